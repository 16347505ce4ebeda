"""Recognising a name that is a vaguer form of an SPDX identifier, as "BSD License" is of BSD-3-Clause."""

import re

_FAMILY_IN_EXPRESSION = re.compile(r"(?<![\w.-])(?!and\b|or\b|with\b|licenseref)[a-z]{2,}")
"""The start of an identifier, such as `bsd` in `bsd-3-clause`."""
_WORD_IN_NAME = re.compile(r"[a-z]+?(?=v?\d|\b)")
_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def is_vaguer_name(name: str, expression: str) -> bool:
    """Return whether `name` mentions a licence family of `expression`, and no version that `expression` lacks."""
    expression = expression.lower()
    families = set(_FAMILY_IN_EXPRESSION.findall(expression))
    if families.isdisjoint(_WORD_IN_NAME.findall(name.lower())):
        return False
    return all(number in expression for number in _NUMBER.findall(name))
