"""Finding the bytes of a zip file that its central directory does not list, and that `zipfile` would ignore."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from operator import attrgetter
from typing import IO

from sbomfit.filesystems.image import read_at, stretch
from sbomfit.filesystems.leftovers import bytes_behind, find_data, unread
from sbomfit.filesystems.protocol import Entry, Stream

_MEMBER_MAGIC = b"PK\3\4"
_MEMBER_HEADER = struct.Struct("<4s14xI4xHH")  # magic, packed size, and the sizes of the name and the extra field
_END_MAGIC = b"PK\5\6"
_END_RECORD = struct.Struct("<12xIIH")  # the directory's size and offset, and the size of the comment
_ZIP64_LOCATOR_MAGIC = b"PK\6\7"
_ZIP64_LOCATOR_BYTES = 20
_SEARCH_BYTES = (1 << 16) + _END_RECORD.size

_LARGEST_DESCRIPTOR = 24
_USUAL_OVERHEAD = 128
"""The usual maximum size of a member's header, extra field and data descriptor. No program fits into so few bytes."""
_APK_SIGNATURE_MAGIC = b"APK Sig Block 42"
_AUTHENTICODE = b"\0\2\2\0"
_PROGRAM_MAGIC = (b"MZ", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xce\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
_SHORT_PREFIXES = (b"JM\1\0", b"PK\7\x08", b"PK00")  # a Java module, and the marks of a split archive
_NOT_TEXT = re.compile(rb"[\0-\x06\x0e-\x19]")


def end_of_zip(file: IO[bytes]) -> int:
    """Return the offset at which the zip archive in `file` ends, including its comment.

    If another zip is appended, the end of the archive that starts the file is returned. If there is no end record,
    return the file's size.
    """
    size = file.seek(0, io.SEEK_END)
    tail_start = max(0, size - _SEARCH_BYTES)
    tail = read_at(file, tail_start, size - tail_start)
    index = tail.rfind(_END_MAGIC, 0, len(tail) - _END_RECORD.size + len(_END_MAGIC))
    record = tail_start + index if index >= 0 else None

    is_settled = record is not None and _ends_whole_file(file, record)
    # The last end record may be that of an appended zip, so look for the record of the zip that starts the file.
    if not is_settled and read_at(file, 0, min(size, 4)) == _MEMBER_MAGIC:
        record = _first_end_record(file, size) or record
    if record is None:
        return size
    *_, comment_size = _END_RECORD.unpack(read_at(file, record, _END_RECORD.size))
    return min(size, record + _END_RECORD.size + comment_size)


def _ends_whole_file(file: IO[bytes], record: int) -> bool:
    """Return whether the end record at the offset `record` belongs to a zip archive that starts at byte 0 of `file`.

    A zip that is nested in that archive, or appended to it, has an end record too.
    """
    directory_size, directory_offset, _ = _END_RECORD.unpack(read_at(file, record, _END_RECORD.size))
    if directory_offset + directory_size == record:
        return True
    if record < _ZIP64_LOCATOR_BYTES:
        return False
    magic, zip64_record = struct.unpack("<4s4xQ", read_at(file, record - _ZIP64_LOCATOR_BYTES, 16))
    return magic == _ZIP64_LOCATOR_MAGIC and zip64_record < record and read_at(file, zip64_record, 4) == b"PK\6\6"


def _first_end_record(file: IO[bytes], size: int) -> int | None:
    last_start = size - _END_RECORD.size
    for start in range(0, last_start + 1, _SEARCH_BYTES):
        length = min(_SEARCH_BYTES, last_start + 1 - start) + len(_END_MAGIC) - 1
        for match in re.finditer(_END_MAGIC, read_at(file, start, length)):
            if _ends_whole_file(file, start + match.start()):
                return start + match.start()
    return None


def bytes_outside(file: IO[bytes], archive: zipfile.ZipFile, end: int) -> Iterator[Entry[Stream]]:
    """Yield an `UNREAD` entry for unknown bytes before the archive, between its members, and behind `end`."""
    members = sorted(archive.infolist(), key=attrgetter("header_offset"))
    starts = [member.header_offset for member in members]
    starts.append(_start_of_directory(file, archive))
    if not _is_known_prefix(file, starts[0]):
        yield unread(f"{starts[0]:,} bytes lie before the start of the zip archive")
    for member, next_start in zip(members, starts[1:], strict=True):
        stray = _stray_data_behind(file, member, next_start)
        if stray is not None:
            yield unread(f"its central directory does not list the data at byte {stray:,}")
            break
    # A Windows code signature after the archive is expected.
    if not _is_authenticode(file, end):
        yield from bytes_behind(file, end, "the zip archive")


def _start_of_directory(file: IO[bytes], archive: zipfile.ZipFile) -> int:
    """Return where a zip's members end: at the central directory, or at an APK signing block before it."""
    start = archive.start_dir
    # An APK signing block ends with 24 bytes: its size and a magic string.
    if start < 24:
        return start
    block_size, magic = struct.unpack("<Q16s", read_at(file, start - 24, 24))
    if magic == _APK_SIGNATURE_MAGIC and block_size + 8 <= start:
        return int(start - block_size - 8)
    return start


def _is_known_prefix(file: IO[bytes], size: int) -> bool:
    """Return whether the `size` bytes before a zip's first member are expected, and so need not be reported.

    Expected are padding, a launch script, a short format header, and a program, which is inspected separately.
    """
    if size <= 0:
        return True
    head = read_at(file, 0, min(size, 12))
    if head.startswith(_PROGRAM_MAGIC) or head in _SHORT_PREFIXES:
        return True
    if _end_of_filler(file, 0, size) is None:
        return True
    # A prefix that is all text is taken for a launch script.
    return not any(_NOT_TEXT.search(piece) for piece in stretch(file, 0, size))


def _stray_data_behind(file: IO[bytes], member: zipfile.ZipInfo, next_start: int) -> int | None:
    """Return the offset of unlisted data between `member` and `next_start`, or `None` if there is no such data.

    Padding and the member's data descriptor do not count.
    """
    overhead = next_start - member.header_offset - member.compress_size - len(member.filename)
    if overhead <= _USUAL_OVERHEAD:  # this saves reading the header of each class in a jar
        return None
    *_, name_size, extra_size = _MEMBER_HEADER.unpack(read_at(file, member.header_offset, _MEMBER_HEADER.size))
    end = member.header_offset + _MEMBER_HEADER.size + name_size + extra_size + member.compress_size
    if _end_of_filler(file, end, next_start) is None:
        return None
    return _end_of_filler(file, end + _LARGEST_DESCRIPTOR, next_start)


def _end_of_filler(file: IO[bytes], start: int, end: int) -> int | None:
    """Return the offset of the first real data from `start` to `end`, or `None` if there is only filler.

    Filler is padding, and the empty, nameless members that Android's build tools put into gaps.
    """
    position = find_data(file, start, end)
    while position is not None and position + _MEMBER_HEADER.size <= end:
        magic, packed_size, name_size, extra_size = _MEMBER_HEADER.unpack(read_at(file, position, _MEMBER_HEADER.size))
        # Anything but an empty, nameless member is real data.
        if magic != _MEMBER_MAGIC or packed_size or name_size:
            break
        position = find_data(file, position + _MEMBER_HEADER.size + extra_size, end)
    return position


def _is_authenticode(file: IO[bytes], end: int) -> bool:
    """Return whether all that follows the archive is the signature of a self-extracting Windows program."""
    size = file.seek(0, io.SEEK_END)
    start = end + -end % 8
    if start + 8 > size or read_at(file, 0, 2) != b"MZ":
        return False
    length, kind = struct.unpack("<I4s", read_at(file, start, 8))
    return bool(kind == _AUTHENTICODE and 0 <= size - start - length < 8)
