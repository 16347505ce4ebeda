"""The table of the archive and image formats that sbomfit can open. Each format has a module of its own."""

from collections.abc import Callable
from typing import IO

from sbomfit.filesystems.ar import Ar
from sbomfit.filesystems.archive_base import CHUNK_BYTES, IN_MEMORY_BYTES
from sbomfit.filesystems.asar import Asar
from sbomfit.filesystems.cpio import Cpio
from sbomfit.filesystems.disk import Disk
from sbomfit.filesystems.ext import Ext
from sbomfit.filesystems.protocol import Filesystem, Meter
from sbomfit.filesystems.pyinstaller import PyInstaller
from sbomfit.filesystems.pyz import Pyz
from sbomfit.filesystems.rpm import RPM_HEADER, Rpm
from sbomfit.filesystems.squashfs import Squashfs
from sbomfit.filesystems.tar import Tar
from sbomfit.filesystems.zip import Zip, zip_member_sizes

__all__ = [
    "ARCHIVES",
    "CHUNK_BYTES",
    "IN_MEMORY_BYTES",
    "RPM_HEADER",
    "Ar",
    "Cpio",
    "Rpm",
    "Tar",
    "Zip",
    "zip_member_sizes",
]

ARCHIVES: dict[str, Callable[[IO[bytes], Meter], Filesystem]] = {
    "zip": Zip,
    "tar": Tar,
    "ar": Ar,
    "asar": Asar,
    "cpio": Cpio,
    "rpm": Rpm,
    "pyinstaller": PyInstaller,
    "pyz": Pyz,
    "squashfs": Squashfs,
    "ext": Ext,
    "disk": Disk,
}
