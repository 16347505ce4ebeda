"""What the results that hold a document have in common, and saving them."""

from functools import cached_property
from pathlib import PurePath

from msgspec import Struct

from sbomfit.errors import UsageError
from sbomfit.formats.loading.load import load
from sbomfit.formats.writing.dump import target_format, write
from sbomfit.formats.writing.output import write_atomically
from sbomfit.model.results.changes import Changes, Effect
from sbomfit.model.sbom import Sbom
from sbomfit.operations.arguments import FilePath, as_path, wrong_type

# Endings that leave no doubt. Some tools write JSON into a file named *.spdx.
_ENCODINGS = {".json": "json", ".xml": "xml", ".yaml": "yaml", ".yml": "yaml"}


class Document(Struct, frozen=True, dict=True):
    content: bytes

    @cached_property
    def sbom(self) -> Sbom:
        """The document as an `Sbom`, to pass on to another call. It is read on first use."""
        return load(self.content)


def dump(document: Document | Sbom, path: FilePath) -> None:
    """Save a document atomically: the file is either whole or untouched.

    The bytes are kept as they are, unless the name ends in `.json`, `.xml` or `.yaml` and they are in another encoding.
    Then the document is written in that encoding, if nothing is lost by that.

    Args:
        document: An `Sbom`, or a result that has `content`.
        path: The file to write.

    Raises:
        UsageError: The name asks for an encoding that cannot hold the document, or would break its signature.
        WriteError: The file cannot be written.
    """
    if not isinstance(getattr(document, "content", None), bytes):
        raise wrong_type("document", "an Sbom or a result with content", document)
    name = as_path(path, "path")
    wanted, held = _ENCODINGS.get(PurePath(name).suffix.lower()), _encoding_of(document)
    write_atomically(
        name, _reencoded(document, wanted, name) if wanted and held and wanted != held else document.content
    )


def _encoding_of(document: Document | Sbom) -> str | None:
    """Return `None` for what is no plain document, such as a package or a detached signature."""
    by_first_character = {b"{": "json", b"<": "xml"}.get(document.content[:64].lstrip(b"\xef\xbb\xbf \t\r\n")[:1])
    if getattr(document, "form", None) == "detached":
        return None
    format = getattr(document, "format", None)
    return by_first_character or (format and format.encoding.removeprefix("rdf-"))


def _reencoded(document: Document | Sbom, encoding: str, name: str) -> bytes:
    sbom, changes = document if isinstance(document, Sbom) else load(document.content), Changes()
    try:
        content = write(sbom, target_format(f"{sbom.format.name}-{sbom.format.version}", encoding), changes)
    except UsageError:
        raise UsageError(f"{name}: {sbom.format} is not written as {encoding}; choose another name") from None
    if lost := [change.what for change in changes.as_list() if change.effect in (Effect.DROPPED, Effect.WEAKENED)]:
        raise UsageError(
            f"{name}: writing it as {encoding} would lose {lost[0]}; convert() does that and lists the losses"
        )
    return content
