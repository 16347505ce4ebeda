"""SPDX 3's class names and vocabularies, and what they mean in the model."""

import re
from functools import lru_cache

from sbomfit.model.component import Completeness
from sbomfit.model.identifiers import Scheme
from sbomfit.model.party import PartyKind
from sbomfit.model.values import NONE, UNKNOWN

CONTEXT = "https://spdx.org/rdf/3.0.1/spdx-context.jsonld"
BSI_COMMENT = "software_additionalPurpose field is used to indicate the properties of BSI TR-03183-2"
EFFECTIVE_LICENSE = "hasEffectiveLicense"
DISTRIBUTION_ARTIFACT = "hasDistributionArtifact"

PACKAGE_TYPES = ("software_Package", "ai_AIPackage", "dataset_DatasetPackage")
FILE_TYPES = ("software_File", "software_SoftwareArtifact")  # BSI's tables print the abstract class
COLLECTION_TYPES = ("software_Sbom", "Bom", "Bundle")
RELATIONSHIP_TYPES = ("Relationship", "LifecycleScopedRelationship")

PARTY_KINDS = {
    "Organization": PartyKind.ORGANIZATION,
    "Person": PartyKind.PERSON,
    "SoftwareAgent": PartyKind.SOFTWARE,
    "Tool": PartyKind.SOFTWARE,
}
COMPLETENESS = {
    "complete": Completeness.COMPLETE,
    "incomplete": Completeness.INCOMPLETE,
    "noAssertion": Completeness.UNKNOWN,
    "unknown": Completeness.UNKNOWN,
}
SCHEMES = {
    "packageurl": Scheme.PURL,
    "purl": Scheme.PURL,
    "cpe22": Scheme.CPE,
    "cpe23": Scheme.CPE,
    "swid": Scheme.SWID,
    "swhid": Scheme.SWHID,
    "gitoid": Scheme.GITOID,
}
# The model's link kind for each `externalRefType`. A type that is not listed is just hyphenated, as in `mailing-list`.
LINK_KINDS = {
    "binaryArtifact": "distribution",
    "altDownloadLocation": "distribution",
    "sourceArtifact": "source-distribution",
    "altWebPage": "website",
    "securityAdvisory": "advisories",
    "securityPolicy": "security-contact",
    "socialMedia": "social",
    "securityThreatModel": "threat-model",
    "securityAdversaryModel": "adversary-model",
    "securityPenTestReport": "pentest-report",
    "secureSoftwareAttestation": "attestation",
    "vulnerabilityDisclosureReport": "vulnerability-assertion",
    "vulnerabilityExploitabilityAssessment": "exploitability-statement",
    "qualityAssessmentReport": "quality-metrics",
}

_INDIVIDUAL = re.compile(r"(?:https?://spdx\.org/.*/|\w+_|spdx:.*/)?(None|NoAssertion)(?:Element|License)")
_LISTED_LICENSE = re.compile(r"https?://spdx\.org/licenses/([\w.+-]+?)(?:\.html|\.json)?")


def individual(reference: object) -> str | None:
    """Translate one of SPDX 3's predefined ids for "none" or "no assertion" to `NONE` or `NOASSERTION`.

    For example, `NoneElement` gives `NONE`, and `NoAssertionLicense` gives `NOASSERTION`. Return `None` for any other
    `reference`.
    """
    match = _INDIVIDUAL.fullmatch(reference) if isinstance(reference, str) else None
    if not match:
        return None
    return NONE if match[1] == "None" else UNKNOWN


def is_effective_license(comment: object) -> bool:
    """Return whether a relationship's `comment` marks the relationship as stating BSI's effective licence."""
    return isinstance(comment, str) and "effectivelicen" in comment.lower()


def listed_license(reference: object) -> str | None:
    """Return the licence id in a URL of the SPDX License List, or `None`."""
    match = _LISTED_LICENSE.fullmatch(reference) if isinstance(reference, str) else None
    return match[1] if match else None


@lru_cache(maxsize=512)
def camel_case(word: str) -> str:
    """Return `word` in SPDX 3's camel case: `dependsOn` for `DEPENDS_ON`, `depends-on` or `DependsOn`."""
    first, *rest = re.split("[-_]", word.lower() if word.isupper() else word)
    return first[:1].lower() + first[1:] + "".join(map(str.capitalize, rest))


@lru_cache(maxsize=512)
def hyphenated(word: str) -> str:
    """Return the word in the model's spelling: `source-artifact` for `sourceArtifact`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", "-", word).lower()
