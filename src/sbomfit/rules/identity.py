"""Names, versions and identifiers."""

import re

from sbomfit.model.component import DISTRIBUTION, OTHER_SBOM, REPOSITORY, SOURCE, WEBSITE, Component, Kind
from sbomfit.model.identifiers import Scheme
from sbomfit.model.placeholders import is_placeholder_name, is_range, is_version
from sbomfit.model.purl import Purl
from sbomfit.model.results.problem import Problem
from sbomfit.model.values import is_value, quote
from sbomfit.rules import catalog
from sbomfit.rules.base import Check, doubt, each_component, flaw_in, gap, lacks, malformed
from sbomfit.rules.hashes import has_sound_hash
from sbomfit.rules.survey import Survey

_ADD_PURL = "Add a well-formed purl, or a CPE where there is no purl."
# In these the version of a purl is a digest, tag or commit, and need not be that of the component.
_UNVERSIONED_TYPES = ("oci", "docker", "github", "gitlab", "bitbucket", "huggingface", "swid")
_COMMIT = re.compile(r"(?<![0-9a-f])[0-9a-f]{40}(?:[0-9a-f]{24})?(?![0-9a-f])")
_HASH_STANDS_IN = doubt("has no version; its hash stands in")
_NO_IDENTIFIER = gap("has no identifier, such as a purl or CPE")


@each_component(catalog.COMPONENT_NAME, "Give the name that its creator uses.")
def name(component: Component, survey: Survey) -> Problem | None:
    if is_value(component.name):
        return lacks("name", component.name) if is_placeholder_name(component.name) else None
    # There are real packages called "none" and "null".
    if component.name and Purl(component.purl).package.endswith(f"/{component.name}"):
        return None if component.name != "unknown" else lacks("name", component.name)
    return lacks("name", component.name)


def _version_problem(component: Component, survey: Survey) -> Problem | None:
    """Check the version.

    One version is required of what is delivered. What is only needed may have a range (BSI 3.2.1).
    """
    stated = component.version
    if not is_version(stated):
        return flaw_in(component, "version") or lacks("version", stated)
    if is_range(stated):
        report = doubt if survey.kind(component) is Kind.IDENTIFIED else gap
        return report(f"has the range {quote(stated)} where one version is required")
    purl = component.purl
    if purl and f"@{stated}" not in purl and _contradicts(Purl(purl), stated):
        return doubt(f"has the version {quote(stated)}, but {quote(Purl(purl).version or '')} in its purl")
    return None


def _contradicts(purl: Purl, version: str) -> bool:
    """Return whether the purl has another version.

    A prefix, epoch, distribution's suffix or trailing zero does not count.
    """
    ours, theirs = (re.findall(r"\d+", re.sub(r"^\d+:", "", text)) for text in (version, purl.version or ""))
    is_comparable = purl.type not in _UNVERSIONED_TYPES and "." in version and "." in (purl.version or "")
    return is_comparable and any(a.lstrip("0") != b.lstrip("0") for a, b in zip(ours, theirs, strict=False))


def version(remedy: str = "Give the version that its creator uses.") -> Check:
    return each_component(catalog.COMPONENT_VERSION, remedy)(_version_problem)


@each_component(catalog.COMPONENT_VERSION, "Give the supplier's version; if there is none, a hash.")
def version_or_hash(component: Component, survey: Survey) -> Problem | None:
    problem = _version_problem(component, survey)
    if problem is None or problem.severity:
        return problem
    return _HASH_STANDS_IN if has_sound_hash(component) else gap(f"{problem.message}, and no hash to stand in")


def _examine(component: Component) -> tuple[bool, str | None]:
    """Return whether one identifier is sound, and what is wrong with the first that is not."""
    has_sound, first_fault = False, None
    for identifier in component.identifiers:
        fault = identifier.fault()
        if fault is None:
            has_sound = has_sound or is_value(identifier.value)
        elif is_value(identifier.value):
            first_fault = first_fault or f"has {fault}"
    return has_sound, first_fault


def _purl_doubt(component: Component) -> Problem | None:
    for identifier in component.identifiers:
        if cause := identifier.doubt():
            return doubt(f"has {cause}")
    return None


def is_globally_identified(component: Component) -> bool:
    return _examine(component)[0] or has_sound_hash(component)


@each_component(catalog.COMPONENT_IDENTIFIER, _ADD_PURL)
def all_identifiers_sound(component: Component, survey: Survey) -> Problem | None:
    has_sound, fault = _examine(component)
    return malformed(fault) if fault else _purl_doubt(component) if has_sound else _NO_IDENTIFIER


@each_component(catalog.COMPONENT_IDENTIFIER, _ADD_PURL)
def one_identifier_sound(component: Component, survey: Survey) -> Problem | None:
    has_sound, fault = _examine(component)
    if fault:
        return doubt(fault) if has_sound else malformed(fault)
    return _purl_doubt(component) if has_sound else _NO_IDENTIFIER


@each_component(catalog.COMPONENT_IDENTIFIER, _ADD_PURL)
def identifier_or_commit(component: Component, survey: Survey) -> Problem | None:
    has_sound, fault = _examine(component)
    if fault:
        return doubt(fault) if has_sound else malformed(fault)
    places = (
        component.version,
        *(link.url for link in component.links if link.kind in (REPOSITORY, SOURCE, DISTRIBUTION)),
    )
    if not has_sound and any(_COMMIT.search(place or "") for place in places):
        return doubt("has only a commit hash or digest; a purl or CPE is preferred")
    return _purl_doubt(component) if has_sound else _NO_IDENTIFIER


@each_component(catalog.COMPONENT_IDENTIFIER, _ADD_PURL)
def global_or_local_identifier(component: Component, survey: Survey) -> Problem | None:
    """Check for an identifier. Framing also takes a hash, or an id within a document that has a unique URI."""
    has_sound, fault = _examine(component)
    if fault:
        return doubt(fault) if has_sound else malformed(fault)
    if has_sound:
        return _purl_doubt(component)
    if has_sound_hash(component) or (component.ref and survey.sbom.uri):
        return doubt("has only a hash or a local id; a global identifier is preferred")
    return _NO_IDENTIFIER


def purl_preferred(in_own_field: bool = False, any_reference: bool = False) -> Check:
    @each_component(catalog.COMPONENT_IDENTIFIER, "Add a well-formed purl.")
    def check(component: Component, survey: Survey) -> Problem | None:
        has_sound, fault = _examine(component)
        if fault:
            return malformed(fault)
        if not has_sound:
            has_reference = any(link.kind not in (DISTRIBUTION, WEBSITE, OTHER_SBOM) for link in component.links)
            return (
                doubt("has an external reference, but no purl") if any_reference and has_reference else _NO_IDENTIFIER
            )
        if not any(i.scheme is Scheme.PURL for i in component.identifiers):
            return doubt("has an identifier, but no purl")
        return (flaw_in(component, "purl") if in_own_field else None) or _purl_doubt(component)

    return check
