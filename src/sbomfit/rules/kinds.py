"""Components on which fewer fields are required, and entries that are not checked at all."""

from collections.abc import Iterator

from sbomfit.model.component import FILE_PROPERTIES, OTHER_SBOM, Completeness, Component, Kind, Role
from sbomfit.model.results.problem import Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.values import count, is_value
from sbomfit.rules import catalog
from sbomfit.rules.base import Check, each_component, flaw_in, gap, note, whole_document
from sbomfit.rules.hashes import has_sound_hash
from sbomfit.rules.survey import Survey

_DECLARE_KIND = "If a kind is wrong, set `kind` in a facts file and pass it with --facts."


def _file_listings(survey: Survey) -> Iterator[Problem]:
    if listed := sum(entry.role is Role.FILE_LISTING for entry in survey.sbom.entries):
        yield note(f"{count(listed, 'plain file listing')} not checked as components")
    if others := sum(entry.role is Role.NOT_SOFTWARE for entry in survey.sbom.entries):
        yield note(f"{count(others, 'entry', 'entries')} not checked: not software")
    if inputs := sum(entry.role is Role.BUILD_INPUT for entry in survey.sbom.entries):
        yield note(f"{count(inputs, 'source or build tool', 'sources and build tools')} not checked: not delivered")


def _unlisted_binaries(survey: Survey) -> Iterator[Problem]:
    """Yield the binaries that are listed only as plain files. Under BSI each executable file is a component."""
    yield from _file_listings(survey)
    if binaries := [entry for entry in survey.sbom.entries if entry.role is Role.FILE_LISTING and entry.flaws]:
        known = {found.value for component in survey.components for found in component.deployable_hashes}
        for entry in binaries:
            if (flaw := flaw_in(entry, "binary")) and known.isdisjoint(found.value for found in entry.hashes):
                yield Problem(flaw.message, Severity.ERROR, component=entry)


def _made_of_files(survey: Survey) -> Iterator[Problem]:
    """Yield an error if a logical product has no file, here or in a linked SBOM."""
    yield from _unlisted_binaries(survey)
    for product in survey.sbom.primaries:
        if survey.kind(product) is Kind.LOGICAL and not any(_stands_for_files(c, survey) for c in survey.components):
            yield Problem("is a logical product, but the SBOM describes no file", Severity.ERROR, component=product)


def _stands_for_files(component: Component, survey: Survey) -> bool:
    is_installed_package = component not in survey.primaries and bool(component.contents or component.files_digest)
    return survey.kind(component) in (Kind.FILE, Kind.REFERENCED) or is_installed_package


file_listings = whole_document(catalog.COMPONENT_KIND, "To have a file checked, list it as a package.")(_file_listings)


def reduced(*kinds: Kind) -> Check:
    """Return the check that reports which components were taken as a kind that the standard asks less of."""

    @each_component(
        catalog.COMPONENT_KIND, _DECLARE_KIND, first=_made_of_files if Kind.LOGICAL in kinds else _unlisted_binaries
    )
    def check(component: Component, survey: Survey) -> Problem | None:
        if component.flaws and (fault := flaw_in(component, "kind")):
            return fault
        if component in survey.kinds:
            kind, reason = survey.kinds[component]
            is_overruled = (
                kind is Kind.FILE and survey.declared_kinds.get(component, component.declared_kind) is not kind
            )
            return note(f"is checked as {kind}: {reason}") if kind in kinds or is_overruled else None
        if (
            component.dependency_completeness == Completeness.UNKNOWN
            and Kind.IDENTIFIED in kinds
            and _may_be_outside(component, survey)
        ):
            return note("may be outside the delivery, which cannot be decided from the file; it counts as delivered")
        return None

    return check


def _may_be_outside(component: Component, survey: Survey) -> bool:
    return component in survey.depended_on and component not in survey.contained and not component.has_file_data


@each_component(catalog.COMPONENT_KIND, "List the executable files themselves as components.", first=_unlisted_binaries)
def executables_only(component: Component, survey: Survey) -> Problem | None:
    if component.executable == FILE_PROPERTIES["executable"][1]:
        return note("is not an executable file, so under this version it could be left out")
    return None


@each_component(catalog.COMPONENT_REFERENCED, "Keep only its creator, name, version and the reference.")
def referenced_is_brief(component: Component, survey: Survey) -> Problem | None:
    licenses = component.distribution_licenses + component.original_licenses + component.effective_licenses
    extras = {
        "file data": component.has_file_data,
        "licences": any(is_value(entry.text) for entry in licenses),
        "identifiers": component.identifiers,
        "addresses": any(link.kind != OTHER_SBOM and is_value(link.url) for link in component.links),
    }
    repeated = [name for name, is_present in extras.items() if is_present]
    return gap(f"is described in another SBOM, but also has {', '.join(repeated)} here") if repeated else None


@each_component(catalog.COMPONENT_REDACTION, "Give the rationale, keep version or hash and the edges, drop the rest.")
def redaction(component: Component, survey: Survey) -> Problem | None:
    wanting = {
        "gives no rationale": not component.redaction,
        "keeps neither version nor hash": not (is_value(component.version) or has_sound_hash(component)),
        "keeps no edge": component not in survey.depended_on and component not in survey.dependencies,
        "still has an identifier": component.identifiers,
    }
    faults = [message for message, is_wanting in wanting.items() if is_wanting]
    return gap(f"is redacted, but {' and '.join(faults)}") if faults else None
