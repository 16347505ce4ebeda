"""Finding texts such as `libpng version 1.6.39` in a program. They suggest a library, but prove nothing.

Such a text may also come from a header that the program was compiled with, or from a message about another program.
"""

import re
from typing import IO, NamedTuple

from sbomfit.programs.elf import ELF_MAGIC, Elf

_MAX_BYTES = 16 << 20
_MAX_STRINGS = 32
_BYTES_BEFORE_DOT = 64
_BYTES_AFTER_DOT = 24

# Searching for the dots first is many times faster than trying the whole pattern at each byte.
_DOTS = re.compile(rb"\.\d{1,3}\.\d")
_AT_START_OF_STRING = re.compile(
    rb"\0(?:@\(#\))?\s*(?P<text>(?P<name>[A-Za-z][A-Za-z0-9+-]{2,30}(?: [A-Z]{2,5})?)[ /_-](?:[Vv]ersion:? |[Vv])?"
    rb"(?P<version>\d{1,4}\.\d{1,3}\.\d{1,3}[a-z]?))(?!\w|\.\d)"
)
_NO_LIBRARIES = frozenset({"version", "gcc", "glibc", "glibcxx", "cxxabi", "since", "section"})


class VersionString(NamedTuple):
    """A text in a program that begins with a name and a version."""

    text: str
    name: str
    version: str


def read_version_strings(head: bytes, file: IO[bytes]) -> tuple[VersionString, ...]:
    """Return the first few version strings in a compiled program. Of an ELF file, only the constants are searched."""
    if head.startswith(ELF_MAGIC):
        content = Elf(file).section(".rodata", _MAX_BYTES)
    else:
        file.seek(0)
        content = file.read(_MAX_BYTES)
    content = b"\0" + content
    by_release: dict[tuple[str, str], VersionString] = {}
    for dots in _DOTS.finditer(content):
        start = content.rfind(b"\0", max(0, dots.start() - _BYTES_BEFORE_DOT), dots.start())
        match = _AT_START_OF_STRING.match(content, start, dots.start() + _BYTES_AFTER_DOT) if start >= 0 else None
        if match is None:
            continue
        found = VersionString(*(part.decode() for part in match.group("text", "name", "version")))
        if found.name.lower() not in _NO_LIBRARIES:
            by_release.setdefault((found.name.lower(), found.version), found)
        if len(by_release) == _MAX_STRINGS:
            break
    return tuple(by_release.values())
