"""The forms of email addresses, URIs and timestamps."""

import re
from datetime import UTC, datetime

_LABEL = r"[^\W_](?:[\w-]{0,61}[^\W_])?"
_EMAIL = re.compile(rf"(?!\.)(?!.*\.[.@])[\w.!#$%&'*+/=?^`{{|}}~-]{{1,64}}@(?:{_LABEL}\.)+(?!\d+$){_LABEL}")
_URI_CHARACTERS = r'[^\x00-\x20\x7f<>"\\^`{|}]'
_URI = re.compile(rf"(?!(?i:https?|ftps?):(?!//[^/?#:]))[A-Za-z][A-Za-z0-9+.-]*+:{_URI_CHARACTERS}++")
_RELATIVE = re.compile(rf"(?![^/?#]*:){_URI_CHARACTERS}*+")
_URL = re.compile(
    rf"(?i:(?:[a-z]+\+)?(?:https?|ftps?|git|ssh|svn))://(?:[^\s/@]++@)?"
    rf"(?:\w[\w.-]*+|\[[0-9A-Fa-f:.]+\])(?::\d+)?(?:[/?#]{_URI_CHARACTERS}*+)?"
)
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d[Tt]\d\d:\d\d:\d\d(?:\.\d+)?(?:[Zz]|[+-]\d\d:\d\d)?", re.ASCII)


def is_email(text: str) -> bool:
    return len(text) <= 254 and _EMAIL.fullmatch(text) is not None


def is_url(text: str) -> bool:
    """Return whether it is a URL on a named host, such as a home page or a repository."""
    return _URL.fullmatch(text) is not None


def is_uri(text: str) -> bool:
    """Return whether it is an absolute URI or IRI of any scheme."""
    return _URI.fullmatch(text) is not None


def is_relative_reference(text: str) -> bool:
    return _RELATIVE.fullmatch(text) is not None


def parse_timestamp(text: str) -> datetime | None:
    """Parse an RFC 3339 date and time. The result is naive if the zone is left out, as XML Schema allows."""
    if not _TIMESTAMP.fullmatch(text):
        return None
    if text[17:19] == "60":  # a leap second, which datetime cannot hold
        text = f"{text[:17]}59{text[19:]}"
    try:
        return datetime.fromisoformat(text.upper())
    except ValueError:
        return None


def as_aware(moment: datetime) -> datetime:
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
