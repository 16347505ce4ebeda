"""Telling a text's encoding from its first bytes."""

import codecs

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_ENCODING_OF_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def wide_encoding_by_mark(content: bytes) -> str | None:
    """Return `utf-16` or `utf-32` if `content` starts with that encoding's byte order mark, and otherwise `None`."""
    for mark, encoding in _ENCODING_OF_MARK.items():
        if content.startswith(mark):
            return encoding
    return None
