"""Choosing one option for each licence in a work, so that no two conflict."""

from collections.abc import Iterable, Mapping, Sequence

from sbomfit.licensing.compatibility import Fit, fit_of_options
from sbomfit.licensing.terms import Option

MAX_STEPS = 100_000

Offer = tuple[Option, ...]
"""The options of one component, of which one has to be chosen. Components with the same offer take the same option."""

Choice = Mapping[Offer, Option]


class TooManyChoicesError(Exception):
    """The search for a choice was given up after `MAX_STEPS`."""


def choose(offers: Sequence[Offer]) -> Choice | None:
    """Return an option for each of the distinct `offers` such that no two conflict, or `None` if there is no way.

    Raises:
        TooManyChoicesError: The search takes too long.
    """
    remaining = _without_hopeless_options(offers)
    if not all(remaining.values()):
        return None
    choice = {}
    contested = []
    for offer, options in remaining.items():
        safe = [option for option in options if not _may_conflict(option, offer, remaining)]
        if safe:
            choice[offer] = safe[0]
        else:
            contested.append(offer)
    picked = _search([remaining[offer] for offer in contested])
    if picked is None:
        return None
    choice.update(zip(contested, picked, strict=True))
    return improved({offer: choice[offer] for offer in offers})


def improved(choice: Choice) -> Choice:
    """Return `choice`, with each option replaced by the one that goes best with the options of the other offers."""
    better = dict(choice)
    for offer in choice:
        if len(offer) > 1:
            others = [option for other, option in better.items() if other is not offer]
            fits = [_worst_fit(option, others) for option in offer]
            better[offer] = offer[fits.index(min(fits))]
    return better


def _worst_fit(option: Option, others: Iterable[Option]) -> Fit:
    return max((fit_of_options(option, other) for other in others), default=Fit.FINE)


def _conflict(one: Option, other: Option) -> bool:
    return fit_of_options(one, other) is Fit.CONFLICT


def _without_hopeless_options(offers: Sequence[Offer]) -> dict[Offer, list[Option]]:
    """Return the options of each offer, without those that conflict with an offer that leaves no choice."""
    remaining = {}
    for offer in offers:
        fixed = [other[0] for other in offers if len(other) == 1 and other is not offer]
        remaining[offer] = [option for option in offer if _worst_fit(option, fixed) is not Fit.CONFLICT]
    return remaining


def _may_conflict(option: Option, offer: Offer, remaining: Mapping[Offer, list[Option]]) -> bool:
    """Return whether `option`, which is one of `offer`, conflicts with any remaining option of another offer."""
    for other, options in remaining.items():
        if other is not offer and _worst_fit(option, options) is Fit.CONFLICT:
            return True
    return False


def _search(candidates: Sequence[Sequence[Option]]) -> list[Option] | None:
    """Return one option from each list of `candidates` such that no two conflict, or `None`. This is backtracking."""
    pending: list[list[Option]] = [[]]
    for _ in range(MAX_STEPS):
        if not pending:
            return None
        picked = pending.pop()
        if len(picked) == len(candidates):
            return picked
        for option in reversed(candidates[len(picked)]):
            if not any(_conflict(option, earlier) for earlier in picked):
                pending.append([*picked, option])
    raise TooManyChoicesError
