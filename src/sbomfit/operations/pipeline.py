"""The steps that `fix` and `create` share: scan all inputs first, and then fill in the SBOM."""

from collections.abc import Sequence

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.describe import describe
from sbomfit.describe.preparation import Preparation, algorithms_for, file_lists_in, prepare
from sbomfit.describe.scope import Scope
from sbomfit.describe.verification_codes import needs_verification_codes
from sbomfit.edit.draft import Draft
from sbomfit.errors import ReadError
from sbomfit.facts import Facts
from sbomfit.inventory import Inventory, take_inventory
from sbomfit.inventory.environment import Environment, read_environment
from sbomfit.inventory.evidence.discovery import open_evidence
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.scan.options import Progress, ScanOptions
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.severity import Severity

BASIS = "bsi-2.1"
"""The standard that defines the SBOM of a delivery item."""


class Inputs(Struct, frozen=True, kw_only=True):
    """The user's inputs to `fix` or `create` other than the SBOM, such as the shipped files and the facts file."""

    artifacts: Sequence[str]
    scan_options: ScanOptions
    """The pipeline adds the hash algorithms that the SBOM uses."""
    evidence: Sequence[str]
    uses_local_caches: bool
    environment: str | None
    facts: Facts
    progress: Progress | None


class Delivery(Struct, frozen=True):
    """What was learnt from the shipped files, and the evidence that was opened for it."""

    inventory: Inventory
    evidence: Evidence


def complete(draft: Draft, inputs: Inputs, scope: Scope, delivery: Delivery | None = None) -> None:
    """Fill in the draft from the SBOM itself, the shipped files, the build's lock files and caches, and the facts file.

    The shipped files are read unless `delivery` is given. Raise the errors of `prepare` and of `read_delivery`.
    """
    if inputs.environment is None and scope.follows_environment:
        message = "without --environment, undelivered dependencies are not followed; give the target system's root"
        draft.notify(Severity.WARNING, NoticeKind.ASSUMPTION, message)
    preparation = prepare(draft, inputs.facts, scope)
    delivery = delivery or read_delivery(draft, preparation, inputs, scope)
    describe(draft, delivery.inventory, delivery.evidence, inputs.facts, preparation, scope)


def read_delivery(draft: Draft, preparation: Preparation, inputs: Inputs, scope: Scope) -> Delivery:
    """Read the shipped files, the evidence and the environment. The draft only says which hashes and files it needs.

    Raises:
        UsageError: A path does not exist.
        ReadError: A path may not be opened, or there is nothing to describe.
    """
    environment = _environment(draft, inputs.environment, scope)
    # "Evidence" is what the build used but does not ship: caches, vendor folders and lock files.
    evidence = open_evidence(inputs.evidence, inputs.uses_local_caches, environment)
    paths = [*inputs.artifacts, *preparation.named_files.values()]
    digests_all_files = needs_verification_codes(draft)
    inventory = take_inventory(
        paths,
        replace(inputs.scan_options, algorithms=algorithms_for(draft), digests_all_files=digests_all_files),
        evidence=evidence,
        environment=environment,
        file_lists=file_lists_in(draft) if paths else (),
        declarations=inputs.facts.declarations,
        progress=inputs.progress,
    )
    # No path could be scanned and the SBOM is empty, so report the scan's first problem.
    if paths and not inventory.roots and not draft.sbom.entries:
        raise ReadError(inventory.scan.problems[0])
    return Delivery(inventory, evidence)


def _environment(draft: Draft, root: str | None, scope: Scope) -> Environment | None:
    """Read the packages that are installed on the `--environment` system. Return `None` without its `root`."""
    if root is None:
        return None
    # BSI 2.1 asks for no licence of what lies outside the delivery. Other standards do.
    with_licenses = scope.follows_environment or any(standard.id != BASIS for standard in draft.standards)
    return read_environment(root, with_licenses)
