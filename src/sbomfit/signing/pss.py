"""Keys of the type RSA-PSS (RFC 4055), which may only be used for PSS signatures.

`cryptography` loads such a key as a plain RSA key. So its type and its limits are read here, from the same bytes.
"""

import hashlib
from typing import Any

from asn1crypto import keys as asn1_keys
from asn1crypto import pem
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.decrepit.ciphers.algorithms import TripleDES
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from msgspec import Struct

_HASHES = {"sha256": hashes.SHA256(), "sha384": hashes.SHA384(), "sha512": hashes.SHA512()}
# The mask needs no resistance to collisions, and SHA-1 is its default.
_MASK_HASHES = {"sha1": hashes.SHA1(), "sha224": hashes.SHA224(), **_HASHES}


class Limits(Struct, frozen=True):
    """The hash, MGF1 hash and minimum salt length that an RSA-PSS key prescribes for its signatures."""

    hash: hashes.HashAlgorithm
    mask_hash: hashes.HashAlgorithm
    minimum_salt: int


class PssPublicKey(Struct, frozen=True):
    """The public half of an RSA-PSS key."""

    plain: rsa.RSAPublicKey
    limits: Limits | None


class PssPrivateKey(Struct, frozen=True):
    """The private half of an RSA-PSS key."""

    plain: rsa.RSAPrivateKey
    limits: Limits | None

    def public_key(self) -> PssPublicKey:
        return PssPublicKey(self.plain.public_key(), self.limits)


def typed_public_key(key: rsa.RSAPublicKey, data: bytes) -> rsa.RSAPublicKey | PssPublicKey:
    """Return `key` as a `PssPublicKey` if `data`, the PEM or DER that it came from, marks it as an RSA-PSS key.

    Otherwise return `key` unchanged.
    """
    try:
        algorithm = asn1_keys.PublicKeyInfo.load(_der(data, "PUBLIC KEY"))["algorithm"]
        is_pss = _is_pss(algorithm)
    except ValueError:  # PKCS #1 and OpenSSH have only plain RSA keys
        return key
    return PssPublicKey(key, _limits(algorithm)) if is_pss else key


def typed_certified_key(key: rsa.RSAPublicKey, certificate: x509.Certificate) -> rsa.RSAPublicKey | PssPublicKey:
    """Return `key` as a `PssPublicKey` if its `certificate` marks it as an RSA-PSS key; otherwise unchanged."""
    if certificate.public_key_algorithm_oid != x509.PublicKeyAlgorithmOID.RSASSA_PSS:
        return key
    fields = asn1_x509.TbsCertificate.load(certificate.tbs_certificate_bytes)
    return PssPublicKey(key, _limits(fields["subject_public_key_info"]["algorithm"]))


def typed_private_key(
    key: rsa.RSAPrivateKey, data: bytes, passphrase: bytes | None
) -> rsa.RSAPrivateKey | PssPrivateKey:
    """Return `key` as a `PssPrivateKey` if `data`, the PEM or DER that it came from, marks it as an RSA-PSS key.

    Otherwise return `key` unchanged. `passphrase` decrypts `data` if it is encrypted.
    """
    try:
        der = _der(data, "PRIVATE KEY")
        if passphrase:
            der = _decrypt(der, passphrase)
        algorithm = asn1_keys.PrivateKeyInfo.load(der)["private_key_algorithm"]
        is_pss = _is_pss(algorithm)
    except ValueError:  # PKCS #1 and OpenSSH have only plain RSA keys
        return key
    return PssPrivateKey(key, _limits(algorithm)) if is_pss else key


def _der(data: bytes, label_ending: str) -> bytes:
    """Return the DER bytes of a key: `data` itself, or the first PEM block whose label ends with `label_ending`.

    Raise `ValueError` if `data` is PEM and has no such block.
    """
    if not pem.detect(data):
        return data
    for label, _, der in pem.unarmor(data, multiple=True):
        if label.endswith(label_ending):
            return bytes(der)
    raise ValueError(f"it has no {label_ending}")


def _decrypt(der: bytes, passphrase: bytes) -> bytes:
    """Decrypt a PKCS #8 key that uses PBKDF2 with AES or 3DES, as OpenSSL's do; otherwise raise `ValueError`."""
    encrypted = asn1_keys.EncryptedPrivateKeyInfo.load(der)
    scheme = encrypted["encryption_algorithm"]
    if scheme.kdf != "pbkdf2" or scheme.encryption_cipher not in ("aes", "tripledes"):
        raise ValueError("the encryption is of another kind")
    secret = hashlib.pbkdf2_hmac(scheme.kdf_hmac, passphrase, scheme.kdf_salt, scheme.kdf_iterations, scheme.key_length)
    cipher = algorithms.AES(secret) if scheme.encryption_cipher == "aes" else TripleDES(secret)
    decryptor = Cipher(cipher, modes.CBC(scheme.encryption_iv)).decryptor()
    return decryptor.update(encrypted["encrypted_data"].native)  # the parser ignores the padding at the end


def _is_pss(algorithm: Any) -> bool:
    return bool(algorithm["algorithm"].native == "rsassa_pss")


def _limits(algorithm: Any) -> Limits | None:
    """Return the parameters of an RSA-PSS key, if it has any. Raise `ValueError` if they are not supported."""
    parameters = algorithm["parameters"].native
    if parameters is None:
        return None
    hash_name = parameters["hash_algorithm"]["algorithm"]
    mask_name = parameters["mask_gen_algorithm"]["parameters"]["algorithm"]
    if hash_name not in _HASHES or mask_name not in _MASK_HASHES:
        raise ValueError(f"the RSA-PSS key is limited to {hash_name} with MGF1 {mask_name}; use a key for SHA-256")
    return Limits(_HASHES[hash_name], _MASK_HASHES[mask_name], parameters["salt_length"])
