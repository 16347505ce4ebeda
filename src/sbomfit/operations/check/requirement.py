"""Evaluating one requirement of a standard: its findings and its status."""

from itertools import compress, repeat, starmap

from msgspec import Struct

from sbomfit.model.component import Component
from sbomfit.model.results.findings import Absence, Finding, RuleResult, Status, Subject
from sbomfit.model.results.problem import Problem, Shortfall
from sbomfit.model.results.severity import Severity
from sbomfit.model.values import count
from sbomfit.rules.base import ALLOWED_UNKNOWN, OnComponent, OnDocument
from sbomfit.rules.survey import Survey
from sbomfit.standards.table import Requirement

_FAMILIES = ("cyclonedx", "spdx2", "spdx3")
"""The order of the formats in `Rule.fields` and `Rule.how`."""


class Examined(Struct, frozen=True):
    """All components that a rule was applied to, including those that passed, which a `RuleResult` omits."""

    level: Severity | None
    components: list[Component]
    stated_unknown: list[Component]
    beyond_format: list[Component]
    """The components that fail because the SBOM's format has no field for the value. They share one finding."""


class Evaluation:
    """The evaluation of one requirement of a standard against one SBOM, which collects the findings.

    Attributes:
        findings: What is wrong.
        checked: How many components were checked; 1 for a check of the whole document.
        stated_unknowns: How many values meet the requirement only by being stated as unknown.
        examined: The components that were checked, or `None` for a check of the whole document.
        undecided: Why the SBOM alone cannot show that the requirement is met, if it cannot.
    """

    def __init__(self, survey: Survey, requirement: Requirement) -> None:
        self.survey = survey
        self.requirement = requirement
        self.findings: list[Finding] = []
        self.checked = 0
        self.stated_unknowns = 0
        self.examined: Examined | None = None
        self.undecided: str | None = None
        cannot_hold = survey.sbom.format.cannot_hold
        # True if the SBOM's format has no field for the value that the standard asks for.
        self._is_beyond_format = requirement.check.needs in cannot_hold and requirement.level is not None

    def run(self, external_problems: list[Problem] | None) -> RuleResult:
        """Run the requirement's checks on the document and on its components, and return the rule's result.

        A requirement that does not apply to this SBOM is skipped. `external_problems` holds the problems found in
        signatures or linked SBOMs, which become findings too. It is `None` if those were not examined, and the rule may
        then remain unchecked.
        """
        check = self.requirement.check
        if check.applies and not check.applies(self.survey):
            return self._result()
        if check.on_document:
            self._check_document(check.on_document)
        if check.on_component:
            self._check_components(check.on_component)
        elif self._is_beyond_format and self.findings:
            # The format has no field for the value, so one finding that says so replaces the others.
            self.findings = [self._format_finding()]
        if external_problems is not None:
            self.findings += [_finding(problem, None, self.requirement.level) for problem in external_problems]
            self.checked = 1
        elif check.undecided:
            self.undecided = check.undecided(self.survey)
        return self._result()

    def _check_document(self, on_document: OnDocument) -> None:
        self.checked = 1
        for problem in on_document(self.survey):
            self.findings.append(_finding(problem, problem.component, self.requirement.level))
            if problem.keyword is Shortfall.STATED_UNKNOWN:
                self.stated_unknowns += 1

    def _check_components(self, on_component: OnComponent) -> None:
        """Run the check `on_component` on each component that the requirement covers, and collect the findings.

        Values that are stated as unknown are counted. If the SBOM's format has no field for the required value, all
        failures are replaced by a single finding that says so.
        """
        survey = self.survey
        checked: list[Component] = []
        unknown = []
        failures = []
        for components, level in self._components_by_level():
            checked = checked + components if checked else components  # a single group is not copied
            problems = list(map(on_component, components, repeat(survey)))
            for component, problem in compress(zip(components, problems, strict=True), problems):
                assert problem
                if problem.keyword is Shortfall.STATED_UNKNOWN:
                    unknown.append(component)
                # An unknown value that the standard accepts is counted above, but is no failure.
                if problem is not ALLOWED_UNKNOWN:
                    failures.append((problem, component, level))

        beyond_format = []
        if self._is_beyond_format and failures:
            beyond_format = [component for _, component, _ in failures]
            self.findings = [self._format_finding(len(failures))]
        else:
            self.findings += starmap(_finding, failures)
        self.checked = len(checked)
        self.stated_unknowns += len(unknown)
        self.examined = Examined(self.requirement.level, checked, unknown, beyond_format)

    def _components_by_level(self) -> list[tuple[list[Component], Severity | None]]:
        """Return the components to check, in groups with the severity that a failure has in each group.

        Components for which the standard only recommends the value form a second group, with warnings.
        """
        requirement = self.requirement
        required = requirement.on.select(self.survey)
        if not requirement.advised_on:
            return [(required, requirement.level)]
        is_required = set(required)
        advised = [entry for entry in requirement.advised_on.select(self.survey) if entry not in is_required]
        return [(required, requirement.level), (advised, Severity.WARNING)]

    def _format_finding(self, component_count: int = 0) -> Finding:
        """Return a finding that the SBOM's format has no field for the required value, naming formats that do."""
        feature = self.requirement.check.needs
        level = self.requirement.level
        assert feature and level
        what, able_formats = feature.value
        message = f"{self.survey.sbom.format} cannot state {what}"
        if component_count:
            message += f", which {count(component_count, 'component')} would need"
        return Absence(level, None, "", f"{message}; {able_formats} can")

    def _status(self) -> Status:
        """Return fail or warn if there are such findings, or else unchecked, pass or not applicable."""
        severities = {finding.severity for finding in self.findings}
        if Severity.ERROR in severities:
            return Status.FAIL
        if Severity.WARNING in severities:
            return Status.WARN
        if self.undecided:
            return Status.UNCHECKED
        if self.checked:
            return Status.PASS
        return Status.NOT_APPLICABLE

    def _result(self) -> RuleResult:
        """Return the rule's result, with the remedy and the field name that apply to the SBOM's format."""
        check = self.requirement.check
        family = _FAMILIES.index(self.survey.sbom.format.family)
        remedy = f"{check.remedy} {check.rule.how[family]}".strip()
        if self.findings and self._is_beyond_format:
            remedy = "Convert the SBOM to a format that can state this; `sbomfit fix` does that."
        status = self._status()
        return RuleResult(
            id=check.rule.id,
            clause=self.requirement.clause,
            status=status,
            checked=0 if status is Status.UNCHECKED else self.checked,
            requirement=self.requirement.asks,
            remedy=remedy,
            field=check.rule.fields[family] if check.rule.fields else None,
            reason=self.undecided,
            findings=self.findings,
        )


def _finding(problem: Problem, component: Component | None, level: Severity | None) -> Finding:
    """Return the problem as a finding. A problem without a severity gets the requirement's level."""
    severity = problem.severity or level or Severity.NOTE
    finding_type = Absence if problem.keyword is Shortfall.ABSENT else Finding
    if component is None:
        return finding_type(severity, None, problem.pointer, problem.message)
    subject = Subject(component.ref, component.name, component.version)
    return finding_type(severity, subject, component.pointer, problem.message)
