"""Working out what an SBOM's licences require: the conflicts, the source to offer, and the notices to ship."""

from typing import TYPE_CHECKING

from msgspec import Struct

from sbomfit.licensing.delivery import Delivery
from sbomfit.licensing.effect import net_effect
from sbomfit.licensing.findings import LicenseFinding, Topic
from sbomfit.licensing.notices import Attribution
from sbomfit.licensing.tables import CREDIT, osadl_source, scancode_source
from sbomfit.model.component import Component
from sbomfit.model.outline import full_name, title
from sbomfit.model.results.json_report import Json, attributes, report
from sbomfit.model.sbom import Sbom
from sbomfit.operations.arguments import FilePath, FilePaths, SbomOrPath, as_facts, as_path, as_paths, as_sbom

if TYPE_CHECKING:
    from sbomfit.facts import Facts, Values
    from sbomfit.inventory.scan.options import Progress

NO_LEGAL_ADVICE = "This report follows the SBOM's own statements and two published tables. It is no legal advice."


class Obligations(Struct, frozen=True, kw_only=True):
    """What the licences in an SBOM require.

    Attributes:
        product: The product's name and version.
        conflicts: Where no choice of licences lets a work be distributed.
        review: What the tables cannot decide.
        source_required: The names of the third parties' delivered components that are under copyleft.
        notices: With `notices=True`, each third party's delivered component with its licence texts. Otherwise empty.
        warnings: What could not be read, and the entries of the facts files that match nothing.
    """

    product: str
    conflicts: list[LicenseFinding]
    review: list[LicenseFinding]
    source_required: list[str]
    notices: list[Attribution]
    warnings: list[str]

    @property
    def without_text(self) -> list[str]:
        """The names of the components in `notices` whose own licence text was not found."""
        return list(dict.fromkeys(attribution.name for attribution in self.notices if attribution.missing))

    def to_dict(self) -> Json:
        """Return the JSON report of `licenses`. It does not have the licence texts."""
        fields = attributes(self, "product", "conflicts", "review", "source_required", "without_text", "warnings")
        return report(**fields, tables=[scancode_source(), osadl_source()], credit=CREDIT, note=NO_LEGAL_ADVICE)


def licenses(
    sbom: SbomOrPath,
    *,
    notices: bool = False,
    artifacts: FilePaths = (),
    evidence: FilePaths = (),
    local_caches: bool = False,
    environment: FilePath | None = None,
    facts: "Facts | FilePaths | None" = None,
    other_outputs: FilePaths = (),
    progress: "Progress | None" = None,
) -> Obligations:
    """Find the conflicts among an SBOM's licences, and collect the licence texts that must ship.

    Args:
        sbom: An `Sbom`, or the path of one.
        notices: Also collect each third party's licence and NOTICE files. The next four arguments say where.
        artifacts: The files or folders that are shipped.
        evidence: Vendor folders, caches and packages that the build used.
        local_caches: Also look in the current user's package caches.
        environment: The root of the system that libraries were linked or copied from.
        facts: `Facts`, or the paths of facts files. Their licences prevail over those in the SBOM.
        other_outputs: Files among the `artifacts` that are not shipped, such as earlier notices.
        progress: Called with the number of bytes read so far, and the total.

    Returns:
        The conflicts, what needs a review, whose source has to be offered, and the notices.

    Raises:
        ReadError: The SBOM or another input cannot be read.
        FactsError: A facts file is malformed, or names a licence file that cannot be read.
        UsageError: A path does not exist.
    """
    sbom = as_sbom(sbom)
    assigned: dict[Component, Values] = {}
    warnings: list[str] = []
    if facts is not None:
        from sbomfit.operations.licenses.with_facts import with_facts  # imported late: most runs have no facts

        facts = as_facts(facts)
        assigned, warnings = facts.assign(sbom, delivered=_seen_in_delivery(sbom))
        sbom, assigned = with_facts(sbom, assigned)
    delivery = Delivery(sbom)
    effect = net_effect(delivery)

    attributions = []
    if notices:
        # The readers of archives are slow to import.
        from sbomfit.operations.licenses.attributions import attributions_of
        from sbomfit.operations.licenses.sources import LicenseFileSearch, Places

        places = Places(
            artifacts=as_paths(artifacts, "artifacts"),
            evidence=as_paths(evidence, "evidence"),
            uses_local_caches=local_caches,
            environment=None if environment is None else as_path(environment, "environment"),
            ignored_files=(*as_paths(other_outputs, "other_outputs"), *filter(None, [sbom.path])),
            progress=progress,
        )
        search = LicenseFileSearch(sbom, delivery.third_parties, places, as_facts(facts))
        attributions = attributions_of(delivery, search, assigned)
        warnings += search.problems

    return Obligations(
        product=", ".join(map(title, sbom.primaries[:3])) or "this product",
        conflicts=[finding for finding in effect.findings if Topic(finding.topic).is_conflict],
        review=[finding for finding in effect.findings if not Topic(finding.topic).is_conflict],
        source_required=sorted({full_name(component) for component in effect.source_required}),
        notices=attributions,
        warnings=warnings,
    )


def _seen_in_delivery(sbom: Sbom) -> set[Component]:
    """Return the components that an earlier `fix` or `create` has found among the shipped files."""
    return {entry for entry in sbom.entries if entry.path or entry.files_digest or entry.declared_kind}
