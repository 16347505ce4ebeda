"""Making and reading keys and certificates."""

import base64
import contextlib
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization as forms
from cryptography.hazmat.primitives.asymmetric import ec, ed448, ed25519, rsa

from sbomfit.errors import ReadError, UsageError, WriteError, suggest
from sbomfit.formats.base64text import from_base64
from sbomfit.formats.decoding import to_utf8

PrivateKey = rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey | ed25519.Ed25519PrivateKey | ed448.Ed448PrivateKey
PublicKey = rsa.RSAPublicKey | ec.EllipticCurvePublicKey | ed25519.Ed25519PublicKey | ed448.Ed448PublicKey
KeyPath = str | os.PathLike[str]

CURVES: dict[str, ec.EllipticCurve] = {"P-256": ec.SECP256R1(), "P-384": ec.SECP384R1(), "P-521": ec.SECP521R1()}
KINDS: dict[str, Callable[[], PrivateKey]] = {
    "p256": lambda: ec.generate_private_key(CURVES["P-256"]),
    "ed25519": ed25519.Ed25519PrivateKey.generate,
    "rsa": lambda: rsa.generate_private_key(65537, 3072),
}
MIN_RSA_BITS = 2048
FINGERPRINT = "SHA256:"
MALFORMED = (ValueError, TypeError, LookupError, AttributeError, UnsupportedAlgorithm, x509.InvalidVersion)


def generate(path: KeyPath, kind: str = "p256", passphrase: str | None = None) -> str:
    """Write the private key to `path` and the public one to `path.pub`, and return the fingerprint."""
    if kind not in KINDS:
        raise UsageError(f"unknown kind of key {kind!r}; {suggest(kind, KINDS)}")
    key = KINDS[kind]()
    lock = forms.BestAvailableEncryption(os.fsencode(passphrase)) if passphrase else forms.NoEncryption()
    private = key.private_bytes(forms.Encoding.PEM, forms.PrivateFormat.PKCS8, lock)
    public = key.public_key().public_bytes(forms.Encoding.PEM, forms.PublicFormat.SubjectPublicKeyInfo)
    made: list[str] = []
    try:
        for name, mode, content in ((os.fspath(path), 0o600, private), (f"{os.fspath(path)}.pub", 0o644, public)):
            with os.fdopen(os.open(name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as stream:
                made.append(name)
                stream.write(content)
    except OSError as error:
        for own in made:
            Path(own).unlink()
        raise WriteError(f"{name}: cannot write: {error.strerror}; no file was changed") from None
    return fingerprint(key.public_key())


def der(key: PublicKey) -> bytes:
    return key.public_bytes(forms.Encoding.DER, forms.PublicFormat.SubjectPublicKeyInfo)


def fingerprint(key: PublicKey) -> str:
    return FINGERPRINT + base64.b64encode(hashlib.sha256(der(key)).digest()).decode().rstrip("=")


def usable(key: object) -> PublicKey:
    """Return `key` if its type and size are supported; otherwise raise `ValueError`."""
    if isinstance(key, rsa.RSAPublicKey) and key.key_size < MIN_RSA_BITS:
        raise ValueError(f"an RSA key of {key.key_size} bits is too weak")
    is_other_curve = isinstance(key, ec.EllipticCurvePublicKey) and curve_name(key) is None
    if is_other_curve or not isinstance(key, PublicKey):
        raise ValueError("the key is none of RSA, P-256, P-384, P-521, Ed25519 and Ed448")
    return key


def curve_name(key: ec.EllipticCurvePublicKey) -> str | None:
    return next((name for name, curve in CURVES.items() if curve.name == key.curve.name), None)


def _read(path: KeyPath) -> bytes:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise ReadError(f"{os.fspath(path)}: {error.strerror}") from None
    if data.startswith(b"0"):  # DER begins with that byte
        return data
    with contextlib.suppress(ReadError, ValueError):
        data = to_utf8(data).strip()
        return from_base64(data.decode()) if data.startswith(b"LS0tLS1") else data  # cosign writes PEM in base64
    return data


def _first(data: bytes, *readers: Callable[[bytes], Any]) -> Any:
    for read in readers:
        with contextlib.suppress(*MALFORMED):
            return read(data)
    return None


def _private(data: bytes, passphrase: bytes | None) -> Any:
    """Raises `TypeError` if the key is encrypted and there is no passphrase."""
    if b"OPENSSH" in data:
        return forms.load_ssh_private_key(data, passphrase)
    return (forms.load_pem_private_key if b"-----" in data else forms.load_der_private_key)(data, passphrase)


def _checked(key: object, path: KeyPath) -> PublicKey:
    try:
        return usable(key)
    except ValueError as error:
        raise ReadError(f"{os.fspath(path)}: {error}") from None


def load_private(path: KeyPath, passphrase: str | Callable[[], str | None] | None) -> PrivateKey:
    """Read a private key. A function is asked for the passphrase only if one is needed."""
    data, cause = _read(path), "it is not a private key in PEM, DER or OpenSSH form"
    try:
        try:
            key: PrivateKey = _private(data, None)
        except TypeError:
            secret = passphrase() if callable(passphrase) else passphrase
            missing = "the key is encrypted, and no passphrase was given; the command takes it from $SBOMFIT_PASSPHRASE"
            cause = "the passphrase is wrong" if secret else missing
            key = _private(data, os.fsencode(secret) if secret else None)
    except UnsupportedAlgorithm as error:
        raise ReadError(f"{os.fspath(path)}: {error}") from None
    except MALFORMED:
        raise ReadError(f"{os.fspath(path)}: {cause}") from None
    _checked(key.public_key(), path)
    return key


def load_public(path: KeyPath) -> PublicKey:
    data = _read(path)
    key = _first(data, forms.load_pem_public_key, forms.load_der_public_key, forms.load_ssh_public_key)
    holder = _first(data, x509.load_pem_x509_certificate, x509.load_der_x509_certificate, lambda d: _private(d, None))
    if not (key := key or _first(data, lambda _: holder.public_key())):
        raise ReadError(f"{os.fspath(path)}: it is not a public key or a certificate")
    return _checked(key, path)


def load_certificates(path: KeyPath) -> list[x509.Certificate]:
    found = _first(_read(path), x509.load_pem_x509_certificates, lambda data: [x509.load_der_x509_certificate(data)])
    if not found:
        raise ReadError(f"{os.fspath(path)}: it is not a certificate in PEM or DER form")
    return list(found)


def certificate_der(certificate: x509.Certificate) -> bytes:
    return certificate.public_bytes(forms.Encoding.DER)
