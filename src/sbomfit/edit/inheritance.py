"""The values that a file takes from the package that holds it."""

import re
from collections import Counter
from collections.abc import Container, Mapping
from urllib.parse import quote

from msgspec.structs import replace

from sbomfit.edit.contents import Contents
from sbomfit.edit.draft import Draft, Evidence, Source, label
from sbomfit.edit.normalize import has_contact, is_sound
from sbomfit.edit.origin import describe_own_license, is_of_another
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.license_texts import license_ids
from sbomfit.model.component import Component
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses import License
from sbomfit.model.severity import Severity
from sbomfit.model.values import UNKNOWN, count

# Each is passed on if a standard has the rule that asks for it.
_INHERITED = {
    "creators": "component-creator",
    "supplier": "component-supplier",
    "distribution_licenses": "component-license",
    "original_licenses": "component-license",
    "copyright": "component-copyright",
}
_TERMS = ("distribution_licenses", "original_licenses", "copyright")
_PLACEHOLDERS = (UNKNOWN, (License(UNKNOWN),))
_VENDORED = re.compile(r"vendor|(?:third|3rd)[-_]?party|extern|bundled|/deps/", re.IGNORECASE)


def pass_on(draft: Draft, parts: Contents, artifacts: Mapping[Component, Artifact]) -> None:
    """Give each file the values of its package, once that has them all. The outermost comes first."""
    parts.heirs += _programs_of_product(draft, artifacts, parts.inheriting)
    wholes = {part: whole for whole, part, _ in parts.heirs}
    apart = {part: file for part, file in artifacts.items() if _has_own_terms(file, wholes.get(part))}
    for part, file in apart.items():
        if file.license and file.license.is_inferred and not part.distribution_licenses:
            describe_own_license(draft, part, file)
    added: Counter[Component] = Counter()
    for whole, part, path in parts.heirs:
        if not (part in artifacts and is_of_another(artifacts[part], whole.name or "", whole.creators)):
            added[whole] += _inherit(draft, whole, parts.before.get(whole), part, part in apart) and part.node is None
        _identify(draft, whole, part, path)
    for whole, number in (+added).items() if not draft.records_all else ():
        evidence = Evidence(Source.DOCUMENT, "a file takes them from its package", is_inferred=True)
        draft.record(whole, "values of contained files", None, count(number, "file"), evidence)


def _programs_of_product(
    draft: Draft, artifacts: Mapping[Component, Artifact], owned: Container[Component]
) -> list[tuple[Component, Component, str]]:
    """Return the programs that were built from the module that has the product's name. They are the product's own."""
    return [
        (product, part, file.name)
        for product in draft.sbom.primaries
        for part, file in artifacts.items()
        if file.program and (main := file.program.main) and main.ecosystem in ("golang", "cargo")
        if main.full_name == product.name and part is not product and part not in owned
    ]


def _has_own_terms(file: Artifact, whole: Component | None) -> bool:
    """Return whether a file has another licence than its package. A licence file in its folder may just repeat that."""
    if not (own := file.license) or file.package:
        return False
    if not (own.is_inferred and whole and is_sound(whole.distribution_licenses)):
        return True
    stated = license_ids(*(entry.text or "" for entry in whole.distribution_licenses))
    return bool(_VENDORED.search(file.name) or (own.expression and not license_ids(own.expression) <= stated))


def _inherit(draft: Draft, whole: Component, before: Component | None, part: Component, has_own_terms: bool) -> bool:
    """Return whether the file took any value. `before` is the package as it was in the input."""
    evidence, took = Evidence(Source.DOCUMENT, f"it is part of {label(whole)}", is_inferred=True), False
    for field in (field for field, rule_id in _INHERITED.items() if draft.asks(rule_id)):
        own, value = getattr(part, field), getattr(whole, field)
        if (has_own_terms and field in _TERMS) or (field.endswith("licenses") and len(value) > 1):
            continue
        is_inherited = before and own == getattr(before, field) and field not in draft.edits.changed.get(part, ())
        is_bare_name = field == "creators" and part.node is None and not any(map(has_contact, own))
        if value and (not own or is_bare_name or own in _PLACEHOLDERS or is_inherited):
            basis = draft.basis.get((whole, field))
            traced = replace(evidence, detail=f"{evidence.detail}; {basis.detail}") if basis else evidence
            draft.set(part, field, value, traced)
            took = draft.may_infer
    return took


def _identify(draft: Draft, whole: Component, part: Component, path: str) -> None:
    is_due = any(row.level is Severity.ERROR for row in draft.rows["component-identifier"])
    if is_due and not part.identifiers and (purl := whole.purl):
        subpath = Identifier(Scheme.PURL, f"{purl}{'/' if '#' in purl else '#'}{quote(path)}")
        draft.set(part, "identifiers", (subpath,), Evidence(Source.DOCUMENT, f"it is part of {label(whole)}"), "purl")
