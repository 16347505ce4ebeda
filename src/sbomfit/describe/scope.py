"""What an SBOM is to list. `fix` and `create` differ only in this, and each sets it once."""

from collections.abc import Iterable
from enum import Enum, auto

from msgspec import Struct

from sbomfit.standards.table import Standard


class Contents(Enum):
    """What is listed of the inside of an archive or a package."""

    NOTHING = auto()
    PACKAGES = auto()
    """The packages in it, and the files that belong to no package. A package stands for its own files."""
    EVERYTHING = auto()
    """Also the executable files and archives in a package (BSI 3.2.1, 8.4.3)."""


class Scope(Struct, frozen=True, kw_only=True):
    """The user's options and the standards' demands, as the steps need them."""

    adds_missing: bool
    """Add what is shipped and not listed. Otherwise it is reported."""
    contents: Contents
    lists_data_files: bool = False
    """Also list the files that are neither executable nor archives."""
    adds_built_in: bool
    """Add the libraries that are built into shipped files. Those that are listed are marked as merged anyway."""
    lists_outside: bool
    """Add the libraries and interpreters that are needed but not shipped."""
    follows_environment: bool = False
    """Also add what the environment's packages need in turn."""
    must_be_whole: bool
    """A file or folder that cannot be read is an error, and not only a warning."""
    must_open: bool
    """The same for an archive that cannot be opened."""
    names_reach_package_files: bool
    """A fact can match a package's file by its name, if it matches nothing else. Otherwise only its path does."""
    declares_unknowns: bool = False
    """State what is left as unknown, where a standard accepts that."""


def any_asks_for_contents(standards: Iterable[Standard]) -> bool:
    """Return whether one of the standards asks for the files inside archives."""
    return any("component-archive" in _rule_ids(standard) for standard in standards)


def all_accept_outside(standards: Iterable[Standard]) -> bool:
    """Return whether all standards ask only to identify what is needed but not shipped, as BSI 2.1 does."""
    return all({"component-archive", "dependency-completeness"} <= _rule_ids(standard) for standard in standards)


def _rule_ids(standard: Standard) -> set[str]:
    return {requirement.check.rule.id for requirement in standard.requirements}
