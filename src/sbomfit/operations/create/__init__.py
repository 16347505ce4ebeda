"""Writing the SBOM of a delivery item, file by file, down to the first component outside the delivery."""

import os
from collections.abc import Sequence
from functools import partial

from msgspec.structs import replace

from sbomfit.edit import pipeline
from sbomfit.edit.draft import Draft
from sbomfit.edit.from_artifacts import WRITTEN_ALGORITHMS
from sbomfit.edit.target import choose_target
from sbomfit.evidence.artifacts.artifact import Options
from sbomfit.evidence.artifacts.delivery import Delivery, inspect_delivery
from sbomfit.evidence.artifacts.environment import Environment
from sbomfit.evidence.artifacts.scan import Progress
from sbomfit.evidence.facts import Facts
from sbomfit.formats.dump import NEWEST, format_named_by, target_format, write_model
from sbomfit.formats.load import collector_paused
from sbomfit.formats.stamp import now, uri_from
from sbomfit.model.changes import Changes
from sbomfit.model.sbom import Sbom
from sbomfit.model.severity import Severity
from sbomfit.operations.create.depth import cut, parse_depth
from sbomfit.operations.create.listing import list_delivery
from sbomfit.operations.results import Created, judged
from sbomfit.standards import find_standard

BASIS = "bsi-2.1"
"""The standard that defines a delivery-item SBOM. It decides what is written, whichever others are named."""


def create(
    path: str | os.PathLike[str],
    standards: str | Sequence[str] = (),
    *,
    facts: Facts | None = None,
    to: str | None = None,
    encoding: str = "json",
    filename: str | None = None,
    environment: str | os.PathLike[str] | None = None,
    depth: str | int = "delivery",
    all_files: bool = False,
    declare_unknowns: bool = False,
    progress: Progress | None = None,
) -> Created:
    """Describe a folder, archive, package, binary or container image. The output, `filename`, is not listed."""
    ids = list(dict.fromkeys([standards] if isinstance(standards, str) else standards))
    tables, depth = [find_standard(standard) for standard in ids], parse_depth(depth)
    target = target_format(to, encoding) if to else choose_target(format_named_by(filename) or NEWEST, tables, encoding)
    changes = Changes()
    with collector_paused():
        sbom = Sbom(NEWEST, {}, timestamp=now(), version="1", types=("analyzed",))
        draft = Draft(sbom, [*tables, find_standard(BASIS)], target, is_new=True)
        # A filename, a modification time and the type "analyzed" only stand in for what the facts may say.
        draft.provisional = frozenset({"name", "version", "type", "kind"})
        options = Options(
            WRITTEN_ALGORITHMS, all_files, all_files, with_programs=True, is_delivery=True, ignored=filename
        )
        delivery = inspect_delivery(path, options, progress)
        settings = pipeline.Settings(
            facts=facts or Facts(),
            declare_unknowns=declare_unknowns,
            follow_programs=True,
            environment=_environment(draft, environment, depth, delivery),
            resolve_fully=depth == "complete",
        )
        pipeline.run(draft, partial(list_delivery, delivery), settings)
        cut(sbom, depth)
        sbom.uri = uri_from(
            [sbom.timestamp, str(target), [(entry.ref, entry.version, entry.hashes) for entry in sbom.entries]]
        )
        content, notices = write_model(sbom, target, changes), draft.notices
        del draft, sbom, delivery, settings  # to make room for reading it back
        created = judged(content, ids or [BASIS], filename, changes, notices)
    return created if ids else replace(created, results=())


def _environment(
    draft: Draft, root: str | os.PathLike[str] | None, depth: str | int, delivery: Delivery
) -> Environment | None:
    if root is None:
        if depth == "complete":
            draft.notify(Severity.WARNING, "assumption", "without --environment, nothing is known beyond the delivery")
        return None
    # BSI 2.1 asks for no licence of what lies outside the delivery; other standards do.
    with_licenses = depth == "complete" or any(standard.id != BASIS for standard in draft.standards)
    return Environment(root, with_licenses, delivery.notices)
