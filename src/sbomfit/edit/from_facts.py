"""Applying the facts. They override the document, and each value that they replace is reported."""

from collections.abc import Container, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from sbomfit.edit.draft import Draft, Evidence, Source, label, show
from sbomfit.errors import FactsError
from sbomfit.evidence.facts import PRODUCT, SBOM, Fact, Facts, Values
from sbomfit.evidence.naming import purl_key
from sbomfit.identity.patterns import FileRoles, Matcher
from sbomfit.model.component import ALIAS, DISTRIBUTION, SECURITY_TXT, SOURCE, Completeness, Component, Link, Role
from sbomfit.model.graph import DEPENDS_ON, DESCENDANT_OF, Edge
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses import License
from sbomfit.model.party import Party, PartyKind
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Feature
from sbomfit.model.severity import Severity
from sbomfit.model.values import UNKNOWN, is_value

_PLAIN = {key: key for key in ("name", "version", "copyright", "supplier", "end_of_life", "support_level")}
_PLAIN |= {"kind": "declared_kind"}
_LICENSES = {"license": "distribution", "original_license": "original", "effective_license": "effective"}
_RELATIONS = {"depends_on": DEPENDS_ON, "derived_from": DESCENDANT_OF}
_LINKS = {"source_url": SOURCE, "download_url": DISTRIBUTION, "security_txt": SECURITY_TXT}


def stated_in(fact: Fact) -> Evidence:
    return Evidence(Source.FACTS, fact.source)


def file_of(fact: Fact) -> Path:
    """Return the file that a fact names.

    A relative path starts at the facts file, or failing that at the current folder.
    """
    for path in (Path(fact.source).parent / fact.value, Path(fact.value)):
        if path.is_file():
            return path
    raise FactsError(f"{fact.source}: file = {fact.value!r} is not a file")


def apply_to_sbom(draft: Draft, facts: Facts) -> None:
    sbom, values = draft.sbom, facts.about(SBOM)
    if fact := values.get("creator"):
        others = tuple(party for party in sbom.creators if party.kind is not PartyKind.SOFTWARE)
        is_organization = (
            any(party.kind is PartyKind.ORGANIZATION for party in others) or sbom.format.name == "cyclonedx"
        )
        if not (_is_among(fact.value, others) and is_organization):
            _report_override(draft, None, "creator", others, fact)
            draft.set_on_sbom("creators", (fact.value,), stated_in(fact), "creator of the SBOM")
    if fact := values.get("type"):
        if sbom.types_from_prose:
            sbom.types, sbom.types_from_prose = (), False
        if fact.value not in sbom.types:
            _report_override(draft, None, "type", sbom.types, fact)
            draft.set_on_sbom("types", (fact.value,), stated_in(fact), "type of the SBOM")
    product = facts.about(PRODUCT)
    if len(sbom.primaries) != 1 and "name" in product:
        _choose_product(draft, product["name"])
    elif len(sbom.primaries) != 1 and product:
        message = "[product] was not used: it needs a name, since the SBOM has no single primary component"
        draft.notify(Severity.WARNING, "unmatched", message)


def _is_among(party: Party, others: Iterable[Party | None]) -> bool:
    """Return whether the party is one of the others, by name and first address: some formats keep no more."""
    return any(
        other and (other.name, (other.emails + other.urls)[:1]) == (party.name, (party.emails + party.urls)[:1])
        for other in others
    )


def _choose_product(draft: Draft, name: Fact) -> None:
    listed = [c for c in Matcher(draft.components).find(name.value) if c.name == name.value]
    if len(listed) == 1:
        product = listed[0]
    else:
        product = draft.add(Component(name=name.value, purpose="application"), name.value, stated_in(name))
    draft.set_on_sbom("primaries", (product,), stated_in(name), "primary component")


def _only_adds_to(old: object, new: object) -> bool:
    """Return whether a fact repeats a value, or gives a named party its address."""
    if not isinstance(new, Party):
        return show(old) == show(new)
    return all(
        (party.name or new.name or "").casefold() == (new.name or "").casefold()
        and {*party.emails, *party.urls} <= {*new.emails, *new.urls}
        for party in (old if isinstance(old, tuple) else [old])
        if isinstance(party, Party)
    )


def _report_override(draft: Draft, component: Component | None, key: str, old: object, fact: Fact) -> None:
    if key not in draft.provisional and is_value(shown := show(old)) and not _only_adds_to(old, fact.value):
        subject = label(component) if component else "the SBOM"
        draft.notify(
            Severity.WARNING, "conflict", f"{subject} had the {key} {shown!r}; {fact.source} says {show(fact.value)!r}"
        )


def apply_to_components(
    draft: Draft,
    facts: Facts,
    inheriting: Container[Component],
    applied: Mapping[Component, Values],
) -> dict[Component, Values]:
    """Apply the facts that were not `applied` before, and return all facts on each component."""
    loose = {component for component in draft.edits.added if component not in inheriting}
    files = FileRoles(loose=loose, owned=inheriting, owned_match_by_name=not draft.is_new)
    assigned, warnings = facts.assign(draft.sbom, files)
    for component, values in assigned.items():
        earlier = applied.get(component, {})
        apply_to_component(draft, component, {key: f for key, f in values.items() if earlier.get(key) is not f})
        _settle_original_license(draft, component, values)
        _warn_of_stale_purl(draft, component, values)
    for warning in warnings:
        draft.notify(Severity.WARNING, "unmatched", warning)
    return assigned


def apply_to_component(draft: Draft, component: Component, values: Values) -> None:
    def override(key: str, attribute: str, value: Any, old: object) -> None:
        _report_override(draft, component, key, old, values[key])
        draft.set(component, attribute, value, stated_in(values[key]), key)

    for key, fact in values.items():
        if key in _PLAIN and not (key == "supplier" and _is_among(fact.value, [component.supplier])):
            override(key, _PLAIN[key], fact.value, getattr(component, _PLAIN[key]))
        elif key == "creator" and not _is_among(fact.value, component.creators):
            override(key, "creators", (fact.value,), component.creators)
        elif key == "original_license" and Feature.ORIGINAL_LICENSE in draft.target.cannot_hold:
            draft.notify(Severity.WARNING, "unmatched", f"{draft.target} cannot hold the {key} of {label(component)}")
        elif key in _LICENSES:
            old = getattr(component, attribute := f"{_LICENSES[key]}_licenses")
            if [entry.text for entry in old] != [fact.value]:
                override(key, attribute, (License(fact.value),), old)
                component.license_kind_assumed &= key != "license"
        elif key in ("purl", "cpe") and fact.value not in component.identifiers:
            old = tuple(found for found in component.identifiers if found.scheme is fact.value.scheme)
            override(key, "identifiers", (fact.value, *(i for i in component.identifiers if i not in old)), old)
        elif key in _LINKS and not any((link.kind, link.url) == (_LINKS[key], fact.value) for link in component.links):
            old = component.link(_LINKS[key])
            new = Link(_LINKS[key], fact.value, old.hashes if old else ())
            override(key, "links", (new, *(link for link in component.links if link is not old)), old)
        elif key == "hashes" and not set(fact.value) <= set(component.hashes):
            old = tuple(h for h in component.deployable_hashes if h.algorithm in {new.algorithm for new in fact.value})
            override(key, "hashes", (*(h for h in component.hashes if h not in old), *fact.value), old)
            if file := component.link(DISTRIBUTION):  # the same hashes, if they were there too
                kept = Link(file.kind, file.url, tuple(h for h in file.hashes if h not in old), file.comment)
                links = tuple(kept if link is file else link for link in component.links)
                draft.set(component, "links", links, stated_in(fact), key)
        elif key == "aliases":
            aliases = tuple(pair for alias in fact.value if (pair := (ALIAS, alias)) not in component.properties)
            draft.set(component, "properties", component.properties + aliases, stated_in(fact), key)


def _warn_of_stale_purl(draft: Draft, component: Component, values: Values) -> None:
    stated = Purl(component.purl).version
    if (
        "version" in values
        and "purl" not in values
        and stated
        and stated.lstrip("v") != values["version"].value.lstrip("v")
    ):
        message = f"{label(component)} still has the version {stated!r} in its purl; the facts can give a new one"
        draft.notify(Severity.WARNING, "conflict", message)


def _settle_original_license(draft: Draft, component: Component, values: Values) -> None:
    """Move an unusable original licence to the evidence if the facts give the licence, so that one answer is enough."""
    original, unknown = component.original_licenses, (License(UNKNOWN),)
    if (
        "license" in values
        and "original_license" not in values
        and original
        and draft.helps(component, "component-license", original_licenses=unknown)
    ):
        evidence = Evidence(Source.FACTS, f"{values['license'].source} gives the licence, and this is no identifier")
        draft.set(component, "original_licenses", unknown, evidence)
        draft.set(component, "observed_licenses", component.observed_licenses + original, evidence)


def apply_known_dependencies(draft: Draft, assigned: Mapping[Component, Values]) -> None:
    """Add the `depends_on` edges between listed components early: they decide which version a manifest means."""
    stated = {component: values["depends_on"] for component, values in assigned.items() if "depends_on" in values}
    if not stated:
        return
    matcher = Matcher(draft.sbom.entries)
    known = {(edge.source, edge.target) for edge in draft.sbom.edges if edge.relation == DEPENDS_ON}
    for component, fact in stated.items():
        for target in dict.fromkeys(target for pattern in fact.value for target in matcher.find(pattern)):
            if target is not component and (component, target) not in known:
                draft.link(Edge(component, DEPENDS_ON, target), stated_in(fact))


def apply_edges(draft: Draft, assigned: dict[Component, Values]) -> None:
    if not any(key in values for values in assigned.values() for key in _RELATIONS):
        return
    matcher = Matcher(draft.sbom.entries)
    known = {(edge.source, edge.relation, edge.target) for edge in draft.sbom.edges}
    for component, values in assigned.items():
        for key in [key for key in _RELATIONS if key in values]:
            for target in _targets(draft, matcher, component, values, key):
                if (component, _RELATIONS[key], target) not in known:
                    known.add((component, _RELATIONS[key], target))
                    draft.link(Edge(component, _RELATIONS[key], target), stated_in(values[key]))


def _targets(draft: Draft, matcher: Matcher, component: Component, values: Values, key: str) -> Iterator[Component]:
    """Yield the components that a fact names.

    An unlisted upstream is added; an unlisted dependency makes the list incomplete.
    """
    fact = values[key]
    for pattern in fact.value:
        if found := [target for target in matcher.find(pattern) if target is not component]:
            yield from found
        elif key == "derived_from" and "*" not in pattern:
            matcher.add(upstream := draft.add(_upstream(pattern), pattern, stated_in(fact), "upstream component"))
            yield upstream
        else:
            draft.notify(Severity.WARNING, "unmatched", f"{fact.source}: {key} = {pattern!r} matches no component")
            if key == "depends_on" and component.role is Role.COMPONENT:
                values["dependencies"] = Fact(Completeness.INCOMPLETE, fact.source)


def _upstream(pattern: str) -> Component:
    if not pattern.startswith("pkg:"):
        return Component(name=pattern, role=Role.RELATIVE)
    identifiers = (Identifier(Scheme.PURL, pattern),)
    return Component(
        name=purl_key(pattern)[1], version=Purl(pattern).version, role=Role.RELATIVE, identifiers=identifiers
    )
