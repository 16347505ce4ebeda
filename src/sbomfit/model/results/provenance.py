"""Where a value comes from."""

from enum import StrEnum
from typing import Generic, TypeVar

from msgspec import Struct

T = TypeVar("T")


class Source(StrEnum):
    """Where a written value comes from: `document`, `artifact`, `evidence`, `facts` or `stated unknown`."""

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
    """The value follows from a documented rule. Nothing states it of this component."""


class Sourced(Struct, Generic[T], frozen=True):
    """A value with its provenance."""

    value: T
    provenance: Provenance
