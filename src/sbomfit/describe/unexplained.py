"""Reporting unexplained files, unless the user's facts file answers for them.

A file is unexplained if it is an archive that cannot be opened, a program or bundle that does not say which libraries
are built into it, or a binary file of unknown type.
"""

from collections.abc import Mapping, Sequence

from msgspec import Struct

from sbomfit.describe.layout import Layout
from sbomfit.describe.placement import Placement
from sbomfit.describe.scope import Scope
from sbomfit.ecosystems import ecosystem_for
from sbomfit.edit.draft import Draft
from sbomfit.edit.from_facts import stated_in
from sbomfit.edit.hints import OpenFile
from sbomfit.facts import Fact, Facts, Values
from sbomfit.facts.values import DATA
from sbomfit.identity.patterns import ALL_FILES_LOOSE
from sbomfit.inventory import Inventory
from sbomfit.inventory.account import Cause, UnexplainedItem
from sbomfit.inventory.items import Content, Item, ShippedFile
from sbomfit.inventory.linking.owners import some_of
from sbomfit.model.component import Completeness, Component, Kind, Role
from sbomfit.model.purl import Purl
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.results.severity import Severity
from sbomfit.model.results.unexplained import Unexplained
from sbomfit.model.sbom import Sbom

_SETTLING_KEYS = {Cause.UNOPENED: "accept_unopened", Cause.NO_RECORD: "contents", Cause.UNKNOWN_KIND: "kind"}
_REMEDIES = {
    Cause.UNOPENED: "To go on without its contents, set accept_unopened = true for it in the facts file",
    Cause.NO_RECORD: 'Declare each library with `inside` in the facts, or set contents = "complete" if there is none',
    Cause.UNKNOWN_KIND: 'Set kind = "data" for it in the facts, or kind = "file" if it is code',
}


class Candidate(Struct, frozen=True):
    """An unexplained file, such as an unreadable archive, with the values that the user's facts file gives for it."""

    entry: UnexplainedItem
    path: str
    values: Values


class Candidates(Struct, frozen=True):
    """All unexplained files of a delivery, such as unreadable archives and binary files of unknown type.

    The user's facts are matched against these files separately, since most of them have no component yet.
    """

    files: Sequence[Candidate]
    unmatched_facts: Sequence[str] | None
    """A warning for each entry of the user's facts file that matches none of `files`. `None` if `files` is empty."""

    def roles_of_unknown_files(self) -> dict[Item, Role]:
        """Return how to list each binary file of unknown type in the SBOM.

        A file with `kind = "file"` in the user's facts becomes a component, and a file with `kind = "data"` is left
        out. Any other file is listed with only its path and hashes.
        """
        roles = {}
        for candidate in self.files:
            kind = _value_of(candidate.values, "kind")
            if candidate.entry.cause is Cause.UNKNOWN_KIND and kind != DATA:
                roles[candidate.entry.item] = Role.COMPONENT if kind is Kind.FILE else Role.FILE_LISTING
        return roles


def find_candidates(draft: Draft, inventory: Inventory, layout: Layout, facts: Facts) -> Candidates:
    """Return the files that may hold code that the SBOM does not list, each with its path and the user's facts for it.

    Patterns in the facts match only components, so each file is represented by a temporary component.
    """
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
    """Return the path to report for `entry`, a file that may hold code that the SBOM does not list.

    That is the path within the delivery, or the filename if the file is the whole delivery. For an unreadable package
    database, the path of the database is appended.
    """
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
    """Report each file that may hold code that the SBOM does not list, unless the user has answered for the file.

    An example is an archive that cannot be opened. Each such file also becomes a question in the facts template, and
    the archives and packages around the file are no longer stated to have complete contents. An answer in the user's
    facts is applied instead. A program whose contents the input SBOM already calls complete is not reported.
    """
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
        if entry.cause is Cause.UNOPENED:  # even an accepted archive has unlisted contents
            _take_back_completeness(draft, components_of.get(entry.item, ()), entry)
        if fact:
            _settle(draft, entry, components, fact)
        question = _question(draft, candidate, components_of, inventory, placement)
        if fact or _is_stated_complete(draft, entry, components):
            draft.hints.settled_files.append(question)
        else:
            _report(draft, candidate, scope)
            draft.hints.open_files.append(question)
            unsettled.append(entry)

    _take_back_from_parents(draft, inventory, unsettled, components_of)
    if any(isinstance(entry.item, ShippedFile) and entry.item.content is Content.BUNDLE for entry in unsettled):
        _doubt_outside_packages(draft)


def _components_for(
    entry: UnexplainedItem, components_of: Mapping[Item, list[Component]], inventory: Inventory
) -> list[Component]:
    """Return the components whose values in the user's facts file can answer the question about `entry`.

    `entry` is a file that may hold code that the SBOM does not list. The result is the file's own components. For an
    unopened archive that has none, the enclosing package counts.
    """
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
    """Return the first of the user's facts that answers for an unexplained file, such as `accept_unopened = true`."""
    for values in all_values:
        fact = values.get(_SETTLING_KEYS[cause])
        if fact and fact.value and (cause is not Cause.UNKNOWN_KIND or fact.value in (DATA, Kind.FILE)):
            return fact
    return None


def _settle(draft: Draft, entry: UnexplainedItem, components: Sequence[Component], fact: Fact) -> None:
    """Apply the user's answer `fact` about `entry`, a file that may hold code that the SBOM does not list.

    An unopened archive is noted as accepted. For a program that does not name its libraries, `contents` is set, because
    the user's pattern may have matched the file's path, but not its component.
    """
    if entry.cause is Cause.UNOPENED:
        message = f"{_shown(entry)}: {entry.reason}. {fact.source} accepts that"
        draft.notify(Severity.NOTE, NoticeKind.UNOPENED, message)
    elif entry.cause is Cause.NO_RECORD:
        for component in components:
            draft.set(component, "contents", fact.value, stated_in(fact))


def _is_stated_complete(draft: Draft, entry: UnexplainedItem, components: Sequence[Component]) -> bool:
    """Return whether the input SBOM says that it lists all libraries linked or bundled into the program `entry`.

    That is so if an earlier run wrote the user's fact `contents = "complete"` into the SBOM.
    """
    if entry.cause is not Cause.NO_RECORD:
        return False
    listed = [one for one in components if not draft.is_added(one) and not draft.has_changed(one, "contents")]
    return any(component.contents is Completeness.COMPLETE for component in listed)


def _question(
    draft: Draft,
    candidate: Candidate,
    components_of: Mapping[Item, list[Component]],
    inventory: Inventory,
    placement: Placement,
) -> OpenFile:
    """Return what the to-do file needs to ask about `candidate`, a file that may hold unlisted code."""
    entry = candidate.entry
    components = components_of.get(entry.item, [])
    is_product = entry.database is None and any(one in draft.sbom.primaries for one in components)

    # A file takes its creator and licence from the listed archive around it, unless that only stands for the product.
    parent = inventory.parents.get(entry.item)
    is_in_archive = isinstance(parent, ShippedFile) and parent in components_of
    only_lies_there = placement.is_whole_delivery and parent in inventory.roots and not inventory.package(parent)
    is_listing = any(one.role is Role.FILE_LISTING and draft.is_added(one) for one in components)
    needs_own_values = is_listing and (only_lies_there or not is_in_archive or not draft.may_infer)
    key = _SETTLING_KEYS[entry.cause]
    suggestion = _suggested_libraries(candidate, inventory)
    given_keys = frozenset(candidate.values)
    return OpenFile(key, candidate.path, entry.reason, is_product, needs_own_values, given_keys, suggestion)


def _suggested_libraries(candidate: Candidate, inventory: Inventory) -> str | None:
    """Return the version strings in a program without a linker map, as a suggestion for the to-do file."""
    file = candidate.entry.item
    if not isinstance(file, ShippedFile) or not file.version_strings or file in inventory.inclusions.linked:
        return None
    texts = some_of(f'"{found.text}"' for found in file.version_strings)
    return f"libraries in {candidate.path}: it has the text {texts}"


def _report(draft: Draft, candidate: Candidate, scope: Scope) -> None:
    """Report a file that may hold code that the SBOM does not list.

    The notice is an error in a strict run, or for an unopened archive if `scope.must_open`; otherwise it is a warning.
    """
    entry = candidate.entry
    is_unopened = entry.cause is Cause.UNOPENED
    is_error = draft.is_strict or (is_unopened and scope.must_open)
    severity = Severity.ERROR if is_error else Severity.WARNING
    kind = NoticeKind.UNOPENED if is_unopened else NoticeKind.UNEXPLAINED
    draft.notify(severity, kind, f"{_shown(entry)}: {entry.reason}. {_REMEDIES[entry.cause]}")
    draft.unexplained.append(Unexplained(candidate.path, entry.reason))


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
    """Change "contents complete" to "unknown" for each `unsettled` file and for all archives and packages around it.

    An unsettled file may hold code that the SBOM does not list, and the user has not answered for it.
    """
    if unsettled:  # the product holds them all, also where it does not stand for the folder
        _take_back_completeness(draft, draft.sbom.primaries, unsettled[0])
    seen: set[Item] = set()
    for entry in unsettled:
        item: Item | None = entry.item
        while item is not None and item not in seen:
            seen.add(item)
            _take_back_completeness(draft, components_of.get(item, ()), entry)
            item = inventory.parents.get(item)


def _take_back_completeness(draft: Draft, components: Sequence[Component], entry: UnexplainedItem) -> None:
    """Change "contents complete" to "unknown" for `components`, since the file `entry` may hold unlisted code."""
    for component in components:
        if component.contents is not Completeness.COMPLETE:
            continue
        # To correct the input is a real change, which is written even if the input conforms.
        is_from_input = not draft.is_added(component) and not draft.has_changed(component, "contents")
        provenance = Provenance(Source.ARTIFACT if is_from_input else Source.UNKNOWN, f"{_shown(entry)} is unexplained")
        draft.set(component, "contents", Completeness.UNKNOWN, provenance)


def _doubt_outside_packages(draft: Draft) -> None:
    """Warn that an uninstalled dependency may be inside a JavaScript bundle that does not name its packages."""
    outside = [component for component in draft.edits.added if component.declared_kind is Kind.IDENTIFIED]
    names = [one.name or "" for one in outside if ecosystem_for(Purl(one.purl).type).has_bundles]
    if names:
        message = (
            f"these dependencies are not installed, so they are listed as not delivered: {', '.join(names)}. "
            "They may be built into an unexplained bundle, a JavaScript file that does not name its packages. "
            "If so, build with source maps, or declare them with `inside` in the facts file"
        )
        draft.notify(Severity.WARNING, NoticeKind.ASSUMPTION, message)
