"""From an SPDX 3 tree in any state to the bytes of a valid SPDX 3.0.1 file."""

from typing import Any

from sbomfit.formats.spdx3 import schemas
from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.graph import Graph
from sbomfit.formats.spdx3.index import Index, type_of
from sbomfit.formats.syntax.tree import Node, as_list, located, nodes, text, to_json
from sbomfit.formats.writing.repair import Remedies, repair
from sbomfit.formats.writing.stamp import now, uri_from
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.values import UNKNOWN

_MISPRINTS = {
    **dict.fromkeys(("externalIdentifers", "externalIdentifiers"), "externalIdentifier"),
    **{name: f"software_{name}" for name in ("sbomType", "packageVersion", "packageUrl", "copyrightText")},
    **{old: new for new, old in schemas.NAMES_IN_3_0_0.items()},
    "licenseExpression": "simplelicensing_licenseExpression",
    "@type": "type",
}
_CLASS_OF_KEY = {"externalIdentifierType": "ExternalIdentifier", "externalRefType": "ExternalRef", "hashValue": "Hash"}


def can_be_mended(sbom: Sbom) -> bool:
    """Return whether its graph is sound enough to keep. If not, it is better written anew from the model."""
    if sbom.valid:
        return True
    index = Index(sbom.tree)
    is_known = (schemas.class_named(kind) for kind in index.by_type if kind)
    has_iris = (":" in (text(e.get("spdxId")) or ":") for _, e in index.located(*index.by_type))
    return isinstance(sbom.tree.get("@context"), str) and all(is_known) and all(has_iris)


def finish(tree: Node, source: Sbom, target: Format, changes: Changes) -> None:
    """Make a tree that was read valid for the target."""
    is_sound = source.valid and not source.broken_references
    if tree is source.tree and is_sound and source.format == target:  # edited in place, by a writer that named us
        return seal(tree, target, changes)
    if tree["@context"] != words.CONTEXT:
        changes.mend("@context: set to that of 3.0.1", tree["@context"])
        tree["@context"] = words.CONTEXT
    if "@graph" in tree and not source.valid:
        tree["@graph"] = list(nodes(tree["@graph"]))
    graph = Graph(tree, uri_from(source.uri))
    if not is_sound:
        _mend_elements(graph, changes)
    for info in graph.index.of_type("CreationInfo"):
        info["specVersion"] = target.version
    graph.add_sbomfit(changes)
    graph.close()
    return seal(tree, target, changes)


def seal(tree: Node, target: Format, changes: Changes) -> None:
    """Make a tree that was written from the model valid for the target. This is also the last step of `finish`."""
    remedies = Remedies(_MISPRINTS, _fill, _substitute)
    repair(tree, lambda tree: schemas.violations_of(tree, target.version), remedies, changes)


def encode(tree: Node, target: Format, changes: Changes) -> bytes:
    return to_json(tree)


def _mend_elements(graph: Graph, changes: Changes) -> None:
    """Repair what the general repair cannot: classes, ids, creation information, and BSI's `binaryArtifact`."""
    seen = set()
    for pointer, entry in located(graph.elements, "/@graph"):
        if (kind := schemas.class_named(type_of(entry))) and kind != entry.get("type"):
            changes.mend("classes: spelled as in the schema", f"{type_of(entry)} is now {kind}")
            entry["type"] = kind
        if url := entry.pop("binaryArtifact", None):
            reference = {"type": "ExternalRef", "externalRefType": "binaryArtifact", "locator": url}
            entry["externalRef"] = [*as_list(entry.get("externalRef")), reference]
            changes.mend("binaryArtifact: moved to externalRef", pointer)
        if not kind or not schemas.is_element(kind):
            continue
        name = text(entry.get("spdxId")) or text(entry.pop("@id", None))
        is_duplicate = name in seen and graph.index.by_id.get(name or "") != entry
        entry["spdxId"] = graph.new_id(kind) if not name or is_duplicate else name
        if entry["spdxId"] != name:
            changes.mend("missing or duplicate ids: given a new one", entry["spdxId"])
        seen.add(name)
        info = graph.index.get(entry.get("creationInfo"))
        is_renamed = info is graph.info and isinstance(entry["creationInfo"], str)
        if (not info or is_renamed or type_of(info) not in ("", "CreationInfo")) and entry.get(
            "creationInfo"
        ) != graph.info_id:
            entry["creationInfo"] = graph.info_id
            changes.mend("creationInfo: required, set to the document's", pointer)


def _fill(entry: Node, key: str) -> Any:
    if key == "type":
        return next((kind for sign, kind in _CLASS_OF_KEY.items() if sign in entry), None)
    if key == "created":
        return now()
    return {"name": UNKNOWN, "specVersion": "3.0.1"}.get(key)


def _substitute(entry: Node, key: str, problem: Problem) -> bool:
    value = text(entry[key])
    if problem.keyword != "enum" or value is None:
        return False
    if key == "completeness" or value == "purl":
        entry[key] = "packageUrl" if value == "purl" else "noAssertion"
    elif "other" in problem.detail:
        entry[key] = "other"
        if key != "software_primaryPurpose":
            entry.setdefault("comment", value)
    else:
        return False
    return True
