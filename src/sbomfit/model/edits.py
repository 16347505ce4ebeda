"""Which parts of a model differ from the native tree that it belongs to."""

from collections.abc import Iterable

from msgspec import Struct, field

from sbomfit.model.component import Component
from sbomfit.model.graph import Edge

COMPONENT_FIELDS = frozenset(Component.__struct_fields__)
DOCUMENT_FIELDS = frozenset(
    {"name", "uri", "version", "timestamp", "creators", "tools", "types", "comment", "linked_sboms", "primaries"}
)
"""The fields of `Sbom` that a writer can be asked to write."""


def check_component_fields(names: Iterable[str]) -> None:
    """Raise `TypeError` for a name that is no field of `Component`."""
    if unknown := set(names) - COMPONENT_FIELDS:
        raise TypeError(f"Component has no field {', '.join(sorted(unknown))}")


class Edits(Struct):
    added: list[Component] = field(default_factory=list)
    changed: dict[Component, set[str]] = field(default_factory=dict)
    """Names of `Component` attributes."""
    edges: list[Edge] = field(default_factory=list)
    document: set[str] = field(default_factory=set)
    """Names of `Sbom` attributes."""

    def check_names(self) -> None:
        """Raise `TypeError` for a misspelt field, whose edit would otherwise be lost without a word."""
        check_component_fields(set().union(*self.changed.values()))
        if unknown := self.document - DOCUMENT_FIELDS:
            raise TypeError(f"no writer knows the document's field {', '.join(sorted(unknown))}")

    def __bool__(self) -> bool:
        return bool(self.added or self.changed or self.edges or self.document)
