"""The types that say which shipped package owns which file."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto

from msgspec import Struct

from sbomfit.ecosystems.base.package import Package
from sbomfit.facts.declared import Declaration
from sbomfit.inventory.items import Item, Members, ShippedFile
from sbomfit.inventory.places import UnmatchedPattern
from sbomfit.model.results.notices import Notice


class Relation(Enum):
    """A special relation of a file to a package. An ordinary file of the package around it has none."""

    COPIED_IN = auto()
    """The file lies in a package but is another project's work, such as a class shaded into a jar."""
    ALTERED = auto()
    """An installed package lists the file's path, but with another checksum."""
    SAME_HASH = auto()
    """A package in the evidence is, or holds, a file with the same hash."""


class Ownership(Struct, frozen=True):
    """The package that a file is related to, for a file whose location alone does not show its owner."""

    relation: Relation
    package: Package | None
    """`None` if the file was copied in from an unknown project."""
    path_in_copy: str | None = None
    """If a whole folder was copied in: the file's path below that folder."""


class UnreadDatabase(Struct, frozen=True):
    """A package database that could not be read whole. Some of the system's packages are then missing."""

    parent: Item
    path: str
    """The path of the database, relative to the root of `parent`."""
    reason: str


class Platform(Struct, frozen=True):
    """The filesystem of one platform of a container image, such as linux/arm64. Its programs see no file outside it."""

    image: Item
    number: int


class Owners(Struct, frozen=True, kw_only=True):
    """The shipped packages and their files.

    A file belongs to the package that has it in `members`, unless `ownerships` says otherwise.
    """

    packages: Mapping[Item, Package] = {}
    """The package of each item that is one: an archive such as a wheel, an installed package, or the product's folder.
    """
    members: Members = {}
    ownerships: Mapping[ShippedFile, Ownership] = {}
    """The files that were copied in, altered or identified by hash, and so need not belong to the package around them.
    """
    platforms: Mapping[Item, Platform] = {}
    """The platform of each file and installed package that is in a container image, at any depth."""
    beyond_own_record: frozenset[ShippedFile] = frozenset()
    """The files of installed packages that the package's own record lacks, or has with another checksum.

    These are bytecode that was compiled after the installation, and files that conda has added or patched.
    """
    recorded_members: Members = {}
    """For a package that has or is an installed copy: the files that its own record gave it."""
    modules_without_record: Mapping[Item, Sequence[str]] = {}
    """For a frozen program: the top-level name of each module whose package is not known."""
    declared: Mapping[Item, Declaration] = {}
    """The packages that the user's facts file declares with `owns`. An outer package comes before those inside it."""
    verification_codes: Mapping[Item, str] = {}
    """SPDX's code of each installed or copied package, if the scan took the SHA-1 of all of its files."""
    unmatched_patterns: tuple[UnmatchedPattern, ...] = ()
    unread_databases: tuple[UnreadDatabase, ...] = ()
    notices: tuple[Notice, ...] = ()

    def joined(self, later: "Owners") -> "Owners":
        """Return the union of these owners and `later`. If both have a value for the same item, `later` wins."""
        return Owners(
            packages={**self.packages, **later.packages},
            members={**self.members, **later.members},
            ownerships={**self.ownerships, **later.ownerships},
            platforms={**self.platforms, **later.platforms},
            beyond_own_record=self.beyond_own_record | later.beyond_own_record,
            recorded_members={**self.recorded_members, **later.recorded_members},
            modules_without_record={**self.modules_without_record, **later.modules_without_record},
            declared={**self.declared, **later.declared},
            verification_codes={**self.verification_codes, **later.verification_codes},
            unmatched_patterns=self.unmatched_patterns + later.unmatched_patterns,
            unread_databases=self.unread_databases + later.unread_databases,
            notices=self.notices + later.notices,
        )
