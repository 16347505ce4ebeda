"""Reading the documents in a file one at a time: the file itself, what it decompresses to, or an archive's members.

Only one document is in memory at a time, so the archive may be far larger than the memory.
"""

import io
import tarfile
import zipfile
from collections.abc import Iterator
from typing import IO, cast

from sbomfit.filesystems.compression import decompressed, is_compressed
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.filesystems.lookahead import Lookahead
from sbomfit.filesystems.protocol import Stream
from sbomfit.filesystems.zip_members import read_member

MAX_DOCUMENT_BYTES = 4 << 30
MAX_RATIO = 500
MAX_DEPTH = 3

_FREE_BYTES = 128 << 20  # a small file may have any ratio
_CHUNK_BYTES = 1 << 24
_ZIP_STARTS = (b"PK\3\4", b"PK\5\6")
_TAR_MAGIC_OFFSET = 257


class Documents:
    """The documents in one seekable `file`. Iterating yields the name and the content of each.

    A member is named `archive.zip!/member`. Iterating raises `Damaged` if the file is damaged or exceeds a limit.
    """

    def __init__(self, file: IO[bytes], name: str) -> None:
        self._file = file
        self._name = name
        self._allowed_bytes = _FREE_BYTES + MAX_RATIO * file.seek(0, io.SEEK_END)
        file.seek(0)

    def __iter__(self) -> Iterator[tuple[str, bytes]]:
        with as_damage():
            yield from self._in_file(self._file, self._name, depth=0)

    def _in_file(self, file: IO[bytes], name: str, depth: int) -> Iterator[tuple[str, bytes]]:
        if depth > MAX_DEPTH:
            raise Damaged(f"it has archives nested more than {MAX_DEPTH} deep")
        is_zip = file.read(4).startswith(_ZIP_STARTS)
        file.seek(0)
        stream = Lookahead(decompressed(file))
        if is_zip:
            members = self._in_zip(file)
        elif _is_tar(stream.peek(tarfile.BLOCKSIZE)):
            members = self._in_tar(stream)
        else:
            yield name, self._read(stream)
            return
        for member_name, content in members:
            path = f"{name}!/{member_name}"
            if content.startswith(_ZIP_STARTS) or is_compressed(content[:16]) or _is_tar(content):
                yield from self._in_file(io.BytesIO(content), path, depth + 1)
            else:
                yield path, content

    def _in_zip(self, file: IO[bytes]) -> Iterator[tuple[str, bytes]]:
        with zipfile.ZipFile(file) as archive:
            for info in archive.infolist():
                if info.is_dir():
                    continue
                self._count(max(info.file_size, info.compress_size), info.file_size)
                yield info.filename, read_member(file, archive, info)

    def _in_tar(self, stream: Lookahead) -> Iterator[tuple[str, bytes]]:
        with tarfile.TarFile(fileobj=cast(IO[bytes], stream)) as archive:
            for info in archive:
                self._count(info.size, info.size)
                member = archive.extractfile(info) if info.isfile() else None
                if member:
                    yield info.name, member.read()
        # `tarfile` takes a damaged or missing header for the end. A whole archive goes on with zeros, and only those.
        if not stream.peek(1) or stream.skip_padding():
            raise Damaged("the tar archive is damaged or cut off")

    def _read(self, stream: Stream) -> bytes:
        content = io.BytesIO()
        while chunk := stream.read(_CHUNK_BYTES):
            content.write(chunk)
            self._count(len(chunk), content.tell())
        return content.getvalue()

    def _count(self, new_bytes: int, size_of_document: int) -> None:
        """Count unpacked bytes against the limits, and raise `Damaged` if one is exceeded."""
        self._allowed_bytes -= new_bytes
        if self._allowed_bytes < 0:
            raise Damaged(f"it unpacks to more than {MAX_RATIO} times its size")
        if size_of_document > MAX_DOCUMENT_BYTES:
            raise Damaged(f"it has a document that is larger than {MAX_DOCUMENT_BYTES >> 30} GiB")


def _is_tar(start: bytes) -> bool:
    return start.startswith(b"ustar", _TAR_MAGIC_OFFSET)
