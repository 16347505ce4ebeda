"""Statements for which a format has no field, as CycloneDX properties or as `name=value` lines in an SPDX comment."""

import re
from urllib.parse import quote as escape
from urllib.parse import unquote

from sbomfit.model.component import Component, Kind
from sbomfit.model.results.problem import Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import quote

KIND = "sbomfit:kind"
UNKNOWN = "sbomfit:unknown"
REDACTED = "sbomfit:redacted"
PATH = "sbomfit:path"
FILES_DIGEST = "sbomfit:files-sha256"
AUTHOR = "sbomfit:author"

_CISA_UNKNOWN = "cdx:cisa:unknown-information"
_CISA_WITHHELD = "cdx:cisa:withheld-information"
_CISA_ELEMENTS = {
    "component hash value": "hash",
    "component hash algorithm": "hash",
    "component identifiers": "identifier",
    "component name": "name",
    "component dependency relationship": "dependencies",
    "component producer": "creator",
    "component license": "license",
    "component version": "version",
}
_ELEMENT_OF_FIELD = {field: element.title() for element, field in reversed(_CISA_ELEMENTS.items())}
NAMES = frozenset({KIND, UNKNOWN, REDACTED, PATH, FILES_DIGEST, AUTHOR, _CISA_UNKNOWN, _CISA_WITHHELD})
_IN_COMMENT = re.compile(rf"({'|'.join(NAMES)})[ \t]*[=:]?[ \t]*(.*)\n?")


def read_marker(component: Component, name: str, value: str | None) -> None:
    value = (value or "").strip()
    if name == KIND:
        try:
            component.declared_kind = Kind(value.lower())
        except ValueError:
            component.flaws += (Problem(f"has the unknown {KIND} {quote(value)}", Severity.WARNING, keyword="kind"),)
    elif name == PATH:
        component.path = unquote(value)
    elif name == FILES_DIGEST:
        component.files_digest = value
    elif name == AUTHOR:
        component.recorded_by += (value,)
    elif name == REDACTED:
        component.redaction = value
    elif name != _CISA_WITHHELD:
        component.stated_unknown += (_CISA_ELEMENTS.get(value.lower(), value.lower()),)
    elif value.lower() == "component name" and component.redaction is None:
        component.redaction = ""
    else:
        component.withheld += (_CISA_ELEMENTS.get(value.lower(), value.lower()),)


def read_document_marker(sbom: Sbom, name: str | None, value: str | None) -> None:
    if name in (_CISA_UNKNOWN, _CISA_WITHHELD) and value:
        sbom.stated_unknown[value.strip().lower()] = "unknown" if name == _CISA_UNKNOWN else "withheld"


def read_document_comments(sbom: Sbom) -> None:
    for name, value in _IN_COMMENT.findall(f"{sbom.comment}\n{sbom.creator_comment}"):
        read_document_marker(sbom, name, value)


def read_comment(component: Component, comment: str | None) -> None:
    """Take the markers out of a comment, and keep the rest as the component's comment."""
    if comment and ("sbomfit:" in comment or "cdx:cisa:" in comment):
        for name, value in _IN_COMMENT.findall(comment):
            read_marker(component, name, value)
        comment = _IN_COMMENT.sub("", comment).strip() or None
    component.comment = comment


def of(component: Component) -> list[tuple[str, str]]:
    """Return the markers that a component needs."""
    found = [(KIND, component.declared_kind.value)] if component.declared_kind else []
    for field in component.stated_unknown:
        found.append((UNKNOWN, field))
    found += [(_CISA_WITHHELD, _ELEMENT_OF_FIELD.get(field, field)) for field in component.withheld]
    if component.redaction is not None:
        found.append((REDACTED, component.redaction))
    found += [(AUTHOR, author) for author in component.recorded_by]
    if component.files_digest:
        found.append((FILES_DIGEST, component.files_digest))
    if component.path:  # so that it stays one line, and its blanks stay as they are
        found.append((PATH, re.sub(r"%|[^\S ]|[\x00-\x1f]|(?<!\S) | $", lambda c: escape(c[0]), component.path)))
    return found
