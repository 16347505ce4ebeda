"""What the HTML reports share. A page is one file whose policy lets it load nothing and run only its own script."""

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


def _part(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.FunctionLoader(_part)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"plain": plain, "sentence": sentence, "named": title, "format_name": format_name}
    environment.filters |= {"number": "{:,}".format, "counted": count, "as_data": _as_data}
    environment.globals["version"] = __version__
    return environment


def _as_data(value: object) -> str:
    """Return JSON that cannot end the script element around it."""
    return msgspec.json.encode(value).decode().replace("<", "\\u003c")


def render(template: str, macro: str, *arguments: object) -> str:
    return str(getattr(_environment().get_template(template).module, macro)(*arguments))


def frame(heading: str, *scripts: str) -> tuple[str, str]:
    """Return what stands before and after a page's content."""
    style, script = _part("page.css"), "\n".join(map(_part, ("table.js", *scripts)))
    hashes = (base64.b64encode(hashlib.sha256(part.encode()).digest()).decode() for part in (style, script))
    return render("frame.html", "head", heading, style, *hashes), render("frame.html", "foot", script)


class Texts:
    """Numbers the texts of a page's data, so that one that recurs is stored once."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {"": 0}

    def __call__(self, text: str | None) -> int:
        return self._numbers.setdefault(text or "", len(self._numbers))

    def as_list(self) -> list[str]:
        return list(map(plain, self._numbers))
