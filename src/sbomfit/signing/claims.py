"""A signature as a document presents it, before it is verified."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from cryptography import x509
from msgspec import Struct

from sbomfit.model.values import quote
from sbomfit.signing.keys import MALFORMED, PublicKey, certified_key

MAX_SIGNERS = 100


class Claim(Struct):
    """One signature, with the key and certificates that came with it."""

    form: str
    """`jsf`, `xmldsig`, `detached` or `dsse`."""
    holds: Callable[[PublicKey], bool] = lambda key: False
    """Returns whether the signature is intact under a key."""
    algorithm: str | None = None
    key_id: str | None = None
    key: PublicKey | None = None
    """The key that the document offers. It can show that the signature is intact, but not who made it."""
    certificates: Sequence[x509.Certificate] = ()
    only: str | None = None
    """What it covers, if that is not the whole document."""
    fault: str | None = None
    """Why it is invalid under any key."""
    subjects: dict[str, str] = {}
    """The subjects of the attestation that it signs, by `subject_key`. They count only if it is trusted."""
    bundle: dict[str, Any] | None = None
    """The Sigstore bundle that contains it."""
    message: bytes | None = None
    """The signed bytes, for a detached signature. It is `None` for a signature in an envelope."""

    def offer(self, certificates: Sequence[x509.Certificate]) -> None:
        """Take the signer's certificate and its issuers'. Raise `ValueError` if its key is not supported."""
        if not certificates:
            return
        self.key = certified_key(certificates[0])
        self.certificates = certificates


@contextmanager
def reading(claim: Claim) -> Iterator[None]:
    """Catch the errors that a malformed signature causes, and record them as the claim's `fault`."""
    try:
        yield
    except MALFORMED as error:
        claim.fault = str(error) if isinstance(error, ValueError) else f"it is malformed: {error!r}"
        if "asn1" in claim.fault.lower():
            claim.fault = "its key or certificate is malformed"


def unique_members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return a JSON object's members as a dictionary. Raise `ValueError` for a duplicate key.

    Parsers disagree on which of the two values counts, so a signature vouches for neither.
    """
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise ValueError(f"the JSON has the key {quote(key)} twice in one object")
        members[key] = value
    return members


def strict_json(data: bytes) -> list[tuple[Any, bytes]]:
    """Return each value of a JSON or JSON Lines text, with its source; otherwise raise `ValueError`."""
    decoder = json.JSONDecoder(object_pairs_hook=unique_members)
    rest = data.decode().strip()
    values = []
    while rest:
        value, end = decoder.raw_decode(rest)
        values.append((value, rest[:end].encode()))
        rest = rest[end:].lstrip()
    return values
