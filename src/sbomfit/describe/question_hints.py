"""Step 10: note what the to-do file must know about this run, which the written SBOM does not show."""

from collections import Counter
from collections.abc import Mapping

from sbomfit.edit.draft import Draft
from sbomfit.edit.hints import CREATOR_RULES, IDENTIFIER_RULES, LICENSE_RULES, KeyedRoles, hint_key
from sbomfit.identity.patterns import FileRoles
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import InstalledPackage, Item
from sbomfit.model.component import Component

_RULES_ON_ORIGIN = (*sorted(CREATOR_RULES), *sorted(LICENSE_RULES), *IDENTIFIER_RULES)


def note_for_questions(
    draft: Draft, roles: FileRoles, items: Mapping[Component, Item], locations: Mapping[Item, str]
) -> None:
    """Store in `draft.hints` how the user's facts were matched, and what a component that they add would lack."""
    hints = draft.hints
    hints.roles = _keyed(draft, roles)
    for component, item in items.items():
        if component.purpose == "file" and not component.path and item in locations:
            hints.locations[hint_key(component)] = locations[item]

    hints.rules_on_new_product = _failed_by_bare_component(draft, (*_RULES_ON_ORIGIN, "component-filename"))
    # A file takes its modification time as its version only under a standard that asks for filenames.
    on_version = () if draft.asks("component-filename") else ("component-version",)
    hints.rules_on_new_files = _failed_by_bare_component(draft, (*_RULES_ON_ORIGIN, *on_version))


def note_copies(draft: Draft, inventory: Inventory, items: Mapping[Component, Item]) -> None:
    """Store in `draft.hints` which package carries each copy, so that its copies share their questions."""
    for component, item in items.items():
        if isinstance(item, InstalledPackage) and item.is_copy:
            draft.hints.carriers[hint_key(component)] = inventory.parents[item].path


def _keyed(draft: Draft, roles: FileRoles) -> KeyedRoles:
    entries = draft.sbom.entries
    id_counts = Counter(entry.ref for entry in entries)
    return KeyedRoles(
        added=frozenset(map(hint_key, draft.edits.added)),
        owned=frozenset(hint_key(entry) for entry in entries if entry in roles.owned),
        declared=frozenset(hint_key(entry) for entry in entries if entry in roles.declared),
        folder_patterns={hint_key(file): pattern for file, pattern in roles.folder_patterns.items()},
        owned_match_by_name=roles.owned_match_by_name,
        ids=frozenset(ref for ref, number in id_counts.items() if number == 1),
    )


def _failed_by_bare_component(draft: Draft, rule_ids: tuple[str, ...]) -> tuple[str, ...]:
    bare = Component(name="example")
    return tuple(rule_id for rule_id in rule_ids if draft.requires(rule_id) and draft.rejects(bare, rule_id))
