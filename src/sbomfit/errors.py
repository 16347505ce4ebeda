"""The exceptions that sbomfit raises on purpose. Each message names the file, the place in it and the cause."""

from collections.abc import Iterable


class SbomfitError(Exception):
    """The base class of all sbomfit errors."""


class ReadError(SbomfitError):
    """An input cannot be read as an SBOM."""


class NotAnSbomError(ReadError):
    """The input file is not damaged, but is something other than an SBOM."""


class FactsError(SbomfitError):
    """The user's facts file or policy file cannot be read, or has an invalid key or value."""


class UsageError(SbomfitError):
    """An argument names something that does not exist, such as an unknown standard."""


class WriteError(SbomfitError):
    """An output file cannot be written. An existing file at the output path is left untouched."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a hint for an error message about a mistyped `word`.

    The hint is "did you mean ...?" with the most similar of `choices`, or "choose from ..." if no choice is similar.
    """
    from difflib import get_close_matches

    choices = list(choices)
    similar = get_close_matches(word.lower(), choices, n=1)
    if similar:
        return f"did you mean {similar[0]!r}?"
    return f"choose from {', '.join(choices)}"
