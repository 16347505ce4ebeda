"""The paths at which an SBOM generator, such as Syft, found a component. Each generator uses its own field."""

import re

from sbomfit.formats.syntax.tree import node, nodes, text
from sbomfit.model.component import Component
from sbomfit.model.habits.locations import LOCATION_IN_SOURCE_INFO, LOCATION_PROPERTY

_LEADING_SLASHES = re.compile(r"^\.?/+")


def recorded_locations(component: Component) -> list[str]:
    """Return the paths where the generator found a component, with forward slashes and without a leading one.

    The paths come from the generator's own properties, CycloneDX's `evidence.occurrences` and SPDX's `sourceInfo`.
    """
    entry = node(component.node)
    paths = [value for name, value in component.properties if LOCATION_PROPERTY.fullmatch(name)]
    occurrences = nodes(node(entry.get("evidence")).get("occurrences"))
    paths += [text(occurrence.get("location")) for occurrence in occurrences]
    source_info = LOCATION_IN_SOURCE_INFO.fullmatch(text(entry.get("sourceInfo")) or "")
    if source_info:
        paths += source_info[1].split(", ")
    relative_paths = [_LEADING_SLASHES.sub("", path.replace("\\", "/")) for path in paths if path]
    return list(dict.fromkeys(relative_paths))
