"""Reading the user's facts file, which gives values that no scan can find, such as the product's supplier."""

import os
import re
from collections.abc import Container, Iterable, Mapping
from enum import Enum, auto
from pathlib import Path
from typing import Any

from msgspec import Struct

from sbomfit.errors import FactsError, NotAnSbomError, ReadError, suggest
from sbomfit.facts import spreadsheet
from sbomfit.facts.declared import DECLARING_KEYS, Declaration, ListedPackages
from sbomfit.facts.values import COMPONENT_KEYS, LIST_KEYS, SBOM_KEYS, Parser, parse_patterns, set_nested
from sbomfit.formats.syntax.decoding import to_utf8
from sbomfit.identity.patterns import UNKNOWN_ROLES, FileRoles, Matcher
from sbomfit.model.component import Component, Kind
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import quote

FACTS_VERSION = 1
SBOM = "[sbom]"
PRODUCT = "[product]"

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".ods")
_ZIP_FILE = b"PK\3\4"
_OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"
_HEADER_ROW = re.compile(rb'(?:\xef\xbb\xbf)?"?(?:match|inside|owns|vulnerability)"?[,;\t]', re.IGNORECASE)
_TOP_LEVEL_KEYS = ("facts_version", "sbom", "product", "component")
_ENTRY_KEYS: dict[str, Parser] = {**COMPONENT_KEYS, **dict.fromkeys(DECLARING_KEYS, parse_patterns)}

_SECTIONS = {"sbom": SBOM, "product": PRODUCT}
# A purl has dots and equals signs of its own, so the key in `MATCH.KEY=VALUE` is first looked for by its name.
_KNOWN_KEY = "|".join({*COMPONENT_KEYS, *SBOM_KEYS})
_SETTING_WITH_KNOWN_KEY = rf"(?s)(.+?)\.((?:{_KNOWN_KEY})(?:\.[\w-]+)?)=(.*)"
_SETTING_WITH_ANY_KEY = r"(?s)([^=]+)\.(\w+)=(.*)"


class FileKind(Enum):
    """The formats in which users write facts and triage files."""

    WORKBOOK = auto()
    CSV = auto()
    TOML = auto()


class Fact(Struct, frozen=True):
    """One value from a facts file or from `--set`."""

    value: Any
    source: str
    """The path of the facts file that gives the value, or `--set`."""


Values = dict[str, Fact]
"""Values from the user's facts file, by their key, such as `license`."""


class Entry(Struct, frozen=True):
    """One TOML table or spreadsheet row of the user's facts file: the components that it selects, and their values."""

    match: str
    """A pattern for components, or `[sbom]` or `[product]`. It is empty if the entry has a declaration."""
    values: Values
    declaration: Declaration | None = None
    """The library or package that the entry declares with `inside` or `owns`."""
    may_match_nothing: bool = False
    """Whether the entry is about a component that was removed from the SBOM, so that it is no mistake."""

    @property
    def values_for_delivered(self) -> Values:
        """The values for a package that was found in the delivery.

        An answer for a whole family, such as `shipped = false` for `pkg:npm/@esbuild/*`, means only the members that
        the delivery lacks. So it does not apply to the one build of esbuild that is shipped.
        """
        if "*" not in self.match:
            return self.values
        return {key: fact for key, fact in self.values.items() if not _says_why_absent(key, fact)}


def _says_why_absent(key: str, fact: Fact) -> bool:
    return key == "shipped" or (key == "kind" and fact.value in (Kind.MERGED, Kind.IDENTIFIED))


class Facts(Struct, frozen=True):
    """The contents of your facts files: values that no scan can find, such as a supplier. `load_facts` returns this.

    Attributes:
        warnings: Warnings from reading the files, such as about a guessed encoding.
    """

    entries: tuple[Entry, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def declarations(self) -> list[Declaration]:
        """The libraries and packages that the user declares with the keys `inside` and `owns`."""
        return [entry.declaration for entry in self.entries if entry.declaration]

    @property
    def license_files(self) -> list[str]:
        """The paths of all files that the key `license_files` names."""
        facts = [entry.values["license_files"] for entry in self.entries if "license_files" in entry.values]
        return [str(Path(fact.source).parent / name) for fact in facts for name in fact.value]

    def about(self, section: str) -> Values:
        """Return the values under `section`, which is `[sbom]` or `[product]`. Later entries override earlier ones."""
        values: Values = {}
        for entry in self.entries:
            if entry.match == section:
                values.update(entry.values)
        return values

    def assign(
        self, sbom: Sbom, files: FileRoles = UNKNOWN_ROLES, delivered: Container[Component] = ()
    ) -> tuple[dict[Component, Values], list[str]]:
        """Return the user's values for each component of `sbom`, and a warning for each `match` that finds nothing.

        Later entries override earlier ones. The values under `[product]` go to the primary component, if there is
        exactly one. The packages in `delivered` get only an entry's `values_for_delivered`.
        """
        assigned: dict[Component, Values] = {}
        warnings = []
        component_entries = [entry for entry in self.entries if entry.match not in (SBOM, PRODUCT)]
        matcher = Matcher(sbom.entries if component_entries else (), files)
        listed = ListedPackages(sbom.entries if self.declarations else ())
        for entry in component_entries:
            # An entry that is not filled in yet sets nothing, and needs no warning.
            if not entry.values:
                continue
            components = listed.find(entry.declaration) if entry.declaration else _matches_of(entry, matcher)
            # An entry with `inside` or `owns` declares a new component, so it need not match one.
            if not components and not entry.declaration and not entry.may_match_nothing:
                source = next(iter(entry.values.values())).source
                warnings.append(f"{source}: match = {quote(entry.match)} matches no component")
            for component in components:
                is_delivered_package = component in delivered and component.purpose != "file"
                values = entry.values_for_delivered if is_delivered_package else entry.values
                assigned.setdefault(component, {}).update(values)

        product_facts = self.about(PRODUCT)
        if product_facts and len(sbom.primaries) == 1:
            assigned.setdefault(sbom.primaries[0], {}).update(product_facts)
        return assigned, warnings


def _matches_of(entry: Entry, matcher: Matcher) -> list[Component]:
    """Return the components that `entry` is about.

    `name@` means a component without a version. In an SBOM that was written with the entry, it has the entry's version.
    """
    components = matcher.find(entry.match)
    if components or "version" not in entry.values or not entry.match.endswith("@"):
        return components
    return matcher.find(f"{entry.match}{entry.values['version'].value}")


def load_facts(*paths: str | os.PathLike[str]) -> Facts:
    """Read facts files, and check each key and value.

    Args:
        paths: TOML, CSV or xlsx files. Later ones override earlier ones.

    Returns:
        The facts, for `fix`, `create`, `merge` and `check`.

    Raises:
        FactsError: A file cannot be read, or has an unknown key or a malformed value.
    """
    entries: list[Entry] = []
    warnings: list[str] = []
    for path in paths:
        facts = _read_file(os.fspath(path))
        entries += facts.entries
        warnings += facts.warnings
    return Facts(tuple(entries), tuple(warnings))


def with_settings(facts: Facts, settings: Iterable[str]) -> Facts:
    """Return `facts` extended by the `--set` arguments in `settings`.

    Examples are `product.version=1.2`, `sbom.creator.email=a@example.com` and `zlib.license=Zlib`. A blank value is
    ignored with a warning. Raise `FactsError` if a setting has another form, an unknown key or a malformed value.
    """
    tables: dict[str, dict[str, Any]] = {}
    warnings = list(facts.warnings)
    for setting in settings:
        match, key, text = _split_setting(setting)
        if not text.strip():
            warnings.append(f"--set {setting}: the value is blank, so it is ignored")
        table = tables.setdefault(_SECTIONS.get(match, match), {})
        value = text.split("|") if key in LIST_KEYS else text
        set_nested(f"--set {setting}", table, key, value)
    added = tuple(_parse_entry("--set", f"--set {match}", match, table) for match, table in tables.items())
    return Facts(facts.entries + added, tuple(warnings))


def _split_setting(setting: str) -> tuple[str, str, str]:
    """Split `MATCH.KEY=VALUE` into its three parts."""
    parts = re.fullmatch(_SETTING_WITH_KNOWN_KEY, setting) or re.fullmatch(_SETTING_WITH_ANY_KEY, setting)
    if not parts:
        raise FactsError(f"--set {setting}: write sbom.KEY=VALUE, product.KEY=VALUE or MATCH.KEY=VALUE")
    return parts[1], parts[2], parts[3]


def _read_file(path: str) -> Facts:
    """Read and validate one facts file, or raise `FactsError`. Each error and warning starts with `path`."""
    warnings: list[str] = []
    try:
        rows = _read_rows(path, warnings)
        entries = tuple(_parse_entry(path, *row) for row in rows)
    except OSError as error:
        raise FactsError(f"{path}: {error.strerror}") from None
    except (ReadError, FactsError) as error:
        raise FactsError(f"{path}: {error}") from None
    return Facts(entries, tuple(f"{path}: {warning}" for warning in warnings))


def _read_rows(path: str, warnings: list[str]) -> list[spreadsheet.Row]:
    """Read a facts file into rows that are not validated yet, and append any warnings to `warnings`."""
    data = Path(path).read_bytes()
    kind = kind_of(path, data)
    if kind is FileKind.WORKBOOK:
        from sbomfit.facts.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(data, warnings)
    if kind is FileKind.CSV:
        return spreadsheet.read_csv(spreadsheet.decode(data, warnings), warnings)
    return _toml_rows(data)


def kind_of(path: str, data: bytes) -> FileKind:
    """Return the format of a facts or triage file, by its first bytes and its extension.

    Raise `FactsError` for an encrypted or old-style Excel workbook.
    """
    if data.startswith(_ZIP_FILE):
        return FileKind.WORKBOOK
    if data.startswith(_OLD_OFFICE_FILE):  # both kinds of file start with the same bytes
        raise FactsError("this is an encrypted workbook, or one in Excel's old format; save it as xlsx or CSV")
    if path.lower().endswith(_TABLE_SUFFIXES) or _HEADER_ROW.match(data):
        return FileKind.CSV
    return FileKind.TOML


def parse_toml(data: bytes) -> dict[str, Any]:
    """Return the tables of a TOML file. Raise `FactsError` if it is not TOML, and `ReadError` for a bad encoding."""
    import tomllib

    try:
        return tomllib.loads(to_utf8(data).decode())
    except NotAnSbomError:
        raise FactsError("this is a binary file, not TOML") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise FactsError(f"not well-formed TOML: {error}") from None


def _toml_rows(data: bytes) -> list[spreadsheet.Row]:
    """Parse a TOML facts file into one row each for `[sbom]`, `[product]` and every `[[component]]`.

    Raise `FactsError` for an unknown top-level key, an unsupported `facts_version` or a malformed `[[component]]`.
    """
    tables = parse_toml(data)
    for key in tables:
        if key not in _TOP_LEVEL_KEYS:
            raise FactsError(f"unknown key {key!r}; {suggest(key, _TOP_LEVEL_KEYS)}")
    version = tables.get("facts_version", FACTS_VERSION)
    if version != FACTS_VERSION:
        raise FactsError(
            f"facts_version {version!r} is not known to this release of sbomfit, which reads version {FACTS_VERSION}"
        )
    components = tables.get("component", [])
    if not isinstance(components, list):
        raise FactsError("write [[component]] with double brackets, once for each entry")

    rows = [(SBOM, SBOM, tables.get("sbom", {})), (PRODUCT, PRODUCT, tables.get("product", {}))]
    for number, table in enumerate(components, 1):
        place = f"[[component]] number {number}"
        if not isinstance(table, dict):
            raise FactsError(f"{place} is not a table")
        match = table.pop("match", "")
        if not isinstance(match, str):
            raise FactsError(f"{place}, match: {match!r} is not text; give one purl or name, in quotes")
        rows.append((place, match.strip(), table))
    return rows


def _parse_entry(source: str, place: str, match: str, table: object) -> Entry:
    """Validate one table or row of a facts file, and return it as an `Entry`, or raise `FactsError`.

    The entry either selects components with `match`, or declares a component with `inside` or `owns`. `source` names
    the file, and `place` names the table or row in error messages.
    """
    if not isinstance(table, dict):
        raise FactsError(f"{place} is not a table")
    values = _parse_values(source, place, table, SBOM_KEYS if match == SBOM else _ENTRY_KEYS)
    declaring_keys = [key for key in DECLARING_KEYS if key in values and values[key].value]
    _require_one_subject(place, match, declaring_keys)
    patterns = {key: values.pop(key).value for key in DECLARING_KEYS if key in values}
    if declaring_keys:
        key = declaring_keys[0]
        return Entry(match, values, _declaration(place, key, patterns[key], values))

    kind = values.get("kind")
    if match == PRODUCT and kind and kind.value not in (Kind.FILE, Kind.LOGICAL):
        raise FactsError(f"{place}, kind: the primary component is either 'file' or 'logical' (BSI 5.1)")
    shipped = values.get("shipped")
    if match == PRODUCT and shipped and not shipped.value:
        raise FactsError(f"{place}, shipped: the product itself cannot be removed from its SBOM")
    return Entry(match, values)


def _parse_values(source: str, place: str, table: dict[str, object], parsers: Mapping[str, Parser]) -> Values:
    """Parse each value in `table` with the parser for its key.

    Blank values count as unanswered, and are skipped. Raise `FactsError` for an unknown key or a malformed value.
    """
    values = {}
    for key, value in table.items():
        if key not in parsers:
            raise FactsError(f"{place}: unknown key {key!r}; {suggest(key, parsers)}")
        if _is_blank(value):
            continue
        try:
            values[key] = Fact(parsers[key](value), source)
        except ValueError as error:
            raise FactsError(f"{place}, {key}: {error}") from None
    return values


def _require_one_subject(place: str, match: str, declaring_keys: list[str]) -> None:
    """Raise `FactsError` unless an entry has exactly one of `match`, `inside` and `owns`."""
    if not match and not declaring_keys:
        remedy = "give a purl or a name to select a component, or declare a new one with 'inside' or 'owns'"
        raise FactsError(f"{place}: 'match' is missing; {remedy}")
    if match in (SBOM, PRODUCT) and declaring_keys:
        raise FactsError(f"{place}: {declaring_keys[0]!r} declares a new component; give it an entry of its own")
    given = ["match", *declaring_keys] if match else declaring_keys
    if len(given) > 1:
        keys = " and ".join(map(repr, given))
        raise FactsError(f"{place}: it has {keys}; an entry takes only one of them, so write one entry for each")


def _declaration(place: str, key: str, patterns: tuple[str, ...], values: Values) -> Declaration:
    """Return the component that an `inside` or `owns` entry declares. Raise `FactsError` if the entry has no name."""
    name = values.get("name")
    if name is None:
        raise FactsError(f"{place}: 'name' is missing; {key!r} declares a component, which needs a name")
    purl = values["purl"].value.value if "purl" in values else None
    version = values["version"].value if "version" in values else Purl(purl).version
    return Declaration(key, patterns, name.value, version, purl, name.source)


def _is_blank(value: object) -> bool:
    """Return whether a value in a facts file is empty. An empty value is an unanswered question, not an error."""
    if isinstance(value, dict):
        return all(map(_is_blank, value.values()))
    return isinstance(value, str) and not value.strip()
