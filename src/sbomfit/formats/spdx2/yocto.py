"""Yocto's archive of SPDX 2.2 documents, as one document."""

import io
import json
import posixpath
import re
import tarfile

from sbomfit.errors import ReadError
from sbomfit.formats.embedded import MAX_BYTES, as_read_error
from sbomfit.formats.tree import Node, node, nodes
from sbomfit.formats.writer import put

_DOCUMENT = "SPDXRef-DOCUMENT"
_LICENSE = re.compile(r"(?:(DocumentRef-[^:\s()]+):)?LicenseRef-([\w.-]+)")
_LICENSE_KEYS = ("licenseId", "licenseDeclared", "licenseConcluded", "licenseInfoFromFiles", "licenseInfoInFiles")
_SECTIONS = {"packages": "SPDXID", "files": "SPDXID", "hasExtractedLicensingInfos": "licenseId"}


def joined(archive: bytes) -> Node | None:
    """Return the image's document with all that the others have, or `None` if the tar archive is no such set.

    Yocto's ids are unique across the documents. Its own licences are not, so each gets the name of its recipe.
    """
    documents = _documents(archive)
    images = [
        d for d in documents for p in nodes(d.get("packages")) if str(p.get("SPDXID")).startswith("SPDXRef-Image-")
    ]
    if len(images) != 1:
        return None
    names = {document.get("documentNamespace"): str(document.get("name")) for document in documents}
    elements: dict[str, dict[object, Node]] = {section: {} for section in _SECTIONS}
    relationships, absent = [], dict[str, Node]()
    for document in documents:
        references = {
            str(entry.get("externalDocumentId")): entry for entry in nodes(document.get("externalDocumentRefs"))
        }
        inside = {key: names[uri] for key, entry in references.items() if (uri := entry.get("spdxDocument")) in names}
        absent |= {key: entry for key, entry in references.items() if key not in inside}
        for section, key in _SECTIONS.items():
            for entry in nodes(document.get(section)):
                _name_licenses(entry, str(document.get("name")), inside)
                elements[section].setdefault(entry.get(key), entry)
        for entry in nodes(document.get("relationships")):
            ends = {key: _local(str(entry.get(key)), inside) for key in ("spdxElementId", "relatedSpdxElement")}
            relationships += [] if _DOCUMENT in ends.values() else [entry | ends]
    image = images[0]["packages"][0]["SPDXID"]
    describes = {"spdxElementId": _DOCUMENT, "relationshipType": "DESCRIBES", "relatedSpdxElement": image}
    tree = images[0] | {"relationships": [describes, *relationships]}
    for section, entries in (elements | {"externalDocumentRefs": absent}).items():
        put(tree, section, list(entries.values()))
    return tree


def _documents(archive: bytes) -> list[Node]:
    found, room = [], MAX_BYTES
    with as_read_error(), tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        members = {posixpath.normpath(member.name): member for member in tar if member.isfile()}

        def parsed(name: str) -> Node:
            nonlocal room
            if not (stream := name in members and tar.extractfile(members[name])):
                raise ReadError(f"its index names {name}, which is not in the archive")
            room -= members[name].size
            if room < 0:
                raise ReadError(f"its SBOMs unpack to more than {MAX_BYTES >> 30} GiB")
            try:
                return node(json.load(stream))
            except ValueError as error:
                raise ReadError(f"{name}: not well-formed JSON: {error}") from None

        if "index.json" not in members or not any(name.endswith(".spdx.json") for name in members):
            return []
        for name in dict.fromkeys(str(entry.get("filename")) for entry in nodes(parsed("index.json").get("documents"))):
            found.append(parsed(name))
    return found


def _local(name: str, inside: dict[str, str]) -> str:
    document, _, element = name.partition(":")
    return element if document in inside else name


def _name_licenses(entry: Node, own: str, inside: dict[str, str]) -> None:
    def renamed(found: re.Match[str]) -> str:
        if found[1] and found[1] not in inside:
            return found[0]
        recipe = (inside[found[1]] if found[1] else own).removeprefix("recipe-")
        return re.sub(r"[^A-Za-z0-9.-]", "-", f"LicenseRef-{recipe}-{found[2]}")

    for key in entry.keys() & _LICENSE_KEYS:
        if isinstance(value := entry[key], str):
            entry[key] = _LICENSE.sub(renamed, value)
        elif isinstance(value, list):
            entry[key] = [_LICENSE.sub(renamed, str(item)) for item in value]
