"""Whether an HTTP response may be cached, and for how long (RFC 9111)."""

import time
from datetime import UTC
from email.message import Message
from email.utils import parsedate_to_datetime
from urllib.request import parse_http_list

MAX_LIFETIME = 24 * 3600
_CACHEABLE_BY_DEFAULT = (200, 203, 301, 308)


def list_in(headers: Message, name: str) -> list[str]:
    """Return the values of the comma-separated HTTP header `name` in lower case. Repeated headers are joined."""
    joined = ",".join(headers.get_all(name, []))
    return [member.lower() for member in parse_http_list(joined) if member]


def may_store(headers: Message) -> bool:
    return "no-store" not in _directives(headers)


def seconds_fresh(status: int, headers: Message) -> float:
    """Return for how many seconds an HTTP response that has just arrived may be served from the cache.

    The lifetime comes from `max-age`, or else from `Expires`, or else is the default for a cacheable `status`. The
    response's age is subtracted. The result is one day at most, and 0 if the headers forbid reuse.
    """
    directives = _directives(headers)
    # `Vary: *` means that no later request can be answered with this response.
    if "no-cache" in directives or "*" in list_in(headers, "Vary"):
        return 0
    now = time.time()
    sent = _timestamp(headers.get("Date", "")) or now
    if "max-age" in directives:
        lifetime = _seconds(directives["max-age"])
    elif "Expires" in headers:
        lifetime = _timestamp(headers["Expires"]) - sent
    elif status in _CACHEABLE_BY_DEFAULT and "no-cache" not in list_in(headers, "Pragma"):
        lifetime = MAX_LIFETIME
    else:
        return 0
    stated_age = _seconds(headers.get("Age", "").partition(",")[0])
    age = max(stated_age, now - sent)
    return min(max(lifetime - age, 0), MAX_LIFETIME)


def _directives(headers: Message) -> dict[str, str]:
    """Return the argument of each directive in `Cache-Control`. Of duplicates, the first counts."""
    directives: dict[str, str] = {}
    for member in list_in(headers, "Cache-Control"):
        name, _, argument = member.partition("=")
        directives.setdefault(name.strip(), argument.strip('"'))
    return directives


def _seconds(text: str) -> float:
    """Return the number of seconds in an HTTP header value such as `max-age`, or 0 if `text` is not a whole number."""
    digits = text.strip()
    if not (digits.isascii() and digits.isdigit()):
        return 0
    return min(float(digits), 2**31)


def _timestamp(text: str) -> float:
    """Return the time of an HTTP date, or 0 if it is malformed."""
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return 0
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
