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
    """One file for each URL. A file's modification time is the moment at which it stops being fresh."""

    def __init__(self, allow_local: bool) -> None:
        self._allow_local = allow_local
        self._folder = _user_cache_folder() / "sbomfit"

    def read(self, url: str, hashes: Sequence[Hash]) -> bytes | None:
        """Return the stored content if it has one of the hashes or, where there are none, if it is fresh."""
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
        path = self._path(url)
        now = time.time()
        fresh_until = now + seconds_fresh
        with contextlib.suppress(OSError, WriteError):  # it works without a cache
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
