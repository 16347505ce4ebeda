"""Tar archives, and the two tar archives inside a deb or ipk package."""

import tarfile
import tempfile
from collections.abc import Iterator
from typing import IO, cast

from msgspec.structs import replace

from sbomfit.filesystems.archive_base import CHUNK_BYTES, IN_MEMORY_BYTES, Archive, streamed_file
from sbomfit.filesystems.protocol import Entry, EntryType, Meter, Stream


class Tar(Archive, frozen=True):
    """A tar archive, plain or compressed, as a `Filesystem`."""

    def entries(self) -> Iterator[Entry[Stream]]:
        """Yield the members. For an ipk package, yield the members of its inner archives."""
        return with_package_unpacked(self.members(), self.meter)

    def members(self) -> Iterator[Entry[Stream]]:
        """Yield the members as they are stored, without looking into any of them."""
        stream = self.unpacked()
        with tarfile.open(fileobj=cast(IO[bytes], stream), mode="r|", bufsize=1 << 16) as archive:
            for info in _headers(archive):
                yield self._entry(archive, info)
        while stream.read(CHUNK_BYTES):  # a compressed stream has its checksum at the very end
            pass

    def _entry(self, archive: tarfile.TarFile, info: tarfile.TarInfo) -> Entry[Stream]:
        content: Stream | None = archive.extractfile(info) if info.isfile() else None
        if content:
            if info.issparse():
                content = self.meter(content)  # its holes are not in the archive's stream, so not yet counted
            return streamed_file(info.name, content, info.size, info.mtime)
        if info.islnk():
            return Entry(info.name, EntryType.HARD_LINK, target=info.linkname)
        if info.issym():
            return Entry(info.name, EntryType.SYMLINK, target=info.linkname)
        if info.isdev():
            return Entry(info.name, EntryType.SPECIAL)
        return Entry(info.name, EntryType.FOLDER)


def _headers(archive: tarfile.TarFile) -> Iterator[tarfile.TarInfo]:
    """Yield the members' headers. The archive may end without padding, as a layer from `umoci insert` does."""
    end_of_data = None
    try:
        for info in archive:
            end_of_data = info.offset_data + info.size
            yield info
    except tarfile.ReadError:
        if archive.fileobj.tell() != end_of_data:
            raise


def with_package_unpacked(entries: Iterator[Entry[Stream]], meter: Meter) -> Iterator[Entry[Stream]]:
    """Yield the entries, with the `control.tar` and `data.tar` of a deb or ipk package replaced by their members.

    The control files get the prefix `DEBIAN/`. The outer archive is a tar for OpenWrt's ipk, and otherwise an ar.
    """
    is_package = False
    for entry in entries:
        name = entry.name.removeprefix("./")
        if name == "debian-binary":
            is_package = True
        if not (is_package and entry.open and name.startswith(("control.tar", "data.tar"))):
            yield entry
            continue
        prefix = "DEBIAN/" if name.startswith("control") else ""
        with entry.open() as content, tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES) as copy:
            while chunk := content.read(CHUNK_BYTES):
                copy.write(chunk)
            for member in Tar(copy, meter).members():
                yield replace(member, name=prefix + member.name)
