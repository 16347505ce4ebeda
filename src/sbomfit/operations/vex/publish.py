"""Turning the conclusions of `vex` into the manufacturer's own VEX document."""

from collections.abc import Iterator
from pathlib import PurePath

from sbomfit.advisories.statement import Impact, Reasons, as_justification
from sbomfit.advisories.writing import WRITERS
from sbomfit.advisories.writing.publication import Publication, Verdict
from sbomfit.facts import SBOM, Facts
from sbomfit.formats.syntax.tree import to_json
from sbomfit.formats.writing.stamp import now
from sbomfit.model.outline import version_of
from sbomfit.model.party import Party, PartyKind
from sbomfit.model.sbom import Sbom
from sbomfit.operations.vex.conclusion import Conclusion


def vex_document(sbom: Sbom, conclusions: list[Conclusion], facts: Facts, to: str) -> bytes | None:
    """Return the VEX document in the format `to`, or `None` if that format cannot say that nothing was found.

    Raise `UsageError` if the SBOM or the facts lack something that the format requires.
    """
    verdicts = [_verdict(conclusion) for conclusion in conclusions]
    tree = WRITERS[to](Publication(sbom, _author(sbom, facts), now(), verdicts))
    return to_json(tree) if tree else None


def warnings_on_product(sbom: Sbom, to: str) -> Iterator[str]:
    """Yield a warning if the VEX document says more than is meant. BOM-Links never do, as they point into one SBOM."""
    if to != "cyclonedx" and not version_of(sbom.primaries[0]):
        yield "the product has no version in the SBOM, so the VEX document speaks of all its versions"


def _author(sbom: Sbom, facts: Facts) -> Party | None:
    """Return the SBOM's creator: that in the facts, or else that in the SBOM. One with a URL is preferred."""
    fact = facts.about(SBOM).get("creator")
    if fact:
        author: Party = fact.value
        return author
    creators = [creator for creator in sbom.creators if creator.kind is not PartyKind.SOFTWARE]
    return max(creators, key=lambda creator: bool(creator.urls), default=None)


def _verdict(conclusion: Conclusion) -> Verdict:
    assessment = conclusion.assessment
    status, reasons = _our_statement(conclusion)
    aliases = tuple(assessment.aliases)
    return Verdict(
        assessment.vulnerability, aliases, assessment.summary, status, reasons, conclusion.component, conclusion.sbom
    )


def _our_statement(conclusion: Conclusion) -> tuple[Impact, Reasons]:
    """Return what the manufacturer can state about a conclusion without inventing anything."""
    status = conclusion.assessment.status
    reasons = conclusion.reasons.fitting(status)
    if not conclusion.is_certain:
        return Impact.UNDER_INVESTIGATION, Reasons()
    if not conclusion.is_on_product:
        return _passed_on(status, reasons, conclusion.assessment.source)
    if status is Impact.AFFECTED and not reasons.action:
        return Impact.UNDER_INVESTIGATION, Reasons()
    justification = as_justification(reasons.justification)
    if status is Impact.NOT_AFFECTED and not (justification or reasons.note):
        return _passed_on(status, reasons, conclusion.assessment.source)
    return status, Reasons(justification, reasons.action, reasons.note)


def _passed_on(status: Impact, reasons: Reasons, source: str) -> tuple[Impact, Reasons]:
    """Return our statement on a component of which its supplier has stated `status`.

    That a component is affected does not show that the product is, so that still needs the user's answer.
    """
    if status.is_open:
        return Impact.UNDER_INVESTIGATION, Reasons()
    justification = as_justification(reasons.justification)
    other_words = reasons.note if justification else reasons.detail
    note = f"According to {PurePath(source).name}"
    return status, Reasons(justification, None, f"{note}: {other_words}" if other_words else f"{note}.")
