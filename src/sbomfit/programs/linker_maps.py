"""Reading the maps that GNU ld, gold and lld write with `-Map`.

A map is read line by line, and only the names of its sections and inputs are kept. GNU ld translates its headings, so
a line is recognised by its form alone.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Set
from itertools import chain
from typing import IO, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.programs.layout import PlacedSection

HEAD_BYTES = 64 << 10
"""How much of a file `is_linker_map` and `unsupported_linker` need."""

_MAX_LINE_BYTES = 8 << 10
_START_OF_LINE_BYTES = 512
_HEX = "0x([0-9a-f]{1,16})"

_LLD_HEADING = r" *(?:VMA +LMA|Address) +Size +Align +Out +In +Symbol"
_SIGNS_OF_MAP = re.compile(
    rf"""(?mx)
      \A{_LLD_HEADING.replace(" ", "[ ]")}
    | \A.+\n\r?\n\S.*\.(?:a|lib|rlib)\([^()\n]+\)\s  # the first archive member, below its heading
    | \A\s*+.+\n\r?\n.{{1,60}}[ ]0xc[0-9a-f]{{7}}[ ]  # the first merged program property, below its heading
    | ^\*default\*[ ]+0x0
    | ^[ ]\*\*[ ]file[ ]header
    | ^[ ]\.\S+\s+0x0+[ ]+0x[0-9a-f]+[ ]\S  # a discarded section
    """.encode()
)
_USUAL_HEADING = re.compile(
    rb"\s*(?:Archive member included|As-needed library|Allocating common|Merging program prop|Discarded input"
    rb"|There are no discarded|Memory Configuration|Memory map|VMA +(?:LMA|Size))"
)
_UNSUPPORTED_LINKERS = {
    "IAR's linker": re.compile(rb"IAR (?:ELF|Universal) Linker"),
    "Keil's linker": re.compile(rb"Tool: armlink|ARM Linker, |Memory Map of the image|(?:BL51|LX51|L166) .*LINKER"),
    "Microsoft's linker": re.compile(rb"Preferred load address is [0-9a-fA-F]+"),
    "mold": re.compile(rb"\A +VMA +Size +Align +Out +In +Symbol"),
    "Apple's linker": re.compile(rb"\A# Path: .*\n# Arch: "),
    "Texas Instruments' linker": re.compile(rb"(?m)^OUTPUT FILE NAME: +<"),
}

# GNU ld and gold put a long section name on a line of its own, before the address.
_GNU_SECTION = re.compile(rf"( ?)([^ ]*) +{_HEX} +{_HEX}(?: (.*))?")
_GNU_NAME_ALONE = re.compile(r" ?[^ (]+")
_GNU_OUTPUT = re.compile(r"OUTPUT\((.+) ([^ ]+)\)")
# A thin archive's member is named by its own path. Two spaces end the first column.
_GNU_EXTRACTED = re.compile(r"(?:[^ ]| (?! |0x))+?(?:\([^()]+\.\w+\)|\.o|\.obj)(?=  |$)")
_GNU_NOT_A_FILE = re.compile(r"linker stubs$|(?:BYTE|SHORT|LONG|S?QUAD) 0x")
_LLD_ROW = re.compile(r" *([0-9a-f]{1,16}) +(?:[0-9a-f]{1,16} +)?([0-9a-f]{1,16}) +\d+ ( *)([^ ].*)")
_LLD_INPUT_INDENT = 8

_MADE_BY_LINKER = re.compile(
    r"\.(?:interp|note|(?:gnu\.)?hash|gnu\.version\w*|dyn(?:amic|sym|str|bss)|rel[ar]?|i?plt|i?got|eh_frame\w*|sframe"
    r"|ARM\.exidx)(?:$|[.+])"
)
"""The input sections that show no code of their file. GNU ld credits its own tables to the first input."""
_FROM_OPTIMIZER = re.compile(r"\.ltrans\d*\.o$|\.lto\.o$|(?:^|/)lto\.tmp$|\.lto\.[^/]+\.o$|/lto-llvm-\w+\.o$")
_OPTIMIZER_DEBUG_DATA = re.compile(r"\.debug\.temp\.o$|debugobj(?:tem)?$")
_OBJECT_SUFFIXES = (".o", ".obj")


class LinkInput(NamedTuple):
    """An object file, or one member of a static library."""

    path: str
    """The path as the linker was given it, with forward slashes."""
    member: str | None = None

    def __str__(self) -> str:
        return f"{self.path}({self.member})" if self.member else self.path


class LinkerMap(Struct, frozen=True, eq=False):
    """What a linker map says about one linked file."""

    inputs: Mapping[PlacedSection, Set[LinkInput]]
    """Each section of the linked file, with the inputs that gave it at least one byte."""
    output: str | None = None
    """The path of the linked file. Only GNU ld states it."""
    output_format: str | None = None
    optimized_inputs: Set[LinkInput] = frozenset()
    """The inputs that link-time optimisation (`-flto`) merged. The map does not show how much of each remains."""
    hides_inputs: bool = False
    """Whether link-time optimisation merged inputs that the map does not name, as with gold and lld."""
    package_notes: Mapping[int, LinkInput] = {}
    """The input that each `.note.package` came from, by the note's address."""


def has_usual_heading(start: bytes) -> bool:
    """Return whether a file begins as a map in English does. That is quicker than `is_linker_map`, and less certain."""
    return _USUAL_HEADING.match(start) is not None


def is_linker_map(head: bytes) -> bool:
    """Return whether a file that begins with `head` is a map of GNU ld, gold or lld."""
    if b"\0" in head:
        return False
    # A line with a C++ symbol can be very long, and so can that of a source map.
    line_starts = b"\n".join(line[:_START_OF_LINE_BYTES] for line in head.split(b"\n"))
    return _SIGNS_OF_MAP.search(line_starts) is not None


def unsupported_linker(head: bytes) -> str | None:
    """Return the linker that wrote the file with this `head`, if it is one whose maps are not read."""
    for linker, sign in _UNSUPPORTED_LINKERS.items():
        if sign.search(head[:_MAX_LINE_BYTES]):
            return linker
    return None


def read_linker_map(stream: IO[bytes]) -> LinkerMap:
    """Return the sections and inputs of the map in `stream`. Raise `ValueError` if it places no section."""
    lines = _lines_of(stream)
    first_line = next(lines, "")
    reader = _LldReader() if re.match(_LLD_HEADING, first_line) else _GnuReader()
    reader.read(chain([first_line], lines))
    if not any(reader.placed.values()):
        raise ValueError("it places no input in a section, so it may be cut short")
    return reader.result()


def _lines_of(stream: IO[bytes]) -> Iterator[str]:
    """Yield the lines without their ends. A very long line, such as one with a C++ symbol, is cut short."""
    is_new_line = True
    while chunk := stream.readline(_MAX_LINE_BYTES):
        if is_new_line:
            yield chunk.decode(errors="replace").rstrip()
        is_new_line = chunk.endswith(b"\n")


def _parse_input(text: str) -> LinkInput:
    text = text.replace("\\", "/").replace("\0", "")
    archive, _, member = text.rpartition("(")
    if archive and member.endswith(")"):
        return LinkInput(archive, member[:-1])
    return LinkInput(text)


class _Reader:
    """What the readers of all maps collect."""

    def __init__(self) -> None:
        self.placed: dict[PlacedSection, set[str]] = {}
        self._current: set[str] | None = None
        """The inputs of the output section that is being read."""
        self._package_notes: dict[int, LinkInput] = {}

    def _begin_section(self, name: str, address: str, size: str) -> None:
        section = PlacedSection(name, int(address, 16), int(size, 16))
        self._current = self.placed.setdefault(section, set())

    def _place(self, file: str, section_name: str, address: str, size: str) -> None:
        if section_name == ".note.package" and self._current is not None:
            self._package_notes[int(address, 16)] = _parse_input(file)
        if self._current is None or file in self._current:
            return
        if int(size, 16) and not _MADE_BY_LINKER.match(section_name):
            self._current.add(file)

    def result(self) -> LinkerMap:
        inputs = {}
        is_optimized = False
        for section, files in self.placed.items():
            parsed = set(map(_parse_input, files))
            from_optimizer = {one for one in parsed if _FROM_OPTIMIZER.search(one.path)}
            is_optimized = is_optimized or bool(from_optimizer)
            inputs[section] = parsed - from_optimizer
        return LinkerMap(inputs, hides_inputs=is_optimized, package_notes=self._package_notes)


class _LldReader(_Reader):
    """Reads lld's table, in which the indentation tells output sections, input sections and symbols apart."""

    def read(self, lines: Iterable[str]) -> None:
        for line in lines:
            row = _LLD_ROW.fullmatch(line)
            if row is None:
                continue
            address, size, indent, text = row.groups()
            # A linker script's assignments have a row too.
            if not indent and " = " not in text:
                self._begin_section(text, address, size)
            elif len(indent) == _LLD_INPUT_INDENT:
                file, _, section_name = text.rpartition(":(")
                if file and file != "<internal>":
                    self._place(file, section_name.removesuffix(")"), address, size)


class _GnuReader(_Reader):
    """Reads the maps of GNU ld and gold. The input sections before the first output section are the discarded ones."""

    def __init__(self) -> None:
        super().__init__()
        self._with_sections: set[str] = set()
        """The inputs of which the map shows any section, even an empty or a discarded one."""
        self._loaded: set[LinkInput] = set()
        """The objects on the command line, and the members that were taken from archives."""
        self._first_loaded: str | None = None
        self._output: re.Match[str] | None = None

    def read(self, lines: Iterable[str]) -> None:
        name_alone = ""
        for line in lines:
            section = _GNU_SECTION.fullmatch(name_alone + line if line.startswith("  ") else line)
            name_alone = ""
            if section:
                self._read_section(section)
                continue
            if _GNU_NAME_ALONE.fullmatch(line):
                name_alone = line
            if line and not line.startswith(" "):
                self._read_statement(line)

    def _read_section(self, section: re.Match[str]) -> None:
        indent, name, address, size, file = section.groups()
        if not name or name.startswith("*"):  # padding, or a value that the linker script wrote
            return
        if not indent:
            self._begin_section(name, address, size)
        elif file and not _GNU_NOT_A_FILE.match(file):
            self._with_sections.add(file)
            self._place(file, name, address, size)

    def _read_statement(self, line: str) -> None:
        if line.startswith("LOAD "):
            loaded = _parse_input(line.removeprefix("LOAD "))
            self._first_loaded = self._first_loaded or loaded.path
            if line.endswith(_OBJECT_SUFFIXES):
                self._loaded.add(loaded)
        elif line.startswith("OUTPUT("):
            self._output = _GNU_OUTPUT.fullmatch(line)
        elif not self.placed:
            extracted = _GNU_EXTRACTED.match(line)
            if extracted:
                self._loaded.add(_parse_input(extracted[0]))

    def result(self) -> LinkerMap:
        plain = super().result()
        optimized: set[LinkInput] = set()
        if plain.hides_inputs:
            without_sections = self._loaded.difference(map(_parse_input, self._with_sections))
            optimized = {one for one in without_sections if not _is_temporary(one.path)}
        # gold has no LOAD lines, so it names only the members of archives.
        hides_inputs = plain.hides_inputs and self._first_loaded is None
        # GNU ld credits the note of its own option --package-metadata to the first input.
        notes = {address: one for address, one in plain.package_notes.items() if one.path != self._first_loaded}
        linker_map = replace(plain, optimized_inputs=optimized, hides_inputs=hides_inputs, package_notes=notes)
        if self._output is None:
            return linker_map
        return replace(linker_map, output=_parse_input(self._output[1]).path, output_format=self._output[2])


def _is_temporary(path: str) -> bool:
    return bool(_FROM_OPTIMIZER.search(path) or _OPTIMIZER_DEBUG_DATA.search(path))
