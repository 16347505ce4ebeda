"""Software that belongs to no package manager, such as a DLL that is known only by its version resource."""

from pathlib import Path

from sbomfit.ecosystems.base.creators import choose_creator
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.license_texts import notices_in
from sbomfit.ecosystems.base.package import GENERIC, BuildRecord, Creator, Package, PackageId, Project
from sbomfit.ecosystems.base.plain_projects import read_plain_project
from sbomfit.programs import Assembly, Binary, PackageNote, VersionResource

_NOTES_READ_BY_THEIR_ECOSYSTEM = ("deb", "rpm")
_COMPANY_IN_PROJECT_TEMPLATE = "TODO: <Company name>"


class Generic(Ecosystem):
    """The fallback ecosystem (`pkg:generic`), for software that belongs to no package manager."""

    purl_type = GENERIC
    project_file = "CMakeLists.txt"
    project_rank = 2
    names_binaries = True
    may_name_c_library = True

    def read_binary(self, binary: Binary) -> BuildRecord | None:
        main = _described_package(binary)
        return BuildRecord(main=main) if main else None

    def read_project(self, folder: Path) -> Project | None:
        return read_plain_project(folder)


def _described_package(binary: Binary) -> Package | None:
    """Return the name and version that `binary` states in its PE, .NET, Mach-O or ELF metadata, or `None`."""
    if binary.version_resource:
        return _from_version_resource(binary.version_resource, binary.assembly)
    if binary.assembly:
        return _unpublished(binary.assembly.name, binary.assembly.version)
    if binary.library_version:
        return _unpublished(binary.program.soname or "", binary.library_version)
    if binary.package_note:
        return _from_package_note(binary.package_note)
    return None


def _unpublished(name: str, version: str | None) -> Package:
    return Package(PackageId(GENERIC, None, name, version), is_published=False)


def _from_version_resource(resource: VersionResource, assembly: Assembly | None) -> Package:
    """Return the product that a PE version `resource` describes. A missing version is taken from `assembly`."""
    version = resource.version
    if not version and assembly:
        version = assembly.version
    notices = notices_in(resource.legal_copyright.replace("\n", " "))
    return Package(
        PackageId(GENERIC, None, resource.product_name, version),
        is_published=False,
        creator=_company(resource),
        copyright=notices[0] if notices else None,
    )


def _company(resource: VersionResource) -> Creator | None:
    """Return the company that a version resource names, unless that is only a tool's default."""
    assembly_name = resource.internal_name.removesuffix(".dll")  # the default of the .NET SDK
    if resource.company_name in (assembly_name, _COMPANY_IN_PROJECT_TEMPLATE):
        return None
    return choose_creator((), organization=resource.company_name)


def _from_package_note(note: PackageNote) -> Package | None:
    if not note.name or note.type in _NOTES_READ_BY_THEIR_ECOSYSTEM:
        return None
    package_id = PackageId(note.type or GENERIC, note.os, note.name, note.version)
    return Package(package_id, is_published=False, cpe=note.cpe)
