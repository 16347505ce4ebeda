"""What verifying a document's signatures showed."""

from enum import StrEnum

from msgspec import Struct

from sbomfit.model.results.json_report import Json, as_json


class Trust(StrEnum):
    """What a signature shows. Of several signers, the first of these that occurs is the document's.

    `invalid`; `trusted`; `untrusted`: intact, but by a key that you did not name; `unverified`: there is no key to try;
    `partial`: intact, but over only a part; `unsigned`.
    """

    INVALID = "invalid"
    TRUSTED = "trusted"
    UNTRUSTED = "untrusted"
    """Intact, but by a key that the user did not name."""
    UNVERIFIED = "unverified"
    """There is no key to try it with."""
    PARTIAL = "partial"
    """Intact, but over only a part."""
    UNSIGNED = "unsigned"


class Signer(Struct):
    """One signature.

    Attributes:
        status: Whether it is intact and trusted.
        reason: Why not.
        form: `jsf`, `xmldsig`, `detached` or `dsse`.
        algorithm: The signature's algorithm.
        key_id: What the signature calls its key. Anyone can write anything there.
        fingerprint: That of the key under which it is intact.
        subject: That of a certificate which leads to a trusted certificate authority, or the keyless identity.
        only: What it covers, if that is not the whole document.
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
        """Return the result for the whole document.

        Signatures over only a part count only if none covers the whole. They then give `invalid` or `partial`.
        """
        statuses = {signer.status for signer in signers if not signer.only}
        if not statuses:
            statuses = {Trust.INVALID if signer.status is Trust.INVALID else Trust.PARTIAL for signer in signers}
        status = next((status for status in Trust if status in statuses), Trust.UNSIGNED)
        return cls(status, signers, artifacts)

    @property
    def trusted(self) -> bool:
        """Whether the status is `trusted`."""
        return self.status is Trust.TRUSTED

    def to_dict(self) -> Json:
        """Return `signatures` of the JSON report of `verify`."""
        return as_json(self)
