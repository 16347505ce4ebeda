"""A package that two package managers record is listed once."""

import pytest
from builders import deb, write_all
from package_builders import (
    SITE,
    composer_entry,
    composer_installed,
    conda_info,
    conda_installed,
    create,
    gem_installed,
    messages,
    purls,
    python_files,
    sha256,
)
from support import entry, license_of, listing, named_edges

import sbomfit

HOME = "usr/share/rubygems-integration/all"
RACK = gem_installed(HOME, "rack", version="2.2.4")


def control(name, version):
    return f"Package: {name}\nVersion: {version}\nMaintainer: Team <team@debian.org>\n"


def installed_by_dpkg(name, version, files):
    return files | {
        "var/lib/dpkg/status": control(name, version) + "Status: install ok installed\n",
        f"var/lib/dpkg/info/{name}.list": "".join(f"/{path}\n" for path in files),
    }


def test_a_python_package_from_conda_keeps_the_purl_that_scanners_know(tmp_path):
    files = conda_installed("fern", python_files("fern") | {"bin/fern": "#!/bin/sh"})
    result = create(tmp_path, files)
    assert purls(result) == ["pkg:pypi/fern@1.0"]
    assert {("fern", "fern.py"), ("fern", "fern")} <= named_edges(result.sbom)


def test_a_merged_package_has_the_dependencies_of_conda_and_meets_them(tmp_path):
    files = conda_installed("fern", python_files("fern"), depends=["libmoss"])
    files |= conda_installed("libmoss", {}) | conda_installed("app", {}, depends=["fern"])
    assert {("app", "fern"), ("fern", "libmoss")} <= named_edges(create(tmp_path, files).sbom)


def test_a_conda_package_of_another_name_contains_the_python_package(tmp_path):
    result = create(tmp_path, conda_installed("fern-python", python_files("fern")))
    assert purls(result) == ["pkg:conda/fern-python@1.0", "pkg:pypi/fern@1.0"]
    assert {("fern-python", "fern"), ("fern", "fern.py")} <= named_edges(result.sbom)


def test_a_package_that_pip_added_stays_apart(tmp_path):
    result = create(tmp_path, conda_installed("python", {"bin/python": "#!/bin/sh"}) | python_files("fern"))
    assert ("gateway", "fern") in named_edges(result.sbom)


def test_a_command_that_conda_generated_is_not_altered(tmp_path):
    files = python_files("fern", recorded=f"../../../bin/run,sha256={sha256('as pip wrote it')},1\n")
    entries = [{"_path": "bin/run", "path_type": "unix_python_entry_point"}]
    result = create(tmp_path, conda_installed("fern", files | {"bin/run": "#!/bin/sh"}, entries=entries))
    assert license_of(result, "run")[0] == "MIT"


def test_a_changed_file_of_a_merged_package_is_altered(tmp_path):
    files = conda_installed("fern", python_files("fern"))
    source = next(path for path in files if path.endswith("fern.py"))
    assert messages(create(tmp_path, files | {source: "changed"}), "altered")


def test_the_cache_of_conda_describes_a_merged_package(tmp_path):
    write_all(tmp_path / "pkgs" / "fern-1.0-h0_1", conda_info("fern", {}))
    result = create(tmp_path, conda_installed("fern", python_files("fern")), evidence=[tmp_path / "pkgs"])
    assert "Pat Example" in entry(result, "fern").copyright


def test_a_gem_that_is_installed_by_dpkg_is_listed_as_the_deb(tmp_path):
    files = installed_by_dpkg("ruby-rack", "2.2.4-1", RACK)
    result = create(tmp_path, files | gem_installed("opt/gems", "app", 's.add_runtime_dependency("rack")'))
    assert purls(result) == ["pkg:deb/debian/ruby-rack@2.2.4-1", "pkg:gem/app@1.0"]
    assert {("ruby-rack", "rack.rb"), ("app", "ruby-rack")} <= named_edges(result.sbom)


def test_a_deb_file_of_a_gem_is_listed_once(tmp_path):
    result = create(tmp_path, {"a.deb": deb(control("ruby-rack", "1:2.2.4-1"), RACK)})
    assert purls(result) == ["pkg:deb/debian/ruby-rack@1:2.2.4-1"]
    assert ("ruby-rack", "rack.rb") in named_edges(result.sbom)


def test_a_php_library_that_is_installed_by_dpkg_is_listed_as_the_deb(tmp_path):
    files = {"usr/vendor/composer/installed.json": composer_installed(composer_entry("parts/clock"))}
    result = create(tmp_path, installed_by_dpkg("php-parts-clock", "1.2.0-3", files))
    assert purls(result) == ["pkg:deb/debian/php-parts-clock@1.2.0-3"]


@pytest.mark.parametrize(
    ("name", "version"),
    [("libruby3.1", "3.1.2-1"), ("track", "2.2.4-1"), ("ruby-rack", "2.2.41-1")],
    ids=["other project", "similar name", "similar version"],
)
def test_a_deb_of_something_else_contains_the_gem(tmp_path, name, version):
    edges = named_edges(create(tmp_path, installed_by_dpkg(name, version, RACK)).sbom)
    assert {(name, "rack"), ("rack", "rack.rb")} <= edges
    assert (name, "rack.rb") not in edges


def test_a_deb_may_contain_a_conda_environment(tmp_path):
    files = {f"opt/{path}": text for path, text in conda_installed("fern", python_files("fern")).items()}
    result = create(tmp_path, installed_by_dpkg("meter", "3", files))
    assert purls(result) == ["pkg:deb/debian/meter@3", "pkg:pypi/fern@1.0"]
    assert {("meter", "fern"), ("fern", "fern.py")} <= named_edges(result.sbom)


@pytest.mark.parametrize(
    ("purl", "files"),
    [
        ("pkg:conda/fern@1.0", conda_installed("fern", python_files("fern"))),
        ("pkg:gem/rack@2.2.4", installed_by_dpkg("ruby-rack", "2.2.4-1", RACK)),
    ],
    ids=["conda", "gem"],
)
def test_a_component_with_the_other_purl_is_found(tmp_path, purl, files):
    result = sbomfit.fix(listing(purl), "bsi-2.1", artifacts=[write_all(tmp_path, files)], add_missing=True)
    assert purls(result) == [purl]
    assert not messages(result, "not-found") + messages(result, "conflict")


def test_a_merged_package_is_named_as_conda_lists_it_and_facts_still_match(tmp_path):
    dist = write_all(tmp_path / "dist", conda_installed("fern.core", python_files("fern_core")))
    facts = write_all(tmp_path, {"f.toml": '[[component]]\nmatch = "fern-core"\nlicense = "ISC"\n'}) / "f.toml"
    result = sbomfit.fix(listing("pkg:pypi/fern-core@1.0"), "bsi-2.1", artifacts=[dist], facts=facts)
    assert entry(result, "fern.core").distribution_licenses[0].text == "ISC"


def test_a_generators_location_tells_an_installed_package_from_a_vendored_copy(tmp_path):
    vendored = {f"{SITE}/pip/_vendor/vendor.txt": "fern==1.0\n", f"{SITE}/pip/_vendor/fern/a.py": "A = 1"}
    files = conda_installed("fern", python_files("fern")) | conda_installed("pip", python_files("pip") | vendored)
    dist = write_all(tmp_path, files)
    location = {"name": "syft:location:0:path", "value": f"/{SITE}/fern-1.0.dist-info/METADATA"}
    sbom = listing("pkg:pypi/fern@1.0", properties=[location])
    result = sbomfit.fix(sbom, "bsi-2.1", artifacts=[dist], add_missing=True)
    assert not messages(result, "ambiguous")
    assert {("fern", "fern.py"), ("pip", "fern"), ("fern", "a.py")} <= named_edges(result.sbom)
