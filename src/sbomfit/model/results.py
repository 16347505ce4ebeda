"""The result of a check. The attribute names are the keys of the JSON report."""

from enum import StrEnum

from msgspec import Struct

from sbomfit.model.severity import Severity


class Status(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    WARN = "warn"
    NOT_APPLICABLE = "not-applicable"
    UNCHECKED = "unchecked"


class Subject(Struct, frozen=True, gc=False):
    """The component that a finding is about."""

    ref: str | None
    name: str | None
    version: str | None


class Finding(Struct, frozen=True, gc=False):
    severity: Severity
    component: Subject | None
    pointer: str
    """A JSON pointer into the document's JSON form."""
    message: str
    waived: str | None = None
    """The reason, if the policy has a waiver for it."""


class RuleResult(Struct, frozen=True):
    id: str
    clause: str
    status: Status
    checked: int
    """How many components were judged; 1 for a rule on the document."""
    requirement: str
    remedy: str
    field: str | None
    """Where the value goes in this document's format."""
    reason: str | None
    """Why the status is `unchecked`."""
    findings: list[Finding]


class Result(Struct, frozen=True):
    """The verdict of one standard on one SBOM."""

    standard: str
    title: str
    conformant: bool
    score: float
    caveat: str | None
    rules: list[RuleResult]

    def __repr__(self) -> str:
        failing = [rule.id for rule in self.rules if rule.status is Status.FAIL]
        return f"<Result {self.standard}: {'fails ' + ', '.join(failing) if failing else 'conforms'}>"


class DocumentReport(Struct, frozen=True):
    """One input: either the error that kept it from being read, or what it is and how it fared."""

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
    """About the facts file, not the SBOM."""
    results: tuple[Result, ...] = ()
