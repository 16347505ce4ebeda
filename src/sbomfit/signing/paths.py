"""Finding a path from a signer's certificate to a certificate authority that the user named."""

from collections.abc import Iterator, Sequence

from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric import ec

from sbomfit.signing import keys
from sbomfit.signing.certificates import encoded_name
from sbomfit.signing.path_rules import check_path
from sbomfit.signing.pss import PssPublicKey

MAX_PATH_LENGTH = 10
MAX_ISSUERS_TRIED = 200
_MIN_DIGEST_BYTES = 32
_MIN_CURVE_BITS = 256
_BROKEN_RULE = (*keys.MALFORMED, x509.DuplicateExtension, x509.UnsupportedGeneralNameType)


def why_no_path(offered: Sequence[x509.Certificate], authorities: Sequence[x509.Certificate]) -> str | None:
    """Return why the signer's certificate does not chain to one of the trusted `authorities`, or `None` if it does.

    `offered` has the signer's certificate first, and then the intermediate certificates that came with the
    signature.
    """
    causes = []
    try:
        for path in _Search(offered[1:], authorities).paths_from([offered[0]]):
            cause = _why_invalid(path)
            if cause is None:
                return None
            causes.append(cause)
    except _BROKEN_RULE as error:
        causes.append(str(error))
    return causes[0] if causes else "none of them issued it"


class _Search:
    """A search for certificate paths to a trusted authority in which each certificate is signed by the next.

    The effort is limited, because the certificates come from an untrusted document.
    """

    def __init__(self, intermediates: Sequence[x509.Certificate], authorities: Sequence[x509.Certificate]) -> None:
        self._authorities = authorities
        self._by_subject: dict[bytes, list[x509.Certificate]] = {}
        for certificate in (*authorities, *intermediates):
            self._by_subject.setdefault(encoded_name(certificate, "subject"), []).append(certificate)
        self._tried = 0

    def paths_from(self, start: list[x509.Certificate]) -> Iterator[list[x509.Certificate]]:
        """Yield each way to extend the certificate path `start`, issuer by issuer, until it ends at a trusted
        authority.

        Paths longer than `MAX_PATH_LENGTH` are dropped. Raise `ValueError` once too many issuers have been tried.
        """
        last = start[-1]
        if last in self._authorities:
            yield start
            return
        if len(start) >= MAX_PATH_LENGTH:
            return
        for candidate in self._by_subject.get(encoded_name(last, "issuer"), ()):
            if candidate in start:  # using a certificate twice would make a cycle
                continue
            self._tried += 1
            if self._tried > MAX_ISSUERS_TRIED:
                raise ValueError(
                    f"there are more than {MAX_ISSUERS_TRIED} possible issuers to try for the certificate chain"
                )
            if _has_signed(candidate, last):
                yield from self.paths_from([*start, candidate])


def _has_signed(issuer: x509.Certificate, certificate: x509.Certificate) -> bool:
    try:
        certificate.verify_directly_issued_by(issuer)
    except (InvalidSignature, *keys.MALFORMED):
        return False
    return True


def _why_invalid(path: list[x509.Certificate]) -> str | None:
    """Return why a certificate path is invalid, such as a weak algorithm or an expired certificate, or `None`."""
    try:
        for position in range(1, len(path)):
            _check_algorithms(path[position], path[position - 1])
        check_path(path)
    except _BROKEN_RULE as error:
        return str(error)
    return None


def _check_algorithms(issuer: x509.Certificate, certificate: x509.Certificate) -> None:
    """Raise `ValueError` if the signature of `issuer` on `certificate` uses a weak hash or a weak or unsupported
    key.

    Also raise it if the issuer has an RSA-PSS key, and the signature does not use the parameters that this key
    prescribes.
    """
    digest = certificate.signature_hash_algorithm  # EdDSA has none
    if digest is not None and digest.digest_size < _MIN_DIGEST_BYTES:
        raise ValueError(f"a certificate is signed with {digest.name}, which is too weak")
    plain_key = issuer.public_key()
    if isinstance(plain_key, ec.EllipticCurvePublicKey) and plain_key.key_size >= _MIN_CURVE_BITS:
        return  # an issuer may also use curves that are not supported for signing SBOMs, such as Brainpool
    key = keys.certified_key(issuer)
    if isinstance(key, PssPublicKey) and not _is_within_limits(certificate, key):
        raise ValueError("a certificate is signed with parameters that its issuer's RSA-PSS key does not permit")


def _is_within_limits(certificate: x509.Certificate, key: PssPublicKey) -> bool:
    """Return whether the signature on `certificate` uses the parameters that its issuer's RSA-PSS `key` permits.

    The key may prescribe the hash, the mask hash and a minimum salt length (RFC 4055, 3.3).
    """
    if certificate.signature_algorithm_oid != x509.SignatureAlgorithmOID.RSASSA_PSS:
        return False
    if key.limits is None:
        return True
    used = asn1_x509.TbsCertificate.load(certificate.tbs_certificate_bytes)["signature"]["parameters"].native
    if used["hash_algorithm"]["algorithm"] != key.limits.hash.name:
        return False
    if used["mask_gen_algorithm"]["parameters"]["algorithm"] != key.limits.mask_hash.name:
        return False
    return bool(used["salt_length"] >= key.limits.minimum_salt)
