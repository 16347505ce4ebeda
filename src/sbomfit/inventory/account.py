"""Step 6: account for every shipped file.

A list of known archive formats can never be complete, so the default is turned round. A file is data, an archive that
was read to its end, or code that something explains. Every other file is unexplained, and is named.
"""

from collections.abc import Iterator, Sequence
from enum import Enum, auto

from msgspec import Struct

from sbomfit.ecosystems import ecosystem_for
from sbomfit.inventory.inclusions import Inclusions
from sbomfit.inventory.items import Content, Item, Root, ShippedFile, ShippedFolder
from sbomfit.inventory.owners.ownership import Owners, Relation

_NO_RECORD = {
    Content.PROGRAM: "it is a compiled program with no record of the libraries that are linked into it",
    Content.BUNDLE: "it is a bundle with no source map or other record of the packages that are built into it",
}
_UNKNOWN_KIND = "it is a binary file of no known kind, and may hold code"
_UNKNOWN_ARCHIVE = "it is an archive or image in a format that sbomfit cannot open"


class Cause(Enum):
    """Why a file is unexplained. Each cause has its own fact that settles it."""

    UNOPENED = auto()
    """It is an archive, image or package database that was not read whole. Something is certainly missing."""
    NO_RECORD = auto()
    """It is a program or a bundle that no package owns, and nothing says what is built into it."""
    UNKNOWN_KIND = auto()
    """It is a binary file of no known kind that no package owns."""


class UnexplainedItem(Struct, frozen=True, eq=False):
    """A shipped file of which the SBOM cannot say all that it holds."""

    item: Item
    cause: Cause
    reason: str
    database: str | None = None
    """If it is a package database: its path in `item`, which is then the folder, archive or image that holds it."""


def account(roots: Sequence[Root], owners: Owners, inclusions: Inclusions) -> tuple[UnexplainedItem, ...]:
    """Return the unexplained files at any depth, each parent before its members."""
    unexplained: list[UnexplainedItem] = []
    declared_files = {file for package in owners.declared for file in owners.members[package]}
    for root in roots:
        unexplained += _unexplained_in(root, root in declared_files, owners, inclusions)
    for database in owners.unread_databases:
        reason = f"it is a package database that could not be read: {database.reason}"
        unexplained.append(UnexplainedItem(database.parent, Cause.UNOPENED, reason, database.path))
    return tuple(unexplained)


def _unexplained_in(item: Item, is_owned: bool, owners: Owners, inclusions: Inclusions) -> Iterator[UnexplainedItem]:
    is_owned = _is_owned(item, is_owned, owners)
    if isinstance(item, ShippedFolder) and item.tree.unread:
        yield UnexplainedItem(item, Cause.UNOPENED, _why_not_whole(item))
    elif isinstance(item, ShippedFile):
        unexplained = _check_frozen_modules(item, owners, inclusions) or _check_file(item, is_owned, inclusions)
        if unexplained:
            yield unexplained
    for member in owners.members.get(item, ()):
        yield from _unexplained_in(member, is_owned, owners, inclusions)


def _is_owned(item: Item, is_parent_owned: bool, owners: Owners) -> bool:
    """Return whether an item is a package or a package's file."""
    if isinstance(item, ShippedFolder):  # a manifest at the top of the delivery does not make the product an owner
        return False
    if item in owners.packages:
        return True
    ownership = owners.ownerships.get(item) if isinstance(item, ShippedFile) else None
    if ownership is None:
        return is_parent_owned
    return ownership.relation is not Relation.ALTERED and ownership.package is not None


def _check_frozen_modules(file: ShippedFile, owners: Owners, inclusions: Inclusions) -> UnexplainedItem | None:
    """Name the modules of a frozen program whose packages are not known. A package that owns it does not tell."""
    names = owners.modules_without_record.get(file)
    if not names or file.is_unopened or file in inclusions.declared.by_parent:
        return None
    reason = (
        f"it is a frozen Python program with no record of the packages of {', '.join(sorted(set(names)))} "
        "(--evidence with the build's site-packages identifies those that were installed)"
    )
    return UnexplainedItem(file, Cause.NO_RECORD, reason)


def _check_file(file: ShippedFile, is_owned: bool, inclusions: Inclusions) -> UnexplainedItem | None:
    if file.is_unopened:
        return UnexplainedItem(file, Cause.UNOPENED, _why_not_whole(file))
    if is_owned or file in inclusions.declared.by_parent:
        return None
    if file.content is Content.UNKNOWN:
        return UnexplainedItem(file, Cause.UNKNOWN_KIND, _UNKNOWN_KIND)
    if file.content in _NO_RECORD and not _has_record(file, inclusions):
        return UnexplainedItem(file, Cause.NO_RECORD, _NO_RECORD[file.content])
    return None


def _why_not_whole(item: Root) -> str:
    if item.tree:
        return f"it was read only in part: {'; '.join(item.tree.unread)}"
    assert isinstance(item, ShippedFile)
    if item.unread_reason:
        return f"its contents could not be read: {item.unread_reason}"
    return item.traits.unopened_reason or _UNKNOWN_ARCHIVE


def _has_record(file: ShippedFile, inclusions: Inclusions) -> bool:
    """Return whether something says what is built into a file, or which distribution's package it is from."""
    if file in inclusions.by_parent or file in inclusions.described:
        return True
    if file.content is Content.BUNDLE:
        return file.build_record is not None
    main = file.main_package
    if main is None:
        return False
    ecosystem = ecosystem_for(main.id.ecosystem)
    return ecosystem.builds_programs or (ecosystem.is_distribution and main.is_published)
