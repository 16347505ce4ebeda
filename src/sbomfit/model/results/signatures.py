"""What verifying a document's signatures showed."""

from enum import StrEnum

from msgspec import Struct

from sbomfit.model.results.json_report import Json, as_json


class Trust(StrEnum):
    """The outcome of verifying a signature.

    `invalid`: the signature does not verify. `trusted`: intact, and by a signer that you trust. `untrusted`: intact,
    but by a key that you did not name. `unverified`: there is no key to try. `partial`: intact, but over only a part of
    the document. `unsigned`: there is no signature.

    A document with several signatures gets the earliest status in this list that one of them has.
    """

    INVALID = "invalid"
    TRUSTED = "trusted"
    UNTRUSTED = "untrusted"
    """Intact, but by a key that the user did not name."""
    UNVERIFIED = "unverified"
    """There is no key to verify the signature with."""
    PARTIAL = "partial"
    """Intact, but the signature covers only a part of the document."""
    UNSIGNED = "unsigned"


class Signer(Struct):
    """The result of verifying one signature of a document.

    Attributes:
        status: Whether the signature is intact and trusted.
        reason: Why the signature is not trusted.
        form: `jsf`, `xmldsig`, `detached` or `dsse`.
        algorithm: The signature's algorithm.
        key_id: What the signature calls its key. Anyone can write anything there.
        fingerprint: The fingerprint of the key that verified the signature.
        subject: The subject of a certificate that chains to a trusted certificate authority, or the keyless identity.
        only: The part that the signature covers, if that is not the whole document.
    """

    status: Trust
    reason: str | None
    form: str
    algorithm: str | None = None
    key_id: str | None = None
    fingerprint: str | None = None
    subject: str | None = None
    only: str | None = None


class Signatures(Struct, frozen=True):
    """What verifying a document's signatures showed.

    Attributes:
        status: The verdict on the whole document.
        trusted: The status is `trusted`.
        signers: Each signature.
        artifacts: The name of each artifact that a trusted attestation is about, by its SHA-256, or else by
            `algorithm:digest`.
    """

    status: Trust
    signers: list[Signer]
    artifacts: dict[str, str]

    @classmethod
    def of(cls, signers: list[Signer], artifacts: dict[str, str]) -> "Signatures":
        """Return the verdict on a whole document, from the results for its `signers`.

        Signatures over a part of the document count only if no signature covers all of it. The status is then `invalid`
        if one of them is invalid, and otherwise `partial`.
        """
        # `only` names the signed part, and is empty if the signature covers the whole document.
        statuses = {signer.status for signer in signers if not signer.only}
        if not statuses:
            statuses = {Trust.INVALID if signer.status is Trust.INVALID else Trust.PARTIAL for signer in signers}
        # Of several statuses, the one that `Trust` lists first wins.
        status = next((status for status in Trust if status in statuses), Trust.UNSIGNED)
        return cls(status, signers, artifacts)

    @property
    def trusted(self) -> bool:
        """Whether the status is `trusted`."""
        return self.status is Trust.TRUSTED

    def to_dict(self) -> Json:
        """Return `signatures` of the JSON report of `verify`."""
        return as_json(self)
