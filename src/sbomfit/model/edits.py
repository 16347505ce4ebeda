"""A record of the changes made to an `Sbom`, so that a writer can apply them to the parsed JSON of the input."""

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
    """Raise `TypeError` for a name that is not a field of `Component`."""
    unknown = set(names) - COMPONENT_FIELDS
    if unknown:
        raise TypeError(f"Component has no field {', '.join(sorted(unknown))}")


class Edits(Struct):
    """What was added to or changed in an `Sbom` since it was read.

    A writer applies only these edits to the parsed JSON of the input, and leaves the rest as it was.
    """

    added: list[Component] = field(default_factory=list)
    removed: list[Component] = field(default_factory=list)
    changed: dict[Component, set[str]] = field(default_factory=dict)
    """For each changed component, the names of the attributes that changed."""
    edges: list[Edge] = field(default_factory=list)
    document: set[str] = field(default_factory=set)
    """The names of the `Sbom` attributes that changed."""

    def check_names(self) -> None:
        """Raise `TypeError` for a misspelt field, whose edit would otherwise be lost silently."""
        check_component_fields(set().union(*self.changed.values()))
        unknown = self.document - DOCUMENT_FIELDS
        if unknown:
            raise TypeError(f"Sbom has no writable field {', '.join(sorted(unknown))}")

    def __bool__(self) -> bool:
        return bool(self.added or self.removed or self.changed or self.edges or self.document)
