"""The way from a product to each of its components."""

from collections.abc import Iterable, Mapping

from sbomfit.model.component import Component
from sbomfit.model.outline import title

KEPT_AT_EACH_END = 50
GAP = "..."


class Paths:
    """The shortest way from any of the starts, along `targets`, to each component."""

    def __init__(self, targets: Mapping[Component, list[Component]], starts: Iterable[Component]) -> None:
        self._before: dict[Component, Component | None] = dict.fromkeys(starts)
        # For a component that lies deep, the last of the steps that are kept at the start of its path.
        self._heads: dict[Component, Component] = {}
        level, depth = list(self._before), 1
        while level:
            following = []
            for source in level:
                for target in targets.get(source, ()):
                    if target not in self._before:
                        self._before[target] = source
                        following.append(target)
                        if depth >= KEPT_AT_EACH_END:
                            self._heads[target] = self._heads.get(source, source)
            level, depth = following, depth + 1

    def __contains__(self, component: object) -> bool:
        return component in self._before

    def to(self, component: Component) -> list[str]:
        """Return the names on the way to a component, or only its own if no edge leads to it.

        A very long path loses its middle.
        """
        steps = self._last_steps(component)
        if head := self._heads.get(steps[0]):
            gap = [] if self._before[steps[0]] is head else [GAP]
            return [*map(title, self._last_steps(head)), *gap, *map(title, steps)]
        start = self._before.get(steps[0])
        return [title(step) for step in (self._last_steps(start) if start else []) + steps]

    def _last_steps(self, component: Component) -> list[Component]:
        steps = [component]
        while len(steps) < KEPT_AT_EACH_END and (before := self._before.get(steps[-1])):
            steps.append(before)
        return steps[::-1]


def joined(first: list[str], second: list[str]) -> list[str]:
    path = first + second
    is_short = len(path) <= 2 * KEPT_AT_EACH_END + 1
    return path if is_short else [*path[:KEPT_AT_EACH_END], GAP, *path[-KEPT_AT_EACH_END:]]
