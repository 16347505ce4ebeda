"""Converting between CycloneDX XML and the equivalent CycloneDX JSON.

The mapping is derived by comparing the newest XSD with the newest JSON Schema. So it covers the whole format, including
the fields that sbomfit does not read, and older versions are subsets of it. Only the names and shapes in which the two
schemas differ are listed here. A "codec" converts one kind of element in both directions.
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
_HYPHEN_AND_LETTER = re.compile(r"-(.)")
# The JSON keys that may hold the text of an element that also has attributes.
_CONTENT_KEYS = ("content", "value", "expression", "classification", "text", "ref")


def decode(root: Element, format: Format) -> Node:
    """Return the CycloneDX XML document `root` as the equivalent CycloneDX JSON, in the version of `format`."""
    tree: Node = {"bomFormat": "CycloneDX", "specVersion": format.version} | _document().decode(root)
    if format.number == (1, 5):  # the only version in which `identity` is not a list
        for entry in objects(tree):
            identities = as_list(node(entry.get("evidence")).get("identity"))
            if len(identities) == 1:
                entry["evidence"]["identity"] = identities[0]
    return tree


def encode(tree: Node) -> Element:
    """Return the CycloneDX JSON `tree` as an XML root element. Fields that XML has no place for are left out."""
    namespace = f"http://cyclonedx.org/schema/bom/{tree['specVersion']}"
    root = etree.Element(f"{{{namespace}}}bom", nsmap={None: namespace})
    _document().encode(root, tree)
    return root


@cache
def _document() -> Codec:
    """Return the codec that converts the root element `<bom>`, and so a whole document, between XML and JSON."""
    newest = schemas.JSON_VERSIONS[-1]
    xsd = etree.parse(schemas.xsd_file(newest), etree.XMLParser(remove_comments=True)).getroot()
    pairing = _Pairing(xsd, schemas.json_schema(newest))
    return pairing.single(next(xsd.iterfind("{*}element")), [pairing.json_schema])


class _XsdType(Struct):
    """What an XSD type allows: its child elements, which of them may repeat, its attributes, and text."""

    elements: dict[str, Element] = {}
    repeated: set[str] = set()
    attributes: list[str] = []
    has_text: bool = False


class _Pairing:
    """Finds the codec for an XSD element declaration, given the JSON Schemas that describe the same value.

    In all methods, `options` are those JSON Schemas. There are several where the JSON Schema has alternatives.
    """

    def __init__(self, xsd: Element, json_schema: Node) -> None:
        self.json_schema = json_schema
        definitions = xsd.iterchildren("{*}complexType", "{*}attributeGroup")
        self.types = {f"bom:{definition.get('name')}": definition for definition in definitions}
        self.records: dict[tuple[Element, tuple[int, ...]], Record] = {}

    def child(self, name: str, declaration: Element, repeated: bool, options: list[Node]) -> tuple[Codec, bool]:
        """Return the XML-to-JSON codec for the child element `name`, and whether each occurrence is one list item.

        `declaration` is the element's XSD declaration, `repeated` says whether it may occur several times, and
        `options` are the JSON Schemas of the same value. The element may be a single value, one item of a JSON list, or
        a wrapper around a whole list. Dependencies, tools and patent parties have codecs of their own.
        """
        xsd = self.xsd_type(declaration)
        items = self.items(options)
        if declaration.get("type") == "bom:dependenciesType":
            return codecs.Dependencies(), False
        if name in ("asserter", "patentAssignee"):
            kinds = {kind: self.single(inner, items or options) for kind, inner in xsd.elements.items()}
            return codecs.OneOf(kinds), bool(items)
        if not items:
            return self.single(declaration, options), False
        # `<tools>` holds either the old list of `<tool>`, or the components and services of CycloneDX 1.5.
        if "tool" in xsd.elements and "components" in xsd.elements:
            legacy = Items({"tool": self.single(xsd.elements["tool"], items)})
            return codecs.Tools(legacy, self.record(declaration, options)), False
        if repeated and not self.wraps_a_list(xsd, items):
            return self.single(declaration, items), True
        kinds = {kind: self.item(kind, inner, items) for kind, inner in xsd.elements.items()}
        return Items(kinds), False

    def wraps_a_list(self, xsd: _XsdType, items: list[Node]) -> bool:
        """Return whether the children of an element of type `xsd` are the items of a list, not the fields of one item.

        `items` are the JSON Schemas of that list's items.
        """
        if xsd.attributes or not xsd.elements:
            return False
        all_children_repeat = xsd.repeated == xsd.elements.keys()
        return all_children_repeat and self.properties(items).keys().isdisjoint(xsd.elements)

    def item(self, name: str, declaration: Element, options: list[Node]) -> Codec:
        """Return the XML-to-JSON codec for the element `name` as a list item with the JSON Schemas `options`."""
        if name == "license":
            return codecs.Keyed(name, self.single(declaration, self.properties(options)[name]))
        if name == "dataflow":
            return codecs.Dataflow(self.record(declaration, options))
        return self.single(declaration, options)

    def single(self, declaration: Element, options: list[Node]) -> Codec:
        """Return the XML-to-JSON codec for a declared element that is one JSON value, with the JSON Schemas `options`.

        The value is an object, either an object or a string, the id in a `ref` attribute, or a plain scalar.
        """
        xsd = self.xsd_type(declaration)
        may_be_text = any(option.get("type") == "string" for option in self.alternatives(options))
        has_structure = xsd.elements or xsd.attributes
        # The value is an object, unless the XML has only text and the JSON Schema allows a string.
        if self.properties(options) and (has_structure or not may_be_text):
            record = self.record(declaration, options)
            if may_be_text and xsd.has_text and xsd.elements:
                return codecs.TextOr(record)
            return record
        if xsd.attributes == ["ref"] and not xsd.has_text:
            return codecs.Reference()
        return self.scalar(options, verbatim=False)

    def scalar(self, options: list[Node], verbatim: bool) -> Scalar:
        """Return the codec for XML text, as the first JSON type in `options`. `verbatim` keeps outer white space."""
        types = (option["type"] for option in self.alternatives(options) if "type" in option)
        json_type = next(types, "string")
        if json_type not in ("boolean", "integer", "number"):
            json_type = "string"
        return Scalar(json_type, verbatim)

    def record(self, declaration: Element, options: list[Node]) -> Record:
        """Return the codec for a declared element that is a JSON object. It is cached, since types are recursive."""
        key = declaration, tuple(map(id, options))
        if key not in self.records:
            self.records[key] = Record(lambda: self.members(self.xsd_type(declaration), self.properties(options)))
        return self.records[key]

    def members(self, xsd: _XsdType, properties: dict[str, list[Node]]) -> Members:
        """Return the attributes, children and text of an XSD type, each paired with its JSON property."""
        members = Members({}, {}, None)
        for name in xsd.attributes:
            key = _json_key(name, properties)
            if key:
                members.attributes[name] = key, self.scalar(properties[key], verbatim=True)
        for name, declaration in xsd.elements.items():
            key = _json_key(name, properties)
            if key:
                codec, repeats = self.child(name, declaration, name in xsd.repeated, properties[key])
                members.children[name] = Child(key, codec, repeats)
        content_key = next((key for key in _CONTENT_KEYS if key in properties), None)
        if xsd.has_text and content_key:
            verbatim = content_key == "value" or "encoding" in properties  # a property's value, or an attachment
            members.content = content_key, self.scalar(properties[content_key], verbatim)
        return members

    def xsd_type(self, declaration: Element) -> _XsdType:
        """Return the child elements, attributes and text that the XSD allows in the element `declaration`."""
        definition = declaration.find("{*}complexType")
        if definition is None:
            definition = self.types.get(declaration.get("type", ""))
        if definition is None:  # a simple type
            return _XsdType(has_text=True)
        xsd = _XsdType(has_text=definition.get("mixed") == "true")
        self.collect(definition, xsd, repeated=False)
        return xsd

    def collect(self, definition: Element, xsd: _XsdType, repeated: bool) -> None:
        """Add the elements and attributes of the XSD `definition` to `xsd`, with those of its groups and base types.

        `repeated` is true inside a group that may occur several times, so that all its elements may repeat.
        """
        for child in definition:
            _, kind = split_tag(child)
            name = child.get("name", "")
            repeats = repeated or child.get("maxOccurs", "1") != "1"
            if kind == "element":
                # An element that occurs in several alternatives moves to its last position, which suits them all.
                xsd.elements[name] = xsd.elements.pop(name, child)
                if repeats:
                    xsd.repeated.add(name)
            elif kind == "attribute":
                xsd.attributes.append(name)
            elif kind != "annotation":
                xsd.has_text |= kind == "simpleContent"
                base = self.types.get(child.get("base") or child.get("ref", ""))
                if base is not None:
                    self.collect(base, xsd, repeats)
                self.collect(child, xsd, repeats)

    def alternatives(self, options: list[Node]) -> Iterator[Node]:
        """Yield the JSON Schemas `options`, and all they include through `$ref`, `oneOf`, `anyOf` or `allOf`."""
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
        """Return the JSON Schemas of each object property, by name, that any of the schemas `options` defines."""
        properties: dict[str, list[Node]] = {}
        for option in self.alternatives(options):
            for key, schema in option.get("properties", {}).items():
                properties.setdefault(key, []).append(schema if isinstance(schema, dict) else {})
        return properties

    def items(self, options: list[Node]) -> list[Node]:
        """Return the JSON Schemas of the list items that `options` define. The result is empty for a non-list."""
        items: list[Node] = []
        for option in self.alternatives(options):
            items += as_list(option.get("items"))
        return items


def _json_key(xml_name: str, properties: dict[str, list[Node]]) -> str | None:
    """Return the JSON property for an element or attribute, or `None` if there is none."""
    camel_case = _HYPHEN_AND_LETTER.sub(lambda match: match[1].upper(), xml_name)
    for key in (xml_name, camel_case, _JSON_NAMES.get(xml_name)):
        if key in properties:
            return key
    return None
