"""What differs between two entries for one component. What only the formats spell differently does not."""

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
    def __init__(self, old: Sbom, new: Sbom) -> None:
        self.names = [named_ids(sbom.custom_licenses) for sbom in (old, new)]
        self.texts = [{own.id: own.body for own in s.custom_licenses if own.body} for s in (old, new)]
        self.have_scopes = old.format.name == new.format.name == "cyclonedx"

    def changes(self, old: Component, new: Component) -> Iterator[FieldChange]:
        for field, (before, after) in self._values(old, new):
            if before != after:
                yield FieldChange(title(new), field, before, after)

    def _values(self, old: Component, new: Component) -> Iterator[tuple[str, Values]]:
        is_renamed = package_of(old) != package_of(new) and comparable_name(old) != comparable_name(new)
        if is_renamed and is_value(old.name) and is_value(new.name):
            yield "name", (full_name(old), full_name(new))
        yield "version", (version_of(old), version_of(new))
        if version_of(old) == version_of(new):
            yield "purl", (old.purl, new.purl)
            yield "cpe", _first_of_each(_cpes(old), _cpes(new))
        yield from self._licenses(old, new)
        yield "supplier", (_supplier(old), _supplier(new))
        yield "copyright", (_words(old.copyright), _words(new.copyright))
        if self.have_scopes:
            yield "scope", (old.scope or "required", new.scope or "required")
        yield "hash", _hashes(old.deployable_hashes, new.deployable_hashes)
        if (earlier := old.link(OTHER_SBOM)) and (later := new.link(OTHER_SBOM)):
            yield "linked SBOM", _contradiction(earlier.hashes, later.hashes) or (None, None)

    def _licenses(self, old: Component, new: Component) -> Iterator[tuple[str, Values]]:
        before, after = (str(found) if (found := license_of(entry)) else None for entry in (old, new))
        renamed = self.names if before != after else [{}, {}]
        if license_of(old, renamed[0]) != license_of(new, renamed[1]):
            yield "license", (before, after)
            return
        earlier, later = (
            {names.get(name, name): body for name, body in _license_texts(entry, texts).items()}
            for entry, texts, names in zip((old, new), self.texts, renamed, strict=True)
        )
        for name in sorted(earlier.keys() & later.keys()):
            yield "license text", (_words(earlier[name]), _words(later[name]))


def is_another_file(old: Component, new: Component) -> bool:
    return _contradiction(old.deployable_hashes, new.deployable_hashes) is not None


def _contradiction(old: tuple[Hash, ...], new: tuple[Hash, ...]) -> Values | None:
    for algorithm in sorted({found.algorithm for found in old}, reverse=True):
        ours, theirs = ({h.value.lower() for h in hashes if h.algorithm == algorithm} for hashes in (old, new))
        if theirs and ours.isdisjoint(theirs):
            return min(ours), min(theirs)
    return None


def _hashes(old: tuple[Hash, ...], new: tuple[Hash, ...]) -> Values:
    """Return the hashes that differ. Where they share no algorithm, nothing shows any more that it is the same file."""
    algorithms = [{found.algorithm for found in hashes if not found.fault()} for hashes in (old, new)]
    if algorithms[0] and algorithms[0].isdisjoint(algorithms[1]):
        before, after = (f"{hashes[0].algorithm} {hashes[0].value}" if hashes else None for hashes in (old, new))
        return before, after
    return _contradiction(old, new) or (None, None)


def _first_of_each(old: list[str], new: list[str]) -> Values:
    """Return one value of each side, if both have some and they share none. A format may hold just one."""
    return (old[0], new[0]) if old and new and set(old).isdisjoint(new) else (None, None)


def _cpes(entry: Component) -> list[str]:
    return [found.value for found in entry.identifiers if found.scheme is Scheme.CPE]


def _license_texts(entry: Component, defined: dict[str, str]) -> dict[str, str]:
    licenses = entry.distribution_licenses or entry.original_licenses
    used = re.findall(r"[\w.-]+", " ".join(found.text or "" for found in licenses)) if defined else []
    attached = {found.text: found.body for found in licenses if found.text and found.body}
    return {name: defined[name] for name in used if name in defined} | attached


def _supplier(entry: Component) -> str | None:
    """Return the supplier's name, without the SPDX keyword or email address that some generators put into it."""
    if not (entry.supplier and is_value(name := entry.supplier.name)):
        return None
    return parse_party(name.removeprefix("Organization:").removeprefix("Person:")).name


def _words(text: str | None) -> str | None:
    return " ".join(text.split()) if is_value(text) else None
