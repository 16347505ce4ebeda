"""Telling the family of a licence, such as BSD or GPL, from a script's header or from an SPDX expression.

A family is enough to see that two licences differ. It is never written into an SBOM.
"""

import re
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


def families_in_header(head: bytes) -> frozenset[str]:
    """Return the families of the licences whose text or notice is in `head`, the start of a script.

    >>> families_in_header(b"# Licensed under the Apache\\n# License, Version 2.0")
    frozenset({'Apache'})
    """
    text = head.lower().replace(b"licence", b"license")
    if not any(word in text for word in (b"license", b"permission", b"redistribution")):
        return _shared()
    words = b" ".join(_WORD.findall(text)).decode()
    return _shared(*(family for family, (wording, _) in _FAMILIES.items() if re.search(wording, words)))


def families_in_expression(expression: str) -> set[str]:
    """Return the families of the licences in an SPDX expression."""
    return {family for family, (_, spelling) in _FAMILIES.items() if re.search(spelling, expression.lower())}


@cache
def _shared(*families: str) -> frozenset[str]:
    """Return `families` as a set. Thousands of files have the same ones, and share one object."""
    return frozenset(families)
