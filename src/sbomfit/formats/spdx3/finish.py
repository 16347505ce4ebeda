"""The last steps of writing SPDX 3: repair the JSON-LD tree, make it valid SPDX 3.0.1, and encode it."""

from typing import Any

from sbomfit.formats.spdx3 import schemas
from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.graph import Graph
from sbomfit.formats.spdx3.index import Index, type_of
from sbomfit.formats.syntax.tree import Node, as_list, located, nodes, text, to_json
from sbomfit.formats.writing.repair import Remedies, repair
from sbomfit.formats.writing.stamp import now, uri_from
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.problem import Problem, SchemaKeyword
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
    """Return whether an SPDX 3 input can be repaired in place, rather than rewritten from the model.

    An invalid input must have a single string as `@context`, only known classes, and only IRIs as ids.
    """
    if sbom.valid:
        return True
    if not isinstance(sbom.tree.get("@context"), str):
        return False
    index = Index(sbom.tree)
    if not all(schemas.class_named(kind) for kind in index.by_type if kind):
        return False
    ids = (text(element.get("spdxId")) for element in index.of_type(*index.by_type))
    return all(":" in name for name in ids if name)


def finish(tree: Node, source: Sbom, target: Format, changes: Changes) -> None:
    """Repair the parsed JSON of an SPDX 3 input in place, so that it is valid in the `target` version.

    The context and `specVersion` are updated, broken elements are repaired, and sbomfit is listed as a tool. A valid
    input that has no broken references and already has the target format needs only `seal`, the final repair against
    the schema. Each repair is logged in `changes`.
    """
    is_sound = source.valid and not source.broken_references
    if tree is source.tree and is_sound and source.format == target:  # the writer has listed sbomfit as a tool already
        seal(tree, target, changes)
        return
    if tree["@context"] != words.CONTEXT:
        changes.mend("@context: set to the URL for SPDX 3.0.1", tree["@context"])
        tree["@context"] = words.CONTEXT
    # Keep only the JSON objects, since an invalid graph may hold other values.
    if "@graph" in tree and not source.valid:
        tree["@graph"] = list(nodes(tree["@graph"]))
    graph = Graph(tree, uri_from(source.uri))
    if not is_sound:
        _repair_elements(graph, changes)
    for info in graph.index.of_type("CreationInfo"):
        info["specVersion"] = target.version
    graph.add_sbomfit(changes)
    graph.close()
    seal(tree, target, changes)


def seal(tree: Node, target: Format, changes: Changes) -> None:
    """Repair the schema violations in `tree` for the `target` version, and log each repair in `changes`.

    This is the only step that a tree newly written from the model needs. For an input's tree, call `finish`, which ends
    with this function.
    """
    remedies = Remedies(_MISPRINTS, _fill, _substitute)
    repair(tree, lambda tree: schemas.violations_of(tree, target.version), remedies, changes)


def encode(tree: Node, target: Format, changes: Changes) -> bytes:
    """Return the bytes of the JSON file for a valid SPDX 3 tree."""
    return to_json(tree)


def _repair_elements(graph: Graph, changes: Changes) -> None:
    """Repair the faults that the schema-driven repair in `seal` cannot.

    These are misspelled class names, missing or duplicate ids, a missing `creationInfo`, and a `binaryArtifact` key,
    which BSI's mapping shows but which belongs in `externalRef`.
    """
    seen_ids: set[str | None] = set()
    for pointer, entry in located(graph.elements, "/@graph"):
        kind = schemas.class_named(type_of(entry))
        if kind and kind != entry.get("type"):
            changes.mend("classes: spelled as in the schema", f"{type_of(entry)} is now {kind}")
            entry["type"] = kind
        url = entry.pop("binaryArtifact", None)
        if url:
            reference = {"type": "ExternalRef", "externalRefType": "binaryArtifact", "locator": url}
            entry["externalRef"] = [*as_list(entry.get("externalRef")), reference]
            changes.mend("binaryArtifact: moved to externalRef", pointer)
        # Only subclasses of Element have an `spdxId` and a `creationInfo`.
        if not kind or not schemas.is_element(kind):
            continue
        _repair_id(graph, entry, seen_ids, changes)
        if _needs_document_creation_info(graph, entry):
            entry["creationInfo"] = graph.info_id
            changes.mend("creationInfo: required, set to the document's creation information", pointer)


def _repair_id(graph: Graph, entry: Node, seen_ids: set[str | None], changes: Changes) -> None:
    """Give the element `entry` a new `spdxId` if it has no id, or if a different element already has the same id."""
    name = text(entry.get("spdxId")) or text(entry.pop("@id", None))
    # An exact repeat of an element is the same element, and keeps its id.
    if not name or (name in seen_ids and graph.index.by_id.get(name) != entry):
        entry["spdxId"] = graph.new_id(entry["type"])
        changes.mend("missing or duplicate ids: replaced by new ids", entry["spdxId"])
    else:
        entry["spdxId"] = name
    seen_ids.add(name)


def _needs_document_creation_info(graph: Graph, entry: Node) -> bool:
    """Return whether the element's `creationInfo` must be set to the id of the document's `CreationInfo`.

    That is so if the reference is missing or dangling, points to another class, or uses an outdated id of the
    document's `CreationInfo`.
    """
    reference = entry.get("creationInfo")
    if reference == graph.info_id:
        return False
    info = graph.index.get(reference)
    if not info or type_of(info) not in ("", "CreationInfo"):
        return True
    # The reference finds the document's `CreationInfo`, but by an id that is no longer that object's id.
    return info is graph.info and isinstance(reference, str)


def _fill(entry: Node, key: str) -> Any:
    """Return the default for a required `key` that the JSON object `entry` lacks, or `None` if there is no default.

    A missing `type` is inferred from the object's other keys: an object with `hashValue` is a `Hash`.
    """
    if key == "type":
        return next((kind for typical_key, kind in _CLASS_OF_KEY.items() if typical_key in entry), None)
    if key == "created":
        return now()
    return {"name": UNKNOWN, "specVersion": "3.0.1"}.get(key)


def _substitute(entry: Node, key: str, problem: Problem) -> bool:
    """Replace the invalid enum value `entry[key]`, and return whether a replacement was found.

    `purl` becomes `packageUrl`, and an invalid completeness becomes `noAssertion`. Any other value becomes `other` if
    the enum allows that, and the old value, unless it is a purpose, is the default for the comment.
    """
    value = text(entry[key])
    if problem.keyword != SchemaKeyword.ENUM or value is None:
        return False
    if value == "purl":
        entry[key] = "packageUrl"
    elif key == "completeness":
        entry[key] = "noAssertion"
    elif "other" in problem.detail:
        entry[key] = "other"
        if key != "software_primaryPurpose":
            entry.setdefault("comment", value)
    else:
        return False
    return True
