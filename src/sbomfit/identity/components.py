"""Whether a component of one SBOM is the same package as a component of another. `diff` and `link` ask that."""

from collections.abc import Hashable

from sbomfit.model.component import Component
from sbomfit.model.outline import full_name
from sbomfit.model.purl import Purl
from sbomfit.model.values import is_value


def comparable_name(component: Component) -> str:
    """Return a component's name with its group. A file's name loses a leading `./` or `/`."""
    return full_name(component).removeprefix("./").removeprefix("/")


def package_of(component: Component) -> Hashable:
    """Return a key that is equal for all versions of a package. It comes from the purl, or else from the name."""
    if not component.purl:
        return comparable_name(component)
    purl = Purl(component.purl)
    return purl.package, purl.subpath or ""


def variant_of(component: Component) -> Hashable:
    """Return a key that is equal for all versions of a package, but differs by architecture and Maven classifier."""
    qualifiers = Purl(component.purl).qualifiers
    return package_of(component), qualifiers.get("arch"), qualifiers.get("classifier")


def is_same_package(one: Component, other: Component) -> bool:
    """Return whether two components are one package, in any version.

    If both have a purl, the purls decide. Otherwise the names do, unless the creators contradict them.
    """
    if one.purl and other.purl:
        return Purl(one.purl).package == Purl(other.purl).package
    return full_name(one) == full_name(other) and not _have_different_creators(one, other)


def _have_different_creators(one: Component, other: Component) -> bool:
    """Return whether both components name creators, and those share no name, email address or URL."""
    creators = _creator_details(one)
    other_creators = _creator_details(other)
    if not creators or not other_creators:
        return False
    return creators.isdisjoint(other_creators)


def _creator_details(component: Component) -> set[str | None]:
    """Return the names, email addresses and URLs of a component's creators."""
    details: list[str | None] = []
    for creator in component.creators:
        details += [creator.name, *creator.emails, *creator.urls]
    return set(filter(is_value, details))
