"""DSSE envelopes, and the in-toto statement that ties an SBOM to an artifact."""

from collections.abc import Iterator

import msgspec

from sbomfit.formats.syntax.base64text import from_base64, to_base64
from sbomfit.formats.syntax.tree import Node, as_list, text
from sbomfit.model.sbom import Format
from sbomfit.signing import algorithms, keys
from sbomfit.signing.bundles import certificates_in
from sbomfit.signing.claims import MAX_SIGNERS, Claim, reading

_PREDICATES = {
    "cyclonedx": "https://cyclonedx.org/bom",
    "spdx2": "https://spdx.dev/Document",
    "spdx3": "https://spdx.dev/Document/v3",
}


def _signed_bytes(envelope: Node) -> bytes:
    """Return the bytes that an envelope's signatures cover: DSSE's "pre-authentication encoding"."""
    payload_type = envelope["payloadType"].encode()
    payload = from_base64(envelope["payload"])
    return b"DSSEv1 %d %b %d %b" % (len(payload_type), payload_type, len(payload), payload)


def claims_in(envelope: Node, bundle: Node | None) -> Iterator[Claim]:
    """Yield each unverified signature of a DSSE `envelope`, with the certificates of its Sigstore `bundle`, if any."""
    for entry in as_list(envelope.get("signatures"))[:MAX_SIGNERS]:
        claim = Claim("dsse", bundle=bundle)
        with reading(claim):
            _read_signature(claim, entry, _signed_bytes(envelope))
            claim.offer(certificates_in(bundle or {}))
        yield claim


def _read_signature(claim: Claim, entry: Node, signed_bytes: bytes) -> None:
    signature = from_base64(entry["sig"])
    claim.key_id = text(entry.get("keyid")) or None
    claim.holds = lambda key: algorithms.holds_by_any(key, signature, signed_bytes)


def envelope_for(sbom: Node, format: Format, subjects: list[Node]) -> Node:
    """Return an unsigned envelope with an in-toto statement, which says that the SBOM describes these subjects."""
    statement = {
        "_type": "https://in-toto.io/Statement/v1",
        "subject": subjects,
        "predicateType": _PREDICATES[format.family],
        "predicate": sbom,
    }
    payload = msgspec.json.encode(statement)
    return {"payloadType": "application/vnd.in-toto+json", "payload": to_base64(payload), "signatures": []}


def sign(envelope: Node, key: keys.PrivateKey) -> Node:
    """Return the envelope with a signature by this key added. An earlier one by the same key is replaced."""
    key_id = keys.fingerprint(key.public_key())
    signature = algorithms.sign(key, _signed_bytes(envelope), as_der=True)
    others = [entry for entry in as_list(envelope.get("signatures")) if entry.get("keyid") != key_id]
    return envelope | {"signatures": [*others, {"keyid": key_id, "sig": to_base64(signature)}]}
