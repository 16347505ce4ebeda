"""Which Linux distribution, and which release of it, a package's purl names."""

import re
from typing import TYPE_CHECKING

from sbomfit.identity.registry import ecosystem_for
from sbomfit.model.purl import Purl

if TYPE_CHECKING:
    from sbomfit.ecosystems.base.releases import Distribution

_ID_AND_RELEASE = re.compile(r"(?P<id>.*?)[-:]?(?P<release>[0-9].*)?", re.DOTALL)


def distribution_of(purl: Purl) -> "Distribution | None":
    """Return the distribution that the purl's `distro` qualifier names, or else its namespace. `None` if unknown."""
    distributions = ecosystem_for(purl.type).distributions
    system_id, release = _split(purl.qualifiers.get("distro", ""))
    # Without a number, the qualifier may be a codename.
    names = [system_id] if system_id and release else [system_id, purl.namespace.lower()]
    for name in names:
        for distribution in distributions:
            if name in distribution.ids:
                return distribution
    return None


def release_of(purl: Purl) -> str | None:
    """Return the release in the purl's `distro` qualifier, such as `12` for `bookworm`, or `None` if unknown."""
    stated = purl.qualifiers.get("distro", "")
    distribution = distribution_of(purl)
    if distribution:
        return distribution.release_in(stated)
    _, release = _split(stated)
    return release


def is_same_release(one: Purl, other: Purl) -> bool | None:
    """Return whether the `distro` qualifiers of two purls name the same release, or `None` if that is not known."""
    if one.qualifiers.get("distro") == other.qualifiers.get("distro"):
        return True
    one_release = release_of(one)
    other_release = release_of(other)
    if not one_release or not other_release:
        return None
    # One may be more exact than the other, as 9.3 is than 9.
    pairs = zip(one_release.split("."), other_release.split("."), strict=False)
    return all(one_number == other_number for one_number, other_number in pairs)


def _split(qualifier: str) -> tuple[str, str | None]:
    """Return the id and the release in a qualifier such as `opensuse-leap-15.5`."""
    parts = _ID_AND_RELEASE.fullmatch(qualifier.lower())
    assert parts  # any text matches
    return parts["id"], parts["release"]
