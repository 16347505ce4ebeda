"""Writing a file atomically, so that a failure never leaves half a file."""

import os
import posixpath
import re
import stat
import sys
import time
from collections.abc import Iterable
from pathlib import Path

from sbomfit.errors import WriteError

_STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}
_NUMBERED_STREAM = re.compile(r"/(?:dev|proc/self)/fd/([0-9]{1,9})")
_MAX_LINKS = 40
_MOVE_ATTEMPTS = 10
_MOVE_PAUSE_SECONDS = 0.1


def descriptor_named_by(path: str | os.PathLike[str]) -> int | None:
    """Return the open file descriptor that a path such as `/dev/stdout` stands for, also through symbolic links."""
    name = os.fspath(path)
    for _ in range(_MAX_LINKS):
        plain_name = posixpath.normpath(name)
        if plain_name in _STANDARD_STREAMS:
            return _STANDARD_STREAMS[plain_name]
        numbered = _NUMBERED_STREAM.fullmatch(plain_name)
        if numbered:
            return int(numbered[1])
        try:
            name = str(Path(name).absolute().parent / Path(name).readlink())
        except OSError:  # it is no link
            return None
    return None


def write_atomically(path: str | os.PathLike[str], data: bytes | Iterable[bytes]) -> None:
    """Write `data` to `path`, or leave the file as it was. Raise `WriteError` if it cannot be written.

    A stream such as `/dev/stdout`, a device or a pipe cannot be replaced atomically, and is written to directly.
    """
    target = Path(path)
    pieces = [data] if isinstance(data, bytes) else data
    if os.fspath(path).endswith(("/", os.sep)):
        raise WriteError(f"{os.fspath(path)}: cannot write: name a file, not a folder")
    descriptor = descriptor_named_by(path)
    try:
        if descriptor is not None:  # opening it anew would empty a log that is being appended to
            with open(descriptor, "wb", closefd=False) as stream:
                stream.writelines(pieces)
        elif target.exists() and not target.is_file():  # a device or a pipe, which must not be replaced
            with target.open("wb") as stream:
                stream.writelines(pieces)
        else:
            _replace(target.resolve(), pieces)
    except OSError as error:
        raise WriteError(f"{os.fspath(path)}: cannot write: {error.strerror or error}") from None


def _replace(target: Path, pieces: Iterable[bytes]) -> None:
    """Write `pieces` to a temporary file, and rename that file to `target`. On POSIX, `target` keeps its mode."""
    draft = target.with_name(f".sbomfit-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.writelines(pieces)
            stream.flush()
            os.fsync(stream.fileno())
        if sys.platform == "win32":
            _move_when_closed(draft, target)
            return
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _move_when_closed(draft: Path, target: Path) -> None:
    """Rename the temporary file `draft` to `target` on Windows, which refuses that while either file is open.

    A virus scanner or an indexer holds a file only for a moment, so the rename is tried several times. Raise
    `PermissionError` if every attempt fails.
    """
    for _ in range(_MOVE_ATTEMPTS):
        try:
            draft.replace(target)
        except PermissionError:
            time.sleep(_MOVE_PAUSE_SECONDS)
        else:
            return
    raise PermissionError("another program has it open, or it is read-only")
