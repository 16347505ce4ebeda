"""Creating an SBOM by scanning a delivery. It lists the shipped files and their direct outside dependencies."""

from msgspec.structs import replace

from sbomfit.describe.scope import Contents, Scope, any_asks_for_contents
from sbomfit.edit.draft import Draft, Repair
from sbomfit.edit.target import choose_target
from sbomfit.facts import Facts
from sbomfit.formats.loading.load import collector_paused
from sbomfit.formats.writing.dump import NEWEST, format_named_by, target_format, write_model
from sbomfit.formats.writing.stamp import now, uri_from
from sbomfit.inventory.scan.options import Progress, ScanOptions
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Sbom
from sbomfit.operations.arguments import (
    FilePath,
    FilePaths,
    Standards,
    as_facts,
    as_outputs,
    as_path,
    as_paths,
    as_standards,
    refuse_empty,
    table_of,
)
from sbomfit.operations.create.depth import cut, parse_depth
from sbomfit.operations.document import validated
from sbomfit.operations.pipeline import BASIS, Inputs, complete
from sbomfit.operations.results import Created, read_back
from sbomfit.standards import find_standard


def create(
    path: FilePath,
    standards: Standards = (),
    *,
    evidence: FilePaths = (),
    local_caches: bool = False,
    inference: bool = True,
    facts: Facts | FilePaths | None = None,
    to: str | None = None,
    encoding: str = "json",
    filename: str | None = None,
    other_outputs: FilePaths = (),
    environment: FilePath | None = None,
    depth: str | int = "delivery",
    all_files: bool = False,
    list_contents: bool = True,
    read_imports: bool = False,
    declare_unknowns: bool = False,
    strict: bool = False,
    record_all: bool = False,
    progress: Progress | None = None,
) -> Created:
    """Create an SBOM by scanning the files that you ship.

    Args:
        path: A folder, archive, package, binary or saved container image.
        standards: The standards or policies to meet, or one of them.
        evidence: What the build used but does not ship: vendor folders, caches, packages, lock files and SBOMs.
        local_caches: Also use this user's caches of Go, Cargo, Maven, Gradle, NuGet, npm and conda as evidence.
        inference: Write values that follow from a documented rule. If false, such values are left for you to give.
        facts: `Facts`, or the paths of facts files.
        to: The format to write, such as `cyclonedx-1.6`. By default the nearest that all standards accept.
        encoding: `json`, `xml`, `tag-value` or `yaml`.
        filename: The path that the output will get. That file is not listed.
        other_outputs: Further files that you write, such as a report. They are not taken for shipped files.
        environment: The root folder of the system that the product runs on. It identifies unshipped dependencies.
        depth: How far dependencies are followed: `top-level`, a number, `transitive`, `delivery` or `complete`.
        all_files: List every file, not only executable files and archives.
        list_contents: List the executable files inside packages, if no standard is named or one asks for them.
        read_imports: Read the imports of Python and JavaScript files, to list the dependencies of each file.
        declare_unknowns: Mark values that are still missing as unknown, where a standard accepts that.
        strict: Make it an error if a file may hold unlisted code, or an entry of a facts file matches nothing.
        record_all: Have `repairs` list every value of the components that are added, not only licence and creator.
        progress: Called with the number of bytes read so far, and the total.

    Returns:
        The new SBOM, and the questions that need your answer.

    Raises:
        ReadError: The delivery cannot be read.
        FactsError: A facts file cannot be read.
        UsageError: A standard, format or depth is unknown, or a path does not exist.
    """
    refuse_empty(to=to, environment=environment)
    path = as_path(path, "path")
    standards = as_standards(standards)
    tables = [table_of(standard) for standard in standards]
    depth = parse_depth(depth)
    target = target_format(to, encoding) if to else choose_target(format_named_by(filename) or NEWEST, tables, encoding)

    # Files inside packages are listed unless the named standards all do without them.
    lists_package_files = list_contents and (all_files or not tables or any_asks_for_contents(tables))
    scope = Scope(
        adds_missing=True,
        contents=Contents.EVERYTHING if lists_package_files else Contents.PACKAGES,
        lists_data_files=all_files,
        # Also list the libraries that are linked or bundled into a shipped file.
        adds_built_in=True,
        lists_outside=True,
        follows_environment=depth == "complete",
        must_be_whole=bool(tables),
        must_open=any_asks_for_contents(tables),
        names_reach_package_files=False,
        repeats_hashes=not tables or any_asks_for_contents(tables),
        declares_unknowns=declare_unknowns,
    )
    scan_options = ScanOptions(
        keeps_data_in_folders=all_files,
        keeps_data_in_archives=all_files,
        keeps_classes=lists_package_files,
        reads_programs=True,
        reads_imports=read_imports,
        ignored_files=as_outputs(filename, other_outputs),
    )
    inputs = Inputs(
        artifacts=[path],
        scan_options=scan_options,
        evidence=as_paths(evidence, "evidence"),
        uses_local_caches=local_caches,
        environment=as_path(environment, "environment") if environment else None,
        facts=as_facts(facts),
        progress=progress,
    )

    # BSI 2.1 decides what is written, whichever other standards are named.
    draft = Draft(
        Sbom(NEWEST, {}, timestamp=now(), version="1", types=("analyzed",)),
        [*tables, find_standard(BASIS)],
        target,
        may_infer=inference,
        records_all=record_all,
        records_additions=False,
        is_type_assumed=True,
        is_strict=strict,
    )
    changes = Changes()
    with collector_paused():
        complete(draft, inputs, scope)
        cut(draft, depth, must_list_all=scope.must_open)
        draft.record_the_rest()
        repairs = _repairs_to_report(draft)
        content = _write(draft, changes)
        draft.release()
        created = read_back(validated(content), standards or [BASIS], filename, changes, draft.notices, draft.hints)
    # If the user named no standard, the check against BSI 2.1 is not reported.
    # `unexplained` holds the files that may contain code that the SBOM does not list.
    return replace(
        created, repairs=repairs, unexplained=draft.unexplained, results=created.results if standards else ()
    )


def _repairs_to_report(draft: Draft) -> list[Repair]:
    """Return the draft's repairs, without those of components that `--depth` removed from the SBOM."""
    kept_refs = {entry.ref for entry in draft.sbom.entries}
    return [repair for repair in draft.repairs if not repair.component or repair.component.ref in kept_refs]


def _write(draft: Draft, changes: Changes) -> bytes:
    sbom = draft.sbom
    releases = [(entry.ref, entry.version, entry.hashes) for entry in sbom.entries]
    sbom.uri = uri_from([sbom.timestamp, str(draft.target), releases])
    return write_model(sbom, draft.target, changes)
