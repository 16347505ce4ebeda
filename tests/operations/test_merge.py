import json
from collections import Counter

import pytest
from oracles import assert_valid
from support import FORMATS, SHARED, changed, example, load, named_edges, needs_shared, part, product, run, shared_files

import sbomfit
from sbomfit.facts import Facts, with_settings
from sbomfit.model.graph import DEPENDENCY, reachable, successors

ROOT = ["product.name=suite", "product.version=1", "product.license=MIT", "product.creator=Zed <zed@example.com>"]
FACTS = with_settings(Facts(), [*ROOT, "sbom.creator=Zed <zed@example.com>"])


def merged(*sboms, **options):
    created = sbomfit.merge(sboms, **({"facts": FACTS} | options))
    assert_valid(created)
    sbom = sbomfit.load(created.content)
    assert (sbom.valid, sbom.broken_references) == (True, [])
    return sbom


def named(sbom, name):
    return [entry for entry in sbom.entries if entry.name == name]


@pytest.mark.parametrize("to", ["cyclonedx-1.6", "spdx-3.0.1"])
@pytest.mark.parametrize("by_link", [False, True], ids=["by duplicate", "by link"])
def test_framings_acme_example_keeps_its_four_completeness_values(tmp_path, to, by_link):
    acme = product(part("Application", "1.1"), part("Buffer", "2.2", "Bingo"), stated={"Buffer": "unknown"}, to=to)
    engine = part("Engine", "3.1", "Carol")
    bob = product(part("Browser", "2.1", "Bob"), engine, author="Bob", stated={"Browser": "incomplete"}, to=to)
    if by_link:
        (tmp_path / "bob.json").write_bytes(bob.content)
        sbom = merged(sbomfit.load(sbomfit.link(acme, [bob]).content), resolver=sbomfit.Resolver(tmp_path), facts=None)
    else:
        sbom = merged(bob, into=acme, facts=None)
    assert named_edges(sbom) == {("Application", "Browser"), ("Application", "Buffer"), ("Browser", "Engine")}
    assert [
        (e.name, e.dependency_completeness, e.recorded_by[0].split()[0])
        for e in sorted(sbom.entries, key=lambda e: e.name)
    ] == [
        ("Application", "complete", "Acme"),
        ("Browser", "incomplete", "Bob"),
        ("Buffer", "unknown", "Acme"),
        ("Engine", "complete", "Bob"),
    ]
    assert sbomfit.check(sbom, "bsi-2.1").conformant
    assert sbom.uri != acme.uri


@pytest.mark.parametrize("source", FORMATS)
@pytest.mark.parametrize("to", FORMATS)
def test_identical_components_are_united_and_ids_prove_nothing(source, to):
    first = product(part("a"), part("same"), part("twin"), part("x", **{"bom-ref": "id"}), to=source)
    twin, other = part("twin", copyright="Someone else"), part("y", **{"bom-ref": "id"})
    second = product(part("b"), part("same", **{"bom-ref": "else"}), twin, other, author="Bob", to=source)
    sbom = merged(first, second, to=to)
    assert sorted(entry.name for entry in sbom.entries) == ["a", "b", "same", "suite", "twin", "twin", "x", "y"]
    expected = {("suite", "a"), ("suite", "b"), ("a", "x"), ("b", "y")}
    assert named_edges(sbom) == expected | {(user, name) for user in "ab" for name in ("same", "twin")}
    assert [author.split()[0] for author in named(sbom, "same")[0].recorded_by] == ["Acme", "Bob"]


@pytest.mark.parametrize("source", FORMATS)
@pytest.mark.parametrize("to", FORMATS)
def test_links_among_the_inputs_become_local_and_others_stay(source, to):
    near, far = product(part("near"), part("deep"), to=source), product(part("far"))
    ours = sbomfit.load(sbomfit.link(product(part("app"), to=source), [near, far]).content)
    sbom = merged(near, ours, to=to)
    assert named_edges(sbom) == {("suite", "app"), ("app", "near"), ("near", "deep"), ("app", "far")}
    assert [entry.link("bom") for entry in named(sbom, "near")] == [None]
    assert far.uri[9:] in named(sbom, "far")[0].link("bom").url
    assert near.uri.partition("#")[0][9:] not in json.dumps(sbom.tree)


def test_a_link_to_an_altered_input_is_an_error_and_stays():
    ours = sbomfit.load(sbomfit.link(product(part("app")), [product(part("lib"))]).content)
    created = sbomfit.merge([ours, product(part("lib", copyright="x"))], facts=FACTS)
    assert (created.conformant, created.components) == (False, 4)


@pytest.mark.parametrize("source", FORMATS[1:])
@pytest.mark.parametrize("to", ["cyclonedx-1.7", *FORMATS[1:]])
def test_a_license_ref_with_two_meanings_is_renamed(source, to):
    def own(name, text):
        return product(
            part(name, licenses=[{"license": {"name": "LicenseRef-1", "text": {"content": text}}}]), to=source
        )

    sbom = merged(own("a", "First"), own("b", "Second"), own("c", "First"), to=to)
    texts = {license.id: license.body for license in sbom.custom_licenses}
    found = [named(sbom, name)[0].distribution_licenses[0] for name in "abc"]
    assert [license.body or texts[license.text] for license in found] == ["First", "Second", "First"]
    assert [license.text for license in found] == ["LicenseRef-1", "LicenseRef-1-2", "LicenseRef-1"]


def test_completeness_is_never_raised():
    def claim(*statements):
        inputs = [product(part(f"p{n}"), part("lib"), **fields) for n, fields in enumerate(statements)]
        return named(merged(*inputs), "lib")[0].dependency_completeness

    assert claim({}, {}) == "complete"
    assert claim({}, {"stated": {"lib": "incomplete"}}) == "incomplete"
    assert claim({}, {"compositions": []}) == "unknown"
    assert claim({}, {"dependencies": [{"ref": "lib", "dependsOn": ["p1"]}]}) == "unknown"


@pytest.mark.parametrize(
    ("settings", "expected"), [([], []), (["lib.effective_license=MIT"], ["MIT"])], ids=["no fact", "fact"]
)
def test_effective_licenses_are_set_anew(settings, expected):
    choice = part("lib", licenses=[{"expression": "MIT OR ISC", "acknowledgement": "concluded"}])
    choice["properties"].append({"name": "bsi:component:effectiveLicense", "value": "ISC"})
    sbom = merged(product(choice), facts=with_settings(FACTS, settings))
    assert [license.text for license in named(sbom, "lib")[0].effective_licenses] == expected


def test_cyclonedx_keeps_what_the_model_does_not_know():
    def rich(name):
        sections = {
            "services": [{"bom-ref": "api", "name": f"{name}-api", "endpoints": ["https://example.com/"]}],
            "vulnerabilities": [{"bom-ref": "v", "id": f"V-{name}", "affects": [{"ref": "id"}]}],
        }
        extra = {"bom-ref": "id", "tags": [name], "pedigree": {"ancestors": [{"type": "library", "name": "old"}]}}
        return product(part(name, **extra), **sections)

    target = rich("b")
    vex = {"vulnerabilities": [{"id": "V-c", "affects": [{"ref": f"urn:cdx:{target.uri[9:]}/1#id"}]}]}
    tree = merged(rich("a"), target, load({"bomFormat": "CycloneDX", "specVersion": "1.6"} | vex)).tree
    by_ref = {entry["bom-ref"]: entry for entry in tree["components"]}
    affected = {v["id"]: by_ref[v["affects"][0]["ref"]]["tags"] for v in tree["vulnerabilities"]}
    assert affected == {"V-a": ["a"], "V-b": ["b"], "V-c": ["b"]}
    assert [len(service["endpoints"]) for service in tree["services"]] == [1, 1]
    assert [len(entry["pedigree"]["ancestors"]) for entry in tree["components"]] == [1, 1]


def test_spdx_keeps_what_the_model_does_not_know():
    old = changed(product(part("a"), to="spdx-2.3").tree, {"/packages/0/sourceInfo": "Built by hand"})
    assert merged(load(old), product(part("b")), to="spdx-2.3").tree["packages"][1]["sourceInfo"] == "Built by hand"
    new = product(part("a"), to="spdx-3.0.1")
    note = {"type": "Annotation", "spdxId": "urn:x:note", "annotationType": "review", "subject": new.primaries[0].ref}
    new.tree["@graph"].append(note | {"creationInfo": new.primaries[0].node["creationInfo"]})
    sbom = merged(load(new.tree), product(part("b")))
    assert [e["subject"] for e in sbom.tree["@graph"] if e["type"] == "Annotation"] == [named(sbom, "a")[0].ref]


@pytest.mark.parametrize("to", ["cyclonedx-1.6", "cyclonedx-1.7", "spdx-3.0.1"])
@pytest.mark.parametrize("nested", [False, True], ids=["flat", "nested"])
def test_conformant_inputs_give_a_conformant_output(to, nested):
    sbom = merged(load(example("cdx")), load(example("spdx3")), product(part("a"), part("b")), to=to, nested=nested)
    assert sbomfit.check(sbom, "bsi-2.1").conformant
    assert any((e.source.name, e.relation, e.target.name) == ("a", "contains", "b") for e in sbom.edges) == nested


@pytest.mark.parametrize(
    ("root", "count"), [(("--name", "all", "--version", "1"), 3), (("--into", "b"), 2)], ids=["new root", "listed root"]
)
def test_the_command_needs_a_root_and_passes_over_its_own_output(tmp_path, root, count):
    for name in "ab":
        (tmp_path / f"{name}.json").write_bytes(product(part(name)).content)
    arguments = ("merge", tmp_path, "-o", tmp_path / "all.spdx.json")
    assert "needs a primary component" in run(*arguments).output
    run(*arguments, "--name", "earlier", "--version", "1")
    assert (tmp_path / "all.spdx.json").exists()
    report = json.loads(run(*arguments, *root, "--format", "json").stdout)
    assert (report["components"], report["output"]["format"]) == (count, "spdx")


@needs_shared
@pytest.mark.parametrize("to", FORMATS)
def test_the_whole_corpus_merges_with_every_purl_and_edge(to):
    paths = [
        path
        for path in shared_files("corpus/**/*")
        if path.suffix != ".tsv" and "linked-" not in str(path.relative_to(SHARED))
    ]
    inputs = [sbomfit.load(path) for path in paths]
    sbom = sbomfit.load(sbomfit.merge(inputs, facts=FACTS, to=to).content)
    assert (sbom.valid, sbom.broken_references) == (True, [])
    assert {entry.purl for source in inputs for entry in source.entries} <= {entry.purl for entry in sbom.entries}

    def edges(source):
        ends = [(e.source, e.target) for e in source.edges if e.relation in DEPENDENCY and e.source is not e.target]
        if to.startswith("cyclonedx") and source is not sbom:  # there a plain file is nested in only one holder
            holders = Counter(target for _, target in ends)
            ends = [(a, b) for a, b in ends if b.role.name != "FILE_LISTING" or holders[b] == 1]
        return {tuple(c.purl or c.name.rpartition("/")[2] for c in pair) for pair in ends if all(c.name for c in pair)}

    assert set().union(*map(edges, inputs)) <= edges(sbom)
    build_inputs = [entry for entry in sbom.entries if entry.scope == "excluded"]
    reached = reachable([*sbom.primaries, *build_inputs], successors(sbom.edges, DEPENDENCY))
    apart = {"SERVICE", "RELATIVE", "FOREIGN", "BUILD_INPUT"}
    assert {entry.role.name for entry in sbom.entries if entry not in reached} <= apart


def test_what_a_vulnerability_statement_names_is_not_united():
    safe = [{"id": "V", "analysis": {"state": "not_affected"}, "affects": [{"ref": "ssl"}]}]
    assert (
        len(
            named(merged(product(part("a"), part("ssl"), vulnerabilities=safe), product(part("b"), part("ssl"))), "ssl")
        )
        == 2
    )


def test_a_component_is_not_folded_into_one_of_another_identity():
    sdk = product(part("sdk"), vulnerabilities=[{"bom-ref": "v", "id": "V"}])
    links = [
        {"type": "bom", "url": f"urn:cdx:{sdk.uri[9:]}/1"},
        {"type": "advisories", "url": f"urn:cdx:{sdk.uri[9:]}/1#v"},
    ]
    sbom = merged(product(part("app"), part("foo", externalReferences=links)), sdk)
    assert named_edges(sbom) == {("suite", "app"), ("app", "foo"), ("foo", "sdk")}
    assert [link.url for link in named(sbom, "foo")[0].links] == [f"urn:cdx:{sbom.uri[9:]}/1#v"]


def test_uniting_lists_that_differ_is_reported():
    def user(name, version):
        edges = [{"ref": name, "dependsOn": ["lib"]}, {"ref": "lib", "dependsOn": ["x"]}]
        return product(part(name), part("lib"), part("x", version), dependencies=edges)

    merged = sbomfit.merge([user("b", "2")], into=user("a", "1"))
    assert [notice.message for notice in merged.notices if notice.kind == "conflict"] == [
        "the inputs give lib 1.0 different dependencies; it now has those of all inputs"
    ]


@pytest.mark.parametrize("kind", ["Organization", "Tool", "CreationInfo"])
def test_what_dangles_in_an_spdx_3_input_does_not_dangle_in_the_result(kind):
    tree = product(part("lib"), to="spdx-3.0.1").tree
    tree["@graph"] = [element for element in tree["@graph"] if element["type"] != kind]
    merged = sbomfit.load(sbomfit.merge([load(tree)], into=product(part("app")), to="spdx-3.0.1").content)
    assert (merged.valid, merged.broken_references) == (True, [])
