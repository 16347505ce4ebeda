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
from sbomfit.model.placeholders import is_filled_in, is_notice_template, is_unknown_license
from sbomfit.model.results.problem import FlawedField, Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Feature
from sbomfit.model.values import is_absent, is_none, is_unknown, is_value, quote
from sbomfit.rules import catalog
from sbomfit.rules.base import ALLOWED_UNKNOWN, Check, doubt, each_component, flaw_in, gap, lacks, malformed, note
from sbomfit.rules.survey import Survey

Licenses = tuple[License, ...]

_WITH_ENTITY = re.compile(r"(?:.*:)?(?:License|Addition)Ref-[^-]+-.+")  # LicenseRef-<entity>-<name>
_KIND_ASSUMED = note("does not mark its licence as concluded or declared, so it counts as the concluded licence")


@lru_cache(maxsize=4096)
def _is_given(licenses: Licenses) -> bool:
    """Return whether any of `licenses` has an expression, name, URL or text, and not just a placeholder."""
    return any(_names_a_license(entry.text) or entry.url or entry.body for entry in licenses)


def _names_a_license(text: str | None) -> bool:
    return text is not None and is_filled_in(text) and not is_unknown_license(text)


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
    # A valid SPDX id is in the wrong field: it is the title of an embedded licence text.
    if entry.is_name and entry.body and listed_id(entry.text):
        return malformed(f"gives {quote(entry.text)} as the name of a licence text; put it in the licence id field")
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
    """Return the most severe problem with the identifiers of `licenses`, or `None`.

    BSI 6.1 allows an SPDX identifier, a ScanCode identifier, or `LicenseRef-<entity>-<name>`. Several licences without
    AND or OR between them get a warning.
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
    """Return a problem if a `LicenseRef-scancode-` id is unknown to ScanCode, or its licence has an SPDX id."""
    current = scancode_ids().get(identifier.lower())
    if current is None:
        return doubt(f"has the licence {quote(identifier)}, which is not in sbomfit's copy of the ScanCode LicenseDB")
    if is_own_id(current):
        return None
    return _use_spdx_id(identifier, current)


def _identifier_fault(identifier: str) -> Problem | None:
    """Return a problem if one licence identifier breaks BSI 6.1, or else `None`.

    A deprecated SPDX id gets a warning. A `LicenseRef-` must not mean "unknown" or stand for a licence on the SPDX
    list, and must be a ScanCode id or have the form `LicenseRef-<entity>-<name>`.
    """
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
    """Return BSI's licence check: a distribution (concluded) licence is required, and must be named by identifier.

    With `other_kinds`, the original (declared) and effective licences must be named by identifier too. Pass `False` for
    BSI 1.1, which does not tell these licences apart: an original licence then replaces a missing distribution licence.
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
        # Check the original and effective licences too, and stop at the first error.
        if other_kinds:
            for others in (component.original_licenses, component.effective_licenses):
                if problem and problem.severity is Severity.ERROR:
                    break
                if others and others is not licenses:
                    problem = _not_by_identifier(others) or problem
        if component.flaws:
            problem = flaw_in(component, FlawedField.LICENSE) or problem
        # The SBOM marks the licence neither as concluded nor as declared, so it was taken as concluded.
        if problem is None and component.license_kind_assumed:
            return _KIND_ASSUMED
        return problem

    return check


_NO_ORIGINAL = gap("has no original licence (the licence that its creator declared)")


@each_component(
    catalog.COMPONENT_ORIGINAL_LICENSE,
    "Add the licence that the component's creator declared.",
    needs=Feature.ORIGINAL_LICENSE,
)
def original_license(component: Component, survey: Survey) -> Problem | None:
    if _is_given(component.original_licenses):
        return None
    return _NO_ORIGINAL


@each_component(
    catalog.COMPONENT_CONCLUDED_LICENSE, "Give the licence under which you use the component, marked as concluded."
)
def concluded_license(component: Component, survey: Survey) -> Problem | None:
    """Check that the component has an effective licence, or a licence that is explicitly marked as concluded."""
    is_concluded = _is_given(component.distribution_licenses) and not component.license_kind_assumed
    if is_concluded or _is_given(component.effective_licenses):
        return None
    return gap("has no concluded licence")


@each_component(
    catalog.COMPONENT_LICENSE,
    "Give both the concluded and the declared licence. Write NOASSERTION for an unknown licence.",
)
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
    # Both fields say only that the licence is unknown. That passes, but is counted in the report.
    return ALLOWED_UNKNOWN


@each_component(
    catalog.COMPONENT_LICENSE, "Give a concluded or a declared licence, as an SPDX identifier or a custom LicenseRef-."
)
def either_field(component: Component, survey: Survey) -> Problem | None:
    """Check that the component has a well-formed concluded or declared licence. `NONE` gets a warning."""
    licenses = component.distribution_licenses + component.original_licenses
    if _is_given(licenses):
        return _bad_expression(licenses)
    if _says_none(licenses):
        return doubt("has NONE as its licence; the standard expects an actual licence")
    return lacks("licence", _first_text(licenses))


def any_information(concluded: bool = False) -> Check:
    """Return the check that each component has a licence: concluded, declared, or else observed in its files.

    A licence given only by name, text or URL gets a warning. So do `NONE`, and a name in the field for an expression.
    With `concluded`, a concluded licence is required.
    """

    @each_component(catalog.COMPONENT_LICENSE, "Give the licence, preferably as an SPDX expression.")
    def check(component: Component, survey: Survey) -> Problem | None:
        stated = component.distribution_licenses + component.original_licenses
        licenses = stated if _is_given(stated) else stated + component.observed_licenses
        if not _is_given(licenses):
            if _says_none(stated):
                return doubt("has NONE as its licence")
            return lacks("licence", _first_text(stated))
        if concluded:
            if not _is_given(component.distribution_licenses):
                return gap("has no concluded licence")
            if component.license_kind_assumed:
                return doubt("does not mark its licence as concluded")
        problem = _bad_expression(licenses)
        if problem:
            return doubt(problem.message)
        # One valid SPDX expression is enough.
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
        if is_absent(notice) or is_notice_template(notice or ""):
            return lacks("copyright notice", notice)
        if not is_unknown(notice):
            return None
        if unknown_allowed:
            return ALLOWED_UNKNOWN
        return lacks("copyright notice", notice)

    return check
