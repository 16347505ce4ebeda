"""The forms of email addresses, URIs and timestamps."""

import re
from datetime import UTC, datetime

# One part of a domain name, between its dots.
_LABEL = r"[^\W_](?:[\w-]{0,61}[^\W_])?"
_EMAIL = re.compile(rf"(?!\.)(?!.*\.[.@])[\w.!#$%&'*+/=?^`{{|}}~-]{{1,64}}@(?:{_LABEL}\.)+(?!\d+$){_LABEL}")
_URI_CHARACTERS = r'[^\x00-\x20\x7f<>"\\^`{|}]'
# A scheme and at least one more character. The schemes of HTTP and FTP also need a host.
_URI = re.compile(rf"(?!(?i:https?|ftps?):(?!//[^/?#:]))[A-Za-z][A-Za-z0-9+.-]*+:{_URI_CHARACTERS}++")
_RELATIVE = re.compile(rf"(?![^/?#]*:){_URI_CHARACTERS}*+")
_URL = re.compile(
    rf"(?i:(?:[a-z]+\+)?(?:https?|ftps?|git|ssh|svn))://(?:[^\s/@]++@)?"
    rf"(?:\w[\w.-]*+|\[[0-9A-Fa-f:.]+\])(?::\d+)?(?:[/?#]{_URI_CHARACTERS}*+)?"
)
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d[Tt]\d\d:\d\d:\d\d(?:\.\d+)?(?:[Zz]|[+-]\d\d:\d\d)?", re.ASCII)


def is_email(text: str) -> bool:
    """Return whether the text is an email address whose domain has a dot."""
    return len(text) <= 254 and _EMAIL.fullmatch(text) is not None


def is_url(text: str) -> bool:
    """Return whether the text is a URL on a named host, such as a home page or a repository."""
    return _URL.fullmatch(text) is not None


def is_uri(text: str) -> bool:
    """Return whether the text is an absolute URI or IRI of any scheme."""
    return _URI.fullmatch(text) is not None


def is_relative_reference(text: str) -> bool:
    """Return whether the text is a URI reference without a scheme, such as `docs/a.html`."""
    return _RELATIVE.fullmatch(text) is not None


def parse_timestamp(text: str) -> datetime | None:
    """Return the time in an RFC 3339 timestamp, or `None` if the text is not one.

    The zone may be left out, as XML Schema allows. The result is then naive.
    """
    if not _TIMESTAMP.fullmatch(text):
        return None
    if text[17:19] == "60":  # a leap second, which datetime cannot hold
        text = f"{text[:17]}59{text[19:]}"
    try:
        return datetime.fromisoformat(text.upper())
    except ValueError:
        return None


def as_aware(moment: datetime) -> datetime:
    """Return the time with a zone. A naive time is taken as UTC."""
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
