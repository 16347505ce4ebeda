"""The list of values that were dropped, weakened or repaired while an SBOM was written."""

from enum import StrEnum

from msgspec import Struct

_MAX_EXAMPLE_LENGTH = 160


class Effect(StrEnum):
    """What writing an SBOM did to a value.

    `dropped`: the value is not in the output. `weakened`: it is less exact, or in an unusual place. `mended`: it was
    repaired without loss. `kept`: it is faulty, but could not be repaired.
    """

    DROPPED = "dropped"
    WEAKENED = "weakened"
    """Still there, but less exact, or where other tools will not look for it."""
    KEPT = "kept"
    """A fault of the input that cannot be repaired, so the output has it too."""
    MENDED = "mended"


class Change(Struct):
    """A change that writing an SBOM made to one field for one cause, with the number of values affected.

    Attributes:
        effect: Whether something was lost.
        what: The field, and the cause.
        count: How many values were changed in this way.
        example: One of the values.
    """

    effect: Effect
    what: str
    count: int
    example: str


class Changes:
    """Collects the changes that a writer makes. Those with the same effect and text are counted as one `Change`."""

    def __init__(self) -> None:
        self._by_kind: dict[tuple[Effect, str], Change] = {}
        self._with_message: set[tuple[Effect, str]] = set()

    def add(self, effect: Effect, what: str, example: object, count: int = 1) -> None:
        """Count `count` more changes with this `effect` and the description `what`.

        Only the first `example` for each effect and description is kept, shortened to one line.
        """
        change = self._by_kind.get((effect, what))
        if change:
            change.count += count
            return
        shown = " ".join(str(example).split())
        if len(shown) > _MAX_EXAMPLE_LENGTH:
            shown = shown[: _MAX_EXAMPLE_LENGTH - 3] + "..."
        self._by_kind[effect, what] = Change(effect, what, count, shown)

    def add_problem(self, effect: Effect, what: str, message: str) -> None:
        """Count one more change, like `add`, whose example is a reader's `message` and no value of the input."""
        self._with_message.add((effect, what))
        self.add(effect, what, message)

    def quoted_values(self) -> list[str]:
        """Return the examples that are values of the input.

        Messages are left out. One may have a value's words by chance, or quote a value without saying that it is lost.
        """
        return [change.example for kind, change in self._by_kind.items() if kind not in self._with_message]

    def drop(self, what: str, example: object, count: int = 1) -> None:
        """Record that a value is not in the output."""
        self.add(Effect.DROPPED, what, example, count)

    def weaken(self, what: str, example: object, count: int = 1) -> None:
        """Record that a value is written less exactly, or in an unusual place."""
        self.add(Effect.WEAKENED, what, example, count)

    def mend(self, what: str, example: object, count: int = 1) -> None:
        """Record that a value is repaired without loss."""
        self.add(Effect.MENDED, what, example, count)

    def as_list(self) -> list[Change]:
        """Return the changes, the most serious first."""
        return sorted(self._by_kind.values(), key=lambda change: (list(Effect).index(change.effect), change.what))
