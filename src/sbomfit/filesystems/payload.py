"""Payloads: files that are embedded in another file, such as the archive appended to an installer script."""

import binascii
import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum
from typing import IO, Any

from msgspec import Struct

from sbomfit.filesystems.archive_base import CHUNK_BYTES, IN_MEMORY_BYTES


class Encoding(Enum):
    """The text encoding of an embedded binary file. The value is the number of characters that decode as one group."""

    HEX = 2
    BASE64 = 4


class Payload(Struct, frozen=True):
    """The byte range of a file that is embedded in another file, and its encoding if it is stored as text."""

    start: int
    stop: int
    encoding: Encoding | None = None

    def head(self, file: IO[bytes], size: int) -> bytes:
        """Return the first `size` stored bytes of the payload in `file`, decoded if they are Base64 or hex digits."""
        file.seek(self.start)
        stored = file.read(min(size, self.stop - self.start))
        if self.encoding is None:
            return stored
        return _decode(stored, self.encoding)[0]

    @contextmanager
    def open(self, file: IO[bytes]) -> Iterator[IO[bytes]]:
        """Open the payload in `file` as a file, in a context manager. Base64 or hex is decoded to a temporary copy."""
        window = io.BufferedReader(_Window(file, self.start, self.stop))
        if self.encoding is None:
            yield window
            return
        with tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES) as copy:
            left_over = b""
            while text := window.read(CHUNK_BYTES):
                decoded, left_over = _decode(left_over + text, self.encoding)
                copy.write(decoded)
            copy.seek(0)
            yield copy


def _decode(text: bytes, encoding: Encoding) -> tuple[bytes, bytes]:
    """Decode as much of the Base64 or hex `text` as forms whole groups. Return the bytes and the remaining text."""
    digits = text.translate(None, b"\r\n")
    end = len(digits) - len(digits) % encoding.value
    decode = binascii.a2b_hex if encoding is Encoding.HEX else binascii.a2b_base64
    return decode(digits[:end]), digits[end:]


class _Window(io.RawIOBase):
    """A read-only view of a byte range of another file. Closing the view leaves the underlying file open."""

    def __init__(self, file: IO[bytes], start: int, stop: int) -> None:
        self._file = file
        self._start = start
        self._size = stop - start
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        origins = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size}
        position = origins[whence] + offset
        if position < 0:
            raise OSError("an offset lies before the start of the archive")
        self._position = position
        return position

    def readinto(self, buffer: Any, /) -> int:
        wanted = min(len(buffer), self._size - self._position)
        if wanted <= 0:
            return 0
        self._file.seek(self._start + self._position)
        data = self._file.read(wanted)
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
