"""Deciding whether a signature is valid and trusted, given the keys and certificate authorities that the user named."""

from collections.abc import Sequence

from cryptography import x509
from msgspec import Struct

from sbomfit.model.results.signatures import Signer, Trust
from sbomfit.signing import keys
from sbomfit.signing.claims import Claim
from sbomfit.signing.keyless import Keyless
from sbomfit.signing.keys import PublicKey
from sbomfit.signing.paths import why_no_path


class Anchors(Struct, frozen=True):
    """The trust anchors that the user named: public keys, certificate authorities and a Sigstore identity."""

    keys: Sequence[PublicKey]
    authorities: Sequence[x509.Certificate]
    keyless: Keyless | None


def evaluate(claims: Sequence[Claim], anchors: Anchors) -> list[Signer]:
    """Verify each signature in `claims`, and return the results in the same order.

    `anchors` are the keys, certificate authorities or Sigstore identity that the user trusts. If the user named keys
    and no signature is trusted, a signature that those keys should have verified is reported as invalid, rather than as
    unverified.
    """
    signers = [_evaluate(claim, anchors) for claim in claims]
    if not anchors.keys or any(signer.status is Trust.TRUSTED for signer in signers):
        return signers
    fingerprints = {keys.fingerprint(key) for key in anchors.keys}
    for signer in signers:
        if _should_have_fitted(signer, fingerprints):
            signer.status = Trust.INVALID
            signer.reason = "the document was changed, or another key signed it"
    return signers


def _should_have_fitted(signer: Signer, fingerprints: set[str]) -> bool:
    """Return whether an unverified signature was presumably made by one of the user's keys, and so is invalid.

    That is so if it covers the whole document, came without a key, and its key id is not the fingerprint of some
    other key. `fingerprints` are those of the user's keys.
    """
    if signer.status is not Trust.UNVERIFIED or signer.only:
        return False
    names_a_fingerprint = (signer.key_id or "").startswith(keys.FINGERPRINT)
    return not names_a_fingerprint or signer.key_id in fingerprints


def _evaluate(claim: Claim, anchors: Anchors) -> Signer:
    """Verify one signature, and return its status with the reason.

    The user's keys are tried first. If none verifies the signature, the key that came with it shows whether the
    document is unchanged. That key is trusted only through the user's Sigstore identity or certificate authorities.
    Without any key that fits, the status is unverified.
    """
    # The status stays invalid unless a step below changes it.
    signer = Signer(Trust.INVALID, claim.fault, claim.form, claim.algorithm, claim.key_id, only=claim.only)
    if claim.fault:
        return signer
    for key in anchors.keys:
        if claim.holds(key):
            return _as_intact(signer, key)
    if claim.key is None:
        signer.status = Trust.UNVERIFIED
        signer.reason = "the signature includes no public key, and no key that you named verifies it"
        return signer
    if not claim.holds(claim.key):
        signer.reason = "the document was changed after it was signed"
        return signer
    # The document is unchanged. It remains to decide whether the key that came with the signature is trusted.
    if anchors.keyless:
        signer.reason = anchors.keyless.why_not_trusted(claim)
        if signer.reason is None:
            signer.subject = anchors.keyless.identity
    else:
        signer.reason = _why_not_certified(claim.certificates, anchors.authorities)
        if signer.reason is None:
            signer.subject = claim.certificates[0].subject.rfc4514_string()
    return _as_intact(signer, claim.key)


def _as_intact(signer: Signer, key: keys.PublicKey) -> Signer:
    """Set the fingerprint and status of a `signer` whose signature verifies with `key`, and return that signer.

    The status is partial if only part of the document is signed, untrusted if `signer.reason` gives a reason for
    distrust, and otherwise trusted.
    """
    signer.fingerprint = keys.fingerprint(key)
    if signer.only:
        signer.status = Trust.PARTIAL
    elif signer.reason:
        signer.status = Trust.UNTRUSTED
    else:
        signer.status = Trust.TRUSTED
    return signer


def _why_not_certified(offered: Sequence[x509.Certificate], authorities: Sequence[x509.Certificate]) -> str | None:
    """Return why the certificates `offered` with a valid signature do not chain to `authorities`, or `None` if they
    do.
    """
    if not offered or not authorities:
        return "it is intact, but by a key that you did not name"
    cause = why_no_path(offered, authorities)
    if cause is None:
        return None
    return f"it is intact, but its certificate does not lead to a certificate authority that you named: {cause}"
