"""Command lines that a report suggests. They can be pasted into a shell, whatever the names in them."""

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


def shell_line(command: str, path: str, *options: str) -> str:
    if path.startswith("-"):
        path = f"./{path}"
    quote = quote_for_windows if sys.platform == "win32" else shlex.quote
    words = ["sbomfit", command, path, *options]
    return plain(" ".join(quote(word) for word in words))


def quote_for_windows(word: str) -> str:
    """Return a word as both cmd.exe and PowerShell read it, which is in double quotes.

    Those do not protect a variable or a command inside the word. Such a word is quoted for PowerShell alone.
    """
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    if _ACTIVE_IN_DOUBLE_QUOTES.search(word):
        escaped = _SINGLE_QUOTE.sub(r"\g<0>\g<0>", word)
        return f"'{escaped}'"
    trailing_backslashes = word[len(word.rstrip("\\")) :]  # doubled, or they would escape the closing quote
    return f'"{word}{trailing_backslashes}"'


def fixed_name(path: str, source: Format, standards: Sequence[str]) -> tuple[Sequence[str], str]:
    """Return the standards for one run of `fix`, and a name for its output."""
    stem = re.sub(r"(?:\.(?:cdx|spdx3?|bom|json|jsonld|xml|rdf|tv|ya?ml|gz))+$", "", PurePath(path).name)
    return _named(f"{stem.lstrip('-')}.fixed", source, standards)


def new_name(standards: Sequence[str]) -> tuple[Sequence[str], str]:
    """Return the standards for one run of `create`, and a name for its output."""
    return _named("sbom", NEWEST, standards)


def _named(stem: str, source: Format, standards: Sequence[str]) -> tuple[Sequence[str], str]:
    """Return the standards that share a format, and a file name for that format. The last ones may need another run."""
    try:
        target = choose_target(source, [find_standard(standard) for standard in standards], "json")
    except UsageError:
        return _named(stem, source, standards[:-1])
    return standards, stem + ENDINGS[target.family]
