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
from sbomfit.model.syntax import parse_timestamp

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
    """Return a sort key for a version of no known scheme.

    Numbers count as numbers, 1.0 is 1, and 1.0-rc1 comes before it and 1.0a after.
    """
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
            return cls(text, scheme, ())  # all versions; of the scheme `none`, no version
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
        """Return `None` if the component has no version, or has a range that overlaps this one."""
        if self.scheme == "none":
            return False
        version = self.comparable_version(component)
        if not version:
            return None
        purl = Purl(component.purl)
        if (own := _as_range(version)) is not None:
            return None if self._may_overlap(purl.type, own) else False
        # An RPM's epoch may stand in a qualifier. Whoever leaves it out does not mean 0.
        if (epoch := purl.qualifiers.get("epoch")) and ":" not in version:
            version = f"{epoch}:{version}"
        if purl.type == "rpm" and not all(":" in text for text in (version, *(bound for _, bound in self.constraints))):
            bare = tuple((sign, bound.rpartition(":")[2]) for sign, bound in self.constraints)
            return Range(self.text, self.scheme, bare).has("rpm", version.rpartition(":")[2])
        return self.has(purl.type, version)

    def comparable_version(self, component: Component) -> str | None:
        """Return the component's version, if it can be compared with this range.

        A file without a version has its modification time instead (BSI 5.2.2). That says nothing about its release,
        so it is only compared with other times.
        """
        version = version_of(component)
        if not version or not parse_timestamp(version):
            return version
        if any(parse_timestamp(bound) for _, bound in self.constraints):
            return version
        of_purl = Purl(component.purl).version
        if of_purl and not parse_timestamp(of_purl):
            return of_purl
        return None

    def _may_overlap(self, ecosystem: str, other: "Range") -> bool:
        """Return whether two ranges may share a version.

        If two ranges overlap, they share one of their bounds, a version just above one, or the lowest.
        """
        bounds = [bound for _, bound in self.constraints + other.constraints]
        samples = ["0", *bounds, *(f"{bound}.0.0.1" for bound in bounds)]
        return any(self.has(ecosystem, sample) and other.has(ecosystem, sample) for sample in samples)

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


def _as_range(version: str) -> Range | None:
    """Return the range that stands in place of a version, if one does. An unknown notation allows all."""
    if not re.search(r"^[<>=!^~[(*]|\.[xX*]$|\|\|| - ", version := version.strip()):
        return None
    if found := re.fullmatch(r"([\^~])\s*(\d+)\.(\d+)\.\d+", version):
        major, minor = int(found[2]), int(found[3])
        upper = f"{major + 1}.0.0" if found[1] == "^" and major else f"{major}.{minor + 1}.0"
        return Range(version, None, ((">=", version[1:].strip()), ("<", upper)))
    if found := re.fullmatch(r"([\[(])([\w.-]*), ?([\w.-]*)([\])])", version):
        ends = ((">=" if found[1] == "[" else ">", found[2]), ("<=" if found[4] == "]" else "<", found[3]))
        return Range(version, None, tuple(end for end in ends if end[1]))
    try:
        return Range.parse(version)
    except ValueError:
        return Range(version, None, ())
