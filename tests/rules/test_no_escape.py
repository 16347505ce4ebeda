"""Ways to get an undeserved verdict, in each format: every one fails, and its honest neighbour passes."""

import json

import pytest
from support import FORMATS, findings, load, part, product, rule_result, run, saved

import sbomfit
from sbomfit.standards import STANDARDS

OTHER = "urn:cdx:11111111-2222-4333-8444-555555555555/1"
NO_FILE = {"hashes": [], "properties": []}
HASH = {"alg": "SHA-512", "content": "ab" * 64}


def marked(name, *values):
    return [{"name": name, "value": value} for value in values]


def kind(word, *more):
    return NO_FILE | {"properties": [*marked("sbomfit:kind", word), *more]}


def linked(url):
    return NO_FILE | {"licenses": [], "externalReferences": [{"type": "bom", "url": url}]}


def licensed(expression):
    return {"licenses": [{"expression": expression, "acknowledgement": "concluded"}]}


def errors(standard="bsi-2.1", to=None, **fields):
    return {rule for rule, _ in findings(product(part("app"), part("lib") | fields, to=to), standard)}


FILENAME = marked("bsi:component:filename", "lib.so")
ESCAPES = {
    "zero hash": ({"hashes": [HASH | {"content": "0" * 128}]}, "component-hash"),
    "hash of f": ({"hashes": [HASH | {"content": "F" * 128}]}, "component-hash"),
    "two hashes": ({"hashes": [HASH, HASH | {"content": "cd" * 64}, HASH]}, "component-hash"),
    "logical file": (kind("logical", *FILENAME), "component-hash"),
    "merged into nothing": (kind("merged", *FILENAME), "component-hash"),
    "package called data": (NO_FILE | {"type": "data", "purl": "pkg:npm/lib@1.0"}, "component-hash"),
    "needed device": (NO_FILE | {"type": "device"}, "component-hash"),
    "variable as name": ({"name": "${project.name}"}, "component-name"),
    "invisible name": ({"name": "\u200b"}, "component-name"),
    "variable as filename": ({"properties": marked("bsi:component:filename", "${name}.so")}, "component-filename"),
    "dot as filename": ({"properties": marked("bsi:component:filename", ".")}, "component-filename"),
    "mail to nobody": ({"manufacturer": {"name": "A", "contact": [{"email": "unknown@a.com"}]}}, "component-creator"),
    "malformed link": (linked("urn:cdx:not-a-uuid/0"), "linked-sbom"),
    "nil link": (linked("urn:uuid:00000000-0000-0000-0000-000000000000"), "linked-sbom"),
    "link to nobody": (linked("https://sbom.invalid/lib.json"), "linked-sbom"),
    "unknown licence": (licensed("LicenseRef-scancode-unknown"), "component-license"),
    "partly unknown licence": (licensed("MIT AND LicenseRef-scancode-unknown-license-reference"), "component-license"),
    "listed licence in disguise": (licensed("LicenseRef-Apache-2.0"), "component-license"),
    **{
        url: ({"manufacturer": {"name": "A", "url": [url]}}, "component-creator")
        for url in ("http://NOASSERTION", "https://localhost/", "https://a.invalid")
    },
}
HONEST = {
    "mailto": {"manufacturer": {"name": "A", "url": ["mailto:a@example.com"]}},
    "link": linked(OTHER),
    "operating system": NO_FILE | {"type": "operating-system"},
    "algorithm": NO_FILE | {"type": "cryptographic-asset", "licenses": []},
    "own licence": licensed("LicenseRef-acme-MIT"),
}


@pytest.mark.parametrize("to", [None, "spdx-3.0.1"])
@pytest.mark.parametrize("name", ESCAPES)
def test_an_escape_fails(name, to):
    fields, rule = ESCAPES[name]
    assert rule in errors(to=to, **fields)


@pytest.mark.parametrize("name", HONEST)
def test_its_honest_neighbour_passes(name):
    assert errors(**HONEST[name]) == set()


@pytest.mark.parametrize("to", FORMATS)
@pytest.mark.parametrize(
    "version",
    [
        "${revision}",
        "@VERSION@",
        "{{ version }}",
        "latest",
        "RELEASE",
        "main",
        "1.x",
        "1.+",
        "^1.2",
        "1 || 2",
        "\u200b",
    ],
)
@pytest.mark.parametrize("standard", ["bsi-1.1", "ntia-2021", "cisa-2026", "telco-1.2"])
def test_a_placeholder_or_range_is_no_version_under_any_standard(standard, version, to):
    assert "component-version" in errors(standard, to, version=version)


@pytest.mark.parametrize(
    ("version", "in_purl", "status"),
    [
        ("1.0", "2.0", "warn"),
        ("1.2.3", "1.2.4", "warn"),
        ("1.0", "v1.0.0", "pass"),
        ("2:1.4-1", "1.4-1", "pass"),
        ("2024.01", "2024.1", "pass"),
    ],
)
def test_a_version_is_compared_with_its_purl(version, in_purl, status):
    sbom = product(part("app", version, purl=f"pkg:generic/app@{in_purl}"))
    assert rule_result(sbom, "ntia-2021", "component-version").status == status


@pytest.mark.parametrize("moment", ["0001-01-01T00:00:00Z", "1970-01-01T00:00:00Z"])
def test_a_zero_timestamp_and_a_nil_serial_number_are_warnings(moment):
    tree = product(part("app"), serialNumber="urn:uuid:00000000-0000-0000-0000-000000000000").tree
    sbom = load(tree | {"metadata": tree["metadata"] | {"timestamp": moment}})
    assert [rule_result(sbom, "bsi-2.1", rule).status for rule in ("sbom-timestamp", "sbom-uri")] == ["warn", "warn"]


def test_one_hash_on_everything_fails():
    same = [part(name, hashes=[HASH]) for name in "abc"]
    assert ("component-hash", "a") in findings(product(*same), "bsi-2.1")
    assert findings(product(part("app"), *[entry | {"type": "file"} for entry in same]), "bsi-2.1") == set()


BARE = {"type": "file", "bom-ref": "bare", "name": "bare"}
PLACES = {
    "components": lambda tree: tree["components"].append(BARE),
    "pedigree": lambda tree: tree["components"][0].update(pedigree={"variants": [BARE | {"type": "library"}]}),
    "formulation": lambda tree: tree.update(formulation=[{"components": [BARE]}]),
    "tools": lambda tree: tree["metadata"].update(tools={"components": [BARE | {"type": "library"}]}),
}


@pytest.mark.parametrize("encoding", ["json", "xml"])
@pytest.mark.parametrize("place", PLACES)
def test_a_dependency_is_a_component_wherever_it_is_listed(place, encoding):
    def names_with_errors(tree):
        return {
            name
            for _, name in findings(sbomfit.convert(load(tree), "cyclonedx-1.6", encoding=encoding).sbom, "bsi-2.1")
        }

    PLACES[place](tree := product(part("app"), part("lib")).tree)
    assert names_with_errors(tree) == set()
    tree["dependencies"][0]["dependsOn"].append("bare")
    assert names_with_errors(tree) == {"bare"}


def with_file(name, relationship="CONTAINS", **fields):
    tree = product(part("app"), part("lib"), to="spdx-2.3").tree
    checksums = [{"algorithm": "SHA1", "checksumValue": "12" * 20}]
    tree["files"] = [{"SPDXID": "SPDXRef-file", "fileName": name, "checksums": checksums} | fields]
    tree["relationships"].append(
        {"spdxElementId": "SPDXRef-app", "relationshipType": relationship, "relatedSpdxElement": "SPDXRef-file"}
    )
    return load(tree)


@pytest.mark.parametrize("to", FORMATS)
@pytest.mark.parametrize(("relationship", "fails"), [("CONTAINS", False), ("DYNAMIC_LINK", True)])
def test_a_file_is_a_component_if_it_is_needed_and_a_conversion_keeps_that(relationship, fails, to):
    converted = sbomfit.convert(with_file("./x", relationship), to).sbom
    assert (("component-version", "./x") in findings(converted, "ntia-2021")) is fails


@pytest.mark.parametrize(("name", "fails"), [("./bin/tool", True), ("./logo.png", False)])
def test_bsi_takes_no_binary_as_a_plain_file(name, fails):
    assert (("component-kind", name) in findings(with_file(name, fileTypes=["BINARY"]), "bsi-1.1")) is fails


@pytest.mark.parametrize("parts", [[], ["merged"], ["logical"], ["identified"]], ids=str)
def test_a_logical_product_has_to_be_made_of_some_file(parts):
    sbom = product(part("app") | kind("logical"), *(part("lib") | kind(word) for word in parts))
    assert findings(sbom, "bsi-2.1") == {("component-kind", "app")}


def test_a_link_to_the_same_sbom_or_in_a_circle_describes_nothing(tmp_path):
    def link_to(name):
        return f"{product(part(name)).uri.replace('uuid', 'cdx')}/1#lib"

    assert errors(**linked(link_to("app").replace("#lib", "#app"))) == {"linked-sbom"}
    ours, theirs = (product(part(a), part("lib") | linked(link_to(b))) for a, b in (("app", "other"), ("other", "app")))
    saved(tmp_path, "other.json", theirs)
    assert findings(ours, "ntia-2021", resolver=sbomfit.Resolver(tmp_path)) == {("linked-sbom", None)}


@pytest.mark.parametrize("standard", STANDARDS)
def test_a_version_that_cannot_be_validated_does_not_conform(standard):
    assert ("format-valid", None) in findings(load(product(part("app")).tree | {"specVersion": "1.99"}), standard)


@pytest.mark.parametrize("to", FORMATS)
def test_the_converter_is_no_author(to):
    del (tree := product(part("app")).tree)["metadata"]["manufacturer"]
    assert ("sbom-creator", None) in findings(sbomfit.convert(load(tree), to).sbom, "ntia-2021")


@pytest.mark.parametrize(
    ("comment", "status"),
    [
        ("Analyzed", "pass"),
        ("A build SBOM.", "pass"),
        ("Includes open source software.", "fail"),
        ("Not analyzed.", "fail"),
    ],
)
def test_a_types_word_counts_only_where_it_is_about_the_sbom(comment, status):
    (tree := product(part("app"), to="spdx-2.3").tree)["creationInfo"]["comment"] = comment
    assert rule_result(load(tree), "telco-1.0", "sbom-type").status == status


def cisa(to=None, **fields):
    library = {key: value for key, value in (part("lib") | fields).items() if value is not None}
    (tree := product(part("app"), library).tree)["metadata"] |= {"lifecycles": [{"phase": "build"}]}
    return sbomfit.convert(load(tree), to or "cyclonedx-1.6").sbom


@pytest.mark.parametrize("to", FORMATS)
@pytest.mark.parametrize("state", ["unknown", "withheld"])
@pytest.mark.parametrize(
    ("key", "element"),
    [
        ("version", "Version"),
        ("purl", "Identifiers"),
        ("hashes", "Hash Value"),
        ("licenses", "License"),
        ("manufacturer", "Producer"),
    ],
)
def test_cisa_takes_a_field_that_is_stated_as_unknown_or_withheld(key, element, state, to):
    assert not sbomfit.check(cisa(**{key: None}), "cisa-2026").conformant  # SPDX has to write NOASSERTION
    stated = cisa(to, **{key: None}, properties=marked(f"cdx:cisa:{state}-information", f"Component {element}"))
    result = sbomfit.check(stated, "cisa-2026")
    assert (result.conformant, result.stated_unknowns) == (True, 1)
    assert any(finding.message.endswith(f"stated as {state}") for rule in result.rules for finding in rule.findings)


def test_cisa_takes_a_commit_hash_and_a_stated_unknown_on_the_document():
    commit = [{"type": "vcs", "url": f"https://example.com/lib.git#{'1a' * 20}"}]
    assert findings(cisa(purl=None, externalReferences=commit), "cisa-2026") == set()
    del (tree := cisa().tree)["metadata"]["lifecycles"]
    assert findings(load(tree), "cisa-2026") == {("sbom-type", None)}
    tree["metadata"]["properties"] = marked("cdx:cisa:unknown-information", "SBOM Generation Context")
    assert findings(load(tree), "cisa-2026") == set()


@pytest.mark.parametrize("report", ["text", "markdown", "html"])
def test_the_verdict_line_counts_stated_unknowns(tmp_path, report):
    path = saved(tmp_path, "s.json", product(part("app"), part("lib"), stated={"lib": "unknown"}))
    assert ", with 1 value stated as unknown" in run("check", path, "-s", "bsi-2.1", "--format", report).stdout


def test_the_cra_asks_little_and_the_fda_asks_for_support():
    bare = product(
        {"type": "application", "bom-ref": "app", "name": "app"}, {"type": "library", "bom-ref": "lib", "name": "lib"}
    )
    assert findings(bare, "eu-cra") == set()
    assert findings(load(bare.tree | {"dependencies": []}), "eu-cra") == {("component-dependencies", "app")}
    unlicensed = product(part("app", licenses=[]))
    assert findings(unlicensed, "fda-2026") == set() != findings(unlicensed, "framing-3")
    assert {("component-support-level", "app"), ("component-end-of-support", "app")} <= findings(
        unlicensed, "fda-2026", "warning"
    )


def test_support_is_shown_and_meets_the_fda(tmp_path):
    support = marked("sbomfit:support-level", "support") + marked(
        "cdx:lifecycle:milestone:endOfSupport", "2030-01-02T00:00:00Z"
    )
    sbom = product(part("app", properties=support))
    assert not [rule for rule, _ in findings(sbom, "fda-2026", "warning") if "support" in rule]
    assert run("show", saved(tmp_path, "s.json", sbom), "--view", "components").stdout.split()[-2:] == [
        "support",
        "2030-01-02",
    ]


def test_sarif_keeps_to_githubs_limit_and_counts_the_rest(tmp_path, monkeypatch):
    bare = [{"type": "library", "bom-ref": f"c{n}", "name": f"c{n}"} for n in range(40)]
    paths = [saved(tmp_path, f"{n}.json", product(*bare)) for n in range(2)]
    whole = json.loads(run("check", *paths, "-s", "bsi-2.1", "--format", "sarif", "-j", 1).stdout)["runs"][0]
    monkeypatch.setattr("sbomfit.reports.check.sarif.MAX_RESULTS", 300)
    cut = json.loads(run("check", *paths, "-s", "bsi-2.1", "--format", "sarif", "-j", 1).stdout)["runs"][0]
    assert (
        len(cut["results"]) <= 300 < len(whole["results"]) == len(cut["results"]) + cut["properties"]["resultsLeftOut"]
    )
    assert {result["ruleId"] for result in cut["results"]} == {result["ruleId"] for result in whole["results"]}
