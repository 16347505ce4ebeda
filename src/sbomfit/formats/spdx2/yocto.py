"""Joining the many SPDX 2.2 documents in a Yocto build's tar archive into one document."""

import json
import posixpath
import re

from sbomfit.errors import ReadError
from sbomfit.filesystems.in_memory import Member, as_read_error, open_tar
from sbomfit.formats.loading.embedded import require_within_limit
from sbomfit.formats.syntax.tree import Node, node, nodes
from sbomfit.formats.writing.writer import put

_INDEX = "index.json"
_DOCUMENT = "SPDXRef-DOCUMENT"
_LICENSE_REFERENCE = re.compile(r"(?:(?P<document>DocumentRef-[^:\s()]+):)?LicenseRef-(?P<name>[\w.-]+)")
_NOT_ALLOWED_IN_ID = re.compile(r"[^A-Za-z0-9.-]")
_LICENSE_KEYS = ("licenseId", "licenseDeclared", "licenseConcluded", "licenseInfoFromFiles", "licenseInfoInFiles")
_ID_KEY_OF_SECTION = {"packages": "SPDXID", "files": "SPDXID", "hasExtractedLicensingInfos": "licenseId"}


def joined(archive: bytes) -> Node | None:
    """Join the SPDX documents in a Yocto tar archive into one, or return `None` if `archive` is not such an archive.

    The result is the image's document plus the packages, files, licences and relationships of all other documents.
    Yocto's element ids are unique across documents, but its `LicenseRef-` ids are not, so the recipe's name is added to
    each licence id. Raise `ReadError` if the archive is damaged or exceeds a size limit.
    """
    documents = _read_documents(archive)
    image_document = _image_document(documents)
    if image_document is None:
        return None

    name_of_namespace = {document.get("documentNamespace"): str(document.get("name")) for document in documents}
    relationships = []
    outside_references: dict[str, Node] = {}
    for document in documents:
        linked_names, outside = _split_references(document, name_of_namespace)
        outside_references.update(outside)
        _rename_licenses(document, linked_names)
        relationships += _relationships(document, linked_names)

    image_id = image_document["packages"][0]["SPDXID"]
    describes = {"spdxElementId": _DOCUMENT, "relationshipType": "DESCRIBES", "relatedSpdxElement": image_id}
    tree = image_document | {"relationships": [describes, *relationships]}
    for section in _ID_KEY_OF_SECTION:
        put(tree, section, _distinct_entries(documents, section))
    put(tree, "externalDocumentRefs", list(outside_references.values()))
    return tree


def _read_documents(archive: bytes) -> list[Node]:
    """Parse the SPDX documents that the archive's `index.json` lists.

    Return an empty list if the archive has no index or no `.spdx.json` file. Raise `ReadError` if a listed document is
    missing or malformed, or if the documents exceed the size limit.
    """
    with as_read_error(), open_tar(archive) as members:
        files = {posixpath.normpath(member.name): member for member in members if member.is_file}
        has_documents = any(name.endswith(".spdx.json") for name in files)
        if _INDEX not in files or not has_documents:
            return []
        total_bytes = files[_INDEX].size
        require_within_limit(total_bytes)
        index = _parse(_INDEX, files[_INDEX])
        names = [str(entry.get("filename")) for entry in nodes(index.get("documents"))]
        documents = []
        for name in dict.fromkeys(names):
            if name not in files:
                raise ReadError(f"the archive's {_INDEX} lists {name}, which is not in the archive")
            total_bytes += files[name].size
            require_within_limit(total_bytes)
            documents.append(_parse(name, files[name]))
        return documents


def _parse(name: str, member: Member) -> Node:
    try:
        return node(json.loads(member.read()))
    except ValueError as error:
        raise ReadError(f"{name}: not well-formed JSON: {error}") from None


def _image_document(documents: list[Node]) -> Node | None:
    """Return the document that has the image's package, or `None` unless there is exactly one image."""
    matches = []
    for document in documents:
        for package in nodes(document.get("packages")):
            if str(package.get("SPDXID")).startswith("SPDXRef-Image-"):
                matches.append(document)
    return matches[0] if len(matches) == 1 else None


def _split_references(document: Node, name_of_namespace: dict[object, str]) -> tuple[dict[str, str], dict[str, Node]]:
    """Split the document's `externalDocumentRefs` by whether the referenced document is in the archive.

    Return two dicts, both keyed by ids such as `DocumentRef-recipe-zlib`. The first has the names of the documents
    inside the archive. The second has the unchanged references to documents outside the archive.
    """
    references = {str(entry.get("externalDocumentId")): entry for entry in nodes(document.get("externalDocumentRefs"))}
    linked_names = {}
    outside = {}
    for reference_id, reference in references.items():
        namespace = reference.get("spdxDocument")
        if namespace in name_of_namespace:
            linked_names[reference_id] = name_of_namespace[namespace]
        else:
            outside[reference_id] = reference
    return linked_names, outside


def _relationships(document: Node, linked_names: dict[str, str]) -> list[Node]:
    """Return the document's relationships, with the `DocumentRef-` prefixes of joined documents removed.

    Relationships to or from a document itself are left out, since only one document remains after joining.
    """
    relationships = []
    for relationship in nodes(document.get("relationships")):
        source = _local_id(str(relationship.get("spdxElementId")), linked_names)
        target = _local_id(str(relationship.get("relatedSpdxElement")), linked_names)
        if _DOCUMENT not in (source, target):
            relationships.append(relationship | {"spdxElementId": source, "relatedSpdxElement": target})
    return relationships


def _local_id(spdx_id: str, linked_names: dict[str, str]) -> str:
    reference_id, _, element_id = spdx_id.partition(":")
    return element_id if reference_id in linked_names else spdx_id


def _distinct_entries(documents: list[Node], section: str) -> list[Node]:
    """Return the objects in `section`, such as `packages`, of all documents, keeping the first object for each id."""
    id_key = _ID_KEY_OF_SECTION[section]
    entry_of_id: dict[object, Node] = {}
    for document in documents:
        for entry in nodes(document.get(section)):
            entry_of_id.setdefault(entry.get(id_key), entry)
    return list(entry_of_id.values())


def _rename_licenses(document: Node, linked_names: dict[str, str]) -> None:
    """Add the defining recipe's name to each licence id: `LicenseRef-PD` becomes `LicenseRef-zlib-PD`."""

    def new_id(reference: re.Match[str]) -> str:
        # A licence id without a `DocumentRef-` prefix is defined by `document` itself.
        if not reference["document"]:
            return _license_id(str(document.get("name")), reference["name"])
        if reference["document"] in linked_names:
            return _license_id(linked_names[reference["document"]], reference["name"])
        return reference[0]

    for section in _ID_KEY_OF_SECTION:
        for entry in nodes(document.get(section)):
            for key in entry.keys() & _LICENSE_KEYS:
                value = entry[key]
                if isinstance(value, str):
                    entry[key] = _LICENSE_REFERENCE.sub(new_id, value)
                elif isinstance(value, list):
                    entry[key] = [_LICENSE_REFERENCE.sub(new_id, str(item)) for item in value]


def _license_id(document_name: str, license_name: str) -> str:
    recipe = document_name.removeprefix("recipe-")
    return _NOT_ALLOWED_IN_ID.sub("-", f"LicenseRef-{recipe}-{license_name}")
