import json

import pytest
from builders import MIT, elf, write_all
from native_builders import conan_cache, messages
from support import SHARED, entry, license_of, listing, needs_shared

import sbomfit

LIBRARY = elf(soname="libnetlog.so")


def fixed(purl, evidence):
    return sbomfit.fix(listing(purl), "bsi-2.1", evidence=[evidence])


def test_a_shipped_library_is_found_in_the_cache_by_its_hash(tmp_path):
    cache = write_all(tmp_path / "p", conan_cache(netlog={"lib/libnetlog.so": LIBRARY}, spare={"lib/libspare.a": "a"}))
    result = sbomfit.create(write_all(tmp_path / "dist", {"lib/renamed.so": LIBRARY}), "bsi-2.1", evidence=[cache])
    assert [one.purl for one in result.sbom.entries if one.purl and "#" not in one.purl] == ["pkg:conan/netlog@1.4.2"]
    assert license_of(result, "renamed.so")[0] == "Zlib"
    assert not result.unexplained


def test_a_library_of_the_same_name_and_size_is_not_the_packages(tmp_path):
    cache = write_all(tmp_path / "p", conan_cache(netlog={"lib/libnetlog.so": LIBRARY[:-1] + b"x"}))
    result = sbomfit.create(write_all(tmp_path / "dist", {"libnetlog.so": LIBRARY}), "bsi-2.1", evidence=[cache])
    assert not any(one.purl for one in result.sbom.entries)


@pytest.mark.parametrize(
    ("recipe", "expected"),
    [
        pytest.param("license = 'Zlib'", "Zlib", id="one"),
        pytest.param("name, license = 'netlog', 'Zlib'", "Zlib", id="tuple-assignment"),
        pytest.param("license = ('Zlib', 'ISC')", "Zlib AND ISC", id="several"),
        pytest.param("license = compute()", "MIT", id="computed"),
        pytest.param("license = = 1", "MIT", id="malformed"),
    ],
)
def test_the_licence_is_the_recipes_or_else_that_of_the_licence_file(tmp_path, recipe, expected):
    cache = write_all(tmp_path, conan_cache(recipe, netlog={"licenses/LICENSE": MIT}))
    assert license_of(fixed("pkg:conan/netlog@1.4.2", cache), "netlog")[0] == expected


def test_the_creator_is_the_home_page_and_not_the_packager(tmp_path):
    (creator,) = entry(fixed("pkg:conan/netlog@1.4.2", write_all(tmp_path, conan_cache(netlog={}))), "netlog").creators
    assert (creator.urls, creator.emails) == (("https://netlog.example.com",), ())


def test_another_version_is_not_described(tmp_path):
    assert license_of(fixed("pkg:conan/netlog@1.4.3", write_all(tmp_path, conan_cache(netlog={}))), "netlog") is None


def test_the_local_cache_is_in_conans_home(tmp_path, monkeypatch):
    write_all(tmp_path / "p", conan_cache(netlog={}))
    monkeypatch.setenv("CONAN_HOME", str(tmp_path))
    result = sbomfit.fix(listing("pkg:conan/netlog@1.4.2"), "bsi-2.1", local_caches=True)
    assert license_of(result, "netlog")[0] == "Zlib"


def test_a_damaged_index_is_reported(tmp_path):
    cache = conan_cache(netlog={})
    write_all(tmp_path, cache | {"cache.sqlite3": cache["cache.sqlite3"][:4200]})
    assert "malformed" in messages(fixed("pkg:conan/netlog@1.4.2", tmp_path))


def test_a_graph_describes_its_packages(tmp_path):
    nodes = {"1": {"ref": "netlog/1.4.2#abc", "recipe": "Cache", "license": "Zlib"}}
    write_all(tmp_path, {"graph.json": json.dumps({"graph": {"nodes": nodes}})})
    assert license_of(fixed("pkg:conan/netlog@1.4.2", tmp_path), "netlog")[0] == "Zlib"


@needs_shared
def test_a_graph_that_conan_wrote():
    assert license_of(fixed("pkg:conan/tinycrc@1.4.2", SHARED / "native/conan/graph.json"), "tinycrc")[0] == "Zlib"
