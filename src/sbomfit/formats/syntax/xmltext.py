"""XML parsing with entities, DTDs and the network switched off."""

import re

from lxml import etree

from sbomfit.errors import ReadError

Element = etree._Element

MAX_DEPTH = 2048
"""The limit of libxml2 2.14. Earlier versions, which lxml's wheels for Windows contain, may have none."""


def parse_xml(data: bytes) -> Element:
    """Parse UTF-8 data, whatever encoding its declaration names."""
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
        message = re.sub(r", line \d+, column \d+$", "", error.msg).strip()
        line, column = error.position
        if "Excessive depth" in message:
            raise ReadError(f"line {line}, column {column}: the document is nested too deeply") from None
        cut_off = "Premature end" in message or (line > data.strip().count(b"\n") and not data.rstrip().endswith(b">"))
        cause = "the XML is cut off" if cut_off else "not well-formed XML"
        raise ReadError(f"line {line}, column {column}: {cause}: {message}") from None
    dtd = root.getroottree().docinfo.internalDTD
    if dtd is not None and dtd.entities():
        raise ReadError("the DOCTYPE declares entities, which are never resolved; write their text in place")
    if etree.LIBXML_VERSION < (2, 14):
        _refuse_deep_nesting(root)
    return root


def _refuse_deep_nesting(root: Element) -> None:
    depth = 0
    for event, element in etree.iterwalk(root, events=("start", "end")):
        depth += 1 if event == "start" else -1
        if depth > MAX_DEPTH:
            raise ReadError(f"line {element.sourceline}: the document is nested too deeply")


def split_tag(element: Element) -> tuple[str, str]:
    """Return the namespace and the local name."""
    namespace, _, name = str(element.tag).rpartition("}")
    return namespace[1:], name
