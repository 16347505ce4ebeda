"""Opening a binary with the reader for its file format."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from sbomfit.programs.binary import Binary
from sbomfit.programs.elf import ELF_MAGIC, read_elf
from sbomfit.programs.macho import is_mach_o, read_mach_o

_PE_MAGIC = b"MZ"

# What Python raises where a table is shorter than it claims, or has a value of the wrong type.
_SIGNS_OF_MALFORMED_TABLES = (struct.error, zlib.error, LookupError, TypeError, OverflowError, AttributeError)


@contextmanager
def open_binary(head: bytes, file: IO[bytes]) -> Iterator[Binary | None]:
    """Parse `file` as an ELF, PE or Mach-O binary and yield the result, or yield `None` for any other format.

    `head` is the start of the file. The binary's sections can be read only inside the `with` block.

    Raises:
        ValueError: The binary is malformed. Reading a section inside the `with` block can raise this too.
    """
    try:
        if head.startswith(ELF_MAGIC):
            yield read_elf(head, file)
        elif is_mach_o(head):
            yield read_mach_o(head, file)
        elif head.startswith(_PE_MAGIC):
            from sbomfit.programs.pe import open_pe  # its libraries are slow to import

            with open_pe(head, file) as binary:
                yield binary
        else:
            yield None
    except _SIGNS_OF_MALFORMED_TABLES as error:
        raise ValueError(error) from None
