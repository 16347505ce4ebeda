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

MAX_FILE_BYTES = MAX_UNPACKED_BYTES = 4 << 30
MAX_RATIO = 500
GZIP_MAGIC = b"\x1f\x8b"

_FREE_BYTES = 128 << 20  # a small file may have any ratio
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FILES = {b"%PDF": "a PDF file", b"\x7fELF": "an ELF binary"}
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")


def read_limited(stream: IO[bytes]) -> bytes:
    """Read a stream to its end, up to the size limit. A pipe or device may never end."""
    try:
        size = os.fstat(stream.fileno()).st_size
    except (OSError, AttributeError):
        size = 0
    if isinstance(stream, io.BytesIO):
        return stream.read()  # it is in memory already, and this makes no copy
    chunks, total = list[bytes](), 0
    while max(size, total) <= MAX_FILE_BYTES:
        if not (chunk := stream.read(size if size and not total else 1 << 20)):
            return b"".join(chunks)
        chunks.append(chunk)
        total += len(chunk)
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
    """Read a stream that unpacks `packed`, up to the limits on its size and its ratio."""
    unpacked = io.BytesIO()
    while chunk := stream.read(1 << 24):
        unpacked.write(chunk)
        if unpacked.tell() > MAX_UNPACKED_BYTES:
            raise ReadError(f"the {compression} data unpacks to more than {MAX_UNPACKED_BYTES >> 30} GiB")
        if unpacked.tell() > _FREE_BYTES + MAX_RATIO * packed.tell():
            raise ReadError(f"the {compression} data unpacks to more than {MAX_RATIO} times its size")
    return unpacked.getvalue()


def to_utf8(data: bytes) -> bytes:
    """Recode by what the file itself shows: a byte-order mark, UTF-16's zero bytes, or an XML declaration."""
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    encoding = _marked_encoding(data)
    if encoding == "utf-8":
        _refuse_binary(data)
        if data.isascii():
            return data
    try:
        decoded = data.decode(encoding)
    except LookupError:
        raise ReadError(f"line 1: the declared encoding {encoding!r} is not known") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        cause = f"byte 0x{data[error.start]:02X} is not valid {encoding.upper()}; save the file as UTF-8"
        raise ReadError(f"line {line}: {'the file is cut off' if 'data' in error.reason else cause}") from None
    except UnicodeError as error:
        raise ReadError(f"line 1: the file is not in its declared encoding {encoding!r}: {error}") from None
    return data if encoding == "utf-8" else decoded.lstrip("\ufeff").encode(errors="replace")


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if re.match(rb"(?:[\t-~]\x00){4}", data):
        return "utf-16-le"
    if re.match(rb"(?:\x00[\t-~]){4}", data):
        return "utf-16-be"
    # A declaration that could be read as single bytes is wrong if it claims a wide encoding.
    if (declared := _XML_ENCODING.match(data)) and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return "utf-8"


def _refuse_binary(data: bytes) -> None:
    for magic, name in _OTHER_FILES.items():
        if data.startswith(magic):
            raise NotAnSbomError(f"this is {name}, not an SBOM")
    if b"\x00" in data[:1024] or len(_CONTROL.findall(data[:64])) > 2:
        raise NotAnSbomError("this is a binary file, not an SBOM")


def parse_json(data: bytes) -> list[Any]:
    """Return the JSON values in the data: one, or several in the case of JSON Lines."""
    try:
        return [msgspec.json.decode(data)]
    except msgspec.MsgspecError as error:
        fast_error = error
    # The standard library is slower, but reads one value after another and gives line and column.
    source = data.decode()
    decoder, blank = json.JSONDecoder(), re.compile(r"\s*")
    values, position = [], 0
    try:
        while (position := blank.match(source, position).end()) < len(source):  # type: ignore[union-attr]
            start = position
            position = decoder.raw_decode(source, position)[1]
            values.append(msgspec.json.decode(source[start:position]))
    except json.JSONDecodeError as error:
        cut_off = "truncated" in str(fast_error) or error.pos >= len(source.rstrip())
        cause = "the JSON is cut off" if cut_off else f"not well-formed JSON: {error.msg.removesuffix(' at').lower()}"
        raise ReadError(f"line {error.lineno}, column {error.colno}: {cause}") from None
    except (msgspec.MsgspecError, ValueError) as error:  # NaN, a lone surrogate, a number out of range
        offset = re.search(r"\(byte (\d+)\)", str(error))
        line = source.count("\n", 0, start) + source[start:].encode().count(b"\n", 0, int(offset[1]) if offset else 0)
        raise ReadError(f"line {line + 1}: not well-formed JSON: {error}") from None
    return values
