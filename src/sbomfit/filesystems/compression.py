"""gzip, bzip2, xz and zstd streams, recognised by their first bytes."""

import bz2
import gzip
import io
import lzma
from typing import IO, Any

from sbomfit.filesystems.protocol import Stream

ZSTD_MAGIC = (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")
"""The second is a skippable frame, with which pzstd begins. Yocto uses that."""
_MAGIC = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ\0", *ZSTD_MAGIC)


def is_compressed(head: bytes) -> bool:
    return head.startswith(_MAGIC) and (head[:3] != b"BZh" or head[4:10] == b"1AY&SY")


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
    if head[0] == 0x1F:
        return gzip.GzipFile(fileobj=file, mode="rb")
    return bz2.BZ2File(file) if head[0] == 0x42 else lzma.LZMAFile(file)
