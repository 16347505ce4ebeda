"""File names and times, in the form that an SBOM can hold."""

import posixpath
from datetime import datetime, timedelta
from functools import lru_cache


def printable(name: str) -> str:
    """Return a file name as valid UTF-8, which an SBOM has to be."""
    if name.isascii():
        return name
    return name.encode(errors="surrogateescape").decode(errors="replace")


def member_name(name: str) -> str:
    """Return the path of an archive's member with forward slashes, and without `..` or a leading slash."""
    with_slashes = printable(name).replace("\\", "/")
    return posixpath.normpath(f"/{with_slashes}").lstrip("/")


@lru_cache(maxsize=256)  # the members of an archive share a few times
def timestamp(seconds: float | None) -> str | None:
    """Return a time in seconds since 1970 in ISO 8601 form. `None` if it is unknown or out of range."""
    if seconds is None:
        return None
    try:
        # On Windows, `datetime.fromtimestamp` refuses times before 1970.
        moment = datetime(1970, 1, 1) + timedelta(seconds=seconds)
    except (ValueError, OverflowError):
        return None
    return f"{moment.isoformat(timespec='seconds')}Z"
