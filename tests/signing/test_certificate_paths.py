"""Certificate paths, as RFC 5280 has them."""

import json
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address, ip_network
from typing import NamedTuple

import pytest
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, padding, rsa
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509 import DNSName, ExtendedKeyUsageOID, IPAddress, RFC822Name
from cryptography.x509 import UniformResourceIdentifier as Uri
from support import part, product

import sbomfit
from sbomfit.signing import jsf, paths

SBOM = product(part("app"))
AUTHORITY = x509.BasicConstraints(ca=True, path_length=None)
UNKNOWN = x509.UnrecognizedExtension(x509.ObjectIdentifier("2.999.1"), b"\x05\x00")
ANY_POLICY = "2.5.29.32.0"


class Party(NamedTuple):
    key: object
    certificate: x509.Certificate


def name(text):
    return x509.Name.from_rfc4514_string(text, {"E": x509.NameOID.EMAIL_ADDRESS})


def directory(text):
    return x509.DirectoryName(name(text))


def issue(subject, issuer, *extensions, key=None, critical=True, days=(-1, 1), digest=hashes.SHA256, rsa_padding=None):
    """Return a key and its certificate, which is self-signed if there is no issuer."""
    key = key or ec.generate_private_key(ec.SECP256R1())
    start, end = (datetime.now(UTC) + timedelta(days=offset) for offset in days)
    issuer_name = issuer.certificate.subject if issuer else name(subject)
    builder = x509.CertificateBuilder(issuer_name, name(subject), key.public_key(), 1, start, end)
    for extension in extensions:
        builder = builder.add_extension(extension, critical)
    issuer_key = issuer.key if issuer else key
    algorithm = None if isinstance(issuer_key, ed25519.Ed25519PrivateKey) else digest()
    return Party(key, builder.sign(issuer_key, algorithm, rsa_padding=rsa_padding))


def key_usage(allowed):
    usages = ["digital_signature", "content_commitment", "key_encipherment", "data_encipherment", "key_agreement"]
    usages += ["key_cert_sign", "crl_sign", "encipher_only", "decipher_only"]
    return x509.KeyUsage(**{usage: usage == allowed for usage in usages})


def policies(*identifiers):
    return x509.CertificatePolicies([x509.PolicyInformation(x509.ObjectIdentifier(oid), None) for oid in identifiers])


@pytest.fixture
def root():
    return issue("CN=Root", None, AUTHORITY)


@pytest.fixture
def verify(tmp_path):
    """Sign as the first party, offer the certificates of all but the last, and trust the last."""

    def verify(*parties):
        (tmp_path / "ca.pem").write_bytes(parties[-1].certificate.public_bytes(Encoding.PEM))
        offered = [party.certificate for party in parties[:-1]]
        signed = json.dumps(jsf.sign(SBOM.tree, parties[0].key, offered, single=False)).encode()
        return sbomfit.verify_signatures(signed, authorities=tmp_path / "ca.pem").signers[0]

    return verify


def assert_verdict(signer, cause):
    """Assert that the signer is trusted if there is no cause, and otherwise that it is untrusted for that cause."""
    if cause is None:
        assert (signer.status, signer.reason) == ("trusted", None)
        return
    assert (signer.status, signer.subject) == ("untrusted", None)
    assert cause in signer.reason


def test_a_trusted_signer_is_named_by_its_subject(verify, root):
    assert verify(issue("CN=Release,O=Acme", root), root).subject == "CN=Release,O=Acme"


@pytest.mark.parametrize("critical", [True, False], ids=["critical", "not critical"])
@pytest.mark.parametrize(
    ("subject", "cause"),
    [
        pytest.param("CN=Release,O=Acme Ltd", None, id="inside"),
        pytest.param("CN=Release,O=ACME  ltd", None, id="inside, spelled otherwise"),
        pytest.param("CN=Release,O=Other", "outside the name constraints", id="outside"),
        pytest.param("O=Acme Ltd,O=Other", "outside the name constraints", id="not at the start"),
        pytest.param("CN=Release,OU=Lab,O=Acme Ltd", "excluded", id="excluded"),
        pytest.param("CN=Release,OU=\uff2c\u00adAB,O=Acme Ltd", "excluded", id="excluded, spelled otherwise"),
        pytest.param("E=me@example.com,O=Acme Ltd", None, id="email inside"),
        pytest.param("E=me@example.org,O=Acme Ltd", "outside the name constraints", id="email outside"),
        pytest.param("E=example.com,O=Acme Ltd", "not an email address", id="email malformed"),
    ],
)
def test_name_constraints_apply_to_the_subject(verify, root, subject, cause, critical):
    permitted = [directory("O=Acme Ltd"), RFC822Name("example.com")]
    constraints = x509.NameConstraints(permitted, [directory("OU=Lab,O=Acme Ltd")])
    issuer = issue("CN=Issuer", root, AUTHORITY, constraints, critical=critical)
    assert_verdict(verify(issue(subject, issuer), issuer, root), cause)


@pytest.mark.parametrize("kind", ["permitted", "excluded"])
@pytest.mark.parametrize(
    ("subtree", "alternative", "is_within"),
    [
        pytest.param(DNSName("example.com"), DNSName("EXAMPLE.com"), True, id="same domain"),
        pytest.param(DNSName("example.com"), DNSName("a.example.com"), True, id="subdomain"),
        pytest.param(DNSName("example.com"), DNSName("anexample.com"), False, id="longer label"),
        pytest.param(DNSName(""), DNSName("example.com"), True, id="all domains"),
        pytest.param(RFC822Name("example.com"), RFC822Name("me@a.example.com"), False, id="email on another host"),
        pytest.param(RFC822Name(".example.com"), RFC822Name("me@a.example.com"), True, id="email in the domain"),
        pytest.param(RFC822Name("me@example.com"), RFC822Name("me@example.com"), True, id="same mailbox"),
        pytest.param(RFC822Name("me@example.com"), RFC822Name("you@example.com"), False, id="another mailbox"),
        pytest.param(Uri("example.com"), Uri("https://example.com:8443/a"), True, id="URI on the host"),
        pytest.param(Uri("example.com"), Uri("https://example.com@example.org"), False, id="URI on another host"),
        pytest.param(IPAddress(ip_network("192.0.2.0/25")), IPAddress(ip_address("192.0.2.1")), True, id="IP inside"),
        pytest.param(IPAddress(ip_network("192.0.2.0/25")), IPAddress(ip_address("2001:db8::")), False, id="IPv6"),
    ],
)
def test_name_constraints_apply_to_alternative_names(verify, kind, subtree, alternative, is_within):
    subtrees = {"permitted_subtrees": None, "excluded_subtrees": None, f"{kind}_subtrees": [subtree]}
    root = issue("CN=Root", None, AUTHORITY, x509.NameConstraints(**subtrees))
    signer = issue("CN=Release", root, x509.SubjectAlternativeName([alternative]))
    is_allowed = is_within == (kind == "permitted")
    assert_verdict(verify(signer, root), None if is_allowed else "name constraints")


@pytest.mark.parametrize(
    ("subtree", "alternative"),
    [
        pytest.param(DNSName("a.example.com"), DNSName("*.example.com"), id="wildcard"),
        pytest.param(Uri(""), Uri("https://example.com/"), id="all URIs"),
        pytest.param(DNSName("example.com"), DNSName("example.com.."), id="empty label"),
        pytest.param(DNSName("example.com"), DNSName("example.com\0.example.org"), id="null character"),
        pytest.param(Uri("example.com"), Uri("https://%65xample.com/"), id="percent-encoded host"),
        pytest.param(IPAddress(ip_network("192.0.2.0/24")), IPAddress(ip_network("192.0.2.0/25")), id="network"),
        pytest.param(Uri("example.com"), Uri("urn:example:a"), id="URI without a host"),
        pytest.param(Uri("example.com"), Uri("https://192.0.2.1/"), id="URI with an IP address"),
        pytest.param(x509.RegisteredID(UNKNOWN.oid), x509.RegisteredID(UNKNOWN.oid), id="unsupported form"),
        pytest.param(
            RFC822Name("example.com"),
            x509.OtherName(x509.ObjectIdentifier("1.3.6.1.5.5.7.8.9"), b"\x0c\x0eme@example.com"),
            id="international mailbox",
        ),
    ],
)
def test_a_name_that_might_be_excluded_is_not_trusted(verify, subtree, alternative):
    root = issue("CN=Root", None, AUTHORITY, x509.NameConstraints(None, [subtree]))
    signer = issue("CN=Release", root, x509.SubjectAlternativeName([alternative]))
    assert_verdict(verify(signer, root), "name constraints")


@pytest.mark.parametrize(
    ("issuer_name", "signer_name", "cause"),
    [
        pytest.param("CN=Issuer,O=Acme", "O=Acme", None, id="both inside"),
        pytest.param("O=Other", "O=Acme", "outside", id="issuer outside"),
        pytest.param("CN=Issuer,O=Acme", "O=Other", "outside", id="signer outside"),
        pytest.param("CN=Root", "O=Acme", None, id="a renewed key is exempt"),
        pytest.param("CN=Root", "CN=Root", "outside", id="a self-issued signer is not exempt"),
    ],
)
def test_name_constraints_hold_for_the_whole_path(verify, issuer_name, signer_name, cause):
    root = issue("CN=Root", None, AUTHORITY, x509.NameConstraints([directory("O=Acme")], None))
    issuer = issue(issuer_name, root, AUTHORITY)
    assert_verdict(verify(issue(signer_name, issuer), issuer, root), cause)


@pytest.mark.parametrize(
    ("extension", "cause"),
    [
        pytest.param(key_usage("digital_signature"), None, id="signing"),
        pytest.param(key_usage("content_commitment"), None, id="non-repudiation"),
        pytest.param(key_usage("key_encipherment"), "not for signing", id="encryption"),
        pytest.param(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.CODE_SIGNING]), None, id="code signing"),
        pytest.param(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.ANY_EXTENDED_KEY_USAGE]), None, id="any purpose"),
        pytest.param(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), "extended key usage", id="web server"),
        pytest.param(policies("2.999.2"), None, id="policy"),
        pytest.param(UNKNOWN, "critical extension 2.999.1", id="unknown"),
    ],
)
def test_a_critical_extension_of_the_signer(verify, extension, cause):
    root = issue("CN=Root", None, AUTHORITY, key=ed25519.Ed25519PrivateKey.generate())
    issuer = issue("CN=Issuer", root, AUTHORITY, key=ed25519.Ed25519PrivateKey.generate())
    assert_verdict(verify(issue("CN=Release", issuer, extension), issuer, root), cause)


def test_an_unknown_extension_that_is_not_critical_is_ignored(verify, root):
    assert_verdict(verify(issue("CN=Release", root, UNKNOWN, critical=False), root), None)


@pytest.mark.parametrize("is_named", [True, False], ids=["named", "intermediate"])
@pytest.mark.parametrize(
    ("extensions", "cause"),
    [
        pytest.param([AUTHORITY, key_usage("key_cert_sign")], None, id="authority"),
        pytest.param([], "no certificate authority", id="no basic constraints"),
        pytest.param([x509.BasicConstraints(False, None)], "no certificate authority", id="end entity"),
        pytest.param([AUTHORITY, key_usage("digital_signature")], "may not sign certificates", id="key usage"),
        pytest.param([AUTHORITY, UNKNOWN], "critical extension", id="unknown extension"),
    ],
)
def test_an_issuer_has_to_be_an_authority_for_signers(verify, root, extensions, cause, is_named):
    issuer = issue("CN=Issuer", None if is_named else root, *extensions)
    path = [issuer] if is_named else [issuer, root]
    assert_verdict(verify(issue("CN=Release", issuer), *path), cause)


@pytest.mark.parametrize(("length", "cause"), [(0, "permits only 0"), (1, None)], ids=["too long", "at the limit"])
def test_the_length_of_a_path_is_constrained(verify, length, cause):
    root = issue("CN=Root", None, x509.BasicConstraints(True, length))
    issuer = issue("CN=Issuer", root, AUTHORITY)
    assert_verdict(verify(issue("CN=Release", issuer), issuer, root), cause)


@pytest.mark.parametrize(
    ("days", "cause"), [((-2, -1), "expired"), ((1, 2), "not valid before")], ids=["past", "future"]
)
def test_an_issuer_has_to_be_valid_now(verify, days, cause):
    root = issue("CN=Root", None, AUTHORITY, days=days)
    assert_verdict(verify(issue("CN=Release", root), root), cause)


@pytest.mark.parametrize(
    ("skipped", "of_issuer", "of_signer", "cause"),
    [
        pytest.param(0, [policies("2.999.2")], [policies("2.999.2")], None, id="same policy"),
        pytest.param(0, [policies(ANY_POLICY)], [policies("2.999.2")], None, id="any policy"),
        pytest.param(0, [policies("2.999.2")], [policies("2.999.3")], "none in common", id="another policy"),
        pytest.param(
            0, [policies("2.999.2"), x509.InhibitAnyPolicy(0)], [policies(ANY_POLICY)], "none", id="inhibited"
        ),
        pytest.param(1, [], [], "none in common", id="required of the signer"),
        pytest.param(2, [], [], None, id="required only further down"),
    ],
)
def test_an_issuer_may_require_a_policy(verify, root, skipped, of_issuer, of_signer, cause):
    issuer = issue("CN=Issuer", root, AUTHORITY, x509.PolicyConstraints(skipped, None), *of_issuer)
    assert_verdict(verify(issue("CN=Release", issuer, *of_signer), issuer, root), cause)


@pytest.mark.parametrize("salt", [0, 32, padding.PSS.MAX_LENGTH], ids=["none", "as the hash", "longest"])
def test_a_pss_signature_may_have_any_salt(verify, salt):
    root = issue("CN=Root", None, AUTHORITY, key=rsa.generate_private_key(65537, 2048))
    signer = issue("CN=Release", root, rsa_padding=padding.PSS(padding.MGF1(hashes.SHA256()), salt))
    assert_verdict(verify(signer, root), None)


def test_a_weak_hash_is_not_trusted(verify, root):
    assert_verdict(verify(issue("CN=Release", root, digest=hashes.SHA224), root), "too weak")


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        pytest.param(rsa.generate_private_key(65537, 1024), "too weak", id="RSA 1024"),
        pytest.param(ec.generate_private_key(ec.SECP224R1()), "the key is none of", id="P-224"),
        pytest.param(ec.generate_private_key(ec.BrainpoolP256R1()), None, id="Brainpool"),
    ],
)
def test_an_issuer_needs_a_strong_key(verify, key, cause):
    root = issue("CN=Root", None, AUTHORITY, key=key)
    assert_verdict(verify(issue("CN=Release", root), root), cause)


def test_an_offered_root_with_the_name_of_the_trusted_one_is_not_trusted(verify, root):
    namesake = issue("CN=Root", None, AUTHORITY)
    assert_verdict(verify(issue("CN=Release", namesake), namesake, root), "none of them issued it")


def test_a_valid_path_is_found_beside_an_expired_one(verify, root):
    issuer = issue("CN=Issuer", root, AUTHORITY)
    expired = issue("CN=Issuer", root, AUTHORITY, key=issuer.key, days=(-2, -1))
    assert_verdict(verify(issue("CN=Release", issuer), expired, issuer, root), None)


def test_a_signers_own_certificate_can_be_named_as_the_authority(verify):
    signer = issue("CN=Release", None)
    assert_verdict(verify(signer, signer), None)


def test_the_search_among_certificates_that_all_issue_each_other_ends(verify, root):
    first = issue("CN=Loop", None, AUTHORITY)
    others = [issue("CN=Loop", first, AUTHORITY, key=first.key) for _ in range(5)]
    assert_verdict(verify(issue("CN=Release", first), first, *others, root), "possible issuers")


@pytest.mark.parametrize(("excess", "cause"), [(0, None), (1, "none of them")], ids=["at the limit", "too long"])
def test_a_path_has_a_maximum_length(verify, root, excess, cause):
    path = [root]
    while len(path) < paths.MAX_PATH_LENGTH + excess:
        path.insert(0, issue(f"CN={len(path)}", path[0], AUTHORITY))
    assert_verdict(verify(*path), cause)


def test_one_of_several_permitted_subtrees_is_enough(verify):
    root = issue("CN=Root", None, AUTHORITY, x509.NameConstraints([directory("O=Acme"), directory("O=Other")], None))
    assert_verdict(verify(issue("O=Other", root), root), None)


def test_only_a_wildcard_overlaps_an_excluded_sibling(verify):
    root = issue("CN=Root", None, AUTHORITY, x509.NameConstraints(None, [DNSName("a.example.com")]))
    signer = issue("CN=Release", root, x509.SubjectAlternativeName([DNSName("b.example.com")]))
    assert_verdict(verify(signer, root), None)


def test_a_required_policy_is_not_trusted_through_a_mapping(verify, root):
    mappings = x509.UnrecognizedExtension(x509.ExtensionOID.POLICY_MAPPINGS, b"\x30\x00")
    extensions = (AUTHORITY, x509.PolicyConstraints(0, None), policies("2.999.2"), mappings)
    issuer = issue("CN=Issuer", root, *extensions, critical=False)
    assert_verdict(verify(issue("CN=Release", issuer, policies("2.999.2")), issuer, root), "policy mappings")


def test_the_search_may_try_as_many_issuers_as_its_limit(verify, root, monkeypatch):
    monkeypatch.setattr(paths, "MAX_ISSUERS_TRIED", 1)
    assert_verdict(verify(issue("CN=Release", root), root), None)


@pytest.mark.parametrize(
    ("is_self_signed", "cause"), [(True, None), (False, "no certificate authority")], ids=["root", "end entity"]
)
def test_only_a_root_of_version_1_is_an_authority(verify, root, is_self_signed, cause):
    issuer = issue("CN=Issuer", None if is_self_signed else root)
    fields = asn1_x509.Certificate.load(issuer.certificate.public_bytes(Encoding.DER))
    fields["tbs_certificate"]["version"] = "v1"
    named = Party(issuer.key, x509.load_der_x509_certificate(fields.dump(force=True)))
    assert_verdict(verify(issue("CN=Release", named), named), cause)


def with_field(party, issuer, field, value):
    """Return the party with one field of its certificate replaced, and signed again by the issuer."""
    fields = asn1_x509.Certificate.load(party.certificate.public_bytes(Encoding.DER))
    fields["tbs_certificate"][field] = value
    fields["signature_value"] = issuer.key.sign(fields["tbs_certificate"].dump(), ec.ECDSA(hashes.SHA256()))
    return Party(party.key, x509.load_der_x509_certificate(fields.dump()))


def test_a_root_of_version_1_that_says_it_is_no_authority_is_not_trusted(verify):
    root = issue("CN=Root", None, x509.BasicConstraints(False, None))
    root = with_field(root, root, "version", "v1")
    assert_verdict(verify(issue("CN=Release", root), root), "no certificate authority")


def test_an_intermediate_of_version_1_is_not_trusted(verify, root):
    issuer = with_field(issue("CN=Issuer", root, AUTHORITY), root, "version", "v1")
    assert_verdict(verify(issue("CN=Release", issuer), issuer, root), "version 1")


@pytest.mark.parametrize("address", ['\\"me\\"@example.com', "me@example.com@example.org"], ids=["quoted", "two hosts"])
def test_an_excluded_mailbox_in_another_spelling_is_not_trusted(verify, address):
    root = issue("CN=Root", None, AUTHORITY, x509.NameConstraints(None, [RFC822Name("me@example.com")]))
    assert_verdict(verify(issue(f"E={address}", root), root), "cannot be applied")


def encoded(kind, der):
    return x509.UnrecognizedExtension(kind.oid, bytes.fromhex(der))


EDI_PARTY = encoded(x509.SubjectAlternativeName, "3007a505a1030c0141")
LATIN_1_NOTICE = encoded(x509.CertificatePolicies, "301a301806038837023011300f06082b0601050507020230031a01e9")


@pytest.mark.parametrize(
    ("of_issuer", "of_signer", "cause"),
    [
        pytest.param([LATIN_1_NOTICE], [], None, id="policy notice in Latin-1"),
        pytest.param([EDI_PARTY], [], None, id="EDI party name"),
        pytest.param([encoded(x509.IssuerAlternativeName, "0500")], [], None, id="value of the wrong type"),
        pytest.param([], [encoded(x509.BasicConstraints, "3003010100")], None, id="default written out"),
        pytest.param([LATIN_1_NOTICE], [key_usage("key_encipherment")], "not for signing", id="others still count"),
        pytest.param([encoded(x509.NameConstraints, "0500")], [], "parsing", id="malformed constraints"),
        pytest.param([x509.NameConstraints([DNSName("example.com")], None)], [EDI_PARTY], "EDI", id="constrained"),
    ],
)
def test_an_unreadable_extension_counts_only_if_a_rule_needs_it(verify, root, of_issuer, of_signer, cause):
    issuer = issue("CN=Issuer", root, AUTHORITY, *of_issuer, critical=False)
    assert_verdict(verify(issue("CN=Release", issuer, *of_signer, critical=False), issuer, root), cause)


def test_a_duplicate_extension_is_not_trusted(verify, root):
    extension = {"extn_id": "basic_constraints", "extn_value": {"ca": True}}
    issuer = with_field(issue("CN=Issuer", root), root, "extensions", [extension, extension])
    assert_verdict(verify(issue("CN=Release", issuer), issuer, root), "duplicate")


LATIN_1_NAME = asn1_x509.Name.load(bytes.fromhex("300f310d300b06035504031404436166e9"))


def test_an_unrelated_certificate_with_a_name_in_latin_1_is_ignored(verify, root):
    unrelated = with_field(issue("CN=Other", root, AUTHORITY), root, "subject", LATIN_1_NAME)
    issuer = issue("CN=Issuer", root, AUTHORITY)
    assert_verdict(verify(issue("CN=Release", issuer), unrelated, issuer, root), None)


def test_an_issuer_may_have_a_name_in_latin_1(verify, root):
    issuer = issue("CN=Issuer", root, AUTHORITY)
    signer = with_field(issue("CN=Release", issuer), issuer, "issuer", LATIN_1_NAME)
    assert_verdict(verify(signer, with_field(issuer, root, "subject", LATIN_1_NAME), root), None)


@pytest.mark.parametrize("distance", [{"minimum": 2}, {"maximum": 0}], ids=["minimum", "maximum"])
def test_a_name_constraint_with_a_distance_is_not_trusted(verify, distance):
    subtree = {"base": asn1_x509.GeneralName("dns_name", "example.com"), **distance}
    constraints = asn1_x509.NameConstraints({"permitted_subtrees": [subtree]})
    root = issue("CN=Root", None, AUTHORITY, encoded(x509.NameConstraints, constraints.dump().hex()))
    signer = issue("CN=Release", root, x509.SubjectAlternativeName([DNSName("a.example.com")]))
    assert_verdict(verify(signer, root), "minimum or maximum")


FOR_SERVERS = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH])


def test_an_intermediate_for_servers_is_not_trusted(verify, root):
    issuer = issue("CN=Issuer", root, AUTHORITY, FOR_SERVERS)
    assert_verdict(verify(issue("CN=Release", issuer), issuer, root), "extended key usage")


def test_a_named_authority_may_have_any_purpose(verify):
    root = issue("CN=Root", None, AUTHORITY, FOR_SERVERS)
    assert_verdict(verify(issue("CN=Release", root), root), None)


def test_a_signer_that_is_itself_named_may_have_any_purpose(verify):
    signer = issue("CN=Release", None, FOR_SERVERS)
    assert_verdict(verify(signer, signer), None)


@pytest.mark.parametrize(
    ("purpose", "critical", "cause"),
    [
        pytest.param(UNKNOWN.oid, False, None, id="a company's own"),
        pytest.param(UNKNOWN.oid, True, "extended key usage", id="a company's own, critical"),
        pytest.param(ExtendedKeyUsageOID.CLIENT_AUTH, False, "extended key usage", id="TLS client"),
        pytest.param(ExtendedKeyUsageOID.SMARTCARD_LOGON, False, "extended key usage", id="logon"),
    ],
)
def test_only_an_unknown_purpose_may_stand_for_signing(verify, root, purpose, critical, cause):
    signer = issue("CN=Release", root, x509.ExtendedKeyUsage([purpose]), critical=critical)
    assert_verdict(verify(signer, root), cause)


def test_a_signer_whose_subject_cannot_be_read_is_not_trusted(verify, root):
    signer = with_field(issue("CN=Release", root), root, "subject", LATIN_1_NAME)
    assert_verdict(verify(signer, root), "subject cannot be read")
