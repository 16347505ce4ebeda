"""Writing valid CycloneDX JSON as valid XML. The XSDs are stricter than the JSON Schemas, for example about CPEs."""

import re

from lxml import etree

from sbomfit.errors import WriteError
from sbomfit.formats.cyclonedx import schemas
from sbomfit.formats.cyclonedx.vocabulary import FOREIGN_ELEMENTS
from sbomfit.formats.cyclonedx.xml import decode, encode
from sbomfit.formats.syntax.tree import Node, objects
from sbomfit.formats.syntax.xmltext import Element, parse_xml
from sbomfit.formats.writing.losses import record_missing
from sbomfit.formats.writing.repair import MAX_ROUNDS
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Format

_ATTRIBUTE_IN_MESSAGE = re.compile(r"attribute '([^']+)':")


def to_xml(tree: Node, target: Format, changes: Changes) -> bytes:
    """Return the CycloneDX JSON `tree` as an XML file. Raise `WriteError` if the XML cannot be made valid.

    Whatever the XSD rejects is removed. The file is then read back, and each difference is recorded in `changes`.
    """
    root = encode(tree)
    _prune(root, target.version)
    content = etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)
    read_back = decode(parse_xml(content), target)
    # A second namespace declaration means that the document may have XML extensions.
    if content.count(b"xmlns") > 1:
        _count_foreign_elements(tree, read_back)
    record_missing(tree, read_back, "XML", changes)
    return content


def _count_foreign_elements(*trees: Node) -> None:
    """Replace each list of XML extensions by its length. Their text varies, so only the counts can be compared."""
    for tree in trees:
        for entry in list(objects(tree)):
            if FOREIGN_ELEMENTS in entry:
                entry[FOREIGN_ELEMENTS] = len(entry[FOREIGN_ELEMENTS])


def _prune(root: Element, version: str) -> None:
    """Remove the elements and attributes that the XSD rejects. Raise `WriteError` if the XML is still invalid."""
    validator = schemas.xml_validator(version)
    for _ in range(MAX_ROUNDS):
        if validator.validate(root):
            return
        errors = list(validator.error_log)
        # All elements are looked up first, because a removal shifts the paths of the others.
        for element, message in _rejected_elements(root, errors):
            _remove_rejected(element, message)
    raise WriteError(f"cannot make the XML valid: {errors[0].message}")


def _rejected_elements(root: Element, errors: list[etree._LogEntry]) -> list[tuple[Element, str]]:
    """Return the element that each error is about, with the error's message."""
    namespaces = {}
    for element in root.iter("*"):
        for prefix, uri in element.nsmap.items():
            if prefix:
                namespaces[prefix] = uri
    document = root.getroottree()
    rejected = []
    for error in errors:
        for element in document.xpath(error.path or "/*", namespaces=namespaces):
            rejected.append((element, error.message))
    return rejected


def _remove_rejected(element: Element, message: str) -> None:
    """Remove the attribute that the message names, or else the whole element."""
    attribute = _ATTRIBUTE_IN_MESSAGE.search(message)
    if attribute and attribute[1] in element.attrib:
        del element.attrib[attribute[1]]
        return
    parent = element.getparent()
    if parent is not None:
        parent.remove(element)
