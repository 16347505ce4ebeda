"""Reporting the SPDX 2 data that sbomfit's model does not read, and that a conversion therefore loses."""

from sbomfit.formats.spdx2.vocabulary import DOCUMENT_ID
from sbomfit.formats.syntax.tree import Node, nodes, text, texts
from sbomfit.formats.writing.losses import NOT_MERGED, record_unread, record_unread_source_info, shape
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
        "primaryPackagePurpose builtDate releaseDate validUntilDate hasFiles sourceInfo",
        packageVerificationCode=shape("packageVerificationCodeValue"),
    ),
    files=shape("SPDXID fileName checksums licenseConcluded licenseInfoInFiles copyrightText comment"),
    hasExtractedLicensingInfos=shape("licenseId name extractedText seeAlsos comment"),
)

# A merge within SPDX 2 copies these sections whole.
_MERGED_DOCUMENT = _DOCUMENT | shape("packages files snippets annotations")


def record_unmerged_parts(sbom: Sbom, changes: Changes) -> None:
    """Log in `changes` the content of `sbom` that a merge does not copy, although its result is SPDX 2 too."""
    record_unread([sbom.tree], _MERGED_DOCUMENT, "", changes, NOT_MERGED)
    _record_relationship_comments(sbom, changes)


def record_unread_parts(sbom: Sbom, changes: Changes) -> None:
    """Log in `changes` the SPDX 2 data that a conversion drops because the format-neutral `Sbom` cannot hold it."""
    record_unread([sbom.tree], _DOCUMENT, "", changes)
    record_unread_source_info(nodes(sbom.tree.get("packages")), "sourceInfo", "packages", changes)
    component_ids = {entry.ref for entry in sbom.entries}
    _record_relationships(sbom.tree, component_ids, changes)
    _record_relationship_comments(sbom, changes)
    for ref in texts(sbom.tree.get("documentDescribes")):
        if ref not in component_ids:
            changes.drop("entries of documentDescribes that are neither a package nor a file", ref)
    _record_identifier_comments(sbom.tree, changes)


def _record_relationships(tree: Node, component_ids: set[str | None], changes: Changes) -> None:
    """Log as dropped each relationship that the format-neutral `Sbom` cannot hold, such as one with a snippet."""
    for entry in nodes(tree.get("relationships")):
        source = text(entry.get("spdxElementId"))
        target = text(entry.get("relatedSpdxElement"))
        # A relationship between two components is kept as an edge.
        if source in component_ids and target in component_ids:
            continue
        kind = text(entry.get("relationshipType")) or ""
        if not _is_in_model(kind, {source, target}):
            what = (
                "relationships to or from an element that is not a package or file, such as the document or a snippet"
            )
            changes.drop(what, f"{source} {kind} {target}")


def _record_relationship_comments(sbom: Sbom, changes: Changes) -> None:
    """Log as dropped the comment on each relationship that the model keeps as no edge, such as a DESCRIBES."""
    for entry in nodes(sbom.tree.get("relationships")):
        ends = {text(entry.get("spdxElementId")), text(entry.get("relatedSpdxElement"))}
        if entry.get("comment") and _is_in_model(text(entry.get("relationshipType")) or "", ends):
            changes.drop("comments on DESCRIBES, and on relationships to NONE or NOASSERTION", entry["comment"])


def _is_in_model(kind: str, ends: set[str | None]) -> bool:
    """Return whether the model (the `Sbom`) keeps a relationship although one of its `ends` is not a component.

    The model keeps the document's DESCRIBES as a primary component, and a relationship such as `DEPENDS_ON NONE` as the
    completeness of a list.
    """
    if kind.startswith("DESCRIBE") and DOCUMENT_ID in ends:
        return True
    is_about_list = "DEPEND" in kind or "CONTAIN" in kind
    return is_about_list and not ends.isdisjoint({NONE, UNKNOWN})


def _record_identifier_comments(tree: Node, changes: Changes) -> None:
    for package in nodes(tree.get("packages")):
        for reference in nodes(package.get("externalRefs")):
            if "comment" in reference and "://" not in str(reference.get("referenceLocator")):
                changes.drop("comments on identifiers", reference["comment"])
