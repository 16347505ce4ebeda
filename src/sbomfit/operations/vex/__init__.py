"""Finding the vulnerabilities of a product, applying the user's answers, and writing the product's VEX document.

VEX statements are applied first, then OSV records, and last the user's triage. The SBOM is not changed.
"""

from collections.abc import Callable, Sequence
from functools import partial

from msgspec import Struct

from sbomfit.advisories.sources import Sources
from sbomfit.advisories.statement import Sieve
from sbomfit.advisories.triage import load_triage
from sbomfit.advisories.writing import WRITERS
from sbomfit.errors import UsageError, suggest
from sbomfit.facts import Facts
from sbomfit.formats.loading.load import collector_paused
from sbomfit.model.component import Component
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import count
from sbomfit.operations.arguments import FilePaths, SbomOrPath, as_facts, as_paths, as_sbom, as_text
from sbomfit.operations.vex.answers import Answers
from sbomfit.operations.vex.claims import LinkedSbom, linked_sboms
from sbomfit.operations.vex.conclusion import Conclusion
from sbomfit.operations.vex.publish import vex_document, warnings_on_product
from sbomfit.operations.vex.records import Lookup
from sbomfit.operations.vex.results import Exposure
from sbomfit.operations.vex.statements import apply_statements, is_listed
from sbomfit.resolve.chain import Chain
from sbomfit.resolve.resolver import Resolver

_UNMATCHED_EXAMPLES = 100
_SKIPPED_EXAMPLES = 10


class Options(Struct, frozen=True, kw_only=True):
    """What `assess` does beside matching. The arguments of `vex` have the same names."""

    triage: Sequence[str]
    facts: Facts
    to: str | None
    is_brief: bool = False
    """Only count most statements on products that the SBOM does not list, which is much faster."""


def vex(
    sbom: SbomOrPath,
    statements: FilePaths,
    *,
    resolver: Resolver | None = None,
    triage: FilePaths = (),
    facts: Facts | FilePaths | None = None,
    to: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Exposure:
    """Find out which vulnerabilities affect a product, and write your own VEX document on them.

    Args:
        sbom: An `Sbom`, or the path of one.
        statements: One or more files, folders or archives. They have OSV records, VEX documents (CycloneDX, CSAF,
            OpenVEX or SPDX 3), or CISA's catalogue of known exploited vulnerabilities.
        resolver: Finds the SBOMs that this one links to, so that they count too.
        triage: The files with your answers, in CSV, xlsx or TOML. Later ones override earlier ones.
        facts: `Facts`, or the paths of facts files. The SBOM's creator in them is the author of the VEX document.
        to: `csaf`, `openvex` or `cyclonedx`, to get your VEX document as the result's `content`.
        progress: Called with the number of bytes read so far, and the total.

    Returns:
        The status of each vulnerability in each component, and the components that were not looked up.

    Raises:
        ReadError: The SBOM or a source cannot be read, or a folder has no document of a known kind.
        FactsError: A triage file or a facts file cannot be read, or has a wrong value.
        UsageError: `to` is unknown, or the SBOM and the facts lack something that its format requires.
    """
    if to is not None and as_text(to, "to") not in WRITERS:
        raise UsageError(f"unknown VEX format {to!r}; {suggest(to, WRITERS)}")
    options = Options(triage=as_paths(triage, "triage"), facts=as_facts(facts), to=to)
    return assess(as_sbom(sbom), as_paths(statements, "statements"), resolver, options, progress)


def assess(
    sbom: Sbom,
    paths: Sequence[str],
    resolver: Resolver | None,
    options: Options,
    progress: Callable[[int, int], None] | None,
) -> Exposure:
    """Return what the sources at `paths` and the user's answers say about `sbom`. This implements `vex`."""
    triage_files = [load_triage(path) for path in options.triage]  # first, since the sources may take minutes
    chain = Chain(sbom, resolver or Resolver())
    sboms = linked_sboms(chain)
    lookup = Lookup(sboms)
    sieve = Sieve(partial(is_listed, sboms), kept=_UNMATCHED_EXAMPLES) if options.is_brief else None
    sources = Sources(lookup.database, sieve)
    with collector_paused():
        sources.read(paths, progress)

    stated, unmatched = apply_statements(sources.statements, sboms, sources.exploited)
    answers = Answers([answer for file in triage_files for answer in file.answers], _entries_of(sboms))
    conclusions = answers.applied_to(lookup.joined_with(stated, sources.exploited))
    conclusions.sort(key=_place_in_report)
    unused_answers = list(answers.unused())

    warnings = [warning for file in triage_files for warning in file.warnings]
    warnings += _warnings_on_skipped(sources.skipped)
    warnings += lookup.warnings()
    content = vex_document(sbom, conclusions, options.facts, options.to) if options.to else None
    if content and options.to:
        warnings += warnings_on_product(sbom, options.to)
    return Exposure(
        assessments=[conclusion.assessment for conclusion in conclusions],
        unmatched=unmatched + unused_answers,
        unfollowed=chain.broken_links,
        not_looked_up=list(lookup.not_looked_up(stated)),
        warnings=warnings,
        content=content,
        _only_counted=sieve.skipped if sieve else 0,
        _record_count=lookup.database.record_count,
        _unused_answers=unused_answers,
        _questions=answers.questions_on(conclusions),
    )


def _entries_of(sboms: Sequence[LinkedSbom]) -> list[Component]:
    distinct_sboms = dict.fromkeys(linked.sbom for linked in sboms)
    return [entry for sbom in distinct_sboms for entry in sbom.entries]


def _place_in_report(conclusion: Conclusion) -> tuple[bool, str, int]:
    assessment = conclusion.assessment
    return not assessment.known_exploited, assessment.vulnerability, assessment.status.rank


def _warnings_on_skipped(names: list[str]) -> list[str]:
    """Return a warning for each of the first files that were not read, and one that counts the rest."""
    warnings = [f"{name}: not read, since it is no VEX document or OSV record" for name in names[:_SKIPPED_EXAMPLES]]
    if len(names) > _SKIPPED_EXAMPLES:
        warnings.append(f"{count(len(names) - _SKIPPED_EXAMPLES, 'more file')} of an unknown kind, also not read")
    return warnings
