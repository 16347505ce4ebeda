"""Reading executable files: ELF, PE and Mach-O binaries, Java classes and scripts.

Nothing is run. Tables are read by their offsets and with bounded sizes, so a large file costs no more than a small one.
"""

from sbomfit.programs.binary import Assembly, Binary, BinaryFormat, Sections, VersionResource
from sbomfit.programs.interpreted import read_interpreted
from sbomfit.programs.layout import PackageNote
from sbomfit.programs.opening import open_binary
from sbomfit.programs.program import MACOS, WINDOWS, Program

__all__ = [
    "MACOS",
    "WINDOWS",
    "Assembly",
    "Binary",
    "BinaryFormat",
    "PackageNote",
    "Program",
    "Sections",
    "VersionResource",
    "open_binary",
    "read_interpreted",
]
