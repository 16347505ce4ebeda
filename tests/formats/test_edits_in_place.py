"""What an edit keeps or repairs that the model does not know."""

import pytest
from support import changed, example, load, part, product

import sbomfit
from sbomfit.facts import Facts, with_settings

EDIT = with_settings(Facts(), ["product.copyright=Copyright Acme"])


@pytest.mark.parametrize("encoding", ["xml", "json"])
def test_foreign_xml_survives_an_edit_or_is_reported(encoding):
    plain = sbomfit.convert(product(part("app")), "cyclonedx-1.6", encoding="xml").content
    extended = plain.replace(b"</bom>", b'<x:note xmlns:x="urn:example:x">kept</x:note></bom>')
    fixed = sbomfit.fix(sbomfit.load(extended), "ntia-2021", facts=EDIT, encoding=encoding)
    assert fixed.sbom.valid and b"Copyright Acme" in fixed.content
    assert (b"kept" in fixed.content) == (encoding == "xml")
    assert any("XML extensions" in change.what for change in fixed.changes) == (encoding == "json")


def test_the_shapes_that_bsi_misprints_are_repaired():
    tree = example("cdx")
    composition = {"ref": tree["components"][0]["bom-ref"], "aggregate": "complete"}
    hashes = [{"alg": "SHA-384", "content": "ab" * 48}]
    changed(
        tree,
        {
            "/compositions/-": composition,
            "/components/0/externalReferences": [{"type": "distribution", "hashes": hashes}],
        },
    )
    conversion = sbomfit.convert(load(tree | {"components": {"components": tree["components"]}}), "cyclonedx-1.7")
    assert conversion.lossless and conversion.sbom.valid
    assert hashes[0] in conversion.sbom.tree["components"][0]["hashes"]


@pytest.mark.parametrize("to", [None, "spdx-2.3", "spdx-3.0.1"])
def test_an_edit_leaves_its_input_as_it_was(to):
    sbom = product(part("app"), part("lib"), to=to)
    before = sbomfit.check(sbom, "framing-3"), repr(sbom.tree)
    assert sbomfit.fix(sbom, "framing-3", facts=EDIT).changed
    assert (sbomfit.check(sbom, "framing-3"), repr(sbom.tree)) == before
