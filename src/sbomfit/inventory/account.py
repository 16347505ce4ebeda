"""Step 6: find the shipped files that may hold code which the SBOM does not list.

A list of known archive formats can never be complete, so a file counts as unexplained unless it is data, an archive
that was read to its end, or code whose origin is known. Each unexplained file is reported to the user.
"""

from collections.abc import Iterator, Sequence
from enum import Enum, auto

from msgspec import Struct

from sbomfit.ecosystems import ecosystem_for
from sbomfit.inventory.inclusions import Inclusions
from sbomfit.inventory.items import Content, InstalledPackage, Item, Root, ShippedFile, ShippedFolder
from sbomfit.inventory.owners.ownership import Owners, Relation

_NO_RECORD = {
    Content.PROGRAM: "it is a compiled program with no record of the libraries that are linked into it",
    Content.BUNDLE: "it is a bundle with no source map or other record of the packages that are built into it",
}
_HOW_TO_GET_MAP = " (to get a linker map, link with -Wl,-Map=FILE, and give the build folder with --evidence)"
_UNKNOWN_KIND = "it is a binary file of no known kind, and may hold code"
_UNKNOWN_ARCHIVE = "it is an archive or image in a format that sbomfit cannot open"


class Cause(Enum):
    """Why the contents of a file are unknown. The cause decides what the user must declare in the facts file."""

    UNOPENED = auto()
    """The file is an archive, image or package database that was not read completely, so its contents are missing."""
    NO_RECORD = auto()
    """The file is a program or bundle that no package owns, and no metadata lists the libraries built into it."""
    UNKNOWN_KIND = auto()
    """The file is binary, its format is not recognised, and no package owns it."""


class UnexplainedItem(Struct, frozen=True, eq=False):
    """A shipped file or folder that may hold code which the SBOM does not list, with the reason."""

    item: Item
    cause: Cause
    reason: str
    database: str | None = None
    """The path of an unreadable package database inside `item`, which is then a folder, archive or image."""


def account(roots: Sequence[Root], owners: Owners, inclusions: Inclusions) -> tuple[UnexplainedItem, ...]:
    """Return the files, at any depth, that may hold code which the SBOM does not list. Parents come first."""
    unexplained: list[UnexplainedItem] = []
    declared_files = {file for package in owners.declared for file in owners.members[package]}
    for root in roots:
        unexplained += _unexplained_in(root, root in declared_files, owners, inclusions)
    for database in owners.unread_databases:
        reason = f"it is a package database that could not be read: {database.reason}"
        unexplained.append(UnexplainedItem(database.parent, Cause.UNOPENED, reason, database.path))
    return tuple(unexplained)


def _unexplained_in(item: Item, is_owned: bool, owners: Owners, inclusions: Inclusions) -> Iterator[UnexplainedItem]:
    """Yield each file or folder that may hold code which the SBOM does not list, in `item` or `item` itself.

    `is_owned` says whether a package owns the parent of `item`.

    Examples are an archive that could not be opened, and a program that no package owns. `owners` has the members and
    the package of each item, and `inclusions` has the libraries that are linked or bundled into each file.
    """
    is_owned = _is_owned(item, is_owned, owners)
    # A folder is reported only if some of its contents could not be read.
    if isinstance(item, ShippedFolder) and item.tree.unread:
        yield UnexplainedItem(item, Cause.UNOPENED, _why_not_whole(item))
    elif isinstance(item, ShippedFile):
        # A file is reported once: for PyInstaller modules of unknown origin, or else for its own contents.
        unexplained = _check_frozen_modules(item, owners, inclusions) or _check_file(item, is_owned, inclusions)
        if unexplained:
            yield unexplained
    is_local = _is_local_package(item, owners)
    for member in owners.members.get(item, ()):
        is_own_bundle = is_local and isinstance(member, ShippedFile) and member.content is Content.BUNDLE
        yield from _unexplained_in(member, is_owned and not is_own_bundle, owners, inclusions)


def _is_local_package(item: Item, owners: Owners) -> bool:
    """Return whether `item` is a workspace or the like. Like the product, it does not explain the bundles it builds."""
    package = owners.packages.get(item)
    if package is None or package.is_published or not isinstance(item, InstalledPackage) or item.is_copy:
        return False
    return ecosystem_for(package.id.ecosystem).has_bundles


def _is_owned(item: Item, is_parent_owned: bool, owners: Owners) -> bool:
    """Return whether `item` is a package or belongs to one.

    A file is owned if its parent is (`is_parent_owned`), with two exceptions. A file that differs from its package's
    checksum is never owned. A file that was copied in or matched by hash is owned if its origin is known.
    """
    if isinstance(item, ShippedFolder):  # a manifest at the top of the delivery does not make the product an owner
        return False
    if item in owners.packages:
        return True
    ownership = owners.ownerships.get(item) if isinstance(item, ShippedFile) else None
    if ownership is None:
        return is_parent_owned
    return ownership.relation is not Relation.ALTERED and ownership.package is not None


def _check_frozen_modules(file: ShippedFile, owners: Owners, inclusions: Inclusions) -> UnexplainedItem | None:
    """Return a finding for `file` if it is a PyInstaller program with modules from unknown packages, or else `None`.

    This holds even if a package owns `file`. Return `None` if `file` was not read completely, which is reported
    instead, or if the user's facts file declares the libraries in it.
    """
    names = owners.modules_without_record.get(file)
    if not names or file.is_unopened or file in inclusions.declared.by_parent:
        return None
    reason = (
        f"it is a frozen Python program with no record of the packages of {', '.join(sorted(set(names)))} "
        "(--evidence with the build's site-packages identifies those that were installed)"
    )
    return UnexplainedItem(file, Cause.NO_RECORD, reason)


def _check_file(file: ShippedFile, is_owned: bool, inclusions: Inclusions) -> UnexplainedItem | None:
    """Return a finding if `file` may hold code that the SBOM does not list (is "unexplained"), or else `None`.

    An archive that was not read completely is always unexplained. An unknown binary, or a program or bundle without a
    list of its libraries, is unexplained unless a package owns it or the user's facts file declares its libraries.
    """
    if file.is_unopened:
        return UnexplainedItem(file, Cause.UNOPENED, _why_not_whole(file))
    if is_owned or file in inclusions.declared.by_parent:
        return None
    if file in inclusions.linked:
        doubt = inclusions.linked[file].doubt
        return UnexplainedItem(file, Cause.NO_RECORD, doubt) if doubt else None
    if file.content is Content.UNKNOWN:
        return UnexplainedItem(file, Cause.UNKNOWN_KIND, _UNKNOWN_KIND)
    if file.content in _NO_RECORD and not _has_record(file, inclusions):
        advice = _HOW_TO_GET_MAP if _may_have_linker_map(file) else ""
        return UnexplainedItem(file, Cause.NO_RECORD, _NO_RECORD[file.content] + advice)
    return None


def _may_have_linker_map(file: ShippedFile) -> bool:
    """Return whether `file` is an ELF file or a firmware image. The maps of other programs are not read."""
    if file.program:
        return file.program.layout is not None
    return file.image_digest is not None or file.name.lower().endswith(".bin")


def _why_not_whole(item: Root) -> str:
    """Return the reason, for a message, why a folder or archive was not read completely."""
    if item.tree:
        return f"it was read only in part: {'; '.join(item.tree.unread)}"
    assert isinstance(item, ShippedFile)
    if item.unread_reason:
        return f"its contents could not be read: {item.unread_reason}"
    return item.traits.unopened_reason or _UNKNOWN_ARCHIVE


def _has_record(file: ShippedFile, inclusions: Inclusions) -> bool:
    """Return whether metadata lists the libraries linked or bundled into `file`, or names its Linux package."""
    if file in inclusions.described:
        return True
    if file.build_record and file.build_record.is_partial:
        return False
    if file in inclusions.by_parent:
        return True
    if file.content is Content.BUNDLE:
        return file.build_record is not None
    main = file.main_package
    if main is None:
        return False
    ecosystem = ecosystem_for(main.id.ecosystem)
    # A toolchain such as Go's records all that it links. A distribution's package accounts for its own programs.
    return ecosystem.builds_programs or (ecosystem.is_distribution and main.is_published)
