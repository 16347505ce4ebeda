"""Grouping files that probably have the same creator and licence, so that the to-do file asks once for the group."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from sbomfit.ecosystems import ECOSYSTEMS
from sbomfit.edit.hints import Hints, folder_pattern, hint_key
from sbomfit.edit.questions.package_families import Family
from sbomfit.model.component import FOREIGN_FILE_DESCRIPTION, Component
from sbomfit.model.sbom import Sbom

_EXTENSION = re.compile(r"(?<=[^/])\.(?:[A-Za-z]{1,6}|7z)$")
_MAX_SEPARATE_AT_TOP = 5
"""Files at the top of a delivery are often unrelated programs. Only more than this many of one type are a family."""


def file_families(sbom: Sbom, open_rules: Mapping[Component, set[str]], hints: Hints) -> Iterator[Family]:
    """Yield groups of files that are in one folder or copied from one project, and that all lack the same values.

    `open_rules` holds the ids of the rules that each component fails. A family's pattern is only a proposal: it may
    match files that are no members.
    """
    paths = {}
    groups: dict[str, list[Component]] = {}
    java_packages: dict[str, list[Component]] = {}
    for file, rule_ids in open_rules.items():
        if file.purpose != "file" or not rule_ids or file in sbom.primaries:
            continue
        copy = hints.copy_patterns.get(file.path or "")
        java_package = _java_package_pattern(file)
        if copy:
            groups.setdefault(copy, []).append(file)
        elif java_package:
            java_packages.setdefault(java_package, []).append(file)
        else:
            paths[file] = file.path or hints.locations.get(hint_key(file)) or file.name or ""
    for pattern, files in by_folder(paths).items():
        groups.setdefault(pattern, []).extend(files)

    for pattern, files in groups.items():
        yield from _by_missing_value([pattern], files, open_rules)
    for pattern, files in java_packages.items():
        yield from _by_missing_value(_in_each_archive(pattern, files), files, open_rules)


def by_folder(paths: Mapping[Component, str]) -> dict[str, list[Component]]:
    """Group files by a pattern for their folder, such as `lib/*`. `paths` has the path of each file.

    A file without a folder stands alone, unless there are many with its extension.
    """
    extensions_at_top = Counter(extension_of(path) for path in paths.values() if "/" not in path)
    groups: dict[str, list[Component]] = {}
    for file, path in paths.items():
        extension = extension_of(path)
        is_one_of_many = "/" not in path and extensions_at_top[extension] > _MAX_SEPARATE_AT_TOP
        pattern = f"*{extension}" if is_one_of_many else folder_pattern(path)
        groups.setdefault(pattern, []).append(file)
    return groups


def extension_of(path: str) -> str:
    """Return a file's extension with its dot, or an empty text. The end of a version or a hash is no extension."""
    extension = _EXTENSION.search(path)
    return extension[0] if extension else ""


def _java_package_pattern(file: Component) -> str | None:
    """Return a pattern, within its archive, for the Java package of a class of unknown origin, or else `None`."""
    if file.description != FOREIGN_FILE_DESCRIPTION or not file.path:
        return None
    inner_path = file.path.rpartition("!/")[2]
    for ecosystem in ECOSYSTEMS:
        pattern = ecosystem.foreign_file_pattern(inner_path)
        if pattern:
            return pattern
    return None


def _in_each_archive(pattern: str, files: list[Component]) -> list[str]:
    """Return the full patterns for `files`, which `pattern` matches within their archives. The widest comes first."""
    archives = dict.fromkeys((file.path or "").rpartition("!/")[0] for file in files)
    patterns = [f"{archive}!/{pattern}" if archive else pattern for archive in archives]
    if len(archives) > 1:
        patterns.insert(0, f"*!/{pattern}")
    return patterns


def _by_missing_value(
    patterns: list[str], files: list[Component], open_rules: Mapping[Component, set[str]]
) -> Iterator[Family]:
    """Yield a family for each rule that some of `files` fail. Rules that the same files fail share one family."""
    rules_of: dict[tuple[Component, ...], set[str]] = {}
    for rule_id in sorted(set().union(*(open_rules[file] for file in files))):
        failing = tuple(file for file in files if rule_id in open_rules[file])
        rules_of.setdefault(failing, set()).add(rule_id)
    for failing, rule_ids in rules_of.items():
        yield Family(patterns[0], list(failing), rule_ids, tuple(patterns[1:]))
