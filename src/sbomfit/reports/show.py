"""The views of `show`."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from sbomfit.facts.spreadsheet import as_text_cell
from sbomfit.formats.syntax.tree import Node
from sbomfit.model.component import Kind, Role
from sbomfit.model.outline import Row, rows_of, title
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import is_value
from sbomfit.reports.terminal import columns, format_name, in_brackets, plain

COLUMNS = ("name", "version", "kind", "supplier", "license", "purl", "completeness", "support_level", "end_of_support")
TEXT_COLUMNS = tuple(name for name in COLUMNS if name not in ("purl", "completeness"))
MAX_INDENT = 40
NAMES_SHOWN = 8


def summary_data(sbom: Sbom) -> Node:
    rows = [row for entry, row in zip(sbom.entries, rows_of(sbom), strict=True) if entry.role is Role.COMPONENT]
    return {
        "format": format_name(sbom.format),
        "valid": sbom.valid,
        "product": [title(primary) for primary in sbom.primaries],
        "creators": [name for party in sbom.creators for name in (party.name, *party.emails) if name],
        "tools": [" ".join(filter(None, (tool.name, tool.version))) for tool in sbom.tools],
        "created": sbom.timestamp,
        "uri": sbom.uri,
        "components": sbom.component_count,
        "kinds": dict(Counter(row.kind for row in rows).most_common()),
        "completeness": dict(Counter(row.completeness for row in rows).most_common()),
        "licenses": dict(Counter(row.license or "not stated" for row in rows).most_common()),
    }


def summary(sbom: Sbom) -> Iterator[str]:
    data = summary_data(sbom)
    if unjudged := sum(entry.role is Role.FILE_LISTING for entry in sbom.entries):
        data["kinds"]["plain file listing"] = unjudged
    for key, value in data.items():
        yield f"{key:<13}{plain(_in_words(value) or '-')}"


def _in_words(value: object) -> str:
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

    Each component is opened once. What the product does not lead to follows it.
    """
    rows, primaries = rows_of(sbom), set(sbom.primaries)
    used, seen = {target for row in rows for target in row.depends_on}, set()
    listed = [n for n, entry in enumerate(sbom.entries) if entry.role is not Role.RELATIVE]
    for root in sorted(listed, key=lambda n: (sbom.entries[n] not in primaries, n in used)):
        pending = [] if root in seen else [(root, 0)]
        while pending:
            position, depth = pending.pop()
            row, is_new = rows[position], position not in seen
            remarks = {
                "not delivered": row.kind == Kind.IDENTIFIED,
                "partial list": row.completeness == "partial",
                "see above": row.depends_on and not is_new,
                f"depth {depth}": depth > MAX_INDENT,
            }
            yield "  " * min(depth, MAX_INDENT) + plain(_label(row)) + in_brackets(remarks)
            if is_new:
                seen.add(position)
                pending += [(target, depth + 1) for target in reversed(row.depends_on)]


def table(sbom: Sbom) -> Iterator[str]:
    return columns([TEXT_COLUMNS, *([getattr(row, key) or "-" for key in TEXT_COLUMNS] for row in rows_of(sbom))])


def as_csv(sbom: Sbom) -> bytes:
    """Return the components as CSV. The byte-order mark tells a spreadsheet that this is UTF-8."""
    cells = ([as_text_cell(plain(getattr(row, key) or "")) for key in COLUMNS] for row in rows_of(sbom))
    csv.writer(written := io.StringIO(), quoting=csv.QUOTE_ALL).writerows([COLUMNS, *cells])
    return written.getvalue().encode("utf-8-sig")


def mermaid(sbom: Sbom) -> Iterator[str]:
    yield "flowchart LR"
    for position, row in enumerate(rows := rows_of(sbom)):
        label = re.sub(r"[^\w .@/+-]|_(?=_)", lambda sign: f"#{ord(sign[0])};", plain(_label(row)))
        yield f'  n{position}["{label}"]'
        yield from (f"  n{position} {'-.->' if rows[n].kind == 'identified' else '-->'} n{n}" for n in row.depends_on)


def dot(sbom: Sbom) -> Iterator[str]:
    yield "digraph sbom {\n  rankdir=LR\n  node [shape=box]"
    for position, row in enumerate(rows_of(sbom)):
        label = re.sub(r'["\\]', r"\\\g<0>", plain(_label(row))).replace("&", "&amp;")
        style = " style=dashed" if row.kind == Kind.IDENTIFIED else ""
        yield f'  n{position} [label="{label}"{style}]'
        yield from (f"  n{position} -> n{target}" for target in row.depends_on)
    yield "}"


def attribution_data(sbom: Sbom) -> Node:
    """Return the licences and notices of what is delivered. A file that only repeats its package's is left out."""
    groups: dict[str, list[Node]] = {}
    texts = {own.id: own.body for own in sbom.custom_licenses if own.body}
    said = set()
    for entry, row in zip(sbom.entries, rows_of(sbom), strict=True):
        notice = entry.copyright if is_value(entry.copyright) else None
        is_repeat = (entry.purpose == "file" or entry.role is Role.FILE_LISTING) and (
            not (row.license or notice) or (row.license, notice) in said or (not notice and row.license in groups)
        )
        if (
            entry.role in (Role.COMPONENT, Role.FILE_LISTING, Role.NOT_SOFTWARE)
            and row.kind != "identified"
            and not is_repeat
        ):
            said.add((row.license, notice))
            groups.setdefault(row.license or "not stated", []).append({"component": _label(row), "copyright": notice})
            texts |= {
                e.text: e.body for e in entry.distribution_licenses + entry.original_licenses if e.text and e.body
            }
    return {"licenses": dict(sorted(groups.items())), "texts": texts}


def attribution(sbom: Sbom) -> Iterator[str]:
    data = attribution_data(sbom)
    yield plain(f"Licences and copyright notices of {', '.join(map(title, sbom.primaries[:3])) or 'this product'}")
    for license, users in data["licenses"].items():
        yield f"\nLicence: {plain(license)}"
        for user in users:
            yield f"  {plain(user['component'])}"
            yield from (f"      {plain(line.expandtabs())}" for line in (user["copyright"] or "").splitlines())
    for name, body in data["texts"].items():
        yield f"\nText of {plain(name)}"
        yield from (f"  {plain(line.expandtabs())}".rstrip() for line in body.splitlines())
