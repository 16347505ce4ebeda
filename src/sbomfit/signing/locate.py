"""The signatures in a file. It is unwrapped the way that it is read, so that what is verified is what is used."""

from collections.abc import Iterator, Sequence
from typing import Any

from cryptography import x509

from sbomfit.errors import NotAnSbomError
from sbomfit.formats import decoding, envelopes
from sbomfit.formats.load import load
from sbomfit.formats.tree import Node, nodes
from sbomfit.model.sbom import Sbom
from sbomfit.signing import detached, dsse, jsf, xmldsig
from sbomfit.signing.claims import Claim, reading, strict_json


def layers(sbom: Sbom) -> Iterator[tuple[str | None, Any]]:
    """Each JSON wrapper by its name; last, under `None`, the SBOM as a JSON value or as bytes. Raises `ValueError`."""
    names: Sequence[str] = sbom.envelopes
    while envelopes.PACKAGE in names:
        names = names[names.index(envelopes.PACKAGE) + 1 :]
    content: Any = sbom.content
    for name in names:
        if name == "gzip":
            content = decoding.gunzip(content)
        else:
            yield name, (value := _value(content))
            content = (envelopes.unwrap(value) or (None, None))[1]
    yield None, _value(content) if sbom.format.encoding == "json" else decoding.to_utf8(content)


def _value(content: Any) -> Any:
    if not isinstance(content, bytes):
        return content
    values = strict_json(decoding.to_utf8(content))
    return next(value for value, source in values if len(values) == 1 or _is_sbom(source))


def _is_sbom(source: bytes) -> bool:
    try:
        return bool(load(source))
    except NotAnSbomError:
        return False


def claims_in(sbom: Sbom) -> tuple[list[Claim], list[Node]]:
    """Also the subjects of the attestation, if it is one."""
    claims: list[Claim] = []
    subjects: list[Node] = []
    certificates: list[x509.Certificate] = []
    embedded = "xmldsig" if sbom.format.encoding == "xml" else "jsf"
    whole = Claim("dsse" if envelopes.DSSE in sbom.envelopes else embedded)
    with reading(whole):
        for name, value in layers(sbom):
            if name == envelopes.DSSE:
                claims += (found := list(dsse.claims_in(value)))
                for claim in found:
                    claim.offer(certificates)
            elif name:
                certificates = detached.certificates_in(value)
                subjects += nodes(value.get("subject")) if claims else ()  # only what the envelope signs
            elif sbom.format.name == "cyclonedx":
                claims += xmldsig.claims_in(value) if isinstance(value, bytes) else jsf.claims_in(value)
    return [whole] if whole.fault else claims, subjects
