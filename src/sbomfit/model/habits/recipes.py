"""Generators that give a library's name and release only to its recipe, and not to what was built from that."""

import re
from collections.abc import Iterable, Iterator

from sbomfit.model.component import Component
from sbomfit.model.graph import GENERATES, Edge

_HASH_OF_BUILD = re.compile(r"[0-9a-f]{40,}")  # vcpkg gives it as the version of the binary `zlib:x64-linux`


def recipes_with_release(edges: Iterable[Edge]) -> Iterator[tuple[Component, Component]]:
    """Yield each recipe that alone has the release of a binary package, with that package."""
    for edge in edges:
        is_named_after_recipe = (edge.target.name or "").startswith(f"{edge.source.name}:")
        if edge.relation == GENERATES and is_named_after_recipe and _HASH_OF_BUILD.fullmatch(edge.target.version or ""):
            yield edge.source, edge.target
