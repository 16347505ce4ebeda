"""A component as a file: its name, BSI's three properties, and where it and its source can be had."""

from sbomfit.model.component import DISTRIBUTION, FILE_PROPERTIES, REPOSITORY, SECURITY_TXT, SOURCE, Component
from sbomfit.model.placeholders import is_placeholder_address, is_placeholder_name
from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import Feature
from sbomfit.model.syntax import is_relative_reference, is_uri, is_url
from sbomfit.model.values import is_absent, is_value, quote
from sbomfit.rules import catalog
from sbomfit.rules.base import ALLOWED_UNKNOWN, Check, Rule, doubt, each_component, flaw_in, gap, lacks, malformed
from sbomfit.rules.survey import Survey


@each_component(catalog.COMPONENT_FILENAME, "Add the name of the file that is delivered.", needs=Feature.FILENAME)
def filename(component: Component, survey: Survey) -> Problem | None:
    if not is_value(component.filename) or component.filename in (".", "..") or is_placeholder_name(component.filename):
        return lacks("filename", component.filename)
    if "/" in component.filename or "\\" in component.filename:
        return malformed(f"has the path {quote(component.filename)} as its filename")
    return flaw_in(component, "filename") if component.flaws else None


def _file_property(rule: Rule, field: str) -> Check:
    yes, no = FILE_PROPERTIES[field]
    absent = gap(f"does not say whether it is {yes!r} or {no!r}")

    @each_component(rule, f"State once whether the file is {yes!r} or {no!r}.", needs=Feature.FILE_PROPERTIES)
    def check(component: Component, survey: Survey) -> Problem | None:
        value = getattr(component, field)
        if value is None:
            return absent
        if value != yes and value != no:
            return malformed(f"has {quote(value)} where {yes!r} or {no!r} is required")
        return flaw_in(component, field) if component.flaws else None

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
    return gap("does not say whether its files were analysed") if component.files_analyzed is None else None


def _uri_of(rule: Rule, what: str, *kinds: str) -> Check:
    absent = gap(f"has no URI of its {what}")

    @each_component(rule, f"Add an absolute URI of the {what}, if there is one.")
    def check(component: Component, survey: Survey) -> Problem | None:
        result: Problem | None = absent
        for link in component.links:
            if link.kind not in kinds or not (url := link.url):
                continue
            if "://" in url and "." not in url:  # such as http://NOASSERTION
                continue
            if is_uri(url):
                result = None if url.isascii() else doubt(f"has an IRI for its {what}; a URI with Punycode is required")
            elif is_value(url) and not is_relative_reference(url):
                return malformed(f"has {quote(url)} for its {what}, which is not a URI")
        return result

    return check


source_uri = _uri_of(catalog.COMPONENT_SOURCE, "source code", SOURCE, REPOSITORY)
deployable_uri = _uri_of(catalog.COMPONENT_DOWNLOAD_LOCATION, "deployable form", DISTRIBUTION)


@each_component(catalog.COMPONENT_DOWNLOAD_LOCATION, "Give a URL; NONE if it is not public; NOASSERTION if unknown.")
def download_location(component: Component, survey: Survey) -> Problem | None:
    urls = [link.url for link in component.links if link.kind == DISTRIBUTION and link.url and not is_absent(link.url)]
    for url in urls:
        # SPDX 2 allows Git's short form, git+git@host:path, which is no URI.
        if url not in ("NONE", "NOASSERTION") and not is_uri(url) and not url.startswith("git+git@"):
            return malformed(f"has {quote(url)} as its download location, which is not a URL, NONE or NOASSERTION")
    if not urls:
        return gap("has no download location")
    return (
        ALLOWED_UNKNOWN
        if all(url == "NOASSERTION" or ("://" in url and is_placeholder_address(url)) for url in urls)
        else None
    )


@each_component(catalog.COMPONENT_SECURITY_TXT, "Give the URL of the creator's security.txt, or leave it out.")
def security_txt(component: Component, survey: Survey) -> Problem | None:
    link = component.link(SECURITY_TXT)
    if link and not is_url(link.url or ""):
        return malformed(f"has {quote(link.url or '')} for its security.txt, which is not a URL")
    return None
