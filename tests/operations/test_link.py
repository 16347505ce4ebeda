import json
import os

import pytest
from oracles import assert_valid
from support import FORMATS, SHARED, load, named_edges, needs_shared, part, product, rule_result, run

import sbomfit
from sbomfit.model.references import Address

SERIAL = "3e671687-395b-41f5-a30f-a58921a69b79"


def saved(folder, name, document):
    (folder / name).write_bytes(document.content)
    return sbomfit.load(folder / name)


def linked_faults(sbom, *folders, standard="bsi-2.1"):
    rules = sbomfit.check(sbom, standard, resolver=sbomfit.Resolver(*folders)).rules
    return [f"{f.severity}: {f.message}" for rule in rules if rule.id == "linked-sbom" for f in rule.findings]


def referring(own, url, /, **fields):
    stub = {key: part("lib")[key] for key in ("type", "bom-ref", "name", "version", "manufacturer")}
    return product(part(own), stub | {"externalReferences": [{"type": "bom", "url": url}]} | fields)


@pytest.mark.parametrize("element", ["a b", "pkg:npm/%40a/b@1?x=y#z", "ü"])
def test_a_bom_link_survives_writing_and_parsing(element):
    address = Address(f"urn:uuid:{SERIAL}", "3", element)
    assert str(address).startswith(f"urn:cdx:{SERIAL}/3#")
    assert str(address).isascii()
    assert Address.parse(str(address)) == address


def test_a_bom_link_into_the_same_bom_is_a_local_edge():
    edges = [{"ref": "app", "dependsOn": [f"urn:cdx:{SERIAL}/1#l%69b"]}]
    sbom = product(part("app"), part("lib"), serialNumber=f"urn:uuid:{SERIAL}", dependencies=edges)
    assert named_edges(sbom) == {("app", "lib")}


@pytest.mark.parametrize("ours", FORMATS)
@pytest.mark.parametrize("theirs", FORMATS)
def test_a_link_is_found_again_and_one_changed_byte_is_caught(tmp_path, ours, theirs):
    supplier = saved(tmp_path, "lib.json", product(part("lib", maker="Bob"), to=theirs))
    revised = sbomfit.link(product(part("app"), to=ours), [supplier])
    assert_valid(revised)
    sbom = sbomfit.load(revised.content)
    assert (sbom.valid, named_edges(sbom)) == (True, {("app", "lib")})
    assert rule_result(sbom, "bsi-2.1", "linked-sbom").status == "unchecked"
    faults = linked_faults(sbom, tmp_path)
    assert [fault.partition("lib.json ")[2][:16] for fault in faults] == ["does not conform"] * (theirs == "spdx-2.3")
    if "spdx-2.3" not in (ours, theirs):
        assert sbomfit.check(sbom, "bsi-2.1", resolver=sbomfit.Resolver(tmp_path)).conformant
    (tmp_path / "lib.json").write_bytes(supplier.content.replace(b"Bob", b"Rob", 1))
    assert all("was altered" in fault for fault in linked_faults(sbom, tmp_path) or [""])
    assert all("was not found" in fault for fault in linked_faults(sbom) or [""])


@pytest.mark.parametrize("to", FORMATS)
def test_linking_a_new_release_replaces_the_old_link(tmp_path, to):
    old = product(part("lib"), serialNumber=f"urn:uuid:{SERIAL}")
    sbom = sbomfit.load(sbomfit.link(product(part("app"), to=to), [old]).content)
    revised = sbomfit.link(sbom, [saved(tmp_path, "new.json", product(part("lib", "2.0")))])
    sbom = sbomfit.load(revised.content)
    assert [entry.version for entry in sbom.entries if entry.name == "lib"] == ["2.0"]
    assert linked_faults(sbom, tmp_path) == []
    assert SERIAL.encode() not in revised.content


def test_a_fault_deep_in_the_chain_names_the_chain_and_cycles_end(tmp_path):
    saved(tmp_path, "a.json", referring("a", "https://example.com/sboms/b.json"))
    saved(tmp_path, "b.json", referring("lib", "https://example.com/sboms/c.json", name="c", **{"bom-ref": "c"}))
    saved(tmp_path, "c.json", referring("c", "https://example.com/sboms/a.json", name="a", version="0.9", licenses=7))
    faults = [f.replace(f"{tmp_path}{os.sep}", "") for f in linked_faults(sbomfit.load(tmp_path / "a.json"), tmp_path)]
    assert faults == [
        "warning: a.json -> b.json -> c.json -> a.json prevails over the SBOM that links to it: "
        "it gives the version '1.0', not '0.9'",
        "error: a.json -> b.json -> c.json does not conform: format-valid",
    ]


def test_the_version_and_the_element_have_to_exist(tmp_path):
    saved(tmp_path, "lib.json", product(part("lib"), serialNumber=f"urn:uuid:{SERIAL}", version=2))
    assert linked_faults(referring("app", f"urn:cdx:{SERIAL}/2#lib"), tmp_path) == []
    assert "there is version 2" in linked_faults(referring("app", f"urn:cdx:{SERIAL}/1"), tmp_path)[0]
    assert "has no element 'x'" in linked_faults(referring("app", f"urn:cdx:{SERIAL}/2#x"), tmp_path)[0]


def test_a_target_that_only_identifies_the_component_does_not_serve(tmp_path):
    outside = part("lib", scope="excluded", hashes=[], properties=[])
    saved(tmp_path, "other.json", product(part("other"), outside, serialNumber=f"urn:uuid:{SERIAL}"))
    assert "only identifies lib" in linked_faults(referring("app", f"urn:cdx:{SERIAL}/1#lib"), tmp_path)[0]


def test_an_sbom_without_a_uri_is_named_by_its_hash(tmp_path):
    tree = json.loads(product(part("lib")).content)
    del tree["serialNumber"]
    revised = sbomfit.link(product(part("app")), [saved(tmp_path, "x.json", load(tree))])
    assert b"ni:///sha-256;" in revised.content
    assert linked_faults(sbomfit.load(revised.content), tmp_path) == []


def test_a_bundle_holds_the_whole_chain(tmp_path):
    (deep := tmp_path / "deep").mkdir()
    leaf = saved(deep, "sbom.json", product(part("leaf")))
    saved(tmp_path, "sbom.json", sbomfit.link(product(part("lib")), [leaf]))
    saved(tmp_path, "app.json", product(part("app")))
    arguments = ("link", tmp_path / "app.json", tmp_path / "sbom.json", "-o", tmp_path / "out.json", "--bundle")
    lacking = run(*arguments, tmp_path / "lacking")
    assert (lacking.exit_code, "was not found" in lacking.output) == (1, True)
    assert run(*arguments, tmp_path / "all", "--resolve", deep).exit_code == 0
    assert sorted(path.name for path in (tmp_path / "all").iterdir()) == ["2-sbom.json", "out.json", "sbom.json"]
    assert run("check", tmp_path / "all/out.json", "-s", "bsi-2.1", "--resolve", tmp_path / "all").exit_code == 0
    assert run("check", tmp_path / "out.json", "--resolve", tmp_path / "lacking").exit_code == 1


@needs_shared
@pytest.mark.parametrize("folder", ["linked-zephyr", "linked-yocto-time", "linked-bomlink-vex-cisa-case-7"])
def test_real_sets_resolve_and_each_absent_target_is_named(folder):
    sboms = [sbomfit.load(path) for path in (SHARED / "corpus" / folder).iterdir()]
    faults = [fault for sbom in sboms for fault in linked_faults(sbom, SHARED / "corpus" / folder)]
    wanted = {entry["spdxDocument"] for sbom in sboms for entry in sbom.tree.get("externalDocumentRefs", ())}
    absent = wanted - {sbom.uri for sbom in sboms}
    assert {fault.split()[-4] for fault in faults if fault.endswith("was not found")} == absent
    assert all(
        fault.endswith("was not found") or "not conform" in fault or "repeat its creator" in fault for fault in faults
    )
    assert faults


def test_a_namesake_in_another_group_is_not_taken_for_the_suppliers_product():
    ours = product(part("app"), part("core", group="@a", purl="pkg:npm/%40a/core@1.0"))
    linked = sbomfit.load(sbomfit.link(ours, [product(part("core", group="@b", purl="pkg:npm/%40b/core@1.0"))]).content)
    assert [(e.group, bool(e.link("bom"))) for e in linked.entries if e.name == "core"] == [("@a", False), ("@b", True)]


def test_only_some_standards_ask_that_a_linked_sbom_conforms(tmp_path):
    sbom = sbomfit.load(
        sbomfit.link(product(part("app")), [saved(tmp_path, "l.json", product(part("lib"), part("x", "")))]).content
    )
    assert [linked_faults(sbom, tmp_path, standard=s)[0].split(":")[0] for s in ("bsi-2.1", "ntia-2021")] == [
        "error",
        "warning",
    ]


def test_a_namesake_by_another_creator_is_linked_beside_the_first():
    sbom = product(part("app"))
    for version, maker in (("1.0", "Alpha"), ("7.0", "Beta")):
        sbom = sbomfit.load(sbomfit.link(sbom, [product(part("firmware", version, maker))]).content)
    assert [entry.version for entry in sbom.entries if entry.name == "firmware"] == ["1.0", "7.0"]
