"""The VEX file of `fix --vex`, which gets the vulnerability data that was taken out of the SBOM."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime

from sbomfit.advisories import spdx3
from sbomfit.advisories.statement import Reasons, Statement, as_justification
from sbomfit.advisories.writing import cyclonedx
from sbomfit.advisories.writing.publication import Verdict
from sbomfit.edit import revision
from sbomfit.formats.loading.load import load
from sbomfit.formats.syntax.tree import Node, to_json
from sbomfit.formats.writing.writer import local_id
from sbomfit.model.component import Component
from sbomfit.model.outline import title
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Sbom

_UNDATED = datetime.min.replace(tzinfo=UTC)


def vex_file(taken: Node, source: Sbom, written: Sbom, changes: Changes) -> bytes:
    """Return a VEX document with `taken`, the vulnerability data of `source`, that fits the repaired SBOM `written`.

    Within one format, and for CycloneDX, it points into `written`. No VEX document can point into SPDX from another
    format, so that case gets a CycloneDX document that lists the components itself.
    """
    if source.format.family == written.format.family:
        return revision.vex_file(taken, written, "json", changes)
    is_for_cyclonedx = written.format.name == "cyclonedx"
    if source.format.family == "spdx3":
        assessments = load(revision.vex_file(taken, source, "json", changes))
        by_ref = _converted(source, written) if is_for_cyclonedx else {entry.ref: entry for entry in source.entries}
        verdicts = list(_verdicts(assessments, by_ref, written, changes))
        taken = {"vulnerabilities": cyclonedx.vulnerabilities(verdicts, lambda verdict: verdict.component.ref or "")}
    if is_for_cyclonedx:
        return revision.vex_file(taken, written, "json", changes)
    return to_json(cyclonedx.standalone_document(taken, source, written.timestamp))


def _converted(source: Sbom, written: Sbom) -> dict[str | None, Component]:
    """Return the component of `written` for each id in `source`. Ids that the conversion made alike are left out."""
    new_refs = {entry.ref: local_id(entry, source) for entry in source.entries}
    uses = Counter(new_refs.values())
    by_new_ref = {entry.ref: entry for entry in written.entries}
    return {ref: by_new_ref[new] for ref, new in new_refs.items() if uses[new] == 1 and new in by_new_ref}


def _verdicts(
    assessments: Sbom, by_ref: dict[str | None, Component], sbom: Sbom, changes: Changes
) -> Iterator[Verdict]:
    """Yield the statements in an SPDX 3 VEX document as verdicts on `sbom`. What they cannot hold is reported."""
    for kind, example in spdx3.other_data(assessments):
        changes.drop(f"{kind} in the vulnerability data", example)
    for statement in _latest([*spdx3.statements(assessments), *spdx3.unassessed(assessments)], changes):
        component = by_ref.get(statement.product.ref)
        if not component:
            changes.drop("VEX statements whose component cannot be found in the new SBOM", statement.vulnerability)
            continue
        if statement.within:
            changes.weaken(
                "VEX statements on a part of one package", f"{statement.vulnerability} in {title(component)}"
            )
        stated = statement.reasons
        reasons = Reasons(as_justification(stated.justification), stated.action, stated.note)
        yield Verdict(statement.vulnerability, statement.aliases, None, statement.impact, reasons, component, sbom)


def _latest(statements: list[Statement], changes: Changes) -> Iterator[Statement]:
    """Yield the statements that no later one on the same vulnerability and product replaces."""
    groups: dict[object, list[Statement]] = {}
    for statement in statements:
        groups.setdefault((statement.vulnerability, statement.product, statement.within), []).append(statement)
    for group in groups.values():
        latest_time = max(statement.time or _UNDATED for statement in group)
        for statement in group:
            if statement.time and statement.time < latest_time:
                changes.drop("VEX statements that a later one replaces", statement.vulnerability)
            else:
                yield statement
