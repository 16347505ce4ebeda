"""Validating a certificate path by the rules of RFC 5280, section 6, once its signatures have been verified.

The validator of `cryptography` is not used, because it follows the profile for web servers. It ignores name
constraints on a subject, and refuses X.509 version 1, Ed25519 and most RSA-PSS parameters, which are all common in a
company's own certificates.
"""

from collections.abc import Sequence
from datetime import UTC, datetime

from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.x509.oid import CertificatePoliciesOID, ExtendedKeyUsageOID, ExtensionOID

from sbomfit.signing.certificates import encoded_extensions, extension_value, is_self_issued
from sbomfit.signing.name_constraints import check_names

_UNDERSTOOD_EXTENSIONS = {
    ExtensionOID.BASIC_CONSTRAINTS,
    ExtensionOID.CERTIFICATE_POLICIES,
    ExtensionOID.EXTENDED_KEY_USAGE,
    ExtensionOID.INHIBIT_ANY_POLICY,
    ExtensionOID.KEY_USAGE,
    ExtensionOID.NAME_CONSTRAINTS,
    ExtensionOID.POLICY_CONSTRAINTS,
    ExtensionOID.SUBJECT_ALTERNATIVE_NAME,
}
_SIGNING_PURPOSES = {
    ExtendedKeyUsageOID.ANY_EXTENDED_KEY_USAGE,
    ExtendedKeyUsageOID.CODE_SIGNING,
    ExtendedKeyUsageOID.EMAIL_PROTECTION,
    x509.ObjectIdentifier("1.3.6.1.5.5.7.3.36"),  # document signing, RFC 9336
    x509.ObjectIdentifier("1.3.6.1.4.1.311.10.3.12"),  # document signing, Microsoft
    x509.ObjectIdentifier("1.2.840.113583.1.1.5"),  # document signing, Adobe
}
_STANDARD_PURPOSES = "1.3.6.1.5.5.7.3."  # TLS, IPsec, time stamping, OCSP and more
_OTHER_VENDOR_PURPOSES = {
    ExtendedKeyUsageOID.CERTIFICATE_TRANSPARENCY,
    ExtendedKeyUsageOID.KERBEROS_PKINIT_KDC,
    ExtendedKeyUsageOID.SMARTCARD_LOGON,
    x509.ObjectIdentifier("1.3.6.1.4.1.311.10.3.3"),  # TLS step-up, Microsoft
    x509.ObjectIdentifier("2.16.840.1.113730.4.1"),  # TLS step-up, Netscape
}


def check_path(path: Sequence[x509.Certificate]) -> None:
    """Raise `ValueError` if the certificate `path` breaks a rule of RFC 5280.

    The path begins with the signer's certificate and ends with one that the user trusts. Validity dates, critical
    extensions, key usage, the issuers' constraints and certificate policies are checked.
    """
    for certificate in path:
        _check_dates(certificate)
        _check_critical_extensions(certificate)
    for certificate in path[:-1]:  # the user has said what the trusted certificate is for
        _check_purposes(certificate)
    _check_signer(path[0])
    for position in range(1, len(path)):
        issuer = path[position]
        _check_issuer(issuer, is_trusted=position == len(path) - 1)
        _check_constraints(issuer, _counted(path[:position]))
    if _requires_policy(path):
        _check_common_policy(path)


def _name(certificate: x509.Certificate) -> str:
    return certificate.subject.rfc4514_string() or "a certificate without a subject"


def _counted(certificates: Sequence[x509.Certificate]) -> list[x509.Certificate]:
    """Return the certificates that count for path length and name constraints.

    These are the signer's certificate, which is first in `certificates`, and each issuer's that is not self-issued.
    """
    issuers = [issuer for issuer in certificates[1:] if not is_self_issued(issuer)]
    return [*certificates[:1], *issuers]


def _check_dates(certificate: x509.Certificate) -> None:
    now = datetime.now(UTC)
    if now < certificate.not_valid_before_utc:
        raise ValueError(f"{_name(certificate)} is not valid before {certificate.not_valid_before_utc:%Y-%m-%d}")
    if now > certificate.not_valid_after_utc:
        raise ValueError(f"{_name(certificate)} expired on {certificate.not_valid_after_utc:%Y-%m-%d}")


def _check_critical_extensions(certificate: x509.Certificate) -> None:
    for oid, extension in encoded_extensions(certificate).items():
        if extension.is_critical and oid not in _UNDERSTOOD_EXTENSIONS:
            identifier = oid.dotted_string
            raise ValueError(f"{_name(certificate)} has the critical extension {identifier}, which is not supported")


def _check_purposes(certificate: x509.Certificate) -> None:
    """Raise `ValueError` if the certificate's extended key usage is not for signing (RFC 5280, 4.2.1.12).

    No purpose is registered for SBOMs, so a company may use an OID of its own. Such an unknown purpose is accepted,
    unless the extension is critical.
    """
    purposes = extension_value(certificate, x509.ExtendedKeyUsage)
    if purposes is None or not _SIGNING_PURPOSES.isdisjoint(purposes):
        return
    is_critical = encoded_extensions(certificate)[ExtensionOID.EXTENDED_KEY_USAGE].is_critical
    if is_critical or all(_is_known(purpose) for purpose in purposes):
        raise ValueError(f"the extended key usage of {_name(certificate)} is not for signing code, documents or email")


def _is_known(purpose: x509.ObjectIdentifier) -> bool:
    return purpose.dotted_string.startswith(_STANDARD_PURPOSES) or purpose in _OTHER_VENDOR_PURPOSES


def _check_signer(certificate: x509.Certificate) -> None:
    """Raise `ValueError` if the signer's certificate has an unreadable subject, or its key usage forbids signing."""
    try:
        _name(certificate)  # a trusted signer is reported by this name
    except ValueError:
        raise ValueError("the signer's subject cannot be read; name its certificate with --key") from None
    usage = extension_value(certificate, x509.KeyUsage)
    if usage and not (usage.digital_signature or usage.content_commitment):
        raise ValueError(f"the key of {_name(certificate)} is not for signing")


def _check_issuer(issuer: x509.Certificate, is_trusted: bool) -> None:
    """Raise `ValueError` unless `issuer` is a certificate authority that may sign certificates.

    An X.509 version 1 certificate cannot state that. It is accepted only as a self-issued root that the user named
    (`is_trusted`).
    """
    if issuer.version is x509.Version.v1:
        if not is_trusted:
            raise ValueError(
                f"the issuer {_name(issuer)} has an X.509 version 1 certificate, so it is no certificate authority"
            )
        if is_self_issued(issuer) and not encoded_extensions(issuer):
            return  # a version 1 root cannot say that it is an authority, but the user named it as one
    constraints = extension_value(issuer, x509.BasicConstraints)
    if constraints is None or not constraints.ca:
        raise ValueError(f"the issuer {_name(issuer)} is no certificate authority")
    usage = extension_value(issuer, x509.KeyUsage)
    if usage and not usage.key_cert_sign:
        raise ValueError(f"the issuer {_name(issuer)} may not sign certificates")


def _check_constraints(issuer: x509.Certificate, below: Sequence[x509.Certificate]) -> None:
    """Raise `ValueError` if the certificates `below` break the path length limit or name constraints of `issuer`."""
    basic = extension_value(issuer, x509.BasicConstraints)
    # The first certificate in `below` is the signer's, which does not count towards the limit.
    authorities_below = len(below) - 1
    if basic and basic.path_length is not None and authorities_below > basic.path_length:
        raise ValueError(f"{_name(issuer)} permits only {basic.path_length} certificate authorities below it")
    name_constraints = extension_value(issuer, x509.NameConstraints)
    if name_constraints is None:
        return
    _check_no_distances(issuer)
    for certificate in below:
        check_names(name_constraints, certificate)


def _check_no_distances(issuer: x509.Certificate) -> None:
    """Refuse a name constraint with a minimum or maximum, which `cryptography` drops (RFC 5280, 4.2.1.10)."""
    constraints = asn1_x509.NameConstraints.load(encoded_extensions(issuer)[ExtensionOID.NAME_CONSTRAINTS].der)
    for subtree in (*constraints["permitted_subtrees"], *constraints["excluded_subtrees"]):
        if subtree["minimum"].native != 0 or subtree["maximum"].native is not None:
            raise ValueError(f"a name constraint of {_name(issuer)} has a minimum or maximum, which is not supported")


def _requires_policy(path: Sequence[x509.Certificate]) -> bool:
    """Return whether a certificate's `requireExplicitPolicy` constraint demands a certificate policy for this path."""
    for position, certificate in enumerate(path):
        constraints = extension_value(certificate, x509.PolicyConstraints)
        if constraints is None or constraints.require_explicit_policy is None:
            continue
        # The constraint gives the number of certificates below this one from which a policy is required.
        if len(_counted(path[:position])) >= constraints.require_explicit_policy:
            return True
    return False


def _check_common_policy(path: Sequence[x509.Certificate]) -> None:
    """Raise `ValueError` unless all certificates in `path`, apart from the trusted root, share a certificate policy.

    This is stricter than RFC 5280 in two ways: policy mappings are refused, and `inhibitAnyPolicy` applies to the
    whole path.
    """
    extensions = {oid for certificate in path for oid in encoded_extensions(certificate)}
    if ExtensionOID.POLICY_MAPPINGS in extensions:
        raise ValueError("an issuer requires a certificate policy, and policy mappings are not supported")
    policy_sets = []
    for certificate in path[:-1]:
        policies = {entry.policy_identifier for entry in extension_value(certificate, x509.CertificatePolicies) or ()}
        if ExtensionOID.INHIBIT_ANY_POLICY in extensions:
            policies.discard(CertificatePoliciesOID.ANY_POLICY)
        # A certificate with `anyPolicy` accepts every policy, so it does not narrow the choice.
        if CertificatePoliciesOID.ANY_POLICY not in policies:
            policy_sets.append(policies)
    if policy_sets and not set.intersection(*policy_sets):
        raise ValueError("an issuer requires a certificate policy, but the certificates have none in common")
