"""SPDX 2's RDF/XML into the native tree. The JSON Schema says which properties each kind of object has."""

import re
from typing import Any
from urllib.parse import unquote

from sbomfit.errors import NotAnSbomError, ReadError
from sbomfit.formats.spdx2.rdf_graph import Resource, local_name, read_resources
from sbomfit.formats.spdx2.schemas import json_schema
from sbomfit.formats.syntax.tree import Node
from sbomfit.formats.syntax.xmltext import Element
from sbomfit.model.hashes import algorithm_name
from sbomfit.model.licenses.expressions import MAX_LENGTH

_SECTIONS = {"packages": "Package", "files": "File", "snippets": "Snippet"}
# A list's RDF property is its JSON key less the final "s", but for these.
_RDF_NAMES = {
    "spdxVersion": "specVersion",
    "licenseInfoFromFiles": "licenseInfoFromFiles",
    "fileDependencies": "fileDependency",
    "documentDescribes": "describesPackage",
}
_LICENSE_KEYS = ("dataLicense", "licenseConcluded", "licenseDeclared", "licenseInfo")
_ID_KEYS = {"hasFiles", "fileDependencies", "snippetFromFile", "reference", "documentDescribes"}
_OPERATORS = {"ConjunctiveLicenseSet": " AND ", "DisjunctiveLicenseSet": " OR "}


def decode(root: Element) -> Node:
    resources = read_resources(root)
    document = next((r for r in resources if "SpdxDocument" in r.types), None)
    if document is None:
        raise NotAnSbomError("not an SBOM: the RDF describes no SpdxDocument")
    return _Mapper(document).tree(resources)


class _Mapper:
    def __init__(self, document: Resource) -> None:
        self.document = document
        self.namespace = document.uri.partition("#")[0]
        self.prefixes: dict[str, str] = {}
        self.licenses: dict[Resource, str] = {}

    def tree(self, resources: list[Resource]) -> Node:
        schema = json_schema("2.3")
        members = schema["properties"]
        for number, link in enumerate(self.document.resources("externalDocumentRef"), 1):
            # RDF names other documents by their URIs, and needs no short id for them.
            link.properties.setdefault("externalDocumentId", [local_name(link.uri) or f"DocumentRef-{number}"])
            entry = self.entry(link, members["externalDocumentRefs"]["items"])
            self.prefixes[str(entry.get("spdxDocument"))] = f"{entry.get('externalDocumentId')}:"
        tree = self.entry(self.document, schema)
        tree["documentNamespace"] = self.namespace
        for section, kind in _SECTIONS.items():
            own = [r for r in resources if kind in r.types and r.properties]
            if own:
                tree[section] = [self.entry(resource, members[section]["items"]) for resource in own]
        if defined := [r for r in resources if "ExtractedLicensingInfo" in r.types and r.properties]:  # also inline
            section = members["hasExtractedLicensingInfos"]["items"]
            tree["hasExtractedLicensingInfos"] = [self.entry(resource, section) for resource in defined]
        tree["relationships"] = [
            {"spdxElementId": self.element_id(subject), "relatedSpdxElement": self.element_id(target)}
            | self.entry(relationship, {"properties": {"relationshipType": {"enum": ()}, "comment": {}}})
            for subject in resources
            for relationship in subject.resources("relationship")
            for target in relationship.all("relatedSpdxElement")
        ]
        return tree

    def entry(self, resource: Resource, schema: Node) -> Node:
        entry: Node = {}
        for key, member in schema.get("properties", {}).items():
            is_list = member.get("type") == "array"
            name = _RDF_NAMES.get(key) or (key.removesuffix("s") if is_list else key)
            if key == "SPDXID":
                entry[key] = self.element_id(resource)
            elif key not in _SECTIONS and key != "relationships" and (found := resource.all(name)):
                values = [self.value(key, value, member.get("items", member)) for value in found]
                entry[key] = values if is_list or len(values) > 1 else values[0]
        if "licenseId" in schema.get("properties", ()):
            entry.setdefault("licenseId", local_name(resource.uri))
        return entry

    def value(self, key: str, value: Resource | str, schema: Node) -> Any:
        if isinstance(value, str):
            return value
        if key.startswith(_LICENSE_KEYS):
            return self.license(value)
        if key in _ID_KEYS:
            return self.element_id(value)
        if schema.get("type") == "object":
            return self.entry(value, schema)
        word = local_name(value.uri)
        if key == "algorithm":
            return algorithm_name(word.partition("_")[2]).replace("SHA-", "SHA")
        if "enum" in schema:  # relationshipType_dependsOn is DEPENDS_ON
            return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", word.partition("_")[2]).upper()
        if key == "referenceType":
            return word
        return word.upper() if word in ("noassertion", "none") else value.uri

    def element_id(self, element: Resource | str) -> str:
        uri = element if isinstance(element, str) else element.uri
        namespace, _, name = uri.rpartition("#")
        if name in ("noassertion", "none"):
            return name.upper()
        return self.prefixes.get(namespace, "") + name

    def license(self, license: Resource | str) -> str:
        if isinstance(license, str):
            return license
        if license not in self.licenses:
            self.licenses[license] = ""  # ends a set that contains itself
            self.licenses[license] = self.spell_license(license)
            if len(self.licenses[license]) > MAX_LENGTH:
                raise ReadError(f"a licence expression expands to more than {MAX_LENGTH:,} characters")
        return self.licenses[license]

    def spell_license(self, license: Resource) -> str:
        members = [self.license(member) for member in license.all("member")]
        for kind, operator in _OPERATORS.items():
            if kind in license.types:
                return f"({operator.join(members)})"
        if "OrLaterOperator" in license.types:
            return "".join(members) + "+"
        if "WithExceptionOperator" in license.types:
            return " WITH ".join(members + [self.license(e) for e in license.all("licenseException")])
        stated = [*license.all("licenseId"), *license.all("licenseExceptionId")]
        if stated and isinstance(stated[0], str):
            return stated[0]
        return self.element_id(license) if "#" in license.uri else unquote(local_name(license.uri))
