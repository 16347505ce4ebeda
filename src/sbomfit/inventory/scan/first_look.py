"""Quick tests on a file's name and its first and last bytes, with which the scan skips data files."""

from typing import IO

from sbomfit.ecosystems import PACKAGE_SUFFIXES
from sbomfit.filesystems.compression import is_compressed
from sbomfit.inventory.scan.contents import is_data
from sbomfit.inventory.scan.traits import HEAD_BYTES, PLAIN, is_apple_double, traits_of

TAIL_BYTES = 4096


def is_plainly_data(name: str, head: bytes, tail: bytes | None) -> bool:
    """Return whether a file's name, `head` and `tail` show that it is data, so that it need not be inspected."""
    return not may_be_code_or_archive(name, head) and is_data(name, head[:HEAD_BYTES], tail)


def may_be_code_or_archive(name: str, head: bytes) -> bool:
    """Return whether a file's name or first bytes are those of code, an archive or a compressed file."""
    return traits_of(name, head) != PLAIN or is_compressed(head) or is_named_as_package(name, head)


def is_named_as_package(name: str, head: bytes) -> bool:
    """Return whether a file has the extension of a package file, such as `.whl`."""
    return name.lower().endswith(PACKAGE_SUFFIXES) and not is_apple_double(head)


def tail_of(file: IO[bytes], head: bytes) -> bytes:
    """Return a file's last bytes. The position in the file stays as it is."""
    if len(head) < HEAD_BYTES:
        return head[-TAIL_BYTES:]
    position = file.tell()
    size = file.seek(0, 2)
    file.seek(max(0, size - TAIL_BYTES))
    tail = file.read(TAIL_BYTES)
    file.seek(position)
    return tail
