"""Whether a file is executable, an archive and structured (BSI 8.1.4 to 8.1.7), from its first bytes and its name."""

import posixpath
from typing import IO

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.filesystems.asar import is_asar
from sbomfit.filesystems.compression import decompressed, is_compressed
from sbomfit.filesystems.damage import as_damage
from sbomfit.filesystems.disk import is_disk
from sbomfit.filesystems.ext import is_ext
from sbomfit.filesystems.payload import Payload
from sbomfit.filesystems.pyinstaller import find_pyinstaller_archive
from sbomfit.filesystems.pyz import PYZ_MAGIC
from sbomfit.filesystems.squashfs import is_squashfs
from sbomfit.filesystems.tar import is_old_tar
from sbomfit.inventory.items import Traits
from sbomfit.inventory.scan.firmware import DFU_SUFFIX_BYTES, has_dfu_suffix, is_firmware
from sbomfit.inventory.scan.unopened import MSI, is_msi, unopened_format
from sbomfit.programs.overlay import find_overlay, is_pe

HEAD_BYTES = 1 << 16

PLAIN = Traits()
CODE = Traits(executable=True)
UNOPENED = Traits(archive=True, structured=True)
SELF_EXTRACTING = Traits(executable=True, archive=True, structured=True)

_JMOD = b"JM\1\0"
"""The header of a Java module (`.jmod`). A zip archive follows it."""
_ARCHIVE_MARKS = {
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    _JMOD + b"PK": "zip",
    b"!<arch>\n": "ar",
    b"\xed\xab\xee\xdb": "rpm",
    PYZ_MAGIC: "pyz",
    b"070701": "cpio",
    b"070702": "cpio",
}
_IMAGE_TESTS = {"asar": is_asar, "squashfs": is_squashfs, "disk": is_disk, "ext": is_ext}
_READ_BY_OFFSET = ("zip", "rpm", "asar", "pyz")
"""The archive formats that need random access, and so cannot be opened if the whole archive is compressed again."""

_APPLE_DOUBLE = b"\0\x05\x16\x07"
_COMPRESSED_AGAIN = "it is an archive or a compressed file that was compressed again; undo the outer compression"
_BOOT_IMAGE = "it is a U-Boot or Android boot image, which sbomfit cannot open; give the files that it was built from"

_MACH_O = (b"\xfe\xed\xfa\xce", b"\xfe\xed\xfa\xcf", b"\xce\xfa\xed\xfe", b"\xcf\xfa\xed\xfe")
_JAVA_CLASS_OR_UNIVERSAL_MACH_O = b"\xca\xfe\xba\xbe"
_COMPILED = (b"\x7fELF", _JAVA_CLASS_OR_UNIVERSAL_MACH_O, b"\0asm", b"dex\n0", *_MACH_O)
_MOST_PADDING_BYTES = 512
_FROZEN_BEHIND_OTHER_DATA = "it carries a frozen Python program behind other data, as an installer does"
_FROZEN_PROGRAMS = (b"\x7fELF", b"MZ", b"\xca\xfe\xba\xbe\0\0\0\2", *_MACH_O)  # no Java class starts like these
_BOOT_IMAGES = (b"\x27\x05\x19\x56", b"ANDROID!")  # of U-Boot and Android, which may hold a filesystem
_DEVICE_TREE = b"\xd0\x0d\xfe\xed"
_SHEBANG = (b"#!/", b"#! /")

# Interpreted code has no magic number, so it is recognised by its file extension.
_SCRIPT_ENDINGS = frozenset(
    {".py", ".pyw", ".pyc", ".js", ".mjs", ".cjs", ".sh", ".bash", ".zsh", ".pl", ".pm", ".rb", ".php", ".lua"}
    | {".tcl", ".ps1", ".psm1", ".bat", ".cmd", ".vbs", ".groovy", ".jsp", ".phar"}
)


class FileStart(Struct, frozen=True):
    """A file's name and first bytes. For a compressed file, both are those of the decompressed content (BSI 8.1.5)."""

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
    """Classify a file, and return a `Traits` record with its flags: executable, archive and structured.

    `start` has the name and first bytes, which settle most files. The rest of `file` is read only to recognise
    PyInstaller programs, MSI installers and DFU firmware. Other archives that are appended to code are found later, by
    `carriers.traits_of_code`.
    """
    traits = traits_of_start(start)
    # The checks below seek in `file`, whose bytes are still compressed.
    if start.is_compressed:
        return traits
    # A native program may have a PyInstaller archive appended.
    if traits == CODE and start.head.startswith(_FROZEN_PROGRAMS):
        return _traits_of_native_program(start.head, file)
    # A Java module is a short header and then a zip archive, so note where the zip lies.
    if start.head.startswith(_JMOD) and traits.archive_format:
        return replace(traits, payload=Payload(len(_JMOD), file.seek(0, 2)))
    # Only an unrecognised binary file (one with a zero byte) can still be an MSI installer or DFU firmware.
    if traits != PLAIN or b"\0" not in start.head:
        return traits
    if is_msi(start.head, file):
        return replace(UNOPENED, unopened_reason=MSI.reason)
    # DFU firmware has its signature at the end of the file.
    file.seek(max(0, file.seek(0, 2) - DFU_SUFFIX_BYTES))
    return CODE if has_dfu_suffix(file.read(DFU_SUFFIX_BYTES)) else PLAIN


def _traits_of_native_program(head: bytes, file: IO[bytes]) -> Traits:
    """Classify a compiled program as self-extracting if PyInstaller built it, and otherwise as plain code.

    If other data precedes PyInstaller's archive, the program is marked as impossible to open.
    """
    archive_start = find_pyinstaller_archive(file)
    if archive_start is None:
        return CODE
    overlay = find_overlay(head, file)
    if overlay and archive_start > overlay.start + _MOST_PADDING_BYTES:
        return replace(SELF_EXTRACTING, unopened_reason=_FROZEN_BEHIND_OTHER_DATA)
    return replace(SELF_EXTRACTING, archive_format="pyinstaller")


def traits_of_start(start: FileStart) -> Traits:
    """Return a file's flags (executable, archive, structured), judged by its name and decompressed first bytes.

    A file that is compressed twice, or a compressed zip, rpm, asar or PYZ archive, is marked as impossible to open.
    """
    traits = traits_of(start.name, start.head)
    if start.is_compressed and (is_compressed(start.head) or traits.archive_format in _READ_BY_OFFSET):
        return replace(UNOPENED, unopened_reason=_COMPRESSED_AGAIN)
    return traits


def traits_of(name: str, head: bytes) -> Traits:
    """Return a file's flags (executable, archive, structured), judged by its `name` and its first bytes `head`.

    For an archive, the result also has the format, or the reason why sbomfit cannot open it.
    """
    if head.startswith(_COMPILED):
        return CODE
    # A macOS `._name` file holds only attributes, even if it is named like a script.
    if is_apple_double(head):
        return PLAIN
    archive_format = _archive_format(head)
    if archive_format:
        return replace(UNOPENED, archive_format=archive_format)
    if _is_boot_image(head):
        return replace(SELF_EXTRACTING, unopened_reason=_BOOT_IMAGE)
    unopened = unopened_format(name, head)
    if unopened:
        return replace(UNOPENED, unopened_reason=unopened.reason)
    is_code = is_pe(head) or is_script(name, head) or is_firmware(name, head)
    return CODE if is_code else PLAIN


def is_script(name: str, head: bytes) -> bool:
    """Return whether a file is a script, by its shebang line, its PHP archive stub or its file extension."""
    if head.startswith(_SHEBANG):
        return True
    if head.startswith(b"<?php") and b"__HALT_COMPILER();" in head:  # a phar, under any name
        return True
    return posixpath.splitext(name)[1].lower() in _SCRIPT_ENDINGS and bool(head.strip())


def is_apple_double(head: bytes) -> bool:
    """Return whether `head` starts an AppleDouble file, in which macOS keeps the attributes of `a` as `._a`."""
    return head.startswith(_APPLE_DOUBLE)


def _archive_format(head: bytes) -> str | None:
    """Return the format of an archive or image that sbomfit can open."""
    for mark, archive_format in _ARCHIVE_MARKS.items():
        if head.startswith(mark):
            return archive_format
    if head.startswith(b"ustar", 257) or is_old_tar(head):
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
