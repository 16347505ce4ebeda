"""A component keeps its own signature only while it stays as it was signed."""

import pytest
from support import part, product

import sbomfit
from sbomfit.facts import with_settings

SIGNED = {"signature": {"algorithm": "ES256", "value": "AAAA"}}
EDITS = {
    "fix": lambda sbom: sbomfit.fix(sbom, "bsi-2.1", facts=with_settings(sbomfit.Facts(), ["inner.copyright=Acme"])),
    "trim": lambda sbom: sbomfit.fix(sbom, "bsi-2.1", shipped_only=True),
    "redact": lambda sbom: sbomfit.redact(sbom, "inner", reason="contract"),
}


@pytest.mark.parametrize("name", EDITS)
def test_a_change_inside_a_signed_component_removes_its_signature(name):
    inner = part("inner", **({"scope": "excluded"} if name == "trim" else SIGNED))
    result = EDITS[name](product(part("app"), part("outer", components=[inner], **SIGNED), part("other", **SIGNED)))
    assert [entry.name for entry in result.sbom.entries if "signature" in entry.node] == ["other"]
    assert any("would break" in change.what for change in result.changes)
