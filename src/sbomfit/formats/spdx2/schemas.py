"""The official SPDX 2 schemas as lib4sbom ships them, brought in line with the specification's text."""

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
_PATTERNS = {
    _TIMESTAMP: "is not of the form YYYY-MM-DDThh:mm:ssZ",
    _ID: "is not 'SPDXRef-' and letters, digits, '.' or '-'",
    _LICENSE_ID: "is not 'LicenseRef-' and letters, digits, '.' or '-'",
    _DOCUMENT_ID: "is not 'DocumentRef-' and letters, digits, '.', '+' or '-'",
    _NAMESPACE: "is not an absolute URI without '#'",
    _CREATOR: "does not start with 'Person:', 'Organization:' or 'Tool:'",
    _SUPPLIER: "is not NOASSERTION and does not start with 'Person:' or 'Organization:'",
    _VERSION: "does not start with 'SPDX-'",
}
# What the text demands of a key, wherever it stands, and the schemas let through.
_TEXT_CONSTRAINTS: dict[str, Node] = {
    **{key: {"pattern": _TIMESTAMP} for key in ("created", "annotationDate", "builtDate", "releaseDate")},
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
    # Each released schema takes one spelling; the text and real documents use both.
    "referenceCategory": {
        "enum": ["SECURITY", "PACKAGE-MANAGER", "PACKAGE_MANAGER", "PERSISTENT-ID", "PERSISTENT_ID", "OTHER"]
    },
}


@cache
def json_schema(version: str) -> Node:
    """Return the official schema of `2.2` or `2.3`."""
    schema = read_schema(data_file("lib4sbom", f"schemas/spdx/{version}-schema.json"))
    pending = [schema]
    while pending:
        for key, member in pending.pop().get("properties", {}).items():
            member.update(_TEXT_CONSTRAINTS.get(key, {}))
            pending.append(member.get("items", member))
    schema["required"].append("documentNamespace")
    schema["properties"]["SPDXID"] = {"enum": ["SPDXRef-DOCUMENT"]}
    if version == "2.3":
        purposes = schema["properties"]["packages"]["items"]["properties"]["primaryPackagePurpose"]
        purposes["enum"] = list(
            dict.fromkeys(["OPERATING_SYSTEM", "OPERATING-SYSTEM", *purposes["enum"]])
        )  # the text's too
        schema["properties"]["$schema"] = {"type": "string"}  # allowed since 2.3.1
    # The text makes a snippet's name optional, and it is the Java tools alone that always write one.
    schema["properties"]["snippets"]["items"]["required"].remove("name")
    return schema


@cache
def _validator(version: str) -> Validator:
    return compile_schema(json_schema(version))


def violations_of(tree: Node, version: str) -> list[Problem]:
    """Return the violations of the version's schema. 2.0 and 2.1 have none of their own, and are subsets of 2.2."""
    found = violations(_validator("2.3" if version >= "2.3" else "2.2"), tree, patterns=_PATTERNS)
    created = text(node(tree.get("creationInfo")).get("created")) or ""
    if re.match(_TIMESTAMP, created) and not parse_timestamp(created):
        found.append(Problem(f"{created!r} is no date and time", pointer="/creationInfo/created"))
    for pointer, package in located(tree.get("packages"), "/packages"):
        if "homepage" in package and not _is_home_page(page := text(package["homepage"]) or "NONE"):
            found.append(Problem(f"{quote(page)} is not a URL, NONE or NOASSERTION", pointer=pointer + "/homepage"))
        if "packageVerificationCode" in package and package.get("filesAnalyzed") is False:
            message = "a verification code must be left out when filesAnalyzed is false"
            found.append(Problem(message, pointer=pointer + "/packageVerificationCode"))
    return found


def restore_types(tree: Node, wrap_lists: bool) -> None:
    """Give a tree of text the booleans and numbers of its JSON form, and its lists if the encoding shows none."""
    pending = [(tree, json_schema("2.3"))]
    while pending:
        entry, schema = pending.pop()
        members = schema.get("properties", {})
        for key, value in entry.items():
            if (member := members.get(key)) is None or member.get("type") == "string":
                continue
            entry[key] = value = _typed(value, member.get("type"), wrap_lists)
            if isinstance(value, dict):
                pending.append((value, member))
            elif isinstance(value, list):
                pending += [(item, member.get("items", {})) for item in value if isinstance(item, dict)]


def _typed(value: Any, json_type: str | None, wrap_lists: bool) -> Any:
    if json_type == "array" and wrap_lists and not isinstance(value, list):
        return [value]
    if json_type == "boolean" and isinstance(value, str):
        return {"true": True, "false": False}.get(value.lower(), value)
    if json_type == "integer" and isinstance(value, str) and re.fullmatch("[0-9]{1,18}", value):
        return int(value)
    return value


def _is_home_page(value: str) -> bool:
    """Return whether a value can be a home page. A host without its scheme is common and harmless, so it passes."""
    return value in ("NONE", "NOASSERTION") or is_uri(value) or ("." in value and is_uri(f"https://{value}"))
