import json

import pytest
from support import (
    LOG4J,
    SHARED,
    logging,
    needs_shared,
    part,
    product,
    run,
    saved,
)

import sbomfit


def assessed(sbom, *paths):
    exposure = sbomfit.vex(sbom, paths)
    return [(a.status, a.path[-1], a.versions) for a in exposure.assessments], len(exposure.unmatched)


def openvex(*statements):
    common = {"vulnerability": {"name": "CVE-1"}, "products": [{"@id": f"{LOG4J}@2.9"}]}
    return {"@context": "https://openvex.dev/ns/v0.2.0", "statements": [common | entry for entry in statements]}


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        pytest.param({"timestamp": "2026-01-01T08:00:00-05:00"}, ["fixed"], id="later"),
        pytest.param({"timestamp": "2026-01-01T13:00:00+02:00"}, ["affected"], id="earlier"),
        pytest.param({"timestamp": "2026-01-01T12:00:00Z"}, ["affected", "fixed"], id="same time"),
        pytest.param({}, ["affected", "fixed"], id="no time"),
        pytest.param(
            {"timestamp": "2027-01-01T00:00:00Z", "products": [{"@id": f"{LOG4J}@2.17"}]},
            ["affected"],
            id="another version",
        ),
    ],
)
def test_only_a_later_statement_on_the_same_version_replaces_another(tmp_path, second, expected):
    first = {"status": "affected", "timestamp": "2026-01-01T12:00:00Z"}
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


EARLY, LATE = "2026-01-01T00:00:00Z", "2026-06-01T00:00:00Z"
LIB = "pkg:generic/lib@1.0"


def on(purl, status, time=EARLY, within=None):
    whole = {"@id": within, "subcomponents": [{"@id": purl}]} if within else {"@id": purl}
    return {"status": status, "timestamp": time, "products": [whole]}


def users(*names):
    """Of a and b, these use lib."""
    edges = [{"ref": "app", "dependsOn": ["a", "b"]}, *({"ref": name, "dependsOn": ["lib"]} for name in names)]
    return product(part("app"), part("a"), part("b"), part("lib"), dependencies=edges)


def csaf(status, own, products, relations=()):
    def relation(inner, outer):
        ends = {"product_reference": inner, "relates_to_product_reference": outer}
        return {"category": "default_component_of", "full_product_name": {"product_id": f"{outer}:{inner}"}} | ends

    def branch(name, helper):
        leaf = {"product_id": name, "name": name, "product_identification_helper": helper}
        return {"category": "product_version" if "purl" in helper else "product_name", "name": name, "product": leaf}

    return {
        "document": {"csaf_version": "2.0", "tracking": {"current_release_date": LATE}},
        "product_tree": {
            "branches": [branch(*item) for item in products.items()],
            "relationships": [relation(*ends) for ends in relations],
        },
        "vulnerabilities": [{"cve": "CVE-1", "product_status": {status: [own]}}],
    }


def test_clearing_one_use_leaves_the_others(tmp_path):
    path = saved(tmp_path, "v", openvex(on(LIB, "affected"), on(LIB, "not_affected", LATE, "pkg:generic/b")))
    both = sbomfit.vex(users("a", "b"), [path]).assessments
    assert [(found.status, found.path[1]) for found in both] == [("affected", "a 1.0"), ("not_affected", "b 1.0")]
    assert not sbomfit.vex(users("b"), [path]).may_be_affected


def cyclonedx_vex(subject):
    cleared = {"id": "CVE-1", "analysis": {"state": "not_affected", "lastUpdated": LATE}, "affects": [{"ref": "lib"}]}
    return product(part(subject), part("lib"), vulnerabilities=[cleared])


@pytest.mark.parametrize(
    ("later", "is_cleared"),
    [
        (cyclonedx_vex("app"), True),
        (cyclonedx_vex("other"), False),
        (
            csaf(
                "known_not_affected",
                "app:a:l",
                {"l": {"purl": LIB}, "a": {}, "app": {}},
                [("a", "app"), ("l", "app:a")],
            ),
            True,
        ),
        (
            csaf("known_not_affected", "x:a:l", {"l": {"purl": LIB}, "a": {}, "x": {}}, [("a", "x"), ("l", "x:a")]),
            False,
        ),
        (csaf("known_not_affected", "lib", {"lib": {"cpe": "cpe:/a:other:thing"}}), False),
    ],
    ids=[
        "CycloneDX, this product",
        "CycloneDX, another product",
        "CSAF, this product",
        "CSAF, another product",
        "CSAF, another CPE",
    ],
)
def test_a_statement_on_another_product_clears_nothing(tmp_path, later, is_cleared):
    paths = [saved(tmp_path, "1", openvex(on(LIB, "affected"))), saved(tmp_path, "2", later)]
    assert sbomfit.vex(users("a"), paths).may_be_affected is not is_cleared


@pytest.mark.parametrize(
    ("purl", "expected"),
    [
        ("pkg:rpm/acme/zlib-libs@1.2-3?arch=x86_64&distro=acme/nine", [("affected", "zlib-libs 1.2-3", None)]),
        ("pkg:rpm/acme/zlib@1.2-3?arch=src", [("affected", "zlib-libs 1.2-3", None)]),
        ("pkg:rpm/acme/zlib?arch=src", [("affected", "zlib-libs 1.2-3", "that of Acme Linux 9")]),
        ("pkg:rpm/acme/zlib-libs@1.2-3?arch=s390", []),
        ("pkg:rpm/acme/zlib-libs@1.2-4", []),
    ],
    ids=["binary package", "source package", "source without a version", "another architecture", "another release"],
)
def test_a_distributors_statements_reach_an_images_packages(tmp_path, purl, expected):
    own = "pkg:rpm/acme/zlib-libs@1.2-3?arch=x86_64&distro=acme-9.2&upstream=zlib-1.2-3.src.rpm"
    name, system = "zlib-0:1.2-3.x86_64", "Acme Linux 9"
    document = csaf("known_affected", f"{system}:{name}", {name: {"purl": purl}, system: {}}, [(name, system)])
    image = product(part("image"), part("zlib-libs", "1.2-3", purl=own))
    assert assessed(image, saved(tmp_path, "v", document))[0] == expected


def test_an_image_is_known_by_its_digest(tmp_path):
    digest = f"sha256:{'ab' * 32}"
    document = openvex(on(LIB, "affected", within=f"pkg:oci/base@{digest}"))
    document["metadata"] = {"@context": document.pop("@context")}
    assert sbomfit.vex(product(part("image", digest), part("lib")), [saved(tmp_path, "v", document)]).may_be_affected


def test_linked_sboms_count_with_a_resolver(tmp_path):
    saved(tmp_path, "server.json", server := logging("server", "2.9"))
    suite = saved(tmp_path, "suite.json", sbomfit.link(product(part("suite")), [server]))
    statement = saved(tmp_path, "v", openvex({"status": "affected"}))
    alone, resolved = run("vex", suite, statement), run("vex", suite, statement, "--resolve", tmp_path)
    assert (alone.exit_code, "1 link could not be followed" in alone.output) == (0, True)
    assert (resolved.exit_code, "suite 1.0 > server 1.0 > log4j-core 2.9" in resolved.output) == (1, True)


def test_what_matches_nothing_has_its_reason(tmp_path):
    said = (
        on("pkg:generic/lib@2", "affected"),
        on("pkg:generic/z", "affected"),
        on(LIB, "fixed", within="pkg:generic/b"),
    )
    assert [found.reason for found in sbomfit.vex(users("a"), [saved(tmp_path, "v", openvex(*said))]).unmatched] == [
        "it is listed in another version",
        "it is not listed",
        "the SBOM lists the component, but not as a part of the statement's product",
    ]


def test_a_faulty_statement_is_refused_with_its_place(tmp_path):
    with pytest.raises(sbomfit.ReadError, match="/statements/0: 'yesterday' is not a time"):
        sbomfit.vex(users(), [saved(tmp_path, "v", openvex(on(LIB, "fixed", "yesterday")))])
    cycle = csaf("fixed", "a:b", {}, [("b", "a")])
    cycle["product_tree"]["relationships"][0]["product_reference"] = "a:b"
    with pytest.raises(sbomfit.ReadError, match=r"/product_tree/relationships: .* form a cycle"):
        sbomfit.vex(users(), [saved(tmp_path, "v", cycle)])


@pytest.mark.parametrize("other", ["pkg:oci/other@9", "Other Router"])
def test_another_vendors_use_of_a_distributors_package_clears_nothing(tmp_path, other):
    purl = "pkg:deb/debian/openssl@3.0.1"
    path = saved(tmp_path, "v", openvex(on(purl, "affected"), on(purl, "not_affected", LATE, other)))
    assert sbomfit.vex(product(part("image"), part("openssl", "3.0.1", purl=purl)), [path]).may_be_affected


def test_a_guessed_cpe_does_not_hide_a_component(tmp_path):
    path = saved(tmp_path, "v", csaf("known_affected", "lib", {"lib": {"cpe": "cpe:/a:lib:lib"}}))
    assert sbomfit.vex(product(part("app"), part("lib", cpe="cpe:/a:debian:lib")), [path]).may_be_affected


@pytest.mark.parametrize("names", [[], ["readme.txt"]], ids=["empty", "other files"])
def test_a_folder_without_a_vex_document_is_an_error(tmp_path, names):
    folder = tmp_path / "advisories"
    folder.mkdir()
    for name in names:
        (folder / name).touch()
    result = run("vex", saved(tmp_path, "sbom.json", product(part("app"))), folder)
    assert result.exit_code == 2
    assert "no VEX document in this folder" in result.output
