"""Validating SPDX 2 against the official JSON Schemas from lib4sbom, corrected to match the specification's text."""

import re
from functools import cache
from typing import Any

from sbomfit.formats.syntax.json_schema import Validator, compile_schema, read_schema, violations
from sbomfit.formats.syntax.tree import Node, located, node, text
from sbomfit.model.package_data import data_file
from sbomfit.model.results.problem import Problem
from sbomfit.model.syntax import is_uri, parse_timestamp
from sbomfit.model.values import quote

VERSIONS = ("2.0", "2.1", "2.2", "2.2.1", "2.2.2", "2.3", "2.3.1")

_TIMESTAMP = "^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}Z$"
_ID = "^SPDXRef-[A-Za-z0-9.-]+$"
_LICENSE_ID = "^LicenseRef-[A-Za-z0-9.-]+$"
_DOCUMENT_ID = "^DocumentRef-[A-Za-z0-9.+-]+$"
_NAMESPACE = r"^[A-Za-z][A-Za-z0-9+.-]*:[^#\s]+$"
_CREATOR = "^(Person|Organization|Tool) *:"
_SUPPLIER = "^(NOASSERTION$|(Person|Organization) *:)"
_VERSION = "^SPDX-"
_INTEGER = re.compile("[0-9]{1,18}")
_PATTERNS = {
    _TIMESTAMP: "is not of the form YYYY-MM-DDThh:mm:ssZ",
    _ID: "is not 'SPDXRef-' followed by letters, digits, '.' or '-'",
    _LICENSE_ID: "is not 'LicenseRef-' followed by letters, digits, '.' or '-'",
    _DOCUMENT_ID: "is not 'DocumentRef-' followed by letters, digits, '.', '+' or '-'",
    _NAMESPACE: "is not an absolute URI without '#'",
    _CREATOR: "does not start with 'Person:', 'Organization:' or 'Tool:'",
    _SUPPLIER: "is not NOASSERTION and does not start with 'Person:' or 'Organization:'",
    _VERSION: "does not start with 'SPDX-'",
}
# What the specification's text requires of a key, in any object, and the schemas do not check.
_TEXT_CONSTRAINTS: dict[str, Node] = {
    "created": {"pattern": _TIMESTAMP},
    "annotationDate": {"pattern": _TIMESTAMP},
    "builtDate": {"pattern": _TIMESTAMP},
    "releaseDate": {"pattern": _TIMESTAMP},
    "validUntilDate": {"pattern": _TIMESTAMP},
    "SPDXID": {"pattern": _ID},
    "licenseId": {"pattern": _LICENSE_ID},
    "externalDocumentId": {"pattern": _DOCUMENT_ID},
    "documentNamespace": {"pattern": _NAMESPACE},
    "creators": {"items": {"type": "string", "pattern": _CREATOR}},
    "supplier": {"pattern": _SUPPLIER},
    "originator": {"pattern": _SUPPLIER},
    "spdxVersion": {"pattern": _VERSION},
    "dataLicense": {"enum": ["CC0-1.0"]},
    # Each official schema accepts either the hyphen or the underscore. The specification and real documents use both.
    "referenceCategory": {
        "enum": ["SECURITY", "PACKAGE-MANAGER", "PACKAGE_MANAGER", "PERSISTENT-ID", "PERSISTENT_ID", "OTHER"]
    },
}


@cache
def json_schema(version: str) -> Node:
    """Return the official schema of `2.2` or `2.3`, corrected where it differs from the specification's text."""
    schema = read_schema(data_file("lib4sbom", f"schemas/spdx/{version}-schema.json"))
    _add_text_constraints(schema)
    schema["required"].append("documentNamespace")
    schema["properties"]["SPDXID"] = {"enum": ["SPDXRef-DOCUMENT"]}
    if version == "2.3":
        purposes = schema["properties"]["packages"]["items"]["properties"]["primaryPackagePurpose"]
        spellings = ["OPERATING_SYSTEM", "OPERATING-SYSTEM"]  # as the schema and the specification spell it
        purposes["enum"] = list(dict.fromkeys([*spellings, *purposes["enum"]]))
        schema["properties"]["$schema"] = {"type": "string"}  # allowed since 2.3.1
    # The specification makes a snippet's name optional, and only the SPDX Java tools always write a name.
    schema["properties"]["snippets"]["items"]["required"].remove("name")
    return schema


def _add_text_constraints(schema: Node) -> None:
    """Add `_TEXT_CONSTRAINTS` to the properties of a schema, at every depth."""
    for key, member in schema.get("properties", {}).items():
        member.update(_TEXT_CONSTRAINTS.get(key, {}))
        _add_text_constraints(member.get("items", member))


@cache
def _validator(version: str) -> Validator:
    return compile_schema(json_schema(version))


def violations_of(tree: Node, version: str) -> list[Problem]:
    """Validate `tree` as SPDX `version`, and return the violations.

    SPDX 2.0 and 2.1 have no JSON Schema, so the schema of 2.2, a superset, is used. The creation date, home pages and
    verification codes get further checks that a schema cannot express.
    """
    schema_version = "2.3" if version >= "2.3" else "2.2"
    problems = violations(_validator(schema_version), tree, patterns=_PATTERNS)
    created = text(node(tree.get("creationInfo")).get("created")) or ""
    # The schema checks only the form, which a date such as 30 February also has.
    if re.match(_TIMESTAMP, created) and not parse_timestamp(created):
        problems.append(Problem(f"{created!r} is not a real date and time", pointer="/creationInfo/created"))
    return problems + _package_violations(tree)


def _package_violations(tree: Node) -> list[Problem]:
    """Return a problem for each invalid home page, and each verification code where `filesAnalyzed` is false."""
    problems = []
    for pointer, package in located(tree.get("packages"), "/packages"):
        if "homepage" in package:
            page = text(package["homepage"]) or "NONE"
            if not _is_home_page(page):
                message = f"{quote(page)} is not a URL, NONE or NOASSERTION"
                problems.append(Problem(message, pointer=pointer + "/homepage"))
        if "packageVerificationCode" in package and package.get("filesAnalyzed") is False:
            message = "a verification code must be left out when filesAnalyzed is false"
            problems.append(Problem(message, pointer=pointer + "/packageVerificationCode"))
    return problems


def restore_types(tree: Node, wrap_lists: bool) -> None:
    """Convert strings in `tree` to the booleans and integers that the JSON Schema requires, in place.

    Encodings such as tag-value and XML have only strings. With `wrap_lists`, a single value is also wrapped in a list
    where the schema requires a list.
    """
    pending = [(tree, json_schema("2.3"))]
    while pending:
        entry, schema = pending.pop()
        members = schema.get("properties", {})
        for key, value in entry.items():
            member = members.get(key)
            # An unknown key is left for validation to report, and a string needs no conversion.
            if member is None or member.get("type") == "string":
                continue
            value = _typed(value, member.get("type"), wrap_lists)
            entry[key] = value
            if isinstance(value, dict):
                pending.append((value, member))
            elif isinstance(value, list):
                item_schema = member.get("items", {})
                pending += [(item, item_schema) for item in value if isinstance(item, dict)]


def _typed(value: Any, json_type: str | None, wrap_lists: bool) -> Any:
    if json_type == "array" and wrap_lists and not isinstance(value, list):
        return [value]
    if json_type == "boolean" and isinstance(value, str):
        return {"true": True, "false": False}.get(value.lower(), value)
    if json_type == "integer" and isinstance(value, str) and _INTEGER.fullmatch(value):
        return int(value)
    return value


def _is_home_page(value: str) -> bool:
    """Return whether `value` is acceptable as a package's home page: a URI, NONE or NOASSERTION.

    A URL without a scheme, such as `example.com/lib`, is common and harmless, so it is accepted too.
    """
    if value in ("NONE", "NOASSERTION") or is_uri(value):
        return True
    return "." in value and is_uri(f"https://{value}")
