"""Bringing a value into a proper form where its meaning is plain. Each function returns `None` where it is not."""

import re
from datetime import UTC, datetime
from urllib.parse import quote

from sbomfit.model.syntax import as_aware, is_relative_reference, is_uri

_SCP_STYLE = re.compile(r"(git\+)?([\w.-]+@[\w.-]+):(?!//)/?(.+)")
_COLON_BEFORE_PATH = re.compile(r"^([\w+]+://(?:[^/?#@]*@)?[\w-]+(?:\.[\w-]+)+):(?!\d*(?:[/?#]|$))(?![^/]*@)")
_WITH_HOST = re.compile(r"([A-Za-z][\w+.:-]*://(?:[^/?#@]*@)?)([^/?#:]+|\[[^]]*\])(.*)", re.DOTALL)


def to_timestamp(text: str) -> str | None:
    """Return the time in whole seconds and UTC, which every format takes. A time without a zone is taken as UTC."""
    text = re.sub(r"\s*(?:UTC|GMT)$|\[[^]]*\]$", "", text.strip().upper()).replace("/", "-")
    try:
        moment = as_aware(datetime.fromisoformat(re.sub(r"\s+(?=[+-]\d)", "", text))).astimezone(UTC)
    except (ValueError, OverflowError):
        return None
    return moment.replace(microsecond=0, tzinfo=None).isoformat() + "Z"


def to_uri(text: str) -> str | None:
    """Return an ASCII URI reference: Punycode in the host, and percent-encoding elsewhere (BSI 8.1.10)."""
    text = text.strip()
    if scp := _SCP_STYLE.fullmatch(text):
        text = f"{scp[1] or ''}ssh://{scp[2]}/{scp[3]}"
    text = _COLON_BEFORE_PATH.sub(r"\1/", text)
    if parts := _WITH_HOST.fullmatch(text):
        try:
            host = parts[2] if parts[2].isascii() else parts[2].encode("idna").decode()
        except UnicodeError:
            return None
        text = _percent_encoded(parts[1]) + host + _percent_encoded(parts[3])
    else:
        text = _percent_encoded(text)
    return text if text and (is_uri(text) or is_relative_reference(text)) else None


def _percent_encoded(text: str) -> str:
    before, mark, fragment = re.sub("%(?![0-9A-Fa-f]{2})", "%25", text).partition("#")
    return mark.join(quote(part, safe="%/:?@!$&'()*+,;=") for part in (before, fragment))
