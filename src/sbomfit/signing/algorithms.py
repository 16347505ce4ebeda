"""Signature algorithms, by their JOSE names.

JSF and XML write the two numbers of an ECDSA signature side by side. `as_der` means OpenSSL's form instead.
"""

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, ed448, ed25519, padding, rsa, utils

from sbomfit.signing.keys import PrivateKey, PublicKey
from sbomfit.signing.pss import PssPrivateKey, PssPublicKey

_HASHES = {"256": hashes.SHA256(), "384": hashes.SHA384(), "512": hashes.SHA512()}
_PKCS1 = ("RS256", "RS384", "RS512")
_PSS = ("PS256", "PS384", "PS512")
_ECDSA = ("ES256", "ES384", "ES512")
_USUAL_FOR_CURVE_SIZE = {256: "ES256", 384: "ES384", 521: "ES512"}
NAMES = (*_PKCS1, *_PSS, *_ECDSA, "Ed25519", "Ed448")


def fitting(key: PublicKey) -> list[str]:
    """Return the algorithms that fit a key, the usual one first."""
    if isinstance(key, PssPublicKey):
        if key.limits is None:
            return list(_PSS)
        return [f"PS{key.limits.hash.digest_size * 8}"]
    if isinstance(key, rsa.RSAPublicKey):
        return [*_PKCS1, *_PSS]
    if isinstance(key, ec.EllipticCurvePublicKey):
        usual = _USUAL_FOR_CURVE_SIZE[key.key_size]
        return sorted(_ECDSA, key=lambda name: name != usual)
    if isinstance(key, ed25519.Ed25519PublicKey):
        return ["Ed25519"]
    return ["Ed448"]


def _hash_of(algorithm: str) -> hashes.HashAlgorithm:
    return _HASHES[algorithm[2:]]


def sign(key: PrivateKey, data: bytes, *, as_der: bool = False) -> bytes:
    """Sign with the key's usual algorithm. Raise `ValueError` if the key's limits rule that out."""
    if isinstance(key, ed25519.Ed25519PrivateKey | ed448.Ed448PrivateKey):
        return key.sign(data)
    digest = _hash_of(fitting(key.public_key())[0])
    if isinstance(key, PssPrivateKey):
        return key.plain.sign(data, _pss_padding(key, digest, names_algorithm=not as_der), digest)
    if isinstance(key, rsa.RSAPrivateKey):
        return key.sign(data, padding.PKCS1v15(), digest)
    value = key.sign(data, ec.ECDSA(digest))
    if as_der:
        return value
    size = (key.key_size + 7) // 8
    r, s = utils.decode_dss_signature(value)
    return r.to_bytes(size) + s.to_bytes(size)


def _pss_padding(key: PssPrivateKey, digest: hashes.HashAlgorithm, names_algorithm: bool) -> padding.PSS:
    """Return the padding for an RSA-PSS key. A name such as PS256 fixes the mask and the length of the salt."""
    usual = padding.PSS(padding.MGF1(digest), digest.digest_size)
    if key.limits is None:
        return usual
    if not names_algorithm:
        return padding.PSS(padding.MGF1(key.limits.mask_hash), key.limits.minimum_salt)
    if key.limits.mask_hash.name != digest.name or key.limits.minimum_salt > digest.digest_size:
        raise ValueError("an embedded signature cannot state the mask or salt of this RSA-PSS key; use --detached")
    return usual


def holds(key: PublicKey, algorithm: str, value: bytes, data: bytes, *, as_der: bool = False) -> bool:
    """Return whether `value` is the key's signature over `data`."""
    if algorithm not in fitting(key):
        return False
    if isinstance(key, PssPublicKey):
        return _holds_within_limits(key, _hash_of(algorithm), value, data)
    if isinstance(key, rsa.RSAPublicKey):
        if algorithm in _PSS:
            return _holds_within_limits(PssPublicKey(key, None), _hash_of(algorithm), value, data)
        return _holds_rsa(key, padding.PKCS1v15(), _hash_of(algorithm), value, data)
    if isinstance(key, ec.EllipticCurvePublicKey):
        return _holds_ecdsa(key, _hash_of(algorithm), value, data, as_der)
    try:
        key.verify(value, data)
    except InvalidSignature:
        return False
    return True


def _holds_rsa(
    key: rsa.RSAPublicKey, scheme: padding.AsymmetricPadding, digest: hashes.HashAlgorithm, value: bytes, data: bytes
) -> bool:
    try:
        key.verify(value, data, scheme, digest)
    except InvalidSignature:
        return False
    return True


def _holds_within_limits(key: PssPublicKey, digest: hashes.HashAlgorithm, value: bytes, data: bytes) -> bool:
    mask = padding.MGF1(key.limits.mask_hash if key.limits else digest)
    if not _holds_rsa(key.plain, padding.PSS(mask, padding.PSS.AUTO), digest, value, data):
        return False
    # `cryptography` does not tell the length of the salt, so each length that is too short is tried.
    too_short = range(min(key.limits.minimum_salt, len(value)) if key.limits else 0)
    return not any(_holds_rsa(key.plain, padding.PSS(mask, length), digest, value, data) for length in too_short)


def _holds_ecdsa(
    key: ec.EllipticCurvePublicKey, digest: hashes.HashAlgorithm, value: bytes, data: bytes, as_der: bool
) -> bool:
    if not as_der:
        size = (key.key_size + 7) // 8
        if len(value) != 2 * size:
            return False
        value = utils.encode_dss_signature(int.from_bytes(value[:size]), int.from_bytes(value[size:]))
    try:
        key.verify(value, data, ec.ECDSA(digest))
    except InvalidSignature:
        return False
    return True


def holds_by_any(key: PublicKey, value: bytes, data: bytes) -> bool:
    """Return whether the signature holds under any algorithm that fits the key, for forms that name none."""
    for algorithm in fitting(key):
        if holds(key, algorithm, value, data, as_der=True):
            return True
        if algorithm in _ECDSA and holds(key, algorithm, value, data):
            return True
    return isinstance(key, ed25519.Ed25519PublicKey) and _holds_prehashed(key, value, data)


def _holds_prehashed(key: ed25519.Ed25519PublicKey, value: bytes, data: bytes) -> bool:
    """Verify an Ed25519ph signature (RFC 8032), which cosign uses for a file. `cryptography` does not have it."""
    from nacl import bindings, exceptions

    state = bindings.crypto_sign_ed25519ph_state()
    bindings.crypto_sign_ed25519ph_update(state, data)
    try:
        return bindings.crypto_sign_ed25519ph_final_verify(state, value, key.public_bytes_raw())
    except exceptions.CryptoError:
        return False
