"""What the finders of owners return."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto

from msgspec import Struct

from sbomfit.ecosystems.base.package import Package
from sbomfit.facts.declared import Declaration
from sbomfit.inventory.items import Item, Members, ShippedFile
from sbomfit.inventory.places import UnmatchedPattern
from sbomfit.model.results.notices import Notice


class Relation(Enum):
    """Why a file is not simply the own file of the package around it."""

    COPIED_IN = auto()
    """It lies in a package, but is another project's work."""
    ALTERED = auto()
    """An installed package has a file at its path, but recorded another checksum."""
    SAME_HASH = auto()
    """A package in the evidence is, or holds, a file with the same hash."""


class Ownership(Struct, frozen=True):
    """Whose a file is, where its place does not tell."""

    relation: Relation
    package: Package | None
    """`None` if the file was copied in from an unknown project."""


class UnreadDatabase(Struct, frozen=True):
    """A package database that could not be read whole. Some of the system's packages are then missing."""

    parent: Item
    path: str
    """From the root of the folder, archive or image that holds it."""
    reason: str


class Platform(Struct, frozen=True):
    """One filesystem of a container image. What runs in it sees no file outside it."""

    image: Item
    number: int


class Owners(Struct, frozen=True, kw_only=True):
    """The packages in a delivery, and their files. A file is the own file of the package that it is a member of."""

    packages: Mapping[Item, Package] = {}
    """The package that each archive, installed package or folder is."""
    members: Members = {}
    ownerships: Mapping[ShippedFile, Ownership] = {}
    """The exceptions to that rule."""
    platforms: Mapping[Item, Platform] = {}
    """The platform of each file and installed package that is in a container image, at any depth."""
    modules_without_record: Mapping[Item, Sequence[str]] = {}
    """For a frozen program: the top-level name of each module whose package is not known."""
    declared: Mapping[Item, Declaration] = {}
    """The installed packages that only the facts know of, the outer ones first."""
    unmatched_patterns: tuple[UnmatchedPattern, ...] = ()
    unread_databases: tuple[UnreadDatabase, ...] = ()
    notices: tuple[Notice, ...] = ()

    def joined(self, later: "Owners") -> "Owners":
        """Return what both know. Where they differ, the later one prevails."""
        return Owners(
            packages={**self.packages, **later.packages},
            members={**self.members, **later.members},
            ownerships={**self.ownerships, **later.ownerships},
            platforms={**self.platforms, **later.platforms},
            modules_without_record={**self.modules_without_record, **later.modules_without_record},
            declared={**self.declared, **later.declared},
            unmatched_patterns=self.unmatched_patterns + later.unmatched_patterns,
            unread_databases=self.unread_databases + later.unread_databases,
            notices=self.notices + later.notices,
        )
