"""Taking what identifies a package or file, or all vulnerability data, out of a valid SPDX 3 graph."""

from collections.abc import Collection, Iterable

from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.index import REFERENCE_KEYS, Index, id_of, type_of
from sbomfit.formats.spdx3.removal import name_of, side_elements, without
from sbomfit.formats.syntax.tree import Node, as_list, objects
from sbomfit.formats.writing.stamp import uri_from
from sbomfit.model.component import Component
from sbomfit.model.sbom import Sbom

ID_PREFIX = "{namespace}#"
holds_id = (REFERENCE_KEYS | {"spdxId", "@id", "value"}).__contains__

_KEPT = {"type", "spdxId", "creationInfo", "name", "software_primaryPurpose"}


def erase(sbom: Sbom, entries: Collection[Component]) -> None:
    refs, used = {entry.ref for entry in entries}, _used(sbom.tree["@graph"])
    gone = side_elements(sbom.index, refs, {entry.ref for entry in sbom.entries})
    for entry in entries:
        for key in entry.node.keys() - _KEPT:
            del entry.node[key]
    for element in sbom.tree["@graph"]:
        if name_of(element.get("subject") or element.get("software_snippetFromFile")) in refs - {None}:
            gone.add(id_of(element))
        elif "to" in element and not refs.isdisjoint(map(name_of, [element["from"], *element["to"]])):
            element.pop("comment", None)
    _remove(sbom, gone, used)


def remove(sbom: Sbom, entries: Collection[Component]) -> None:
    """Remove the entries, and each build of which no output is left."""
    refs, elements = {entry.ref for entry in entries}, sbom.tree["@graph"]
    gone = refs | side_elements(sbom.index, refs, {entry.ref for entry in sbom.entries})
    outputs = (element for element in elements if element.get("relationshipType") == "hasOutput")
    fruitful = {name_of(entry["from"]) for entry in outputs if not gone.issuperset(map(name_of, entry["to"]))}
    for element in elements:
        subject = name_of(element.get("subject") or element.get("software_snippetFromFile"))
        if (subject and subject in refs) or (type_of(element) == "build_Build" and id_of(element) not in fruitful):
            gone.add(id_of(element))
    _remove(sbom, gone, _used(elements))


def _remove(sbom: Sbom, gone: set[str | None], used: set[str | None]) -> None:
    """Remove the elements, with the agents, licences and all else that nothing else uses."""
    listed = {entry.ref for entry in sbom.entries}
    while True:
        sbom.tree["@graph"] = without(sbom.tree["@graph"], gone - {None})
        gone, used = used - (still := _used(sbom.tree["@graph"])) - listed, still
        if not gone:
            return


def _used(elements: Iterable[Node]) -> set[str | None]:
    """Return the ids that these elements refer to. Membership of a collection does not count."""
    return {
        name_of(reference)
        for entry in objects(list(elements))
        for key, value in entry.items()
        if holds_id(key) and key not in ("spdxId", "@id", "element")
        for reference in as_list(value)
    }


def take_vulnerabilities(sbom: Sbom) -> Node | None:
    index, elements = Index(sbom.tree), sbom.tree["@graph"]
    names = {id_of(element) for element in elements if type_of(element).startswith("security_")}
    names |= {id_of(e) for e in elements if "to" in e and not names.isdisjoint(map(name_of, [e["from"], *e["to"]]))}
    taken = [dict(element) for element in elements if id_of(element) in names]
    if not taken:
        return None
    # A blank node cannot be imported, so creation information is copied.
    infos = [
        index.by_id[name]
        for name in sorted(filter(None, _used(taken)))
        if name.startswith("_:") and name in index.by_id
    ]
    sbom.tree["@graph"] = without(elements, names)
    return {"@graph": [*infos, *taken]}


def vex_document(taken: Node, sbom: Sbom) -> Node:
    """Return a VEX document that imports the elements of `sbom`."""
    elements = taken["@graph"]
    own = {id_of(element): element for element in elements}
    foreign = sorted(name for name in _used(elements) - own.keys() if name and name in sbom.index.by_id)
    document = {
        "type": "SpdxDocument",
        "spdxId": uri_from([sbom.uri, taken]) + "#document",
        "creationInfo": next(element["creationInfo"] for element in elements if "creationInfo" in element),
        "profileConformance": ["core", "security"],
        "element": [element["spdxId"] for element in elements if "spdxId" in element],
        "import": [{"type": "ExternalMap", "externalSpdxId": name} for name in foreign],
    }
    return {"@context": words.CONTEXT, "@graph": [document, *elements]}
