"""show, find, diff and vex."""

import csv
import io
import json
import re

import pytest
from support import FORMATS, SHARED, example, load, needs_shared, part, product, run, shared_files

import sbomfit
from sbomfit.evidence.versions import Range

LOG4J = "pkg:maven/org.apache/log4j-core"


def saved(folder, name, content):
    (folder / name).write_bytes(json.dumps(content).encode() if isinstance(content, dict) else content.content)
    return folder / name


def logging(name, version):
    return product(part(name), part("log4j-core", version, purl=f"{LOG4J}@{version}"))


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
)
def test_ranges_follow_the_ecosystems_order(ecosystem, text, inside, outside):
    assert [version for version in inside + outside if Range.parse(text).has(ecosystem, version)] == inside


@pytest.mark.parametrize("text", ["^1.2", "~1.2", "old", "<1 || >2", "1.*"])
def test_a_range_that_is_not_understood_is_refused(text):
    with pytest.raises(ValueError, match="no range"):
        Range.parse(text)


def test_show_has_each_view(tmp_path):
    cycle = [{"ref": "app", "dependsOn": ["lib"]}, {"ref": "lib", "dependsOn": ["app"]}]
    path = saved(tmp_path, "s.json", product(part("app"), part("lib", copyright="(c) Pat"), dependencies=cycle))
    assert "MIT (2)" in run("show", path).output
    assert run("show", path, "--view", "tree").output == "app 1.0\n  lib 1.0\n    app 1.0 (see above)\n"
    assert "Licence: MIT\n  app 1.0\n  lib 1.0\n      (c) Pat\n" in run("show", path, "--view", "licenses").output
    rows = list(csv.DictReader(io.StringIO(run("show", path, "--format", "csv").stdout_bytes.decode("utf-8-sig"))))
    assert [(row["name"], row["completeness"]) for row in rows] == [("app", "known"), ("lib", "known")]
    assert "n1 --> n0" in run("show", path, "--format", "mermaid").output
    assert "n1 -> n0" in run("show", path, "--format", "dot").output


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


@pytest.mark.parametrize("query", ["LIB", "nick", "license:isc", part("lib")["hashes"][0]["content"]])
def test_find_by_name_alias_licence_and_hash(query):
    lib = part("lib", licenses=[{"expression": "MIT OR ISC"}], properties=[{"name": "sbomfit:alias", "value": "Nick"}])
    assert [hit.name for hit in sbomfit.find([product(part("app"), lib)], query)] == ["lib"]


@pytest.mark.parametrize("to", FORMATS)
def test_diff_lists_changes_across_formats(to):
    old = product(part("app"), part("gone"), part("up"), part("lic"))
    new = product(
        part("app", "2.0"),
        part("up", "1.1"),
        part("lic", licenses=[{"expression": "ISC"}]),
        part("new"),
        version=2,
        to=to,
    )
    found = sbomfit.diff(old, new)
    assert (found.added, found.removed, found.violations) == (["new 1.0"], ["gone 1.0"], [])
    assert [(c.field, c.old, c.new) for c in found.changed] == [
        ("version", "1.0", "2.0"),
        ("version", "1.0", "1.1"),
        ("license", "MIT", "ISC"),
    ]
    assert (found.added_edges, found.removed_edges) == ([("app 2.0", "new 1.0")], [("app 2.0", "gone 1.0")])


def test_diff_flags_what_bsi_forbids():
    def release(**fields):
        return product(part("app"), part("jar", components=[part("class", **fields)]))

    assert sbomfit.diff(release(), release(hashes=part("other")["hashes"])).violations == [
        "class 1.0 is another file under the same version",
        "jar 1.0 keeps its version, though class 1.0 in it changed",
        "app 1.0 keeps its version, though class 1.0 in it changed",
        "the SBOM changed, but its version did not",
    ]
    assert not sbomfit.diff(load(example("cdx")), load(example("cdx")))


@needs_shared
@pytest.mark.parametrize("path", [p for p in shared_files("corpus/**/*") if p.suffix != ".tsv"], ids=lambda p: p.name)
def test_a_conversion_differs_only_by_what_it_reports(path):
    sbom = sbomfit.load(path)
    for to in FORMATS:
        conversion = sbomfit.convert(sbom, to)
        found, reported = (
            sbomfit.diff(sbom, sbomfit.load(conversion.content)),
            " ".join(c.what for c in conversion.changes),
        )
        signs = {
            "license": "licen",
            "supplier": "supplier|publisher",
            "copyright": "copyright",
            "version": "version|files",
        }
        assert not found.violations
        assert not (found.added or found.removed) or re.search("services|pedigree|elements|invalid|generates", reported)
        assert not (found.added_edges or found.removed_edges) or re.search("edges|services|relationships", reported)
        assert [c for c in found.changed if not re.search(signs.get(c.field, c.field), reported, re.I)] == []


def assessed(sbom, *paths):
    exposure = sbomfit.vex(sbom, paths)
    return [(a.status, a.path[-1], a.versions) for a in exposure.assessments], len(exposure.unmatched)


def openvex(*statements):
    common = {"vulnerability": {"name": "CVE-1"}, "products": [{"@id": f"{LOG4J}@2.9"}]}
    return {"@context": "https://openvex.dev/ns/v0.2.0", "statements": [common | entry for entry in statements]}


def test_only_a_later_statement_on_the_same_version_replaces_another(tmp_path):
    first = {"status": "affected", "timestamp": "2026-01-01T12:00:00Z"}
    for second, expected in (
        ({"timestamp": "2026-01-01T08:00:00-05:00"}, ["fixed"]),
        ({"timestamp": "2026-01-01T13:00:00+02:00"}, ["affected"]),
        ({"timestamp": first["timestamp"]}, ["affected", "fixed"]),
        ({}, ["affected", "fixed"]),
        ({"timestamp": "2027-01-01T00:00:00Z", "products": [{"@id": f"{LOG4J}@2.17"}]}, ["affected"]),
    ):
        path = saved(tmp_path, "v.json", openvex({"status": "fixed"} | second, first))
        assert [status for status, _, _ in assessed(logging("app", "2.9"), path)[0]] == expected


def test_a_subcomponent_counts_only_in_its_product(tmp_path):
    products = [{"@id": "pkg:generic/app@1.0", "subcomponents": [{"@id": LOG4J}]}]
    path = saved(tmp_path, "v.json", openvex({"status": "not_affected", "products": products}))
    assert assessed(logging("app", "2.9"), path) == ([("not_affected", "log4j-core 2.9", None)], 0)
    assert assessed(logging("other", "2.9"), path) == ([], 1)


def test_csaf_branches_and_ranges(tmp_path):
    ranges = {"old": "vers:maven/<2.17", "new": "vers:maven/>=2.17"}
    leaves = [
        {"category": "product_version_range", "name": r, "product": {"product_id": i, "name": i}}
        for i, r in ranges.items()
    ]
    document = {
        "document": {"csaf_version": "2.0"},
        "product_tree": {"branches": [{"category": "product_name", "name": "log4j-core", "branches": leaves}]},
        "vulnerabilities": [{"cve": "CVE-1", "product_status": {"known_affected": ["old"], "fixed": ["new"]}}],
    }
    path = saved(tmp_path, "csaf.json", document)
    assert assessed(logging("app", "2.9"), path) == ([("affected", "log4j-core 2.9", None)], 1)
    assert run("vex", saved(tmp_path, "s.json", logging("app", "2.17.1")), path).exit_code == 0
    assert "not a VEX document" in run("vex", tmp_path / "s.json", saved(tmp_path, "x.json", {"a": 1})).output


@needs_shared
@pytest.mark.parametrize(("name", "ref"), [("bom-1", "ABC"), ("bom-2", "JKL")])
def test_cisas_example_gives_each_range_its_stated_status(name, ref):
    folder = SHARED / "corpus/linked-bomlink-vex-cisa-case-7"
    words = {"exploitable": "affected", "not_affected": "not_affected", "resolved": "fixed"}
    stated = {
        (words[entry["analysis"]["state"]], ref, versions.get("range") or versions["version"])
        for entry in json.loads((folder / "vex.cdx.json").read_bytes())["vulnerabilities"]
        for target in entry["affects"]
        for versions in target["versions"]
        if target["ref"].endswith(ref)
    }
    assert set(assessed(sbomfit.load(folder / f"{name}.cdx.json"), folder / "vex.cdx.json")[0]) == stated
    assert run("vex", folder / f"{name}.cdx.json", folder / "vex.cdx.json").exit_code == 1


def test_a_licence_name_is_the_same_in_both_unicode_forms():
    composed, decomposed = (
        product(part("a", licenses=[{"license": {"name": name}}])) for name in ("G\xfcte", "Gu\u0308te")
    )
    assert not sbomfit.diff(composed, decomposed)
