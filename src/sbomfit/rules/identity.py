"""Checks of each component's name, version and identifiers."""

import re

from sbomfit.model.component import DISTRIBUTION, OTHER_SBOM, REPOSITORY, SOURCE, WEBSITE, Component, Kind
from sbomfit.model.identifiers import Scheme, is_one_flawless_purl
from sbomfit.model.placeholders import is_exact_version, is_placeholder_name, is_variable, is_version
from sbomfit.model.purl import Purl
from sbomfit.model.results.problem import FlawedField, Problem
from sbomfit.model.values import is_value, quote
from sbomfit.rules import catalog
from sbomfit.rules.base import Check, doubt, each_component, flaw_in, gap, lacks, malformed
from sbomfit.rules.hashes import has_sound_hash
from sbomfit.rules.survey import Survey

_ADD_PURL = "Add a well-formed purl, or a CPE where there is no purl."
# In purls of these types the version is a digest, tag or commit, and need not be that of the component.
_UNVERSIONED_TYPES = ("oci", "docker", "github", "gitlab", "bitbucket", "huggingface", "swid")
_COMMIT = re.compile(r"(?<![0-9a-f])[0-9a-f]{40}(?:[0-9a-f]{24})?(?![0-9a-f])")
_DIGEST = re.compile(r"sha(?:256|384|512):[0-9a-f]{64,128}")
_VARIABLE_IN_PURL = re.compile(r"\$[{(]|%24(?:\{|%7[Bb]|%28)")
_EPOCH = re.compile(r"^\d+:")
_DIGITS = re.compile(r"\d+")
_NOT_EXTERNAL_REFS = (DISTRIBUTION, WEBSITE, OTHER_SBOM)  # SPDX has fields of their own for these links
_HASH_USED_INSTEAD = doubt("has no version, so only its hash identifies the release")
_NO_IDENTIFIER = gap("has no identifier, such as a purl or CPE")


@each_component(catalog.COMPONENT_NAME, "Give each component the name that its creator uses.")
def name(component: Component, survey: Survey) -> Problem | None:
    """Check that the component has a name that is not a placeholder, such as `unknown` or `${name}`."""
    stated = component.name
    if is_value(stated):
        if stated[0].isalnum() and "$" not in stated:  # most names start so, and the tests below cannot apply
            return None
        # A template that is shipped, such as `{{name}}`, has a variable as its real filename.
        if is_placeholder_name(stated) or (is_variable(stated) and stated != component.filename):
            return lacks("name", stated)
        return None
    # There are real packages called "none" and "null". Such a name counts if the purl has it too.
    if stated and stated != "unknown" and Purl(component.purl).package.endswith(f"/{stated}"):
        return None
    return lacks("name", stated)


def _version_problem(component: Component, survey: Survey) -> Problem | None:
    """Return the problem if the component's version is missing, is a range or differs from its purl's version.

    A range is only a warning on a component that is not shipped with the product (BSI 3.2.1). A different version in
    the purl is always a warning.
    """
    stated = component.version
    if not is_exact_version(stated):
        if not is_version(stated):
            return flaw_in(component, FlawedField.VERSION) or lacks("version", stated)
        report = doubt if survey.kind(component) is Kind.IDENTIFIED else gap
        return report(f"has the version range {quote(stated)}, but one exact version is required")
    purl = component.purl
    # The substring test is a shortcut: most purls have exactly the stated version, and need not be parsed.
    if purl and f"@{stated}" not in purl and _contradicts(Purl(purl), stated):
        return doubt(f"has the version {quote(stated)}, but {quote(Purl(purl).version or '')} in its purl")
    return None


def _numbers_in(version: str) -> list[str]:
    """Return the version's numbers without epoch and leading zeros: `2:1.04-r3` gives 1, 4 and 3."""
    without_epoch = _EPOCH.sub("", version)
    return [digits.lstrip("0") for digits in _DIGITS.findall(without_epoch)]


def _contradicts(purl: Purl, version: str) -> bool:
    """Return whether the version in `purl` differs from `version`.

    The numbers are compared only as far as the shorter version goes, so `v1.2` agrees with `1.2.0-r3`. Versions without
    a dot are not compared, nor are purls whose version is a tag or commit.
    """
    purl_version = purl.version or ""
    if purl.type in _UNVERSIONED_TYPES or "." not in version or "." not in purl_version:
        return False
    pairs = zip(_numbers_in(version), _numbers_in(purl_version), strict=False)
    return any(stated != in_purl for stated, in_purl in pairs)


def version(remedy: str = "Give each component the version that its creator uses.") -> Check:
    """Return the check that each component has one exact version."""
    return each_component(catalog.COMPONENT_VERSION, remedy)(_version_problem)


@each_component(catalog.COMPONENT_VERSION, "Give the version that the supplier uses. If there is none, give a hash.")
def version_or_hash(component: Component, survey: Survey) -> Problem | None:
    """Check that the component has one exact version. If it has none, a hash is accepted with a warning.

    The digest in an image's purl is such a hash.
    """
    problem = _version_problem(component, survey)
    if problem is None or problem.severity:
        return problem
    if has_sound_hash(component) or _DIGEST.fullmatch(Purl(component.purl).version or ""):
        return _HASH_USED_INSTEAD
    return gap(f"{problem.message}, and no hash that could identify the release instead")


def _examine(component: Component) -> tuple[bool, str | None]:
    """Return a pair: whether the component has a well-formed identifier, and a message for the first malformed one.

    The message is `None` if no identifier is malformed. Placeholders such as `NOASSERTION` count as neither.
    """
    if is_one_flawless_purl(component.identifiers):  # most are, and this is much faster than the loop
        return True, None
    has_sound = False
    first_fault = None
    for identifier in component.identifiers:
        fault = identifier.fault()
        if fault is None and _VARIABLE_IN_PURL.search(identifier.value.partition("?")[0]):
            fault = f"an unexpanded variable in its identifier {quote(identifier.value)}"
        if fault is None:
            has_sound = has_sound or is_value(identifier.value)
        elif first_fault is None and is_value(identifier.value):
            first_fault = f"has {fault}"
    return has_sound, first_fault


def _fault_problem(fault: str, has_sound: bool) -> Problem:
    """Return the problem for a malformed identifier: an error, or a warning if another identifier is well-formed."""
    return doubt(fault) if has_sound else malformed(fault)


def _purl_doubt(component: Component) -> Problem | None:
    """Return a warning for the first purl that can be parsed but breaks a rule of the purl specification, if any."""
    if is_one_flawless_purl(component.identifiers):
        return None
    for identifier in component.identifiers:
        cause = identifier.doubt()
        if cause:
            return doubt(f"has {cause}")
    return None


def is_globally_identified(component: Component) -> bool:
    """Return whether the component has a well-formed identifier or hash."""
    has_sound, _fault = _examine(component)
    return has_sound or has_sound_hash(component)


@each_component(catalog.COMPONENT_IDENTIFIER, _ADD_PURL)
def all_identifiers_sound(component: Component, survey: Survey) -> Problem | None:
    """Check that the component has an identifier, and that none is malformed."""
    has_sound, fault = _examine(component)
    if fault:
        return malformed(fault)
    if has_sound:
        return _purl_doubt(component)
    return _NO_IDENTIFIER


@each_component(catalog.COMPONENT_IDENTIFIER, _ADD_PURL)
def one_identifier_sound(component: Component, survey: Survey) -> Problem | None:
    """Check that at least one identifier is well-formed. A malformed identifier is no worse than none."""
    has_sound, fault = _examine(component)
    if fault:
        return doubt(fault) if has_sound else gap(fault)
    if has_sound:
        return _purl_doubt(component)
    return _NO_IDENTIFIER


def _names_a_commit(component: Component) -> bool:
    """Return whether the component's version, or a source or download URL, has a full commit hash or SHA-256."""
    urls = [link.url for link in component.links if link.kind in (REPOSITORY, SOURCE, DISTRIBUTION)]
    return any(_COMMIT.search(text or "") for text in (component.version, *urls))


@each_component(catalog.COMPONENT_IDENTIFIER, _ADD_PURL)
def identifier_or_commit(component: Component, survey: Survey) -> Problem | None:
    """Check that the component has a well-formed identifier, such as a purl or CPE.

    A commit hash in the version or in a URL is accepted instead, with a warning.
    """
    has_sound, fault = _examine(component)
    if fault:
        return _fault_problem(fault, has_sound)
    if has_sound:
        return _purl_doubt(component)
    if _names_a_commit(component):
        return doubt("is identified only by a commit hash or digest; a purl or CPE is preferred")
    return _NO_IDENTIFIER


@each_component(catalog.COMPONENT_IDENTIFIER, _ADD_PURL)
def global_or_local_identifier(component: Component, survey: Survey) -> Problem | None:
    """Check that the component has an identifier, such as a purl or CPE.

    CISA's Framing standard also accepts a hash, or the component's id in an SBOM that has a URI. Both get a warning.
    """
    has_sound, fault = _examine(component)
    if has_sound:
        return doubt(fault) if fault else _purl_doubt(component)
    if has_sound_hash(component) or (component.ref and survey.sbom.uri):
        return doubt(fault or "is identified only by a hash or by its id in this SBOM; a purl or CPE is preferred")
    return malformed(fault) if fault else _NO_IDENTIFIER


def purl_preferred(in_own_field: bool = False, any_reference: bool = False) -> Check:
    """Return the check that each component has a well-formed identifier. Without a purl, it gets a warning.

    With `in_own_field`, the purl must be in the format's field for purls. With `any_reference`, an external reference
    that is no identifier is accepted too, with a warning.
    """

    @each_component(catalog.COMPONENT_IDENTIFIER, "Add a well-formed purl.")
    def check(component: Component, survey: Survey) -> Problem | None:
        has_sound, fault = _examine(component)
        if fault:
            return _fault_problem(fault, has_sound)
        if not has_sound:
            if any_reference and any(link.kind not in _NOT_EXTERNAL_REFS for link in component.links):
                return doubt("has an external reference, but no purl")
            return _NO_IDENTIFIER
        if not any(identifier.scheme is Scheme.PURL for identifier in component.identifiers):
            return doubt("has an identifier, but no purl")
        misplaced = flaw_in(component, FlawedField.PURL) if in_own_field else None
        return misplaced or _purl_doubt(component)

    return check
