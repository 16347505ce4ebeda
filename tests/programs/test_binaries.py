"""Reading ELF, PE and Mach-O files."""

import importlib.metadata
import io

import pytest
from builders import elf, java_class, mach_o, pe, universal

from sbomfit.programs import MACOS, WINDOWS, PackageNote, Program, open_binary
from sbomfit.programs.layout import Layout


def opened(content):
    return open_binary(content, io.BytesIO(content))


def test_an_elf_file_names_its_loader_libraries_and_symbol_versions():
    content = elf(["libc.so.6"], soname="liba.so.1", interpreter="/lib/ld.so", versions=["GLIBC_2.2", "GLIBC_2.34"])
    with opened(content) as binary:
        assert binary.program == Program(
            interpreter="/lib/ld.so",
            platform="62<64",
            soname="liba.so.1",
            libraries=("libc.so.6",),
            symbol_versions=("GLIBC_2.2", "GLIBC_2.34"),
            layout=Layout(),
        )


def test_an_elf_file_gives_its_package_note():
    note = b'FDO\0{"type":"deb","os":"debian","name":"systemd","version":"252"}\0'
    with opened(elf(sections={".note.package": note})) as binary:
        assert binary.package_note == PackageNote(type="deb", name="systemd", version="252", os="debian")


def test_a_universal_file_names_each_library_once():
    library = mach_o("@rpath/liba.dylib", needed=["/usr/lib/libz.dylib"])
    with opened(universal(library, library)) as binary:
        assert binary.library_version == "1.2.3"
        assert binary.program == Program(
            platform=MACOS, soname="liba.dylib", libraries=("/usr/lib/libz.dylib",), minimum_versions={MACOS: "11.0"}
        )


def test_a_windows_program_gives_its_imports_and_its_version():
    with opened(pe(["KERNEL32.dll"], {"FileVersion": "4, 4, 6, 0"})) as binary:
        assert binary.program.libraries == ("kernel32.dll",)
        assert binary.program.minimum_versions == {WINDOWS: "6.0"}
        assert binary.version_resource.version == "4.4.6.0"


def test_an_assembly_needs_its_references_and_not_the_dotnet_loader():
    files = importlib.metadata.distribution("pythonnet").files
    assembly = next(file for file in files if file.name == "Python.Runtime.dll")
    with opened(assembly.read_binary()) as binary:
        assert binary.assembly.name == "Python.Runtime"
        assert "netstandard.dll" in binary.program.libraries
        assert "mscoree.dll" not in binary.program.libraries


@pytest.mark.parametrize("build", [elf, mach_o, pe])
def test_a_section_is_read_by_its_name(build):
    with opened(build(sections={".own": b"content"})) as binary:
        (sections,) = binary.architectures
        assert sections.section(".own") == b"content"
        assert sections.section(".own", max_bytes=3) == b"con"
        assert sections.section(".ow") == b""


@pytest.mark.parametrize("content", [b"text", java_class()], ids=["text", "java-class"])
def test_another_file_is_no_binary(content):
    with opened(content) as binary:
        assert binary is None


@pytest.mark.parametrize("content", [elf()[:70], mach_o("x")[:60], pe()[:100]], ids=["elf", "mach-o", "pe"])
def test_a_file_that_is_cut_short_raises_value_error(content):
    with pytest.raises(ValueError), opened(content):
        pass


@pytest.mark.parametrize("build", [elf, mach_o, pe])
def test_reading_past_the_end_of_a_section_raises_value_error(build):
    with pytest.raises(ValueError, match="out of range"), opened(build()) as binary:
        binary.architectures[0].section(".absent")[0]
