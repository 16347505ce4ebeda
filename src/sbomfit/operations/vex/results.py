"""The result of `vex`."""

from msgspec import Struct, field

from sbomfit.advisories.statement import Impact
from sbomfit.advisories.triage import Answer
from sbomfit.model.results.json_report import Json, attributes, report


class Assessment(Struct, frozen=True):
    """The status of one vulnerability in one component.

    Attributes:
        vulnerability: The vulnerability's id, such as a CVE id.
        status: Whether the component is affected. An OSV record that nobody has answered gives `under_investigation`.
        component: The component's name and version. If nothing matches, the product that the statement names.
        versions: The versions that the status holds for, if the SBOM does not show which one the component has.
        path: The components that lead from the product to this component.
        detail: The justification, the action or the note that comes with the status.
        source: The file that the status comes from.
        reason: Why the statement or the answer matches nothing.
        condition: What else has to be true for the status to hold, where the SBOM does not show it.
        ref: The component's id in the SBOM.
        purl: The component's purl.
        ids: The OSV records by which the component's version is affected.
        fixed_in: The version that has the fix, by those records.
        known_exploited: The catalogue of known exploited vulnerabilities was given, and lists this one.
        aliases: The vulnerability's other ids.
        severity: The severity as the records state it: a word such as `HIGH`, a CVSS vector, or both.
        summary: The vulnerability in one line, from a record.
    """

    vulnerability: str
    status: Impact
    component: str
    versions: str | None
    path: list[str]
    detail: str | None
    source: str
    reason: str | None = None
    condition: str | None = None
    ref: str | None = None
    purl: str | None = None
    ids: list[str] = field(default_factory=list)
    fixed_in: str | None = None
    known_exploited: bool = False
    aliases: list[str] = field(default_factory=list)
    severity: str | None = None
    summary: str | None = None


class NotLookedUp(Struct, frozen=True):
    """A component that none of the given sources could speak of. It may have any vulnerability.

    Attributes:
        component: The component's name and version.
        ref: Its id in the SBOM.
        purl: Its purl.
        reason: Why it was not looked up, such as "it has no purl".
    """

    component: str
    ref: str | None
    purl: str | None
    reason: str


class Question(Struct, frozen=True):
    """One row of a triage to-do file: a vulnerability that is open in one package, in any of its versions."""

    match: str
    assessments: list[Assessment]
    answer: Answer | None = None
    """The user's answer so far. It leaves the vulnerability open."""

    @property
    def vulnerability(self) -> str:
        return self.assessments[0].vulnerability


class Exposure(Struct, frozen=True):
    """The result of `vex`: which vulnerabilities affect the SBOM's components.

    Attributes:
        may_be_affected: Some component is affected or under investigation.
        assessments: The status of each vulnerability in each component. Known exploited vulnerabilities come first.
        unmatched: The statements and the triage answers that match nothing.
        unfollowed: Links to SBOMs that were not searched.
        not_looked_up: The components that no given source could speak of.
        warnings: What was not read or not understood, such as a file of an unknown kind in a folder.
        content: The VEX document that `to` asks for. `dump` saves it. It is `None` without `to`, and for CSAF and
            OpenVEX if there is nothing to state.
    """

    assessments: list[Assessment]
    unmatched: list[Assessment]
    unfollowed: list[str] = field(default_factory=list)
    _only_counted: int = 0
    not_looked_up: list[NotLookedUp] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    content: bytes | None = None
    _record_count: int = 0
    _unused_answers: list[Assessment] = field(default_factory=list)
    _questions: list[Question] = field(default_factory=list)

    @property
    def may_be_affected(self) -> bool:
        return any(assessment.status.is_open for assessment in self.assessments)

    def to_dict(self) -> Json:
        """Return the JSON report of `vex`."""
        names = ("may_be_affected", "assessments", "unmatched", "unfollowed", "not_looked_up", "warnings")
        return report(**attributes(self, *names))
