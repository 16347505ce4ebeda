"""XML parsing with entities, DTDs and the network switched off."""

import re

from lxml import etree

from sbomfit.errors import ReadError

Element = etree._Element

MAX_DEPTH = 2048
"""The limit of libxml2 2.14. Earlier versions, which lxml's wheels for Windows contain, may have none."""

_POSITION_IN_MESSAGE = re.compile(r", line \d+, column \d+$")


def parse_xml(data: bytes) -> Element:
    """Return the root of UTF-8 XML, whatever encoding it declares. Raise `ReadError` if it is malformed or unsafe."""
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        huge_tree=True,  # licence texts and RDF nesting exceed libxml2's small default limits
        remove_comments=True,
        remove_pis=True,
    )
    try:
        root = etree.fromstring(data.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        raise ReadError(_describe(error, data)) from None
    dtd = root.getroottree().docinfo.internalDTD
    if dtd is not None and dtd.entities():
        raise ReadError("the DOCTYPE declares entities, which are never resolved; write their text in place")
    if etree.LIBXML_VERSION < (2, 14):
        _refuse_deep_nesting(root)
    return root


def _describe(error: etree.XMLSyntaxError, data: bytes) -> str:
    """Return the message for a syntax `error` in the XML `data`: nested too deeply, cut off, or else malformed."""
    message = _POSITION_IN_MESSAGE.sub("", error.msg).strip()
    line, column = error.position
    place = f"line {line}, column {column}"
    if "Excessive depth" in message:
        return f"{place}: the document is nested too deeply"
    is_on_last_line = line > data.strip().count(b"\n")
    ends_with_tag = data.rstrip().endswith(b">")
    if "Premature end" in message or (is_on_last_line and not ends_with_tag):
        return f"{place}: the XML is cut off: {message}"
    return f"{place}: not well-formed XML: {message}"


def _refuse_deep_nesting(root: Element) -> None:
    depth = 0
    for event, element in etree.iterwalk(root, events=("start", "end")):
        depth += 1 if event == "start" else -1
        if depth > MAX_DEPTH:
            raise ReadError(f"line {element.sourceline}: the document is nested too deeply")


def split_tag(element: Element) -> tuple[str, str]:
    """Return the namespace URI and the local name of the tag of `element`."""
    namespace, _, name = str(element.tag).rpartition("}")
    return namespace[1:], name
