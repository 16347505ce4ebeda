"""A signature in a file of its own: raw as OpenSSL writes it, in base64, in a Sigstore bundle or as an attestation."""

import contextlib

from sbomfit.errors import ReadError
from sbomfit.formats.syntax.base64text import from_base64
from sbomfit.formats.syntax.decoding import to_utf8
from sbomfit.formats.syntax.tree import Node, node
from sbomfit.signing import algorithms, dsse, statements
from sbomfit.signing.bundles import certificates_in
from sbomfit.signing.claims import MAX_SIGNERS, Claim, reading, strict_json


def claims_of(signature: bytes, content: bytes) -> list[Claim]:
    """Return the unverified signatures in a detached signature file.

    `signature` is that file's bytes, and `content` is the signed SBOM's bytes. The file may hold a raw or base64
    signature, or Sigstore bundles, one on each line, as `gh attestation download` writes them. Malformed bundles and
    those about other files are returned only if there is no other signature.
    """
    raw_signature = signature
    bundles = []
    with contextlib.suppress(ReadError, ValueError):  # what is neither JSON nor base64 is a raw signature
        as_text = to_utf8(signature).strip()
        if as_text.startswith(b"{"):
            bundles = [node(bundle) for bundle, _ in strict_json(as_text)[:MAX_SIGNERS]]
        else:
            raw_signature = from_base64(as_text.decode())
    if not bundles:
        return [_raw_claim(content, raw_signature)]
    claims = []
    for bundle in bundles:
        claims += _claims_in_bundle(bundle, content)
    # If any bundle is about this content, those about other files are not errors.
    without_fault = [claim for claim in claims if not claim.fault]
    return without_fault or claims


def _raw_claim(content: bytes, signature: bytes) -> Claim:
    return Claim("detached", holds=lambda key: algorithms.holds_by_any(key, signature, content), message=content)


def _claims_in_bundle(bundle: Node, content: bytes) -> list[Claim]:
    """Return the unverified signatures over `content` in a Sigstore bundle, a cosign bundle or a bare DSSE envelope.

    For a malformed bundle, return one `Claim` whose `fault` says what is wrong.
    """
    malformed = Claim("detached")
    with reading(malformed):
        if "dsseEnvelope" in bundle:
            return _attestation_claims(content, bundle["dsseEnvelope"], bundle)
        if "payload" in bundle:  # an envelope without a bundle around it
            return _attestation_claims(content, bundle, None)
        encoded = bundle.get("base64Signature") or bundle["messageSignature"]["signature"]
        claim = _raw_claim(content, from_base64(encoded))
        claim.bundle = bundle
        claim.offer(certificates_in(bundle))
        return [claim]
    return [malformed]


def _attestation_claims(content: bytes, envelope: Node, bundle: Node | None) -> list[Claim]:
    """Return the unverified signatures in the DSSE `envelope` of an in-toto attestation.

    Each is marked as invalid unless the attestation vouches for a file whose bytes are `content`.
    """
    ((statement, _),) = strict_json(from_base64(envelope["payload"]))
    claims = list(dsse.claims_in(envelope, bundle))
    fault = statements.why_not_about(envelope, statement, content)
    for claim in claims:
        claim.fault = claim.fault or fault
    return claims
