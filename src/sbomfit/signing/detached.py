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
    """Return the signatures that the file has for this content. `gh attestation download` writes a bundle a line."""
    value, bundles = signature, []
    with contextlib.suppress(ReadError, ValueError):  # then it is raw
        if (as_text := to_utf8(signature).strip()).startswith(b"{"):
            bundles = [node(bundle) for bundle, _ in strict_json(as_text)[:MAX_SIGNERS]]
        else:
            value = from_base64(as_text.decode())
    if not bundles:
        return [_over(content, value)]
    claims = [claim for bundle in bundles for claim in _in_bundle(bundle, content)]
    return [claim for claim in claims if not claim.fault] or claims  # the others are about other files


def _over(content: bytes, value: bytes) -> Claim:
    return Claim("detached", holds=lambda key: algorithms.holds_by_any(key, value, content), message=content)


def _in_bundle(bundle: Node, content: bytes) -> list[Claim]:
    with reading(malformed := Claim("detached")):
        if "dsseEnvelope" in bundle:
            return _about(content, bundle["dsseEnvelope"], bundle)
        if "payload" in bundle:
            return _about(content, bundle, None)
        claim = _over(content, from_base64(bundle.get("base64Signature") or bundle["messageSignature"]["signature"]))
        claim.bundle = bundle
        claim.offer(certificates_in(bundle))
        return [claim]
    return [malformed]


def _about(content: bytes, envelope: Node, bundle: Node | None) -> list[Claim]:
    """Return the signatures of an attestation whose subject has to be the file with this content."""
    ((statement, _),) = strict_json(from_base64(envelope["payload"]))
    claims, cause = list(dsse.claims_in(envelope, bundle)), statements.why_not_about(envelope, statement, content)
    for claim in claims:
        claim.fault = claim.fault or cause
    return claims
