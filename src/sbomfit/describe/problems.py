"""Reporting shipped files that could not be read, or that differ from the checksum in their package's metadata."""

from sbomfit.describe.scope import Scope
from sbomfit.edit.draft import Draft
from sbomfit.identity.packages import name_of
from sbomfit.inventory import Inventory
from sbomfit.inventory.owners.ownership import Relation
from sbomfit.model.results.notices import NoticeKind, unreadable
from sbomfit.model.results.severity import Severity


def report_inventory(draft: Draft, inventory: Inventory, scope: Scope) -> None:
    """Report all that went wrong while the delivery and the environment were read."""
    draft.notices += inventory.notices
    environment = inventory.dependencies.runtime.environment
    if environment:
        draft.notices += map(unreadable, environment.problems)
    if not inventory.scan.is_whole and scope.must_be_whole:
        message = "some shipped files could not be read, and may be missing from the SBOM"
        draft.notify(Severity.ERROR, NoticeKind.UNREADABLE, message)
    for file, ownership in inventory.owners.ownerships.items():
        if ownership.relation is Relation.ALTERED and ownership.package and file.is_executable_or_archive:
            message = (
                f"{file.path} does not have the checksum that {name_of(ownership.package.id)} recorded for it, "
                "so it does not get that package's creator and licence"
            )
            draft.notify(Severity.WARNING, NoticeKind.ALTERED, message)
