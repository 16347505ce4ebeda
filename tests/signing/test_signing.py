import base64
import json
import shutil
import subprocess
from datetime import UTC, datetime, timedelta

import pytest
import trustme
from oracles import assert_valid
from support import SHARED, each_shared_file, load, needs_shared, part, product, run
from systems import not_on_windows

import sbomfit

KINDS = ("p256", "ed25519", "rsa")
VECTORS = SHARED / "vectors/jsf"
JSON = product(part("app", description="Grüße \u2028 €"), part("lib"))
XML = sbomfit.load(sbomfit.convert(JSON, "cyclonedx-1.6", encoding="xml").content)
SPDX = product(part("app"), to="spdx-2.3")


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool), reason=f"needs {tool}")


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    for name in (*KINDS, "other"):
        sbomfit.keygen(folder / name, name.replace("other", "p256"))
    return folder


def status(content, *named, **options):
    return sbomfit.verify_signatures(sbomfit.load(content), named, **options).status


@not_on_windows("Windows has no permission bits")
def test_only_its_owner_can_read_a_new_key(tmp_path):
    assert run("keygen", "-o", tmp_path / "key").exit_code == 0
    assert (tmp_path / "key").stat().st_mode & 0o777 == 0o600


def test_keygen_replaces_nothing(tmp_path):
    assert run("keygen", "-o", tmp_path / "key").exit_code == 0
    public = (tmp_path / "key.pub").read_bytes()
    assert run("keygen", "-o", tmp_path / "key").exit_code == 2
    (tmp_path / "key").unlink()
    assert run("keygen", "-o", tmp_path / "key").exit_code == 2
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [public]


@pytest.mark.parametrize(
    ("secret", "expected"),
    [("", "no passphrase"), ("x", "is wrong"), ("sésame", "s.json.sig: detached")],
    ids=["none", "wrong", "right"],
)
def test_an_encrypted_key_needs_its_passphrase(tmp_path, monkeypatch, secret, expected):
    (tmp_path / "s.json").write_bytes(SPDX.content)
    monkeypatch.setenv("SBOMFIT_PASSPHRASE", "sésame")
    run("keygen", "-o", tmp_path / "key", "--encrypt")
    monkeypatch.setenv("SBOMFIT_PASSPHRASE", secret)
    assert expected in run("sign", tmp_path / "s.json", "--key", tmp_path / "key").output


@pytest.mark.parametrize(
    ("kind", "sbom"),
    [*((kind, JSON) for kind in KINDS), ("p256", XML), ("rsa", XML)],
    ids=[*(f"{kind} JSON" for kind in KINDS), "p256 XML", "rsa XML"],
)
def test_the_four_states_of_an_embedded_signature(keys, kind, sbom):
    signed, public = sbomfit.sign(sbom, keys / kind).content, keys / f"{kind}.pub"
    assert_valid(sbomfit.load(signed))
    assert status(sbom.content, public) == "unsigned"
    assert status(signed, public) == "trusted"
    assert status(signed) == status(signed, keys / "other.pub") == "untrusted"
    assert status(signed.replace(b"lib.so", b"lob.so"), public) == "invalid"
    assert status(signed.replace(b"\n", b"\r\n").decode().encode("utf-8-sig"), public) == "trusted"


def test_earlier_signers_stay_valid(keys):
    sbom = JSON
    for kind in (*KINDS, "p256"):
        sbom = sbomfit.load(sbomfit.sign(sbom, keys / kind).content)
    signers = sbomfit.verify_signatures(sbom, [keys / "ed25519.pub", keys / "p256.pub"]).signers
    assert [signer.status for signer in signers] == ["trusted", "untrusted", "trusted"]


@pytest.mark.parametrize(("sbom", "form"), [(JSON, "single"), (XML, None)], ids=["single JSF", "XML"])
def test_a_signature_that_would_break_an_earlier_one_is_refused(keys, sbom, form):
    with pytest.raises(sbomfit.UsageError, match="would break"):
        sbomfit.sign(sbomfit.load(sbomfit.sign(sbom, keys / "rsa", form=form).content), keys / "p256")


def test_a_signature_on_a_part_never_counts_for_the_whole(keys):
    public, tree = keys / "p256.pub", json.loads(sbomfit.sign(JSON, keys / "p256").content)
    extended = tree | {"services": [{"name": "added"}], "signature": tree["signature"] | {"excludes": ["services"]}}
    assert status(json.dumps(extended).encode(), public) == "partial"
    smuggled = tree | {"signature": tree["signature"] | {"excludes": {"components": []}}}
    assert status(json.dumps(smuggled).encode(), public) == "invalid"
    assert status(json.dumps(JSON.tree | {"components": [tree]}).encode(), public) == "partial"


def test_duplicate_keys_are_refused(keys):
    signed = sbomfit.sign(JSON, keys / "p256").content.replace(b'"version": 1,', b'"version": 7, "version": 1,', 1)
    assert "twice" in sbomfit.verify_signatures(sbomfit.load(signed), [keys / "p256.pub"]).signers[0].reason
    with pytest.raises(sbomfit.UsageError, match="twice"):
        sbomfit.sign(sbomfit.load(signed), keys / "p256")


@pytest.mark.parametrize(
    "signature",
    [{}, {"signers": 1}, {"signers": [1]}, {"algorithm": "HS256", "value": "AA"}],
    ids=["empty", "signers is no list", "signer is no object", "symmetric algorithm"],
)
def test_a_malformed_signature_is_invalid(keys, signature):
    assert status(json.dumps(JSON.tree | {"signature": signature}).encode(), keys / "p256.pub") == "invalid"


@pytest.mark.parametrize("kind", KINDS)
def test_an_attestation_is_tied_to_its_artifact(keys, kind, tmp_path):
    (artifact := tmp_path / "app.txt").write_text("app")
    sbom = load(JSON.tree | {"components": [], "dependencies": [], "compositions": [], "metadata": {}})
    first = sbomfit.sign(sbom, keys / kind, form="dsse", artifacts=[artifact])
    (path := tmp_path / "att.json").write_bytes(sbomfit.sign(sbomfit.load(first.content), keys / "other").content)
    arguments = ("verify", path, "--key", keys / f"{kind}.pub", "--artifacts", artifact)
    assert run(*arguments).exit_code == 0
    artifact.write_text("other")
    assert run(*arguments).exit_code == 1
    envelope = json.loads(first.content)
    assert status(first.content, keys / "other.pub") == "unverified"
    assert status(json.dumps({"dsseEnvelope": envelope}).encode(), keys / f"{kind}.pub") == "trusted"
    assert status(json.dumps(envelope | {"payloadType": "x"}).encode(), keys / f"{kind}.pub") == "invalid"


def test_only_the_sbom_that_is_read_can_be_trusted(keys, tmp_path):
    (tmp_path / "a").write_text("a")
    envelope = json.loads(sbomfit.sign(JSON, keys / "p256", form="dsse", artifacts=[tmp_path / "a"]).content)
    assert status(json.dumps(envelope | SPDX.tree).encode(), keys / "p256.pub") == "unsigned"
    provenance = envelope | {"payload": base64.b64encode(b'{"a": 1}').decode()}
    lines = [json.dumps(provenance), json.dumps(envelope | {"signatures": []})]
    assert status("\n".join(lines).encode(), keys / "p256.pub") == "unsigned"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("encoding", ["raw", "base64", "bundle"])
def test_a_detached_signature_is_read_raw_in_base64_and_in_a_bundle(keys, kind, encoding, tmp_path):
    raw = sbomfit.sign(SPDX, keys / kind).content
    bundle = {"messageSignature": {"signature": base64.b64encode(raw).decode()}, "verificationMaterial": {}}
    contents = {"raw": raw, "base64": base64.encodebytes(raw), "bundle": json.dumps(bundle).encode()}
    path = tmp_path / "sig"
    path.write_bytes(contents[encoding])
    assert status(SPDX.content, keys / f"{kind}.pub", signature=path) == "trusted"
    assert status(SPDX.content + b"\n", keys / f"{kind}.pub", signature=path) == "invalid"
    assert status(SPDX.content, signature=path) == "unverified"


@pytest.mark.parametrize("sbom", [JSON, XML], ids=["JSON", "XML"])
@pytest.mark.parametrize(
    ("is_named", "is_expired", "expected"),
    [
        pytest.param(True, False, "trusted", id="valid"),
        pytest.param(False, False, "untrusted", id="another authority"),
        pytest.param(True, True, "untrusted", id="expired"),
    ],
)
def test_a_certificate_has_to_lead_to_a_named_authority_and_be_in_date(tmp_path, sbom, is_named, is_expired, expected):
    root, ca, key, path = trustme.CA(), tmp_path / "ca.pem", tmp_path / "key", tmp_path / "path.pem"
    end = datetime.now(UTC) - timedelta(days=1) if is_expired else None
    leaf = root.create_child_ca().issue_cert("acme.example.com", not_after=end)
    leaf.private_key_pem.write_to_path(key)
    path.write_bytes(b"".join(pem.bytes() for pem in leaf.cert_chain_pems))
    authority = root if is_named else trustme.CA()
    authority.cert_pem.write_to_path(ca)
    assert status(sbomfit.sign(sbom, key, certificate=path).content, authorities=[ca]) == expected


def test_check_judges_the_signature_when_given_a_key(keys, tmp_path):
    (path := tmp_path / "s.json").write_bytes(SPDX.content)

    def judged(*options):
        report = json.loads(run("check", path, "-s", "cisa-2026", "--format", "json", *options).stdout)
        return next(r["status"] for r in report["documents"][0]["results"][0]["rules"] if r["id"] == "sbom-signature")

    assert (judged(), judged("--key", keys / "rsa.pub")) == ("unchecked", "fail")
    assert run("sign", path, "--key", keys / "rsa", "-o", path).exit_code == 2
    run("sign", path, "--key", keys / "rsa")
    assert (judged("--key", keys / "rsa.pub"), judged("--key", keys / "other.pub")) == ("pass", "fail")
    assert [run("verify", path, *options).exit_code for options in (("--key", keys / "rsa.pub"), ())] == [0, 1]


@needs("openssl")
@pytest.mark.parametrize("kind", KINDS)
def test_openssl_accepts_a_detached_signature(keys, kind, tmp_path):
    (tmp_path / "s").write_bytes(SPDX.content)
    (tmp_path / "s.sig").write_bytes(sbomfit.sign(SPDX, keys / kind).content)
    command = (
        "pkeyutl -verify -rawin -pubin -in s -sigfile s.sig -inkey"
        if kind == "ed25519"
        else "dgst -sha256 -signature s.sig -verify"
    )
    tail = [] if kind == "ed25519" else ["s"]
    assert subprocess.run(["openssl", *command.split(), keys / f"{kind}.pub", *tail], cwd=tmp_path).returncode == 0


@needs("xmlsec1")
@pytest.mark.parametrize("kind", ["p256", "rsa"])
def test_xmlsec_accepts_an_xml_signature(keys, kind, tmp_path):
    (tmp_path / "s.xml").write_bytes(sbomfit.sign(XML, keys / kind).content)
    lax = ["--lax-key-search"] * (
        b"lax-key-search" in subprocess.run(["xmlsec1", "--help-all"], capture_output=True).stdout
    )
    command = ["xmlsec1", "--verify", *lax, "--pubkey-pem", keys / f"{kind}.pub", tmp_path / "s.xml"]
    assert subprocess.run(command).returncode == 0


@needs("xmlsec1")
@pytest.mark.parametrize(("uri", "expected"), [("", "trusted"), ("#lib", "partial")])
def test_xmlsecs_signature_counts_only_if_it_is_over_the_whole(keys, tmp_path, uri, expected):
    own = sbomfit.sign(XML, keys / "rsa").content.decode().replace('URI=""', f'URI="{uri}"')
    (tmp_path / "t.xml").write_text(own[: own.index("<ds:KeyInfo>")] + "</ds:Signature></bom>", encoding="utf-8")
    lax = ["--lax-key-search"] * (
        b"lax-key-search" in subprocess.run(["xmlsec1", "--help-all"], capture_output=True).stdout
    )
    command = [
        "xmlsec1",
        "--sign",
        *lax,
        "--id-attr:bom-ref",
        "component",
        "--privkey-pem",
        keys / "rsa",
        tmp_path / "t.xml",
    ]
    assert status(subprocess.run(command, capture_output=True, check=True).stdout, keys / "rsa.pub") == expected


@needs_shared
@pytest.mark.parametrize("path", each_shared_file("vectors/jsf/signatures/*.json"))
def test_the_jsf_vectors_verify_and_fail_after_any_change(path):
    signers, features = path.stem.split("@")
    named = [VECTORS / f"public-keys/{signer.partition('#')[0]}publickey.pem" for signer in signers.split(",")]
    name = "authorizationSignature" if "name" in features else "signature"

    def statuses(content, named=named, **options):
        return [s.status for s in sbomfit.verify_signatures(content, named, jsf_property=name, **options).signers]

    assert statuses(path.read_bytes()) == ["partial" if "excl" in features else "trusted"] * len(named)
    if "cer" in features:
        assert statuses(path.read_bytes(), [], authorities=[VECTORS / "public-keys/rootca.pem"]) == ["trusted"]
    tree = json.loads(path.read_bytes())
    if isinstance(tree, list):
        edits = [[*tree[:index], "changed", *tree[index + 1 :]] for index in range(len(tree) - 1)]
    else:
        edits = [tree | {key: "changed"} for key in {*tree, "new"} - {name, "myUnsignedData"}]
    for edit in edits:
        assert set(statuses(json.dumps(edit).encode())) <= {"invalid", "unverified"}


@needs_shared
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("authenticity-jsf-1.2.json", "untrusted"),
        ("cdx-use-case-authenticity-jsf.json", "invalid"),
        ("signed-bom.xml", "trusted"),
        ("signed-bom-modified.xml", "invalid"),
    ],
)
def test_signed_cyclonedx_files_of_other_tools(name, expected):
    folder = VECTORS / "signed-cyclonedx"
    assert status((folder / name).read_bytes(), folder / "signed-bom.public.pem") == expected


@needs("openssl")
@pytest.mark.parametrize("kind", KINDS)
def test_a_certificate_that_openssl_issues_by_default_is_trusted(keys, kind, tmp_path):
    for command in (
        f"req -x509 -new -key {keys / kind} -subj /CN=ca -out ca.pem",
        f"req -x509 -new -key {keys / 'other'} -subj /CN=ca -out namesake.pem",
        f"req -new -key {keys / 'rsa'} -subj /CN=Acme -out request.pem",
        f"x509 -req -in request.pem -CA ca.pem -CAkey {keys / kind} -CAcreateserial -out leaf.pem",
    ):
        subprocess.run(["openssl", *command.split()], cwd=tmp_path, check=True, capture_output=True)
    signed = sbomfit.sign(JSON, keys / "rsa", certificate=tmp_path / "leaf.pem").content
    assert [status(signed, authorities=[tmp_path / name]) for name in ("ca.pem", "namesake.pem")] == [
        "trusted",
        "untrusted",
    ]
