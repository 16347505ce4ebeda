"""The errors for a file that cannot be read to its end."""

import errno
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from sbomfit.errors import SbomfitError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS)
_NO_RESOURCES = (errno.EMFILE, errno.ENFILE, errno.ENOMEM)


class ShortageError(SbomfitError):
    """The machine lacks a resource, such as memory or room for a temporary file. The file being read may be intact."""


class Damaged(Exception):
    """An artifact cannot be read to its end, or exceeds a limit."""


class Unsupported(Damaged):
    """An artifact may be intact, but a library that is needed to open it is missing. The message says what to do."""


@contextmanager
def as_damage() -> Iterator[None]:
    """Turn any exception into `Damaged`, or into `ShortageError` if the machine lacks memory or disk space.

    The archive and metadata libraries have no common error, and raise nearly any on malformed input.
    """
    try:
        yield
    except (Damaged, ImportError):  # `ImportError` means a broken installation, not a broken file
        raise
    except ShortageError:
        raise
    except Exception as error:
        raise_if_shortage(error)
        raise Damaged(str(error) or type(error).__name__) from error


def raise_if_shortage(error: Exception) -> None:
    """Raise `ShortageError` if the error comes from a full disk or another limit of the machine."""
    if isinstance(error, MemoryError):
        raise ShortageError("there is not enough memory for this input") from error
    if not isinstance(error, OSError):
        return
    if error.errno in _NO_RESOURCES:
        raise ShortageError(f"the run cannot go on: {error.strerror}; raise the limit, and try again") from error
    # If no folder has room at all, `tempfile` says that it found none, and names no file.
    found_no_folder = error.errno == errno.ENOENT and error.filename is None and not _has_temporary_folder()
    if error.errno in _NO_ROOM or found_no_folder:
        advice = "make room, or set TMPDIR to another folder"
        raise ShortageError(f"cannot write a temporary file: {error.strerror}; {advice}") from error


def _has_temporary_folder() -> bool:
    try:
        tempfile.TemporaryFile().close()
    except OSError:
        return False
    return True
