"""The sources and tools in an SPDX document that a build system wrote, and the packages that came of them."""

from collections.abc import Iterator

from sbomfit.formats.loading import zephyr
from sbomfit.formats.syntax.tree import nodes, texts
from sbomfit.model.component import Component, Role
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, GENERATES
from sbomfit.model.sbom import Sbom

# Of Yocto's SPDX 2.2, which has no purposes.
_RECIPE, _DOWNLOAD = "SPDXRef-Recipe-", "SPDXRef-Download-"


def set_apart(sbom: Sbom) -> None:
    """Give the inputs their role. One that the product is, holds or needs at run time stays a component."""
    for entry in _inputs_of_zephyr(sbom):
        entry.role = Role.BUILD_INPUT if entry.role is Role.COMPONENT else entry.role
    if sbom.format.family == "spdx2":
        is_yocto = any("OpenEmbedded" in (tool.label or "") for tool in sbom.tools)
        found = (
            {entry for entry in sbom.entries if (entry.ref or "").startswith((_RECIPE, _DOWNLOAD))}
            if is_yocto
            else set()
        )
    else:
        found = {entry for entry in sbom.entries if entry.purpose == "source"}
        found = found and found & {entry for inputs, _ in _builds(sbom) for entry in inputs}
    found |= {edge.source for edge in sbom.edges if edge.relation == GENERATES}
    if found:
        used = (edge for edge in sbom.edges if edge.relation in DEPENDENCY and edge.scope != "build")
        for entry in found - {edge.target for edge in used} - set(sbom.primaries):
            entry.role = Role.BUILD_INPUT if entry.role is Role.COMPONENT else entry.role


def _is_zephyr(sbom: Sbom) -> bool:
    return len(sbom.primaries) == 1 and any(zephyr.TOOL.search(tool.label or "") for tool in sbom.tools)


def _inputs_of_zephyr(sbom: Sbom) -> Iterator[Component]:
    """Yield the sources, the CMake targets that make no file, and the modules of which no source was compiled.

    `NAME-deps` is the module as a library, with its purl and CPE, and `NAME-sources` has the files that were used.
    """
    if not _is_zephyr(sbom):
        return
    holders = {edge.source for edge in sbom.edges if edge.relation in CONTAINMENT}
    unused = {entry.name for entry in sbom.entries if entry not in holders and _is_source(entry)}
    for entry in (entry for entry in sbom.entries if entry not in sbom.primaries and entry.purpose != "file"):
        if (name := entry.name or "").endswith("-deps"):
            yield from [entry] if f"{name.removesuffix('-deps')}-sources" in unused else []
        elif _is_source(entry) or not (entry in holders or entry.version or entry.identifiers or entry.provided):
            yield from [entry] if not (entry.declared_kind or entry.has_file_data) else []


def _is_source(entry: Component) -> bool:
    return (entry.name or "").endswith("-sources") or entry.name == "sdk"


def origins(sbom: Sbom) -> dict[Component, list[Component]]:
    """Return the recipe and the source downloads of each package that was built from some."""
    if not any(entry.role is Role.BUILD_INPUT for entry in sbom.entries):
        return {}
    if _is_zephyr(sbom):
        sources = {
            (entry.name or "").removesuffix("-sources") + "-deps": entry for entry in sbom.entries if _is_source(entry)
        }
        return {entry: [sources[entry.name]] for entry in sbom.entries if entry.name in sources}
    if sbom.format.family != "spdx2":
        return {
            package: [entry for entry in inputs if entry.role is Role.BUILD_INPUT]
            for inputs, outputs in _builds(sbom)
            for package in outputs
        }
    downloads: dict[Component, list[Component]] = {}
    for edge in sbom.edges:
        if (edge.target.ref or "").startswith(_DOWNLOAD):
            downloads.setdefault(edge.source, []).append(edge.target)
    made = (edge for edge in sbom.edges if edge.relation == GENERATES and edge.source.role is Role.BUILD_INPUT)
    return {edge.target: [edge.source, *downloads.get(edge.source, ())] for edge in made}


def _builds(sbom: Sbom) -> Iterator[tuple[list[Component], list[Component]]]:
    """Yield the inputs and the outputs of each build in an SPDX 3 graph."""
    by_id = {entry.ref: entry for entry in sbom.entries}
    builds: dict[str, tuple[list[Component], list[Component]]] = {}
    for element in nodes(sbom.tree.get("@graph")):
        if (kind := element.get("relationshipType")) in ("hasInput", "hasOutput"):
            ends = builds.setdefault(str(element.get("from")), ([], []))[kind == "hasOutput"]
            ends += (by_id[name] for name in texts(element.get("to")) if name in by_id)
    yield from builds.values()
