"""NTIA's Minimum Elements for an SBOM (2021-07-12). Its section IV has headings instead of numbered clauses."""

from sbomfit.rules import dependencies, document, duties, formats, identity, kinds, parties
from sbomfit.rules.formats import Accepted
from sbomfit.rules.survey import Unit
from sbomfit.standards.table import Standard, duty, may, must, should

FORMATS = formats.one_of("CycloneDX or SPDX", Accepted("cyclonedx"), Accepted("spdx"))

STANDARD = Standard(
    "ntia-2021",
    "NTIA Minimum Elements for an SBOM, 2021",
    (
        must("IV, Automation Support", FORMATS, "The format is SPDX, CycloneDX or SWID. (sbomfit cannot read SWID.)"),
        must("IV, Automation Support", formats.valid, "The SBOM is valid in its format."),
        must(
            "IV, Automation Support",
            formats.references,
            "Each id that the SBOM refers to (bom-ref or SPDXID) is defined exactly once.",
        ),
        may(
            "IV, Data Fields",
            kinds.file_listings,
            "The fields are required of each unit of software that its supplier defines and the product "
            "includes: not of a package's files, nor of build tools.",
        ),
        must("IV, Data Fields", parties.supplier(creator_serves=True), "The supplier: the originator or manufacturer."),
        must("IV, Data Fields", identity.name, "Component Name."),
        must("IV, Data Fields", identity.version(), "Version of the Component."),
        should("IV, Data Fields", identity.one_identifier_sound, "Other unique identifiers, if they exist."),
        must(
            "IV, Data Fields",
            dependencies.top_level_listed,
            "Dependency Relationship, for all top-level dependencies (IV, Depth).",
        ),
        must(
            "IV, Data Fields",
            parties.sbom_author(tool_allowed=True),
            "The SBOM's author, which may be an analysis tool.",
        ),
        must("IV, Data Fields", document.timestamp(), "Timestamp."),
        must("IV, Depth", document.primary_component(), "The software whose top-level dependencies are listed."),
        should("IV, Depth", dependencies.reachable, "Each component is included in the primary component."),
        should(
            "IV, Known Unknowns",
            dependencies.completeness,
            "Say when a list of dependencies is complete; the default is incomplete.",
        ),
        must(
            "IV, Depth",
            document.linked_sboms(),
            "Top-level dependencies have enough detail to find their own dependencies, for example in linked SBOMs.",
        ),
        duty("IV, Known Unknowns", duties.unknowns, "Where the graph is incomplete, the SBOM says so."),
        duty("IV, Frequency", duties.one_per_release),
        duty(
            "IV, Depth",
            duties.coverage,
            "All top-level dependencies are listed, and preferably all transitive dependencies too.",
        ),
        duty("IV, Distribution and Delivery", duties.delivery),
        duty("IV, Access Control", duties.access),
        duty("IV, Accommodation of Mistakes", duties.corrections),
    ),
    unit=Unit.PACKAGE,
)
