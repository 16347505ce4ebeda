"""Turning free-text licence names into SPDX expressions. An ambiguous name, such as `BSD`, gets no identifier."""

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
_GNU = re.compile(r"(?:gnu)?(?P<family>gpl|lgpl|agpl|gfdl)(?P<version>\d(?:\.\d)?)(?P<suffix>\+|orlater|only)?")
_GNU_ABBREVIATIONS = {
    "lessergeneralpublic": "lgpl",
    "librarygeneralpublic": "lgpl",
    "afferogeneralpublic": "agpl",
    "generalpublic": "gpl",  # last, because the others contain it
}
_GNU_SUFFIXES = {None: "", "only": "-only", "+": "-or-later", "orlater": "-or-later"}
# ScanCode's keys for what it could not identify.
_VAGUE_KEY = re.compile(r"unknown|other|generic|free-unknown|see-license|proprietary|commercial|no-license")
# Words that say nothing about the licence, and the `v` in `v2` or `GPLv2`.
_FILLER = re.compile(r"\b(?:the|licen[sc]ed?|version|osi approved)\b|(?<![a-z])v\.?(?=\s*\d)|(?<=pl)v(?=\d)")
# Spaces and punctuation other than `+` and the dot in a version, and a version's trailing `.0`.
_PUNCTUATION = re.compile(r"[^a-z0-9.+]|(?<!\d)\.|\.(?!\d)|(?<=\d)\.0(?![\d.])")
# Splitting at these gives names at the even positions, and brackets or operators at the odd ones.
_OPERATOR_IN_PROSE = re.compile(r"([()]|\s(?:and|or(?! later)|with)\s)", re.IGNORECASE)
_OPERATOR = re.compile(r"([()]|\s(?:AND|OR)\s)")
_MAX_NAME_LENGTH = 500


@lru_cache(maxsize=4096)
def expression_for(name: str, open_gnu: bool = False) -> str | None:
    """Return the SPDX expression for a name such as `Apache 2.0` or `MIT or new BSD`, or for a licence's URL.

    Return `None` if the name is unknown or ambiguous, as `BSD` is.
    `GPLv2` is ambiguous too, because it leaves open whether later versions apply.
    With `open_gnu` it becomes the deprecated `GPL-2.0`, which also leaves that open.
    """
    if len(name) > _MAX_NAME_LENGTH:
        return None
    if name.startswith(("http://", "https://")):
        name_at_url = name_at(name)
        return name_at_url and expression_for(name_at_url, open_gnu)
    return (
        _as_expression(name)
        or _as_expression(_with_operator_words(name))
        or _id_of_one_license(name, open_gnu)
        or _as_expression(_with_ids_for_names(name, open_gnu))
    )


def with_own_ids(text: str) -> tuple[str, dict[str, str]] | None:
    """Return the expression with a `LicenseRef-` for each unknown licence, and the name behind each of those ids.

    Return `None` if no licence in the text is known, or if the result is still not an expression.

    >>> with_own_ids("MIT | Homegrown")
    ('MIT OR LicenseRef-Homegrown', {'LicenseRef-Homegrown': 'Homegrown'})
    """
    pieces = [piece.strip() for piece in _OPERATOR.split(_with_operator_words(text))]
    # The pieces alternate between licence names and operators.
    names = [name for name in pieces[::2] if name]
    new_ids = {name: id_for_name(name) for name in names if expression_fault(name)}
    if all(name in new_ids for name in names):
        return None
    expression = _as_expression(" ".join(new_ids.get(piece, piece) for piece in pieces))
    if not expression:
        return None
    return expression, {new_id: name for name, new_id in new_ids.items()}


def _as_expression(text: str) -> str | None:
    """Return the text in the SPDX list's spelling, or `None` if it is not a valid expression."""
    if expression_fault(text):
        return None
    return str(canonical(parse_expression(text)))


def _with_operator_words(text: str) -> str:
    """Return the text with AND and OR in place of BitBake's `&` and `|`."""
    text = re.sub(r"&+", " AND ", text)
    text = re.sub(r"\|+", " OR ", text)
    return " ".join(text.split())


def _with_ids_for_names(text: str, open_gnu: bool) -> str:
    """Return `MIT OR BSD-3-Clause` for `MIT or new BSD`. An unknown name becomes `?`, which no expression allows."""
    tokens = []
    for position, piece in enumerate(_OPERATOR_IN_PROSE.split(text)):
        piece = piece.strip()
        is_operator = position % 2 == 1
        if is_operator or not piece:
            tokens.append(piece.upper())
        elif piece.lower() in spdx_list():
            tokens.append(piece)
        else:
            tokens.append(_id_of_one_license(piece, open_gnu) or "?")
    return " ".join(tokens)


def _id_of_one_license(name: str, open_gnu: bool) -> str | None:
    """Return the SPDX or ScanCode id for the name of a single licence, or `None`."""
    name = name.rpartition("::")[2].strip()  # the last part of a Python classifier
    return _spdx_id(name, open_gnu) or _spdx_id_of_repeated_name(name, open_gnu) or _scancode_id(name)


def _spdx_id(name: str, open_gnu: bool) -> str | None:
    """Return the SPDX id that `name` means, or `None` if it is unknown or ambiguous. See `_gnu_id` for `open_gnu`."""
    ids = _ids_by_key().get(_key(name), ())
    if len(ids) == 1:
        return next(iter(ids))
    return _gnu_id(name, open_gnu)


def _spdx_id_of_repeated_name(name: str, open_gnu: bool) -> str | None:
    """Return the id for a name such as `MIT License (MIT)`, if the texts in and outside the brackets agree."""
    ids = {_spdx_id(spelling, open_gnu) for spelling in re.split(r"[()]", name) if spelling.strip()}
    return ids.pop() if len(ids) == 1 else None


def _gnu_id(name: str, open_gnu: bool) -> str | None:
    """Return the SPDX id for the name of a GNU licence, such as `GPLv3+`, or `None` for any other name.

    A name that says neither "only" nor "or later" gives `None` too. With `open_gnu`, it gives the deprecated id that
    leaves this open, such as `GPL-3.0`.
    """
    key = _key(name)
    for words, abbreviation in _GNU_ABBREVIATIONS.items():
        key = key.replace(words, abbreviation)
    match = _GNU.fullmatch(key)
    if not match:
        return None
    family, version, suffix = match.groups()
    if not suffix and not open_gnu:
        return None
    if family == "lgpl" and version == "2" and not re.search(r"(?i)2\.0|library", name):
        return None  # people who write `LGPLv2` mostly mean 2.1
    if "." not in version:
        version += ".0"
    return listed_id(f"{family.upper()}-{version}{_GNU_SUFFIXES[suffix]}")


def _scancode_id(name: str) -> str | None:
    """Return the `LicenseRef-scancode-` id whose key is this name. A single word or a vague key is not enough."""
    key = re.sub(r"[^a-z0-9.]+", "-", name.lower()).strip("-")
    if "-" not in key or _VAGUE_KEY.match(key):
        return None
    current_id = scancode_ids().get(SCANCODE_PREFIX.lower() + key, "")
    return current_id if current_id.startswith(SCANCODE_PREFIX) else None


def _key(name: str) -> str:
    """Return a lookup key for a licence name: `The Apache License, Version 2.0` and `Apache-2.0` give `apache2`."""
    return _PUNCTUATION.sub("", _FILLER.sub("", name.lower()))


@cache
def _ids_by_key() -> dict[str, set[str]]:
    """Return a table for looking up a licence name: each normalized name (`_key`) maps to the SPDX ids it may mean.

    The names are each licence's id, full name and nicknames. Deprecated ids and licence exceptions are left out.
    """
    ids: dict[str, set[str]] = {}
    for listed in spdx_list().values():
        if listed.deprecated or listed.is_exception:
            continue
        for name in (listed.id, listed.name):
            ids.setdefault(_key(name), set()).add(listed.id)
    for identifier, nicknames in _NICKNAMES.items():
        for name in nicknames:
            ids.setdefault(_key(name), set()).add(identifier)
    return ids
