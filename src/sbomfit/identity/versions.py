"""The order of versions in each ecosystem."""

import re
from functools import lru_cache
from typing import TYPE_CHECKING

from sbomfit.identity.registry import ecosystem_for
from sbomfit.model.purl import Purl

if TYPE_CHECKING:
    from sbomfit.ecosystems.base.version_order import SortKey

SEMVER = "semver"
"""The scheme of Semantic Versioning. Most other schemes are named by their purl type."""

# For each operator, the results of `order` that meet it.
_ORDERS = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1), "=": (0,), "==": (0,), "": (0,), "!=": (-1, 1)}

_LEADING_V_OR_TRAILING_ZEROS = re.compile(r"^v(?=\d)|(?:\.0+)+(?![\d.])")
_NUMBER_OR_WORD = re.compile(r"[0-9]{1,30}|[a-z]+")
_PRERELEASE_WORDS = ("dev", "snapshot", "alpha", "beta", "milestone", "pre", "preview", "rc")

# How the kinds of parts rank in a version of no known scheme: 1.0-rc1 < 1.0 < 1.0a < 1.0.1.
_PRERELEASE_RANK = 0
_END_RANK = 1
_WORD_RANK = 2
_NUMBER_RANK = 3


def has_own_order(scheme: str) -> bool:
    """Return whether sbomfit knows how the versions of a purl type or `vers:` scheme are ordered."""
    return _sort_key(scheme, "1.0.0") is not None


def is_valid(scheme: str, version: str) -> bool:
    """Return whether `version` follows the rules of the purl type `scheme`. Without known rules, any version does."""
    if not has_own_order(scheme):
        return True
    return _sort_key(scheme, version) is not None and ecosystem_for(scheme).is_valid_version(version)


def order(scheme: str, one: str, other: str) -> int:
    """Return -1 if the version `one` comes before `other`, 1 if it comes after, and 0 if they are equal.

    `scheme` is the purl type or `vers:` scheme whose order applies. If either version does not follow the scheme,
    both are compared by their numbers and words.
    """
    one_key = _sort_key(scheme, one)
    other_key = _sort_key(scheme, other)
    if one_key is None or other_key is None:
        one_key = _natural_key(one)
        other_key = _natural_key(other)
    if one_key < other_key:
        return -1
    return 1 if other_key < one_key else 0


def compare(scheme: str, version: str, sign: str, bound: str) -> bool:
    """Return whether a package's `version` meets a constraint of a range, as in `2.9 < 2.17`.

    That is not always a matter of order alone: for Python, `2.1.0+cpu` comes after `2.1.0`, and yet meets `<=2.1.0`.
    """
    version = ecosystem_for(scheme).version_to_compare(version, bound)
    return order(scheme, version, bound) in _ORDERS[sign]


def with_epoch(version: str, purl: Purl) -> str:
    """Return `version` with the epoch from the purl's `epoch` qualifier before it, such as `1:2.3` for an RPM.

    The version is unchanged if it has an epoch already, or if the purl has none.
    """
    epoch = purl.qualifiers.get("epoch")
    if epoch and not has_epoch(version):
        return f"{epoch}:{version}"
    return version


def has_epoch(version: str) -> bool:
    """Return whether a version begins with an epoch, as `1:2.3` does."""
    return ":" in version


def without_epoch(version: str) -> str:
    """Return `version` without its leading epoch: `1:2.3` gives `2.3`."""
    return version.rpartition(":")[2]


@lru_cache(maxsize=16384)
def _sort_key(scheme: str, version: str) -> "SortKey | None":
    """Return a key that sorts by the rules of `scheme`, or `None` if `version` does not follow them."""
    from sbomfit.ecosystems.base import version_order  # as in `registry`, the ecosystems are imported late

    if len(version) > version_order.MAX_VERSION_LENGTH:
        return None
    if scheme == SEMVER:
        return version_order.semantic_key(version)
    if scheme == "openssl":
        return version_order.univers_key("OpensslVersion", version)
    return ecosystem_for(scheme).sort_key(version)


def _natural_key(version: str) -> "SortKey":
    """Return a sort key for a version of no known scheme. Numbers count as numbers, and 1.0 is 1."""
    significant = _LEADING_V_OR_TRAILING_ZEROS.sub("", version.lower())
    key = [_rank(part) for part in _NUMBER_OR_WORD.findall(significant)]
    key.append((_END_RANK, 0))
    return key


def _rank(part: str) -> tuple[int, int | str]:
    """Return the sort key for one number or word of a version. Pre-release words such as `rc` sort first."""
    if part.isdigit():
        return _NUMBER_RANK, int(part)
    if part in _PRERELEASE_WORDS:
        return _PRERELEASE_RANK, _PRERELEASE_WORDS.index(part)
    return _WORD_RANK, part
