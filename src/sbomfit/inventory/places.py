"""Matching the path patterns of the user's facts file, such as `lib/*.so`, against the shipped files."""

import re
from collections.abc import Iterator, Sequence

from msgspec import Struct

from sbomfit.facts.declared import Declaration
from sbomfit.identity.text_index import wildcard
from sbomfit.inventory.items import FileTree, Root, ShippedFile

_LEADING_ROOT = re.compile(r"^\.?/")


class Place(Struct, frozen=True, eq=False):
    """The location of one shipped file, in the forms that a pattern of the user's facts file can match."""

    parent: "Place | None"
    """The place of the archive or folder that holds it. `None` for a path that the user named."""
    item: Root | None
    """`None` for a data file in an archive, of which the scan has kept only the name."""
    name: str
    """The file's path within the nearest scanned archive or folder, as in `Item.name`."""
    paths: tuple[str, ...]
    """The paths that a pattern may match. In an archive that the user named: both `app.tar!/lib/a` and `lib/a`."""

    def parents(self) -> Iterator["Place"]:
        """Yield the places of the archives and the folder that contain this file, the nearest first."""
        parent = self.parent
        while parent:
            yield parent
            parent = parent.parent


class UnmatchedPattern(Struct, frozen=True):
    """A path pattern in the user's facts file that selects no shipped file."""

    declaration: Declaration
    pattern: str
    has_only_other_packages: bool = False
    """Whether the pattern matches files, but all of them belong to installed packages that keep their files."""


class Places:
    """All files of a delivery at any depth, each archive before its members."""

    def __init__(self, roots: Sequence[Root]) -> None:
        self.files: list[Place] = []
        for root in roots:
            if isinstance(root, ShippedFile):
                place = Place(None, root, root.name, (root.filename,))
                self.files.append(place)
                self._add_members(place, (f"{root.filename}!/", ""))
            else:
                self._add_members(Place(None, root, root.name, ()), ("",))

    def _add_members(self, parent: Place, prefixes: tuple[str, ...]) -> None:
        """Add the files inside `parent` at any depth. Each file gets one path for each of the `prefixes`."""
        tree = parent.item.tree if parent.item else None
        if tree is None:
            return
        for file, name in _members_of(tree):
            path = name.removeprefix(tree.manifests.base)
            place = Place(parent, file, name, tuple(prefix + path for prefix in prefixes))
            self.files.append(place)
            if file and file.tree:
                self._add_members(place, tuple(f"{own_path}!/" for own_path in place.paths))

    def find(self, pattern: str) -> list[Place]:
        """Return the files that `pattern` matches.

        The pattern is tried as a filename, then as a path from the root, and then as a path from any folder. The first
        form that has matches is used.
        """
        return self._named(pattern) or self._at(path_pattern(pattern)) or self._at(f"*/{path_pattern(pattern)}")

    def _named(self, pattern: str) -> list[Place]:
        if "/" in pattern:
            return []
        wanted = wildcard(pattern.lower())
        return [place for place in self.files if wanted.fullmatch(place.name.rpartition("/")[2].lower())]

    def _at(self, pattern: str) -> list[Place]:
        wanted = wildcard(pattern)
        return [place for place in self.files if any(map(wanted.fullmatch, place.paths))]


def _members_of(tree: FileTree) -> Iterator[tuple[ShippedFile | None, str]]:
    """Yield each kept file with its name, and then the names of the data files that were not kept."""
    only_names = set(tree.manifests.names).difference(tree.manifests.links)
    for file in tree.files:
        only_names.discard(file.name)
        yield file, file.name
    for name in sorted(only_names):
        yield None, name


def path_pattern(pattern: str) -> str:
    """Return a pattern without a leading `./` or `/`. One that ends with a slash stands for all in that folder."""
    if pattern.endswith("/"):
        pattern += "*"
    return _LEADING_ROOT.sub("", pattern)


def files_at(places: Sequence[Place]) -> list[ShippedFile]:
    """Return the files at these places that the scan has kept."""
    return [place.item for place in places if isinstance(place.item, ShippedFile)]


def outermost(places: Sequence[Place]) -> list[Place]:
    """Return the `places` that are not inside another of them. So `lib/*` selects a jar, and not each class in it."""
    all_places = set(places)
    return [place for place in places if all_places.isdisjoint(place.parents())]
