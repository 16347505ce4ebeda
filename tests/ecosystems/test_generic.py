"""What a binary says of itself by the means of its file format."""

import io

import pytest
from builders import elf, mach_o, pe

from sbomfit.ecosystems.base.package import PackageId
from sbomfit.ecosystems.generic import Generic
from sbomfit.programs import open_binary


def build_record(content):
    with open_binary(content, io.BytesIO(content)) as binary:
        return Generic().read_binary(binary)


def elf_with_note(package_type):
    note = b'FDO\0{"type":"%s","os":"larch","name":"tool","version":"2"}' % package_type.encode()
    return elf(sections={".note.package": note})


def test_a_version_resource_describes_an_unpublished_package():
    texts = {"ProductName": "App", "FileVersion": "4.4", "CompanyName": "Larch", "LegalCopyright": "© 2020 Larch"}
    main = build_record(pe(version=texts)).main
    assert main.id == PackageId("generic", None, "App", "4.4")
    assert main.creator.party.name == "Larch"
    assert main.copyright == "© 2020 Larch"
    assert not main.is_published


@pytest.mark.parametrize("company", ["App", "TODO: <Company name>"])
def test_a_tools_default_for_the_company_is_no_creator(company):
    record = build_record(pe(version={"InternalName": "App.dll", "CompanyName": company}))
    assert record.main.creator is None


def test_a_mach_o_library_has_its_current_version():
    assert build_record(mach_o("@rpath/libz.dylib")).main.id == PackageId("generic", None, "libz.dylib", "1.2.3")


def test_a_package_note_of_another_type_describes_an_unpublished_package():
    main = build_record(elf_with_note("ebuild")).main
    assert main.id == PackageId("ebuild", "larch", "tool", "2")
    assert not main.is_published


@pytest.mark.parametrize("package_type", ["deb", "rpm"])
def test_a_distributions_package_note_is_left_to_its_ecosystem(package_type):
    assert build_record(elf_with_note(package_type)) is None


def test_libtools_interface_number_is_no_version():
    assert build_record(mach_o("libpng16.16.dylib", versions=(0x4B0100, 0x4B0000))) is None
    assert build_record(mach_o("libz.1.dylib", versions=(0x10301, 0x10000))).main.id.version == "1.3.1"
