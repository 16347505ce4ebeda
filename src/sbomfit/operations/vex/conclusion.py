"""An assessment while `vex` works on it. Statements, records and the user's answers each add to it in turn."""

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.advisories.statement import Impact, Reasons
from sbomfit.advisories.triage import Answer
from sbomfit.model.component import Component
from sbomfit.model.sbom import Sbom
from sbomfit.operations.vex.results import Assessment


class Conclusion(Struct, frozen=True):
    """An assessment, with the component itself and what else the later steps need."""

    assessment: Assessment
    component: Component
    sbom: Sbom
    """The SBOM that lists the component."""
    names: frozenset[str]
    """The ids by which a statement or an answer can name the whole vulnerability."""
    reasons: Reasons = Reasons()
    is_certain: bool = False
    """Whether a statement certainly applies to the component, wherever the product uses it."""
    is_on_product: bool = False
    """Whether the status was stated for this very product, and not for the component in general."""
    answer: Answer | None = None

    def with_status(self, status: Impact, reasons: Reasons, source: str) -> "Conclusion":
        """Return this conclusion with a status that was stated for the product, and that holds without conditions."""
        assessment = replace(
            self.assessment, status=status, detail=reasons.detail, source=source, versions=None, condition=None
        )
        return replace(self, assessment=assessment, reasons=reasons, is_certain=True, is_on_product=True)
