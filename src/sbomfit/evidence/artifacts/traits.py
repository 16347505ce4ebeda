"""Whether a file is executable, an archive and structured (BSI 8.1.4 to 8.1.7), from its first bytes and its name."""

import re
from pathlib import PurePosixPath

from sbomfit.evidence.artifacts.artifact import Traits
from sbomfit.filesystems.disk import is_disk, is_fat_or_ntfs
from sbomfit.filesystems.ext import is_ext
from sbomfit.filesystems.squashfs import is_squashfs

HEAD_BYTES = 1 << 16

PLAIN = Traits()
CODE = Traits(executable=True)
UNOPENED = Traits(archive=True, structured=True)
SELF_EXTRACTING = Traits(True, True, True)

_OPENED = {b"PK\x03\x04": "zip", b"PK\x05\x06": "zip", b"!<arch>\n": "ar", b"\xed\xab\xee\xdb": "rpm"}
_OPENED |= {b"070701": "cpio", b"070702": "cpio"}
_IMAGES = {"squashfs": is_squashfs, "disk": is_disk, "ext": is_ext}
# Archives and filesystem images that are recognised but not opened: the offset of their mark, and the mark.
_NOT_OPENED = {
    0: (
        *(b"7z\xbc\xaf\x27\x1c", b"Rar!\x1a\x07", b"MSCF\0\0\0\0", b"xar!", b"070707", b"MSWIM\0\0\0"),
        *(b"hsqs", b"sqsh", b"shsq", b"qshs", b"UBI#", b"\x31\x18\x10\x06", b"-rom1fs-", b"XFSB\0"),  # squashfs, UBIFS
        *(b"\x45\x3d\xcd\x28", b"\x28\xcd\x3d\x45", b"\x3a\xff\x26\xed", b"LUKS\xba\xbe"),  # cramfs, Android sparse
        *(
            b"\x85\x19\x01\xe0",
            b"\x85\x19\x02\xe0",
            b"\x85\x19\x03\x20",
            b"\x19\x85\xe0\x01",
            b"\x19\x85\x20\x03",
        ),  # JFFS2
        *(b"QFI\xfb", b"KDMV", b"vhdxfile", b"conectix"),  # the disks of virtual machines
    ),
    1024: (b"\xe2\xe1\xf5\xe0", b"\x10\x20\xf5\xf2", b"H+\0\4"),  # EROFS, F2FS, HFS+
    32769: (b"CD001", b"BEA01"),  # ISO 9660, UDF
}
# Compression that is not undone may hide anything. So may a second layer of one that is.
_OTHER_COMPRESSION = (
    b"\x04\x22\x4d\x18",
    b"\x02\x21\x4c\x18",
    b"\x89LZO\0",
    b"LZIP\1",
    b"\x1f\x9d\x90",
    b"\x5d\0\0\x80\0",
)
_ARCHIVE_NAMES = (".msi", ".dmg")
_MACH_O = (b"\xfe\xed\xfa\xce", b"\xfe\xed\xfa\xcf", b"\xce\xfa\xed\xfe", b"\xcf\xfa\xed\xfe")
_COMPILED = (b"\x7fELF", b"\xca\xfe\xba\xbe", b"\0asm", b"dex\n0", *_MACH_O)  # the second: Java class, fat Mach-O
_FIRMWARE = (b"UF2\n", b"\x3d\xb8\xf3\x96")  # UF2, MCUboot
_BOOT_IMAGES = (b"\x27\x05\x19\x56", b"ANDROID!")  # of U-Boot and Android, which may hold a filesystem
_FLASH_RECORDS = re.compile(rb"(?::[0-9A-Fa-f]{10,}\r?\n|S[0-9][0-9A-Fa-f]{8,}\r?\n){2}")  # Intel HEX, S-record
_INSTALLER = re.compile(rb"Makeself|NullsoftInst|Inno Setup|7z\xbc\xaf\x27\x1c")
# Interpreted code has no mark of its own.
_SCRIPTS = frozenset(
    {".py", ".pyw", ".pyc", ".js", ".mjs", ".cjs", ".sh", ".bash", ".zsh", ".pl", ".pm", ".rb", ".php", ".lua"}
    | {".tcl", ".ps1", ".psm1", ".bat", ".cmd", ".vbs", ".groovy", ".jsp"}
)
_FIRMWARE_NAMES = frozenset({".fw", ".rom", ".img"})


def traits_of(name: str, head: bytes) -> Traits:
    """Return whether a file is executable, an archive and structured. `head` is its start, after any decompression."""
    for magic, container in _OPENED.items():
        if head.startswith(magic):
            return Traits(False, True, True, container)
    if head[257:262] == b"ustar":
        return Traits(False, True, True, "tar")
    if not head.startswith((*_COMPILED, b"MZ")) and head[32769:32774] != b"CD001":  # a hybrid ISO has an MBR too
        for container, is_one in _IMAGES.items():
            if is_one(head):
                return Traits(False, True, True, container)
    if head.startswith(_BOOT_IMAGES) or (head.startswith(b"\xd0\x0d\xfe\xed") and b"\0\0\0\1images\0" in head):  # FIT
        return SELF_EXTRACTING
    if _is_closed_archive(name, head):
        return UNOPENED
    if head.startswith(_COMPILED) or _is_windows_program(head) or re.match(rb"#! ?/", head):
        is_installer = not head.startswith(_COMPILED) and _INSTALLER.search(head[:4096] if head[:1] == b"#" else head)
        return SELF_EXTRACTING if is_installer else CODE
    suffix = PurePosixPath(name).suffix.lower()
    if head.startswith(_FIRMWARE) or _FLASH_RECORDS.match(head) or (suffix in _FIRMWARE_NAMES and b"\0" in head):
        return CODE
    return CODE if suffix in _SCRIPTS and head.strip() else PLAIN


def _is_closed_archive(name: str, head: bytes) -> bool:
    if head.startswith(_COMPILED) or head.startswith(b"MZ"):
        return False
    has_mark = any(head.startswith(marks, offset) for offset, marks in _NOT_OPENED.items())
    return (
        has_mark or head.startswith(_OTHER_COMPRESSION) or name.lower().endswith(_ARCHIVE_NAMES) or is_fat_or_ntfs(head)
    )


def _is_windows_program(head: bytes) -> bool:
    start = int.from_bytes(head[60:64], "little")
    return head.startswith(b"MZ") and head[start : start + 4] == b"PE\0\0"


def ends_with_zip(tail: bytes) -> bool:
    """Return whether a file ends as a zip archive does. A program can stand in front of one."""
    start = tail.rfind(b"PK\x05\x06")
    return start >= 0 and len(tail) - start == 22 + int.from_bytes(tail[start + 20 : start + 22], "little")
