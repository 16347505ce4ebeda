"""Where a value comes from."""

from enum import StrEnum
from typing import Generic, TypeVar

from msgspec import Struct

T = TypeVar("T")


class Source(StrEnum):
    """Where a value that sbomfit writes into an SBOM comes from.

    `document` is the input SBOM, `artifact` a shipped file, `evidence` a file such as a lock file or manifest, and
    `facts` the user's facts file. `stated unknown` means that the value is written as unknown.
    """

    DOCUMENT = "document"
    ARTIFACT = "artifact"
    EVIDENCE = "evidence"
    FACTS = "facts"
    UNKNOWN = "stated unknown"


class Provenance(Struct, frozen=True, gc=False):
    """Where a value that sbomfit writes into an SBOM comes from."""

    source: Source
    detail: str
    """The file that states the value, or the rule that it follows from."""
    is_inferred: bool = False
    """Whether the value was derived by a documented rule, and not read from a statement about this component."""


class Sourced(Struct, Generic[T], frozen=True):
    """A value with its provenance."""

    value: T
    provenance: Provenance
