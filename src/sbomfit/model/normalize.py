"""Rewriting a timestamp or a URI in the form that the formats require, if its meaning is clear."""

import re
from datetime import UTC, datetime
from urllib.parse import quote

from sbomfit.model.syntax import as_aware, is_relative_reference, is_uri

# git@host:path
_SCP_STYLE = re.compile(r"(git\+)?([\w.-]+@[\w.-]+):(?!//)/?(.+)")
# ssh://git@example.com:path, where a port or a slash belongs
_COLON_BEFORE_PATH = re.compile(r"^([\w+]+://(?:[^/?#@]*@)?[\w-]+(?:\.[\w-]+)+):(?!\d*(?:[/?#]|$))(?![^/]*@)")
# Three groups: what stands before the host, the host, and the rest.
_WITH_HOST = re.compile(r"([A-Za-z][\w+.:-]*://(?:[^/?#@]*@)?)([^/?#:]+|\[[^]]*\])(.*)", re.DOTALL)
_STRAY_PERCENT = re.compile("%(?![0-9A-Fa-f]{2})")
# A trailing `UTC`, `GMT` or `[Europe/Berlin]`.
_ZONE_NAME = re.compile(r"\s*(?:UTC|GMT)$|\[[^]]*\]$")
_SPACE_BEFORE_OFFSET = re.compile(r"\s+(?=[+-]\d)")


def to_timestamp(text: str) -> str | None:
    """Return the time in `text` in the form that every SBOM format accepts, such as `2026-03-02T10:00:00Z`.

    A time without a zone is taken as UTC. Return `None` if `text` is not a time.
    """
    text = _ZONE_NAME.sub("", text.strip().upper())
    text = _SPACE_BEFORE_OFFSET.sub("", text.replace("/", "-"))
    try:
        moment = as_aware(datetime.fromisoformat(text)).astimezone(UTC)
    except (ValueError, OverflowError):
        return None
    return moment.replace(microsecond=0, tzinfo=None).isoformat() + "Z"


def to_uri(text: str) -> str | None:
    """Return the text as an ASCII URI reference (BSI 8.1.10), or `None` if it cannot be made one.

    The host is written in Punycode, and the rest is percent-encoded. `git@host:path` becomes an `ssh://` URL.
    """
    text = text.strip()
    scp_style = _SCP_STYLE.fullmatch(text)
    if scp_style:
        prefix, user_and_host, path = scp_style.groups("")
        text = f"{prefix}ssh://{user_and_host}/{path}"
    # A colon between the host and a path, as in `ssh://host:path`, would be read as the start of a port.
    text = _COLON_BEFORE_PATH.sub(r"\1/", text)

    parts = _WITH_HOST.fullmatch(text)
    if parts:
        before_host, host, after_host = parts.groups()
        if not host.isascii():
            try:
                host = host.encode("idna").decode()
            except UnicodeError:
                return None
        uri = _percent_encoded(before_host) + host + _percent_encoded(after_host)
    else:
        uri = _percent_encoded(text)

    if uri and (is_uri(uri) or is_relative_reference(uri)):
        return uri
    return None


def _percent_encoded(text: str) -> str:
    """Return the text percent-encoded. Existing escapes and the first `#` stay as they are."""
    before, mark, fragment = _STRAY_PERCENT.sub("%25", text).partition("#")
    return mark.join(quote(part, safe="%/:?@!$&'()*+,;=") for part in (before, fragment))
