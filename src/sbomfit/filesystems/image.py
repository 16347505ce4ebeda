"""What the readers of filesystem and disk images share. An image is read in place, by offset."""

import io
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import IO, Protocol

from msgspec import Struct

from sbomfit.filesystems.compression import bytes_behind_stream, decompressed
from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.image_trailer import bytes_behind_filesystem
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
    """Yields the data of a file, or the target of a link."""
    children: Callable[[], Iterator[tuple[bytes, int]]]
    """Yields the name of each item in a folder, with the node number to pass to `Volume.node`."""


class Volume(Protocol):
    """The reader for one filesystem format. It finds nodes by their numbers."""

    root: int
    """The number of the root folder's node."""
    size: int
    """The size of the filesystem in bytes, according to its superblock."""

    def node(self, number: int) -> Node:
        """Return the file, folder or link with this number."""


class Image(Struct, frozen=True):
    """A filesystem image as a `Filesystem`. Each format has a subclass, which implements `volume`.

    A compressed image is first unpacked to a temporary file, since it has to be read by offset.
    """

    file: IO[bytes]
    meter: Meter

    def volume(self, file: IO[bytes]) -> Volume:
        """Return the reader for the uncompressed image in `file`."""
        raise NotImplementedError

    def entries(self) -> Iterator[Entry[Stream]]:
        """Yield every file, folder and link of the image, and an `UNREAD` entry for unknown data after the filesystem.

        Raise `Damaged` if the folders form a loop or are nested too deeply.
        """
        with seekable(self.file, self.meter) as file:
            volume = self.volume(file)
            image_size = file.seek(0, io.SEEK_END)
            max_file_size = max(MAX_SPARSE_BYTES, MAX_RATIO * image_size)
            pending = [("", volume.node(volume.root))]
            seen_folders = {volume.root}
            while pending:
                prefix, folder = pending.pop()
                for name, number in folder.children():
                    path = prefix + name.decode(errors="surrogateescape")
                    node = volume.node(number)
                    if stat.S_ISDIR(node.mode):
                        if number in seen_folders:
                            raise Damaged(f"its folders form a loop at {path[:200]}")
                        if len(path) > MAX_PATH_LENGTH:
                            raise Damaged(f"its folders are nested too deeply, at {path[:200]}")
                        seen_folders.add(number)
                        pending.append((f"{path}/", node))
                    yield self._entry(path, node, max_file_size)
            yield from bytes_behind_filesystem(file, volume.size)
            # The image was compressed, so data may also follow the compressed stream.
            if file is not self.file:
                yield from bytes_behind_stream(self.file)

    def _entry(self, path: str, node: Node, max_file_size: int) -> Entry[Stream]:
        """Return the `Entry` for `node` at `path`.

        Of a file larger than `max_file_size`, only the start can be read.
        """
        if stat.S_ISREG(node.mode):
            content = node.content if node.size <= max_file_size else partial(_only_the_start, node)
            return Entry(path, EntryType.FILE, node.size, node.modified, open=opener(content, self.meter))
        if stat.S_ISLNK(node.mode):
            target = Pieces(node.content()).read(MAX_PATH_LENGTH)
            return Entry(path, EntryType.SYMLINK, target=target.decode(errors="surrogateescape"))
        # Device nodes are ordinary in a root filesystem, and have no content to report as skipped.
        return Entry(path, EntryType.FOLDER if stat.S_ISDIR(node.mode) else EntryType.DEVICE)


def _only_the_start(node: Node) -> Iterator[bytes]:
    """Yield only the start of a huge sparse file, and raise `Damaged` if more is read.

    Such a file, like `lastlog`, is harmless unless it is hashed.
    """
    total = 0
    for piece in node.content():
        total += len(piece)
        if total > 4 * PIECE_BYTES:
            raise Damaged(f"a file in it is more than {MAX_RATIO} times as large as the image")
        yield piece


class Pieces:
    """A stream that reads from an iterator of byte strings of any size."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self.pieces = pieces
        self.current = io.BytesIO()

    def read(self, size: int) -> bytes:
        """Return the next `size` bytes, or fewer at the end."""
        chunks = [self.current.read(size)]
        missing = size - len(chunks[0])
        while missing > 0:
            piece = next(self.pieces, None)
            if piece is None:
                break
            self.current = io.BytesIO(piece)
            chunk = self.current.read(missing)
            chunks.append(chunk)
            missing -= len(chunk)
        return b"".join(chunks)


def opener(content: Callable[[], Iterator[bytes]], meter: Meter) -> Callable[[], AbstractContextManager[Stream]]:
    """Return a function for `Entry.open` that joins the pieces from `content` into one stream, limited by `meter`."""
    return lambda: nullcontext(meter(Pieces(content())))


@contextmanager
def seekable(file: IO[bytes], meter: Meter) -> Iterator[IO[bytes]]:
    """Open `file` for random access, as a context manager. A compressed file is unpacked to a temporary file first."""
    file.seek(0)
    stream = decompressed(file)
    if stream is file:
        yield file
        return
    with tempfile.TemporaryFile() as copy:
        metered = meter(stream)
        while piece := metered.read(PIECE_BYTES):
            copy.write(piece)
        yield copy


def read_at(file: IO[bytes], offset: int, size: int) -> bytes:
    """Return exactly `size` bytes from `offset` on. Raise `Damaged` if the file ends before that."""
    file.seek(offset)
    data = file.read(size)
    if len(data) < size:
        raise Damaged("the image is cut short")
    return data


def stretch(file: IO[bytes], offset: int | None, size: int) -> Iterator[bytes]:
    """Yield `size` bytes from `offset` on, in pieces. An offset of `None` means a hole, which reads as zeros."""
    for start in range(0, size, PIECE_BYTES):
        length = min(PIECE_BYTES, size - start)
        yield bytes(length) if offset is None else read_at(file, offset + start, length)
