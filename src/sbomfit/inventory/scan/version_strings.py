"""Reading the version strings of a shipped file that may have unlisted libraries in it."""

from typing import IO

from msgspec.structs import replace

from sbomfit.inventory.items import Content, ShippedFile
from sbomfit.programs.elf import ELF_MAGIC
from sbomfit.programs.version_strings import read_version_strings


def with_version_strings(file: ShippedFile, head: bytes, content: IO[bytes]) -> ShippedFile:
    if not _may_hide_libraries(file, head):
        return file
    return replace(file, version_strings=read_version_strings(head, content))


def _may_hide_libraries(file: ShippedFile, head: bytes) -> bool:
    """Return whether `file` is machine code, or may be firmware, and has no list of the libraries in it."""
    if file.content is Content.UNKNOWN:
        return file.name.lower().endswith(".bin")
    if file.content is not Content.PROGRAM or (file.build_record and file.build_record.libraries):
        return False
    if file.program is None:  # it is firmware, or else damaged
        return not head.startswith(ELF_MAGIC)
    return file.program.platform is not None
