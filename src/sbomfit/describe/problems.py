"""Reporting what could not be read, and what is not as its package recorded it."""

from collections.abc import Mapping, Sequence

from sbomfit.describe.scope import Scope
from sbomfit.edit.draft import Draft
from sbomfit.facts import Values
from sbomfit.identity.packages import name_of
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Item
from sbomfit.inventory.owners.ownership import Relation
from sbomfit.model.component import Component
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


def report_unopened(
    draft: Draft, unopened: Sequence[tuple[Component, Item]], assigned: Mapping[Component, Values], scope: Scope
) -> None:
    """Report each unopened item. It is an error if a standard asks for its contents and no fact accepts it."""
    for component, item in unopened:
        message = f"{item.path}: what it contains could not be listed"
        fact = assigned.get(component, {}).get("accept_unopened")
        if fact and fact.value:
            draft.notify(Severity.NOTE, NoticeKind.UNOPENED, f"{message}; {fact.source} accepts that")
        elif scope.must_open:
            remedy = "unpack it, or set accept_unopened = true for it in the facts"
            draft.notify(Severity.ERROR, NoticeKind.UNOPENED, f"{message}; {remedy}")
        else:
            draft.notify(Severity.WARNING, NoticeKind.UNOPENED, message)
