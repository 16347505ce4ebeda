"""What a signature is worth, given the keys and certificate authorities that the user named."""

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
    """What the user trusts."""

    keys: Sequence[PublicKey]
    authorities: Sequence[x509.Certificate]
    keyless: Keyless | None


def evaluate(claims: Sequence[Claim], anchors: Anchors) -> list[Signer]:
    """Return the status of each signature, in the same order."""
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
    """Return whether a signature over the whole document has no key, and does not say that it is someone else's."""
    if signer.status is not Trust.UNVERIFIED or signer.only:
        return False
    names_a_fingerprint = (signer.key_id or "").startswith(keys.FINGERPRINT)
    return not names_a_fingerprint or signer.key_id in fingerprints


def _evaluate(claim: Claim, anchors: Anchors) -> Signer:
    signer = Signer(Trust.INVALID, claim.fault, claim.form, claim.algorithm, claim.key_id, only=claim.only)
    if claim.fault:
        return signer
    for key in anchors.keys:
        if claim.holds(key):
            return _as_intact(signer, key)
    if claim.key is None:
        signer.status = Trust.UNVERIFIED
        signer.reason = "it comes with no key, and no named key fits"
        return signer
    if not claim.holds(claim.key):
        signer.reason = "the document was changed after it was signed"
        return signer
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
    """Complete a signer whose signature holds under `key`. Its `reason` says why the key is not trusted, if so."""
    signer.fingerprint = keys.fingerprint(key)
    if signer.only:
        signer.status = Trust.PARTIAL
    elif signer.reason:
        signer.status = Trust.UNTRUSTED
    else:
        signer.status = Trust.TRUSTED
    return signer


def _why_not_certified(offered: Sequence[x509.Certificate], authorities: Sequence[x509.Certificate]) -> str | None:
    if not offered or not authorities:
        return "it is intact, but by a key that you did not name"
    cause = why_no_path(offered, authorities)
    if cause is None:
        return None
    return f"it is intact, but its certificate does not lead to a certificate authority that you named: {cause}"
