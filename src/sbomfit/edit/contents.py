"""The executable files and archives inside a package, which BSI 2 counts as components (3.2.1, 8.4.3)."""

from urllib.parse import quote

from msgspec.structs import replace

from sbomfit.edit.draft import Draft, Evidence, Source, label
from sbomfit.edit.from_artifacts import describe, seen_in
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.model.component import Completeness, Component
from sbomfit.model.graph import CONTAINS, DEPENDENCY, Edge, successors
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses import License
from sbomfit.model.severity import Severity
from sbomfit.model.values import UNKNOWN

# Each is passed on if a standard has the rule that asks for it.
_INHERITED = {
    "creators": "component-creator",
    "supplier": "component-supplier",
    "distribution_licenses": "component-license",
    "original_licenses": "component-license",
    "copyright": "component-copyright",
}
_PLACEHOLDERS = (UNKNOWN, (License(UNKNOWN),))


class Contents:
    def __init__(self, draft: Draft) -> None:
        """Made before anything is changed, to see later which values a file had from its package."""
        self.draft = draft
        self.heirs: list[tuple[Component, Component, str]] = []
        self.targets = successors(draft.sbom.edges, DEPENDENCY)
        self.before = {whole: replace(whole) for whole in self.targets}

    @property
    def inheriting(self) -> set[Component]:
        """The files that take their creator and licence from the package that holds them."""
        return {part for _, part, _ in self.heirs}

    def is_listed_file(self, component: Component) -> bool:
        return component.purpose == "file" and bool(component.filename and component.hashes)

    def add_all(self, matches: dict[Component, Artifact]) -> None:
        self.listed = {
            _identity(artifact): component for component, artifact in reversed(matches.items()) if artifact.package
        }
        self.listed |= {artifact.path: component for component, artifact in reversed(matches.items())}
        self.matches = matches
        self.done: set[Component] = set()
        for component, artifact in list(matches.items()):
            self.add(component, artifact)

    def add(self, whole: Component, artifact: Artifact) -> None:
        if whole in self.done or (artifact.traits and not artifact.traits.archive):
            return
        self.done.add(whole)
        draft, linked = self.draft, self.targets.get(whole, [])
        known: dict[tuple[str | None, str], list[Component]] = {}
        for part in filter(self.is_listed_file, linked):
            for found in part.hashes:
                known.setdefault((part.filename, found.value), []).append(part)
        for member in artifact.members:
            if same := known.get((member.filename, member.digest("SHA-512") or "")):
                part = same.pop(0)
            elif listed := self.listed.get(_identity(member) if member.package else member.path):
                if listed not in linked and listed is not whole:
                    draft.link(Edge(whole, CONTAINS, listed), seen_in(member))
                continue
            else:
                part = self.new_part(whole, member)
            if not member.package:
                self.heirs.append((whole, part, member.name))
            self.add(part, member)
        if not artifact.all_members_known:
            draft.notify(Severity.WARNING, "unopened", f"{artifact.path}: what it contains could not be listed")
        if artifact.members or not artifact.all_members_known:
            stated = Completeness.COMPLETE if artifact.all_members_known else Completeness.UNKNOWN
            draft.set(whole, "contents", stated, seen_in(artifact))

    def new_part(self, whole: Component, member: Artifact) -> Component:
        draft = self.draft
        part = Component(name=member.package.name if member.package else member.filename)
        part.purpose = "library" if member.package else "file"
        draft.add(part, f"{whole.name}@{whole.version or ''}/{member.name}", seen_in(member), "contained file")
        describe(draft, part, member)
        if member.package:
            self.matches[part] = member
        draft.link(Edge(whole, CONTAINS, part), None)
        return part

    def pass_on(self) -> None:
        """Once each package has all its values. The outermost comes first."""
        for heir in self.heirs:
            self.inherit(*heir)

    def inherit(self, whole: Component, part: Component, path: str) -> None:
        evidence, before = Evidence(Source.DOCUMENT, f"it is part of {label(whole)}"), self.before.get(whole)
        for field in (field for field, rule_id in _INHERITED.items() if self.draft.asks(rule_id)):
            own = getattr(part, field)
            is_inherited = (
                before and own == getattr(before, field) and field not in self.draft.edits.changed.get(part, ())
            )
            if getattr(whole, field) and (not own or own in _PLACEHOLDERS or is_inherited):
                self.draft.set(part, field, getattr(whole, field), evidence)
        is_due = any(row.level is Severity.ERROR for row in self.draft.rows["component-identifier"])
        if is_due and not part.identifiers and (purl := whole.purl):
            subpath = Identifier(Scheme.PURL, f"{purl}{'/' if '#' in purl else '#'}{quote(path)}")
            self.draft.set(part, "identifiers", (subpath,), evidence, "purl")


def _identity(artifact: Artifact) -> str:
    return artifact.digest("SHA-512") or (artifact.package.purl if artifact.package else artifact.path)


def leave_out(draft: Draft, matches: dict[Component, Artifact]) -> None:
    """Without the contents, their list must not pass for complete."""
    containers = {edge.source for edge in draft.sbom.edges if edge.relation == CONTAINS}
    for component, artifact in matches.items():
        if (artifact.members or not artifact.all_members_known) and not (
            component.contents and component in containers
        ):
            draft.set(
                component, "contents", Completeness.UNKNOWN, Evidence(Source.UNKNOWN, "its contents are not listed")
            )
