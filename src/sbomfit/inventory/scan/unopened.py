"""The archives, images and installers that sbomfit recognises but cannot open, and what the user can do about each."""

import posixpath
from typing import IO

from msgspec import Struct

from sbomfit.filesystems.disk import is_fat_or_ntfs

_GIVE_SOURCE_FOLDER = "give the folder that it was built from"


class Unopened(Struct, frozen=True):
    """A format that sbomfit cannot open."""

    name: str
    """The format's name with its article, for messages, such as "an ISO image"."""
    marks: tuple[bytes, ...] = ()
    offset: int = 0
    """The byte offset at which a file of this format has one of the magic numbers in `marks`."""
    advice: str = _GIVE_SOURCE_FOLDER

    @property
    def reason(self) -> str:
        """The message that says that a file of this format cannot be opened, and what to do instead."""
        return f"it is {self.name}, which sbomfit cannot open; {self.advice}"

    @property
    def reason_as_payload(self) -> str:
        """The message for a program or script that has a file of this format appended, with what to do instead."""
        return f"it carries {self.name}, which sbomfit cannot open; {self.advice}"


SEVEN_ZIP = Unopened("a 7z archive", (b"7z\xbc\xaf\x27\x1c",), advice="unpack it with `7z x`")
MSI = Unopened("a Windows installer (MSI)", advice=f"{_GIVE_SOURCE_FOLDER}, or unpack it with `msiextract`")
PHAR = Unopened("a PHP archive (phar)", advice=f"{_GIVE_SOURCE_FOLDER}, or unpack it with `phar extract`")
_APPLE_DISK = Unopened("an Apple disk image")
_FAT_OR_NTFS = Unopened("a FAT or NTFS image")
_OTHER_ASAR = Unopened("an encrypted or damaged asar archive")
_OTHER_CPIO = Unopened("a cpio archive in an old format", advice="write it with `cpio -H newc`")
_FORMAT_BY_ENDING = {".msi": MSI, ".dmg": _APPLE_DISK, ".asar": _OTHER_ASAR, ".cpio": _OTHER_CPIO}

_JFFS2_LITTLE_ENDIAN = (b"\x85\x19\x01\xe0", b"\x85\x19\x02\xe0", b"\x85\x19\x03\x20")
_JFFS2_BIG_ENDIAN = (b"\x19\x85\xe0\x01", b"\x19\x85\xe0\x02", b"\x19\x85\x20\x03")
_ARCHIVES = (
    SEVEN_ZIP,
    Unopened("a RAR archive", (b"Rar!\x1a\x07",)),
    Unopened("a cabinet archive", (b"MSCF\0\0\0\0",), advice="unpack it with `cabextract`"),
    Unopened("a xar archive or macOS package", (b"xar!",)),
    Unopened("a cpio archive in the old format", (b"070707",), advice="write it with `cpio -H newc`"),
    Unopened("a git bundle", (b"# v2 git bundle\n", b"# v3 git bundle\n"), advice="check it out with `git clone`"),
    Unopened("a Windows image (WIM)", (b"MSWIM\0\0\0",)),
    Unopened("a part of an Inno Setup installer", (b"idska32\x1a", b"idska16\x1a")),
    Unopened(
        "a Java runtime image (jimage)",
        (b"\xda\xda\xfe\xca", b"\xca\xfe\xda\xda"),
        advice="`jimage list` shows whether it has more than the Java runtime's own modules",
    ),
    Unopened("a squashfs image of an old version or a vendor's variant", (b"hsqs", b"sqsh", b"shsq", b"qshs")),
    Unopened("a UBI image", (b"UBI#",)),
    Unopened("a UBIFS image", (b"\x31\x18\x10\x06",)),
    Unopened("a JFFS2 image", _JFFS2_LITTLE_ENDIAN + _JFFS2_BIG_ENDIAN),
    Unopened("a romfs image", (b"-rom1fs-",)),
    Unopened("a cramfs image", (b"\x45\x3d\xcd\x28", b"\x28\xcd\x3d\x45")),
    Unopened("an XFS image", (b"XFSB\0",)),
    Unopened("an Android sparse image", (b"\x3a\xff\x26\xed",), advice="convert it with `simg2img`"),
    Unopened("an encrypted volume (LUKS)", (b"LUKS\xba\xbe",)),
    Unopened(
        "the disk of a virtual machine",
        (b"QFI\xfb", b"KDMV", b"vhdxfile", b"conectix"),
        advice="convert it with `qemu-img convert -O raw`",
    ),
    Unopened("an EROFS image", (b"\xe2\xe1\xf5\xe0",), offset=1024),
    Unopened("an F2FS image", (b"\x10\x20\xf5\xf2",), offset=1024),
    Unopened("an HFS+ image", (b"H+\0\4",), offset=1024),
    Unopened("an ISO or UDF image", (b"CD001", b"BEA01"), offset=32769),
)
# Compression that is not undone may hide anything.
COMPRESSIONS = (
    Unopened("an lz4 stream", (b"\x04\x22\x4d\x18", b"\x02\x21\x4c\x18"), advice="unpack it with `lz4 -d`"),
    Unopened("an lzop stream", (b"\x89LZO\0",), advice="unpack it with `lzop -d`"),
    Unopened("an lzip stream", (b"LZIP\1",), advice="unpack it with `lzip -d`"),
    Unopened("a stream from `compress`", (b"\x1f\x9d\x90",), advice="unpack it with `gzip -d`"),
    Unopened("an lzma stream", (b"\x5d\0\0\x80\0",), advice="unpack it with `xz -d`"),
)
_FORMATS = _ARCHIVES + COMPRESSIONS

COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
"""The start of an MSI installer, and of an old Office document."""
_MSI_CLASS_ID_END = b"\x10\x0c\0\0\0\0\0\xc0\0\0\0\0\0\0\x46"  # the first byte tells an installer from a patch


def _marks_by_offset() -> dict[int, tuple[bytes, ...]]:
    marks: dict[int, tuple[bytes, ...]] = {}
    for known in _FORMATS:
        marks[known.offset] = marks.get(known.offset, ()) + known.marks
    return marks


_MARKS_BY_OFFSET = _marks_by_offset()


def unopened_format(name: str, head: bytes) -> Unopened | None:
    """Return the format that a file's name and first bytes show, if it is one that sbomfit cannot open."""
    if head.startswith(b"MZ"):
        return None
    for offset, marks in _MARKS_BY_OFFSET.items():
        if head.startswith(marks, offset):  # most files have no mark, and are spared the search below
            return next(known for known in _FORMATS if head.startswith(known.marks, known.offset))
    if is_fat_or_ntfs(head):
        return _FAT_OR_NTFS
    return _FORMAT_BY_ENDING.get(posixpath.splitext(name)[1].lower())


def is_msi(head: bytes, file: IO[bytes]) -> bool:
    """Return whether a file is a Windows installer or patch, by the class id (CLSID) of its root storage."""
    if not head.startswith(COMPOUND_FILE):
        return False
    sector_bytes = 4096 if head[30:31] == b"\x0c" else 512
    root_sector = int.from_bytes(head[48:52], "little")
    file.seek((root_sector + 1) * sector_bytes + 81)
    return file.read(len(_MSI_CLASS_ID_END)) == _MSI_CLASS_ID_END
