"""`direct_url.json`, in which an installer records that a package did not come from an index (PEP 610)."""

import json
import posixpath
from urllib.parse import unquote, urlsplit

from msgspec.structs import replace
from packaging.utils import canonicalize_name, canonicalize_version, parse_sdist_filename, parse_wheel_filename

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Package
from sbomfit.formats.syntax.tree import node, text

# These build a released sdist in a temporary folder, so their `direct_url.json` only names that folder.
_DISTRIBUTORS = ("conda", "debian", "rpm")


def with_origin(package: Package, folder: str, manifests: ManifestFiles) -> Package:
    """Return `package` with a purl that is true to where it was installed from. `folder` is its `.dist-info`.

    A package from a repository gets the qualifier `vcs_url`. One from a local folder, or from an archive that is no
    wheel or sdist of this release, gets no purl.
    """
    content = manifests.text(f"{folder}/direct_url.json")
    if not content or manifests.text(f"{folder}/INSTALLER").strip() in _DISTRIBUTORS:
        return package
    try:
        origin = node(json.loads(content))
        address = urlsplit(text(origin.get("url")) or "")
    except ValueError:  # even a damaged record shows that the package is not from an index
        return replace(package, is_published=False)
    if "archive_info" in origin and _is_release_file(unquote(posixpath.basename(address.path)), package):
        return package
    repository = node(origin.get("vcs_info"))
    system = text(repository.get("vcs"))
    commit = text(repository.get("commit_id"))
    if not (system and commit and address.hostname) or address.scheme == "file":
        return replace(package, is_published=False)
    host = address.netloc.rpartition("@")[2]  # a username and password may come first
    return replace(package, qualifiers={"vcs_url": f"{system}+{address.scheme}://{host}{address.path}@{commit}"})


def _is_release_file(filename: str, package: Package) -> bool:
    """Return whether `filename` is that of a wheel or sdist with the name and version of `package`."""
    parse = parse_wheel_filename if filename.endswith(".whl") else parse_sdist_filename
    try:
        name, version, *_ = parse(filename)
    except ValueError:
        return False
    is_same_version = canonicalize_version(version) == canonicalize_version(package.id.version or "")
    return is_same_version and name == canonicalize_name(package.id.name)
