"""Adding the dependency edges that package manifests declare, such as a wheel's `Requires-Dist`."""

import posixpath
from collections.abc import Mapping, Sequence

from sbomfit.describe.completeness import Claim
from sbomfit.describe.edges.providers import Providers
from sbomfit.ecosystems import ECOSYSTEMS, ecosystem_for
from sbomfit.ecosystems.base.package import Dependency
from sbomfit.edit.draft import Draft, label
from sbomfit.identity.packages import PackageKey, build_key, name_key, package_key, purl_key, satisfies
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import InstalledPackage, Item, ShippedFile
from sbomfit.inventory.owners.ownership import Platform
from sbomfit.model.component import Completeness, Component, Kind
from sbomfit.model.graph import DEPENDENCY, DEPENDS_ON, Edge, successors
from sbomfit.model.habits.subpaths import package_purl
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.severity import Severity

_NAMES_IN_MESSAGE = 5


def add_declared_edges(
    draft: Draft, inventory: Inventory, packages: Mapping[Component, Item], providers: Providers | None
) -> dict[Component, Claim]:
    """Add an edge for each dependency in each package's manifest, and warn of those that no component satisfies.

    If `providers` is given, it adds each unsatisfied dependency as a component that is not shipped, and no warning is
    needed. Return the completeness of each package's dependency list: unknown if a required dependency is missing, and
    complete if the manifest names all dependencies and all are linked. Other packages are left out of the result.
    """
    if not packages:
        return {}
    resolver = _Resolver(draft, inventory, packages, providers)
    claims = {}
    for component, item in packages.items():
        package = inventory.metadata.of_packages[item].package
        dependencies = inventory.dependencies.declared.get(item, ())
        unmet = [
            one for one in dependencies if not resolver.link(component, one.ecosystem or package.id.ecosystem, one)
        ]
        missing = [dependency for dependency in unmet if not dependency.is_conditional]
        if missing:
            resolver.report(component, package.id.ecosystem, missing)
            claims[component] = Claim(Completeness.UNKNOWN, item.provenance(f"it also needs {_shown(missing[0])}"))
        elif package.lists_all_dependencies and not unmet:
            claims[component] = Claim(Completeness.COMPLETE, item.provenance("metadata"))
    return claims


class _Resolver:
    """Finds the component that meets a declared dependency."""

    def __init__(
        self, draft: Draft, inventory: Inventory, packages: Mapping[Component, Item], providers: Providers | None
    ) -> None:
        self._draft = draft
        self._inventory = inventory
        self._packages = packages
        self._providers = providers
        self._targets = {source: set(targets) for source, targets in successors(draft.sbom.edges, DEPENDENCY).items()}
        self._by_name: dict[PackageKey, list[Component]] = {}
        for component in draft.components:
            for key in self._names_of(component):
                self._by_name.setdefault(key, []).append(component)
        self._copies: dict[tuple[str, PackageKey], Component] = {}
        """The packages that were copied into others, by their folder and name."""
        for component, item in packages.items():
            if isinstance(item, InstalledPackage) and item.is_copy:
                key = package_key(inventory.metadata.of_packages[item].package.id)
                self._copies[posixpath.dirname(item.path), key] = component
        self._platforms = inventory.owners.platforms
        self._builds_in_images = set()
        for item, package in inventory.owners.packages.items():
            if item in self._platforms:
                self._builds_in_images.add((self._platforms[item], build_key(package)))

    def _names_of(self, component: Component) -> set[PackageKey]:
        """Return the package names by which a manifest can refer to `component`, including virtual package names.

        A library that is linked or bundled into another file has no such name, unless its ecosystem lets such a copy
        satisfy a dependency. Nor has a package that was copied into another, as into a `_vendor` folder.
        """
        purl = package_purl(component)
        item = self._packages.get(component)
        if isinstance(item, InstalledPackage) and item.is_copy:
            return set()
        if component.declared_kind is Kind.MERGED and component.name and not component.purl:
            # The user's facts file may declare a package in a bundle by its name alone.
            return {name_key(one.purl_type, component.name) for one in ECOSYSTEMS if one.has_bundles}
        if component.declared_kind is Kind.MERGED and not ecosystem_for(purl.type).built_in_meets_dependency:
            return set()
        keys = set()
        # A purl with a subpath names a file of a package, which satisfies no dependency.
        if component.purl and purl.subpath is None:
            keys.add(purl_key(purl))
        if component in self._packages:
            package = self._inventory.metadata.of_packages[self._packages[component]].package
            keys.update(package_key(record.id) for record in (package, *package.other_records))
            keys.update(name_key(package.id.ecosystem, name) for name in package.provides)
        return keys

    def link(self, user: Component, ecosystem: str, dependency: Dependency) -> bool:
        """Add an edge from the dependent package `user` to the component that satisfies `dependency`.

        If no listed component fits, a required dependency is looked for among the shipped files or added as an
        unshipped component, if this run lists those. Return whether the dependency is satisfied, by a new edge, by an
        existing edge or by `user` itself.
        """
        targets = self._targets.setdefault(user, set())
        fitting = self._fitting(user, ecosystem, dependency)
        if user in fitting or not targets.isdisjoint(fitting):
            return True
        item = self._packages[user]
        target = None
        if fitting:
            target = self._choose(item, ecosystem, fitting)
        elif self._providers and not dependency.is_conditional:
            provider = self._inventory.dependencies.runtime.of_unmet(item, ecosystem, dependency)
            target = self._providers.component_for(provider, item)
        if target and target is not user and target not in targets:
            targets.add(target)
            self._draft.link(Edge(user, DEPENDS_ON, target), item.provenance("metadata"))
        return target is not None

    def _named(self, user: Component, ecosystem: str, dependency: Dependency) -> list[Component]:
        components: list[Component] = []
        folder = posixpath.dirname(self._packages[user].path)
        for name in dependency.names:
            # The copies in one vendor folder serve each other.
            neighbour = self._copies.get((folder, name_key(ecosystem, name)))
            if neighbour:
                return [neighbour]
            components += self._by_name.get(name_key(ecosystem, name), ())
        substitute_type = ecosystem_for(ecosystem).substitute_type
        if substitute_type and not components:
            return self._named(user, substitute_type, dependency)
        return self._within_reach(user, components)

    def _within_reach(self, user: Component, components: list[Component]) -> list[Component]:
        """Return those of `components` that can satisfy a dependency of `user`, the dependent package.

        Outside a container image, that is all of them. In an image, it is those that are installed for the same
        platform as `user`, such as linux/arm64.
        """
        platform = self._platforms.get(self._packages[user])
        if platform is None:
            return components
        own = []
        copies = []  # the input may have one component for the copies of a package in several platforms
        for component in components:
            item = self._packages.get(component)
            if item is None or self._platforms.get(item) == platform:
                own.append(component)
            elif self._has_copy(platform, item):
                copies.append(component)
        own_releases = {(component.name, component.version) for component in own}
        return own + [copy for copy in copies if (copy.name, copy.version) not in own_releases]

    def _has_copy(self, platform: Platform, item: Item) -> bool:
        package = self._inventory.owners.packages.get(item)
        return package is not None and (platform, build_key(package)) in self._builds_in_images

    def _fitting(self, user: Component, ecosystem: str, dependency: Dependency) -> list[Component]:
        named = self._named(user, ecosystem, dependency)
        return [component for component in named if satisfies(ecosystem, component.version, dependency.version_range)]

    def _choose(self, user: Item, ecosystem: str, fitting: Sequence[Component]) -> Component | None:
        """Return the component among `fitting` that the dependent package `user` loads, or `None` if that is ambiguous.

        Of alternatives such as `a | b`, the first listed name is taken. Among several installed copies, the ecosystem's
        lookup rule decides, such as the nearest `node_modules`. Without such a rule, all copies must have one version.
        """
        copies = [component for component in fitting if component.name == fitting[0].name]
        # Only an installed package has a location from which the lookup rule can start.
        if len(copies) > 1 and not isinstance(user, ShippedFile):
            installed: dict[str, Component] = {}
            for copy in copies:
                item = self._packages.get(copy)
                if isinstance(item, InstalledPackage):
                    installed.setdefault(item.path, copy)
            loaded = ecosystem_for(ecosystem).loaded_copy(user.path, list(installed))
            if loaded:
                return installed[loaded]
        versions = {copy.version for copy in copies}
        return copies[0] if len(versions) == 1 else None

    def report(self, user: Component, ecosystem: str, missing: Sequence[Dependency]) -> None:
        """Warn of the `missing` dependencies of the dependent package `user`, with one notice for each cause."""
        by_cause: dict[str, list[str]] = {}
        for dependency in missing:
            by_cause.setdefault(self._cause(user, dependency.ecosystem or ecosystem, dependency), []).append(
                _shown(dependency)
            )
        for cause, names in by_cause.items():
            if len(names) > _NAMES_IN_MESSAGE:
                names = [*names[:_NAMES_IN_MESSAGE], "..."]
            message = f"{label(user)} needs {', '.join(names)}, {cause}"
            self._draft.notify(Severity.WARNING, NoticeKind.UNLISTED_DEPENDENCY, message)

    def _cause(self, user: Component, ecosystem: str, dependency: Dependency) -> str:
        """Return the end of the warning that says why `dependency` got no edge: too many versions fit, or none does."""
        fitting = self._fitting(user, ecosystem, dependency)
        if fitting:
            return f"and {_versions(fitting)} all fit; choose one version with `depends_on` in the facts file"
        named = self._named(user, ecosystem, dependency)
        if named:
            return f"but the SBOM lists only {_versions(named)}"
        return "which the SBOM does not list"


def _versions(components: Sequence[Component]) -> str:
    return " and ".join(dict.fromkeys(component.version or "one without a version" for component in components))


def _shown(dependency: Dependency) -> str:
    names = " or ".join(dependency.names)
    return f"{names} {dependency.version_range or ''}".rstrip()
