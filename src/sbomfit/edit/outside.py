"""The first components outside the delivery, which need only be identified (BSI 3.2.4, 5.1)."""

import re

from sbomfit.edit.draft import Draft, Evidence, Source
from sbomfit.edit.from_artifacts import describe
from sbomfit.edit.platforms import IMPLEMENTATIONS, VERSIONED, system_of
from sbomfit.evidence import naming
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.artifacts.environment import Environment
from sbomfit.evidence.package import Need, Package
from sbomfit.evidence.programs.program import Program
from sbomfit.model.component import Completeness, Component, Kind
from sbomfit.model.graph import DEPENDS_ON, Edge
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.severity import Severity

_NEEDED = Evidence(Source.ARTIFACT, "needed, but not delivered")
_LEAST = re.compile(r"(?:^|(?<![<!])(?:>=|==|~=|=|\^|~))\s*v?(\d+(?:\.\d+)*)")


def minimum_version(version_range: str | None) -> str | None:
    """Return the lowest that a range allows, where it names one."""
    return min(_LEAST.findall(version_range or ""), key=_number, default=None)


def _number(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d{1,18}", version)]


def _require(component: Component, *versions: str | None) -> None:
    """Raise the component's version to the minimum that satisfies all its users."""
    component.version = max(filter(None, (component.version, *versions)), key=_number, default=None)


class Outside:
    def __init__(self, draft: Draft, environment: Environment | None, resolve_fully: bool) -> None:
        self.draft, self.environment, self.resolve_fully = draft, environment, resolve_fully
        self.known: dict[object, Component] = {}
        self.unresolved: list[tuple[Component, Package]] = []
        self.commands: dict[Component, str] = {}
        self.listed = {
            (c.name or "").lower(): c for c in draft.components if c.node is not None and c.purpose != "file"
        }
        """What the input had. It is used as it is."""

    def add(self, key: object, name: str) -> Component:
        if key not in self.known:
            self.known[key] = self.draft.add(Component(name=name, purpose="library", provided=True), name, _NEEDED)
            self.known[key].declared_kind = Kind.IDENTIFIED  # older formats have no other sign
        return self.known[key]

    def library(self, filename: str, user: Program | None = None) -> Component:
        if owner := self.environment and self.environment.owner_of(filename, user.platform if user else None):
            return self.installed(owner)
        if listed := self.listed.get(filename.lower()):
            return listed
        component = self.add(filename, filename)
        _require(component, user.minimum_versions.get(filename) if user else None)
        for prefix, (filenames, project) in VERSIONED.items():
            needed = [v.removeprefix(prefix) for v in (user.symbol_versions if user else ()) if v.startswith(prefix)]
            releases = [version for version in needed if version[:1].isdigit()]
            if filenames.fullmatch(filename) and (releases or (user and "ld-linux" in (user.interpreter or ""))):
                component.creators = project.creators
                _require(component, *releases)
        return component

    def system(self, library: str, user: Program) -> Component | None:
        """Return the one component for all libraries of a system or runtime, if this is one of them."""
        if not (found := system_of(library, user)):
            return None
        implementation, least = found
        if listed := self.listed.get(implementation.name.lower()):
            return listed
        component = self.add(implementation, implementation.name)
        component.creators = implementation.creators
        _require(component, least)
        return component

    def interpreter(self, command: str, least: str | None) -> Component:
        named = re.fullmatch(r"(.*?)((?:\d+(?:\.\d+)*)?)", command)
        assert named
        implementation = IMPLEMENTATIONS.get({"nodejs": "node", "pypy": "python"}.get(named[1], named[1]))
        if implementation is None:
            return self.library(command)
        if not implementation.home and self.environment and self.environment.owner_of(command, None):
            return self.library(command)  # a family of programs, of which the environment has one
        if listed := self.listed.get(implementation.name.lower()) or self.listed.get(command):
            return listed
        component = self.add(implementation, implementation.name)
        component.purpose = "application"
        self.commands.setdefault(component, command)
        component.creators = implementation.creators
        _require(component, least, named[2])
        return component

    def package(self, ecosystem: str, need: Need) -> Component:
        if self.environment:
            for name in need.names:
                if found := self.environment.by_key.get((ecosystem, naming.name_key(ecosystem, name))):
                    return self.installed(found)
        name = need.names[0]
        component = self.add((ecosystem, naming.name_key(ecosystem, name)), name)
        least = minimum_version(need.version_range) if ecosystem in ("pypi", "npm") else None
        _require(component, least)
        if ecosystem in ("pypi", "npm", "cargo", "nuget"):
            namespace, _, bare = name.rpartition("/")
            component.identifiers = (Identifier(Scheme.PURL, Package(ecosystem, bare, None, namespace or None).purl),)
        return component

    def installed(self, package: Package) -> Component:
        if package.purl not in self.known:
            component = self.add(package.purl, package.full_name)
            describe(self.draft, component, Artifact("the environment", package.name, package=package))
            self.unresolved.append((component, package))
        return self.known[package.purl]

    def finish(self) -> None:
        if names := [key for key, known in self.known.items() if isinstance(key, str) and not known.version]:
            remedy = "the environment has no package for" if self.environment else "--environment ROOT can identify"
            remedy = remedy if self.draft.is_new else "the facts can identify"
            verb, them = ("are", "them") if names[1:] else ("is", "it")
            message = f"{', '.join(names)} {verb} needed but not delivered; {remedy} {them}"
            self.draft.notify(Severity.NOTE, "unmatched", message)
        for component, command in self.commands.items():
            # Where nothing states the minimum version, the one that was tested with may stand for it (BSI 3.2.1).
            if not component.version and (owner := self.environment and self.environment.owner_of(command, None)):
                component.version = re.sub(r"^\d+:|-[^-]*$", "", owner.version or "") or None
        if not self.resolve_fully:
            return
        for component, package in self.unresolved:
            needs = [need for need in package.needs if not (need.conditional or need.only_for)]
            for target in dict.fromkeys(self.package(package.ecosystem, need) for need in needs):
                if target is not component:
                    self.draft.link(Edge(component, DEPENDS_ON, target), None)
            if package.lists_all_needs and len(needs) == len(package.needs):
                component.dependencies = Completeness.COMPLETE
