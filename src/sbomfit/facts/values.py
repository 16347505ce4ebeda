"""The keys of the user's facts file, and a parser for each key's value. A parser raises `ValueError` on bad input."""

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
DATA = "data"
"""The value of `kind` that marks a binary file as holding no code. Such a file does not become a component."""
KINDS = (Kind.FILE, Kind.LOGICAL, Kind.IDENTIFIED, Kind.MERGED, DATA)
SUPPORT_LEVELS = ("development", "support", "deployed", "limitedSupport", "endOfSupport", "noSupport")
_PARTY_KEYS = ("name", "email", "url")


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{value!r} is not text; put it in quotes")
    return value.strip()


def _texts(value: object) -> tuple[str, ...]:
    if isinstance(value, list):
        return tuple(map(_text, value))
    return (_text(value),)


def _one_of(*words: str, convert: Parser = str) -> Parser:
    """Return a parser that accepts one of `words`, ignoring case, and returns `convert(word)`."""

    def parse(value: object) -> Any:
        text = _text(value)
        for word in words:
            if word.lower() == text.lower():
                return convert(word)
        raise ValueError(f"{value!r} is not known; {suggest(text, words)}")

    return parse


def _kind(word: str) -> Kind | str:
    return DATA if word == DATA else Kind(word)


def _yes_or_no(value: object) -> bool:
    if isinstance(value, bool):
        return value
    word = _one_of("true", "false", "yes", "no")(value)
    return word in ("true", "yes")


def _party(value: object) -> Party:
    """Parse a table with `name`, `email` and `url`, or a text such as `Name <email>`."""
    party = _party_from_table(value) if isinstance(value, dict) else parse_party(_text(value), PartyKind.ORGANIZATION)
    for email in party.emails:
        if not is_email(email):
            raise ValueError(f"{quote(email)} is not an email address")
    for url in party.urls:
        if not is_url(url):
            raise ValueError(f"{quote(url)} is not a URL")
    return party


def _party_from_table(table: dict[str, object]) -> Party:
    for key in table:
        if key not in _PARTY_KEYS:
            raise ValueError(f"unknown key {key!r}; {suggest(key, _PARTY_KEYS)}")
    name = _text(table.get("name", ""))
    email = _text(table.get("email", ""))
    url = _text(table.get("url", ""))
    emails = (email,) if email else ()
    urls = (url,) if url else ()
    return Party(PartyKind.ORGANIZATION, name or None, emails, urls)


def _license(value: object) -> str:
    """Return `value` if it is a valid SPDX licence expression; otherwise raise `ValueError` with a suggestion."""
    text = _text(value)
    fault = expression_fault(text)
    if not fault:
        return text

    from sbomfit.model.licenses.names import expression_for

    meant = expression_for(text)
    hint = f"did you mean {meant!r}?" if meant else "a licence of your own is LicenseRef-<company>-<name>"
    raise ValueError(f"not an SPDX licence expression: {fault}; {hint}")


def _identifier(scheme: Scheme) -> Parser:
    """Return a parser for identifiers of this scheme."""

    def parse(value: object) -> Identifier:
        identifier = Identifier(scheme, _text(value))
        fault = identifier.fault()
        if fault:
            raise ValueError(fault)
        return identifier

    return parse


def _uri(value: object) -> str:
    text = _text(value)
    if not is_uri(text):
        raise ValueError(f"{quote(text)} is not an absolute URI")
    return text


def _hashes(value: object) -> tuple[Hash, ...]:
    """Parse a table such as `{ sha512 = "..." }`. Raise `ValueError` for an unknown algorithm or a malformed hash."""
    if not isinstance(value, dict):
        raise ValueError('a table of hashes is expected, such as { sha512 = "..." }')
    hashes = tuple(Hash(algorithm_name(name), _text(digest).lower()) for name, digest in value.items())
    for stated in hashes:
        if stated.algorithm not in HEX_DIGITS:
            raise ValueError(f"unknown algorithm {stated.algorithm!r}; choose from {', '.join(HEX_DIGITS)}")
        if stated.value and stated.is_placeholder:  # a placeholder, such as all zeros, is left for `check` to report
            continue
        fault = stated.fault()
        if fault:
            raise ValueError(fault)
    return hashes


def _day(value: object) -> str:
    day = value if isinstance(value, date) else parse_date(_text(value))
    return f"{day:%Y-%m-%d}T00:00:00Z"


def set_nested(place: str, table: dict[str, Any], key: str, value: object) -> None:
    """Set a key in the table. As in TOML, `creator.email` is the key `email` in the inner table `creator`.

    Raise `FactsError`, which names `place`, if the key is set already.
    """
    outer_key, _, inner_key = key.partition(".")
    parent = table.setdefault(outer_key, {}) if inner_key else table
    last_key = inner_key or outer_key
    # A parent that is no table was given as plain text already, such as `creator` before `creator.email`.
    if not isinstance(parent, dict) or last_key in parent:
        raise FactsError(f"{place}: {outer_key} is given twice")
    parent[last_key] = value


def parse_patterns(value: object) -> tuple[str, ...]:
    """Return the patterns of `inside` or `owns`, without blank ones. Raise `ValueError` if one is not text."""
    return tuple(filter(None, _texts(value)))


LIST_KEYS = ("depends_on", "derived_from", "aliases", "license_files")
SBOM_KEYS: dict[str, Parser] = {"creator": _party, "type": _one_of(*SBOM_TYPES)}
COMPONENT_KEYS: dict[str, Parser] = {
    "name": _text,
    "version": _text,
    "creator": _party,
    "supplier": _party,
    "license": _license,
    "original_license": _license,
    "effective_license": _license,
    "license_files": _texts,
    "copyright": _text,
    "kind": _one_of(*KINDS, convert=_kind),
    "file": _text,
    "shipped": _yes_or_no,
    "accept_unopened": _yes_or_no,
    "contents": _one_of(*Completeness, convert=Completeness),
    "dependencies": _one_of(*Completeness, convert=Completeness),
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
YES_OR_NO_KEYS = tuple(key for key, parser in COMPONENT_KEYS.items() if parser is _yes_or_no)
