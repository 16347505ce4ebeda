"""The last step of `fix --strict`: comparing the repaired SBOM with the delivery, as its recipient will."""

from sbomfit.model.results.notices import Notice, NoticeKind
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.operations.verify_delivery import verify_delivery


def verification_errors(sbom: Sbom, path: str) -> list[Notice]:
    """Return an error for each reason why `verify --artifacts` would reject `sbom` for the delivery at `path`."""
    comparison = verify_delivery(sbom, path)
    findings = [f"{name} does not have the hash that the SBOM gives it" for name in comparison.differing]
    findings += [f"{name} has a hash in the SBOM, but is not in the delivery" for name in comparison.missing]
    findings += [f"{name} is in the delivery, but not in the SBOM" for name in comparison.unlisted]
    if comparison.is_void:
        findings.append("the SBOM has no hash of any shipped file")
    return [Notice(Severity.ERROR, NoticeKind.UNVERIFIED, f"verify would fail: {finding}") for finding in findings]
