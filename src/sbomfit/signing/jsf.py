"""JSON Signature Format, which CycloneDX embeds: a signature over the RFC 8785 form of the object that holds it."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import rfc8785
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, ed448, ed25519, rsa

from sbomfit.formats.base64text import from_base64, to_base64url
from sbomfit.formats.tree import Node, node, text, texts, walk
from sbomfit.model.values import quote
from sbomfit.signing import algorithms, keys
from sbomfit.signing.claims import MAX_SIGNERS, Claim, reading

_LISTS = ("signers", "chain")
_Place = Callable[[Node], Any]


def claims_in(document: Any, name: str = "signature") -> Iterator[Claim]:
    """Yield the document's own signatures, then those of its parts. An array has its signature as its last item."""
    if isinstance(document, list) and document and "value" in node(document[-1]):
        yield from _claims(document[-1], lambda signature: [*document[:-1], signature], None)
    for pointer, part in walk(document):
        if isinstance(part.get(name), dict):
            yield from _claims(part[name], _place_in(part, name), pointer or None)


def _place_in(part: Node, name: str) -> _Place:
    excluded = texts(part[name].get("excludes"))
    return lambda signature: {key: value for key, value in part.items() if key not in excluded} | {name: signature}


def _as_signed(signature: Node, index: int) -> Node:
    """Return a signature object as it was signed.

    A signer signs itself without its value. In a chain it also signs those before it.
    """
    common = {key: value for key, value in signature.items() if key != "excludes"}
    kind = next((kind for kind in _LISTS if kind in signature), None)
    own = {key: value for key, value in (signature[kind][index] if kind else common).items() if key != "value"}
    earlier = signature["chain"][:index] if kind == "chain" else []
    return common | {kind: [*earlier, own]} if kind else own


def _claims(signature: Node, place: _Place, pointer: str | None) -> Iterator[Claim]:
    signers = next((signature[kind] for kind in _LISTS if kind in signature), [signature])
    if not isinstance(signers, list) or not 0 < len(signers) <= MAX_SIGNERS:
        yield Claim("jsf", only=pointer, fault=f"it does not have a list of 1 to {MAX_SIGNERS} signers")
        return
    excluded = ", ".join(map(quote, texts(signature.get("excludes"))))
    only = " ".join(filter(None, (pointer, excluded and f"all but {excluded}"))) or None
    for index, signer in enumerate(signers):
        with reading(claim := Claim("jsf", only=only)):
            if signature.get("excludes", []) != list(texts(signature.get("excludes"))):
                raise ValueError("its excludes are not a list of names")
            _read_signer(claim, signer, rfc8785.dumps(place(_as_signed(signature, index))))
        yield claim


def _read_signer(claim: Claim, signer: Node, signed: bytes) -> None:
    algorithm = claim.algorithm = text(signer["algorithm"]) or ""
    claim.key_id = text(signer.get("keyId"))
    if algorithm not in algorithms.NAMES:
        raise ValueError(f"the algorithm {quote(algorithm)} is not supported")
    value = from_base64(signer["value"])
    claim.holds = lambda key: algorithms.holds(key, algorithm, value, signed)
    if "publicKey" in signer:
        claim.key = keys.usable(_from_jwk(signer["publicKey"]))
    claim.offer([x509.load_der_x509_certificate(from_base64(entry)) for entry in signer.get("certificatePath", ())])


def sign(document: Node, key: keys.PrivateKey, certificates: Sequence[x509.Certificate], single: bool) -> Node:
    """Raises `ValueError`. Only a list of signers can be added to later, as the list is part of what each signs."""
    public, earlier = key.public_key(), document.get("signature")
    signer: Node = {"algorithm": algorithms.fitting(public)[0], "keyId": keys.fingerprint(public)}
    path = [to_base64url(keys.certificate_der(certificate)) for certificate in certificates]
    signer |= {"certificatePath": path} if path else {"publicKey": _to_jwk(public)}
    kind = next((kind for kind in _LISTS if kind in node(earlier)), None)
    if earlier is not None and (single or not kind or "excludes" in earlier):
        raise ValueError("it has a signature that a further one would break or be limited by; use --detached")
    if kind and earlier:
        others = [s for s in earlier[kind] if kind == "chain" or s.get("keyId") != signer["keyId"]]
        signature, index = earlier | {kind: [*others, signer]}, len(others)
    else:
        signature, index = signer if single else {"signers": [signer]}, 0
    signed = rfc8785.dumps(document | {"signature": _as_signed(signature, index)})
    signer["value"] = to_base64url(algorithms.sign(key, signed))
    return document | {"signature": signature}


def _from_jwk(jwk: Node) -> object:
    def number(name: str) -> int:
        return int.from_bytes(from_base64(jwk[name]))

    if jwk["kty"] == "RSA":
        return rsa.RSAPublicNumbers(number("e"), number("n")).public_key()
    if jwk["kty"] == "EC":
        return ec.EllipticCurvePublicNumbers(number("x"), number("y"), keys.CURVES[jwk["crv"]]).public_key()
    kind: Any = {"Ed25519": ed25519.Ed25519PublicKey, "Ed448": ed448.Ed448PublicKey}[jwk["crv"]]
    return kind.from_public_bytes(from_base64(jwk["x"]))


def _to_jwk(key: keys.PublicKey) -> Node:
    def encoded(number: int, bits: int) -> str:
        return to_base64url(number.to_bytes((bits + 7) // 8))

    if isinstance(key, rsa.RSAPublicKey):
        n, e = key.public_numbers().n, key.public_numbers().e
        return {"kty": "RSA", "n": encoded(n, n.bit_length()), "e": encoded(e, e.bit_length())}
    if isinstance(key, ec.EllipticCurvePublicKey):
        x, y = (encoded(number, key.key_size) for number in (key.public_numbers().x, key.public_numbers().y))
        return {"kty": "EC", "crv": keys.curve_name(key), "x": x, "y": y}
    return {"kty": "OKP", "crv": algorithms.fitting(key)[0], "x": to_base64url(key.public_bytes_raw())}
