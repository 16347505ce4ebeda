"""Turning an SBOM into one that conforms, from the document itself, the shipped files and the user's facts."""

from collections.abc import Sequence
from copy import copy

from msgspec import field
from msgspec.structs import replace

from sbomfit.describe.scope import Contents, Scope, all_accept_outside, any_asks_for_contents
from sbomfit.edit import from_build, revision
from sbomfit.edit.draft import Draft, Repair
from sbomfit.edit.gaps import Gap, find_gaps
from sbomfit.edit.target import choose_target
from sbomfit.errors import UsageError
from sbomfit.facts import Facts
from sbomfit.formats.loading.load import collector_paused, load
from sbomfit.formats.writing.dump import target_format
from sbomfit.inventory.scan.options import Progress, ScanOptions
from sbomfit.model.graph import files_in_packages
from sbomfit.model.results.changes import Change, Changes
from sbomfit.model.results.findings import Result, RuleResult
from sbomfit.model.results.json_report import Json, attributes, describe_file, report
from sbomfit.model.results.notices import Notice, NoticeKind
from sbomfit.model.results.severity import Severity
from sbomfit.model.results.unexplained import Unexplained
from sbomfit.model.sbom import Format, Sbom
from sbomfit.operations.arguments import (
    FilePath,
    FilePaths,
    SbomOrPath,
    Standards,
    as_facts,
    as_outputs,
    as_path,
    as_paths,
    as_sbom,
    as_standards,
    refuse_empty,
    table_of,
)
from sbomfit.operations.check import check_each
from sbomfit.operations.document import Document, naming_input_in_write_errors
from sbomfit.operations.fix.trimming import Trimmed, facts_after, record_removal, trim
from sbomfit.operations.fix.verification import verification_errors
from sbomfit.operations.pipeline import Inputs, complete
from sbomfit.operations.results import is_conformant
from sbomfit.standards.table import Standard


class Fixed(Document, frozen=True):
    """The result of `fix`: the repaired SBOM, the repairs that were made, and the questions that remain.

    Attributes:
        content: The file's bytes. `dump` saves them.
        sbom: `content` as an `Sbom`, parsed on first use.
        format: The format of `content`.
        changed: False if `content` is the input as it was.
        repairs: Each value that was written, with its evidence.
        changes: The data that was dropped, weakened or normalized to fit the format.
        notices: Conflicts, unreadable files and assumptions.
        before: The verdict of each standard on the input.
        after: The verdict of each standard on the output.
        gaps: The questions that you still have to answer in a facts file.
        vex: The vulnerability data that `split_vex` took out, if there was any.
        unexplained: The shipped files that may hold more than the SBOM lists.
        conformant: The repaired SBOM meets every standard, and no notice is an error.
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
    unexplained: list[Unexplained] = field(default_factory=list)

    @property
    def conformant(self) -> bool:
        """Whether the repaired SBOM meets every standard, and no notice is an error."""
        return is_conformant(self.after, self.notices)

    def __repr__(self) -> str:
        return f"<Fixed {self.format}: {len(self.repairs)} repairs, {len(self.gaps)} gaps>"

    def to_dict(self, output: str = "-", written: bool = True) -> Json:
        """Return the JSON report of `fix`.

        `output` is the output path to show, and `written` is false for a dry run.
        """
        names = ("conformant", "changed", "repairs", "changes", "notices", "unexplained", "gaps", "before", "after")
        fields = attributes(self, *names)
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
    environment: FilePath | None = None,
    add_missing: bool = False,
    list_contents: bool = True,
    read_imports: bool = False,
    shipped_only: bool = False,
    split_vex: bool = False,
    declare_unknowns: bool = False,
    strict: bool = False,
    record_all: bool = False,
    progress: Progress | None = None,
) -> Fixed:
    """Repair an SBOM so that it meets the given standards.

    Missing values come from the SBOM's other fields, from the shipped files and from your facts files. Nothing is
    invented.

    Args:
        sbom: An `Sbom`, or the path of one.
        standards: The standards or policies to meet, or one of them.
        artifacts: The shipped files, or folders of them.
        evidence: What the build used but does not ship: vendor folders, caches, packages, lock files and SBOMs.
        local_caches: Also use this user's caches of Go, Cargo, Maven, Gradle, NuGet, npm and conda as evidence.
        inference: Write values that follow from a documented rule. If false, such values are left for you to give.
        facts: `Facts`, or the paths of facts files.
        to: The format to write, such as `cyclonedx-1.6`. By default the nearest that all standards accept.
        encoding: `json`, `xml`, `tag-value` or `yaml`.
        filename: The name that the output will get, for standards that check it. That file is not listed.
        other_outputs: Further files that you write, such as a report. They are not taken for shipped files.
        environment: The root folder of the system that the product runs on. It identifies unshipped dependencies.
        add_missing: Add the artifacts that the SBOM lacks.
        list_contents: List the executable files inside packages, where a standard asks for them.
        read_imports: Read the imports of Python and JavaScript files, to list the dependencies of each file.
        shipped_only: Remove the sources, build tools and development dependencies that the SBOM marks as such,
            unless they are among the artifacts.
        split_vex: Move vulnerability data to a JSON document of its own, the result's `vex`.
        declare_unknowns: Mark values that are still missing as unknown, where a standard accepts that.
        strict: Make it an error if a file may hold unlisted code, a listed component is not among the artifacts, an
            entry of a facts file matches nothing, or the result would not pass `verify_delivery`.
        record_all: Have `repairs` list every value of the components that are added, not only licence and creator.
        progress: Called with the number of bytes read so far, and the total.

    Returns:
        The repaired document. The input is left as it is.

    Raises:
        ReadError: An SBOM cannot be read.
        FactsError: A facts file cannot be read.
        UsageError: A standard or format is unknown, no format meets all standards, or an artifact does not exist.
        WriteError: The document cannot be made valid.
    """
    refuse_empty(to=to, environment=environment)
    sbom = as_sbom(sbom)
    standards = as_standards(standards)
    tables = [table_of(standard) for standard in standards]
    if not tables:
        raise UsageError("name at least one standard that the repaired SBOM should meet, such as bsi-2.1")
    target = target_format(to, encoding) if to else choose_target(sbom.format, tables, encoding)

    scope = _scope(
        tables,
        add_missing=add_missing,
        list_contents=list_contents,
        has_environment=environment is not None,
        declare_unknowns=declare_unknowns,
    )
    scan_options = ScanOptions(
        keeps_data_in_folders=True,  # the SBOM may list any of them
        reads_programs=True,
        reads_imports=read_imports,
        skipped_folders=(".git",),
        ignored_files=as_outputs(filename, other_outputs),
    )
    inputs = Inputs(
        artifacts=as_paths(artifacts, "artifacts"),
        scan_options=scan_options,
        evidence=as_paths(evidence, "evidence"),
        uses_local_caches=local_caches,
        environment=as_path(environment, "environment") if environment else None,
        facts=as_facts(facts),
        progress=progress,
    )

    changes = Changes()
    before = check_each(sbom, standards)
    # A conforming input is not revised merely to mark fields as unknown, unless the user asked for that.
    input_suffices = all(result.conformant for result in before) and not declare_unknowns
    if input_suffices and sbom.signature:  # a repeated hash is not worth the signature
        scope = replace(scope, repeats_hashes=False)
    with naming_input_in_write_errors(sbom), collector_paused():
        trimmed = trim(sbom, tables, inputs, scope, changes, shipped_only=shipped_only, split_vex=split_vex)
        # Only the draft refers to the working copy, so that it is freed before the result is read back.
        draft = Draft(
            revision.working_copy(trimmed.sbom, target, changes),
            tables,
            target,
            may_infer=inference,
            records_all=record_all,
            is_strict=strict,
        )
        _record_trimming(draft, trimmed, split_vex)
        from_build.describe(draft, sbom)
        inputs = replace(inputs, facts=facts_after(trimmed.removal, inputs.facts))
        complete(draft, inputs, scope, trimmed.removal.delivery)
        draft.record_the_rest()
        is_trimmed = trimmed.sbom is not sbom
        content, changed = revision.finish(sbom, draft, changes, is_trimmed=is_trimmed, conforms=input_suffices)

    written = load(content) if changed else copy(sbom)
    written.path = filename
    vex = None
    if trimmed.vulnerabilities:
        from sbomfit.operations.fix.vex_file import vex_file  # most SBOMs have no vulnerability data

        vex = vex_file(trimmed.vulnerabilities, trimmed.sbom, written, changes)
    after = check_each(written, standards)
    if changed:
        _explain_new_errors(draft, sbom, written, before, after)
    # `verify` takes one path. The files are read a second time only if the run would otherwise succeed.
    if strict and len(inputs.artifacts) == 1 and is_conformant(after, draft.notices):
        draft.notices += verification_errors(written, inputs.artifacts[0])
    # Taking the SBOM out of a wrapper, such as an attestation, changes the file even without a repair.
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
        gaps=find_gaps(written, after, draft.hints),
        vex=vex,
        unexplained=draft.unexplained,  # files that may hold code that the SBOM does not list
        _inner_files=files_in_packages(written.edges, written.primaries),
        _input=describe_file(sbom.path, sbom.format),
    )


def _scope(
    standards: Sequence[Standard],
    *,
    add_missing: bool,
    list_contents: bool,
    has_environment: bool,
    declare_unknowns: bool,
) -> Scope:
    """Return what `fix` may add to the SBOM, given the standards and the caller's options."""
    asks_for_contents = any_asks_for_contents(standards)
    return Scope(
        adds_missing=add_missing,
        contents=Contents.EVERYTHING if asks_for_contents and list_contents else Contents.NOTHING,
        # "Built in" means a library that is linked or bundled into a shipped file.
        adds_built_in=add_missing or asks_for_contents,
        # "Outside" means a library or interpreter that is needed but not shipped.
        lists_outside=has_environment or all_accept_outside(standards),
        must_be_whole=True,
        must_open=asks_for_contents and list_contents,
        names_reach_package_files=True,
        repeats_hashes=asks_for_contents,
        declares_unknowns=declare_unknowns,
    )


def _record_trimming(draft: Draft, trimmed: Trimmed, split_vex: bool) -> None:
    """Report what was removed as not shipped, and add a note if `split_vex` found no vulnerability data."""
    record_removal(draft, trimmed.removal)
    if split_vex and not trimmed.vulnerabilities:
        draft.notify(Severity.NOTE, NoticeKind.UNMATCHED, "there is no vulnerability data to take out with --split-vex")


def _explain_new_errors(draft: Draft, old: Sbom, new: Sbom, before: Sequence[Result], after: Sequence[Result]) -> None:
    """Add a note for each standard under which a rule has more errors than before, with the likely cause."""
    cause = _cause_of_new_errors(old, new)
    for old_result, new_result in zip(before, after, strict=True):
        old_counts = {rule.id: _count_errors(rule) for rule in old_result.rules}
        worse_ids = [rule.id for rule in new_result.rules if _count_errors(rule) > old_counts.get(rule.id, 0)]
        if worse_ids:
            message = f"{new_result.standard} has more errors than before under {', '.join(worse_ids)}, since {cause}"
            draft.notify(Severity.NOTE, NoticeKind.MORE_ERRORS, message)


def _cause_of_new_errors(old: Sbom, new: Sbom) -> str:
    if new.component_count > old.component_count:
        return "components were added"
    if (old.format.name, old.format.version) != (new.format.name, new.format.version):
        return f"the SBOM was converted to {new.format}, where more rules apply"
    return "values were replaced; --verbose lists them"


def _count_errors(rule: RuleResult) -> int:
    return sum(finding.severity is Severity.ERROR for finding in rule.findings)
