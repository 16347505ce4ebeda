"""Helpers shared by the HTML reports.

Each report is one self-contained file. Its Content-Security-Policy lets it load nothing, and run only its own
script.
"""

import base64
import hashlib
from functools import cache
from importlib.resources import files

import jinja2
import msgspec

from sbomfit.model.outline import title
from sbomfit.model.values import count
from sbomfit.reports.check.verdict import sentence
from sbomfit.reports.terminal import format_name, plain
from sbomfit.version import __version__


def _read_resource(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.FunctionLoader(_read_resource)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"plain": plain, "sentence": sentence, "named": title, "format_name": format_name}
    environment.filters |= {"number": "{:,}".format, "counted": count, "as_data": _as_data}
    environment.globals["version"] = __version__
    return environment


def _as_data(value: object) -> str:
    """Return `value` as JSON that is safe inside an HTML script element: `<` is escaped, so `</script>` cannot
    occur.
    """
    return msgspec.json.encode(value).decode().replace("<", "\\u003c")


def render(template: str, macro: str, *arguments: object) -> str:
    """Return the HTML that one macro of a template gives for these arguments."""
    macros = _environment().get_template(template).module
    return str(getattr(macros, macro)(*arguments))


def frame(heading: str, *scripts: str) -> tuple[str, str]:
    """Return the HTML before and after a page's content, with the style sheet and the named scripts in it."""
    style = _read_resource("page.css")
    script = "\n".join(map(_read_resource, ("table.js", *scripts)))
    opening = render("frame.html", "head", heading, style, _policy_hash(style), _policy_hash(script))
    return opening, render("frame.html", "foot", script)


def style_sheet(name: str) -> tuple[str, str]:
    """Return a style sheet, and the hash by which a page's Content-Security-Policy allows it."""
    style = _read_resource(name)
    return style, _policy_hash(style)


def _policy_hash(source: str) -> str:
    """Return the hash by which the page's Content-Security-Policy allows an inline style or script."""
    return base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()


class Texts:
    """A string table for the JSON data of an HTML report. Rows refer to a string by index, so each is stored once."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {"": 0}

    def number_of(self, text: str | None) -> int:
        """Return the index of `text` in the string table, after adding `text` if it is new."""
        return self._numbers.setdefault(text or "", len(self._numbers))

    def as_list(self) -> list[str]:
        """Return the texts in the order of their numbers, with control characters escaped."""
        return list(map(plain, self._numbers))
