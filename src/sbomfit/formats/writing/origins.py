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
    sbom: Sbom
    entries: dict[Component, Component] = field(default_factory=dict)
    """What each of its entries has become. Entries that were united share one."""
    licenses: dict[str, str] = field(default_factory=dict)
    """The `LicenseRef-`s that were renamed."""
    inlined: dict[str, tuple["Origin", str | None]] = field(default_factory=dict)
    """For each address in it that means another input: that input, and the id there."""

    def expression(self, text: str) -> str:
        return LICENSE_REF.sub(lambda found: self.licenses.get(found[0], found[0]), text) if self.licenses else text

    def adopted(self) -> dict[Component, Component]:
        """Return the entries whose native nodes live on, and what they have become."""
        return {old: new for old, new in self.entries.items() if old.node is not None and new.node is old.node}


def changed_fields(old: Component, new: Component) -> set[str]:
    return {name for name in Component.__struct_fields__ if getattr(old, name) != getattr(new, name)}


def renamed_copy(value: Any, is_reference: Callable[[str], object], rename: Callable[[str], str]) -> Any:
    """Return a deep copy, in which each text under a key that holds ids is renamed."""
    copy = deep_copy(value)
    for entry in objects(copy):
        for key in filter(is_reference, entry):
            if type(inner := entry[key]) is str:
                entry[key] = rename(inner)
            elif type(inner) is list:
                entry[key] = [rename(member) if type(member) is str else member for member in inner]
    return copy


class Carrier(ABC):
    """Brings what the model does not know from the inputs of a format into a merged document of that format."""

    def before_writing(self) -> None:  # noqa: B027 (most formats have nothing to do)
        """Take out of the model what comes along inside an adopted node."""

    @abstractmethod
    def adopt(self, origin: Origin, old: Component, written: dict[str, Any]) -> None:
        """Fill a new node from the input's."""

    def before_setters(self) -> None:  # noqa: B027
        """Add what the setters have to find."""

    def finish(self) -> None:  # noqa: B027
        """Add the rest, once the model is written."""
