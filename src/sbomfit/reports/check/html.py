"""One self-contained page for an auditor. Its policy lets it load nothing, and run only its own script."""

import base64
import hashlib
from functools import cache
from importlib.resources import files

import jinja2
import msgspec

from sbomfit.model.outline import rows_of, title
from sbomfit.model.results import DocumentReport, Status
from sbomfit.model.sbom import Sbom
from sbomfit.model.severity import Severity
from sbomfit.reports.check import Overview, Style, admit_all
from sbomfit.reports.check.verdict import sentence
from sbomfit.reports.terminal import format_name, plain
from sbomfit.version import __version__

SEPARATOR = ""
admit = admit_all
EXAMPLES = 10

_ORDER = (Status.FAIL, Status.WARN, Status.PASS, Status.NOT_APPLICABLE, Status.UNCHECKED)


def _part(name: str) -> str:
    return files("sbomfit.reports.check").joinpath(name).read_text(encoding="utf-8")


@cache
def _macros() -> jinja2.environment.TemplateModule:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"plain": plain, "sentence": sentence, "named": title, "format_name": format_name}
    return environment.from_string(_part("page.html"), {"version": __version__}).module


def _render(macro: str, *arguments: object) -> str:
    return str(getattr(_macros(), macro)(*arguments))


def head() -> str:
    style, script = _part("page.css"), _part("page.js")
    hashes = (base64.b64encode(hashlib.sha256(part.encode()).digest()).decode() for part in (style, script))
    return _render("head", style, *hashes)


def piece(document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
    if sbom is None:
        return _render("unreadable", document)
    gaps: dict[str, dict[str, None]] = {}
    for rule in (rule for result in document.results for rule in result.rules):
        for finding in rule.findings:
            if finding.component and finding.severity is Severity.ERROR:
                gaps.setdefault(finding.pointer, {})[rule.id] = None
    rows = [
        [
            *(plain(cell or "") for cell in msgspec.structs.astuple(row)[:7]),
            ", ".join(gaps.get(entry.pointer, ())),
            row.depends_on,
        ]
        for entry, row in zip(sbom.entries, rows_of(sbom), strict=True)
    ]
    primaries = set(sbom.primaries)
    roots = [position for position, entry in enumerate(sbom.entries) if entry in primaries]
    data = msgspec.json.encode({"rows": rows, "roots": roots}).decode().replace("<", "\\u003c")
    digest = hashlib.sha256(sbom.content).hexdigest()
    return _render("document", document, sbom, digest, data, _ORDER, None if style.verbose else EXAMPLES)


def tail(overview: Overview, style: Style) -> str:
    return _render("tail", overview.tables(), _part("page.js"))
