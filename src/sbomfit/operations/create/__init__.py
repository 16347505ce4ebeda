"""Writing the SBOM of a delivery item, file by file, down to the first component outside the delivery."""

from functools import partial

from msgspec.structs import replace

from sbomfit.edit import contents, pipeline
from sbomfit.edit.draft import Draft
from sbomfit.edit.from_artifacts import WRITTEN_ALGORITHMS
from sbomfit.edit.target import choose_target
from sbomfit.evidence.artifacts.artifact import Options
from sbomfit.evidence.artifacts.delivery import Delivery, inspect_delivery
from sbomfit.evidence.artifacts.environment import Environment
from sbomfit.evidence.artifacts.scan import Progress
from sbomfit.evidence.facts import Facts
from sbomfit.evidence.unshipped import Unshipped
from sbomfit.formats.dump import NEWEST, format_named_by, target_format, write_model
from sbomfit.formats.load import collector_paused
from sbomfit.formats.stamp import now, uri_from
from sbomfit.model.changes import Changes
from sbomfit.model.sbom import Sbom
from sbomfit.model.severity import Severity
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
from sbomfit.operations.create.listing import list_delivery
from sbomfit.operations.results import Created, read_back
from sbomfit.standards import find_standard

BASIS = "bsi-2.1"
"""The standard that defines a delivery-item SBOM. It decides what is written, whichever others are named."""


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
    declare_unknowns: bool = False,
    record_all: bool = False,
    progress: Progress | None = None,
) -> Created:
    """Write the SBOM of what is shipped, file by file.

    Args:
        path: A folder, archive, package, binary or saved container image.
        standards: The standards or policies to meet, or one of them.
        evidence: What the build used but does not ship: vendor folders, caches, packages, lock files and SBOMs.
        local_caches: Also use this user's caches of Go, Cargo, Maven, Gradle, NuGet and npm as evidence.
        inference: Write values that follow from a documented rule. Without it they stay gaps.
        facts: `Facts`, or the paths of facts files.
        to: The format to write, such as `cyclonedx-1.6`. By default the nearest that all standards accept.
        encoding: `json`, `xml`, `tag-value` or `yaml`.
        filename: The path that the output will get. That file is not listed.
        other_outputs: Further files that you write, such as a report. They are not taken for shipped files.
        environment: The root folder of the system it runs on, which identifies what is needed but not shipped.
        depth: How far dependencies are followed: `top-level`, a number, `transitive`, `delivery` or `complete`.
        all_files: List every file, not only executable files and archives.
        list_contents: List the executable files inside packages, if no standard is named or one asks for them.
        declare_unknowns: State what is left as unknown, where a standard accepts that.
        record_all: Have `repairs` list every value of the components that are added, not only licence and creator.
        progress: Called with the bytes that were read and the bytes in all.

    Returns:
        The new SBOM, and what is left to a person.

    Raises:
        ReadError: The delivery cannot be read.
        FactsError: A facts file cannot be read.
        UsageError: A standard, format or depth is unknown, or a path does not exist.
    """
    refuse_empty(to=to, environment=environment)
    path, standards, facts = as_path(path, "path"), as_standards(standards), as_facts(facts)
    tables, depth = [table_of(standard) for standard in standards], parse_depth(depth)
    target = target_format(to, encoding) if to else choose_target(format_named_by(filename) or NEWEST, tables, encoding)
    changes, unshipped = Changes(), Unshipped(as_paths(evidence, "evidence"), local_caches)
    with collector_paused():
        sbom = Sbom(NEWEST, {}, timestamp=now(), version="1", types=("analyzed",))
        draft = Draft(sbom, [*tables, find_standard(BASIS)], target, is_new=True)
        draft.may_infer, draft.records_all = inference, record_all
        # A filename, a modification time and the type "analyzed" only stand in for what the facts may say.
        draft.provisional = frozenset({"name", "version", "type", "kind"})
        with_contents = list_contents and (all_files or not tables or contents.are_required(tables))
        options = Options(
            WRITTEN_ALGORITHMS,
            all_files,
            all_files,
            with_programs=True,
            with_classes=with_contents,
            is_delivery=True,
            ignored=as_outputs(filename, other_outputs),
        )
        delivery = inspect_delivery(path, options, progress)
        unshipped.complete(delivery.root)
        settings = pipeline.Settings(
            facts=facts,
            declare_unknowns=declare_unknowns,
            must_open=contents.are_required(tables),
            evidence=unshipped,
            environment=_environment(draft, environment, depth, delivery),
            resolve_fully=depth == "complete",
        )
        must_be_whole = bool(standards)
        pipeline.run(draft, partial(list_delivery, delivery, with_contents, must_be_whole), settings)
        cut(sbom, depth)
        draft.record_the_rest()
        sbom.uri = uri_from(
            [sbom.timestamp, str(target), [(entry.ref, entry.version, entry.hashes) for entry in sbom.entries]]
        )
        content, notices, hints = write_model(sbom, target, changes), draft.notices, draft.hints
        kept = {entry.ref for entry in sbom.entries}
        repairs = [r for r in draft.repairs if r.field != "component" and (not r.component or r.component.ref in kept)]
        del draft, sbom, delivery, settings  # to make room for reading it back
        created = read_back(content, standards or [BASIS], filename, changes, notices, hints)
    return replace(created, repairs=repairs, results=created.results if standards else ())


def _environment(draft: Draft, root: FilePath | None, depth: str | int, delivery: Delivery) -> Environment | None:
    if root is None:
        if depth == "complete":
            draft.notify(Severity.WARNING, "assumption", "without --environment, nothing is known beyond the delivery")
        return None
    # BSI 2.1 asks for no licence of what lies outside the delivery; other standards do.
    with_licenses = depth == "complete" or any(standard.id != BASIS for standard in draft.standards)
    return Environment(root, with_licenses, delivery.notices)
