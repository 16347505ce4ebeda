"""Finding the signatures in an SBOM's file.

Wrappers such as gzip and DSSE are removed in the same way as when the SBOM is loaded, so that the SBOM that is
verified is also the one that is used.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sbomfit.errors import NotAnSbomError
from sbomfit.formats.loading import envelopes
from sbomfit.formats.loading.load import load
from sbomfit.formats.syntax import decoding
from sbomfit.model.sbom import Format, Sbom
from sbomfit.signing import dsse, jsf, statements, xmldsig
from sbomfit.signing.claims import Claim, reading, strict_json


def layers(sbom: Sbom) -> Iterator[tuple[str | None, Any]]:
    """Yield the name and parsed JSON of each wrapper around the SBOM, such as a DSSE envelope, outermost first.

    Last, yield `None` and the SBOM itself: parsed JSON, or bytes for another encoding. Compression is undone but not
    yielded. Raise `ValueError` if the JSON has a duplicate key.
    """
    names: Sequence[str] = sbom.envelopes
    while envelopes.PACKAGE in names:  # `sbom.content` is the package's member, so skip the layers outside it
        names = names[names.index(envelopes.PACKAGE) + 1 :]
    content: Any = sbom.content
    for name in names:
        if name == "gzip":
            content = decoding.gunzip(content)
            continue
        wrapper = _parsed(content)
        yield name, wrapper
        _, content = envelopes.unwrap(wrapper) or (None, None)
    if sbom.format.encoding == "json":
        yield None, _parsed(content)
    else:
        yield None, decoding.to_utf8(content)


def _parsed(content: Any) -> Any:
    """Return the content as a JSON value. Of several JSON lines, return the first that holds an SBOM."""
    if not isinstance(content, bytes):
        return content
    values = strict_json(decoding.to_utf8(content))
    return next(value for value, source in values if len(values) == 1 or _is_sbom(source))


def _is_sbom(source: bytes) -> bool:
    try:
        return bool(load(source))
    except NotAnSbomError:
        return False


def claims_in(sbom: Sbom) -> list[Claim]:
    """Return the unverified signatures of an SBOM: those of DSSE envelopes around it, then those embedded in it.

    If the file is malformed, return one `Claim` whose `fault` says why.
    """
    malformed = Claim(_expected_form(sbom))
    claims: list[Claim] = []
    with reading(malformed):
        *wrappers, (_, document) = layers(sbom)
        for index, (name, _) in enumerate(wrappers):
            if name == envelopes.DSSE:
                claims += _claims_in_envelope(wrappers, index, sbom.format)
        if sbom.format.name == "cyclonedx":
            claims += _claims_in_cyclonedx(document)
    if malformed.fault:
        return [malformed]
    return claims


def _expected_form(sbom: Sbom) -> str:
    if envelopes.DSSE in sbom.envelopes:
        return "dsse"
    if sbom.format.encoding == "xml":
        return "xmldsig"
    return "jsf"


def _claims_in_envelope(wrappers: list[tuple[str | None, Any]], index: int, format: Format) -> Iterator[Claim]:
    """Yield the unverified signatures of the DSSE envelope at `wrappers[index]`.

    Certificates come from a Sigstore bundle around the envelope, and subjects from an in-toto statement inside it. A
    signature is marked as invalid unless the envelope declares its payload to be an SBOM of this `format`.
    """
    _, envelope = wrappers[index]
    bundle = _wrapper_at(wrappers, index - 1, envelopes.BUNDLE)
    statement = _wrapper_at(wrappers, index + 1, envelopes.STATEMENT)
    for claim in dsse.claims_in(envelope, bundle):
        claim.fault = claim.fault or statements.why_no_sbom_attestation(envelope, statement, format)
        if statement is not None:
            claim.subjects = statements.subjects_of(statement)
        yield claim


def _wrapper_at(wrappers: list[tuple[str | None, Any]], index: int, expected_name: str) -> Any:
    """Return the wrapper at `index` if there is one and it has the expected name; otherwise `None`."""
    if not 0 <= index < len(wrappers):
        return None
    name, wrapper = wrappers[index]
    return wrapper if name == expected_name else None


def _claims_in_cyclonedx(document: Any) -> Iterable[Claim]:
    if isinstance(document, bytes):
        return xmldsig.claims_in(document)
    return jsf.claims_in(document)
