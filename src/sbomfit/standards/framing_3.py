"""CISA's Framing Software Component Transparency, third edition (2024-09-03), at its three maturity levels."""

from sbomfit.model.component import Component, Kind
from sbomfit.model.results.severity import Severity
from sbomfit.rules import dependencies, document, duties, formats, hashes, identity, kinds, licenses, parties
from sbomfit.rules.formats import Accepted
from sbomfit.rules.survey import Survey, Unit
from sbomfit.standards.table import PRIMARY, AppliesTo, Standard, all_but, duty, may, must, revised, should, where


def _is_redacted(component: Component) -> bool:
    return component.redaction is not None or (component.name or "").lower() == "redacted"


def _top_level(survey: Survey) -> list[Component]:
    """Return the primary components and their direct dependencies."""
    direct = {target for primary in survey.primaries for target in survey.dependencies.get(primary, ())}
    return [component for component in survey.components if component in direct or component in survey.primaries]


TOP_LEVEL = AppliesTo("the primary component and its direct dependencies", _top_level)
INCLUDED = all_but(Kind.IDENTIFIED)
REDACTED = where("redacted components", lambda component, _: _is_redacted(component))
DISCLOSED = where("components that are not redacted", lambda component, _: not _is_redacted(component))
HASHABLE = where(  # a redacted component keeps its version or its hash (2.3.2)
    "all components, except redacted ones without a hash",
    lambda component, _: not _is_redacted(component) or component.deployable_hashes,
)
MODIFIED = where("modified components", lambda component, survey: component.modified or component in survey.ancestors)

FORMATS = formats.one_of("CycloneDX or SPDX", Accepted("cyclonedx"), Accepted("spdx"))
SUPPLIER = parties.supplier(creator_serves=True, unknown_allowed=True)
ALL_RELATIONSHIPS = dependencies.stated(Severity.ERROR, top_level_required=True)
TITLE = "CISA Framing Software Component Transparency, third edition"

MINIMUM = Standard(
    "framing-3",
    f"{TITLE}: minimum expected",
    (
        must("2.5", FORMATS, "A machine-readable format, such as SPDX or CycloneDX."),
        must("2.5", formats.valid, "The SBOM conforms to its format's specification."),
        must("2.5", formats.references, "The SBOM conforms to its format's specification."),
        must(
            "2.2.1.1",
            parties.sbom_author(advise_contact=True),
            "The SBOM's author: the person or organisation that made it, not the tool that they used.",
        ),
        must("2.2.1.2", document.timestamp(), "Date and time, in an international format."),
        must("2.2.1.4, 3.4", document.primary_component(), "The primary component."),
        may(
            "2.2.2, 2.2.2.5",
            kinds.file_listings,
            "Authors choose how to define components, so a package's files need not be components.",
        ),
        must("2.2.2.1", identity.name, "The commonly used public name.", DISCLOSED),
        must("2.2.2.2", identity.version_or_hash, "The supplier's version; without one, a hash."),
        must(
            "2.2.2.3",
            SUPPLIER,
            "The component's supplier, which may be unknown only if other fields identify the component.",
            DISCLOSED,
        ),
        must(
            "2.2.2.4", identity.global_or_local_identifier, "One unique identifier, preferably a global one.", DISCLOSED
        ),
        must(
            "2.2.2.5",
            hashes.by_maturity(secure_only=False),
            "An MD5, SHA-1 or SHA-2 hash or, if none can be obtained, a statement that the hash is unknown.",
            HASHABLE,
        ),
        must(
            "2.2.2.6",
            dependencies.stated(Severity.WARNING, top_level_required=True),
            "The relationships of the primary component and of its direct dependencies.",
            TOP_LEVEL,
        ),
        should(
            "2.2.2.6.4",
            dependencies.completeness,
            "Whether the primary component and its direct dependencies list all of their dependencies: "
            "unknown (the default), none, partial or known.",
            TOP_LEVEL,
        ),
        should("2.2.2.6", dependencies.reachable, "Each component is included in the primary component."),
        should(
            "2.2.2.3, 2.2.2.6.3",
            dependencies.heritage,
            "A modified component names the supplier of its upstream component.",
            MODIFIED,
        ),
        must("2.2.2.7", licenses.any_information(), "Licence information for the primary component.", PRIMARY),
        must("2.2.2.8", licenses.copyright(), "The copyright notice of the primary component.", PRIMARY),
        should(
            "2.3.2",
            kinds.redaction,
            "A redacted component has a rationale, a version or hash, and its relationships.",
            REDACTED,
        ),
        may("2.4", document.signature, "Authors can sign SBOMs, and consumers can verify them."),
        must("3.1, 3.3", document.linked_sboms(), "Upstream SBOMs that are provided separately can be obtained."),
        duty("2.2.2, 2.3.3", duties.coverage, "All static, direct dependencies are identified."),
        duty("2.2.2.1-2.2.2.3", duties.true_to_origin),
        duty("2.3.1, 2.3.2", duties.unknowns),
        duty("3.2", duties.one_per_release),
        duty("3.3, 3.4", duties.delivery, "The SBOM is delivered with the component, or is easy to obtain."),
    ),
    unit=Unit.PACKAGE,
)

RECOMMENDED = Standard(
    "framing-3-recommended",
    f"{TITLE}: recommended practice",
    revised(
        MINIMUM,
        must("2.2.1.1", document.tool(), "The tools that were used to make the SBOM, with their versions."),
        must(
            "2.2.2.5",
            hashes.by_maturity(secure_only=True),
            "A SHA-2 hash (SHA-256 or higher) of the primary component, and of each other component whose hash "
            "can be obtained.",
            HASHABLE,
        ),
        must("2.2.2.6", ALL_RELATIONSHIPS, "Relationships of all included components.", INCLUDED),
        must(
            "2.2.2.6",
            dependencies.completeness,
            "Whether each included component's list of dependencies is complete: unknown, none, partial or known.",
            INCLUDED,
        ),
        must("2.2.2.7", licenses.any_information(), "Licences of as many components as possible.", PRIMARY, DISCLOSED),
        must(
            "2.2.2.8", licenses.copyright(), "Copyright notices of as many components as possible.", PRIMARY, DISCLOSED
        ),
        duty("2.2.2, 2.3.3", duties.coverage, "As many levels of subcomponents as possible are identified."),
        duty("2.2.2.4", duties.all_identifiers),
        duty("2.3.3", duties.upstream_sboms),
        duty(
            "2.3.1, 2.3.2",
            duties.unknowns,
            "Few values are declared unknown. If a contract requires redaction, you try to renegotiate it, "
            "or choose a more open supplier in future.",
        ),
    ),
    unit=Unit.PACKAGE,
)

ASPIRATIONAL = Standard(
    "framing-3-aspirational",
    f"{TITLE}: aspirational goal",
    revised(
        RECOMMENDED,
        must("2.2.1.3", document.life_cycle_phase, "The type of the SBOM."),
        must("2.2.2.6", ALL_RELATIONSHIPS, "Relationships of dynamic and remote components too."),
        must(
            "2.2.2.6",
            dependencies.completeness,
            "Whether the list of dependencies is complete, for each included component and for as many dynamic and "
            "remote components as possible: unknown, none, partial or known.",
        ),
        must("2.2.2.7", licenses.any_information(concluded=True), "A concluded licence for all components.", DISCLOSED),
        must("2.2.2.8", licenses.copyright(), "Copyright notices of all components.", DISCLOSED),
        duty("2.2.2, 2.2.2.6", duties.dynamic_dependencies),
        duty("2.2.2.7", duties.license_terms),
        duty("2.3.1, 2.3.2", duties.unknowns, "Each value that is declared unknown is tracked as a compliance gap."),
    ),
    unit=Unit.PACKAGE,
)
