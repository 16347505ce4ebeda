"""CPE names, taken apart for comparing (NIST IR 7695 and 7696)."""

import re
from urllib.parse import unquote

ATTRIBUTES = ("part", "vendor", "product", "version", "update", "edition", "language")
ATTRIBUTES_OF_2_3 = ("sw_edition", "target_sw", "target_hw", "other")

_VALUE_AND_COLON = re.compile(r"((?:\\.|[^\\:])*):")
_ESCAPED_CHARACTER = re.compile(r"\\(.)")


def attributes(cpe: str) -> dict[str, str]:
    r"""Return the CPE's attributes by name, in lower case and unescaped. Those that are ANY (`*`) are left out.

    >>> attributes("cpe:/a:acme:plot%2b%2b:1.0") == attributes(r"cpe:2.3:a:acme:plot\+\+:1.0:*:*:*:*:*:*:*")
    True
    """
    cpe = cpe.lower()
    values = _formatted_string_attributes(cpe) if cpe.startswith("cpe:2.3:") else _uri_attributes(cpe)
    return {key: value for key, value in values.items() if value not in ("", "*")}


def _formatted_string_attributes(cpe: str) -> dict[str, str]:
    escaped_values = _VALUE_AND_COLON.findall(cpe.removeprefix("cpe:2.3:") + ":")
    values = (_ESCAPED_CHARACTER.sub(r"\1", value) for value in escaped_values)
    return dict(zip(ATTRIBUTES + ATTRIBUTES_OF_2_3, values, strict=False))


def _uri_attributes(cpe: str) -> dict[str, str]:
    values = dict(zip(ATTRIBUTES, cpe.removeprefix("cpe:/").split(":"), strict=False))
    edition = values.get("edition", "")
    if edition.startswith("~"):  # a URI packs the attributes of CPE 2.3 into the edition
        values.update(zip(("edition", *ATTRIBUTES_OF_2_3), edition[1:].split("~"), strict=False))
    return {key: unquote(value) for key, value in values.items()}


def has_wildcard(value: str) -> bool:
    """Return whether an attribute's value has `*` or `?` in it."""
    return "*" in value or "?" in value


def covers(pattern: str, value: str) -> bool:
    """Return whether an attribute's value matches the pattern. `*` is any text, and `?` at most one character.

    >>> covers("2.*", "2.17"), covers("2.?", "2.17")
    (True, False)
    """
    if not has_wildcard(pattern):
        return pattern == value.lower()
    regex = re.escape(pattern).replace(r"\*", ".*").replace(r"\?", ".?")
    return re.fullmatch(regex, value.lower()) is not None
