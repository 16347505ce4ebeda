"""Names, versions and identifiers."""

import re

from sbomfit.model.component import Component, Kind
from sbomfit.model.identifiers import Scheme
from sbomfit.model.problem import Problem
from sbomfit.model.purl import Purl
from sbomfit.model.values import is_unknown, is_value, quote
from sbomfit.rules import catalog
from sbomfit.rules.base import Check, doubt, each_component, flaw_in, gap, lacks, malformed
from sbomfit.rules.hashes import has_sound_hash
from sbomfit.rules.survey import Survey

_ADD_PURL = "Add a well-formed purl, or a CPE where there is no purl."
_RANGE = re.compile(r"(?:[<>]=?|\^|~[=>]?|!=)\s*v?\d|\*$|vers:|[\[(][\w.-]*,[\w. -]*[])]$")
_HASH_STANDS_IN = doubt("has no version; its hash stands in")
_NO_IDENTIFIER = gap("has no identifier, such as a purl or CPE")


@each_component(catalog.COMPONENT_NAME, "Give the name that its creator uses.")
def name(component: Component, survey: Survey) -> Problem | None:
    if is_value(component.name):
        return None
    # There are real packages called "none" and "null".
    if component.name and Purl(component.purl).package.endswith(f"/{component.name}"):
        return None if component.name != "unknown" else lacks("name", component.name)
    return lacks("name", component.name)


def version(remedy: str = "Give the version that its creator uses.") -> Check:
    @each_component(catalog.COMPONENT_VERSION, remedy)
    def check(component: Component, survey: Survey) -> Problem | None:
        return None if is_value(component.version) else lacks("version", component.version)

    return check


def exact_version(remedy: str) -> Check:
    """BSI 3.2.1: the exact version of what is delivered, and best the least one of what is not."""

    @each_component(catalog.COMPONENT_VERSION, remedy)
    def check(component: Component, survey: Survey) -> Problem | None:
        if not is_value(component.version):
            return lacks("version", component.version)
        if _RANGE.match(component.version):
            report = doubt if survey.kind(component) is Kind.IDENTIFIED else gap
            return report(f"has the range {quote(component.version)} where one version is due")
        return None

    return check


@each_component(catalog.COMPONENT_VERSION, "Give the supplier's version; if there is none, a hash.")
def version_or_hash(component: Component, survey: Survey) -> Problem | None:
    if is_value(component.version):
        return None
    if has_sound_hash(component):
        return _HASH_STANDS_IN
    return gap(f"{lacks('version', component.version).message}, and no hash to stand in")


@each_component(catalog.COMPONENT_VERSION, "Give the producer's version, or state that it is unknown.")
def version_or_unknown(component: Component, survey: Survey) -> Problem | None:
    if is_value(component.version):
        return None
    if is_unknown(component.version) or "version" in component.stated_unknown:
        return doubt("has its version stated as unknown")
    return lacks("version", component.version)


def _examine(component: Component) -> tuple[bool, str | None]:
    """Whether one identifier is sound, and what is wrong with the first that is not."""
    has_sound, first_fault = False, None
    for identifier in component.identifiers:
        fault = identifier.fault()
        if fault is None:
            has_sound = has_sound or is_value(identifier.value)
        elif is_value(identifier.value):
            first_fault = first_fault or f"has {fault}"
    return has_sound, first_fault


def is_globally_identified(component: Component) -> bool:
    return _examine(component)[0] or has_sound_hash(component)


@each_component(catalog.COMPONENT_IDENTIFIER, _ADD_PURL)
def all_identifiers_sound(component: Component, survey: Survey) -> Problem | None:
    has_sound, fault = _examine(component)
    return malformed(fault) if fault else None if has_sound else _NO_IDENTIFIER


@each_component(catalog.COMPONENT_IDENTIFIER, _ADD_PURL)
def one_identifier_sound(component: Component, survey: Survey) -> Problem | None:
    has_sound, fault = _examine(component)
    if fault:
        return doubt(fault) if has_sound else malformed(fault)
    return None if has_sound else _NO_IDENTIFIER


@each_component(catalog.COMPONENT_IDENTIFIER, _ADD_PURL)
def global_or_local_identifier(component: Component, survey: Survey) -> Problem | None:
    """Framing also takes a hash, or an id within a document that has a unique URI."""
    has_sound, fault = _examine(component)
    if fault:
        return doubt(fault) if has_sound else malformed(fault)
    if has_sound:
        return None
    if has_sound_hash(component) or (component.ref and survey.sbom.uri):
        return doubt("has only a hash or a local id; a global identifier is preferred")
    return _NO_IDENTIFIER


def purl_preferred(in_own_field: bool = False) -> Check:
    @each_component(catalog.COMPONENT_IDENTIFIER, "Add a well-formed purl.")
    def check(component: Component, survey: Survey) -> Problem | None:
        has_sound, fault = _examine(component)
        if fault:
            return malformed(fault)
        if not has_sound:
            return _NO_IDENTIFIER
        if not any(i.scheme is Scheme.PURL for i in component.identifiers):
            return doubt("has an identifier, but no purl")
        return flaw_in(component, "purl") if in_own_field else None

    return check
