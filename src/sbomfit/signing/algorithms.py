"""Signature algorithms, by their JOSE names."""

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, ed448, ed25519, padding, rsa, utils

from sbomfit.signing.keys import PrivateKey, PublicKey

_HASHES = {"256": hashes.SHA256(), "384": hashes.SHA384(), "512": hashes.SHA512()}
NAMES = (*(family + bits for family in ("RS", "PS", "ES") for bits in _HASHES), "Ed25519", "Ed448")


def fitting(key: PublicKey) -> list[str]:
    """Return the algorithms that fit a key, the usual one first."""
    if isinstance(key, rsa.RSAPublicKey):
        return list(NAMES[:6])
    if isinstance(key, ec.EllipticCurvePublicKey):
        return sorted(NAMES[6:9], key=lambda name: name != f"ES{min(key.key_size, 512)}")
    return ["Ed25519" if isinstance(key, ed25519.Ed25519PublicKey) else "Ed448"]


def sign(key: PrivateKey, data: bytes, *, as_der: bool = False) -> bytes:
    """Sign with the key's usual algorithm. ECDSA's two numbers stand side by side, or as DER, which OpenSSL reads."""
    if isinstance(key, rsa.RSAPrivateKey):
        return key.sign(data, padding.PKCS1v15(), hashes.SHA256())
    if isinstance(key, ec.EllipticCurvePrivateKey):
        value = key.sign(data, ec.ECDSA(_HASHES[fitting(key.public_key())[0][2:]]))
        halves = (number.to_bytes((key.key_size + 7) // 8) for number in utils.decode_dss_signature(value))
        return value if as_der else b"".join(halves)
    return key.sign(data)


def holds(key: PublicKey, algorithm: str, value: bytes, data: bytes, *, as_der: bool = False) -> bool:
    if algorithm not in fitting(key):
        return False
    try:
        if isinstance(key, ed25519.Ed25519PublicKey | ed448.Ed448PublicKey):
            key.verify(value, data)
        elif isinstance(key, rsa.RSAPublicKey):
            digest = _HASHES[algorithm[2:]]
            scheme = padding.PKCS1v15() if algorithm[0] == "R" else padding.PSS(padding.MGF1(digest), padding.PSS.AUTO)
            key.verify(value, data, scheme, digest)
        elif as_der:
            key.verify(value, data, ec.ECDSA(_HASHES[algorithm[2:]]))
        else:
            size = (key.key_size + 7) // 8
            encoded = utils.encode_dss_signature(int.from_bytes(value[:size]), int.from_bytes(value[size:]))
            return len(value) == 2 * size and holds(key, algorithm, encoded, data, as_der=True)
    except InvalidSignature:
        return False
    return True


def holds_by_any(key: PublicKey, value: bytes, data: bytes) -> bool:
    """Return whether the signature holds under any algorithm that fits the key, for forms that name none."""
    if any(holds(key, name, value, data, as_der=as_der) for name in fitting(key) for as_der in (True, False)):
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
