"""CPE names, taken apart for comparing (NIST IR 7695 and 7696)."""

import re
from urllib.parse import unquote

ATTRIBUTES = ("part", "vendor", "product", "version", "update", "edition", "language")
ATTRIBUTES_OF_2_3 = ("sw_edition", "target_sw", "target_hw", "other")


def attributes(cpe: str) -> dict[str, str]:
    r"""Return the attributes that are not ANY, in lower case and without escapes.

    >>> attributes("cpe:/a:acme:plot%2b%2b:1.0") == attributes(r"cpe:2.3:a:acme:plot\+\+:1.0:*:*:*:*:*:*:*")
    True
    """
    if (cpe := cpe.lower()).startswith("cpe:2.3:"):
        values = (re.sub(r"\\(.)", r"\1", value) for value in re.findall(r"((?:\\.|[^\\:])*):", f"{cpe[8:]}:"))
        found = dict(zip(ATTRIBUTES + ATTRIBUTES_OF_2_3, values, strict=False))
    else:
        found = dict(zip(ATTRIBUTES, cpe.removeprefix("cpe:/").split(":"), strict=False))
        if found.get("edition", "").startswith("~"):  # a URI packs the later attributes into this one
            found |= zip(("edition", *ATTRIBUTES_OF_2_3), found["edition"][1:].split("~"), strict=False)
        found = {key: unquote(value) for key, value in found.items()}
    return {key: value for key, value in found.items() if value not in ("", "*")}


def has_wildcard(value: str) -> bool:
    return "*" in value or "?" in value


def covers(pattern: str, value: str) -> bool:
    """Return whether an attribute's value is the pattern, in which `*` stands for any text and `?` for one character.

    >>> covers("2.*", "2.17"), covers("2.?", "2.17")
    (True, False)
    """
    if not has_wildcard(pattern):
        return pattern == value.lower()
    return re.fullmatch(re.escape(pattern).replace(r"\*", ".*").replace(r"\?", ".?"), value.lower()) is not None
