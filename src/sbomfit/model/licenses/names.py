"""Licences as people name them. A name gets an identifier only if no other could be meant."""

import re
from functools import cache, lru_cache

from sbomfit.model.licenses.expressions import parse_expression
from sbomfit.model.licenses.known_ids import (
    SCANCODE_PREFIX,
    canonical,
    expression_fault,
    id_for_name,
    listed_id,
    scancode_ids,
    spdx_list,
)
from sbomfit.model.licenses.urls import name_at

# Names in common use that neither the identifier nor the SPDX list's own name comes close to.
_NICKNAMES = {
    "MIT": ("expat", "mit expat"),
    "Apache-2.0": ("asl 2.0", "apache software 2.0", "al 2.0"),
    "BSD-2-Clause": ("simplified bsd", "2-clause bsd", "bsd simplified"),
    "BSD-3-Clause": ("new bsd", "modified bsd", "revised bsd", "3-clause bsd", "bsd new", "eclipse distribution 1.0"),
    "ISC": ("iscl",),
    "PSF-2.0": ("python software foundation", "psfl"),
    "BSL-1.0": ("boost", "boost software"),
    "Zlib": ("zlib libpng",),
    "CC0-1.0": ("cc0", "cc0 1.0 universal public domain dedication"),
    "MIT-0": ("mit no attribution",),
}
_GNU = re.compile(r"(?:gnu)?(gpl|lgpl|agpl|gfdl)(\d(?:\.\d)?)(\+|orlater|only)?")
_GNU_NAMES = {"lessergeneralpublic": "lgpl", "librarygeneralpublic": "lgpl", "afferogeneralpublic": "agpl"}
_GNU_NAMES |= {"generalpublic": "gpl"}
# ScanCode's keys for what it could not identify.
_VAGUE_KEY = re.compile(r"unknown|other|generic|free-unknown|see-license|proprietary|commercial|no-license")


def _key(name: str) -> str:
    """Return a name without its filler words and punctuation. `2.0` and `2` are the same version."""
    words = re.sub(
        r"\b(?:the|licen[sc]ed?|version|osi approved)\b|(?<![a-z])v\.?(?=\s*\d)|(?<=pl)v(?=\d)", "", name.lower()
    )
    return re.sub(r"[^a-z0-9.+]|(?<!\d)\.|\.(?!\d)|(?<=\d)\.0(?![\d.])", "", words)


@cache
def _ids_by_key() -> dict[str, set[str]]:
    ids: dict[str, set[str]] = {}
    current = [listed for listed in spdx_list().values() if not (listed.deprecated or listed.is_exception)]
    pairs = [(name, listed.id) for listed in current for name in (listed.id, listed.name)]
    for name, identifier in pairs + [(name, i) for i, names in _NICKNAMES.items() for name in names]:
        ids.setdefault(_key(name), set()).add(identifier)
    return ids


def _listed(name: str, open_gnu: bool) -> str | None:
    key = _key(name)
    if len(found := _ids_by_key().get(key, ())) == 1:
        return next(iter(found))
    for long, short in _GNU_NAMES.items():
        key = key.replace(long, short)
    if not (gnu := _GNU.fullmatch(key)) or not (gnu[3] or open_gnu):
        return None
    if (gnu[1], gnu[2]) == ("lgpl", "2") and not re.search(r"(?i)2\.0|library", name):  # mostly 2.1 is meant
        return None
    base = f"{gnu[1].upper()}-{gnu[2] if '.' in gnu[2] else gnu[2] + '.0'}"
    return listed_id(base + {None: "", "only": "-only"}.get(gnu[3], "-or-later"))


def _single(name: str, open_gnu: bool) -> str | None:
    name = name.rpartition("::")[2].strip()  # the last part of a Python classifier
    if found := _listed(name, open_gnu):
        return found
    # Brackets may only repeat the name, as in "MIT License (MIT)".
    spellings = {_listed(part, open_gnu) for part in re.split(r"[()]", name) if part.strip()}
    if len(spellings) == 1 and (found := spellings.pop()):
        return found
    slug = re.sub(r"[^a-z0-9.]+", "-", name.lower()).strip("-")
    is_specific = "-" in slug and not _VAGUE_KEY.match(slug)
    own_id = scancode_ids().get(SCANCODE_PREFIX.lower() + slug, "")
    return own_id if is_specific and own_id.startswith(SCANCODE_PREFIX) else None


@lru_cache(maxsize=4096)
def expression_for(name: str, open_gnu: bool = False) -> str | None:
    """Return the SPDX expression for `Apache 2.0` or `MIT or new BSD`, but none for `BSD`.

    `GPLv2` leaves open whether later versions apply. With `open_gnu` it becomes the deprecated `GPL-2.0`, which leaves
    that open too.
    """
    if len(name) > 500:
        return None
    if name.startswith(("http://", "https://")):
        named = name_at(name)
        return named and expression_for(named, open_gnu)
    if not expression_fault(name):
        return str(canonical(parse_expression(name)))
    if not expression_fault(spelt := _with_operator_words(name)):
        return str(canonical(parse_expression(spelt)))
    if found := _single(name, open_gnu):
        return found
    pieces = re.split(r"([()]|\s(?:and|or(?! later)|with)\s)", name, flags=re.IGNORECASE)
    tokens = []
    for number, piece in enumerate(piece.strip() for piece in pieces):
        if number % 2 or not piece:
            tokens.append(piece.upper())
        else:
            tokens.append(piece if piece.lower() in spdx_list() else _single(piece, open_gnu) or "?")
    return None if expression_fault(joined := " ".join(tokens)) else str(canonical(parse_expression(joined)))


def with_own_ids(text: str) -> tuple[str, dict[str, str]] | None:
    """Return the expression with a `LicenseRef-` for each unknown term, and their names; if it has a known term too.

    >>> with_own_ids("MIT | Homegrown")
    ('MIT OR LicenseRef-Homegrown', {'LicenseRef-Homegrown': 'Homegrown'})
    """
    pieces = [piece.strip() for piece in re.split(r"([()]|\s(?:AND|OR)\s)", _with_operator_words(text))]
    unknown = {term: id_for_name(term) for term in pieces[::2] if term and expression_fault(term)}
    joined = " ".join(unknown.get(piece, piece) for piece in pieces)
    if expression_fault(joined) or all(term in unknown for term in pieces[::2] if term):
        return None
    return str(canonical(parse_expression(joined))), {own_id: term for term, own_id in unknown.items()}


def _with_operator_words(text: str) -> str:
    """Return the text with AND and OR in place of BitBake's `&` and `|`."""
    return " ".join(re.sub(r"\|+", " OR ", re.sub(r"&+", " AND ", text)).split())
