"""Checks of a component's file: its name, its download and source URIs, and BSI's file properties.

The file properties say whether the file is executable, an archive, and structured.
"""

from sbomfit.model.component import DISTRIBUTION, FILE_PROPERTIES, REPOSITORY, SECURITY_TXT, SOURCE, Component
from sbomfit.model.placeholders import is_placeholder_address, is_placeholder_name
from sbomfit.model.results.problem import FlawedField, Problem
from sbomfit.model.sbom import Feature
from sbomfit.model.syntax import is_relative_reference, is_uri, is_url
from sbomfit.model.values import is_absent, is_value, quote
from sbomfit.rules import catalog
from sbomfit.rules.base import (
    ALLOWED_UNKNOWN,
    Check,
    Rule,
    absent,
    doubt,
    each_component,
    flaw_in,
    gap,
    lacks,
    malformed,
)
from sbomfit.rules.survey import Survey

_NO_DOWNLOAD_LOCATION = gap("has no download location")


@each_component(catalog.COMPONENT_FILENAME, "Add the name of the file that is delivered.", needs=Feature.FILENAME)
def filename(component: Component, survey: Survey) -> Problem | None:
    """Check that the component has one filename, which is neither a placeholder nor a path."""
    name = component.filename
    if not is_value(name) or name in (".", "..") or is_placeholder_name(name):
        return lacks("filename", name)
    if "/" in name or "\\" in name:
        return malformed(f"has the path {quote(name)} as its filename; leave out the folders")
    # Report what was noted during parsing, such as a filename that is given twice.
    if component.flaws:
        return flaw_in(component, FlawedField.FILENAME)
    return None


def _file_property(rule: Rule, field: FlawedField) -> Check:
    """Return the check that a component states one of BSI's file properties once, with an allowed value.

    `field` names the property. For `archive`, the allowed values are `archive` and `no archive`.
    """
    yes, no = FILE_PROPERTIES[field]
    unstated = absent(f"does not say whether it is {yes!r} or {no!r}")

    @each_component(rule, f"State once whether the file is {yes!r} or {no!r}.", needs=Feature.FILE_PROPERTIES)
    def check(component: Component, survey: Survey) -> Problem | None:
        value = getattr(component, field)
        if value is None:
            return unstated
        if value != yes and value != no:
            return malformed(f"has {quote(value)} where {yes!r} or {no!r} is required")
        # Report what was noted during parsing, such as a property that is given twice.
        if component.flaws:
            return flaw_in(component, field)
        return None

    return check


executable = _file_property(catalog.COMPONENT_EXECUTABLE, FlawedField.EXECUTABLE)
archive = _file_property(catalog.COMPONENT_ARCHIVE, FlawedField.ARCHIVE)
structured = _file_property(catalog.COMPONENT_STRUCTURED, FlawedField.STRUCTURED)


@each_component(
    catalog.COMPONENT_FILES_ANALYZED,
    "Set the package's FilesAnalyzed field to true or false.",
    needs=Feature.FILES_ANALYZED,
)
def files_analyzed(component: Component, survey: Survey) -> Problem | None:
    if component.files_analyzed is None:
        return gap("does not say whether its files were analysed")
    return None


def _uri_of(rule: Rule, what: str, *kinds: str) -> Check:
    """Return the check that a component has an external reference with a well-formed, absolute URI.

    `kinds` are the reference types that count, such as `vcs`. `what` names the target in messages, such as "source
    code". A placeholder or a relative URI counts as missing, and a non-ASCII URI gets a warning.
    """
    no_uri = absent(f"has no URI of its {what}")
    not_ascii = doubt(f"has non-ASCII characters in the URI of its {what}; use Punycode and percent-encoding")

    @each_component(rule, f"Add an absolute URI of the {what}, if there is one.")
    def check(component: Component, survey: Survey) -> Problem | None:
        problem: Problem | None = no_uri
        for link in component.links:
            url = link.url
            if link.kind not in kinds or not url:
                continue
            if "://" in url and "." not in url:  # such as http://NOASSERTION
                continue
            if is_uri(url):
                problem = None if url.isascii() else not_ascii
            elif is_value(url) and not is_relative_reference(url):
                return malformed(f"has {quote(url)} as the location of its {what}, which is not a URI")
        return problem

    return check


source_uri = _uri_of(catalog.COMPONENT_SOURCE, "source code", SOURCE, REPOSITORY)
deployable_uri = _uri_of(catalog.COMPONENT_DOWNLOAD_LOCATION, "deployable form", DISTRIBUTION)


@each_component(
    catalog.COMPONENT_DOWNLOAD_LOCATION,
    "Give the download URL. Write NONE if the package is not public, or NOASSERTION if the URL is unknown.",
)
def download_location(component: Component, survey: Survey) -> Problem | None:
    """Check that the component's download location is a URL, `NONE` or `NOASSERTION`.

    `NOASSERTION` and placeholder URLs pass, but are counted as stated unknown unless another link has a real location.
    """
    problem: Problem | None = _NO_DOWNLOAD_LOCATION
    for link in component.links:
        url = link.url
        if link.kind != DISTRIBUTION or not url or is_absent(url):
            continue
        # SPDX 2 allows Git's short form, git+git@host:path, which is no URI.
        is_well_formed = url in ("NONE", "NOASSERTION") or is_uri(url) or url.startswith("git+git@")
        if not is_well_formed:
            return malformed(f"has {quote(url)} as its download location, which is not a URL, NONE or NOASSERTION")
        if problem is None:  # an earlier link gave a real location
            continue
        is_unknown = url == "NOASSERTION" or ("://" in url and is_placeholder_address(url))
        problem = ALLOWED_UNKNOWN if is_unknown else None
    return problem


@each_component(catalog.COMPONENT_SECURITY_TXT, "Give the URL of the creator's security.txt, or leave it out.")
def security_txt(component: Component, survey: Survey) -> Problem | None:
    """Check that the link to a security.txt is a URL. A component without such a link passes."""
    link = component.link(SECURITY_TXT)
    if link and not is_url(link.url or ""):
        return malformed(f"has {quote(link.url or '')} for its security.txt, which is not a URL")
    return None
