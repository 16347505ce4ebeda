"""The official CycloneDX schemas, as cyclonedx-python-lib ships them."""

import re
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from sbomfit.formats.syntax.json_schema import Validator, compile_schema, read_schema, violations
from sbomfit.formats.syntax.tree import Node
from sbomfit.model.package_data import data_file
from sbomfit.model.results.problem import Problem

if TYPE_CHECKING:
    from lxml import etree

    from sbomfit.formats.syntax.xmltext import Element

JSON_VERSIONS = ("1.2", "1.3", "1.4", "1.5", "1.6", "1.7")
XML_VERSIONS = ("1.0", "1.1", *JSON_VERSIONS)

_PATTERNS = {
    "^urn:uuid:[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}$": "is not 'urn:uuid:' and a UUID",
    "^([a-fA-F0-9]{32}|[a-fA-F0-9]{40}|[a-fA-F0-9]{64}|[a-fA-F0-9]{96}|[a-fA-F0-9]{128})$": "is not a hex digest",
}
_NAMESPACE_OR_FACET = re.compile(r"\{https?://cyclonedx\.org/schema/[^}]*\}|\[facet '\w+'\] ")
_LONG_LIST_OF_VALUES = re.compile(r"an element of the set \{.{100,}", re.DOTALL)


def schema_file(name: str) -> Path:
    """Return the path of one of cyclonedx-python-lib's schema files."""
    return data_file("cyclonedx", f"schema/_res/{name}")


def json_schema(version: str) -> Node:
    """Return the JSON Schema of a CycloneDX version."""
    return read_schema(schema_file(f"bom-{version}.SNAPSHOT.schema.json"))


def xsd_file(version: str) -> Path:
    """Return the path of the XSD of a CycloneDX version."""
    return schema_file(f"bom-{version}.SNAPSHOT.xsd")


@cache
def _json_validator(version: str) -> Validator:
    return compile_schema(json_schema(version), lambda uri: read_schema(schema_file(uri.rpartition("/")[2])))


@cache
def xml_validator(version: str) -> "etree.XMLSchema":
    """Return the compiled XSD of a CycloneDX version."""
    from lxml import etree

    return etree.XMLSchema(etree.parse(xsd_file(version), etree.XMLParser(no_network=True)))


def json_violations(tree: Node, version: str) -> list[Problem]:
    """Return the tree's violations of the JSON Schema of a CycloneDX version."""
    return violations(_json_validator(version), tree, patterns=_PATTERNS)


def xml_violations(root: "Element", version: str) -> list[Problem]:
    """Return the violations of the XSD of CycloneDX `version` in the XML `root`.

    XSD errors have no JSON pointer, so each message begins with a line number.
    """
    validator = xml_validator(version)
    if validator.validate(root):
        return []
    return [Problem(f"line {error.line}: {_shorten(error.message)}") for error in validator.error_log]


def _shorten(message: str) -> str:
    message = _NAMESPACE_OR_FACET.sub("", message)
    message = _LONG_LIST_OF_VALUES.sub("one of the allowed values", message)
    if len(message) > 240:
        return message[:237] + "..."
    return message
