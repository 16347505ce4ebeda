"""Enveloped XML signatures. Only canonicalisation and the enveloped transform are applied; nothing is fetched."""

import copy
import hashlib
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any
from urllib.parse import unquote

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import load_der_public_key
from lxml import etree
from lxml.builder import ElementMaker

from sbomfit.formats.syntax.base64text import from_base64, to_base64
from sbomfit.model.values import quote
from sbomfit.signing import algorithms, c14n, keys
from sbomfit.signing.claims import MAX_SIGNERS, Claim, reading

_DS = "http://www.w3.org/2000/09/xmldsig#"
_DS11 = "http://www.w3.org/2009/xmldsig11#"
_MORE = "http://www.w3.org/2001/04/xmldsig-more#"
_MORE_2007 = "http://www.w3.org/2007/05/xmldsig-more#"
_PREFIXES = {"ds": _DS, "ds11": _DS11, "exclusive": c14n.EXCLUSIVE}
_SIGNATURE = f"{{{_DS}}}Signature"
_ENVELOPED = f"{_DS}enveloped-signature"
_SHA256 = "http://www.w3.org/2001/04/xmlenc#sha256"
_DIGESTS = {_SHA256: "sha256", f"{_MORE}sha384": "sha384", "http://www.w3.org/2001/04/xmlenc#sha512": "sha512"}
_URI_OF_ALGORITHM = {
    "RS256": f"{_MORE}rsa-sha256",
    "RS384": f"{_MORE}rsa-sha384",
    "RS512": f"{_MORE}rsa-sha512",
    "PS256": f"{_MORE_2007}sha256-rsa-MGF1",
    "PS384": f"{_MORE_2007}sha384-rsa-MGF1",
    "PS512": f"{_MORE_2007}sha512-rsa-MGF1",
    "ES256": f"{_MORE}ecdsa-sha256",
    "ES384": f"{_MORE}ecdsa-sha384",
    "ES512": f"{_MORE}ecdsa-sha512",
}
_ALGORITHM_OF_URI = {uri: algorithm for algorithm, uri in _URI_OF_ALGORITHM.items()}
_CURVES = {"1.2.840.10045.3.1.7": "P-256", "1.3.132.0.34": "P-384", "1.3.132.0.35": "P-521"}
_XPOINTER_TO_ID = re.compile(r"""xpointer\(id\((['"])(?P<id>.*)\1\)\)""")
_MAX_TRANSFORMS = 4

_make = ElementMaker(namespace=_DS, nsmap={"ds": _DS})
_make_1_1 = ElementMaker(namespace=_DS11, nsmap={"ds11": _DS11})


def claims_in(data: bytes) -> Iterator[Claim]:
    """Yield the signatures in an XML document. Raise `ValueError` if it cannot be parsed."""
    tree = c14n.parse(data)
    for index, signature in enumerate(islice(tree.iter(_SIGNATURE), MAX_SIGNERS)):
        claim = Claim("xmldsig")
        with reading(claim):
            _read(claim, signature, tree, index)
        yield claim


def _one(parent: Any, name: str) -> Any:
    children = parent.findall(f"ds:{name}", _PREFIXES)
    if len(children) != 1:
        raise ValueError(f"it has {len(children)} {name} elements")
    return children[0]


def _bytes_in(element: Any) -> bytes:
    return from_base64(element.xpath("string()"))


def _read(claim: Claim, signature: Any, tree: Any, index: int) -> None:
    """Fill `claim` from an XML `Signature` element: what it covers, its algorithm, its key and how to verify it.

    `index` is the element's position among the signatures in `tree`. Raise `ValueError` if the signature is
    malformed or unsupported, or if the digest of a referenced part does not match.
    """
    signed_info = _one(signature, "SignedInfo")
    references = signed_info.findall("ds:Reference", _PREFIXES)
    if len(references) > MAX_SIGNERS:
        raise ValueError(f"it has more than {MAX_SIGNERS} references")
    claim.only = _covered_part(signature, references, tree)
    method = _one(signed_info, "SignatureMethod").get("Algorithm", "")
    if method not in _ALGORITHM_OF_URI:
        raise ValueError(f"the algorithm {quote(method, 100)} is not supported")
    algorithm = _ALGORITHM_OF_URI[method]
    claim.algorithm = algorithm
    claim.key = _offered_key(signature)
    claim.offer(_offered_certificates(signature))
    for reference in references:
        _compare_digest(reference, tree, index)
    signed = _canonical(signed_info, _one(signed_info, "CanonicalizationMethod"), has_comments=True)
    value = _bytes_in(_one(signature, "SignatureValue"))
    claim.holds = lambda key: algorithms.holds(key, algorithm, value, signed)


def _covered_part(signature: Any, references: list[Any], tree: Any) -> str | None:
    """Return words for the part of the document that an XML signature covers, or `None` if it covers everything.

    A signature counts as covering everything only if it refers to the whole document and is a child of the root
    element.
    """
    uris = [reference.get("URI") for reference in references]
    targets = [_target(tree, uri) for uri in uris]
    root = tree.getroot()
    refers_to_whole = tree in targets or root in targets
    # Anywhere but under the root, the signature's own unsigned content could pass for a part of the SBOM.
    if refers_to_whole and signature.getparent() is root:
        return None
    return ", ".join(uri or "everything but the nested signature element" for uri in uris) or "nothing"


def _target(tree: Any, uri: str | None) -> Any:
    """Return what the `uri` of an XML signature's `Reference` points to: the whole `tree`, or one element by its id.

    Raise `ValueError` if the URI points outside the document, or if the id is missing or not unique.
    """
    if uri in ("", "#xpointer(/)"):
        return tree
    if uri is None or not uri.startswith("#"):
        raise ValueError("it refers to something outside the document")
    name = unquote(uri[1:])
    xpointer = _XPOINTER_TO_ID.fullmatch(name)
    if xpointer:
        name = xpointer["id"]
    elements = tree.xpath("//*[@Id=$name or @ID=$name or @id=$name or @xml:id=$name or @bom-ref=$name]", name=name)
    if len(elements) != 1:
        raise ValueError(f"{len(elements)} elements have the id {quote(name)}")
    return elements[0]


def _canonical(subject: Any, method: Any, has_comments: bool) -> bytes:
    """Apply the canonicalisation that a `CanonicalizationMethod` or a `Transform` names."""
    prefixes: list[str] = []
    for namespaces in method.iterfind("exclusive:InclusiveNamespaces", _PREFIXES):
        prefixes += namespaces.get("PrefixList", "").split()
    return c14n.canonical(subject, method.get("Algorithm", ""), prefixes, has_comments)


def _compare_digest(reference: Any, tree: Any, index: int) -> None:
    """Raise `ValueError` unless the digest in an XML signature's `Reference` matches the content that it refers to."""
    method = _one(reference, "DigestMethod").get("Algorithm", "")
    if method not in _DIGESTS:
        raise ValueError(f"the digest {quote(method, 100)} is not supported")
    digest = hashlib.new(_DIGESTS[method], _transformed(reference, tree, index)).digest()
    if digest != _bytes_in(_one(reference, "DigestValue")):
        raise ValueError("the document was changed after it was signed")


def _transformed(reference: Any, tree: Any, index: int) -> bytes:
    """Return the bytes that the digest in an XML signature's `Reference` is computed over.

    An enveloped-signature transform removes the signature at position `index` from a copy of `tree`. All other
    transforms must be canonicalisations; otherwise raise `ValueError`.
    """
    transforms = reference.findall("ds:Transforms/ds:Transform", _PREFIXES)
    if len(transforms) > _MAX_TRANSFORMS:
        raise ValueError(f"it has more than {_MAX_TRANSFORMS} transforms, which is not supported")
    if transforms and transforms[0].get("Algorithm") == _ENVELOPED:
        transforms.pop(0)
        tree = copy.deepcopy(tree)
        _remove(list(tree.iter(_SIGNATURE))[index])
    uri = reference.get("URI")
    target = _target(tree, uri)
    if not transforms:
        return c14n.canonical(target, c14n.INCLUSIVE_1_0)
    has_comments = uri.startswith("#xpointer(")  # the other references leave comments out
    content = _canonical(target, transforms[0], has_comments)
    for transform in transforms[1:]:
        content = _canonical(c14n.parse(content), transform, has_comments)
    return content


def _remove(element: Any) -> None:
    """Remove an element, and keep the text that follows it."""
    parent = element.getparent()
    previous = element.getprevious()
    following_text = element.tail or ""
    if previous is None:
        parent.text = (parent.text or "") + following_text
    else:
        previous.tail = (previous.tail or "") + following_text
    parent.remove(element)


def _offered_key(signature: Any) -> keys.PublicKey | None:
    """Return the public key in an XML signature's `KeyInfo`, given as DER, RSA numbers or a curve point, or `None`."""
    encoded = signature.find("ds:KeyInfo/ds11:DEREncodedKeyValue", _PREFIXES)
    if encoded is not None:
        der = _bytes_in(encoded)
        return keys.encoded_key(load_der_public_key(der), der)
    rsa_value = signature.find("ds:KeyInfo/ds:KeyValue/ds:RSAKeyValue", _PREFIXES)
    if rsa_value is not None:
        exponent = int.from_bytes(_bytes_in(_one(rsa_value, "Exponent")))
        modulus = int.from_bytes(_bytes_in(_one(rsa_value, "Modulus")))
        return keys.usable(rsa.RSAPublicNumbers(exponent, modulus).public_key())
    ec_value = signature.find("ds:KeyInfo/ds:KeyValue/ds11:ECKeyValue", _PREFIXES)
    if ec_value is not None:
        curve_id = ec_value.find("ds11:NamedCurve", _PREFIXES).get("URI").removeprefix("urn:oid:")
        point = _bytes_in(ec_value.find("ds11:PublicKey", _PREFIXES))
        return ec.EllipticCurvePublicKey.from_encoded_point(keys.CURVES[_CURVES[curve_id]], point)
    return None


def _offered_certificates(signature: Any) -> list[x509.Certificate]:
    """Return the certificates in an XML signature's `KeyInfo`, with the signer's certificate first.

    XML signatures list certificates in any order, so the signer's is taken to be the one that issued none of the
    others.
    """
    elements = signature.iterfind("ds:KeyInfo/ds:X509Data/ds:X509Certificate", _PREFIXES)
    certificates = [x509.load_der_x509_certificate(_bytes_in(element)) for element in elements]
    issuers = {certificate.issuer for certificate in certificates}
    return sorted(certificates, key=lambda certificate: certificate.subject in issuers)


def sign(data: bytes, key: keys.PrivateKey, certificates: Sequence[x509.Certificate]) -> bytes:
    """Return the XML document `data` with an enveloped signature by `key`.

    Raise `ValueError` if the document is malformed or already signed, or if XML signatures do not support the key's
    type.
    """
    tree = c14n.parse(data)
    algorithm = algorithms.fitting(key.public_key())[0]
    if algorithm not in _URI_OF_ALGORITHM:
        raise ValueError("an XML signature needs an RSA or P-256 key; for any other key, use --detached")
    if tree.getroot().find(_SIGNATURE) is not None:
        raise ValueError("the SBOM already has an XML signature, which a further one would break; use --detached")
    signed_info = _signed_info(tree, algorithm)
    value = _make.SignatureValue()
    tree.getroot().append(_make.Signature(signed_info, value, _key_info(key.public_key(), certificates)))
    value.text = to_base64(algorithms.sign(key, c14n.canonical(signed_info, c14n.EXCLUSIVE)))
    return bytes(etree.tostring(tree, encoding="UTF-8", xml_declaration=True)) + b"\n"


def _signed_info(tree: Any, algorithm: str) -> Any:
    """Return the `SignedInfo` element for an enveloped signature over all of `tree`, with its SHA-256 digest."""
    digest = hashlib.sha256(c14n.canonical(tree, c14n.EXCLUSIVE)).digest()
    reference = _make.Reference(
        _make.Transforms(_make.Transform(Algorithm=_ENVELOPED), _make.Transform(Algorithm=c14n.EXCLUSIVE)),
        _make.DigestMethod(Algorithm=_SHA256),
        _make.DigestValue(to_base64(digest)),
        URI="",
    )
    return _make.SignedInfo(
        _make.CanonicalizationMethod(Algorithm=c14n.EXCLUSIVE),
        _make.SignatureMethod(Algorithm=_URI_OF_ALGORITHM[algorithm]),
        reference,
    )


def _key_info(key: keys.PublicKey, certificates: Sequence[x509.Certificate]) -> Any:
    if not certificates:
        return _make.KeyInfo(_make_1_1.DEREncodedKeyValue(to_base64(keys.der(key))))
    elements = [_make.X509Certificate(to_base64(keys.certificate_der(entry))) for entry in certificates]
    return _make.KeyInfo(_make.X509Data(*elements))
