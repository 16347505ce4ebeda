"""Codecs: classes that each convert one kind of CycloneDX XML element to its JSON value, and back."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Protocol

from lxml import etree
from msgspec import Struct

from sbomfit.formats.cyclonedx.vocabulary import FOREIGN_ATTRIBUTES, FOREIGN_ELEMENTS
from sbomfit.formats.syntax.tree import Node, as_list, nodes, text
from sbomfit.formats.syntax.xmltext import Element, parse_xml, split_tag

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SCHEMA_INSTANCE = "{http://www.w3.org/2001/XMLSchema-instance}"
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")
_DECIMAL = re.compile(r"[+-]?[0-9]{0,18}\.[0-9]+")


class Codec(Protocol):
    """Translates one kind of XML element to its JSON value, and back."""

    def decode(self, element: Element) -> Any:
        """Return the JSON value of an element."""

    def encode(self, element: Element, value: Any) -> None:
        """Write the JSON `value` into the empty `element`. Fields that XML has no place for are left out."""

    def fits(self, value: Any) -> bool:
        """Return whether `encode` would find a place for all of the value's keys."""


def _namespace(element: Element) -> str:
    """Return the start of an element's tag: its namespace, in braces."""
    tag = str(element.tag)
    return tag[: tag.find("}") + 1]


def _add(parent: Element, name: str) -> Element:
    return etree.SubElement(parent, _namespace(parent) + name)


class Scalar(Struct):
    """An element or attribute whose text is a JSON string, boolean or number."""

    json_type: str = "string"
    verbatim: bool = False
    """Whether white space around the text belongs to the value. If false, it is stripped."""

    def parse(self, raw: str) -> Any:
        """Return XML text as a value of the JSON type. Text that is not of that type stays text."""
        if self.json_type == "string":
            return raw if self.verbatim else raw.strip()
        raw = raw.strip()
        if self.json_type == "boolean":
            return _BOOLEANS.get(raw, raw)
        if _INTEGER.fullmatch(raw):
            return int(raw)
        if _DECIMAL.fullmatch(raw):
            return float(raw)
        return raw

    def show(self, value: Any) -> str:
        """Return a value as XML text. Characters that XML forbids are replaced by U+FFFD."""
        return _NOT_IN_XML.sub("\ufffd", text(value) or "")

    def decode(self, element: Element) -> Any:
        return self.parse(element.text or "")

    def encode(self, element: Element, value: Any) -> None:
        element.text = self.show(value)

    def fits(self, value: Any) -> bool:
        return not isinstance(value, dict)


class Reference(Scalar):
    """Converts an element that only refers to an id: `<assembly ref="a"/>` in XML is the string `"a"` in JSON."""

    def decode(self, element: Element) -> Any:
        return element.get("ref", "")

    def encode(self, element: Element, value: Any) -> None:
        element.set("ref", self.show(value))


class Child(Struct):
    """A child element: its JSON key, its codec, and whether each occurrence is one item of a list."""

    key: str
    codec: Codec
    repeats: bool


class Members(Struct):
    """The attributes, child elements and text of an XML element, each with its JSON key. Children are in XSD order."""

    attributes: dict[str, tuple[str, Scalar]]
    children: dict[str, Child]
    content: tuple[str, Scalar] | None


class Record:
    """Converts an XML element to and from a JSON object.

    The converters for the element's children are looked up lazily, because the schema's types are recursive.
    """

    def __init__(self, members: Callable[[], Members]) -> None:
        self._members = members

    @cached_property
    def members(self) -> Members:
        return self._members()

    @cached_property
    def keys(self) -> set[str]:
        """The JSON keys that the element has a place for."""
        members = self.members
        keys = {FOREIGN_ATTRIBUTES, FOREIGN_ELEMENTS}
        keys.update(key for key, _ in members.attributes.values())
        keys.update(child.key for child in members.children.values())
        if members.content:
            key, _ = members.content
            keys.add(key)
        return keys

    def decode(self, element: Element) -> Node:
        """Return the attributes, text and children of `element` as a JSON object.

        Unknown attributes and children are kept under the keys `FOREIGN_ATTRIBUTES` and `FOREIGN_ELEMENTS`.
        """
        members = self.members
        record: Node = {}
        for name, raw in element.items():
            if name in members.attributes:
                key, scalar = members.attributes[name]
                record[key] = scalar.parse(raw)
            # Attributes such as `xsi:schemaLocation` are hints for validators, not content.
            elif not name.startswith(_SCHEMA_INSTANCE):
                record.setdefault(FOREIGN_ATTRIBUTES, {})[name] = raw
        if members.content:
            key, scalar = members.content
            record[key] = scalar.decode(element)
        namespace = _namespace(element)
        for subelement in element:
            tag = str(subelement.tag)
            child = members.children.get(tag[len(namespace) :]) if tag.startswith(namespace) else None
            if child is None:
                if isinstance(subelement.tag, str):  # the tag of an entity reference is not text
                    record.setdefault(FOREIGN_ELEMENTS, []).append(_verbatim(subelement))
                continue
            value = child.codec.decode(subelement)
            if child.repeats:
                record.setdefault(child.key, []).append(value)
            elif type(record.get(child.key)) is list:  # a second wrapper of the same list
                record[child.key] += as_list(value)
            else:
                record.setdefault(child.key, value)
        return record

    def encode(self, element: Element, value: Any) -> None:
        """Write the JSON object `value` into `element` as attributes, text and children, with any XML extensions."""
        if not isinstance(value, dict):
            return
        members = self.members
        for name, (key, scalar) in members.attributes.items():
            if key in value:
                element.set(name, scalar.show(value[key]))
        if members.content:
            key, scalar = members.content
            if key in value:
                scalar.encode(element, value[key])
        for name, child in members.children.items():
            if child.key not in value:
                continue
            if child.repeats:
                for item in as_list(value[child.key]):
                    child.codec.encode(_add(element, name), item)
            else:
                child.codec.encode(_add(element, name), value[child.key])
        for name, raw in value.get(FOREIGN_ATTRIBUTES, {}).items():
            element.set(name, raw)
        for source in value.get(FOREIGN_ELEMENTS, ()):
            element.append(parse_xml(source.encode()))

    def fits(self, value: Any) -> bool:
        return isinstance(value, dict) and self.keys.issuperset(value)


def _verbatim(element: Element) -> str:
    return etree.tostring(element, encoding="unicode", with_tail=False)


class TextOr(Struct):
    """Converts an XML element that holds either plain text, a JSON string, or child elements, a JSON object."""

    record: Record

    def decode(self, element: Element) -> Any:
        codec = self.record if len(element) else Scalar()
        return codec.decode(element)

    def encode(self, element: Element, value: Any) -> None:
        codec = self.record if isinstance(value, dict) else Scalar()
        codec.encode(element, value)

    def fits(self, value: Any) -> bool:
        return True


class Keyed(Struct):
    """Converts an element that JSON wraps in an object of one key: `<license>` is `{"license": {...}}`."""

    key: str
    inner: Codec

    def decode(self, element: Element) -> Node:
        return {self.key: self.inner.decode(element)}

    def encode(self, element: Element, value: Any) -> None:
        self.inner.encode(element, value.get(self.key))

    def fits(self, value: Any) -> bool:
        return isinstance(value, dict) and self.key in value


class Items(Struct):
    """Converts an XML element to and from a JSON list. `kinds` has the codec for each name that a child may have."""

    kinds: dict[str, Codec]

    def decode(self, element: Element) -> list[Any]:
        namespace = _namespace(element)
        items = []
        for subelement in element:
            name = str(subelement.tag).removeprefix(namespace)
            if name in self.kinds:
                items.append(self.kinds[name].decode(subelement))
        return items

    def encode(self, element: Element, value: Any) -> None:
        items = as_list(value)
        common_kind = self.kind_that_fits(items)  # preferred, since some lists may not mix kinds
        for item in items:
            name = common_kind or self.kind_that_fits([item]) or list(self.kinds)[-1]
            self.kinds[name].encode(_add(element, name), item)

    def kind_that_fits(self, items: Sequence[Any]) -> str | None:
        """Return the name of the first child element type that can hold every one of the JSON `items`, or `None`."""
        for name, codec in self.kinds.items():
            if all(map(codec.fits, items)):
                return name
        return None

    def fits(self, value: Any) -> bool:
        return isinstance(value, list)


class OneOf(Items):
    """Converts an element with one child, such as `<organization>` or `<individual>`, to that child's JSON value."""

    def decode(self, element: Element) -> Any:
        return next(iter(super().decode(element)), {})

    def encode(self, element: Element, value: Any) -> None:
        super().encode(element, [value])


class Tools(Struct):
    """Converts `<tools>`: a list of `<tool>` elements, or from 1.5 on an object of components and services."""

    legacy: Items
    current: Record

    def decode(self, element: Element) -> Any:
        for subelement in element:
            _, name = split_tag(subelement)
            if name in ("components", "services"):
                return self.current.decode(element)
        return self.legacy.decode(element)

    def encode(self, element: Element, value: Any) -> None:
        codec = self.current if isinstance(value, dict) else self.legacy
        codec.encode(element, value)

    def fits(self, value: Any) -> bool:
        return True


class Dataflow(Struct):
    """Converts `<dataflow>`. Its direction, `flow`, is an attribute of `<classification>` in XML, and a key in JSON."""

    record: Record

    def decode(self, element: Element) -> Node:
        flow = self.record.decode(element)
        classification = element.find("{*}classification")
        if classification is not None and classification.get("flow"):
            flow["flow"] = classification.get("flow")
        return flow

    def encode(self, element: Element, value: Any) -> None:
        self.record.encode(element, value)
        classification = element.find("{*}classification")
        if classification is not None and "flow" in value:
            classification.set("flow", value["flow"])

    def fits(self, value: Any) -> bool:
        return isinstance(value, dict)


class Dependencies:
    """Converts `<dependencies>`. XML may nest `<dependency>` to any depth; JSON has one flat item for each bom-ref."""

    def decode(self, element: Element) -> list[Node]:
        """Return the flat JSON `dependencies` list. Several `<dependency>` elements for one bom-ref are combined."""
        dependency_tag = _namespace(element) + "dependency"
        provides_tag = _namespace(element) + "provides"
        by_ref: dict[str, Node] = {}
        for dependency in element.iter(dependency_tag):
            is_nested = dependency.getparent() is not element
            if is_nested and not len(dependency):
                continue  # only the target of an edge
            entry: Node = {"ref": dependency.get("ref", "")}
            entry["dependsOn"] = [target.get("ref", "") for target in dependency.findall(dependency_tag)]
            provided = [target.get("ref", "") for target in dependency.findall(provides_tag)]
            if provided:
                entry["provides"] = provided
            first = by_ref.setdefault(entry["ref"], entry)
            if first is entry:
                continue
            for key in entry.keys() - {"ref"}:
                combined = first.get(key, []) + entry[key]
                first[key] = list(dict.fromkeys(combined))
        return list(by_ref.values())

    def encode(self, element: Element, value: Any) -> None:
        reference = Reference()
        for entry in nodes(value):
            parent = _add(element, "dependency")
            reference.encode(parent, entry.get("ref"))
            for key, name in (("dependsOn", "dependency"), ("provides", "provides")):
                for ref in as_list(entry.get(key)):
                    reference.encode(_add(parent, name), ref)

    def fits(self, value: Any) -> bool:
        return isinstance(value, list)
