"""Decoding SPDX 2's RDF/XML into the structure of SPDX's JSON. The JSON Schema says which properties to read."""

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
# Licences are collected from the whole graph too, since a licence may be defined inline where it is used.
_COLLECTED = _SECTIONS | {"hasExtractedLicensingInfos": "ExtractedLicensingInfo"}
# A list's RDF property is its JSON key without the final "s". These keys have other names.
_RDF_NAMES = {
    "spdxVersion": "specVersion",
    "licenseInfoFromFiles": "licenseInfoFromFiles",
    "fileDependencies": "fileDependency",
    "documentDescribes": "describesPackage",
}
_LICENSE_KEYS = ("dataLicense", "licenseConcluded", "licenseDeclared", "licenseInfo")
_ID_KEYS = {"hasFiles", "fileDependencies", "snippetFromFile", "reference", "documentDescribes"}
_OPERATORS = {"ConjunctiveLicenseSet": " AND ", "DisjunctiveLicenseSet": " OR "}
_RELATIONSHIP_SCHEMA = {"properties": {"relationshipType": {"enum": ()}, "comment": {}}}
_CAMEL_CASE_BOUNDARY = re.compile(r"(?<=[a-z])(?=[A-Z])")


def decode(root: Element) -> Node:
    """Convert the first `SpdxDocument` in an RDF/XML file to the structure of SPDX's JSON.

    Raise `NotAnSbomError` if the file has no `SpdxDocument`, and `ReadError` if a licence expression is too long.
    """
    resources = read_resources(root)
    for resource in resources:
        if "SpdxDocument" in resource.types:
            return _Mapper(resource).tree(resources)
    raise NotAnSbomError("not an SBOM: the RDF describes no SpdxDocument")


class _Mapper:
    """Converts the RDF resources of one SPDX 2 document to the objects of SPDX's JSON form."""

    def __init__(self, document: Resource) -> None:
        self.document = document
        self.namespace = document.uri.partition("#")[0]
        self.prefixes: dict[str, str] = {}
        self.licenses: dict[Resource, str] = {}

    def tree(self, resources: list[Resource]) -> Node:
        """Return the document as SPDX JSON, with all packages, files, snippets, licences and relationships."""
        schema = json_schema("2.3")
        members = schema["properties"]
        self.name_other_documents(members["externalDocumentRefs"]["items"])
        tree = self.entry(self.document, schema)
        tree["documentNamespace"] = self.namespace
        for section, kind in _COLLECTED.items():
            # A resource without properties is only referred to, and is not defined in this file.
            defined = [resource for resource in resources if kind in resource.types and resource.properties]
            if defined:
                tree[section] = [self.entry(resource, members[section]["items"]) for resource in defined]
        tree["relationships"] = self.relationships(resources)
        return tree

    def name_other_documents(self, schema: Node) -> None:
        """Give each external document a `DocumentRef-` id, and note it as the prefix for that document's elements.

        SPDX's JSON needs these ids. RDF may omit them, because it names documents by their URIs.
        """
        for number, link in enumerate(self.document.resources("externalDocumentRef"), 1):
            default_id = local_name(link.uri) or f"DocumentRef-{number}"
            link.properties.setdefault("externalDocumentId", [default_id])
            entry = self.entry(link, schema)
            self.prefixes[str(entry.get("spdxDocument"))] = f"{entry.get('externalDocumentId')}:"

    def relationships(self, resources: list[Resource]) -> list[Node]:
        """Return the JSON objects of all relationships. RDF nests each relationship inside its source element."""
        entries = []
        for source in resources:
            for relationship in source.resources("relationship"):
                for target in relationship.all("relatedSpdxElement"):
                    ends = {"spdxElementId": self.element_id(source), "relatedSpdxElement": self.element_id(target)}
                    entries.append(ends | self.entry(relationship, _RELATIONSHIP_SCHEMA))
        return entries

    def entry(self, resource: Resource, schema: Node) -> Node:
        """Convert an RDF resource to a JSON object.

        Only the properties that the JSON Schema `schema` lists are read.
        """
        entry: Node = {}
        members = schema.get("properties", {})
        for key, member in members.items():
            if key == "SPDXID":
                entry[key] = self.element_id(resource)
                continue
            # `tree` collects these lists from the whole graph.
            if key in _SECTIONS or key == "relationships":
                continue
            is_list = member.get("type") == "array"
            default_name = key.removesuffix("s") if is_list else key
            stated = resource.all(_RDF_NAMES.get(key, default_name))
            if stated:
                values = [self.value(key, value, member.get("items", member)) for value in stated]
                # Several values for a single-valued key stay a list, so that validation reports them.
                entry[key] = values if is_list or len(values) > 1 else values[0]
        # A custom licence may give its id only as the end of its URI.
        if "licenseId" in members:
            entry.setdefault("licenseId", local_name(resource.uri))
        return entry

    def value(self, key: str, value: Resource | str, schema: Node) -> Any:
        """Convert one value of the RDF property for the JSON key `key`.

        Text is returned unchanged. A resource becomes a licence expression, an SPDXID, a nested object, an enum word or
        a URI, depending on `key` and on its JSON Schema `schema`.
        """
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
            return _CAMEL_CASE_BOUNDARY.sub("_", word.partition("_")[2]).upper()
        if key == "referenceType":
            return word
        return word.upper() if word in ("noassertion", "none") else value.uri

    def element_id(self, element: Resource | str) -> str:
        """Return the SPDXID for an element's URI. An element of another document gets a `DocumentRef-` prefix."""
        uri = element if isinstance(element, str) else element.uri
        namespace, _, name = uri.rpartition("#")
        if name in ("noassertion", "none"):
            return name.upper()
        return self.prefixes.get(namespace, "") + name

    def license(self, license: Resource | str) -> str:
        """Return the SPDX expression for an RDF licence. Raise `ReadError` if the expression is too long."""
        if isinstance(license, str):
            return license
        if license not in self.licenses:
            self.licenses[license] = ""  # stops the recursion in a licence set that contains itself
            self.licenses[license] = self.spell_license(license)
            if len(self.licenses[license]) > MAX_LENGTH:
                raise ReadError(f"a licence expression expands to more than {MAX_LENGTH:,} characters")
        return self.licenses[license]

    def spell_license(self, license: Resource) -> str:
        """Build the SPDX expression for an RDF licence: an AND or OR set, a `+` or WITH operator, or one id."""
        members = [self.license(member) for member in license.all("member")]
        for kind, operator in _OPERATORS.items():
            if kind in license.types:
                return f"({operator.join(members)})"
        if "OrLaterOperator" in license.types:
            return "".join(members) + "+"
        if "WithExceptionOperator" in license.types:
            exceptions = [self.license(exception) for exception in license.all("licenseException")]
            return " WITH ".join(members + exceptions)
        stated = [*license.all("licenseId"), *license.all("licenseExceptionId")]
        if stated and isinstance(stated[0], str):
            return stated[0]
        # A custom licence has a URI such as `namespace#LicenseRef-x`; a listed licence's URI ends in `/MIT`.
        if "#" in license.uri:
            return self.element_id(license)
        return unquote(local_name(license.uri))
