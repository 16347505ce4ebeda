"""Requirements that cannot be checked from an SBOM file, such as how the SBOM is delivered.

Reports list them as `unchecked`, so that a report covers the whole standard.
"""

from collections.abc import Iterator

from sbomfit.model.results.problem import Problem
from sbomfit.rules.base import Check, OnDocument, Rule, doubt
from sbomfit.rules.survey import Survey


def _duty(rule_id: str, summary: str, reason: str, on_document: OnDocument | None = None) -> Check:
    """Return a check that is reported as `unchecked`, for a requirement that the SBOM file cannot prove.

    `reason` tells the user why not. `on_document` may still warn about signs that the requirement is not met.
    """
    return Check(
        Rule(rule_id, summary, reason),
        "sbomfit cannot check this requirement. Confirm that your own process meets it.",
        on_document=on_document,
        undecided=lambda _: reason,
    )


def _made_before_the_build(survey: Survey) -> Iterator[Problem]:
    """Yield a warning if the SBOM's only types are `design` or `source`, which come before the build."""
    types = survey.sbom.types
    if types and set(types) <= {"design", "source"}:
        yield doubt(f"the SBOM's type is {types[0]}, so it was made before the build", survey.sbom.metadata_pointer)


one_per_release = _duty(
    "sbom-frequency",
    "Each release has its own SBOM, which is reissued when it is corrected.",
    "One SBOM cannot show whether the other releases have SBOMs too.",
)
made_in_build = _duty(
    "sbom-build-time",
    "The SBOM contains the information that was available when the software was built.",
    "The file cannot prove that it was made during the build, even if it states the SBOM type 'build'.",
    _made_before_the_build,
)
software_version = _duty(
    "sbom-software-version",
    "The SPDX CreatorComment field gives the version of the software that the SBOM describes.",
    "The Telco guide gives no syntax for the software version in CreatorComment, and its examples omit it.",
)
coverage = _duty(
    "component-coverage",
    "Everything that is delivered is listed, or declared as a known unknown.",
    "Only the delivered files can show what is missing; `sbomfit verify` compares them with the SBOM.",
)
true_to_origin = _duty(
    "component-fidelity",
    "Names, versions and suppliers match the components that are really used, as their creators gave them.",
    "Only the components themselves can show whether the SBOM's values are true.",
)
consistency = _duty(
    "sbom-consistency",
    "Optional information in the SBOM does not contradict the rest of the SBOM.",
    "sbomfit finds contradictions in hashes and repeated properties, but not in free text or other extensions.",
)
all_identifiers = _duty(
    "component-all-identifiers",
    "Each component lists all the global identifiers that exist for it.",
    "The SBOM does not show whether a component has identifiers besides those listed.",
)
separate_instances = _duty(
    "component-instances",
    "Instances of a component that differ in their metadata are listed separately.",
    "The SBOM does not show whether one listed component stands for several instances.",
)
license_matching = _duty(
    "license-matching",
    "Each licence identifier is the one that the licence's text matches.",
    "Only the components' licence texts can show whether the identifiers are right.",
)
license_terms = _duty(
    "license-attestation",
    "The SBOM attests to each component's licence text and to its concluded licence terms.",
    "The standard does not say what a licence attestation looks like, so sbomfit cannot check for one.",
)
unknowns = _duty(
    "stated-unknowns",
    "Values are declared unknown or withheld only where that is necessary.",
    "The SBOM does not show whether an unknown value could have been found, or why a value was withheld.",
)
upstream_sboms = _duty(
    "upstream-sboms",
    "SBOMs of upstream components are obtained from their suppliers, or produced.",
    "This depends on how your organisation works, which the SBOM does not show.",
)
dynamic_dependencies = _duty(
    "dynamic-dependencies",
    "Dynamically loaded and remote dependencies are identified.",
    "Only the running product can show what it loads or calls.",
)
delivery = _duty(
    "sbom-delivery",
    "The SBOM reaches its recipients in time, and in the way that the standard prescribes.",
    "The SBOM does not show how or when it is delivered.",
)
access = _duty(
    "sbom-access",
    "The terms of access to the SBOM are stated, and let recipients use it as the standard requires.",
    "The terms of access to an SBOM are set in contracts, not in the SBOM itself.",
)
encryption = _duty(
    "sbom-encryption",
    "The SBOM is encrypted at rest and in transit, and access to it and its keys is controlled.",
    "The SBOM does not show how it is stored or sent.",
)
corrections = _duty(
    "sbom-corrections",
    "Mistakes in an SBOM are corrected promptly, and corrections are accepted.",
    "This depends on how your organisation works, which the SBOM does not show.",
)
