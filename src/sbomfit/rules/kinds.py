"""Checks that report which components need fewer fields, and which entries of the SBOM are not checked at all.

That depends on the component kind (`Kind`), such as a file or a logical group of files.
"""

from collections import Counter
from collections.abc import Iterator
from operator import attrgetter

from sbomfit.model.component import FILE_PROPERTIES, OTHER_SBOM, Completeness, Component, Kind, Role
from sbomfit.model.graph import USES_TOOL, reachable
from sbomfit.model.results.problem import FlawedField, Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.values import count, is_value
from sbomfit.rules import catalog
from sbomfit.rules.base import Check, each_component, flaw_in, gap, note, whole_document
from sbomfit.rules.hashes import has_sound_hash
from sbomfit.rules.survey import Survey

_DECLARE_KIND = "If a component's kind (such as file or logical) is wrong, set `kind` in a facts file and use --facts."


def _file_listings(survey: Survey) -> Iterator[Problem]:
    """Yield notes that count what the SBOM lists but no rule checks: plain files, non-software and build inputs."""
    if len(survey.components) == len(survey.sbom.entries):
        return
    roles = Counter(map(attrgetter("role"), survey.sbom.entries))
    roles.subtract(map(attrgetter("role"), survey.components))
    file_count = roles[Role.FILE_LISTING] + roles[Role.COMPONENT]  # the latter are the files inside packages
    if file_count:
        yield note(f"{count(file_count, 'plain file listing')} not checked as components")
    if roles[Role.NOT_SOFTWARE]:
        yield note(f"{count(roles[Role.NOT_SOFTWARE], 'entry', 'entries')} not checked: not software")
    if roles[Role.DISTRIBUTION]:
        yield note(f"{count(roles[Role.DISTRIBUTION], 'operating system')} not checked: expanded information")
    input_count = roles[Role.BUILD_INPUT] + roles[Role.BUILD_TOOL]
    if input_count:
        yield note(
            f"{count(input_count, 'source or build tool', 'sources and build tools')} not checked: not delivered"
        )


def _listed_only_as_files(survey: Survey, *types: FlawedField) -> Iterator[Problem]:
    """Yield an error for each delivered binary or archive that the SBOM lists as a plain file, not as a component.

    `types` says which of the two have to be components. The reader has noted them among each file's flaws.
    """
    flawed_files = [entry for entry in survey.sbom.entries if entry.role is Role.FILE_LISTING and entry.flaws]
    if not flawed_files:
        return
    component_hashes = {stated.value for component in survey.components for stated in component.deployable_hashes}
    undelivered = _used_only_by_the_build(survey)
    for file in flawed_files:
        # A file that has the hash of a component is already described by that component.
        if file in undelivered or not component_hashes.isdisjoint(stated.value for stated in file.hashes):
            continue
        for flaw in file.flaws:
            if flaw.keyword in types:
                yield Problem(flaw.message, Severity.ERROR, component=file)


def _used_only_by_the_build(survey: Survey) -> set[Component]:
    """Return the sources and tools with their files, other than those that a component contains or needs."""
    used = [entry for entry in survey.sbom.entries if entry.role in (Role.BUILD_INPUT, Role.BUILD_TOOL)]
    used += [edge.target for edge in survey.sbom.edges if edge.relation == USES_TOOL]
    if not used:
        return set()
    return reachable(used, survey.dependencies) - reachable(survey.components, survey.dependencies)


def _unlisted_binaries(survey: Survey) -> Iterator[Problem]:
    """Yield the notes on unchecked entries, and an error for each binary that is no component (BSI 1.1, 3.2)."""
    yield from _file_listings(survey)
    yield from _listed_only_as_files(survey, FlawedField.BINARY)


def _unlisted_binaries_and_archives(survey: Survey) -> Iterator[Problem]:
    """Yield the notes on unchecked entries, and an error for each binary or archive that is no component (3.2.1)."""
    yield from _file_listings(survey)
    yield from _listed_only_as_files(survey, FlawedField.BINARY, FlawedField.PACKED)


def _made_of_files(survey: Survey) -> Iterator[Problem]:
    """Yield the problems from `_unlisted_binaries_and_archives`, and an error for a product without files.

    A logical product is only a group of files, so this SBOM or a linked SBOM must describe at least one of them.
    """
    yield from _unlisted_binaries_and_archives(survey)
    for product in survey.products:
        if survey.kind(product) is not Kind.LOGICAL:
            continue
        if not any(_stands_for_files(component, survey) for component in survey.components):
            message = "is a logical product (a group of files), but the SBOM describes none of its files"
            yield Problem(message, Severity.ERROR, component=product)


def _stands_for_files(component: Component, survey: Survey) -> bool:
    """Return whether the component is a file, is described in another SBOM, or is an installed package."""
    is_installed_package = component not in survey.primaries and bool(component.contents or component.files_digest)
    return survey.kind(component) in (Kind.FILE, Kind.REFERENCED) or is_installed_package


file_listings = whole_document(
    catalog.COMPONENT_KIND, "To have a file checked as a component, list it in the SBOM as a package."
)(_file_listings)


def reduced(*kinds: Kind) -> Check:
    """Return the check that tells the user which components are exempt from some fields, and why.

    `kinds` are the component kinds that the standard exempts, such as logical (a group with no file of its own). The
    check also reports a faulty `sbomfit:kind` marker, a declared kind that was overruled, and a component for which the
    SBOM does not show whether it is shipped with the product.
    """
    on_document = _made_of_files if Kind.LOGICAL in kinds else _unlisted_binaries_and_archives
    exempts_undelivered = Kind.IDENTIFIED in kinds

    @each_component(catalog.COMPONENT_KIND, _DECLARE_KIND, first=on_document)
    def check(component: Component, survey: Survey) -> Problem | None:
        if component.flaws:
            flaw = flaw_in(component, FlawedField.KIND)
            if flaw:
                return flaw
        if component in survey.kinds:
            kind, reason = survey.kinds[component]
            declared_kind = survey.declared_kinds.get(component, component.declared_kind)
            # The SBOM or the user's facts file declared another kind, but the component turned out to be a file.
            is_overruled = kind is Kind.FILE and declared_kind is not Kind.FILE
            if kind in kinds or is_overruled:
                return note(f"is checked as {kind}: {reason}")
            return None
        # BSI lets the dependency graph end at components that are not shipped, so this may be such a component.
        has_unknown_dependencies = component.dependency_completeness == Completeness.UNKNOWN
        if exempts_undelivered and has_unknown_dependencies and _may_be_outside(component, survey):
            return note("is checked as if the product ships it; whether it is shipped cannot be decided from the SBOM")
        return None

    return check


def _may_be_outside(component: Component, survey: Survey) -> bool:
    """Return whether the component looks undelivered: it is required, is in no package, and has no file data."""
    return component in survey.depended_on and component not in survey.contained and not component.has_file_data


@each_component(catalog.COMPONENT_KIND, "List the executable files themselves as components.", first=_unlisted_binaries)
def executables_only(component: Component, survey: Survey) -> Problem | None:
    """Add a note if the component is marked as non-executable, since BSI 1.1 counts only executable files."""
    if component.executable == FILE_PROPERTIES["executable"][1]:
        return note("is not an executable file, so this version of the standard does not require listing it")
    return None


@each_component(
    catalog.COMPONENT_REFERENCED,
    "Keep only the component's creator, name and version, and the link to the SBOM that describes it.",
)
def referenced_is_brief(component: Component, survey: Survey) -> Problem | None:
    """Check a component whose full description is in another SBOM: that description must not be repeated here.

    File data, licences, identifiers and URLs count as repeated. The link to the other SBOM does not.
    """
    licenses = component.distribution_licenses + component.original_licenses + component.effective_licenses
    extras = {
        "a filename, hash or file property": component.has_file_data,
        "licences": any(is_value(entry.text) for entry in licenses),
        "identifiers": component.identifiers,
        "URLs": any(link.kind != OTHER_SBOM and is_value(link.url) for link in component.links),
    }
    repeated = [name for name, is_present in extras.items() if is_present]
    if not repeated:
        return None
    return gap(f"is described in another SBOM, but also has {', '.join(repeated)} here")


@each_component(
    catalog.COMPONENT_REDACTION,
    "Say why the component is redacted. Keep its version or hash and its relationships, and remove its identifiers.",
)
def redaction(component: Component, survey: Survey) -> Problem | None:
    """Check that a redacted component has a rationale, a version or hash, a relationship, and no identifier."""
    faults = []
    if not component.redaction:
        faults.append("gives no rationale")
    if not (is_value(component.version) or has_sound_hash(component)):
        faults.append("keeps neither version nor hash")
    if component not in survey.depended_on and component not in survey.dependencies:
        faults.append("keeps no dependency relationship")
    if component.identifiers:
        faults.append("still has an identifier")
    if not faults:
        return None
    return gap(f"is redacted, but {' and '.join(faults)}")
