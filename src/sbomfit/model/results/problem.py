"""The one internal type for "something is wrong", from the readers to the rules."""

from typing import TYPE_CHECKING, Any

from msgspec import Struct

from sbomfit.model.results.severity import Severity

if TYPE_CHECKING:
    from sbomfit.model.component import Component

DANGLING, DUPLICATE = "dangling", "duplicate"


class Problem(Struct, frozen=True, gc=False):
    """Something that a reader, a validator or a rule found wrong. `check` turns it into a `Finding`."""

    message: str
    severity: Severity | None = None
    """`None` leaves it to the level of the standard's clause."""
    pointer: str = ""
    """A JSON pointer into the native tree."""
    component: "Component | None" = None
    keyword: str | None = None
    """What kind it is: a JSON Schema keyword, `DANGLING`, `DUPLICATE`, or the field of a component that it is in."""
    detail: Any = None
    """What a JSON Schema keyword asks for: the missing key, the allowed values or types, ..."""
