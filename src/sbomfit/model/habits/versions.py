"""Ranges in place of a version, as GitHub's export writes them for a project without a lock file."""

import re

from sbomfit.model.component import Component
from sbomfit.model.placeholders import is_range, is_version
from sbomfit.model.purl import Purl

_RESPELLINGS = (
    # The purl type, or `None` for all; the generator's spelling; the package manager's own.
    (None, re.compile(r"(?<=[<>=^~])\s+"), ""),  # `>= 8.0` and `^ 4.18.2`
    ("pypi", re.compile("~>"), "~="),
    ("pypi", re.compile(r"(?<![<>=!~])=(?!=)"), "=="),
    ("pypi", re.compile(r"^(?=\d[\d.]*\*$)"), "=="),  # `8.*`
    ("cargo", re.compile(r"\s+"), ""),
)


def is_requirement(version: str | None) -> bool:
    """Return whether `version` is a manifest's requirement, such as `^1.2` or `= 1.2`, and not a plain version."""
    if not version:
        return False
    return is_range(version) or version.startswith("=")


def exact_versions(component: Component) -> list[str]:
    """Return the versions that the purl and the version field of `component` give, without ranges and placeholders."""
    stated = (Purl(component.purl).version, component.version)
    return [version for version in stated if is_version(version) and not is_requirement(version)]


def version_ranges(component: Component, purl_type: str) -> list[str]:
    """Return the ranges in the purl and the version field of `component`, as the package manager spells them."""
    ranges = []
    for stated in (Purl(component.purl).version, component.version):
        if stated and is_requirement(stated):
            ranges.append(_respelled(stated, purl_type))
    return ranges


def _respelled(version_range: str, purl_type: str) -> str:
    for own_type, spelling, usual in _RESPELLINGS:
        if own_type in (None, purl_type):
            version_range = spelling.sub(usual, version_range)
    return version_range
