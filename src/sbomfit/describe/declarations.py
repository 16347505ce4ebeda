"""Step 8: add components for the libraries and packages that the user's facts file declares.

The key `inside` declares a library that is built into a file, and `owns` declares a package by its files.
"""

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
    """Return the provenance for a value that comes from an `inside` or `owns` entry of the user's facts file."""
    return Provenance(Source.FACTS, declaration.source)


def components_for(draft: Draft, listed: ListedPackages, declaration: Declaration) -> list[Component]:
    """Return the components for a library or package that the user declared, and add one if the SBOM has none.

    An added component gets only its name, version and purl. The other values are set when the facts are applied.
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
    """Add the libraries that the user declared with `inside`, link them to their files, and return the libraries.

    A library in a file without a component is linked to the nearest listed archive, or else to the product. Each
    library is marked as merged, which means linked or bundled into a file, unless it is in `shipped`, the components
    that are shipped separately.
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
    """Set the component kind, such as merged or logical, that follows from the user's `declaration`.

    If the SBOM marked `component` as not shipped, that mark is removed.
    """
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
    """Add a static-link edge from each of `parents` to `library`, unless the pair is in `edges` already."""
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
    """Return how to list each binary file of unknown type that the user's `inside` or `owns` entries match.

    A file with a declared library inside, or with a linker map, is code and becomes a component. A file of a declared
    package is listed with its path and hashes, so that `verify`, which does not read the facts file, can recognise it.
    """
    roles: dict[Item, Role] = {}
    for package in inventory.owners.declared:
        roles.update(dict.fromkeys(filter(_is_of_unknown_kind, inventory.within(package)), Role.FILE_LISTING))
    with_libraries = [*inventory.inclusions.declared.by_parent, *inventory.inclusions.linked]
    roles.update(dict.fromkeys(filter(_is_of_unknown_kind, with_libraries), Role.COMPONENT))
    return roles


def _is_of_unknown_kind(item: Item) -> bool:
    return isinstance(item, ShippedFile) and item.content is Content.UNKNOWN


def report_unmatched_declarations(draft: Draft, inventory: Inventory) -> None:
    """Report each `inside` or `owns` pattern in the user's facts file that applied to no shipped file, and say why."""
    for unmatched in (*inventory.owners.unmatched_patterns, *inventory.inclusions.declared.unmatched_patterns):
        declaration = unmatched.declaration
        stated = f"{declaration.source}: {declaration.key} = {quote(unmatched.pattern)} of {declaration.name}"
        if not inventory.roots:
            draft.report_unmatched_fact(f"{stated} was not used; give the shipped files with --artifacts")
        elif unmatched.has_only_other_packages:
            draft.report_unmatched_fact(
                f"{stated} matches only installed packages, whose files cannot be assigned to another component"
            )
        else:
            draft.report_unmatched_fact(f"{stated} matches no shipped file")
