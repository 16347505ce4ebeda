"""`Claim`, a signature that has been read from a document but not verified yet, and helpers for reading one."""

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
    """One signature that has been read but not verified yet, with the key and certificates that came with it."""

    form: str
    """`jsf`, `xmldsig`, `detached` or `dsse`."""
    holds: Callable[[PublicKey], bool] = lambda key: False
    """A function that returns whether the signature verifies with a given public key."""
    algorithm: str | None = None
    key_id: str | None = None
    key: PublicKey | None = None
    """The public key that came with the signature. It can show that the document is unchanged, but not who signed."""
    certificates: Sequence[x509.Certificate] = ()
    only: str | None = None
    """The part of the document that the signature covers, or `None` if it covers the whole document."""
    fault: str | None = None
    """Why the signature is invalid whichever key is used, for example because it is malformed."""
    subjects: dict[str, str] = {}
    """The names of the artifacts in the signed attestation, by digest. They count only if the signer is trusted."""
    bundle: dict[str, Any] | None = None
    """The Sigstore bundle that contains the signature, if any."""
    message: bytes | None = None
    """The signed bytes, for a detached signature. It is `None` for a signature in an envelope."""

    def offer(self, certificates: Sequence[x509.Certificate]) -> None:
        """Store the certificates that came with the signature, the signer's first, and the signer's public key.

        Do nothing if there are no certificates. Raise `ValueError` if the key is not supported.
        """
        if not certificates:
            return
        self.key = certified_key(certificates[0])
        self.certificates = certificates


@contextmanager
def reading(claim: Claim) -> Iterator[None]:
    """Catch the errors from parsing a malformed signature in the `with` block, and store the message in
    `claim.fault`.
    """
    try:
        yield
    except MALFORMED as error:
        claim.fault = str(error) if isinstance(error, ValueError) else f"it is malformed: {error!r}"
        # The ASN.1 parser's own messages mean nothing to a user.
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
    """Return each top-level value of a JSON or JSON Lines text, paired with the bytes that it was parsed from.

    Raise `ValueError` for invalid JSON or a duplicate key.
    """
    decoder = json.JSONDecoder(object_pairs_hook=unique_members)
    rest = data.decode().strip()
    values = []
    while rest:
        value, end = decoder.raw_decode(rest)
        values.append((value, rest[:end].encode()))
        rest = rest[end:].lstrip()
    return values
