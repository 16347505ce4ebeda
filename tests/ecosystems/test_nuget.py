import json

import pytest

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import PackageId
from sbomfit.ecosystems.nuget import NuGet

NUGET = NuGet()


def test_a_dependency_has_an_id_without_a_version():
    assert NUGET.id_of_dependency("Newtonsoft.Json") == PackageId("nuget", None, "Newtonsoft.Json", None)


def test_trailing_zeros_case_and_build_metadata_do_not_change_a_version():
    assert NUGET.version_key("1.2.0.0-RC+abc") == NUGET.version_key("1.2-rc")


def test_a_nuspec_without_an_id_is_refused():
    manifests = ManifestFiles({"a.nuspec": b"<package><metadata/></package>"})
    with pytest.raises(ValueError, match="has no id"):
        NUGET.read_package("a.nupkg", manifests)


def test_a_text_file_that_the_nuspec_names_is_kept_and_read_as_the_licence():
    nuspec = rb'<package><metadata><id>A</id><license type="file">docs\terms.txt</license></metadata></package>'
    manifests = ManifestFiles({"a.nuspec": nuspec, "docs/terms.txt": b"Copyright 2020 Acme"})
    assert "docs/terms.txt".endswith(NUGET.extra_manifests)
    assert NUGET.read_package("a.nupkg", manifests).copyright == "Copyright 2020 Acme"


def test_a_package_in_a_deps_json_owns_its_files_where_they_are_published():
    files = {
        "runtime": {"lib/net8.0/A.dll": {}},
        "resources": {"lib/net8.0/de/A.resources.dll": {}},
        "runtimeTargets": {"runtimes/win/native/a.dll": {}},
    }
    record = {
        "runtimeTarget": {"name": "net8.0"},
        "targets": {"net8.0": {"App/1.0": {}, "A/2.0": files}},
        "libraries": {"App/1.0": {"type": "project"}, "A/2.0": {"type": "package"}},
    }
    manifests = ManifestFiles({"app/App.deps.json": json.dumps(record).encode()})
    [installed] = NUGET.read_installed("app/App.deps.json", manifests)
    assert installed.package.id == PackageId("nuget", None, "A", "2.0")
    assert installed.owned == ("app/A.dll", "app/de/A.resources.dll", "app/runtimes/win/native/a.dll")


def test_a_project_takes_the_first_value_without_a_condition_or_a_reference(tmp_path):
    own = '<Version Condition="x">9</Version><Version>$(Other)</Version><AssemblyName>Own</AssemblyName>'
    shared = "<Version>1.2</Version><AssemblyName>Shared</AssemblyName>"
    (tmp_path / "app.csproj").write_text(f"<Project><PropertyGroup>{own}</PropertyGroup></Project>")
    (tmp_path / "Directory.Build.props").write_text(f"<Project><PropertyGroup>{shared}</PropertyGroup></Project>")
    assert NUGET.read_project(tmp_path).package.id == PackageId("nuget", None, "Own", "1.2")
