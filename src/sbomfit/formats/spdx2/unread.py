"""The parts of SPDX 2 that the model reads. All others are reported when converting to another format."""

from sbomfit.formats.spdx2.vocabulary import DOCUMENT_ID
from sbomfit.formats.syntax.tree import nodes, text, texts
from sbomfit.formats.writing.losses import record_unread, shape
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import NONE, UNKNOWN

_DOCUMENT = shape(
    "$schema spdxVersion dataLicense SPDXID name comment documentNamespace documentDescribes externalDocumentRefs "
    "relationships",
    creationInfo=shape("created creators comment"),
    packages=shape(
        "SPDXID name versionInfo packageFileName supplier originator downloadLocation homepage filesAnalyzed checksums "
        "licenseConcluded licenseDeclared licenseInfoFromFiles copyrightText summary description comment externalRefs "
        "primaryPackagePurpose builtDate releaseDate validUntilDate hasFiles",
        packageVerificationCode=shape("packageVerificationCodeValue"),
    ),
    files=shape("SPDXID fileName checksums licenseConcluded licenseInfoInFiles copyrightText comment"),
    hasExtractedLicensingInfos=shape("licenseId name extractedText seeAlsos comment"),
)


def record_unread_parts(sbom: Sbom, changes: Changes) -> None:
    record_unread([sbom.tree], _DOCUMENT, "", changes)
    known = {entry.ref for entry in sbom.entries}
    for entry in nodes(sbom.tree.get("relationships")):
        source, target = text(entry.get("spdxElementId")), text(entry.get("relatedSpdxElement"))
        if source in known and target in known:
            continue
        kind = text(entry.get("relationshipType")) or ""
        is_completeness = not {source, target}.isdisjoint({NONE, UNKNOWN}) and ("DEPEND" in kind or "CONTAIN" in kind)
        if not is_completeness and not (kind.startswith("DESCRIBE") and DOCUMENT_ID in (source, target)):
            changes.drop("relationships with the document, a snippet or a stand-in", f"{source} {kind} {target}")
    for ref in texts(sbom.tree.get("documentDescribes")):
        if ref not in known:
            changes.drop("described elements that are no package or file", ref)
    for package in nodes(sbom.tree.get("packages")):
        for reference in nodes(package.get("externalRefs")):
            if "comment" in reference and "://" not in str(reference.get("referenceLocator")):
                changes.drop("comments on identifiers", reference["comment"])
