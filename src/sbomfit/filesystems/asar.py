"""Electron's asar archives: an index in JSON, and behind it the content of the files, not compressed."""

import re
import struct
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import partial

import msgspec
from msgspec import Struct, field

from sbomfit.filesystems.archive_base import Archive, Slice
from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.protocol import Entry, EntryType, Stream

MAX_INDEX_BYTES = 64 << 20
"""The size limit for the JSON index of an asar archive. It is enough for about 250,000 files."""
MAX_PATH_LENGTH = 4096

# The index is a string in one of Chromium's "pickles". A pickle in front of that one holds only its size.
_SIZES = struct.Struct("<4xIII")
_FIRST_PICKLE = b"\4\0\0\0"
_FIRST_PICKLE_BYTES = 8
_START_OF_INDEX = re.compile(rb'\{\s*"files"\s*:')
_OFFSET = re.compile(r"[0-9]{1,20}")


class _Node(Struct, gc=False):
    """A folder, a link or a file in the index."""

    files: "dict[str, _Node] | None" = None
    link: str | None = None
    """The target of a symbolic link, relative to the root of the archive."""
    size: int = -1
    offset: str | int = ""
    """The offset of a file's content from the end of the index.

    asar stores a string, as JavaScript's numbers are small.
    """
    is_unpacked: bool = field(default=False, name="unpacked")


class _PackedFile(Struct, frozen=True, order=True):
    """Where in the archive a file's content is."""

    start: int
    size: int
    path: str


def is_asar(head: bytes) -> bool:
    """Return whether a file with the first bytes `head` is an asar archive.

    Either valid size fields or a valid start of the index is enough, so that a damaged archive is recognised too.
    """
    if not head.startswith(_FIRST_PICKLE) or len(head) <= _SIZES.size:
        return False
    if _START_OF_INDEX.match(head, _SIZES.size):
        return True
    return head.startswith(b"{", _SIZES.size) and _sizes_agree(*_SIZES.unpack_from(head))


def _sizes_agree(pickle_size: int, payload_size: int, index_size: int) -> bool:
    padding = payload_size - 4 - index_size
    return pickle_size == payload_size + 4 and 0 <= padding < 4


class Asar(Archive, frozen=True):
    """An asar archive as a `Filesystem`."""

    def entries(self) -> Iterator[Entry[Stream]]:
        """Yield the folders, links and files of the archive, and an `UNREAD` entry for each part that cannot be read.

        Files come in the order of their offsets. Raise `Damaged` if the index is damaged.
        """
        archive_size = self.file.seek(0, 2)
        root, data_start = self._read_index(archive_size)
        files = []
        misplaced = []
        for path, node in _walk(root):
            entry = _entry_without_content(path, node)
            if entry:
                yield entry
                continue
            file = _packed_file(path, node, data_start)
            if file and file.start + file.size <= archive_size:
                files.append(file)
            else:
                misplaced.append(path)

        files.sort()
        for file in files:
            yield Entry(file.path, EntryType.FILE, file.size, open=partial(self._open, file))
        if misplaced:
            yield Entry(_misplaced_message(misplaced), EntryType.UNREAD)
        else:  # otherwise the bytes that are left probably belong to the misplaced files
            yield from _unclaimed_bytes(files, data_start, archive_size)

    def _read_index(self, archive_size: int) -> tuple[_Node, int]:
        """Parse the JSON index, and return its root folder and the offset at which the files' content begins.

        Raise `Damaged` if the index is malformed, cut off or too large.
        """
        self.file.seek(0)
        pickle_size, payload_size, index_size = _SIZES.unpack(self.file.read(_SIZES.size))
        if not _sizes_agree(pickle_size, payload_size, index_size):
            raise Damaged("the sizes in its asar header contradict each other")
        data_start = _FIRST_PICKLE_BYTES + pickle_size
        if data_start > archive_size:
            raise Damaged("it is cut off within its asar index")
        if index_size > MAX_INDEX_BYTES:
            raise Damaged(f"its asar index exceeds {MAX_INDEX_BYTES >> 20} MiB")
        try:
            root = msgspec.json.decode(self.meter(self.file).read(index_size), type=_Node)
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise Damaged(f"its asar index cannot be read: {error}") from None
        except RecursionError:
            raise Damaged("the folders in its asar index are nested too deep") from None
        if root.files is None:
            raise Damaged("its asar index has no list of files")
        return root, data_start

    def _open(self, file: _PackedFile) -> AbstractContextManager[Stream]:
        self.file.seek(file.start)
        return nullcontext(self.meter(Slice(self.file, file.size)))


def _walk(root: _Node) -> Iterator[tuple[str, _Node]]:
    """Yield each node below the root with its path."""
    pending = [("", root)]
    while pending:
        prefix, folder = pending.pop()
        for name, node in (folder.files or {}).items():
            path = prefix + name
            if len(path) > MAX_PATH_LENGTH:
                raise Damaged(f"a path in its asar index is longer than {MAX_PATH_LENGTH:,} characters")
            yield path, node
            if node.files:
                pending.append((f"{path}/", node))


def _entry_without_content(path: str, node: _Node) -> Entry[Stream] | None:
    """Return the `Entry` of a folder, a link or a file in the `.unpacked` folder, or `None` for a packed file."""
    if node.files is not None:
        return Entry(path, EntryType.FOLDER)
    if node.link is not None:
        target = node.link.replace("\\", "/")  # it was written with the separator of the build machine
        return Entry(path, EntryType.SYMLINK, target=f"/{target}")
    if node.is_unpacked:
        return Entry(path, EntryType.UNPACKED)
    return None


def _packed_file(path: str, node: _Node, data_start: int) -> _PackedFile | None:
    """Return where a file is, or `None` if it has no valid offset or size."""
    if node.size == 0:  # Electron does not look at the offset then
        return _PackedFile(data_start, 0, path)
    if node.size < 0 or not _OFFSET.fullmatch(str(node.offset)):
        return None
    return _PackedFile(data_start + int(node.offset), node.size, path)


def _misplaced_message(paths: list[str]) -> str:
    if len(paths) == 1:
        return f"{paths[0]} lies past its end, or has no valid offset and size"
    return f"{len(paths):,} files lie past its end, or have no valid offset and size, such as {paths[0]}"


def _unclaimed_bytes(files: list[_PackedFile], data_start: int, archive_size: int) -> Iterator[Entry[Stream]]:
    """Yield `UNREAD` entries for the bytes between the `files` and after the last file, if there are any.

    `files` must be sorted by offset, and may overlap.
    """
    end = data_start
    between = 0
    for file in files:
        between += max(file.start - end, 0)
        end = max(end, file.start + file.size)
    if between:
        yield Entry(f"{between:,} bytes between its files belong to none of them", EntryType.UNREAD)
    if end < archive_size:
        yield Entry(f"{archive_size - end:,} bytes lie behind its last file", EntryType.UNREAD)
