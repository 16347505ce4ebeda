"""Components that are merged into a delivered file (BSI 3.2.1): from a binary's own record, or an embedded SBOM."""

from msgspec.structs import replace

from sbomfit.edit.draft import Draft
from sbomfit.edit.from_artifacts import describe, seen_in
from sbomfit.errors import ReadError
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
    def __init__(self, draft: Draft, artifacts: dict[Component, Artifact]) -> None:
        self.draft, self.artifacts = draft, artifacts
        self.delivered: dict[object, Component] = {Purl(c.purl).release: c for c in draft.components if c.purl}
        self.merged: dict[object, Component] = {}
        self.edges: set[tuple[Component, Component]] = set()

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

    def add_modules(self, binary: Component, artifact: Artifact, modules: tuple[Package, ...]) -> None:
        found = {}
        for module in modules:
            if (key := Purl(module.purl).release) not in self.merged:
                self.merged[key] = new = Component(name=module.full_name, purpose="library", declared_kind=Kind.MERGED)
                new.identifiers = (Identifier(Scheme.PURL, module.purl),)
                self.draft.add(new, module.purl, seen_in(artifact))
                describe(self.draft, new, Artifact(artifact.path, artifact.name, package=module))
            found[module.name, module.version] = self.merged[key]
            self.link(binary, STATIC_LINK, self.merged[key])
        for module in modules:
            for need in module.needs:
                self.link(found[module.name, module.version], DEPENDS_ON, found[need.names[0], need.version_range])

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
            key = Purl(entry.purl).release if entry.purl else (entry.name, entry.version)
            if listed := self.delivered.get(key):
                for field in _TAKEN:
                    if not getattr(listed, field):
                        setattr(listed, field, getattr(entry, field))
            elif entry not in own and Purl(entry.purl).type != artifact.package.ecosystem:
                if key not in self.merged:
                    self.merged[key] = self.draft.add(
                        _as_merged(entry), entry.purl or entry.name or "part", seen_in(artifact)
                    )
                own[entry] = self.merged[key]
                self.link(whole, STATIC_LINK, own[entry])
        for edge in sbom.edges:
            if edge.relation in DEPENDENCY and edge.source in own and own.get(edge.target, whole) is not whole:
                self.link(own[edge.source], DEPENDS_ON, own[edge.target])
        self.draft.sbom.custom_licenses += sbom.custom_licenses


def _as_merged(entry: Component) -> Component:
    """Its hashes are those of a source archive, not of anything delivered."""
    part = Component(
        name=entry.name, version=entry.version, group=entry.group, purpose="library", declared_kind=Kind.MERGED
    )
    links = tuple(link for link in entry.links if link.kind != DISTRIBUTION and "://" in (link.url or ""))
    return replace(
        part, identifiers=entry.identifiers, links=links, **{field: getattr(entry, field) for field in _TAKEN}
    )
