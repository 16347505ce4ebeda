"""The notices file, as text, Markdown or HTML. A text that several components share stands under the first of them."""

import re
from collections.abc import Callable, Iterator, Sequence
from hashlib import sha256
from pathlib import Path, PurePath

from msgspec import Struct

from sbomfit.licensing.notices import Attribution
from sbomfit.reports.terminal import as_text, plain

_INTRODUCTION = "This product includes the following components of third parties, under the terms given here."
_NO_LICENSE = "not stated"
_RULE_WIDTH = 79
_SPECIAL_IN_MARKDOWN = re.compile(r"[\\`*_\[\]<>&#|~!@:]|(?<=www)\.")


class _Text(Struct, frozen=True):
    """One licence file at its place in the notices."""

    name: str
    anchor: str
    """The id of the place where the text stands, for a link."""
    body: str | None
    """`None` if the text stands under an earlier component."""
    first_place: str
    """Where the text stands, in words."""


class _Entry(Struct, frozen=True):
    """One component at its place in the notices."""

    attribution: Attribution
    anchor: str
    texts: list[_Text]


def render_notices(product: str, attributions: Sequence[Attribution], path: str) -> bytes:
    """Return the notices as UTF-8: HTML or Markdown if `path` ends like that, and otherwise text."""
    render = _RENDERERS.get(PurePath(path).suffix.lower(), _as_text)
    return render(f"Third-party notices for {product}", list(_entries(attributions))).encode(errors="backslashreplace")


def _entries(attributions: Sequence[Attribution]) -> Iterator[_Entry]:
    first: dict[str, _Text] = {}
    for attribution in attributions:
        texts = []
        for text in attribution.texts:
            earlier = first.get(text.wording)
            if earlier:
                texts.append(_Text(text.name, earlier.anchor, None, earlier.first_place))
                continue
            anchor = _anchor("text", text.wording)
            first[text.wording] = _Text(text.name, anchor, _harmless(text.text), f"{text.name} of {attribution.title}")
            texts.append(first[text.wording])
        identity = f"{attribution.title} {attribution.license} {attribution.missing}"
        yield _Entry(attribution, _anchor("component", identity), texts)


def _anchor(kind: str, content: str) -> str:
    """Return an id that depends only on `content`, so that it stays the same from one release to the next."""
    digest = sha256(content.encode(errors="replace")).hexdigest()
    return f"{kind}-{digest[:12]}"


def _harmless(text: str) -> str:
    """Return `text` with its control characters escaped, other than line ends and tabs."""
    return re.sub(r"[^\n\t]+", lambda line: plain(line[0]), text)


def _facts(attribution: Attribution) -> Iterator[str]:
    """Yield the lines that stand between a component's heading and its texts."""
    yield f"Licence: {attribution.license or _NO_LICENSE}"
    yield from attribution.copyright
    if attribution.missing:
        yield f"The licence text is missing: {attribution.missing}."


def _as_text(heading: str, entries: Sequence[_Entry]) -> str:
    lines = [plain(heading), "", _INTRODUCTION]
    for entry in entries:
        lines += ["", "=" * _RULE_WIDTH, plain(entry.attribution.title), *map(plain, _facts(entry.attribution))]
        for text in entry.texts:
            if text.body is None:
                lines += ["", plain(f"--- {text.name}: the same text as {text.first_place}")]
            else:
                lines += ["", plain(f"--- {text.name}"), "", text.body]
    return as_text(lines)


def _as_markdown(heading: str, entries: Sequence[_Entry]) -> str:
    blocks = [f"# {_escaped(heading)}", _INTRODUCTION]
    for entry in entries:
        blocks.append(f"## {_escaped(entry.attribution.title)}")
        blocks += map(_escaped, _facts(entry.attribution))
        for text in entry.texts:
            if text.body is None:
                blocks.append(_escaped(f"{text.name} has the same text as {text.first_place}."))
            else:
                blocks += [f"### {_escaped(text.name)}", _fenced(text.body)]
    return "\n\n".join(blocks) + "\n"


def _escaped(text: str) -> str:
    return _SPECIAL_IN_MARKDOWN.sub(r"\\\g<0>", plain(text))


def _fenced(text: str) -> str:
    """Return `text` as a code block, with a longer fence than any run of backticks in it."""
    longest = max(map(len, re.findall("`+", text)), default=0)
    fence = "`" * max(3, longest + 1)
    return f"{fence}text\n{text}\n{fence}"


def _as_html(heading: str, entries: Sequence[_Entry]) -> str:
    from sbomfit.reports import pages  # Jinja is slow to import

    return pages.render("notices.html", "page", heading, _INTRODUCTION, entries, *pages.style_sheet("notices.css"))


_RENDERERS: dict[str, Callable[[str, Sequence[_Entry]], str]] = {
    ".html": _as_html,
    ".htm": _as_html,
    ".md": _as_markdown,
    ".markdown": _as_markdown,
}


def is_notices_file(path: str) -> bool:
    """Return whether the file at `path` is a notices file that sbomfit wrote, which a new one may replace."""
    try:
        with Path(path).open("rb") as stream:
            return b"Third-party notices for " in stream.read(1024)
    except OSError:
        return False
