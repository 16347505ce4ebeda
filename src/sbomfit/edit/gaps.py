"""Turning the errors that remain after a repair into questions, which the user answers in a facts file."""

from collections import Counter
from collections.abc import Iterator

from msgspec import Struct, field

from sbomfit.ecosystems import ECOSYSTEMS
from sbomfit.edit.draft import label
from sbomfit.edit.families import families
from sbomfit.edit.hints import (
    CREATOR_RULES,
    FOREIGN_FILE_DESCRIPTION,
    INHERITING_FILE,
    LICENSE_RULES,
    Hints,
    NotFound,
    OpenFile,
    folder_pattern,
    hint_key,
)
from sbomfit.facts import PRODUCT, SBOM
from sbomfit.model.component import Component
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, Edge
from sbomfit.model.placeholders import is_version
from sbomfit.model.purl import Purl
from sbomfit.model.results.findings import Result
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.model.syntax import parse_timestamp

# For each rule, the keys of the facts file with which the user can make it pass.
_KEYS = {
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

Errors = dict[Component | str, dict[str, str]]
"""For each component, or for `[sbom]` or `[product]`: the error message of each failing rule, by rule id."""

_NOT_FOUND_REASON = (
    "not-found: listed in the SBOM, but not among the shipped files; if it is, name it with the key file"
)


class Gap(Struct):
    """A question that you have to answer in a facts file, about components, the product or the SBOM itself.

    Attributes:
        match: The `match` pattern to use in the facts file, or `[product]` or `[sbom]`.
        keys: The keys to fill in, such as `license`. Empty if a facts file cannot help, as with vulnerability data.
        reasons: The rules that fail, with their messages.
        covers: The components that `match` stands for, if there are several.
        suggestions: What the evidence suggests, for a person to confirm.
    """

    match: str
    keys: list[str] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    covers: list[str] = field(default_factory=list)
    suggestions: list[str] = field(default_factory=list)


class _Question(Struct, frozen=True):
    """Errors of one component or of the SBOM, with the `match` pattern under which the to-do file lists them."""

    subject: Component | str
    match: str
    messages: dict[str, str]


def find_gaps(sbom: Sbom, results: tuple[Result, ...], hints: Hints) -> list[Gap]:
    """Return the questions that the user still has to answer about the written `sbom`, for the to-do file.

    The questions come from the errors in `results` and from the files in `hints` that may hold code that the SBOM does
    not list. They are grouped by `match` pattern. The SBOM comes first, then the product, and patterns for folders come
    last.
    """
    if all(result.conformant for result in results) and not hints.open_files and not hints.not_found:
        return []
    errors = _errors_by_subject(sbom, results)
    _leave_to_their_packages(sbom, errors, hints)
    _leave_to_question_on_absence(errors, hints)
    by_match: dict[str, list[_Question]] = {}
    for question in _questions(sbom, errors, hints):
        by_match.setdefault(question.match, []).append(question)

    files_by_match: dict[str, list[OpenFile]] = {}
    for file in hints.open_files:
        files_by_match.setdefault(file.match, []).append(file)

    matches = dict.fromkeys([*by_match, *files_by_match])
    gaps = [_gap(match, by_match.get(match, []), files_by_match.get(match, []), hints) for match in matches]
    gaps = _with_questions_on_absence(gaps, hints)
    for gap in gaps:
        outer_folders = [pattern for pattern in _folders_around(gap.match) if pattern in matches]
        if outer_folders:
            gap.reasons.append(f"if left blank, this entry gets the answer for {outer_folders[0]}")
    # A folder comes before those inside it, so that their answers override its own.
    return sorted(gaps, key=lambda gap: (gap.match != SBOM, gap.match != PRODUCT, _folder_depth(gap.match)))


def _leave_to_question_on_absence(errors: Errors, hints: Hints) -> None:
    """Remove from `errors` those that go away once the user has said why a component is not among the shipped files.

    An example is the missing filename of a library that turns out to be built in.
    """
    for subject, messages in errors.items():
        if isinstance(subject, Component) and hint_key(subject) in hints.not_found:
            for rule_id in messages.keys() & hints.rules_on_delivered_files:
                del messages[rule_id]


def _with_questions_on_absence(gaps: list[Gap], hints: Hints) -> list[Gap]:
    """Return `gaps` with a question for each family of listed components that are not among the shipped files.

    If a gap has the family's pattern already, the question is added to that gap.
    """
    families_by_match: dict[str, list[NotFound]] = {}
    for absent in hints.not_found.values():
        families_by_match.setdefault(absent.match, []).append(absent)
    by_match = {gap.match: gap for gap in gaps}
    for match, members in families_by_match.items():
        gap = by_match.setdefault(match, Gap(match))
        gap.keys[:] = dict.fromkeys(["kind", "shipped", *gap.keys])
        gap.reasons.insert(0, _NOT_FOUND_REASON)
        gap.suggestions[:0] = dict.fromkeys(member.suggestion for member in members)
        if len(members) > 1:
            gap.covers[:] = dict.fromkeys([*gap.covers, *(member.label for member in members)])
    return list(by_match.values())


def _errors_by_subject(sbom: Sbom, results: tuple[Result, ...]) -> Errors:
    """Group the errors in `results` by the component that they concern.

    Waived errors are left out. An error without a component is filed under `[sbom]`, or under `[product]` if it is
    about the primary component.
    """
    by_pointer = {entry.pointer: entry for entry in sbom.entries}
    errors: Errors = {}
    for result in results:
        for rule in result.rules:
            section = PRODUCT if rule.id == "primary-component" else SBOM
            for finding in rule.findings:
                if finding.severity is not Severity.ERROR or finding.waived:
                    continue
                subject = by_pointer.get(finding.pointer, section) if finding.component else section
                errors.setdefault(subject, {}).setdefault(rule.id, finding.message)
    return errors


def _leave_to_their_packages(sbom: Sbom, errors: Errors, hints: Hints) -> None:
    """Remove from `errors` each error that a file shares with its package, so that the user is asked only once.

    On the next run, the file takes the creator or licence that the user gives for the package. A file cannot take
    several licences without AND or OR, so such a package gets a licence error of its own.
    """
    open_rules = {subject: set(messages) for subject, messages in errors.items()}
    for edge in sbom.edges:
        file = edge.target
        if file not in errors:
            continue
        inherited_rules = _inherited_rules(sbom, edge, hints) & errors[file].keys()
        package = edge.source
        if "component-license" in inherited_rules and len(package.distribution_licenses) > 1:
            message = (
                "lists several licences with no AND or OR, so its files cannot inherit a licence; give one expression"
            )
            errors.setdefault(package, {}).setdefault("component-license", message)
            open_rules.setdefault(package, set()).add("component-license")
        for rule_id in inherited_rules & open_rules.get(package, set()):
            del errors[file][rule_id]


def _inherited_rules(sbom: Sbom, edge: Edge, hints: Hints) -> frozenset[str]:
    """Return the ids of the rules that a file, `edge.target`, can meet with values from its package, `edge.source`.

    The set is empty if the target is not a file, or does not belong to that package.
    """
    file = edge.target
    if edge.relation not in DEPENDENCY or file.purpose != "file" or not file.filename:
        return frozenset()
    # A file that was copied in from another project, or that only lies in the product, has no package here.
    if file.description == FOREIGN_FILE_DESCRIPTION or (file.path and not _may_own(sbom, edge)):
        return frozenset()
    return hints.files.get(file.path or "", INHERITING_FILE).inherited_rules


def _may_own(sbom: Sbom, edge: Edge) -> bool:
    """Return whether `edge.source` can be the package that owns the file `edge.target`.

    The primary component can be the owner only if it has the purl of a real ecosystem. Any other component must contain
    the file.
    """
    if edge.source in sbom.primaries:
        return Purl(edge.source.purl).type not in ("", "generic")
    return edge.relation in CONTAINMENT


def _questions(sbom: Sbom, errors: Errors, hints: Hints) -> Iterator[_Question]:
    """Yield the questions for `errors`: first those that a group of related packages shares, then the individual ones.

    The shared errors are removed from `errors`, so that none is asked about twice.
    """
    shareable = {}
    for subject, messages in errors.items():
        if isinstance(subject, Component):
            shareable[subject] = messages.keys() & _SHAREABLE_RULES
    for family in families(sbom, shareable):
        for member in family.members:
            messages = {rule_id: errors[member].pop(rule_id) for rule_id in sorted(family.rule_ids)}
            yield _Question(member, family.pattern, messages)

    not_found_by_match = Counter(absent.match for absent in hints.not_found.values())
    for subject, messages in errors.items():
        if not messages:
            continue
        if isinstance(subject, str):
            yield _Question(subject, subject, messages)
            continue
        absent = hints.not_found.get(hint_key(subject))
        if absent and not_found_by_match[absent.match] == 1:
            yield _Question(subject, absent.match, messages)  # so that the component has one entry, not two
        else:
            is_shareable = messages.keys() <= _SHAREABLE_RULES
            yield _Question(subject, _pattern(sbom, subject, is_shareable, hints), messages)


def _gap(match: str, questions: list[_Question], open_files: list[OpenFile], hints: Hints) -> Gap:
    """Combine all `questions` and `open_files` that share the pattern `match` into one entry of the to-do file.

    The entry lists the keys to fill in, the reasons, the components concerned and any suggested answers, each once.

    `open_files` are the files that may hold code that the SBOM does not list, such as unreadable archives.
    """
    keys: dict[str, None] = {}
    reasons: dict[str, None] = {}
    covered: dict[str, None] = {}
    suggestions: dict[str, None] = {}
    for question in questions:
        for rule_id, message in question.messages.items():
            keys.update(dict.fromkeys(_keys_for(rule_id, match)))
            reasons[f"{rule_id}: {message}"] = None
        component = question.subject
        if isinstance(component, Component):
            covered[_covered_name(component)] = None
            for key, hint in hints.suggestions.get((component.name, component.version), {}).items():
                if key in keys:
                    suggestions[f"{key}: {hint}"] = None
    for file in open_files:
        keys[file.key] = None
        reasons[f"unexplained: {file.reason}"] = None
        covered[file.path] = None
    covers = list(covered) if len(covered) > 1 else []
    return Gap(match, list(keys), list(reasons), covers, list(suggestions))


def _keys_for(rule_id: str, match: str) -> tuple[str, ...]:
    """Return the keys of the facts file that would make the rule `rule_id` pass, if they are allowed under `match`.

    Keys for the `sbom-*` rules are allowed only under `[sbom]`, and all other keys only elsewhere.
    """
    is_on_sbom = rule_id.startswith("sbom-")
    return _KEYS.get(rule_id, ()) if is_on_sbom == (match == SBOM) else ()


def _covered_name(component: Component) -> str:
    if component.purpose == "file" and component.path:
        return component.path
    return label(component)


def _pattern(sbom: Sbom, component: Component, is_shareable: bool, hints: Hints) -> str:
    """Return the `match` pattern by which the user's facts file can refer to `component`.

    The pattern is `[product]`, a path, a purl or a name, chosen to work on the input, the output and the next build.
    With `is_shareable`, a file may get a pattern that also covers its neighbours.
    """
    if sbom.primaries == (component,):
        return PRODUCT
    if component.path and component.purpose == "file":
        return _shared_file_pattern(component, component.path, hints) if is_shareable else component.path
    purl = component.purl or ""
    if purl.startswith("pkg:") and Purl(purl).subpath is None:
        return Purl(purl).unqualified
    has_time_as_version = bool(component.version and parse_timestamp(component.version))
    # A modification time used as the version changes with each build, so it must not be in the pattern.
    if has_time_as_version and component.path:
        return component.path
    if component.name and is_version(component.version) and not has_time_as_version:
        return f"{component.name}@{component.version}"
    return component.name or component.ref or "*"


def _shared_file_pattern(file: Component, path: str, hints: Hints) -> str:
    """Return a `match` pattern for `file` and the neighbouring files that probably have the same licence and creator.

    That is a pattern for the Java package of a class of unknown origin, or for the file's folder. It is just `path` if
    a folder pattern would not apply to the file.
    """
    if file.description == FOREIGN_FILE_DESCRIPTION:
        archive, _, inner_path = path.rpartition("!/")
        for ecosystem in ECOSYSTEMS:
            pattern = ecosystem.foreign_file_pattern(inner_path)
            if pattern:
                return f"{archive}!/{pattern}"
    hint = hints.files.get(path)
    if hint and hint.copy_pattern:
        return hint.copy_pattern
    if hint and not hint.is_asked_by_folder:
        return path
    return folder_pattern(path)


def _folder_depth(match: str) -> int:
    """Return how many folders deep a pattern for a folder's files is, and 0 for any other pattern."""
    is_folder_pattern = match.endswith("/*") and not match.startswith("pkg:")
    return match.count("/") if is_folder_pattern else 0


def _folders_around(match: str) -> list[str]:
    """Return the patterns for the parent folders of `match`, nearest first: `a/b/*` and `a/*` for `a/b/c/*`."""
    names = match.split("/")
    return ["/".join([*names[:end], "*"]) for end in range(_folder_depth(match) - 1, 0, -1)]
