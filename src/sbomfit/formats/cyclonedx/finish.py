"""From a CycloneDX tree in any state to the bytes of a valid file of one version and encoding."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from sbomfit.formats.cyclonedx import schemas
from sbomfit.formats.cyclonedx import vocabulary as words
from sbomfit.formats.cyclonedx.read import is_xml_signature
from sbomfit.formats.cyclonedx.versions import fit_to_version
from sbomfit.formats.cyclonedx.write import add_tool
from sbomfit.formats.syntax.tree import Node, as_list, located, node, nodes, objects, text, to_json, walk
from sbomfit.formats.writing.repair import Remedies, kind_of_place, repair
from sbomfit.formats.writing.signed_parts import drop_broken_signatures, signed_parts
from sbomfit.formats.writing.stamp import TOOL, uri_from
from sbomfit.formats.writing.writer import Ids, put
from sbomfit.model.licenses.known_ids import expression_fault, listed_id
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import Format, Sbom

_UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def can_be_mended(sbom: Sbom) -> bool:
    return True


def finish(tree: Node, source: Sbom, target: Format, changes: Changes) -> None:
    """Make a tree that was read valid for the target."""
    if tree.pop("signature", None):
        changes.drop("the document's signature, which the changes would break", "JSF")
    signed = signed_parts(tree, target)
    foreign = (
        _take_foreign_xml(tree, target, changes) if source.format.encoding == "xml" and has_foreign_xml(tree) else []
    )
    if "$schema" in tree:
        address = f"http://cyclonedx.org/schema/bom-{target.version}.schema.json"
        put(tree, "$schema", target.encoding == "json" and address)
    if not source.valid:
        _mend_misprints(tree, changes)
    if source.broken_references or target.encoding == "xml":
        rename_duplicate_refs(tree, changes)
    seal(tree, target, changes, signed, foreign)


def seal(
    tree: Node,
    target: Format,
    changes: Changes,
    signed: Collection[bytes] = (),
    foreign: Sequence[tuple[Node, str, Any]] = (),
) -> None:
    """Make a tree that was written from the model valid for the target. This is also the last step of `finish`."""
    tree |= {"bomFormat": "CycloneDX", "specVersion": target.version}
    tree.setdefault("version", 1)
    _add_sbomfit(tree)
    fit_to_version(tree, target.number, changes)

    def validate(tree: Node) -> list[Problem]:
        drop_broken_signatures(tree, signed, changes)
        return schemas.json_violations(tree, target.version)

    repair(tree, validate, _REMEDIES, changes)
    for entry, key, value in foreign:
        entry[key] = value


def encode(tree: Node, target: Format, changes: Changes) -> bytes:
    if target.encoding == "json":
        return to_json(tree)
    from sbomfit.formats.cyclonedx.xml_output import to_xml

    return to_xml(tree, target, changes)


def has_foreign_xml(tree: Node) -> bool:
    return any(words.FOREIGN_ELEMENTS in entry or words.FOREIGN_ATTRIBUTES in entry for entry in objects(tree))


def _take_foreign_xml(tree: Node, target: Format, changes: Changes) -> list[tuple[Node, str, Any]]:
    """Set aside what only XML can hold, since the JSON Schema would reject it."""
    taken: list[tuple[Node, str, Any]] = []
    for pointer, entry in list(walk(tree)):
        elements, attributes = entry.pop(words.FOREIGN_ELEMENTS, []), entry.pop(words.FOREIGN_ATTRIBUTES, {})
        for signature in [element for element in elements if is_xml_signature(element)]:
            elements.remove(signature)
            changes.drop("XML signatures, which the changes would break", pointer or "the document's")
        if target.encoding != "xml":
            for item in (*elements, *attributes):
                changes.drop(f"{kind_of_place(pointer) or 'bom'}: XML extensions", item)
        parts = ((words.FOREIGN_ELEMENTS, elements), (words.FOREIGN_ATTRIBUTES, attributes))
        taken += [(entry, key, value) for key, value in parts if value and target.encoding == "xml"]
    return taken


def _mend_misprints(tree: Node, changes: Changes) -> None:
    """Repair the misprinted forms in BSI's tables, other than a list too many or too few."""
    if isinstance(outer := tree.get("components"), dict) and list(outer) == ["components"]:
        tree["components"] = outer["components"]
        changes.mend("components: unwrapped", "/components")
    for pointer, composition in located(tree.get("compositions"), "/compositions"):
        if ref := text(composition.pop("ref", None)):
            composition["dependencies"] = [*as_list(composition.get("dependencies")), ref]
            changes.mend("compositions/ref: moved to dependencies", pointer)
    for pointer, entry in list(walk(tree)):
        if "license" in entry and "acknowledgement" in entry and isinstance(entry["license"], dict):
            entry["license"]["acknowledgement"] = entry.pop("acknowledgement")
            changes.mend("acknowledgement: moved into its license", pointer)
        if isinstance(entry.get("licenses"), list):
            _mend_licenses(entry["licenses"], changes)
        for link in nodes(entry.get("externalReferences")):
            if link.get("type") == "distribution" and "url" not in link and link.get("hashes"):
                own = list(nodes(entry.get("hashes")))
                entry["hashes"] = own + [found for found in nodes(link["hashes"]) if found not in own]
                put(
                    entry,
                    "externalReferences",
                    [other for other in as_list(entry["externalReferences"]) if other is not link],
                )
                changes.mend("hashes of a distribution without URL: moved to the component", pointer)
    if node(node(tree.get("metadata")).get("component")).get("isExternal"):
        del node(node(tree["metadata"])["component"])["isExternal"]
        changes.drop("isExternal on the primary component, which is not allowed", "/metadata/component")


def _mend_licenses(choices: list[Any], changes: Changes) -> None:
    """Give each licence exactly one of id and name, as the schema requires."""
    for choice in nodes(choices):
        license = node(choice.get("license"))
        identifier = text(license.get("id")) or ""
        if listed_id(identifier) and "name" in license:
            if (name := license.pop("name")) and name != identifier:
                changes.drop("names beside a licence's id, which the schema forbids", name)
        elif " " in identifier and not expression_fault(identifier) and len(choices) == 1:
            if license.keys() <= {"id", "acknowledgement", "bom-ref"}:
                choice |= {"expression": license.pop("id")} | choice.pop("license")
                changes.mend("expressions in a licence's id: moved", identifier)
        elif "url" in license and license.keys().isdisjoint({"id", "name"}):
            license["name"] = license["url"]
            changes.mend("licences with only a URL: named by it", license["url"])


def rename_duplicate_refs(tree: Node, changes: Changes) -> None:
    """Give each duplicate id a new one.

    References keep meaning the one that the reader took: the primary component, or else the first.
    """
    refs = [ref for entry in objects(tree) if isinstance(ref := entry.get("bom-ref"), str)]
    if len(set(refs)) == len(refs):
        return
    primary = node(node(tree.get("metadata")).get("component"))
    owners = [(p, entry) for p, entry in walk(tree) if isinstance(entry.get("bom-ref"), str)]
    owners.sort(key=lambda owner: (owner[1] is not primary, "/pedigree/" in owner[0] or "/tools/" in owner[0]))
    ids, seen = Ids(refs), set()
    for _, entry in owners:
        if (ref := entry["bom-ref"]) in seen:
            entry["bom-ref"] = ids.claim(ref)
            changes.mend("duplicate ids: renamed", f"{ref} is now {entry['bom-ref']}")
        seen.add(ref)


def _add_sbomfit(tree: Node) -> None:
    metadata = tree["metadata"] = node(tree.get("metadata"))
    tools = metadata.get("tools")
    if isinstance(tools, dict) and "name" not in tools:
        put(tools, "components", list(nodes(tools.get("components"))))
    else:
        metadata["tools"] = list(nodes(tools))
    add_tool(metadata, TOOL)


def _fill(entry: Node, key: str) -> Any:
    if key == "type" and "url" in entry:
        return "other"
    if key == "type" and ("name" in entry or "purl" in entry):
        return "library"
    if key == "name" and ("tagId" in entry or "bom-ref" in entry or "purl" in entry):
        return text(entry.get("purl") or entry.get("tagId") or entry.get("bom-ref"))
    return None


def _substitute(entry: Node, key: str, problem: Problem) -> bool:
    value = text(entry[key])
    if key == "serialNumber" and value:
        found = _UUID.search(value.lower())
        entry[key] = f"urn:uuid:{found[0]}" if found else uri_from(value)
    elif problem.keyword != "enum" or value is None:
        return False
    elif key == "id":  # a licence that this version's list does not have
        entry["name"] = entry.pop(key) if "name" not in entry or not expression_fault(value) else entry["name"]
        entry.pop(key, None)
    elif key == "type" and "library" in problem.detail:
        entry[key] = words.NEAREST_TYPE.get(value, "library")
    elif key == "type" and "other" in problem.detail:
        entry[key] = "other"
        if "url" in entry:
            entry.setdefault("comment", value)
    elif key == "aggregate":
        entry[key] = "incomplete" if value.startswith("incomplete") else "unknown"
    else:
        return False
    return True


_REMEDIES = Remedies({"omniborld": "omniborId", "bomRef": "bom-ref", "licences": "licenses"}, _fill, _substitute)
