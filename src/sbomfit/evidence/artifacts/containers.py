"""The members of each kind of archive, one after another, as streams."""

import bz2
import gzip
import io
import lzma
import stat
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import IO, Any

from msgspec import Struct

from sbomfit.evidence.artifacts.artifact import Damaged

RPM_HEADER = "#rpm-header"
"""The name under which an rpm's header appears among its members."""

_COMPRESSIONS = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ\0", b"\x28\xb5\x2f\xfd")


class Member(Struct):
    name: str
    stream: Any = None
    modified: float | None = None
    link: str | None = None
    same_as: str | None = None
    """For a hard link, the member that has the content."""
    is_special: bool = False


def is_compressed(head: bytes) -> bool:
    return head.startswith(_COMPRESSIONS) and (head[:3] != b"BZh" or head[4:10] == b"1AY&SY")


def decompressed(file: IO[bytes]) -> Any:
    """The content from the current position on, unpacked if it is compressed."""
    start = file.tell()
    head = file.read(10)
    file.seek(start)
    if not is_compressed(head):
        return file
    if head[0] == 0x28:
        import zstandard

        reader: Any = zstandard.ZstdDecompressor().stream_reader(file, read_across_frames=True, closefd=False)
        return io.BufferedReader(reader)
    if head[0] == 0x1F:
        return gzip.GzipFile(fileobj=file, mode="rb")
    return bz2.BZ2File(file) if head[0] == 0x42 else lzma.LZMAFile(file)


class _Slice:
    """The next `size` bytes of a stream."""

    def __init__(self, stream: Any, size: int) -> None:
        if size < 0:
            raise Damaged("a member has a negative size")
        self.stream, self.left = stream, size

    def read(self, size: int) -> bytes:
        data: bytes = self.stream.read(wanted := min(size, self.left))
        if len(data) < wanted:
            raise Damaged("it is cut off")
        self.left -= wanted
        return data

    def skip(self) -> None:
        while self.read(1 << 20):
            pass


def _zip(file: Any) -> Iterator[Member]:
    with zipfile.ZipFile(file) as archive:
        for info in archive.infolist():
            if not info.is_dir() and not stat.S_ISLNK(info.external_attr >> 16):
                try:
                    modified = datetime(*info.date_time, tzinfo=UTC).timestamp()  # zip has no time zone
                except ValueError:
                    modified = None
                with archive.open(info) as stream:
                    yield Member(info.filename, stream, modified)


def _tar(stream: Any) -> Iterator[Member]:
    with tarfile.open(fileobj=stream, mode="r|", bufsize=1 << 16) as archive:
        for info in archive:
            if info.isfile():
                yield Member(info.name, archive.extractfile(info), info.mtime)
            elif info.islnk():
                yield Member(info.name, same_as=info.linkname)
            else:
                yield Member(info.name, link=info.linkname or None, is_special=info.isdev())
    while stream.read(1 << 20):  # a compressed stream has its checksum at the very end
        pass


def _ar(stream: Any) -> Iterator[Member]:
    stream.read(8)
    long_names = b""
    while header := stream.read(60):
        if len(header) < 60 or header[58:] != b"`\n":
            raise Damaged("a member's header is cut off or malformed")
        name, size = header[:16].strip(), int(header[48:58])
        content = _Slice(stream, size)
        if name == b"//":
            long_names = content.read(1 << 24)
        elif name.startswith(b"#1/"):
            name = content.read(int(name[3:])).rstrip(b"\0")
        elif name[1:].isdigit():
            name = long_names[int(name[1:]) :].partition(b"\n")[0]
        if name.strip(b"/"):
            yield Member(name.rstrip(b"/").decode(errors="replace"), content, int(header[16:28].strip() or 0))
        content.skip()
        stream.read(size % 2)


def _cpio(stream: Any) -> Iterator[Member]:
    while True:
        header = _Slice(stream, 110).read(110)
        if header[:5] != b"07070" or header[5:6] not in b"12":
            raise Damaged("it is a kind of cpio archive that is not supported")
        mode, modified, size, name_size = (int(header[start : start + 8], 16) for start in (14, 46, 54, 94))
        name = stream.read(min(name_size, 1 << 16) + -(110 + name_size) % 4).rstrip(b"\0").decode(errors="replace")
        if name == "TRAILER!!!":
            return
        content = _Slice(stream, size)
        yield Member(name, content if stat.S_ISREG(mode) else None, modified)
        content.skip()
        stream.read(-size % 4)


def members(kind: str, file: IO[bytes], metered: Callable[[Any], Any]) -> Iterator[Member]:
    """`metered` wraps each stream of unpacked data, so that its size can be bounded."""
    file.seek(0)
    if kind == "zip":
        yield from (Member(member.name, metered(member.stream), member.modified) for member in _zip(file))
        return
    if kind == "rpm":
        from rpmfile.headers import get_headers

        (_, end), _ = get_headers(file)
        file.seek(0)
        yield Member(RPM_HEADER, io.BytesIO(file.read(end)))
    yield from {"tar": _tar, "ar": _ar, "cpio": _cpio, "rpm": _cpio}[kind](metered(decompressed(file)))
