"""Turning the `License` fields of a machine-readable copyright file into SPDX expressions.

A field's first line is its synopsis: short names, joined by "and" and "or". The lines after it are the licence's text.
"""

import re
from collections.abc import Iterable

from sbomfit.ecosystems.base.license_texts import identify
from sbomfit.ecosystems.deb.control import Paragraph
from sbomfit.model.licenses.expressions import Expression, Term, combine, parse_expression
from sbomfit.model.licenses.known_ids import canonical, expression_fault
from sbomfit.model.licenses.names import expression_for
from sbomfit.model.sbom import CustomLicense
from sbomfit.model.values import is_value

# Lowest precedence first. A comma lowers the next operator's precedence: "A or B, and C" is "(A OR B) AND C".
_OPERATORS = (
    (re.compile(r",\s*or\s", re.IGNORECASE), "OR"),
    (re.compile(r",\s*and\s", re.IGNORECASE), "AND"),
    (re.compile(r"\sor\s", re.IGNORECASE), "OR"),
    (re.compile(r"\sand\s", re.IGNORECASE), "AND"),
)
_GNU_LICENSE = re.compile(r"(?P<license>[AL]?G(?:PL|FDL)-[\d.]+)(?P<plus>\+?)", re.IGNORECASE)
_NOT_ALLOWED_IN_ID = re.compile(r"[^A-Za-z0-9.]+")


def synopsis(paragraph: Paragraph) -> str:
    """Return the first line of a paragraph's `License` field. Raise `KeyError` if it has no such field."""
    return paragraph["license"].partition("\n")[0]


class LicenseFields:
    """The `License` fields of one copyright file.

    A short name that means no licence on the SPDX list becomes a `LicenseRef-`, if the file has a text for it.
    """

    def __init__(self, package_name: str, paragraphs: Iterable[Paragraph]) -> None:
        self.custom_licenses: dict[str, CustomLicense] = {}
        """The definition of each `LicenseRef-` in the expressions that were returned so far, by its id."""
        self._package_name = package_name
        self._texts = _texts_by_short_name(paragraphs)

    def parse_all(self, synopses: Iterable[str]) -> list[Expression] | None:
        """Convert `License` lines such as `GPL-2+ or MIT` to SPDX expressions. Return `None` if any name is unknown."""
        expressions = []
        for one_synopsis in synopses:
            expression = self._parse(one_synopsis)
            if expression is None:
                return None
            expressions.append(expression)
        return expressions

    def _parse(self, one_synopsis: str) -> Expression | None:
        """Convert one `License` line to an SPDX expression, splitting at the weakest operator. `None` if unknown."""
        for separator, operator in _OPERATORS:
            pieces = separator.split(one_synopsis)
            if len(pieces) == 1:
                continue
            operands = self.parse_all(pieces)
            if operands is None:
                return None
            return combine(operator, operands)
        return self._parse_short_name(one_synopsis.strip())

    def _parse_short_name(self, name: str) -> Expression | None:
        text = self._texts.get(name.lower(), "")
        listed = expression_for(_spell_out_gnu(name)) or _recognize_text(name, text)
        if listed and not expression_fault(listed):
            return canonical(parse_expression(listed))
        if is_value(name) and text:
            return self._define(name, text)
        if name.upper() == "GPL":  # the GPL itself allows any of its versions, if none is named
            return Term("GPL-1.0-or-later")
        return None

    def _define(self, name: str, text: str) -> Term:
        """Record a custom licence, and return the term that refers to it."""
        name_in_words = name.replace("+", "-or-later")
        license_id = _NOT_ALLOWED_IN_ID.sub("-", f"LicenseRef-deb-{self._package_name}-{name_in_words}")
        self.custom_licenses[license_id] = CustomLicense(license_id, name, text)
        return Term(license_id)


def _texts_by_short_name(paragraphs: Iterable[Paragraph]) -> dict[str, str]:
    """Return the first text that the file gives for each short name. The names are in lower case."""
    texts: dict[str, str] = {}
    for paragraph in paragraphs:
        name, _, text = paragraph.get("license", "").partition("\n")
        if text.strip():
            texts.setdefault(name.strip().lower(), text.strip())
    return texts


def _spell_out_gnu(name: str) -> str:
    """Return "GPL-2.0 only" for "GPL-2", and "GPL-2.0 or later" for "GPL-2+", as Debian's DEP-5 defines them.

    Any other name is returned as it is.
    """
    match = _GNU_LICENSE.fullmatch(name)
    if not match:
        return name
    gnu_license = match["license"]
    if "." not in gnu_license:
        gnu_license += ".0"
    if match["plus"]:
        return f"{gnu_license} or later"
    return f"{gnu_license} only"


def _recognize_text(name: str, text: str) -> str | None:
    """Return the SPDX identifier for the licence `text` that a copyright file gives under `name`.

    Return `None` if the text is unknown or has several licences, if `name` has an exception, or for a GNU licence.
    """
    if not text or " with " in name:  # the identifier alone would lose the exception
        return None
    identifiers = identify(text)
    if len(identifiers) != 1:
        return None
    (identifier,) = identifiers
    if "GPL" in identifier:  # its text does not show whether later versions are allowed
        return None
    return identifier
