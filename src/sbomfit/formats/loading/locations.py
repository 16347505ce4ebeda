"""Where a generator says that it found a component. No format has one field for that."""

import re

from sbomfit.formats.syntax.tree import node, nodes, text
from sbomfit.model.component import Component

# Of Syft, Trivy and cdxgen. Syft's virtual path also leads into archives, after a colon.
_PROPERTY = re.compile(r"syft:(?:location:\d+:path|metadata:virtualPath)|aquasecurity:trivy:FilePath|SrcFile")
_SOURCE_INFO = re.compile(r"(?:acquired package info from [^:]+|package found in): (.+)")


def recorded_locations(component: Component) -> list[str]:
    """Return the paths, with slashes and without a leading one."""
    entry = node(component.node)
    found = [value for name, value in component.properties if _PROPERTY.fullmatch(name)]
    found += [text(place.get("location")) for place in nodes(node(entry.get("evidence")).get("occurrences"))]
    if info := _SOURCE_INFO.fullmatch(text(entry.get("sourceInfo")) or ""):
        found += info[1].split(", ")
    return list(dict.fromkeys(re.sub(r"^\.?/+", "", path.replace("\\", "/")) for path in found if path))
