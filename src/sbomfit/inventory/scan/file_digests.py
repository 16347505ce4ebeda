"""Taking the SHA-1 of files, which SPDX 2 needs. Its verification codes need even those of the data files."""

from collections.abc import Mapping
from typing import IO

from msgspec.structs import replace

from sbomfit.filesystems.archives import CHUNK_BYTES
from sbomfit.filesystems.protocol import Stream
from sbomfit.inventory.items import ShippedFile
from sbomfit.model.hashes import Hash, hasher


class DigestingStream:
    """A stream that computes the SHA-1 of what is read from it."""

    def __init__(self, stream: Stream) -> None:
        self.bytes_read = 0
        self._stream = stream
        self._digest = hasher("SHA-1")

    def read(self, size: int, /) -> bytes:
        chunk = self._stream.read(size)
        self._digest.update(chunk)
        self.bytes_read += len(chunk)
        return chunk

    def finish(self) -> str:
        """Read the rest, and return the SHA-1 of the whole stream."""
        while self.read(CHUNK_BYTES):
            pass
        return str(self._digest.hexdigest())


def with_hard_links(sha1s: Mapping[str, str | None], hard_links: Mapping[str, str]) -> dict[str, str | None]:
    """Return `sha1s` with an entry for each of `hard_links`, which maps the path of a link to that of its file."""
    return {**sha1s, **{name: sha1s.get(target) for name, target in hard_links.items()}}


def with_sha1(file: ShippedFile, content: IO[bytes]) -> ShippedFile:
    """Return `file` with a SHA-1 in `database_hashes`, unless it has one. SPDX 2 requires a SHA-1 for each file."""
    if any(known.algorithm == "SHA-1" for known in file.hashes + file.database_hashes):
        return file
    digest = hasher("SHA-1")
    content.seek(0)
    while chunk := content.read(CHUNK_BYTES):
        digest.update(chunk)
    return replace(file, database_hashes=(*file.database_hashes, Hash("SHA-1", digest.hexdigest())))
