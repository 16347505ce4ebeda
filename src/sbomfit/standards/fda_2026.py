"""The FDA's guidance on cybersecurity in medical devices (2026-02-03), section V.A.4(b).

The guidance asks for the baseline attributes in the second edition of "Framing Software Component Transparency". The
third edition adds only licence and copyright (see its Appendix A), so its other requirements are reused here.
"""

from msgspec.structs import replace

from sbomfit.rules import catalog, support
from sbomfit.rules.survey import Unit
from sbomfit.standards import framing_3
from sbomfit.standards.table import Standard, should

CLAUSE = "V.A.4(b)"
_ADDED_IN_THIRD_EDITION = (catalog.COMPONENT_LICENSE, catalog.COMPONENT_COPYRIGHT)

STANDARD = Standard(
    "fda-2026",
    "FDA, Cybersecurity in Medical Devices, 2026",
    (
        *(
            replace(row, clause=f"{CLAUSE}; Framing {row.clause}")
            for row in framing_3.MINIMUM.requirements
            if row.check.rule not in _ADDED_IN_THIRD_EDITION
        ),
        should(CLAUSE, support.level, "Each component's level of support, in the SBOM or in an addendum."),
        should(CLAUSE, support.end_date, "Each component's end-of-support date, in the SBOM or in an addendum."),
    ),
    unit=Unit.PACKAGE,
    caveat="These rules rest on an excerpt of the FDA's guidance, section V.A.4(b), and on CISA's "
    "Framing Software Component Transparency, third edition.",
)
