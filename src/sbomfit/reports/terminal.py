"""Text for a terminal."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from click import style

from sbomfit.model.sbom import Format
from sbomfit.model.values import count

SHOWN = 20

# Control characters, line separators and the marks that reorder text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan", "unchecked": "cyan", "good": "green"}


def plain(text: str) -> str:
    """Return a document's text with control characters escaped, so that it cannot move the cursor or fake a line."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def coloured(text: str, meaning: str) -> str:
    return style(text, fg=_COLOURS[meaning], bold=True)


def clipped(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


def as_text(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def paragraphs(*sections: Iterable[str]) -> str:
    return "\n".join(filter(None, map(as_text, sections)))


def some(texts: Sequence[str], lead: str, verbose: bool, limit: int = SHOWN) -> Iterator[str]:
    """Yield a line for each of the first few texts, and one for the rest."""
    yield from (lead + plain(text) for text in (texts if verbose else texts[:limit]))
    yield from the_rest(len(texts), verbose, limit)


def the_rest(total: int, verbose: bool, limit: int = SHOWN) -> Iterator[str]:
    if total > limit and not verbose:
        yield f"    and {total - limit:,} more; --verbose lists all"


def in_brackets(remarks: Mapping[str, object]) -> str:
    """Return the remarks that are true, in brackets."""
    holding = [remark for remark, holds in remarks.items() if holds]
    return f" ({', '.join(holding)})" if holding else ""


def columns(rows: Sequence[Sequence[str]], width: int = 50) -> Iterator[str]:
    """Yield the rows as aligned columns. A cell that is wider than `width` pushes the rest of its own row aside."""
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [min(width, max(map(len, column))) for column in zip(*cells, strict=True)]
    return ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def format_name(format: Format) -> str:
    encoding = {"tag-value": "tag-value", "rdf-xml": "RDF/XML"}.get(format.encoding, format.encoding.upper())
    return f"{format} {encoding}"


def way_through(path: list[str]) -> str:
    return plain(" > ".join(path if len(path) < 12 else [*path[:5], "...", *path[-5:]]))


def labelled(word: str, meaning: str, lines: Sequence[str], verbose: bool) -> Iterator[str]:
    return some(lines, coloured(f"{word:<11}", meaning), verbose)


def unfollowed_links(links: list[str]) -> Iterator[str]:
    if links:
        label = coloured("warning", "warning")
        yield f"{label} {count(len(links), 'link')} could not be followed. The first: {plain(links[0])}"
