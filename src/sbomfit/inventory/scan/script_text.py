"""Where a script stops being text: at binary data, or at lines that encode a binary file."""

import re
from collections.abc import Iterator
from typing import IO

from sbomfit.filesystems.payload import Encoding, Payload

_PIECE_BYTES = 1 << 16
_SAMPLE_BYTES = 512
"""The size of the sample that tells binary or encoded data from text. No pattern here needs more bytes to match."""

_CONTROL_BYTES = bytes([*range(7), *range(14, 27), *range(28, 32)])
_CONTROL_BYTES_AS_ZERO = bytes.maketrans(_CONTROL_BYTES, bytes(len(_CONTROL_BYTES)))
_MOST_CONTROLS_IN_UTF_8 = 31
_MOST_CONTROLS_IN_OTHER_TEXT = 3

_ENCODED_LINES = re.compile(rb"\n[A-Za-z0-9+/]{60}[A-Za-z0-9+/\r\n]{450}")
_END_OF_BASE64 = re.compile(rb"==?|(?=[^A-Za-z0-9+/\r\n])|\n[A-Za-z0-9+/]{0,59}\r?\n")
_END_OF_HEX = re.compile(rb"(?=[^A-Fa-f0-9\r\n])|\n[A-Fa-f0-9]{0,59}\r?\n")
_HEX_LINES = re.compile(rb"[A-Fa-f0-9\r\n]+")
_UUENCODED_LINES = re.compile(rb"\nM[ -`]{60}\r?\nM[ -`]{60}\r?\nM[ -`]{60}\r?\n")
_NO_BLANK = re.compile(rb"\S")


def first_binary_byte(file: IO[bytes]) -> int | None:
    """Return the offset of the control byte with which binary data begins, or `None` if all of the file is text.

    A few control characters, as in a prompt or a pattern, are text.
    """
    offset = 0
    while True:
        file.seek(offset)
        piece = file.read(_PIECE_BYTES + _SAMPLE_BYTES)
        marked = piece.translate(_CONTROL_BYTES_AS_ZERO)
        position = marked.find(0, 0, _PIECE_BYTES)
        while position >= 0:
            end = position + _SAMPLE_BYTES
            if _is_binary(piece[position:end], marked.count(0, position, end)):
                return offset + position
            position = marked.find(0, position + 1, _PIECE_BYTES)
        if len(piece) <= _PIECE_BYTES:
            return None
        offset += _PIECE_BYTES


def _is_binary(sample: bytes, control_count: int) -> bool:
    if control_count <= _MOST_CONTROLS_IN_OTHER_TEXT:
        return False
    return control_count > _MOST_CONTROLS_IN_UTF_8 or not is_utf_8(sample)


def is_utf_8(sample: bytes) -> bool:
    """Return whether some bytes from within a file are UTF-8. A character may be cut at either end."""
    text = sample.decode(errors="surrogateescape")
    return re.search("[\udc80-\udcff]", text[3:-3]) is None


def encoded_blocks(file: IO[bytes], text_end: int) -> Iterator[Payload]:
    """Yield each run of whole lines in Base64 or hex digits that is longer than a key or a checksum."""
    offset = 0
    while found := search(file, _ENCODED_LINES, offset, text_end):
        start = found.start + 1
        file.seek(start)
        is_hex = _HEX_LINES.fullmatch(file.read(len(found) - 1)) is not None
        end = search(file, _END_OF_HEX if is_hex else _END_OF_BASE64, found.stop, text_end)
        offset = text_end if end is None else end.stop
        yield Payload(start, offset, Encoding.HEX if is_hex else Encoding.BASE64)


def has_uuencoded_file(file: IO[bytes], text_end: int) -> bool:
    """Return whether a text has lines that uuencode wrote."""
    return search(file, _UUENCODED_LINES, 0, text_end) is not None


def is_last_text(file: IO[bytes], block: Payload, text_end: int) -> bool:
    """Return whether nothing but white space follows a block in the text."""
    return search(file, _NO_BLANK, block.stop, text_end) is None


def search(file: IO[bytes], pattern: re.Pattern[bytes], start: int, stop: int) -> range | None:
    """Return the offsets of the first match between two offsets of a file, or `None`. A match has at most 512 bytes."""
    for offset in range(start, stop, _PIECE_BYTES):
        file.seek(offset)
        piece = file.read(min(_PIECE_BYTES + _SAMPLE_BYTES, stop - offset))
        match = pattern.search(piece)
        if match and match.start() < _PIECE_BYTES:
            return range(offset + match.start(), offset + match.end())
    return None
