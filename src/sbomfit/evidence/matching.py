"""Finding the components that a purl or a name stands for."""

import re
from collections.abc import Iterable

from sbomfit.model.component import Component
from sbomfit.model.identifiers import split_purl


class Matcher:
    """A pattern is a purl (any version unless it gives one), a name, name@version or an id, with `*` as wildcard."""

    def __init__(self, components: Iterable[Component]) -> None:
        self.by_name: dict[str, list[Component]] = {}
        self.by_package: dict[str, list[Component]] = {}
        self.by_ref: dict[str | None, Component] = {}
        for component in components:
            self.add(component)

    def add(self, component: Component) -> None:
        self.by_ref.setdefault(component.ref, component)
        if name := (component.name or "").lower():
            self.by_name.setdefault(name, []).append(component)
            if component.group:
                self.by_name.setdefault(f"{component.group.lower()}/{name}", []).append(component)
        if (purl := component.purl) and not ("#" in purl and component.purpose == "file"):  # not a package's files
            self.by_package.setdefault(split_purl(purl)[0], []).append(component)

    def find(self, pattern: str) -> list[Component]:
        """A package goes before the files in it: `curl` is not also `/usr/bin/curl`."""
        found = self._all(pattern)
        return [component for component in found if component.purpose != "file"] or found

    def _all(self, pattern: str) -> list[Component]:
        if not pattern.startswith("pkg:"):
            name, _, wanted_version = pattern.rpartition("@")
            return (
                _look_up(self.by_name, pattern.lower())
                or [c for c in _look_up(self.by_name, name.lower()) if c.version == wanted_version]
                or ([self.by_ref[pattern]] if pattern in self.by_ref else [])
            )
        package, version = split_purl(pattern)
        found = _look_up(self.by_package, package)
        if version is None:
            return found
        wanted = _wildcard(version)
        return [c for c in found if wanted.fullmatch(split_purl(c.purl or "")[1] or c.version or "")]


def _wildcard(pattern: str) -> re.Pattern[str]:
    return re.compile(".*".join(map(re.escape, pattern.split("*"))), re.DOTALL)


def _look_up(index: dict[str, list[Component]], pattern: str) -> list[Component]:
    if "*" not in pattern:
        return index.get(pattern, [])
    wanted = _wildcard(pattern)
    return list(dict.fromkeys(c for key, components in index.items() if wanted.fullmatch(key) for c in components))
