"""Applying the user's facts file. Its values override those in the SBOM, and each replaced value is reported."""

from collections.abc import Callable, Container, Iterable, Mapping
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from sbomfit.edit.draft import Draft, label, show
from sbomfit.errors import FactsError
from sbomfit.facts import PRODUCT, SBOM, Fact, Facts, Values
from sbomfit.identity.patterns import FileRoles, Matcher
from sbomfit.model.component import ALIAS, DISTRIBUTION, SECURITY_TXT, SOURCE, Component, Kind, Link, Role
from sbomfit.model.licenses.expressions import License
from sbomfit.model.party import Party, PartyKind
from sbomfit.model.purl import Purl
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Feature
from sbomfit.model.values import UNKNOWN, is_value

_PLAIN_ATTRIBUTES = {
    "name": "name",
    "version": "version",
    "copyright": "copyright",
    "end_of_life": "end_of_life",
    "support_level": "support_level",
}
_LICENSE_ATTRIBUTES = {
    "license": "distribution_licenses",
    "original_license": "original_licenses",
    "effective_license": "effective_licenses",
}
_LINK_KINDS = {"source_url": SOURCE, "download_url": DISTRIBUTION, "security_txt": SECURITY_TXT}
_ASSUMED_WHEN_ADDED = ("name", "version", "kind")
"""In a component that sbomfit added, these fields may hold defaults, so the user's values replace them silently."""


def stated_in(fact: Fact) -> Provenance:
    """Return the provenance for the report, which says that a value comes from the user's facts file."""
    return Provenance(Source.FACTS, fact.source)


def file_of(fact: Fact) -> Path:
    """Return the path that a `file = ...` value in the user's facts file names.

    A relative path is looked up in the facts file's folder first, and then in the current folder.

    Raises:
        FactsError: There is no such file.
    """
    for path in (Path(fact.source).parent / fact.value, Path(fact.value)):
        if path.is_file():
            return path
    raise FactsError(f"{fact.source}: file = {fact.value!r} is not a file; give a path relative to the facts file")


def apply_to_document(draft: Draft, facts: Facts) -> None:
    """Set the SBOM's creator and type from the `[sbom]` section of the user's facts file."""
    values = facts.about(SBOM)
    if "creator" in values:
        _apply_sbom_creator(draft, values["creator"])
    if "type" in values:
        _apply_sbom_type(draft, values["type"])


def _apply_sbom_creator(draft: Draft, fact: Fact) -> None:
    """Make the party in `fact` the SBOM's only creator, unless the SBOM already names that party.

    In SPDX, the creators are also replaced if none of them is an organization.
    """
    stated = tuple(party for party in draft.sbom.creators if party.kind is not PartyKind.SOFTWARE)
    has_organization = any(party.kind is PartyKind.ORGANIZATION for party in stated)
    is_right_kind = has_organization or draft.sbom.format.name == "cyclonedx"
    if not (_is_among(fact.value, stated) and is_right_kind):
        _report_override(draft, "the SBOM", "creator", stated, fact)
        draft.set_on_sbom("creators", (fact.value,), stated_in(fact), "creator of the SBOM")


def _apply_sbom_type(draft: Draft, fact: Fact) -> None:
    """Set the SBOM's type, such as `build`, from the user's facts, and warn if it replaces a stated type."""
    sbom = draft.sbom
    if sbom.types_from_prose:  # a type that was only guessed from a comment causes no conflict
        sbom.types = ()
        sbom.types_from_prose = False
    if fact.value in sbom.types:
        return
    if not draft.is_type_assumed:
        _report_override(draft, "the SBOM", "type", sbom.types, fact)
    draft.set_on_sbom("types", (fact.value,), stated_in(fact), "type of the SBOM")


def choose_product(draft: Draft, facts: Facts) -> None:
    """Set the primary component from `[product]` in the user's facts, unless the SBOM has exactly one already.

    If exactly one listed component has the product's name, that component is used. Otherwise a new one is added. A
    `[product]` section without a name is reported as unused.
    """
    values = facts.about(PRODUCT)
    if len(draft.sbom.primaries) == 1 or not values:
        return
    name = values.get("name")
    if name is None:
        message = "[product] was not used: it needs a name, since the SBOM has no single primary component"
        draft.report_unmatched_fact(message)
        return
    listed = [component for component in Matcher(draft.components).find(name.value) if component.name == name.value]
    if len(listed) == 1:
        product = listed[0]
    else:
        product = draft.add(Component(name=name.value, purpose="application"), name.value, stated_in(name))
    draft.set_on_sbom("primaries", (product,), stated_in(name), "primary component")


def apply_to_components(
    draft: Draft,
    facts: Facts,
    roles: FileRoles,
    applied: Mapping[Component, Values],
    unmatched_by_files: Container[str] | None,
    delivered: Container[Component],
) -> dict[Component, Values]:
    """Write the values from the user's facts file to the components, and return the values for each component.

    Values in `applied` were written in an earlier pass, and are skipped. A `match` pattern that matches no component is
    reported. A pattern may instead be meant for a shipped file that may hold code that the SBOM does not list, such as
    an unreadable archive. If there are such files, `unmatched_by_files` holds the warnings for the patterns that match
    no such file either, and only those warnings are reported. `delivered` has the components that were found among the
    shipped files.
    """
    assigned, warnings = facts.assign(draft.sbom, roles, delivered)
    for component, values in assigned.items():
        if component.role is Role.FILE_LISTING and (component.path or draft.is_added(component)):
            continue  # the entry only records a file of unknown type, and is not a component
        earlier = applied.get(component, {})
        new_values = {key: fact for key, fact in values.items() if earlier.get(key) is not fact}
        apply_to_component(draft, component, new_values)
        _settle_original_license(draft, component, values)
        _warn_of_stale_purl(draft, component, values)
    for warning in warnings:
        if unmatched_by_files is None or warning in unmatched_by_files:
            draft.report_unmatched_fact(warning)
    return assigned


def apply_kinds_of_families(draft: Draft, facts: Facts, delivered: Container[Component]) -> None:
    """Mark the packages that are not `delivered` as built in or not shipped, where the facts say so of their family.

    Unlike other facts, these cannot be applied before the shipped files are read.
    """
    if all(entry.values == entry.values_for_delivered for entry in facts.entries):
        return
    assigned, _ = facts.assign(draft.sbom, delivered=delivered)
    for component, values in assigned.items():
        if "kind" in values and component.purpose != "file":
            _apply_kind(draft, component, "kind", values["kind"])


def apply_to_component(draft: Draft, component: Component, values: Values) -> None:
    """Write `values` from the user's facts file to the fields of `component`.

    Keys that are not plain fields, such as `depends_on` and `file`, are skipped here and handled by other steps.
    """
    for key, fact in values.items():
        if key in _APPLY:
            _APPLY[key](draft, component, key, fact)


def _apply_plain(draft: Draft, component: Component, key: str, fact: Fact) -> None:
    attribute = _PLAIN_ATTRIBUTES[key]
    draft.mark_fixed(component, attribute)
    _override(draft, component, key, fact, getattr(component, attribute), {attribute: fact.value})


def _apply_kind(draft: Draft, component: Component, key: str, fact: Fact) -> None:
    """Set the component kind, such as file or logical, from the user's facts file.

    `kind = "data"` is ignored here. It only marks shipped files of unknown type as holding no code.
    """
    if isinstance(fact.value, Kind):
        _override(draft, component, key, fact, component.declared_kind, {"declared_kind": fact.value})


def _apply_contents(draft: Draft, component: Component, key: str, fact: Fact) -> None:
    draft.set(component, "contents", fact.value, stated_in(fact))


def _apply_creator(draft: Draft, component: Component, key: str, fact: Fact) -> None:
    if not _is_among(fact.value, component.creators):
        _override(draft, component, key, fact, component.creators, {"creators": (fact.value,)})


def _apply_supplier(draft: Draft, component: Component, key: str, fact: Fact) -> None:
    if not _is_among(fact.value, [component.supplier]):
        _override(draft, component, key, fact, component.supplier, {"supplier": fact.value})


def _apply_license(draft: Draft, component: Component, key: str, fact: Fact) -> None:
    """Set the licence field that `key` names to the user's value.

    If `key` is `original_license` and the output format has no such field, warn instead.
    """
    if key == "original_license" and Feature.ORIGINAL_LICENSE in draft.target.cannot_hold:
        message = f"{draft.target} cannot hold the {key} of {label(component)}"
        draft.notify(Severity.WARNING, NoticeKind.UNMATCHED, message)
        return
    attribute = _LICENSE_ATTRIBUTES[key]
    draft.mark_fixed(component, attribute)
    old = getattr(component, attribute)
    if [entry.text for entry in old] == [fact.value]:
        return
    _override(draft, component, key, fact, old, {attribute: (License(fact.value),)})
    if key == "license":
        draft.confirm_license_kind(component)


def _apply_identifier(draft: Draft, component: Component, key: str, fact: Fact) -> None:
    draft.mark_fixed(component, key)
    if fact.value in component.identifiers:
        return
    old = tuple(identifier for identifier in component.identifiers if identifier.scheme is fact.value.scheme)
    kept = [identifier for identifier in component.identifiers if identifier not in old]
    _override(draft, component, key, fact, old, {"identifiers": (fact.value, *kept)})


def _apply_link(draft: Draft, component: Component, key: str, fact: Fact) -> None:
    kind = _LINK_KINDS[key]
    if any(link.kind == kind and link.url == fact.value for link in component.links):
        return
    other_downloads = component.other_downloads
    old = next((link for link in component.links if link.kind == kind and link not in other_downloads), None)
    new = Link(kind, fact.value, old.hashes if old else ())
    kept = [link for link in component.links if link is not old]
    _override(draft, component, key, fact, old, {"links": (new, *kept)})


def _apply_hashes(draft: Draft, component: Component, key: str, fact: Fact) -> None:
    """Give `component` the hashes from the user's facts file, replacing its hashes of the same algorithms.

    The replaced hashes are also removed from the component's link to its distributed file.
    """
    if set(fact.value) <= set(component.hashes):
        return
    algorithms = {new.algorithm for new in fact.value}
    old = tuple(stated for stated in component.deployable_hashes if stated.algorithm in algorithms)
    kept = [stated for stated in component.hashes if stated not in old]
    new_values: dict[str, Any] = {"hashes": (*kept, *fact.value)}
    file = component.distributed_file
    if file:
        without_old = replace(file, hashes=tuple(stated for stated in file.hashes if stated not in old))
        new_values["links"] = tuple(without_old if link is file else link for link in component.links)
    _override(draft, component, key, fact, old, new_values)


def _apply_aliases(draft: Draft, component: Component, key: str, fact: Fact) -> None:
    new = tuple((ALIAS, alias) for alias in fact.value if (ALIAS, alias) not in component.properties)
    draft.set(component, "properties", component.properties + new, stated_in(fact), key)


_APPLY: dict[str, Callable[[Draft, Component, str, Fact], None]] = {
    **dict.fromkeys(_PLAIN_ATTRIBUTES, _apply_plain),
    **dict.fromkeys(_LICENSE_ATTRIBUTES, _apply_license),
    **dict.fromkeys(_LINK_KINDS, _apply_link),
    "kind": _apply_kind,
    "contents": _apply_contents,
    "creator": _apply_creator,
    "supplier": _apply_supplier,
    "purl": _apply_identifier,
    "cpe": _apply_identifier,
    "hashes": _apply_hashes,
    "aliases": _apply_aliases,
}


def _override(
    draft: Draft, component: Component, key: str, fact: Fact, old: object, new_values: dict[str, Any]
) -> None:
    """Set the attributes in `new_values` on `component`, and warn if the user's `fact` contradicts the `old` value."""
    if not (key in _ASSUMED_WHEN_ADDED and draft.is_added(component)):
        _report_override(draft, label(component), key, old, fact)
    for attribute, value in new_values.items():
        draft.set(component, attribute, value, stated_in(fact), key)


def _report_override(draft: Draft, subject: str, key: str, old: object, fact: Fact) -> None:
    if is_value(show(old)) and not _only_adds_to(old, fact.value):
        message = f"{subject} had the {key} {show(old)!r}; {fact.source} says {show(fact.value)!r}"
        draft.notify(Severity.WARNING, NoticeKind.CONFLICT, message)


def _only_adds_to(old: object, new: object) -> bool:
    """Return whether the user's `new` value agrees with the `old` value, so that no conflict needs reporting.

    The values agree if they are equal, or if `new` is the same party with an added name, email address or URL.
    """
    if not isinstance(new, Party):
        return show(old) == show(new)
    old_values = old if isinstance(old, tuple) else (old,)
    return all(_completes(party, new) for party in old_values if isinstance(party, Party))


def _completes(old: Party, new: Party) -> bool:
    has_same_name = not old.name or old.name.casefold() == (new.name or "").casefold()
    return has_same_name and {*old.emails, *old.urls} <= {*new.emails, *new.urls}


def _is_among(party: Party, others: Iterable[Party | None]) -> bool:
    """Return whether one of `others` has the same name and the same first email address or URL as `party`.

    Further addresses are not compared, since some SBOM formats keep only one.
    """
    return any(other and _name_and_address(other) == _name_and_address(party) for other in others)


def _name_and_address(party: Party) -> tuple[str | None, tuple[str, ...]]:
    return party.name, (party.emails + party.urls)[:1]


def _warn_of_stale_purl(draft: Draft, component: Component, values: Values) -> None:
    if "version" not in values or "purl" in values:
        return
    in_purl = Purl(component.purl).version
    if in_purl and in_purl.lstrip("v") != values["version"].value.lstrip("v"):
        message = f"{label(component)} still has the version {in_purl!r} in its purl; set 'purl' in the facts file too"
        draft.notify(Severity.WARNING, NoticeKind.CONFLICT, message)


def _settle_original_license(draft: Draft, component: Component, values: Values) -> None:
    """Keep an invalid original licence only as an observed licence, if the user's facts give the distribution licence.

    The original licence becomes unknown. This spares the user a second question about the same component.
    """
    original = component.original_licenses
    if "license" not in values or "original_license" in values or not original:
        return
    unknown = (License(UNKNOWN),)
    if draft.helps(component, "component-license", original_licenses=unknown):
        reason = f"{values['license'].source} gives the licence, and the original licence is no SPDX identifier"
        provenance = Provenance(Source.FACTS, reason)
        draft.set(component, "original_licenses", unknown, provenance)
        draft.set(component, "observed_licenses", component.observed_licenses + original, provenance)
