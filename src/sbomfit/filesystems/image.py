"""What the readers of filesystem and disk images share. An image is read in place, by offset."""

import io
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import IO, Protocol

from msgspec import Struct

from sbomfit.filesystems.compression import decompressed
from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.protocol import Entry, EntryType, Meter, Stream

MAX_PATH_LENGTH = 4096
MAX_FOLDER_BYTES = 256 << 20
MAX_SPARSE_BYTES = 256 << 20
MAX_RATIO = 1000
PIECE_BYTES = 1 << 20


class Node(Struct, frozen=True):
    """A file, folder or link in an image."""

    mode: int
    size: int
    modified: int
    content: Callable[[], Iterator[bytes]]
    """Of a file, or the target of a link."""
    children: Callable[[], Iterator[tuple[bytes, int]]]
    """Of a folder: each name, with the number by which the image finds its node."""


class Volume(Protocol):
    root: int

    def node(self, number: int) -> Node: ...


class Image(Struct, frozen=True):
    """A `Filesystem`. A compressed image is first unpacked to a temporary file, since it has to be read by offset."""

    file: IO[bytes]
    meter: Meter

    def volume(self, file: IO[bytes]) -> Volume:
        raise NotImplementedError

    def entries(self) -> Iterator[Entry[Stream]]:
        with seekable(self.file, self.meter) as file:
            volume, limit = self.volume(file), max(MAX_SPARSE_BYTES, MAX_RATIO * file.seek(0, 2))
            pending, seen = [("", volume.node(volume.root))], {volume.root}
            while pending:
                folder, holder = pending.pop()
                for name, number in holder.children():
                    path, node = folder + name.decode(errors="surrogateescape"), volume.node(number)
                    if stat.S_ISDIR(node.mode):
                        if number in seen or len(path) > MAX_PATH_LENGTH:
                            raise Damaged(f"its folders form a loop, or are nested too deeply, at {path[:200]}")
                        seen.add(number)
                        pending.append((f"{path}/", node))
                    yield self._entry(path, node, limit)

    def _entry(self, path: str, node: Node, limit: int) -> Entry[Stream]:
        if stat.S_ISREG(node.mode):
            content = node.content if node.size <= limit else partial(_only_the_start, node)
            return Entry(path, EntryType.FILE, node.size, node.modified, open=opener(content, self.meter))
        if stat.S_ISLNK(node.mode):
            target = Pieces(node.content()).read(MAX_PATH_LENGTH)
            return Entry(path, EntryType.SYMLINK, target=target.decode(errors="surrogateescape"))
        # Device nodes are ordinary in a root filesystem, and have no content to report as skipped.
        return Entry(path, EntryType.FOLDER if stat.S_ISDIR(node.mode) else EntryType.DEVICE)


def _only_the_start(node: Node) -> Iterator[bytes]:
    """Yield only the start of a huge sparse file, and refuse to go on.

    Such a file, like `lastlog`, is harmless unless it is hashed.
    """
    total = 0
    for piece in node.content():
        if (total := total + len(piece)) > 4 * PIECE_BYTES:
            raise Damaged(f"a file in it is more than {MAX_RATIO} times as large as the image")
        yield piece


class Pieces:
    """A stream over pieces of any size."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self.pieces, self.current = pieces, io.BytesIO()

    def read(self, size: int) -> bytes:
        parts = [self.current.read(size)]
        while (size := size - len(parts[-1])) > 0 and (piece := next(self.pieces, None)) is not None:
            self.current = io.BytesIO(piece)
            parts.append(self.current.read(size))
        return b"".join(parts)


def opener(content: Callable[[], Iterator[bytes]], meter: Meter) -> Callable[[], AbstractContextManager[Stream]]:
    return lambda: nullcontext(meter(Pieces(content())))


@contextmanager
def seekable(file: IO[bytes], meter: Meter) -> Iterator[IO[bytes]]:
    file.seek(0)
    if (stream := decompressed(file)) is file:
        yield file
        return
    with tempfile.TemporaryFile() as copy:
        copy.writelines(iter(partial(meter(stream).read, PIECE_BYTES), b""))
        yield copy


def read_at(file: IO[bytes], offset: int, size: int) -> bytes:
    file.seek(offset)
    if len(data := file.read(size)) < size:
        raise Damaged("the image is cut short")
    return data


def stretch(file: IO[bytes], offset: int | None, size: int) -> Iterator[bytes]:
    """Yield so many bytes from the offset on, or zeros for a hole."""
    for start in range(0, size, PIECE_BYTES):
        length = min(PIECE_BYTES, size - start)
        yield bytes(length) if offset is None else read_at(file, offset + start, length)
