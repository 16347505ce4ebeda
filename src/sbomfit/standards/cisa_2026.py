"""CISA's 2026 Minimum Elements for an SBOM (2026-07-29), known at second hand, so elements are cited by name."""

from sbomfit.rules import dependencies, document, duties, formats, hashes, identity, kinds, licenses, parties
from sbomfit.rules.formats import Accepted
from sbomfit.standards.table import Standard, duty, may, must, should

FORMATS = formats.one_of("CycloneDX or SPDX", Accepted("cyclonedx"), Accepted("spdx"))

STANDARD = Standard(
    "cisa-2026",
    "CISA 2026 Minimum Elements for an SBOM",
    (
        must("SBOM Data Format Name and Version", FORMATS, "A widely used, open format, and its version."),
        must("Machine-Processable Data", formats.valid, "The SBOM parses and validates."),
        must("Machine-Processable Data", formats.references, "The SBOM parses and validates."),
        must("SBOM Author", parties.sbom_author(), "Whoever ran the tool, never the tool."),
        must("SBOM Author Signature", document.signature, "A signature that is attributable to the author."),
        must("SBOM Generation Context", document.sbom_type(), "The life-cycle phase in which it was made."),
        must("SBOM Timestamp", document.timestamp(), "When the data was last changed."),
        must("SBOM Tool Name and Version", document.tool(unknown_version_allowed=True), "The tool and its version."),
        must("SBOM Version", document.version, "What marks a change from an earlier SBOM."),
        must("Coverage", document.primary_component(), "The target component."),
        may("Coverage", kinds.file_listings, "The fields are due on the target and on each subcomponent."),
        must("Component Producer", parties.producer, "Who creates it, or that this is unknown."),
        must("Component Dependency Relationship", dependencies.rooted, "Which component needs which."),
        must("Component Hash Value and Algorithm", hashes.hash_or_unknown, "A hash, or that it is unknown."),
        must("Component Identifiers", identity.one_identifier_sound, "At least one look-up key."),
        must(
            "Component License", licenses.any_information(unknown_allowed=True), "Its licence, or that it is unknown."
        ),
        must("Component Name", identity.name, "The producer's name for it."),
        must("Component Version", identity.version_or_unknown, "The producer's version, or that it is unknown."),
        should("Coverage", dependencies.reachable, "Each component is needed by the target."),
        should("Coverage", dependencies.depth, "Transitive dependencies, with no limit on depth."),
        must("Coverage", document.linked_sboms(), "Linked SBOMs count if the recipient can get them."),
        duty("Coverage", duties.coverage),
        duty("Coverage", duties.separate_instances),
        duty("Explicitly Identifying Unknown Information", duties.unknowns, "Unknown is told from withheld."),
        duty("Frequency", duties.one_per_release),
        duty("Distribution and Delivery", duties.delivery),
        duty("Accommodation of Updates to SBOM Data", duties.corrections),
    ),
    caveat="Known at second hand: these rules follow public summaries of CISA's text, not the text itself.",
)
