import json

import pytest
from support import (
    LOG4J,
    chained,
    logging,
    part,
    product,
    run,
    saved,
)

import sbomfit
from sbomfit.identity.ranges import Range


@pytest.mark.parametrize(
    ("ecosystem", "text", "inside", "outside"),
    [
        ("maven", "<2.17", ["2.9", "2.17-rc1"], ["2.17.0", "2.17-sp1", "2.100"]),
        ("pypi", ">=1.0, <2", ["1.0.post1", "1.10"], ["1.0rc1", "1!0.5"]),
        ("deb", "<1.0-1", ["1.0~rc1-1"], ["1:0.1-1"]),
        (
            "npm",
            "vers:npm/<1.0.0|>=2.0.0|<3.0.0|!=2.5.0|4.0.0",
            ["0.9.0", "2.10.0", "4.0.0"],
            ["1.0.0", "2.5.0", "3.0.0"],
        ),
        ("", "vers:generic/>=2.9|<=4.1", ["2.10", "4.1.0", "4.1-rc1"], ["2.8", "4.1a", "10"]),
        ("", "vers:generic/>1|<2|>3", ["1.5", "4"], ["2.5"]),
    ],
    ids=["maven", "pypi", "deb", "npm vers", "generic closed range", "generic two ranges"],
)
def test_ranges_follow_the_ecosystems_order(ecosystem, text, inside, outside):
    assert [version for version in inside + outside if Range.parse(text).has(ecosystem, version)] == inside


@pytest.mark.parametrize("text", ["^1.2", "~1.2", "old", "<1 || >2", "1.*", "[2.0,2.17)", "2.14.x"])
def test_a_range_that_is_not_understood_is_refused(text):
    with pytest.raises(ValueError, match="not a version range"):
        Range.parse(text)


def test_find_gives_the_way_from_each_product_across_links(tmp_path):
    saved(tmp_path, "old.json", old := logging("server", "2.9"))
    saved(tmp_path, "new.json", logging("other", "2.17.1"))
    saved(tmp_path, "suite.json", sbomfit.link(product(part("suite"), to="spdx-2.3"), [old]))
    hits = json.loads(run("find", LOG4J, "--version", "<2.17", tmp_path, "--format", "json").stdout)["hits"]
    assert [hit["path"] for hit in hits] == [
        ["server 1.0", "log4j-core 2.9"],
        ["suite 1.0", "server 1.0", "log4j-core 2.9"],
    ]
    assert run("find", LOG4J, "--version", "<2", tmp_path).exit_code == 1


@pytest.mark.parametrize(
    "query",
    ["LIB", "nick", "license:isc", part("lib")["hashes"][0]["content"]],
    ids=["name", "alias", "licence", "hash"],
)
def test_find_by_name_alias_licence_and_hash(query):
    lib = part("lib", licenses=[{"expression": "MIT OR ISC"}], properties=[{"name": "sbomfit:alias", "value": "Nick"}])
    assert [hit.name for hit in sbomfit.find([product(part("app"), lib)], query)] == ["lib"]


@pytest.mark.parametrize(
    ("fields", "query", "versions", "is_found"),
    [
        ({"name": "org.apache:log4j-core", "purl": f"{LOG4J}@1.0"}, "log4j-core", None, True),
        ({"name": "log4j-core", "group": "org.apache"}, "org.apache:log4j-core", None, True),
        ({"purl": "pkg:golang/example.com/a@1.2.0"}, "pkg:golang/example.com/a@v1.2.0", None, True),
        ({"version": "go1.21.3", "purl": "pkg:golang/stdlib@go1.21.3"}, "stdlib", ">=1.21.0, <1.21.4", True),
        ({"version": "go1.21.3", "purl": "pkg:golang/stdlib@go1.21.3"}, "stdlib", "<1.20", False),
        ({"version": "3.0-27", "purl": "pkg:rpm/acme/ssl@3.0-27?epoch=1"}, "ssl", "<1:3.0-25", False),
        ({"version": "3.0-27", "purl": "pkg:rpm/acme/ssl@3.0-27?epoch=1"}, "ssl", ">=1:3.0", True),
        ({"version": "3.0-27", "purl": "pkg:rpm/acme/ssl@3.0-27?epoch=1"}, "ssl", "<3.1", True),
        ({"licenses": [{"expression": "GPL-2.0"}]}, "license:GPL-2.0-only", None, True),
        ({"licenses": [{"expression": "GPL-2.0+"}]}, "license:GPL-2.0-or-later", None, True),
        ({"licenses": [{"expression": "GPL-2.0-or-later"}]}, "license:GPL-2.0-only", None, False),
        ({"licenses": [{"expression": "GPL-2.0-or-later"}]}, "license:*-only", None, False),
        ({"purl": "pkg:golang/example.com/a@v1.2.0"}, "pkg:golang/example.com/a@*", None, True),
    ],
    ids=[
        "group in the name",
        "group in the query",
        "Go version without v",
        "go prefix in range",
        "go prefix out of range",
        "epoch out of range",
        "epoch in range",
        "range without epoch",
        "deprecated licence id",
        "licence with plus",
        "or-later is not only",
        "licence wildcard",
        "version wildcard",
    ],
)
def test_generators_spellings_do_not_hide_a_component(fields, query, versions, is_found):
    assert len(sbomfit.find([product(part("app"), part("lib") | fields)], query, versions=versions)) == is_found


def test_a_very_long_path_keeps_its_ends():
    for length, hit in enumerate(sbomfit.find([chained(200)], "c*"), 1):
        whole = [f"c{n}" for n in range(length)]
        assert hit.path == (whole if length <= 100 else [*whole[:50], "...", *whole[-50:]])
    assert length == 200


def with_a_file_of_version(version):
    return product(part("app"), {"type": "file", "bom-ref": "tool", "name": "tool", "version": version})


@pytest.mark.parametrize("time", ["2026-03-02T10:00:00Z", "2026-03-02T10:00:00+00:00"])
@pytest.mark.parametrize("versions", ["<3.0.7", ">3000", "3.0.1"])
def test_a_modification_time_is_no_version(time, versions):
    (hit,) = sbomfit.find(with_a_file_of_version(time), "tool", versions=versions)
    assert hit.version is None


@pytest.mark.parametrize("version", ["2026.3.2", "2026-03-02", "20260302"])
def test_a_calendar_version_is_still_compared(version):
    assert not sbomfit.find(with_a_file_of_version(version), "tool", versions="<3.0.7")


def test_a_modification_time_is_compared_with_another_time():
    sbom = with_a_file_of_version("2026-03-02T10:00:00Z")
    assert not sbomfit.find(sbom, "tool", versions="2025-01-01T00:00:00Z")
