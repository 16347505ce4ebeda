"""What a VEX document says, whatever its format."""

from collections.abc import Callable
from datetime import datetime
from enum import StrEnum
from functools import cache

from msgspec import Struct

from sbomfit.formats.syntax.tree import text
from sbomfit.model.syntax import as_aware
from sbomfit.model.values import quote


class Impact(StrEnum):
    """A VEX status: `affected`, `under_investigation`, `fixed` or `not_affected`."""

    AFFECTED = "affected"
    UNDER_INVESTIGATION = "under_investigation"
    FIXED = "fixed"
    NOT_AFFECTED = "not_affected"

    @property
    def is_open(self) -> bool:
        return self in (Impact.AFFECTED, Impact.UNDER_INVESTIGATION)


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
    group: str | None = None
    vendor: str | None = None
    conditions: tuple[str, ...] = ()
    """What else it asks that an SBOM does not show, such as a patch level or the platform that it is installed on."""

    def __str__(self) -> str:
        name = self.purl or self.name or self.cpe or self.ref or next(iter(self.digests), "nothing")
        versions = self.range or self.version
        return f"{name} {versions}" if versions and f"@{versions}" not in name else name


class Statement(Struct, frozen=True):
    vulnerability: str
    impact: Impact
    product: Product
    within: tuple[Product, ...] = ()
    """The products that it has to be a part of, the innermost first."""
    time: datetime | None = None
    detail: str | None = None
    aliases: tuple[str, ...] = ()
    implies_earlier: bool = False
    """It names a fix, and by its publisher's custom leaves unsaid that the versions before are affected."""

    @property
    def subject(self) -> str:
        return " in ".join(map(str, (self.product, *self.within)))


class Sieve:
    """Lets a reader count, and not build, the statements on what an SBOM does not list. The first ones are built."""

    def __init__(self, is_listed: Callable[[Product], bool], kept: int) -> None:
        self.skipped = 0
        self._is_listed, self._left = cache(is_listed), kept

    def skips(self, products: list[Product], times: int) -> bool:
        if self._left > 0 or any(map(self._is_listed, products)):
            self._left -= 1
            return False
        self.skipped += len(products) * times
        return True


def first_time(pointer: str, *values: object) -> datetime | None:
    """Raises `ValueError`."""
    if not (written := next(filter(None, map(text, values)), None)):
        return None
    try:
        return as_aware(datetime.fromisoformat(written.upper()))
    except ValueError:
        raise ValueError(f"{pointer}: {quote(written)} is not a time such as 2026-03-02T10:00:00Z") from None
