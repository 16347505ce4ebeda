"""Entries in a list of licences that only repeat another entry, such as a Python classifier beside the licence's id.

Joined with AND, they would make two licences of one, or turn a choice into an obligation.
"""

import re

from sbomfit.model.component import Component
from sbomfit.model.licenses.expressions import License, parse_expression, terms
from sbomfit.model.licenses.known_ids import expression_fault
from sbomfit.model.licenses.names import expression_for
from sbomfit.model.licenses.vague_names import is_vaguer_name
from sbomfit.model.purl import Purl
from sbomfit.model.values import is_value

_NAMES_OF_NO_LICENSE = re.compile(
    r"declared license file: .+"  # cyclonedx-py: the text of a licence file
    r"|License :: (?:OSI Approved|DFSG approved|Freely Distributable)"  # classifiers that fit many licences
)
"""The names of entries that add no licence to an identifier beside them."""
_NAME_IN_TEXT = re.compile(r"declared license of .+")  # cyclonedx-py: the package's free-text `License` field
"""The names of entries whose text is the actual name."""
_TYPES_WITH_RESTATEMENTS = frozenset({"pypi"})
"""The purl types whose metadata states one licence in several fields, which generators then list side by side."""

_CLASSIFIER_PREFIX = "License ::"
_BARE_NAME = re.compile(r"(?:GNU )?\w+(?: Software)?(?: Licen[cs]e)?(?:[ -]v?[\d.]+)?", re.IGNORECASE)


def without_restatements(component: Component, licenses: tuple[License, ...]) -> tuple[License, ...]:
    """Return `licenses`, a licence field of `component`, without the entries that only repeat another entry.

    An entry that may mean a further licence is kept, as "BSD License" is beside `MIT`.
    """
    if len(licenses) < 2:
        return licenses
    ids_of = {license: _ids_in(license) for license in licenses}
    ids = set().union(*ids_of.values())
    if not ids:
        return licenses
    ids_in_compounds = set().union(*(own_ids for own_ids in ids_of.values() if len(own_ids) > 1))
    restates_by_habit = Purl(component.purl).type in _TYPES_WITH_RESTATEMENTS

    kept = []
    for license in licenses:
        own_ids = ids_of[license]
        is_classifier = (license.text or "").startswith(_CLASSIFIER_PREFIX)
        may_restate = restates_by_habit or is_classifier
        if own_ids:
            is_restatement = may_restate and len(own_ids) == 1 and own_ids <= ids_in_compounds
        else:
            is_restatement = may_restate and _adds_nothing_to(ids, license)
        if not is_restatement:
            kept.append(license)
    return tuple(kept)


def _ids_in(license: License) -> set[str]:
    """Return the SPDX identifiers that `license` states or certainly means. A vague name has none."""
    if not is_value(license.text):
        return set()
    expression = expression_for(license.text) if expression_fault(license.text) else license.text
    if not expression:
        return set()
    return {term.id for term in terms(parse_expression(expression))}


def _adds_nothing_to(ids: set[str], license: License) -> bool:
    """Return whether `license`, which has no identifier, names no other licence than those in `ids`."""
    name = license.text or ""
    if _NAMES_OF_NO_LICENSE.fullmatch(name):
        return True
    if _NAME_IN_TEXT.fullmatch(name):
        name = license.body or ""
    name = name.rpartition("::")[2]
    is_classifier = (license.text or "").startswith(_CLASSIFIER_PREFIX)
    # Free text may say more than the name of a licence, as "BSD or commercial" does.
    if not is_classifier and not _BARE_NAME.fullmatch(name.strip()):
        return False
    return any(is_vaguer_name(name, identifier) for identifier in ids)
