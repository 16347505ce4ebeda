"""Turning an SBOM into one that conforms, from the document itself, the shipped files and the user's facts."""

import os
from collections.abc import Sequence
from copy import copy

from msgspec import Struct

from sbomfit.edit import contents, dependencies, from_facts, normalize, revision
from sbomfit.edit.draft import Draft, Notice, Repair
from sbomfit.edit.from_artifacts import WRITTEN_ALGORITHMS, describe, seen_in
from sbomfit.edit.gaps import Gap, find_gaps
from sbomfit.edit.target import choose_target
from sbomfit.edit.unknowns import declare_unknowns as declare
from sbomfit.errors import UsageError, WriteError
from sbomfit.evidence.artifacts.artifact import Artifact, Options
from sbomfit.evidence.artifacts.scan import Progress, scan
from sbomfit.evidence.facts import Facts, Values
from sbomfit.formats.dump import target_format
from sbomfit.formats.load import collector_paused
from sbomfit.model.changes import Change, Changes
from sbomfit.model.component import Component
from sbomfit.model.results import Result
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.severity import Severity
from sbomfit.operations.check import report_on
from sbomfit.operations.fix.matching import Matches
from sbomfit.standards import find_standard

_COMPARED_ALGORITHMS = ("MD5", "SHA-1", "SHA-384")


class Fixed(Struct, frozen=True):
    """The repaired document, and what happened to it."""

    content: bytes
    format: Format
    changed: bool
    repairs: list[Repair]
    changes: list[Change]
    """What writing it in this format dropped, weakened or mended."""
    notices: list[Notice]
    before: tuple[Result, ...]
    after: tuple[Result, ...]
    gaps: list[Gap]

    @property
    def conformant(self) -> bool:
        """It meets every standard, and no artifact contradicts it."""
        return all(r.conformant for r in self.after) and all(n.severity is not Severity.ERROR for n in self.notices)

    def __repr__(self) -> str:
        return f"<Fixed {self.format}: {len(self.repairs)} repairs, {len(self.gaps)} gaps>"


def fix(
    sbom: Sbom,
    standards: str | Sequence[str],
    *,
    artifacts: Sequence[str | os.PathLike[str]] = (),
    facts: Facts | None = None,
    to: str | None = None,
    encoding: str = "json",
    filename: str | None = None,
    add_missing: bool = False,
    list_contents: bool = True,
    declare_unknowns: bool = False,
    progress: Progress | None = None,
) -> Fixed:
    """Repair an SBOM for one or more standards. `filename` is the output's, for standards that judge it."""
    ids = list(dict.fromkeys([standards] if isinstance(standards, str) else standards))
    if not (tables := [find_standard(standard) for standard in ids]):
        raise UsageError("name at least one standard")
    target = target_format(to, encoding) if to else choose_target(sbom.format, tables, encoding)
    changes = Changes()
    try:
        with collector_paused():
            draft = Draft(revision.working_copy(sbom, target, changes), tables, target)
            paths = [artifacts] if isinstance(artifacts, str | os.PathLike) else artifacts
            _repair(draft, paths, facts or Facts(), add_missing, list_contents, progress)
            if declare_unknowns:
                declare(draft)
            content, result = revision.finish(sbom, draft, changes)
    except RecursionError:
        raise WriteError(f"{sbom.path or '<input>'}: the document is nested too deeply to write") from None
    except WriteError as error:
        raise WriteError(f"{sbom.path or '<input>'}: {error}") from None
    changed = result is not None
    result = result or copy(sbom)
    result.path = filename
    before, after = report_on(sbom, ids).results, report_on(result, ids).results
    repairs, written = draft.repairs if changed else [], changes.as_list() if changed or sbom.envelopes else []
    return Fixed(content, target, changed, repairs, written, draft.notices, before, after, find_gaps(result, after))


def _repair(
    draft: Draft,
    paths: Sequence[str | os.PathLike[str]],
    facts: Facts,
    add_missing: bool,
    list_contents: bool,
    progress: Progress | None,
) -> None:
    parts = contents.Contents(draft)
    normalize.mend_forms(draft)
    from_facts.apply_to_sbom(draft, facts)
    had_edges = dependencies.has_edges(draft)
    assigned = facts.assign(draft.sbom)[0]
    for component, values in assigned.items():
        from_facts.apply_to_component(draft, component, values)

    matches = _match_artifacts(draft, paths, assigned, add_missing, progress)
    for component, artifact in matches.items():
        describe(draft, component, artifact)
    if draft.asks("component-archive") and list_contents:
        parts.add_all(matches)
    elif draft.asks("component-archive"):
        contents.leave_out(draft, matches)

    # Artifacts may have brought new components and purls, which more of the facts now match.
    now_assigned = from_facts.apply_to_components(draft, facts, applied=assigned)
    normalize.fill_from_other_fields(draft)
    parts.pass_on()

    from_facts.apply_edges(draft, now_assigned)
    claims = dependencies.add_declared_edges(draft, matches)
    dependencies.connect_product(draft, now_assigned, had_edges)
    dependencies.state_completeness(draft, now_assigned, claims)


def _match_artifacts(
    draft: Draft,
    paths: Sequence[str | os.PathLike[str]],
    assigned: dict[Component, Values],
    add_missing: bool,
    progress: Progress | None,
) -> dict[Component, Artifact]:
    named = {
        component: from_facts.file_of(values["file"]) for component, values in assigned.items() if "file" in values
    }
    in_use = {found.algorithm for component in draft.components for found in component.deployable_hashes}
    algorithms = WRITTEN_ALGORITHMS + tuple(name for name in _COMPARED_ALGORITHMS if name in in_use)
    inventory = scan([*paths, *named.values()], Options(algorithms), progress)
    inventory.artifacts = [artifact for artifact in inventory.artifacts if not artifact.damaged]
    for notice in inventory.notices:
        draft.notify(Severity.WARNING, "unreadable", notice)
    if paths and not inventory.artifacts:
        draft.notify(Severity.WARNING, "unreadable", f"there is no file in {', '.join(map(str, paths))}")
    matches = Matches(draft, inventory.artifacts)
    for component in draft.components:
        if component not in named:
            matches.match(component)
        elif (artifact := inventory.files.get(os.path.realpath(named[component]))) and not artifact.damaged:
            matches.accept_named(component, artifact)
    for artifact in matches.unlisted(inventory.artifacts):
        if add_missing:
            name = artifact.package.name if artifact.package else artifact.filename
            added = Component(name=name, purpose="library" if artifact.package else "file")
            draft.add(added, artifact.package.purl if artifact.package else name, seen_in(artifact))
            matches.found[added] = artifact
        else:
            draft.notify(
                Severity.WARNING, "unlisted-artifact", f"{artifact.path} is not in the SBOM; --add-missing adds it"
            )
    return matches.found
