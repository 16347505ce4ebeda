"""Writing an SBOM in another format, version or encoding."""

import os
from typing import Protocol

from msgspec import Struct

from sbomfit.errors import WriteError
from sbomfit.formats.dump import target_format, write
from sbomfit.formats.load import collector_paused
from sbomfit.formats.output import write_atomically
from sbomfit.model.changes import Change, Changes, Effect
from sbomfit.model.sbom import Format, Sbom


class Written(Protocol):
    @property
    def content(self) -> bytes: ...


class Conversion(Struct, frozen=True):
    """A valid document, and all that happened to its content on the way."""

    content: bytes
    format: Format
    changes: list[Change]

    @property
    def lossless(self) -> bool:
        return all(change.effect is Effect.MENDED for change in self.changes)

    def __repr__(self) -> str:
        return f"<Conversion to {self.format}: {len(self.content)} bytes, {len(self.changes)} kinds of change>"


def convert(sbom: Sbom, to: str, *, encoding: str = "json") -> Conversion:
    """Write an SBOM as, say, `spdx-2.3`. The encoding is `json`, `xml`, `tag-value` or `yaml`."""
    target, changes = target_format(to, encoding), Changes()
    try:
        with collector_paused():
            return Conversion(write(sbom, target, changes), target, changes.as_list())
    except RecursionError:
        raise WriteError(f"{sbom.path or '<input>'}: the document is nested too deeply to write") from None
    except WriteError as error:
        raise WriteError(f"{sbom.path or '<input>'}: {error}") from None


def dump(document: Written, path: str | os.PathLike[str]) -> None:
    """Save what `convert` or `fix` returned, so that the file is either whole or untouched."""
    write_atomically(path, document.content)
