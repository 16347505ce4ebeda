"""A valid CycloneDX tree as valid XML. The XSDs ask a few things more than the JSON Schemas, such as a CPE's form."""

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


def to_xml(tree: Node, target: Format, changes: Changes) -> bytes:
    root = encode(tree)
    _prune(root, target.version)
    content = etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)
    read_back = decode(parse_xml(content), target)
    if content.count(b"xmlns") > 1:
        _count_foreign_elements(tree, read_back)
    record_missing(tree, read_back, "XML", changes)
    return content


def _count_foreign_elements(*trees: Node) -> None:
    """Return the number of elements in other namespaces. Their text varies with the declarations around them."""
    for tree in trees:
        for entry in list(objects(tree)):
            if FOREIGN_ELEMENTS in entry:
                entry[FOREIGN_ELEMENTS] = len(entry[FOREIGN_ELEMENTS])


def _prune(root: Element, version: str) -> None:
    """Remove what the XSD rejects. Reading the result back shows what that was."""
    validator, document = schemas.xml_validator(version), root.getroottree()
    for _ in range(MAX_ROUNDS):
        if validator.validate(root):
            return
        errors = list(validator.error_log)
        namespaces = {prefix: uri for e in root.iter("*") for prefix, uri in e.nsmap.items() if prefix}
        for error, element in [
            (e, found) for e in errors for found in document.xpath(e.path or "/*", namespaces=namespaces)
        ]:
            attribute = re.search(r"attribute '([^']+)':", error.message)
            if attribute and attribute[1] in element.attrib:
                del element.attrib[attribute[1]]
            elif (parent := element.getparent()) is not None:
                parent.remove(element)
    raise WriteError(f"cannot make the XML valid: {errors[0].message}")
