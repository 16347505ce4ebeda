"""Each guard in signing and verifying, with the cause that it names."""

import base64
import hashlib
import json
import re
from pathlib import Path

import pytest
import trustme
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import x25519
from support import part, product

import sbomfit
from sbomfit.signing import c14n, dsse, keys
from sbomfit.signing.claims import MAX_SIGNERS

JSON = product(part("app"), part("lib"))
XML = sbomfit.load(sbomfit.convert(JSON, "cyclonedx-1.6", encoding="xml").content)
IDENTITY = {"identity": "me@example.com", "issuer": "https://example.com"}
TRANSFORM = f'<ds:Transform Algorithm="{c14n.EXCLUSIVE}"/>'
PROVENANCE = "https://slsa.dev/provenance/v1"


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("XDG_CACHE_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    sbomfit.keygen("vendor")
    sbomfit.keygen("stranger")
    Path("sbom.json").write_bytes(JSON.content)


@pytest.fixture
def certified():
    """Write the key `signer`, its certificate `signer.pem`, and the authority `ca.pem`."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path("ca.pem")
    issued = authority.issue_cert("signer@example.com")
    issued.private_key_pem.write_to_path("signer")
    issued.cert_chain_pems[0].write_to_path("signer.pem")


def verify(content, named="vendor.pub", **options):
    if isinstance(content, dict):
        content = json.dumps(content)
    return sbomfit.verify_signatures(sbomfit.load(content.encode()), named, **options)


def signed_tree(key="vendor", **options):
    return json.loads(sbomfit.sign(JSON, key, **options).content)


def signed_xml():
    return sbomfit.sign(XML, "vendor").content.decode()


def envelope(payload, payload_type="application/vnd.in-toto+json"):
    unsigned = {"payloadType": payload_type, "payload": base64.b64encode(json.dumps(payload).encode()).decode()}
    return dsse.sign(unsigned, keys.load_private("vendor", None))


def attestation():
    return signed_tree(form="dsse", artifacts=["sbom.json"])


def test_an_unknown_kind_of_key_is_wrong_usage():
    with pytest.raises(sbomfit.UsageError, match="unknown kind of key"):
        sbomfit.keygen("key", "p255")


def test_a_key_that_cannot_sign_is_refused():
    form = (serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    Path("key").write_bytes(x25519.X25519PrivateKey.generate().private_bytes(*form))
    with pytest.raises(sbomfit.ReadError, match="the key is none of"):
        sbomfit.sign(JSON, "key")


def test_a_public_key_that_cannot_verify_is_refused():
    form = (serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo)
    Path("key.pub").write_bytes(x25519.X25519PrivateKey.generate().public_key().public_bytes(*form))
    with pytest.raises(sbomfit.ReadError, match="the key is none of"):
        sbomfit.verify_signatures(JSON, "key.pub")


def test_an_authority_has_to_be_a_certificate():
    with pytest.raises(sbomfit.ReadError, match="not a certificate"):
        sbomfit.verify_signatures(JSON, authorities="vendor.pub")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        pytest.param({"identity": "me@example.com"}, "needs both", id="no issuer"),
        pytest.param({"issuer": "https://example.com"}, "needs both", id="no identity"),
        pytest.param({"trusted_root": "root.json"}, "needs both", id="only a root"),
        pytest.param({**IDENTITY, "authorities": "ca.pem"}, "would trust any identity", id="with an authority"),
    ],
)
def test_keyless_options_that_do_not_go_together(certified, options, cause):
    with pytest.raises(sbomfit.UsageError, match=cause):
        sbomfit.verify_signatures(JSON, **options)


def test_an_identity_does_not_trust_an_embedded_signature():
    pytest.importorskip("sigstore")
    assert "needs a Sigstore bundle" in verify(signed_tree(), [], **IDENTITY).signers[0].reason


def test_an_identity_does_not_trust_cosigns_older_bundle(certified):
    pytest.importorskip("sigstore")
    signature = base64.b64encode(sbomfit.sign(JSON, "signer", form="detached").content).decode()
    Path("bundle").write_text(json.dumps({"base64Signature": signature, "cert": Path("signer.pem").read_text()}))
    (signer,) = sbomfit.verify_signatures(JSON, signature="bundle", **IDENTITY).signers
    assert "needs a Sigstore bundle" in signer.reason


def test_an_authority_does_not_trust_a_bare_key(certified):
    assert "a key that you did not name" in verify(signed_tree(), [], authorities="ca.pem").signers[0].reason


def test_a_certificate_is_not_trusted_without_an_authority(certified):
    assert "a key that you did not name" in verify(signed_tree("signer", certificate="signer.pem")).signers[0].reason


def test_a_certificate_file_does_not_replace_the_key_in_a_signature(certified):
    assert verify(signed_tree(), [], authorities="ca.pem", certificate="signer.pem").status == "untrusted"


def test_a_cosigner_without_a_key_does_not_spoil_a_trusted_signature():
    document = attestation()
    document["signatures"].append({"sig": "AAAA"})
    assert [signer.status for signer in verify(document).signers] == ["trusted", "unverified"]


def test_a_signature_that_names_the_trusted_key_has_to_hold():
    document = attestation()
    document["signatures"][0]["sig"] = "AAAA"
    assert verify(document).status == "invalid"


def test_a_signature_without_a_key_on_a_part_stays_unverified():
    component = part("lib", signature={"algorithm": "ES256", "value": "AAAA"})
    assert verify(JSON.tree | {"components": [component]}).signers[0].status == "unverified"


def test_a_malformed_signature_in_an_envelope_is_invalid():
    assert verify(attestation() | {"signatures": [{"sig": "!"}]}, []).status == "invalid"


@pytest.mark.parametrize(
    ("payload_type", "status"), [("application/vnd.cyclonedx+json", "trusted"), ("text/plain", "invalid")]
)
def test_a_bare_sbom_in_an_envelope_needs_its_media_type(payload_type, status):
    assert verify(envelope(JSON.tree, payload_type)).status == status


def test_the_signature_of_the_sbom_counts_among_other_attestations():
    lines = [json.dumps(envelope({"a": 1}) | {"signatures": []}), json.dumps(attestation())]
    assert verify("\n".join(lines)).status == "trusted"


def test_a_signature_on_an_envelope_is_not_the_sboms():
    document = attestation() | {"signature": {"algorithm": "ES256", "value": "AAAA"}}
    assert [signer.form for signer in verify(document).signers] == ["dsse"]


@pytest.mark.parametrize(
    ("algorithm", "contents", "predicate_type", "cause"),
    [
        pytest.param("sha256", [b"other", JSON.content], PROVENANCE, None, id="one of several subjects"),
        pytest.param("md5", [JSON.content], PROVENANCE, "about another file", id="weak digest"),
        pytest.param("sha256", [b"other"], "https://cyclonedx.org/bom", "holds its own SBOM", id="another SBOM"),
    ],
)
def test_an_attestation_vouches_for_a_file_by_a_strong_digest(algorithm, contents, predicate_type, cause):
    subjects = [{"digest": {algorithm: hashlib.new(algorithm, content).hexdigest()}} for content in contents]
    Path("sbom.json.sig").write_text(json.dumps(envelope({"subject": subjects, "predicateType": predicate_type})))
    (signer,) = sbomfit.verify_signatures("sbom.json", "vendor.pub").signers
    assert signer.status == ("invalid" if cause else "trusted")
    assert (cause or "") in (signer.reason or "")


@pytest.mark.parametrize(
    ("signature", "cause"),
    [
        pytest.param({"algorithm": "HS256", "value": "AA"}, "is not supported", id="algorithm"),
        pytest.param({"signers": []}, "list of 1 to", id="no signers"),
        pytest.param({"signers": 1}, "list of 1 to", id="not a list"),
        pytest.param({"signers": [{}] * (MAX_SIGNERS + 1)}, "list of 1 to", id="too many signers"),
    ],
)
def test_a_json_signature_that_cannot_be_read_says_why(signature, cause):
    assert cause in verify(JSON.tree | {"signature": signature}).signers[0].reason


@pytest.mark.parametrize(
    ("earlier", "form"),
    [
        pytest.param({"signers": [], "excludes": ["components"]}, None, id="excludes"),
        pytest.param({"signers": []}, "single", id="a single signer beside a list"),
    ],
)
def test_a_signer_is_not_added_where_it_would_be_limited(earlier, form):
    sbom = sbomfit.load(json.dumps(JSON.tree | {"signature": earlier}).encode())
    with pytest.raises(sbomfit.UsageError, match="would break, or that excludes fields"):
        sbomfit.sign(sbom, "vendor", form=form)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        pytest.param("<ds:KeyInfo>", "<ds:SignedInfo/><ds:KeyInfo>", "2 SignedInfo", id="second SignedInfo"),
        pytest.param("</ds:SignedInfo>", "<ds:Reference/>" * 100 + "</ds:SignedInfo>", "100 references", id="many"),
        pytest.param('URI=""', 'URI="other.xml"', "outside the document", id="external reference"),
        pytest.param('URI=""', 'URI="#absent"', "0 elements have the id", id="unknown id"),
        pytest.param('URI=""', 'URI="#lib" Id="lib"', "2 elements have the id", id="duplicate id"),
        pytest.param("ecdsa-sha256", "ecdsa-sha1", "the algorithm", id="weak algorithm"),
        pytest.param("xmlenc#sha256", "xmlenc#ripemd160", "the digest", id="weak digest"),
        pytest.param("xmldsig#enveloped-signature", "xmldsig#base64", "the transform", id="unknown transform"),
        pytest.param(TRANSFORM, TRANSFORM * 4, "more than 4 transforms", id="too many transforms"),
        pytest.param(TRANSFORM, TRANSFORM * 3, "was changed", id="as many transforms as allowed"),
    ],
)
def test_an_xml_signature_that_cannot_be_read_says_why(old, new, cause):
    (signer,) = verify(signed_xml().replace(old, new)).signers
    assert signer.status == "invalid"
    assert cause in signer.reason


def test_an_xml_signature_that_was_moved_inside_a_component_is_partial():
    signed = signed_xml()
    signature = re.search("<ds:Signature .*</ds:Signature>", signed, re.DOTALL)[0]
    moved = signed.replace(signature, "").replace("</component>", f"{signature}</component>", 1)
    assert verify(moved).status == "partial"


def test_xml_with_a_doctype_has_no_canonical_form():
    with pytest.raises(ValueError, match="DOCTYPE"):
        c14n.parse(b'<!DOCTYPE a [<!ATTLIST a b CDATA "c">]><a/>')


def test_a_relative_xml_base_is_inherited_by_itself():
    element = c14n.parse(b'<a xml:base="a/"><b/></a>').getroot()[0]
    assert c14n.canonical(element, c14n.INCLUSIVE_1_1) == b'<b xml:base="a/"></b>'


def test_two_relative_xml_bases_are_not_supported():
    element = c14n.parse(b'<a xml:base="../a/"><b xml:base="b/"/></a>').getroot()[0]
    with pytest.raises(ValueError, match="not supported"):
        c14n.canonical(element, c14n.INCLUSIVE_1_1)


def test_an_ed25519_key_cannot_sign_xml():
    sbomfit.keygen("key", "ed25519")
    with pytest.raises(sbomfit.UsageError, match="needs an RSA or P-256 key"):
        sbomfit.sign(XML, "key")


def test_an_embedded_signature_inside_an_attestation_is_listed_once():
    attested = sbomfit.sign(sbomfit.sign(JSON, "vendor").sbom, "vendor", form="dsse", artifacts=["sbom.json"])
    assert [signer.form for signer in verify(attested.content.decode()).signers] == ["dsse", "jsf"]
