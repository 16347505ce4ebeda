import json

import pytest
from builders import MIT, write_all
from package_builders import (
    SITE,
    conda_file,
    conda_info,
    conda_installed,
    conda_record,
    create,
    messages,
    purls,
    python_files,
    sha256,
)
from support import entry, license_of, named_edges

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.conda import Conda

SCRIPT = "#!/bin/sh\necho /opt/env\n"
FILES = {"bin/fern-config": SCRIPT}
BEFORE = sha256("with the placeholder")


def read(**fields):
    path = "conda-meta/fern-1.0-h0_1.json"
    (installed,) = Conda().read_installed(path, ManifestFiles({path: conda_record("fern", FILES, **fields).encode()}))
    return installed.package


def test_an_installed_package_has_its_purl_and_gives_its_licence_to_its_files(tmp_path):
    result = create(tmp_path, conda_installed("fern", FILES))
    assert entry(result, "fern").purl == "pkg:conda/fern@1.0?build=h0_1&channel=acme&subdir=linux-64&type=conda"
    assert license_of(result, "fern-config")[0] == "Zlib"


def test_a_package_without_files_is_listed_and_meets_a_dependency(tmp_path):
    fern = conda_installed("fern", FILES, depends=["acme::moss >=1,<2 *_gnu", "__glibc >=2.17"])
    result = create(tmp_path, fern | conda_installed("moss", {}))
    assert {edge for edge in named_edges(result.sbom) if edge[0] == "fern"} == {
        ("fern", "moss"),
        ("fern", "fern-config"),
    }


def test_a_dependency_is_met_in_the_same_environment(tmp_path):
    files = {}
    for folder, version in {"": "1.0", "envs/new/": "2.0"}.items():
        packages = conda_installed("fern", {}, version, depends=["moss"]) | conda_installed("moss", {}, version)
        files |= {folder + path: content for path, content in packages.items()}
    edges = create(tmp_path, files).sbom.edges
    versions = {(edge.source.version, edge.target.version) for edge in edges if edge.source.name == "fern"}
    assert versions == {("1.0", "1.0"), ("2.0", "2.0")}


@pytest.mark.parametrize(
    ("recorded", "is_altered"),
    [
        ({"sha256": BEFORE, "sha256_in_prefix": sha256(SCRIPT)}, False),
        ({"sha256": BEFORE, "prefix_placeholder": "/placeholder"}, False),
        ({"sha256": BEFORE, "path_type": "softlink"}, False),
        ({"sha256": sha256(SCRIPT), "sha256_in_prefix": BEFORE}, True),
        ({"sha256": BEFORE}, True),
    ],
    ids=["prefix replaced", "no hash after replacement", "link", "changed after replacement", "changed"],
)
def test_a_file_is_compared_with_its_hash_after_installation(tmp_path, recorded, is_altered):
    result = create(tmp_path, conda_installed("fern", FILES, entries=[{"_path": "bin/fern-config"} | recorded]))
    assert bool(messages(result, "altered")) == is_altered


def test_a_noarch_file_is_checked_where_it_was_installed(tmp_path):
    entries = [{"_path": "site-packages/fern.py", "sha256": BEFORE}]
    result = create(tmp_path, conda_installed("fern", {f"{SITE}/fern.py": "A = 1"}, entries=entries))
    assert "fern.py" in messages(result, "altered")[0]


def test_bytecode_that_python_wrote_again_is_not_altered(tmp_path):
    path = "lib/python3.12/__pycache__/os.cpython-312.pyc"
    result = create(tmp_path, conda_installed("python", {path: "new"}, entries=[{"_path": path, "sha256": BEFORE}]))
    assert license_of(result, "os.cpython-312.pyc")[0] == "Zlib"


def test_the_licence_file_of_python_is_not_that_of_a_package_in_site_packages(tmp_path):
    python = conda_installed("python", {"lib/python3.12/LICENSE.txt": MIT})
    result = create(tmp_path, python | conda_installed("fern", FILES | {f"{SITE}/fern.py": "A = 1"}))
    assert license_of(result, "fern.py")[0] == "Zlib"


def test_a_package_that_pip_has_replaced_is_not_listed(tmp_path):
    leftovers = FILES | {"conda-meta/fern-1.0-h0_1.json": conda_record("fern", FILES | python_files("fern"))}
    assert purls(create(tmp_path, leftovers | python_files("fern", "2.0"))) == ["pkg:pypi/fern@2.0"]


def test_the_package_that_pip_installed_instead_meets_a_dependency(tmp_path):
    edges = create(tmp_path, conda_installed("app", {}, depends=["fern"]) | python_files("fern", "2.0")).sbom.edges
    assert [edge.target.purl for edge in edges if edge.source.name == "app"] == ["pkg:pypi/fern@2.0"]


@pytest.mark.parametrize(("left", "listed"), [({}, []), (FILES, ["pkg:conda/fern@1.0"])], ids=["removed", "stripped"])
def test_a_package_without_its_dist_info_counts_only_if_its_code_is_there(tmp_path, left, listed):
    record = {"conda-meta/fern-1.0-h0_1.json": conda_record("fern", FILES | python_files("fern"))}
    assert purls(create(tmp_path, record | left)) == listed


def test_a_token_reaches_neither_the_purl_nor_the_download():
    channel = "https://pat:secret@example.com/t/secret/acme/linux-64"
    package = read(channel=channel, url=f"{channel}/fern.conda")
    assert package.qualifiers["channel"] == "acme"
    assert package.downloads[0].url == "https://example.com/acme/linux-64/fern.conda"


def test_a_package_from_a_local_folder_is_not_published():
    assert not read(url="file:///build/linux-64/fern.conda").is_published


@pytest.mark.parametrize(
    ("channel", "name"),
    [("conda-forge", "conda-forge"), ("https://example.com/pkgs/main/linux-64", "Anaconda, Inc."), ("main", None)],
)
def test_only_a_known_channel_shows_who_built_a_package(channel, name):
    creator = read(channel=channel).creator
    assert (creator and creator.party.name) == name


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ('{"name": "fern", "ver', "line 1"),
        ("[]", "not a JSON object"),
        ('{"name": "fern"}', "no version"),
        (r'{"name": "fern", "version": "\ud800"}', "not valid Unicode"),
    ],
    ids=["cut off", "list", "no version", "half a character"],
)
def test_a_damaged_record_is_reported(tmp_path, record, cause):
    (message,) = messages(create(tmp_path, FILES | {"conda-meta/fern-1.0-h0_1.json": record}), "unreadable")
    assert "conda-meta/fern-1.0-h0_1.json" in message
    assert cause in message


@pytest.mark.parametrize("suffix", [".conda", ".tar.bz2"])
def test_a_package_file_is_read_with_its_files(tmp_path, suffix):
    result = create(tmp_path, {f"fern-1.0-h0_1{suffix}": conda_file("fern", FILES, suffix)})
    assert entry(result, "fern").purl == f"pkg:conda/fern@1.0?build=h0_1&subdir=linux-64&type={suffix[1:]}"
    assert entry(result, "fern-config").path == f"fern-1.0-h0_1{suffix}!/bin/fern-config"
    assert entry(result, "fern-config").creators[0].urls == ("https://fern.example.com",)


def test_the_recipe_in_a_package_file_does_not_take_the_licence_of_the_project(tmp_path):
    result = create(tmp_path, {"fern-1.0-h0_1.conda": conda_file("fern", FILES)})
    assert license_of(result, "build.sh") is None


def unpacked(folder):
    files = conda_info("fern", FILES) | FILES
    files["info/repodata_record.json"] = files["info/index.json"]
    return {f"{folder}/{path}": content for path, content in files.items()}


def test_a_package_in_a_shipped_cache_owns_its_files(tmp_path):
    result = create(tmp_path, unpacked("pkgs/fern-1.0-h0_1"))
    assert ("fern", "fern-config") in named_edges(result.sbom)


CACHES = {
    "conda": unpacked("fern-1.0-h0_1") | {"urls.txt": ""},
    "mamba 2": unpacked("https/example.com/acme/linux-64/fern-1.0-h0_1") | {"urls.txt": ""},
    "pixi": unpacked("fern-1.0-h0_1"),
    "only archives": {"fern-1.0-h0_1.conda": conda_file("fern", FILES), "urls.txt": ""},
}


@pytest.mark.parametrize("layout", CACHES)
def test_the_cache_names_the_project_in_place_of_the_channel(tmp_path, layout):
    cache = write_all(tmp_path / "pkgs", CACHES[layout])
    result = create(tmp_path, conda_installed("fern", FILES, channel="conda-forge"), evidence=[cache])
    assert entry(result, "fern").creators[0].urls == ("https://fern.example.com",)


def test_the_cache_says_nothing_of_another_version(tmp_path):
    cache = write_all(tmp_path / "pkgs", CACHES["conda"])
    assert not entry(create(tmp_path, conda_installed("fern", FILES, "2.0"), evidence=[cache]), "fern").creators


@pytest.mark.parametrize(
    "files", [CACHES["conda"], conda_installed("fern", FILES, license="MIT")], ids=["cache", "env"]
)
def test_a_loose_file_is_found_by_its_hash(tmp_path, files):
    result = create(tmp_path, {"run.sh": SCRIPT}, evidence=[write_all(tmp_path / "build", files)])
    assert license_of(result, "run.sh")[0] == "MIT"


def test_a_damaged_list_of_files_is_reported_once_and_does_not_hide_the_others(tmp_path):
    damaged = {"moss-1-0/info/index.json": "{}", "moss-1-0/info/paths.json": "{"}
    cache = write_all(tmp_path / "pkgs", CACHES["conda"] | damaged)
    result = create(tmp_path, {"a.sh": "true", "b.sh": "false", "run.sh": SCRIPT}, evidence=[cache])
    assert license_of(result, "run.sh")[0] == "MIT"
    assert ["paths.json" in message for message in messages(result, "unreadable")] == [True]


def test_local_caches_include_those_in_the_settings(tmp_path, monkeypatch):
    settings = write_all(tmp_path, {"condarc": json.dumps({"pkgs_dirs": [str(tmp_path / "a")]})}) / "condarc"
    monkeypatch.setenv("CONDARC", str(settings))
    monkeypatch.setenv("CONDA_PKGS_DIRS", str(tmp_path / "b"))
    monkeypatch.setenv("MAMBA_ROOT_PREFIX", str(tmp_path / "c"))
    assert {tmp_path / "a", tmp_path / "b", tmp_path / "c" / "pkgs"} <= set(Conda().local_caches())
