"""The steps before the shipped files are read: normalizing the SBOM, and applying the user's facts file.

Both make it easier to match each component to its shipped file.
"""

import re
from collections.abc import Mapping

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.describe.fields import WRITTEN_ALGORITHMS
from sbomfit.describe.matching.listings import product_listings
from sbomfit.describe.scope import Scope
from sbomfit.edit import edges_from_facts, from_facts
from sbomfit.edit.draft import Draft, label
from sbomfit.edit.normalize import normalize_components
from sbomfit.facts import Facts, Values
from sbomfit.facts.declared import OWNS
from sbomfit.inventory.owners.file_lists import FileList
from sbomfit.model.component import Component, Role
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, successors
from sbomfit.model.hashes import COMPUTED
from sbomfit.model.product import has_dependencies

_LEADING_SLASH = re.compile(r"^\.?/+")


class Preparation(Struct, frozen=True):
    """What `prepare` learned about the input SBOM and the user's facts file, for `describe` to use later."""

    applied_facts: Mapping[Component, Values]
    named_files: Mapping[Component, str]
    """The path that the user's facts file gives as each component's `file`."""
    original_packages: Mapping[Component, Component]
    """An unchanged copy of each input package that has files, to recognise values that a file inherited earlier."""
    product_had_edges: bool


def prepare(draft: Draft, facts: Facts, scope: Scope) -> Preparation:
    """Normalize the components in `draft`, choose the product, and apply the user's facts to what is listed.

    Return what `describe` needs to know about the SBOM as it was before the shipped files were read.

    Raises:
        FactsError: The user's facts name a file that does not exist.
    """
    edges_to_files = [edge for edge in draft.sbom.edges if edge.target.purpose == "file"]
    original_packages = {package: replace(package) for package in successors(edges_to_files, DEPENDENCY)}

    normalize_components(draft, draft.components)
    from_facts.apply_to_document(draft, facts)
    if draft.sbom.entries or not scope.adds_missing:  # otherwise the delivery will be the product
        from_facts.choose_product(draft, facts)
    # Until the files are read, any component may turn out to be delivered.
    assigned, _ = _without_entries_for_versionless(facts).assign(draft.sbom, delivered=set(draft.sbom.entries))
    applied = _without_files_of_unsure_owner(assigned, facts)
    for component, values in applied.items():
        # A file listing with a path only records a file of unknown type, and takes no values from the facts.
        if component.role is not Role.FILE_LISTING or not component.path:
            from_facts.apply_to_component(draft, component, values)
    product_had_edges = has_dependencies(draft.sbom)
    edges_from_facts.apply_known_dependencies(draft, applied)

    named_files = {}
    for component, values in assigned.items():
        if "file" in values:
            named_files[component] = str(from_facts.file_of(values["file"]))
    return Preparation(applied, named_files, original_packages, product_had_edges)


def _without_entries_for_versionless(facts: Facts) -> Facts:
    """Return `facts` without the entries for `name@`. Only the shipped files show which component has no version."""
    entries = [entry for entry in facts.entries if not entry.match.endswith("@") or "file" in entry.values]
    return replace(facts, entries=tuple(entries))


def _without_files_of_unsure_owner(assigned: Mapping[Component, Values], facts: Facts) -> Mapping[Component, Values]:
    """Return `assigned` without the values for file components, if the user's facts file uses `owns`.

    `owns` may later assign a file to a package, and patterns meant for loose files must then not apply to that file.
    """
    if all(declaration.key != OWNS for declaration in facts.declarations):
        return assigned
    return {component: values for component, values in assigned.items() if not _is_recorded_file(component)}


def _is_recorded_file(component: Component) -> bool:
    return component.purpose == "file" and bool(component.path)


def algorithms_for(draft: Draft) -> tuple[str, ...]:
    """Return the hash algorithms to compute: those that are written, and those that the SBOM uses."""
    in_use = {stated.algorithm for component in draft.components for stated in component.deployable_hashes}
    for listing in product_listings(draft.sbom):
        algorithms = {stated.algorithm for stated in listing.hashes}
        if algorithms.isdisjoint(WRITTEN_ALGORITHMS):
            in_use |= algorithms
    others = [name for name in COMPUTED if name in in_use and name not in WRITTEN_ALGORITHMS]
    return (*WRITTEN_ALGORITHMS, *others)


def file_lists_in(draft: Draft) -> list[FileList]:
    """Return the paths and hashes of the files that the SBOM lists for each package.

    These lists identify the installed packages in an image without a package database, such as a Yocto image. A package
    without files is included only if the SBOM shows that the package is installed.
    """
    contents = successors(draft.sbom.edges, CONTAINMENT)
    if not contents:
        return []
    in_product = {part for product in draft.sbom.primaries for part in contents.get(product, ())}
    file_lists = []
    for component in draft.components:
        if component in draft.sbom.primaries:
            continue
        entries = [entry for entry in contents.get(component, ()) if entry.role is Role.FILE_LISTING]
        files = [(_LEADING_SLASH.sub("", entry.name or ""), entry.hashes) for entry in entries]
        is_yocto_package = component in in_product and (component.ref or "").startswith("SPDXRef-Package-")
        is_surely_installed = is_yocto_package or component.purpose == "install"
        if files or is_surely_installed:
            file_list = FileList(
                component.ref,
                component.name or "",
                component.version,
                label(component),
                files,
                is_surely_installed,
                is_file=component.has_file_data,
            )
            file_lists.append(file_list)
    return file_lists
