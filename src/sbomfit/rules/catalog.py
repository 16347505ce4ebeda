"""Every rule id that a file can be checked on. The ids are shared by all standards, and are public API."""

from sbomfit.rules.base import Rule

FORMAT_VERSION = Rule(
    "format-version",
    "The format, its version and its encoding are among those that the standard accepts.",
    "A recipient's tools may read only the SBOM formats that the standard names.",
    ("specVersion", "spdxVersion", "@context"),
)
FORMAT_VALID = Rule(
    "format-valid",
    "The document is valid by its format's official schema, and by the specification where that is stricter.",
    "Other tools reject an invalid file, or silently drop parts of it.",
)
REFERENCES = Rule(
    "references",
    "Each id is defined once, and each reference names something that exists.",
    "The schemas let dangling and duplicate ids through, and either makes the dependency graph unreadable.",
    ("bom-ref", "SPDXID", "spdxId"),
)
STANDARD_VERSION = Rule(
    "standard-version",
    "This version of the standard was still allowed for new SBOMs on the date when the SBOM was made.",
    "BSI allows an old version of TR-03183-2 for only six months after the next version is issued.",
)
NO_VULNERABILITIES = Rule(
    "no-vulnerabilities",
    "The SBOM holds no vulnerability information.",
    "An SBOM is fixed for a release, whereas what is known about vulnerabilities changes daily.",
    ("vulnerabilities", "externalRefs of type advisory", "security_Vulnerability"),
)
PRIMARY_COMPONENT = Rule(
    "primary-component",
    "The SBOM names its primary component: the product that it describes.",
    "The primary component is the root of the dependency graph; without it the SBOM is only a list.",
    ("metadata.component", "a DESCRIBES relationship", "rootElement of the software_Sbom"),
)
LINKED_SBOM = Rule(
    "linked-sbom",
    "Each linked SBOM can be found and conforms to the standard.",
    "A link to another SBOM stands in for a component's details, so that SBOM must describe the component.",
    ("externalReferences of type bom", "externalDocumentRefs", "import, or a buildMeta reference"),
)
SBOM_CREATOR = Rule(
    "sbom-creator",
    "The SBOM says which person or organisation made it.",
    "The recipient needs a person or organisation to contact about the SBOM; a tool's name is not enough.",
    ("metadata.manufacturer or metadata.authors", "creationInfo.creators", "createdBy"),
    ("", "Write the creator as 'Organization: Name (email)'.", ""),
)
SBOM_TIMESTAMP = Rule(
    "sbom-timestamp",
    "The SBOM says when it was compiled.",
    "The timestamp distinguishes a corrected SBOM from an earlier SBOM for the same release.",
    ("metadata.timestamp", "creationInfo.created", "created"),
)
SBOM_URI = Rule(
    "sbom-uri",
    "The SBOM has a URI of its own.",
    "Other SBOMs and VEX statements refer to an SBOM by its URI.",
    ("serialNumber", "documentNamespace", "spdxId of the software_Sbom"),
)
SBOM_VERSION = Rule(
    "sbom-version",
    "The SBOM can be distinguished from its earlier and later revisions.",
    "Recipients need to know which earlier SBOM a corrected SBOM replaces.",
    ("version, with serialNumber", "documentNamespace", "spdxId of the software_Sbom"),
    ("Give the SBOM a version number too.", "", ""),
)
SBOM_TYPE = Rule(
    "sbom-type",
    "The SBOM says in which phase it was made: design, source, build, analyzed, deployed or runtime.",
    "The life-cycle phase in which an SBOM was made limits what its author could know about the components.",
    ("metadata.lifecycles", "creationInfo.comment", "software_sbomType"),
    ("", "Write the type as 'SBOM Type: Build'.", ""),
)
SBOM_TOOL = Rule(
    "sbom-tool",
    "The SBOM names the tools that made it, with their versions.",
    "Each generator has its blind spots, and they change between versions.",
    ("metadata.tools", "'Tool:' in creationInfo.creators", "createdUsing"),
    ("", "Write the tool as 'Tool: name-1.2.3'.", "Write the tool's name as 'name-1.2.3'."),
)
SBOM_SIGNATURE = Rule(
    "sbom-signature",
    "The SBOM is signed by its author.",
    "A signature shows the recipient that the SBOM comes from its author and is unchanged.",
)
SBOM_FILENAME = Rule(
    "sbom-filename",
    "The SBOM's file name has the file extension that its format prescribes.",
    "Recipients find SBOMs in a delivery by their file extension.",
)
COMPONENT_KIND = Rule(
    "component-kind",
    "Reports which components and files in the SBOM were exempt from some or all required fields, and why.",
    "Some component kinds, such as a logical group of files, need fewer fields. You should see which kind was assumed.",
    ("the property sbomfit:kind", "sbomfit:kind=... in the comment", "sbomfit:kind=... in the comment"),
)
COMPONENT_NAME = Rule(
    "component-name",
    "Each component has a name.",
    "People find a component by its name.",
    ("name", "name", "name"),
)
COMPONENT_VERSION = Rule(
    "component-version",
    "Each component has a version.",
    "Advisories apply to ranges of versions.",
    ("version", "versionInfo", "software_packageVersion"),
)
COMPONENT_CREATOR = Rule(
    "component-creator",
    "Each component says who created it.",
    "Vulnerabilities are reported to a component's creator, who may differ from its supplier.",
    ("manufacturer or authors", "originator", "originatedBy"),
)
COMPONENT_SUPPLIER = Rule(
    "component-supplier",
    "Each component names its supplier.",
    "Two suppliers may use the same name for different components.",
    ("supplier", "supplier", "suppliedBy"),
)
COMPONENT_FILENAME = Rule(
    "component-filename",
    "Each component gives the name of its file, without a path.",
    "The filename tells the recipient which delivered file the component is.",
    ("the property bsi:component:filename", "packageFileName", "name of the hasDistributionArtifact file"),
)
COMPONENT_HASH = Rule(
    "component-hash",
    "Each component has a well-formed hash of its deployable file, by an algorithm that the standard accepts.",
    "Only a hash shows that the file delivered is the file described.",
    ("hashes", "checksums", "verifiedUsing"),
)
COMPONENT_LICENSE = Rule(
    "component-license",
    "Each component states its licence in a form that the standard accepts.",
    "The licence decides whether the recipient may use, patch and pass on the component.",
    ("licenses", "licenseConcluded, licenseDeclared", "hasConcludedLicense, hasDeclaredLicense"),
)
COMPONENT_ORIGINAL_LICENSE = Rule(
    "component-original-license",
    "Each component states the licence that its creator gave it.",
    "A component's creator may offer a choice (MIT OR GPL-2.0-only) that the concluded licence does not show.",
    ("licenses with acknowledgement declared", "licenseDeclared", "hasDeclaredLicense"),
)
COMPONENT_CONCLUDED_LICENSE = Rule(
    "component-concluded-license",
    "Each component states the licence that the SBOM's creator concluded for it.",
    "Where a licence offers a choice, the concluded licence says which option was chosen.",
    ("licenses with acknowledgement concluded", "licenseConcluded", "hasConcludedLicense"),
)
COMPONENT_COPYRIGHT = Rule(
    "component-copyright",
    "Each component has its copyright notice.",
    "Most open-source licences demand that the copyright notice is passed on.",
    ("copyright", "copyrightText", "software_copyrightText"),
)
COMPONENT_IDENTIFIER = Rule(
    "component-identifier",
    "Each component has a well-formed identifier, such as a purl or a CPE.",
    "Vulnerability databases are searched by identifier.",
    ("purl, cpe, swid, swhid, omniborId", "externalRefs", "software_packageUrl, externalIdentifier"),
)
COMPONENT_EXECUTABLE = Rule(
    "component-executable",
    "Each component says whether it is `executable` or `non-executable`.",
    "Executable files are the ones that can carry malicious code.",
    ("the property bsi:component:executable", None, "software_additionalPurpose of its file"),
)
COMPONENT_ARCHIVE = Rule(
    "component-archive",
    "Each component says whether it is an `archive` or `no archive`.",
    "An archive has further components inside it.",
    ("the property bsi:component:archive", None, "software_additionalPurpose of its file"),
)
COMPONENT_STRUCTURED = Rule(
    "component-structured",
    "Each component says whether it is `structured` or `unstructured`.",
    "Only a structured file, such as a zip archive, can be split into its components again.",
    ("the property bsi:component:structured", None, "software_additionalPurpose of its file"),
)
COMPONENT_DOWNLOAD_LOCATION = Rule(
    "component-download-location",
    "Each component says where its deployable form (the file that is delivered) can be downloaded.",
    "With a download URL, the recipient can fetch the original file and compare it with the delivered copy.",
    ("externalReferences of type distribution", "downloadLocation", "software_downloadLocation"),
)
COMPONENT_SOURCE = Rule(
    "component-source",
    "Each component says where its source code is.",
    "Analysing or patching a component starts from its source.",
    ("externalReferences of type source-distribution or vcs", "externalRefs of type vcs", "a sourceArtifact reference"),
)
COMPONENT_SOURCE_HASH = Rule(
    "component-source-hash",
    "The hash of a component's source code is well-formed, and is given where the standard asks for it.",
    "The hash shows exactly which source code the component was built from.",
    ("hashes of the source-distribution reference", None, "verifiedUsing of the source file"),
)
COMPONENT_SECURITY_TXT = Rule(
    "component-security-txt",
    "The creator's security.txt, if given, is named by a URL.",
    "A security.txt says where to report a vulnerability.",
    ("externalReferences of type rfc-9116", "externalRefs of type rfc-9116", "a securityOther reference"),
)
COMPONENT_FILES_ANALYZED = Rule(
    "component-files-analyzed",
    "Each package says whether its files were analysed.",
    "SPDX reads a missing FilesAnalyzed as true, which is rarely what the author meant.",
    (None, "filesAnalyzed", None),
)
COMPONENT_DEPENDENCIES = Rule(
    "component-dependencies",
    "The SBOM says what its components depend on or contain.",
    "The dependency graph shows which components pull in a vulnerable component.",
    ("dependencies, nested components", "relationships", "dependsOn and contains relationships"),
)
DEPENDENCY_COMPLETENESS = Rule(
    "dependency-completeness",
    "Each list of dependencies says whether it is complete.",
    'Unless completeness is stated, an empty list may mean "no dependencies" or "nobody looked".',
    ("compositions", "DEPENDS_ON NONE or NOASSERTION", "completeness of the relationship"),
    ("", "DEPENDS_ON NONE says that there are no dependencies, and NOASSERTION that they are unknown.", ""),
)
DEPENDENCY_DEPTH = Rule(
    "dependency-depth",
    "Each chain of dependencies is listed at least up to and including the first component not shipped.",
    "If a list of dependencies is marked incomplete or unknown, shipped components may be missing.",
    ("compositions", "DEPENDS_ON NOASSERTION", "completeness of the relationship"),
)
COMPONENT_REACHABLE = Rule(
    "component-reachable",
    "Each component can be reached from the primary component through dependency or containment relationships.",
    "If no path leads to a component, either it is not part of the product or a relationship is missing.",
    ("dependencies", "relationships", "dependsOn and contains relationships"),
)
COMPONENT_REFERENCED = Rule(
    "component-referenced",
    "A component that is described in another SBOM repeats only its creator, name and version.",
    "Details that are repeated from a linked SBOM can come to contradict that SBOM.",
)
COMPONENT_HERITAGE = Rule(
    "component-heritage",
    "A modified component names the upstream component, and its supplier.",
    "A fork has the vulnerabilities of its origin, but under another name.",
    ("pedigree.ancestors", "DESCENDANT_OF", "descendantOf"),
)
COMPONENT_SUPPORT_LEVEL = Rule(
    "component-support-level",
    "Each component states its level of support, such as actively maintained or abandoned.",
    "A component that nobody maintains will get no fix.",
    ("the property sbomfit:support-level", None, "supportLevel"),
)
COMPONENT_END_OF_SUPPORT = Rule(
    "component-end-of-support",
    "Each component says when its support ends.",
    "A device may be in use for longer than its components get fixes.",
    ("the property cdx:lifecycle:milestone:endOfSupport", "validUntilDate", "validUntilTime"),
)
COMPONENT_REDACTION = Rule(
    "component-redaction",
    "A redacted component gives a rationale, keeps its version or hash and its relationships, and has no identifier.",
    "A version or hash lets the recipient track a redacted component without learning its name.",
    ("the property sbomfit:redacted", "sbomfit:redacted=... in the comment", "sbomfit:redacted=... in the comment"),
)
