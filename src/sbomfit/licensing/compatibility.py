"""Whether two licences may meet in one work."""

from enum import IntEnum
from functools import lru_cache
from itertools import product

from sbomfit.licensing.tables import Answer, Category, may_include
from sbomfit.licensing.terms import CLOSED, KnownLicense, Option


class Fit(IntEnum):
    """How well two licences go together. A greater value is worse."""

    FINE = 0
    UNDECIDED = 1
    CONFLICT = 2


@lru_cache(maxsize=65536)
def fit_of_options(one: Option, other: Option) -> Fit:
    """Return the worst fit between a licence of `one` and a licence of `other`."""
    return max(fit_of(first, second) for first, second in product(one, other))


@lru_cache(maxsize=65536)
def fit_of(one: KnownLicense, other: KnownLicense) -> Fit:
    """Return how well two licences go together in one work. Their order does not matter."""
    if not (one.is_copyleft or other.is_copyleft):
        return Fit.FINE
    if Category.PUBLIC_DOMAIN in (one.category, other.category):
        return Fit.FINE
    if CLOSED in (one, other):
        return _fit_with_closed_terms(other if one == CLOSED else one)
    if one.is_strong or other.is_strong:
        return _fit_with_strong_copyleft(one, other)
    # Weak copyleft binds its own component. The matrix asks about relicensing it, so its "No" settles nothing.
    return Fit.UNDECIDED if _best_fit(one.ids, other.ids) is Fit.CONFLICT else Fit.FINE


def _fit_with_closed_terms(copyleft: KnownLicense) -> Fit:
    if copyleft.is_strong and not copyleft.has_exception:
        return Fit.CONFLICT
    return Fit.UNDECIDED


def _fit_with_strong_copyleft(one: KnownLicense, other: KnownLicense) -> Fit:
    fit = _best_fit(one.ids, other.ids)
    if fit is not Fit.CONFLICT:
        return fit
    # The matrix does not know what an exception allows, nor whether a later version is meant.
    with_later_versions = _best_fit(one.ids + one.possible_ids, other.ids + other.possible_ids)
    if one.has_exception or other.has_exception or with_later_versions is not Fit.CONFLICT:
        return Fit.UNDECIDED
    return Fit.CONFLICT


def _best_fit(ids: tuple[str, ...], other_ids: tuple[str, ...]) -> Fit:
    """Return what the matrix says of the best pair of versions. Either licence may be the one that the work takes."""
    fits = [_fit_in_matrix(one, other) for one, other in product(ids, other_ids)]
    return min(fits, default=Fit.UNDECIDED)


def _fit_in_matrix(one: str, other: str) -> Fit:
    answers = {may_include(one, other), may_include(other, one)}
    if one == other or Answer.YES in answers:
        return Fit.FINE
    return Fit.CONFLICT if answers == {Answer.NO} else Fit.UNDECIDED
