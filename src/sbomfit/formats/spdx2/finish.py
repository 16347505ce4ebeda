"""The last steps of writing SPDX 2: repair the JSON tree, make it valid for the target version, and encode it."""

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
from sbomfit.model.results.problem import Problem, SchemaKeyword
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
# Some generators use tag-value's names in JSON. This maps each to the right key: `packageSupplier` to `supplier`.
_MISNAMED_KEYS = {
    f"package{key.title()}": key for key in ("supplier", "originator", "homepage", "comment", "description")
}


def can_be_mended(sbom: Sbom) -> bool:
    """Return `True`: any SPDX 2 input can be repaired in place, without being rewritten from the model."""
    return True


def finish(tree: Node, source: Sbom, target: Format, changes: Changes) -> None:
    """Repair the parsed JSON of an SPDX 2 input in place, so that it is valid in the `target` version.

    Broken ids and references are repaired, values are normalized, and files without a checksum become packages. Each
    repair is logged in `changes`.
    """
    tree.setdefault("spdxVersion", None)
    if not source.valid or source.broken_references:
        repair_ids(tree, changes)
        text_repairs.drop_dangling(tree, changes)
    text_repairs.normalize(tree, target.version, changes)
    _files_as_packages(tree, changes)
    seal(tree, target, changes)


def seal(tree: Node, target: Format, changes: Changes) -> None:
    """Make `tree` valid in the `target` version, add sbomfit as a creator, and log each repair in `changes`.

    This is the only step that a tree newly written from the model needs. For an input's tree, call `finish`, which ends
    with this function.
    """
    tree["spdxVersion"] = f"SPDX-{target.version}"
    tree.pop("$schema", None)  # names the schema of the old version, and 2.3.0 does not allow it
    _seal_creators(tree, changes)
    for snippet in nodes(tree.get("snippets")):
        snippet.setdefault("name", UNKNOWN)  # the official schema requires a name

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
    """List sbomfit as the last creator, and make each creator start with Person:, Organization: or Tool:."""
    info = node(tree.get("creationInfo"))
    tree["creationInfo"] = info
    this_tool = f"Tool: {TOOL.label}"
    creators = [line for line in as_list(info.get("creators")) if line != this_tool]
    creators.append(this_tool)
    for index, line in enumerate(creators):
        if isinstance(line, str) and not _CREATOR_KEYWORD.match(line):
            creators[index] = _with_keyword(line)
            changes.mend(
                "creators without a valid 'Person:', 'Organization:' or 'Tool:' prefix: prefix added", creators[index]
            )
    info["creators"] = creators


def _spell_categories(tree: Node, target: Format, changes: Changes) -> None:
    """Spell the category of each external reference as the `target` version and encoding require.

    The JSON Schema of SPDX 2.2 accepts only `PACKAGE_MANAGER`; all other targets get `PACKAGE-MANAGER`. A reference
    that SPDX 2.2 has no category for gets the category OTHER, which is logged in `changes`.
    """
    is_2_2 = target.version == "2.2"
    has_old_schema = is_2_2 and target.encoding != "tag-value"
    for package in tree.get("packages", ()):
        for reference in package.get("externalRefs", ()):
            category = reference["referenceCategory"].replace("_", "-")
            kind = reference["referenceType"]
            if is_2_2 and _is_newer_than_2_2(category, kind, has_old_schema):
                changes.weaken("external references that SPDX 2.2 has no category for: put in OTHER", kind)
                category = "OTHER"
            if has_old_schema:
                category = category.replace("-", "_")
            reference["referenceCategory"] = category


def _is_newer_than_2_2(category: str, kind: str, has_old_schema: bool) -> bool:
    if category == "PERSISTENT-ID" and has_old_schema:
        return True
    return category != "OTHER" and kind in _REFERENCE_TYPES_SINCE_2_3


def _files_as_packages(tree: Node, changes: Changes) -> None:
    """Turn each file without a checksum into a package, and log the change.

    SPDX 2 requires a checksum for a file, but not for a package.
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
    """Return a creator or supplier with a correctly spelled `Person:`, `Organization:` or `Tool:` prefix.

    For example, `organisation:Acme` and plain `Acme` both become `Organization: Acme`.
    """
    keyword, _, name = line.partition(":")
    keyword = keyword.strip().capitalize().replace("isation", "ization")
    if keyword in ("Person", "Organization", "Tool"):
        return f"{keyword}: {name.strip()}"
    return f"Organization: {line}"


def _fill(entry: Node, key: str) -> Any:
    """Return the default for a required `key` that the JSON object `entry` lacks, or `None` if there is no default.

    For example, a missing `downloadLocation` gets NOASSERTION, and a missing `created` gets the current time.
    """
    if key in _UNKNOWN_IF_MISSING:
        return UNKNOWN
    if key == "created":
        return now()
    if key == "documentNamespace":
        return uri_from(entry)
    # Only the document itself has `spdxVersion`, and only the document's id is fixed.
    if key == "SPDXID" and "spdxVersion" in entry:
        return words.DOCUMENT_ID
    defaults = {"dataLicense": "CC0-1.0", "licenseInfoInFiles": [UNKNOWN], "referenceCategory": "OTHER"}
    return defaults.get(key)


def _substitute(entry: Node, key: str, problem: Problem) -> bool:
    """Replace the invalid value `entry[key]`, and return whether a replacement was found.

    A misspelled value is corrected. Otherwise the value becomes OTHER, if the schema's enum allows OTHER. An unknown
    relationship type is then kept as the comment, unless the relationship has a comment.
    """
    value = text(entry[key]) or ""
    corrected = _corrected(key, value)
    if corrected:
        entry[key] = corrected
        return True
    allows_other = problem.keyword == SchemaKeyword.ENUM and "OTHER" in problem.detail
    if not allows_other:
        return False
    entry[key] = "OTHER"
    if key == "relationshipType":
        entry.setdefault("comment", value)
    return True


def _corrected(key: str, value: str) -> str | None:
    """Return the valid spelling of an invalid supplier, originator, namespace or relationship type.

    Return `None` for any other `key`, or if the intended value is not obvious.
    """
    if key in ("supplier", "originator"):
        # A placeholder such as NOASSERTION names nobody, and a tool cannot be a supplier or originator.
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
