"""The names that SPDX 2 uses for sections, relationships and references, and what they mean in the model."""

from sbomfit.model.identifiers import Scheme

DOCUMENT_ID = "SPDXRef-DOCUMENT"
DESCRIBES = "describes"
ELEMENT_SECTIONS = ("packages", "files", "snippets")
RELATIONSHIP_ENDS = ("spdxElementId", "relatedSpdxElement")
ID_LISTS = ("documentDescribes", "hasFiles")

# Relationship type: the model's relation, whether the two ends change places, and the life-cycle scope.
# If two types have the same meaning, the writer uses the first type.
RELATIONS: dict[str, tuple[str, bool, str | None]] = {
    "DESCRIBES": (DESCRIBES, False, None),
    "DESCRIBED_BY": (DESCRIBES, True, None),
    "CONTAINS": ("contains", False, None),
    "CONTAINED_BY": ("contains", True, None),
    "PACKAGE_OF": ("contains", True, None),
    "EXPANDED_FROM_ARCHIVE": ("expandsTo", True, None),
    "DEPENDS_ON": ("dependsOn", False, None),
    "DEPENDENCY_OF": ("dependsOn", True, None),
    "BUILD_DEPENDENCY_OF": ("dependsOn", True, "build"),
    "DEV_DEPENDENCY_OF": ("dependsOn", True, "development"),
    "TEST_DEPENDENCY_OF": ("dependsOn", True, "test"),
    "RUNTIME_DEPENDENCY_OF": ("dependsOn", True, "runtime"),
    "OPTIONAL_DEPENDENCY_OF": ("hasOptionalDependency", True, None),
    "OPTIONAL_COMPONENT_OF": ("hasOptionalComponent", True, None),
    "PROVIDED_DEPENDENCY_OF": ("hasProvidedDependency", True, None),
    "HAS_PREREQUISITE": ("hasPrerequisite", False, None),
    "PREREQUISITE_FOR": ("hasPrerequisite", True, None),
    "DYNAMIC_LINK": ("hasDynamicLink", False, None),
    "STATIC_LINK": ("hasStaticLink", False, None),
    "DESCENDANT_OF": ("descendantOf", False, None),
    "ANCESTOR_OF": ("descendantOf", True, None),
    "VARIANT_OF": ("hasVariant", True, None),
    "COPY_OF": ("copiedTo", True, None),
    "GENERATES": ("generates", False, None),
    "GENERATED_FROM": ("generates", True, None),
    "DISTRIBUTION_ARTIFACT": ("hasDistributionArtifact", False, None),
    "PATCH_FOR": ("patchedBy", True, None),
    "PATCH_APPLIED": ("patchedBy", True, None),
    "FILE_ADDED": ("hasAddedFile", True, None),
    "FILE_DELETED": ("hasDeletedFile", True, None),
    "FILE_MODIFIED": ("modifiedBy", False, None),
    "BUILD_TOOL_OF": ("usesTool", True, "build"),
    "DEV_TOOL_OF": ("usesTool", True, "development"),
    "TEST_TOOL_OF": ("usesTool", True, "test"),
    "TEST_OF": ("hasTest", True, None),
    "TEST_CASE_OF": ("hasTestCase", True, None),
    "EXAMPLE_OF": ("hasExample", True, None),
    "DATA_FILE_OF": ("hasDataFile", True, None),
    "DEPENDENCY_MANIFEST_OF": ("hasDependencyManifest", True, None),
    "DOCUMENTATION_OF": ("hasDocumentation", True, None),
    "METAFILE_OF": ("hasMetadata", True, None),
    "REQUIREMENT_DESCRIPTION_FOR": ("hasRequirement", True, None),
    "SPECIFICATION_FOR": ("hasSpecification", True, None),
    "AMENDS": ("amendedBy", True, None),
    "OTHER": ("other", False, None),
}

SCHEMES = {
    "purl": Scheme.PURL,
    "cpe23Type": Scheme.CPE,
    "cpe22Type": Scheme.CPE,
    "swid": Scheme.SWID,
    "swh": Scheme.SWHID,
    "gitoid": Scheme.GITOID,
}
SECURITY_LINKS = {"advisory": "advisories", "fix": "security-fix", "url": "security-other"}
# A link that is not in `SECURITY_LINKS` is written in the category OTHER, with the link's kind as the reference type.
# The reference types below are read back as links even if the locator is not a URL.
LINK_KINDS = frozenset(
    {"bom", "vcs", "distribution", "source-distribution", "mailing-list", "security-contact", "other"}
)

OPERATING_SYSTEM_ID = "SPDXRef-OperatingSystem"
"""How the id of an operating system begins. Trivy knows it by that alone."""
