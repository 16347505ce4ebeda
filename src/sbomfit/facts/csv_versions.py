"""Recognising versions in a CSV file that a spreadsheet may have converted to numbers or dates before it saved them."""

import re
from collections.abc import Mapping

from sbomfit.errors import FactsError
from sbomfit.model.values import quote

_MAX_NAMED = 5
_MONTH = "(?:jan|feb|mar|mär|mrz|apr|may|mai|jun|jul|aug|sep|oct|okt|nov|dec|dez)"
_SURELY_CONVERTED = re.compile(
    rf"""
    \d+,\d+                                       # 1,1
    | \d(?:[.,]\d+)?E\+\d\d+                      # 2.02E+11
    | \d\d?(?:-|\.\ ?|\ ){_MONTH}(?:[-. ]\d+)?    # 1-Feb, 01. Okt
    | {_MONTH}(?:-|\.?\ )\d\d                     # Jan-24
    """,
    re.VERBOSE | re.IGNORECASE,
)
_POSSIBLY_CONVERTED = re.compile(
    r"""
    (?:0|[1-9]\d*)(?:\.\d*[1-9])?                 # a number, which has lost any zeros at its ends
    | \d\d\.\d\d\.\d\d(?:\d\d)?                   # 01.02.2003, for 1.2.3
    | \d+/\d\d?/\d+
    | \d{4}-\d\d-\d\d
    """,
    re.VERBOSE,
)


def check_versions(versions: Mapping[str, str]) -> list[str]:
    """Return a warning if any of `versions` looks like a spreadsheet's number or date. The keys are places, as `row 2`.

    Raise `FactsError` for a text that only a spreadsheet writes, such as `1-Feb`.
    """
    doubtful = []
    for place, version in versions.items():
        if _SURELY_CONVERTED.fullmatch(version):
            cause = f"{quote(version)} is how a spreadsheet writes a number or a date"
            raise FactsError(f"{place}, version: {cause}; format the cell as text and type it again")
        if _POSSIBLY_CONVERTED.fullmatch(version):
            doubtful.append(f"{version} ({place})")
    if not doubtful:
        return []
    named = ", ".join(doubtful[:_MAX_NAMED])
    if len(doubtful) > _MAX_NAMED:
        named += f" and {len(doubtful) - _MAX_NAMED:,} more"
    return [
        f"a spreadsheet turns 2.0 into 2 and 1.10 into 1.1, so check these versions: {named}. "
        "To confirm one, write an apostrophe before it, or use xlsx or TOML"
    ]
