"""Enveloped XML signatures. Only canonicalisation and the enveloped transform are applied; nothing is fetched."""

import copy
import hashlib
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import load_der_public_key
from lxml import etree
from lxml.builder import ElementMaker

from sbomfit.formats.base64text import from_base64, to_base64
from sbomfit.model.values import quote
from sbomfit.signing import algorithms, keys
from sbomfit.signing.claims import MAX_SIGNERS, Claim, reading

_DS = "http://www.w3.org/2000/09/xmldsig#"
_DS11 = "http://www.w3.org/2009/xmldsig11#"
_MORE = "http://www.w3.org/2001/04/xmldsig-more#"
_PREFIXES = {"ds": _DS, "ds11": _DS11}
_ENVELOPED = f"{_DS}enveloped-signature"
_EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"
_INCLUSIVE = ("http://www.w3.org/TR/2001/REC-xml-c14n-20010315", "http://www.w3.org/2006/12/xml-c14n11")
_DIGESTS = {
    "http://www.w3.org/2001/04/xmlenc#sha256": "sha256",
    f"{_MORE}sha384": "sha384",
    "http://www.w3.org/2001/04/xmlenc#sha512": "sha512",
}
_METHODS = {
    f"{_MORE}{kind}-sha{bits}": family + bits
    for kind, family in (("rsa", "RS"), ("ecdsa", "ES"))
    for bits in ("256", "384", "512")
}
_CURVES = {"1.2.840.10045.3.1.7": "P-256", "1.3.132.0.34": "P-384", "1.3.132.0.35": "P-521"}


def _parse(data: bytes) -> Any:
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, load_dtd=False, no_network=True, huge_tree=True)
    try:
        tree = etree.fromstring(data.lstrip(), parser).getroottree()
    except etree.XMLSyntaxError as error:
        raise ValueError(error.msg) from None
    if tree.docinfo.doctype:
        raise ValueError("the XML has a DOCTYPE, which can change its content outside a signature")
    return tree


def _canonical(subject: Any, method: Any, keeps_comments: bool = False) -> bytes:
    name = _INCLUSIVE[0] if method is None else method.get("Algorithm", "")
    is_exclusive = name.removesuffix("WithComments") == _EXCLUSIVE
    if not is_exclusive and name.removesuffix("#WithComments") not in _INCLUSIVE:
        raise ValueError(f"the transform {quote(name, 100)} is not supported")
    if etree.iselement(subject):  # on an inner element, lxml writes default namespaces wrongly
        subject = _parse(etree.tostring(subject, with_tail=False))
    prefixes = [word for inner in (method if is_exclusive else ()) for word in inner.get("PrefixList", "").split()]
    options = {"exclusive": is_exclusive, "with_comments": keeps_comments and name.endswith("WithComments")}
    try:
        canonical: bytes = etree.tostring(subject, method="c14n", inclusive_ns_prefixes=prefixes or None, **options)
    except etree.C14NError as error:
        raise ValueError(f"the XML has no canonical form: {error}") from None
    return canonical


def claims_in(data: bytes) -> Iterator[Claim]:
    tree = _parse(data)
    for index, signature in enumerate(islice(tree.iter(f"{{{_DS}}}Signature"), MAX_SIGNERS)):
        with reading(claim := Claim("xmldsig")):
            _read(claim, signature, tree, index)
        yield claim


def _one(parent: Any, name: str) -> Any:
    if len(found := parent.findall(f"ds:{name}", _PREFIXES)) != 1:
        raise ValueError(f"it has {len(found)} {name} elements")
    return found[0]


def _bytes_in(element: Any) -> bytes:
    return from_base64(element.xpath("string()"))


def _read(claim: Claim, signature: Any, tree: Any, index: int) -> None:
    info = _one(signature, "SignedInfo")
    references = info.findall("ds:Reference", _PREFIXES)
    if len(references) > MAX_SIGNERS:
        raise ValueError(f"it has more than {MAX_SIGNERS} references")
    targets = [_target(tree, reference.get("URI")) for reference in references]
    # Anywhere but under the root, the signature's own unsigned content could pass for a part of the SBOM.
    if signature.getparent() is not tree.getroot() or not any(t is tree or t is tree.getroot() for t in targets):
        claim.only = (
            ", ".join(reference.get("URI") or "all but its own inner place" for reference in references) or "nothing"
        )
    method = _one(info, "SignatureMethod").get("Algorithm", "")
    if (algorithm := _METHODS.get(method)) is None:
        raise ValueError(f"the algorithm {quote(method, 100)} is not supported")
    claim.algorithm = algorithm
    _read_key(claim, signature)
    for reference in references:
        _compare_digest(reference, tree, index)
    signed, value = (
        _canonical(info, _one(info, "CanonicalizationMethod"), True),
        _bytes_in(_one(signature, "SignatureValue")),
    )
    claim.holds = lambda key: algorithms.holds(key, algorithm, value, signed)


def _target(tree: Any, uri: str | None) -> Any:
    if uri == "":
        return tree
    if uri is None or not uri.startswith("#"):
        raise ValueError("it refers to something outside the document")
    found = tree.xpath("//*[@Id=$name or @ID=$name or @id=$name or @xml:id=$name or @bom-ref=$name]", name=uri[1:])
    if len(found) != 1:
        raise ValueError(f"{len(found)} elements have the id {quote(uri[1:])}")
    return found[0]


def _compare_digest(reference: Any, tree: Any, index: int) -> None:
    transforms = reference.findall("ds:Transforms/ds:Transform", _PREFIXES)
    if transforms and transforms[0].get("Algorithm") == _ENVELOPED:
        tree, transforms = copy.deepcopy(tree), transforms[1:]
        _remove(next(islice(tree.iter(f"{{{_DS}}}Signature"), index, None)))
    if len(transforms) > 1:
        raise ValueError("it has transforms that are not supported")
    name = _one(reference, "DigestMethod").get("Algorithm", "")
    if name not in _DIGESTS:
        raise ValueError(f"the digest {quote(name, 100)} is not supported")
    content = _canonical(_target(tree, reference.get("URI")), transforms[0] if transforms else None)
    if hashlib.new(_DIGESTS[name], content).digest() != _bytes_in(_one(reference, "DigestValue")):
        raise ValueError("the document was changed after it was signed")


def _remove(element: Any) -> None:
    """Remove an element, and keep the text that follows it."""
    parent, before = element.getparent(), element.getprevious()
    if before is None:
        parent.text = (parent.text or "") + (element.tail or "")
    else:
        before.tail = (before.tail or "") + (element.tail or "")
    parent.remove(element)


def _read_key(claim: Claim, signature: Any) -> None:
    def found(path: str) -> list[Any]:
        return list(signature.iterfind(f"ds:KeyInfo/{path}", _PREFIXES))

    for element in found("ds11:DEREncodedKeyValue"):
        claim.key = keys.usable(load_der_public_key(_bytes_in(element)))
    for element in found("ds:KeyValue/ds:RSAKeyValue"):
        exponent, modulus = (int.from_bytes(_bytes_in(_one(element, name))) for name in ("Exponent", "Modulus"))
        claim.key = keys.usable(rsa.RSAPublicNumbers(exponent, modulus).public_key())
    for element in found("ds:KeyValue/ds11:ECKeyValue"):
        curve = keys.CURVES[_CURVES[element.find("ds11:NamedCurve", _PREFIXES).get("URI").removeprefix("urn:oid:")]]
        claim.key = ec.EllipticCurvePublicKey.from_encoded_point(
            curve, _bytes_in(element.find("ds11:PublicKey", _PREFIXES))
        )
    path = [x509.load_der_x509_certificate(_bytes_in(element)) for element in found("ds:X509Data/ds:X509Certificate")]
    issuers = {certificate.issuer for certificate in path}
    claim.offer(sorted(path, key=lambda certificate: certificate.subject in issuers))  # they stand in no order


def sign(data: bytes, key: keys.PrivateKey, certificates: Sequence[x509.Certificate]) -> bytes:
    """Raises `ValueError`."""
    tree, make = _parse(data), ElementMaker(namespace=_DS, nsmap={"ds": _DS})
    method = next((uri for uri, name in _METHODS.items() if name == algorithms.fitting(key.public_key())[0]), None)
    if method is None:
        raise ValueError("an XML signature needs an RSA or P-256 key; with this one, use --detached")
    if tree.getroot().find("ds:Signature", _PREFIXES) is not None:
        raise ValueError("it has an XML signature, which a further one would break; use --detached")
    exclusive = make.Transform(Algorithm=_EXCLUSIVE)
    reference = make.Reference(
        make.Transforms(make.Transform(Algorithm=_ENVELOPED), exclusive),
        make.DigestMethod(Algorithm=next(iter(_DIGESTS))),
        make.DigestValue(to_base64(hashlib.sha256(_canonical(tree, exclusive)).digest())),
        URI="",
    )
    info = make.SignedInfo(
        make.CanonicalizationMethod(Algorithm=_EXCLUSIVE), make.SignatureMethod(Algorithm=method), reference
    )
    if certificates:
        offered = make.X509Data(*(make.X509Certificate(to_base64(keys.certificate_der(c))) for c in certificates))
    else:
        offered = ElementMaker(namespace=_DS11, nsmap={"ds11": _DS11}).DEREncodedKeyValue(
            to_base64(keys.der(key.public_key()))
        )
    tree.getroot().append(make.Signature(info, value := make.SignatureValue(), make.KeyInfo(offered)))
    value.text = to_base64(algorithms.sign(key, _canonical(info, exclusive)))
    return bytes(etree.tostring(tree, encoding="UTF-8", xml_declaration=True)) + b"\n"
