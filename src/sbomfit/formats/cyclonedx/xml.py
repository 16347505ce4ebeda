"""CycloneDX XML to and from the native tree.

The mapping is derived by laying the newest XSD over the newest JSON Schema, so it covers all of the format, also
the parts that the model does not know. Older versions are subsets of it. Only what the two schemas name or shape
differently is listed here.
"""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from lxml import etree
from msgspec import Struct

from sbomfit.formats.cyclonedx import schemas
from sbomfit.formats.cyclonedx import xml_codecs as codecs
from sbomfit.formats.cyclonedx.xml_codecs import Child, Codec, Items, Members, Record, Scalar
from sbomfit.formats.syntax.tree import Node, as_list, node, objects
from sbomfit.formats.syntax.xmltext import Element, split_tag
from sbomfit.model.sbom import Format

_JSON_NAMES = {
    "individual": "contact",
    "cryptoRef": "cryptoRefArray",
    "responses": "response",
    "details": "expressionDetails",
}
_CONTENT_KEYS = ("content", "value", "expression", "classification", "text", "ref")


def decode(root: Element, format: Format) -> Node:
    tree: Node = {"bomFormat": "CycloneDX", "specVersion": format.version} | _document().decode(root)
    if format.number == (1, 5):  # the only version in which `identity` is not a list
        for entry in objects(tree):
            if len(identity := as_list(node(entry.get("evidence")).get("identity"))) == 1:
                entry["evidence"]["identity"] = identity[0]
    return tree


def encode(tree: Node) -> Element:
    namespace = f"http://cyclonedx.org/schema/bom/{tree['specVersion']}"
    root = etree.Element(f"{{{namespace}}}bom", nsmap={None: namespace})
    _document().encode(root, tree)
    return root


@cache
def _document() -> Codec:
    newest = schemas.JSON_VERSIONS[-1]
    xsd = etree.parse(schemas.xsd_file(newest), etree.XMLParser(remove_comments=True)).getroot()
    pairing = _Pairing(xsd, schemas.json_schema(newest))
    return pairing.single(next(xsd.iterfind("{*}element")), [pairing.json_schema])


class _XsdType(Struct):
    elements: dict[str, Element] = {}
    repeated: set[str] = set()
    attributes: list[str] = []
    has_text: bool = False


class _Pairing:
    """Finds the codec for an XSD element declaration, given the JSON Schemas that describe the same value."""

    def __init__(self, xsd: Element, json_schema: Node) -> None:
        self.json_schema = json_schema
        self.types = {
            f"bom:{part.get('name')}": part for part in xsd.iterchildren("{*}complexType", "{*}attributeGroup")
        }
        self.records: dict[tuple[Element, tuple[int, ...]], Record] = {}

    def child(self, name: str, declaration: Element, repeated: bool, options: list[Node]) -> tuple[Codec, bool]:
        """Return the codec, and whether each occurrence of the element is one item of a JSON list."""
        xsd, items = self.xsd_type(declaration), self.items(options)
        if declaration.get("type") == "bom:dependenciesType":
            return codecs.Dependencies(), False
        if name in ("asserter", "patentAssignee"):
            kinds = {kind: self.single(inner, items or options) for kind, inner in xsd.elements.items()}
            return codecs.OneOf(kinds), bool(items)
        if not items:
            return self.single(declaration, options), False
        if "tool" in xsd.elements and "components" in xsd.elements:
            legacy = Items({"tool": self.single(xsd.elements["tool"], items)})
            return codecs.Tools(legacy, self.record(declaration, options)), False
        is_wrapper = bool(xsd.elements) and xsd.repeated == xsd.elements.keys() and not xsd.attributes
        if repeated and not (is_wrapper and self.properties(items).keys().isdisjoint(xsd.elements)):
            return self.single(declaration, items), True
        return Items({kind: self.item(kind, inner, items) for kind, inner in xsd.elements.items()}), False

    def item(self, name: str, declaration: Element, options: list[Node]) -> Codec:
        if name == "license":
            return codecs.Keyed(name, self.single(declaration, self.properties(options)[name]))
        if name == "dataflow":
            return codecs.Dataflow(self.record(declaration, options))
        return self.single(declaration, options)

    def single(self, declaration: Element, options: list[Node]) -> Codec:
        xsd = self.xsd_type(declaration)
        may_be_text = any(option.get("type") == "string" for option in self.alternatives(options))
        if self.properties(options) and (xsd.elements or xsd.attributes or not may_be_text):
            record = self.record(declaration, options)
            return codecs.TextOr(record) if may_be_text and xsd.has_text and xsd.elements else record
        if xsd.attributes == ["ref"] and not xsd.has_text:
            return codecs.Reference()
        return self.scalar(options, verbatim=False)

    def scalar(self, options: list[Node], verbatim: bool) -> Scalar:
        types = [option["type"] for option in self.alternatives(options) if "type" in option]
        return Scalar(types[0] if types and types[0] in ("boolean", "integer", "number") else "string", verbatim)

    def record(self, declaration: Element, options: list[Node]) -> Record:
        key = declaration, tuple(map(id, options))
        if key not in self.records:
            self.records[key] = Record(lambda: self.members(self.xsd_type(declaration), self.properties(options)))
        return self.records[key]

    def members(self, xsd: _XsdType, properties: dict[str, list[Node]]) -> Members:
        def json_key(name: str) -> str | None:
            camel_case = re.sub(r"-(.)", lambda match: match[1].upper(), name)
            return next((key for key in (name, camel_case, _JSON_NAMES.get(name)) if key in properties), None)

        members = Members({}, {}, None)
        for name in xsd.attributes:
            if key := json_key(name):
                members.attributes[name] = key, self.scalar(properties[key], verbatim=True)
        for name, declaration in xsd.elements.items():
            if key := json_key(name):
                members.children[name] = Child(
                    key, *self.child(name, declaration, name in xsd.repeated, properties[key])
                )
        if xsd.has_text and (key := next((key for key in _CONTENT_KEYS if key in properties), None)):
            members.content = key, self.scalar(properties[key], verbatim=key == "value" or "encoding" in properties)
        return members

    def xsd_type(self, declaration: Element) -> _XsdType:
        definition = declaration.find("{*}complexType")
        if definition is None:
            definition = self.types.get(declaration.get("type", ""))
        xsd = _XsdType(has_text=definition is None or definition.get("mixed") == "true")
        if definition is not None:
            self.collect(definition, xsd, repeated=False)
        return xsd

    def collect(self, definition: Element, xsd: _XsdType, repeated: bool) -> None:
        for part in definition:
            kind, name = split_tag(part)[1], part.get("name", "")
            repeats = repeated or part.get("maxOccurs", "1") != "1"
            if kind == "element":
                xsd.elements[name] = xsd.elements.pop(name, part)  # in several alternatives, the last place suits all
                if repeats:
                    xsd.repeated.add(name)
            elif kind == "attribute":
                xsd.attributes.append(name)
            elif kind != "annotation":
                xsd.has_text |= kind == "simpleContent"
                if (base := self.types.get(part.get("base") or part.get("ref", ""))) is not None:
                    self.collect(base, xsd, repeats)
                self.collect(part, xsd, repeats)

    def alternatives(self, options: list[Node]) -> Iterator[Node]:
        for option in options:
            reference = option.get("$ref", "")
            if reference.startswith("#/"):
                target: Any = self.json_schema
                for key in reference.split("/")[1:]:
                    target = target[key]
                yield from self.alternatives([target])
            yield option
            for key in ("oneOf", "anyOf", "allOf"):
                yield from self.alternatives(option.get(key, []))

    def properties(self, options: list[Node]) -> dict[str, list[Node]]:
        properties: dict[str, list[Node]] = {}
        for option in self.alternatives(options):
            for key, schema in option.get("properties", {}).items():
                properties.setdefault(key, []).append(schema if isinstance(schema, dict) else {})
        return properties

    def items(self, options: list[Node]) -> list[Node]:
        return [item for option in self.alternatives(options) for item in as_list(option.get("items"))]
