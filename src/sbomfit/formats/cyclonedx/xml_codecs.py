"""The ways in which a piece of CycloneDX XML corresponds to a piece of its JSON, in both directions."""

import re
from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol

from lxml import etree
from msgspec import Struct

from sbomfit.formats.cyclonedx.vocabulary import FOREIGN_ATTRIBUTES, FOREIGN_ELEMENTS
from sbomfit.formats.syntax.tree import Node, as_list, nodes, text
from sbomfit.formats.syntax.xmltext import Element, parse_xml, split_tag

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SCHEMA_INSTANCE = "{http://www.w3.org/2001/XMLSchema-instance}"


class Codec(Protocol):
    def decode(self, element: Element) -> Any: ...

    def encode(self, element: Element, value: Any) -> None:
        """Fill an empty element. What XML has no place for is left out."""

    def fits(self, value: Any) -> bool:
        """Return whether `encode` would find a place for all of the value's keys."""


def _namespace(element: Element) -> str:
    tag = str(element.tag)
    return tag[: tag.find("}") + 1]


def _add(parent: Element, name: str) -> Element:
    return etree.SubElement(parent, _namespace(parent) + name)


class Scalar(Struct):
    json_type: str = "string"
    verbatim: bool = False
    """White space around the text is part of it, and not the layout of the file."""

    def parse(self, raw: str) -> Any:
        if self.json_type == "string":
            return raw if self.verbatim else raw.strip()
        raw = raw.strip()
        if self.json_type == "boolean":
            return {"true": True, "1": True, "false": False, "0": False}.get(raw, raw)
        if re.fullmatch(r"[+-]?[0-9]{1,18}", raw):
            return int(raw)
        return float(raw) if re.fullmatch(r"[+-]?[0-9]{0,18}\.[0-9]+", raw) else raw

    def show(self, value: Any) -> str:
        return _NOT_IN_XML.sub("\ufffd", text(value) or "")

    def decode(self, element: Element) -> Any:
        return self.parse(element.text or "")

    def encode(self, element: Element, value: Any) -> None:
        element.text = self.show(value)

    def fits(self, value: Any) -> bool:
        return not isinstance(value, dict)


class Reference(Scalar):
    """`<assembly ref="a"/>` is `"a"`."""

    def decode(self, element: Element) -> Any:
        return element.get("ref", "")

    def encode(self, element: Element, value: Any) -> None:
        element.set("ref", self.show(value))


class Child(Struct):
    key: str
    codec: Codec
    repeats: bool


class Members(Struct):
    """The parts of an element, each with its JSON key. Children are in the order that the XSD demands."""

    attributes: dict[str, tuple[str, Scalar]]
    children: dict[str, Child]
    content: tuple[str, Scalar] | None


class Record:
    """An element that is a JSON object. Its members are worked out on first use, since types are recursive."""

    def __init__(self, members: Callable[[], Members]) -> None:
        self._members = members

    @cached_property
    def members(self) -> Members:
        return self._members()

    @cached_property
    def keys(self) -> set[str]:
        members = self.members
        keys = {key for key, _ in members.attributes.values()} | {child.key for child in members.children.values()}
        return keys | {FOREIGN_ATTRIBUTES, FOREIGN_ELEMENTS} | ({members.content[0]} if members.content else set())

    def decode(self, element: Element) -> Node:
        members = self.members
        record: Node = {}
        for name, raw in element.items():
            if attribute := members.attributes.get(name):
                record[attribute[0]] = attribute[1].parse(raw)
            elif not name.startswith(_SCHEMA_INSTANCE):
                record.setdefault(FOREIGN_ATTRIBUTES, {})[name] = raw
        if members.content:
            record[members.content[0]] = members.content[1].decode(element)
        namespace = _namespace(element)
        for part in element:
            tag = str(part.tag)
            child = members.children.get(tag[len(namespace) :]) if tag.startswith(namespace) else None
            if child is None:
                if isinstance(part.tag, str):
                    record.setdefault(FOREIGN_ELEMENTS, []).append(_verbatim(part))
            elif child.repeats:
                record.setdefault(child.key, []).append(child.codec.decode(part))
            elif type(record.get(child.key)) is list:
                record[child.key] += as_list(child.codec.decode(part))
            else:
                record.setdefault(child.key, child.codec.decode(part))
        return record

    def encode(self, element: Element, value: Any) -> None:
        if not isinstance(value, dict):
            return
        members = self.members
        for name, (key, scalar) in members.attributes.items():
            if key in value:
                element.set(name, scalar.show(value[key]))
        if members.content and members.content[0] in value:
            members.content[1].encode(element, value[members.content[0]])
        for name, child in members.children.items():
            if child.key in value:
                for item in as_list(value[child.key]) if child.repeats else (value[child.key],):
                    child.codec.encode(_add(element, name), item)
        for name, raw in value.get(FOREIGN_ATTRIBUTES, {}).items():
            element.set(name, raw)
        for source in value.get(FOREIGN_ELEMENTS, ()):
            element.append(parse_xml(source.encode()))

    def fits(self, value: Any) -> bool:
        return isinstance(value, dict) and self.keys.issuperset(value)


def _verbatim(element: Element) -> str:
    return etree.tostring(element, encoding="unicode", with_tail=False)


class TextOr(Struct):
    """An element that holds either plain text or children."""

    record: Record

    def decode(self, element: Element) -> Any:
        return (self.record if len(element) else Scalar()).decode(element)

    def encode(self, element: Element, value: Any) -> None:
        (self.record if isinstance(value, dict) else Scalar()).encode(element, value)

    def fits(self, value: Any) -> bool:
        return True


class Keyed(Struct):
    """`<license>` is `{"license": {...}}`."""

    key: str
    inner: Codec

    def decode(self, element: Element) -> Node:
        return {self.key: self.inner.decode(element)}

    def encode(self, element: Element, value: Any) -> None:
        self.inner.encode(element, value.get(self.key))

    def fits(self, value: Any) -> bool:
        return isinstance(value, dict) and self.key in value


class Items(Struct):
    """An element that is a JSON list. Its children may be of several kinds."""

    kinds: dict[str, Codec]

    def decode(self, element: Element) -> list[Any]:
        namespace, kinds = _namespace(element), self.kinds
        named = ((str(part.tag).removeprefix(namespace), part) for part in element)
        return [kinds[name].decode(part) for name, part in named if name in kinds]

    def encode(self, element: Element, value: Any) -> None:
        items = as_list(value)
        # Some lists may not mix kinds, so one kind for all comes first.
        common = next((name for name, codec in self.kinds.items() if all(map(codec.fits, items))), None)
        for item in items:
            name = common or next((name for name, codec in self.kinds.items() if codec.fits(item)), [*self.kinds][-1])
            self.kinds[name].encode(_add(element, name), item)

    def fits(self, value: Any) -> bool:
        return isinstance(value, list)


class OneOf(Items):
    """An element whose only child says which kind of value it holds."""

    def decode(self, element: Element) -> Any:
        return next(iter(super().decode(element)), {})

    def encode(self, element: Element, value: Any) -> None:
        super().encode(element, [value])


class Tools(Struct):
    """A list of legacy `<tool>` entries, or an object of components and services."""

    legacy: Items
    current: Record

    def decode(self, element: Element) -> Any:
        is_current = any(split_tag(part)[1] in ("components", "services") for part in element)
        return (self.current if is_current else self.legacy).decode(element)

    def encode(self, element: Element, value: Any) -> None:
        (self.current if isinstance(value, dict) else self.legacy).encode(element, value)

    def fits(self, value: Any) -> bool:
        return True


class Dataflow(Struct):
    """XML keeps the direction of a data flow on its `<classification>`; JSON has the two side by side."""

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
    """XML may nest the graph to any depth; JSON lists each node once."""

    def decode(self, element: Element) -> list[Node]:
        dependency, provides = _namespace(element) + "dependency", _namespace(element) + "provides"
        entries: list[Node] = []
        first: dict[str, Node] = {}
        for part in element.iter(dependency):
            nested = part.getparent() is not element
            if nested and not len(part):
                continue
            entry: Node = {
                "ref": part.get("ref", ""),
                "dependsOn": [p.get("ref", "") for p in part.findall(dependency)],
            }
            if provided := [p.get("ref", "") for p in part.findall(provides)]:
                entry["provides"] = provided
            known = first.setdefault(entry["ref"], entry)
            if known is entry:
                entries.append(entry)
            else:
                for key in entry.keys() - {"ref"}:
                    known[key] = list(dict.fromkeys(known.get(key, []) + entry[key]))
        return entries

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
