"""The linked SPDX documents that `west spdx` writes for one Zephyr build, as one document."""

import os
import re
from collections.abc import Callable
from itertools import chain
from pathlib import Path

from sbomfit.errors import ReadError
from sbomfit.filesystems.paths import sorted_paths
from sbomfit.formats.loading.folders import has_sbom_suffix
from sbomfit.formats.syntax.decoding import read_limited
from sbomfit.formats.syntax.tree import Node, nodes, texts
from sbomfit.model.sbom import Sbom

PRODUCT = "zephyr_final"
TOOL = re.compile("Zephyr SPDX builder|West SPDX")

_PART_FILE = re.compile(r"(?P<part>build|app|zephyr|sdk|modules-deps)\.(?:spdx|jsonld)(?:\.\w+)?")
_REQUIRED_PARTS = {"build", "zephyr"}
_DOCUMENT = "SPDXRef-DOCUMENT"
_RELATIONSHIP_ENDS = ("spdxElementId", "relatedSpdxElement")
_ID_KEY_OF_SECTION = {"packages": "SPDXID", "files": "SPDXID", "hasExtractedLicensingInfos": "licenseId"}

_NewIds = dict[str, str]
"""The id that each element has in the joined document, by the id that one document uses for it."""


def is_set(folder: str | os.PathLike[str]) -> bool:
    """Return whether a folder has such a set, and no other SBOM that would then go unread."""
    try:
        with os.scandir(folder) as entries:
            names = [entry.name for entry in entries if _may_hold_sbom(entry)]
        files = _files_of_set(names)
        if not files:
            return False
        build_document = _read(Path(folder, files[0]))
    except (OSError, ReadError):
        return False
    return TOOL.search(build_document.decode("latin-1")) is not None


def packed(folder: str | os.PathLike[str]) -> bytes:
    """Return the set as a tar archive, so that it can be handled like one file. The same set gives the same bytes."""
    from sbomfit.filesystems.writing import new_tar  # most runs need no archive library

    paths = sorted_paths(path for path in Path(folder).iterdir() if _PART_FILE.fullmatch(path.name))
    return new_tar({path.name: _read(path) for path in paths})


def joined(archive: bytes, load: Callable[[bytes], Sbom]) -> Node | None:
    """Return the build's document with all that the others have, or `None` if the tar archive is no such set.

    Raise `ReadError` if the archive or a document cannot be read, or the documents are not of one build.
    """
    documents = [_load_whole(name, content, load) for name, content in _unpack(archive).items()]
    if not documents or not all(map(is_from_west, documents)):
        return None
    if len({document.format.family for document in documents}) > 1:
        raise ReadError("Zephyr's documents are of different versions of SPDX, so they are not of one build")
    build = documents[0]
    products = [entry.ref for entry in build.entries if entry.name == PRODUCT]
    trees = [document.tree for document in documents]
    if build.format.family == "spdx2":
        return _join_spdx2(trees, products)
    return _join_spdx3(trees, products)


def _may_hold_sbom(entry: os.DirEntry[str]) -> bool:
    return entry.is_dir() or has_sbom_suffix(entry.name)


def _files_of_set(names: list[str]) -> list[str]:
    """Return the names with the build's first, or nothing if they are not exactly those of a set."""
    file_of_part = {}
    for name in sorted(names):
        match = _PART_FILE.fullmatch(name)
        if not match or match["part"] in file_of_part:
            return []
        file_of_part[match["part"]] = name
    if not _REQUIRED_PARTS.issubset(file_of_part):
        return []
    build_file = file_of_part.pop("build")
    return [build_file, *file_of_part.values()]


def _read(path: Path) -> bytes:
    if not path.is_file():
        raise ReadError(f"{path.name} is not a file")
    with path.open("rb") as stream:
        return read_limited(stream)


def _unpack(archive: bytes) -> dict[str, bytes]:
    """Return the content of each file of the set, the build's first, or nothing if the archive is no set."""
    from sbomfit.filesystems.in_memory import as_read_error, open_tar  # most runs need no archive library
    from sbomfit.formats.loading.embedded import require_within_limit

    with as_read_error(), open_tar(archive) as members:
        files = {Path(member.name).name: member for member in members if member.is_file}
        names = _files_of_set(list(files))
        require_within_limit(sum(files[name].size for name in names))
        return {name: files[name].read() for name in names}


def _load_whole(name: str, content: bytes, load: Callable[[bytes], Sbom]) -> Sbom:
    """Return one document of the set. Raise `ReadError` if any part of it cannot be read."""
    try:
        document = load(content)
    except ReadError as error:
        raise ReadError(f"{name}: {error}") from None
    if document.skipped:
        raise ReadError(f"{name}: {document.skipped[0].message}")
    return document


def is_from_west(document: Sbom) -> bool:
    """Return whether `west spdx` is among the tools that made a document."""
    return any(TOOL.search(tool.label or "") for tool in document.tools)


def _distinct_entries(lists: list[object], *id_keys: str) -> list[Node]:
    """Return the entries of all lists, each once. An id with two meanings stays twice, so that `check` reports it."""
    entries_of_id: dict[str, list[Node]] = {}
    for entries in lists:
        for entry in nodes(entries):
            entry_id = str([entry.get(key) for key in id_keys])
            with_same_id = entries_of_id.setdefault(entry_id, [])
            if entry not in with_same_id:
                with_same_id.append(entry)
    return list(chain.from_iterable(entries_of_id.values()))


def _join_spdx2(trees: list[Node], products: list[str | None]) -> Node:
    """Return the first document with the elements and relationships of all, describing the products."""
    new_ids_of_namespace = _make_ids_unique(trees)
    relationships: list[Node] = [
        {"spdxElementId": _DOCUMENT, "relationshipType": "DESCRIBES", "relatedSpdxElement": product}
        for product in products
    ]
    outside_references = []
    for tree in trees:
        new_ids, outside = _resolve_references(tree, new_ids_of_namespace)
        outside_references += outside
        _update_file_lists(tree, new_ids)
        for relationship in nodes(tree.get("relationships")):
            is_replaced = bool(products) and relationship.get("spdxElementId") == _DOCUMENT
            if not is_replaced:
                relationships.append(_with_new_ends(relationship, new_ids))

    document = dict(trees[0])
    for section, id_key in _ID_KEY_OF_SECTION.items():
        document[section] = _distinct_entries([tree.get(section) for tree in trees], id_key)
    document["relationships"] = relationships
    document["externalDocumentRefs"] = _distinct_entries([outside_references], "externalDocumentId")
    return {key: value for key, value in document.items() if value != []}


def _make_ids_unique(trees: list[Node]) -> dict[str, _NewIds]:
    """Add a number to each id that an earlier document has. Return the new ids by the namespace of their document."""
    from sbomfit.formats.writing.writer import Ids

    ids = Ids([_DOCUMENT])
    new_ids_of_namespace = {}
    for tree in trees:
        new_ids: _NewIds = {}
        for entry in (*nodes(tree.get("packages")), *nodes(tree.get("files"))):
            old_id = str(entry.get("SPDXID"))
            if old_id not in new_ids:
                new_ids[old_id] = ids.claim(old_id)
            entry["SPDXID"] = new_ids[old_id]
        new_ids_of_namespace[str(tree.get("documentNamespace"))] = new_ids
    return new_ids_of_namespace


def _resolve_references(tree: Node, new_ids_of_namespace: dict[str, _NewIds]) -> tuple[_NewIds, list[Node]]:
    """Return the new ids of all that a document can refer to, and its references to documents outside the set."""
    new_ids = dict(new_ids_of_namespace[str(tree.get("documentNamespace"))])
    outside = []
    for reference in nodes(tree.get("externalDocumentRefs")):
        linked_ids = new_ids_of_namespace.get(str(reference.get("spdxDocument")))
        if linked_ids is None:
            outside.append(reference)
            continue
        for old_id, new_id in linked_ids.items():
            new_ids[f"{reference.get('externalDocumentId')}:{old_id}"] = new_id
    return new_ids, outside


def _update_file_lists(tree: Node, new_ids: _NewIds) -> None:
    for package in nodes(tree.get("packages")):
        if "hasFiles" in package:
            package["hasFiles"] = [new_ids.get(file_id, file_id) for file_id in texts(package["hasFiles"])]


def _with_new_ends(relationship: Node, new_ids: _NewIds) -> Node:
    updated = dict(relationship)
    for end in _RELATIONSHIP_ENDS:
        old_id = str(relationship.get(end))
        if old_id in new_ids:
            updated[end] = new_ids[old_id]
    return updated


def _join_spdx3(trees: list[Node], products: list[str | None]) -> Node:
    """Return the first document with the elements of all. They share one namespace, and repeat common elements."""
    graph = _distinct_entries([tree.get("@graph") for tree in trees], "spdxId", "@id")
    documents = [entry for entry in graph if entry.get("type") == "SpdxDocument"]
    elements = [entry for entry in graph if entry.get("type") != "SpdxDocument"]
    if not documents:
        return trees[0] | {"@graph": elements}
    document = dict(documents[0])
    document["element"] = [entry["spdxId"] for entry in elements if "spdxId" in entry]
    if products:
        document["rootElement"] = products
    return trees[0] | {"@graph": [document, *elements]}
