"""The unexplained files: which of them the facts settle, and how the others are reported and asked about."""

from collections.abc import Mapping, Sequence

from msgspec import Struct

from sbomfit.describe.accepted import ancestors_of
from sbomfit.describe.layout import Layout
from sbomfit.describe.placement import Placement
from sbomfit.describe.scope import Scope
from sbomfit.ecosystems import ecosystem_for
from sbomfit.edit.draft import Draft
from sbomfit.edit.from_facts import stated_in
from sbomfit.edit.hints import OpenFile, folder_pattern
from sbomfit.facts import PRODUCT, Fact, Facts, Values
from sbomfit.facts.values import DATA
from sbomfit.identity.patterns import ALL_FILES_LOOSE
from sbomfit.inventory import Inventory
from sbomfit.inventory.account import Cause, UnexplainedItem
from sbomfit.inventory.items import Content, Item, ShippedFile
from sbomfit.model.component import Completeness, Component, Kind, Role
from sbomfit.model.purl import Purl
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.results.severity import Severity
from sbomfit.model.results.unexplained import Unexplained
from sbomfit.model.sbom import Sbom

_SETTLING_KEYS = {Cause.UNOPENED: "accept_unopened", Cause.NO_RECORD: "contents", Cause.UNKNOWN_KIND: "kind"}
_REMEDIES = {
    Cause.UNOPENED: "To go on without its contents, set accept_unopened = true for it in the facts",
    Cause.NO_RECORD: 'Declare each library with `inside` in the facts, or set contents = "complete" if there is none',
    Cause.UNKNOWN_KIND: 'Set kind = "data" for it in the facts, or kind = "file" if it is code',
}


class Candidate(Struct, frozen=True):
    """A file that the inventory cannot explain, with the facts that match its path or its name."""

    entry: UnexplainedItem
    path: str
    values: Values


class Candidates(Struct, frozen=True):
    """All such files. They are matched on their own, since most of them have no component when the facts are read."""

    files: Sequence[Candidate]
    unmatched_facts: Sequence[str] | None
    """The warnings of the facts that match none of them. `None` if there is no such file."""

    def roles_of_unknown_files(self) -> dict[Item, Role]:
        """Return how each binary file of no known kind is listed. One that the facts call data is left out."""
        roles = {}
        for candidate in self.files:
            kind = _value_of(candidate.values, "kind")
            if candidate.entry.cause is Cause.UNKNOWN_KIND and kind != DATA:
                roles[candidate.entry.item] = Role.COMPONENT if kind is Kind.FILE else Role.FILE_LISTING
        return roles


def find_candidates(draft: Draft, inventory: Inventory, layout: Layout, facts: Facts) -> Candidates:
    """Return the inventory's unexplained files, each with its path and its facts."""
    if not inventory.unexplained:
        return Candidates((), None)
    stand_ins = {}
    for entry in inventory.unexplained:
        path = path_of(entry, layout.locations)
        modified = entry.item.modified if isinstance(entry.item, ShippedFile) else None
        stand_ins[entry] = Component(name=path.rpartition("/")[2], version=modified, purpose="file", path=path)
    assigned, warnings = facts.assign(Sbom(draft.target, {}, entries=list(stand_ins.values())), ALL_FILES_LOOSE)
    files = [Candidate(entry, file.path or "", assigned.get(file, {})) for entry, file in stand_ins.items()]
    return Candidates(files, warnings)


def path_of(entry: UnexplainedItem, locations: Mapping[Item, str]) -> str:
    """Return the path of an unexplained file in the delivery. The delivery itself goes by its name."""
    location = locations.get(entry.item)
    if entry.database is None:
        return location or entry.item.filename
    return f"{location}!/{entry.database}" if location else entry.database


def report_unexplained(
    draft: Draft,
    inventory: Inventory,
    candidates: Candidates,
    placement: Placement,
    assigned: Mapping[Component, Values],
    scope: Scope,
) -> None:
    """Report each file that no fact settles, ask about it, and take back that what holds it is complete."""
    if not candidates.files:
        return
    components_of: dict[Item, list[Component]] = {}
    for component, item in placement.items.items():
        components_of.setdefault(item, []).append(component)

    unsettled = []
    for candidate in candidates.files:
        entry = candidate.entry
        components = _components_for(entry, components_of, inventory)
        own_facts = [assigned.get(component, {}) for component in components]
        fact = _settling_fact(entry.cause, [*own_facts, candidate.values])
        if entry.cause is Cause.UNOPENED:  # whatever the facts say, its contents are not listed
            _take_back_completeness(draft, components_of.get(entry.item, ()), entry)
        if fact:
            _settle(draft, entry, components, fact)
        elif not _is_stated_complete(draft, entry, components):
            is_product = entry.database is None and any(one in draft.sbom.primaries for one in components)
            _report(draft, candidate, is_product and entry.item in components_of, scope)
            unsettled.append(entry)

    _take_back_from_parents(draft, inventory, unsettled, components_of)
    if any(isinstance(entry.item, ShippedFile) and entry.item.content is Content.BUNDLE for entry in unsettled):
        _doubt_outside_packages(draft)


def _components_for(
    entry: UnexplainedItem, components_of: Mapping[Item, list[Component]], inventory: Inventory
) -> list[Component]:
    """Return the components whose facts can settle a file. A package answers for its unlisted archives."""
    item = entry.item
    while item not in components_of and entry.cause is Cause.UNOPENED and item in inventory.parents:
        item = inventory.parents[item]
    if item is not entry.item and not inventory.package(item):
        return []
    return components_of.get(item, [])


def _value_of(values: Values, key: str) -> object:
    fact = values.get(key)
    return fact.value if fact else None


def _settling_fact(cause: Cause, all_values: Sequence[Values]) -> Fact | None:
    for values in all_values:
        fact = values.get(_SETTLING_KEYS[cause])
        if fact and fact.value and (cause is not Cause.UNKNOWN_KIND or fact.value in (DATA, Kind.FILE)):
            return fact
    return None


def _settle(draft: Draft, entry: UnexplainedItem, components: Sequence[Component], fact: Fact) -> None:
    """Record the answer to a file's question. A pattern may have matched the file, and not its component."""
    if entry.cause is Cause.UNOPENED:
        message = f"{_shown(entry)}: {entry.reason}. {fact.source} accepts that"
        draft.notify(Severity.NOTE, NoticeKind.UNOPENED, message)
    elif entry.cause is Cause.NO_RECORD:
        for component in components:
            draft.set(component, "contents", fact.value, stated_in(fact))


def _is_stated_complete(draft: Draft, entry: UnexplainedItem, components: Sequence[Component]) -> bool:
    """Return whether the input already says that nothing more is built into a program, as after an earlier answer."""
    if entry.cause is not Cause.NO_RECORD:
        return False
    listed = [one for one in components if not draft.is_added(one) and not draft.has_changed(one, "contents")]
    return any(component.contents is Completeness.COMPLETE for component in listed)


def _report(draft: Draft, candidate: Candidate, is_product: bool, scope: Scope) -> None:
    entry = candidate.entry
    is_unopened = entry.cause is Cause.UNOPENED
    is_error = draft.is_strict or (is_unopened and scope.must_open)
    severity = Severity.ERROR if is_error else Severity.WARNING
    kind = NoticeKind.UNOPENED if is_unopened else NoticeKind.UNEXPLAINED
    draft.notify(severity, kind, f"{_shown(entry)}: {entry.reason}. {_REMEDIES[entry.cause]}")
    draft.unexplained.append(Unexplained(candidate.path, entry.reason))
    match = PRODUCT if is_product else folder_pattern(candidate.path)
    draft.hints.open_files.append(OpenFile(match, _SETTLING_KEYS[entry.cause], candidate.path, entry.reason))


def _shown(entry: UnexplainedItem) -> str:
    if entry.database is None:
        return entry.item.path
    separator = "!/" if isinstance(entry.item, ShippedFile) else "/"
    return f"{entry.item.path}{separator}{entry.database}"


def _take_back_from_parents(
    draft: Draft,
    inventory: Inventory,
    unsettled: Sequence[UnexplainedItem],
    components_of: Mapping[Item, list[Component]],
) -> None:
    """State as unknown the contents of each unsettled file that has any, and of all that holds one."""
    seen: set[Item] = set()
    for entry in unsettled:
        for item in [entry.item, *ancestors_of({entry.item}, inventory)]:
            if item not in seen:
                seen.add(item)
                _take_back_completeness(draft, components_of.get(item, ()), entry)


def _take_back_completeness(draft: Draft, components: Sequence[Component], entry: UnexplainedItem) -> None:
    provenance = Provenance(Source.UNKNOWN, f"{_shown(entry)} is unexplained")
    for component in components:
        if component.contents is Completeness.COMPLETE:
            draft.set(component, "contents", Completeness.UNKNOWN, provenance)


def _doubt_outside_packages(draft: Draft) -> None:
    """Warn that a dependency which is not installed may be built into one of the unexplained bundles."""
    outside = [component for component in draft.edits.added if component.declared_kind is Kind.IDENTIFIED]
    names = [one.name or "" for one in outside if ecosystem_for(Purl(one.purl).type).has_bundles]
    if names:
        message = (
            f"listed as not delivered, since they are not installed: {', '.join(names)}. "
            "They may be built into an unexplained bundle. If so, build with source maps, or declare them with `inside`"
        )
        draft.notify(Severity.WARNING, NoticeKind.ASSUMPTION, message)
