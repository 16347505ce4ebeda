"""Reading a zip or tar archive that is held in memory, so that its members can be read in any order."""

import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from msgspec import Struct

from sbomfit.errors import ReadError
from sbomfit.filesystems.zip_members import open_member

_DAMAGE = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)


class Member(Struct, frozen=True):
    """A member of an open archive. A link or a device is neither a file nor a folder."""

    name: str
    size: int
    """The unpacked size that the archive states. Compare it with a limit before calling `read`."""
    is_file: bool
    is_folder: bool
    read: Callable[[], bytes]
    """Returns the content of a file, and never unpacks more than `size` bytes."""


@contextmanager
def as_read_error() -> Iterator[None]:
    """Turn the errors that a damaged zip or tar archive causes into `ReadError`."""
    try:
        yield
    except _DAMAGE as error:
        cause = str(error).partition("\n")[0]
        raise ReadError(f"the archive cannot be read: {cause}") from None


def is_zip(data: bytes) -> bool:
    """Return whether the data begins as a zip archive does."""
    return data.startswith(b"PK")


def is_tar(data: bytes) -> bool:
    """Return whether the data is a tar archive, plain or under gzip, bzip2 or xz."""
    return tarfile.is_tarfile(io.BytesIO(data))


@contextmanager
def open_zip(data: bytes) -> Iterator[Iterator[Member]]:
    """Open the zip archive `data` as a context manager that gives its members in stored order.

    Use it inside `as_read_error`, which turns the errors of a damaged archive into `ReadError`.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        yield (_zip_member(archive, info) for info in archive.infolist())


@contextmanager
def open_tar(data: bytes) -> Iterator[Iterator[Member]]:
    """Open the tar archive `data` as a context manager that gives its members in stored order.

    A compressed archive is unpacked only as far as the members are read. Use it inside `as_read_error`, which turns the
    errors of a damaged archive into `ReadError`.
    """
    with tarfile.open(fileobj=io.BytesIO(data)) as archive:
        yield (_tar_member(archive, info) for info in archive)


def _zip_member(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> Member:
    is_folder = info.filename.endswith("/")
    read = partial(_read_from_zip, archive, info)
    return Member(info.filename, info.file_size, is_file=not is_folder, is_folder=is_folder, read=read)


def _tar_member(archive: tarfile.TarFile, info: tarfile.TarInfo) -> Member:
    read = partial(_read_from_tar, archive, info)
    return Member(info.name, info.size, is_file=info.isfile(), is_folder=info.isdir(), read=read)


def _read_from_zip(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    with open_member(archive, info) as stream:
        return stream.read(info.file_size + 1)  # without a size, all that is there would be unpacked first


def _read_from_tar(archive: tarfile.TarFile, info: tarfile.TarInfo) -> bytes:
    stream = archive.extractfile(info)
    return stream.read() if stream else b""
