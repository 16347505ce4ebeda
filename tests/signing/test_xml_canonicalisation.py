"""XML signatures that xmlsec1 made, with each kind of canonicalisation and reference."""

import shutil
import subprocess

import pytest

import sbomfit
from sbomfit.signing.c14n import EXCLUSIVE, INCLUSIVE_1_0, INCLUSIVE_1_1

pytestmark = pytest.mark.skipif(not shutil.which("xmlsec1"), reason="needs xmlsec1")

TEMPLATE = """<?note <a xmlns="urn:a"?>
<c:bom xmlns:c="http://cyclonedx.org/schema/bom/1.6" xmlns="urn:default" xmlns:x="urn:x" version="1"
  xml:lang="de" xml:space="preserve" xml:id="bom" xml:base="https://example.com/a/">
  <c:components xml:lang="en" xml:base="b/"><c:component type="library" bom-ref="lib"><!-- <remark> -->
    <c:name>lib</c:name><c:version xmlns="">1</c:version><other/></c:component></c:components>
  <ds:Signature xmlns:ds="http://www.w3.org/2000/09/xmldsig#"><ds:SignedInfo><!-- remark -->
    <ds:CanonicalizationMethod Algorithm="{algorithm}">{parameters}</ds:CanonicalizationMethod>
    <ds:SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256"/>
    <ds:Reference URI="{uri}"><ds:Transforms>
      <ds:Transform Algorithm="http://www.w3.org/2000/09/xmldsig#enveloped-signature"/>{transforms}</ds:Transforms>
      <ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue/>
    </ds:Reference></ds:SignedInfo><ds:SignatureValue/></ds:Signature>
</c:bom>"""


def inclusive_prefixes(prefixes):
    return f'<!-- remark --><InclusiveNamespaces xmlns="{EXCLUSIVE}" PrefixList="{prefixes}"/>'


def transform(algorithm, parameters=""):
    return f'<ds:Transform Algorithm="{algorithm}">{parameters}</ds:Transform>'


@pytest.fixture
def sign(tmp_path):
    sbomfit.keygen(tmp_path / "key")

    def sign(**fields):
        (tmp_path / "template.xml").write_bytes(TEMPLATE.format(**fields).encode())
        command = ["xmlsec1", "--sign", "--id-attr:bom-ref", "component", "--privkey-pem", "key"]
        if b"lax-key-search" in subprocess.run(["xmlsec1", "--help-all"], capture_output=True).stdout:
            command.append("--lax-key-search")
        return subprocess.run([*command, "template.xml"], cwd=tmp_path, check=True, capture_output=True).stdout

    return sign


@pytest.fixture
def status(tmp_path):
    return lambda content: sbomfit.verify_signatures(sbomfit.load(content), tmp_path / "key.pub").status


@pytest.mark.parametrize(
    ("uri", "expected"),
    [("", "trusted"), ("#xpointer(/)", "trusted"), ("#lib", "partial"), ("#xpointer(id('lib'))", "partial")],
    ids=["document", "document with comments", "element", "element with comments"],
)
@pytest.mark.parametrize(
    ("algorithm", "parameters"),
    [
        pytest.param(INCLUSIVE_1_0, "", id="1.0"),
        pytest.param(f"{INCLUSIVE_1_0}#WithComments", "", id="1.0 with comments"),
        pytest.param(INCLUSIVE_1_1, "", id="1.1"),
        pytest.param(EXCLUSIVE, "", id="exclusive"),
        pytest.param(EXCLUSIVE, inclusive_prefixes("x"), id="exclusive with a prefix"),
        pytest.param(f"{EXCLUSIVE}WithComments", inclusive_prefixes("#default x"), id="exclusive with #default"),
    ],
)
def test_a_signature_holds_until_the_document_is_changed(sign, status, algorithm, parameters, uri, expected):
    signed = sign(algorithm=algorithm, parameters=parameters, uri=uri, transforms=transform(algorithm, parameters))
    assert status(signed) == expected
    assert status(signed.replace(b">lib<", b">lob<")) == "invalid"


@pytest.mark.parametrize("transforms", ["", transform(EXCLUSIVE) + transform(INCLUSIVE_1_0)], ids=["none", "two"])
def test_a_reference_may_have_no_canonicalisation_or_several(sign, status, transforms):
    assert status(sign(algorithm=EXCLUSIVE, parameters="", uri="", transforms=transforms)) == "trusted"
