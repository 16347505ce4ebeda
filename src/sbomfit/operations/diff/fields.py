"""Comparing a component's fields in two SBOMs. Differences that only come from the formats are ignored."""

import re
from collections.abc import Iterator

from msgspec import Struct

from sbomfit.identity.components import comparable_name, package_of
from sbomfit.model.component import OTHER_SBOM, Component
from sbomfit.model.hashes import Hash
from sbomfit.model.identifiers import Scheme
from sbomfit.model.outline import full_name, license_of, named_ids, title, version_of
from sbomfit.model.party import parse_party
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import is_value

Values = tuple[str | None, str | None]
"""The old and the new value of a field."""

_NO_CHANGE: Values = (None, None)
_ID_IN_EXPRESSION = re.compile(r"[\w.-]+")


class FieldChange(Struct, frozen=True):
    """One value that differs between two SBOMs.

    Attributes:
        component: The component's name and version.
        field: Such as `version`, `license` or `hash`.
        old: The value in the old SBOM.
        new: The value in the new one.
    """

    component: str
    field: str
    old: str | None
    new: str | None


class Fields:
    """Compares a component's fields between two SBOMs, taking each SBOM's custom licence definitions into account."""

    def __init__(self, old: Sbom, new: Sbom) -> None:
        self._old_names = named_ids(old.custom_licenses)
        self._new_names = named_ids(new.custom_licenses)
        self._old_texts = _custom_license_texts(old)
        self._new_texts = _custom_license_texts(new)
        self._both_have_scopes = old.format.name == new.format.name == "cyclonedx"

    def changes(self, old: Component, new: Component) -> Iterator[FieldChange]:
        """Yield a `FieldChange` for each field that differs between the `old` and the `new` entry of a component."""
        for field, (before, after) in self._values(old, new):
            if before != after:
                yield FieldChange(title(new), field, before, after)

    def _values(self, old: Component, new: Component) -> Iterator[tuple[str, Values]]:
        """Yield the name of each field to compare, with its values in `old` and `new`.

        The name is compared only after a real renaming. The purl and CPE are compared only if the version is unchanged,
        since they contain the version. The scope is compared only if both SBOMs are CycloneDX.
        """
        is_renamed = package_of(old) != package_of(new) and comparable_name(old) != comparable_name(new)
        if is_renamed and is_value(old.name) and is_value(new.name):
            yield "name", (full_name(old), full_name(new))
        yield "version", (version_of(old), version_of(new))
        if version_of(old) == version_of(new):
            yield "purl", (old.purl, new.purl)
            yield "cpe", _changed_cpe(old, new)
        yield from self._licenses(old, new)
        yield "supplier", (_supplier(old), _supplier(new))
        yield "copyright", (_single_spaced(old.copyright), _single_spaced(new.copyright))
        if self._both_have_scopes:
            yield "scope", (old.scope or "required", new.scope or "required")
        yield "hash", _changed_hash(old.deployable_hashes, new.deployable_hashes)
        yield "linked SBOM", _changed_linked_sbom(old, new)

    def _licenses(self, old: Component, new: Component) -> Iterator[tuple[str, Values]]:
        """Yield the old and the new licence expression of a component, if they differ.

        Otherwise yield the old and the new full text of each licence that has a text in both SBOMs.
        """
        before = license_text(old)
        after = license_text(new)
        old_names: dict[str, str] = {}
        new_names: dict[str, str] = {}
        if before != after:  # a custom licence may only have another id, so compare those by their names
            old_names = self._old_names
            new_names = self._new_names
        if license_of(old, old_names) != license_of(new, new_names):
            yield "license", (before, after)
            return
        old_texts = _license_texts(old, self._old_texts, old_names)
        new_texts = _license_texts(new, self._new_texts, new_names)
        for name in sorted(old_texts.keys() & new_texts.keys()):
            yield "license text", (_single_spaced(old_texts[name]), _single_spaced(new_texts[name]))


def is_another_file(old: Component, new: Component) -> bool:
    """Return whether `old` and `new` describe different files, because their hashes of one algorithm differ."""
    return _contradiction(old.deployable_hashes, new.deployable_hashes) is not None


def _contradiction(old: tuple[Hash, ...], new: tuple[Hash, ...]) -> Values | None:
    """Return an old and a new hash value that show that a file changed, or `None` if no hashes show that.

    A change is shown if `old` and `new` both use an algorithm, but have no value of it in common.
    """
    for algorithm in sorted({stated.algorithm for stated in old}, reverse=True):
        old_values = _values_of(algorithm, old)
        new_values = _values_of(algorithm, new)
        if new_values and old_values.isdisjoint(new_values):
            return min(old_values), min(new_values)
    return None


def _values_of(algorithm: str, hashes: tuple[Hash, ...]) -> set[str]:
    return {stated.value.lower() for stated in hashes if stated.algorithm == algorithm}


def _changed_hash(old: tuple[Hash, ...], new: tuple[Hash, ...]) -> Values:
    """Return the old and the new hash to report as a change, or `(None, None)` if there is no change.

    It also counts as a change if `new` has none of the algorithms of `old`, since nothing then shows that the file is
    the same.
    """
    old_algorithms = _well_formed_algorithms(old)
    if old_algorithms and old_algorithms.isdisjoint(_well_formed_algorithms(new)):
        return _first_hash(old), _first_hash(new)
    return _contradiction(old, new) or _NO_CHANGE


def _well_formed_algorithms(hashes: tuple[Hash, ...]) -> set[str]:
    return {stated.algorithm for stated in hashes if not stated.fault()}


def _first_hash(hashes: tuple[Hash, ...]) -> str | None:
    return f"{hashes[0].algorithm} {hashes[0].value}" if hashes else None


def _changed_linked_sbom(old: Component, new: Component) -> Values:
    """Return the old and the new hash of the SBOM that a component links to, or `(None, None)` unless they differ."""
    old_link = old.link(OTHER_SBOM)
    new_link = new.link(OTHER_SBOM)
    if not old_link or not new_link:
        return _NO_CHANGE
    return _contradiction(old_link.hashes, new_link.hashes) or _NO_CHANGE


def _changed_cpe(old: Component, new: Component) -> Values:
    """Return the first CPE of `old` and of `new` if both have CPEs but share none; otherwise `(None, None)`.

    One shared CPE counts as no change, because some formats can hold only one.
    """
    old_cpes = _cpes(old)
    new_cpes = _cpes(new)
    if old_cpes and new_cpes and set(old_cpes).isdisjoint(new_cpes):
        return old_cpes[0], new_cpes[0]
    return _NO_CHANGE


def _cpes(entry: Component) -> list[str]:
    return [identifier.value for identifier in entry.identifiers if identifier.scheme is Scheme.CPE]


def license_text(component: Component | None) -> str | None:
    """Return a component's licence expression, or `None` if it has none."""
    expression = license_of(component) if component else None
    return str(expression) if expression else None


def _custom_license_texts(sbom: Sbom) -> dict[str, str]:
    return {custom.id: custom.body for custom in sbom.custom_licenses if custom.body}


def _license_texts(entry: Component, defined_texts: dict[str, str], names: dict[str, str]) -> dict[str, str]:
    """Return the full text of each licence of the component `entry`, keyed by licence id.

    A text attached to the component takes precedence over `defined_texts`, the SBOM's custom licence definitions. An id
    that is in `names` is replaced by that name.
    """
    licenses = entry.distribution_licenses or entry.original_licenses
    texts = {}
    if defined_texts:
        expressions = " ".join(license.text or "" for license in licenses)
        used_ids = _ID_IN_EXPRESSION.findall(expressions)
        texts = {license_id: defined_texts[license_id] for license_id in used_ids if license_id in defined_texts}
    for license in licenses:
        if license.text and license.body:
            texts[license.text] = license.body
    return {names.get(license_id, license_id): text for license_id, text in texts.items()}


def _supplier(entry: Component) -> str | None:
    """Return the supplier's name, without the SPDX keyword or email address that some generators put into it."""
    name = entry.supplier.name if entry.supplier else None
    if not is_value(name):
        return None
    return parse_party(name.removeprefix("Organization:").removeprefix("Person:")).name


def _single_spaced(text: str | None) -> str | None:
    return " ".join(text.split()) if is_value(text) else None
