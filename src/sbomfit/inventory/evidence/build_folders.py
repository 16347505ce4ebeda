"""Evidence from a C or C++ build: its linker maps, and the folders with its sources and objects."""

import re
from collections.abc import Sequence
from pathlib import Path

from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.base.stores import Store
from sbomfit.filesystems.damage import Damaged
from sbomfit.programs.linker_maps import HEAD_BYTES, has_usual_heading, is_linker_map, unsupported_linker

_NEVER_MAP_SUFFIXES = (
    ".c",
    ".h",
    ".cc",
    ".cpp",
    ".hpp",
    ".o",
    ".obj",
    ".d",
    ".js",
    ".ts",
    ".py",
    ".json",
    ".java",
    ".go",
)
_LIKELY_MAP_NAME = re.compile(r"map|\.m51$", re.IGNORECASE)
_HEADING_BYTES = 128


class MapFile(Store):
    """A linker map. It says what is in a program, and nothing of the packages themselves."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def find(self, wanted: Package) -> Package | None:
        return None


class BuildFolder(Store):
    """A folder that the user named as evidence, in which a linker map's inputs and their sources may lie."""

    def __init__(self, root: Path, files: Sequence[Path]) -> None:
        self.root = root
        self.files = files
        """The files at any depth, except those in package caches."""

    def find(self, wanted: Package) -> Package | None:
        return None


def map_file_at(path: Path, is_named: bool) -> MapFile | None:
    """Return the file at `path` as evidence if it is a linker map, or else `None`.

    A file that the user did not name needs `map` in its name, or else an English heading.

    Raises:
        Damaged: It is the map of a linker that is not supported.
    """
    if (path.name.endswith(_NEVER_MAP_SUFFIXES) and not is_named) or not path.is_file():
        return None
    if not (is_named or _LIKELY_MAP_NAME.search(path.name) or _begins_like_map(path)):
        return None
    with path.open("rb") as stream:
        head = stream.read(HEAD_BYTES)
    if is_linker_map(head):
        return MapFile(path)
    linker = None if head.lstrip().startswith((b"{", b"<")) else unsupported_linker(head)
    if linker:
        raise Damaged(
            f"it is a map of {linker}, and only those of GNU ld, gold and lld are read. "
            "Declare each library with `inside` in the facts file"
        )
    return None


def _begins_like_map(path: Path) -> bool:
    try:
        with path.open("rb", buffering=0) as stream:
            return has_usual_heading(stream.read(_HEADING_BYTES))
    except OSError:  # nothing suggests that the file is evidence
        return False
