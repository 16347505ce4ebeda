"""Markers: statements for which a format has no field.

They are written as CycloneDX properties, or as `name=value` lines in an SPDX comment.
"""

import re
from urllib.parse import quote as escape
from urllib.parse import unquote

from sbomfit.model.component import Component, Kind
from sbomfit.model.results.problem import FlawedField, Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import quote

KIND = "sbomfit:kind"
UNKNOWN = "sbomfit:unknown"
REDACTED = "sbomfit:redacted"
PATH = "sbomfit:path"
FILES_DIGEST = "sbomfit:files-sha256"
AUTHOR = "sbomfit:author"
EXPANDED = "sbomfit:expanded-information"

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
NAMES = frozenset({KIND, UNKNOWN, REDACTED, PATH, FILES_DIGEST, AUTHOR, EXPANDED, _CISA_UNKNOWN, _CISA_WITHHELD})
_IN_COMMENT = re.compile(rf"({'|'.join(NAMES)})[ \t]*[=:]?[ \t]*(.*)\n?")
# These are percent-encoded, so that a path stays on one line and keeps its spaces.
_UNSAFE_IN_PATH = re.compile(r"%|[^\S ]|[\x00-\x1f]|(?<!\S) | $")


def read_marker(component: Component, name: str, value: str | None) -> None:
    """Set the field of `component` that the property or comment line `name=value` stands for.

    `name` is one of `NAMES`. For example, `sbomfit:path` sets `component.path`.
    """
    value = (value or "").strip()
    if name == KIND:
        _read_kind(component, value)
    elif name == PATH:
        component.path = unquote(value)
    elif name == FILES_DIGEST:
        component.files_digest = value
    elif name == AUTHOR:
        component.recorded_by += (value,)
    elif name == EXPANDED:
        component.is_expanded_information = value == "true"
    elif name == REDACTED:
        component.redaction = value
    elif name == _CISA_WITHHELD:
        _read_withheld(component, value.lower())
    else:
        # The remaining names all say that the field named in `value` is unknown.
        element = value.lower()
        component.stated_unknown += (_CISA_ELEMENTS.get(element, element),)


def _read_kind(component: Component, value: str) -> None:
    try:
        component.declared_kind = Kind(value.lower())
    except ValueError:
        message = f"has the unknown {KIND} {quote(value)}; use one of {', '.join(Kind)}"
        component.flaws += (Problem(message, Severity.WARNING, keyword=FlawedField.KIND),)


def _read_withheld(component: Component, element: str) -> None:
    if element == "component name" and component.redaction is None:
        component.redaction = ""  # redacted, with no reason given
    else:
        component.withheld += (_CISA_ELEMENTS.get(element, element),)


def read_document_marker(sbom: Sbom, name: str | None, value: str | None) -> None:
    """If `name` is CISA's property for unknown or withheld information, note the field `value` as such in `sbom`.

    The statement applies to the whole SBOM. Any other `name` is ignored.
    """
    if not value:
        return
    if name == _CISA_UNKNOWN:
        sbom.stated_unknown[value.strip().lower()] = "unknown"
    elif name == _CISA_WITHHELD:
        sbom.stated_unknown[value.strip().lower()] = "withheld"


def read_document_comments(sbom: Sbom) -> None:
    """Read the statements of unknown or withheld information from an SPDX document's comment and creator comment."""
    for name, value in _IN_COMMENT.findall(f"{sbom.comment}\n{sbom.creator_comment}"):
        read_document_marker(sbom, name, value)


def read_comment(component: Component, comment: str | None) -> None:
    """Set the fields of `component` from lines such as `sbomfit:kind=logical` in its SPDX `comment`.

    The rest of the text becomes `component.comment`.
    """
    if comment and ("sbomfit:" in comment or "cdx:cisa:" in comment):
        for name, value in _IN_COMMENT.findall(comment):
            read_marker(component, name, value)
        comment = _IN_COMMENT.sub("", comment).strip() or None
    component.comment = comment


def of(component: Component) -> list[tuple[str, str]]:
    """Return (name, value) pairs for the fields of `component` that no SBOM format has, such as `sbomfit:kind`.

    The pairs are written as CycloneDX properties, or as lines of an SPDX comment.
    """
    markers = []
    if component.declared_kind:
        markers.append((KIND, component.declared_kind.value))
    if component.is_expanded_information:
        markers.append((EXPANDED, "true"))
    for field in component.stated_unknown:
        markers.append((UNKNOWN, field))
    for field in component.withheld:
        markers.append((_CISA_WITHHELD, _ELEMENT_OF_FIELD.get(field, field)))
    if component.redaction is not None:
        markers.append((REDACTED, component.redaction))
    for author in component.recorded_by:
        markers.append((AUTHOR, author))
    if component.files_digest:
        markers.append((FILES_DIGEST, component.files_digest))
    if component.path:
        escaped_path = _UNSAFE_IN_PATH.sub(lambda match: escape(match[0]), component.path)
        markers.append((PATH, escaped_path))
    return markers
