"""What the licences in one work require of each other."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product

from msgspec import Struct

from sbomfit.licensing.choice import Choice, Offer, TooManyChoicesError, choose, improved
from sbomfit.licensing.compatibility import Fit, fit_of, fit_of_options
from sbomfit.licensing.findings import Topic
from sbomfit.licensing.tables import osadl_source, scancode_source
from sbomfit.licensing.terms import CLOSED, UNKNOWN, KnownLicense, Option, Terms
from sbomfit.model.component import Component

_Groups = Mapping[Offer, list[Component]]
"""The components of a work, by the options that they offer."""


class Verdict(Struct, frozen=True):
    """One conflict or open question in a work, before the components get their names."""

    topic: Topic
    components: Sequence[Component]
    reason: str
    source: str


class WorkEffect(Struct, frozen=True):
    """The result for one work."""

    verdicts: list[Verdict]
    under_copyleft: list[Component]
    """The components for which a copyleft licence has to be chosen."""


def effect_in_work(program: Component, terms: Mapping[Component, Terms]) -> WorkEffect:
    """Return the conflicts and open questions among `terms`, which has the `program` and all that is built into it."""
    groups: dict[Offer, list[Component]] = {}
    for component, own_terms in terms.items():
        groups.setdefault(own_terms.options, []).append(component)
    if not any(map(_has_copyleft, (offer[0] for offer in groups))):  # the first option is the least demanding
        return WorkEffect([], [])
    try:
        choice = choose(list(groups))
        conflicts = [] if choice else _conflicts(terms)
    except TooManyChoicesError:
        reason = "the licences offer too many choices to try them all"
        return WorkEffect([Verdict(Topic.UNDECIDED_PAIR, [program], reason, osadl_source())], [])
    choice = choice or improved({offer: offer[0] for offer in groups})

    in_conflict = {component for conflict in conflicts for component in conflict.components} - {program}
    questions = [*_open_pairs(groups, choice), *_stronger_than_own(terms[program], groups, choice)]
    questions = [question for question in questions if not _repeats(question, in_conflict, program)]
    under_copyleft = [component for offer in groups if _has_copyleft(choice[offer]) for component in groups[offer]]
    return WorkEffect([*conflicts, *questions], under_copyleft)


def _has_copyleft(option: Option) -> bool:
    return any(license.is_copyleft for license in option)


def _repeats(question: Verdict, in_conflict: set[Component], program: Component) -> bool:
    """Return whether `question` is only about libraries that are reported as a conflict already."""
    return bool(in_conflict) and in_conflict.issuperset(set(question.components) - {program})


def _conflicts(terms: Mapping[Component, Terms]) -> list[Verdict]:
    """Return the conflicts that remain if each list of licences without AND or OR is read as a choice."""
    groups: dict[Offer, list[Component]] = {}
    for component, own_terms in terms.items():
        groups.setdefault(own_terms.lenient_options, []).append(component)
    if choose(list(groups)):
        return []
    conflicts = []
    for one, other in combinations(groups, 2):
        if all(fit_of_options(*options) is Fit.CONFLICT for options in product(one, other)):
            first, second = next(_pairs(one[0], other[0], Fit.CONFLICT))
            conflicts.append(_conflict(first, second, [*groups[one], *groups[other]]))
    return conflicts or [_conflict_of_several(groups)]


def _conflict(first: KnownLicense, second: KnownLicense, components: list[Component]) -> Verdict:
    if CLOSED not in (first, second):
        reason = f"{first.name} and {second.name} exclude each other"
        return Verdict(Topic.EXCLUDE_EACH_OTHER, components, reason, osadl_source())
    copyleft = second if first == CLOSED else first
    reason = f"{copyleft.name} is strong copyleft, and is built into a work under closed terms"
    return Verdict(Topic.CLOSED_WITH_COPYLEFT, components, reason, scancode_source())


def _conflict_of_several(groups: _Groups) -> Verdict:
    """Return the conflict of a work in which any two components could go together, but not all of them."""
    involved: dict[Offer, None] = {}
    for one, other in combinations(groups, 2):
        if any(fit_of_options(*options) is Fit.CONFLICT for options in product(one, other)):
            involved.update({one: None, other: None})
    components = [component for offer in involved for component in groups[offer]]
    reason = "whichever licences are chosen for these components, two of them exclude each other"
    return Verdict(Topic.NO_CHOICE_FITS, components, reason, osadl_source())


def _pairs(one: Option, other: Option, least: Fit) -> Iterator[tuple[KnownLicense, KnownLicense]]:
    """Yield the pairs of licences from two options whose fit is `least` or worse, in a stable order."""
    for first, second in product(_in_order(one), _in_order(other)):
        if fit_of(first, second) >= least:
            yield first, second


def _in_order(option: Option) -> list[KnownLicense]:
    return sorted(option, key=lambda license: license.name)


def _open_pairs(groups: _Groups, choice: Choice) -> Iterator[Verdict]:
    """Yield one question for each two licences of the `choice` that the tables do not allow together."""
    offers_of: dict[tuple[KnownLicense, ...], dict[Offer, None]] = {}
    for one, other in combinations(groups, 2):
        if fit_of_options(choice[one], choice[other]) is Fit.FINE:
            continue
        for pair in _pairs(choice[one], choice[other], Fit.UNDECIDED):
            offers_of.setdefault(tuple(_in_order(Option(pair))), {}).update({one: None, other: None})
    for licenses, offers in offers_of.items():
        components = [component for offer in offers for component in groups[offer]]
        if CLOSED in licenses:
            copyleft = next(license for license in licenses if license != CLOSED)
            libraries = [component for offer in offers if CLOSED not in choice[offer] for component in groups[offer]]
            yield _built_into_closed_work(copyleft, libraries)
        # Each unknown licence of a library is a question of its own, and the program's is `_stronger_than_own`.
        elif UNKNOWN not in licenses:
            reason = f"the tables do not settle whether {licenses[0].name} and {licenses[-1].name} go together here"
            yield Verdict(Topic.UNDECIDED_PAIR, components, reason, osadl_source())


def _built_into_closed_work(copyleft: KnownLicense, libraries: list[Component]) -> Verdict:
    if not copyleft.is_strong:
        reason = f"{copyleft.name} is weak copyleft, and is built into a work under closed terms"
        return Verdict(Topic.WEAK_COPYLEFT_BUILT_IN, libraries, reason, scancode_source())
    doubt = "its exception allows that" if copyleft.has_exception else "the other listed licences are alternatives"
    reason = f"{copyleft.name} is built into a work under closed terms, which is a conflict unless {doubt}"
    return Verdict(Topic.UNDECIDED_PAIR, libraries, reason, scancode_source())


def _stronger_than_own(own_terms: Terms, groups: _Groups, choice: Choice) -> Iterator[Verdict]:
    """Yield a question for each strong copyleft that reaches a work whose own licence is another."""
    own_option = choice[own_terms.options]
    if CLOSED in own_option:
        return
    own_ids = {license_id for license in own_option if license.is_strong for license_id in license.ids}
    libraries_of: dict[KnownLicense, list[Component]] = {}
    for offer, components in groups.items():
        for license in _in_order(choice[offer]):
            is_stronger = license.is_strong and own_ids.isdisjoint(license.ids + license.possible_ids)
            # Nothing says whether a work without a known licence is closed code.
            if is_stronger or (license.is_copyleft and UNKNOWN in own_option and license not in own_option):
                libraries_of.setdefault(license, []).extend(components)
    own_license = f"its own licence is {own_terms.text}" if own_terms.text else "it states no licence of its own"
    for license, libraries in libraries_of.items():
        if license.is_strong:
            reason = f"the whole work falls under {license.name}, but {own_license}"
            yield Verdict(Topic.STRONGER_THAN_OWN, libraries, reason, scancode_source())
        else:
            reason = f"{license.name} is weak copyleft, and is built into a work that may be closed: {own_license}"
            yield Verdict(Topic.WEAK_COPYLEFT_BUILT_IN, libraries, reason, scancode_source())
