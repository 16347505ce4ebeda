"""Reading a member of a zip archive without unpacking more than is asked for, as a guard against zip bombs.

`zipfile` limits its output only for Deflate. For bzip2 and LZMA it unpacks a whole chunk at once, and a few compressed
kilobytes can expand to gigabytes.
"""

import bz2
import copy
import lzma
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from sbomfit.filesystems.protocol import Stream

_LZMA_HEADER = struct.Struct("<4xBI")
_LOCAL_HEADER = struct.Struct("<4s22xHH")
"""The signature, and the lengths of the name and of the extra field that follow the header."""
_ENCRYPTED = 0x1


@contextmanager
def open_member(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> Iterator[Stream]:
    """Open a member for reading. The stream ends at the member's stated size, where its checksum is compared."""
    # Only for bzip2 and LZMA does `zipfile` unpack without a limit.
    if info.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        with archive.open(info) as stream:
            yield stream
        return
    unpack = bz2.BZ2File if info.compress_type == zipfile.ZIP_BZIP2 else _open_lzma
    with archive.open(_as_stored(info)) as packed, unpack(packed) as unpacked:
        yield _CheckedMember(unpacked, info)


def read_member(file: IO[bytes], archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    """Return the content of a member of `archive`, which was opened on `file`.

    This is `open_member` and one `read`. For a small deflated member, it takes half the time without a stream.
    """
    if info.compress_type != zipfile.ZIP_DEFLATED or info.flag_bits & _ENCRYPTED:
        with open_member(archive, info) as stream:
            return stream.read(info.file_size + 1)
    file.seek(info.header_offset)
    signature, name_length, extra_length = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))
    file.read(name_length + extra_length)
    content = zlib.decompressobj(-zlib.MAX_WBITS).decompress(file.read(info.compress_size), info.file_size + 1)
    if signature != b"PK\3\4" or len(content) != info.file_size or zlib.crc32(content) != info.CRC:
        raise zipfile.BadZipFile(f"the member {info.filename!r} is damaged")
    return content


def _as_stored(info: zipfile.ZipInfo) -> zipfile.ZipInfo:
    """Return a copy of `info` that says "not compressed", so that `zipfile` returns the member's compressed bytes."""
    stored = copy.copy(info)
    stored.compress_type = zipfile.ZIP_STORED
    stored.file_size = info.compress_size
    del stored.CRC  # it is the checksum of the unpacked bytes
    return stored


def _open_lzma(packed: IO[bytes]) -> lzma.LZMAFile:
    """Open LZMA data that begins with zip's own header (APPNOTE 5.8.8)."""
    header = packed.read(_LZMA_HEADER.size)
    if len(header) < _LZMA_HEADER.size:
        raise zipfile.BadZipFile("the LZMA header of a member is cut off")
    properties, dictionary_size = _LZMA_HEADER.unpack(header)
    # One byte holds three of LZMA's parameters, as (pb * 5 + lp) * 9 + lc.
    rest, lc = divmod(properties, 9)
    pb, lp = divmod(rest, 5)
    settings = {"id": lzma.FILTER_LZMA1, "dict_size": dictionary_size, "lc": lc, "lp": lp, "pb": pb}
    return lzma.LZMAFile(packed, format=lzma.FORMAT_RAW, filters=[settings])


class _CheckedMember:
    """A member's unpacked bytes, up to its stated size. The last read raises `BadZipFile` if they are damaged."""

    def __init__(self, unpacked: Stream, info: zipfile.ZipInfo) -> None:
        self.unpacked = unpacked
        self.info = info
        self.left = info.file_size
        self.checksum = 0

    def read(self, size: int, /) -> bytes:
        wanted = min(size, self.left)
        data = self.unpacked.read(wanted)
        self.left -= len(data)
        self.checksum = zlib.crc32(data, self.checksum)
        is_at_end = self.left == 0 or len(data) < wanted
        if is_at_end and self.checksum != self.info.CRC:
            raise zipfile.BadZipFile(f"Bad CRC-32 for file {self.info.filename!r}")
        return data
