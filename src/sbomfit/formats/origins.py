"""The documents that a merged SBOM was made of, from which a writer carries over what the model does not know."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import msgspec
from msgspec import Struct, field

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
        """The entries whose native nodes live on, and what they have become."""
        return {old: new for old, new in self.entries.items() if old.node is not None and new.node is old.node}


def changed_fields(old: Component, new: Component) -> set[str]:
    return {name for name in Component.__struct_fields__ if getattr(old, name) != getattr(new, name)}


def renamed_copy(value: Any, is_reference: Callable[[str], object], rename: Callable[[str], str]) -> Any:
    """A deep copy, in which each text under a key that holds ids is renamed."""
    copy = msgspec.json.decode(msgspec.json.encode(value))
    pending = [copy]
    while pending:
        item = pending.pop()
        for key, inner in item.items() if type(item) is dict else ():
            if is_reference(key):
                if type(inner) is str:
                    item[key] = rename(inner)
                elif type(inner) is list:
                    item[key] = [rename(member) if type(member) is str else member for member in inner]
        pending += [v for v in (item.values() if type(item) is dict else item) if type(v) in (dict, list)]
    return copy


class Carrier(ABC):
    """Brings what the model does not know from the inputs of a format into a merged document of that format."""

    @abstractmethod
    def adopt(self, origin: Origin, old: Component, written: dict[str, Any]) -> None:
        """Fill a new node from the input's."""

    def before_setters(self) -> None:  # noqa: B027 (most formats have nothing to do)
        """Add what the setters have to find."""

    def finish(self) -> None:  # noqa: B027
        """Add the rest, once the model is written."""
