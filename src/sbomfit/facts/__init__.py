"""The facts file: what only a person knows about a product."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from msgspec import Struct

from sbomfit.errors import FactsError, NotAnSbomError, ReadError, suggest
from sbomfit.facts import spreadsheet
from sbomfit.facts.values import COMPONENT_KEYS, LIST_KEYS, SBOM_KEYS, set_nested
from sbomfit.formats.syntax.decoding import to_utf8
from sbomfit.identity.patterns import UNKNOWN_ROLES, FileRoles, Matcher
from sbomfit.model.component import Component, Kind
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import quote

FACTS_VERSION = 1
SBOM, PRODUCT = "[sbom]", "[product]"

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".ods")
_OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"
_HEADER_ROW = re.compile(rb'(?:\xef\xbb\xbf)?"?match"?[,;\t]', re.IGNORECASE)


class Fact(Struct, frozen=True):
    value: Any
    source: str
    """The file that states it."""


Values = dict[str, Fact]


class Entry(Struct, frozen=True):
    match: str
    """A pattern for components, or `[sbom]` or `[product]`."""
    values: Values


class Facts(Struct, frozen=True):
    """What only a person knows, as `load_facts` read it.

    Attributes:
        warnings: What was doubtful about the files, such as a guessed encoding.
    """

    entries: tuple[Entry, ...] = ()
    warnings: tuple[str, ...] = ()

    def about(self, section: str) -> Values:
        return {key: fact for entry in self.entries if entry.match == section for key, fact in entry.values.items()}

    def assign(self, sbom: Sbom, files: FileRoles = UNKNOWN_ROLES) -> tuple[dict[Component, Values], list[str]]:
        """Return the facts on each component, and warnings of entries that were of no use."""
        assigned: dict[Component, Values] = {}
        warnings = []
        has_patterns = any(entry.match not in (SBOM, PRODUCT) for entry in self.entries)
        matcher = Matcher(sbom.entries if has_patterns else (), files)
        for entry in self.entries:
            if entry.values and entry.match not in (SBOM, PRODUCT):
                if not (matched := matcher.find(entry.match)):
                    source = next(iter(entry.values.values())).source
                    warnings.append(f"{source}: match = {quote(entry.match)} matches no component")
                for component in matched:
                    assigned.setdefault(component, {}).update(entry.values)
        if (product := self.about(PRODUCT)) and len(sbom.primaries) == 1:
            assigned.setdefault(sbom.primaries[0], {}).update(product)
        return assigned, warnings


def load_facts(*paths: str | os.PathLike[str]) -> Facts:
    """Read facts files, and check each key and value.

    Args:
        paths: TOML, CSV or xlsx files. Later ones override earlier ones.

    Returns:
        The facts, for `fix`, `create`, `merge` and `check`.

    Raises:
        FactsError: A file cannot be read, or has an unknown key or a malformed value.
    """
    files = [_read_file(os.fspath(path)) for path in paths]
    return Facts(sum((file.entries for file in files), ()), sum((file.warnings for file in files), ()))


def with_settings(facts: Facts, settings: Iterable[str]) -> Facts:
    """Add facts of the form `product.version=1.2`, `sbom.creator.email=...` or `MATCH.key=...`."""
    tables: dict[str, dict[str, Any]] = {}
    warnings = list(facts.warnings)
    for setting in settings:
        if not (split := _split_setting(setting)):
            raise FactsError(f"--set {setting}: write sbom.KEY=VALUE, product.KEY=VALUE or MATCH.KEY=VALUE")
        match, key, value = split
        if not value.strip():
            warnings.append(f"--set {setting}: the value is blank, so it is ignored")
        table = tables.setdefault({"sbom": SBOM, "product": PRODUCT}.get(match, match), {})
        set_nested(f"--set {setting}", table, key, value.split("|") if key in LIST_KEYS else value)
    added = tuple(_entry("--set", f"--set {match}", match, table) for match, table in tables.items())
    return Facts(facts.entries + added, tuple(warnings))


def _split_setting(setting: str) -> tuple[str, str, str] | None:
    """Split a setting into match, key and value.

    A purl has dots and equals signs of its own, so the key is found by its name.
    """
    known = "|".join({*COMPONENT_KEYS, *SBOM_KEYS})
    found = re.fullmatch(rf"(.+?)\.((?:{known})(?:\.[\w-]+)?)=(.*)", setting, re.DOTALL)
    found = found or re.fullmatch(r"([^=]+)\.(\w+)=(.*)", setting, re.DOTALL)
    return (found[1], found[2], found[3]) if found else None


def _read_file(path: str) -> Facts:
    try:
        data = Path(path).read_bytes()
        warnings: list[str] = []
        if data.startswith(b"PK\3\4"):
            from sbomfit.facts.workbook import read_workbook  # openpyxl is slow to import

            rows = read_workbook(data, warnings)
        elif data.startswith(_OLD_OFFICE_FILE):
            raise FactsError("this is an encrypted workbook, or one in Excel's old format; save it as xlsx or CSV")
        elif path.lower().endswith(_TABLE_SUFFIXES) or _HEADER_ROW.match(data):
            source, warning = spreadsheet.decode(data)
            warnings += [warning] if warning else []
            rows = spreadsheet.read_rows(spreadsheet.csv_table(source), warnings)
        else:
            rows = _read_tables(data)
        return Facts(tuple(_entry(path, *row) for row in rows), tuple(f"{path}: {warning}" for warning in warnings))
    except OSError as error:
        raise FactsError(f"{path}: {error.strerror}") from None
    except (ReadError, FactsError) as error:
        raise FactsError(f"{path}: {error}") from None


def parse_toml(data: bytes) -> dict[str, Any]:
    import tomllib

    try:
        return tomllib.loads(to_utf8(data).decode())
    except NotAnSbomError:
        raise FactsError("this is a binary file, not TOML") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise FactsError(f"not well-formed TOML: {error}") from None


def _read_tables(data: bytes) -> list[tuple[str, str, Any]]:
    tables = parse_toml(data)
    known = ("facts_version", "sbom", "product", "component")
    for key in tables:
        if key not in known:
            raise FactsError(f"unknown key {key!r}; {suggest(key, known)}")
    if (version := tables.get("facts_version", FACTS_VERSION)) != FACTS_VERSION:
        raise FactsError(f"facts_version {version!r} is not known to this release, which reads {FACTS_VERSION}")
    if not isinstance(components := tables.get("component", []), list):
        raise FactsError("write [[component]] with double brackets, once for each entry")
    rows = [(SBOM, SBOM, tables.get("sbom", {})), (PRODUCT, PRODUCT, tables.get("product", {}))]
    for number, table in enumerate(components, 1):
        place = f"[[component]] number {number}"
        if not isinstance(table, dict) or not isinstance(match := table.pop("match", None), str) or not match.strip():
            raise FactsError(f"{place}: 'match' is missing; give a purl or a name")
        rows.append((place, match.strip(), table))
    return rows


def _entry(source: str, place: str, match: str, table: object) -> Entry:
    if not isinstance(table, dict):
        raise FactsError(f"{place} is not a table")
    parsers = SBOM_KEYS if match == SBOM else COMPONENT_KEYS
    values = {}
    for key, value in table.items():
        if key not in parsers:
            raise FactsError(f"{place}: unknown key {key!r}; {suggest(key, parsers)}")
        try:
            if not _is_blank(value):
                values[key] = Fact(parsers[key](value), source)
        except ValueError as error:
            raise FactsError(f"{place}, {key}: {error}") from None
    if match == PRODUCT and "kind" in values and values["kind"].value not in (Kind.FILE, Kind.LOGICAL):
        raise FactsError(f"{place}, kind: the primary component is either 'file' or 'logical' (BSI 5.1)")
    return Entry(match, values)


def _is_blank(value: object) -> bool:
    """Return whether a value is empty, and so a question that is not answered yet."""
    if isinstance(value, dict):
        return all(map(_is_blank, value.values()))
    return isinstance(value, str) and not value.strip()
