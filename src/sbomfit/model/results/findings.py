"""The result of a check. The attribute names are the keys of the JSON report."""

from enum import StrEnum

from msgspec import Struct

from sbomfit.model.results.json_report import Json, as_json
from sbomfit.model.results.severity import Severity
from sbomfit.model.values import count


class Status(StrEnum):
    """The outcome of a rule: `pass`, `fail`, `warn`, `not-applicable`, or `unchecked` if an SBOM cannot prove it."""

    PASS = "pass"
    FAIL = "fail"
    WARN = "warn"
    NOT_APPLICABLE = "not-applicable"
    UNCHECKED = "unchecked"


class Subject(Struct, frozen=True, gc=False):
    """The component that a finding or repair is about.

    Attributes:
        ref: The component's id in the SBOM.
        name: The component's name.
        version: The component's version.
    """

    ref: str | None
    name: str | None
    version: str | None


class Finding(Struct, frozen=True, gc=False):
    """One error, warning or note that a rule reported about an SBOM.

    Attributes:
        severity: An error makes the rule fail.
        component: The component that the finding is about; `None` for the document as a whole.
        pointer: A JSON pointer into the document's JSON form.
        message: What is wrong.
        waived: The waiver's reason, if your policy waives this finding.
    """

    severity: Severity
    component: Subject | None
    pointer: str
    message: str
    waived: str | None = None


class Absence(Finding, frozen=True, gc=False):
    """A finding that a value is left out, and not that it is wrong. In JSON it is like any other finding."""


class RuleResult(Struct, frozen=True):
    """How an SBOM fares under one rule of a standard.

    Attributes:
        id: The rule's id, which `sbomfit explain` takes.
        clause: The section of the standard that has the requirement.
        status: The outcome.
        checked: How many components were checked; 1 for a rule on the document.
        requirement: What the clause asks.
        remedy: What to do about a finding.
        field: Where the value goes in this document's format.
        reason: Why the status is `unchecked`.
        findings: What was found.
    """

    id: str
    clause: str
    status: Status
    checked: int
    requirement: str
    remedy: str
    field: str | None
    reason: str | None
    findings: list[Finding]


class Result(Struct, frozen=True):
    """The verdict of one standard on one SBOM.

    Attributes:
        standard: The standard's id.
        title: The standard's full name.
        conformant: No rule fails.
        score: From 0 to 10, by the share of each rule that is met.
        caveat: What limits the verdict, if anything.
        rules: Each rule's result.
        stated_unknowns: How many required values are only stated as unknown or withheld.
    """

    standard: str
    title: str
    conformant: bool
    score: float
    caveat: str | None
    rules: list[RuleResult]
    stated_unknowns: int = 0

    def __repr__(self) -> str:
        failing = [rule.id for rule in self.rules if rule.status is Status.FAIL]
        verdict = f"fails {', '.join(failing)}" if failing else "conforms"
        return f"<Result {self.standard}: {verdict}>"

    @property
    def reservation(self) -> str:
        """The words to put after "conforms", such as ", with 2 values stated as unknown". Empty if there are none."""
        if not self.conformant or not self.stated_unknowns:
            return ""
        return f", with {count(self.stated_unknowns, 'value')} stated as unknown"

    def to_dict(self) -> Json:
        """Return this result as it stands under `results` in the JSON report of `check`."""
        return as_json(self)


class DocumentReport(Struct, frozen=True):
    """The result of checking one file: its format and verdicts, or the error that kept it from being read."""

    path: str
    error: str | None = None
    format: str | None = None
    spec_version: str | None = None
    encoding: str | None = None
    valid: bool | None = None
    components: int | None = None
    envelopes: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """Warnings about the user's facts file, not about the SBOM."""
    results: tuple[Result, ...] = ()
