"""Step 3: find the files that hold the libraries which the user's facts file declares with the key `inside`."""

from collections.abc import Sequence

from msgspec import Struct

from sbomfit.facts.declared import INSIDE, Declaration
from sbomfit.inventory.items import Content, Item, Root
from sbomfit.inventory.places import Place, Places, UnmatchedPattern, files_at, outermost


class DeclaredLibraries(Struct, frozen=True):
    """The shipped files that contain the libraries which the user's facts file declares."""

    by_parent: dict[Item, list[Declaration]] = {}
    """The libraries in each file. For a data file, the folder or archive that holds it is named instead."""
    unmatched_patterns: tuple[UnmatchedPattern, ...] = ()


def find_declared_libraries(roots: Sequence[Root], declarations: Sequence[Declaration]) -> DeclaredLibraries:
    """Match the `inside` patterns of the user's facts file against the shipped files.

    Return the libraries that are linked or bundled into each file, and the patterns that match nothing.
    """
    declarations = [declaration for declaration in declarations if declaration.key == INSIDE]
    if not declarations:
        return DeclaredLibraries()
    places = Places(roots)
    by_parent: dict[Item, list[Declaration]] = {}
    unmatched = []
    for declaration in declarations:
        for pattern in declaration.patterns:
            parents = _parents_among(outermost(places.find(pattern)))
            for parent in parents:
                by_parent.setdefault(parent, []).append(declaration)
            if not parents:
                unmatched.append(UnmatchedPattern(declaration, pattern))
    return DeclaredLibraries(by_parent, tuple(unmatched))


def _parents_among(matches: Sequence[Place]) -> list[Item]:
    """Return the items that a declared library is listed under: the files in `matches` that may hold code.

    If only data files match, such as style sheets, return the folders or archives that hold those files.
    """
    with_code: list[Item] = [file for file in files_at(matches) if file.content is not Content.DATA]
    if with_code:
        return with_code
    holders = [(place.parent or place).item for place in matches]
    return list(dict.fromkeys(filter(None, holders)))
