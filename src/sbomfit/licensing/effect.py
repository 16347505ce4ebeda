"""The net effect of all licences in an SBOM: the conflicts, the open questions, and whose source has to be offered."""

from collections.abc import Iterator, Sequence
from functools import cache

from msgspec import Struct

from sbomfit.licensing.delivery import Delivery, label_of
from sbomfit.licensing.findings import LicenseFinding, Topic
from sbomfit.licensing.linking import linked_copyleft
from sbomfit.licensing.tables import Category, scancode_source
from sbomfit.licensing.terms import MAX_OPTIONS, NO_LICENSE, Terms
from sbomfit.licensing.work_effect import Verdict, effect_in_work
from sbomfit.licensing.works import Work, built_in_edges, works_in
from sbomfit.model.component import Component
from sbomfit.model.graph_paths import Paths
from sbomfit.model.outline import full_name


class Effect(Struct, frozen=True):
    """What follows from the licences of a delivery."""

    findings: list[LicenseFinding]
    source_required: list[Component]


def net_effect(delivery: Delivery) -> Effect:
    """Return the conflicts and open questions of each work and each component, and who is under copyleft."""
    built_in = built_in_edges(delivery)
    own_license = cache(Terms.as_own_license)
    findings = []
    under_copyleft: set[Component] = set()
    in_works: set[Component] = set()
    for work in works_in(delivery, built_in):
        terms = {work.program: own_license(delivery.terms[work.program])}
        for library in work.libraries:
            stated = delivery.terms[library]
            terms[library] = own_license(stated) if _is_closed_too(library, work, delivery) else stated
        effect = effect_in_work(work.program, terms)
        under_copyleft.update(effect.under_copyleft)
        in_works.update(work.libraries)
        if effect.verdicts:
            paths = Paths(built_in, [work.program], label_of)
            findings += [_finding(work.program, verdict, paths) for verdict in effect.verdicts]

    for user, verdict in linked_copyleft(delivery, in_works, built_in):
        findings.append(_finding(user, verdict, Paths({user: list(verdict.components)}, [user], label_of)))
    third_parties = delivery.third_parties
    findings += _single_licenses(delivery, third_parties)
    return Effect(findings, _source_required(delivery, third_parties, under_copyleft))


def _is_closed_too(library: Component, work: Work, delivery: Delivery) -> bool:
    """Return whether a library's licence counts like the program's: it is the same, or the library is our own."""
    return delivery.terms[library] is delivery.terms[work.program] or delivery.is_own(library)


def _finding(program: Component, verdict: Verdict, paths: Paths) -> LicenseFinding:
    return LicenseFinding(
        work=full_name(program),
        components=[full_name(component) for component in verdict.components],
        reason=verdict.reason,
        source=verdict.source,
        topic=verdict.topic,
        paths=[paths.to(component) for component in verdict.components],
    )


def _single_licenses(delivery: Delivery, third_parties: Sequence[Component]) -> Iterator[LicenseFinding]:
    """Yield one question for each licence that is missing, unknown or restricts use, with all that are under it."""
    components_of: dict[Terms, list[Component]] = {}
    for component in third_parties:
        components_of.setdefault(delivery.terms[component], []).append(component)
    for terms, components in components_of.items():
        question = _question_on(terms)
        if question:
            yield _finding_without_work(*question, components, delivery)
    if delivery.of_unknown_origin:
        reason = "the SBOM states neither a creator nor a licence, so it does not say whether a third party made this"
        yield _finding_without_work(Topic.UNKNOWN_ORIGIN, reason, delivery.of_unknown_origin, delivery)


def _finding_without_work(
    topic: Topic, reason: str, components: Sequence[Component], delivery: Delivery
) -> LicenseFinding:
    product = ", ".join(map(full_name, delivery.sbom.primaries[:1]))
    paths = []
    for component in components:
        package = delivery.package_of.get(component)
        paths.append([label_of(package), label_of(component)] if package else [label_of(component)])
    return LicenseFinding(product, list(map(full_name, components)), reason, scancode_source(), topic, paths)


def _question_on(terms: Terms) -> tuple[Topic, str] | None:
    if terms is NO_LICENSE:
        return Topic.NO_LICENSE, "the SBOM states no licence"
    if terms.always_has(Category.RESTRICTED, Category.PROPRIETARY):
        return Topic.RESTRICTS_USE, f"{terms.text} is proprietary, or restricts how the component may be used"
    if terms.always_has(Category.UNKNOWN, Category.RESTRICTED, Category.PROPRIETARY):
        if not terms.unknown_names:
            return Topic.UNKNOWN_LICENSE, f"the licence has more than {MAX_OPTIONS} combinations of choices"
        return Topic.UNKNOWN_LICENSE, f"the tables do not know {', '.join(terms.unknown_names)}"
    return None


def _source_required(
    delivery: Delivery, third_parties: Sequence[Component], chosen_copyleft: set[Component]
) -> list[Component]:
    """Return the third parties under copyleft. A file is left out if its package is among them."""
    is_copyleft = cache(lambda terms: terms.always_has(Category.WEAK_COPYLEFT, Category.STRONG_COPYLEFT))
    required = {one: None for one in third_parties if one in chosen_copyleft or is_copyleft(delivery.terms[one])}
    return [one for one in required if delivery.package_of.get(one) not in required]
