"""Reading the certificates in a Sigstore bundle, in the current bundle format and in cosign's older format."""

from cryptography import x509

from sbomfit.formats.syntax.base64text import from_base64
from sbomfit.formats.syntax.tree import Node, node, nodes, text


def certificates_in(bundle: Node) -> list[x509.Certificate]:
    """Return the certificates in a Sigstore or cosign `bundle`: the signer's first, and then those of its issuers.

    The list is empty if the bundle has only a key.
    """
    cosign_field = text(bundle.get("cert"))
    if cosign_field:
        return _in_cosign_field(cosign_field)
    material = node(bundle.get("verificationMaterial"))
    chain = node(material.get("x509CertificateChain"))
    entries = nodes(material.get("certificate") or chain.get("certificates"))
    return [x509.load_der_x509_certificate(from_base64(entry["rawBytes"])) for entry in entries]


def _in_cosign_field(value: str) -> list[x509.Certificate]:
    """Return the certificates in cosign's `cert`. It holds PEM, plain or in base64, and may be only a public key."""
    pem = value.encode() if "-----" in value else from_base64(value)
    if b"CERTIFICATE" not in pem:
        return []
    return x509.load_pem_x509_certificates(pem)
