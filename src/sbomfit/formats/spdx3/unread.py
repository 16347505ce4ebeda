"""Reporting the SPDX 3 data that sbomfit's model does not read, and that a conversion therefore loses."""

import re

from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.index import Index, id_of, type_of
from sbomfit.formats.spdx3.removal import is_attribute, name_of
from sbomfit.formats.syntax.tree import Node, as_list, text
from sbomfit.formats.writing.losses import NOT_MERGED, record_unread, record_unread_source_info, shape
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Sbom

_EMAIL_OR_URL = re.compile("@|://")

_BASE = "@context @id type spdxId creationInfo "
_IDENTIFIER = shape(_BASE + "externalIdentifierType identifier issuingAuthority")
_REFERENCE = shape(_BASE + "externalRefType locator comment")
_HASH = shape(_BASE + "algorithm hashValue")
_ARTIFACT = shape(
    _BASE + "name summary description comment originatedBy suppliedBy builtTime releaseTime validUntilTime "
    "supportLevel software_copyrightText software_primaryPurpose software_contentIdentifier software_packageVersion "
    "software_packageUrl software_downloadLocation software_homePage software_sourceInfo",
    verifiedUsing=_HASH,
    externalIdentifier=_IDENTIFIER,
    externalRef=_REFERENCE,
    extension=shape("type extension_cdxProperty"),
)
# A distribution or source file that is merged into its package keeps only the fields that BSI's mapping uses.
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
_MERGED_COLLECTION = {key: None for key in _COLLECTION if key not in ("externalRef", "verifiedUsing")}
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
    """Log in `changes` the SPDX 3 data that a conversion loses because the format-neutral `Sbom` cannot hold it."""
    index = sbom.index
    assert isinstance(index, Index)
    entry_nodes = {id(entry.node) for entry in sbom.entries}
    _record_data_license(index, changes)
    _record_second_name_and_comment(index, changes)
    for kind in index.by_type:
        _record_class(kind, index.of_type(kind), entry_nodes, changes)
    for kind in words.PACKAGE_TYPES:
        record_unread_source_info(index.of_type(kind), "software_sourceInfo", kind, changes)
    for kind in words.PACKAGE_TYPES[1:]:
        for entry in index.of_type(kind):
            changes.weaken(f"{kind}: written as a plain package", entry.get("name"))
    _record_creation_infos(index, changes)
    _record_relationships(index, changes)
    _record_further_values(index, changes)
    _record_malformed_properties(index, changes)
    _record_comments(index, entry_nodes, changes)


def record_unmerged_parts(sbom: Sbom, changes: Changes) -> None:
    """Log in `changes` the content of `sbom` that a merge does not copy, although its result is SPDX 3 too.

    That is the unread fields of what a merge writes anew: the document, the SBOM and the edges between components.
    """
    index = sbom.index
    assert isinstance(index, Index)
    _record_data_license(index, changes)
    _record_second_name_and_comment(index, changes)
    for collection in filter(None, index.own_collections()):
        record_unread([collection], _MERGED_COLLECTION, type_of(collection), changes, NOT_MERGED)
    entry_ids = {entry.ref for entry in sbom.entries}
    edges = []
    for relationship in index.of_type(*words.RELATIONSHIP_TYPES):
        targets = map(name_of, as_list(relationship.get("to")))
        if not is_attribute(relationship) and not entry_ids.isdisjoint(targets):
            source = name_of(relationship.get("from"))
            if source in entry_ids or relationship.get("relationshipType") == "describes":
                edges.append(relationship)
    record_unread(edges, _RELATIONSHIP, "Relationship", changes, NOT_MERGED)


def _record_class(kind: str, elements: list[Node], entry_nodes: set[int], changes: Changes) -> None:
    """Log as dropped the fields that the model does not read from `elements`, which all have the class `kind`.

    If the model does not read that class at all, the whole elements are logged. Licence classes are skipped.
    `entry_nodes` has `id()` of the JSON object of each component.
    """
    if kind in words.FILE_TYPES:
        listed_files = [file for file in elements if id(file) in entry_nodes]
        # These files were merged into a package, as its distribution file or source.
        joined_files = [file for file in elements if id(file) not in entry_nodes]
        record_unread(listed_files, _ARTIFACT, kind, changes)
        record_unread(joined_files, _JOINED_FILE, kind, changes)
    elif kind in _SHAPES:
        record_unread(elements, _SHAPES[kind], kind, changes)
    elif "licens" not in kind.lower() and kind != "Element":
        example = elements[0].get("name") or id_of(elements[0])
        changes.drop(f"{kind or 'untyped'} elements", example, len(elements))


def _record_creation_infos(index: Index, changes: Changes) -> None:
    """Log as dropped each `CreationInfo` whose time, creators or tools differ from those of the document."""
    document_info = index.own_creation_info()
    for info in index.of_type("CreationInfo"):
        if any(info.get(key) != document_info.get(key) for key in ("created", "createdBy", "createdUsing")):
            changes.drop("creation information of individual elements that differs from the document's", id_of(info))


def _record_further_values(index: Index, changes: Changes) -> None:
    """Log as dropped a package's support levels after the first, and agents' identifiers other than emails and URLs."""
    for package in index.of_type(*words.PACKAGE_TYPES):
        for level in as_list(package.get("supportLevel"))[1:]:
            changes.drop("all but the first support level of a package", level)
    for agent in index.of_type(*words.PARTY_KINDS, "Agent"):
        for identifier in index.all(agent.get("externalIdentifier")):
            value = identifier.get("identifier")
            if not _EMAIL_OR_URL.search(str(value)):
                changes.drop("identifiers of agents that are neither an email address nor a URL", value)


def _record_malformed_properties(index: Index, changes: Changes) -> None:
    """Log as dropped each CycloneDX property that is no object. The schema lets any extension pass."""
    for element in index.of_type(*words.PACKAGE_TYPES, *words.FILE_TYPES):
        for extension in index.all(element.get("extension")):
            for pair in as_list(extension.get("extension_cdxProperty")):
                if not isinstance(pair, dict):
                    changes.drop("properties that are no pair of name and value", pair)


def _record_comments(index: Index, entry_nodes: set[int], changes: Changes) -> None:
    """Log as dropped the comments on licences, and on the files that were merged into their packages."""
    for file in index.of_type(*words.FILE_TYPES):
        # The fixed comment that declares BSI's mapping is no loss.
        if id(file) not in entry_nodes and file.get("comment", words.BSI_COMMENT) != words.BSI_COMMENT:
            changes.drop("comments on a package's distribution or source file", file["comment"])
    for entry in index.of_type("simplelicensing_LicenseExpression", *words.RELATIONSHIP_TYPES):
        if "comment" not in entry:
            continue
        # The element is a licence expression, or a relationship such as `hasDeclaredLicense`.
        if "relationshipType" not in entry or str(entry["relationshipType"]).endswith("License"):
            changes.drop("comments on licences", entry["comment"])


def _record_relationships(index: Index, changes: Changes) -> None:
    """Log as dropped each end of a relationship that is not a package, a file or an imported element.

    The model has edges only between such elements.
    """
    artifacts = set(map(id_of, index.of_type(*words.PACKAGE_TYPES, *words.FILE_TYPES)))
    artifacts.update(index.imports)
    for entry in index.of_type(*words.RELATIONSHIP_TYPES):
        relation = words.camel_case(text(entry.get("relationshipType")) or "other")
        states_license = relation.endswith("License") or words.is_effective_license(entry.get("comment"))
        # The model reads these relationships as licences, primary components or links, not as edges.
        if states_license or relation == "describes":
            continue
        for end in (entry.get("from"), *as_list(entry.get("to"))):
            name = end if type(end) is str else id_of(index.get(end) or {})
            # `NoneElement` and `NoAssertionElement` are read as the completeness of a list, not as ends.
            if name not in artifacts and not words.individual(name):
                changes.drop(f"{relation} relationships to or from elements that are not packages or files", name)


def _record_second_name_and_comment(index: Index, changes: Changes) -> None:
    """Log the SBOM element's name and comment as dropped where the document has others, which the model takes."""
    document, sbom_element = index.own_collections()
    for key in ("name", "comment"):
        if document.get(key) and sbom_element.get(key) not in (None, document[key]):
            changes.drop(f"the {key} of the SBOM element: the document has another", sbom_element[key])


def _record_data_license(index: Index, changes: Changes) -> None:
    """Log the document's `dataLicense` as dropped, unless it is CC0-1.0."""
    for document in index.of_type("SpdxDocument"):
        for license in index.all(document.get("dataLicense")):
            expression = license.get("simplelicensing_licenseExpression", "CC0-1.0")
            if expression != "CC0-1.0":
                changes.drop("the licence of the SBOM document itself (dataLicense)", expression)
