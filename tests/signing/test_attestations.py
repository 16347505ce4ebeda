"""Attestations, and what cosign and GitHub write."""

import base64
import hashlib
import json

import pytest
import trustme
from builders import zipped
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from support import SHARED, needs_shared, part, product, run, saved

import sbomfit
from sbomfit.signing import dsse, keys
from sbomfit.signing.algorithms import holds_by_any

SBOM = product(part("app", hashes=[], properties=[]))
GENUINE, ALTERED = zipped({"readme": "genuine"}), zipped({"readme": "altered"})
IN_TOTO, CYCLONEDX, PROVENANCE = (
    "application/vnd.in-toto+json",
    "https://cyclonedx.org/bom",
    "https://slsa.dev/provenance/v1",
)
VECTORS = SHARED / "vectors/sigstore"
ISSUER = "https://token.actions.githubusercontent.com"
IDENTITY = (
    "https://github.com/sigstore-conformance/extremely-dangerous-public-oidc-beacon"
    "/.github/workflows/extremely-dangerous-oidc-beacon.yml@refs/heads/main"
)
KEYLESS = [
    "happy-path-v0.1",
    "happy-path-v0.3",
    "happy-path-intoto-in-dsse-v3",
    "rekor2-happy-path",
    "rekor2-dsse-happy-path",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("XDG_CACHE_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    for name in ("vendor", "stranger"):
        sbomfit.keygen(name)
    (tmp_path / "genuine.zip").write_bytes(GENUINE)
    (tmp_path / "altered.zip").write_bytes(ALTERED)
    saved(tmp_path, "sbom.json", SBOM)
    return tmp_path


def encoded(data):
    return base64.b64encode(data).decode()


def subject(content, algorithm="sha256", name="app.zip"):
    return {"name": name, "digest": {algorithm: hashlib.new(algorithm, content).hexdigest()}}


def envelope(subjects, predicate=SBOM.tree, signer="vendor", predicate_type=CYCLONEDX, payload_type=IN_TOTO):
    statement = {"_type": "https://in-toto.io/Statement/v1", "subject": subjects, "predicateType": predicate_type}
    payload = encoded(json.dumps(statement | {"predicate": predicate}).encode())
    return dsse.sign({"payloadType": payload_type, "payload": payload}, keys.load_private(signer, None))


def exit_code(folder, attestation, *options):
    return run("verify", saved(folder, "attested.json", attestation), "--key", "vendor.pub", *options).exit_code


@pytest.mark.parametrize("algorithm", ["sha256", "sha512", "sha3_256"])
def test_a_subject_is_compared_by_the_digest_that_it_has(folder, algorithm):
    attestation = envelope([subject(GENUINE, algorithm)])
    assert [exit_code(folder, attestation, "--artifacts", name) for name in ("genuine.zip", "altered.zip")] == [0, 1]


@pytest.mark.parametrize(
    "subjects",
    [[], [{"name": "app.zip"}], [{"digest": {"gitCommit": "ab" * 20}}], [{"digest": {"sha256": ""}}]],
    ids=["no subject", "no digest", "only a commit", "empty digest"],
)
def test_a_subject_that_cannot_be_compared_fails(folder, subjects):
    assert (
        exit_code(folder, envelope(subjects)),
        exit_code(folder, envelope(subjects), "--artifacts", "genuine.zip"),
    ) == (0, 1)


@pytest.mark.parametrize(("content", "code"), [(b"b.txt", 0), (b"other", 1)], ids=["both match", "one differs"])
def test_one_matching_subject_does_not_excuse_another(folder, content, code):
    (folder / "delivery").mkdir()
    for name in ("a.txt", "b.txt"):
        (folder / "delivery" / name).write_text(name)
    subjects = [subject(b"a.txt", name="a.txt"), subject(content, name="b.txt")]
    assert exit_code(folder, envelope(subjects), "--artifacts", "delivery") == code


def test_only_the_subjects_of_a_trusted_envelope_count(folder):
    rewrapped = envelope([subject(ALTERED)], envelope([subject(GENUINE)]), signer="stranger")
    assert list(sbomfit.verify_signatures(saved(folder, "twice.json", rewrapped), "vendor.pub").artifacts) == [
        hashlib.sha256(GENUINE).hexdigest()
    ]
    assert exit_code(folder, rewrapped, "--artifacts", "altered.zip") == 1


@pytest.mark.parametrize(
    ("types", "code"),
    [
        ({"predicate_type": f"{CYCLONEDX}/v1.6"}, 0),
        ({"predicate_type": "https://example.com/rejected"}, 1),
        ({"predicate_type": "https://spdx.dev/Document"}, 1),
        ({"payload_type": "text/plain"}, 1),
    ],
    ids=["versioned predicate", "unknown predicate", "predicate of SPDX", "not in-toto"],
)
def test_it_has_to_be_signed_as_an_sbom(folder, types, code):
    assert exit_code(folder, envelope([subject(GENUINE)], **types)) == code


@pytest.mark.parametrize(
    ("content", "predicate_type", "status"),
    [
        (SBOM.content, PROVENANCE, "trusted"),
        (b"other", PROVENANCE, "invalid"),
        (SBOM.content, "https://example.com/rejected", "invalid"),
    ],
    ids=["provenance", "another file", "unknown predicate"],
)
def test_an_attestation_about_the_sbom_file(folder, content, predicate_type, status):
    bundles = [
        {"dsseEnvelope": envelope([subject(about)], {}, predicate_type=predicate_type)} for about in (b"", content)
    ]
    (folder / "sbom.json.sigstore.json").write_text("\n".join(map(json.dumps, bundles)))
    signatures = sbomfit.verify_signatures("sbom.json", "vendor.pub")
    assert (signatures.status, signatures.artifacts) == (status, {})


@pytest.mark.parametrize(
    "options",
    [{"signature": "bundle"}, {"signature": "signature", "certificate": "certificate"}],
    ids=["older bundle", "certificate file"],
)
def test_cosigns_certificate_file_and_older_bundle(folder, options):
    authority = trustme.CA()
    authority.cert_pem.write_to_path("ca.pem")
    issued = authority.issue_cert("signer@example.com")
    issued.private_key_pem.write_to_path("signer.key")
    signature, certificate = (
        encoded(sbomfit.sign(SBOM, "signer.key", form="detached").content),
        encoded(issued.cert_chain_pems[0].bytes()),
    )
    (folder / "signature").write_text(signature)
    (folder / "certificate").write_text(certificate)
    saved(folder, "bundle", {"base64Signature": signature, "cert": certificate})
    assert sbomfit.verify_signatures("sbom.json", authorities="ca.pem", **options).trusted
    assert sbomfit.verify_signatures("sbom.json", "vendor.pub", **options).status == "untrusted"


def test_ed25519ph_with_the_vector_of_rfc_8032():
    key = Ed25519PublicKey.from_public_bytes(
        bytes.fromhex("ec172b93ad5e563bf4932c70e1245034c35467ef2efd4d64ebf819683467e2bf")
    )
    signature = bytes.fromhex(
        "98a70222f0b8121aa9d30f813d683f809e462b469c7ff87639499bb94e6dae41"
        "31f85042463c2a355a2003d062adf5aaa10b8c61e636062aaad11c2a26083406"
    )
    assert [holds_by_any(key, *pair) for pair in ((signature, b"abc"), (signature, b"abd"), (b"x", b"abc"))] == [
        True,
        False,
        False,
    ]


def keyless_status(folder, name, alter=lambda bundle: None, suffix=b"", **other):
    pytest.importorskip("sigstore")
    case = VECTORS / name
    artifact = next(path for path in (case / "artifact", VECTORS / "a.txt") if path.exists())
    alter(bundle := json.loads((case / "bundle.sigstore.json").read_bytes()))
    root = next(case.glob("trusted_root.json"), None)
    options = {"identity": IDENTITY, "issuer": ISSUER, "trusted_root": root} | other
    return sbomfit.verify_signatures(
        artifact.read_bytes() + suffix, signature=saved(folder, "bundle", bundle), **options
    ).status


def without_log(bundle):
    bundle["verificationMaterial"]["tlogEntries"] = []


def with_false_proof(bundle):
    bundle["verificationMaterial"]["tlogEntries"][0]["inclusionProof"]["rootHash"] = encoded(bytes(32))


@needs_shared
@pytest.mark.parametrize("name", KEYLESS)
def test_a_keyless_bundle_is_trusted_only_whole_and_for_its_identity(folder, name):
    assert keyless_status(folder, name) == "trusted"
    assert keyless_status(folder, name, suffix=b"!") == "invalid"
    assert keyless_status(folder, name, identity="someone@example.com") == "untrusted"
    assert keyless_status(folder, name, issuer="https://example.com") == "untrusted"
    assert keyless_status(folder, name, without_log) == "untrusted"
    assert keyless_status(folder, name, with_false_proof) == "untrusted"


@needs_shared
def test_a_bundle_of_another_sigstore_instance_is_not_trusted(folder):
    assert keyless_status(folder, "rekor2-happy-path", trusted_root=None) == "untrusted"


@needs_shared
def test_a_kind_of_log_entry_that_sigstore_python_cannot_check_is_not_trusted(folder):
    assert keyless_status(folder, "intoto-with-custom-trust-root") == "untrusted"


def test_an_identity_needs_its_issuer_and_an_empty_one_waives_nothing():
    assert run("verify", "sbom.json", "--identity", "me@example.com").exit_code == 2
    assert run("check", "sbom.json", "--identity", "", "--issuer", "").exit_code == 2
