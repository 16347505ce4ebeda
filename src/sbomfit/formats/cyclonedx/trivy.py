"""The properties in which Trivy expects a distribution's package to name its source package."""

import re

from sbomfit.formats.syntax.tree import Node
from sbomfit.model.component import Component, SourcePackage

SOURCE_NAME = "aquasecurity:trivy:SrcName"
_EPOCH = "aquasecurity:trivy:SrcEpoch"
_VERSION = "aquasecurity:trivy:SrcVersion"
_RELEASE = "aquasecurity:trivy:SrcRelease"
_NAMES = (SOURCE_NAME, _EPOCH, _VERSION, _RELEASE)

# Alpine's `-r1` stays a part of the version, as Trivy writes it.
_WHOLE_VERSION = re.compile(r"(?:(?P<epoch>\d+):)?(?P<version>.*?)(?:-(?!r\d+$)(?P<release>[^-]+))?", re.DOTALL)


def properties_for(source: SourcePackage) -> list[Node]:
    """Return the properties that name `source`, with its version split into epoch, version and release."""
    parts = _WHOLE_VERSION.fullmatch(source.version or "")
    assert parts  # any text matches
    values = (source.name, parts["epoch"], parts["version"], parts["release"])
    return [{"name": name, "value": value} for name, value in zip(_NAMES, values, strict=True) if value]


def take_source_package(component: Component) -> None:
    """Move what Trivy's properties say of the source package from `component.properties` to its `source_package`."""
    stated = {name: value for name, value in component.properties if name in _NAMES}
    name = stated.get(SOURCE_NAME)
    version = stated.get(_VERSION)
    if not name or not version:
        return
    if stated.get(_EPOCH):
        version = f"{stated[_EPOCH]}:{version}"
    if stated.get(_RELEASE):
        version = f"{version}-{stated[_RELEASE]}"
    component.source_package = SourcePackage(name, version)
    component.properties = tuple(pair for pair in component.properties if pair[0] not in _NAMES)
