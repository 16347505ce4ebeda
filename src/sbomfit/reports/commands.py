"""Building the sbomfit commands that a report suggests, quoted so that they can be pasted into a shell."""

import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import PurePath

from sbomfit.edit.target import choose_target
from sbomfit.errors import UsageError
from sbomfit.formats.writing.dump import NEWEST
from sbomfit.model.sbom import Format
from sbomfit.reports.terminal import plain
from sbomfit.standards import find_standard

FACTS_FILE = "sbomfit.toml"
ENDINGS = {"cyclonedx": ".cdx.json", "spdx2": ".spdx.json", "spdx3": ".spdx3.json"}

_PLAIN_ON_WINDOWS = re.compile(r"[\w+=:./-]+")
# PowerShell takes typographic quotation marks for plain ones.
_ACTIVE_IN_DOUBLE_QUOTES = re.compile('[$`%"\u201c-\u201e]')
_SINGLE_QUOTE = re.compile("['\u2018-\u201b]")
_SBOM_SUFFIXES = re.compile(r"(?:\.(?:cdx|spdx3?|bom|json|jsonld|xml|rdf|tv|ya?ml|gz))+$")


def standard_options(standards: Sequence[str]) -> list[str]:
    """Return the words that name these standards on a command line, such as ["-s", "bsi-2.1"]."""
    words = []
    for standard in standards:
        words += ["-s", standard]
    return words


def shell_line(command: str, path: str, *options: str) -> str:
    """Return `sbomfit COMMAND PATH OPTIONS`, quoted for this platform's shell."""
    if path.startswith("-"):
        path = f"./{path}"
    quote = quote_for_windows if sys.platform == "win32" else shlex.quote
    words = ["sbomfit", command, path, *options]
    return plain(" ".join(quote(word) for word in words))


def quote_for_windows(word: str) -> str:
    """Return the word quoted for both cmd.exe and PowerShell, which means in double quotes.

    Double quotes do not stop a shell from expanding `$name` or `%name%`. A word with such a character gets
    single quotes, which work only in PowerShell.
    """
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    if _ACTIVE_IN_DOUBLE_QUOTES.search(word):
        escaped = _SINGLE_QUOTE.sub(r"\g<0>\g<0>", word)
        return f"'{escaped}'"
    trailing_backslashes = word[len(word.rstrip("\\")) :]  # doubled, or they would escape the closing quote
    return f'"{word}{trailing_backslashes}"'


def fixed_name(path: str, source: Format, standards: Sequence[str]) -> tuple[Sequence[str], str]:
    """Return the standards and the output file name to put in a suggested `fix` command for the SBOM at `path`.

    The name is like `app.fixed.cdx.json`. If no one format meets all `standards`, the last ones are dropped.
    `source` is the SBOM's current format.
    """
    stem = _SBOM_SUFFIXES.sub("", PurePath(path).name)
    return _named(f"{stem.lstrip('-')}.fixed", source, standards)


def new_name(standards: Sequence[str]) -> tuple[Sequence[str], str]:
    """Return the standards and the output file name, such as `sbom.cdx.json`, for a suggested `create` command.

    If no one format meets all `standards`, the last ones are dropped.
    """
    return _named("sbom", NEWEST, standards)


def _named(stem: str, source: Format, standards: Sequence[str]) -> tuple[Sequence[str], str]:
    """Return the `standards` that one output format can meet together, and `stem` with that format's file extension.

    Standards are dropped from the end of the list until the remaining ones share a format.
    """
    try:
        target = choose_target(source, [find_standard(standard) for standard in standards], "json")
    except UsageError:
        return _named(stem, source, standards[:-1])
    return standards, stem + ENDINGS[target.family]
