"""Deriving a Go module's id, homepage and creator from its path, and its licence from its licence files."""

import re

from msgspec.structs import replace

from sbomfit.ecosystems.base.creators import choose_creator
from sbomfit.ecosystems.base.license_texts import license_files
from sbomfit.ecosystems.base.licensing import read_copyright, read_license, read_license_files
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.model.party import FORGES

PURL_TYPE = "golang"
STANDARD_LIBRARY = "stdlib"

_VERSION_PREFIX = re.compile(r"^(?:v|go)(?=\d)")
_MAJOR_VERSION_SUFFIX = re.compile(r"/v\d+$")


def module_id(path: str, version: str | None) -> PackageId:
    """Return the id of the module with this path."""
    namespace, _, name = path.rpartition("/")
    return PackageId(PURL_TYPE, namespace or None, name, version)


def module_path(package_id: PackageId) -> str:
    """Return a module's whole path, such as `golang.org/x/text`."""
    if package_id.namespace:
        return f"{package_id.namespace}/{package_id.name}"
    return package_id.name


def bare_version(version: str) -> str:
    """Return a version without the `v` of a module or the `go` of a toolchain."""
    return _VERSION_PREFIX.sub("", version)


def module(package_id: PackageId) -> Package:
    """Return a module with the homepage and the creator that follow from its path."""
    homepage = _homepage(module_path(package_id))
    return Package(package_id, homepage=homepage, creator=choose_creator((), homepage=homepage))


def licensed_module(package_id: PackageId, manifests: ManifestFiles, folder: str) -> Package:
    """Return a module with the licence and the copyright that the licence files in its folder give."""
    paths = license_files(manifests, folder)
    return replace(
        module(package_id),
        licensing=read_license((), manifests, paths),
        copyright=read_copyright(manifests, paths),
        license_files=read_license_files(manifests, paths),
    )


def _homepage(path: str) -> str | None:
    """Return the URL at which Go finds a module, or `None` if its path does not begin with a host name."""
    if path == STANDARD_LIBRARY:
        return "https://go.dev/"
    parts = _MAJOR_VERSION_SUFFIX.sub("", path).split("/")
    host = parts[0]
    if "." not in host:
        return None
    if host in FORGES:
        parts = parts[:3]  # the rest is a folder in the repository
    return "https://" + "/".join(parts)
