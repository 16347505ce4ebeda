"""Removing components, their identifying details, or all vulnerability data from a valid CycloneDX document."""

from collections.abc import Callable, Collection

from sbomfit.formats.cyclonedx import schemas
from sbomfit.formats.cyclonedx.carry import is_reference
from sbomfit.formats.cyclonedx.part_of import marks_of, remove_marks
from sbomfit.formats.redaction.scrub import words_in_schema
from sbomfit.formats.syntax.json_schema import read_schema
from sbomfit.formats.syntax.tree import Node, nodes, objects
from sbomfit.formats.writing.origins import renamed_copy
from sbomfit.formats.writing.stamp import uri_from
from sbomfit.formats.writing.writer import present, put
from sbomfit.model.component import Component
from sbomfit.model.references import BOM_LINK, Address
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Sbom

ID_PREFIX = ""

_KEPT_WHEN_ERASED = {"bom-ref", "type", "name", "components", "services", "scope", "isExternal"}
_METADATA_OF_VEX = ("timestamp", "authors", "manufacturer")
_LISTS_OF_IDS = {
    "dependencies": ("dependsOn", "provides"),
    "compositions": ("assemblies", "dependencies"),
    "annotations": ("subjects",),
}


def keywords() -> frozenset[str]:
    """Return the keys and the fixed values of CycloneDX, and of the signatures in it."""
    signatures = read_schema(schemas.schema_file("jsf-0.82.SNAPSHOT.schema.json"))
    return words_in_schema([schemas.json_schema(schemas.JSON_VERSIONS[-1]), signatures])


def with_renamed_ids(tree: Node, rename: Callable[[str], str]) -> Node:
    """Return a copy of `tree` with `rename(ref)` in place of each bom-ref, also in `sbomfit:part-of`."""
    copy: Node = renamed_copy(tree, is_reference, rename)
    for entry in objects(copy):
        for mark in marks_of(entry):
            if "value" in mark:
                mark["value"] = rename(mark["value"])
    return copy


def erase(sbom: Sbom, entries: Collection[Component], changes: Changes) -> None:
    """Delete the details of the components `entries` from `sbom.tree`, and the annotations about those components.

    Each component keeps its bom-ref, type, name, scope and place in the dependency graph.
    """
    for entry in entries:
        marks = marks_of(entry.node)
        for key in entry.node.keys() - _KEPT_WHEN_ERASED:
            del entry.node[key]
        put(entry.node, "properties", marks)
    refs = {entry.ref for entry in entries}
    for annotation in _take_annotations(sbom.tree, refs):
        changes.drop("annotations about a hidden component", annotation.get("text"))


def _remove_marks_of_parts(sbom: Sbom, parent_refs: set[str | None]) -> None:
    """Remove each `sbomfit:part-of` that names one of the removed components `parent_refs`."""
    for entry in sbom.entries:
        if entry.node:
            remove_marks(entry.node, parent_refs)


def _take_annotations(tree: Node, refs: set[str | None]) -> list[Node]:
    """Remove the annotations that are about any of these bom-refs, and return them."""
    kept = []
    taken = []
    for annotation in nodes(tree.get("annotations")):
        if refs.isdisjoint(annotation["subjects"]):
            kept.append(annotation)
        else:
            taken.append(annotation)
    put(tree, "annotations", kept)
    return taken


def remove(sbom: Sbom, entries: Collection[Component]) -> None:
    """Remove the components `entries` from `sbom.tree`, with all references to them."""
    tree = sbom.tree
    node_ids = {id(entry.node) for entry in entries}
    primary = tree.get("metadata", {}).get("component", {})
    _remove_nested(tree, node_ids)
    _remove_nested(primary, node_ids)
    refs = {entry.ref for entry in entries}
    _remove_references(tree, refs)
    _remove_marks_of_parts(sbom, refs)


def _remove_nested(parent: Node, node_ids: set[int]) -> None:
    """Remove each component below `parent` whose Python `id()` is in `node_ids`. Its children take its place."""
    kept: list[Node] = []
    for component in nodes(parent.get("components")):
        _remove_nested(component, node_ids)
        if id(component) in node_ids:
            kept += component.get("components", ())
        else:
            kept.append(component)
    put(parent, "components", kept)


def _remove_references(tree: Node, refs: set[str | None]) -> None:
    """Remove the bom-refs `refs` from the dependencies, compositions, annotations and vulnerabilities of `tree`.

    An annotation that is left without a subject is removed too.
    """
    put(tree, "dependencies", _not_about(tree.get("dependencies"), refs))
    for section, keys in _LISTS_OF_IDS.items():
        for entry in nodes(tree.get(section)):
            for key in entry.keys() & keys:
                entry[key] = [ref for ref in entry[key] if ref not in refs]
    annotations = nodes(tree.get("annotations"))
    put(tree, "annotations", [annotation for annotation in annotations if annotation["subjects"]])
    for vulnerability in nodes(tree.get("vulnerabilities")):
        put(vulnerability, "affects", _not_about(vulnerability.get("affects"), refs))


def _not_about(entries: object, refs: set[str | None]) -> list[Node]:
    return [entry for entry in nodes(entries) if entry["ref"] not in refs]


def take_vulnerabilities(sbom: Sbom) -> Node | None:
    """Remove the vulnerabilities, with the annotations and compositions about them.

    Return the removed sections, or `None` if the SBOM has no vulnerabilities.
    """
    tree = sbom.tree
    vulnerabilities = tree.pop("vulnerabilities", None)
    if not vulnerabilities:
        return None
    refs = {entry.get("bom-ref") for entry in vulnerabilities}
    annotations = _take_annotations(tree, refs)
    compositions = _take_vulnerability_compositions(tree)
    return present(vulnerabilities=vulnerabilities, annotations=annotations, compositions=compositions)


def _take_vulnerability_compositions(tree: Node) -> list[Node]:
    """Remove the lists of vulnerabilities from the compositions, and return them as compositions of their own."""
    kept = []
    taken = []
    for composition in nodes(tree.get("compositions")):
        if "vulnerabilities" not in composition:
            kept.append(composition)
            continue
        taken.append({"aggregate": composition["aggregate"], "vulnerabilities": composition.pop("vulnerabilities")})
        # A composition that is also about components stays in the SBOM, without its vulnerabilities.
        if composition.get("assemblies") or composition.get("dependencies"):
            kept.append(composition)
    put(tree, "compositions", kept)
    return taken


def vex_document(taken: Node, sbom: Sbom) -> Node:
    """Return a CycloneDX VEX document with the sections that `take_vulnerabilities` has `taken` from `sbom`.

    Each reference to a component becomes a BOM-Link into `sbom`, which must have a serial number.
    """
    sbom_address = Address.of(sbom)
    assert sbom_address
    refs_in_vex = {entry.get("bom-ref") for entry in objects(taken)}

    def link(ref: str) -> str:
        """Return `ref` as a BOM-Link into the SBOM, unless it points into the VEX document or a third document."""
        if ref in refs_in_vex:
            return ref
        element: str | None = ref
        if ref.startswith(BOM_LINK):
            address = Address.parse(ref)
            if address.document != sbom_address.document:
                return ref
            element = address.element
        return str(Address(sbom_address.document, sbom_address.version, element))

    header = {
        "bomFormat": "CycloneDX",
        "specVersion": None,
        "serialNumber": uri_from([str(sbom_address), taken]),
        "version": 1,
        "metadata": {key: value for key, value in sbom.tree["metadata"].items() if key in _METADATA_OF_VEX},
    }
    sections: Node = renamed_copy(taken, lambda key: key in ("ref", "subjects"), link)
    return header | sections
