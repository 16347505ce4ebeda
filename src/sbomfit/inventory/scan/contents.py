"""Classifying a file's content as data, a script, a compiled program, a bundle, an archive, or unknown."""

import re

from sbomfit.ecosystems import ECOSYSTEMS
from sbomfit.inventory.items import Content, Traits
from sbomfit.inventory.scan.data_kinds import has_bytes_behind_its_end, is_known_data
from sbomfit.inventory.scan.traits import HEAD_BYTES
from sbomfit.model.encodings import wide_encoding_by_mark

_CONTROL_BYTES = bytes([*range(7), *range(14, 27), *range(28, 32)])
"""Bytes that text does not have. The bell, backspace and escape are left out: logs and manual pages use them."""
_MOST_CONTROL_BYTES = 0.01
_UTF_16_WITHOUT_MARK = re.compile(rb"(?:[\t\n\r -\xff]\0){8}|(?:\0[\t\n\r -\xff]){8}")

_SHORTEST_ENCODED_BINARY = 512
"""Shorter text of hex digits or Base64 is a checksum, a key or a signature."""
_HEX_DUMP = re.compile(rb"[0-9A-Fa-f \t\r\n@:,xq]+")  # TI-TXT has `@` before an address and `q` at its end
_HEX_LETTER = re.compile(rb"[A-Fa-f]")
_BASE64 = re.compile(rb"(?:[A-Za-z0-9+/]{60,}+\r?\n?)++[A-Za-z0-9+/]*+=*+\s*+")
_TCL_ENCODING = b"# Encoding file:"
"""The start of Tcl's encoding tables. They ship with every Tk program, and look like a hex dump but are data."""
_UUENCODED = re.compile(rb"begin(?:-base64)? [0-7]{3,4} ")

# What gives away a program or an archive behind a picture, a document or a text.
_MARKS_OF_CODE = (b"\x7fELF\1", b"\x7fELF\2", b"\0.shstrtab\0", b"cannot be run in DOS mode.\r\r\n$\0", b"\0ustar")
_END_OF_ZIP = b"PK\x05\x06\0\0\0\0"

_BYTECODE_ENDINGS = (".class", ".pyc")
_WITH_BUNDLES = [ecosystem for ecosystem in ECOSYSTEMS if ecosystem.has_bundles]


def content_of(name: str, head: bytes, tail: bytes | None, traits: Traits) -> Content:
    """Classify a file as data, script, bundle, program, archive or unknown, from its first and last bytes.

    For a compressed file, `name`, `head` and `tail` are those of the decompressed content.

    `traits` says whether the file is already known to be executable or an archive.
    """
    if traits.executable:
        return _content_of_code(name, head, traits)
    if traits.archive:
        return Content.ARCHIVE
    if is_data(name, head, tail):
        return Content.DATA
    return Content.BUNDLE if _looks_like_bundle(name, head) else Content.UNKNOWN


def _looks_like_bundle(name: str, head: bytes) -> bool:
    """Return whether a bundler wrote the file. It need not be a script: a web page can have a bundle inline."""
    return any(ecosystem.looks_like_bundle(name, head) for ecosystem in _WITH_BUNDLES)


def _content_of_code(name: str, head: bytes, traits: Traits) -> Content:
    """Classify an executable file as a script, a bundle, a self-extracting script (an archive) or a program.

    Bytecode counts as a script, and firmware that is written as hex text counts as a program.
    """
    if name.endswith(_BYTECODE_ENDINGS):
        return Content.SCRIPT
    # A bundle need not look like text: it can hold WebAssembly in a string.
    if not traits.archive and _looks_like_bundle(name, head):
        return Content.BUNDLE
    # Judge a self-extracting file by the bytes before its payload.
    own_bytes = head[: traits.payload.start] if traits.payload and traits.payload.start else head
    if head.startswith(b"#!") or is_text(own_bytes):
        if traits.archive:
            return Content.ARCHIVE
        return Content.PROGRAM if _is_flash_image(head) else Content.SCRIPT
    return Content.PROGRAM


def _is_flash_image(head: bytes) -> bool:
    """Return whether a text is firmware in Intel HEX or as S-records."""
    if not head.lstrip().startswith((b":", b"S", b"@")):  # an empty line alone is no record
        return False
    return _HEX_DUMP.fullmatch(head.replace(b"S", b"")) is not None


def is_data(name: str, head: bytes, tail: bytes | None = None) -> bool:
    """Return whether a file that is no program and no archive is text, or has a known format that holds no code.

    `head` is the file's start, and `tail` is its end, if known. A file with code appended to its data is not data.
    """
    is_whole = len(head) < HEAD_BYTES
    if is_text(head):
        if _encodes_binary(head) or _looks_like_bundle(name, head):
            return False
        return _ends_as_text(head, head if is_whole else tail)
    if _shows_code(head) or (tail is not None and _shows_code(tail)):
        return False
    if not head.strip(b"\0"):  # a placeholder, or a lock file
        return tail is None or not tail.strip(b"\0")
    if has_bytes_behind_its_end(head, tail, is_whole):
        return False
    return is_known_data(name, head)


def is_text(head: bytes) -> bool:
    """Return whether a file that starts with these bytes is text, in any encoding."""
    if b"\0" not in head:
        return not _has_many_control_bytes(head)
    encoding = _wide_encoding(head)
    if encoding is None:
        return False
    text = head.decode(encoding, errors="replace")
    is_decoded = text.count("\N{REPLACEMENT CHARACTER}") <= 1  # the last character may be cut
    return is_decoded and "\0" not in text and not _has_many_control_bytes(text.encode())


def _has_many_control_bytes(text: bytes) -> bool:
    count = len(text) - len(text.translate(None, _CONTROL_BYTES))
    return count > 1 + len(text) * _MOST_CONTROL_BYTES


def _wide_encoding(head: bytes) -> str | None:
    """Return the encoding of a file that starts as UTF-16 or UTF-32 does."""
    marked = wide_encoding_by_mark(head)
    if marked:
        return marked
    if _UTF_16_WITHOUT_MARK.match(head):
        return "utf-16-le" if head[0] else "utf-16-be"
    return None


def _ends_as_text(head: bytes, tail: bytes | None) -> bool:
    """Return whether a file whose `head` is text also ends as text, with no raw or encoded binary data appended.

    An unknown `tail` counts as text.
    """
    if tail is None:
        return True
    if b"\0" in head:  # a wide encoding
        return not _shows_code(tail)
    if head.startswith(_TCL_ENCODING):
        return b"\0" not in tail
    last_lines = tail[-2 * _SHORTEST_ENCODED_BINARY :].partition(b"\n")[2]
    return b"\0" not in tail and not _encodes_binary(last_lines)


def _encodes_binary(text: bytes) -> bool:
    """Return whether a text is a binary file written as hex digits, in Base64 or by uuencode."""
    if len(text) < _SHORTEST_ENCODED_BINARY:
        return False
    if _HEX_DUMP.fullmatch(text):
        return _HEX_LETTER.search(text) is not None  # otherwise it is a table of numbers
    if _BASE64.fullmatch(text):
        return not text.isupper() and not text.islower()  # otherwise it is a sequence of letters, such as DNA
    return _UUENCODED.match(text) is not None


def _shows_code(part: bytes) -> bool:
    return _END_OF_ZIP in part[-1024:] or any(mark in part for mark in _MARKS_OF_CODE)
