"""Other projects' code in a .NET product: the runtime, the launcher, and DLLs from NuGet packages."""

import json

import pytest
from builders import deb, elf, pe, write_all
from support import named_edges

import sbomfit
from sbomfit.ecosystems.nuget import NuGet

PACK = "Microsoft.NETCore.App.Runtime.linux-x64"
DEPS_JSON = {
    "runtimeTarget": {"name": "linux"},
    "targets": {"linux": {f"runtimepack.{PACK}/8.0.4": {"native": {"libcoreclr.so": {}}}}},
    "libraries": {f"runtimepack.{PACK}/8.0.4": {"type": "runtimepack"}},
}


@pytest.fixture
def self_contained(tmp_path):
    files = {
        "opt/Lamp.deps.json": json.dumps(DEPS_JSON),
        "opt/Lamp": elf(),
        "opt/Lamp.dll": pe(),
        "opt/libcoreclr.so": elf(soname="libcoreclr.so"),
    }
    write_all(tmp_path, {"a.deb": deb("Package: lamp\nVersion: 1\nMaintainer: Acme <dev@example.com>\n", files)})
    return sbomfit.create(tmp_path, "bsi-2.1").sbom


def test_the_runtime_pack_is_listed_with_its_files(self_contained):
    assert f"pkg:nuget/{PACK}@8.0.4" in [entry.purl for entry in self_contained.entries]
    assert (PACK, "libcoreclr.so") in named_edges(self_contained)


@pytest.mark.parametrize(
    ("name", "creators"), [("Lamp.dll", ["Acme"]), ("Lamp", []), ("libcoreclr.so", ["Microsoft Corporation"])]
)
def test_only_the_applications_assembly_is_the_vendors(self_contained, name, creators):
    (file,) = (entry for entry in self_contained.entries if entry.name == name)
    assert [creator.name for creator in file.creators] == creators


def test_a_generators_name_for_the_runtime_pack_is_the_same_package():
    assert NuGet().name_key(f"runtimepack.{PACK}") == NuGet().name_key(PACK)


def test_a_dll_that_is_found_by_its_hash_names_its_package_and_keeps_its_version(tmp_path):
    dll = pe(version={"FileVersion": "2.4.0.0"})
    nuspec = "<package><metadata><id>Fern.Ini</id><version>3.4.0</version></metadata></package>"
    cached = "cache/fern.ini/3.4.0"
    write_all(
        tmp_path, {"dist/Fern.Ini.dll": dll, f"{cached}/lib/Fern.Ini.dll": dll, f"{cached}/fern.ini.nuspec": nuspec}
    )
    result = sbomfit.create(tmp_path / "dist", "bsi-2.1", evidence=[tmp_path / "cache"])
    (file,) = (entry for entry in result.sbom.entries if entry.name == "Fern.Ini.dll")
    assert (file.purl, file.version) == ("pkg:nuget/Fern.Ini@3.4.0#Fern.Ini.dll", "2.4.0.0")
