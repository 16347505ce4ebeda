"""JSON Signature Format, which CycloneDX embeds: a signature over the RFC 8785 form of the object that holds it."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import rfc8785
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, ed448, ed25519, rsa

from sbomfit.formats.syntax.base64text import from_base64, to_base64url
from sbomfit.formats.syntax.tree import Node, node, text, texts, walk
from sbomfit.model.values import quote
from sbomfit.signing import algorithms, keys
from sbomfit.signing.claims import MAX_SIGNERS, Claim, reading

_LISTS = ("signers", "chain")
_Place = Callable[[Node], Any]
"""A function that takes a JSF signature object, and returns the signed JSON with that object in its place."""


def claims_in(document: Any, name: str = "signature") -> Iterator[Claim]:
    """Yield the unverified JSF signatures in a JSON document: first the top-level ones, then those of nested
    objects.

    `name` is the key that holds an object's signature. A top-level array has its signature as its last item.
    """
    if isinstance(document, list) and document and "value" in node(document[-1]):
        yield from _claims(document[-1], lambda signature: [*document[:-1], signature], None)
    for pointer, part in walk(document):
        if isinstance(part.get(name), dict):
            yield from _claims(part[name], _place_in(part, name), pointer or None)


def _place_in(part: Node, name: str) -> _Place:
    """Return a function that rebuilds the signed form of the JSON object `part`, given its signature object.

    The members that the signature lists under `excludes` are left out, and the signature object is put under the key
    `name`.
    """
    covered = _without(part, *texts(part[name].get("excludes")))
    return lambda signature: covered | {name: signature}


def _without(members: Node, *names: str) -> Node:
    return {name: value for name, value in members.items() if name not in names}


def _list_name(signature: Node) -> str | None:
    """Return "signers" or "chain" if the JSF signature object lists several signers under that key; otherwise
    `None`.
    """
    for name in _LISTS:
        if name in signature:
            return name
    return None


def _as_signed(signature: Node, index: int) -> Node:
    """Return the JSF `signature` object as it was when the signer at `index` signed it.

    It has that signer's fields without the signature `value`. In a signature chain it also has the earlier signers.
    """
    common = _without(signature, "excludes")
    list_name = _list_name(signature)
    if list_name is None:
        return _without(common, "value")
    signer = _without(signature[list_name][index], "value")
    earlier = signature["chain"][:index] if list_name == "chain" else []
    return common | {list_name: [*earlier, signer]}


def _claims(signature: Node, place: _Place, pointer: str | None) -> Iterator[Claim]:
    """Yield an unverified signature for each signer in a JSF `signature` object.

    `place` rebuilds the JSON that was signed. `pointer` is the JSON pointer of the signed object, or `None` for the
    whole document. A malformed signer gives a `Claim` whose `fault` says what is wrong.
    """
    list_name = _list_name(signature)
    signers = signature[list_name] if list_name else [signature]
    if not isinstance(signers, list) or not 0 < len(signers) <= MAX_SIGNERS:
        yield Claim("jsf", only=pointer, fault=f"the signature does not have a list of 1 to {MAX_SIGNERS} signers")
        return
    excluded = list(texts(signature.get("excludes")))
    for index, signer in enumerate(signers):
        claim = Claim("jsf", only=_covered_part(pointer, excluded))
        with reading(claim):
            if signature.get("excludes", []) != excluded:
                raise ValueError("the signature's 'excludes' is not a list of field names")
            signed = rfc8785.dumps(place(_as_signed(signature, index)))
            _read_signer(claim, signer, signed)
        yield claim


def _covered_part(pointer: str | None, excluded: list[str]) -> str | None:
    """Return words for the part of the document that a JSF signature covers, or `None` if it covers everything."""
    if not excluded:
        return pointer
    exception = "all but " + ", ".join(map(quote, excluded))
    return f"{pointer} {exception}" if pointer else exception


def _read_signer(claim: Claim, signer: Node, signed: bytes) -> None:
    """Fill `claim` with the algorithm, key and certificates of one JSF `signer`, and a check against `signed`.

    `signed` is the canonical JSON that the signature is over. Raise `ValueError` for an unsupported algorithm or
    key.
    """
    algorithm = text(signer["algorithm"]) or ""
    claim.algorithm = algorithm
    claim.key_id = text(signer.get("keyId"))
    if algorithm not in algorithms.NAMES:
        raise ValueError(f"the algorithm {quote(algorithm)} is not supported")
    value = from_base64(signer["value"])
    claim.holds = lambda key: algorithms.holds(key, algorithm, value, signed)
    if "publicKey" in signer:
        claim.key = keys.usable(_from_jwk(signer["publicKey"]))
    path = signer.get("certificatePath", ())
    claim.offer([x509.load_der_x509_certificate(from_base64(entry)) for entry in path])


def sign(document: Node, key: keys.PrivateKey, certificates: Sequence[x509.Certificate], single: bool) -> Node:
    """Return the JSON `document` with a JSF signature by `key` added.

    With `single`, write one bare signature rather than a list of signers. In an existing list of signers, an earlier
    signature by the same key is replaced. Raise `ValueError` if the document has a signature that cannot be added
    to.
    """
    signer = _new_signer(key.public_key(), certificates)
    earlier = document.get("signature")
    index = 0
    if earlier is None:
        signature = signer if single else {"signers": [signer]}
    else:
        # A bare signature cannot be turned into a list of signers, because that changes the JSON that it signed.
        list_name = _list_name(node(earlier))
        if single or list_name is None or "excludes" in earlier:
            raise ValueError(
                "the SBOM has a signature that a second one would break, or that excludes fields; use --detached"
            )
        others = earlier[list_name]
        # Independent signers can be replaced. In a chain, each signature also covers the earlier signatures.
        if list_name == "signers":
            others = [other for other in others if other.get("keyId") != signer["keyId"]]
        signature = earlier | {list_name: [*others, signer]}
        index = len(others)
    signed = rfc8785.dumps(document | {"signature": _as_signed(signature, index)})
    signer["value"] = to_base64url(algorithms.sign(key, signed))
    return document | {"signature": signature}


def _new_signer(key: keys.PublicKey, certificates: Sequence[x509.Certificate]) -> Node:
    signer: Node = {"algorithm": algorithms.fitting(key)[0], "keyId": keys.fingerprint(key)}
    if certificates:
        signer["certificatePath"] = [to_base64url(keys.certificate_der(entry)) for entry in certificates]
    else:
        signer["publicKey"] = _to_jwk(key)
    return signer


def _from_jwk(jwk: Node) -> object:
    """Return the RSA, elliptic-curve or EdDSA public key that a JSON Web Key describes."""

    def number(name: str) -> int:
        return int.from_bytes(from_base64(jwk[name]))

    if jwk["kty"] == "RSA":
        return rsa.RSAPublicNumbers(number("e"), number("n")).public_key()
    if jwk["kty"] == "EC":
        return ec.EllipticCurvePublicNumbers(number("x"), number("y"), keys.CURVES[jwk["crv"]]).public_key()
    kind: Any = {"Ed25519": ed25519.Ed25519PublicKey, "Ed448": ed448.Ed448PublicKey}[jwk["crv"]]
    return kind.from_public_bytes(from_base64(jwk["x"]))


def _to_jwk(public_key: keys.PublicKey) -> Node:
    """Return an RSA, elliptic-curve or EdDSA public key as a JSON Web Key, for embedding in a JSF signature."""

    def encoded(number: int, bits: int) -> str:
        return to_base64url(number.to_bytes((bits + 7) // 8))

    key = keys.plain(public_key)
    if isinstance(key, rsa.RSAPublicKey):
        numbers = key.public_numbers()
        modulus = encoded(numbers.n, numbers.n.bit_length())
        exponent = encoded(numbers.e, numbers.e.bit_length())
        return {"kty": "RSA", "n": modulus, "e": exponent}
    if isinstance(key, ec.EllipticCurvePublicKey):
        point = key.public_numbers()
        x = encoded(point.x, key.key_size)
        y = encoded(point.y, key.key_size)
        return {"kty": "EC", "crv": keys.curve_name(key), "x": x, "y": y}
    return {"kty": "OKP", "crv": algorithms.fitting(key)[0], "x": to_base64url(key.public_bytes_raw())}
