"""SBOMs that are embedded in a zip or tar archive."""

import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from sbomfit.errors import ReadError
from sbomfit.filesystems.zip_members import open_member

MAX_BYTES = 1 << 30
MAX_ARCHIVE_BYTES = 32 << 30

_PLACE = re.compile(
    r"(?:\./)?(?:[^/]+/)?(?:(?:sboms?|META-INF/sbom)/[^/]+"
    r"|[^/]+\.(?:cdx|spdx3?)(?:\.\w+)?|s?bom\.(?:json|xml))",
    re.IGNORECASE,
)
DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


@contextmanager
def as_read_error() -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        cause = str(error).partition("\n")[0]
        raise ReadError(f"the archive cannot be read: {cause}") from None


def candidates(data: bytes) -> list[tuple[str, bytes]]:
    """Return the members that lie where an SBOM belongs, in their order."""
    found, room, unpacked = [], MAX_BYTES, 0
    with as_read_error():
        for name, size, read in _members(data):
            if (unpacked := unpacked + size) > MAX_ARCHIVE_BYTES:
                raise ReadError(f"the archive unpacks to more than {MAX_ARCHIVE_BYTES >> 30} GiB")
            if _PLACE.fullmatch(name):
                if (room := room - size) < 0:
                    raise ReadError(f"its SBOMs unpack to more than {MAX_BYTES >> 30} GiB")
                found.append((name, read()))
    return found


def _members(data: bytes) -> Iterator[tuple[str, int, Callable[[], bytes]]]:
    """Yield each file's name and size, and how to read it. Neither library reads past the stated size."""
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as zipped:
            for info in zipped.infolist():
                yield info.filename, info.file_size, partial(_read_zipped, zipped, info)
        return
    with tarfile.open(fileobj=io.BytesIO(data)) as tarred:
        for member in tarred:
            if member.isfile() and (stream := tarred.extractfile(member)):
                yield member.name, member.size, stream.read


def _read_zipped(zipped: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    with open_member(zipped, info) as stream:
        return stream.read(info.file_size + 1)  # without a size, all that is there would be unpacked first
