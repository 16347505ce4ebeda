"""What a signature is worth, given the keys and certificate authorities that the user named."""

from collections.abc import Sequence
from datetime import UTC, datetime

from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.x509 import verification
from msgspec import Struct

from sbomfit.model.signatures import Signer, Trust
from sbomfit.signing import keys
from sbomfit.signing.claims import Claim
from sbomfit.signing.keyless import Keyless
from sbomfit.signing.keys import PublicKey


class Anchors(Struct, frozen=True):
    """What the user trusts."""

    keys: Sequence[PublicKey]
    authorities: Sequence[x509.Certificate]
    keyless: Keyless | None


def evaluate(claims: Sequence[Claim], anchors: Anchors) -> list[Signer]:
    """Return the status of each signature, in the same order."""
    signers, named = [_evaluate(claim, anchors) for claim in claims], anchors.keys
    if named and not any(signer.status is Trust.TRUSTED for signer in signers):
        prints = {keys.fingerprint(key) for key in named}
        for signer in signers:
            if signer.status is not Trust.UNVERIFIED or signer.only:
                continue
            if signer.key_id in prints or not (signer.key_id or "").startswith(keys.FINGERPRINT):
                signer.status, signer.reason = Trust.INVALID, "the document was changed, or another key signed it"
    return signers


def _evaluate(claim: Claim, anchors: Anchors) -> Signer:
    signer = Signer(Trust.INVALID, claim.fault, claim.form, claim.algorithm, claim.key_id, only=claim.only)
    if claim.fault:
        return signer
    key = next((key for key in anchors.keys if claim.holds(key)), None)
    if key is None and claim.key is None:
        signer.status, signer.reason = Trust.UNVERIFIED, "it comes with no key, and no named key fits"
    elif key is None and claim.key and not claim.holds(claim.key):
        signer.reason = "the document was changed after it was signed"
    else:
        if key is None and anchors.keyless:
            signer.reason = anchors.keyless.why_not_trusted(claim)
            signer.subject = None if signer.reason else anchors.keyless.identity
        elif key is None:
            signer.reason = _why_not_certified(claim.certificates, anchors.authorities)
            signer.subject = None if signer.reason else claim.certificates[0].subject.rfc4514_string()
        signer.fingerprint = keys.fingerprint(keys.usable(key or claim.key))
        signer.status = Trust.PARTIAL if claim.only else Trust.UNTRUSTED if signer.reason else Trust.TRUSTED
    return signer


def _why_not_certified(path: Sequence[x509.Certificate], authorities: Sequence[x509.Certificate]) -> str | None:
    if not path or not authorities:
        return "it is intact, but by a key that you did not name"
    if any(_is_plainly_issued(path[0], authority) for authority in authorities):
        return None
    policy = verification.ExtensionPolicy.permit_all
    of_issuers = policy().require_present(x509.BasicConstraints, verification.Criticality.AGNOSTIC, _is_authority)
    builder = verification.PolicyBuilder().store(verification.Store(list(authorities)))
    builder = builder.extension_policies(
        ca_policy=of_issuers.may_be_present(x509.KeyUsage, verification.Criticality.AGNOSTIC, _may_certify),
        ee_policy=policy().may_be_present(x509.KeyUsage, verification.Criticality.AGNOSTIC, _may_sign),
    )
    try:
        builder.build_client_verifier().verify(path[0], list(path[1:]))
    except (verification.VerificationError, x509.UnsupportedGeneralNameType, ValueError) as error:
        cause = (
            str(error).partition(" (encountered")[0].rpartition("exhausted: ")[2].removeprefix("validation failed: ")
        )
        cause = "none of them issued it" if "no interior errors" in cause else cause
        return f"it is intact, but its certificate does not lead to a certificate authority that you named: {cause}"
    return None


def _is_plainly_issued(leaf: x509.Certificate, authority: x509.Certificate) -> bool:
    """Return whether the certificate authority issued the leaf directly.

    The path validator refuses two things that are common in a company: version 1, and an Ed25519 issuer.
    """
    try:
        leaf.verify_directly_issued_by(authority)
        constraints = {type(extension.value): extension.value for extension in authority.extensions}
        _is_authority(None, None, constraints[x509.BasicConstraints])
        _may_certify(None, None, constraints.get(x509.KeyUsage))
        own = {type(extension.value): extension for extension in leaf.extensions}
        _may_sign(None, None, own[x509.KeyUsage].value if x509.KeyUsage in own else None)
    except (InvalidSignature, x509.DuplicateExtension, x509.UnsupportedGeneralNameType, *keys.MALFORMED):
        return False
    now, digest = datetime.now(UTC), leaf.signature_hash_algorithm
    is_current = all(c.not_valid_before_utc <= now <= c.not_valid_after_utc for c in (leaf, authority))
    is_covered = digest is None or (leaf.version is x509.Version.v1 and digest.digest_size >= 32)
    critical = {kind for kind, extension in own.items() if extension.critical} - {x509.KeyUsage, x509.BasicConstraints}
    return is_current and is_covered and not critical and x509.NameConstraints not in constraints


def _is_authority(policy: object, certificate: object, constraints: x509.BasicConstraints) -> None:
    if not constraints.ca:
        raise ValueError("an issuer is no certificate authority")


def _may_certify(policy: object, certificate: object, usage: x509.KeyUsage | None) -> None:
    if usage and not usage.key_cert_sign:
        raise ValueError("an issuer may not sign certificates")


def _may_sign(policy: object, certificate: object, usage: x509.KeyUsage | None) -> None:
    if usage and not (usage.digital_signature or usage.content_commitment):
        raise ValueError("the key is not for signing")
