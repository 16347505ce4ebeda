"""Reading one field of a certificate at a time.

`cryptography` reads all extensions or none. A flaw in one that decides nothing must not make a certificate untrusted.
"""

from datetime import UTC, datetime
from typing import Literal, NamedTuple, TypeVar

from asn1crypto import core, parser
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ed25519

_Value = TypeVar("_Value", bound=x509.ExtensionType)


class EncodedExtension(NamedTuple):
    """An extension whose value has not been parsed."""

    is_critical: bool
    der: bytes


def encoded_name(certificate: x509.Certificate, field: Literal["subject", "issuer"]) -> bytes:
    """Return a name as it is encoded. `cryptography` cannot parse all names, such as those in Latin-1."""
    return bytes(asn1_x509.TbsCertificate.load(certificate.tbs_certificate_bytes)[field].chosen.contents)


def is_self_issued(certificate: x509.Certificate) -> bool:
    return encoded_name(certificate, "subject") == encoded_name(certificate, "issuer")


def encoded_extensions(certificate: x509.Certificate) -> dict[x509.ObjectIdentifier, EncodedExtension]:
    """Return the extensions by their identifiers. Raise `ValueError` if there is a duplicate."""
    extensions = {}
    for entry in asn1_x509.TbsCertificate.load(certificate.tbs_certificate_bytes)["extensions"]:
        # entry["extn_value"] would parse the value too, so the last field is read without a schema.
        fields = core.Sequence.load(parser.emit(entry.class_, entry.method, entry.tag, entry.contents))
        der = fields[len(fields) - 1].contents
        oid = x509.ObjectIdentifier(entry["extn_id"].dotted)
        if oid in extensions:
            raise ValueError(f"a certificate has a duplicate of the extension {oid.dotted_string}")
        extensions[oid] = EncodedExtension(entry["critical"].native, der)
    return extensions


def extension_value(certificate: x509.Certificate, kind: type[_Value]) -> _Value | None:
    """Return the value of an extension, or `None` if it is absent. Raise `ValueError` if it is malformed."""
    encoded = encoded_extensions(certificate).get(kind.oid)
    if encoded is None:
        return None
    # `cryptography` parses an extension only as part of a certificate, so one is made that has no other.
    key = ed25519.Ed25519PrivateKey.generate()
    now = datetime.now(UTC)
    builder = x509.CertificateBuilder(x509.Name([]), x509.Name([]), key.public_key(), 1, now, now)
    builder = builder.add_extension(x509.UnrecognizedExtension(kind.oid, encoded.der), critical=False)
    return builder.sign(key, None).extensions.get_extension_for_class(kind).value
