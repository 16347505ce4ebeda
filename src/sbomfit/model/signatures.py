"""What verifying a document's signatures showed."""

from enum import StrEnum

from msgspec import Struct


class Trust(StrEnum):
    """Of several signers, the first of these that occurs is the document's."""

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
    status: Trust
    reason: str | None
    form: str
    algorithm: str | None = None
    key_id: str | None = None
    """What the signature calls its key. Anyone can write anything there."""
    fingerprint: str | None = None
    """Of the key under which it is intact."""
    subject: str | None = None
    """Of a certificate that leads to a named authority."""
    only: str | None = None
    """What it covers, if that is not the whole document."""


class Signatures(Struct, frozen=True):
    status: Trust
    signers: list[Signer]
    artifacts: dict[str, str]
    """The SHA-256 and name of each artifact that a trusted attestation is about."""

    @classmethod
    def of(cls, signers: list[Signer], artifacts: dict[str, str]) -> "Signatures":
        """A signature on a part, sound or not, says nothing of the whole."""
        found = {signer.status for signer in signers if not signer.only}
        found = found or {Trust.INVALID if signer.status is Trust.INVALID else Trust.PARTIAL for signer in signers}
        return cls(next((status for status in Trust if status in found), Trust.UNSIGNED), signers, artifacts)

    @property
    def trusted(self) -> bool:
        return self.status is Trust.TRUSTED
