"""CISA's 2026 Minimum Elements for an SBOM (2026-07-29). It has no numbered clauses, so they go by name and page."""

from sbomfit.rules import dependencies, document, duties, formats, hashes, identity, kinds, licenses, parties
from sbomfit.rules.formats import Accepted
from sbomfit.rules.survey import Unit
from sbomfit.rules.unknowns import or_stated, or_stated_edges, or_stated_of_sbom
from sbomfit.standards.table import Standard, duty, may, must, should

FORMATS = formats.one_of("CycloneDX or SPDX", Accepted("cyclonedx"), Accepted("spdx"))
AUTHOR = or_stated_of_sbom(parties.sbom_author(), "SBOM Author")
CONTEXT = or_stated_of_sbom(document.life_cycle_phase, "SBOM Generation Context")
TIMESTAMP = or_stated_of_sbom(document.timestamp(), "SBOM Timestamp")
TOOL = or_stated_of_sbom(document.tool(unknown_version_allowed=True), "SBOM Tool Name", "SBOM Tool Version")
VERSION = or_stated_of_sbom(document.version, "SBOM Version")
HASH = or_stated(hashes.of_approved_algorithm, "hash")
IDENTIFIER = or_stated(identity.identifier_or_commit, "identifier")
LICENSE = or_stated(licenses.any_information(), "license")
COMPONENT_VERSION = or_stated(identity.version("Give the producer's version, or state that it is unknown."), "version")
COVERAGE = "Coverage, p. 13"

STANDARD = Standard(
    "cisa-2026",
    "CISA 2026 Minimum Elements for an SBOM",
    (
        must("SBOM Data Format Name and Version, p. 9", FORMATS, "A widely used, open format, and its version."),
        must("Machine-Processable Data, p. 14", formats.valid, "The SBOM parses and validates."),
        must(
            "Machine-Processable Data, p. 14",
            formats.references,
            "Each id that the SBOM refers to (bom-ref or SPDXID) is defined exactly once.",
        ),
        must(
            "SBOM Author, p. 8",
            AUTHOR,
            "The SBOM's author: the person or organisation that generated it, not the tool that they used.",
        ),
        must("SBOM Author Signature, p. 8", document.signature, "A signature that is attributable to the author."),
        must("SBOM Generation Context, p. 9", CONTEXT, "The life-cycle phase in which the SBOM was made."),
        must("SBOM Timestamp, p. 9", TIMESTAMP, "When the data was last changed."),
        must(
            "SBOM Tool Name and Version, pp. 9-10",
            TOOL,
            "The tool that generated or amended the SBOM, and the tool's version.",
        ),
        must("SBOM Version, p. 10", VERSION, "A version that tells this SBOM from an earlier one."),
        must(
            "Component Data, p. 10",
            document.primary_component(),
            "The target component: the product that the SBOM describes.",
        ),
        may(
            COVERAGE,
            kinds.file_listings,
            "The fields are required of the product and its subcomponents, not of a package's files or of build tools.",
        ),
        must("Component Producer, p. 10", or_stated(parties.producer, "creator"), "Who creates the component."),
        must(
            "Component Dependency Relationship, p. 11",
            or_stated_edges(dependencies.rooted),
            "Which components depend on which.",
        ),
        must("Component Hash Value and Algorithm, pp. 11-12", HASH, "The artifact's hash, by an approved algorithm."),
        must("Component Identifiers, p. 12", IDENTIFIER, "At least one identifier, preferably a purl or CPE."),
        must("Component License, p. 12", LICENSE, "The component's licence, preferably as an SPDX identifier."),
        must("Component Name, p. 12", or_stated(identity.name, "name"), "The producer's name for the component."),
        must("Component Version, p. 13", COMPONENT_VERSION, "The producer's version."),
        should(COVERAGE, dependencies.reachable, "Each component is needed by the target."),
        should(COVERAGE, dependencies.depth, "Transitive dependencies, with no limit on depth."),
        must(
            COVERAGE,
            document.linked_sboms(),
            "Components may be listed in linked SBOMs, provided that the recipient can obtain those SBOMs.",
        ),
        duty(COVERAGE, duties.coverage),
        duty(COVERAGE, duties.separate_instances),
        duty(
            "Explicitly Identifying Unknown Information, p. 13",
            duties.unknowns,
            "Unknown values can be told apart from withheld ones.",
        ),
        duty("Frequency, p. 14", duties.one_per_release),
        duty("Distribution and Delivery, p. 13", duties.delivery),
        duty("Accommodation of Updates to SBOM Data, p. 13", duties.corrections),
    ),
    unit=Unit.PACKAGE,
)
