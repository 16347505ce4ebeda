"""An SBOM under repair."""

from collections.abc import Sequence
from enum import StrEnum
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.model.component import Component, Link, Role
from sbomfit.model.edits import Edits
from sbomfit.model.graph import Edge
from sbomfit.model.hashes import Hash
from sbomfit.model.identifiers import Identifier
from sbomfit.model.licenses import License
from sbomfit.model.party import Party
from sbomfit.model.results import Subject
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.severity import Severity
from sbomfit.rules.survey import Survey
from sbomfit.standards.table import Requirement, Standard

Hints = dict[tuple[str | None, str | None], dict[str, str]]
"""By a component's name and version: what the evidence suggests for each fact that is left open."""


class Source(StrEnum):
    """Where a written value comes from: `document`, `artifact`, `evidence`, `facts` or `stated unknown`."""

    DOCUMENT = "document"
    ARTIFACT = "artifact"
    EVIDENCE = "evidence"
    FACTS = "facts"
    UNKNOWN = "stated unknown"


class Evidence(Struct, frozen=True):
    source: Source
    detail: str
    is_inferred: bool = False
    """The value follows from a documented rule; nothing says it of this component."""


class Repair(Struct, frozen=True):
    """One value that was written.

    Attributes:
        component: Where; `None` for the document itself.
        field: Which field.
        old: What was there.
        new: What is there now.
        source: The kind of evidence.
        evidence: The file or the rule that it rests on.
        inferred: It follows from a documented rule. Otherwise a manifest, header or fact states it.
    """

    component: Subject | None
    field: str
    old: str | None
    new: str | None
    source: Source
    evidence: str
    inferred: bool = False


class Notice(Struct, frozen=True):
    """Something that went wrong or was assumed during an edit.

    Attributes:
        severity: An error makes the result non-conformant.
        kind: Such as `conflict` or `unreadable`; docs/fix.md lists them.
        message: What happened.
    """

    severity: Severity
    kind: str
    message: str


class Draft:
    def __init__(self, sbom: Sbom, standards: Sequence[Standard], target: Format, *, is_new: bool = False) -> None:
        self.sbom, self.standards, self.target = sbom, standards, target
        self.is_new = is_new
        """It starts empty: all that it says comes from the shipped files and the facts."""
        self.may_infer = True
        self.records_all = False
        """Record every value of the components that are added, and not only their licence and creator."""
        self.basis: dict[tuple[Component, str], Evidence] = {}
        """If all is recorded: what each attribute that was set rests on."""
        self.hints: Hints = {}
        self.edits = Edits()
        self.repairs: list[Repair] = []
        self.notices: list[Notice] = []
        self.provisional: frozenset[str] = frozenset()
        """Keys of the facts that replace a value without a conflict."""
        self.rows: dict[str, list[Requirement]] = {}
        for row in (row for standard in standards for row in standard.requirements):
            self.rows.setdefault(row.check.rule.id, []).append(row)
        self._survey = Survey(sbom, {})
        self._added: dict[Component, Evidence] = {}

    @property
    def components(self) -> list[Component]:
        return [entry for entry in self.sbom.entries if entry.role is Role.COMPONENT]

    def asks(self, rule_id: str) -> bool:
        return rule_id in self.rows

    def rejects(self, component: Component, rule_id: str) -> bool:
        return rule_id in self.rows and self.rejections(component, rule_id) > 0

    def helps(self, component: Component, rule_id: str, **values: Any) -> bool:
        """Return whether these values would make a chosen standard accept the field."""
        return self.rejections(replace(component, **values), rule_id) < self.rejections(component, rule_id)

    def rejections(self, component: Component, rule_id: str) -> int:
        """Return how many of the chosen standards find the field missing or malformed."""
        number = 0
        for row in self.rows.get(rule_id, ()):
            problem = row.check.on_component and row.check.on_component(component, self._survey)
            if problem and problem.severity in (None, Severity.ERROR):
                number += 1
        return number

    def set(self, component: Component, attribute: str, value: Any, evidence: Evidence, field: str = "") -> None:
        """Set an attribute and record the repair.

        `field` is its name in the report, if the attribute holds several things.
        """
        old = getattr(component, attribute)
        if value == old:
            return
        field = field or _FIELDS.get(attribute, attribute)
        if evidence.is_inferred and not self.may_infer:
            if component.purpose != "file":
                self.suggest(component, field, f"{show(value)}, inferred from {evidence.detail}")
            return
        setattr(component, attribute, value)
        if component not in self._added:
            self.edits.changed.setdefault(component, set()).add(attribute)
        if isinstance(old, tuple) and isinstance(value, tuple):
            old, value = tuple(v for v in old if v not in value), tuple(v for v in value if v not in old) or value
        is_told = field in _TOLD_OF_ADDED and (component.purpose != "file" or evidence.source is not Source.DOCUMENT)
        if self.records_all:
            self.basis[component, attribute] = evidence
        if self.records_all or is_told or component not in self._added or component in self.sbom.primaries:
            self.record(component, field, old, value, evidence)

    def suggest(self, component: Component, key: str, hint: str) -> None:
        self.hints.setdefault((component.name, component.version), {}).setdefault(key, hint)

    def rewrite(self, component: Component, attribute: str, what: str, evidence: Evidence) -> None:
        """Have a value written again, because it is right but stands in the wrong form or place."""
        self.edits.changed.setdefault(component, set()).add(attribute)
        self.record(component, _FIELDS.get(attribute, attribute), None, what, evidence)

    def set_on_sbom(self, attribute: str, value: Any, evidence: Evidence, field: str) -> None:
        if value != (old := getattr(self.sbom, attribute)):
            setattr(self.sbom, attribute, value)
            self.edits.document.add(attribute)
            self.record(None, field, old, value, evidence)

    def add(self, component: Component, wished_ref: str, evidence: Evidence, field: str = "component") -> Component:
        """Add a component. The values that it has already, and those set without evidence, rest on this evidence."""
        component.ref = wished_ref
        self._added[component] = evidence
        self.sbom.entries.append(component)
        self.edits.added.append(component)
        self.record(component, field, None, component.name, evidence)
        return component

    def link(self, edge: Edge, evidence: Evidence | None) -> None:
        self.sbom.edges.append(edge)
        self.edits.edges.append(edge)
        if self.records_all and not evidence:
            evidence = self._added.get(edge.target) or self._added.get(edge.source) or _BUILT_IN
        if evidence:
            self.record(edge.source, "edges", None, f"{edge.relation} {edge.target.name}", evidence)

    def record(self, component: Component | None, field: str, old: object, new: object, evidence: Evidence) -> None:
        subject = Subject(component.ref, component.name, component.version) if component else None
        self.repairs.append(
            Repair(subject, field, show(old), show(new), evidence.source, evidence.detail, evidence.is_inferred)
        )

    def record_the_rest(self) -> None:
        """Record the values that new components had when they were added, if `records_all` is set."""
        for component in self.sbom.entries if self.records_all else ():
            for attribute in _GIVEN_WHEN_ADDED if component in self._added else ():
                if (value := getattr(component, attribute)) and (component, attribute) not in self.basis:
                    evidence = _WELL_KNOWN if component.provided and attribute == "creators" else self._added[component]
                    self.record(component, _FIELDS.get(attribute, attribute), None, value, evidence)

    def release(self) -> None:
        """Let go of the SBOM once it is written, to make room for reading it back. Repairs and notices stay."""
        self.sbom = Sbom(self.sbom.format, {})
        self.edits, self._survey, self._added = Edits(), Survey(self.sbom, {}), {}
        self.basis = {}

    def notify(self, severity: Severity, kind: str, message: str) -> None:
        self.notices.append(Notice(severity, kind, message))


_BUILT_IN = Evidence(Source.ARTIFACT, "a shipped file records it")
_WELL_KNOWN = Evidence(Source.ARTIFACT, "sbomfit's list of common runtimes and system libraries", is_inferred=True)
_TOLD_OF_ADDED = ("license", "creator")
_GIVEN_WHEN_ADDED = (
    *("name", "group", "version", "identifiers", "declared_kind", "path", "creators", "supplier", "copyright", "links"),
    *("distribution_licenses", "original_licenses", "contents", "files_digest"),
)
_FIELDS = {
    "creators": "creator",
    "distribution_licenses": "license",
    "original_licenses": "original_license",
    "effective_licenses": "effective_license",
    "observed_licenses": "license evidence",
    "declared_kind": "kind",
    "identifiers": "purl",
    "files_digest": "digest of its files",
    "dependencies": "completeness of dependencies",
    "contents": "completeness of contents",
}


def label(component: Component) -> str:
    return " ".join(filter(None, (component.name or component.ref, component.version)))


def show(value: object) -> str | None:
    match value:
        case tuple():
            return "; ".join(filter(None, map(show, value))) or None
        case Party():
            return " ".join(filter(None, (value.name, *(f"<{address}>" for address in value.emails + value.urls))))
        case License():
            return value.text or value.url
        case Hash():
            return f"{value.algorithm} {value.value}"
        case Identifier():
            return value.value
        case Link():
            return value.url
        case Component():
            return label(value)
    return None if value is None else str(value)
