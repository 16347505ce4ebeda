"""The parts of SPDX 3 that the model reads. All others are reported when converting to another format."""

import re

from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.index import Index, id_of
from sbomfit.formats.syntax.tree import as_list, text
from sbomfit.formats.writing.losses import record_unread, shape
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Sbom

_BASE = "@context @id type spdxId creationInfo "
_IDENTIFIER = shape(_BASE + "externalIdentifierType identifier issuingAuthority")
_REFERENCE = shape(_BASE + "externalRefType locator comment")
_HASH = shape(_BASE + "algorithm hashValue")
_ARTIFACT = shape(
    _BASE + "name summary description comment originatedBy suppliedBy builtTime releaseTime validUntilTime "
    "supportLevel software_copyrightText software_primaryPurpose software_contentIdentifier software_packageVersion "
    "software_packageUrl software_downloadLocation software_homePage",
    verifiedUsing=_HASH,
    externalIdentifier=_IDENTIFIER,
    externalRef=_REFERENCE,
    extension=shape("type extension_cdxProperty"),
)
# A file that is joined to its package keeps only what BSI's mapping puts on it.
_JOINED_FILE = shape(
    _BASE + "name comment software_additionalPurpose software_primaryPurpose",
    verifiedUsing=_HASH,
    externalRef=_REFERENCE,
)
_AGENT = shape(_BASE + "name", externalIdentifier=_IDENTIFIER)
_COLLECTION = shape(
    _BASE + "name comment element rootElement profileConformance dataLicense import namespaceMap software_sbomType "
    "externalRef verifiedUsing"
)
_RELATIONSHIP = shape(_BASE + "from to relationshipType completeness scope comment")
_SHAPES = {
    **dict.fromkeys(words.PACKAGE_TYPES, _ARTIFACT),
    **dict.fromkeys((*words.PARTY_KINDS, "Agent"), _AGENT),
    **dict.fromkeys(words.RELATIONSHIP_TYPES, _RELATIONSHIP),
    **dict.fromkeys(("SpdxDocument", *words.COLLECTION_TYPES), _COLLECTION),
    "CreationInfo": shape(_BASE + "specVersion created createdBy createdUsing comment"),
    "ExternalIdentifier": _IDENTIFIER,
}


def record_unread_parts(sbom: Sbom, changes: Changes) -> None:
    _record_data_license(sbom, changes)
    index = sbom.index
    assert isinstance(index, Index)
    listed = {id(entry.node) for entry in sbom.entries}
    for kind in index.by_type:
        entries = index.of_type(kind)
        if kind in words.FILE_TYPES:
            record_unread([entry for entry in entries if id(entry) in listed], _ARTIFACT, kind, changes)
            record_unread([entry for entry in entries if id(entry) not in listed], _JOINED_FILE, kind, changes)
        elif kind in _SHAPES:
            record_unread(entries, _SHAPES[kind], kind, changes)
        elif "licens" not in kind.lower() and kind != "Element":
            changes.drop(f"{kind or 'untyped'} elements", entries[0].get("name") or id_of(entries[0]), len(entries))
    for kind in words.PACKAGE_TYPES[1:]:
        for entry in index.of_type(kind):
            changes.weaken(f"{kind}: written as a plain package", entry.get("name"))
    own_info = index.own_creation_info()
    for info in index.of_type("CreationInfo"):
        if any(info.get(key) != own_info.get(key) for key in ("created", "createdBy", "createdUsing")):
            changes.drop("creation information of single elements", id_of(info))
    _record_unread_relationships(index, changes)
    _record_half_read(index, listed, changes)


def _record_half_read(index: Index, listed: set[int], changes: Changes) -> None:
    """Record the losses under keys that the model reads only in some of their uses."""
    for package in index.of_type(*words.PACKAGE_TYPES):
        for level in as_list(package.get("supportLevel"))[1:]:
            changes.drop("further support levels", level)
    for agent in index.of_type(*words.PARTY_KINDS, "Agent"):
        for identifier in index.all(agent.get("externalIdentifier")):
            if not re.search("@|://", str(identifier.get("identifier"))):
                changes.drop("identifiers of agents that are no address", identifier.get("identifier"))
    for file in index.of_type(*words.FILE_TYPES):
        if id(file) not in listed and file.get("comment", words.BSI_COMMENT) != words.BSI_COMMENT:
            changes.drop("comments on a package's distribution or source file", file["comment"])
    for entry in index.of_type("simplelicensing_LicenseExpression", *words.RELATIONSHIP_TYPES):
        if "comment" in entry and str(entry.get("relationshipType", "License")).endswith("License"):
            changes.drop("comments on licences", entry["comment"])


def _record_unread_relationships(index: Index, changes: Changes) -> None:
    artifacts = {
        id_of(entry) for entry in index.of_type(*words.PACKAGE_TYPES, *words.FILE_TYPES)
    } | index.imports.keys()
    for entry in index.of_type(*words.RELATIONSHIP_TYPES):
        relation = words.camel_case(text(entry.get("relationshipType")) or "other")
        if relation.endswith("License") or relation == "describes" or words.is_effective_license(entry.get("comment")):
            continue
        for end in (entry.get("from"), *as_list(entry.get("to"))):
            name = end if type(end) is str else id_of(index.get(end) or {})
            if name not in artifacts and not words.individual(name):
                changes.drop(f"{relation} edges to or from what is no package or file", name)


def _record_data_license(sbom: Sbom, changes: Changes) -> None:
    """Record a data licence other than CC0-1.0 as lost."""
    for document in sbom.index.of_type("SpdxDocument"):
        for license in sbom.index.all(document.get("dataLicense")):
            if (stated := license.get("simplelicensing_licenseExpression", "CC0-1.0")) != "CC0-1.0":
                changes.drop("the licence of the SBOM's own data", stated)
