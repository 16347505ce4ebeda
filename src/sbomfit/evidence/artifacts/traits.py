"""Whether a file is executable, an archive and structured (BSI 8.1.4 to 8.1.7), from its first bytes and its name."""

import re
from pathlib import PurePosixPath

from sbomfit.evidence.artifacts.artifact import Traits

HEAD_BYTES = 1 << 16

PLAIN = Traits()
CODE = Traits(executable=True)
SELF_EXTRACTING = Traits(True, True, True)

_OPENED = {b"PK\x03\x04": "zip", b"PK\x05\x06": "zip", b"!<arch>\n": "ar", b"\xed\xab\xee\xdb": "rpm"}
_OPENED |= {b"070701": "cpio", b"070702": "cpio"}
_NOT_OPENED = (b"7z\xbc\xaf\x27\x1c", b"Rar!\x1a\x07", b"MSCF\0\0\0\0", b"hsqs", b"xar!", b"070707")
_MACH_O = (b"\xfe\xed\xfa\xce", b"\xfe\xed\xfa\xcf", b"\xce\xfa\xed\xfe", b"\xcf\xfa\xed\xfe")
_COMPILED = (b"\x7fELF", b"\xca\xfe\xba\xbe", b"\0asm", b"dex\n0", *_MACH_O)  # the second: Java class, fat Mach-O
_FIRMWARE = (b"\x27\x05\x19\x56", b"UF2\n", b"ANDROID!", b"\x3d\xb8\xf3\x96")  # U-Boot, UF2, Android boot, MCUboot
_FLASH_RECORDS = re.compile(rb"(?::[0-9A-Fa-f]{10,}\r?\n|S[0-9][0-9A-Fa-f]{8,}\r?\n){2}")  # Intel HEX, S-record
_INSTALLER = re.compile(rb"Makeself|NullsoftInst|Inno Setup|7z\xbc\xaf\x27\x1c")
# Interpreted code has no mark of its own.
_SCRIPTS = frozenset(
    {".py", ".pyw", ".pyc", ".js", ".mjs", ".cjs", ".sh", ".bash", ".zsh", ".pl", ".pm", ".rb", ".php", ".lua"}
    | {".tcl", ".ps1", ".psm1", ".bat", ".cmd", ".vbs", ".groovy", ".jsp"}
)
_FIRMWARE_NAMES = frozenset({".fw", ".rom", ".img"})


def traits_of(name: str, head: bytes) -> Traits:
    """`head` is the start of the content, after any decompression."""
    for magic, container in _OPENED.items():
        if head.startswith(magic):
            return Traits(False, True, True, container)
    if head[257:262] == b"ustar":
        return Traits(False, True, True, "tar")
    if head.startswith(_NOT_OPENED) or head[32769:32774] == b"CD001" or name.lower().endswith(".msi"):
        return Traits(False, True, True)
    if head.startswith(_COMPILED) or _is_windows_program(head) or re.match(rb"#! ?/", head):
        is_installer = not head.startswith(_COMPILED) and _INSTALLER.search(head[:4096] if head[:1] == b"#" else head)
        return SELF_EXTRACTING if is_installer else CODE
    suffix = PurePosixPath(name).suffix.lower()
    if head.startswith(_FIRMWARE) or _FLASH_RECORDS.match(head) or (suffix in _FIRMWARE_NAMES and b"\0" in head):
        return CODE
    return CODE if suffix in _SCRIPTS and head.strip() else PLAIN


def _is_windows_program(head: bytes) -> bool:
    start = int.from_bytes(head[60:64], "little")
    return head.startswith(b"MZ") and head[start : start + 4] == b"PE\0\0"


def ends_with_zip(tail: bytes) -> bool:
    """A zip archive is found from its end, so a program can stand in front of it."""
    start = tail.rfind(b"PK\x05\x06")
    return start >= 0 and len(tail) - start == 22 + int.from_bytes(tail[start + 20 : start + 22], "little")
