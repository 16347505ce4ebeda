"""The `Draft`, which wraps an SBOM under repair and records each change with the evidence for it."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.edit.hints import Hints
from sbomfit.model.component import Component, Kind, Link, Role, SourcePackage
from sbomfit.model.edits import Edits
from sbomfit.model.graph import Edge
from sbomfit.model.hashes import Hash
from sbomfit.model.identifiers import Identifier
from sbomfit.model.licenses.expressions import License
from sbomfit.model.party import Party
from sbomfit.model.results.findings import Subject
from sbomfit.model.results.notices import Notice, NoticeKind
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.results.severity import Severity
from sbomfit.model.results.unexplained import Unexplained
from sbomfit.model.sbom import CustomLicense, Format, Sbom
from sbomfit.rules.survey import Survey
from sbomfit.standards.table import Requirement, Standard

# What the report calls an attribute, where that differs from its name.
_FIELD_NAMES = {
    "creators": "creator",
    "distribution_licenses": "license",
    "original_licenses": "original_license",
    "effective_licenses": "effective_license",
    "observed_licenses": "license evidence",
    "declared_kind": "kind",
    "identifiers": "purl",
    "files_digest": "digest of its files",
    "source_package": "source package",
    "dependency_completeness": "completeness of dependencies",
    "contents": "completeness of contents",
}
_ALWAYS_RECORDED = ("license", "creator")
"""Of an added component, only these fields are recorded, unless the user asks for all."""
_GIVEN_WHEN_ADDED = (
    *("name", "group", "version", "identifiers", "declared_kind", "path", "creators", "supplier", "copyright", "links"),
    *("distribution_licenses", "original_licenses"),
)
_RECORDED_BY_FILE = Provenance(Source.ARTIFACT, "a shipped file records it")


class Repair(Struct, frozen=True):
    """One value that sbomfit wrote into the SBOM, as the report lists it.

    Attributes:
        component: The component that was changed; `None` for the document itself.
        field: The name of the changed field, such as `license`.
        old: The value before the repair.
        new: The value after the repair.
        source: Where the value comes from, such as a shipped file or the user's facts file.
        evidence: The file or the rule that supports the new value.
        inferred: The value follows from a documented rule, and no manifest, header or facts file states it.
    """

    component: Subject | None
    field: str
    old: str | None
    new: str | None
    source: Source
    evidence: str
    inferred: bool = False


class Draft:
    """An SBOM that is being edited, together with the log of repairs and notices for the report."""

    def __init__(
        self,
        sbom: Sbom,
        standards: Sequence[Standard],
        target: Format,
        *,
        may_infer: bool = True,
        records_all: bool = False,
        records_additions: bool = True,
        is_type_assumed: bool = False,
        is_strict: bool = False,
    ) -> None:
        """Start editing `sbom`, with an empty log of repairs.

        Args:
            sbom: The model to change.
            standards: The standards whose checks decide which values are lacking.
            target: The format that the SBOM will be written in.
            may_infer: Write inferred values. Otherwise they only become suggestions.
            records_all: Record every value of the added components, and not only their licence and creator.
            records_additions: Record that a component was added. `create` turns this off, as it adds all of them.
            is_type_assumed: The SBOM's type is only a default, so the user's facts may replace it without a warning.
            is_strict: Report errors instead of warnings for a file that may hold unlisted code, and for an entry of
                the facts file that matches no component.
        """
        self.sbom = sbom
        self.standards = standards
        self.target = target
        self.may_infer = may_infer
        self.records_all = records_all
        self.records_additions = records_additions
        self.is_type_assumed = is_type_assumed
        self.is_strict = is_strict

        self.edits = Edits()
        self.repairs: list[Repair] = []
        self.notices: list[Notice] = []
        self.unexplained: list[Unexplained] = []
        self.hints = Hints()

        self._requirements: dict[str, list[Requirement]] = {}
        for standard in standards:
            for requirement in standard.requirements:
                self._requirements.setdefault(requirement.check.rule.id, []).append(requirement)
        self._survey = Survey(sbom, {})
        self._added: dict[Component, Provenance] = {}
        self._provenance: dict[tuple[Component, str], Provenance] = {}
        self._fixed: set[tuple[Component, str]] = set()

    # Questions

    @property
    def components(self) -> list[Component]:
        """The components that standards check. Other SBOM entries, such as file listings and services, are left out."""
        return [entry for entry in self.sbom.entries if entry.role is Role.COMPONENT]

    def is_added(self, component: Component) -> bool:
        """Return whether this edit added the component."""
        return component in self._added

    def has_changed(self, component: Component, attribute: str) -> bool:
        """Return whether this edit changed an attribute of a component that the input had."""
        return attribute in self.edits.changed.get(component, ())

    def is_fixed(self, component: Component, attribute: str) -> bool:
        """Return whether the user's facts give `attribute` of `component`, so that no other source may change it."""
        return (component, attribute) in self._fixed

    def provenance_of(self, component: Component, attribute: str) -> Provenance | None:
        """Return the evidence for the value that this draft gave `attribute` of `component`, or `None`.

        The evidence is kept only if `records_all` is set.
        """
        return self._provenance.get((component, attribute))

    def asks(self, rule_id: str) -> bool:
        """Return whether one of the draft's standards has the rule `rule_id`, whether as required or as optional."""
        return rule_id in self._requirements

    def requires(self, rule_id: str) -> bool:
        """Return whether a breach of this rule is an error under one of the standards."""
        return any(requirement.level is Severity.ERROR for requirement in self._requirements.get(rule_id, ()))

    def rules_that_exempt(self, kind: Kind) -> frozenset[str]:
        """Return the ids of the rules that none of the standards applies to a component of this `kind`."""
        sample = Component(declared_kind=kind)
        survey = Survey(Sbom(self.target, {}, entries=[sample]), {})
        rule_ids = []
        for rule_id, requirements in self._requirements.items():
            required = [requirement for requirement in requirements if requirement.level is Severity.ERROR]
            if not any(requirement.on.select(survey) for requirement in required):
                rule_ids.append(rule_id)
        return frozenset(rule_ids)

    def rejects(self, component: Component, rule_id: str) -> bool:
        """Return whether `component` fails the rule `rule_id` under at least one of the draft's standards."""
        return rule_id in self._requirements and self._rejections(component, rule_id) > 0

    def helps(self, component: Component, rule_id: str, **values: Any) -> bool:
        """Return whether setting the attributes in `values` would make `component` pass `rule_id` more often.

        That is so if fewer of the draft's standards would reject the component. The component is not changed.
        """
        return self._rejections(replace(component, **values), rule_id) < self._rejections(component, rule_id)

    def _rejections(self, component: Component, rule_id: str) -> int:
        """Return how many of the standards' requirements for the rule `rule_id` reject `component`."""
        number = 0
        for requirement in self._requirements.get(rule_id, ()):
            check = requirement.check.on_component
            problem = check and check(component, self._survey)
            # A problem that the check itself marks as less than an error is no rejection.
            if problem and problem.severity in (None, Severity.ERROR):
                number += 1
        return number

    # Changes

    def set(self, component: Component, attribute: str, value: Any, provenance: Provenance, field: str = "") -> None:
        """Set `attribute` of `component` to `value`, and record the repair for the report.

        Nothing happens if the value is unchanged, or would replace a fact. If the value is inferred and `may_infer` is
        off, it is not written; for a package, it becomes a suggestion in the to-do file. `field` overrides the name in
        the report, such as `homepage` for the attribute `links`.
        """
        old = getattr(component, attribute)
        if value == old:
            return
        if self.is_fixed(component, attribute) and provenance.source is not Source.FACTS:
            return
        field = field or _FIELD_NAMES.get(attribute, attribute)
        if provenance.is_inferred and not self.may_infer:
            if component.purpose != "file":
                self.suggest(component, field, f"{show(value)}, inferred from {provenance.detail}")
            return
        setattr(component, attribute, value)
        if component not in self._added:
            self.mark_changed(component, attribute)
        if self.records_all:
            self._provenance[component, attribute] = provenance
        if self._is_worth_recording(component, field, provenance):
            self.record(component, field, *_difference(old, value), provenance)

    def _is_worth_recording(self, component: Component, field: str, provenance: Provenance) -> bool:
        """Return whether the report should list this repair.

        For a component that this edit added, the report normally lists only the licence and the creator, and not even
        those for a file that takes them from its package.
        """
        if self.records_all or component not in self._added or component in self.sbom.primaries:
            return True
        is_inherited = component.purpose == "file" and provenance.source is Source.DOCUMENT
        return field in _ALWAYS_RECORDED and not is_inherited

    def mark_fixed(self, component: Component, attribute: str) -> None:
        """Note that the user's facts give `attribute` of `component`. From now on, only a fact can change it."""
        self._fixed.add((component, attribute))

    def confirm_license_kind(self, component: Component) -> None:
        """Note that a component's licence is now known to be its distribution licence."""
        component.license_kind_assumed = False

    def rewrite(self, component: Component, attribute: str, what: str, provenance: Provenance) -> None:
        """Have `attribute` written to the output again, because its value is right but in the wrong form or field.

        `what` describes the repair for the report, such as "the purl in its own field".
        """
        self.mark_changed(component, attribute)
        self.record(component, _FIELD_NAMES.get(attribute, attribute), None, what, provenance)

    def mark_changed(self, component: Component, attribute: str) -> None:
        """Mark `attribute` of `component` as changed, so that the writer updates it in the input's parsed JSON."""
        self.edits.changed.setdefault(component, set()).add(attribute)

    def set_on_sbom(self, attribute: str, value: Any, provenance: Provenance, field: str) -> None:
        """Set an attribute of the document and record the repair."""
        old = getattr(self.sbom, attribute)
        if value != old:
            setattr(self.sbom, attribute, value)
            self.edits.document.add(attribute)
            self.record(None, field, old, value, provenance)

    def define_licenses(self, definitions: Iterable[CustomLicense]) -> None:
        """Add the definitions of those `LicenseRef-`s that the SBOM does not define yet."""
        for definition in definitions:
            if all(known.id != definition.id for known in self.sbom.custom_licenses):
                self.sbom.custom_licenses += (definition,)

    def add(self, component: Component, wished_ref: str, provenance: Provenance, field: str = "component") -> Component:
        """Add `component` to the SBOM, with `wished_ref` as its preferred id, and return the component.

        `provenance` says where the component and the values that it already has came from, such as a shipped file.
        """
        component.ref = wished_ref
        self._added[component] = provenance
        self.sbom.entries.append(component)
        self.edits.added.append(component)
        if self.records_additions:
            self.record(component, field, None, component.name, provenance)
        return component

    def link(self, edge: Edge, provenance: Provenance | None = None) -> None:
        """Add a relationship to the SBOM. The report lists it if `provenance` is given or `records_all` is set."""
        self.sbom.edges.append(edge)
        self.edits.edges.append(edge)
        if provenance is None and self.records_all:
            provenance = self._added.get(edge.target) or self._added.get(edge.source) or _RECORDED_BY_FILE
        if provenance:
            self.record(edge.source, "edges", None, f"{edge.relation} {edge.target.name}", provenance)

    def remove(self, entries: Sequence[Component], provenance: Provenance, field: str) -> None:
        """Remove `entries`, which the input had, with their edges. `field` names the removal in the report."""
        for entry in entries:
            self.record(entry, field, entry, None, provenance)
        self.edits.removed += entries
        removed = set(entries)
        self.sbom.entries[:] = [entry for entry in self.sbom.entries if entry not in removed]
        self.sbom.edges[:] = [edge for edge in self.sbom.edges if removed.isdisjoint((edge.source, edge.target))]

    def keep_only(self, kept: Collection[Component]) -> None:
        """Remove every component that is not in `kept`, with its edges. Use this only on a newly created SBOM."""
        self.sbom.entries = [entry for entry in self.sbom.entries if entry in kept]
        self.sbom.edges = [edge for edge in self.sbom.edges if edge.source in kept and edge.target in kept]

    # The report

    def record(self, component: Component | None, field: str, old: object, new: object, provenance: Provenance) -> None:
        """Add a repair to the report. `component` is `None` for the document itself."""
        subject = Subject(component.ref, component.name, component.version) if component else None
        repair = Repair(
            subject, field, show(old), show(new), provenance.source, provenance.detail, provenance.is_inferred
        )
        self.repairs.append(repair)

    def record_the_rest(self) -> None:
        """Record the values that components had when they were added, if `records_all` is set."""
        if not self.records_all:
            return
        for component, provenance in self._added.items():
            for attribute in _GIVEN_WHEN_ADDED:
                value = getattr(component, attribute)
                if value and (component, attribute) not in self._provenance:
                    self.record(component, _FIELD_NAMES.get(attribute, attribute), None, value, provenance)

    def suggest(self, component: Component, key: str, hint: str) -> None:
        """Store `hint` as a suggested answer, in case the to-do file asks the user for `key` of `component`.

        `key` is a key of the facts file, such as `license`. Only the first suggestion for a key is kept.
        """
        self.hints.suggestions.setdefault((component.name, component.version), {}).setdefault(key, hint)

    def notify(self, severity: Severity, kind: NoticeKind, message: str) -> None:
        self.notices.append(Notice(severity, kind, message))

    def report_unmatched_fact(self, message: str) -> None:
        """Report that a value in the user's facts file was not used: as a warning, or in strict mode as an error."""
        self.notify(Severity.ERROR if self.is_strict else Severity.WARNING, NoticeKind.UNMATCHED, message)

    def release(self) -> None:
        """Drop the SBOM after writing, to free memory for parsing the output. Repairs and notices are kept."""
        self.sbom = Sbom(self.sbom.format, {})
        self.edits = Edits()
        self._survey = Survey(self.sbom, {})
        self._added = {}
        self._provenance = {}
        self._fixed = set()


def _difference(old: object, new: object) -> tuple[object, object]:
    """Return the old and the new value as the report shows them.

    If both are tuples, only the removed and the added items are returned. If no item was added, the whole new tuple is
    returned.
    """
    if not isinstance(old, tuple) or not isinstance(new, tuple):
        return old, new
    removed = tuple(entry for entry in old if entry not in new)
    added = tuple(entry for entry in new if entry not in old)
    return removed, added or new


def label(component: Component) -> str:
    """Return what a component is called in messages: its name and version."""
    return " ".join(filter(None, (component.name or component.ref, component.version)))


def show(value: object) -> str | None:
    """Return a value of the model as text for the report."""
    match value:
        case None:
            return None
        case tuple():
            return "; ".join(filter(None, map(show, value))) or None
        case Party():
            addresses = [f"<{address}>" for address in value.emails + value.urls]
            return " ".join(filter(None, (value.name, *addresses)))
        case License():
            return value.text or value.url
        case Hash():
            return f"{value.algorithm} {value.value}"
        case Identifier():
            return value.value
        case Link():
            return value.url
        case SourcePackage():
            return " ".join(filter(None, (value.name, value.version)))
        case Component():
            return label(value)
    return str(value)
