"""Grouping the packages that were copied into one package, so that a hundred copies are not a hundred questions."""

from collections.abc import Iterator, Mapping

from sbomfit.edit.hints import CREATOR_RULES, LICENSE_RULES, Hints, hint_key
from sbomfit.model.component import Component

SEPARATE_PROJECTS = " (copies of separate projects; to answer for one, move it from `match` to an entry of its own)"

_SHARED_RULES = (frozenset({"component-version"}), CREATOR_RULES)
"""What a copy often loses. Its licence is asked separately, unless nothing but its name is known."""
_FEWEST_MEMBERS = 4
"""Fewer copies are asked about one by one, since each has its own answer."""


def copy_families(
    errors: Mapping[Component | str, Mapping[str, str]], hints: Hints
) -> Iterator[tuple[list[Component], set[str]]]:
    """Yield each group of copies that one package carries and that lack the same value, with the ids of those rules.

    `errors` has the failing rules of each component.
    """
    families: dict[tuple[str, frozenset[str]], list[Component]] = {}
    for subject, messages in errors.items():
        if not isinstance(subject, Component) or hint_key(subject) not in hints.carriers:
            continue
        has_only_name = not (subject.purl or subject.version or subject.creators)
        # This copy gets an entry of its own for its licence, so that entry can ask for the rest too.
        if not has_only_name and not LICENSE_RULES.isdisjoint(messages):
            continue
        for rule_ids in (*_SHARED_RULES, LICENSE_RULES) if has_only_name else _SHARED_RULES:
            failed = rule_ids.intersection(messages)
            if failed:
                families.setdefault((hints.carriers[hint_key(subject)], failed), []).append(subject)
    for (_, failed), members in families.items():
        if len(members) >= _FEWEST_MEMBERS:
            yield members, set(failed)
