"""The views of `show`."""

import re
from collections import Counter
from collections.abc import Iterator

from sbomfit.facts import spreadsheet
from sbomfit.formats.syntax.tree import Node
from sbomfit.model.component import Component, Kind, Role
from sbomfit.model.graph import files_in_packages
from sbomfit.model.outline import Row, rows_of, title
from sbomfit.model.packages import is_mere_file
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import is_value
from sbomfit.reports.terminal import columns, format_name, in_brackets, plain

COLUMNS = ("name", "version", "kind", "supplier", "license", "purl", "completeness", "support_level", "end_of_support")
TEXT_COLUMNS = tuple(name for name in COLUMNS if name not in ("purl", "completeness"))
MAX_INDENT = 40
NAMES_SHOWN = 8

_ATTRIBUTED_ROLES = (Role.COMPONENT, Role.FILE_LISTING, Role.NOT_SOFTWARE)
_SPECIAL_IN_MERMAID = re.compile(r"[^\w .@/+-]|_(?=_)")
_SPECIAL_IN_DOT = re.compile(r'["\\]')


def summary_data(sbom: Sbom) -> Node:
    """Return the summary as JSON data: the document's own fields, and counts of its components."""
    rows = [row for entry, row in zip(sbom.entries, rows_of(sbom), strict=True) if entry.role is Role.COMPONENT]
    return {
        "format": format_name(sbom.format),
        "valid": sbom.valid,
        "product": [title(primary) for primary in sbom.primaries],
        "creators": _creator_names(sbom),
        "tools": [" ".join(filter(None, (tool.name, tool.version))) for tool in sbom.tools],
        "created": sbom.timestamp,
        "uri": sbom.uri,
        "components": sbom.component_count,
        "kinds": dict(Counter(row.kind for row in rows).most_common()),
        "completeness": dict(Counter(row.completeness for row in rows).most_common()),
        "licenses": dict(Counter(row.license or "not stated" for row in rows).most_common()),
    }


def _creator_names(sbom: Sbom) -> list[str]:
    """Return the names and email addresses of the SBOM's creators."""
    names: list[str] = []
    for party in sbom.creators:
        names += filter(None, (party.name, *party.emails))
    return names


def summary(sbom: Sbom) -> Iterator[str]:
    """Yield the summary as lines of text."""
    data = summary_data(sbom)
    file_listings = sum(entry.role is Role.FILE_LISTING for entry in sbom.entries)
    if file_listings:
        data["kinds"]["plain file listing"] = file_listings
    for key, value in data.items():
        yield f"{key:<13}{plain(_in_words(value) or '-')}"


def _in_words(value: object) -> str:
    """Return a value of the summary as text: yes or no for a boolean, and a shortened list for a list or counts."""
    match value:
        case bool():
            return "yes" if value else "no"
        case dict():
            return _in_words([f"{name} ({number:,})" for name, number in value.items()])
        case list() if len(value) > NAMES_SHOWN:
            return f"{', '.join(value[:NAMES_SHOWN])} and {len(value) - NAMES_SHOWN:,} more"
        case list():
            return ", ".join(value)
    return "" if value is None else str(value)


def _label(row: Row) -> str:
    return " ".join(filter(None, (row.name, row.version)))


def tree(sbom: Sbom) -> Iterator[str]:
    """Yield the lines of the dependency tree.

    A component's dependencies are listed only where it first appears. Components that the product does not
    depend on come after the product's tree.
    """
    rows = rows_of(sbom)
    seen: set[int] = set()
    for root in _possible_roots(sbom, rows):
        if root in seen:
            continue
        pending = [(root, 0)]
        while pending:
            position, depth = pending.pop()
            row = rows[position]
            is_repeat = position in seen
            yield _tree_line(row, depth, is_repeat)
            if not is_repeat:
                seen.add(position)
                pending += [(target, depth + 1) for target in reversed(row.depends_on)]


def _possible_roots(sbom: Sbom, rows: list[Row]) -> list[int]:
    """Return the indexes of the SBOM's components in the order in which to try them as roots of the tree.

    The product comes first, then components that nothing depends on, and then all others, so that cycles are shown
    too.
    """
    primaries = set(sbom.primaries)
    depended_on = {target for row in rows for target in row.depends_on}
    positions = [position for position, entry in enumerate(sbom.entries) if entry.role is not Role.RELATIVE]
    return sorted(positions, key=lambda position: (sbom.entries[position] not in primaries, position in depended_on))


def _tree_line(row: Row, depth: int, is_repeat: bool) -> str:
    remarks = {
        "not delivered": row.kind == Kind.IDENTIFIED,
        "partial list": row.completeness == "partial",
        "see above": row.depends_on and is_repeat,
        f"depth {depth}": depth > MAX_INDENT,
    }
    indent = "  " * min(depth, MAX_INDENT)
    return indent + plain(_label(row)) + in_brackets(remarks)


def table(sbom: Sbom) -> Iterator[str]:
    """Yield the components as aligned columns, under a line of headings."""
    lines = [list(TEXT_COLUMNS)]
    for row in rows_of(sbom):
        lines.append([getattr(row, key) or "-" for key in TEXT_COLUMNS])
    return columns(lines)


def as_csv(sbom: Sbom) -> bytes:
    """Return the components as CSV."""
    cells = []
    for row in rows_of(sbom):
        cells.append([plain(getattr(row, key) or "") for key in COLUMNS])
    return spreadsheet.as_csv(COLUMNS, cells)


def mermaid(sbom: Sbom) -> Iterator[str]:
    """Yield the dependency graph as a Mermaid flowchart. A dotted arrow leads to a component that is not shipped."""
    yield "flowchart LR"
    rows = rows_of(sbom)
    for position, row in enumerate(rows):
        label = _SPECIAL_IN_MERMAID.sub(lambda match: f"#{ord(match[0])};", plain(_label(row)))
        yield f'  n{position}["{label}"]'
        for target in row.depends_on:
            arrow = "-.->" if rows[target].kind == Kind.IDENTIFIED else "-->"
            yield f"  n{position} {arrow} n{target}"


def dot(sbom: Sbom) -> Iterator[str]:
    """Yield the dependency graph in Graphviz's DOT language. A component that is not shipped has a dashed box."""
    yield "digraph sbom {\n  rankdir=LR\n  node [shape=box]"
    for position, row in enumerate(rows_of(sbom)):
        label = _SPECIAL_IN_DOT.sub(r"\\\g<0>", plain(_label(row))).replace("&", "&amp;")
        style = " style=dashed" if row.kind == Kind.IDENTIFIED else ""
        yield f'  n{position} [label="{label}"{style}]'
        yield from (f"  n{position} -> n{target}" for target in row.depends_on)
    yield "}"


def attribution_data(sbom: Sbom) -> Node:
    """Return the data for an attribution file: the shipped components and copyright notices by licence, and licence
    texts.

    A file of a package, or one that says nothing of its origin, is left out if its licence and copyright notice are
    already listed.
    """
    by_license: dict[str, list[Node]] = {}
    texts = {custom.id: custom.body for custom in sbom.custom_licenses if custom.body}
    in_packages = files_in_packages(sbom.edges, sbom.primaries)
    listed: set[tuple[str | None, str | None]] = set()
    for entry, row in zip(sbom.entries, rows_of(sbom), strict=True):
        # Only what is shipped needs attribution. An "identified" component is one that is not shipped.
        if entry.role not in _ATTRIBUTED_ROLES or row.kind == Kind.IDENTIFIED:
            continue
        notice = entry.copyright if is_value(entry.copyright) else None
        is_repeat = (row.license, notice) in listed
        if not notice:
            is_repeat = not row.license or row.license in by_license
        if is_repeat and _is_only_a_part(entry, in_packages):
            continue
        listed.add((row.license, notice))
        by_license.setdefault(row.license or "not stated", []).append({"component": _label(row), "copyright": notice})
        texts |= _license_texts(entry)
    return {"licenses": dict(sorted(by_license.items())), "texts": texts}


def _is_only_a_part(entry: Component, in_packages: frozenset[str]) -> bool:
    """Return whether `entry` is a file that is no library of its own. `in_packages` has the files of packages."""
    if entry.role is Role.FILE_LISTING:
        return True
    if not is_mere_file(entry):
        return False
    return entry.pointer in in_packages or not (entry.creators or entry.supplier or entry.version)


def _license_texts(entry: Component) -> dict[str, str]:
    licenses = entry.distribution_licenses + entry.original_licenses
    return {license.text: license.body for license in licenses if license.text and license.body}


def attribution(sbom: Sbom) -> Iterator[str]:
    """Yield the lines of an attribution file: each licence with its components, and then the licence texts."""
    data = attribution_data(sbom)
    product = ", ".join(map(title, sbom.primaries[:3])) or "this product"
    yield plain(f"Licences and copyright notices of {product}")
    for license, components in data["licenses"].items():
        yield f"\nLicence: {plain(license)}"
        for component in components:
            yield f"  {plain(component['component'])}"
            notice = component["copyright"] or ""
            for line in notice.splitlines():
                yield f"      {plain(line.expandtabs())}"
    for name, body in data["texts"].items():
        yield f"\nText of {plain(name)}"
        for line in body.splitlines():
            yield f"  {plain(line.expandtabs())}".rstrip()
