"""Real generators' output, the formats' official test files, and model-labelled verdicts."""

import csv
import json
from collections import Counter

import pytest
from oracles import assert_valid
from support import SHARED, all_findings, each_shared_file, findings, from_shared, needs_shared, shared_files

import sbomfit
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.standards import STANDARDS

pytestmark = needs_shared


def table(name):
    def rows():
        with (SHARED / name).open(encoding="utf-8") as stream:
            return [pytest.param(row, id=row["file"]) for row in csv.DictReader(stream, delimiter="\t")]

    return from_shared(rows)


@pytest.mark.parametrize("row", table("cases/expected.tsv"))
def test_verdicts(row):
    errors = findings(sbomfit.load(SHARED / "cases" / row["file"]), row["standard"])
    assert bool(errors) == (row["verdict"] == "fail")
    assert row["rule"] in {"-", *(rule for rule, _ in errors)}
    if row["component"] != "-":
        assert (row["rule"], row["component"]) in errors
        assert {name for _, name in errors if name} == {row["component"]}


@pytest.mark.parametrize("row", table("corpus/INDEX.tsv"))
def test_corpus(row):
    sbom = sbomfit.load(SHARED / "corpus" / row["file"])
    assert (sbom.component_count, sbom.format.version) == (int(row["components"]), row["spec_version"])
    assert all(sbomfit.check(sbom, standard).rules for standard in STANDARDS)


def test_cyclonedx_vectors():
    files = shared_files("vectors/cyclonedx/*/*")
    assert len(files) == 739
    assert [path.name for path in files if sbomfit.load(path).valid != path.name.startswith("valid")] == []


def test_official_spdx_examples_are_valid():
    files = shared_files("vectors/spdx[23]/**/*")
    assert files
    assert [path.name for path in files if not sbomfit.load(path).valid] == []


@pytest.mark.parametrize(
    "pattern",
    [
        "vectors/spdx2/2.2/*",
        "vectors/spdx2/2.3/*",
        "corpus/cyclonedx-npm-*",
        "corpus/cyclonedx-python-with-*",
        "corpus/pypispdx-*",
        "corpus/sourceauditor-*",
    ],
)
def test_each_encoding_gives_the_same_findings(pattern):
    # The examples really differ: a tag-value one lacks a FilesAnalyzed line, and an RDF one has a stray CreationInfo.
    first, *others = (
        [f for f in all_findings(sbomfit.load(path)) if f[1] != "component-files-analyzed" and "not read" not in f[4]]
        for path in shared_files(pattern)
    )
    assert others
    for other in others:
        assert other == first


@pytest.mark.parametrize("path", each_shared_file("vectors/purl/*/*.json"))
def test_purl_vectors(path):
    """No valid purl is refused, a fault against the core grammar is an error, and one against a type is found."""
    for case in json.loads(path.read_text(encoding="utf-8"))["tests"]:
        if isinstance(case["input"], str) and (path.parent.name == "spec" or not case["expected_failure"]):
            assert bool(Identifier(Scheme.PURL, case["input"]).fault()) == case["expected_failure"], case["input"]
        elif isinstance(case["input"], str):
            purl = Identifier(Scheme.PURL, case["input"])
            assert purl.fault() or purl.doubt(), case["input"]


@pytest.mark.parametrize("row", table("corpus/INDEX.tsv"))
def test_the_corpus_converts(row):
    source = sbomfit.load(SHARED / "corpus" / row["file"])
    for target in ("cyclonedx-1.6", "cyclonedx-1.7", "spdx-2.3", "spdx-3.0.1"):
        conversion = sbomfit.convert(source, target)
        result = sbomfit.load(conversion.content)
        assert result.valid
        assert {entry.purl for entry in source.entries} - {None} == {entry.purl for entry in result.entries} - {None}
        if len(conversion.content) < 60_000:  # the other validators are slow
            assert_valid(conversion)


@pytest.mark.parametrize("path", each_shared_file("vectors/cyclonedx/1.[4-7]/valid-*.json"))
def test_cyclonedx_vectors_survive_xml_or_each_difference_is_reported(path):
    def leaves(value, place=""):
        if not isinstance(value, dict | list):
            return [(place.lstrip("/"), " ".join(str(value).split()))]
        children = value.items() if isinstance(value, dict) else (("", item) for item in value)
        return [leaf for key, child in children for leaf in leaves(child, f"{place}/{key}".rstrip("/"))]

    source = sbomfit.load(path)
    target = f"cyclonedx-{source.format.version}"
    there = sbomfit.convert(source, target, encoding="xml")
    back = sbomfit.convert(sbomfit.load(there.content), target)
    reported = " ".join(change.what for change in there.changes + back.changes)
    for place, _ in Counter(leaves(source.tree)) - Counter(leaves(json.loads(back.content))):
        outers = [place.rsplit("/", depth)[0] for depth in range(place.count("/"))] or [place]
        is_known = ("signature" in place and "signature" in reported) or (
            place.endswith("bom-ref") and "duplicate" in reported
        )
        assert place == "$schema" or is_known or any(f"{outer}:" in reported for outer in outers), (
            path.name,
            place,
        )


@pytest.mark.parametrize("row", table("corpus/INDEX.tsv"))
def test_fix_makes_nothing_worse(row):
    source = sbomfit.load(SHARED / "corpus" / row["file"])
    for standard in ("bsi-2.1", "telco-1.0", "framing-3"):
        result = sbomfit.fix(source, standard)
        assert sbomfit.load(result.content).valid
        for before, after in zip(result.before[0].rules, result.after[0].rules, strict=True):
            assert before.status == "fail" or after.status != "fail", (standard, after.id)
