"""Step 7: decide which of the listed components the delivery has, in any form."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence

from sbomfit.describe.matching.built_in import libraries_in_range
from sbomfit.describe.matching.linked import listed_linked_libraries
from sbomfit.describe.matching.match import Match
from sbomfit.facts.declared import ListedPackages
from sbomfit.identity.packages import id_of_component, name_of, release_key
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import trees_in
from sbomfit.inventory.operating_systems import find_operating_systems
from sbomfit.model.component import Component, Role
from sbomfit.model.graph import CONTAINMENT, reachable
from sbomfit.model.habits.subpaths import packages_of_parts
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Sbom


def found_components(sbom: Sbom, inventory: Inventory, matches: Mapping[Component, Match]) -> set[Component]:
    """Return the entries of `sbom` that are in the delivery.

    These are the shipped files and packages in `matches`, the libraries built into shipped files, what the user's facts
    declare for shipped files, a shipped operating system, and the parts of such packages and the groups around them.
    """
    if not inventory.roots:
        return set()
    unmatched = [entry for entry in sbom.entries if entry.role is Role.COMPONENT and entry not in matches]
    found = set(matches)
    if not unmatched:
        return found
    found.update(_built_in(unmatched, inventory))
    found.update(libraries_in_range(unmatched, inventory))
    found.update(*listed_linked_libraries(unmatched, inventory).values())
    found.update(_declared(unmatched, inventory))
    found.update(_operating_systems(unmatched, inventory))
    found.update(_data_in_archives(unmatched, inventory))
    found.update(_parts_of([*found, *sbom.primaries], unmatched))
    packages = packages_of_parts(sbom.edges)
    found.update([part for part, package in packages.items() if package in found or package in sbom.primaries])
    return found | _groups_around(found, sbom)


def _built_in(components: Sequence[Component], inventory: Inventory) -> Iterator[Component]:
    """Yield the `components` that a build record or an embedded SBOM shows to be built into a shipped file."""
    keys: set[Hashable] = set()
    for inclusions in inventory.inclusions.by_parent.values():
        for inclusion in inclusions:
            package_id = inventory.metadata.of_inclusions[inclusion].package.id
            keys.add(release_key(package_id))
            keys.add((name_of(package_id), package_id.version))
    for sboms in inventory.inclusions.embedded_sboms.values():
        for embedded in sboms:
            keys.update(_key(entry) for entry in embedded.entries if entry.scope != "excluded")
    return (component for component in components if _key(component) in keys)


def _key(component: Component) -> Hashable:
    package_id = id_of_component(component)
    if package_id:
        return release_key(package_id)
    return component.name, component.version


def _declared(components: Sequence[Component], inventory: Inventory) -> Iterator[Component]:
    """Yield the `components` that the user's facts declare for a shipped file, with `inside` or `owns`."""
    declarations = list(inventory.owners.declared.values())
    for libraries in inventory.inclusions.declared.by_parent.values():
        declarations += libraries
    listed = ListedPackages(components if declarations else ())
    for declaration in dict.fromkeys(declarations):
        yield from listed.find(declaration)


def _operating_systems(components: Sequence[Component], inventory: Inventory) -> Iterator[Component]:
    """Yield the operating systems among `components` that an `os-release` file in the delivery names."""
    listed = [component for component in components if component.purpose == "operating-system"]
    if not listed:
        return
    for system in find_operating_systems(inventory.roots):
        for component in listed:
            if system.is_called(component.name or "") and system.may_have_version(component.version):
                yield component


def _data_in_archives(components: Sequence[Component], inventory: Inventory) -> Iterator[Component]:
    """Yield the listed files that are members of a shipped archive.

    The scan keeps only the names of an archive's data files, so these files cannot have matched by hash.
    """
    files = [component for component in components if component.purpose == "file"]
    if not files:
        return
    filenames: set[str] = set()
    for _, tree in trees_in(inventory.roots):
        kept = {file.name for file in tree.files}
        filenames.update(_filename(name) for name in tree.manifests.names if name not in kept)
    for file in files:
        if _filename(file.filename or file.name or "") in filenames:
            yield file


def _filename(path: str) -> str:
    return path.rpartition("/")[2]


def _parts_of(packages: Iterable[Component], components: Sequence[Component]) -> list[Component]:
    """Return the `components` that have the purl of one of `packages`, with or without a subpath.

    An example is a Go package, which cyclonedx-gomod can list beside its module. Purls with other qualifiers do not
    count, since they may name another build. Nor do files, which have to be found for themselves.
    """
    purls = {_without_subpath(package) for package in packages if package.purl}
    candidates = [component for component in components if component.purl and component.purpose != "file"]
    return [component for component in candidates if _without_subpath(component) in purls]


def _without_subpath(component: Component) -> Hashable:
    purl = Purl(component.purl)
    # Go's generator tells a module from its packages by this qualifier.
    qualifiers = {pair for pair in purl.qualifiers.items() if pair not in (("type", "module"), ("type", "package"))}
    return purl.release, frozenset(qualifiers)


def _groups_around(found: set[Component], sbom: Sbom) -> set[Component]:
    """Return the components that have no file of their own, and that contain something that was `found`."""
    groups_of: dict[Component, list[Component]] = {}
    for edge in sbom.edges:
        if edge.relation in CONTAINMENT and not edge.source.has_file_data:
            groups_of.setdefault(edge.target, []).append(edge.source)
    return reachable(found, groups_of)
