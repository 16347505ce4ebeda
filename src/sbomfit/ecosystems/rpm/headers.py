"""The header of an RPM package, from a package file or from the rpm database."""

import io
import struct

# A package file begins with a lead of 96 bytes. Its signature and its header follow, and each begins with the mark.
_LEAD = b"\xed\xab\xee\xdb" + bytes(92)
_HEADER_MARK = b"\x8e\xad\xe8\x01" + bytes(4)
_EMPTY_SIGNATURE = _HEADER_MARK + bytes(8)
_TYPE_IN_LEAD = slice(6, 8)
_SOURCE_TYPE = b"\0\1"

_SIZES = struct.Struct(">II")  # a bare header begins with its number of tags, and the length of their values
_TAG_BYTES = 16
_MAX_TAGS = 500
"""A limit against crafted headers, since the parser copies the header for each tag. rpm defines about 300 tags."""


class Header:
    """The tags of one package, under the names that the library `rpmfile` gives them."""

    def __init__(self, start_of_file: bytes) -> None:
        """Parse the lead, the signature and the header of a package file. Malformed ones raise any exception."""
        from rpmfile.headers import get_headers  # it is slow to import

        self.is_source_package = start_of_file[_TYPE_IN_LEAD] == _SOURCE_TYPE
        self._tags: dict[str, object] = get_headers(io.BytesIO(start_of_file))[1]

    def texts(self, tag: str) -> list[str]:
        """Return all values of a tag as text. The list is empty if the tag is missing."""
        value = self._tags.get(tag)
        values = value if isinstance(value, list | tuple) else [value]
        return [_as_text(one) for one in values if one is not None]

    def text(self, tag: str) -> str | None:
        """Return the first value of a tag as text, or `None` if the tag is missing."""
        texts = self.texts(tag)
        return texts[0] if texts else None


def parse_bare_header(header: bytes) -> Header:
    """Parse a `header` from the rpm database, which lacks the lead and signature of a package file.

    A malformed header can raise any exception.
    """
    if len(header) < _SIZES.size:
        raise ValueError("its header is cut short")
    tag_count, value_bytes = _SIZES.unpack_from(header)
    if tag_count > _MAX_TAGS or _SIZES.size + tag_count * _TAG_BYTES + value_bytes > len(header):
        raise ValueError("its header is damaged")
    return Header(_LEAD + _EMPTY_SIGNATURE + _HEADER_MARK + header)


def _as_text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value)
