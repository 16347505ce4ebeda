"""What an SBOM says about itself."""

import re
from collections.abc import Iterator
from datetime import date

from msgspec.structs import replace

from sbomfit.model.component import OTHER_SBOM, Kind, Role
from sbomfit.model.party import Tool
from sbomfit.model.placeholders import is_placeholder_address
from sbomfit.model.references import Address, references_of
from sbomfit.model.results.problem import Problem
from sbomfit.model.results.signatures import Signatures, Trust
from sbomfit.model.sbom import SBOM_TYPES, Feature
from sbomfit.model.syntax import is_uri, parse_timestamp
from sbomfit.model.values import count, is_absent, is_unknown, is_value, quote
from sbomfit.rules import catalog
from sbomfit.rules.base import Check, doubt, gap, malformed, note, stated_unknown, whole_document
from sbomfit.rules.survey import Survey

_SERIAL_LINK = re.compile(
    r"urn:(?:cdx:|uuid:)(?:urn:uuid:)?(?![0-]{36})[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}(?:/0*[1-9]\d*)?(?:#.*)?",
    re.IGNORECASE,
)
_ADVISORY = re.compile(r"\b(?:CVE-\d{4}-\d{4,}|GHSA(?:-\w{4}){3})")


def timestamp(advise_utc: bool = False) -> Check:
    @whole_document(catalog.SBOM_TIMESTAMP, "Give the time of compilation, such as 2026-03-02T10:00:00Z.")
    def check(survey: Survey) -> Iterator[Problem]:
        stated, pointer = survey.sbom.timestamp, survey.sbom.timestamp_pointer
        if stated is None or is_absent(stated):
            yield gap("the SBOM has no timestamp", survey.sbom.metadata_pointer)
        elif (moment := parse_timestamp(stated)) is None:
            yield malformed(f"{quote(stated)} is not a date and time", pointer)
        elif moment.year <= 1970:  # reproducible builds write it on purpose, so it is no error
            yield doubt(f"{quote(stated)} is a placeholder date, not the time when the SBOM was made", pointer)
        elif moment.tzinfo is None:
            yield doubt(f"{quote(stated)} has no time zone", pointer)
        elif advise_utc and moment.utcoffset():
            yield note("UTC is recommended", pointer)

    return check


def usable_until(last_day: date, successor: str) -> Check:
    @whole_document(catalog.STANDARD_VERSION, "Check against the most recent version, unless your contract names this.")
    def check(survey: Survey) -> Iterator[Problem]:
        moment = parse_timestamp(survey.sbom.timestamp or "")
        if moment and moment.date() > last_day:
            message = f"this version was superseded by {successor}, and could be used for new SBOMs until {last_day}"
            yield note(f"{message}; the SBOM is dated {moment.date()}", survey.sbom.timestamp_pointer)

    return check


@whole_document(catalog.SBOM_URI, "Give the SBOM a unique URI.")
def uri(survey: Survey) -> Iterator[Problem]:
    if not survey.sbom.uri:
        yield gap("the SBOM has no URI")
    elif not is_uri(survey.sbom.uri):
        yield malformed(f"{quote(survey.sbom.uri)} is not an absolute URI")
    elif survey.sbom.uri.endswith("00000000-0000-0000-0000-000000000000"):
        yield doubt("the SBOM's URI is the nil UUID, which does not tell it from other SBOMs")


@whole_document(catalog.SBOM_VERSION, "Give the SBOM a unique URI.")
def version(survey: Survey) -> Iterator[Problem]:
    sbom = survey.sbom
    if not (sbom.version or sbom.uri):
        yield gap("the SBOM has no URI or version that tells it from its other revisions")
    elif not sbom.version:
        yield doubt("the SBOM states no version, so it counts as the first")
    elif not sbom.uri:
        yield doubt("the SBOM has a version, but no URI that the version belongs to")


def sbom_type(six_words_only: bool = False, advise_syntax: bool = False) -> Check:
    @whole_document(catalog.SBOM_TYPE, "State the type.", needs=Feature.SBOM_TYPE)
    def check(survey: Survey) -> Iterator[Problem]:
        sbom = survey.sbom
        if not any(word in SBOM_TYPES if six_words_only else is_value(word) for word in sbom.types):
            yield gap("the SBOM does not state its type", sbom.metadata_pointer)
        elif sbom.types_from_prose:
            message = f"the word {sbom.types[0]!r} in the creator comment was taken as the type"
            yield (doubt if advise_syntax else note)(f"{message}; 'SBOM Type: ...' is clearer", sbom.metadata_pointer)

    return check


def tool(unknown_version_allowed: bool = False, advise_hyphen: bool = False) -> Check:
    @whole_document(catalog.SBOM_TOOL, "Name the generator and its version.")
    def check(survey: Survey) -> Iterator[Problem]:
        pointer = survey.sbom.metadata_pointer
        tools = [tool for tool in survey.sbom.tools if is_value(tool.name)]
        if not tools:
            yield gap("the SBOM names no tool", pointer)
        one_is_whole = any(is_value(tool.version) for tool in tools)
        for tool in tools:
            name = quote(tool.name or "")
            if unknown_version_allowed and is_unknown(tool.version):
                yield stated_unknown(f"the version of the tool {name} is stated as unknown", pointer)
            elif not is_value(tool.version):
                yield (doubt if one_is_whole else gap)(f"the tool {name} has no version", pointer)
            elif advise_hyphen and survey.sbom.format.family == "spdx2" and not _has_one_hyphen(tool):
                yield doubt(f"{quote(tool.label or '')} should have one hyphen, between name and version", pointer)

    return check


def _has_one_hyphen(tool: Tool) -> bool:
    return [part.strip() for part in (tool.label or "").split("-")] == [tool.name, tool.version]


def _signature_state(survey: Survey) -> str:
    if survey.sbom.signature:
        return f"There is a signature ({survey.sbom.signature}), but it was not verified; --key does that."
    return "The file carries no signature; a detached one may exist."


signature = Check(catalog.SBOM_SIGNATURE, "Sign the SBOM, and deliver the signature.", undecided=_signature_state)


def signature_faults(signatures: Signatures, is_optional: bool) -> list[Problem]:
    """Return the problems of the signatures.

    Whoever names a key expects a signature, so its lack is a warning even where a standard asks for none.
    """
    if signatures.trusted:
        return []
    reason = next((signer.reason for signer in signatures.signers if signer.status is signatures.status), None)
    message = {Trust.UNSIGNED: "the SBOM is unsigned", Trust.PARTIAL: "no signature covers the whole SBOM"}.get(
        signatures.status, f"the signature is {signatures.status}: {reason}"
    )
    return [(malformed if signatures.status is Trust.INVALID else doubt if is_optional else gap)(message)]


def primary_component(only_one: bool = False) -> Check:
    @whole_document(catalog.PRIMARY_COMPONENT, "Add the product as a component, and mark it as the SBOM's subject.")
    def check(survey: Survey) -> Iterator[Problem]:
        if not survey.primaries:
            yield gap("the SBOM does not say which component it describes")
        elif only_one and len(survey.primaries) > 1:
            yield doubt(f"the SBOM describes {len(survey.primaries):,} components, not one product as the root")

    return check


@whole_document(catalog.NO_VULNERABILITIES, "Move it to a document of its own, such as CSAF or VEX.")
def no_vulnerabilities(survey: Survey) -> Iterator[Problem]:
    if found := survey.sbom.vulnerabilities:
        entries = count(len(found), "entry", "entries")
        yield gap(f"the SBOM has {entries} of vulnerability data, such as {quote(found[0].message)}", found[0].pointer)
    for component in survey.components:
        for link in component.links:
            if link.kind == "advisories" and (match := _ADVISORY.search(link.url or "")):
                yield doubt(f"refers to the vulnerability {match[0]}", component=component)
                break


def _has_links(survey: Survey) -> bool:
    others = (c for c in survey.sbom.entries if c not in survey.primaries)
    is_linked = (c.link(OTHER_SBOM) or c.role is Role.FOREIGN for c in others)
    return any(is_linked) or any(references_of(survey.sbom))


def _link_problem(url: str | None, survey: Survey) -> Problem | None:
    """Return why a link cannot lead to another SBOM, whatever files are at hand."""
    if not is_value(url) or ("://" in url and not url.startswith("ni:") and is_placeholder_address(url)):
        return gap("refers to another SBOM, but gives no URL of it")
    if not is_uri(url):
        report = doubt if re.fullmatch(r"[^<>\"|]+\.\w+(?:#.*)?", url) else gap
        return report(f"refers to another SBOM by {quote(url)}, not by a URI")
    if url.lower().startswith(("urn:cdx:", "urn:uuid:")) and not _SERIAL_LINK.fullmatch(url):
        return gap(f"refers to another SBOM by the malformed link {quote(url)}")
    if Address.parse(url).is_in(Address.of(survey.sbom)):
        return gap("refers to this very SBOM for its description")
    return None


def linked_sboms(repeat_identity: bool = False) -> Check:
    @whole_document(
        catalog.LINKED_SBOM,
        "List each referenced component with the URI of its SBOM, and supply that SBOM unchanged and conformant.",
        applies=_has_links,
        undecided=lambda _: "The SBOMs that this one refers to were not read; --resolve DIR reads them.",
    )
    def check(survey: Survey) -> Iterator[Problem]:
        for component, (kind, _) in survey.kinds.items():
            link = component.link(OTHER_SBOM)
            if kind is Kind.REFERENCED and link and (problem := _link_problem(link.url, survey)):
                yield replace(problem, component=component)
        if repeat_identity:
            for entry in survey.sbom.entries:
                if entry.role is Role.FOREIGN and entry in survey.depended_on:
                    yield gap("is in another SBOM, and its creator, name and version are not repeated", component=entry)

    return check


most_recent_version = Check(
    catalog.STANDARD_VERSION,
    "See the publisher's site for a later version.",
    undecided=lambda _: "It is the most recent version that this release of sbomfit knows.",
)
