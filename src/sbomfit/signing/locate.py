"""The signatures in a file. It is unwrapped the way that it is read, so that what is verified is what is used."""

from collections.abc import Iterator, Sequence
from typing import Any

from sbomfit.errors import NotAnSbomError
from sbomfit.formats.loading import envelopes
from sbomfit.formats.loading.load import load
from sbomfit.formats.syntax import decoding
from sbomfit.model.sbom import Sbom
from sbomfit.signing import dsse, jsf, statements, xmldsig
from sbomfit.signing.claims import Claim, reading, strict_json


def layers(sbom: Sbom) -> Iterator[tuple[str | None, Any]]:
    """Yield each JSON wrapper by its name; last, under `None`, the SBOM as a JSON value or as bytes.

    Raises `ValueError`.
    """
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


def claims_in(sbom: Sbom) -> list[Claim]:
    """Return the signatures of the envelopes around the SBOM, and then those in it."""
    claims: list[Claim] = []
    embedded = "xmldsig" if sbom.format.encoding == "xml" else "jsf"
    whole = Claim("dsse" if envelopes.DSSE in sbom.envelopes else embedded)
    with reading(whole):
        found = list(layers(sbom))
        for index, (name, value) in enumerate(found):
            if name == envelopes.DSSE:
                bundle = found[index - 1][1] if index and found[index - 1][0] == envelopes.BUNDLE else None
                statement = found[index + 1][1] if found[index + 1][0] == envelopes.STATEMENT else None
                for claim in dsse.claims_in(value, bundle):
                    claim.fault = claim.fault or statements.why_no_sbom_attestation(value, statement, sbom.format)
                    claim.subjects = {} if statement is None else statements.subjects_of(statement)
                    claims.append(claim)
            elif name is None and sbom.format.name == "cyclonedx":
                claims += xmldsig.claims_in(value) if isinstance(value, bytes) else jsf.claims_in(value)
    return [whole] if whole.fault else claims
