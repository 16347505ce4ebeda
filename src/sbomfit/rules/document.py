"""Checks of what an SBOM says about itself: timestamp, URI, type, tools, signature and links to other SBOMs."""

import re
from collections.abc import Iterator
from datetime import date

from msgspec.structs import replace

from sbomfit.model.component import OTHER_SBOM, Kind, Role
from sbomfit.model.graph import DEPENDENCY
from sbomfit.model.party import PartyKind, Tool, parse_tool
from sbomfit.model.placeholders import is_filled_in, is_placeholder_address
from sbomfit.model.references import Address, references_of
from sbomfit.model.results.problem import Problem
from sbomfit.model.results.signatures import Signatures, Trust
from sbomfit.model.sbom import SBOM_TYPES, Feature
from sbomfit.model.sbom_types import generation_contexts, stated_types, type_words_in, types_in_prose
from sbomfit.model.syntax import is_uri, parse_timestamp
from sbomfit.model.values import count, is_absent, is_unknown, is_value, quote
from sbomfit.rules import catalog
from sbomfit.rules.base import Check, doubt, gap, malformed, note, stated_unknown, whole_document
from sbomfit.rules.survey import Survey

# A link by serial number: urn:cdx:UUID/VERSION#REF, or urn:uuid:UUID. The nil UUID does not match.
_SERIAL_LINK = re.compile(
    r"urn:(?:cdx:|uuid:)(?:urn:uuid:)?(?![0-]{36})[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}(?:/0*[1-9]\d*)?(?:#.*)?",
    re.IGNORECASE,
)
_FILE_PATH = re.compile(r"[^<>\"|]+\.\w+(?:#.*)?")  # such as sboms/lib.json#lib
_ADVISORY_ID = re.compile(r"\b(?:CVE-\d{4}-\d{4,}|GHSA(?:-\w{4}){3})")


def timestamp(advise_utc: bool = False) -> Check:
    """Return the check that the SBOM has a well-formed timestamp.

    A date in 1970 or earlier, or a time without a zone, gets a warning. With `advise_utc`, a time zone other than UTC
    gets a note.
    """

    @whole_document(catalog.SBOM_TIMESTAMP, "Give the time when the SBOM was made, such as 2026-03-02T10:00:00Z.")
    def check(survey: Survey) -> Iterator[Problem]:
        stated = survey.sbom.timestamp
        if stated is None or is_absent(stated):
            yield gap("the SBOM has no timestamp", survey.sbom.metadata_pointer)
            return
        pointer = survey.sbom.timestamp_pointer
        moment = parse_timestamp(stated)
        if moment is None:
            yield malformed(f"the timestamp {quote(stated)} is not a date and time", pointer)
        elif moment.year <= 1970:  # reproducible builds write it on purpose, so it is no error
            yield doubt(f"the timestamp {quote(stated)} is a placeholder, not the time when the SBOM was made", pointer)
        elif moment.tzinfo is None:
            yield doubt(f"the timestamp {quote(stated)} has no time zone", pointer)
        elif advise_utc and moment.utcoffset():
            yield note("the timestamp is not in UTC; the standard recommends UTC", pointer)

    return check


def usable_until(last_day: date, successor: str) -> Check:
    """Return the check that adds a note if the SBOM was made when this version of the standard was obsolete.

    `last_day` is the last day on which the version could be used. `successor` is the version that replaced it.
    """
    remedy = "Check against the most recent version of the standard, unless your contract names this older version."

    @whole_document(catalog.STANDARD_VERSION, remedy)
    def check(survey: Survey) -> Iterator[Problem]:
        moment = parse_timestamp(survey.sbom.timestamp or "")
        if moment and moment.date() > last_day:
            message = (
                f"the SBOM is dated {moment.date()}, but this version of the standard could be used for new SBOMs "
                f"only until {last_day}; it was superseded by {successor}"
            )
            yield note(message, survey.sbom.timestamp_pointer)

    return check


@whole_document(catalog.SBOM_URI, "Give the SBOM a unique URI.")
def uri(survey: Survey) -> Iterator[Problem]:
    """Check that the SBOM has an absolute URI. The nil UUID gets a warning, because it is not unique."""
    if not survey.sbom.uri:
        yield gap("the SBOM has no URI")
    elif not is_uri(survey.sbom.uri):
        yield malformed(f"the SBOM's URI {quote(survey.sbom.uri)} is not an absolute URI")
    elif "00000000-0000-0000-0000-000000000000" in survey.sbom.uri:
        yield doubt("the SBOM's URI is the nil UUID (all zeros), so it is not unique")


@whole_document(catalog.SBOM_VERSION, "Give the SBOM a unique URI.")
def version(survey: Survey) -> Iterator[Problem]:
    """Check that the SBOM has a URI and a version, which together identify one revision.

    If only one of the two is missing, that is a warning.
    """
    sbom = survey.sbom
    if not (sbom.version or sbom.uri):
        yield gap("the SBOM has no URI or version to distinguish it from its other revisions")
    elif not sbom.version:
        yield doubt("the SBOM states no version, so it counts as version 1")
    elif not sbom.uri:
        yield doubt("the SBOM has a version, but no URI that says which SBOM it is a version of")


_STATE_TYPE = "State the SBOM's type: design, source, build, analyzed, deployed or runtime."


def _taken_as_type(word: str) -> str:
    return f"the word {word!r} in the creator comment was taken as the SBOM's type; state the type as 'SBOM Type: ...'"


def _no_type(survey: Survey) -> Problem:
    return gap("the SBOM does not state its type", survey.sbom.metadata_pointer)


@whole_document(catalog.SBOM_TYPE, _STATE_TYPE, needs=Feature.SBOM_TYPE)
def life_cycle_phase(survey: Survey) -> Iterator[Problem]:
    """Check that the SBOM says in which phase it was made, in its field for that or in an SPDX creator comment.

    Any name of a phase counts, such as CISA's "after build". A type that is only mentioned in free text gets a note.
    """
    sbom = survey.sbom
    if any(map(is_filled_in, sbom.types)) and not sbom.types_from_prose:
        return
    comment = sbom.creator_comment or ""
    if stated_types(comment) or any(map(is_filled_in, generation_contexts(comment))):
        return
    mentioned = types_in_prose(comment)
    if mentioned:
        yield note(_taken_as_type(mentioned[0]), sbom.metadata_pointer)
    else:
        yield _no_type(survey)


def sbom_type(any_occurrence: bool = False) -> Check:
    """Return the check that the SBOM states one of CISA's six types, as the Telco guide asks.

    A type in free text gets a note. With `any_occurrence`, the word counts anywhere in SPDX 2's creator comment, and
    gets a warning unless it has the recommended syntax.
    """

    @whole_document(catalog.SBOM_TYPE, _STATE_TYPE, needs=Feature.SBOM_TYPE)
    def check(survey: Survey) -> Iterator[Problem]:
        sbom = survey.sbom
        types = tuple(word for word in sbom.types if word in SBOM_TYPES)
        if types and not sbom.types_from_prose:
            return
        if not types and any_occurrence and sbom.format.family == "spdx2":
            types = type_words_in(sbom.creator_comment or "")
        if types:
            report = doubt if any_occurrence else note
            yield report(_taken_as_type(types[0]), sbom.metadata_pointer)
        else:
            yield _no_type(survey)

    return check


def tool(unknown_version_allowed: bool = False, as_telco: bool = False) -> Check:
    """Return the check that the SBOM names the tools that made it, and their versions.

    A tool without a version gets only a warning if another tool has a version. With `unknown_version_allowed`, a
    version stated as unknown gets only a warning too. With `as_telco`, a tool in SPDX 2 gets a warning unless it is
    written as `name-version`, and a software agent among SPDX 3's creators does not count as a tool.
    """

    @whole_document(catalog.SBOM_TOOL, "Name the generator and its version.")
    def check(survey: Survey) -> Iterator[Problem]:
        pointer = survey.sbom.metadata_pointer
        tools = _named_tools(survey, agents_count=not as_telco)
        if not tools:
            yield gap("the SBOM names no tool", pointer)
            return
        some_tool_has_version = any(tool.has_version for tool in tools)
        report_no_version = doubt if some_tool_has_version else gap
        wants_hyphen = as_telco and survey.sbom.format.family == "spdx2"
        for tool in tools:
            name = quote(tool.name or "")
            if unknown_version_allowed and is_unknown(tool.version):
                yield stated_unknown(f"the version of the tool {name} is stated as unknown", pointer)
            elif not tool.has_version:
                yield report_no_version(f"the tool {name} has no version", pointer)
            elif wants_hyphen and not _has_one_hyphen(tool):
                label = quote(tool.label or "")
                yield doubt(f"the tool {label} should have exactly one hyphen, between name and version", pointer)

    return check


def _named_tools(survey: Survey, agents_count: bool) -> list[Tool]:
    """Return the tools that have a name. With `agents_count`, creators that are software can replace them."""
    tools = [tool for tool in survey.sbom.tools if is_filled_in(tool.name)]
    if tools or not agents_count:
        return tools
    agents = [party.name for party in survey.sbom.creators if party.kind is PartyKind.SOFTWARE]
    return [parse_tool(name) for name in agents if name and is_filled_in(name)]


def _has_one_hyphen(tool: Tool) -> bool:
    """Return whether the tool is written as `name-version`, with no other hyphen."""
    return [part.strip() for part in (tool.label or "").split("-")] == [tool.name, tool.version]


def _signature_state(survey: Survey) -> str:
    """Return the reason why the signature rule is reported as `unchecked` when the user gave no key."""
    if survey.sbom.signature:
        return f"There is a signature ({survey.sbom.signature}), but it was not verified; pass --key to verify it."
    return "The file carries no signature; a detached signature may exist in a separate file."


signature = Check(catalog.SBOM_SIGNATURE, "Sign the SBOM, and deliver the signature.", undecided=_signature_state)


def signature_faults(signatures: Signatures, is_optional: bool) -> list[Problem]:
    """Return the problems of the SBOM's signatures, or an empty list if a signature is trusted.

    An invalid signature is always an error. A missing or untrusted signature gets the clause's severity, or a warning
    if the standard makes signing optional (`is_optional`): a user who gives a key expects a signature.
    """
    if signatures.trusted:
        return []
    message = _why_not_trusted(signatures)
    if signatures.status is Trust.INVALID:
        return [malformed(message)]
    if is_optional:
        return [doubt(message)]
    return [gap(message)]


def _why_not_trusted(signatures: Signatures) -> str:
    """Return the message that tells the user why none of the SBOM's signatures is trusted."""
    if signatures.status is Trust.UNSIGNED:
        return "the SBOM is unsigned"
    if signatures.status is Trust.PARTIAL:
        return "no signature covers the whole SBOM"
    reasons = (signer.reason for signer in signatures.signers if signer.status is signatures.status)
    return f"the signature is {signatures.status}: {next(reasons, None)}"


def primary_component(only_one: bool = False, may_be_implied: bool = True) -> Check:
    """Return the check that the SBOM names its product. With `only_one`, several products get a warning.

    With `may_be_implied`, the only package of an SPDX 2 document counts as the product, with a warning.
    """

    @whole_document(
        catalog.PRIMARY_COMPONENT,
        "Add the product that the SBOM describes as a component, and mark it as the primary component.",
    )
    def check(survey: Survey) -> Iterator[Problem]:
        if survey.primaries and not survey.sbom.primaries:
            report = doubt if may_be_implied else gap
            yield report("the SBOM has no DESCRIBES relationship, so its only package is taken as the product")
        elif not survey.primaries:
            yield gap("the SBOM does not say which component it describes")
        elif only_one and len(survey.primaries) > 1:
            yield doubt(f"the SBOM has {len(survey.primaries):,} primary components; it should have exactly one")

    return check


@whole_document(catalog.NO_VULNERABILITIES, "Move the vulnerability data to a separate document, such as CSAF or VEX.")
def no_vulnerabilities(survey: Survey) -> Iterator[Problem]:
    """Check that the SBOM has no vulnerability data.

    A component that links to the advisory for a specific CVE or GHSA id gets one warning.
    """
    vulnerabilities = survey.sbom.vulnerabilities
    if vulnerabilities:
        entries = count(len(vulnerabilities), "entry", "entries")
        first = vulnerabilities[0]
        yield gap(f"the SBOM has {entries} of vulnerability data, such as {quote(first.message)}", first.pointer)
    for component in survey.components:
        for link in component.links:
            if link.kind != "advisories":
                continue
            advisory_id = _ADVISORY_ID.search(link.url or "")
            if advisory_id:
                yield doubt(f"refers to the vulnerability {advisory_id[0]}", component=component)
                break


def _has_links(survey: Survey) -> bool:
    """Return whether the SBOM refers to another SBOM. The product's link to its own SBOM does not count."""
    for entry in survey.sbom.entries:
        if entry in survey.primaries:
            continue
        if entry.link(OTHER_SBOM) or entry.role is Role.FOREIGN:
            return True
    return any(references_of(survey.sbom))


def _is_placeholder_url(url: str) -> bool:
    has_host = "://" in url and not url.startswith("ni:")  # an ni: URI names a file by its hash
    return has_host and is_placeholder_address(url)


def _link_problem(url: str | None, survey: Survey) -> Problem | None:
    """Return a problem if the URL itself shows that it cannot lead to another SBOM."""
    if not is_value(url) or _is_placeholder_url(url):
        return gap("refers to another SBOM, but does not give that SBOM's URL")
    if not is_uri(url):
        # A file path may still lead to the SBOM, so it gets only a warning.
        report = doubt if _FILE_PATH.fullmatch(url) else gap
        return report(f"refers to another SBOM by {quote(url)}, which is not a URI")
    if url.lower().startswith(("urn:cdx:", "urn:uuid:")) and not _SERIAL_LINK.fullmatch(url):
        return gap(f"refers to another SBOM by the malformed link {quote(url)}")
    if Address.parse(url).is_in(Address.of(survey.sbom)):
        return gap("should be described in another SBOM, but its link leads back to this SBOM")
    return None


def _unusable_links(survey: Survey) -> Iterator[Problem]:
    """Yield a problem for each component that is described in another SBOM, but whose link cannot lead there."""
    for component, (kind, _reason) in survey.kinds.items():
        link = component.link(OTHER_SBOM)
        if kind is not Kind.REFERENCED or not link:
            continue
        problem = _link_problem(link.url, survey)
        if problem:
            yield replace(problem, component=component)


def _dependencies_without_entry(survey: Survey) -> Iterator[Problem]:
    """Yield a problem for each dependency that this SBOM names only by its id in another SBOM.

    What only the build needs gets a warning, since it may be a tool, which is no component.
    """
    beyond_build = {edge.target for edge in survey.sbom.edges if edge.relation in DEPENDENCY and edge.scope != "build"}
    message = "is described only in another SBOM; repeat its creator, name and version here"
    for entry in survey.sbom.entries:
        if entry.role is not Role.FOREIGN or entry not in survey.depended_on:
            continue
        if entry in beyond_build:
            yield gap(message, component=entry)
        else:
            yield doubt(f"{message}, unless it is only a build tool", component=entry)


def linked_sboms(repeat_identity: bool = False) -> Check:
    """Return the check of the links to other SBOMs. It does not read those SBOMs.

    With `repeat_identity`, a dependency that another SBOM describes must have its creator, name and version in
    this SBOM too.
    """

    @whole_document(
        catalog.LINKED_SBOM,
        "Give the URI of each linked SBOM, and supply that SBOM unchanged. It must also conform to the standard.",
        applies=_has_links,
        undecided=lambda _: "The SBOMs that this one refers to were not read; --resolve DIR reads them.",
    )
    def check(survey: Survey) -> Iterator[Problem]:
        yield from _unusable_links(survey)
        if repeat_identity:
            yield from _dependencies_without_entry(survey)

    return check


most_recent_version = Check(
    catalog.STANDARD_VERSION,
    "See the publisher's site for a later version of the standard.",
    undecided=lambda _: "sbomfit knows no later version of this standard, but one may have been published.",
)
