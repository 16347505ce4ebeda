"""Whether a file is executable, an archive and structured (BSI 8.1.4 to 8.1.7), from its first bytes and its name."""

import posixpath
import re
from typing import IO

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.filesystems.asar import is_asar
from sbomfit.filesystems.compression import decompressed, is_compressed
from sbomfit.filesystems.damage import as_damage
from sbomfit.filesystems.disk import is_disk, is_fat_or_ntfs
from sbomfit.filesystems.ext import is_ext
from sbomfit.filesystems.pyinstaller import is_pyinstaller
from sbomfit.filesystems.pyz import PYZ_MAGIC
from sbomfit.filesystems.squashfs import is_squashfs
from sbomfit.inventory.items import Traits

HEAD_BYTES = 1 << 16

PLAIN = Traits()
CODE = Traits(executable=True)
UNOPENED = Traits(archive=True, structured=True)
SELF_EXTRACTING = Traits(executable=True, archive=True, structured=True)

_ARCHIVE_MARKS = {
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"!<arch>\n": "ar",
    b"\xed\xab\xee\xdb": "rpm",
    PYZ_MAGIC: "pyz",
    b"070701": "cpio",
    b"070702": "cpio",
}
_IMAGE_TESTS = {"asar": is_asar, "squashfs": is_squashfs, "disk": is_disk, "ext": is_ext}
_READ_BY_OFFSET = ("zip", "rpm", "asar", "pyz")
"""These cannot be opened through a layer of compression."""

# Archives and filesystem images that are recognised but not opened: the offset of their mark, and the marks.
_UNOPENED_MARKS = {
    0: (
        *(b"7z\xbc\xaf\x27\x1c", b"Rar!\x1a\x07", b"MSCF\0\0\0\0", b"xar!", b"070707", b"MSWIM\0\0\0"),
        *(b"hsqs", b"sqsh", b"shsq", b"qshs", b"UBI#", b"\x31\x18\x10\x06", b"-rom1fs-", b"XFSB\0"),  # squashfs, UBIFS
        *(b"\x45\x3d\xcd\x28", b"\x28\xcd\x3d\x45", b"\x3a\xff\x26\xed", b"LUKS\xba\xbe"),  # cramfs, Android sparse
        *(b"\x85\x19\x01\xe0", b"\x85\x19\x02\xe0", b"\x85\x19\x03\x20"),  # JFFS2, little-endian
        *(b"\x19\x85\xe0\x01", b"\x19\x85\x20\x03"),  # JFFS2, big-endian
        *(b"QFI\xfb", b"KDMV", b"vhdxfile", b"conectix"),  # the disks of virtual machines
        # Compression that is not undone may hide anything: lz4, lzo, lzip, compress and lzma.
        *(b"\x04\x22\x4d\x18", b"\x02\x21\x4c\x18", b"\x89LZO\0", b"LZIP\1", b"\x1f\x9d\x90", b"\x5d\0\0\x80\0"),
    ),
    1024: (b"\xe2\xe1\xf5\xe0", b"\x10\x20\xf5\xf2", b"H+\0\4"),  # EROFS, F2FS, HFS+
    32769: (b"CD001", b"BEA01"),  # ISO 9660, UDF
}
_UNOPENED_ENDINGS = (".msi", ".dmg", ".asar")

_MACH_O = (b"\xfe\xed\xfa\xce", b"\xfe\xed\xfa\xcf", b"\xce\xfa\xed\xfe", b"\xcf\xfa\xed\xfe")
_JAVA_CLASS_OR_UNIVERSAL_MACH_O = b"\xca\xfe\xba\xbe"
_COMPILED = (b"\x7fELF", _JAVA_CLASS_OR_UNIVERSAL_MACH_O, b"\0asm", b"dex\n0", *_MACH_O)
_FROZEN_PROGRAMS = (b"\x7fELF", b"MZ", b"\xca\xfe\xba\xbe\0\0\0\2", *_MACH_O)  # no Java class starts like these
_FIRMWARE = (b"UF2\n", b"\x3d\xb8\xf3\x96")  # UF2, MCUboot
_BOOT_IMAGES = (b"\x27\x05\x19\x56", b"ANDROID!")  # of U-Boot and Android, which may hold a filesystem
_DEVICE_TREE = b"\xd0\x0d\xfe\xed"
_FLASH_RECORDS = re.compile(rb"(?::[0-9A-Fa-f]{10,}\r?\n|S[0-9][0-9A-Fa-f]{8,}\r?\n){2}")  # Intel HEX, S-record
_INSTALLER = re.compile(rb"Makeself|NullsoftInst|Inno Setup|7z\xbc\xaf\x27\x1c")
_SHEBANG = (b"#!/", b"#! /")

# Interpreted code has no mark of its own.
_SCRIPT_ENDINGS = frozenset(
    {".py", ".pyw", ".pyc", ".js", ".mjs", ".cjs", ".sh", ".bash", ".zsh", ".pl", ".pm", ".rb", ".php", ".lua"}
    | {".tcl", ".ps1", ".psm1", ".bat", ".cmd", ".vbs", ".groovy", ".jsp"}
)
_FIRMWARE_ENDINGS = frozenset({".fw", ".rom", ".img"})


class FileStart(Struct, frozen=True):
    """A file's name and first bytes. Of a compressed file, they are those of what it holds (BSI 8.1.5)."""

    name: str
    head: bytes
    is_compressed: bool = False


def start_of(name: str, head: bytes, file: IO[bytes]) -> FileStart:
    """Return the start of a file, unpacked if it is compressed.

    Raises:
        Damaged: The start cannot be unpacked.
    """
    if not is_compressed(head):
        return FileStart(name, head[:HEAD_BYTES])
    file.seek(0)
    with as_damage():
        inner_head = decompressed(file).read(HEAD_BYTES)
    return FileStart(name.rpartition(".")[0], inner_head, is_compressed=True)


def traits_of_file(start: FileStart, file: IO[bytes]) -> Traits:
    """Return the traits of a whole file."""
    traits = traits_of(start.name, start.head)
    if start.is_compressed:
        cannot_be_opened = is_compressed(start.head) or traits.archive_format in _READ_BY_OFFSET
        return UNOPENED if cannot_be_opened else traits
    if traits == CODE and start.head.startswith(_FROZEN_PROGRAMS) and is_pyinstaller(file):
        return replace(SELF_EXTRACTING, archive_format="pyinstaller")
    if traits.executable and _ends_with_zip(file):
        return replace(SELF_EXTRACTING, archive_format="zip")
    return traits


def traits_of(name: str, head: bytes) -> Traits:
    """Return the traits that a file's name and its first bytes show."""
    if head.startswith(_COMPILED):
        return CODE
    archive_format = _archive_format(head)
    if archive_format:
        return replace(UNOPENED, archive_format=archive_format)
    if _is_boot_image(head):
        return SELF_EXTRACTING
    if _is_unopened_archive(name, head):
        return UNOPENED
    if _is_windows_program(head):
        return SELF_EXTRACTING if _INSTALLER.search(head) else CODE
    if head.startswith(_SHEBANG):
        return SELF_EXTRACTING if _INSTALLER.search(head[:4096]) else CODE
    return CODE if _is_firmware_or_script(name, head) else PLAIN


def _archive_format(head: bytes) -> str | None:
    """Return the format of an archive or image that sbomfit can open."""
    for mark, archive_format in _ARCHIVE_MARKS.items():
        if head.startswith(mark):
            return archive_format
    if head.startswith(b"ustar", 257):
        return "tar"
    if head.startswith(b"MZ") or head.startswith(b"CD001", 32769):  # a hybrid ISO has an MBR too
        return None
    for archive_format, is_that_image in _IMAGE_TESTS.items():
        if is_that_image(head):
            return archive_format
    return None


def _is_boot_image(head: bytes) -> bool:
    is_fit_image = head.startswith(_DEVICE_TREE) and b"\0\0\0\1images\0" in head
    return is_fit_image or head.startswith(_BOOT_IMAGES)


def _is_unopened_archive(name: str, head: bytes) -> bool:
    if head.startswith(b"MZ"):
        return False
    for offset, marks in _UNOPENED_MARKS.items():
        if head.startswith(marks, offset):
            return True
    return name.lower().endswith(_UNOPENED_ENDINGS) or is_fat_or_ntfs(head)


def _is_windows_program(head: bytes) -> bool:
    header_offset = int.from_bytes(head[60:64], "little")
    return head.startswith(b"MZ") and head.startswith(b"PE\0\0", header_offset)


def _is_firmware_or_script(name: str, head: bytes) -> bool:
    if head.startswith(_FIRMWARE) or _FLASH_RECORDS.match(head):
        return True
    ending = posixpath.splitext(name)[1].lower()
    if ending in _FIRMWARE_ENDINGS:
        return b"\0" in head
    return ending in _SCRIPT_ENDINGS and bool(head.strip())


def _ends_with_zip(file: IO[bytes]) -> bool:
    """Return whether a file ends as a zip archive does. A program can stand in front of one."""
    size = file.seek(0, 2)
    file.seek(max(0, size - 1024))
    tail = file.read()
    start = tail.rfind(b"PK\x05\x06")
    if start < 0:
        return False
    comment_length = int.from_bytes(tail[start + 20 : start + 22], "little")
    return len(tail) - start == 22 + comment_length
