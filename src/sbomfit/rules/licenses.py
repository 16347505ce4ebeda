"""Licences and copyright notices."""

import re
from collections.abc import Iterator
from functools import lru_cache

from sbomfit.model.component import Component
from sbomfit.model.licenses.expressions import License, parse_expression, terms
from sbomfit.model.licenses.known_ids import (
    SCANCODE_PREFIX,
    expression_fault,
    is_own_id,
    listed_id,
    scancode_ids,
    spdx_list,
)
from sbomfit.model.placeholders import is_unknown_license
from sbomfit.model.results.problem import Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Feature
from sbomfit.model.values import is_absent, is_none, is_unknown, is_value, quote
from sbomfit.rules import catalog
from sbomfit.rules.base import ALLOWED_UNKNOWN, Check, doubt, each_component, flaw_in, gap, lacks, malformed, note
from sbomfit.rules.survey import Survey

Licenses = tuple[License, ...]

_WITH_ENTITY = re.compile(r"(?:.*:)?(?:License|Addition)Ref-[^-]+-.+")  # LicenseRef-<entity>-<name>
_KIND_ASSUMED = note("does not mark its licence as concluded or declared, so it counts as concluded (distribution)")


@lru_cache(maxsize=4096)
def _is_given(licenses: Licenses) -> bool:
    """Return whether any entry has a real licence: an expression, a name, a URL or a text."""
    return any(_names_a_license(entry.text) or entry.url or entry.body for entry in licenses)


def _names_a_license(text: str | None) -> bool:
    return is_value(text) and not is_unknown_license(text)


def _says_none(licenses: Licenses) -> bool:
    return any(is_none(entry.text) for entry in licenses)


def _first_text(licenses: Licenses) -> str | None:
    return licenses[0].text if licenses else None


@lru_cache(maxsize=4096)
def _bad_expression(licenses: Licenses) -> Problem | None:
    """Return a problem for the first malformed licence expression, if any. Free-text names are not checked."""
    for entry in licenses:
        if entry.is_name or not is_value(entry.text):
            continue
        cause = expression_fault(entry.text)
        if cause:
            return malformed(f"has the licence {quote(entry.text)}: {cause}")
    return None


def _not_an_expression(entry: License) -> Problem | None:
    """Return an error if the licence is given in another way than by an SPDX expression."""
    if not is_value(entry.text):
        if entry.body or entry.url:
            return malformed("gives only the text or URL of its licence; an identifier is required")
        return None
    if entry.is_name and entry.body and listed_id(entry.text):
        return malformed(f"gives {quote(entry.text)} as the name of a licence text; give it as an identifier")
    cause = expression_fault(entry.text)
    if not cause:
        return None
    if entry.is_name:
        cause = "that is a name, not an SPDX identifier or expression"
    return malformed(f"has the licence {quote(entry.text)}: {cause}")


def _identifiers_in(expression: str) -> Iterator[str]:
    """Yield the ids of the expression's licences and exceptions."""
    for term in terms(parse_expression(expression)):
        yield term.id
        if term.exception:
            yield term.exception


@lru_cache(maxsize=4096)
def _not_by_identifier(licenses: Licenses) -> Problem | None:
    """Return the worst problem with how the licences are named, if any.

    BSI 6.1 allows an SPDX identifier, a ScanCode identifier, or `LicenseRef-<entity>-<name>`.
    """
    problems: list[Problem] = []
    for entry in licenses:
        error = _not_an_expression(entry)
        if error:
            return error
        if is_value(entry.text):
            problems += filter(None, map(_identifier_fault, _identifiers_in(entry.text)))
    if len({entry.text for entry in licenses}) > 1:
        problems.append(doubt("lists several licences, with no AND or OR to say how they combine"))
    errors_first = sorted(problems, key=lambda problem: problem.severity is not Severity.ERROR)
    return errors_first[0] if errors_first else None


def _use_spdx_id(identifier: str, spdx_id: str) -> Problem:
    return malformed(f"uses the licence identifier {quote(identifier)}; write the SPDX identifier {spdx_id}")


def _scancode_fault(identifier: str) -> Problem | None:
    """Return a problem if ScanCode does not have the identifier, or SPDX has one for the same licence."""
    current = scancode_ids().get(identifier.lower())
    if current is None:
        return doubt(f"has the licence {quote(identifier)}, which is not in sbomfit's copy of the ScanCode LicenseDB")
    if is_own_id(current):
        return None
    return _use_spdx_id(identifier, current)


def _identifier_fault(identifier: str) -> Problem | None:
    """Return what BSI 6.1 has against one licence identifier, if anything."""
    if not is_own_id(identifier):
        if spdx_list()[identifier.lower()].deprecated:
            return doubt(f"has the deprecated licence identifier {quote(identifier)}")
        return None
    if is_unknown_license(identifier):
        return malformed(f"has the licence {quote(identifier)}, which only says that the licence is unknown")
    spdx_id = listed_id(identifier.removeprefix("LicenseRef-"))
    if spdx_id:
        return _use_spdx_id(identifier, spdx_id)
    if identifier.lower().startswith(SCANCODE_PREFIX.lower()):
        return _scancode_fault(identifier)
    if not _WITH_ENTITY.fullmatch(identifier):
        return malformed(f"has the licence {quote(identifier)}, which is not of the form LicenseRef-<entity>-<name>")
    return None


def by_identifier(other_kinds: bool = True) -> Check:
    """Return BSI's licence check: a distribution licence is required, and must be named by identifier.

    With `other_kinds`, the original and effective licences must be named that way too. Without it, the standard knows
    only one kind of licence, so an original licence is accepted if there is no distribution licence.
    """
    remedy = "Give an SPDX expression. For a licence that SPDX does not list, write LicenseRef-<entity>-<name>."

    @each_component(catalog.COMPONENT_LICENSE, remedy)
    def check(component: Component, survey: Survey) -> Problem | None:
        licenses = component.distribution_licenses
        if not _is_given(licenses):
            if not _is_given(component.original_licenses):
                return lacks("licence", _first_text(licenses))
            if other_kinds:
                return gap("has a declared (original) licence, but no concluded (distribution) licence")
            licenses = component.original_licenses

        problem = _not_by_identifier(licenses)
        if other_kinds:
            for others in (component.original_licenses, component.effective_licenses):
                if problem and problem.severity is Severity.ERROR:
                    break
                if others and others is not licenses:
                    problem = _not_by_identifier(others) or problem
        if component.flaws:
            problem = flaw_in(component, "license") or problem
        if problem is None and component.license_kind_assumed:
            return _KIND_ASSUMED
        return problem

    return check


_NO_ORIGINAL = gap("has no original licence")


@each_component(catalog.COMPONENT_ORIGINAL_LICENSE, "Add the creator's licence.", needs=Feature.ORIGINAL_LICENSE)
def original_license(component: Component, survey: Survey) -> Problem | None:
    if _is_given(component.original_licenses):
        return None
    return _NO_ORIGINAL


@each_component(catalog.COMPONENT_CONCLUDED_LICENSE, "Mark the licence that you use it under as concluded.")
def concluded_license(component: Component, survey: Survey) -> Problem | None:
    is_concluded = _is_given(component.distribution_licenses) and not component.license_kind_assumed
    if is_concluded or _is_given(component.effective_licenses):
        return None
    return gap("has no concluded licence")


@each_component(catalog.COMPONENT_LICENSE, "Fill in both licence fields. Write NOASSERTION if a licence is unknown.")
def both_fields(component: Component, survey: Survey) -> Problem | None:
    """Check that the concluded and the declared licence are both filled in. NOASSERTION is allowed."""
    concluded = component.distribution_licenses
    declared = component.original_licenses
    if not concluded and not declared:
        return gap("has no concluded or declared licence")
    if not concluded:
        return gap("has no concluded licence")
    if not declared:
        return gap("has no declared licence")
    problem = _bad_expression(concluded) or _bad_expression(declared)
    if problem:
        return problem
    licenses = concluded + declared
    if _is_given(licenses) or _says_none(licenses):
        return None
    return ALLOWED_UNKNOWN


@each_component(catalog.COMPONENT_LICENSE, "Give a concluded or a declared licence, from the SPDX list or custom.")
def either_field(component: Component, survey: Survey) -> Problem | None:
    licenses = component.distribution_licenses + component.original_licenses
    if _is_given(licenses):
        return _bad_expression(licenses)
    if _says_none(licenses):
        return doubt("has NONE as its licence; the standard expects an actual licence")
    return lacks("licence", _first_text(licenses))


def any_information(concluded: bool = False) -> Check:
    """Return the check for licence information of any kind. With `concluded`, a concluded licence is required."""

    @each_component(catalog.COMPONENT_LICENSE, "Give the licence, preferably as an SPDX expression.")
    def check(component: Component, survey: Survey) -> Problem | None:
        stated = component.distribution_licenses + component.original_licenses
        licenses = stated if _is_given(stated) else stated + component.observed_licenses
        if not _is_given(licenses):
            if _says_none(stated):
                return doubt("has NONE as its licence")
            return lacks("licence", _first_text(stated))
        problem = _bad_expression(licenses)
        if problem:
            return gap(problem.message)
        if concluded:
            if not _is_given(component.distribution_licenses):
                return gap("has no concluded licence")
            if component.license_kind_assumed:
                return doubt("does not mark its licence as concluded")
        for entry in licenses:
            if is_value(entry.text) and not expression_fault(entry.text):
                return None
        return doubt("gives its licence by name, text or URL, not by an identifier")

    return check


def copyright(unknown_allowed: bool = False) -> Check:
    """Return the check for a copyright notice. With `unknown_allowed`, NOASSERTION is accepted."""
    remedy = "Add the copyright notice, or NOASSERTION." if unknown_allowed else "Add the copyright notice."

    @each_component(catalog.COMPONENT_COPYRIGHT, remedy)
    def check(component: Component, survey: Survey) -> Problem | None:
        notice = component.copyright
        if is_absent(notice):
            return lacks("copyright notice", notice)
        if not is_unknown(notice):
            return None
        if unknown_allowed:
            return ALLOWED_UNKNOWN
        return lacks("copyright notice", notice)

    return check
