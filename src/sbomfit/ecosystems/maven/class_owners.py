"""Which library a folder of classes belongs to, by the library's coordinates.

A marker is a run of folders, such as `/org/apache/commons/csv/`, that shows a library wherever it occurs in a path.
So a library is also found after it was relocated to `com/example/shaded/org/apache/commons/csv`.
"""

import re
from collections.abc import Collection, Iterable, Sequence

from sbomfit.ecosystems.base.package import Package, PackageId

_MAIN_MODULES = ("api", "core")
_DASH_IN_FOLDERS = ("", "/", "_")  # a Java package cannot have the dash of a group such as `commons-io`
_WORD_SEPARATOR = re.compile(r"[.-]")


def owners_of_folders(folders: Iterable[str], libraries: Sequence[Package]) -> dict[str, Package]:
    """Map each of a jar's class `folders` to the one of `libraries` whose coordinates best match its path.

    The longest match wins, such as `/org/apache/commons/csv/` for commons-csv. A folder is left out if nothing matches,
    or if several libraries match equally well.
    """
    path_of = {folder: f"/{folder}/" for folder in folders}
    libraries_by_marker = _libraries_by_marker(libraries, path_of.values())
    owner_of = {}
    for folder, path in path_of.items():
        markers = [marker for marker in libraries_by_marker if marker in path]
        if not markers:
            continue
        owner = _single_owner(libraries_by_marker[max(markers, key=len)])
        if owner:
            owner_of[folder] = owner
    return owner_of


def _libraries_by_marker(libraries: Sequence[Package], paths: Collection[str]) -> dict[str, list[Package]]:
    """Map each path fragment, such as `/org/apache/commons/csv/`, to the `libraries` that it suggests.

    Fragments come from a library's group and artifact name. If none of those occurs in `paths`, the group alone is
    used.
    """
    by_name: dict[str, list[Package]] = {}
    by_group: dict[str, list[Package]] = {}
    for library in libraries:
        occurring = [marker for marker in _name_markers(library.id) if _occurs(marker, paths)]
        for marker in occurring:
            by_name.setdefault(marker, []).append(library)
        if occurring:
            continue
        for marker in _group_markers(library.id):
            by_group.setdefault(marker, []).append(library)
    return by_group | by_name


def _occurs(marker: str, paths: Iterable[str]) -> bool:
    return any(marker in path for path in paths)


def _group_markers(library: PackageId) -> list[str]:
    """Return the ways to write a library's group as folders."""
    folders = (library.namespace or "?").replace(".", "/")
    markers = {f"/{folders.replace('-', replacement)}/" for replacement in _DASH_IN_FOLDERS}
    return sorted(markers)


def _name_markers(library: PackageId) -> list[str]:
    """Return the path fragments where the classes of `library` are likely to be, given its group and artifact name."""
    words = _WORD_SEPARATOR.split(library.name.lower())
    markers = set()
    for group_marker in _group_markers(library):
        group = group_marker.strip("/").split("/")
        # Leave out the words that the group has already, such as `commons` in `commons-csv`.
        new_words = [word for word in words if word not in group and word not in group[-1]]
        markers.add(_marker(*group, *new_words))  # org.apache.commons:commons-csv in org/apache/commons/csv
        markers.add(_marker(*group[:2], *words))  # org.apache.pdfbox:fontbox in org/apache/fontbox
    if len(words) > 1:
        markers.add(_marker(*words))  # org.glassfish:jakarta.json in jakarta/json
    return sorted(markers)


def _marker(*folders: str) -> str:
    return f"/{'/'.join(folders)}/"


def _single_owner(candidates: Sequence[Package]) -> Package | None:
    """Choose the library that owns a folder: the only candidate, or else the only `-api` or `-core` one, or `None`."""
    if len(candidates) > 1:
        candidates = [library for library in candidates if _is_main_module(library.id)]
    if len(candidates) != 1:
        return None
    return candidates[0]


def _is_main_module(library: PackageId) -> bool:
    last_word = library.name.rpartition("-")[2]
    return last_word in _MAIN_MODULES
