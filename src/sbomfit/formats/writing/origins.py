"""The inputs of a merge, and how the fields that sbomfit does not read are copied from them into the result."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from msgspec import Struct, field

from sbomfit.formats.syntax.tree import deep_copy, objects
from sbomfit.model.component import Component
from sbomfit.model.sbom import Format, Sbom

LICENSE_REF = re.compile(r"(?<![\w.:-])(?:DocumentRef-[\w.+-]+:)?(?:License|Addition)Ref-[\w.-]+")


class Origin(Struct, eq=False):
    """One input of a merge, with what its components, licence ids and links have become in the result."""

    sbom: Sbom
    entries: dict[Component, Component] = field(default_factory=dict)
    """The merged component for each component of this input. Duplicates map to the same merged component."""
    licenses: dict[str, str] = field(default_factory=dict)
    """The new id for each `LicenseRef-` id of this input that the merge renamed."""
    inlined: dict[str, tuple["Origin", str | None]] = field(default_factory=dict)
    """For each URI in this input that refers to another input: the other input, and the id that is meant there."""

    def expression(self, text: str) -> str:
        """Return the licence expression `text`, with each `LicenseRef-` id that the merge renamed replaced."""
        if not self.licenses:
            return text
        return LICENSE_REF.sub(lambda match: self.licenses.get(match[0], match[0]), text)

    def adopted(self) -> dict[Component, Component]:
        """Return a map from this input's components to the merged components that reuse their parsed JSON.

        Of several duplicates that were merged into one component, only one has its JSON reused.
        """
        return {old: new for old, new in self.entries.items() if old.node is not None and new.node is old.node}


def changed_fields(old: Component, new: Component) -> set[str]:
    """Return the names of the fields in which the two components differ."""
    return {name for name in Component.__struct_fields__ if getattr(old, name) != getattr(new, name)}


def renamed_copy(value: Any, is_reference: Callable[[str], object], rename: Callable[[str], str]) -> Any:
    """Return a deep copy of the JSON `value`, with each id replaced by `rename(id)`.

    `is_reference` tells from a key whether the strings under that key are ids.
    """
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
    """Copies the fields that sbomfit does not read from the inputs of a merge into a result of the same format."""

    def before_writing(self) -> None:  # noqa: B027 (most formats have nothing to do)
        """Remove from the merged SBOM what will be copied with an input's JSON, so that it is not written twice."""

    @abstractmethod
    def adopt(self, origin: Origin, old: Component, written: dict[str, Any]) -> None:
        """Copy the JSON that the component `old` has in the input `origin` into its output object `written`."""

    def before_setters(self) -> None:  # noqa: B027
        """Add to the output the JSON objects that the writer will look up when it sets the components' fields."""

    def finish(self, target: Format) -> None:  # noqa: B027
        """Add the inputs' remaining content, after the model is written, and record what is not copied."""
