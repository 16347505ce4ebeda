"""The build information that Go writes into a program: the toolchain, the main module and the linked modules."""

import re

from msgspec.structs import replace

from sbomfit.ecosystems.base.architectures import join_architectures
from sbomfit.ecosystems.base.package import BuildRecord, Package
from sbomfit.ecosystems.golang.modules import STANDARD_LIBRARY, module, module_id, module_path
from sbomfit.programs import Binary, BinaryFormat, Sections

_MAGIC = b"\xff Go buildinf:"
_MAGIC_AND_POINTER_SIZE = re.compile(_MAGIC + b"[\x04\x08]")
_FLAGS_POSITION = 15
_HAS_INLINE_STRINGS = 2  # the flag that Go sets since 1.18
_HEADER_BYTES = 32
_MAX_LENGTH_BYTES = 5

_BUILD_ID = b'\xff Go build ID: "'
_BUILD_ID_SEARCH_BYTES = 4096
# The type and the name of the ELF note with the build id, in both byte orders.
_BUILD_ID_NOTES = (b"\4\0\0\0Go\0\0", b"\0\0\0\4Go\0\0")

_UNRELEASED = "(devel)"
# Go requires a module in this version if the module exists only in a local folder.
_NO_RELEASE = re.compile(r"v\d+\.0\.0-00010101000000-000000000000")
_END_OF_TOOLCHAIN_VERSION = re.compile(r" |-X:")  # as in "go1.26.0-X:nodwarf5"


def read_build_record(binary: Binary) -> BuildRecord | None:
    """Return the modules that a program was built from, or `None` if Go did not build it.

    Raises:
        IndexError: The build information is cut short.
    """
    return join_architectures(_read_architecture(binary, sections) for sections in binary.architectures)


def _read_architecture(binary: Binary, sections: Sections) -> BuildRecord | None:
    """Return the Go modules that were compiled into one architecture of `binary`.

    These are Go's main module (the program's own), its libraries and Go's standard library. Return `None` if Go did not
    build the binary. If the build information is stripped or older than Go 1.18, the result has only a warning.
    """
    build_info = _find_build_info(binary.format, sections)
    if not build_info:
        return _without_modules("is missing") if _has_build_id(binary, sections) else None
    if not build_info[_FLAGS_POSITION] & _HAS_INLINE_STRINGS:
        return _without_modules("is from before Go 1.18")
    toolchain, end_of_toolchain = _string_at(build_info, _HEADER_BYTES)
    module_list, _ = _string_at(build_info, end_of_toolchain)
    record = _parse_module_list(module_list)
    # Guess Go's main module only if the binary's other metadata does not name the program either.
    if not record.main and not binary.describes_itself:
        record = _with_main_from_libraries(record)
    libraries = map(_without_placeholder, record.libraries)
    return replace(record, libraries=(_standard_library(toolchain), *libraries))


def _without_placeholder(library: Package) -> Package:
    """Return a local module, such as another one of the workspace, without its placeholder for a version."""
    version = library.id.version
    if version and version != _UNRELEASED and not _NO_RELEASE.fullmatch(version):
        return library
    return replace(library, id=replace(library.id, version=None), is_published=False)


def _find_build_info(binary_format: BinaryFormat, sections: Sections) -> bytes:
    """Return the bytes from the start of Go's build information to the end of its section, or `b""` if absent."""
    if binary_format is BinaryFormat.ELF:
        section = sections.section(".go.buildinfo") or _search_segments(sections)
    elif binary_format is BinaryFormat.MACH_O:
        section = sections.section("__go_buildinfo")
    else:
        section = sections.first_data_section()
    start = section.find(_MAGIC)
    return section[start:] if start >= 0 else b""


def _search_segments(sections: Sections) -> bytes:
    """Find Go's build information in an ELF file whose section table was removed, as by `sstrip`.

    Return the bytes from there to the end of the segment, or empty bytes if nothing is found.
    """
    for segment in sections.unnamed_data():
        match = _MAGIC_AND_POINTER_SIZE.search(segment)
        if match:
            return segment[match.start() :]
    return b""


def _has_build_id(binary: Binary, sections: Sections) -> bool:
    """Return whether `binary` has a Go build id, which shows a Go program even without build information."""
    if binary.format is BinaryFormat.ELF:
        start = binary.head[:_BUILD_ID_SEARCH_BYTES]  # the note is found there even without a section table
        return bool(sections.section(".note.go.buildid")) or any(note in start for note in _BUILD_ID_NOTES)
    if binary.format is BinaryFormat.MACH_O:
        return _BUILD_ID in sections.section("__text", _BUILD_ID_SEARCH_BYTES)
    return _BUILD_ID in binary.head


def _without_modules(cause: str) -> BuildRecord:
    return BuildRecord(doubts=(f"its Go modules are not listed, as its build information {cause}",))


def _string_at(data: bytes, position: int) -> tuple[str, int]:
    """Return the string at `position` in `data`, which is prefixed by its length as a varint, and its end offset."""
    length = 0
    for index in range(_MAX_LENGTH_BYTES):
        byte = data[position]
        position += 1
        length |= (byte & 0x7F) << (7 * index)
        # Each byte holds 7 bits of the length. The top bit is clear in the last byte.
        if byte < 0x80:
            break
    end = position + length
    return data[position:end].decode(errors="replace"), end


def _standard_library(toolchain: str) -> Package:
    version = _END_OF_TOOLCHAIN_VERSION.split(toolchain.removeprefix("go"))[0]
    return module(module_id(STANDARD_LIBRARY, version))


def _parse_module_list(module_list: str) -> BuildRecord:
    """Parse Go's module list, as `go version -m` prints it, into the program's own module and its libraries.

    A line with `=>` replaces the module on the line before. A module that was replaced by a local folder is marked as
    unpublished, with a warning.
    """
    main = None
    main_path = ""
    libraries: list[Package] = []
    doubts: list[str] = []
    for line in module_list.splitlines():
        kind, *fields = line.split("\t")
        is_replacement = kind == "=>" and bool(libraries)
        if kind.endswith("path") and fields and not main_path:  # the first line begins with a binary marker
            main_path = fields[0]
        # `mod` is Go's main module and `dep` a library. Other lines, such as build settings, name no module.
        if kind not in ("mod", "dep") and not is_replacement:
            continue
        path = fields[0]
        version = fields[1]
        if kind == "mod":
            main = _main_module(path, version)
        elif kind == "dep":
            libraries.append(module(module_id(path, version)))
        elif version in (_UNRELEASED, ""):
            # A replacement without a released version is a local folder.
            replaced = libraries[-1]
            libraries[-1] = replace(replaced, is_published=False)
            doubts.append(f"{module_path(replaced.id)} was replaced by a local folder, so it gets no purl")
        else:
            libraries[-1] = module(module_id(path, version))
    return BuildRecord(main, tuple(libraries), tuple(doubts), main_folder=_folder_in(main, main_path))


def _folder_in(main: Package | None, import_path: str) -> str | None:
    """Return the folder of the Go package `import_path` within the module `main`, or `None` if it is not in there."""
    if main is None:
        return None
    prefix = module_path(main.id) + "/"
    if not f"{import_path}/".startswith(prefix):
        return None
    return import_path[len(prefix) :]


def _with_main_from_libraries(record: BuildRecord) -> BuildRecord:
    """Return `record` with its library of version `(devel)` made Go's main module, which is the program's own.

    A program that was built from a list of files, as by `go build main.go`, has its own module among the libraries.
    `record` is returned unchanged unless exactly one library has that version.
    """
    unreleased = [library for library in record.libraries if library.id.version == _UNRELEASED]
    if len(unreleased) != 1:
        return record
    own_module = unreleased[0]
    main = _main_module(module_path(own_module.id), _UNRELEASED)
    libraries = tuple(library for library in record.libraries if library is not own_module)
    return replace(record, main=main, libraries=libraries)


def _main_module(path: str, version: str) -> Package:
    if version.startswith("v"):
        return Package(module_id(path, version))
    return Package(module_id(path, None), is_published=False)
