"""What a converted SBOM says although its input did not, or no longer says, so that a rule may give another result.

No single field is lost in these cases, so the writers do not notice them.
"""

from collections.abc import Iterator

from sbomfit.formats.loading import file_types
from sbomfit.formats.writing.stamp import TOOL
from sbomfit.model.component import DISTRIBUTION, Component, Role
from sbomfit.model.party import Party, label_for, parse_tool
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.sbom_types import type_words_in
from sbomfit.model.values import is_absent

_NOT_PACKAGES = (Role.FILE_LISTING, Role.FOREIGN, Role.SERVICE)


def record_side_effects(source: Sbom, target: Format, changes: Changes) -> None:
    """Record in `changes` the side effects of writing `source` in `target`, which is another format."""
    _record_tools(source, target, changes)
    if source.format.family == "spdx2" and target.family != "spdx2":
        _record_type_in_prose(source, changes)
    if target.name == "spdx":
        _record_new_statements(source, target, changes)
    else:
        _record_cyclonedx_effects(source, changes)


def _record_type_in_prose(source: Sbom, changes: Changes) -> None:
    """Record a type that is only a word in SPDX 2's creator comment. Telco counts it there, but in no other format."""
    is_stated = source.types and not source.types_from_prose
    words = type_words_in(source.creator_comment or "")
    if words and not is_stated:
        changes.weaken("a word for the SBOM's type in the creator comment: not written as the type", words[0])


def _record_cyclonedx_effects(source: Sbom, changes: Changes) -> None:
    if not source.version and not source.uri:
        changes.mend("the SBOM's version: left out, so set to 1", source.name)
    for entry in source.entries:
        if entry.role is Role.BUILD_INPUT:
            changes.weaken(
                "sources and recipes of the build: written as components with the scope excluded", entry.name
            )
        if source.format.family == "spdx3" and _is_binary_or_archive(entry):
            changes.drop("purposes of files that call them a binary or an archive", entry.name)


def _record_tools(source: Sbom, target: Format, changes: Changes) -> None:
    versioned = [tool for tool in source.tools if tool.has_version]
    if not versioned:
        changes.mend("tools: sbomfit adds itself, and is the only tool with a version", TOOL.label)
    if target.name != "spdx":
        return
    for label in map(label_for, versioned):
        if not parse_tool(label).version:
            changes.weaken("versions of tools that are no number: joined to the name", label)


def _record_new_statements(source: Sbom, target: Format, changes: Changes) -> None:
    """Record where SPDX makes a statement, such as "unknown" or "concluded", on which the input was silent."""
    for entry in source.entries:
        if entry.role in _NOT_PACKAGES:
            continue
        if entry.license_kind_assumed:
            changes.mend("licences that are marked neither concluded nor declared: written as concluded", entry.name)
        if target.family == "spdx2":
            for field in _silent_fields(entry):
                changes.mend(f"{field} that were left out: written as NOASSERTION, which means unknown", entry.name)


def _silent_fields(component: Component) -> Iterator[str]:
    """Yield the fields of which the SBOM says nothing, and that SPDX 2 gets as `NOASSERTION`."""
    has_license = component.distribution_licenses or component.original_licenses
    if not has_license and "license" not in component.stated_unknown:
        yield "licences"
    if not component.copyright:
        yield "copyright notices"
    if not component.is_plain_file and not any(link.kind == DISTRIBUTION and link.url for link in component.links):
        yield "download locations"
    if any(map(_is_blank, (component.supplier, *component.creators))):
        yield "names of suppliers and creators"


def _is_blank(party: Party | None) -> bool:
    return party is not None and is_absent(party.name) and not party.emails and not party.urls


def _is_binary_or_archive(entry: Component) -> bool:
    return entry.role is Role.FILE_LISTING and (file_types.BINARY in entry.flaws or file_types.ARCHIVE in entry.flaws)
