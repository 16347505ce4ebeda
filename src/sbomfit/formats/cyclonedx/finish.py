"""The last steps of writing CycloneDX: make the JSON valid for the target version, and encode it as JSON or XML."""

from collections.abc import Collection, Sequence
from typing import Any

from sbomfit.formats.cyclonedx import schemas
from sbomfit.formats.cyclonedx import vocabulary as words
from sbomfit.formats.cyclonedx.read import is_xml_signature
from sbomfit.formats.cyclonedx.remedies import REMEDIES, repair_misprints
from sbomfit.formats.cyclonedx.versions import fit_to_version
from sbomfit.formats.cyclonedx.write import add_tool
from sbomfit.formats.syntax.tree import Node, node, nodes, objects, to_json, walk
from sbomfit.formats.writing.repair import kind_of_place, repair
from sbomfit.formats.writing.signed_parts import drop_broken_signatures, signed_parts
from sbomfit.formats.writing.stamp import TOOL
from sbomfit.formats.writing.writer import Ids, put
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import Format, Sbom

# XML extensions that were taken out of the tree: their node, their key and their value.
_SetAside = tuple[Node, str, Any]


def can_be_mended(sbom: Sbom) -> bool:
    """Return whether the parsed input can be repaired in place. For CycloneDX this is always true."""
    return True


def finish(tree: Node, source: Sbom, target: Format, changes: Changes) -> None:
    """Repair `tree`, the parsed JSON of `source`, in place, so that it is valid in the `target` version and encoding.

    This removes signatures that would break, updates `$schema`, corrects known invalid forms, renames duplicate
    bom-refs, and then calls `seal`. XML extensions are kept only if the target is XML.
    """
    if tree.pop("signature", None):
        changes.drop("the document's signature, which the changes would break", "JSF")
    signed = signed_parts(tree, target)
    foreign = []
    if source.format.encoding == "xml" and has_foreign_xml(tree):
        foreign = _take_foreign_xml(tree, target, changes)
    if target.encoding != "json":
        tree.pop("$schema", None)
    elif "$schema" in tree:
        tree["$schema"] = f"http://cyclonedx.org/schema/bom-{target.version}.schema.json"
    if not source.valid:
        repair_misprints(tree, changes)
    # Duplicates found in reading are among the broken references. The XSD forbids duplicates on any object.
    if source.broken_references or target.encoding == "xml":
        rename_duplicate_refs(tree, changes)
    seal(tree, target, changes, signed, foreign)


def seal(
    tree: Node, target: Format, changes: Changes, signed: Collection[bytes] = (), foreign: Sequence[_SetAside] = ()
) -> None:
    """Make `tree` valid for `target`, in place: list sbomfit as a tool, fit the version, and repair violations.

    A newly written tree needs only this step. For a parsed input, `finish` also passes `signed`, the signed objects as
    they were read, and `foreign`, the XML extensions to put back after validation.
    """
    tree |= {"bomFormat": "CycloneDX", "specVersion": target.version}
    tree.setdefault("version", 1)
    _add_sbomfit(tree)
    fit_to_version(tree, target.number, changes)

    def validate(tree: Node) -> list[Problem]:
        drop_broken_signatures(tree, signed, changes)
        return schemas.json_violations(tree, target.version)

    repair(tree, validate, REMEDIES, changes)
    for entry, key, value in foreign:
        entry[key] = value


def encode(tree: Node, target: Format, changes: Changes) -> bytes:
    """Return the file for a valid tree. Raise `WriteError` if its XML cannot be made valid."""
    if target.encoding == "json":
        return to_json(tree)
    from sbomfit.formats.cyclonedx.xml_output import to_xml

    return to_xml(tree, target, changes)


def has_foreign_xml(tree: Node) -> bool:
    """Return whether the tree has XML extensions: elements or attributes of other namespaces."""
    return any(words.FOREIGN_ELEMENTS in entry or words.FOREIGN_ATTRIBUTES in entry for entry in objects(tree))


def _take_foreign_xml(tree: Node, target: Format, changes: Changes) -> list[_SetAside]:
    """Remove the XML extensions from `tree`, because the JSON Schema would reject them.

    If `target` is XML, return them, to be put back after validation. Otherwise record them as lost. XML signatures are
    always lost.
    """
    set_aside: list[_SetAside] = []
    for pointer, entry in list(walk(tree)):
        elements = []
        for element in entry.pop(words.FOREIGN_ELEMENTS, ()):
            if is_xml_signature(element):
                changes.drop("XML signatures, which the changes would break", pointer or "the document's")
            else:
                elements.append(element)
        attributes = entry.pop(words.FOREIGN_ATTRIBUTES, {})
        if target.encoding != "xml":
            for extension in (*elements, *attributes):
                changes.drop(f"{kind_of_place(pointer) or 'bom'}: XML extensions", extension)
            continue
        if elements:
            set_aside.append((entry, words.FOREIGN_ELEMENTS, elements))
        if attributes:
            set_aside.append((entry, words.FOREIGN_ATTRIBUTES, attributes))
    return set_aside


def rename_duplicate_refs(tree: Node, changes: Changes) -> None:
    """Make the bom-refs in `tree` unique, by appending a number to each duplicate.

    The object that references are taken to mean keeps its bom-ref: the primary component, or else the first.
    """
    refs = [entry["bom-ref"] for entry in objects(tree) if isinstance(entry.get("bom-ref"), str)]
    if len(set(refs)) == len(refs):
        return
    ids = Ids(refs)
    seen = set()
    for entry in _nodes_by_claim_to_id(tree):
        ref = entry["bom-ref"]
        if ref in seen:
            entry["bom-ref"] = ids.claim(ref)
            changes.mend("duplicate ids: renamed", f"{ref} is now {entry['bom-ref']}")
        seen.add(ref)


def _nodes_by_claim_to_id(tree: Node) -> list[Node]:
    """Return the objects that have a bom-ref, in the order of their priority to keep a duplicate bom-ref.

    The primary component comes first, and tools and pedigree components come last.
    """
    metadata = node(tree.get("metadata"))
    primary = node(metadata.get("component"))
    ordered: list[Node] = []
    last = []
    for pointer, entry in walk(tree):
        if not isinstance(entry.get("bom-ref"), str):
            continue
        if entry is primary:
            ordered.insert(0, entry)
        elif "/pedigree/" in pointer or "/tools/" in pointer:
            last.append(entry)
        else:
            ordered.append(entry)
    return ordered + last


def _add_sbomfit(tree: Node) -> None:
    """List sbomfit among the tools. The metadata and its tools are first given the shape that the schema requires."""
    metadata = node(tree.get("metadata"))
    tree["metadata"] = metadata
    tools = metadata.get("tools")
    # An object with a `name` is a single tool in place of a list, not the `tools` object of CycloneDX 1.5.
    if isinstance(tools, dict) and "name" not in tools:
        put(tools, "components", list(nodes(tools.get("components"))))
    else:
        metadata["tools"] = list(nodes(tools))
    add_tool(metadata, TOOL)
