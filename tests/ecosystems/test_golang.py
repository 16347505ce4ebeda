"""Go modules: their names, and the build information in programs."""

import io
import struct

import pytest
from builders import elf, go_build_info, mach_o, pe, universal

from sbomfit.ecosystems.base.package import PackageId
from sbomfit.ecosystems.golang import Go
from sbomfit.model.purl import Purl
from sbomfit.programs import open_binary

BUILT_FROM_FILES = go_build_info("dep example.com/app (devel)", "dep example.com/lib v1.0.0")
MACH_O_PROGRAM = mach_o(sections={"__go_buildinfo": BUILT_FROM_FILES})


def build_record(content):
    with open_binary(content, io.BytesIO(content)) as binary:
        return Go().read_binary(binary)


def library_names(record):
    return [Go().display_name(library.id) for library in record.libraries]


def test_the_subpath_of_a_purl_is_the_end_of_the_module_path():
    assert Go().path_in_purl(Purl("pkg:golang/github.com/a/b@v2.0.0#c/v2")) == "github.com/a/b/c/v2"


@pytest.mark.parametrize(
    ("path", "pattern"),
    [
        ("github.com/aws/sdk/config", "pkg:golang/github.com/aws/sdk/*"),
        ("github.com/aws/sdk", None),
        ("golang.org/x/text", "pkg:golang/golang.org/x/*"),
    ],
)
def test_the_modules_in_one_repository_are_a_family(path, pattern):
    assert Go().family_pattern(Purl(f"pkg:golang/{path}@v1.0.0")) == pattern


@pytest.mark.parametrize(
    "program",
    [
        pytest.param(elf(sections={".go.buildinfo": BUILT_FROM_FILES}), id="elf"),
        pytest.param(pe(sections={".data": BUILT_FROM_FILES}), id="pe"),
        pytest.param(MACH_O_PROGRAM, id="mach-o"),
        pytest.param(universal(MACH_O_PROGRAM, MACH_O_PROGRAM), id="universal"),
    ],
)
def test_the_only_unreleased_dependency_is_the_main_module(program):
    record = build_record(program)
    assert record.main.id == PackageId("golang", "example.com", "app", None)
    assert library_names(record) == ["stdlib", "example.com/lib"]


def test_an_unreleased_dependency_does_not_replace_a_version_resource():
    program = pe(version={"FileVersion": "1.2"}, sections={".data": BUILT_FROM_FILES})
    assert build_record(program).main is None


def test_a_module_that_a_folder_replaces_is_unpublished():
    build_info = go_build_info("dep example.com/lib v1.0.0", "=> ../lib (devel)")
    record = build_record(elf(sections={".go.buildinfo": build_info}))
    assert not record.libraries[-1].is_published
    assert record.doubts == ("example.com/lib was replaced by a local folder, so it gets no purl",)


@pytest.mark.parametrize(
    "program",
    [
        pytest.param(elf(sections={".note.go.buildid": b"Go"}), id="elf"),
        pytest.param(pe(sections={".text": b'\xff Go build ID: "a"'}), id="pe"),
        pytest.param(mach_o(sections={"__text": b'\xff Go build ID: "a"'}), id="mach-o"),
    ],
)
def test_stripped_build_information_is_reported(program):
    assert build_record(program).doubts == ("its Go modules are not listed, as its build information is missing",)


def test_a_program_in_another_language_has_no_record():
    assert build_record(elf()) is None


def without_section_table(content, flags=6, bits=64):
    """An ELF file with one segment. It is writable, unless `flags` say otherwise."""
    if bits == 64:
        header = b"\x7fELF\2\1" + struct.pack("<26xQ14xHH6x", 64, 56, 1)
        segment = struct.pack("<IIQ16xQ16x", 1, flags, 128, len(content))
    else:
        header = b"\x7fELF\1\2" + struct.pack(">22xI10xHH18x", 64, 32, 1)
        segment = struct.pack(">II8xI4xI4x", 1, 128, len(content), flags)
    return (header + segment).ljust(128, b"\0") + content


@pytest.mark.parametrize("bits", [32, 64])
def test_a_program_without_a_section_table_gives_its_modules(bits):
    record = build_record(without_section_table(bytes(32) + BUILT_FROM_FILES, bits=bits))
    assert "example.com/lib" in library_names(record)


def test_build_information_among_the_constants_is_not_the_programs_own():
    assert build_record(without_section_table(BUILT_FROM_FILES, flags=4)) is None


def test_a_go_program_without_a_section_table_and_build_information_gets_a_warning():
    note = struct.pack("<III", 4, 2, 4) + b"Go\0\0id"
    assert "is missing" in build_record(without_section_table(note)).doubts[0]


@pytest.mark.parametrize(
    "lines",
    [
        pytest.param(["dep example.com/lib (devel)"], id="workspace"),
        pytest.param(["dep example.com/lib v0.0.0-00010101000000-000000000000", "=> ../lib (devel)"], id="replaced"),
    ],
)
def test_the_placeholder_of_a_local_module_is_no_version(lines):
    record = build_record(elf(sections={".go.buildinfo": go_build_info("mod example.com/app (devel)", *lines)}))
    assert record.libraries[-1].id == PackageId("golang", "example.com", "lib", None)
    assert not record.libraries[-1].is_published
