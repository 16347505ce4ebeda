"""Joining the linked SPDX documents that `west spdx` writes for one Zephyr build into one document.

Together these documents, such as `build.spdx`, `zephyr.spdx` and `app.spdx`, are called a "set".
"""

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
    """Return whether `folder` holds the SPDX documents that `west spdx` writes for a build, and no other SBOM."""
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
    """Return the Zephyr SPDX documents in `folder` as a reproducible tar archive, so that they load like one file."""
    from sbomfit.filesystems.writing import new_tar  # most runs need no archive library

    paths = sorted_paths(path for path in Path(folder).iterdir() if _PART_FILE.fullmatch(path.name))
    return new_tar({path.name: _read(path) for path in paths})


def joined(archive: bytes, load: Callable[[bytes], Sbom]) -> Node | None:
    """Return the Zephyr SPDX documents in the tar `archive` as one document, or `None` for any other archive.

    `load` parses one document. Raise `ReadError` if the archive or a document cannot be read, or if the documents mix
    SPDX 2 and SPDX 3.
    """
    documents = [_load_whole(name, content, load) for name, content in _unpack(archive).items()]
    if not documents or not all(map(is_from_west, documents)):
        return None
    if len({document.format.family for document in documents}) > 1:
        raise ReadError("Zephyr's documents mix SPDX 2 and SPDX 3; keep only the documents of one build")
    build = documents[0]
    products = [entry.ref for entry in build.entries if entry.name == PRODUCT]
    trees = [document.tree for document in documents]
    if build.format.family == "spdx2":
        return _join_spdx2(trees, products)
    return _join_spdx3(trees, products)


def _may_hold_sbom(entry: os.DirEntry[str]) -> bool:
    return entry.is_dir() or has_sbom_suffix(entry.name)


def _files_of_set(names: list[str]) -> list[str]:
    """Return the file `names` with the `build` document first, if they are exactly the output of one `west spdx` run.

    Return an empty list if a name is not one that `west spdx` writes, if a document occurs twice, or if the document
    `build` or `zephyr` is missing.
    """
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
    """Return each Zephyr SPDX document in the tar `archive` by filename, `build` first. Other archives give `{}`."""
    from sbomfit.filesystems.in_memory import as_read_error, open_tar  # most runs need no archive library
    from sbomfit.formats.loading.embedded import require_within_limit

    with as_read_error(), open_tar(archive) as members:
        files = {Path(member.name).name: member for member in members if member.is_file}
        names = _files_of_set(list(files))
        require_within_limit(sum(files[name].size for name in names))
        return {name: files[name].read() for name in names}


def _load_whole(name: str, content: bytes, load: Callable[[bytes], Sbom]) -> Sbom:
    """Parse the Zephyr SPDX document `name` with `load`. Raise `ReadError` if any part of it cannot be read."""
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
    """Return the JSON objects of all `lists` without exact duplicates. `id_keys` are the keys that hold an id.

    Different objects with the same id are all kept, so that `check` reports the duplicate id.
    """
    entries_of_id: dict[str, list[Node]] = {}
    for entries in lists:
        for entry in nodes(entries):
            entry_id = str([entry.get(key) for key in id_keys])
            with_same_id = entries_of_id.setdefault(entry_id, [])
            if entry not in with_same_id:
                with_same_id.append(entry)
    return list(chain.from_iterable(entries_of_id.values()))


def _join_spdx2(trees: list[Node], products: list[str | None]) -> Node:
    """Return one SPDX 2 document with the header of the first of `trees` and the elements and relationships of all.

    References between the documents become local ids. If `products` has ids, the result describes those packages, in
    place of what the single documents described.
    """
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
    """Rename each package or file in `trees` whose id an earlier document has used, by appending a number.

    Return, for each document's namespace, a map from the old ids to the new ids.
    """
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
    """Return a map from each id that the document `tree` can use to the id in the joined document.

    The map includes ids such as `DocumentRef-app:SPDXRef-main`. The second result is the document's
    `externalDocumentRefs` that point to none of the documents being joined.
    """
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
    """Return one SPDX 3 document with the elements of all `trees`, and with the ids in `products` as its root.

    The documents share one namespace, so no id is renamed. An element that several documents repeat is kept once.
    """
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
