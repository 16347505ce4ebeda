"""Finding the component that satisfies a dependency.

A dependency that is not shipped, such as the system's libc, is added as an "identified" component, which needs no hash
or licence (BSI 3.2.4, 5.1).
"""

from collections.abc import Hashable, Sequence

from sbomfit.describe.fields import fill_package_fields
from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.base.ranges import version_number
from sbomfit.edit.draft import Draft
from sbomfit.inventory import Inventory
from sbomfit.inventory.dependencies.outside import External, ExternalKind, external_package
from sbomfit.inventory.dependencies.runtime import Provider
from sbomfit.inventory.items import Item, ShippedFile
from sbomfit.inventory.metadata.values import metadata_of
from sbomfit.model.component import Completeness, Component, Kind
from sbomfit.model.graph import DEPENDS_ON, Edge
from sbomfit.model.hashes import Hash
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.results.severity import Severity

_ENVIRONMENT = "the environment"
_NEEDED = Provenance(Source.ARTIFACT, "needed, but not delivered")
_WELL_KNOWN = Provenance(Source.ARTIFACT, "sbomfit's list of common runtimes and system libraries", is_inferred=True)


class Providers:
    """Finds or adds the component for each provider: a library, interpreter or package that satisfies a dependency.

    Call `finish` after the last lookup, to fill in the versions of the added components.
    """

    def __init__(self, draft: Draft, inventory: Inventory, represented: Sequence[tuple[Component, Item]]) -> None:
        self._draft = draft
        self._environment = inventory.dependencies.runtime.environment
        self._by_item: dict[Item, Component] = {}
        self._by_hashes: dict[tuple[Hash, ...], Component] = {}
        for component, item in represented:
            self._by_item.setdefault(item, component)
            if isinstance(item, ShippedFile):
                self._by_hashes.setdefault(item.hashes, component)
        self._listed_by_name: dict[str, Component] = {}
        for component in draft.components:
            if component.name and component.purpose != "file" and not draft.is_added(component):
                self._listed_by_name[component.name.lower()] = component
        for component, item in represented:
            if component.name and item in inventory.owners.declared:  # such as a runtime that is shipped
                self._listed_by_name[component.name.lower()] = component
        self._added: dict[Hashable, Component] = {}
        self._needed_as: dict[Component, list[External]] = {}
        self._first_user: dict[Component, Item] = {}
        self._installed: list[tuple[Component, Package]] = []

    def component_for(self, provider: Provider, user: Item | None = None) -> Component | None:
        """Return the component for `provider`, and add a component if the provider is neither shipped nor listed.

        `user` is the shipped file or package that needs it. Return `None` for a shipped file that the SBOM does not
        list.
        """
        if isinstance(provider, ShippedFile):
            return self._by_item.get(provider) or self._by_hashes.get(provider.hashes)
        component = self._listed(provider) or self._outside(provider)
        if user:
            self._first_user.setdefault(component, user)
        return component

    def _listed(self, external: External) -> Component | None:
        """Return the component that the SBOM already lists for the unshipped dependency `external`, if there is one."""
        listed = self._listed_by_name.get(external.name.lower()) or self._listed_by_name.get(external.command or "")
        if listed is None or external.kind is not ExternalKind.PACKAGE or external.installed:
            return listed
        # A shipped package of that name has a version that does not meet the dependency.
        return listed if listed.provided or listed.declared_kind is Kind.IDENTIFIED else None

    def _outside(self, external: External) -> Component:
        """Return the added component for the unshipped dependency `external`, adding the component on first use."""
        component = self._added.get(external.key) or self._add(external)
        needs = self._needed_as[component]
        if not needs or needs[-1] is not external:  # the classes of a jar all share one object
            needs.append(external)
        return component

    def _add(self, external: External) -> Component:
        """Add a component for the unshipped dependency `external`, with its metadata from `--environment` if known."""
        component = Component(
            name=external.name,
            purpose="application" if external.kind is ExternalKind.INTERPRETER else "library",
            provided=True,
            declared_kind=Kind.IDENTIFIED,  # older formats have no other sign
            identifiers=(Identifier(Scheme.PURL, external.purl),) if external.purl else (),
        )
        self._added[external.key] = self._draft.add(component, external.name, _NEEDED)
        self._needed_as[component] = []
        if external.installed:
            fill_package_fields(self._draft, component, metadata_of(external.installed, _ENVIRONMENT), _ENVIRONMENT)
            self._installed.append((component, external.installed))
        return component

    def follow_environment(self) -> None:
        """Add the transitive dependencies of the unshipped packages that are installed in the `--environment` folder.

        Conditional and optional dependencies are skipped. A list from which nothing was skipped is marked as complete,
        if the package's manifest names all dependencies.
        """
        for component, package in self._installed:  # `component_for` appends to this list
            certain = [one for one in package.dependencies if not one.is_conditional and not one.only_for_extras]
            externals = [external_package(package.id.ecosystem, one, self._environment) for one in certain]
            for target in dict.fromkeys(map(self.component_for, externals)):
                if target and target is not component:
                    self._draft.link(Edge(component, DEPENDS_ON, target))
            if package.lists_all_dependencies and len(certain) == len(package.dependencies):
                self._draft.set(component, "dependency_completeness", Completeness.COMPLETE, _NEEDED)

    def finish(self) -> None:
        """Fill in the version and the well-known creator of each unshipped component that was added.

        The version is the installed one, or else the lowest that satisfies all dependents. Libraries of which only a
        filename is known are reported.
        """
        unidentified = []
        for component, needs in self._needed_as.items():
            version = component.version or _minimum_version(needs)
            self._draft.set(component, "version", version, _NEEDED)
            for external in needs:
                if external.creators:
                    self._draft.set(component, "creators", external.creators, _WELL_KNOWN)
                    break
            user = self._first_user.get(component)
            if user and not version:
                hint = f"the minimum version that works; it is not shipped, but {user.path} needs it"
                self._draft.suggest(component, "version", hint)
            if not version and needs[0].kind is ExternalKind.FILE:
                unidentified.append(needs[0].name)
        if unidentified:
            self._report_unidentified(unidentified)

    def _report_unidentified(self, names: list[str]) -> None:
        verb = "is" if len(names) == 1 else "are"
        pronoun = "it" if len(names) == 1 else "them"
        remedy = "the environment has no package for" if self._environment else "--environment ROOT can identify"
        message = f"{', '.join(names)} {verb} needed but not delivered; {remedy} {pronoun}"
        self._draft.notify(Severity.NOTE, NoticeKind.UNMATCHED, message)


def _minimum_version(needs: list[External]) -> str | None:
    """Return the lowest version that satisfies all `needs`, or else the version found in `--environment`."""
    versions = [version for external in needs for version in external.minimum_versions if version]
    return max(dict.fromkeys(versions), key=version_number, default=needs[0].tested_version)
