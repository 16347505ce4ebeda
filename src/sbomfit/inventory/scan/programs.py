"""What an executable file says of itself: what it needs, and what it was built from."""

from typing import IO

from sbomfit.ecosystems import ECOSYSTEMS
from sbomfit.ecosystems.base.package import BuildRecord, Package
from sbomfit.programs import Binary, BinaryFormat, PackageNote, Program, open_binary, read_interpreted

_WITH_BUNDLES = [ecosystem for ecosystem in ECOSYSTEMS if ecosystem.has_bundles]


def read_executable(name: str, head: bytes, file: IO[bytes]) -> tuple[Program | None, BuildRecord | None]:
    """Return what a file needs to run and what it was built from. Each is `None` if the file does not say.

    Raises:
        ValueError: The file's tables are malformed.
    """
    interpreted = read_interpreted(name, head)
    if interpreted is None:
        with open_binary(head, file) as binary:
            if binary:
                return binary.program, _record_of_binary(binary)
    return interpreted, _record_of_bundle(name, file)


def package_of_note(note: PackageNote) -> Package | None:
    """Return the package that an ELF file's `.note.package` names, or `None` if it names none."""
    record = _record_of_binary(Binary(BinaryFormat.ELF, Program(), b"", (), package_note=note))
    return record.main if record else None


def _record_of_binary(binary: Binary) -> BuildRecord | None:
    """Return the build information in `binary` (of Go, Rust and so on) merged into one record, or `None` if none."""
    records = [ecosystem.read_binary(binary) for ecosystem in ECOSYSTEMS]
    if not any(records):
        return None
    with_main = BuildRecord()
    libraries: tuple[Package, ...] = ()
    doubts: tuple[str, ...] = ()
    for record in filter(None, records):
        if record.main:
            with_main = record
        libraries += record.libraries
        doubts += record.doubts
    return BuildRecord(with_main.main, libraries, doubts, main_folder=with_main.main_folder)


def _record_of_bundle(name: str, file: IO[bytes]) -> BuildRecord | None:
    for ecosystem in _WITH_BUNDLES:
        if ecosystem.may_be_bundle(name):
            record = ecosystem.read_bundle(file)
            if record:
                return record
    return None
