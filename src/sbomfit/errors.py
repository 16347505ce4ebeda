"""Every error that sbomfit raises on purpose. A message names the file, the place and the cause."""

from collections.abc import Iterable


class SbomfitError(Exception):
    """The root of all sbomfit errors."""


class ReadError(SbomfitError):
    """An input cannot be read as an SBOM."""


class NotAnSbomError(ReadError):
    """The input is intact, but it is some other kind of file."""


class FactsError(SbomfitError):
    """A facts file or a policy file cannot be read."""


class UsageError(SbomfitError):
    """An argument names something that does not exist, such as an unknown standard."""


class WriteError(SbomfitError):
    """An output cannot be written. What was at its path before is untouched."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return the end of an "unknown ..." message: the choice that is nearest to `word`, or else all choices."""
    from difflib import get_close_matches

    choices = list(choices)
    similar = get_close_matches(word.lower(), choices, n=1)
    if similar:
        return f"did you mean {similar[0]!r}?"
    return f"choose from {', '.join(choices)}"
