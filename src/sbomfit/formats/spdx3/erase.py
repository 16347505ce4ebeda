"""Anonymizing or removing packages and files, or removing all vulnerability data, in a valid SPDX 3 graph."""

from collections.abc import Callable, Collection, Iterable

from sbomfit.formats.redaction.scrub import words_in_schema
from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.index import ID_KEYS, Index, id_of, type_of
from sbomfit.formats.spdx3.removal import name_of, side_elements, without
from sbomfit.formats.spdx3.schemas import official_schema
from sbomfit.formats.syntax.tree import Node, as_list, objects
from sbomfit.formats.writing.origins import renamed_copy
from sbomfit.formats.writing.stamp import uri_from
from sbomfit.model.component import Component
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Sbom

ID_PREFIX = "{namespace}#"

_KEYS_THAT_USE = ID_KEYS - {"spdxId", "@id", "element"}
_KEYS_KEPT_BY_ERASE = {"type", "spdxId", "creationInfo", "name", "software_primaryPurpose"}


def keywords() -> frozenset[str]:
    """Return the keys, the classes and the fixed values of SPDX 3."""
    return words_in_schema(official_schema())


def with_renamed_ids(tree: Node, rename: Callable[[str], str]) -> Node:
    """Return a copy of `tree` with `rename(id)` in place of each element's id."""
    copy: Node = renamed_copy(tree, ID_KEYS.__contains__, rename)
    return copy


def erase(sbom: Sbom, entries: Collection[Component], changes: Changes) -> None:
    """Anonymize the packages and files in `entries`, which stay in the graph with their ids, names and purposes.

    Delete their other fields, the comments on their relationships, and the elements that only describe them, such as
    annotations, snippets, licence relationships and distribution files.
    """
    refs = {entry.ref for entry in entries}
    used_before = _used(sbom.tree["@graph"])
    gone = side_elements(sbom.index, refs, {entry.ref for entry in sbom.entries})
    for entry in entries:
        for key in entry.node.keys() - _KEYS_KEPT_BY_ERASE:
            del entry.node[key]
    for element in sbom.tree["@graph"]:
        subject = _subject_of(element)
        # The subject is the element that an annotation is about, or that a snippet is taken from.
        if subject is not None and subject in refs:
            gone.add(id_of(element))
            changes.drop("annotations about a hidden component, and snippets of it", id_of(element))
        elif "comment" in element and _relates_any(element, refs) and id_of(element) not in gone:
            changes.drop("comments on the relationships of a hidden component", element.pop("comment"))
    _remove(sbom, gone, used_before)


def remove(sbom: Sbom, entries: Collection[Component]) -> None:
    """Remove the packages and files in `entries`, and the elements that only describe them, such as annotations.

    Each `build_Build` element that has no output left is removed too.
    """
    refs = {entry.ref for entry in entries}
    elements = sbom.tree["@graph"]
    gone = refs | side_elements(sbom.index, refs, {entry.ref for entry in sbom.entries})
    builds_with_output = set()
    for element in elements:
        # A build stays if at least one of its outputs stays.
        if element.get("relationshipType") == "hasOutput" and not gone.issuperset(map(name_of, element["to"])):
            builds_with_output.add(name_of(element["from"]))
    for element in elements:
        subject = _subject_of(element)
        is_build_without_output = type_of(element) == "build_Build" and id_of(element) not in builds_with_output
        if is_build_without_output or (subject and subject in refs):
            gone.add(id_of(element))
    _remove(sbom, gone, _used(elements))


def _subject_of(element: Node) -> str | None:
    """Return the id of an annotation's subject or of a snippet's file. Return `None` for other elements."""
    return name_of(element.get("subject") or element.get("software_snippetFromFile"))


def _relates_any(element: Node, names: set[str | None]) -> bool:
    """Return whether `element` is a relationship from or to any id in `names`."""
    if "to" not in element:
        return False
    ends = [element["from"], *element["to"]]
    return not names.isdisjoint(map(name_of, ends))


def _remove(sbom: Sbom, gone: set[str | None], used_before: set[str | None]) -> None:
    """Remove the elements whose ids are in `gone`, and then all elements that this leaves unused, such as agents.

    `used_before` has the ids that were referred to before the edit, so an element that was never used stays. Components
    are never removed for being unused.
    """
    entry_ids = {entry.ref for entry in sbom.entries}
    while True:
        sbom.tree["@graph"] = without(sbom.tree["@graph"], gone - {None})
        still_used = _used(sbom.tree["@graph"])
        gone = used_before - still_used - entry_ids
        if not gone:
            return
        used_before = still_used


def _used(elements: Iterable[Node]) -> set[str | None]:
    """Return the ids that these elements refer to. Membership of a collection does not count."""
    used = set()
    for entry in objects(list(elements)):
        for key in entry.keys() & _KEYS_THAT_USE:
            for reference in as_list(entry[key]):
                used.add(name_of(reference))
    return used


def take_vulnerabilities(sbom: Sbom) -> Node | None:
    """Remove the Security profile's elements and their relationships from `sbom`, to move them to a VEX document.

    Return the removed elements as a `@graph`, or `None` if the SBOM has no such elements.
    """
    index = Index(sbom.tree)
    elements = sbom.tree["@graph"]
    names = {id_of(element) for element in elements if type_of(element).startswith("security_")}
    names |= {id_of(element) for element in elements if _relates_any(element, names)}
    taken = [dict(element) for element in elements if id_of(element) in names]
    if not taken:
        return None
    # A blank node, such as the creation information, cannot be imported, so each one that is used is copied.
    blank_nodes = []
    for name in sorted(filter(None, _used(taken))):
        if name.startswith("_:") and name in index.by_id:
            blank_nodes.append(index.by_id[name])
    sbom.tree["@graph"] = without(elements, names)
    return {"@graph": [*blank_nodes, *taken]}


def vex_document(taken: Node, sbom: Sbom) -> Node:
    """Return a standalone SPDX 3 VEX document for `taken`, the result of `take_vulnerabilities`.

    The document imports the elements of `sbom` that the vulnerability data refers to.
    """
    elements = taken["@graph"]
    defined = set(map(id_of, elements))
    used_from_elsewhere = filter(None, _used(elements) - defined)
    imported = sorted(name for name in used_from_elsewhere if name in sbom.index.by_id)
    creation_info = next(element["creationInfo"] for element in elements if "creationInfo" in element)
    members = [element["spdxId"] for element in elements if "spdxId" in element]
    document = {
        "type": "SpdxDocument",
        "spdxId": uri_from([sbom.uri, taken]) + "#document",
        "creationInfo": creation_info,
        "profileConformance": ["core", "security"],
        "element": members,
        "import": [{"type": "ExternalMap", "externalSpdxId": name} for name in imported],
    }
    return {"@context": words.CONTEXT, "@graph": [document, *elements]}
