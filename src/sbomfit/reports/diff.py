"""The text and Markdown reports of `diff`. Packages come first, and the files inside them are counted."""

from collections.abc import Iterator
from os.path import commonprefix
from typing import NamedTuple

from sbomfit.model.outline import title, version_of
from sbomfit.model.values import count
from sbomfit.operations.diff import Difference
from sbomfit.operations.diff.fields import FieldChange, license_text
from sbomfit.operations.diff.packages import ByPackage, Files, PackageChange
from sbomfit.reports.check.markdown import code
from sbomfit.reports.terminal import SHOWN, clipped, coloured, omitted_line, plain

VALUE_WIDTH = 40
_CONTEXT = 10  # how many characters are shown before the first one that differs
_LICENSE_FIELDS = ("license", "license text")


class _Line(NamedTuple):
    """One difference."""

    subject: str
    """Text from the SBOMs."""
    remark: str = ""
    """Our own words, which need no escaping."""
    files: Files | None = None
    """The files to list below the line."""


class _Section(NamedTuple):
    """The differences of one kind."""

    word: str
    """What stands before each line of the text report."""
    heading: str
    meaning: str
    lines: list[_Line]
    is_whole: bool = False
    """Whether all lines are shown even without --verbose."""

    def shown(self, verbose: bool) -> list[_Line]:
        return self.lines if verbose or self.is_whole else self.lines[:SHOWN]


def difference_lines(difference: Difference, verbose: bool) -> Iterator[str]:
    """Yield the text report."""
    if not difference:
        yield "No differences."
    for section in _sections(difference, verbose):
        label = coloured(f"{section.word:<11}", section.meaning)
        for line in section.shown(verbose):
            yield label + plain(line.subject) + line.remark
            yield from (f"    {word:<11}{plain(text)}" for word, text in _file_lines(line.files))
        yield from omitted_line(len(section.lines), verbose or section.is_whole)
    yield from _hidden_edges(difference, verbose)


def markdown_lines(difference: Difference, verbose: bool) -> Iterator[str]:
    """Yield the report as Markdown, for a pull request or release notes."""
    if not difference:
        yield "No differences."
    for section in _sections(difference, verbose):
        if not section.lines:
            continue
        yield f"### {section.heading}\n"
        shown = section.shown(verbose)
        for line in shown:
            yield f"- {code(line.subject)}{line.remark}"
            yield from (f"  - {word} {code(text)}" for word, text in _file_lines(line.files))
        if len(shown) < len(section.lines):
            yield f"- and {len(section.lines) - len(shown):,} more"
        yield ""
    yield from _hidden_edges(difference, verbose)


def _sections(difference: Difference, verbose: bool) -> Iterator[_Section]:
    by_package = difference._by_package
    assert by_package
    yield from _package_sections(by_package.packages, verbose)
    yield from _file_sections(by_package, verbose)
    added_edges = difference.added_edges if verbose else by_package.added_edges
    removed_edges = difference.removed_edges if verbose else by_package.removed_edges
    yield _Section("new edge", "New dependencies", "good", [_Line(" > ".join(edge)) for edge in added_edges])
    yield _Section("lost edge", "Lost dependencies", "warning", [_Line(" > ".join(edge)) for edge in removed_edges])
    violations = [_Line(message, " (BSI 3.1)") for message in difference.violations]
    yield _Section("violation", "Changes without a new version", "error", violations)


def _package_sections(packages: list[PackageChange], verbose: bool) -> Iterator[_Section]:
    """Yield the packages that were added, removed, upgraded or downgraded, then new licences, then other changes."""
    lines: dict[str, list[_Line]] = {"added": [], "removed": [], "upgraded": [], "downgraded": [], "changed": []}
    licenses = []
    for package in packages:
        kind = package.kind
        if kind != "changed" or _counted(package.files):
            lines[kind].append(_package_line(package, kind, verbose))
        for change in package.fields:
            line = _Line(_change_line(change, verbose or change.field == "license"))
            if change.field in _LICENSE_FIELDS:
                licenses.append(line)
            elif kind == "changed" or change.field not in _implied_by_new_version(verbose):
                lines["changed"].append(line)
    yield _Section("added", "Added", "good", lines["added"], is_whole=True)
    yield _Section("removed", "Removed", "warning", lines["removed"], is_whole=True)
    yield _Section("upgraded", "Upgraded", "note", lines["upgraded"], is_whole=True)
    yield _Section("downgraded", "Downgraded", "warning", lines["downgraded"], is_whole=True)
    yield _Section("licence", "Changed in licence", "warning", licenses, is_whole=True)
    yield _Section("changed", "Other changes", "note", lines["changed"])


def _implied_by_new_version(verbose: bool) -> tuple[str, ...]:
    """Return the fields whose change needs no line if the package has a new version."""
    return ("version",) if verbose else ("version", "hash")


def _package_line(package: PackageChange, kind: str, verbose: bool) -> _Line:
    subject = title(package.component)
    license = license_text(package.new)
    if kind == "added" and license:
        subject += f", {license}"
    elif kind in ("upgraded", "downgraded") and package.old:
        subject += f", from {version_of(package.old)}"
    remarks = "; ".join(filter(None, ["the product" if package.is_product else "", _counted(package.files)]))
    return _Line(subject, f" ({remarks})" if remarks else "", package.files if verbose else None)


def _counted(files: Files) -> str:
    """Return the numbers of the files that differ, such as `files: 2 added, 60 changed`, or an empty text."""
    counts = {
        "added": len(files.added),
        "removed": len(files.removed),
        "changed": len(files.changed),
        "with a new date": len(files.redated),
    }
    numbers = [f"{number:,} {word}" for word, number in counts.items() if number]
    return f"files: {', '.join(numbers)}" if numbers else ""


def _file_lines(files: Files | None) -> Iterator[tuple[str, str]]:
    """Yield a word and a text for each difference in a package's files."""
    if files is None:
        return
    yield from (("added", name) for name in files.added)
    yield from (("removed", name) for name in files.removed)
    for changes in (*files.changed, *files.redated):
        yield from (("changed", _change_line(change, verbose=True)) for change in changes)


def _file_sections(by_package: ByPackage, verbose: bool) -> Iterator[_Section]:
    files = by_package.loose_files
    changes = [change for of_file in (*files.changed, *files.redated) for change in of_file]
    yield _Section("added", "Added files", "good", list(map(_Line, files.added)))
    yield _Section("removed", "Removed files", "warning", list(map(_Line, files.removed)))
    yield _Section("changed", "Changed files", "note", [_Line(_change_line(change, verbose)) for change in changes])


def _hidden_edges(difference: Difference, verbose: bool) -> Iterator[str]:
    by_package = difference._by_package
    assert by_package
    total = len(difference.added_edges) + len(difference.removed_edges)
    hidden = total - len(by_package.added_edges) - len(by_package.removed_edges)
    if hidden and not verbose:
        yield f"Inside packages, {count(hidden, 'edge')} changed too."


def _change_line(change: FieldChange, verbose: bool) -> str:
    old = change.old or "-"
    new = change.new or "-"
    if not verbose:
        old, new = _shortened(old, new)
    return f"{change.component}: {change.field} {old} -> {new}"


def _shortened(old: str, new: str) -> tuple[str, str]:
    """Return `old` and `new` cut to `VALUE_WIDTH`. A long common prefix is left out, so that the difference shows."""
    common_length = len(commonprefix([old, new]))  # noqa: RUF071 (these are texts, not paths)
    is_too_long = max(len(old), len(new)) > VALUE_WIDTH
    if is_too_long and common_length > VALUE_WIDTH - _CONTEXT:
        start = common_length - _CONTEXT
        old = f"...{old[start:]}"
        new = f"...{new[start:]}"
    return clipped(old, VALUE_WIDTH), clipped(new, VALUE_WIDTH)
