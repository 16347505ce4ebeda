"""Reading which files belong to a conda package, in an environment or unpacked in a cache."""

import posixpath
import re
from collections.abc import Iterator, Sequence

from packaging.utils import canonicalize_name

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Installed
from sbomfit.ecosystems.conda.metadata import CACHE_RECORD, PATHS, parse_object, read_info, read_record, sha256_in
from sbomfit.formats.syntax.tree import Node, node, nodes, text, texts
from sbomfit.model.hashes import Hash

_PYTHON_METADATA = re.compile(r"(?P<folder>.*site-packages)/(?P<name>[^/-]+)-[^/]+\.dist-info/METADATA")
# Where a noarch Python package is installed, by the folder that it has in the package file.
_NOARCH_FOLDERS = {
    "site-packages/": re.compile(r"(?:lib/python[^/]+|[Ll]ib)/site-packages/"),
    "python-scripts/": re.compile(r"bin/|Scripts/"),
}


def read_linked(path: str, manifests: ManifestFiles) -> list[Installed]:
    """Return the package that the record at `path`, in an environment's `conda-meta` folder, describes.

    The result is empty if pip has replaced the package. Raise `ValueError` if the record is damaged.
    """
    record = parse_object(path, manifests)
    package = read_record(record)
    prefix = path.rpartition("conda-meta/")[0]
    checksums = {prefix + name: checksum for name, checksum in checksums_in(record)}
    files = [prefix + name for name in _installed_names(record)]
    # When pip replaces or removes a package of conda's, it deletes the `.dist-info` folder, but conda's record stays.
    deleted = [match for match in map(_PYTHON_METADATA.fullmatch, files) if match and match[0] not in manifests.files]
    if deleted and all(_has_python_package(match["folder"], match["name"], manifests) for match in deleted):
        return []
    has_file_list = "files" in record or "paths_data" in record
    owned = (*files, path) if has_file_list else ()
    return [Installed(path, package, owned, checksums, may_be_absent=bool(deleted))]


def _has_python_package(site_packages: str, name: str, manifests: ManifestFiles) -> bool:
    """Return whether any version of the Python package `name` is installed in the folder `site_packages`."""
    matches = filter(None, map(_PYTHON_METADATA.fullmatch, manifests.below(site_packages)))
    return any(canonicalize_name(match["name"]) == canonicalize_name(name) for match in matches)


def read_unpacked(record_path: str, manifests: ManifestFiles) -> Installed:
    """Return the package that is unpacked in a cache, given the path of its `info/repodata_record.json`."""
    top = record_path.removesuffix(CACHE_RECORD)
    entries = nodes(parse_object(top + PATHS, manifests).get("paths")) if top + PATHS in manifests.files else ()
    files = [top + _name_of(entry) for entry in entries]
    checksums = {}
    for file, entry in zip(files, entries, strict=True):
        checksum = sha256_in(entry.get("sha256"))
        if checksum and _keeps_its_content(entry):
            checksums[file] = checksum
    return Installed(top.rstrip("/"), read_info(top, manifests), (*files, top), checksums)


def checksums_in(record: Node) -> Iterator[tuple[str, Hash]]:
    """Yield the path in the environment and the hash of each file for which an environment's `record` has one."""
    installed_name = _noarch_names(_installed_names(record))
    for entry in _path_entries(record):
        checksum = _installed_checksum(entry)
        if checksum:
            name = _name_of(entry)
            yield installed_name.get(name, name), checksum


def _installed_checksum(entry: Node) -> Hash | None:
    """Return the hash that a file has once it is installed.

    conda writes the environment's path into some files, in place of a placeholder. `sha256` is from before that.
    """
    if not _keeps_its_content(entry):
        return None
    in_prefix = sha256_in(entry.get("sha256_in_prefix"))
    if in_prefix or entry.get("prefix_placeholder"):
        return in_prefix
    return sha256_in(entry.get("sha256"))


def _keeps_its_content(entry: Node) -> bool:
    """Return whether an entry is a regular file other than cached bytecode, which Python rewrites as it runs."""
    return entry.get("path_type") != "softlink" and "__pycache__/" not in _name_of(entry)


def _path_entries(record: Node) -> Sequence[Node]:
    return nodes(node(record.get("paths_data")).get("paths"))


def _name_of(entry: Node) -> str:
    return _with_slashes(text(entry.get("_path")) or "")


def _installed_names(record: Node) -> list[str]:
    """Return the paths of a package's files, from the top of the environment."""
    names = [_with_slashes(name) for name in texts(record.get("files"))]
    return names or [_name_of(entry) for entry in _path_entries(record)]


def _with_slashes(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/"))


def _noarch_names(installed_names: Sequence[str]) -> dict[str, str]:
    """Map the path that a file would have in a noarch Python package to its path in the environment.

    conda keeps the former in `paths_data`, while mamba writes the latter there.
    """
    names = {}
    for folder_in_package, installed_folder in _NOARCH_FOLDERS.items():
        for name in installed_names:
            match = installed_folder.match(name)
            if match:
                names[folder_in_package + name[match.end() :]] = name
    return names
