"""Text for a terminal."""

import re
from collections.abc import Iterator, Sequence

from click import style

from sbomfit.model.sbom import Format

# Control characters, line separators and the marks that reorder text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan", "unchecked": "cyan", "good": "green"}


def plain(text: str) -> str:
    """Text from a document, made unable to move the cursor, change colours or fake a line."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def coloured(text: str, meaning: str) -> str:
    return style(text, fg=_COLOURS[meaning], bold=True)


def clipped(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


def columns(rows: Sequence[Sequence[str]], width: int = 50) -> Iterator[str]:
    """A cell that is wider than `width` pushes the rest of its own row aside."""
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [min(width, max(map(len, column))) for column in zip(*cells, strict=True)]
    return ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def format_name(format: Format) -> str:
    encoding = {"tag-value": "tag-value", "rdf-xml": "RDF/XML"}.get(format.encoding, format.encoding.upper())
    return f"{format} {encoding}"
