"""Components that are merged into a delivered file (BSI 3.2.1): from a binary's own record, or an embedded SBOM."""

from msgspec.structs import replace

from sbomfit.edit.draft import Draft
from sbomfit.edit.from_artifacts import seen_in
from sbomfit.edit.origin import describe_origin
from sbomfit.errors import ReadError
from sbomfit.evidence import naming
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.package import Package
from sbomfit.formats.load import load
from sbomfit.model.component import DISTRIBUTION, Component, Kind, Role
from sbomfit.model.graph import DEPENDENCY, DEPENDS_ON, STATIC_LINK, Edge
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Sbom
from sbomfit.model.severity import Severity

_TAKEN = ("creators", "supplier", "distribution_licenses", "original_licenses", "copyright")


class BuiltIn:
    def __init__(self, draft: Draft, artifacts: dict[Component, Artifact], may_add: bool) -> None:
        self.draft, self.artifacts, self.may_add = draft, artifacts, may_add
        self.delivered = {_key(c): c for c in draft.components if c.purl and c in artifacts}
        self.merged: dict[object, Component] = {}
        self.listed: dict[object, list[Component]] = {}
        """The components of the input that no shipped file stands for."""
        for component in draft.components:
            if component not in artifacts and component not in draft.sbom.primaries and not component.filename:
                self.listed.setdefault(_key(component), []).append(component)
        self.edges = {(edge.source, edge.target) for edge in draft.sbom.edges if edge.relation in DEPENDENCY}

    def add_all(self) -> None:
        for component, artifact in list(self.artifacts.items()):
            if not artifact.package:
                continue
            for name, content in artifact.package.embedded_sboms:
                try:
                    self.use_sbom(component, artifact, load(content))
                except ReadError as error:
                    cause = str(error).partition(": ")[2]
                    self.draft.notify(Severity.WARNING, "unreadable", f"{artifact.path}: the embedded {name}: {cause}")
        for component, artifact in list(self.artifacts.items()):
            if artifact.program:
                self.add_modules(component, artifact, artifact.program.modules)

    def link(self, source: Component, relation: str, target: Component) -> None:
        if source is not target and (source, target) not in self.edges:
            self.edges.add((source, target))
            self.draft.link(Edge(source, relation, target), None)

    def build_in(self, whole: Component, artifact: Artifact, part: Component) -> Component | None:
        """Return the merged component that stands for the part: one that is listed, or else the part itself."""
        key = _key(part)
        for listed in self.listed.get(key, ()):
            self.merged.setdefault(key, listed)
            self.draft.set(listed, "declared_kind", listed.declared_kind or Kind.MERGED, seen_in(artifact, "built in"))
            self.link(whole, STATIC_LINK, listed)
        if key not in self.merged and self.may_add:
            self.merged[key] = self.draft.add(part, part.purl or part.name or "part", seen_in(artifact))
        if found := self.merged.get(key):
            self.link(whole, STATIC_LINK, found)
        return found

    def add_modules(self, binary: Component, artifact: Artifact, modules: tuple[Package, ...]) -> None:
        found = {}
        for module in modules:
            new = Component(name=module.full_name, version=module.version, purpose="library", declared_kind=Kind.MERGED)
            new.identifiers = (Identifier(Scheme.PURL, module.purl),)
            if part := self.build_in(binary, artifact, new):
                found[module.name, module.version] = part
                for same in self.listed.get(_key(part), [part]):
                    describe_origin(self.draft, same, Artifact(artifact.path, artifact.name), module)
        for module in modules:
            for need in module.needs:
                source, target = (
                    found.get((module.name, module.version)),
                    found.get((need.names[0], need.version_range)),
                )
                if source and target:
                    self.link(source, DEPENDS_ON, target)

    def use_sbom(self, whole: Component, artifact: Artifact, sbom: Sbom) -> None:
        """Entries of the package's own ecosystem are dependencies, which the manifest has. The rest is built in."""
        assert artifact.package
        own: dict[Component, Component] = dict.fromkeys(sbom.primaries, whole)
        # A build target is listed with the purl of what it is built from, and a subpath.
        itself = {Purl(primary.purl).release for primary in sbom.primaries if primary.purl}
        own |= {entry: whole for entry in sbom.entries if entry.purl and Purl(entry.purl).release in itself}
        for entry in sbom.entries:
            if entry.role is not Role.COMPONENT or entry.scope == "excluded" or entry.purpose == "file":
                continue
            if listed := self.delivered.get(_key(entry)):
                for field in _TAKEN:
                    if not getattr(listed, field):
                        self.draft.set(listed, field, getattr(entry, field), seen_in(artifact, "its embedded SBOM"))
            elif entry not in own and Purl(entry.purl).type != artifact.package.ecosystem:
                own |= {entry: part} if (part := self.build_in(whole, artifact, _as_merged(entry))) else {}
        for edge in sbom.edges:
            if edge.relation in DEPENDENCY and edge.source in own and own.get(edge.target, whole) is not whole:
                self.link(own[edge.source], DEPENDS_ON, own[edge.target])
        known = {own.id for own in self.draft.sbom.custom_licenses}
        self.draft.sbom.custom_licenses += tuple(own for own in sbom.custom_licenses if own.id not in known)


def _key(component: Component) -> object:
    package = naming.package_of(component)
    return naming.release_key(package) if package else (component.purl or component.name, component.version)


def _as_merged(entry: Component) -> Component:
    """Its hashes are those of a source archive, not of anything delivered."""
    part = Component(
        name=entry.name, version=entry.version, group=entry.group, purpose="library", declared_kind=Kind.MERGED
    )
    links = tuple(link for link in entry.links if link.kind != DISTRIBUTION and "://" in (link.url or ""))
    return replace(
        part, identifiers=entry.identifiers, links=links, **{field: getattr(entry, field) for field in _TAKEN}
    )
