"""Reading SPDX 3 licence elements, of the SimpleLicensing or ExpandedLicensing profile, as licence expressions."""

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
    """Reads the licence elements of one graph, and collects its custom licences in `custom`."""

    def __init__(self, index: Index) -> None:
        self.index = index
        self.custom: dict[str, CustomLicense] = {}
        self._by_reference: dict[str, tuple[License, ...]] = {}
        self._spelled: dict[int, str] = {}
        for element in index.of_type(*_CUSTOM_TYPES):
            own_id = _own_id(element)
            if own_id:
                self._define(own_id, element)

    def read(self, reference: object) -> tuple[License, ...]:
        """Return the licence for an id or inline element as a tuple of one, or an empty tuple if the id is undefined.

        Raise `ReadError` if the licence expression is too long.
        """
        if type(reference) is not str:
            return self._read(reference)
        if reference not in self._by_reference:
            self._by_reference[reference] = self._read(reference)
        return self._by_reference[reference]

    def _read(self, reference: object) -> tuple[License, ...]:
        """Do the work of `read`, uncached. A custom licence without a `LicenseRef-` id is returned by its name."""
        element = self.index.get(reference)
        if element and type_of(element) in _CUSTOM_TYPES and not _own_id(element):
            url = next(iter(texts(element.get("expandedlicensing_seeAlso"))), None)
            return (License(text(element.get("name")), True, url, _body(element)),)
        expression = self._spell(reference)
        return (License(expression),) if expression else ()

    def _spell(self, reference: object) -> str:
        """Return the licence expression for an id or inline element, or an empty string if the id is unknown.

        Raise `ReadError` if the expression is too long.
        """
        element = self.index.get(reference)
        if element is None:
            return words.individual(reference) or words.listed_license(reference) or self._imported_id(reference)
        if id(element) not in self._spelled:
            self._spelled[id(element)] = ""  # stops the recursion in a set that contains itself
            expression = self._spell_element(element)
            self._spelled[id(element)] = expression
            if len(expression) > MAX_LENGTH:
                raise ReadError(f"a licence expression expands to more than {MAX_LENGTH:,} characters")
        return self._spelled[id(element)]

    def _imported_id(self, reference: object) -> str:
        """Return the `LicenseRef-` or `AdditionRef-` at the end of an imported id, or an empty string."""
        if not isinstance(reference, str) or reference not in self.index.imports:
            return ""
        match = _OWN_ID.search(reference)
        return match[0] if match else ""

    def _spell_element(self, element: Node) -> str:
        """Build the SPDX expression for a licence element.

        The element is a stated expression, an AND or OR set, a `+` or WITH operator, or a single licence. Each custom
        licence that the element uses is added to `custom`.
        """
        expression = text(element.get("simplelicensing_licenseExpression") or element.get("licenseExpression"))
        if expression:
            self._define_mapped_ids(element)
            return expression
        kind = type_of(element)
        if kind in _SETS:
            members = sorted(map(self._spell, as_list(element.get("expandedlicensing_member"))))  # a set has no order
            return _SETS[kind].join(f"({member})" if " " in member else member for member in members)
        if kind == "expandedlicensing_OrLaterOperator":
            return self._spell(element.get("expandedlicensing_subjectLicense")) + "+"
        if kind == "expandedlicensing_WithAdditionOperator":
            license = self._spell(element.get("expandedlicensing_subjectExtendableLicense"))
            addition = self._spell(element.get("expandedlicensing_subjectAddition"))
            return f"{license} WITH {addition}"
        if kind in _CUSTOM_TYPES:
            own_id = _own_id(element) or _id_from_name(element)
            self._define(own_id, element)
            return own_id
        iri = id_of(element)
        return words.individual(iri) or words.listed_license(iri) or text(element.get("name")) or ""

    def _define_mapped_ids(self, expression: Node) -> None:
        """Add to `custom` each licence that the expression's `customIdToUri` maps a `LicenseRef-` id to."""
        for pair in nodes(expression.get("simplelicensing_customIdToUri")):
            own_id = text(pair.get("key"))
            definition = self.index.get(pair.get("value"))
            if own_id and definition:
                self._define(own_id, definition)

    def _define(self, own_id: str, element: Node) -> None:
        urls = texts(element.get("expandedlicensing_seeAlso"))
        for reference in nodes(element.get("externalRef")):
            urls += texts(reference.get("locator"))
        name = text(element.get("name"))
        self.custom[own_id] = CustomLicense(own_id, name, _body(element), urls, text(element.get("comment")))


def _id_from_name(element: Node) -> str:
    """Return a `LicenseRef-` or `AdditionRef-` made from the element's name, or from the end of its IRI."""
    name = text(element.get("name")) or re.split("[#/:]", id_of(element) or "")[-1]
    license_ref = id_for_name(name)
    if "Addition" in type_of(element):
        return license_ref.replace("License", "Addition", 1)
    return license_ref


def _own_id(element: Node) -> str | None:
    """Return a custom licence's `LicenseRef-` or `AdditionRef-` id, from the end of its IRI or from its name.

    Return `None` if neither has such an id.
    """
    match = _OWN_ID.search(id_of(element) or "") or _OWN_ID.fullmatch(text(element.get("name")) or "")
    return match[0] if match else None


def _body(element: Node) -> str | None:
    return text(element.get("simplelicensing_licenseText") or element.get("expandedlicensing_additionText"))
