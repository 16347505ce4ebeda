"""Components that are merged into a delivered file (BSI 3.2.1): by its own record, or by an embedded SBOM."""

from msgspec.structs import replace

from sbomfit.edit.contents import Contents, represented
from sbomfit.edit.draft import Draft, label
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

    def add_all(self, parts: Contents) -> None:
        for component, artifact in list(self.artifacts.items()):
            if not artifact.package:
                continue
            for name, content in artifact.package.embedded_sboms:
                try:
                    self.use_sbom(component, artifact, load(content))
                except ReadError as error:
                    cause = str(error).partition(": ")[2]
                    self.draft.notify(Severity.WARNING, "unreadable", f"{artifact.path}: the embedded {name}: {cause}")
        libraries = {}
        for component, artifact in represented(self.artifacts):
            if artifact.package and artifact.package.built_in:
                libraries[component] = self.add_modules(component, artifact, artifact.package.built_in)
            if program := artifact.program:
                self.add_modules(component, artifact, program.modules)
                for doubt in program.doubts:
                    self.draft.notify(Severity.WARNING, "assumption", f"{artifact.path}: {doubt}")
        for jar, part, member in parts.shaded:
            library = libraries[jar][member.library or 0]
            parts.put(library or jar, part, replace(member, library=None, is_foreign=not library), member.name)

    def link(self, source: Component, relation: str, target: Component) -> None:
        if source is not target and (source, target) not in self.edges:
            self.edges.add((source, target))
            self.draft.link(Edge(source, relation, target), None)

    def build_in(self, whole: Component, artifact: Artifact, part: Component, key: object) -> Component | None:
        """Return the merged component that stands for the part: one that is listed, or else the part itself."""
        for listed in self.listed.get(key, ()):
            self.merged.setdefault(key, listed)
            self.draft.set(listed, "declared_kind", listed.declared_kind or Kind.MERGED, seen_in(artifact, "built in"))
            self.link(whole, STATIC_LINK, listed)
        if key not in self.merged and self.may_add:
            self.merged[key] = self.draft.add(part, part.purl or label(part) or "part", seen_in(artifact))
        if found := self.merged.get(key):
            self.link(whole, STATIC_LINK, found)
        return found

    def add_modules(self, whole: Component, artifact: Artifact, modules: tuple[Package, ...]) -> list[Component | None]:
        """Return the component of each module, where there is one."""
        found, place = {}, Artifact(artifact.path, artifact.name)
        for module in modules:
            new = Component(name=module.full_name, version=module.version, purpose="library", declared_kind=Kind.MERGED)
            if "version" in module.inferred and not self.draft.may_infer:
                new.version = module.version = None
            new.identifiers = tuple(Identifier(Scheme.PURL, purl) for purl in [naming.purl_of(module)] if purl)
            # One that has no purl, and was listed by an earlier run, is known by its name.
            key: object = (new.purl or new.name, new.version)
            key = key if key in self.listed else naming.release_key(module)
            if part := self.build_in(whole, artifact, new, key):
                found[module.full_name, module.version] = part
                for same in self.listed.get(key, [part]):
                    describe_origin(self.draft, same, place, module)
        for module in modules:
            for need in module.needs:
                source, target = (
                    found.get((module.name, module.version)),
                    found.get((need.names[0], need.version_range)),
                )
                if source and target:
                    self.link(source, DEPENDS_ON, target)
        return [found.get((module.full_name, module.version)) for module in modules]

    def use_sbom(self, whole: Component, artifact: Artifact, sbom: Sbom) -> None:
        """Add what an embedded SBOM lists as built in.

        Entries of the package's own ecosystem are left to its manifest.
        """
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
                own |= {entry: part} if (part := self.build_in(whole, artifact, _as_merged(entry), _key(entry))) else {}
        for edge in sbom.edges:
            if edge.relation in DEPENDENCY and edge.source in own and own.get(edge.target, whole) is not whole:
                self.link(own[edge.source], DEPENDS_ON, own[edge.target])
        known = {own.id for own in self.draft.sbom.custom_licenses}
        self.draft.sbom.custom_licenses += tuple(own for own in sbom.custom_licenses if own.id not in known)


def _key(component: Component) -> object:
    package = naming.package_of(component)
    return naming.release_key(package) if package else (component.purl or component.name, component.version)


def _as_merged(entry: Component) -> Component:
    """Return an embedded SBOM's entry as a merged component, without its hashes, which are of a source archive."""
    part = Component(
        name=entry.name, version=entry.version, group=entry.group, purpose="library", declared_kind=Kind.MERGED
    )
    links = tuple(link for link in entry.links if link.kind != DISTRIBUTION and "://" in (link.url or ""))
    return replace(
        part, identifiers=entry.identifiers, links=links, **{field: getattr(entry, field) for field in _TAKEN}
    )
