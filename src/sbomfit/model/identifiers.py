"""Identifiers that name a component outside its SBOM, and their grammars."""

import re
from enum import StrEnum

from msgspec import Struct

from sbomfit.model.purl_rules import broken_rule
from sbomfit.model.values import quote


class Scheme(StrEnum):
    """The kind of an identifier."""

    PURL = "purl"
    CPE = "cpe"
    SWID = "swid"
    SWHID = "swhid"
    GITOID = "gitoid"
    OTHER = "other"


class Identifier(Struct, frozen=True, gc=False):
    """A purl, a CPE or another identifier. The value is kept as written, well-formed or not."""

    scheme: Scheme
    value: str
    label: str | None = None
    """The SBOM's own name for the identifier's type, if `scheme` is `OTHER`."""

    def fault(self) -> str | None:
        """Return words for a message, such as "a malformed CPE '...'", or `None` if the identifier is well-formed."""
        if self.scheme is _PURL:
            if _PLAIN_PURL.fullmatch(self.value):
                return None
            cause = _purl_fault(self.value)
            return cause and f"a malformed purl {quote(self.value)} ({cause})"
        if self.scheme in _GRAMMARS and not _GRAMMARS[self.scheme].fullmatch(self.value):
            return f"a malformed {self.scheme.upper()} {quote(self.value)}"
        return None

    def doubt(self) -> str | None:
        """Return words for a warning if the identifier is a purl that breaks a rule of the specification, else `None`.

        An example is a Maven purl without a namespace. That is less serious than a `fault`: such a purl can be parsed,
        and many generators write them.
        """
        cause = broken_rule(self.value) if self.scheme is _PURL else None
        return cause and f"a purl that breaks the specification, {quote(self.value)} ({cause})"


def is_one_flawless_purl(identifiers: tuple[Identifier, ...]) -> bool:
    """Return whether there is only a purl of the commonest shape, for which `fault` and `doubt` would return `None`."""
    return len(identifiers) == 1 and identifiers[0].scheme is _PURL and bool(_FLAWLESS_PURL(identifiers[0].value))


_PURL = Scheme.PURL  # a global is faster to look up than a member of an enum

# Nearly all real purls have this shape, for which their types add no rule. The full parser is twenty times slower.
_SEGMENT = r"[\w.~%+:-]++"
_PLAIN_PURL = re.compile(
    rf"pkg:(?:pypi|npm|maven|deb|rpm|apk|golang|cargo|gem|nuget|generic|github|composer)(?:/{_SEGMENT})++"
    rf"(?:@{_SEGMENT})?(?:\?[a-z_]++={_SEGMENT}(?:&[a-z_]++={_SEGMENT})*+)?",
    re.ASCII,
)
_WORD = r"[\w.~+:-]++"
_FLAWLESS_PURL = re.compile(
    rf"pkg:(?:pypi|cargo|gem|nuget|(?:maven|deb|rpm|apk|composer)/{_WORD}|(?:npm|golang)(?:/{_WORD}(?=/))*+)"
    rf"/{_WORD}@{_WORD}(?:\?[a-z_]++={_WORD})?",
    re.ASCII,
).fullmatch

# NIST IR 7695: the formatted string of CPE 2.3 (section 6.2) and the URI of CPE 2.2 (section 6.1).
_CPE_VALUE = r"""(?:(?:\?+|\*)?(?:[A-Za-z0-9._-]|\\[\\*?!"#$%&'()+,./:;<=>@\[\]^`{|}~-])++(?:\?+|\*)?|\*)"""
_CPE_LANGUAGE = r"(?:[A-Za-z]{2,3}(?:-(?:[A-Za-z]{2}|\d{3}))?|[*-])"
_GRAMMARS = {
    Scheme.CPE: re.compile(
        rf"cpe:2\.3:[aho*-](?::{_CPE_VALUE}){{5}}:{_CPE_LANGUAGE}(?::{_CPE_VALUE}){{4}}"
        r"|(?i:cpe):/[AHOaho]?(?::[A-Za-z0-9._~%-]*+){1,6}"
    ),
    Scheme.SWHID: re.compile(r"swh:1:(?:cnt|dir|rev|rel|snp):[0-9a-f]{40}(?:;\S+)?"),
    Scheme.GITOID: re.compile(r"gitoid:(?:blob|tree|commit|tag):(?:sha1:[0-9a-f]{40}|sha256:[0-9a-f]{64})"),
}


def _purl_fault(purl: str) -> str | None:
    """Return why `purl` is malformed, as words for a message, or `None` if packageurl-python can parse it."""
    from packageurl import PackageURL

    if re.search(r"\s", purl):
        return "white space must be percent-encoded"
    if not purl.startswith("pkg:"):
        return "it does not start with 'pkg:'"
    try:
        PackageURL.from_string(purl)
    except ValueError as error:
        cause = str(error).partition(":")[0]  # the rest repeats the purl
        return cause.rstrip(".")[:80]
    return None
