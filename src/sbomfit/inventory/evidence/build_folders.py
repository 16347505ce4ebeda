"""Evidence from a C or C++ build: its linker maps, and the folders with its sources and objects."""

import re
from collections.abc import Sequence
from pathlib import Path

from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.base.stores import Store
from sbomfit.filesystems.damage import Damaged
from sbomfit.programs.linker_maps import HEAD_BYTES, is_linker_map, unsupported_linker

_POSSIBLE_MAP_NAME = re.compile(r"map(?!.*\.(?:[ch]|[ch]pp|cc|o|d|js|ts|py|json)$)|\.(?:txt|m51)$", re.IGNORECASE)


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

    A file that the user did not name is opened only if its name has `map` in it, or ends in `.txt`.

    Raises:
        Damaged: It is the map of a linker that is not supported.
    """
    if not (is_named or _POSSIBLE_MAP_NAME.search(path.name)) or not path.is_file():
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
