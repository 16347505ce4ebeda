"""Packages that setuptools or distutils installed with an `.egg-info`, as Buildroot and distributions still do."""

import posixpath
import re
from collections.abc import Iterator

from msgspec.structs import replace
from packaging.utils import canonicalize_name

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Dependency, Installed, Package
from sbomfit.ecosystems.pypi.metadata import read_metadata
from sbomfit.ecosystems.pypi.record import path_of
from sbomfit.ecosystems.pypi.requirements import parse_requirement

_NAME_AND_VERSION = re.compile(r"[^-]+-\d.*\.egg-info")
_SECTION = re.compile(r"\[(?P<extra>[^:]*)(?::(?P<marker>.*))?\]")


def read_egg_info(record: str, manifests: ManifestFiles) -> list[Installed]:
    """Return the package of the `.egg-info` folder or file at `record`, or nothing if it marks no installed package.

    Raise `ValueError` if its metadata has no name.
    """
    folder, name = posixpath.split(record)
    is_unpacked_egg = name == "EGG-INFO"
    # A source tree has an `.egg-info` too, without a version in its name.
    if not (is_unpacked_egg or _NAME_AND_VERSION.fullmatch(name) or folder.endswith("-packages")):
        return []
    is_file = record in manifests.files  # distutils writes only the metadata
    package = read_metadata(record if is_file else f"{record}/PKG-INFO", manifests)
    if _has_dist_info(package, folder, manifests):
        return []
    if is_file:
        return [Installed(record, package, ())]
    if not package.dependencies:
        package = replace(package, dependencies=tuple(_requirements(manifests.text(f"{record}/requires.txt"))))
    owned = [f"{folder}/"] if is_unpacked_egg else _owned_paths(record, package, manifests)
    return [Installed(record, package, tuple(owned))]


def _has_dist_info(package: Package, folder: str, manifests: ManifestFiles) -> bool:
    """Return whether `folder` also has a `.dist-info` for `package`, as it has for some of Debian's packages."""
    names = (package.id.name, canonicalize_name(package.id.name).replace("-", "_"))
    paths = [posixpath.join(folder, f"{name}-{package.id.version}.dist-info/METADATA") for name in names]
    return any(path in manifests.files for path in paths)


def _owned_paths(record: str, package: Package, manifests: ManifestFiles) -> list[str]:
    """Return the files that pip has listed for the package, or else the modules that its `top_level.txt` names."""
    listed = _lines(manifests.text(f"{record}/installed-files.txt"))
    if listed:
        return [path_of(line, record, manifests.base) for line in listed]
    namespaces = _lines(manifests.text(f"{record}/namespace_packages.txt"))
    paths = []
    for module in _lines(manifests.text(f"{record}/top_level.txt")):
        # Several packages share a namespace: `lazr.uri` has only `lazr/uri`.
        if module in namespaces or package.id.name.startswith(f"{module}."):
            module = re.sub(r"[.-]", "/", package.id.name)
        path = posixpath.join(posixpath.dirname(record), module)
        paths += [f"{path}/", f"{path}.py", f"{path}.pyc"]
    return paths


def _requirements(text: str) -> Iterator[Dependency]:
    """Yield the dependencies in a `requires.txt`, where a line such as `[extra:marker]` applies to those below it."""
    conditions: list[str] = []
    for line in _lines(text):
        section = _SECTION.fullmatch(line)
        if section is None:
            yield parse_requirement(f"{line}; {' and '.join(conditions)}" if conditions else line)
            continue
        conditions = []
        if section["marker"]:
            conditions.append(f"({section['marker']})")
        if section["extra"]:
            conditions.append(f'extra == "{section["extra"]}"')


def _lines(text: str) -> list[str]:
    lines = [line.strip() for line in text.splitlines()]
    return [line for line in lines if line and not line.startswith("#")]
