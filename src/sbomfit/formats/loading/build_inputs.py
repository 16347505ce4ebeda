"""The sources and tools in an SPDX document that a build system wrote, and the packages built from them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from msgspec import Struct, field

from sbomfit.formats.loading import zephyr
from sbomfit.formats.syntax.tree import nodes, texts
from sbomfit.model.component import Component, Role
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, GENERATES, USES_TOOL, reachable, successors
from sbomfit.model.sbom import Sbom

# Yocto's SPDX 2.2 has no purposes, so its recipes and downloads are known by their ids.
_RECIPE = "SPDXRef-Recipe-"
_DOWNLOAD = "SPDXRef-Download-"
_BUILD_RELATIONS = ("hasInput", "hasOutput", USES_TOOL)


class _Build(Struct):
    """The components that one build in an SPDX 3 graph reads, makes and runs."""

    inputs: list[Component] = field(default_factory=list)
    outputs: list[Component] = field(default_factory=list)
    tools: list[Component] = field(default_factory=list)


def set_apart(sbom: Sbom) -> None:
    """Give sources and recipes the role `BUILD_INPUT`, and tools `BUILD_TOOL`, so that they are not components.

    The primary component stays a component, and so does a source or tool that a component contains or needs.
    """
    _set_tools_apart(sbom)
    if _is_zephyr(sbom):
        _mark_as_inputs(_inputs_of_zephyr(sbom))
    is_spdx2 = sbom.format.family == "spdx2"
    sources = _yocto_sources(sbom) if is_spdx2 else _spdx3_sources(sbom)
    sources |= {edge.source for edge in sbom.edges if edge.relation == GENERATES}
    if not sources:
        return
    needed = {edge.target for edge in sbom.edges if edge.relation in DEPENDENCY and edge.scope != "build"}
    _mark_as_inputs(sources - needed - set(sbom.primaries))


def _set_tools_apart(sbom: Sbom) -> None:
    """Give the role `BUILD_TOOL` to the packages that are listed only as tools, and to what only those need."""
    tools = {edge.target for edge in sbom.edges if edge.relation == USES_TOOL}
    if sbom.format.family == "spdx3":
        for build in _builds(sbom):
            tools.update(build.tools)
    if not tools:
        return
    # A build that depends on its tool does not make that tool part of the product.
    edges = [edge for edge in sbom.edges if edge.target not in tools or edge.scope in (None, "runtime")]
    dependencies = successors(edges, DEPENDENCY)
    candidates = reachable(tools.difference(sbom.primaries), dependencies).difference(sbom.primaries)
    others = [entry for entry in sbom.entries if entry.role is Role.COMPONENT and entry not in candidates]
    for entry in candidates - reachable(others, dependencies):
        if entry.role is Role.COMPONENT:
            entry.role = Role.BUILD_TOOL


def _mark_as_inputs(entries: Iterable[Component]) -> None:
    for entry in entries:
        if entry.role is Role.COMPONENT:
            entry.role = Role.BUILD_INPUT


def _yocto_sources(sbom: Sbom) -> set[Component]:
    """Return the recipes and downloads, if Yocto wrote this SPDX 2 document."""
    is_yocto = any("OpenEmbedded" in (tool.label or "") for tool in sbom.tools)
    if not is_yocto:
        return set()
    return {entry for entry in sbom.entries if (entry.ref or "").startswith((_RECIPE, _DOWNLOAD))}


def _spdx3_sources(sbom: Sbom) -> set[Component]:
    """Return the entries with the purpose "source" that are an input of some build."""
    sources = {entry for entry in sbom.entries if entry.purpose == "source"}
    if not sources:
        return set()
    inputs: set[Component] = set()
    for build in _builds(sbom):
        inputs.update(build.inputs)
    return sources & inputs


def _is_zephyr(sbom: Sbom) -> bool:
    return len(sbom.primaries) == 1 and zephyr.is_from_west(sbom)


def _inputs_of_zephyr(sbom: Sbom) -> Iterator[Component]:
    """Yield the packages of a Zephyr SBOM that are not shipped: sources, empty CMake targets and unused modules.

    Zephyr lists each module twice. `NAME-deps` is the module as a library, with its purl and CPE. `NAME-sources`
    contains the files that were compiled; if it contains none, the module is unused.
    """
    parents = {edge.source for edge in sbom.edges if edge.relation in CONTAINMENT}
    sources = filter(_is_zephyr_source, sbom.entries)
    unused_sources = {entry.name for entry in sources if entry not in parents}
    for entry in sbom.entries:
        # Neither the product nor a single file is a source package or a CMake target.
        if entry in sbom.primaries or entry.purpose == "file":
            continue
        name = entry.name or ""
        if name.endswith("-deps"):
            sources_name = name.removesuffix("-deps") + "-sources"
            if sources_name in unused_sources:
                yield entry
        elif _is_source_or_empty_target(entry, parents):
            yield entry


def _is_source_or_empty_target(entry: Component, parents: set[Component]) -> bool:
    """Return whether a Zephyr package is a source package, or a CMake target with no files, version or identifier.

    `parents` are the packages that contain something. A package with a stated component kind or file data is neither.
    """
    if entry.declared_kind or entry.has_file_data:
        return False
    if _is_zephyr_source(entry):
        return True
    is_described = entry.version or entry.identifiers or entry.provided
    return not is_described and entry not in parents


def _is_zephyr_source(entry: Component) -> bool:
    name = entry.name or ""
    return name.endswith("-sources") or name == "sdk"


def origins(sbom: Sbom) -> dict[Component, list[Component]]:
    """Return, for each package, the build inputs that it was built from, such as its recipe and downloads."""
    if not any(entry.role is Role.BUILD_INPUT for entry in sbom.entries):
        return {}
    if _is_zephyr(sbom):
        return _zephyr_origins(sbom)
    if sbom.format.family == "spdx2":
        return _spdx2_origins(sbom)
    return _spdx3_origins(sbom)


def _zephyr_origins(sbom: Sbom) -> dict[Component, list[Component]]:
    """Return a map from each Zephyr module, the package `NAME-deps`, to its source package `NAME-sources`."""
    sources_of_module: dict[str | None, Component] = {}
    for entry in filter(_is_zephyr_source, sbom.entries):
        module_name = (entry.name or "").removesuffix("-sources") + "-deps"
        sources_of_module[module_name] = entry
    modules = [entry for entry in sbom.entries if entry.name in sources_of_module]
    return {module: [sources_of_module[module.name]] for module in modules}


def _spdx2_origins(sbom: Sbom) -> dict[Component, list[Component]]:
    """Return a map from each package to the Yocto recipe that generates it, followed by that recipe's downloads."""
    downloads: dict[Component, list[Component]] = {}
    for edge in sbom.edges:
        # Yocto marks a recipe's downloads only by the prefix of their ids.
        if (edge.target.ref or "").startswith(_DOWNLOAD):
            downloads.setdefault(edge.source, []).append(edge.target)
    inputs_of_package = {}
    for edge in sbom.edges:
        recipe = edge.source
        if edge.relation == GENERATES and recipe.role is Role.BUILD_INPUT:
            inputs_of_package[edge.target] = [recipe, *downloads.get(recipe, ())]
    return inputs_of_package


def _spdx3_origins(sbom: Sbom) -> dict[Component, list[Component]]:
    inputs_of_package = {}
    for build in _builds(sbom):
        for package in build.outputs:
            inputs_of_package[package] = [entry for entry in build.inputs if entry.role is Role.BUILD_INPUT]
    return inputs_of_package


def _builds(sbom: Sbom) -> list[_Build]:
    """Return the inputs, outputs and tools of each build that an SPDX 3 document describes."""
    elements = nodes(sbom.tree.get("@graph"))
    relationships = [element for element in elements if element.get("relationshipType") in _BUILD_RELATIONS]
    by_id = {entry.ref: entry for entry in sbom.entries} if relationships else {}
    builds: defaultdict[str, _Build] = defaultdict(_Build)
    for element in relationships:
        kind = element["relationshipType"]
        build = builds[str(element.get("from"))]
        targets = [by_id[ref] for ref in texts(element.get("to")) if ref in by_id]
        if kind == "hasInput":
            build.inputs += targets
        elif kind == USES_TOOL:
            build.tools += targets
        else:
            build.outputs += targets
    return list(builds.values())
