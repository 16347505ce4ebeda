"""Which parts of a model differ from the native tree that it belongs to."""

from msgspec import Struct, field

from sbomfit.model.component import Component
from sbomfit.model.graph import Edge


class Edits(Struct):
    added: list[Component] = field(default_factory=list)
    changed: dict[Component, set[str]] = field(default_factory=dict)
    """Names of `Component` attributes."""
    edges: list[Edge] = field(default_factory=list)
    document: set[str] = field(default_factory=set)
    """Names of `Sbom` attributes."""

    def __bool__(self) -> bool:
        return bool(self.added or self.changed or self.edges or self.document)
