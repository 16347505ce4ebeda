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


def _signed(envelope: Node) -> bytes:
    kind, payload = envelope["payloadType"].encode(), from_base64(envelope["payload"])
    return b"DSSEv1 %d %b %d %b" % (len(kind), kind, len(payload), payload)


def claims_in(envelope: Node, bundle: Node | None) -> Iterator[Claim]:
    for entry in as_list(envelope.get("signatures"))[:MAX_SIGNERS]:
        with reading(claim := Claim("dsse", bundle=bundle)):
            _read(claim, entry, _signed(envelope))
            claim.offer(certificates_in(bundle or {}))
        yield claim


def _read(claim: Claim, entry: Node, signed: bytes) -> None:
    value, claim.key_id = from_base64(entry["sig"]), text(entry.get("keyid")) or None
    claim.holds = lambda key: algorithms.holds_by_any(key, value, signed)


def envelope_for(sbom: Node, format: Format, subjects: list[Node]) -> Node:
    statement = {"_type": "https://in-toto.io/Statement/v1", "subject": subjects}
    payload = msgspec.json.encode(statement | {"predicateType": _PREDICATES[format.family], "predicate": sbom})
    return {"payloadType": "application/vnd.in-toto+json", "payload": to_base64(payload), "signatures": []}


def sign(envelope: Node, key: keys.PrivateKey) -> Node:
    key_id, value = keys.fingerprint(key.public_key()), algorithms.sign(key, _signed(envelope), as_der=True)
    others = [entry for entry in as_list(envelope.get("signatures")) if entry.get("keyid") != key_id]
    return envelope | {"signatures": [*others, {"keyid": key_id, "sig": to_base64(value)}]}
