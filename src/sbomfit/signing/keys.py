"""Making and reading keys and certificates."""

import base64
import contextlib
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from cryptography import x509
from cryptography.exceptions import InvalidTag, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed448, ed25519, rsa
from cryptography.hazmat.primitives.serialization import Encoding, PrivateFormat, PublicFormat

from sbomfit.errors import ReadError, UsageError, WriteError, suggest
from sbomfit.formats.syntax.base64text import from_base64
from sbomfit.formats.syntax.decoding import to_utf8
from sbomfit.signing import pss

_PlainPrivateKey = rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey | ed25519.Ed25519PrivateKey | ed448.Ed448PrivateKey
_PlainPublicKey = rsa.RSAPublicKey | ec.EllipticCurvePublicKey | ed25519.Ed25519PublicKey | ed448.Ed448PublicKey
PrivateKey = _PlainPrivateKey | pss.PssPrivateKey
PublicKey = _PlainPublicKey | pss.PssPublicKey
KeyPath = str | os.PathLike[str]
Passphrase = str | Callable[[], str | None] | None
_Loaded = TypeVar("_Loaded")

CURVES: dict[str, ec.EllipticCurve] = {"P-256": ec.SECP256R1(), "P-384": ec.SECP384R1(), "P-521": ec.SECP521R1()}
KINDS: dict[str, Callable[[], _PlainPrivateKey]] = {
    "p256": lambda: ec.generate_private_key(CURVES["P-256"]),
    "ed25519": ed25519.Ed25519PrivateKey.generate,
    "rsa": lambda: rsa.generate_private_key(65537, 3072),
}
MIN_RSA_BITS = 2048
FINGERPRINT = "SHA256:"
MALFORMED = (ValueError, TypeError, LookupError, AttributeError, UnsupportedAlgorithm, x509.InvalidVersion)

_DER_START = b"\x30"
_PEM_IN_BASE64_START = b"LS0tLS1"
_OPENSSH_HEADER = b"-----BEGIN OPENSSH PRIVATE KEY-----"
_UNSUPPORTED_TYPE = "the key is none of RSA, P-256, P-384, P-521, Ed25519 and Ed448"


def generate(path: KeyPath, kind: str = "p256", passphrase: str | None = None) -> str:
    """Make a key pair of the type `kind`, such as p256, and return its fingerprint.

    The private key goes to `path`, encrypted if there is a `passphrase`, and the public key to `path.pub`. Raise
    `UsageError` for an unknown type, and `WriteError` if either file exists or cannot be written.
    """
    if kind not in KINDS:
        raise UsageError(f"unknown kind of key {kind!r}; {suggest(kind, KINDS)}")
    key = KINDS[kind]()
    encryption: serialization.KeySerializationEncryption = serialization.NoEncryption()
    if passphrase:
        encryption = serialization.BestAvailableEncryption(os.fsencode(passphrase))
    private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, encryption)
    public = key.public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo)
    name = os.fspath(path)
    _create_all_or_none([(name, 0o600, private), (f"{name}.pub", 0o644, public)])
    return fingerprint(key.public_key())


def _create_all_or_none(files: list[tuple[str, int, bytes]]) -> None:
    """Create `files`, each given as its name, permissions and content.

    If any file exists already or cannot be written, remove those that were created and raise `WriteError`.
    """
    created: list[str] = []
    try:
        for name, mode, content in files:
            descriptor = os.open(name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
            created.append(name)
            with os.fdopen(descriptor, "wb") as stream:
                stream.write(content)
    except OSError as error:
        for created_name in created:
            Path(created_name).unlink()
        raise WriteError(f"{name}: cannot write: {error.strerror}; no file was changed") from None


def plain(key: PublicKey) -> _PlainPublicKey:
    """Return `key` as an object of the `cryptography` package. An RSA-PSS key is unwrapped to its plain RSA key."""
    return key.plain if isinstance(key, pss.PssPublicKey) else key


def der(key: PublicKey) -> bytes:
    return plain(key).public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)


def fingerprint(key: PublicKey) -> str:
    digest = hashlib.sha256(der(key)).digest()
    return FINGERPRINT + base64.b64encode(digest).decode().rstrip("=")


def usable(key: object) -> PublicKey:
    """Return `key` if its type and size are supported; otherwise raise `ValueError`."""
    if not isinstance(key, PublicKey):
        raise ValueError(_UNSUPPORTED_TYPE)
    plain_key = plain(key)
    if isinstance(plain_key, rsa.RSAPublicKey) and plain_key.key_size < MIN_RSA_BITS:
        raise ValueError(f"an RSA key of {plain_key.key_size} bits is too weak")
    if isinstance(key, ec.EllipticCurvePublicKey) and curve_name(key) is None:
        raise ValueError(_UNSUPPORTED_TYPE)
    return key


def curve_name(key: ec.EllipticCurvePublicKey) -> str | None:
    for name, curve in CURVES.items():
        if curve.name == key.curve.name:
            return name
    return None


def certified_key(certificate: x509.Certificate) -> PublicKey:
    """Return the certificate's key if it is supported; otherwise raise `ValueError`."""
    key = certificate.public_key()
    if isinstance(key, rsa.RSAPublicKey):
        return usable(pss.typed_certified_key(key, certificate))
    return usable(key)


def encoded_key(key: object, data: bytes) -> PublicKey:
    """Return the public `key` if its type and size are supported; otherwise raise `ValueError`.

    `data` is the PEM or DER that the key was loaded from. It shows whether an RSA key is restricted to RSA-PSS.
    """
    if isinstance(key, rsa.RSAPublicKey):
        return usable(pss.typed_public_key(key, data))
    return usable(key)


def load_private(path: KeyPath, passphrase: Passphrase) -> PrivateKey:
    """Return the private key in the file `path`; otherwise raise `ReadError`.

    `passphrase` may be a function, which is called only if the key is encrypted.
    """
    data = _read(path)
    try:
        return _private_key(data, passphrase)
    except ValueError as error:
        raise ReadError(f"{os.fspath(path)}: {error}") from None
    except UnsupportedAlgorithm as error:
        advice = ""
        if _OPENSSH_HEADER in data and "cipher" in str(error):
            advice = "; encrypt it again with `ssh-keygen -p -Z aes256-ctr -f KEY`"
        raise ReadError(f"{os.fspath(path)}: {error}{advice}") from None


def _private_key(data: bytes, passphrase: Passphrase) -> PrivateKey:
    """Return the private key in `data`, decrypted with `passphrase` if necessary; otherwise raise `ValueError`."""
    try:
        key = _parse_private(data, None)
    except TypeError:
        # `cryptography` raises `TypeError` for an encrypted key that is loaded without a passphrase.
        return _encrypted_private_key(data, passphrase)
    except ValueError:
        raise ValueError("it is not a private key in PEM, DER or OpenSSH form") from None
    return _usable_private(key, data, None)


def _encrypted_private_key(data: bytes, passphrase: Passphrase) -> PrivateKey:
    """Return the encrypted private key in `data`. Raise `ValueError` if the passphrase is missing or wrong."""
    answer = passphrase() if callable(passphrase) else passphrase
    if not answer:
        raise ValueError(
            "the key is encrypted, and no passphrase was given; the command takes it from $SBOMFIT_PASSPHRASE"
        )
    secret = os.fsencode(answer)
    try:
        key = _parse_private(data, secret)
    except (ValueError, TypeError, InvalidTag):
        raise ValueError("the passphrase is wrong") from None
    return _usable_private(key, data, secret)


def _parse_private(data: bytes, secret: bytes | None) -> object:
    """Parse a private key in OpenSSH, PEM or DER form. Raise `TypeError` if it is encrypted and `secret` is `None`."""
    if _OPENSSH_HEADER in data:
        return serialization.load_ssh_private_key(data, secret)
    if b"-----" in data:
        return serialization.load_pem_private_key(data, secret)
    return serialization.load_der_private_key(data, secret)


def _usable_private(key: object, data: bytes, secret: bytes | None) -> PrivateKey:
    if not isinstance(key, _PlainPrivateKey):
        raise ValueError(_UNSUPPORTED_TYPE)
    usable(key.public_key())
    if isinstance(key, rsa.RSAPrivateKey):
        return pss.typed_private_key(key, data, secret)
    return key


def load_public(path: KeyPath) -> PublicKey:
    """Read a public key from its own file, from a certificate, or from a private key that is not encrypted."""
    data = _read(path)
    try:
        return _public_key(data)
    except MALFORMED as error:
        raise ReadError(f"{os.fspath(path)}: {error}") from None


def _public_key(data: bytes) -> PublicKey:
    """Return the public key in `data`: a public key, a certificate or an unencrypted private key.

    Raise `ValueError` if `data` is none of these, or if the key is not supported.
    """
    readers = (serialization.load_pem_public_key, serialization.load_der_public_key, serialization.load_ssh_public_key)
    key = _first_that_loads(data, *readers)
    if key is not None:
        return encoded_key(key, data)
    certificate = _first_that_loads(data, x509.load_pem_x509_certificate, x509.load_der_x509_certificate)
    if certificate is not None:
        return certified_key(certificate)
    try:
        private = _parse_private(data, None)
    except MALFORMED:
        raise ValueError("it is not a public key or a certificate") from None
    return _usable_private(private, data, None).public_key()


def load_certificates(path: KeyPath) -> list[x509.Certificate]:
    """Return all certificates in a PEM file, or the one in a DER file; otherwise raise `ReadError`."""
    data = _read(path)
    certificates = _first_that_loads(data, x509.load_pem_x509_certificates)
    if certificates:
        return certificates
    certificate = _first_that_loads(data, x509.load_der_x509_certificate)
    if certificate is None:
        raise ReadError(f"{os.fspath(path)}: it is not a certificate in PEM or DER form")
    return [certificate]


def certificate_der(certificate: x509.Certificate) -> bytes:
    return certificate.public_bytes(Encoding.DER)


def _read(path: KeyPath) -> bytes:
    """Return the content of a key's or a certificate's file: DER as it is, and text as UTF-8."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise ReadError(f"{os.fspath(path)}: {error.strerror}") from None
    if data.startswith(_DER_START):
        return data
    with contextlib.suppress(ReadError, ValueError):
        data = to_utf8(data).strip()
        if data.startswith(_PEM_IN_BASE64_START):  # as cosign writes it
            return from_base64(data.decode())
    return data


def _first_that_loads(data: bytes, *readers: Callable[[bytes], _Loaded]) -> _Loaded | None:
    for read in readers:
        with contextlib.suppress(*MALFORMED):
            return read(data)
    return None
