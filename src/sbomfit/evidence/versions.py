"""The order of versions in each ecosystem, and ranges of them."""

import operator
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any
from urllib.parse import unquote

from msgspec import Struct

from sbomfit.model.component import Component
from sbomfit.model.outline import version_of
from sbomfit.model.purl import Purl

# The classes in `univers.versions` for the schemes of `vers:` ranges that have no module in `ecosystems`.
_OTHER_SCHEMES = {
    "semver": "SemverVersion",
    "hex": "SemverVersion",
    "gem": "RubygemsVersion",
    "openssl": "OpensslVersion",
}
_TESTS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "==": operator.eq,
    "": operator.eq,
    "!=": operator.ne,
}
_CONSTRAINT = re.compile(r"(<=|>=|!=|==|<|>|=|)\s*([^\s,|<>=!*^][^\s,|<>=*]*)")
_OTHER_NOTATION = re.compile(r"[][()]|\.[xX](?:\.|$)")
_BEFORE_RELEASE = ("dev", "snapshot", "alpha", "beta", "milestone", "pre", "preview", "rc")


@lru_cache(maxsize=64)
def version_class(scheme: str) -> Callable[[str], Any] | None:
    """Return what parses the versions of a purl type or `vers:` scheme. A class that univers has renamed raises."""
    from univers import versions

    from sbomfit.evidence.ecosystems import source_for  # a check without a policy needs neither

    name = source_for(scheme).version_class or _OTHER_SCHEMES.get(scheme)
    return getattr(versions, name) if name else None


@lru_cache(maxsize=4096)
def _parsed(scheme: str, version: str) -> Any:
    parse = version_class(scheme)
    try:
        return parse and parse(version)
    except Exception:  # the version does not follow its scheme; univers raises many kinds
        return None


def _natural(version: str) -> list[tuple[int, Any]]:
    """Numbers count as numbers, 1.0 is 1, and 1.0-rc1 comes before it and 1.0a after."""
    bare = re.sub(r"^v(?=\d)|(?:\.0+)+(?![\d.])", "", version.lower())
    parts = [
        (3, int(word)) if word.isdigit() else (0, _BEFORE_RELEASE.index(word)) if word in _BEFORE_RELEASE else (2, word)
        for word in re.findall(r"[0-9]{1,30}|[a-z]+", bare)
    ]
    return [*parts, (1, 0)]


def _holds(ecosystem: str, version: str, sign: str, bound: str) -> bool:
    if ecosystem == "golang":  # the toolchain's own are go1.21.3
        version, bound = version.removeprefix("go"), bound.removeprefix("go")
    ours, theirs = _parsed(ecosystem, version), _parsed(ecosystem, bound)
    if ours is None or theirs is None:
        ours, theirs = _natural(version), _natural(bound)
    return bool(_TESTS[sign](ours, theirs))


class Range(Struct, frozen=True):
    """`>=2.0, <2.17`, where all constraints have to hold; or a `vers:` range, whose intervals are alternatives."""

    text: str
    scheme: str | None
    constraints: tuple[tuple[str, str], ...]

    @classmethod
    def parse(cls, text: str, lenient: bool = False) -> "Range":
        """Raises `ValueError`. If lenient, `1.x` and `[1.0` pass for versions, as a policy file may have them."""
        scheme, _, body = text.strip()[5:].partition("/") if text.strip().startswith("vers:") else (None, "", text)
        if body.strip() == "*":
            return cls(text, scheme, ())
        found = _CONSTRAINT.findall(body)
        rest = _CONSTRAINT.sub("", body).strip(" ,|" if scheme else " ,")
        bounds = [bound for _, bound in found]
        is_foreign = not lenient and any(map(_OTHER_NOTATION.search, bounds))
        if not bounds or rest or is_foreign or not all(re.search(r"\d", bound) and bound[0] != "~" for bound in bounds):
            raise ValueError(f"{text!r} is no range of versions; write it as '>=2.0, <2.17' or 'vers:npm/>=2.0|<2.17'")
        return cls(text, scheme, tuple((sign, unquote(bound)) for sign, bound in found))

    @classmethod
    def only(cls, version: str) -> "Range":
        return cls(version, None, (("=", version),))

    def includes(self, component: Component) -> bool | None:
        """`None` if the component has no version."""
        if not (version := version_of(component)):
            return None
        # A purl has an RPM's epoch apart from its version. Whoever leaves it out of a range does not mean 0.
        epoch = Purl(component.purl).qualifiers.get("epoch")
        if epoch and ":" not in version and any(":" in bound for _, bound in self.constraints):
            version = f"{epoch}:{version}"
        return self.has(Purl(component.purl).type, version)

    def has(self, ecosystem: str, version: str) -> bool:
        def meets(constraint: tuple[str, str]) -> bool:
            return _holds(
                self.scheme if self.scheme and version_class(self.scheme) else ecosystem, version, *constraint
            )

        if self.scheme is None or not self.constraints:
            return all(map(meets, self.constraints))
        if not all(meets(c) for c in self.constraints if c[0] == "!="):
            return False
        # Bounds stand in ascending order. An interval ends with its upper bound, or with the range.
        intervals: list[list[tuple[str, str]]] = [[]]
        for constraint in [c for c in self.constraints if c[0].startswith(("<", ">"))]:
            intervals[-1].append(constraint)
            if constraint[0].startswith("<"):
                intervals.append([])
        singles = [c for c in self.constraints if c[0] in ("", "=", "==")]
        alternatives = [interval for interval in intervals if interval] + [[single] for single in singles]
        return not alternatives or any(all(map(meets, alternative)) for alternative in alternatives)
