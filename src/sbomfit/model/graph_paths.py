"""The path from a product to each of its components, for messages and reports."""

from collections.abc import Callable, Iterable, Mapping

from sbomfit.model.component import Component
from sbomfit.model.outline import title

KEPT_AT_EACH_END = 50
GAP = "..."


class Paths:
    """The shortest dependency path to each component, to show the user how the component came into the product.

    Paths begin at any of the `starts`. `targets` maps each component to its direct dependencies. `name_of` gives
    the text for one step.
    """

    def __init__(
        self,
        targets: Mapping[Component, list[Component]],
        starts: Iterable[Component],
        name_of: Callable[[Component], str] = title,
    ) -> None:
        self._name_of = name_of
        self._previous: dict[Component, Component | None] = dict.fromkeys(starts)
        # For each component whose path is longer than KEPT_AT_EACH_END: step number KEPT_AT_EACH_END of that path.
        self._head_end: dict[Component, Component] = {}
        # Search breadth first from `starts`, and note each component's predecessor on its shortest path.
        level = list(self._previous)
        depth = 1
        while level:
            next_level = []
            for source in level:
                for target in targets.get(source, ()):
                    if target in self._previous:
                        continue
                    self._previous[target] = source
                    next_level.append(target)
                    if depth >= KEPT_AT_EACH_END:
                        self._head_end[target] = self._head_end.get(source, source)
            level = next_level
            depth += 1

    def __contains__(self, component: object) -> bool:
        return component in self._previous

    def to(self, component: Component) -> list[str]:
        """Return the names on the path to a component, or only its own name if no edge leads to it.

        The middle of a very long path is replaced by `GAP`.
        """
        tail = self._last_steps(component)
        tail_names = [self._name_of(step) for step in tail]
        before_tail = self._previous.get(tail[0])
        # The last steps reach back to the start, so they are the whole path.
        if not before_tail:
            return tail_names

        # Put the first steps in front, with `GAP` if any steps lie between the first and the last steps.
        head_end = self._head_end.get(tail[0], before_tail)
        names = [self._name_of(step) for step in self._last_steps(head_end)]
        if head_end is not before_tail:
            names.append(GAP)
        return names + tail_names

    def _last_steps(self, component: Component) -> list[Component]:
        """Return the end of the path to a component: at most `KEPT_AT_EACH_END` steps, the component last."""
        steps = [component]
        while len(steps) < KEPT_AT_EACH_END:
            previous = self._previous.get(steps[-1])
            if not previous:
                break
            steps.append(previous)
        return steps[::-1]


def joined(first: list[str], second: list[str]) -> list[str]:
    """Return the dependency path `first` followed by `second`.

    The middle of a very long result is replaced by `GAP`.
    """
    path = first + second
    if len(path) <= 2 * KEPT_AT_EACH_END + 1:
        return path
    return [*path[:KEPT_AT_EACH_END], GAP, *path[-KEPT_AT_EACH_END:]]
