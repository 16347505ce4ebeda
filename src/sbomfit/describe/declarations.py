"""Step 8: the components of the libraries and packages that the facts declare with `inside` and `owns`."""

from collections.abc import Container, Mapping, Sequence

from sbomfit.edit.draft import Draft, label
from sbomfit.facts.declared import Declaration, ListedPackages
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Content, Item, ShippedFile
from sbomfit.model.component import Component, Kind, Role
from sbomfit.model.graph import DEPENDENCY, STATIC_LINK, Edge
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.values import quote


def declared_in(declaration: Declaration) -> Provenance:
    """Return the provenance of what follows from a declaration."""
    return Provenance(Source.FACTS, declaration.source)


def components_for(draft: Draft, listed: ListedPackages, declaration: Declaration) -> list[Component]:
    """Return the components that are the declared library or package. One is added if the SBOM has none.

    It gets only what identifies it. Its other values follow with all other facts.
    """
    components = listed.find(declaration)
    if components:
        return components
    identifiers = (Identifier(Scheme.PURL, declaration.purl),) if declaration.purl else ()
    added = Component(name=declaration.name, version=declaration.version, purpose="library", identifiers=identifiers)
    draft.add(added, declaration.purl or label(added).replace(" ", "@"), declared_in(declaration))
    listed.add(added)
    return [added]


def add_declared_libraries(
    draft: Draft, inventory: Inventory, represented: Sequence[tuple[Component, Item]], shipped: Container[Component]
) -> set[Component]:
    """Link each library that `inside` declares to the components of its files, and return the libraries.

    `shipped` are the components that are files or packages of the delivery. Those do not become merged.
    """
    by_parent = inventory.inclusions.declared.by_parent
    if not by_parent:
        return set()
    components_of: dict[Item, list[Component]] = {}
    for component, item in represented:
        components_of.setdefault(item, []).append(component)
    listed = ListedPackages(draft.components)
    edges = {(edge.source, edge.target) for edge in draft.sbom.edges if edge.relation in DEPENDENCY}

    libraries = set()
    for item, declarations in by_parent.items():
        parents = _nearest_components(item, components_of, inventory) or draft.sbom.primaries
        for declaration in declarations:
            for library in components_for(draft, listed, declaration):
                libraries.add(library)
                if library not in shipped:
                    _mark_as_merged(draft, library, declaration)
                _link(draft, parents, library, declaration, edges)
    return libraries


def _mark_as_merged(draft: Draft, library: Component, declaration: Declaration) -> None:
    if library not in draft.sbom.primaries and not library.filename:
        set_delivered_kind(draft, library, Kind.MERGED, declaration)


def set_delivered_kind(draft: Draft, component: Component, kind: Kind, declaration: Declaration) -> None:
    """Set the kind of a declared component, and take back that it is outside the delivery."""
    draft.set(component, "declared_kind", kind, declared_in(declaration))
    if component.provided:
        draft.set(component, "provided", False, declared_in(declaration), "outside the delivery")


def _link(
    draft: Draft,
    parents: Sequence[Component],
    library: Component,
    declaration: Declaration,
    edges: set[tuple[Component, Component]],
) -> None:
    for parent in parents:
        if parent is not library and (parent, library) not in edges:
            edges.add((parent, library))
            draft.link(Edge(parent, STATIC_LINK, library), declared_in(declaration))


def _nearest_components(
    item: Item, components_of: Mapping[Item, Sequence[Component]], inventory: Inventory
) -> Sequence[Component]:
    """Return the components of an item, or else of the nearest archive or folder around it that has any."""
    while item not in components_of and item in inventory.parents:
        item = inventory.parents[item]
    return components_of.get(item, ())


def roles_of_declared_files(inventory: Inventory) -> dict[Item, Role]:
    """Return how each binary file of no known kind is listed that a declaration explains.

    One with a library in it is code. A declared package's is recorded, since `verify` does not know the declaration.
    """
    roles: dict[Item, Role] = {}
    for package in inventory.owners.declared:
        roles.update(dict.fromkeys(filter(_is_of_unknown_kind, inventory.within(package)), Role.FILE_LISTING))
    with_libraries = inventory.inclusions.declared.by_parent
    roles.update(dict.fromkeys(filter(_is_of_unknown_kind, with_libraries), Role.COMPONENT))
    return roles


def _is_of_unknown_kind(item: Item) -> bool:
    return isinstance(item, ShippedFile) and item.content is Content.UNKNOWN


def report_unmatched_declarations(draft: Draft, inventory: Inventory) -> None:
    """Report each pattern of `inside` and `owns` that was of no use."""
    for unmatched in (*inventory.owners.unmatched_patterns, *inventory.inclusions.declared.unmatched_patterns):
        declaration = unmatched.declaration
        stated = f"{declaration.source}: {declaration.key} = {quote(unmatched.pattern)} of {declaration.name}"
        if not inventory.roots:
            draft.report_unmatched_fact(f"{stated} was not used; give the shipped files with --artifacts")
        elif unmatched.has_only_other_packages:
            draft.report_unmatched_fact(f"{stated} matches only installed packages, which keep their own files")
        else:
            draft.report_unmatched_fact(f"{stated} matches no shipped file")
