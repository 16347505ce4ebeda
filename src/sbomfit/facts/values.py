"""The keys of a facts file, and what each takes. A parser returns a model value or raises `ValueError`."""

from collections.abc import Callable
from datetime import date
from typing import Any

from sbomfit.errors import FactsError, suggest
from sbomfit.facts.dates import parse_date
from sbomfit.model.component import Completeness, Kind
from sbomfit.model.hashes import HEX_DIGITS, Hash, algorithm_name
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses.known_ids import expression_fault
from sbomfit.model.party import Party, PartyKind, parse_party
from sbomfit.model.sbom import SBOM_TYPES
from sbomfit.model.syntax import is_email, is_uri, is_url
from sbomfit.model.values import quote

Parser = Callable[[Any], Any]
KINDS = (Kind.FILE, Kind.LOGICAL, Kind.IDENTIFIED, Kind.MERGED)
SUPPORT_LEVELS = ("development", "support", "deployed", "limitedSupport", "endOfSupport", "noSupport")


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{value!r} is not text; put it in quotes")
    return value.strip()


def _texts(value: object) -> tuple[str, ...]:
    return tuple(map(_text, value if isinstance(value, list) else [value]))


def _one_of(*words: str, then: Parser = str) -> Parser:
    def parse(value: object) -> Any:
        for word in words:
            if word.lower() == _text(value).lower():
                return then(word)
        raise ValueError(f"{value!r} is not known; {suggest(_text(value), words)}")

    return parse


def _yes_or_no(value: object) -> bool:
    return value if isinstance(value, bool) else _one_of("true", "false", "yes", "no")(value) in ("true", "yes")


def _party(value: object) -> Party:
    if isinstance(value, dict):
        for key in value.keys() - {"name", "email", "url"}:
            raise ValueError(f"unknown key {key!r}; {suggest(key, ('name', 'email', 'url'))}")
        name, email, url = (_text(value.get(key, "")) for key in ("name", "email", "url"))
        party = Party(PartyKind.ORGANIZATION, name or None, (email,) if email else (), (url,) if url else ())
    else:
        party = parse_party(_text(value), PartyKind.ORGANIZATION)
    for email in party.emails:
        if not is_email(email):
            raise ValueError(f"{quote(email)} is not an email address")
    for url in party.urls:
        if not is_url(url):
            raise ValueError(f"{quote(url)} is not a URL")
    return party


def _license(value: object) -> str:
    if fault := expression_fault(_text(value)):
        from sbomfit.model.licenses.names import expression_for

        meant = expression_for(_text(value))
        hint = f"did you mean {meant!r}?" if meant else "a licence of your own is LicenseRef-<company>-<name>"
        raise ValueError(f"not an SPDX licence expression: {fault}; {hint}")
    return _text(value)


def _identifier(scheme: Scheme) -> Parser:
    def parse(value: object) -> Identifier:
        identifier = Identifier(scheme, _text(value))
        if fault := identifier.fault():
            raise ValueError(fault)
        return identifier

    return parse


def _uri(value: object) -> str:
    if not is_uri(_text(value)):
        raise ValueError(f"{quote(_text(value))} is not an absolute URI")
    return _text(value)


def _hashes(value: object) -> tuple[Hash, ...]:
    if not isinstance(value, dict):
        raise ValueError('a table is expected, such as { sha512 = "..." }')
    hashes = tuple(Hash(algorithm_name(name), _text(digest).lower()) for name, digest in value.items())
    for found in hashes:
        if found.algorithm not in HEX_DIGITS:
            raise ValueError(f"unknown algorithm {found.algorithm!r}; choose from {', '.join(HEX_DIGITS)}")
        if (fault := found.fault()) and not (found.value and found.is_placeholder):  # `check` reports a placeholder
            raise ValueError(fault)
    return hashes


def _day(value: object) -> str:
    day = value if isinstance(value, date) else parse_date(_text(value))
    return f"{day:%Y-%m-%d}T00:00:00Z"


def set_nested(place: str, table: dict[str, Any], key: str, value: object) -> None:
    """Set `creator.email` as TOML would."""
    outer, _, inner = key.partition(".")
    holder = table.setdefault(outer, {}) if inner else table
    if not isinstance(holder, dict) or (inner or outer) in holder:
        raise FactsError(f"{place}: {outer} is given twice")
    holder[inner or outer] = value


LIST_KEYS = ("depends_on", "derived_from", "aliases")
SBOM_KEYS: dict[str, Parser] = {"creator": _party, "type": _one_of(*SBOM_TYPES)}
COMPONENT_KEYS: dict[str, Parser] = {
    "name": _text,
    "version": _text,
    "creator": _party,
    "supplier": _party,
    "license": _license,
    "original_license": _license,
    "effective_license": _license,
    "copyright": _text,
    "kind": _one_of(*KINDS, then=Kind),
    "file": _text,
    "accept_unopened": _yes_or_no,
    "dependencies": _one_of(*Completeness, then=Completeness),
    "depends_on": _texts,
    "derived_from": _texts,
    "aliases": _texts,
    "purl": _identifier(Scheme.PURL),
    "cpe": _identifier(Scheme.CPE),
    "source_url": _uri,
    "download_url": _uri,
    "security_txt": _uri,
    "hashes": _hashes,
    "end_of_life": _day,
    "support_level": _one_of(*SUPPORT_LEVELS),
}
