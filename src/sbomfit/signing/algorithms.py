"""Making and verifying signatures, with algorithms that go by their JOSE names, such as ES256.

JSF and XML signatures store an ECDSA signature as its two numbers r and s, concatenated. With `as_der`, the
functions here use the DER encoding instead, as OpenSSL does.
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
    """Return the JOSE names of the signature algorithms that `key` can be used with. The first is used for signing."""
    if isinstance(key, PssPublicKey):
        # `limits` are the parameters, such as the hash, to which an RSA-PSS key may be restricted.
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
    """Return the signature over `data`, made with the default algorithm for `key`.

    With `as_der` the signature is in OpenSSL's form, and otherwise in the form of JSF and XML signatures. Raise
    `ValueError` if an RSA-PSS key prescribes parameters that JSF and XML signatures cannot state.
    """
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
    # JSF and XML signatures hold the two ECDSA numbers one after the other, each padded to the key's size.
    size = (key.key_size + 7) // 8
    r, s = utils.decode_dss_signature(value)
    return r.to_bytes(size) + s.to_bytes(size)


def _pss_padding(key: PssPrivateKey, digest: hashes.HashAlgorithm, names_algorithm: bool) -> padding.PSS:
    """Return the padding with which to sign with an RSA-PSS key.

    `names_algorithm` is true if the signature will state an algorithm such as PS256, which fixes the mask hash and
    the salt length. Raise `ValueError` if the key then prescribes other values.
    """
    usual = padding.PSS(padding.MGF1(digest), digest.digest_size)
    if key.limits is None:
        return usual
    if not names_algorithm:
        return padding.PSS(padding.MGF1(key.limits.mask_hash), key.limits.minimum_salt)
    if key.limits.mask_hash.name != digest.name or key.limits.minimum_salt > digest.digest_size:
        raise ValueError(
            "an embedded signature cannot state the MGF1 hash or salt length of this RSA-PSS key; use --detached"
        )
    return usual


def holds(key: PublicKey, algorithm: str, value: bytes, data: bytes, *, as_der: bool = False) -> bool:
    """Return whether `value` is a valid signature over `data` by `key`, under the JOSE `algorithm`.

    The result is false if the algorithm does not suit the key's type. `as_der` says that an ECDSA signature is
    DER-encoded.
    """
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
    # The key is Ed25519 or Ed448, which takes no parameters.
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
    """Return whether `value` is a valid RSA-PSS signature over `data` with the mask and salt that `key` prescribes."""
    mask = padding.MGF1(key.limits.mask_hash if key.limits else digest)
    if not _holds_rsa(key.plain, padding.PSS(mask, padding.PSS.AUTO), digest, value, data):
        return False
    # `cryptography` does not tell the length of the salt, so each length that is too short is tried.
    too_short = range(min(key.limits.minimum_salt, len(value)) if key.limits else 0)
    return not any(_holds_rsa(key.plain, padding.PSS(mask, length), digest, value, data) for length in too_short)


def _holds_ecdsa(
    key: ec.EllipticCurvePublicKey, digest: hashes.HashAlgorithm, value: bytes, data: bytes, as_der: bool
) -> bool:
    """Return whether `value` is a valid ECDSA signature over `data`. It is DER if `as_der`, and otherwise r and s."""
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
    """Return whether `value` is a valid signature over `data` under any algorithm that suits `key`.

    This is for detached and DSSE signatures, which do not name their algorithm.
    """
    for algorithm in fitting(key):
        if holds(key, algorithm, value, data, as_der=True):
            return True
        # An ECDSA signature may also be the two bare numbers r and s, instead of DER.
        if algorithm in _ECDSA and holds(key, algorithm, value, data):
            return True
    return isinstance(key, ed25519.Ed25519PublicKey) and _holds_prehashed(key, value, data)


def _holds_prehashed(key: ed25519.Ed25519PublicKey, value: bytes, data: bytes) -> bool:
    """Return whether `value` is a valid Ed25519ph signature (RFC 8032) over `data`, as cosign makes for a file.

    PyNaCl is used, because `cryptography` lacks this algorithm.
    """
    from nacl import bindings, exceptions

    state = bindings.crypto_sign_ed25519ph_state()
    bindings.crypto_sign_ed25519ph_update(state, data)
    try:
        return bindings.crypto_sign_ed25519ph_final_verify(state, value, key.public_bytes_raw())
    except exceptions.CryptoError:
        return False
