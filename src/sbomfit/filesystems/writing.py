"""Writing zip and tar archives in memory.

Call the functions that copy an archive inside `in_memory.as_read_error`, which turns the errors of a damaged archive
into `ReadError`.
"""

import bz2
import copy
import gzip
import io
import lzma
import stat
import tarfile
import zipfile
from collections.abc import Mapping
from datetime import datetime

from sbomfit.errors import ReadError
from sbomfit.filesystems.zip_members import open_member

_CHUNK_BYTES = 64 << 10
_EARLIEST_ZIP_TIME = (1980, 1, 1, 0, 0, 0)
_MADE_ON_UNIX = 3


def new_tar(files: Mapping[str, bytes]) -> bytes:
    """Return a tar archive of these files. The same files in the same order give the same bytes."""
    written = io.BytesIO()
    with tarfile.open(fileobj=written, mode="w", format=tarfile.USTAR_FORMAT) as target:
        for name, content in files.items():
            _add_to_tar(target, name, content, modified=0)
    return written.getvalue()


def tar_with_files(data: bytes, files: Mapping[str, bytes], modified: datetime) -> bytes:
    """Return a copy of the tar archive `data` with `files` appended, compressed in the same way as `data`.

    An existing member with the name of a new file is dropped. Raise `ReadError` if the archive has a sparse file.
    """
    written = io.BytesIO()
    with tarfile.open(fileobj=io.BytesIO(data)) as source, tarfile.open(fileobj=written, mode="w") as target:
        for info in source:
            if info.name not in files:
                _copy_tar_member(source, info, target)
        for name, content in files.items():
            _add_to_tar(target, name, content, int(modified.timestamp()))
    return _compressed_like(data, written.getvalue())


def zip_with_files(data: bytes, files: Mapping[str, bytes], modified: datetime) -> bytes:
    """Return a copy of the zip archive `data` with `files` appended. They replace any members of the same names."""
    written = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(written, "w") as target:
        for info in source.infolist():
            if info.filename not in files:
                _copy_zip_member(source, info, target, info.compress_type)
        for name, content in files.items():
            _add_to_zip(target, name, content, modified)
        target.comment = source.comment
    return written.getvalue()


def redated_zip(data: bytes, replacements: Mapping[str, bytes], modified: datetime) -> bytes:
    """Return a copy of a zip archive that sbomfit has made, with each member dated `modified`.

    `replacements` has new content for some of the members.
    """
    written = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(written, "w") as target:
        for name in source.namelist():
            _add_to_zip(target, name, replacements.get(name) or source.read(name), modified)
    return written.getvalue()


def uncompressed_zip(data: bytes) -> bytes:
    """Return a copy of the zip archive `data` in which each member is uncompressed and at most its stated size.

    Pass this copy to a library that opens the archive itself. Such a library would otherwise unpack a zip bomb
    completely, whatever size the archive states.
    """
    written = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(written, "w") as target:
        for info in source.infolist():
            _copy_zip_member(source, info, target, zipfile.ZIP_STORED)
    return written.getvalue()


def _add_to_tar(target: tarfile.TarFile, name: str, content: bytes, modified: int) -> None:
    info = tarfile.TarInfo(name)
    info.size = len(content)
    info.mtime = modified
    target.addfile(info, io.BytesIO(content))


def _copy_tar_member(source: tarfile.TarFile, info: tarfile.TarInfo, target: tarfile.TarFile) -> None:
    if info.issparse():
        raise ReadError(f"{info.name} is a sparse file, which cannot be copied")
    content = source.extractfile(info) if info.isfile() else None
    target.addfile(info, content)


def _compressed_like(original: bytes, data: bytes) -> bytes:
    if original.startswith(b"\x1f\x8b"):
        return gzip.compress(data, mtime=0)
    if original.startswith(b"BZh"):
        return bz2.compress(data)
    if original.startswith(b"\xfd7zXZ"):
        return lzma.compress(data)
    return data


def _add_to_zip(target: zipfile.ZipFile, name: str, content: bytes, modified: datetime) -> None:
    info = zipfile.ZipInfo(name, max(modified.timetuple()[:6], _EARLIEST_ZIP_TIME))
    info.create_system = _MADE_ON_UNIX  # also when written on Windows, so that the mode below counts
    info.external_attr = (stat.S_IFREG | 0o644) << 16
    target.writestr(info, content, zipfile.ZIP_DEFLATED)


def _copy_zip_member(source: zipfile.ZipFile, info: zipfile.ZipInfo, target: zipfile.ZipFile, method: int) -> None:
    copied = copy.copy(info)
    copied.compress_type = method
    with open_member(source, info) as reading, target.open(copied, "w") as writing:
        while chunk := reading.read(_CHUNK_BYTES):
            writing.write(chunk)
