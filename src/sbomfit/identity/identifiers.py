"""Deciding whether a purl, CPE or hash names a component, for `vex`, `find` and policies.

`by_purl` and `by_cpe` return `None` for no match, and an empty list for a certain match. For a possible match they
return conditions: phrases such as "its arch is x86_64", which must be true but which the SBOM does not confirm.
"""

from collections.abc import Iterator, Mapping, Sequence

from msgspec.structs import replace

from sbomfit.identity.distributions import is_same_release
from sbomfit.identity.patterns import Matcher
from sbomfit.identity.ranges import Range
from sbomfit.identity.registry import ecosystem_for
from sbomfit.identity.versions import with_epoch
from sbomfit.model.component import Component
from sbomfit.model.cpe import attributes, covers, has_wildcard
from sbomfit.model.identifiers import Scheme
from sbomfit.model.outline import version_of
from sbomfit.model.purl import Purl

Conditions = list[str]
"""Phrases such as "its arch is x86_64": what a match assumes about a component, but the SBOM does not confirm."""

_SOURCE_ARCHITECTURES = ("src", "source")
# These say where a package was downloaded. They do not tell two packages of the same version apart.
_QUALIFIERS_OF_ORIGIN = {"distro", "repository_id", "repository_url", "tag"}
# These tell the builds of one version apart.
_QUALIFIERS_OF_BUILD = ("arch", "os", "platform", "classifier", "type")
# Without a version, these decide which builds a purl means.
_QUALIFIERS_OF_STREAM = ("distro", "rpmmod")
_USUAL_ARCHITECTURES = {"amd64": "x86_64", "arm64": "aarch64"}
_NOT_APPLICABLE = "-"  # as the value of a CPE's attribute
_SHOWN_DIGITS = 12


def is_source(purl: Purl) -> bool:
    """Return whether a purl names a source package, which stands for all that was built from it."""
    return purl.qualifiers.get("arch") in _SOURCE_ARCHITECTURES


def cpes_of(component: Component) -> list[str]:
    """Return all of a component's CPEs."""
    return [identifier.value for identifier in component.identifiers if identifier.scheme is Scheme.CPE]


def by_purl(stated: Purl, of_component: Purl) -> Conditions | None:
    """Compare the purl `stated` by an advisory or user with a component's purl for the same package.

    Return `None` if both have a qualifier with different values, and an empty list for a certain match. Otherwise
    return what the match assumes but the SBOM does not confirm, such as "its arch is x86_64". Versions are not
    compared.
    """
    wanted = _qualifiers_to_compare(stated)
    given = of_component.qualifiers
    conditions = []
    for key, value in wanted.items():
        is_confirmed = _confirms(key, stated, of_component)
        if is_confirmed is False:
            return None
        if is_confirmed is None and key in _QUALIFIERS_OF_STREAM and not stated.version:
            conditions.append(f"its {key} is {value}")
    defaults = ecosystem_for(stated.type).default_qualifiers
    conditions += _conditions_on_build({**defaults, **wanted}, {**defaults, **given})
    if _differs_in_capitals(stated, of_component):
        conditions.append(f"it is {stated.full_name}")
    if stated.subpath and stated.subpath != of_component.subpath:
        conditions.append(f"its part {stated.subpath} is used")
    return conditions


def by_cpe(stated: str, component: Component) -> Conditions | None:
    """Compare the CPE `stated` by an advisory or user with the component's CPEs, and ignore the versions.

    Return `None` if no CPE fits, and an empty list for a certain match. Otherwise return what the closest match assumes
    but the SBOM does not confirm, such as "its target_sw is android".
    """
    wanted = {key: value for key, value in attributes(stated).items() if key != "version"}
    alternatives = []
    for cpe in cpes_of(component):
        conditions = _conditions_on_cpe(wanted, attributes(cpe))
        if conditions is not None:
            alternatives.append(conditions)
    return min(alternatives, key=len, default=None)


def by_hashes(digests: Sequence[str], component: Component) -> Conditions:
    """Return a caveat for a match if one of the expected `digests` differs from the component's hash.

    The component may then be another build, so the result is `["it is the build with the hash ..."]`. Only digests of
    the same length are compared. Without a difference, the list is empty.
    """
    if not digests:
        return []
    own_digests = {own.value.lower() for own in component.deployable_hashes}
    own_lengths = set(map(len, own_digests))
    for digest in digests:
        if len(digest) in own_lengths and digest.lower() not in own_digests:
            return [f"it is the build with the hash {digest[:_SHOWN_DIGITS]}"]
    return []


def possible_matches(matcher: Matcher, pattern: str) -> list[Component]:
    """Return every component that `pattern` may mean, even if the component's version is unknown.

    Use this for searches and deny lists, where a missed component does the most harm.
    """
    if pattern.startswith("cpe:"):
        return [component for component, _ in _with_cpe(matcher, pattern)]
    matches = matcher.search(pattern)
    if pattern.startswith("pkg:"):
        matches = matches + _with_possibly_equal_version(matcher, Purl(pattern))
    return list(dict.fromkeys(matches))


def certain_matches(matcher: Matcher, pattern: str) -> list[Component]:
    """Return the components that `pattern` certainly means. Use this for allow lists and waivers.

    A component is left out if its purl contradicts a qualifier of the pattern, such as `arch`, or if its CPE only
    possibly matches.
    """
    if pattern.startswith("cpe:"):
        return [component for component, is_certain in _with_cpe(matcher, pattern) if is_certain]
    matches = matcher.find(pattern)
    # Qualifiers are compared only for a purl without wildcards.
    if not pattern.startswith("pkg:") or "*" in pattern:
        return matches
    stated = Purl(pattern)
    return [component for component in matches if by_purl(stated, Purl(component.purl)) is not None]


def _qualifiers_to_compare(stated: Purl) -> dict[str, str]:
    """Return the qualifiers of `stated` that a component's purl must not contradict.

    The download origin, such as `distro`, is ignored if the purl has a version. A source package fits every `arch`.
    """
    ignored = {"epoch"}  # it is compared as a part of the version
    if stated.version:
        ignored |= _QUALIFIERS_OF_ORIGIN
    if is_source(stated):
        ignored |= {"arch", "upstream"}
    return {key: value for key, value in stated.qualifiers.items() if key not in ignored}


def _confirms(key: str, stated: Purl, of_component: Purl) -> bool | None:
    """Return whether the component's purl has the `stated` value of the qualifier `key`, or `None` if that is open."""
    wanted = stated.qualifiers[key]
    given = of_component.qualifiers.get(key)
    if given is None:
        return None
    if key == "distro":
        return is_same_release(stated, of_component)
    if key == "rpmmod":  # `nodejs:20` is a stream, and `nodejs:20:9040:rhel9` one of its builds
        return wanted.split(":")[:2] == given.split(":")[:2]
    if key == "arch":
        return _USUAL_ARCHITECTURES.get(wanted, wanted) == _USUAL_ARCHITECTURES.get(given, given)
    if key == "repository_url":
        return _is_same_repository(wanted, given)
    return wanted == given


def _is_same_repository(one: str, other: str) -> bool:
    """Return whether two URLs name one repository. One may lack the scheme, or the image's own name at the end."""
    one, other = (f"{url.rpartition('://')[2].removeprefix('index.').rstrip('/')}/" for url in (one, other))
    return one.startswith(other) or other.startswith(one)


def _conditions_on_build(wanted: Mapping[str, str], given: Mapping[str, str]) -> Conditions:
    """Return a phrase such as "its arch is x86_64" for each `wanted` build qualifier that `given` does not confirm."""
    conditions = []
    for key in _QUALIFIERS_OF_BUILD:
        if key not in wanted:
            continue
        # Two stated architectures were compared already, in any spelling.
        is_confirmed = key in given if key == "arch" else given.get(key) == wanted[key]
        if not is_confirmed:
            conditions.append(f"its {key} is {wanted[key]}")
    return conditions


def _differs_in_capitals(stated: Purl, of_component: Purl) -> bool:
    """Return whether the two purls' names differ only in case, in an ecosystem whose names are case-sensitive."""
    if not ecosystem_for(stated.type).names_are_case_sensitive:
        return False
    return stated.package == of_component.package and stated.full_name != of_component.full_name


def _conditions_on_cpe(wanted: Mapping[str, str], given: Mapping[str, str]) -> Conditions | None:
    """Compare the attributes of two CPEs, and return `None` if `given` contradicts `wanted`.

    Otherwise return a phrase such as "its target_sw is android" for each wanted attribute that `given` leaves open.
    """
    conditions = []
    for key, value in wanted.items():
        if key in given:
            if not covers(value, given[key]):
                return None
        elif value != _NOT_APPLICABLE:
            # The CPE value `-` (not applicable) needs no confirmation.
            conditions.append(f"its {key} is {value}")
    return conditions


def _with_possibly_equal_version(matcher: Matcher, purl: Purl) -> list[Component]:
    """Return the components that are the package in `purl`, and whose version is equivalent to the purl's or unknown.

    Equivalent versions may be spelt differently, as `1.0` and `1.0.0` are. A purl without an exact version gives `[]`.
    """
    if not purl.version or "*" in purl.version:
        return []
    wanted = Range.only(with_epoch(purl.version, purl))
    matches = []
    for component in matcher.search(purl.package):
        version = Purl(component.purl).version or component.version
        if wanted.includes(replace(component, version=version)) is not False:
            matches.append(component)
    return matches


def _with_cpe(matcher: Matcher, cpe: str) -> Iterator[tuple[Component, bool]]:
    """Yield each component that `cpe` may name, paired with `True` if the match is certain.

    A match is uncertain if the SBOM does not confirm the version, or another attribute such as `target_sw`.
    """
    wanted_version = attributes(cpe).get("version", _NOT_APPLICABLE)
    for component in matcher.components:
        conditions = by_cpe(cpe, component)
        if conditions is None:
            continue
        has_version = _has_cpe_version(component, wanted_version)
        if has_version is not False:
            yield component, bool(has_version) and not conditions


def _has_cpe_version(component: Component, wanted: str) -> bool | None:
    """Return whether the component has the CPE version `wanted`, or `None` if the SBOM does not say.

    The versions in the component's CPEs are tried first, and then its own version. The value `-` fits every component.
    """
    if wanted == _NOT_APPLICABLE:
        return True
    for cpe in cpes_of(component):
        if covers(wanted, attributes(cpe).get("version", "")):
            return True
    version = version_of(component)
    if version and has_wildcard(wanted):
        return covers(wanted, version)
    return Range.only(wanted).includes(component)
