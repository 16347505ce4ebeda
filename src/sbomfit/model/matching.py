"""Finding the components that a purl or a name stands for."""

import re
from collections.abc import Container, Iterable
from functools import cached_property

from sbomfit.errors import UsageError
from sbomfit.model.component import Component
from sbomfit.model.purl import Purl

# Elsewhere the namespace is part of the name: `@types/node` is not `node`.
_NAMESPACE_APART = ("maven", "apk", "deb", "rpm")


class Matcher:
    """A pattern is a purl (any version unless it gives one), a name, name@version, a path or an id; `*` is a wildcard.

    `owned` are the files that belong to a package, where that is known. Only their exact paths match them.
    Otherwise a package goes before the files of its name, except those that are known to be `loose`.
    """

    def __init__(
        self,
        components: Iterable[Component],
        owned: Container[Component] | None = None,
        loose: Container[Component] = (),
    ) -> None:
        self.owned, self.loose = owned, loose
        self.components: list[Component] = []
        self.by_name: dict[str, list[Component]] = {}
        self._by_package: dict[str, list[Component]] = {}
        self._unindexed: list[Component] = []
        self.by_path: dict[str, list[Component]] = {}
        self.by_exact_path: dict[str, list[Component]] = {}
        self.by_ref: dict[str | None, Component] = {}
        for component in components:
            self.add(component)

    def add(self, component: Component) -> None:
        self.components.append(component)
        self.by_ref.setdefault(component.ref, component)
        if component.path:
            self.by_exact_path.setdefault(component.path, []).append(component)
        if self.owned and component in self.owned:
            return
        if component.path and component.purpose == "file":
            self.by_path.setdefault(component.path, []).append(component)
        if name := (component.name or "").lower():
            self.by_name.setdefault(name, []).append(component)
            if component.group:
                self.by_name.setdefault(f"{component.group.lower()}/{name}", []).append(component)
        self._unindexed.append(component)

    @property
    def by_package(self) -> dict[str, list[Component]]:
        """The components by their purl's package. Purls are parsed only once a pattern needs them."""
        for component in self._unindexed:
            purl = Purl(component.purl)
            if component.purl and (purl.subpath is None or component.purpose != "file"):  # not a package's files
                self._by_package.setdefault(purl.package, []).append(component)
        self._unindexed.clear()
        return self._by_package

    def find(self, pattern: str) -> list[Component]:
        """Return the components that a pattern matches.

        A package goes before the files in it: `curl` is not also `/usr/bin/curl`.
        """
        found = self._all(pattern) or self._on_path(pattern)
        return (
            found if self.owned is not None else [c for c in found if c.purpose != "file" or c in self.loose] or found
        )

    def search(self, pattern: str) -> list[Component]:
        """Return what `find` does, and also the components that have the pattern as an alias or as the name in their
        purl.
        """
        if not pattern.startswith("pkg:"):
            return list(dict.fromkeys(self.find(pattern) + _look_up(self._by_other_name, pattern.lower())))
        return self.find(pattern)

    @cached_property
    def _by_other_name(self) -> dict[str, list[Component]]:
        index: dict[str, list[Component]] = {}
        for components in self.by_package.values():
            purl = Purl(components[0].purl)
            namespace, name = purl.namespace.lower(), purl.package.rpartition("/")[2]
            spellings = [f"{namespace}/{name}", f"{namespace}:{name}"] if namespace else []
            if not namespace or purl.type in _NAMESPACE_APART:
                spellings.append(name)
            for spelling in spellings:
                index.setdefault(spelling, []).extend(components)
        for component in dict.fromkeys(c for components in self.by_name.values() for c in components):
            grouped = [f"{component.group}:{component.name}"] if component.group else []
            for name in component.aliases + grouped:
                index.setdefault(name.lower(), []).append(component)
        return index

    def _on_path(self, pattern: str) -> list[Component]:
        """Return the files at a path from the root of the delivery, or failing that from any folder in it."""
        pattern = re.sub(r"^\.?/", "", f"{pattern}*" if pattern.endswith("/") else pattern)
        exact = self.by_exact_path.get(pattern) if "*" not in pattern else None
        return exact or _look_up(self.by_path, pattern) or _look_up(self.by_path, f"*/{pattern}")

    def _all(self, pattern: str) -> list[Component]:
        if pattern.startswith("pkg:"):
            purl = Purl(pattern)
            found, source = self._packages(*purl.release), purl.name == "*" and purl.qualifiers.get("upstream")
            return [component for component in found if not source or _source_package(component) == source]
        name, _, version = pattern.rpartition("@")
        if found := _look_up(self.by_name, pattern.lower()):
            return found
        if found := [component for component in _look_up(self.by_name, name.lower()) if component.version == version]:
            return found
        if pattern in self.by_ref:
            return [self.by_ref[pattern]]
        # PyPI takes -, _ and . for the same.
        return [] if "@" in pattern else self.by_package.get(Purl(f"pkg:pypi/{pattern}").package, [])

    def _packages(self, package: str, version: str | None) -> list[Component]:
        found = _look_up(self.by_package, package)
        if version is None:
            return found
        wanted = wildcard(version)
        return [c for c in found if wanted.fullmatch(Purl(c.purl).version or c.version or "")]


def _source_package(component: Component) -> str:
    purl = Purl(component.purl)
    return purl.qualifiers.get("upstream", purl.name).partition("@")[0]


def only_match(components: Iterable[Component], pattern: str) -> Component:
    if len(found := Matcher(components).find(pattern)) != 1:
        raise UsageError(f"{pattern!r} matches {len(found) or 'no'} components; it has to match one")
    return found[0]


def wildcard(pattern: str) -> re.Pattern[str]:
    return re.compile(".*".join(map(re.escape, pattern.split("*"))), re.DOTALL)


def _look_up(index: dict[str, list[Component]], pattern: str) -> list[Component]:
    if "*" not in pattern:
        return index.get(pattern, [])
    wanted = wildcard(pattern)
    return list(dict.fromkeys(c for key, components in index.items() if wanted.fullmatch(key) for c in components))
