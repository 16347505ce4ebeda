"""The errors that are left, as the facts that would close them."""

from msgspec import Struct, field

from sbomfit.evidence.facts import PRODUCT, SBOM
from sbomfit.model.component import Component
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, Edge
from sbomfit.model.placeholders import is_version
from sbomfit.model.purl import Purl
from sbomfit.model.results import Result
from sbomfit.model.sbom import Sbom
from sbomfit.model.severity import Severity

_KEYS = {
    "sbom-creator": ("creator",),
    "sbom-type": ("type",),
    "primary-component": ("name", "version"),
    **{f"component-{key}": (key,) for key in ("name", "version", "creator", "supplier", "license", "copyright")},
    **{f"component-{rule}": ("file",) for rule in ("filename", "hash", "executable", "archive", "structured")},
    "component-identifier": ("purl",),
    "component-source": ("source_url",),
    "component-download-location": ("download_url",),
    "component-security-txt": ("security_txt",),
    "component-dependencies": ("dependencies",),
    "dependency-completeness": ("dependencies",),
}

_INHERITED = {"component-creator", "component-supplier", "component-license", "component-copyright"}


class Gap(Struct):
    """What is left to a person on one component, on the product or on the SBOM.

    Attributes:
        match: The `match` of a facts entry for it, or `[product]` or `[sbom]`.
        keys: The facts to give. Empty if no fact can close it, as for vulnerability data.
        reasons: The rules that fail, with their messages.
    """

    match: str
    keys: list[str] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)


def find_gaps(sbom: Sbom, results: tuple[Result, ...]) -> list[Gap]:
    if all(result.conformant for result in results):
        return []
    by_pointer = {entry.pointer: entry for entry in sbom.entries}
    errors: dict[Component | str, dict[str, str]] = {}
    for rule in (rule for result in results for rule in result.rules):
        for finding in rule.findings:
            if finding.severity is not Severity.ERROR or finding.waived:
                continue
            section = PRODUCT if rule.id == "primary-component" else SBOM
            subject = by_pointer.get(finding.pointer, section) if finding.component else section
            errors.setdefault(subject, {}).setdefault(rule.id, finding.message)
    _leave_to_their_packages(sbom, errors)
    gaps: dict[str, Gap] = {}
    for subject, messages in errors.items():
        match = subject if isinstance(subject, str) else _pattern(sbom, subject, messages.keys() <= _INHERITED)
        gap = gaps.setdefault(match, Gap(match))
        for rule_id, message in messages.items():
            keys = _KEYS.get(rule_id, ()) if (match == SBOM) == rule_id.startswith("sbom-") else ()
            gap.keys += [key for key in keys if key not in gap.keys]
            if (reason := f"{rule_id}: {message}") not in gap.reasons:
                gap.reasons.append(reason)
    for gap in gaps.values():
        if outer := next((folder for folder in _folders_around(gap.match) if folder in gaps), None):
            gap.reasons.append(f"left blank, it gets the answer for {outer}")
    # A folder comes before those inside it, so that their answers override its own.
    return sorted(gaps.values(), key=lambda gap: (gap.match != SBOM, gap.match != PRODUCT, _depth(gap.match)))


def _depth(match: str) -> int:
    return match.count("/") if match.endswith("/*") else 0


def _folders_around(match: str) -> list[str]:
    """As patterns, the nearest first."""
    return ["/".join([*match.split("/")[:end], "*"]) for end in range(_depth(match) - 1, 0, -1)]


def _leave_to_their_packages(sbom: Sbom, errors: dict[Component | str, dict[str, str]]) -> None:
    """A contained file takes these from its package, so they are asked once, of the package."""
    open_before = {subject: set(messages) for subject, messages in errors.items()}
    for edge in sbom.edges:
        part = edge.target
        if part.path and not _owns(sbom, edge):
            continue
        if edge.relation in DEPENDENCY and part.purpose == "file" and part.filename and part in errors:
            passed_on = (_INHERITED | {"component-identifier"}) & open_before.get(edge.source, set())
            errors[part] = {rule_id: message for rule_id, message in errors[part].items() if rule_id not in passed_on}
            if not errors[part]:
                del errors[part]


def _owns(sbom: Sbom, edge: Edge) -> bool:
    """Of a delivery's files. What merely lies in the product's folder or archive is not the product's own."""
    if edge.source in sbom.primaries:
        return Purl(edge.source.purl).type not in ("", "generic")
    return edge.relation in CONTAINMENT


def _pattern(sbom: Sbom, component: Component, by_folder: bool) -> str:
    """One that finds the component in the input as well as in the output."""
    if sbom.primaries == (component,):
        return PRODUCT
    purl = component.purl or ""
    if component.path and component.purpose == "file":
        folder = component.path.rpartition("/")[0]
        return f"{folder}/*" if folder and by_folder else component.path
    if purl.startswith("pkg:") and Purl(purl).subpath is None:
        return Purl(purl).unqualified
    if component.name and is_version(component.version):
        return f"{component.name}@{component.version}"
    return component.name or component.ref or "*"
