"""What a reader skips is reported, and what is written meets SPDX's text."""

import base64
import hashlib
import json
import os
import subprocess
import sys
from copy import deepcopy

import pytest
from support import changed, entry, findings, load, named_edges, part, places, product, saved

import sbomfit
from sbomfit.facts import with_settings
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses.names import expression_for
from sbomfit.model.normalize import to_uri

MARKER = "zq7marker"
# A conversion writes the names of the format anew, and ids that are malformed.
WRITTEN_ANEW = ("/bomFormat", "/specVersion", "/spdxVersion", "/@context", "/SPDXID", "/spdxId", "/@id")


def sample(to=None):
    return product(part("app"), part("lib"), to=to)


def effects(conversion):
    return {change.effect for change in conversion.changes}


@pytest.mark.parametrize("to", ["cyclonedx-1.6", "spdx-2.3", "spdx-3.0.1"], ids="to {}".format)
@pytest.mark.parametrize("start", ["cyclonedx-1.6", "spdx-2.3", "spdx-3.0.1"])
@pytest.mark.parametrize("value", [MARKER, [MARKER, "x"], {"text": MARKER}], ids=["text", "list", "object"])
def test_a_marker_at_any_place_is_kept_or_a_loss_is_reported(start, value, to):
    tree = sample(start).tree
    silent = set()
    anew = (*WRITTEN_ANEW, "/creationInfo") if start == "spdx-3.0.1" else WRITTEN_ANEW  # there it is an id
    for pointer in (pointer for pointer in places(tree) if pointer and not pointer.endswith(anew)):
        try:
            source = load(changed(deepcopy(tree), {pointer: deepcopy(value)}))
        except sbomfit.ReadError:
            continue
        conversion = sbomfit.convert(source, to)
        is_named = MARKER in str(conversion.changes).lower() or not conversion.lossless
        if MARKER.encode() not in conversion.content.lower() and not is_named:
            silent.add(pointer)
    assert not silent, sorted(silent)


@pytest.mark.parametrize(
    ("encoding", "old", "new"),
    [
        ("json", '"name": "lib"', f'"name": "{MARKER}", "name": "lib"'),
        ("json", '"name": "lib"', f'"name": "{MARKER}", "name": "lib", "description": "\\u003a"'),
        ("xml", "<manufacturer>", f"<manufacturer>{MARKER}"),
        ("tag-value", "PackageName: lib", f"PackageName: lib\n{MARKER}"),
    ],
    ids=["duplicate key", "duplicate key and escaped colon", "stray XML text", "line without a tag"],
)
def test_what_the_parser_passes_over_is_reported_by_check_and_as_lost(encoding, old, new):
    to = "spdx-2.3" if encoding == "tag-value" else "cyclonedx-1.6"
    text = sbomfit.convert(sample(), to, encoding=encoding).content.decode()
    source = sbomfit.load(text.replace(old, new, 1).encode())
    assert ("format-valid", None) in findings(source, "ntia-2021") | findings(source, "ntia-2021", "warning")
    assert any(MARKER in change.example for change in sbomfit.convert(source, to).changes if change.effect == "dropped")


def test_other_text_around_the_json_is_named():
    content = sample().content
    assert (
        MARKER
        in sbomfit.convert(sbomfit.load(content + json.dumps([MARKER]).encode()), "cyclonedx-1.6").changes[0].example
    )
    with pytest.raises(sbomfit.ReadError, match=r"line 1: .*begins on line 2"):
        sbomfit.load(b"WARN no cache\n" + sample("spdx-2.3").content)


def test_spdx_2_is_normalized_within_its_own_format():
    digest = hashlib.sha256(b"a").digest()
    file = {
        "SPDXID": "SPDXRef-f",
        "fileName": "/bin/a",
        "checksums": [{"algorithm": "SHA256", "checksumValue": digest.hex()}],
    }
    tree = sample("spdx-2.3").tree | {"files": [file]}
    tree["packages"][1] |= {
        "filesAnalyzed": False,
        "hasFiles": ["SPDXRef-f", "SPDXRef-absent"],
        "downloadLocation": "a/b",
    }
    tree["packages"][1] |= {"licenseConcluded": "MIT | Homegrown", "primaryPackagePurpose": "OPERATING-SYSTEM"}
    tree["packages"][1]["checksums"] = [{"algorithm": "SHA256", "checksumValue": base64.b64encode(digest).decode()}]
    source = load(tree)
    assert source.valid and len(source.cautions) == 4
    conversion = sbomfit.convert(source, "spdx-2.3")
    written = conversion.sbom.tree["packages"][1]
    assert (written["licenseConcluded"], written["checksums"][0]["checksumValue"]) == (
        "MIT OR LicenseRef-Homegrown",
        digest.hex(),
    )
    assert [caution.message.partition(":")[0] for caution in conversion.sbom.cautions] == [
        "a file has no SHA-1 (SPDX 2 clause 8.4)"
    ]
    assert conversion.sbom.broken_references == [] and effects(conversion) == {"dropped", "kept", "mended"}


@pytest.mark.parametrize("hash_seed", ["1", "2"])
def test_new_licence_definitions_have_the_same_order_in_every_run(tmp_path, hash_seed):
    tree = sample("spdx-2.3").tree
    tree["packages"][1] |= {
        "licenseConcluded": "LicenseRef-concluded",
        "licenseDeclared": "LicenseRef-declared",
        "licenseInfoFromFiles": ["LicenseRef-observed"],
    }
    command = [sys.executable, "-m", "sbomfit", "convert", saved(tmp_path, "s.json", tree), "--to", "spdx-2.3"]
    environment = os.environ | {"PYTHONHASHSEED": hash_seed}
    output = subprocess.run([*command, "-o", "-"], env=environment, capture_output=True, check=True).stdout
    defined = [definition["licenseId"] for definition in json.loads(output)["hasExtractedLicensingInfos"]]
    assert defined == ["LicenseRef-concluded", "LicenseRef-declared", "LicenseRef-observed"]


def test_spdx_3_keeps_the_notes_of_spdx_2():
    tree = sample("spdx-2.3").tree
    note = {
        "annotator": "Person: Ida",
        "annotationDate": "2026-02-01T00:00:00Z",
        "annotationType": "REVIEW",
        "comment": "c1",
    }
    tree["packages"][1] |= {"sourceInfo": "s1", "attributionTexts": ["a1"], "annotations": [note]}
    conversion = sbomfit.convert(load(tree), "spdx-3.0.1")
    assert conversion.lossless and all(f'"{text}"'.encode() in conversion.content for text in ("s1", "a1", "c1"))


@pytest.mark.parametrize(
    ("license", "kept"),
    [
        ({"id": "Zlib", "name": "zlib licence"}, "Zlib"),
        ({"url": "https://example.com/terms"}, "https://example.com/terms"),
        ({"id": "Zlib OR MIT"}, "Zlib OR MIT"),
    ],
    ids=["id and name", "only a URL", "expression as id"],
)
def test_a_licence_in_a_forbidden_form_is_kept(license, kept):
    conversion = sbomfit.convert(product(part("app", licenses=[{"license": license}])), "cyclonedx-1.6")
    assert conversion.sbom.valid and entry(conversion, "app").distribution_licenses[0].text == kept


def test_values_whose_meaning_is_plain_are_mended_and_others_are_not_guessed():
    assert to_uri("ssh://git@example.com:tern/reed.git") == "ssh://git@example.com/tern/reed.git"
    assert to_uri("ssh://git@example.com:2222/reed.git") == "ssh://git@example.com:2222/reed.git"
    assert (expression_for("MPL-2.0 & (Zlib | ISC)"), expression_for("LGPLv2+")) == ("MPL-2.0 AND (Zlib OR ISC)", None)


@pytest.mark.parametrize("purl", ["pkg:maven/a@1", "pkg:pypi/a/b@1", "pkg:generic/a%zz", "pkg:generic/a?x=1&x=2"])
def test_a_purl_against_the_rules_of_its_type_is_a_warning(purl):
    assert ("component-identifier", "app") in findings(product(part("app", purl=purl)), "cisa-2026", "warning")
    assert Identifier(Scheme.PURL, "pkg:npm/%40a/b@1?x=1&y=2").doubt() is None


def test_the_product_does_not_come_to_depend_on_its_copy_or_on_what_it_provides():
    edges = [{"ref": "app", "provides": ["api"]}, {"ref": "copy", "dependsOn": ["lib"]}]
    source = product(
        part("app"), part("app") | {"bom-ref": "copy"}, part("lib"), part("api"), dependencies=edges, compositions=[]
    )
    assert named_edges(sbomfit.fix(source, "ntia-2021").sbom) == {("app", "lib")}


def test_a_conformant_file_that_would_gain_only_unknowns_stays_as_it_is():
    source = product(part("app"), part("lib"), compositions=[])
    assert sbomfit.fix(source, "ntia-2021").content == source.content


@pytest.mark.parametrize(("to", "is_kept"), [("spdx-2.3", False), ("spdx-3.0.1", True)])
def test_a_file_without_a_checksum_does_not_become_a_package(to, is_kept):
    tree = sample("spdx-2.3").tree | {"files": [{"SPDXID": "SPDXRef-f", "fileName": "./notes.txt"}]}
    fixed = sbomfit.fix(load(tree), "ntia-2021", to=to)
    assert fixed.sbom.component_count == 2 and b"0" * 40 not in fixed.content
    assert (b"notes.txt" in fixed.content, "notes.txt" in str(fixed.changes)) == (is_kept, not is_kept)


@pytest.mark.parametrize("to", [None, "spdx-2.3", "spdx-3.0.1"])
def test_an_explicit_empty_list_gets_edges_only_from_the_facts(to):
    source = product(part("app"), part("lib"), dependencies=[{"ref": "app", "dependsOn": []}], compositions=[], to=to)
    fixed = sbomfit.fix(source, "ntia-2021")
    assert named_edges(fixed.sbom) == set() and "product.depends_on" in fixed.notices[0].message
    told = sbomfit.fix(source, "ntia-2021", facts=with_settings(sbomfit.load_facts(), ["product.depends_on=*"]))
    assert named_edges(told.sbom) == {("app", "lib")} and told.conformant


@pytest.mark.parametrize("to", [None, "spdx-3.0.1"], ids=["as read", "converted"])
def test_a_supplier_that_is_stated_as_unknown_stays_so_in_spdx_3(to):
    tree = sample("spdx-2.3").tree
    tree["packages"][1] |= {"supplier": "NOASSERTION", "originator": "NOASSERTION"}
    source = sbomfit.convert(load(tree), to).sbom if to else load(tree)
    assert ("component-supplier", "lib") not in findings(source, "framing-3")


@pytest.mark.parametrize(
    ("kind", "locator", "is_reported"),
    [
        pytest.param("advisory", "https://example.com/a", False, id="public advisory"),
        pytest.param("advisory", "http://localhost:80/a", True, id="local advisory"),
        pytest.param("npm", "@a/b@1", False, id="npm with version"),
        pytest.param("npm", "b", True, id="npm without version"),
        pytest.param("nuget", "a/1", False, id="nuget with version"),
        pytest.param("nuget", "a", True, id="nuget without version"),
    ],
)
def test_a_locator_of_the_wrong_form_is_a_warning_and_named_when_written(kind, locator, is_reported):
    tree = sample("spdx-2.3").tree
    category = "SECURITY" if kind == "advisory" else "PACKAGE-MANAGER"
    reference = {"referenceCategory": category, "referenceType": kind, "referenceLocator": locator}
    tree["packages"][1]["externalRefs"].append(reference)
    assert bool(load(tree).cautions) == is_reported
    assert ("kept" in effects(sbomfit.convert(load(tree), "spdx-2.3"))) == is_reported


def test_a_value_that_only_a_message_quotes_is_reported_as_lost():
    tree = sample("spdx-3.0.1").tree
    tree["@graph"].append({"type": "NoSuchClass", "spdxId": "urn:x:1"})  # so that it cannot be repaired in place
    document = next(element for element in tree["@graph"] if element["type"] == "SpdxDocument")
    document["profileConformance"] = [MARKER]
    conversion = sbomfit.convert(load(tree), "spdx-3.0.1")
    assert any(MARKER in change.example for change in conversion.changes if change.effect == "dropped")
