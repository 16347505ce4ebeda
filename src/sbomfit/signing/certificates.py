"""Reading single fields and extensions of an X.509 certificate.

`cryptography` parses all extensions at once, and fails if any is malformed. Reading them one by one keeps a flaw in
an irrelevant extension from making the certificate untrusted.
"""

from datetime import UTC, datetime
from typing import Literal, NamedTuple, TypeVar

from asn1crypto import core, parser
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ed25519

_Value = TypeVar("_Value", bound=x509.ExtensionType)


class EncodedExtension(NamedTuple):
    """An X.509 certificate extension whose value is still unparsed DER."""

    is_critical: bool
    der: bytes


def encoded_name(certificate: x509.Certificate, field: Literal["subject", "issuer"]) -> bytes:
    """Return the raw DER bytes of a certificate's subject or issuer, for comparing names.

    `cryptography` cannot parse all names, such as those in Latin-1.
    """
    return bytes(asn1_x509.TbsCertificate.load(certificate.tbs_certificate_bytes)[field].chosen.contents)


def is_self_issued(certificate: x509.Certificate) -> bool:
    return encoded_name(certificate, "subject") == encoded_name(certificate, "issuer")


def encoded_extensions(certificate: x509.Certificate) -> dict[x509.ObjectIdentifier, EncodedExtension]:
    """Return a certificate's unparsed extensions by their OIDs. Raise `ValueError` if an OID occurs twice."""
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
    """Return the certificate's extension of the class `kind`, such as `x509.KeyUsage`, or `None` if it is absent.

    Raise `ValueError` if that extension is malformed.
    """
    encoded = encoded_extensions(certificate).get(kind.oid)
    if encoded is None:
        return None
    # `cryptography` parses an extension only as part of a certificate, so wrap it in a throwaway certificate.
    key = ed25519.Ed25519PrivateKey.generate()
    now = datetime.now(UTC)
    builder = x509.CertificateBuilder(x509.Name([]), x509.Name([]), key.public_key(), 1, now, now)
    builder = builder.add_extension(x509.UnrecognizedExtension(kind.oid, encoded.der), critical=False)
    return builder.sign(key, None).extensions.get_extension_for_class(kind).value
