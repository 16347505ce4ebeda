"""The names and values that CycloneDX uses for the fields of the model."""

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
BUILT = "sbomfit:built"
RELEASED = "cdx:lifecycle:milestone:generalAvailability"
PLAIN_PROPERTIES = {END_OF_SUPPORT: "end_of_life", SUPPORT_LEVEL: "support_level", BUILT: "built", RELEASED: "released"}

COMPONENT_TYPES = frozenset(
    {"application", "framework", "library", "container", "platform", "operating-system", "device", "device-driver"}
    | {"firmware", "file", "machine-learning-model", "data", "cryptographic-asset"}
)
# For SPDX's purposes, and for types that an older version lacks. All others are nearest to `library`.
NEAREST_TYPE = {
    **dict.fromkeys(("archive", "data", "configuration", "documentation", "patch", "machine-learning-model"), "file"),
    **dict.fromkeys(("executable", "install", "platform"), "application"),
    "model": "machine-learning-model",
}

PEDIGREE_LISTS = ("ancestors", "descendants", "variants")

# The identifier fields that hold a list.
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
    """Return the completeness that a composition's `aggregate` states, or `None` if it states none."""
    if aggregate in ("complete", "unknown"):
        return Completeness(aggregate)
    if aggregate and aggregate.startswith("incomplete"):
        return Completeness.INCOMPLETE
    return None
