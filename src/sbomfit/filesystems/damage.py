"""The errors for a file that cannot be read to its end."""

from collections.abc import Iterator
from contextlib import contextmanager


class Damaged(Exception):
    """An artifact cannot be read to its end, or exceeds a limit."""


class Unsupported(Damaged):
    """An artifact may be intact, but this installation cannot open it. The message says what to do."""


@contextmanager
def as_damage() -> Iterator[None]:
    """Turn any exception into a report of damage.

    The archive and metadata libraries have no common error, and raise nearly any on malformed input.
    """
    try:
        yield
    except (Damaged, ImportError):  # the second is a broken installation, not a broken file
        raise
    except Exception as error:
        raise Damaged(str(error) or type(error).__name__) from error
