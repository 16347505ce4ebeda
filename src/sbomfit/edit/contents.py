"""The executable files and archives inside a package, which BSI 2 counts as components (3.2.1, 8.4.3)."""

from collections.abc import Iterable, Mapping

from msgspec.structs import replace

from sbomfit.edit.draft import Draft, Evidence, Source
from sbomfit.edit.from_artifacts import describe, seen_in
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.artifacts.traits import PLAIN
from sbomfit.evidence.facts import Values
from sbomfit.model.component import Completeness, Component, Kind
from sbomfit.model.graph import CONTAINS, DEPENDENCY, Edge, successors
from sbomfit.model.severity import Severity
from sbomfit.standards.table import Standard

FOREIGN = "Not in one of the Java packages of its jar."
"""The description of a class whose library is unknown. The jar's creator and licence do not answer for it."""


class Contents:
    def __init__(self, draft: Draft) -> None:
        """Remember the components as they are, to see later which values a file had from its package."""
        self.draft = draft
        self.heirs: list[tuple[Component, Component, str]] = []
        self.top = Artifact("", "")
        """What holds the shipped files, with the links between them, if it is no component itself."""
        self.shaded: list[tuple[Component, Component, Artifact]] = []
        """The classes that belong to a library in their jar. They are linked once that is a component."""
        self.unopened: dict[Component, Artifact] = {}
        self.targets = successors(draft.sbom.edges, DEPENDENCY)
        self.before = {whole: replace(whole) for whole in self.targets}

    @property
    def inheriting(self) -> set[Component]:
        """The files that take their creator and licence from the package that holds them."""
        return {part for _, part, _ in self.heirs}

    def put(self, whole: Component, part: Component, member: Artifact, path: str | None) -> None:
        """Link a file to what holds it, unless it is listed already, and note whose values it takes.

        `path` is its place in its package, or `None` if it only lies in the product's folder or archive.
        """
        if member.library is not None:
            self.shaded.append((whole, part, member))
            return
        if part.node is None:
            part.description = FOREIGN if member.is_foreign else part.description
            self.draft.link(Edge(whole, CONTAINS, part), None)
        if path and not (member.package or member.altered_from or member.is_foreign):
            self.heirs.append((whole, part, path))

    def note(self, component: Component, artifact: Artifact) -> None:
        """Remember a listed file if it could not be opened."""
        if artifact.is_unopened:
            self.unopened[component] = artifact

    def report_unopened(self, assigned: Mapping[Component, Values], is_required: bool) -> None:
        """Report each unopened file: as an error if its contents are required and no fact accepts it."""
        for component, artifact in self.unopened.items():
            message = f"{artifact.path}: what it contains could not be listed"
            if (fact := assigned.get(component, {}).get("accept_unopened")) and fact.value:
                self.draft.notify(Severity.NOTE, "unopened", f"{message}; {fact.source} accepts that")
            elif is_required:
                remedy = "unpack it, or set accept_unopened = true for it in the facts"
                self.draft.notify(Severity.ERROR, "unopened", f"{message}; {remedy}")
            else:
                self.draft.notify(Severity.WARNING, "unopened", message)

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
        inner = [file for part in linked if part.declared_kind is Kind.MERGED for file in self.targets.get(part, ())]
        for part in filter(self.is_listed_file, [*linked, *inner]):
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
            self.matches.setdefault(part, member)
            self.put(whole, part, member, member.name)
            self.add(part, member)
        self.note(whole, artifact)
        if artifact.members or not artifact.all_members_known:
            stated = Completeness.COMPLETE if artifact.all_members_known else Completeness.UNKNOWN
            draft.set(whole, "contents", stated, seen_in(artifact))

    def new_part(self, whole: Component, member: Artifact) -> Component:
        draft = self.draft
        part = Component(name=member.package.name if member.package else member.filename)
        part.purpose = "library" if member.package else "file"
        draft.add(part, f"{whole.name}@{whole.version or ''}/{member.name}", seen_in(member), "contained file")
        describe(draft, part, member)
        if member.is_foreign and member.library is None:  # so that the facts can name its Java package
            part.path = f"{whole.filename}!/{member.name}"
        return part


def _identity(artifact: Artifact) -> str:
    return artifact.digest("SHA-512") or (artifact.package.purl if artifact.package else artifact.path)


def represented(artifacts: Mapping[Component, Artifact]) -> list[tuple[Component, Artifact]]:
    """Return each file with the component that stands for it: its own, or else that of the package around it."""
    listed, found = set(artifacts.values()), list(artifacts.items())
    for component, artifact in found:
        found += ((component, member) for member in artifact.members if member not in listed and not member.package)
    return found


def leave_out(draft: Draft, matches: dict[Component, Artifact]) -> None:
    """Mark unlisted contents as unknown, and give installed packages a digest by which they can still be verified."""
    for component, artifact in matches.items():
        if not artifact.traits and artifact.members:
            draft.set(component, "files_digest", artifact.files_digest, seen_in(artifact), "digest of its files")
    if not draft.asks("component-archive"):
        return
    containers = {edge.source for edge in draft.sbom.edges if edge.relation == CONTAINS}
    for component, artifact in matches.items():
        if (artifact.members or not artifact.all_members_known) and not (
            component.contents and component in containers
        ):
            draft.set(
                component, "contents", Completeness.UNKNOWN, Evidence(Source.UNKNOWN, "its contents are not listed")
            )


def report_altered(draft: Draft, artifacts: Iterable[Artifact]) -> None:
    for file in (file for artifact in artifacts for file in artifact.with_members()):
        if (package := file.altered_from) and file.traits != PLAIN:
            message = f"{file.path} does not have the checksum that {package.name} recorded for it"
            draft.notify(
                Severity.WARNING, "altered", f"{message}, so it does not get that package's creator and licence"
            )


def are_required(standards: Iterable[Standard]) -> bool:
    """Return whether one of the standards asks for the files inside archives."""
    return any(row.check.rule.id == "component-archive" for table in standards for row in table.requirements)
