"""Real generators' output, the formats' official test files, and model-labelled verdicts."""

import csv
import json

import pytest
from support import SHARED, all_findings, findings, needs_shared, shared_files

import sbomfit
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.standards import STANDARDS

pytestmark = needs_shared


def table(name):
    if not SHARED.is_dir():
        return []
    with (SHARED / name).open(encoding="utf-8") as stream:
        return [pytest.param(row, id=row["file"]) for row in csv.DictReader(stream, delimiter="\t")]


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
    # The official examples really differ in this: the tag-value one leaves out a FilesAnalyzed line.
    first, *others = (
        [finding for finding in all_findings(sbomfit.load(path)) if finding[1] != "component-files-analyzed"]
        for path in shared_files(pattern)
    )
    assert others
    for other in others:
        assert other == first


def test_purl_vectors():
    """No valid purl is refused, and every fault against the core grammar is found."""
    for path in shared_files("vectors/purl/*/*.json"):
        for case in json.loads(path.read_text(encoding="utf-8"))["tests"]:
            if isinstance(case["input"], str) and (path.parent.name == "spec" or not case["expected_failure"]):
                assert bool(Identifier(Scheme.PURL, case["input"]).fault()) == case["expected_failure"], case["input"]
