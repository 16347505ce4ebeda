"""Taking what identifies a component, or all vulnerability data, out of a valid CycloneDX tree."""

from collections.abc import Collection

from sbomfit.formats.cyclonedx.carry import is_reference
from sbomfit.formats.syntax.tree import Node, nodes, objects
from sbomfit.formats.writing.origins import renamed_copy
from sbomfit.formats.writing.stamp import uri_from
from sbomfit.formats.writing.writer import put
from sbomfit.model.component import Component
from sbomfit.model.references import Address
from sbomfit.model.sbom import Sbom

ID_PREFIX = ""
holds_id = is_reference

_LISTS_OF_IDS = {
    "dependencies": ("dependsOn", "provides"),
    "compositions": ("assemblies", "dependencies"),
    "annotations": ("subjects",),
}


def erase(sbom: Sbom, entries: Collection[Component]) -> None:
    refs = {entry.ref for entry in entries}
    for entry in entries:
        for key in entry.node.keys() - {"bom-ref", "type", "name", "components", "services", "scope", "isExternal"}:
            del entry.node[key]
    annotations = nodes(sbom.tree.get("annotations"))
    put(sbom.tree, "annotations", [entry for entry in annotations if refs.isdisjoint(entry["subjects"])])


def remove(sbom: Sbom, entries: Collection[Component]) -> None:
    tree, refs, gone = sbom.tree, {entry.ref for entry in entries}, {id(entry.node) for entry in entries}

    def kept(components: object) -> list[Node]:
        """Return the components that stay. What a removed one held takes its place."""
        found = []
        for component in nodes(components):
            put(component, "components", inner := kept(component.get("components")))
            found += inner if id(component) in gone else [component]
        return found

    for holder in (tree, tree.get("metadata", {}).get("component", {})):
        put(holder, "components", kept(holder.get("components")))
    put(tree, "dependencies", [entry for entry in nodes(tree.get("dependencies")) if entry["ref"] not in refs])
    for section, keys in _LISTS_OF_IDS.items():
        for entry in nodes(tree.get(section)):
            entry |= {key: [ref for ref in entry[key] if ref not in refs] for key in keys if key in entry}
    put(tree, "annotations", [entry for entry in nodes(tree.get("annotations")) if entry["subjects"]])
    for entry in nodes(tree.get("vulnerabilities")):
        put(entry, "affects", [target for target in nodes(entry.get("affects")) if target["ref"] not in refs])


def take_vulnerabilities(sbom: Sbom) -> Node | None:
    """Remove the vulnerabilities, with the annotations and compositions that are about them, and return those."""
    tree = sbom.tree
    if not (found := tree.pop("vulnerabilities", None)):
        return None
    refs = {entry.get("bom-ref") for entry in found}
    notes = [entry for entry in nodes(tree.get("annotations")) if not refs.isdisjoint(entry["subjects"])]
    put(tree, "annotations", [entry for entry in nodes(tree.get("annotations")) if refs.isdisjoint(entry["subjects"])])
    about = [entry for entry in nodes(tree.get("compositions")) if "vulnerabilities" in entry]
    lists = [{"aggregate": entry["aggregate"], "vulnerabilities": entry.pop("vulnerabilities")} for entry in about]
    emptied = [id(entry) for entry in about if not (entry.get("assemblies") or entry.get("dependencies"))]
    put(tree, "compositions", [entry for entry in nodes(tree.get("compositions")) if id(entry) not in emptied])
    sections = {"vulnerabilities": found, "annotations": notes, "compositions": lists}
    return {key: value for key, value in sections.items() if value}


def vex_document(taken: Node, sbom: Sbom) -> Node:
    """Return a VEX document that points to the components of `sbom` by BOM-Links."""
    home, own = Address.of(sbom), {entry.get("bom-ref") for entry in objects(taken)}
    assert home

    def link(ref: str) -> str:
        address = Address.parse(ref)
        if ref in own or (ref.startswith("urn:cdx:") and address.document != home.document):
            return ref
        return str(Address(home.document, home.version, address.element if ref.startswith("urn:cdx:") else ref))

    metadata = {k: v for k, v in sbom.tree["metadata"].items() if k in ("timestamp", "authors", "manufacturer")}
    head = {"bomFormat": "CycloneDX", "specVersion": None, "serialNumber": uri_from([str(home), taken]), "version": 1}
    sections: Node = renamed_copy(taken, ("ref", "subjects").__contains__, link)
    return head | {"metadata": metadata} | sections
