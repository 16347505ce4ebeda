"""The documents that a merged SBOM was made of, from which a writer carries over what the model does not know."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from msgspec import Struct, field

from sbomfit.formats.syntax.tree import deep_copy, objects
from sbomfit.model.component import Component
from sbomfit.model.sbom import Sbom

LICENSE_REF = re.compile(r"(?<![\w.:-])(?:DocumentRef-[\w.+-]+:)?(?:License|Addition)Ref-[\w.-]+")


class Origin(Struct, eq=False):
    """One input of a merge, with what its components, licence ids and links have become in the result."""

    sbom: Sbom
    entries: dict[Component, Component] = field(default_factory=dict)
    """The merged component for each of its entries. Duplicates map to the same one."""
    licenses: dict[str, str] = field(default_factory=dict)
    """The `LicenseRef-`s that were renamed."""
    inlined: dict[str, tuple["Origin", str | None]] = field(default_factory=dict)
    """For each URI in it that refers to another input: that input, and the id in that input."""

    def expression(self, text: str) -> str:
        """Return a licence expression with the new names of its `LicenseRef-`s."""
        if not self.licenses:
            return text
        return LICENSE_REF.sub(lambda match: self.licenses.get(match[0], match[0]), text)

    def adopted(self) -> dict[Component, Component]:
        """Return the entries whose native nodes the merged components reuse, each with its merged component."""
        return {old: new for old, new in self.entries.items() if old.node is not None and new.node is old.node}


def changed_fields(old: Component, new: Component) -> set[str]:
    """Return the names of the fields in which the two components differ."""
    return {name for name in Component.__struct_fields__ if getattr(old, name) != getattr(new, name)}


def renamed_copy(value: Any, is_reference: Callable[[str], object], rename: Callable[[str], str]) -> Any:
    """Return a deep copy, in which each text under a key that holds ids is renamed."""
    copy = deep_copy(value)
    for entry in objects(copy):
        for key in filter(is_reference, entry):
            inner = entry[key]
            if type(inner) is str:
                entry[key] = rename(inner)
            elif type(inner) is list:
                entry[key] = [rename(member) if type(member) is str else member for member in inner]
    return copy


class Carrier(ABC):
    """Brings what the model does not know from the inputs of a format into a merged document of that format."""

    def before_writing(self) -> None:  # noqa: B027 (most formats have nothing to do)
        """Remove from the model what an adopted node already contains, so that it is not written twice."""

    @abstractmethod
    def adopt(self, origin: Origin, old: Component, written: dict[str, Any]) -> None:
        """Copy the input's native node for `old` into the new node `written`."""

    def before_setters(self) -> None:  # noqa: B027
        """Add the nodes that the field setters will look up."""

    def finish(self) -> None:  # noqa: B027
        """Add the inputs' remaining content, after the model is written."""
