"""Recognise an SBOM's format by its content, and call that format's reader, which is imported on first use."""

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
_TAR_MAGIC = (b"ustar\0", b"ustar  \0")
_TAR_MAGIC_OFFSET = 257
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
    is_stream = hasattr(source, "read")
    if not is_stream and not isinstance(source, str | os.PathLike | bytes):
        raise TypeError(f"source must be a path, bytes or a binary stream, not {type(source).__name__}")
    path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    if path and _is_document_text(path):
        raise ReadError("this is the text of a document, not its path; pass it as bytes")
    label = path or getattr(source, "name", "<input>")
    try:
        with collector_paused():
            content = _content(source)
            sbom = _from_bytes(content, ())
    except OSError as error:
        raise ReadError(f"{label}: {error.strerror or error}") from None
    except MemoryError:
        raise ReadError(f"{label}: there is not enough memory to read it") from None
    except RecursionError:
        raise ReadError(f"{label}: the document is nested too deeply") from None
    except ReadError as error:
        raise type(error)(f"{label}: {error}") from None
    sbom.path = path
    sbom.content = sbom.content or content
    return sbom


def _is_document_text(path: str) -> bool:
    """Return whether `path` is the JSON or XML text of a document, which the caller passed as a path by mistake."""
    starts_like_document = path.lstrip().startswith(("{", "<"))
    return starts_like_document and len(path) > 64 and not os.path.lexists(path)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause Python's garbage collector within a `with` block, for speed.

    While a large document is parsed, the collector would scan the growing data again and again, and free nothing.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _content(source: str | os.PathLike[str] | bytes | IO[bytes]) -> bytes:
    """Return the bytes of `source`: a path, bytes or a binary stream. A Zephyr SBOM folder gives a tar archive."""
    if isinstance(source, str | os.PathLike):
        if zephyr.is_set(source):
            return zephyr.packed(source)
        with Path(source).open("rb") as stream:
            return decoding.read_limited(stream)
    if isinstance(source, io.TextIOBase):
        raise ReadError('the stream was opened in text mode; open the file with mode "rb"')
    if isinstance(source, bytes):
        return source
    return decoding.read_limited(source)


def _from_bytes(data: bytes, wrappers: tuple[str, ...]) -> Sbom:
    """Return the SBOM in the file content `data`, which may be compressed, an archive or text.

    `wrappers` names the layers that have been removed so far, such as gzip or an attestation, outermost first.
    """
    if data.startswith(decoding.GZIP_MAGIC):
        return _from_wrapper("gzip", decoding.gunzip(data), wrappers)
    if data.startswith(ZSTD_MAGIC):
        return _from_wrapper("zstd", decoding.unzstd(data), wrappers)
    if data.startswith(_TAR_MAGIC, _TAR_MAGIC_OFFSET):
        return _from_tar(data, wrappers)
    if data.startswith(_ARCHIVE_MAGIC):
        return _from_package(data, wrappers)
    return _from_text(decoding.to_utf8(data), wrappers)


def _from_tar(data: bytes, wrappers: tuple[str, ...]) -> Sbom:
    """Return the SBOM in the tar archive `data`.

    The SPDX documents of a Yocto or Zephyr build are joined into one SBOM. Any other archive is searched for an
    embedded SBOM file.
    """
    # These byte searches look for member names in the tar headers, to avoid unpacking other archives.
    if b".spdx.json\0" in data:
        from sbomfit.formats.spdx2 import yocto

        tree = yocto.joined(data)
        if tree:
            return _from_wrapper("Yocto archive", tree, wrappers)
    if b"zephyr." in data:
        tree = zephyr.joined(data, lambda document: _from_wrapper("set", document, wrappers))
        if tree:
            return _from_wrapper("Zephyr's set", tree, wrappers)
    return _from_package(data, wrappers)


def _from_text(data: bytes, wrappers: tuple[str, ...]) -> Sbom:
    """Return the SBOM in UTF-8 text, which may be JSON, XML, tag-value or YAML."""
    first_character = _FIRST_CHARACTER.match(data)[1]  # type: ignore[index]
    if not first_character:
        raise ReadError("the file is empty")
    if first_character in b"{[":
        return _from_json(data, wrappers)
    if first_character == b"<":
        sbom = _from_xml(data)
        sbom.envelopes = wrappers
        return sbom
    if _TAG_VALUE.search(data):
        from sbomfit.formats import spdx2

        sbom = spdx2.from_tag_value(data.decode())
        sbom.envelopes = wrappers
        return sbom
    if first_character not in b"#-%":  # a YAML file may start with these
        _refuse_json_after_text(data)
    if _YAML.search(data):
        return _from_yaml(data, wrappers)
    first_line = data.lstrip()[:200].decode(errors="ignore").partition("\n")[0]
    raise NotAnSbomError(f"not an SBOM: it starts with {quote(first_line, 40)}; expected {_EXPECTED}")


def _refuse_json_after_text(data: bytes) -> None:
    """Raise `ReadError` if `data` is a JSON SBOM with other text, such as a log, in front of it."""
    text_before = _JSON_AFTER_TEXT.match(data)
    if not text_before:
        return
    line = data.count(b"\n", 0, text_before.end()) + 1
    raise ReadError(
        f"line 1: other text, such as a log, comes before the JSON, which begins on line {line}; remove that text"
    )


def _from_json(data: bytes, wrappers: tuple[str, ...]) -> Sbom:
    values = decoding.parse_json(data)
    sbom = _only_sbom(values, "json", wrappers)
    if len(values) == 1:
        sbom.skipped += skipped.duplicate_keys(data, values[0])
    return sbom


def _from_yaml(data: bytes, wrappers: tuple[str, ...]) -> Sbom:
    from sbomfit.formats.syntax.yamltext import parse_yaml

    documents, duplicate_keys = parse_yaml(data)
    sbom = _only_sbom(documents, "yaml", wrappers)
    sbom.skipped += duplicate_keys
    return sbom


def _from_wrapper(name: str, content: Any, wrappers: tuple[str, ...]) -> Sbom:
    """Return the SBOM in the `content` of the wrapper `name`, such as gzip. `content` is bytes or a JSON value.

    `wrappers` names the wrappers further out. A `ReadError` gets the wrapper's name put in front of its message.
    """
    if len(wrappers) == MAX_ENVELOPES:
        raise ReadError(f"there are more than {MAX_ENVELOPES} wrappers, such as attestations, around the SBOM")
    wrappers = (*wrappers, name)
    try:
        if isinstance(content, bytes):
            return _from_bytes(content, wrappers)
        return _from_value(content, "json", wrappers)
    except ReadError as error:
        raise type(error)(f"inside the {name}: {error}") from None


def _from_package(data: bytes, wrappers: tuple[str, ...]) -> Sbom:
    """Return the SBOM that is embedded in the archive `data`, or raise `NotAnSbomError` if there is none.

    If there are several SBOMs, the last is used, because `sbomfit embed` appends its SBOM to the archive.
    """
    from sbomfit.formats.loading.embedded import candidates

    members = candidates(data)
    while members:
        name, content = members.pop()
        try:
            sbom = _from_wrapper(envelopes.PACKAGE, content, wrappers)
        except NotAnSbomError:
            continue
        sbom.member = name
        sbom.content = content
        note = f"The SBOM was read from {quote(name, 200)}"
        if members:
            note += ", not from " + ", ".join(quote(other, 200) for other, _ in members[:5])
        sbom.notes.append(f"{note}.")
        return sbom
    raise NotAnSbomError("not an SBOM: this archive has no SBOM at a usual path, such as sbom.json or *.cdx.json")


def _only_sbom(values: list[Any], encoding: str, wrappers: tuple[str, ...]) -> Sbom:
    """Return the one SBOM among the JSON or YAML `values` of a file. Raise `ReadError` for none, or for several.

    Each other value gives a warning, except in a file of attestations, where others such as provenance are usual.
    """
    if len(values) == 1:
        return _from_value(values[0], encoding, wrappers)
    sboms = []
    others = []
    for value in values:
        try:
            sboms.append(_from_value(value, encoding, wrappers))
        except NotAnSbomError:
            others.append(value)
    if not sboms:
        raise NotAnSbomError(f"not an SBOM: the file holds {len(values)} documents, and none of them is an SBOM")
    if len(sboms) > 1:
        raise ReadError(f"the file holds {len(sboms)} SBOMs; save each in a file of its own")
    sbom = sboms[0]
    is_in_attestation = sbom.envelopes != wrappers
    if not is_in_attestation:
        sbom.skipped += map(skipped.other_value, others)
    return sbom


def _from_value(value: object, encoding: str, wrappers: tuple[str, ...]) -> Sbom:
    """Return the SBOM in a parsed JSON or YAML `value`, which may be a wrapper such as an attestation.

    Raise `NotAnSbomError` if `value` is neither an SBOM nor a known wrapper.
    """
    if not isinstance(value, dict):
        raise NotAnSbomError(f"not an SBOM: the {encoding.upper()} is not an object; expected {_EXPECTED}")
    sbom = _from_tree(value, encoding)
    if sbom:
        sbom.envelopes = wrappers
        return sbom
    wrapper = envelopes.unwrap(value)
    if wrapper:
        name, content = wrapper
        sbom = _from_wrapper(name, content, wrappers)
        if name == envelopes.DSSE and value.get("signatures"):
            sbom.signature = "DSSE"
        return sbom
    keys = ", ".join(quote(key, 30) for key in list(value)[:5]) or "none"
    raise NotAnSbomError(f"not an SBOM: no 'bomFormat', 'spdxVersion' or SPDX '@context' at the top (keys: {keys})")


def _from_tree(tree: Node, encoding: str) -> Sbom | None:
    """Return the SBOM in the JSON object `tree`, or `None` if its keys are not those of SPDX or CycloneDX."""
    if "spdxVersion" in tree or tree.get("SPDXID") == "SPDXRef-DOCUMENT":
        from sbomfit.formats import spdx2

        return spdx2.from_tree(tree, encoding)
    if _is_cyclonedx(tree):
        from sbomfit.formats import cyclonedx

        return cyclonedx.from_json(tree)
    if _is_spdx3(tree):
        from sbomfit.formats import spdx3

        return spdx3.from_json(tree)
    return None


def _is_cyclonedx(tree: Node) -> bool:
    if "bomFormat" in tree:
        return True
    return "specVersion" in tree and ("components" in tree or "serialNumber" in tree)


def _is_spdx3(tree: Node) -> bool:
    if "spdx.org/rdf/" in str(tree.get("@context")):
        return True
    return any("spdxId" in entry for entry in objects(tree.get("@graph")))


def _from_xml(data: bytes) -> Sbom:
    """Return the SBOM in CycloneDX XML, SPDX XML or SPDX RDF/XML. Raise `NotAnSbomError` for other XML.

    Text and attributes that could not be read are listed in `sbom.skipped`.
    """
    from sbomfit.formats.syntax.xmltext import parse_xml, split_tag

    root = parse_xml(data)
    namespace, name = split_tag(root)
    if name == "bom" and "cyclonedx.org/schema/bom" in namespace:
        from sbomfit.formats import cyclonedx

        sbom = cyclonedx.from_xml(root)
        # Valid XML can lose only the attributes of lists. Invalid XML may lose any text, so all of it is compared.
        if sbom.violations:
            sbom.skipped += skipped.unread_text(root, sbom.tree)
        else:
            sbom.skipped += skipped.unread_attributes(root)
        return sbom
    from sbomfit.formats import spdx2

    if root.find("{*}spdxVersion") is not None:
        sbom = spdx2.from_xml(root)
    elif name in ("RDF", "SpdxDocument"):
        sbom = spdx2.from_rdf(root)
    else:
        raise NotAnSbomError(f"not an SBOM: the root element is {quote(str(root.tag))}; expected {_EXPECTED}")
    sbom.skipped += skipped.unread_text(root, sbom.tree, Severity.WARNING)  # only its tree is validated
    return sbom
