"""Turning the errors that remain after a repair into questions, which the user answers in a facts file."""

from msgspec import Struct, field

from sbomfit.edit.draft import label
from sbomfit.edit.hints import (
    CREATOR_RULES,
    LICENSE_RULES,
    Hints,
    NotFound,
    OpenFile,
    hint_key,
)
from sbomfit.edit.questions.asking import KEYS, Errors, Question, open_files_by_match, questions_for
from sbomfit.edit.questions.reach import Reach
from sbomfit.facts import PRODUCT, SBOM
from sbomfit.model.component import FOREIGN_FILE_DESCRIPTION, Component, Kind
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, Edge
from sbomfit.model.habits.subpaths import packages_of_parts
from sbomfit.model.purl import Purl
from sbomfit.model.results.findings import Result
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import count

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


def find_gaps(sbom: Sbom, results: tuple[Result, ...], hints: Hints) -> list[Gap]:
    """Return the questions that the user still has to answer about the written `sbom`, for the to-do file.

    The questions come from the errors in `results` and from the files in `hints` that may hold code that the SBOM does
    not list. They are grouped by `match` pattern. The SBOM comes first, then the product, and patterns for folders come
    last.
    """
    if all(result.conformant for result in results) and not hints.open_files and not hints.not_found:
        return []
    errors = _errors_by_subject(sbom, results)
    _leave_parts_to_their_packages(sbom, errors)
    _leave_to_their_packages(sbom, errors, hints)
    _leave_to_question_on_absence(errors, hints)
    reach = Reach(sbom, hints)
    _add_errors_that_answers_bring(errors, results, hints, reach)
    by_match: dict[str, list[Question]] = {}
    for question in questions_for(sbom, errors, hints, reach):
        by_match.setdefault(question.match, []).append(question)
    files_by_match = open_files_by_match(sbom, hints, reach, by_match)

    matches = dict.fromkeys([*by_match, *files_by_match])
    gaps = [_gap(match, by_match.get(match, []), files_by_match.get(match, []), hints) for match in matches]
    _name_bundles(gaps, by_match, sbom)
    gaps = _with_questions_on_absence(gaps, hints)
    return sorted(gaps, key=lambda gap: (gap.match != SBOM, gap.match != PRODUCT, _folder_depth(gap.match)))


def _name_bundles(gaps: list[Gap], questions: dict[str, list[Question]], sbom: Sbom) -> None:
    """Add a line such as `built into app.js` to the reasons of each gap that is about a bundled package."""
    holders: dict[Component | str, list[str]] = {}
    for edge in sbom.edges:
        if edge.target.declared_kind is Kind.MERGED and edge.source.path:
            holders.setdefault(edge.target, []).append(edge.source.path)
    for gap in gaps:
        subjects = [question.subject for question in questions.get(gap.match, [])]
        paths = sorted({path for subject in subjects for path in holders.get(subject, [])})
        if paths:
            others = f" and {count(len(paths) - 1, 'other file')}" if len(paths) > 1 else ""
            gap.reasons.append(f"built into {paths[0]}{others}")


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


def _leave_parts_to_their_packages(sbom: Sbom, errors: Errors) -> None:
    """Remove from `errors` those on a part, such as a crate's build target, that its package's answer will close."""
    for part, package in packages_of_parts(sbom.edges).items():
        for rule_id in errors.get(package, {}).keys() & (CREATOR_RULES | LICENSE_RULES):
            errors.get(part, {}).pop(rule_id, None)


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
    hint = hints.files.get(hint_key(file))
    return hint.inherited_rules if hint else frozenset()


def _may_own(sbom: Sbom, edge: Edge) -> bool:
    """Return whether `edge.source` can be the package that owns the file `edge.target`.

    The primary component can be the owner only if it has the purl of a real ecosystem. Any other component must contain
    the file.
    """
    if edge.source in sbom.primaries:
        return Purl(edge.source.purl).type not in ("", "generic")
    return edge.relation in CONTAINMENT


def _add_errors_that_answers_bring(errors: Errors, results: tuple[Result, ...], hints: Hints, reach: Reach) -> None:
    """Add to `errors` those of the components that an answer will create, so that no second round is needed.

    These components are the product, if the SBOM has none, and each binary file of unknown type that is code.
    """
    # `create` also fills in values for rules that it does not check.
    checked = {rule.id for result in results for rule in result.rules}
    on_product = [rule_id for rule_id in hints.rules_on_new_product if rule_id in checked]
    on_files = [rule_id for rule_id in hints.rules_on_new_files if rule_id in checked]
    if PRODUCT in errors:
        errors[PRODUCT].update(dict.fromkeys(on_product, "the product will need this too"))
    for file in hints.open_files:
        rule_ids = [rule_id for rule_id in on_files if file.given_keys.isdisjoint(KEYS[rule_id])]
        if file.needs_own_values and rule_ids:
            errors[reach.stand_ins[file.path]] = dict.fromkeys(rule_ids, 'needed only with kind = "file"')


def _gap(match: str, questions: list[Question], open_files: list[OpenFile], hints: Hints) -> Gap:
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
        if file.suggestion:
            suggestions[file.suggestion] = None
    others = ", ".join(dict.fromkeys(other for question in questions for other in question.also_reached))
    if others:
        reasons[f"the answer also applies to {others}, which no pattern can tell apart"] = None
    covers = list(covered) if len(covered) > 1 else []
    return Gap(match, list(keys), list(reasons), covers, list(suggestions))


def _keys_for(rule_id: str, match: str) -> tuple[str, ...]:
    """Return the keys of the facts file that would make the rule `rule_id` pass, if they are allowed under `match`.

    Keys for the `sbom-*` rules are allowed only under `[sbom]`, and all other keys only elsewhere.
    """
    is_on_sbom = rule_id.startswith("sbom-")
    return KEYS.get(rule_id, ()) if is_on_sbom == (match == SBOM) else ()


def _covered_name(component: Component) -> str:
    if component.purpose == "file" and component.path:
        return component.path
    return label(component)


def _folder_depth(match: str) -> int:
    """Return how many folders deep a pattern for a folder's files is, and 0 for any other pattern."""
    is_folder_pattern = match.endswith("/*") and not match.startswith("pkg:")
    return match.count("/") if is_folder_pattern else 0
