"""A component as a file: its name, BSI's three properties, and where it and its source can be downloaded."""

from sbomfit.model.component import DISTRIBUTION, FILE_PROPERTIES, REPOSITORY, SECURITY_TXT, SOURCE, Component
from sbomfit.model.placeholders import is_placeholder_address, is_placeholder_name
from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import Feature
from sbomfit.model.syntax import is_relative_reference, is_uri, is_url
from sbomfit.model.values import is_absent, is_value, quote
from sbomfit.rules import catalog
from sbomfit.rules.base import ALLOWED_UNKNOWN, Check, Rule, doubt, each_component, flaw_in, gap, lacks, malformed
from sbomfit.rules.survey import Survey

_NO_DOWNLOAD_LOCATION = gap("has no download location")


@each_component(catalog.COMPONENT_FILENAME, "Add the name of the file that is delivered.", needs=Feature.FILENAME)
def filename(component: Component, survey: Survey) -> Problem | None:
    name = component.filename
    if not is_value(name) or name in (".", "..") or is_placeholder_name(name):
        return lacks("filename", name)
    if "/" in name or "\\" in name:
        return malformed(f"has the path {quote(name)} as its filename; leave out the folders")
    if component.flaws:
        return flaw_in(component, "filename")
    return None


def _file_property(rule: Rule, field: str) -> Check:
    """Return the check that a component has exactly one of the two values of a BSI file property."""
    yes, no = FILE_PROPERTIES[field]
    absent = gap(f"does not say whether it is {yes!r} or {no!r}")

    @each_component(rule, f"State once whether the file is {yes!r} or {no!r}.", needs=Feature.FILE_PROPERTIES)
    def check(component: Component, survey: Survey) -> Problem | None:
        value = getattr(component, field)
        if value is None:
            return absent
        if value != yes and value != no:
            return malformed(f"has {quote(value)} where {yes!r} or {no!r} is required")
        if component.flaws:
            return flaw_in(component, field)
        return None

    return check


executable = _file_property(catalog.COMPONENT_EXECUTABLE, "executable")
archive = _file_property(catalog.COMPONENT_ARCHIVE, "archive")
structured = _file_property(catalog.COMPONENT_STRUCTURED, "structured")


@each_component(
    catalog.COMPONENT_FILES_ANALYZED,
    "State whether the files were analysed; false is allowed.",
    needs=Feature.FILES_ANALYZED,
)
def files_analyzed(component: Component, survey: Survey) -> Problem | None:
    if component.files_analyzed is None:
        return gap("does not say whether its files were analysed")
    return None


def _uri_of(rule: Rule, what: str, *kinds: str) -> Check:
    """Return the check that a component has a link of one of these kinds, with a well-formed URI."""
    absent = gap(f"has no URI of its {what}")
    not_ascii = doubt(f"has non-ASCII characters in the URI of its {what}; use Punycode and percent-encoding")

    @each_component(rule, f"Add an absolute URI of the {what}, if there is one.")
    def check(component: Component, survey: Survey) -> Problem | None:
        problem: Problem | None = absent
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


@each_component(catalog.COMPONENT_DOWNLOAD_LOCATION, "Give a URL; NONE if it is not public; NOASSERTION if unknown.")
def download_location(component: Component, survey: Survey) -> Problem | None:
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
    link = component.link(SECURITY_TXT)
    if link and not is_url(link.url or ""):
        return malformed(f"has {quote(link.url or '')} for its security.txt, which is not a URL")
    return None
