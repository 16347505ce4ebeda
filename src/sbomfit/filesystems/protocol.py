"""The interface through which folders, archives and filesystem images are all read."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from enum import Enum, auto
from typing import Generic, Protocol, TypeVar

from msgspec import Struct


class Stream(Protocol):
    """Anything that bytes can be read from, in order."""

    def read(self, size: int, /) -> bytes: ...


S_co = TypeVar("S_co", bound=Stream, covariant=True)
Meter = Callable[[Stream], Stream]
"""Wraps a stream of unpacked data, so that the caller can limit how much of it is read."""


class EntryType(Enum):
    """The type of an `Entry` in a folder, archive or image, such as file, folder or link."""

    FILE = auto()
    FOLDER = auto()
    SYMLINK = auto()
    HARD_LINK = auto()
    SPECIAL = auto()
    """A device, pipe or socket."""
    DEVICE = auto()
    """A device, pipe or socket in a filesystem image. Such files are normal there, and are not reported as skipped."""
    UNPACKED = auto()
    """A file of an asar archive whose content is in the `.unpacked` folder beside the archive."""
    UNREAD = auto()
    """A part of an archive that could not be read, such as bytes behind its end. The entry's name says what it is."""


class Entry(Struct, Generic[S_co], frozen=True):
    """A file, folder or link in a folder, an archive or an image."""

    name: str
    """The path within the folder, archive or image, as stored. The path is not normalized, and may contain `..`."""
    type: EntryType
    size: int = 0
    modified: float | None = None
    """The modification time in seconds since 1970, or `None` if it is not stored."""
    target: str = ""
    """Where a link leads."""
    open: Callable[[], AbstractContextManager[S_co]] | None = None
    """Opens the content of a `FILE`."""


class Filesystem(Protocol):
    """A folder, an archive or an image whose entries can be listed."""

    def entries(self) -> Iterator[Entry[Stream]]:
        """Yield every entry at any depth, in the order in which it is cheapest to read.

        An archive may be read as a stream, so open an entry before you ask for the next one.
        Malformed input may raise any exception; `damage.as_damage` turns those into `Damaged`.
        """
