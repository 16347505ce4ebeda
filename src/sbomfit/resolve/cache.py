"""Downloaded SBOMs, kept between runs."""

import contextlib
import hashlib
import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from sbomfit.errors import WriteError
from sbomfit.formats.writing.output import write_atomically
from sbomfit.model.hashes import Hash, digest


class Cache:
    """The disk cache of downloaded SBOMs, with one file for each URL.

    Each file's modification time is set to the moment at which the download expires.
    """

    def __init__(self, allow_local: bool) -> None:
        self._allow_local = allow_local
        self._folder = _user_cache_folder() / "sbomfit"

    def read(self, url: str, hashes: Sequence[Hash]) -> bytes | None:
        """Return the cached download of `url`, or `None` if it has to be downloaded again.

        If `hashes` are given, the cached content must match one of them, and its age does not matter. Otherwise the
        content must not have expired.
        """
        path = self._path(url)
        try:
            content = path.read_bytes()
            fresh_until = path.stat().st_mtime
        except OSError:
            return None
        if hashes:
            return content if has_any_hash(content, hashes) else None
        return content if time.time() < fresh_until else None

    def write(self, url: str, content: bytes, seconds_fresh: float) -> None:
        """Store the download of `url` so that it expires after `seconds_fresh`. A failure to write is ignored."""
        path = self._path(url)
        now = time.time()
        fresh_until = now + seconds_fresh
        with contextlib.suppress(OSError, WriteError):  # sbomfit also works without a cache
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_atomically(path, content)
            os.utime(path, (now, fresh_until))

    def _path(self, url: str) -> Path:
        # What only --allow-local could reach must not be served from the cache without it.
        key = f"{self._allow_local} {url}".encode(errors="replace")
        return self._folder / hashlib.sha256(key).hexdigest()


def _user_cache_folder() -> Path:
    named = os.environ.get("XDG_CACHE_HOME")
    if not named and sys.platform == "win32":
        named = os.environ.get("LOCALAPPDATA")
    return Path(named) if named else Path.home() / ".cache"


def has_any_hash(content: bytes, hashes: Sequence[Hash]) -> bool:
    return any(digest(recorded.algorithm, content) == recorded.value.lower() for recorded in hashes)
