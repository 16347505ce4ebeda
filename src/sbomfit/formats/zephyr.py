"""The linked SPDX documents that `west spdx` writes for one Zephyr build, as one document."""

import io
import os
import re
from collections.abc import Callable
from pathlib import Path

from sbomfit.errors import ReadError
from sbomfit.filesystems.paths import sorted_paths
from sbomfit.formats.decoding import read_limited
from sbomfit.formats.folders import SUFFIXES
from sbomfit.formats.tree import Node, nodes, texts
from sbomfit.model.sbom import Sbom

PRODUCT = "zephyr_final"
TOOL = re.compile("Zephyr SPDX builder|West SPDX")

_MEMBER = re.compile(r"(build|app|zephyr|sdk|modules-deps)\.(?:spdx|jsonld)(?:\.\w+)?")
_REQUIRED = {"build", "zephyr"}
_DOCUMENT = "SPDXRef-DOCUMENT"
_ENDS = ("spdxElementId", "relatedSpdxElement")
_SECTIONS = {"packages": "SPDXID", "files": "SPDXID", "hasExtractedLicensingInfos": "licenseId"}


def is_set(folder: str | os.PathLike[str]) -> bool:
    """Return whether a folder has such a set, and no other SBOM that would then go unread."""
    try:
        with os.scandir(folder) as entries:
            names = [e.name for e in entries if e.is_dir() or e.name.lower().removesuffix(".gz").endswith(SUFFIXES)]
        return bool(by_part := _by_part(names)) and bool(
            TOOL.search(_read(Path(folder, by_part["build"])).decode("latin-1"))
        )
    except (OSError, ReadError):
        return False


def packed(folder: str | os.PathLike[str]) -> bytes:
    """Return the set as a tar archive, so that it can be handled like one file. The same set gives the same bytes."""
    import tarfile

    with tarfile.open(fileobj=(archive := io.BytesIO()), mode="w", format=tarfile.USTAR_FORMAT) as tar:
        for path in sorted_paths(path for path in Path(folder).iterdir() if _MEMBER.fullmatch(path.name)):
            info = tarfile.TarInfo(path.name)
            info.size = len(content := _read(path))
            tar.addfile(info, io.BytesIO(content))
    return archive.getvalue()


def joined(archive: bytes, load: Callable[[bytes], Sbom]) -> Node | None:
    """Return the build's document with all that the others have, or `None` if the tar archive is no such set."""
    import tarfile

    from sbomfit.formats.embedded import MAX_BYTES, as_read_error

    with as_read_error(), tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        members = {Path(member.name).name: member for member in tar if member.isfile()}
        streams = {name: tar.extractfile(members[name]) for name in _by_part(list(members)).values()}
        if sum(members[name].size for name in streams) > MAX_BYTES:
            raise ReadError(f"its SBOMs unpack to more than {MAX_BYTES >> 30} GiB")
        contents = {name: stream.read() for name, stream in streams.items() if stream}
    documents = [_loaded(name, content, load) for name, content in contents.items()]
    if not documents or not all(any(TOOL.search(t.label or "") for t in document.tools) for document in documents):
        return None
    if len({document.format.family for document in documents}) > 1:
        raise ReadError("Zephyr's documents are of different versions of SPDX, so they are not of one build")
    products = [entry.ref for entry in documents[0].entries if entry.name == PRODUCT]
    trees = [document.tree for document in documents]
    return _join_spdx2(trees, products) if documents[0].format.family == "spdx2" else _join_spdx3(trees, products)


def _by_part(names: list[str]) -> dict[str, str]:
    """Return the file of each part, the build's first; or nothing if the names are not exactly those of a set."""
    found = {match[1]: name for name in sorted(names) if (match := _MEMBER.fullmatch(name))}
    return {"build": found["build"]} | found if found.keys() >= _REQUIRED and len(found) == len(names) else {}


def _read(path: Path) -> bytes:
    if not path.is_file():
        raise ReadError(f"{path.name} is not a file")
    with path.open("rb") as stream:
        return read_limited(stream)


def _loaded(name: str, content: bytes, load: Callable[[bytes], Sbom]) -> Sbom:
    try:
        document = load(content)
    except ReadError as error:
        raise ReadError(f"{name}: {error}") from None
    if document.skipped:
        raise ReadError(f"{name}: {document.skipped[0].message}")
    return document


def _united(lists: list[object], *keys: str) -> list[Node]:
    """Return the entries of all lists, each once. An id with two meanings stays twice, so that `check` reports it."""
    united: dict[str, list[Node]] = {}
    for entry in (entry for entries in lists for entry in nodes(entries)):
        same = united.setdefault(str([entry.get(key) for key in keys]), [])
        same += [] if entry in same else [entry]
    return [entry for same in united.values() for entry in same]


def _join_spdx2(trees: list[Node], products: list[str | None]) -> Node:
    """An id is unique only within its document, so one that an earlier document has gets a number."""
    from sbomfit.formats.writer import Ids

    ids, new_ids = Ids([_DOCUMENT]), dict[object, dict[str, str]]()
    for tree in trees:
        own = new_ids[str(tree.get("documentNamespace"))] = {}
        for entry in (*nodes(tree.get("packages")), *nodes(tree.get("files"))):
            old = str(entry.get("SPDXID"))
            entry["SPDXID"] = own[old] = own.get(old) or ids.claim(old)
    relationships, outside = [], []
    for tree in trees:
        names = dict(new_ids[str(tree.get("documentNamespace"))])
        for reference in nodes(tree.get("externalDocumentRefs")):
            if (other := new_ids.get(str(reference.get("spdxDocument")))) is None:
                outside.append(reference)
            else:
                names |= {f"{reference.get('externalDocumentId')}:{old}": new for old, new in other.items()}
        for package in (package for package in nodes(tree.get("packages")) if "hasFiles" in package):
            package["hasFiles"] = [names.get(name, name) for name in texts(package["hasFiles"])]
        for entry in nodes(tree.get("relationships")):
            ends = {key: names[end] for key in _ENDS if (end := str(entry.get(key))) in names}
            relationships += [] if products and entry.get("spdxElementId") == _DOCUMENT else [entry | ends]
    describes = [
        {"spdxElementId": _DOCUMENT, "relationshipType": "DESCRIBES", "relatedSpdxElement": p} for p in products
    ]
    sections = {section: _united([tree.get(section) for tree in trees], key) for section, key in _SECTIONS.items()}
    sections |= {"relationships": describes + relationships}
    sections |= {"externalDocumentRefs": _united([outside], "externalDocumentId")}
    return {key: value for key, value in (trees[0] | sections).items() if value != []}


def _join_spdx3(trees: list[Node], products: list[str | None]) -> Node:
    """The documents share one namespace, and repeat the elements that they have in common."""
    graph = _united([tree.get("@graph") for tree in trees], "spdxId", "@id")
    elements = [entry for entry in graph if entry.get("type") != "SpdxDocument"]
    own = {"element": [entry["spdxId"] for entry in elements if "spdxId" in entry]}
    own |= {"rootElement": products} if products else {}
    documents = [entry | own for entry in graph if entry.get("type") == "SpdxDocument"]
    return trees[0] | {"@graph": documents[:1] + elements}
