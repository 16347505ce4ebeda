"""Notices: the warnings and remarks that a command such as `fix` reports beside the SBOM that it writes."""

from enum import StrEnum

from msgspec import Struct

from sbomfit.model.results.severity import Severity


class NoticeKind(StrEnum):
    """What a notice is about. The values appear in the JSON reports, and never change."""

    ALTERED = "altered"
    AMBIGUOUS = "ambiguous"
    ASSUMPTION = "assumption"
    CONFLICT = "conflict"
    HASH_CONFLICT = "hash-conflict"
    IMPORTS = "imports"
    LEFT_OUT = "left-out"
    LINKED_SBOM = "linked-sbom"
    MORE_ERRORS = "more-errors"
    NOT_FOUND = "not-found"
    REPLACED = "replaced"
    UNEXPLAINED = "unexplained"
    UNLISTED_ARTIFACT = "unlisted-artifact"
    UNLISTED_DEPENDENCY = "unlisted-dependency"
    UNMATCHED = "unmatched"
    UNOPENED = "unopened"
    UNREADABLE = "unreadable"
    UNVERIFIED = "unverified"
    VERSION = "version"


class Notice(Struct, frozen=True):
    """Something that went wrong or was assumed while a command such as `fix` edited an SBOM.

    Attributes:
        severity: An error makes the result non-conformant.
        kind: A text such as `conflict` or `unreadable`; docs/fix.md lists them.
        message: What happened.
    """

    severity: Severity
    kind: NoticeKind
    message: str


def unreadable(message: str) -> Notice:
    """Return the warning for an input that could not be read."""
    return Notice(Severity.WARNING, NoticeKind.UNREADABLE, message)
