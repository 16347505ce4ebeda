"""Reading a conda package's metadata: the `info` folder of a package, and the records that repeat its `index.json`."""

import json
import re
from urllib.parse import urlsplit

from msgspec.structs import replace

from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.database import checked_name
from sbomfit.ecosystems.base.downloads import download
from sbomfit.ecosystems.base.licensing import read_copyright, read_license, read_license_files
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Creator, Dependency, Package, PackageId
from sbomfit.formats.syntax.tree import Node, text, texts
from sbomfit.model.component import DISTRIBUTION, Link
from sbomfit.model.hashes import Hash
from sbomfit.model.party import Party, PartyKind

PURL_TYPE = "conda"
SUFFIXES = (".conda", ".tar.bz2")
INDEX = "info/index.json"
ABOUT = "info/about.json"
PATHS = "info/paths.json"
CACHE_RECORD = "info/repodata_record.json"
LICENSES = "info/licenses"

_SHA256 = re.compile(r"[0-9a-f]{64}")
_TOKEN_IN_URL = re.compile(r"(?<=[^/])/t/[^/]+(?=/)")
# The name in a match specification such as `zlib >=1.2`, `main::zlib=1.2` or `zlib[version=">=1.2"]`.
_NAME_IN_SPECIFICATION = re.compile(r"(?:[^\s\[]*::)?([\w.-]+)")
_VIRTUAL_PREFIX = "__"
"""The start of a name such as `__glibc`, which stands for a property of the system and not for a package."""

# The channels whose owner builds and maintains all packages in them, as a Linux distribution does.
_BUILDERS = {
    "conda-forge": ("conda-forge", "https://conda-forge.org/"),
    "bioconda": ("Bioconda", "https://bioconda.github.io/"),
    "pkgs/main": ("Anaconda, Inc.", "https://www.anaconda.com/"),
}


def parse_object(path: str, manifests: ManifestFiles) -> Node:
    """Return the JSON object in a file. Raise `ValueError` if the file holds anything else."""
    content = json.loads(manifests.text(path))
    if not isinstance(content, dict):
        raise ValueError("it is not a JSON object")
    return content


def read_record(record: Node) -> Package:
    """Return the package that an `index.json`, or a record in an environment or a cache, describes.

    Raise `ValueError` if it lacks the name or the version.
    """
    name = checked_name(text(record.get("name")))
    version = text(record.get("version"))
    if not version:
        raise ValueError("it has no version")
    location = text(record.get("url")) or ""
    return Package(
        PackageId(PURL_TYPE, None, name, version),
        qualifiers=_qualifiers(record),
        is_published=not location.startswith("file:"),
        creator=_builder(record),
        licensing=read_license(texts(record.get("license")), ManifestFiles(), []),
        downloads=_downloads(location, sha256_in(record.get("sha256"))),
        dependencies=_dependencies(record),
        lists_all_dependencies=isinstance(record.get("depends"), list),
    )


def read_info(top: str, manifests: ManifestFiles, filename: str = "") -> Package:
    """Return the package whose `info` folder is in `top`, which is empty or ends with a slash.

    Only this folder names the project's pages and has its licence texts. `filename` is that of the package file.
    """
    record_path = top + CACHE_RECORD if top + CACHE_RECORD in manifests.files else top + INDEX
    record = {"fn": filename} | parse_object(record_path, manifests)
    about = parse_object(top + ABOUT, manifests) if top + ABOUT in manifests.files else {}
    stated_license = texts(record.get("license") or about.get("license"))
    # A subfolder has the licences of the libraries that are built in.
    license_paths = manifests.in_folder(top + LICENSES)
    homepage = url(*texts(about.get("home")))
    source_url = url(*texts(about.get("dev_url")))
    return replace(
        read_record(record),
        creator=choose_creator((), homepage=homepage, source_url=source_url) or _builder(record),
        licensing=read_license(stated_license, manifests, license_paths),
        copyright=read_copyright(manifests, license_paths, stated_license),
        license_files=read_license_files(manifests, license_paths),
        homepage=homepage,
        source_url=source_url,
    )


def sha256_in(value: object) -> Hash | None:
    """Return the hash in a field, or `None` if the field holds no SHA-256."""
    digest = (text(value) or "").lower()
    return Hash("SHA-256", digest) if _SHA256.fullmatch(digest) else None


def _qualifiers(record: Node) -> dict[str, str]:
    """Return those of the purl qualifiers `build`, `channel`, `subdir` and `type` that the record shows."""
    filename = text(record.get("fn")) or ""
    file_types = [suffix.lstrip(".") for suffix in SUFFIXES if filename.endswith(suffix)]
    qualifiers = {
        "build": text(record.get("build")),
        "channel": _channel_of(record).removeprefix("pkgs/"),
        "subdir": text(record.get("subdir")),
        "type": text(file_types),
    }
    return {key: value for key, value in qualifiers.items() if value}


def _channel_of(record: Node) -> str:
    """Return the name of the record's channel, which it gives by name or by URL. A token in the URL is left out.

    >>> _channel_of({"channel": "https://example.com/t/secret/acme/label/dev/noarch", "subdir": "noarch"})
    'acme/label/dev'
    """
    channel = text(record.get("channel")) or ""
    if channel == "<unknown>":
        return ""
    path = urlsplit(_TOKEN_IN_URL.sub("", channel)).path.strip("/")
    return path.removesuffix(f"/{record.get('subdir')}")


def _builder(record: Node) -> Creator | None:
    """Return the organisation that built the package, if its channel shows that. A record names nobody else."""
    builder = _BUILDERS.get(_channel_of(record))
    if builder is None:
        return None
    name, page = builder
    return Creator(Party(PartyKind.ORGANIZATION, name, (), (page,)), is_inferred=True, is_stand_in=True)


def _downloads(location: str, checksum: Hash | None) -> tuple[Link, ...]:
    if not location.startswith("http"):
        return ()
    return download(DISTRIBUTION, _TOKEN_IN_URL.sub("", location), (checksum,) if checksum else ())


def _dependencies(record: Node) -> tuple[Dependency, ...]:
    """Return the packages that the record depends on, without ranges: an environment has one version of each."""
    names: dict[str, bool] = {}
    for specification in texts(record.get("depends")):
        match = _NAME_IN_SPECIFICATION.match(specification)
        if not match:
            raise ValueError(f"the dependency {specification[:40]!r} does not name a package")
        if not match[1].startswith(_VIRTUAL_PREFIX):
            names[match[1]] = names.get(match[1], True) and "when=" in specification
    return tuple(Dependency((name,), is_conditional=is_conditional) for name, is_conditional in names.items())
