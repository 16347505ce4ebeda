"""The options that say what an SBOM must list. `fix` and `create` run the same steps, with different options."""

from collections.abc import Iterable
from enum import Enum, auto

from msgspec import Struct

from sbomfit.standards.table import Standard


class Contents(Enum):
    """How much of the inside of an archive or package the SBOM lists."""

    NOTHING = auto()
    PACKAGES = auto()
    """The packages inside, and the files that belong to no package. The files of a package are not listed."""
    EVERYTHING = auto()
    """Also the executable files and archives in a package (BSI 3.2.1, 8.4.3)."""


class Scope(Struct, frozen=True, kw_only=True):
    """What the SBOM must list, and which problems are errors, as decided by the user's options and the standards."""

    adds_missing: bool
    """Whether shipped files and packages that the SBOM lacks are added. Otherwise they are only reported."""
    contents: Contents
    lists_data_files: bool = False
    """Also list the files that are neither executable nor archives."""
    adds_built_in: bool
    """Whether libraries compiled or bundled into shipped files are added. Listed ones are marked in any case."""
    lists_outside: bool
    """Add the libraries and interpreters that are needed but not shipped."""
    follows_environment: bool = False
    """Whether the transitive dependencies of the packages found in `--environment` are added too."""
    must_be_whole: bool
    """A file or folder that cannot be read is an error, and not only a warning."""
    must_open: bool
    """Whether an archive that cannot be opened is an error, and not only a warning."""
    names_reach_package_files: bool
    """Whether a pattern in the user's facts file can match a file inside a package by its name.

    That applies only to a pattern that matches nothing else. If false, the pattern must give the file's path.
    """
    repeats_hashes: bool = False
    """Whether each file's SHA-512 is repeated in a `distribution` reference, where BSI 2 maps it."""
    declares_unknowns: bool = False
    """Whether fields that remain empty are marked as unknown, where a standard accepts that."""


def any_asks_for_contents(standards: Iterable[Standard]) -> bool:
    """Return whether one of the standards asks for the files inside archives."""
    return any("component-archive" in _rule_ids(standard) for standard in standards)


def all_accept_outside(standards: Iterable[Standard]) -> bool:
    """Return whether every standard accepts a component that is only identified, because it is not shipped.

    BSI 2.1 does: a system library needs no hash or licence there.
    """
    return all({"component-archive", "dependency-completeness"} <= _rule_ids(standard) for standard in standards)


def _rule_ids(standard: Standard) -> set[str]:
    return {requirement.check.rule.id for requirement in standard.requirements}
