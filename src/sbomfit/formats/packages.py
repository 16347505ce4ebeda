"""SBOMs that are embedded in a zip or tar archive."""

import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from sbomfit.errors import ReadError

MAX_BYTES = 1 << 30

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
        raise ReadError(f"the archive cannot be read: {str(error).splitlines()[0]}") from None


def candidates(data: bytes) -> list[tuple[str, bytes]]:
    """The members that lie where an SBOM belongs, in their order."""
    found, room = [], MAX_BYTES
    with as_read_error():
        for name, stream in _members(data):
            found.append((name, stream.read(room + 1)))
            if (room := room - len(found[-1][1])) < 0:
                raise ReadError(f"its SBOMs unpack to more than {MAX_BYTES >> 30} GiB")
    return found


def _members(data: bytes) -> Iterator[tuple[str, IO[bytes]]]:
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as zipped:
            yield from ((name, zipped.open(name)) for name in zipped.namelist() if _PLACE.fullmatch(name))
        return
    with tarfile.open(fileobj=io.BytesIO(data)) as tarred:
        for member in tarred:
            if member.isfile() and _PLACE.fullmatch(member.name) and (stream := tarred.extractfile(member)):
                yield member.name, stream
