"""Licences and copyright notices."""

import re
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

_WITH_ENTITY = re.compile(r"(?:.*:)?(?:License|Addition)Ref-[^-]+-.+")
_KIND_ASSUMED = note("does not say which kind of licence it gives; it was taken as the distribution licence")


@lru_cache(maxsize=4096)
def _is_given(licenses: Licenses) -> bool:
    return any(_names_one(entry.text) or entry.url or entry.body for entry in licenses)


def _names_one(text: str | None) -> bool:
    return is_value(text) and not is_unknown_license(text)


def _first_text(licenses: Licenses) -> str | None:
    return licenses[0].text if licenses else None


@lru_cache(maxsize=4096)
def _bad_expression(licenses: Licenses) -> Problem | None:
    """Return a problem for an entry that is offered as an expression and is none. Free names are left alone."""
    for entry in licenses:
        if not entry.is_name and is_value(entry.text) and (cause := expression_fault(entry.text)):
            return malformed(f"has the licence {quote(entry.text)}: {cause}")
    return None


@lru_cache(maxsize=4096)
def _not_by_identifier(licenses: Licenses) -> Problem | None:
    """Return a problem unless each is an SPDX identifier, ScanCode's, or a `LicenseRef-` that says whose it is (BSI
    6.1).
    """
    faults: list[Problem] = []
    for entry in licenses:
        if not is_value(entry.text):
            if entry.body or entry.url:
                return malformed("gives a licence text or URL, which is no substitute for an identifier")
        elif entry.is_name and entry.body and listed_id(entry.text):
            return malformed(f"gives a licence text that is named {quote(entry.text)}, in place of the identifier")
        elif cause := expression_fault(entry.text):
            cause = "a name is no SPDX identifier or expression" if entry.is_name else cause
            return malformed(f"has the licence {quote(entry.text)}: {cause}")
        else:
            identifiers = [i for term in terms(parse_expression(entry.text)) for i in (term.id, term.exception) if i]
            faults += filter(None, map(_identifier_fault, identifiers))
    if len({entry.text for entry in licenses}) > 1:
        faults.append(doubt("lists several licences, with no AND or OR to say how they combine"))
    return min(faults, key=lambda fault: fault.severity is not Severity.ERROR, default=None)


def _identifier_fault(identifier: str) -> Problem | None:
    if not is_own_id(identifier):
        deprecated = spdx_list()[identifier.lower()].deprecated
        return doubt(f"has the deprecated licence identifier {quote(identifier)}") if deprecated else None
    if is_unknown_license(identifier):
        return malformed(f"has {quote(identifier)}, which only says that a licence is unknown")
    if listed := listed_id(identifier.removeprefix("LicenseRef-")):
        return malformed(f"has {quote(identifier)} for what SPDX lists as {listed}")
    if identifier.lower().startswith(SCANCODE_PREFIX.lower()):
        current = scancode_ids().get(identifier.lower())
        if current is None:
            return doubt(f"has the licence {quote(identifier)}, which is not in this copy of the ScanCode LicenseDB")
        return None if is_own_id(current) else malformed(f"has {quote(identifier)} for what SPDX lists as {current}")
    if not _WITH_ENTITY.fullmatch(identifier):
        return malformed(f"has the licence {quote(identifier)}, which is not of the form LicenseRef-<entity>-<name>")
    return None


def by_identifier(other_kinds: bool = True) -> Check:
    """Return BSI's licence check.

    The distribution licence is required, and the naming rules also hold for the other two kinds. Without `other_kinds`,
    the standard knows only one kind of licence, so a declared one serves too.
    """

    @each_component(
        catalog.COMPONENT_LICENSE, "Give an SPDX expression; for other licences LicenseRef-<entity>-<name>."
    )
    def check(component: Component, survey: Survey) -> Problem | None:
        licenses = component.distribution_licenses
        if not other_kinds and not _is_given(licenses) and _is_given(component.original_licenses):
            licenses = component.original_licenses
        if not _is_given(licenses):
            if _is_given(component.original_licenses):
                return gap("has a declared (original) licence, but no concluded (distribution) licence")
            return lacks("licence", _first_text(licenses))
        fault = _not_by_identifier(licenses)
        if other_kinds:
            for others in (component.original_licenses, component.effective_licenses):
                if others and others is not licenses and (fault is None or fault.severity is not Severity.ERROR):
                    fault = _not_by_identifier(others) or fault
        if component.flaws:
            fault = flaw_in(component, "license") or fault
        return fault or (_KIND_ASSUMED if component.license_kind_assumed else None)

    return check


_NO_ORIGINAL = gap("has no original licence")


@each_component(catalog.COMPONENT_ORIGINAL_LICENSE, "Add the creator's licence.", needs=Feature.ORIGINAL_LICENSE)
def original_license(component: Component, survey: Survey) -> Problem | None:
    return None if _is_given(component.original_licenses) else _NO_ORIGINAL


@each_component(catalog.COMPONENT_CONCLUDED_LICENSE, "Mark the licence that you use it under as concluded.")
def concluded_license(component: Component, survey: Survey) -> Problem | None:
    is_concluded = _is_given(component.distribution_licenses) and not component.license_kind_assumed
    return None if is_concluded or _is_given(component.effective_licenses) else gap("has no concluded licence")


@each_component(catalog.COMPONENT_LICENSE, "Fill in both licence fields, with NOASSERTION if need be.")
def both_fields(component: Component, survey: Survey) -> Problem | None:
    concluded, declared = component.distribution_licenses, component.original_licenses
    if not (concluded and declared):
        return gap(
            f"has no {'declared' if concluded else 'concluded' if declared else 'concluded or declared'} licence"
        )
    is_stated = _is_given(concluded + declared) or any(is_none(entry.text) for entry in concluded + declared)
    return _bad_expression(concluded) or _bad_expression(declared) or (None if is_stated else ALLOWED_UNKNOWN)


@each_component(catalog.COMPONENT_LICENSE, "Give a concluded or a declared licence, from the SPDX list or custom.")
def either_field(component: Component, survey: Survey) -> Problem | None:
    licenses = component.distribution_licenses + component.original_licenses
    if _is_given(licenses):
        return _bad_expression(licenses)
    if any(is_none(entry.text) for entry in licenses):
        return doubt("has NONE as its licence, where a real one is meant")
    return lacks("licence", _first_text(licenses))


def any_information(concluded: bool = False) -> Check:
    @each_component(catalog.COMPONENT_LICENSE, "Give the licence, preferably as an SPDX expression.")
    def check(component: Component, survey: Survey) -> Problem | None:
        stated = component.distribution_licenses + component.original_licenses
        licenses = stated if _is_given(stated) else stated + component.observed_licenses
        if not _is_given(licenses):
            if any(is_none(entry.text) for entry in stated):
                return doubt("has NONE as its licence")
            return lacks("licence", _first_text(stated))
        if fault := _bad_expression(licenses):
            return gap(fault.message)
        if concluded and not _is_given(component.distribution_licenses):
            return gap("has no concluded licence")
        if concluded and component.license_kind_assumed:
            return doubt("does not mark its licence as concluded")
        if not any(is_value(entry.text) and not expression_fault(entry.text) for entry in licenses):
            return doubt("gives its licence by name, text or URL, not by an identifier")
        return None

    return check


def copyright(unknown_allowed: bool = False) -> Check:
    remedy = "Add the copyright notice" + (", or NOASSERTION." if unknown_allowed else ".")

    @each_component(catalog.COMPONENT_COPYRIGHT, remedy)
    def check(component: Component, survey: Survey) -> Problem | None:
        notice = component.copyright
        if is_absent(notice) or (is_unknown(notice) and not unknown_allowed):
            return lacks("copyright notice", notice)
        return ALLOWED_UNKNOWN if is_unknown(notice) else None

    return check
