"""Recognising installers, such as NSIS and Inno Setup, which store files in a format of their own.

An installer's signature counts only at the place where the installer keeps its data, since tools that write or read
installers have the same signature in their code.
"""

import os
import re
from typing import IO

from sbomfit.inventory.scan.script_text import search
from sbomfit.inventory.scan.unopened import COMPOUND_FILE, MSI, SEVEN_ZIP, Unopened
from sbomfit.programs.macho import is_mach_o

# Each is matched at the start of the overlay. Some formats have padding or settings before their mark.
_INSTALLERS = {
    re.compile(rb".*?\xef\xbe\xad\xdeNullsoftInst", re.DOTALL): Unopened("an NSIS installer"),
    re.compile(rb"\0*(?:zlb\x1a|Inno Setup Setup Data \()"): Unopened("an Inno Setup installer"),
    re.compile(rb"\0*(?:InstallShield|ISSetupStream)\0"): Unopened("an InstallShield installer"),
    re.compile(rb"\0*" + re.escape(COMPOUND_FILE)): MSI,
    re.compile(rb"[\0\t\n\r -\xff]*?7z\xbc\xaf\x27\x1c"): Unopened(
        "a self-extracting 7z archive", advice=SEVEN_ZIP.advice
    ),
}
_FIRST_APPIMAGE_TYPE = Unopened("an AppImage of type 1", advice="give the AppDir that it was built from")

_DOTNET_BUNDLE = Unopened(
    "a .NET single-file program", advice="give the folder that `dotnet publish` writes without PublishSingleFile"
)
_DOTNET_MARK = re.compile(re.escape(bytes.fromhex("8b1202b96a612038727b930214d7a03213f5b9e6efae3318ee3b2dce24b36aae")))
_DOTNET_BUNDLE_VERSION = re.compile(rb"[\x01-\x20]\0{7}")
_LARGEST_DOTNET_HOST = 32 << 20


def installer_format(head: bytes, file: IO[bytes], overlay_head: bytes) -> Unopened | None:
    """Return the installer format of a compiled program, such as NSIS, or `None` if the program is no installer.

    `overlay_head` is the start of the data that is appended to the program.
    """
    if head.startswith(b"\x7fELF") and head.startswith(b"AI\1", 8):
        return _FIRST_APPIMAGE_TYPE
    for pattern, installer in _INSTALLERS.items():
        if pattern.match(overlay_head):
            return installer
    may_have_bundle = bool(overlay_head) or is_mach_o(head)  # on macOS, the last segment is stretched over it
    if may_have_bundle and _has_dotnet_bundle(file):
        return _DOTNET_BUNDLE
    return None


def _has_dotnet_bundle(file: IO[bytes]) -> bool:
    """Return whether `file` is a .NET single-file program. The offset of its bundle precedes a fixed signature."""
    size = file.seek(0, os.SEEK_END)
    mark = search(file, _DOTNET_MARK, 8, min(size, _LARGEST_DOTNET_HOST))
    if mark is None:
        return False
    file.seek(mark.start - 8)
    bundle_offset = int.from_bytes(file.read(8), "little")
    if not 0 < bundle_offset < size:  # a plain host has 0
        return False
    file.seek(bundle_offset)
    return _DOTNET_BUNDLE_VERSION.match(file.read(8)) is not None
