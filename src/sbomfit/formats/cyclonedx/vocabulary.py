"""CycloneDX's words for the model's."""

from sbomfit.model.component import Completeness
from sbomfit.model.identifiers import Scheme

# XML allows elements and attributes of other namespaces. The native tree keeps them under keys that JSON never has.
FOREIGN_ELEMENTS = "#xml-elements"
FOREIGN_ATTRIBUTES = "#xml-attributes"

BSI_FILE_FIELDS = {f"bsi:component:{field}": field for field in ("filename", "executable", "archive", "structured")}
EFFECTIVE_LICENSE = "bsi:component:effectiveLicence"
EFFECTIVE_LICENSE_SPELLINGS = (EFFECTIVE_LICENSE, "bsi:component:effectiveLicense")
ASSOCIATED_LICENSES = ("bsi:component:associatedLicences", "bsi:component:associatedLicenses")
END_OF_SUPPORT = "cdx:lifecycle:milestone:endOfSupport"
SUPPORT_LEVEL = "sbomfit:support-level"

LIST_IDENTIFIERS = {"omniborId": Scheme.GITOID, "swhid": Scheme.SWHID}

SBOM_TYPE_OF_PHASE = {
    "design": "design",
    "pre-build": "source",
    "build": "build",
    "post-build": "analyzed",
    "operations": "deployed",
    "discovery": "runtime",
}


def completeness_of(aggregate: str | None) -> Completeness | None:
    if aggregate and aggregate.startswith("incomplete"):
        return Completeness.INCOMPLETE
    return Completeness(aggregate) if aggregate in ("complete", "unknown") else None
