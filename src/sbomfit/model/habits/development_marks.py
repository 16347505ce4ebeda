"""The properties by which generators mark a component as needed only to develop, test or build the product."""

import re

from msgspec import Struct

from sbomfit.model.component import Component

_DEVELOPMENT = "a development dependency"
_TEST = "a test dependency"
# A project may also have a group for production, such as "prod", so only the usual names for development count.
_DEVELOPMENT_GROUP = "dev|develop|development|tests?|testing|docs?|lint|linters|linting|typing|mypy|benchmarks?"


class _Mark(Struct, frozen=True):
    """One generator's mark: the name of a property, and a regular expression for the values that count."""

    name: str
    values: str
    reason: str
    is_only_on_direct: bool = False
    """Whether the generator marks only the product's direct dependencies, and leaves theirs to the graph."""


_MARKS = (
    _Mark("BR_TYPE", "host", "a host tool"),  # Buildroot
    _Mark("cdx:npm:package:development", "true", _DEVELOPMENT),  # cyclonedx-npm, npm sbom, cdxgen
    _Mark("cdx:composer:package:isDevRequirement", "true", _DEVELOPMENT),
    _Mark("cdx:maven:package:test", "true", _TEST),  # Gradle's plugin
    _Mark("cdx:maven:component_scope", "test", _TEST),  # cdxgen
    _Mark("GradleProfileName", r"test\w+", _TEST),  # cdxgen
    _Mark("cdx:cargo:dependencyKind", "dev|build", _DEVELOPMENT),  # cdxgen
    _Mark("cdx:pipenv:category", _DEVELOPMENT_GROUP, _DEVELOPMENT),  # cyclonedx-py
    _Mark("cdx:poetry:group", _DEVELOPMENT_GROUP, _DEVELOPMENT, is_only_on_direct=True),  # cyclonedx-py
    _Mark("cdx:poetry:package:group", _DEVELOPMENT_GROUP, _DEVELOPMENT),
    _Mark("cdx:poetry:package:category", _DEVELOPMENT_GROUP, _DEVELOPMENT),
    _Mark("cdx:pyproject:group", _DEVELOPMENT_GROUP, _DEVELOPMENT),  # cdxgen
)


def development_mark(component: Component) -> str | None:
    """Return what a generator marked `component` as, such as "a test dependency", or `None` if it has no such mark.

    A property may be given several times. A package in both of Poetry's groups `main` and `dev` is needed at run time,
    so a mark counts only if all of its values do.
    """
    mark = _mark_of(component)
    return mark.reason if mark else None


def is_mark_inherited(component: Component) -> bool:
    """Return whether `component` has a development mark that also holds for what only such components depend on."""
    mark = _mark_of(component)
    return mark is not None and mark.is_only_on_direct


def _mark_of(component: Component) -> _Mark | None:
    if not component.properties:
        return None
    for mark in _MARKS:
        values = [value or "" for name, value in component.properties if name == mark.name]
        if values and all(re.fullmatch(mark.values, value, re.IGNORECASE) for value in values):
            return mark
    return None
