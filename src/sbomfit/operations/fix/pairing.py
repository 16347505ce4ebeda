"""How `fix` pairs components with files: it scans the artifacts and looks for each listed component among them."""

import os
from collections.abc import Mapping, Sequence

from msgspec import Struct

from sbomfit.edit import contents, from_facts
from sbomfit.edit.draft import Draft
from sbomfit.edit.from_artifacts import WRITTEN_ALGORITHMS, describe, seen_in
from sbomfit.evidence import naming
from sbomfit.evidence.artifacts.artifact import Artifact, Options
from sbomfit.evidence.artifacts.scan import Progress, scan
from sbomfit.evidence.facts import Values
from sbomfit.evidence.unshipped import Unshipped
from sbomfit.model.component import Component
from sbomfit.model.hashes import COMPUTED
from sbomfit.model.severity import Severity
from sbomfit.operations.fix.listed_files import find_by_listed_files
from sbomfit.operations.fix.matching import Matches


class ShippedFiles(Struct, frozen=True):
    paths: Sequence[str | os.PathLike[str]]
    outputs: tuple[str, ...]
    """What the run writes. It is not shipped, even if it lies among the artifacts."""
    add_missing: bool
    list_contents: bool
    evidence: Unshipped
    progress: Progress | None

    def __call__(
        self, draft: Draft, parts: contents.Contents, assigned: Mapping[Component, Values]
    ) -> dict[Component, Artifact]:
        if not self.paths and not any("file" in values for values in assigned.values()):
            return {}
        matches = self._match(draft, parts, assigned)
        for component, artifact in matches.items():
            describe(draft, component, artifact)
        if draft.asks("component-archive") and self.list_contents:
            parts.add_all(matches)
        else:
            contents.leave_out(draft, matches)
        return matches

    def _match(
        self, draft: Draft, parts: contents.Contents, assigned: Mapping[Component, Values]
    ) -> dict[Component, Artifact]:
        named = {
            component: from_facts.file_of(values["file"]) for component, values in assigned.items() if "file" in values
        }
        in_use = {found.algorithm for component in draft.components for found in component.deployable_hashes}
        algorithms = WRITTEN_ALGORITHMS + tuple(
            name for name in COMPUTED if name in in_use and name not in WRITTEN_ALGORITHMS
        )
        options = Options(algorithms, with_programs=True, ignored=self.outputs)
        inventory = scan([*self.paths, *named.values()], options, self.progress)
        parts.top.members, parts.top.links = inventory.artifacts, inventory.links
        self.evidence.complete(parts.top)
        contents.report_altered(draft, inventory.artifacts)
        for notice in inventory.notices:
            draft.notify(Severity.WARNING, "unreadable", notice)
        if not inventory.is_whole:
            draft.notify(
                Severity.ERROR, "unreadable", "some shipped files could not be read, and may be missing from the SBOM"
            )
        if self.paths and not inventory.artifacts:
            draft.notify(Severity.WARNING, "unreadable", f"there is no file in {', '.join(map(str, self.paths))}")
        matches = Matches(draft, inventory.artifacts)
        for component in draft.components:
            if component not in named:
                matches.match(component)
            elif artifact := inventory.files.get(os.path.realpath(named[component])):
                matches.accept_named(component, artifact)
        for component, artifact in find_by_listed_files(draft, parts.top, matches.found).items():
            matches.accept(component, artifact)
        if inventory.product and len(draft.sbom.primaries) == 1:
            folder = Artifact("package.json", "package.json", package=inventory.product)
            matches.found.setdefault(draft.sbom.primaries[0], folder)
        for artifact in matches.unlisted(inventory.artifacts):
            if self.add_missing:
                name = artifact.package.name if artifact.package else artifact.filename
                added = Component(name=name, purpose="library" if artifact.package else "file")
                draft.add(added, naming.id_of(artifact.package) if artifact.package else name, seen_in(artifact))
                matches.found[added] = artifact
            else:
                message = f"{artifact.path} is not in the SBOM; --add-missing adds it"
                draft.notify(Severity.ERROR if _may_run(artifact) else Severity.WARNING, "unlisted-artifact", message)
        return matches.found


def _may_run(artifact: Artifact) -> bool:
    """Return whether it is or holds an executable file, or could not be opened to tell."""
    return any((file.traits and file.traits.executable) or file.is_unopened for file in artifact.with_members())
