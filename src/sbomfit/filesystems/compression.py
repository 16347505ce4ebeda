"""gzip, bzip2, xz and zstd streams, recognised by their first bytes."""

import bz2
import gzip
import io
import lzma
from typing import IO, Any

from sbomfit.filesystems.protocol import Stream

ZSTD_MAGIC = (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")
"""The starts of a zstd stream: an ordinary frame, or the skippable frame that pzstd writes first, as in Yocto."""
_GZIP_MAGIC = b"\x1f\x8b"
_XZ_MAGIC = b"\xfd7zXZ\0"
_BZIP2_MAGIC = b"BZh"
_BZIP2_BLOCK_MAGIC = b"1AY&SY"


def is_compressed(head: bytes) -> bool:
    """Return whether a file with these first bytes is a gzip, bzip2, xz or zstd stream."""
    if head.startswith(_BZIP2_MAGIC):
        return head[4:10] == _BZIP2_BLOCK_MAGIC  # a text could begin with "BZh" too
    return head.startswith((_GZIP_MAGIC, _XZ_MAGIC)) or head.startswith(ZSTD_MAGIC)


def decompressed(file: IO[bytes]) -> Stream:
    """Return the content from the current position on, unpacked if it is compressed."""
    start = file.tell()
    head = file.read(10)
    file.seek(start)
    if not is_compressed(head):
        return file
    if head.startswith(ZSTD_MAGIC):
        import zstandard

        reader: Any = zstandard.ZstdDecompressor().stream_reader(file, read_across_frames=True, closefd=False)
        return io.BufferedReader(reader)
    if head.startswith(_GZIP_MAGIC):
        return gzip.GzipFile(fileobj=file, mode="rb")
    if head.startswith(_BZIP2_MAGIC):
        return bz2.BZ2File(file)
    return lzma.LZMAFile(file)
