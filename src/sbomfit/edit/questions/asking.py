"""Deciding which components share a question, and under which `match` pattern each is asked about."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from functools import partial

from msgspec import Struct

from sbomfit.edit.draft import label
from sbomfit.edit.hints import (
    CREATOR_RULES,
    LICENSE_RULES,
    Hints,
    OpenFile,
    hint_key,
)
from sbomfit.edit.questions.choosing import PatternChooser
from sbomfit.edit.questions.copy_families import SEPARATE_PROJECTS, copy_families
from sbomfit.edit.questions.file_families import by_folder, file_families
from sbomfit.edit.questions.package_families import families
from sbomfit.edit.questions.reach import Reach
from sbomfit.facts import PRODUCT
from sbomfit.model.component import Component
from sbomfit.model.placeholders import is_version
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Sbom

# For each rule, the keys of the facts file with which the user can make it pass.
KEYS = {
    "sbom-creator": ("creator",),
    "sbom-type": ("type",),
    "primary-component": ("name", "version"),
    **{f"component-{key}": (key,) for key in ("name", "version", "creator", "supplier", "license", "copyright")},
    **{f"component-{rule}": ("file",) for rule in ("filename", "hash", "executable", "archive", "structured")},
    "component-identifier": ("purl",),
    "component-source": ("source_url",),
    "component-download-location": ("download_url",),
    "component-security-txt": ("security_txt",),
    "component-dependencies": ("dependencies",),
    "dependency-completeness": ("dependencies",),
}

_SHAREABLE_RULES = CREATOR_RULES | LICENSE_RULES
"""The rules on creators and licences, for which one answer can be right for several components."""
_RULES_FOR_FOLDERS = _SHAREABLE_RULES | {"component-version"}

Errors = dict[Component | str, dict[str, str]]
"""For each component, or for `[sbom]` or `[product]`: the error message of each failing rule, by rule id."""


class Question(Struct, frozen=True):
    """Errors of one component or of the SBOM, with the `match` pattern under which the to-do file lists them."""

    subject: Component | str
    match: str
    messages: dict[str, str]
    also_reached: tuple[str, ...] = ()
    """The other components that `match` reaches, since nothing tells them from `subject`."""


def questions_for(sbom: Sbom, errors: Errors, hints: Hints, reach: Reach) -> Iterator[Question]:
    """Yield the questions for `errors`: first those that related packages or files share, then the individual ones.

    The shared errors are removed from `errors`, so that none is asked about twice.
    """
    chooser = PatternChooser(sbom, reach.of_values, reach.has_usable_id)
    open_rules = {subject: set(messages) for subject, messages in errors.items() if isinstance(subject, Component)}
    shareable = {component: rule_ids & _SHAREABLE_RULES for component, rule_ids in open_rules.items()}
    for family in families(sbom, shareable, reach):
        patterns = chooser.for_packages(family.members, family.pattern)
        yield from _shared_questions(patterns, family.rule_ids, errors)

    for members, rule_ids in copy_families(errors, hints):
        for member in members:
            errors[member].update({rule_id: errors[member][rule_id] + SEPARATE_PROJECTS for rule_id in rule_ids})
        yield from _shared_questions(chooser.for_list(members), rule_ids, errors)

    shareable = {component: rule_ids & _RULES_FOR_FOLDERS for component, rule_ids in open_rules.items()}
    file_questions: list[Question] = []
    for family in file_families(sbom, shareable, hints):
        # A single file that gets an entry of its own anyway is asked everything there.
        if len(family.members) > 1 or open_rules[family.members[0]] <= _RULES_FOR_FOLDERS:
            patterns = chooser.for_files(family.members, [family.pattern, *family.narrower_patterns])
            file_questions += _shared_questions(patterns, family.rule_ids, errors)

    yield from _own_questions(sbom, errors, hints, chooser, reach)
    yield from file_questions


def _own_questions(
    sbom: Sbom, errors: Errors, hints: Hints, chooser: PatternChooser, reach: Reach
) -> Iterator[Question]:
    """Yield one question for each component that still has `errors`, and for the product and the SBOM."""
    not_found_by_match = Counter(absent.match for absent in hints.not_found.values())
    lone_matches = {match for match, number in not_found_by_match.items() if number == 1}
    duplicates: dict[Hashable, set[Component]] = {}
    for subject, messages in errors.items():
        if isinstance(subject, Component):
            duplicates.setdefault(_duplicate_key(subject, messages), set()).add(subject)

    for subject, messages in errors.items():
        if not messages:
            continue
        if isinstance(subject, str):
            yield Question(subject, subject, messages)
            continue
        if sbom.primaries == (subject,):
            yield Question(subject, PRODUCT, messages)
            continue
        absent = hints.not_found.get(hint_key(subject))
        if absent and absent.match in lone_matches and reach.of_values(absent.match) == [subject]:
            yield Question(subject, absent.match, messages)  # so that the component has one entry, not two
            continue
        needs_file = any(KEYS.get(rule_id) == ("file",) for rule_id in messages)
        same = duplicates[_duplicate_key(subject, messages)]
        match = chooser.for_one(subject, same, needs_file)
        others = tuple(label(other) for other in reach.of_values(match) if other not in same)
        yield Question(subject, match, messages, others)


def _duplicate_key(component: Component, messages: Mapping[str, str]) -> Hashable:
    """Return a key that is equal for the entries of one package that fail the same rules, and so share an answer."""
    purl = Purl(component.purl).unqualified if component.purl else None
    # Two copies of a library without a version may be two releases.
    path = component.path if component.purpose == "file" or not is_version(component.version) else None
    return purl, component.group, component.name, component.version, path, frozenset(messages)


def _shared_questions(patterns: Mapping[Component, str], rule_ids: set[str], errors: Errors) -> Iterator[Question]:
    """Yield a question on `rule_ids` for each component in `patterns`, and remove those errors from `errors`."""
    for member, pattern in patterns.items():
        messages = {rule_id: errors[member].pop(rule_id) for rule_id in sorted(rule_ids)}
        yield Question(member, pattern, messages)


def open_files_by_match(
    sbom: Sbom, hints: Hints, reach: Reach, questions: Mapping[str, list[Question]]
) -> dict[str, list[OpenFile]]:
    """Group the files that may hold unlisted code by the `match` pattern under which the to-do file asks about them.

    If the files are in one of the other `questions`, its pattern is preferred, so that they get only one entry.
    """
    asked_under = {}
    for match, asked in questions.items():
        subjects = [question.subject for question in asked if isinstance(question.subject, Component)]
        asked_under.update({subject.path: match for subject in subjects if subject.purpose == "file"})
    by_match: dict[str, list[OpenFile]] = {}
    by_key: dict[str, dict[Component, list[OpenFile]]] = {}
    for file in hints.open_files:
        if file.is_product:
            by_match.setdefault(PRODUCT, []).append(file)
        else:
            by_key.setdefault(file.key, {}).setdefault(reach.stand_ins[file.path], []).append(file)
    for key, files in by_key.items():
        chooser = PatternChooser(sbom, partial(reach.of_open_files, key), reach.has_usable_id)
        for proposal, members in by_folder({file: file.path or "" for file in files}).items():
            in_use = {asked_under.get(member.path, proposal) for member in members}
            proposals = [*in_use, proposal] if len(in_use) == 1 else [proposal]
            for member, pattern in chooser.for_files(members, proposals).items():
                by_match.setdefault(pattern, []).extend(files[member])
    return by_match
