"""The EU's Cyber Resilience Act, Regulation (EU) 2024/2847. It names no fields, so this table is short."""

from sbomfit.rules import dependencies, document, duties, formats, identity
from sbomfit.rules.formats import Accepted
from sbomfit.rules.survey import Unit
from sbomfit.standards.table import Standard, duty, must

CLAUSE = "Annex I, part II (1)"
FORMATS = formats.one_of("CycloneDX or SPDX", Accepted("cyclonedx"), Accepted("spdx"))

STANDARD = Standard(
    "eu-cra",
    "EU Cyber Resilience Act, Regulation (EU) 2024/2847",
    (
        must(CLAUSE, FORMATS, "A commonly used, machine-readable format."),
        must(CLAUSE, formats.valid, "The SBOM is valid in its format."),
        must(
            CLAUSE, formats.references, "Each id that the SBOM refers to (bom-ref or SPDXID) is defined exactly once."
        ),
        must(CLAUSE, document.primary_component(), "The product that the SBOM describes."),
        must(CLAUSE, identity.name, "Components are identified. A package's files and build tools are not components."),
        must(
            CLAUSE,
            dependencies.top_level_listed,
            "The SBOM lists at least the direct dependencies of the primary component.",
        ),
        duty(CLAUSE, duties.coverage, "Every top-level dependency is listed."),
        duty(
            "Annex VII (2)(b), (8)",
            duties.delivery,
            "The SBOM is part of the product's technical documentation, for market surveillance authorities.",
        ),
    ),
    unit=Unit.PACKAGE,
    caveat="The regulation names no fields for an SBOM. BSI TR-03183-2 proposes some: check with -s bsi-2.1.",
)
