"""Turning an SBOM into one that conforms, from the document itself, the shipped files and the user's facts."""

from collections.abc import Sequence
from copy import copy

from sbomfit.edit import contents, from_build, pipeline, revision
from sbomfit.edit.draft import Draft, Evidence, Notice, Repair, Source
from sbomfit.edit.gaps import Gap, find_gaps
from sbomfit.edit.target import choose_target
from sbomfit.errors import UsageError, WriteError
from sbomfit.evidence.artifacts.scan import Progress
from sbomfit.evidence.facts import Facts
from sbomfit.evidence.unshipped import Unshipped
from sbomfit.formats.dump import target_format
from sbomfit.formats.load import collector_paused, load
from sbomfit.model.changes import Change, Changes
from sbomfit.model.graph import files_in_packages
from sbomfit.model.json_report import Json, attributes, describe_file, report
from sbomfit.model.results import Result, RuleResult
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.severity import Severity
from sbomfit.operations.arguments import (
    FilePaths,
    SbomOrPath,
    Standards,
    as_facts,
    as_outputs,
    as_paths,
    as_sbom,
    as_standards,
    refuse_empty,
    table_of,
)
from sbomfit.operations.check import check_each
from sbomfit.operations.document import Document
from sbomfit.operations.fix.pairing import ShippedFiles
from sbomfit.operations.fix.trimming import trim


class Fixed(Document, frozen=True):
    """A repaired SBOM, and what happened to it.

    Attributes:
        content: The file's bytes. `dump` saves them.
        sbom: The same as an `Sbom`, read on first use.
        format: The format that it is written in.
        changed: False if `content` is the input as it was.
        repairs: Each value that was written, with its evidence.
        changes: What writing it in this format dropped, weakened or normalized.
        notices: Conflicts, unreadable files and assumptions.
        before: The verdict of each standard on the input.
        after: The same on the output.
        gaps: What is left to a person, as the facts that would close it.
        vex: The vulnerability data that `split_vex` took out, if there was any.
        conformant: It meets every standard, and no notice is an error.
    """

    format: Format
    changed: bool
    repairs: list[Repair]
    changes: list[Change]
    notices: list[Notice]
    before: tuple[Result, ...]
    after: tuple[Result, ...]
    gaps: list[Gap]
    vex: bytes | None = None
    _inner_files: frozenset[str] = frozenset()
    _input: dict[str, str] | None = None

    @property
    def conformant(self) -> bool:
        """It meets every standard, and no artifact contradicts it."""
        return all(r.conformant for r in self.after) and all(n.severity is not Severity.ERROR for n in self.notices)

    def __repr__(self) -> str:
        return f"<Fixed {self.format}: {len(self.repairs)} repairs, {len(self.gaps)} gaps>"

    def to_dict(self, output: str = "-", written: bool = True) -> Json:
        """Return the JSON report of `fix`. `output` is the path that it names, and `written` is false for a dry run."""
        fields = attributes(self, "conformant", "changed", "repairs", "changes", "notices", "gaps", "before", "after")
        return report(input=self._input, output=describe_file(output, self.format), written=written, **fields)


def fix(
    sbom: SbomOrPath,
    standards: Standards,
    *,
    artifacts: FilePaths = (),
    evidence: FilePaths = (),
    local_caches: bool = False,
    inference: bool = True,
    facts: Facts | FilePaths | None = None,
    to: str | None = None,
    encoding: str = "json",
    filename: str | None = None,
    other_outputs: FilePaths = (),
    add_missing: bool = False,
    list_contents: bool = True,
    shipped_only: bool = False,
    split_vex: bool = False,
    declare_unknowns: bool = False,
    record_all: bool = False,
    progress: Progress | None = None,
) -> Fixed:
    """Repair an SBOM from what it says itself, from the shipped files and from facts. Nothing is invented.

    Args:
        sbom: An `Sbom`, or the path of one.
        standards: The standards or policies to meet, or one of them.
        artifacts: The shipped files, or folders of them.
        evidence: What the build used but does not ship: vendor folders, caches, packages, lock files and SBOMs.
        local_caches: Also use this user's caches of Go, Cargo, Maven, Gradle, NuGet and npm as evidence.
        inference: Write values that follow from a documented rule. Without it they stay gaps.
        facts: `Facts`, or the paths of facts files.
        to: The format to write, such as `cyclonedx-1.6`. By default the nearest that all standards accept.
        encoding: `json`, `xml`, `tag-value` or `yaml`.
        filename: The name that the output will get, for standards that check it. That file is not listed.
        other_outputs: Further files that you write, such as a report. They are not taken for shipped files.
        add_missing: Add the artifacts that the SBOM lacks.
        list_contents: List the executable files inside packages, where a standard asks for them.
        shipped_only: Remove the sources, build tools and development dependencies that the SBOM marks as such.
        split_vex: Move vulnerability data to a JSON document of its own, the result's `vex`.
        declare_unknowns: State what is left as unknown, where a standard accepts that.
        record_all: Have `repairs` list every value of the components that are added, not only licence and creator.
        progress: Called with the bytes that were read and the bytes in all.

    Returns:
        The repaired document. The input is left as it is.

    Raises:
        ReadError: An SBOM cannot be read.
        FactsError: A facts file cannot be read.
        UsageError: A standard or format is unknown, no format meets all standards, or an artifact does not exist.
        WriteError: The document cannot be made valid.
    """
    refuse_empty(to=to)
    sbom, standards = as_sbom(sbom), as_standards(standards)
    unshipped = Unshipped(as_paths(evidence, "evidence"), local_caches)
    outputs = as_outputs(filename, other_outputs)
    pairing = ShippedFiles(as_paths(artifacts, "artifacts"), outputs, add_missing, list_contents, unshipped, progress)
    if not (tables := [table_of(standard) for standard in standards]):
        raise UsageError("name at least one standard")
    settings = pipeline.Settings(
        facts=as_facts(facts),
        declare_unknowns=declare_unknowns,
        must_open=contents.are_required(tables),
        evidence=unshipped,
        add_modules=add_missing or contents.are_required(tables),
    )
    target = target_format(to, encoding) if to else choose_target(sbom.format, tables, encoding)
    changes, before = Changes(), check_each(sbom, standards)
    try:
        with collector_paused():
            trimmed = trim(sbom, shipped_only, split_vex, changes)
            if trimmed.vulnerabilities and target.family != sbom.format.family:
                raise UsageError(f"vulnerability data cannot point into {target}; convert the SBOM first")
            draft = Draft(revision.working_copy(trimmed.sbom, target, changes), tables, target)
            draft.may_infer, draft.records_all = inference, record_all
            for entry, reason in trimmed.removed.items():
                field = "removed file" if entry.purpose == "file" else "removed component"
                draft.record(entry, field, entry, None, Evidence(Source.DOCUMENT, f"it is {reason}"))
            from_build.describe(draft, sbom)
            pipeline.run(draft, pairing, settings)
            draft.record_the_rest()
            content, changed = revision.finish(
                sbom,
                draft,
                changes,
                trimmed.sbom is not sbom,
                all(r.conformant for r in before) and not declare_unknowns,
            )
    except RecursionError:
        raise WriteError(f"{sbom.path or '<input>'}: the document is nested too deeply to write") from None
    except WriteError as error:
        raise WriteError(f"{sbom.path or '<input>'}: {error}") from None
    result = load(content) if changed else copy(sbom)
    result.path = filename
    vex = revision.vex_file(trimmed.vulnerabilities, result, "json", changes) if trimmed.vulnerabilities else None
    if split_vex and not vex:
        draft.notify(Severity.NOTE, "unmatched", "there is no vulnerability data to take out")
    after = check_each(result, standards)
    if changed:
        _explain_new_errors(draft, sbom, result, before, after)
    is_rewritten = changed or bool(sbom.envelopes)
    return Fixed(
        content=content,
        format=target,
        changed=changed,
        repairs=draft.repairs if changed else [],
        changes=changes.as_list() if is_rewritten else [],
        notices=draft.notices,
        before=before,
        after=after,
        gaps=find_gaps(result, after, draft.hints),
        vex=vex,
        _inner_files=files_in_packages(result.edges, result.primaries),
        _input=describe_file(sbom.path, sbom.format),
    )


def _explain_new_errors(draft: Draft, old: Sbom, new: Sbom, before: Sequence[Result], after: Sequence[Result]) -> None:
    """Say why a rule has more errors than it had."""
    if new.component_count > old.component_count:
        cause = "components were added"
    elif (old.format.name, old.format.version) != (new.format.name, new.format.version):
        cause = f"the SBOM moved to {new.format}, where more rules apply"
    else:
        cause = "values were replaced; --verbose lists them"
    for earlier, later in zip(before, after, strict=True):
        had = {rule.id: _errors(rule) for rule in earlier.rules}
        if worse := [rule.id for rule in later.rules if _errors(rule) > had.get(rule.id, 0)]:
            message = f"{later.standard} has more errors than before under {', '.join(worse)}, since {cause}"
            draft.notify(Severity.NOTE, "more-errors", message)


def _errors(rule: RuleResult) -> int:
    return sum(finding.severity is Severity.ERROR for finding in rule.findings)
