"""JSON wrappers around an SBOM: Sigstore bundles, DSSE envelopes, in-toto statements and GitHub's API response."""

from typing import Any

from sbomfit.errors import ReadError
from sbomfit.formats.syntax.base64text import from_base64
from sbomfit.formats.syntax.tree import node

BUNDLE = "Sigstore bundle"
STATEMENT = "in-toto statement"
DSSE = "DSSE envelope"
PACKAGE = "package"


def unwrap(value: dict[str, Any]) -> tuple[str, Any] | None:
    """Return the name of the wrapper and its content, or `None` if the object is not a wrapper.

    The content is a JSON value, or bytes that are yet to be parsed. Raise `ReadError` if a payload is not base64.
    """
    if "dsseEnvelope" in value:
        return BUNDLE, value["dsseEnvelope"]
    if "payloadType" in value and "payload" in value:
        return DSSE, _payload(value["payload"])
    if "predicate" in value and ("predicateType" in value or "_type" in value):
        predicate = node(value["predicate"]).get("Data", value["predicate"])  # early cosign adds this level
        if isinstance(predicate, str):
            predicate = predicate.encode()
        return STATEMENT, predicate
    if isinstance(value.get("sbom"), dict):
        return "GitHub wrapper", value["sbom"]
    return None


def _payload(encoded: object) -> bytes:
    try:
        if isinstance(encoded, str):
            return from_base64(encoded)
    except ValueError:
        pass
    raise ReadError("/payload: the payload of the DSSE envelope is not base64")
