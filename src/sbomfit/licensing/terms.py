"""The terms under which one component may be used: its licences, sorted into the options that it offers."""

import re
from functools import cache
from itertools import product

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.licensing.tables import Category, category_of, current_id
from sbomfit.model.component import Component
from sbomfit.model.habits.licenses import without_restatements
from sbomfit.model.licenses.expressions import (
    Expression,
    ExpressionError,
    License,
    Term,
    combine,
    parse_expression,
    terms,
)
from sbomfit.model.licenses.known_ids import is_own_id, listed_id, spdx_list
from sbomfit.model.licenses.names import expression_for
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import is_value

MAX_OPTIONS = 256
"""An expression with more combinations of its `OR`s is left to a person."""

_DEBIAN_PREFIX = "LicenseRef-deb-"
_VERSIONED_ID = re.compile(r"(?P<family>.+?)-(?P<version>\d+(?:\.\d+)*)(?:-only|-or-later)?")
_GNU_ID_WITHOUT_SUFFIX = re.compile(r"(?:A|L)?GPL-\d\.\d|GFDL-\d\.\d", re.IGNORECASE)
# Generators make a `LicenseRef-` of a name that is too vague for an id. That is no sign of closed terms.
_VAGUE_OPEN_NAME = re.compile(
    r"(?<![a-z])(?:[al]?gpl|gnu|bsd|mit|apache|mpl|epl|cddl|artistic|public.?domain|unknown)(?:v\d|(?![a-z]))",
    re.IGNORECASE,
)


class KnownLicense(Struct, frozen=True, cache_hash=True):
    """One licence of an expression, with what the tables say of it."""

    name: str
    category: Category
    ids: tuple[str, ...] = ()
    """The ids that the user may choose from: one, or each version that "or later" allows."""
    possible_ids: tuple[str, ...] = ()
    """The later versions that may be allowed too, if the SBOM leaves that open, as `GPL-2.0` does."""
    has_exception: bool = False

    @property
    def is_copyleft(self) -> bool:
        return self.category in (Category.WEAK_COPYLEFT, Category.STRONG_COPYLEFT)

    @property
    def is_strong(self) -> bool:
        return self.category is Category.STRONG_COPYLEFT


UNKNOWN = KnownLicense("an unknown licence", Category.UNKNOWN)
CLOSED = KnownLicense("closed terms", Category.PROPRIETARY)

Option = frozenset[KnownLicense]
"""The licences that all apply at once, if one side of each `OR` is chosen."""


class Terms(Struct, frozen=True, eq=False):
    """All that a component's licence fields say. Components with equal fields share one object."""

    text: str | None
    """The licence as the SBOM states it, or `None` if it states none."""
    options: tuple[Option, ...]
    """The options, of which the user may choose any. The least demanding one is the first."""
    lenient_options: tuple[Option, ...]
    """The same as `options`, unless several licences are listed without AND or OR. They are then read as a choice."""
    unknown_names: tuple[str, ...] = ()
    """The licences in `text` that no table knows."""
    is_one_own_id: bool = False
    """Whether the whole licence is one `LicenseRef-` that no table knows. As a work's licence, that is closed terms."""

    def always_has(self, *categories: Category) -> bool:
        """Return whether each option has a licence of one of these categories, so that no choice avoids them."""
        return all(any(license.category in categories for license in option) for option in self.options)

    def as_own_license(self) -> "Terms":
        """Return these terms as the licence of a program itself: each proprietary licence is replaced by `CLOSED`."""
        if self.is_one_own_id:
            return replace(self, options=(Option({CLOSED}),), lenient_options=(Option({CLOSED}),))
        return replace(self, options=_closed(self.options), lenient_options=_closed(self.lenient_options))


NO_LICENSE = Terms(None, (Option({UNKNOWN}),), (Option({UNKNOWN}),))


class TermsReader:
    """Reads the terms of one SBOM's components. Each distinct licence is worked out once."""

    def __init__(self, sbom: Sbom) -> None:
        self._names = {custom.id: custom.name for custom in sbom.custom_licenses if is_value(custom.name)}
        self._known: dict[tuple[str, ...], Terms] = {}

    def terms_of(self, component: Component) -> Terms:
        """Return the terms of the effective licence, or else of the concluded one, or else of the declared one."""
        for field in (component.effective_licenses, component.distribution_licenses, component.original_licenses):
            texts = _stated_texts(without_restatements(component, field)) if field else ()
            if not texts:
                continue
            if texts not in self._known:
                self._known[texts] = self._read(texts)
            return self._known[texts]
        return NO_LICENSE

    def _read(self, texts: tuple[str, ...]) -> Terms:
        expressions = [self._expression(text) for text in texts]
        together = combine("AND", expressions)
        options = _options(together)
        lenient_options = options if len(expressions) == 1 else _options(combine("OR", expressions))
        unknown_names = tuple(dict.fromkeys(term.id for term in terms(together) if _look_up(term) is UNKNOWN))
        return Terms(", ".join(texts), options, lenient_options, unknown_names, self._is_one_own_id(together))

    def _expression(self, text: str) -> Expression:
        """Return `text` as an expression. A name such as `Apache 2.0` is translated, and any other text is one term."""
        try:
            return self._with_known_names(parse_expression(expression_for(text, open_gnu=True) or text))
        except ExpressionError:
            return Term(text)

    def _with_known_names(self, expression: Expression) -> Expression:
        """Replace each `LicenseRef-` that the SBOM defines by a well-known name, such as `MIT License`."""
        if not isinstance(expression, Term):
            return combine(expression.operator, [self._with_known_names(part) for part in expression.parts])
        name = self._names.get(expression.id)
        known = expression_for(name, open_gnu=True) if name and not expression.exception else None
        return parse_expression(known) if known else expression

    def _is_one_own_id(self, expression: Expression) -> bool:
        if not isinstance(expression, Term) or not is_own_id(expression.id) or current_id(expression.id):
            return False
        if expression.id.startswith(_DEBIAN_PREFIX):
            return False
        name = self._names.get(expression.id) or expression.id.partition("LicenseRef-")[2]
        return not _VAGUE_OPEN_NAME.match(name)


def _stated_texts(licenses: tuple[License, ...]) -> tuple[str, ...]:
    texts = [license.text or license.url for license in licenses]
    return tuple(dict.fromkeys(text for text in texts if is_value(text)))


def _closed(options: tuple[Option, ...]) -> tuple[Option, ...]:
    def closed(license: KnownLicense) -> KnownLicense:
        return CLOSED if license.category is Category.PROPRIETARY else license

    return tuple(Option(map(closed, option)) for option in options)


class _TooManyOptionsError(Exception):
    """An expression has more than `MAX_OPTIONS` combinations."""


def _options(expression: Expression) -> tuple[Option, ...]:
    """Return the options of `expression`, the least demanding first. One that only adds to another is left out."""
    try:
        options = _combinations(expression)
    except _TooManyOptionsError:
        return NO_LICENSE.options
    needed = [option for option in options if not any(other < option for other in options)]
    return tuple(sorted(needed, key=_demands))


def _combinations(expression: Expression) -> set[Option]:
    if isinstance(expression, Term):
        return {Option({_look_up(expression)})}
    options = _combinations(expression.parts[0])
    for part in expression.parts[1:]:
        if expression.operator == "OR":
            options |= _combinations(part)
        else:
            options = {left | right for left, right in product(options, _combinations(part))}
        if len(options) > MAX_OPTIONS:
            raise _TooManyOptionsError
    return options


def _demands(option: Option) -> tuple[int, list[str]]:
    return max(license.category.value for license in option), sorted(license.name for license in option)


def _look_up(term: Term) -> KnownLicense:
    """Return what the tables say of one term. All licences without a category are the same `UNKNOWN`."""
    category = category_of(term.id)
    license_id = current_id(term.id)
    if category is Category.UNKNOWN or license_id is None:
        return UNKNOWN
    versions = _this_and_later_versions(license_id)
    is_or_later = term.or_later or license_id.endswith("-or-later")
    leaves_later_open = not is_or_later and _GNU_ID_WITHOUT_SUFFIX.fullmatch(term.id)
    return KnownLicense(
        name=str(replace(term, id=listed_id(term.id) or term.id)),
        category=_category_with(category, term.exception),
        ids=versions if is_or_later else versions[:1],
        possible_ids=versions[1:] if leaves_later_open else (),
        has_exception=term.exception is not None,
    )


def _category_with(category: Category, exception: str | None) -> Category:
    """Return the category of a licence with an exception. Only strong copyleft can be weakened by one."""
    if exception is None or category is not Category.STRONG_COPYLEFT:
        return category
    stays_strong = category_of(exception) not in (Category.WEAK_COPYLEFT, Category.PERMISSIVE)
    return category if stays_strong else Category.WEAK_COPYLEFT


@cache
def _this_and_later_versions(license_id: str) -> tuple[str, ...]:
    """Return the id of a licence's own version, and then those of its later versions on the SPDX list.

    >>> _this_and_later_versions("GPL-2.0-or-later")
    ('GPL-2.0-only', 'GPL-3.0-only')
    """
    own_id = license_id.replace("-or-later", "-only")
    own = _VERSIONED_ID.fullmatch(own_id)
    if own is None:
        return (own_id,)
    later = []
    for listed in spdx_list().values():
        other = _VERSIONED_ID.fullmatch(listed.id)
        if other is None or listed.deprecated or listed.id.endswith("-or-later"):
            continue
        if other["family"] == own["family"] and _number(other["version"]) > _number(own["version"]):
            later.append(listed.id)
    return (own_id, *sorted(later))


def _number(version: str) -> list[int]:
    return [int(part) for part in version.split(".")]
