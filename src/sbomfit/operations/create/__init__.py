"""Writing the SBOM of a delivery item, file by file, down to the first component outside the delivery."""

import os
from collections.abc import Sequence

from msgspec.structs import replace

from sbomfit.edit import dependencies, from_facts, normalize
from sbomfit.edit.built_in import LinkedIn
from sbomfit.edit.contents import Contents
from sbomfit.edit.draft import Draft
from sbomfit.edit.from_artifacts import WRITTEN_ALGORITHMS
from sbomfit.edit.outside import Outside
from sbomfit.edit.requirements import Requirements
from sbomfit.edit.target import choose_target
from sbomfit.edit.unknowns import declare_unknowns as declare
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
        draft = Draft(sbom, [*tables, find_standard(BASIS)], target)
        options = Options(
            WRITTEN_ALGORITHMS, all_files, all_files, with_programs=True, is_delivery=True, ignored=filename
        )
        _describe(draft, inspect_delivery(path, options, progress), facts or Facts(), environment, depth)
        if declare_unknowns:
            declare(draft)
        sbom.uri = uri_from(
            [sbom.timestamp, str(target), [(entry.ref, entry.version, entry.hashes) for entry in sbom.entries]]
        )
        content, notices = write_model(sbom, target, changes), draft.notices
        del draft, sbom  # to make room for reading it back
        created = judged(content, ids or [BASIS], filename, changes, notices)
    return created if ids else replace(created, results=())


def _describe(
    draft: Draft, delivery: Delivery, facts: Facts, root: str | os.PathLike[str] | None, depth: str | int
) -> None:
    # BSI 2.1 asks for no licence of what lies outside the delivery; other standards do.
    with_licenses = depth == "complete" or any(standard.id != BASIS for standard in draft.standards)
    environment = None if root is None else Environment(root, with_licenses, delivery.notices)
    for notice in delivery.notices:
        draft.notify(Severity.WARNING, "unreadable", notice)
    if not (delivery.root.traits or delivery.root.members):
        draft.notify(Severity.WARNING, "assumption", f"{delivery.root.path} has no executable file or archive in it")
    if depth == "complete" and not environment:
        draft.notify(Severity.WARNING, "assumption", "without --environment, nothing is known beyond the delivery")
    parts = Contents(draft)
    artifacts = list_delivery(draft, delivery, parts)
    heirs = {part for _, part, _ in parts.heirs}
    LinkedIn(draft, artifacts).add_all()
    outside = Outside(draft, environment, resolve_fully=depth == "complete")
    requirements = Requirements(draft, artifacts, outside)
    requirements.add_all(heirs)
    claims = dependencies.add_declared_edges(draft, artifacts, requirements.unlisted)
    outside.finish()
    normalize.mend_forms(draft)

    # A filename, a modification time and the type "analyzed" only stand in for what the facts may say.
    draft.provisional = frozenset({"name", "version", "type", "kind"})
    from_facts.apply_to_sbom(draft, facts)
    assigned = from_facts.apply_to_components(draft, facts, owned=heirs)
    normalize.fill_from_other_fields(draft)
    parts.pass_on()
    from_facts.apply_edges(draft, assigned)
    dependencies.state_completeness(draft, assigned, claims)
    cut(draft.sbom, depth)
