"""The fields of an OSV record that `vex` reads."""

import msgspec
from msgspec import Struct

from sbomfit.formats.syntax.tree import Node, as_list, node, nodes, text
from sbomfit.model.values import quote

_MAX_SUMMARY_LENGTH = 200


class Package(Struct, gc=False):
    """The package that a record is about."""

    ecosystem: str = ""
    """Such as `npm`, or `Debian:12` for one release of a distribution."""
    name: str = ""


class NamedPackage(Struct, gc=False):
    """An item of `affected`, without its versions."""

    package: Package | None = None


class Head(Struct, gc=False):
    """As much of a record as shows whether it concerns the SBOM. Decoding this is much faster than the whole."""

    id: str
    modified: str
    withdrawn: str | None = None
    affected: list[NamedPackage] | None = None


class VersionRange(Struct):
    """A timeline of the versions in which a vulnerability was introduced and fixed."""

    type: str
    events: list[dict[str, str]]


class Affected(Struct):
    """A package, and its affected versions."""

    package: Package | None = None
    ranges: list[VersionRange] | None = None
    versions: list[str] | None = None
    severity: object = None
    ecosystem_specific: object = None
    database_specific: object = None


class Record(Struct):
    """An OSV record. Publishers write `null` for an empty list, so that is accepted."""

    id: str
    modified: str = ""
    withdrawn: str | None = None
    aliases: list[str] | None = None
    upstream: list[str] | None = None
    related: list[str] | None = None
    summary: str | None = None
    details: str | None = None
    severity: object = None
    affected: list[Affected] | None = None
    database_specific: object = None

    @property
    def headline(self) -> str | None:
        """The record's summary, or else the start of its details, on one line."""
        words = " ".join((self.summary or self.details or "").split())
        if len(words) > _MAX_SUMMARY_LENGTH:
            return words[: _MAX_SUMMARY_LENGTH - 3] + "..."
        return words or None

    def severities_for(self, affected: Affected) -> list[str]:
        """Return the severities as the record states them: words such as `HIGH`, and then CVSS vectors."""
        of_ecosystem = node(affected.ecosystem_specific)
        of_database = node(affected.database_specific)
        stated = [
            node(self.database_specific).get("severity"),
            of_ecosystem.get("severity"),
            of_ecosystem.get("urgency"),  # Debian's word
            of_database.get("informational"),  # RustSec's `unmaintained` and `unsound`
            *(rating.get("score") for rating in nodes(affected.severity or self.severity)),
        ]
        return [severity for severity in map(text, stated) if severity]


def records_in(value: object) -> list[Record]:
    """Return the OSV records in a JSON value: one record, or those in an answer of osv.dev's API.

    Return `[]` for a value of another kind. Raise `ValueError` for a malformed record.
    """
    listed = as_list(node(value).get("vulns", value))
    if not any(_looks_like_record(node(candidate)) for candidate in listed):
        return []
    return [_as_record(candidate) for candidate in listed]


def _looks_like_record(tree: Node) -> bool:
    return "id" in tree and ("modified" in tree or "affected" in tree)


def _as_record(value: object) -> Record:
    try:
        return msgspec.convert(value, Record)
    except msgspec.ValidationError as error:
        raise ValueError(f"the OSV record {quote(str(node(value).get('id')))} is malformed: {error}") from None
