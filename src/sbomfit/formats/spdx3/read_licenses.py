"""SPDX 3 licence elements, simple or expanded, as expressions."""

import re

from sbomfit.errors import ReadError
from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.index import Index, id_of, type_of
from sbomfit.formats.syntax.tree import Node, as_list, nodes, text, texts
from sbomfit.model.licenses.expressions import MAX_LENGTH, License
from sbomfit.model.licenses.known_ids import id_for_name
from sbomfit.model.sbom import CustomLicense

_OWN_ID = re.compile(r"(?:LicenseRef|AdditionRef)-[A-Za-z0-9.-]+$")
_CUSTOM_TYPES = (
    "expandedlicensing_CustomLicense",
    "expandedlicensing_CustomLicenseAddition",
    "simplelicensing_SimpleLicensingText",
)
_SETS = {"expandedlicensing_ConjunctiveLicenseSet": " AND ", "expandedlicensing_DisjunctiveLicenseSet": " OR "}


class Licenses:
    def __init__(self, index: Index) -> None:
        self.index = index
        self.custom: dict[str, CustomLicense] = {}
        self._by_reference: dict[str, tuple[License, ...]] = {}
        self._spelled: dict[int, str] = {}
        for element in index.of_type(*_CUSTOM_TYPES):
            if own_id := _own_id(element):
                self._define(own_id, element)

    def read(self, reference: object) -> tuple[License, ...]:
        """Return the licence that a reference names; nothing if it dangles."""
        if type(reference) is not str:
            return self._read(reference)
        if reference not in self._by_reference:
            self._by_reference[reference] = self._read(reference)
        return self._by_reference[reference]

    def _read(self, reference: object) -> tuple[License, ...]:
        element = self.index.get(reference)
        if element and type_of(element) in _CUSTOM_TYPES and not _own_id(element):
            url = next(iter(texts(element.get("expandedlicensing_seeAlso"))), None)
            return (License(text(element.get("name")), True, url, _body(element)),)
        return (License(spelled),) if (spelled := self._spell(reference)) else ()

    def _spell(self, reference: object) -> str:
        element = self.index.get(reference)
        if element is None:
            own_id = (
                _OWN_ID.search(reference) if isinstance(reference, str) and reference in self.index.imports else None
            )
            return words.individual(reference) or words.listed_license(reference) or (own_id[0] if own_id else "")
        if id(element) not in self._spelled:
            self._spelled[id(element)] = ""  # ends a set that contains itself
            self._spelled[id(element)] = spelled = self._spell_element(element)
            if len(spelled) > MAX_LENGTH:
                raise ReadError(f"a licence expression expands to more than {MAX_LENGTH:,} characters")
        return self._spelled[id(element)]

    def _spell_element(self, element: Node) -> str:
        kind, get = type_of(element), element.get
        if expression := text(get("simplelicensing_licenseExpression") or get("licenseExpression")):
            for entry in nodes(get("simplelicensing_customIdToUri")):
                if (name := text(entry.get("key"))) and (target := self.index.get(entry.get("value"))):
                    self._define(name, target)
            return expression
        if kind in _SETS:
            members = sorted(map(self._spell, as_list(get("expandedlicensing_member"))))  # a set has no order
            return _SETS[kind].join(f"({member})" if " " in member else member for member in members)
        if kind == "expandedlicensing_OrLaterOperator":
            return self._spell(get("expandedlicensing_subjectLicense")) + "+"
        if kind == "expandedlicensing_WithAdditionOperator":
            parts = get("expandedlicensing_subjectExtendableLicense"), get("expandedlicensing_subjectAddition")
            return " WITH ".join(map(self._spell, parts))
        name = text(get("name"))
        if kind in _CUSTOM_TYPES:
            made_up = id_for_name(name or re.split("[#/:]", id_of(element) or "")[-1])
            own_id = _own_id(element) or (made_up.replace("License", "Addition", 1) if "Addition" in kind else made_up)
            self._define(own_id, element)
            return own_id
        return words.individual(id_of(element)) or words.listed_license(id_of(element)) or name or ""

    def _define(self, own_id: str, element: Node) -> None:
        urls = texts(element.get("expandedlicensing_seeAlso"))
        urls += tuple(url for link in nodes(element.get("externalRef")) for url in texts(link.get("locator")))
        self.custom[own_id] = CustomLicense(
            own_id, text(element.get("name")), _body(element), urls, text(element.get("comment"))
        )


def _own_id(element: Node) -> str | None:
    match = _OWN_ID.search(id_of(element) or "") or _OWN_ID.fullmatch(text(element.get("name")) or "")
    return match[0] if match else None


def _body(element: Node) -> str | None:
    return text(element.get("simplelicensing_licenseText") or element.get("expandedlicensing_additionText"))
