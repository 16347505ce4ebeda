"""Choosing the `match` pattern under which the to-do file asks about each component that was not found."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Mapping

from sbomfit.describe.listed.answers import Answer
from sbomfit.ecosystems import ecosystem_for
from sbomfit.edit.hints import folder_pattern, hint_key
from sbomfit.identity.patterns import ID_PREFIX, LIST_SEPARATOR, NO_SUBFOLDERS, Matcher
from sbomfit.model.component import Component
from sbomfit.model.purl import Purl

_FIRST_WORD = re.compile(r"[A-Za-z]{3,}\d*[-_.]")


def patterns_for(
    answers: Mapping[Component, Answer], entries: Iterable[Component], found: Container[Component]
) -> dict[Component, str]:
    """Return a pattern for each component in `answers`, which holds the suggested answer for each.

    Related packages share a pattern if the same answer is suggested for all that it matches. The pattern may also match
    components that were `found`, since an answer for a family never applies to those.
    """
    matcher = Matcher(entries)
    patterns: dict[Component, str] = {}
    for pattern_of in (_by_ecosystem, _by_origin, _by_first_word):
        remaining = [component for component in answers if component.purl and component not in patterns]
        proposals = Counter(pattern_of(Purl(component.purl), answers[component]) for component in remaining)
        for pattern, number in proposals.items():
            if pattern is None or number < 2:
                continue
            members = [member for member in matcher.find(pattern) if member not in found]
            is_uniform = len({answers.get(member) for member in members}) == 1
            if is_uniform and not any(member in patterns for member in members):
                patterns.update(dict.fromkeys(members, pattern))
    patterns.update(_by_folder([one for one in answers if one not in patterns], matcher, answers))
    for component in answers:
        if component not in patterns:
            patterns.update(_own_pattern(component, matcher, answers, patterns))
    return patterns


def _by_folder(
    components: Iterable[Component], matcher: Matcher, answers: Mapping[Component, Answer]
) -> dict[Component, str]:
    """Return a folder's pattern for each file among `components`, if all files in that folder get the same answer."""
    files_in: dict[str, list[Component]] = {}
    for file in components:
        path = file.path or file.name or ""
        if file.purpose == "file" and "/" in path:
            files_in.setdefault(folder_pattern(path), []).append(file)
    patterns: dict[Component, str] = {}
    for folder, files in files_in.items():
        if len(files) < 2 or len({answers[file] for file in files}) > 1:
            continue
        exact = [pattern for pattern in (folder, folder + NO_SUBFOLDERS) if set(matcher.find(pattern)) == set(files)]
        if exact:
            patterns.update(dict.fromkeys(files, exact[0]))
    return patterns


def _by_ecosystem(purl: Purl, answer: Answer) -> str | None:
    """Return the pattern for a whole ecosystem, if its packages seem to be built in.

    No other answer is asked so widely: it would also remove each package that a later release fails to ship.
    """
    return f"pkg:{purl.type}/*" if answer is Answer.BUILT_IN else None


def _by_origin(purl: Purl, answer: Answer) -> str | None:
    return ecosystem_for(purl.type).family_pattern(purl)


def _by_first_word(purl: Purl, answer: Answer) -> str | None:
    """Return a pattern such as `pkg:npm/lightningcss-*`, as fits the builds of one package for several platforms."""
    word = _FIRST_WORD.match(purl.name)
    if not word:
        return None
    up_to_name = purl.unqualified.rpartition("/")[0]
    return f"{up_to_name}/{word[0]}*"


def _own_pattern(
    component: Component, matcher: Matcher, answers: Mapping[Component, Answer], asked: Container[Component]
) -> dict[Component, str]:
    """Return the first pattern that matches only `component`, and namesakes for which the same answer is suggested.

    The result has that pattern for each of them. A pattern without a version is preferred, so that the answer still
    applies after an upgrade. The components in `asked` have a pattern already, and must not be matched again.
    """
    purl = Purl(component.purl)
    candidates = []
    if component.purl:
        up_to_name, _, name_and_version = purl.unqualified.rpartition("/")
        candidates += [f"{up_to_name}/{name_and_version.partition('@')[0]}", purl.unqualified]
    candidates += filter(None, [component.path, component.name])
    if component.name:
        candidates.append(f"{component.name}@{component.version or ''}")
    # Entries that only their ids tell apart are one question.
    namesakes = matcher.find(component.name or "")
    ids = [one.ref for one in namesakes if one.ref and one in answers and hint_key(one) == hint_key(component)]
    candidates += [f" {LIST_SEPARATOR} ".join(prefix + ref for ref in ids) for prefix in ("", ID_PREFIX)]
    for pattern in candidates:
        matches = matcher.find(pattern)
        is_uniform = all(answers.get(match) is answers[component] and match not in asked for match in matches)
        if component in matches and is_uniform:
            return dict.fromkeys(matches, pattern)
    return {component: component.ref or component.name or ""}
