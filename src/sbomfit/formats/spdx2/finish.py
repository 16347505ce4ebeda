"""From an SPDX 2 tree in any state to the bytes of a valid file of one version and encoding."""

import re
from typing import Any

from sbomfit.formats.spdx2 import schemas, text_repairs
from sbomfit.formats.spdx2 import vocabulary as words
from sbomfit.formats.spdx2.id_repairs import repair_ids
from sbomfit.formats.syntax.tree import Node, as_list, node, nodes, text, to_json
from sbomfit.formats.writing.repair import Remedies, repair
from sbomfit.formats.writing.stamp import TOOL, now, uri_from
from sbomfit.model.normalize import to_uri
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.syntax import is_uri
from sbomfit.model.values import UNKNOWN, is_value

_CREATOR_KEYWORD = re.compile("(Person|Organization|Tool) *:")
_REFERENCE_TYPES_SINCE_2_3 = ("advisory", "fix", "url", "swid", "gitoid")
_UNKNOWN_IF_MISSING = (
    "downloadLocation",
    "copyrightText",
    "licenseConcluded",
    "licenseDeclared",
    "name",
    "extractedText",
)
# Tag-value's names, which some generators use in JSON.
_MISNAMED_KEYS = {
    f"package{key.title()}": key for key in ("supplier", "originator", "homepage", "comment", "description")
}


def can_be_mended(sbom: Sbom) -> bool:
    """Return `True`: any SPDX 2 tree can be repaired in place."""
    return True


def finish(tree: Node, source: Sbom, target: Format, changes: Changes) -> None:
    """Make a tree that was read valid for the target."""
    tree.setdefault("spdxVersion", None)
    if not source.valid or source.broken_references:
        repair_ids(tree, changes)
        text_repairs.drop_dangling(tree, changes)
    text_repairs.normalize(tree, target.version, changes)
    _files_as_packages(tree, changes)
    seal(tree, target, changes)


def seal(tree: Node, target: Format, changes: Changes) -> None:
    """Make a tree that was written from the model valid for the target. This is also the last step of `finish`."""
    tree["spdxVersion"] = f"SPDX-{target.version}"
    tree.pop("$schema", None)  # names the schema of the old version, and 2.3.0 does not allow it
    _seal_creators(tree, changes)
    for snippet in nodes(tree.get("snippets")):
        snippet.setdefault("name", UNKNOWN)  # the official schema wants one

    remedies = Remedies(_MISNAMED_KEYS, _fill, _substitute)
    repair(tree, lambda tree: schemas.violations_of(tree, target.version), remedies, changes)
    _spell_categories(tree, target, changes)
    text_repairs.seal(tree, changes)


def encode(tree: Node, target: Format, changes: Changes) -> bytes:
    """Return the bytes of a valid tree in the target's encoding."""
    if target.encoding == "tag-value":
        from sbomfit.formats.spdx2.tag_value_output import to_tag_value

        return to_tag_value(tree, changes)
    if target.encoding == "yaml":
        from sbomfit.formats.syntax.yamltext import to_yaml

        return to_yaml(tree)
    return to_json(tree)


def _seal_creators(tree: Node, changes: Changes) -> None:
    """Name sbomfit as the last creator, and start each creator with Person:, Organization: or Tool:."""
    info = node(tree.get("creationInfo"))
    tree["creationInfo"] = info
    this_tool = f"Tool: {TOOL.label}"
    creators = [line for line in as_list(info.get("creators")) if line != this_tool]
    creators.append(this_tool)
    for index, line in enumerate(creators):
        if isinstance(line, str) and not _CREATOR_KEYWORD.match(line):
            creators[index] = _with_keyword(line)
            changes.mend("creators: given a keyword", creators[index])
    info["creators"] = creators


def _spell_categories(tree: Node, target: Format, changes: Changes) -> None:
    """Spell the category of each external reference as the target requires.

    The schema of 2.2 takes only the underscore, and has no persistent ids. All other targets take the hyphen.
    """
    is_2_2 = target.version == "2.2"
    has_old_schema = is_2_2 and target.encoding != "tag-value"
    for package in tree.get("packages", ()):
        for reference in package.get("externalRefs", ()):
            category = reference["referenceCategory"].replace("_", "-")
            kind = reference["referenceType"]
            if is_2_2 and _is_newer_than_2_2(category, kind, has_old_schema):
                changes.weaken("references that SPDX 2.2 has no category for: filed under OTHER", kind)
                category = "OTHER"
            if has_old_schema:
                category = category.replace("-", "_")
            reference["referenceCategory"] = category


def _is_newer_than_2_2(category: str, kind: str, has_old_schema: bool) -> bool:
    if category == "PERSISTENT-ID" and has_old_schema:
        return True
    return category != "OTHER" and kind in _REFERENCE_TYPES_SINCE_2_3


def _files_as_packages(tree: Node, changes: Changes) -> None:
    """Turn each file without a checksum into a package.

    A file without a checksum cannot be valid, and a package can.
    """
    files = []
    packages = []
    for file in nodes(tree.get("files")):
        if nodes(file.get("checksums")):
            files.append(file)
        else:
            fields = {key: value for key, value in file.items() if key not in ("fileName", "checksums")}
            packages.append({"name": file.get("fileName"), "filesAnalyzed": False} | fields)
            changes.weaken("files without a checksum: written as packages", file.get("fileName"))
    if packages:
        tree["files"] = files
        tree["packages"] = [*nodes(tree.get("packages")), *packages]


def _with_keyword(line: str) -> str:
    """Return a creator or supplier with its keyword spelled correctly. Without one, it is taken as an organization."""
    keyword, _, name = line.partition(":")
    keyword = keyword.strip().capitalize().replace("isation", "ization")
    if keyword in ("Person", "Organization", "Tool"):
        return f"{keyword}: {name.strip()}"
    return f"Organization: {line}"


def _fill(entry: Node, key: str) -> Any:
    """Return a value for a required key that is missing, or `None` if there is none."""
    if key in _UNKNOWN_IF_MISSING:
        return UNKNOWN
    if key == "created":
        return now()
    if key == "documentNamespace":
        return uri_from(entry)
    if key == "SPDXID" and "spdxVersion" in entry:
        return words.DOCUMENT_ID
    defaults = {"dataLicense": "CC0-1.0", "licenseInfoInFiles": [UNKNOWN], "referenceCategory": "OTHER"}
    return defaults.get(key)


def _substitute(entry: Node, key: str, problem: Problem) -> bool:
    """Replace an invalid value by its correct spelling, or else by OTHER. Return whether it was replaced."""
    value = text(entry[key]) or ""
    corrected = _corrected(key, value)
    if corrected:
        entry[key] = corrected
        return True
    allows_other = problem.keyword == "enum" and "OTHER" in problem.detail
    if not allows_other:
        return False
    entry[key] = "OTHER"
    if key == "relationshipType":
        entry.setdefault("comment", value)
    return True


def _corrected(key: str, value: str) -> str | None:
    """Return what an invalid value plainly means, or `None` if that is not plain."""
    if key in ("supplier", "originator"):
        if is_value(value) and not value.startswith("Tool:"):
            return _with_keyword(value)
    elif key == "documentNamespace":
        uri = to_uri(value.replace("#", "/"))
        if uri and is_uri(uri):
            return uri
    elif key == "relationshipType":
        kind = f"{value.upper()}S"  # such as CONTAIN for CONTAINS
        if kind in words.RELATIONS:
            return kind
    return None
