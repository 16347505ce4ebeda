"""Checking an SBOM against the requirements of a standard. Every report and the score use this one evaluation."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import TYPE_CHECKING

from sbomfit.formats.loading.load import collector_paused
from sbomfit.model.component import Component, Kind
from sbomfit.model.results.findings import DocumentReport, Result
from sbomfit.model.results.signatures import Signatures
from sbomfit.model.sbom import Sbom
from sbomfit.operations.arguments import (
    FilePaths,
    SbomOrPath,
    StandardOrPolicy,
    as_facts,
    as_sbom,
    as_standard,
    wrong_type,
)
from sbomfit.operations.check.requirement import Examined
from sbomfit.operations.check.standard import evaluate_standard
from sbomfit.resolve.chain import Chain
from sbomfit.resolve.resolver import Resolver
from sbomfit.rules.survey import Survey, Unit
from sbomfit.standards import find_standard

if TYPE_CHECKING:
    from sbomfit.facts import Facts, Values
    from sbomfit.standards.policy import Policy

__all__ = ["Examined", "check", "check_each", "report_on"]


def check(
    sbom: SbomOrPath,
    standard: StandardOrPolicy,
    *,
    facts: "Facts | FilePaths | None" = None,
    resolver: Resolver | None = None,
    signatures: Signatures | None = None,
) -> Result:
    """Check an SBOM against a standard or a policy, clause by clause.

    Args:
        sbom: An `Sbom`, or the path of one.
        standard: An id from `sbomfit standards`, such as `bsi-2.1`, or a `Policy`.
        facts: `Facts`, or the paths of facts files. Only the key `kind`, such as file or logical, is used here.
        resolver: Finds the SBOMs that this one links to, so that they are checked too.
        signatures: What `verify_signatures` found, for the rule on signatures.

    Returns:
        The verdict, with the findings of each rule.

    Raises:
        ReadError: The SBOM cannot be read.
        FactsError: A facts file cannot be read.
        UsageError: The standard is unknown.
    """
    sbom = as_sbom(sbom)
    standard = as_standard(standard)
    if not isinstance(signatures, Signatures | None):
        raise wrong_type("signatures", "what verify_signatures returned", signatures)
    chain = Chain(sbom, resolver) if resolver else None
    loaded_facts = None if facts is None else as_facts(facts)
    if isinstance(standard, str):
        report = report_on(sbom, [standard], loaded_facts, chain, signatures)
    else:
        report = report_on(sbom, [], loaded_facts, chain, signatures, policy=standard)
    return report.results[0]


def check_each(sbom: Sbom, standards: Iterable[StandardOrPolicy]) -> tuple[Result, ...]:
    """Return the SBOM's result under each of these standards or policies."""
    return tuple(check(sbom, standard) for standard in standards)


def report_on(
    sbom: Sbom,
    standards: Iterable[str],
    facts: "Facts | None" = None,
    chain: Chain | None = None,
    signatures: Signatures | None = None,
    policy: "Policy | None" = None,
    examined: dict[tuple[str, str], Examined] | None = None,
) -> DocumentReport:
    """Check `sbom` against each of `standards` and then against `policy`, and return one report with all results.

    The policy's minimum score and waivers are applied. Of the user's `facts`, only the component kinds, such as file or
    logical, are used. `chain` holds the linked SBOMs and `signatures` the verified signatures, for the rules on those.
    `examined`, if given, receives the components that each rule was applied to, by standard id and rule id.

    Raises:
        UsageError: A standard is unknown.
    """
    today = date.today()
    tables = [find_standard(standard) for standard in standards]
    if policy:
        tables.append(policy.standard(today))
    with collector_paused():
        assigned, warnings = facts.assign(sbom) if facts else ({}, [])
        kinds = _kinds_in(assigned)
        surveys: dict[Unit, Survey] = {}
        results = []
        for table in tables:
            # Standards that count the same entries as components share one analysis of the SBOM.
            if table.unit not in surveys:
                surveys[table.unit] = Survey(sbom, kinds, table.unit)
            results.append(evaluate_standard(surveys[table.unit], table, chain, signatures, examined))
        if policy:
            from sbomfit.operations.check.waivers import waived, with_minimum_score

            # The policy was evaluated last, so the last result is the policy's.
            results[-1] = with_minimum_score(results[-1], policy)
            results = [waived(result, sbom, policy, today) for result in results]
    return DocumentReport(
        path=sbom.path or "-",
        format=sbom.format.name,
        spec_version=sbom.format.version,
        encoding=sbom.format.encoding,
        valid=sbom.valid,
        components=sbom.component_count,
        envelopes=sbom.envelopes,
        notes=tuple(sbom.notes),
        warnings=tuple(warnings),
        results=tuple(results),
    )


def _kinds_in(assigned: Mapping[Component, "Values"]) -> dict[Component, Kind]:
    """Return the component kind, such as file or logical, that the user's facts file gives each component.

    `kind = "data"` is skipped, since it marks shipped files that are not components.
    """
    kinds = {}
    for component, values in assigned.items():
        fact = values.get("kind")
        if fact and isinstance(fact.value, Kind):
            kinds[component] = fact.value
    return kinds
