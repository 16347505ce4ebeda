"""The one internal type for "something is wrong", from the readers to the rules."""

from enum import StrEnum
from typing import TYPE_CHECKING, Any

from msgspec import Struct

from sbomfit.model.results.severity import Severity

if TYPE_CHECKING:
    from sbomfit.model.component import Component


class ReferenceFault(StrEnum):
    """The `keyword` of a problem in `Sbom.broken_references`."""

    DANGLING = "dangling"
    """A reference names an id that the document does not define."""
    DUPLICATE = "duplicate"
    """Two entries have the same id."""


DANGLING = ReferenceFault.DANGLING
DUPLICATE = ReferenceFault.DUPLICATE


class SchemaKeyword(StrEnum):
    """The `keyword` of a problem in `Sbom.violations`: the JSON Schema keyword that the document breaks.

    Only those that sbomfit acts on are listed. The validator gives plain strings, so compare with `==`, not `is`.
    """

    ADDITIONAL_PROPERTIES = "additionalProperties"
    ANY_OF = "anyOf"
    CONST = "const"
    ENUM = "enum"
    FORMAT = "format"
    ONE_OF = "oneOf"
    PATTERN = "pattern"
    REQUIRED = "required"
    TYPE = "type"
    UNIQUE_ITEMS = "uniqueItems"


class FlawedField(StrEnum):
    """The `keyword` of a problem in `Component.flaws`: the field that was written wrongly."""

    ARCHIVE = "archive"
    BINARY = "binary"
    """Not one field: a binary is listed as a plain file, without the fields of a component."""
    PACKED = "packed"
    """Not one field: an archive is listed as a plain file, without the fields of a component."""
    EXECUTABLE = "executable"
    FILENAME = "filename"
    KIND = "kind"
    LICENSE = "license"
    PURL = "purl"
    STRUCTURED = "structured"
    VERSION = "version"


class Shortfall(StrEnum):
    """The `keyword` of a problem that a rule found, if the SBOM gives no value at all."""

    ABSENT = "absent"
    """The field is left out or blank."""
    STATED_UNKNOWN = "stated unknown"
    """The SBOM says that the value is unknown or withheld."""


class Problem(Struct, frozen=True, gc=False):
    """Something that a reader, a validator or a rule found wrong. `check` turns it into a `Finding`."""

    message: str
    severity: Severity | None = None
    """If this is `None`, the level of the standard's clause decides the severity."""
    pointer: str = ""
    """A JSON pointer to the problem's place in `Sbom.tree`, the parsed JSON of the input."""
    component: "Component | None" = None
    keyword: str | None = None
    """The kind of problem, such as a `SchemaKeyword`, a `ReferenceFault`, a `FlawedField` or a `Shortfall`.

    In `Sbom.skipped` it is the heading under which the loss is reported.
    """
    detail: Any = None
    """What a JSON Schema keyword asks for: the missing key, the allowed values or types, ..."""
