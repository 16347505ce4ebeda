"""From an SPDX 2 tree in any state to the bytes of a valid file of one version and encoding."""

import re
from collections.abc import Callable
from typing import Any

from sbomfit.formats.spdx2 import schemas, text_repairs
from sbomfit.formats.spdx2 import vocabulary as words
from sbomfit.formats.syntax.tree import Node, as_list, node, nodes, objects, text, to_json
from sbomfit.formats.writing.repair import Remedies, repair
from sbomfit.formats.writing.spdx_writer import id_characters
from sbomfit.formats.writing.stamp import TOOL, now, uri_from
from sbomfit.formats.writing.writer import Ids
from sbomfit.model.normalize import to_uri
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.syntax import is_uri
from sbomfit.model.values import UNKNOWN, is_value

_ID_KEYS = ("spdxElementId", "relatedSpdxElement", "documentDescribes", "hasFiles", "snippetFromFile", "reference")
# Tag-value's names, which some generators use in JSON.
_MISPRINTS = {f"package{key.title()}": key for key in ("supplier", "originator", "homepage", "comment", "description")}


def can_be_mended(sbom: Sbom) -> bool:
    return True


def finish(tree: Node, source: Sbom, target: Format, changes: Changes) -> None:
    """Make a tree that was read valid for the target."""
    tree.setdefault("spdxVersion", None)
    if not source.valid or source.broken_references:
        _mend_ids(tree, changes)
        text_repairs.drop_dangling(tree, changes)
    text_repairs.mend(tree, target.version, changes)
    _files_as_packages(tree, changes)
    seal(tree, target, changes)


def seal(tree: Node, target: Format, changes: Changes) -> None:
    """Make a tree that was written from the model valid for the target. This is also the last step of `finish`."""
    tree["spdxVersion"] = f"SPDX-{target.version}"
    tree.pop("$schema", None)  # names the schema of the old version, and 2.3.0 does not allow it
    info = tree["creationInfo"] = node(tree.get("creationInfo"))
    info["creators"] = [line for line in as_list(info.get("creators")) if line != f"Tool: {TOOL.label}"]
    info["creators"].append(f"Tool: {TOOL.label}")
    for index, line in enumerate(info["creators"]):
        if isinstance(line, str) and not re.match("(Person|Organization|Tool) *:", line):
            info["creators"][index] = _with_keyword(line)
            changes.mend("creators: given a keyword", info["creators"][index])
    for snippet in nodes(tree.get("snippets")):
        snippet.setdefault("name", UNKNOWN)  # the official schema wants one

    remedies = Remedies(_MISPRINTS, _fill, _substitute)
    repair(tree, lambda tree: schemas.violations_of(tree, target.version), remedies, changes)
    _spell_categories(tree, target, changes)
    text_repairs.seal(tree, changes)


def encode(tree: Node, target: Format, changes: Changes) -> bytes:
    if target.encoding == "tag-value":
        from sbomfit.formats.spdx2.tag_value_output import to_tag_value

        return to_tag_value(tree, changes)
    if target.encoding == "yaml":
        from sbomfit.formats.syntax.yamltext import to_yaml

        return to_yaml(tree)
    return to_json(tree)


def _spell_categories(tree: Node, target: Format, changes: Changes) -> None:
    """Spell each reference's category as the target wants it.

    The schema of 2.2 takes only the underscore, and has no persistent ids; all else takes the hyphen.
    """
    for_old_schema = target.version == "2.2" and target.encoding != "tag-value"
    for package in tree.get("packages", ()):
        for reference in package.get("externalRefs", ()):
            category = reference["referenceCategory"].replace("_", "-")
            is_new = reference["referenceType"] in ("advisory", "fix", "url", "swid", "gitoid") and category != "OTHER"
            if target.version == "2.2" and (is_new or (for_old_schema and category == "PERSISTENT-ID")):
                changes.weaken(
                    "references that SPDX 2.2 has no category for: filed under OTHER", reference["referenceType"]
                )
                category = "OTHER"
            reference["referenceCategory"] = category.replace("-", "_") if for_old_schema else category


def _mend_ids(tree: Node, changes: Changes) -> None:
    """Give each illegal or duplicate id a new one. References to a duplicate id keep meaning its first use."""
    elements = [tree, *(e for section in ("packages", "files", "snippets") for e in nodes(tree.get(section)))]
    if (shared := text(tree.get("SPDXID"))) != words.DOCUMENT_ID and any(
        e.get("SPDXID") == shared for e in elements[1:]
    ):
        tree["SPDXID"] = words.DOCUMENT_ID  # the id stays the package's, except where it describes
        for entry in nodes(tree.get("relationships")):
            if (entry.get("spdxElementId"), entry.get("relationshipType")) == (shared, "DESCRIBES"):
                entry["spdxElementId"] = words.DOCUMENT_ID
        changes.mend("illegal, missing or duplicate ids: renamed", f"the document is now {words.DOCUMENT_ID}")
    names = _rename(elements, "SPDXID", "SPDXRef-", changes)
    names |= _rename([*nodes(tree.get("externalDocumentRefs"))], "externalDocumentId", "DocumentRef-", changes)
    licenses = _rename([*nodes(tree.get("hasExtractedLicensingInfos"))], "licenseId", "LicenseRef-", changes)

    def new_id(old: str) -> str:
        document, colon, element = old.partition(":")
        if old in names or not (colon and document.startswith("DocumentRef-")):
            return names.get(old, old)
        return f"{names.get(document, document)}:{element}"

    def new_expression(old: str) -> str:
        return licenses.get(old) or re.sub(r"[^\s():]+", lambda word: (licenses | names).get(word[0], word[0]), old)

    if not (names or licenses):
        return
    for entry in objects(tree):
        for keys, rename in ((_ID_KEYS, new_id), (text_repairs.LICENSE_KEYS if licenses else (), new_expression)):
            for key in entry.keys() & keys:
                entry[key] = _map_texts(rename, entry[key])


def _map_texts(function: Callable[[str], str], value: Any) -> Any:
    if isinstance(value, list):
        return [_map_texts(function, item) for item in value]
    return function(value) if isinstance(value, str) else value


def _rename(entries: list[Node], key: str, prefix: str, changes: Changes) -> dict[str, str]:
    ids, seen, renamed = Ids(text(entry.get(key)) for entry in entries), set(), {}
    for entry in entries:
        old = text(entry.get(key))
        wish = prefix + id_characters((old or text(entry.get("name")) or "element").removeprefix(prefix) or "element")
        if "spdxVersion" in entry:
            wish = words.DOCUMENT_ID
        if wish != old or old in seen:
            entry[key] = wish if "spdxVersion" in entry else ids.claim(wish)
            changes.mend("illegal, missing or duplicate ids: renamed", f"{old} is now {entry[key]}")
            if old and old not in seen:
                renamed[old] = entry[key]
        seen.add(old)
    return renamed


def _files_as_packages(tree: Node, changes: Changes) -> None:
    """Turn each file without a checksum into a package.

    A file without a checksum cannot be valid, and a package can.
    """
    files, packages = [], []
    for file in nodes(tree.get("files")):
        if nodes(file.get("checksums")):
            files.append(file)
        else:
            fields = {key: value for key, value in file.items() if key not in ("fileName", "checksums")}
            packages.append({"name": file.get("fileName"), "filesAnalyzed": False} | fields)
            changes.weaken("files without a checksum: written as packages", file.get("fileName"))
    if packages:
        tree["files"], tree["packages"] = files, [*nodes(tree.get("packages")), *packages]


def _with_keyword(line: str) -> str:
    keyword, _, name = line.partition(":")
    keyword = keyword.strip().capitalize().replace("isation", "ization")
    return f"{keyword}: {name.strip()}" if keyword in ("Person", "Organization", "Tool") else f"Organization: {line}"


def _fill(entry: Node, key: str) -> Any:
    if key in ("downloadLocation", "copyrightText", "licenseConcluded", "licenseDeclared", "name", "extractedText"):
        return UNKNOWN
    if key in ("created", "documentNamespace"):
        return now() if key == "created" else uri_from(entry)
    fixed = {"dataLicense": "CC0-1.0", "licenseInfoInFiles": [UNKNOWN], "referenceCategory": "OTHER"}
    return words.DOCUMENT_ID if key == "SPDXID" and "spdxVersion" in entry else fixed.get(key)


def _substitute(entry: Node, key: str, problem: Problem) -> bool:
    value = text(entry[key]) or ""
    if key in ("supplier", "originator") and is_value(value) and not value.startswith("Tool:"):
        entry[key] = _with_keyword(value)
    elif key == "documentNamespace" and (uri := to_uri(value.replace("#", "/"))) and is_uri(uri):
        entry[key] = uri
    elif key == "relationshipType" and f"{value.upper()}S" in words.RELATIONS:
        entry[key] = f"{value.upper()}S"
    elif problem.keyword == "enum" and "OTHER" in problem.detail:
        entry[key] = "OTHER"
        if key == "relationshipType":
            entry.setdefault("comment", value)
    else:
        return False
    return True
