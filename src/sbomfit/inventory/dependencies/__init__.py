"""Step 4: find what each file and package needs."""

from collections.abc import Iterator, Mapping, Sequence

from msgspec import Struct

from sbomfit.ecosystems import ecosystem_for
from sbomfit.ecosystems.base.package import Dependency, Package
from sbomfit.identity.packages import PackageKey, name_key, package_key
from sbomfit.inventory.dependencies.imports import Imports, find_imports
from sbomfit.inventory.dependencies.runtime import Provider, RuntimeDependencies
from sbomfit.inventory.environment import Environment
from sbomfit.inventory.items import Item, Root, ShippedFile, ShippedFolder
from sbomfit.inventory.owners.ownership import Owners

_Extra = tuple[PackageKey, str]
"""An optional feature of a package."""


class Dependencies(Struct, frozen=True):
    """What the shipped files and packages need."""

    declared: Mapping[Item, Sequence[Dependency]]
    """The dependencies in each package's manifest, without those of optional features that nothing asks for."""
    at_run_time: Mapping[Item, Sequence[Provider]]
    """The libraries and the interpreter of each program and package."""
    runtime: RuntimeDependencies
    """Finds the shipped file or external software for a declared dependency that no shipped package provides."""
    imports: Mapping[ShippedFile, Imports] | None = None
    """What each script imports, or `None` if imports were not read."""


def find_dependencies(
    roots: Sequence[Root], owners: Owners, environment: Environment | None, reads_imports: bool = False
) -> Dependencies:
    """Return what each item needs. The environment identifies what is needed but not shipped."""
    runtime = RuntimeDependencies(roots, owners.platforms, environment)
    at_run_time: dict[Item, Sequence[Provider]] = {}
    for root in roots:
        at_run_time.update(_providers_in(root, False, owners, runtime))
    imports = find_imports(roots, owners.platforms, runtime) if reads_imports else None
    return Dependencies(_declared_dependencies(owners.packages), at_run_time, runtime, imports)


def _providers_in(
    item: Item, is_in_package: bool, owners: Owners, runtime: RuntimeDependencies
) -> Iterator[tuple[Item, list[Provider]]]:
    """Yield `item` and each item inside it that has runtime dependencies, with what satisfies those dependencies.

    A program needs its libraries and interpreter. A package needs its runtime, such as Python. A `.py` file needs
    Python only if it is outside any package, which `is_in_package` tells.

    Each provider in the result is a shipped file, or external software that must be installed.
    """
    providers: list[Provider] = []
    if isinstance(item, ShippedFile) and item.program:
        providers = runtime.of_program(item, item.program)
    elif isinstance(item, ShippedFile) and item.traits.executable and item.name.endswith(".py") and not is_in_package:
        providers = [runtime.interpreter(item, "python")]  # in a package, the package says which Python it needs

    package = owners.packages.get(item)
    if package and package.runtime:
        minimum_version = ecosystem_for(package.id.ecosystem).minimum_version(package.runtime.version_range or "")
        providers.append(runtime.interpreter(item, package.runtime.command, minimum_version))
    if providers:
        yield item, providers

    # A manifest at the top of a scanned folder does not make all files below it part of that package.
    if package and not isinstance(item, ShippedFolder):
        is_in_package = True
    for member in owners.members.get(item, ()):
        yield from _providers_in(member, is_in_package, owners, runtime)


def _declared_dependencies(packages: Mapping[Item, Package]) -> dict[Item, Sequence[Dependency]]:
    """Return the dependencies that each package's manifest declares.

    The dependencies of an optional feature (an extra, as in `requests[socks]`) count only if a shipped package asks for
    that feature.
    """
    asked: set[_Extra] = set()
    while True:
        declared: dict[Item, Sequence[Dependency]] = {}
        wanted: set[_Extra] = set()
        for item, package in packages.items():
            declared[item] = [one for one in package.dependencies if _applies(one, package, asked)]
            for dependency in declared[item]:
                for extra in dependency.extras:
                    wanted.add((name_key(package.id.ecosystem, dependency.names[0]), extra))
        if wanted <= asked:
            return declared
        asked |= wanted  # a feature's own dependencies may ask for further features


def _applies(dependency: Dependency, package: Package, asked: set[_Extra]) -> bool:
    if not dependency.only_for_extras:
        return True
    key = package_key(package.id)
    return any((key, extra) in asked for extra in dependency.only_for_extras)
