"""From a file's bytes to UTF-8, and from UTF-8 to JSON values."""

import codecs
import io
import json
import os
import re
from typing import IO, Any

import msgspec

from sbomfit.errors import NotAnSbomError, ReadError
from sbomfit.filesystems.protocol import Stream
from sbomfit.model.encodings import wide_encoding_by_mark

MAX_FILE_BYTES = MAX_UNPACKED_BYTES = 4 << 30
MAX_RATIO = 500
GZIP_MAGIC = b"\x1f\x8b"

_CHUNK_BYTES = 1 << 20
_FREE_BYTES = 128 << 20  # a small file may have any ratio
_OTHER_FILES = {b"%PDF": "a PDF file", b"\x7fELF": "an ELF binary"}
_CONTROL_CHARACTER = re.compile(rb"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_ASCII_AS_UTF16_LE = re.compile(rb"(?:[\t-~]\x00){4}")
_ASCII_AS_UTF16_BE = re.compile(rb"(?:\x00[\t-~]){4}")
_WHITE_SPACE = re.compile(r"\s*")
_OFFSET_IN_MESSAGE = re.compile(r"\(byte (\d+)\)")
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")


def read_limited(stream: IO[bytes]) -> bytes:
    """Return the remaining bytes of `stream`. Raise `ReadError` if there are more than `MAX_FILE_BYTES`.

    The limit is needed because a pipe or a device may never end.
    """
    if isinstance(stream, io.BytesIO):
        return stream.read()  # it is in memory already, and this makes no copy
    try:
        file_size = os.fstat(stream.fileno()).st_size
    except (OSError, AttributeError):
        file_size = 0
    chunks: list[bytes] = []
    bytes_read = 0
    chunk_size = file_size or _CHUNK_BYTES  # a regular file is read in one piece
    while max(file_size, bytes_read) <= MAX_FILE_BYTES:
        chunk = stream.read(chunk_size)
        if not chunk:
            return b"".join(chunks)
        chunks.append(chunk)
        bytes_read += len(chunk)
        chunk_size = _CHUNK_BYTES
    raise ReadError(f"the file is larger than {MAX_FILE_BYTES >> 30} GiB")


def gunzip(data: bytes) -> bytes:
    """Return what gzip data unpacks to. Raise `ReadError` if it is damaged or exceeds a limit."""
    import gzip
    import zlib

    packed = io.BytesIO(data)
    try:
        with gzip.GzipFile(fileobj=packed) as stream:
            return _unpack_limited(stream, packed, "gzip")
    except (OSError, EOFError, zlib.error) as error:
        raise ReadError(f"the gzip data is damaged or cut off: {error}") from None


def unzstd(data: bytes) -> bytes:
    """Return what zstd data unpacks to. Raise `ReadError` if it is damaged or exceeds a limit."""
    import zstandard

    packed = io.BytesIO(data)
    try:
        with zstandard.ZstdDecompressor().stream_reader(packed, read_across_frames=True) as stream:
            return _unpack_limited(stream, packed, "zstd")
    except zstandard.ZstdError as error:
        raise ReadError(f"the zstd data is damaged: {error}") from None


def _unpack_limited(stream: Stream, packed: io.BytesIO, compression: str) -> bytes:
    """Return all bytes of `stream`, which decompresses `packed`.

    Raise `ReadError` if the unpacked size or the compression ratio exceeds its limit, as in a decompression bomb.
    """
    unpacked = io.BytesIO()
    while chunk := stream.read(1 << 24):
        unpacked.write(chunk)
        if unpacked.tell() > MAX_UNPACKED_BYTES:
            raise ReadError(f"the {compression} data unpacks to more than {MAX_UNPACKED_BYTES >> 30} GiB")
        if unpacked.tell() > _FREE_BYTES + MAX_RATIO * packed.tell():
            raise ReadError(f"the {compression} data unpacks to more than {MAX_RATIO} times its size")
    return unpacked.getvalue()


def to_utf8(data: bytes) -> bytes:
    """Return a text file as UTF-8, without a byte-order mark.

    Raise `NotAnSbomError` for a binary file, and `ReadError` if the bytes are not valid in the file's encoding.
    """
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    encoding = _detect_encoding(data)
    if encoding != "utf-8":
        return _decode(data, encoding).lstrip("\ufeff").encode(errors="replace")
    _refuse_binary(data)
    if not data.isascii():
        _decode(data, encoding)  # only to check it
    return data


def _decode(data: bytes, encoding: str) -> str:
    """Return `data` decoded from `encoding`. If that fails, raise `ReadError` with the line and the cause."""
    try:
        return data.decode(encoding)
    except LookupError:
        raise ReadError(f"line 1: the declared encoding {encoding!r} is not known") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if "data" in error.reason:  # "unexpected end of data", or "truncated data"
            raise ReadError(f"line {line}: the file is cut off") from None
        cause = f"byte 0x{data[error.start]:02X} is not valid {encoding.upper()}"
        raise ReadError(f"line {line}: {cause}; save the file as UTF-8") from None
    except UnicodeError as error:
        raise ReadError(f"line 1: the file is not in its declared encoding {encoding!r}: {error}") from None


def _detect_encoding(data: bytes) -> str:
    """Return the encoding that a byte-order mark, UTF-16's zero bytes or an XML declaration shows; else UTF-8."""
    marked = wide_encoding_by_mark(data)
    if marked:
        return marked
    if _ASCII_AS_UTF16_LE.match(data):
        return "utf-16-le"
    if _ASCII_AS_UTF16_BE.match(data):
        return "utf-16-be"
    declaration = _XML_ENCODING.match(data)
    # The declaration was just read as single bytes, so it is wrong if it claims UTF-16 or UTF-32.
    if declaration and not declaration[1].lower().startswith(b"utf"):
        return declaration[1].decode()
    return "utf-8"


def _refuse_binary(data: bytes) -> None:
    for magic, name in _OTHER_FILES.items():
        if data.startswith(magic):
            raise NotAnSbomError(f"this is {name}, not an SBOM")
    if b"\x00" in data[:1024] or len(_CONTROL_CHARACTER.findall(data[:64])) > 2:
        raise NotAnSbomError("this is a binary file, not an SBOM")


def parse_json(data: bytes) -> list[Any]:
    """Return the JSON values in the data: one, or several in JSON Lines. Raise `ReadError` for malformed JSON."""
    try:
        return [msgspec.json.decode(data)]
    except msgspec.MsgspecError as error:
        is_truncated = "truncated" in str(error)
    return _parse_each_value(data.decode(), is_truncated)


def _parse_each_value(source: str, is_truncated: bool) -> list[Any]:
    """Return the consecutive JSON values in `source`, or raise `ReadError` with the position of the syntax error.

    The standard library finds the end of each value, and the stricter msgspec parses it. `is_truncated` says that an
    earlier attempt to parse `source` found it cut off.
    """
    decoder = json.JSONDecoder()
    values = []
    start = _skip_white_space(source, 0)
    try:
        while start < len(source):
            _, end = decoder.raw_decode(source, start)
            values.append(msgspec.json.decode(source[start:end]))
            start = _skip_white_space(source, end)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        if is_truncated or error.pos >= len(source.rstrip()):
            raise ReadError(f"{place}: the JSON is cut off") from None
        cause = error.msg.removesuffix(" at").lower()
        raise ReadError(f"{place}: not well-formed JSON: {cause}") from None
    except (msgspec.MsgspecError, ValueError) as error:  # NaN, a lone surrogate, a number out of range
        line = _line_of_error(error, source, start)
        raise ReadError(f"line {line}: not well-formed JSON: {error}") from None
    return values


def _skip_white_space(source: str, position: int) -> int:
    match = _WHITE_SPACE.match(source, position)
    return match.end() if match else position


def _line_of_error(error: Exception, source: str, start: int) -> int:
    """Return the line in `source` of msgspec's `error`, whose message has a byte offset counted from `start`."""
    first_line = source.count("\n", 0, start) + 1
    offset = _OFFSET_IN_MESSAGE.search(str(error))
    if not offset:
        return first_line
    return first_line + source[start:].encode().count(b"\n", 0, int(offset[1]))
