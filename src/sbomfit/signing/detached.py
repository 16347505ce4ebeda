"""A signature in a file of its own: raw as OpenSSL writes it, in base64, or in a Sigstore bundle."""

import contextlib

from cryptography import x509

from sbomfit.errors import ReadError
from sbomfit.formats.base64text import from_base64
from sbomfit.formats.decoding import to_utf8
from sbomfit.formats.tree import Node, node, nodes
from sbomfit.signing import algorithms
from sbomfit.signing.claims import Claim, reading, strict_json


def claim_of(signature: bytes, content: bytes) -> Claim:
    with reading(claim := Claim("detached")):
        value, bundle = signature, {}
        with contextlib.suppress(ReadError, ValueError):  # then it is raw
            if (as_text := to_utf8(signature).strip()).startswith(b"{"):
                bundle = node(strict_json(as_text)[0][0])
            else:
                value = from_base64(as_text.decode())
        if "dsseEnvelope" in bundle or "payload" in bundle:
            raise ValueError("it is an attestation, which holds its own SBOM; verify that file itself")
        if bundle:
            value = from_base64(bundle.get("base64Signature") or bundle["messageSignature"]["signature"])
            claim.offer(certificates_in(bundle))
        claim.holds = lambda key: algorithms.holds_by_any(key, value, content)
    return claim


def certificates_in(bundle: Node) -> list[x509.Certificate]:
    material = node(bundle.get("verificationMaterial"))
    entries = nodes(material.get("certificate") or node(material.get("x509CertificateChain")).get("certificates"))
    return [x509.load_der_x509_certificate(from_base64(entry["rawBytes"])) for entry in entries]
