"""The errors that are left, as the facts that would close them."""

from collections.abc import Iterator

from msgspec import Struct, field

from sbomfit.edit.contents import FOREIGN
from sbomfit.edit.draft import Hints, label
from sbomfit.edit.families import families
from sbomfit.evidence.ecosystems.maven.shading import java_root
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

Errors = dict[Component | str, dict[str, str]]
"""For each component or section, the message of each rule that fails."""


class Gap(Struct):
    """What is left to a person on one component, on the product or on the SBOM.

    Attributes:
        match: The `match` of a facts entry for it, or `[product]` or `[sbom]`.
        keys: The facts to give. Empty if no fact can close it, as for vulnerability data.
        reasons: The rules that fail, with their messages.
        covers: The components that the entry is for, if they are several.
        suggestions: What the evidence suggests, for a person to confirm.
    """

    match: str
    keys: list[str] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    covers: list[str] = field(default_factory=list)
    suggestions: list[str] = field(default_factory=list)


def find_gaps(sbom: Sbom, results: tuple[Result, ...], hints: Hints) -> list[Gap]:
    if all(result.conformant for result in results):
        return []
    by_pointer = {entry.pointer: entry for entry in sbom.entries}
    errors: Errors = {}
    for rule in (rule for result in results for rule in result.rules):
        for finding in rule.findings:
            if finding.severity is not Severity.ERROR or finding.waived:
                continue
            section = PRODUCT if rule.id == "primary-component" else SBOM
            subject = by_pointer.get(finding.pointer, section) if finding.component else section
            errors.setdefault(subject, {}).setdefault(rule.id, finding.message)
    _leave_to_their_packages(sbom, errors)
    gaps: dict[str, Gap] = {}
    covered: dict[str, dict[str, None]] = {}
    for subject, match, messages in _questions(sbom, errors):
        gap = gaps.setdefault(match, Gap(match))
        for rule_id, message in messages.items():
            keys = _KEYS.get(rule_id, ()) if (match == SBOM) == rule_id.startswith("sbom-") else ()
            gap.keys += [key for key in keys if key not in gap.keys]
            if (reason := f"{rule_id}: {message}") not in gap.reasons:
                gap.reasons.append(reason)
        if isinstance(subject, Component):
            covered.setdefault(match, {})[(subject.purpose == "file" and subject.path) or label(subject)] = None
            hinted = (
                f"{key}: {hint}"
                for key, hint in hints.get((subject.name, subject.version), {}).items()
                if key in gap.keys
            )
            gap.suggestions += [hint for hint in hinted if hint not in gap.suggestions]
    for gap in gaps.values():
        gap.covers = list(names) if len(names := covered.get(gap.match, {})) > 1 else []
        if outer := next((folder for folder in _folders_around(gap.match) if folder in gaps), None):
            gap.reasons.append(f"left blank, it gets the answer for {outer}")
    # A folder comes before those inside it, so that their answers override its own.
    return sorted(gaps.values(), key=lambda gap: (gap.match != SBOM, gap.match != PRODUCT, _depth(gap.match)))


def _questions(sbom: Sbom, errors: Errors) -> Iterator[tuple[Component | str, str, dict[str, str]]]:
    """Yield each subject with the pattern under which it is asked about: first with its family, then the rest alone."""
    open_rules = {c: messages.keys() & _INHERITED for c, messages in errors.items() if isinstance(c, Component)}
    for match, members, rule_ids in families(sbom, open_rules):
        for member in members:
            yield member, match, {rule_id: errors[member].pop(rule_id) for rule_id in sorted(rule_ids)}
    for subject, messages in errors.items():
        if messages:
            match = subject if isinstance(subject, str) else _pattern(sbom, subject, messages.keys() <= _INHERITED)
            yield subject, match, messages


def _depth(match: str) -> int:
    return match.count("/") if match.endswith("/*") and not match.startswith("pkg:") else 0


def _folders_around(match: str) -> list[str]:
    """Return the patterns of the folders around a pattern, the nearest first."""
    return ["/".join([*match.split("/")[:end], "*"]) for end in range(_depth(match) - 1, 0, -1)]


def _leave_to_their_packages(sbom: Sbom, errors: Errors) -> None:
    """Remove the errors of files that would take the value from their package, so that it is asked for once."""
    open_before = {subject: set(messages) for subject, messages in errors.items()}
    for edge in sbom.edges:
        part = edge.target
        if part.description == FOREIGN or (part.path and not _owns(sbom, edge)):
            continue
        if edge.relation in DEPENDENCY and part.purpose == "file" and part.filename and part in errors:
            if len(edge.source.distribution_licenses) > 1 and "component-license" in errors[part]:
                message = "lists several licences with no AND or OR, so its files cannot take them"
                errors.setdefault(edge.source, {}).setdefault("component-license", message)
                open_before.setdefault(edge.source, set()).add("component-license")
            passed_on = (_INHERITED | {"component-identifier"}) & open_before.get(edge.source, set())
            errors[part] = {rule_id: message for rule_id, message in errors[part].items() if rule_id not in passed_on}
            if not errors[part]:
                del errors[part]


def _owns(sbom: Sbom, edge: Edge) -> bool:
    """Return whether the edge's source owns the file.

    A product does not own what merely lies in its folder or archive.
    """
    if edge.source in sbom.primaries:
        return Purl(edge.source.purl).type not in ("", "generic")
    return edge.relation in CONTAINMENT


def _pattern(sbom: Sbom, component: Component, by_folder: bool) -> str:
    """Return a `match` that finds the component in the input as well as in the output."""
    if sbom.primaries == (component,):
        return PRODUCT
    purl = component.purl or ""
    if component.path and component.purpose == "file":
        folder = component.path.rpartition("/")[0]
        if component.description == FOREIGN:
            jar, _, inner = component.path.rpartition("!/")
            folder = f"{jar}!/*{java_root(inner)}"  # also under META-INF/versions
        return f"{folder}/*" if folder and by_folder else component.path
    if purl.startswith("pkg:") and Purl(purl).subpath is None:
        return Purl(purl).unqualified
    if component.name and is_version(component.version):
        return f"{component.name}@{component.version}"
    return component.name or component.ref or "*"
