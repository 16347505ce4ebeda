"""Ranges of versions, as advisories, policies and `find` state them."""

import re
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import unquote

from msgspec import Struct

from sbomfit.identity.registry import ecosystem_for
from sbomfit.identity.versions import compare, has_epoch, has_own_order, with_epoch, without_epoch
from sbomfit.model.component import Component
from sbomfit.model.outline import version_of
from sbomfit.model.purl import Purl
from sbomfit.model.syntax import parse_timestamp

_SIGN_AND_BOUND = re.compile(r"(<=|>=|!=|==|<|>|=|)\s*([^\s,|<>=!*^][^\s,|<>=*]*)")
_BRACKET_OR_X = re.compile(r"[][()]|\.[xX](?:\.|$)")  # as in `[1.0` and `1.x`
_VENDORS_PREFIX = re.compile(r"^V(?=\d)")  # makers of devices write V2.1 for 2.1
_DIGIT = re.compile(r"\d")

# The notations of package managers, which an SBOM may have in place of a version.
_MARK_OF_RANGE = re.compile(r"^[<>=!^~[(*]|\.[xX*]$|\|\|| - ")
_CARET_OR_TILDE = re.compile(r"(?P<sign>[\^~])\s*(?P<lowest>(?P<major>\d+)\.(?P<minor>\d+)\.\d+)")
_INTERVAL = re.compile(r"(?P<opening>[\[(])(?P<lower>[\w.-]*), ?(?P<upper>[\w.-]*)(?P<closing>[\])])")
_SIGN_OF_BRACKET = {"[": ">=", "(": ">", "]": "<=", ")": "<"}

_EQUALS_SIGNS = ("", "=", "==")


class Constraint(NamedTuple):
    """One comparison with a version, such as `<2.17`."""

    sign: str
    bound: str


class Range(Struct, frozen=True):
    """A set of versions.

    In `>=2.0, <2.17`, all constraints have to hold. In a `vers:` range, the intervals are alternatives.
    """

    text: str
    scheme: str | None
    """The versioning scheme of a `vers:` range, such as `npm`. A range with the scheme `none` is empty."""
    constraints: tuple[Constraint, ...]
    """The comparisons that define the range. A range without constraints includes all versions."""

    @classmethod
    def parse(cls, text: str, lenient: bool = False) -> "Range":
        """Parse a range such as `>=2.0, <2.17` or `vers:npm/>=2.0|<2.17`. Raise `ValueError` if `text` is not a range.

        With `lenient`, malformed bounds such as `1.x` and `[1.0` are accepted, since a policy file may have them.
        """
        scheme, body = _split_scheme(text)
        if body.strip() == "*":
            return cls(text, scheme, ())
        separators = " ,|" if scheme else " ,"
        unread = _SIGN_AND_BOUND.sub("", body).strip(separators)
        pairs = _SIGN_AND_BOUND.findall(body)
        has_only_versions = all(_is_version(bound, lenient) for _, bound in pairs)
        # A range is one or more operators with versions, with only separators between them.
        if unread or not pairs or not has_only_versions:
            raise ValueError(f"{text!r} is not a version range; write it as '>=2.0, <2.17' or 'vers:npm/>=2.0|<2.17'")
        constraints = tuple(Constraint(sign, _VENDORS_PREFIX.sub("", unquote(bound))) for sign, bound in pairs)
        return cls(text, scheme, constraints)

    @classmethod
    def only(cls, version: str) -> "Range":
        """Return the range that has just this version."""
        return cls(version, None, (Constraint("=", version),))

    @classmethod
    def before(cls, version: str) -> "Range":
        """Return the range of all versions that are earlier than this one."""
        return cls(version, None, (Constraint("<", version),))

    def includes(self, component: Component) -> bool | None:
        """Return whether the component's version is in the range.

        Return `None` if the component has no version, or has a range that overlaps this one.
        """
        # `vers:none/*` is the empty range.
        if self.scheme == "none":
            return False
        version = self.comparable_version(component)
        if not version:
            return None
        purl = Purl(component.purl)
        range_of_component = _as_range(version)
        if range_of_component is not None:
            return None if self._may_overlap(purl.type, range_of_component) else False
        version = with_epoch(version, purl)
        # If one side omits the epoch (the `1:` in `1:2.3`), compare both sides without epochs.
        if ecosystem_for(purl.type).epoch_may_be_left_out and not all(map(has_epoch, [version, *self._bounds()])):
            return self._without_epochs().has(purl.type, without_epoch(version))
        return self.has(purl.type, version)

    def comparable_version(self, component: Component) -> str | None:
        """Return the version of `component` to compare with this range, or `None` if there is none.

        BSI 5.2.2 gives a file without a version its modification time as its version. A timestamp is returned only if
        the range's bounds are timestamps too. Otherwise the version in the component's purl is used.
        """
        version = version_of(component)
        if not version or not parse_timestamp(version):
            return version
        if any(map(parse_timestamp, self._bounds())):
            return version
        version_in_purl = Purl(component.purl).version
        if version_in_purl and not parse_timestamp(version_in_purl):
            return version_in_purl
        return None

    def has(self, purl_type: str, version: str) -> bool:
        """Return whether `version` is in the range.

        Versions are ordered by the range's `vers:` scheme if sbomfit knows it, and otherwise by the ecosystem
        `purl_type`.
        """
        scheme = self.scheme if self.scheme and has_own_order(self.scheme) else purl_type
        # In a plain range all constraints must hold. A `vers:` range lists alternatives.
        if self.scheme is None:
            return _meets_all(scheme, version, self.constraints)
        exclusions = [constraint for constraint in self.constraints if constraint.sign == "!="]
        if not _meets_all(scheme, version, exclusions):
            return False
        alternatives = self._alternatives()
        # The range is `*`, or has only exclusions.
        if not alternatives:
            return True
        return any(_meets_all(scheme, version, alternative) for alternative in alternatives)

    def _alternatives(self) -> list[list[Constraint]]:
        """Split a `vers:` range into groups of constraints. A version is in the range if it meets all of one group.

        For example, `1.0|>=2.0|<3.0` gives the groups `1.0` and `>=2.0, <3.0`. The bounds must be in ascending order.
        """
        alternatives = []
        interval = []
        for constraint in self.constraints:
            if constraint.sign in _EQUALS_SIGNS:
                alternatives.append([constraint])
            elif constraint.sign.startswith(">"):
                interval.append(constraint)
            elif constraint.sign.startswith("<"):
                alternatives.append([*interval, constraint])
                interval = []
        if interval:  # the last one has no upper bound
            alternatives.append(interval)
        return alternatives

    def _bounds(self) -> list[str]:
        return [constraint.bound for constraint in self.constraints]

    def _without_epochs(self) -> "Range":
        constraints = tuple(Constraint(sign, without_epoch(bound)) for sign, bound in self.constraints)
        return Range(self.text, self.scheme, constraints)

    def _may_overlap(self, purl_type: str, other: "Range") -> bool:
        """Return whether two ranges may share a version.

        If two ranges overlap, they share one of their bounds, a version just above one, or the lowest version.
        """
        bounds = self._bounds() + other._bounds()
        just_above = [f"{bound}.0.0.1" for bound in bounds]
        samples = ["0", *bounds, *just_above]
        return any(self.has(purl_type, sample) and other.has(purl_type, sample) for sample in samples)


def is_surely_in_range(purl_type: str, version: str, version_range: str) -> bool:
    """Return whether `version` is in a manifest's range, such as `[1.0,2.0)`. `False` if the notation is unknown."""
    parsed = _as_range(version_range)
    if parsed is None or not (parsed.constraints or version_range == "*"):
        return False
    return parsed.has(purl_type, version)


def _split_scheme(text: str) -> tuple[str | None, str]:
    """Return the scheme, if the text is a `vers:` range, and the text of the constraints."""
    stripped = text.strip()
    if not stripped.startswith("vers:"):
        return None, text
    scheme, _, body = stripped.removeprefix("vers:").partition("/")
    return scheme, body


def _is_version(bound: str, lenient: bool) -> bool:
    """Return whether a range's `bound` looks like a version. With `lenient`, `1.x` and `[1.0` count too."""
    if bound.startswith("~") or not _DIGIT.search(bound):
        return False
    return lenient or not _BRACKET_OR_X.search(bound)


def _meets_all(scheme: str, version: str, constraints: Iterable[Constraint]) -> bool:
    return all(compare(scheme, version, sign, bound) for sign, bound in constraints)


def _as_range(version: str) -> Range | None:
    """Parse a component's `version` as a range, such as `^1.2.3` or `[1.0,2.0)`. Return `None` for a plain version."""
    text = version.strip()
    if not _MARK_OF_RANGE.search(text):
        return None
    caret_or_tilde = _CARET_OR_TILDE.fullmatch(text)
    if caret_or_tilde:
        return _from_caret_or_tilde(caret_or_tilde)
    interval = _INTERVAL.fullmatch(text)
    if interval:
        return _from_interval(interval)
    try:
        return Range.parse(text)
    except ValueError:
        return Range(text, None, ())  # an unknown notation may allow any version


def _from_caret_or_tilde(match: re.Match[str]) -> Range:
    """Return the range for `^1.2.3`, which ends before 2.0.0, or for `~1.2.3`, which ends before 1.3.0."""
    major = int(match["major"])
    minor = int(match["minor"])
    allows_later_minor = match["sign"] == "^" and major > 0
    end = f"{major + 1}.0.0" if allows_later_minor else f"{major}.{minor + 1}.0"
    return Range(match.string, None, (Constraint(">=", match["lowest"]), Constraint("<", end)))


def _from_interval(match: re.Match[str]) -> Range:
    """Return the range for an interval such as `[1.0, 2.0)`. Either bound may be missing."""
    lower = Constraint(_SIGN_OF_BRACKET[match["opening"]], match["lower"])
    upper = Constraint(_SIGN_OF_BRACKET[match["closing"]], match["upper"])
    constraints = tuple(constraint for constraint in (lower, upper) if constraint.bound)
    return Range(match.string, None, constraints)
