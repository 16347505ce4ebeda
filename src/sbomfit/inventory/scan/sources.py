"""Keeping the text of scripts for `--read-imports`. It is parsed in step 4, and is compressed until then."""

import posixpath
import zlib
from typing import IO

from sbomfit.ecosystems import LANGUAGES
from sbomfit.ecosystems.base.imports import Language, Unparsable
from sbomfit.inventory.items import Content, ShippedFile

MAX_SOURCE_BYTES = 4 << 20

_SCRIPT_ENDINGS = tuple(ending for language in LANGUAGES for ending in language.script_endings)
_DATA_ENDINGS = tuple(ending for language in LANGUAGES for ending in language.data_endings)
_SETTINGS_FILES = frozenset(name for language in LANGUAGES for name in language.settings_files)


def may_be_imported(name: str) -> bool:
    """Return whether an import can load a file of this name even if it is data, as an empty `__init__.py` is."""
    return name.endswith(_SCRIPT_ENDINGS) or name.endswith(_DATA_ENDINGS)


def language_of(file: ShippedFile) -> Language | None:
    """Return the language of a script, by its ending or else its `#!` line, if its imports can be read."""
    for language in LANGUAGES:
        if file.name.endswith(language.script_endings):
            return language
    if file.program is None or file.program.interpreter is None:
        return None
    command = posixpath.basename(file.program.interpreter)
    return next((language for language in LANGUAGES if language.commands.fullmatch(command)), None)


def source_to_keep(file: ShippedFile, content: IO[bytes]) -> bytes | None:
    """Return the compressed `content` of a script or of a file such as `package.json`, and otherwise `None`."""
    if file.size > MAX_SOURCE_BYTES or file.content not in (Content.SCRIPT, Content.BUNDLE, Content.DATA):
        return None
    if language_of(file) is None and file.filename not in _SETTINGS_FILES:
        return None
    content.seek(0)
    return zlib.compress(content.read(MAX_SOURCE_BYTES), level=1)


def source_of(file: ShippedFile) -> bytes:
    """Return the content that `source_to_keep` kept. If it kept none, raise `Unparsable` with the reason."""
    if file.compressed_source is not None:
        return zlib.decompress(file.compressed_source)
    if file.size > MAX_SOURCE_BYTES:
        raise Unparsable(f"it is larger than {MAX_SOURCE_BYTES >> 20} MiB")
    raise Unparsable("it is no plain script")
