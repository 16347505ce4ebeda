"""The certificates in a Sigstore bundle, in its present form and in cosign's older one."""

from cryptography import x509

from sbomfit.formats.syntax.base64text import from_base64
from sbomfit.formats.syntax.tree import Node, node, nodes, text


def certificates_in(bundle: Node) -> list[x509.Certificate]:
    """Return the signer's certificate, and then its issuers'. The list is empty if the bundle has only a key."""
    if encoded := text(bundle.get("cert")):
        pem = encoded.encode() if "-----" in encoded else from_base64(encoded)
        return x509.load_pem_x509_certificates(pem) if b"CERTIFICATE" in pem else []
    material = node(bundle.get("verificationMaterial"))
    entries = nodes(material.get("certificate") or node(material.get("x509CertificateChain")).get("certificates"))
    return [x509.load_der_x509_certificate(from_base64(entry["rawBytes"])) for entry in entries]
