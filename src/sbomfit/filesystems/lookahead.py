"""A stream in which a reader can see what comes next, as it must to tell an archive's end from damage."""

from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.leftovers import PADDING
from sbomfit.filesystems.protocol import Stream

_CHUNK_BYTES = 1 << 16


class Lookahead:
    """A stream that knows its position, can show its next bytes, and can seek forward."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._ahead = b""
        self._position = 0

    def read(self, size: int, /) -> bytes:
        """Return the next `size` bytes, or fewer at the end. A negative size raises `Damaged`."""
        if size < 0:
            raise Damaged("a member has a negative size")
        data = self._ahead[:size]
        self._ahead = self._ahead[size:]
        if len(data) < size:
            data += self._stream.read(size - len(data))
        self._position += len(data)
        return data

    def peek(self, size: int) -> bytes:
        """Return the next `size` bytes, or fewer at the end, without consuming them."""
        if len(self._ahead) < size:
            self._ahead += self._stream.read(size - len(self._ahead))
        return self._ahead[:size]

    def tell(self) -> int:
        """Return how many bytes have been read."""
        return self._position

    def seekable(self) -> bool:
        """Return `True`, because `tarfile` requires a seekable file. It only ever seeks forward, which is supported."""
        return True

    def seek(self, position: int, /) -> int:
        """Go forward to `position` or to the end, and return the new position. Going back raises `Damaged`."""
        while position != self._position:
            if not self.read(min(position - self._position, _CHUNK_BYTES)):
                break
        return self._position

    def skip_padding(self) -> bool:
        """Go to the next byte that is not padding, and return whether there is one."""
        size = 1
        while chunk := self.peek(size):
            rest = chunk.lstrip(PADDING)
            self.read(len(chunk) - len(rest))
            if rest:
                return True
            size = min(2 * size, _CHUNK_BYTES)
        return False
