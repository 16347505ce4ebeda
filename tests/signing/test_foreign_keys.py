"""Keys that OpenSSL and OpenSSH made."""

import shutil
import subprocess
from pathlib import Path

import pytest
from support import part, product

import sbomfit

JSON = product(part("app"))
XML = sbomfit.load(sbomfit.convert(JSON, "cyclonedx-1.6", encoding="xml").content)
PSS_OPTIONS = {
    "free": [],
    "sha384": ["md:sha384", "mgf1_md:sha384", "saltlen:48"],
    "old-mask": ["md:sha256", "mgf1_md:sha1", "saltlen:32"],
    "long-salt": ["md:sha256", "mgf1_md:sha256", "saltlen:40"],
    "sha1": ["md:sha1", "saltlen:24"],
}
PSS_PADDING = "-sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:"

needs_ssh_keygen = pytest.mark.skipif(not shutil.which("ssh-keygen"), reason="needs ssh-keygen")


def openssl(line, folder=None):
    return subprocess.run(["openssl", *line.split()], cwd=folder, check=True, capture_output=True).stdout


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sbom.json").write_bytes(JSON.content)


@pytest.fixture(scope="module")
def pss_folder(tmp_path_factory):
    """For each kind of RSA-PSS key: `KIND`, `KIND.pub`, and the same numbers as the plain RSA key `KIND.plain`."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    folder = tmp_path_factory.mktemp("pss")
    for kind, options in PSS_OPTIONS.items():
        limits = " ".join(f"-pkeyopt rsa_pss_keygen_{option}" for option in options)
        openssl(f"genpkey -algorithm RSA-PSS {limits} -out {kind}", folder)
        openssl(f"pkey -in {kind} -pubout -out {kind}.pub", folder)
        traditional = openssl(f"rsa -in {kind} -traditional", folder)
        (folder / f"{kind}.plain").write_bytes(traditional.replace(b"RSA-PSS PRIVATE", b"RSA PRIVATE"))
    return folder


@pytest.fixture
def pss_keys(pss_folder, tmp_path):
    shutil.copytree(pss_folder, tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("kind", "digest"), [("free", "sha256"), ("sha384", "sha384"), ("old-mask", "sha256"), ("long-salt", "sha256")]
)
def test_openssl_accepts_the_detached_signature_of_a_pss_key(pss_keys, kind, digest):
    Path("sbom.json.sig").write_bytes(sbomfit.sign(JSON, kind, form="detached").content)
    assert b"OK" in openssl(f"dgst -{digest} -verify {kind}.pub -signature sbom.json.sig sbom.json")
    assert sbomfit.verify_signatures("sbom.json", f"{kind}.pub").trusted


@pytest.mark.parametrize(
    "form",
    ["-nocrypt -outform DER", "-v2 aes-256-cbc", "-v2 des3", "-v2 aes-128-cbc -outform DER"],
    ids=["DER", "AES", "3DES", "encrypted DER"],
)
def test_a_pss_key_is_recognised_in_each_form(pss_keys, form):
    openssl(f"pkcs8 -topk8 -in free -passout pass:secret {form} -out key")
    signed = sbomfit.sign(JSON, "key", passphrase="secret").sbom
    assert sbomfit.verify_signatures(signed, "free.pub").trusted


def test_a_private_pss_key_keeps_its_type_as_a_trusted_key(pss_keys):
    assert not sbomfit.verify_signatures(sbomfit.sign(JSON, "free.plain").sbom, "free").trusted


@pytest.mark.parametrize("sbom", [JSON, XML], ids=["JSON", "XML"])
def test_an_embedded_signature_of_a_pss_key_names_pss(pss_keys, sbom):
    (signer,) = sbomfit.verify_signatures(sbomfit.sign(sbom, "sha384").sbom, "sha384.pub").signers
    assert (signer.status, signer.algorithm) == ("trusted", "PS384")


@pytest.mark.parametrize("kind", ["old-mask", "long-salt"])
def test_limits_that_an_embedded_signature_cannot_state_are_refused(pss_keys, kind):
    with pytest.raises(sbomfit.UsageError, match="use --detached"):
        sbomfit.sign(JSON, kind)


def test_a_pss_key_for_a_weak_hash_is_refused(pss_keys):
    with pytest.raises(sbomfit.ReadError, match="limited to sha1"):
        sbomfit.sign(JSON, "sha1")


SIGNING_OPTIONS = [
    pytest.param(f"-sha256 {PSS_PADDING}40", True, id="within the limits"),
    pytest.param(f"-sha256 {PSS_PADDING}41", True, id="longer salt"),
    pytest.param(f"-sha256 {PSS_PADDING}39", False, id="shorter salt"),
    pytest.param(f"-sha384 {PSS_PADDING}40 -sigopt rsa_mgf1_md:sha256", False, id="another hash"),
    pytest.param(f"-sha256 {PSS_PADDING}40 -sigopt rsa_mgf1_md:sha384", False, id="another mask"),
    pytest.param("-sha256", False, id="PKCS 1"),
]


@pytest.mark.parametrize("named", ["long-salt.pub", "certificate.pem"])
@pytest.mark.parametrize(("options", "is_trusted"), SIGNING_OPTIONS)
def test_a_signature_has_to_be_one_that_the_pss_key_may_make(pss_keys, named, options, is_trusted):
    openssl("req -x509 -new -key long-salt -subj /CN=Release -out certificate.pem")
    openssl(f"dgst -sign long-salt.plain {options} -out sbom.json.sig sbom.json")
    assert sbomfit.verify_signatures("sbom.json", named).trusted == is_trusted


@pytest.mark.parametrize(("options", "is_trusted"), SIGNING_OPTIONS)
def test_a_certificate_has_to_be_one_that_the_pss_key_may_issue(pss_keys, options, is_trusted):
    openssl("req -x509 -new -key long-salt -subj /CN=Root -out root.pem")
    openssl("req -x509 -new -key long-salt.plain -subj /CN=Root -out plain.pem")
    openssl("req -new -key free -subj /CN=Release -out request.pem")
    openssl(f"x509 -req -in request.pem -CA plain.pem -CAkey long-salt.plain -set_serial 1 {options} -out leaf.pem")
    signed = sbomfit.sign(JSON, "free", certificate="leaf.pem").sbom
    assert sbomfit.verify_signatures(signed, authorities="root.pem").trusted == is_trusted


@pytest.mark.parametrize(("options", "is_trusted"), [(f"{PSS_PADDING}32", True), ("", False)], ids=["PSS", "PKCS 1"])
def test_a_pss_key_without_limits_may_issue_only_with_pss(pss_keys, options, is_trusted):
    openssl("req -x509 -new -key free -subj /CN=Root -out root.pem")
    openssl("req -x509 -new -key free.plain -subj /CN=Root -out plain.pem")
    openssl("req -new -key sha384 -subj /CN=Release -out request.pem")
    openssl(f"x509 -req -in request.pem -CA plain.pem -CAkey free.plain -set_serial 1 {options} -out leaf.pem")
    signed = sbomfit.sign(JSON, "sha384", certificate="leaf.pem").sbom
    assert sbomfit.verify_signatures(signed, authorities="root.pem").trusted == is_trusted


@pytest.mark.parametrize(
    "command",
    [
        pytest.param("rsa -traditional -aes256", id="encrypted PKCS 1"),
        pytest.param("rsa -traditional -outform DER", id="PKCS 1 in DER"),
        pytest.param("pkcs8 -topk8", id="PBKDF2"),
        pytest.param("pkcs8 -topk8 -scrypt", id="scrypt"),
        pytest.param("pkcs8 -topk8 -v1 PBE-SHA1-3DES", id="PKCS 12"),
        pytest.param("pkey -aes128 -text", id="with text"),
    ],
)
def test_a_plain_rsa_key_stays_plain_in_each_form(pss_keys, command):
    openssl(f"{command} -in free.plain -passout pass:secret -out key")
    openssl("rsa -in free.plain -RSAPublicKey_out -out key.pub")
    (signer,) = sbomfit.verify_signatures(sbomfit.sign(JSON, "key", passphrase="secret").sbom, "key.pub").signers
    assert (signer.status, signer.algorithm) == ("trusted", "RS256")


def ssh_keygen(options):
    subprocess.run(["ssh-keygen", "-q", "-a", "1", "-N", "secret", "-f", "key", *options.split()], check=True)


@needs_ssh_keygen
@pytest.mark.parametrize("options", ["-t ed25519", "-t ecdsa -b 521", "-t rsa -b 2048", "-t ed25519 -Z aes256-cbc"])
def test_an_encrypted_openssh_key_signs(options):
    ssh_keygen(options)
    assert sbomfit.verify_signatures(sbomfit.sign(JSON, "key", passphrase="secret").sbom, "key.pub").trusted


@needs_ssh_keygen
@pytest.mark.parametrize(
    ("cipher", "passphrase", "cause"),
    [
        pytest.param("aes256-ctr", None, "no passphrase was given", id="missing"),
        pytest.param("aes256-ctr", "wrong", "the passphrase is wrong", id="wrong"),
        pytest.param("aes256-gcm@openssh.com", "wrong", "the passphrase is wrong", id="wrong with GCM"),
        pytest.param("chacha20-poly1305@openssh.com", "secret", "ssh-keygen -p", id="unsupported cipher"),
    ],
)
def test_an_openssh_key_that_cannot_be_decrypted_says_why(cipher, passphrase, cause):
    ssh_keygen(f"-t ed25519 -Z {cipher}")
    with pytest.raises(sbomfit.ReadError, match=cause):
        sbomfit.sign(JSON, "key", passphrase=passphrase)
