"""What a VEX document says, whatever its format."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime
from enum import StrEnum
from functools import cache

from msgspec import Struct

from sbomfit.formats.syntax.tree import text
from sbomfit.model.syntax import as_aware
from sbomfit.model.values import quote

JUSTIFICATIONS = (
    "component_not_present",
    "vulnerable_code_not_present",
    "vulnerable_code_not_in_execute_path",
    "vulnerable_code_cannot_be_controlled_by_adversary",
    "inline_mitigations_already_exist",
)
"""The reasons why a product is not affected, as OpenVEX and CSAF spell them."""

_JUSTIFICATIONS_OF_CYCLONEDX = {
    "code_not_present": "vulnerable_code_not_present",
    "code_not_reachable": "vulnerable_code_not_in_execute_path",
}


class Impact(StrEnum):
    """A VEX status: `affected`, `under_investigation`, `fixed` or `not_affected`."""

    AFFECTED = "affected"
    UNDER_INVESTIGATION = "under_investigation"
    FIXED = "fixed"
    NOT_AFFECTED = "not_affected"

    @property
    def is_open(self) -> bool:
        """Whether the vulnerability still needs attention: the status is `affected` or `under_investigation`."""
        return self in (Impact.AFFECTED, Impact.UNDER_INVESTIGATION)

    @property
    def rank(self) -> int:
        """The status's place in a report. The one that leaves most open has the rank 0."""
        return list(Impact).index(self)


class Reasons(Struct, frozen=True):
    """What a VEX statement says beside its status."""

    justification: str | None = None
    """Why the product is not affected, as one of a format's fixed words."""
    action: str | None = None
    """What the users of an affected product should do."""
    note: str | None = None

    @property
    def detail(self) -> str | None:
        """The one text that a report shows."""
        return self.justification or self.action or self.note

    def fitting(self, status: Impact) -> "Reasons":
        """Return these reasons without a justification or an action that does not go with `status`."""
        justification = self.justification if status is Impact.NOT_AFFECTED else None
        action = self.action if status is Impact.AFFECTED else None
        return Reasons(justification, action, self.note)


class Product(Struct, frozen=True):
    """The software that a VEX statement is about, with all the identifiers that the statement gives for it."""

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
    """Restrictions of the statement that an SBOM cannot confirm, such as a patch level or a host platform."""

    def __str__(self) -> str:
        name = self.purl or self.name or self.cpe or self.ref or next(iter(self.digests), "nothing")
        versions = self.range or self.version
        if versions and f"@{versions}" not in name:
            return f"{name} {versions}"
        return name


class Statement(Struct, frozen=True):
    """The status of one vulnerability in one product."""

    vulnerability: str
    impact: Impact
    product: Product
    within: tuple[Product, ...] = ()
    """The products that `product` has to be a part of, the innermost first."""
    time: datetime | None = None
    reasons: Reasons = Reasons()
    aliases: tuple[str, ...] = ()
    implies_earlier: bool = False
    """Whether earlier versions are probably affected. A distributor's advisory names only the fixed version."""

    @property
    def subject(self) -> str:
        """The statement's product and the products that contain it, as text: `zlib 1.2 in Acme Linux 9`."""
        return " in ".join(map(str, (self.product, *self.within)))


class Sieve:
    """A filter that lets the CSAF reader skip, and only count, statements about products that the SBOM does not
    list.

    Nothing is skipped in the first `kept` calls of `skips`, so that a report has examples of unmatched statements to
    show.
    """

    def __init__(self, is_listed: Callable[[Product], bool], kept: int) -> None:
        self.skipped = 0
        self._is_listed = cache(is_listed)
        self._left_to_keep = kept

    def skips(self, products: list[Product], times: int) -> bool:
        """Return whether to skip the VEX statements about `products`, because the SBOM lists none of those products.

        `times` is the number of statements about each product. Skipped statements are added to `self.skipped`.
        """
        # The first few statements are always kept, so that the report has examples of unmatched ones.
        if self._left_to_keep > 0 or any(map(self._is_listed, products)):
            self._left_to_keep -= 1
            return False
        self.skipped += len(products) * times
        return True


def first_time(pointer: str, *values: object) -> datetime | None:
    """Parse the first non-empty JSON value in `values` as an ISO 8601 timestamp.

    Return `None` if all are empty. Raise `ValueError`, naming the JSON `pointer`, if that value is not a timestamp.
    """
    written = first_text(*values)
    if not written:
        return None
    try:
        return as_aware(datetime.fromisoformat(written.upper()))
    except ValueError:
        raise ValueError(f"{pointer}: {quote(written)} is not a time such as 2026-03-02T10:00:00Z") from None


def first_text(*values: object) -> str | None:
    """Return the first of these JSON values that gives a non-empty text, or `None`."""
    for value in values:
        written = text(value)
        if written:
            return written
    return None


def cves_in(names: Iterable[str]) -> set[str]:
    """Return the CVE ids among the ids of vulnerabilities."""
    return {name for name in names if name.startswith("CVE-")}


def as_justification(word: str | None) -> str | None:
    """Return the one of `JUSTIFICATIONS` that a word of any VEX format means, or `None` if there is none."""
    if not word:
        return None
    with_underscores = re.sub("(?=[A-Z])", "_", word).lower()  # SPDX 3 writes componentNotPresent
    if with_underscores in JUSTIFICATIONS:
        return with_underscores
    return _JUSTIFICATIONS_OF_CYCLONEDX.get(word)
