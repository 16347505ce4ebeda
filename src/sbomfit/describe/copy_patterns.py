"""The pattern for each copy of unknown origin, with which the to-do file asks once about all the copy's files."""

import posixpath
from collections.abc import Iterator, Mapping

from sbomfit.ecosystems import source_of
from sbomfit.ecosystems.base.copies import is_vendor_folder
from sbomfit.ecosystems.base.manifests import common_folder
from sbomfit.inventory.items import Content, Item, ShippedFile
from sbomfit.inventory.owners.ownership import Owners
from sbomfit.model.component import Component


def copy_patterns(owners: Owners, items: Mapping[Component, Item]) -> dict[str, str]:
    """Return the pattern of its copy for the path of each file that was copied in from an unknown project."""
    paths = {item: component.path for component, item in items.items() if component.path}
    patterns: dict[str, str] = {}
    for members in owners.members.values():
        folders = {}
        for file in members:
            if not isinstance(file, ShippedFile) or file not in owners.ownerships or file not in paths:
                continue
            ownership = owners.ownerships[file]
            if ownership.path_in_copy:
                folders[paths[file]] = paths[file].removesuffix(f"/{ownership.path_in_copy}")
            elif ownership.package is None and file.content is Content.SCRIPT:
                patterns.update(_script_with_bytecode(paths[file]))
        pattern_of = dict(_folder_patterns(set(folders.values())))
        patterns.update({path: pattern_of[folder] for path, folder in folders.items()})
    return patterns


def _script_with_bytecode(path: str) -> dict[str, str]:
    """Return one pattern for the bytecode at `path` and its source, or nothing if `path` is no bytecode."""
    source = source_of(path)
    if source is None:
        return {}
    folder, filename = posixpath.split(source)
    pattern = posixpath.join(folder, f"*{posixpath.splitext(filename)[0]}.*")
    return {source: pattern, path: pattern}


def _folder_patterns(folders: set[str]) -> Iterator[tuple[str, str]]:
    """Yield each of one package's copied `folders` with its pattern.

    A package may carry a library once for each of its builds. `esm/vendor/fern` and `cjs/vendor/fern` share a pattern.
    """
    twins: dict[str, list[str]] = {}
    for folder in folders:
        above, name = posixpath.split(folder)
        parent = posixpath.basename(above)
        ending = f"{parent}/{name}" if is_vendor_folder(parent) else folder
        twins.setdefault(ending, []).append(folder)
    for ending, group in twins.items():
        pattern = posixpath.join(common_folder(group), f"*{ending}") if len(group) > 1 else group[0]
        for folder in group:
            yield folder, f"{pattern}/*"
