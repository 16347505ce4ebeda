"""The OpenChain Telco SBOM Guide. 1.1 relaxes 1.0; 1.2 adopts CISA's 2026 elements and renumbers its sections."""

from sbomfit.rules import dependencies, document, duties, files, formats, hashes, identity, kinds, licenses, parties
from sbomfit.rules.formats import Accepted
from sbomfit.rules.survey import Unit
from sbomfit.standards.table import Standard, duty, may, must, revised, should

SPDX_2 = Accepted("spdx", (2, 2), (2, 3), encodings=("json", "tag-value"))
FORMATS = formats.one_of("SPDX 2.2 or 2.3, in tag-value or JSON", SPDX_2)
FORMATS_1_2 = formats.one_of(
    "SPDX 2.2 or 2.3 (tag-value or JSON), or SPDX 3.0.1", SPDX_2, Accepted("spdx", (3, 0, 1), (3, 0, 1))
)
TOOL = document.tool(as_telco=True)
TYPE = document.sbom_type(any_occurrence=True)
PACKAGES = "The fields are required of SPDX packages: not of their files, nor of tools that are not delivered."
SCOPE = (
    "The SBOM lists all delivered open-source software with its transitive dependencies, and preferably all "
    "commercial components. A container's SBOM should list all open-source software in the container. "
    "Components that are left out are declared as known unknowns."
)
DELIVERY = (
    "The SBOM is delivered no later than the software. It is embedded in the software package, "
    "or, if that is not technically feasible, hosted online for at least 18 months and free to copy."
)
REDISTRIBUTION = (
    "No confidentiality agreement keeps recipients from passing on the parts of the SBOM that cover software which "
    "they may redistribute."
)

V1_0 = Standard(
    "telco-1.0",
    "OpenChain Telco SBOM Guide 1.0",
    (
        must("3.1, 3.3, 3.4", FORMATS, "SPDX 2.2 or 2.3, as tag-value or JSON."),
        must("3.1, 3.2", formats.valid, "Valid SPDX, with its mandatory document fields and ids."),
        must("3.1", formats.references, "Valid SPDX."),
        must("3.2", document.uri, "DocumentNamespace."),
        must("3.2", document.primary_component(may_be_implied=False), "A DESCRIBES relationship."),
        may("3.2, 3.8", kinds.file_listings, PACKAGES),
        must("3.2", identity.name, "PackageName."),
        must("3.2", identity.version(), "PackageVersion."),
        must("3.2", parties.supplier(), "PackageSupplier."),
        must("3.2", files.download_location, "PackageDownloadLocation."),
        must("3.2", files.files_analyzed, "FilesAnalyzed."),
        must("3.2", hashes.any_checksum(verification_code_serves=False), "PackageChecksum."),
        must("3.2", licenses.both_fields, "PackageLicenseConcluded and PackageLicenseDeclared."),
        must("3.2", licenses.copyright(unknown_allowed=True), "PackageCopyrightText."),
        must("3.2", identity.purl_preferred(any_reference=True), "An ExternalRef, which should be a purl."),
        must("3.2", dependencies.rooted_by_containment, "Relationships between the packages."),
        should("3.2", dependencies.reachable, "Each package is part of the product."),
        must("3.5", document.timestamp(), "The Created field: when the SBOM was made."),
        must("3.5", parties.sbom_organization, "A Creator line with an Organization."),
        must("3.5", TOOL, "A Creator line with a Tool and its version."),
        must("3.5", document.sbom_type(), "CISA's SBOM type, in CreatorComment."),
        should("3.11", document.signature, "A digital signature."),
        must("3.12", document.linked_sboms(), "Each linked SBOM can be found and conforms to the standard."),
        duty("3.5", duties.software_version),
        duty("3.6, 3.7", duties.delivery, DELIVERY),
        duty("3.8, 3.10", duties.coverage, SCOPE),
        duty("3.13", duties.access, REDISTRIBUTION),
    ),
    unit=Unit.SPDX_PACKAGE,
    links_must_conform=True,
)

V1_1 = Standard(
    "telco-1.1",
    "OpenChain Telco SBOM Guide 1.1",
    tuple(
        row
        for row in revised(
            V1_0,
            should("3.2", hashes.any_checksum(verification_code_serves=True), "A checksum or a verification code."),
            should("3.2", identity.purl_preferred(), "A purl, in ExternalRef."),
            must(
                "3.5",
                TYPE,
                "CreatorComment gives the SBOM type as CISA defines it, preferably in the form 'SBOM Type: Build'.",
            ),
        )
        if row.check is not files.files_analyzed
    ),
    unit=Unit.SPDX_PACKAGE,
    links_must_conform=True,
)

V1_2 = Standard(
    "telco-1.2",
    "OpenChain Telco SBOM Guide 1.2",
    (
        must("3.1, 3.3, 3.4", FORMATS_1_2, "SPDX 2.2 or 2.3 as tag-value or JSON, or SPDX 3.0.1."),
        must("3.1", formats.valid, "Valid SPDX."),
        must("3.1", formats.references, "Valid SPDX."),
        must(
            "3.2",
            document.version,
            "The SBOM's version; the document's namespace (SPDX 2) or spdxId (SPDX 3) serves as that version.",
        ),
        must("3.2", document.primary_component(), "A DESCRIBES relationship, or a root element."),
        may("3.2, 3.10", kinds.file_listings, PACKAGES),
        must("3.2", identity.name, "Component Name."),
        must("3.2, 3.6", identity.version(), "Component Version."),
        must(
            "3.2",
            identity.purl_preferred(in_own_field=True),
            "Each package has an identifier, preferably a purl. A purl goes in the field that SPDX provides for purls.",
        ),
        must("3.2", hashes.any_checksum(verification_code_serves=True), "A checksum or a verification code."),
        must("3.2", parties.supplier(creator_serves=True), "The supplier or the originator."),
        must("3.2", licenses.either_field, "A concluded or a declared licence that is not NOASSERTION."),
        must(
            "3.2",
            files.download_location,
            "The download URL if the package is public, else NONE; NOASSERTION if unknown.",
        ),
        must("3.2", licenses.copyright(unknown_allowed=True), "The copyright text, which may be NONE or NOASSERTION."),
        must("3.2", dependencies.in_some_relationship, "DESCRIBES, CONTAINS or DEPENDS_ON for each package."),
        should("3.2", dependencies.reachable, "Each package is part of the product."),
        must(
            "3.5",
            formats.file_name,
            "A JSON SBOM's file name ends in .json; SPDX 3 may also use .jsonld. "
            "Recommended extensions: .spdx, .spdx.json, .spdx3.json.",
        ),
        must("3.2, 3.6", document.timestamp(), "When the SBOM was created."),
        must("3.2, 3.6", parties.sbom_organization, "An organisation as creator."),
        must("3.2, 3.6", TOOL, "A tool and its version."),
        must("3.2, 3.6", TYPE, "CISA's SBOM type."),
        must(
            "3.2, 3.13",
            document.signature,
            "The SBOM has an external signature. Section 3.2 requires one, although section 3.13 only recommends it.",
        ),
        must("3.14", document.linked_sboms(), "Each linked SBOM can be found and conforms to the standard."),
        duty("3.6", duties.software_version),
        duty("3.7, 3.8", duties.delivery, DELIVERY),
        duty("3.9", duties.encryption),
        duty("3.10, 3.12", duties.coverage, SCOPE),
        duty("3.15", duties.access, REDISTRIBUTION),
    ),
    unit=Unit.SPDX_PACKAGE,
    links_must_conform=True,
)

IDS = (V1_0.id, V1_1.id, V1_2.id)
