"""Recognise an SBOM by its content, and hand it to its format. A format is imported only when it is met."""

import gc
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from sbomfit.errors import NotAnSbomError, ReadError
from sbomfit.filesystems.compression import ZSTD_MAGIC
from sbomfit.formats.loading import envelopes, skipped, zephyr
from sbomfit.formats.syntax import decoding
from sbomfit.formats.syntax.tree import Node, objects
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import quote

MAX_ENVELOPES = 8

_FIRST_CHARACTER = re.compile(rb"\s*(.?)", re.DOTALL)
_JSON_AFTER_TEXT = re.compile(
    rb'(?:[^\n]{0,2000}\n){1,50}?(?=\{\s*"(?:\$schema|bomFormat|spdxVersion|SPDXID|@context)")'
)
_TAG_VALUE = re.compile(rb"(?:^|\r)[ \t]*SPDXVersion[ \t]*:", re.MULTILINE)
_YAML = re.compile(rb"""^[ \t]*["']?spdxVersion["']?[ \t]*:""", re.MULTILINE)
_ARCHIVE_MAGIC = (b"PK\3\4", b"PK\5\6", b"\xfd7zXZ\0", b"BZh")
_EXPECTED = "CycloneDX (JSON, XML) or SPDX (JSON, JSON-LD, tag-value, YAML, XML, RDF/XML)"


def load(source: str | os.PathLike[str] | bytes | IO[bytes]) -> Sbom:
    """Read and validate an SBOM. Its format is recognised by content, also inside gzip, an attestation or a package.

    Args:
        source: A path, the file's bytes, or a binary stream. The path may be that of the folder that `west spdx` wrote.

    Returns:
        The SBOM. An invalid one is returned too, with `valid` false.

    Raises:
        ReadError: The source cannot be read as an SBOM. It is a `NotAnSbomError` for an intact file of another kind.
    """
    if not isinstance(source, str | os.PathLike | bytes) and not hasattr(source, "read"):
        raise TypeError(f"source must be a path, bytes or a binary stream, not {type(source).__name__}")
    path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    if path and path.lstrip()[:1] in ("{", "<") and len(path) > 64 and not os.path.lexists(path):
        raise ReadError("this is the text of a document, not its path; pass it as bytes")
    label = path or getattr(source, "name", "<input>")
    try:
        with collector_paused():
            sbom = _from_bytes(content := _content(source), ())
    except OSError as error:
        raise ReadError(f"{label}: {error.strerror or error}") from None
    except MemoryError:
        raise ReadError(f"{label}: there is not enough memory to read it") from None
    except RecursionError:
        raise ReadError(f"{label}: the document is nested too deeply") from None
    except ReadError as error:
        raise type(error)(f"{label}: {error}") from None
    sbom.path, sbom.content = path, sbom.content or content
    return sbom


@contextmanager
def collector_paused() -> Iterator[None]:
    """Turn the cyclic collector off. It would walk a large tree again and again while it grows, and find nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _content(source: str | os.PathLike[str] | bytes | IO[bytes]) -> bytes:
    if isinstance(source, str | os.PathLike):
        if zephyr.is_set(source):
            return zephyr.packed(source)
        with Path(source).open("rb") as stream:
            return decoding.read_limited(stream)
    if isinstance(source, io.TextIOBase):
        raise ReadError('it was opened as text; open it with "rb"')
    return source if isinstance(source, bytes) else decoding.read_limited(source)


def _from_bytes(data: bytes, around: tuple[str, ...]) -> Sbom:
    if data.startswith(decoding.GZIP_MAGIC):
        return _from_wrapper("gzip", decoding.gunzip(data), around)
    if data.startswith(ZSTD_MAGIC):
        return _from_wrapper("zstd", decoding.unzstd(data), around)
    is_tar = data.startswith((b"ustar\0", b"ustar  \0"), 257)
    if is_tar and b".spdx.json\0" in data:
        from sbomfit.formats.spdx2 import yocto

        if tree := yocto.joined(data):
            return _from_wrapper("Yocto archive", tree, around)
    if is_tar and b"zephyr." in data and (tree := zephyr.joined(data, lambda part: _from_wrapper("set", part, around))):
        return _from_wrapper("Zephyr's set", tree, around)
    if data.startswith(_ARCHIVE_MAGIC) or is_tar:
        return _from_package(data, around)
    data = decoding.to_utf8(data)
    first = _FIRST_CHARACTER.match(data)[1]  # type: ignore[index]
    if not first:
        raise ReadError("the file is empty")
    if first in b"{[":
        sbom = _only_sbom(values := decoding.parse_json(data), "json", around)
        sbom.skipped += skipped.duplicate_keys(data, values[0]) if len(values) == 1 else ()
        return sbom
    if (start_of_json := _JSON_AFTER_TEXT.match(data)) and first not in b"<#-%" and not _TAG_VALUE.search(data):
        line = data.count(b"\n", 0, start_of_json.end()) + 1
        raise ReadError(f"line 1: other text, such as a log, stands before the JSON, which begins on line {line}")
    if first == b"<":
        sbom = _from_xml(data)
    elif _TAG_VALUE.search(data):
        from sbomfit.formats import spdx2

        sbom = spdx2.from_tag_value(data.decode())
    elif _YAML.search(data):
        from sbomfit.formats.syntax.yamltext import parse_yaml

        documents, replaced = parse_yaml(data)
        sbom = _only_sbom(documents, "yaml", around)
        sbom.skipped += replaced
        return sbom
    else:
        start = data.lstrip()[:200].decode(errors="ignore").partition("\n")[0]
        raise NotAnSbomError(f"not an SBOM: it starts with {quote(start, 40)}; expected {_EXPECTED}")
    sbom.envelopes = around
    return sbom


def _from_wrapper(name: str, content: Any, around: tuple[str, ...]) -> Sbom:
    if len(around) == MAX_ENVELOPES:
        raise ReadError(f"there are more than {MAX_ENVELOPES} wrappers around the SBOM")
    around = (*around, name)
    try:
        return _from_bytes(content, around) if isinstance(content, bytes) else _from_value(content, "json", around)
    except ReadError as error:
        raise type(error)(f"inside the {name}: {error}") from None


def _from_package(data: bytes, around: tuple[str, ...]) -> Sbom:
    """Read the SBOM in a package. Of several it takes the last, which is where `embed` puts one."""
    from sbomfit.formats.loading.embedded import candidates

    members = candidates(data)
    while members:
        name, content = members.pop()
        try:
            sbom = _from_wrapper(envelopes.PACKAGE, content, around)
        except NotAnSbomError:
            continue
        sbom.member, sbom.content = name, content
        others = f", not from {', '.join(quote(other, 200) for other, _ in members[:5])}" if members else ""
        sbom.notes.append(f"It was read from {quote(name, 200)}{others}.")
        return sbom
    raise NotAnSbomError("not an SBOM: it is an archive, and has no SBOM where one is embedded")


def _only_sbom(values: list[Any], encoding: str, around: tuple[str, ...]) -> Sbom:
    """Return the one SBOM among a file's values.

    A file of attestations may hold others, such as provenance, beside the SBOM.
    """
    if len(values) == 1:
        return _from_value(values[0], encoding, around)
    sboms, others = [], []
    for value in values:
        try:
            sboms.append(_from_value(value, encoding, around))
        except NotAnSbomError:
            others.append(value)
    if not sboms:
        raise NotAnSbomError(f"not an SBOM: none of its {len(values)} documents is one")
    if len(sboms) > 1:
        raise ReadError(f"the file holds {len(sboms)} SBOMs; save each in a file of its own")
    sboms[0].skipped += () if sboms[0].envelopes != around else map(skipped.other_value, others)
    return sboms[0]


def _from_value(value: object, encoding: str, around: tuple[str, ...]) -> Sbom:
    if not isinstance(value, dict):
        raise NotAnSbomError(f"not an SBOM: the {encoding.upper()} is not an object; expected {_EXPECTED}")
    if sbom := _from_tree(value, encoding):
        sbom.envelopes = around
        return sbom
    if wrapper := envelopes.unwrap(value):
        sbom = _from_wrapper(*wrapper, around)
        if wrapper[0] == envelopes.DSSE and value.get("signatures"):
            sbom.signature = "DSSE"
        return sbom
    keys = ", ".join(quote(key, 30) for key in list(value)[:5]) or "none"
    raise NotAnSbomError(f"not an SBOM: no 'bomFormat', 'spdxVersion' or SPDX '@context' at the top (keys: {keys})")


def _from_tree(tree: Node, encoding: str) -> Sbom | None:
    if "spdxVersion" in tree or tree.get("SPDXID") == "SPDXRef-DOCUMENT":
        from sbomfit.formats import spdx2

        return spdx2.from_tree(tree, encoding)
    if "bomFormat" in tree or ("specVersion" in tree and not tree.keys().isdisjoint({"components", "serialNumber"})):
        from sbomfit.formats import cyclonedx

        return cyclonedx.from_json(tree)
    if "spdx.org/rdf/" in str(tree.get("@context")) or any("spdxId" in entry for entry in objects(tree.get("@graph"))):
        from sbomfit.formats import spdx3

        return spdx3.from_json(tree)
    return None


def _from_xml(data: bytes) -> Sbom:
    from sbomfit.formats.syntax.xmltext import parse_xml, split_tag

    root = parse_xml(data)
    namespace, name = split_tag(root)
    if name == "bom" and "cyclonedx.org/schema/bom" in namespace:
        from sbomfit.formats import cyclonedx

        sbom = cyclonedx.from_xml(root)
        sbom.skipped += skipped.unread_text(root, sbom.tree) if sbom.violations else skipped.unread_attributes(root)
        return sbom
    from sbomfit.formats import spdx2

    if name in ("RDF", "SpdxDocument") and root.find("{*}spdxVersion") is None:
        sbom = spdx2.from_rdf(root)
    elif root.find("{*}spdxVersion") is not None:
        sbom = spdx2.from_xml(root)
    else:
        raise NotAnSbomError(f"not an SBOM: the root element is {quote(str(root.tag))}; expected {_EXPECTED}")
    sbom.skipped += skipped.unread_text(root, sbom.tree, Severity.WARNING)  # only its tree is validated
    return sbom
