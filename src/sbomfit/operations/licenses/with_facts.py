"""Applying the user's facts to a copy of an SBOM, as far as they matter for licences."""

from collections.abc import Mapping

from msgspec.structs import replace

from sbomfit.facts import Values
from sbomfit.model.component import Component, Kind
from sbomfit.model.licenses.expressions import License
from sbomfit.model.packages import is_mere_file
from sbomfit.model.sbom import Sbom

_LICENSE_FIELDS = {
    "license": "distribution_licenses",
    "original_license": "original_licenses",
    "effective_license": "effective_licenses",
}


def with_facts(sbom: Sbom, assigned: Mapping[Component, Values]) -> tuple[Sbom, dict[Component, Values]]:
    """Return a copy of `sbom` with the facts in `assigned`, and `assigned` for the components of that copy."""
    if not assigned:
        return sbom, {}
    copies = {entry: entry for entry in sbom.entries}
    for component, values in assigned.items():
        copies[component] = _changed(component, values)
    edges = [replace(edge, source=copies[edge.source], target=copies[edge.target]) for edge in sbom.edges]
    primaries = tuple(copies[product] for product in sbom.primaries)
    changed = replace(sbom, entries=list(copies.values()), edges=edges, primaries=primaries)
    return changed, {copies[component]: values for component, values in assigned.items()}


def _changed(component: Component, values: Values) -> Component:
    # A pattern for loose files may match a package's files too. Only the delivery could tell them apart.
    if is_mere_file(component) and component.path and component.license_texts:
        values = {key: fact for key, fact in values.items() if key == "effective_license"}
    copy = replace(component)
    for key, field in _LICENSE_FIELDS.items():
        if key in values:
            setattr(copy, field, (License(str(values[key].value)),))
    if "creator" in values:
        copy.creators = (values["creator"].value,)
    if "copyright" in values:
        copy.copyright = values["copyright"].value
    if "kind" in values and isinstance(values["kind"].value, Kind):
        copy.declared_kind = values["kind"].value
    if "shipped" in values and not values["shipped"].value:
        copy.declared_kind = Kind.IDENTIFIED
    return copy
