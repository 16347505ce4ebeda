"""Programs that PyInstaller built."""

import marshal
import struct

import pytest
from builders import elf, mach_o, metadata, pe, universal, write_all, zipped
from frozen_builders import frozen_program, pyinstaller_archive, pyz

from sbomfit.ecosystems.pypi.installed import SitePackages
from sbomfit.identity.packages import purl_of
from sbomfit.inventory import take_inventory
from sbomfit.inventory.account import Cause
from sbomfit.inventory.dependencies.runtime import RuntimeDependencies
from sbomfit.inventory.evidence.sources import Evidence, EvidenceSource
from sbomfit.inventory.items import files_in
from sbomfit.inventory.owners.ownership import Relation
from sbomfit.inventory.scan.options import ScanOptions

LIBRARY = ("b", "lib\\libcrc.so.1", elf(soname="libcrc.so.1"))
ARCHIVE = pyinstaller_archive(LIBRARY, ("o", "pyi-contents-directory _internal", b""))
MODULES = ("z", "PYZ.pyz", pyz("json.", "yaml.", "yaml.loader", "helper", "_pyi_rth_utils."))
SCRIPT = ("s", "main", b"\xe3code")
BASE_LIBRARY = ("x", "base_library.zip", zipped({"os.pyc": "code"}))
DIST_INFO = {
    "PyYAML-6.0.dist-info/METADATA": metadata("PyYAML", "6.0").encode(),
    "PyYAML-6.0.dist-info/RECORD": b"yaml/__init__.py,,\nyaml/loader.py,,\n",
}
AUTHENTICODE = struct.pack("<IHH", 9008, 0x200, 2) + b"s" * 9000
MACH_O_SIGNATURE = b"\xfa\xde\x0c\xc0" + struct.pack(">I", 9008) + b"s" * 9000
MACH_O_COMMANDS = mach_o()[:128]  # the rest is in no segment


def inventory_of(folder, files, evidence=None):
    write_all(folder / "dist", files)
    return take_inventory([str(folder / "dist")], ScanOptions(reads_programs=True), evidence=evidence)


def unopened(inventory):
    return [entry.reason for entry in inventory.unexplained if entry.cause is Cause.UNOPENED]


def files_by_package(inventory):
    packages = inventory.owners.packages
    return {packages[item].id.name: [file.name for file in inventory.members(item)] for item in packages}


def beside(folder):
    return {folder + path: content for path, content in DIST_INFO.items()}


PROGRAMS = {
    "elf-section": elf(sections={"pydata": ARCHIVE}),
    "elf-appended": elf() + ARCHIVE,
    "pe": pe() + ARCHIVE,
    "pe-signed": pe() + ARCHIVE + bytes(3) + AUTHENTICODE,
    "mach-o-signed": MACH_O_COMMANDS + ARCHIVE + bytes(11) + MACH_O_SIGNATURE + bytes(5000),
    "universal": universal(mach_o(), mach_o() + ARCHIVE),
}


@pytest.mark.parametrize("program", PROGRAMS.values(), ids=PROGRAMS)
def test_the_archive_is_read_whole(tmp_path, program):
    inventory = inventory_of(tmp_path, {"tool": program})
    assert [file.name for file in files_in(inventory.roots)] == ["dist/tool", "lib/libcrc.so.1"]
    assert not unopened(inventory)


def with_table(table):
    return frozen_program(("z", "PYZ.pyz", b"PYZ\0\0\0\0\0\0\0\0\x11" + bytes(5) + table))


FAULTS = {
    "behind other data": elf() + b"m" * 5000 + elf() + ARCHIVE,
    "follow its PyInstaller archive": elf() + ARCHIVE + b"more",
    "200,000 bytes follow": frozen_program(LIBRARY) + b"m" * 200_000,
    "9,012 bytes follow": pe() + ARCHIVE + b"more" + AUTHENTICODE,
    "belong to no member": elf() + pyinstaller_archive(LIBRARY, unlisted=b"more"),
    "wrong lengths": elf() + ARCHIVE[:-80] + b"\xff" * 4 + ARCHIVE[-76:],
    "libcrc.so.1 is damaged": elf() + b"??" + ARCHIVE[2:],
    "belong to no module": frozen_program(("z", "PYZ.pyz", pyz("a") + b"more")),
    "unexpected value at byte 0": with_table(marshal.dumps(compile("", "", "exec"))),
    "unexpected value at byte 6": with_table(b")\1" * 5000),
    "cut off": with_table(b"[\xff\xff\xff\x7f"),
    "refers to a value": with_table(b"r\1\0\0\0"),
    "row 1": with_table(marshal.dumps([("a", 1)])),
    "overlaps": with_table(marshal.dumps([("a", (0, 0, 9))])),
}


@pytest.mark.parametrize(("words", "program"), FAULTS.items(), ids=FAULTS)
def test_what_is_not_read_is_named(tmp_path, words, program):
    (reason,) = unopened(inventory_of(tmp_path, {"tool": program}))
    assert words in reason


def test_a_loader_without_an_archive_is_a_plain_program(tmp_path):
    inventory = inventory_of(tmp_path, {"run": elf(sections={".rodata": b"MEI\14\13\12\13\16" + b"text\0" * 40})})
    assert not inventory.roots[0].tree.files[0].traits.archive


def test_modules_without_a_record_are_named_in_one_question(tmp_path):
    inventory = inventory_of(tmp_path, {"tool": frozen_program(MODULES, SCRIPT, BASE_LIBRARY)})
    (entry,) = inventory.unexplained
    assert "the packages of helper, yaml (" in entry.reason
    assert files_by_package(inventory) == {
        "python": ["json/__init__.pyc", "base_library.zip"],
        "pyinstaller": ["_pyi_rth_utils/__init__.pyc"],
        "yaml": ["yaml/__init__.pyc", "yaml/loader.pyc"],
        "helper": ["helper.pyc"],
    }


def test_an_import_name_makes_no_purl(tmp_path):
    inventory = inventory_of(tmp_path, {"tool": frozen_program(("z", "PYZ.pyz", pyz("yaml.")))})
    assert [purl_of(package) for package in inventory.owners.packages.values()] == [None]


COLLECTED = [("x", path, content) for path, content in DIST_INFO.items()]
BUILDS = {
    "one-file": {"tool": frozen_program(MODULES, BASE_LIBRARY, *COLLECTED)},
    "one-folder": {"tool": frozen_program(MODULES), **beside("_internal/")},
    "before-version-6": {"tool": frozen_program(MODULES), **beside("")},
    "macos": {"Contents/MacOS/tool": frozen_program(MODULES), **beside("Contents/Resources/")},
}


@pytest.mark.parametrize("files", BUILDS.values(), ids=BUILDS)
def test_a_collected_dist_info_owns_its_modules(tmp_path, files):
    inventory = inventory_of(tmp_path, files)
    assert files_by_package(inventory)["PyYAML"] == ["yaml/__init__.pyc", "yaml/loader.pyc"]
    assert "the packages of helper (" in inventory.unexplained[0].reason


def test_a_dist_info_beside_a_one_file_program_is_not_its_own(tmp_path):
    inventory = inventory_of(tmp_path, {"tool": frozen_program(MODULES, BASE_LIBRARY), **beside("")})
    assert files_by_package(inventory)["PyYAML"] == []


def test_the_builds_site_packages_identifies_modules(tmp_path):
    write_all(tmp_path / "site", DIST_INFO)
    source = EvidenceSource("site", "pypi", SitePackages(tmp_path / "site", ["PyYAML-6.0.dist-info"]))
    inventory = inventory_of(tmp_path, {"tool": frozen_program(MODULES)}, Evidence(["site"], [source]))
    assert files_by_package(inventory)["PyYAML"] == ["yaml/__init__.pyc", "yaml/loader.pyc"]
    (version,) = [one.version for one in inventory.metadata.of_packages.values() if one.version]
    assert version.value == "6.0"
    assert version.provenance.is_inferred


def test_a_collected_library_is_not_the_programs_own_work(tmp_path):
    inventory = inventory_of(tmp_path, {"tool": frozen_program(LIBRARY)})
    library = inventory.unexplained[-1].item
    assert library.filename == "libcrc.so.1"
    assert inventory.relation(library) is Relation.COPIED_IN


def test_the_internal_folder_is_a_part_of_the_build(tmp_path):
    extension = "_internal/python3.11/lib-dynload/_ssl.cpython-311-x86_64-linux-gnu.so"
    files = {"tool": frozen_program(MODULES), extension: elf(), "_internal/torch/nn.py": "x = 1"}
    inventory = inventory_of(tmp_path, files)
    (entry,) = inventory.unexplained
    assert "the packages of helper, torch, yaml (" in entry.reason
    assert f"dist/{extension}" in files_by_package(inventory)["python"]


def test_a_frozen_package_needs_no_python_from_outside(tmp_path):
    python = ("b", "libpython3.11.so.1.0", elf())
    inventory = inventory_of(tmp_path, {"tool": frozen_program(MODULES, BASE_LIBRARY, python)})
    package = next(iter(inventory.owners.packages))
    runtime = RuntimeDependencies(inventory.roots, {}, None)
    assert runtime.interpreter(package, "python").name == "libpython3.11.so.1.0"


def test_a_member_has_the_time_of_its_program(tmp_path):
    inventory = inventory_of(tmp_path, {"tool": frozen_program(MODULES)})
    program, *members = files_in(inventory.roots)
    assert {member.modified for member in members} == {program.modified}
