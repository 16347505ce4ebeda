"""The base class of the results that hold a document, and saving such a result to a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import PurePath

from msgspec import Struct

from sbomfit.errors import UsageError, WriteError
from sbomfit.formats.loading.load import load
from sbomfit.formats.writing.dump import target_format, write
from sbomfit.formats.writing.output import write_atomically
from sbomfit.model.results.changes import Changes, Effect
from sbomfit.model.sbom import Sbom
from sbomfit.operations.arguments import FilePath, as_path, wrong_type

# The encoding that a filename's suffix asks for. `.spdx` is missing, since some tools write JSON into such files.
_ENCODINGS = {".json": "json", ".xml": "xml", ".yaml": "yaml", ".yml": "yaml"}
_ENCODING_BY_FIRST_CHARACTER = {b"{": "json", b"<": "xml"}
_BYTE_ORDER_MARK_AND_SPACE = b"\xef\xbb\xbf \t\r\n"


class Document(Struct, frozen=True, dict=True):
    """The base class of the results, such as `Fixed`, that hold an output file's bytes in `content`."""

    content: bytes

    @cached_property
    def sbom(self) -> Sbom:
        """The document as an `Sbom`, to pass on to another call. It is read on first use."""
        return load(self.content)


def input_name(sbom: Sbom) -> str:
    """Return what an input is called in messages: its path, or `<input>` if it was not read from a file."""
    return sbom.path or "<input>"


@contextmanager
def naming_input_in_write_errors(sbom: Sbom) -> Iterator[None]:
    """Put the input's name in front of a `WriteError`, and turn a `RecursionError` into a `WriteError`."""
    try:
        yield
    except RecursionError:
        raise WriteError(f"{input_name(sbom)}: the document is nested too deeply to write") from None
    except WriteError as error:
        raise WriteError(f"{input_name(sbom)}: {error}") from None


def validated(content: bytes) -> Sbom:
    """Read back the bytes of a new document. Raise `WriteError` if they are not valid in their format."""
    written = load(content)
    if written.violations:
        problem = written.violations[0]
        place = f"{problem.pointer}: " if problem.pointer else ""
        raise WriteError(
            f"the result would not be valid {written.format}, so nothing was written: {place}{problem.message}"
        )
    return written


def dump(document: Document | Sbom, path: FilePath) -> None:
    """Save a document to `path` atomically, so that the file is either completely written or untouched.

    The bytes are normally saved unchanged. If the file extension (`.json`, `.xml` or `.yaml`) asks for another
    encoding, the document is converted to that encoding, provided that no data is lost.

    Args:
        document: An `Sbom`, or a result that has `content`.
        path: The file to write.

    Raises:
        UsageError: The extension asks for an encoding that cannot hold the document, or would break its signature.
        WriteError: The file cannot be written.
    """
    if not isinstance(getattr(document, "content", None), bytes):
        raise wrong_type("document", "an Sbom or a result with content", document)
    name = as_path(path, "path")
    wanted_encoding = _ENCODINGS.get(PurePath(name).suffix.lower())
    current_encoding = _encoding_of(document)
    content = document.content
    if wanted_encoding and current_encoding and wanted_encoding != current_encoding:
        content = _reencoded(document, wanted_encoding, name)
    write_atomically(name, content)


def _encoding_of(document: Document | Sbom) -> str | None:
    """Return the encoding of `document.content`, such as `json`.

    Return `None` if the content is an archive or a detached signature.
    """
    if getattr(document, "form", None) == "detached":
        return None
    first_character = document.content[:64].lstrip(_BYTE_ORDER_MARK_AND_SPACE)[:1]
    if first_character in _ENCODING_BY_FIRST_CHARACTER:
        return _ENCODING_BY_FIRST_CHARACTER[first_character]
    format = getattr(document, "format", None)
    return format.encoding.removeprefix("rdf-") if format else None


def _reencoded(document: Document | Sbom, encoding: str, name: str) -> bytes:
    """Return the bytes of `document` converted to `encoding`, such as `xml`, for saving as the file `name`.

    Raise `UsageError` if the SBOM's format has no such encoding, or if data would be lost.
    """
    sbom = document if isinstance(document, Sbom) else load(document.content)
    changes = Changes()
    try:
        target = target_format(f"{sbom.format.name}-{sbom.format.version}", encoding)
        content = write(sbom, target, changes)
    except UsageError:
        raise UsageError(f"{name}: {sbom.format} has no {encoding} form; choose another file extension") from None
    losses = [change.what for change in changes.as_list() if change.effect in (Effect.DROPPED, Effect.WEAKENED)]
    if losses:
        raise UsageError(
            f"{name}: writing the SBOM as {encoding} would lose {losses[0]}; "
            "to accept that, use convert(), which lists the losses"
        )
    return content
