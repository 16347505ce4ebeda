"""Helpers that format text for a terminal: escaping, colours, columns and shortened lists."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from click import style

from sbomfit.model.sbom import Format
from sbomfit.model.values import count

SHOWN = 20  # how many lines of a list are shown without --verbose

# Control characters, line separators and the marks that reorder text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan", "unchecked": "cyan", "good": "green"}
_ENCODING_NAMES = {"tag-value": "tag-value", "rdf-xml": "RDF/XML"}


def plain(text: str) -> str:
    """Return `text` with control characters escaped, so that text from an SBOM cannot move the cursor or fake a
    line.
    """
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def coloured(text: str, meaning: str) -> str:
    """Return the text in the colour of `meaning`: error, warning, note, unchecked or good."""
    return style(text, fg=_COLOURS[meaning], bold=True)


def clipped(text: str, width: int) -> str:
    """Return the text, shortened to `width` characters with "..." if it is longer."""
    if len(text) <= width:
        return text
    return text[: width - 3] + "..."


def as_text(lines: Iterable[str]) -> str:
    """Return the lines as one text, with a newline after each."""
    return "".join(f"{line}\n" for line in lines)


def paragraphs(*sections: Iterable[str]) -> str:
    """Return the sections' lines as one text, with a blank line between sections. Empty sections are left out."""
    texts = [as_text(lines) for lines in sections]
    return "\n".join(filter(None, texts))


def first_lines(texts: Sequence[str], prefix: str, verbose: bool, limit: int = SHOWN) -> Iterator[str]:
    """Yield the first `limit` of `texts`, each after `prefix`, and then a line that counts the rest.

    With `verbose`, yield all of `texts`.
    """
    shown = texts if verbose else texts[:limit]
    for text in shown:
        yield prefix + plain(text)
    yield from omitted_line(len(texts), verbose, limit)


def omitted_line(total: int, verbose: bool, limit: int = SHOWN) -> Iterator[str]:
    """Yield "and N more" if a list of `total` items was cut to `limit`. With `verbose` nothing is cut or yielded."""
    if total > limit and not verbose:
        yield f"    and {total - limit:,} more; --verbose lists all"


def in_brackets(remarks: Mapping[str, object]) -> str:
    """Return the keys of `remarks` whose values are true, as a suffix such as " (one, two)", or "" if none is true."""
    true_remarks = [remark for remark, is_true in remarks.items() if is_true]
    return f" ({', '.join(true_remarks)})" if true_remarks else ""


def columns(rows: Sequence[Sequence[str]], width: int = 50) -> Iterator[str]:
    """Yield the rows as aligned columns. A cell that is wider than `width` pushes the rest of its own row aside."""
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [min(width, max(map(len, column))) for column in zip(*cells, strict=True)]
    return ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def format_name(format: Format) -> str:
    """Return the format's name, version and encoding, such as "CycloneDX 1.6 JSON"."""
    encoding = _ENCODING_NAMES.get(format.encoding, format.encoding.upper())
    return f"{format} {encoding}"


def dependency_path(names: list[str]) -> str:
    """Return a chain of dependencies as "app > flask > jinja2". The middle of a long chain is left out."""
    if len(names) >= 12:
        names = [*names[:5], "...", *names[-5:]]
    return plain(" > ".join(names))


def labelled(word: str, meaning: str, lines: Sequence[str], verbose: bool) -> Iterator[str]:
    """Yield the first few lines, each with `word` before it in the colour of `meaning`."""
    return first_lines(lines, coloured(f"{word:<11}", meaning), verbose)


def unfollowed_links(links: list[str]) -> Iterator[str]:
    """Yield a warning about the links to other SBOMs that could not be followed, if there are any."""
    if links:
        label = coloured("warning", "warning")
        yield f"{label} {count(len(links), 'link')} could not be followed. The first: {plain(links[0])}"
