"""Taking the SHA-1 of every file, also of the data files that the scan does not keep. Verification codes need them."""

from collections.abc import Mapping

from sbomfit.filesystems.archives import CHUNK_BYTES
from sbomfit.filesystems.protocol import Stream
from sbomfit.model.hashes import hasher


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
