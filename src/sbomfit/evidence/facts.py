"""The facts file: what only a person knows about a product."""

import os
from pathlib import Path
from typing import Any

from msgspec import Struct

from sbomfit.errors import FactsError, ReadError, suggest
from sbomfit.evidence.fact_values import COMPONENT_KEYS, SBOM_KEYS, Parser
from sbomfit.evidence.matching import Matcher
from sbomfit.formats.decoding import to_utf8
from sbomfit.model.component import Component, Kind
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import quote

FACTS_VERSION = 1


class ComponentFacts(Struct, frozen=True):
    match: str
    values: dict[str, Any]


class Facts(Struct, frozen=True):
    """A facts file as `sbomfit.load_facts` read it."""

    path: str
    sbom: dict[str, Any]
    product: dict[str, Any]
    components: tuple[ComponentFacts, ...]

    def assign(self, sbom: Sbom) -> tuple[dict[Component, dict[str, Any]], list[str]]:
        """The facts on each component, later entries overriding earlier ones, and warnings of unused entries."""
        assigned: dict[Component, dict[str, Any]] = {}
        warnings = []
        matcher = Matcher(sbom.entries)
        for entry in self.components:
            if not (matched := matcher.find(entry.match)):
                warnings.append(f"{self.path}: match = {quote(entry.match)} matches no component")
            for component in matched:
                assigned.setdefault(component, {}).update(entry.values)
        if self.product and len(sbom.primaries) == 1:
            assigned.setdefault(sbom.primaries[0], {}).update(self.product)
        return assigned, warnings


def load_facts(path: str | os.PathLike[str]) -> Facts:
    """Read a facts file, and check each of its keys and values."""
    import tomllib

    try:
        return _from_tables(os.fspath(path), tomllib.loads(to_utf8(Path(path).read_bytes()).decode()))
    except OSError as error:
        raise FactsError(f"{path}: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        raise FactsError(f"{path}: not well-formed TOML: {error}") from None
    except (ReadError, FactsError) as error:
        raise FactsError(f"{path}: {error}") from None


def _from_tables(path: str, tables: dict[str, Any]) -> Facts:
    known = ("facts_version", "sbom", "product", "component")
    for key in tables:
        if key not in known:
            raise FactsError(f"unknown key {key!r}; {suggest(key, known)}")
    if (version := tables.get("facts_version", FACTS_VERSION)) != FACTS_VERSION:
        raise FactsError(f"facts_version {version!r} is not known to this release, which reads {FACTS_VERSION}")
    if not isinstance(entries := tables.get("component", []), list):
        raise FactsError("write [[component]] with double brackets, once for each entry")
    product = _parse_table("[product]", tables.get("product", {}), COMPONENT_KEYS)
    if product.get("kind") not in (None, Kind.FILE, Kind.LOGICAL):
        raise FactsError("[product], kind: the primary component is either 'file' or 'logical' (BSI 5.1)")
    components = []
    for number, entry in enumerate(entries, 1):
        place = f"[[component]] number {number}"
        values = _parse_table(place, entry, COMPONENT_KEYS | {"match": COMPONENT_KEYS["name"]})
        if "match" not in values:
            raise FactsError(f"{place}: 'match' is missing; give a purl or a name")
        components.append(ComponentFacts(values.pop("match"), values))
    return Facts(path, _parse_table("[sbom]", tables.get("sbom", {}), SBOM_KEYS), product, tuple(components))


def _parse_table(place: str, table: object, parsers: dict[str, Parser]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise FactsError(f"{place} is not a table")
    values = {}
    for key, value in table.items():
        if key not in parsers:
            raise FactsError(f"{place}: unknown key {key!r}; {suggest(key, parsers)}")
        try:
            if not _is_blank(value):
                values[key] = parsers[key](value)
        except ValueError as error:
            raise FactsError(f"{place}, {key}: {error}") from None
    return values


def _is_blank(value: object) -> bool:
    """A blank is a question that is not answered yet."""
    if isinstance(value, dict):
        return all(map(_is_blank, value.values()))
    return isinstance(value, str) and not value.strip()
