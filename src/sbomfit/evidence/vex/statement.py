"""What a VEX document says, whatever its format."""

from datetime import UTC, datetime
from enum import StrEnum

from msgspec import Struct

from sbomfit.formats.tree import text


class Impact(StrEnum):
    AFFECTED = "affected"
    UNDER_INVESTIGATION = "under_investigation"
    FIXED = "fixed"
    NOT_AFFECTED = "not_affected"


class Product(Struct, frozen=True):
    """The ways in which a statement names something."""

    ref: str | None = None
    """A BOM-Link, or an id in the SBOM."""
    purl: str | None = None
    cpe: str | None = None
    name: str | None = None
    digests: tuple[str, ...] = ()
    version: str | None = None
    range: str | None = None

    def __str__(self) -> str:
        name = self.purl or self.name or self.cpe or self.ref or next(iter(self.digests), "nothing")
        return " ".join(filter(None, (name, self.range or self.version)))


class Statement(Struct, frozen=True):
    vulnerability: str
    impact: Impact
    product: Product
    within: Product | None = None
    """The product that it has to be a part of."""
    time: datetime | None = None
    detail: str | None = None


def first_time(*values: object) -> datetime | None:
    """Raises `ValueError`."""
    if not (written := next(filter(None, map(text, values)), None)):
        return None
    moment = datetime.fromisoformat(written.upper())
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
