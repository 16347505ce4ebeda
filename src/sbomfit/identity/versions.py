"""The order of versions in each ecosystem."""

import operator
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from sbomfit.identity.registry import ecosystem_for
from sbomfit.model.purl import Purl

# The classes in `univers.versions` for the schemes of `vers:` ranges that are no purl type.
_OTHER_SCHEMES = {"semver": "SemverVersion", "openssl": "OpensslVersion"}

_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "==": operator.eq,
    "": operator.eq,
    "!=": operator.ne,
}

_LEADING_V_OR_TRAILING_ZEROS = re.compile(r"^v(?=\d)|(?:\.0+)+(?![\d.])")
_NUMBER_OR_WORD = re.compile(r"[0-9]{1,30}|[a-z]+")
_PRERELEASE_WORDS = ("dev", "snapshot", "alpha", "beta", "milestone", "pre", "preview", "rc")

# How the kinds of parts rank in a version of no known scheme: 1.0-rc1 < 1.0 < 1.0a < 1.0.1.
_PRERELEASE_RANK = 0
_END_RANK = 1
_WORD_RANK = 2
_NUMBER_RANK = 3


@lru_cache(maxsize=64)
def version_class(scheme: str) -> Callable[[str], Any] | None:
    """Return the class that parses the versions of a purl type or `vers:` scheme, or `None` if there is none.

    Raises:
        AttributeError: The library univers has renamed the class.
    """
    from univers import versions  # it is slow to import

    name = ecosystem_for(scheme).version_class or _OTHER_SCHEMES.get(scheme)
    return getattr(versions, name) if name else None


def compare(scheme: str, version: str, sign: str, bound: str) -> bool:
    """Return whether `version` compares with `bound` as the operator `sign` says, as in `2.9 < 2.17`.

    `scheme` is the purl type or `vers:` scheme whose ordering applies. If either version does not follow the scheme,
    both are compared by their numbers and words.
    """
    ecosystem = ecosystem_for(scheme)
    version = ecosystem.version_for_ordering(version)
    bound = ecosystem.version_for_ordering(bound)
    comparison = _COMPARISONS[sign]
    parsed_version = _parse(scheme, version)
    parsed_bound = _parse(scheme, bound)
    if parsed_version is None or parsed_bound is None:
        return comparison(_natural_key(version), _natural_key(bound))
    return bool(comparison(parsed_version, parsed_bound))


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


@lru_cache(maxsize=4096)
def _parse(scheme: str, version: str) -> Any:
    """Return `version` as an object that sorts by the rules of `scheme`, or `None` if it cannot be parsed that way."""
    parse = version_class(scheme)
    if parse is None:
        return None
    try:
        return parse(version)
    except Exception:  # the version does not follow its scheme; univers raises many kinds
        return None


def _natural_key(version: str) -> list[tuple[int, int | str]]:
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
