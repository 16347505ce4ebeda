"""Telling the family of a licence, such as BSD or GPL, from a script's header or from an SPDX expression.

A family is enough to see that two licences differ. It is never written into an SBOM.
"""

import re
from codecs import BOM_UTF8
from functools import cache

# For each family: the words of its text or notice, and how the identifiers of its licences are spelled.
_FAMILIES = {
    "Apache": ("apache license|apache software license", "apache"),
    "BSD": ("redistribution and use in source and binary forms|under (?:the|a) (?:terms of the )?bsd", "bsd"),
    "EPL": ("eclipse public license", "epl"),
    "GPL": ("general public license", "gpl"),
    "ISC": ("and or distribute this software for any purpose with or without fee", "isc|0bsd"),
    "MIT": ("permission is hereby granted free of charge to any person|mit license", "mit|expat|x11|bsl|ncsa"),
    "MPL": ("mozilla public license", r"\bmpl"),
}
_WORD = re.compile(rb"[a-z]+")
# Where a script can have its licence. A block may go on past the end of the header.
_PROSE = re.compile(
    rb"/\*.*?(?:\*/|\Z)"
    rb"|<[#!].*?(?:#>|-->|\Z)"  # PowerShell and HTML
    rb"|--\[\[.*?(?:\]\]|\Z)"  # Lua
    rb"|^=[a-z].*?(?:^=(?:cut|end)|\Z)"  # Perl and Ruby
    rb"|\"\"\".*?(?:\"\"\"|\Z)|\'\'\'.*?(?:\'\'\'|\Z)"
    rb"|^[ \t]*(?:[#;%]|//|--|::|@?rem\b|__license__)[^\n]*",
    re.MULTILINE | re.DOTALL,
)


def families_in_header(head: bytes) -> frozenset[str]:
    """Return the families of the licences whose text or notice is in `head`, the start of a script.

    Only comments and docstrings count. Code that handles licences names them too, and is not under them.

    >>> families_in_header(b"# Licensed under the Apache\\n# License, Version 2.0")
    frozenset({'Apache'})
    """
    text = head.removeprefix(BOM_UTF8).lower().replace(b"licence", b"license")
    if not any(word in text for word in (b"license", b"permission", b"redistribution")):
        return _shared()
    prose = b" ".join(_PROSE.findall(text))
    words = b" ".join(_WORD.findall(prose)).decode()
    return _shared(*(family for family, (wording, _) in _FAMILIES.items() if re.search(wording, words)))


def families_in_expression(expression: str) -> set[str]:
    """Return the families of the licences in an SPDX expression."""
    return {family for family, (_, spelling) in _FAMILIES.items() if re.search(spelling, expression.lower())}


@cache
def _shared(*families: str) -> frozenset[str]:
    """Return `families` as a set. Thousands of files have the same ones, and share one object."""
    return frozenset(families)
