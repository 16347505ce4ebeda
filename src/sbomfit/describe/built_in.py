"""Step 8: list the libraries that are compiled or bundled into a shipped file, as merged components (BSI 3.2.1)."""

from collections.abc import Hashable, Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.describe.fields import fill_version
from sbomfit.describe.for_scanners import fill_source_and_cpe
from sbomfit.describe.matching.built_in import libraries_in_range
from sbomfit.describe.matching.linked import listed_linked_libraries, plain_name
from sbomfit.describe.origin import fill_origin
from sbomfit.describe.placement import PackageFile, Placement
from sbomfit.describe.scope import Scope
from sbomfit.ecosystems.base.package import Package
from sbomfit.edit.draft import Draft, label
from sbomfit.identity.packages import id_of_component, name_of, purl_of, release_key
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import InstalledPackage, Item, ShippedFile
from sbomfit.inventory.metadata.values import Metadata
from sbomfit.model.component import DISTRIBUTION, FOREIGN_FILE_DESCRIPTION, Component, Kind, Role
from sbomfit.model.graph import CONTAINS, DEPENDENCY, DEPENDS_ON, STATIC_LINK, Edge
from sbomfit.model.habits.folders import has_own_filename
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.purl import Purl
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom

_TAKEN_FROM_EMBEDDED_SBOM = ("creators", "supplier", "distribution_licenses", "original_licenses", "copyright")

_Copies = Mapping[Hashable, Component | None]
"""The libraries that lie in a package as files of their own, by `_key`, each with its component if it is listed."""


class BuiltIn(Struct, frozen=True):
    """The result of adding the built-in libraries."""

    described: frozenset[Component]
    """The merged components that got their values from the inventory."""
    package_files: Sequence[PackageFile]
    """The listed files that belong to one of the libraries."""


def add_built_in(
    draft: Draft,
    inventory: Inventory,
    placement: Placement,
    represented: Sequence[tuple[Component, Item]],
    scope: Scope,
) -> BuiltIn:
    """List the libraries that are compiled or bundled into shipped files, and link each file's component to them.

    The libraries come from SBOMs embedded in packages and from build metadata, such as Go's build info. A library that
    the SBOM lacks is added only if `scope.adds_built_in` is set. Doubts about the build metadata become warnings.
    """
    if not represented:
        return BuiltIn(frozenset(), ())
    unplaced = [component for component in draft.components if component not in placement.items]
    for component, metadata in libraries_in_range(unplaced, inventory).items():
        fill_version(draft, component, metadata)
    libraries = _Libraries(draft, placement.items, may_add=scope.adds_built_in)
    libraries.use_listed(
        listed_linked_libraries([one for one in unplaced if one not in draft.sbom.primaries], inventory)
    )
    listed_as = {item: component for component, item in placement.items.items()}
    for component, item in placement.items.items():
        sboms = inventory.inclusions.embedded_sboms.get(item)
        if sboms:
            copies = _copies_in(item, inventory, listed_as)
            ecosystem = inventory.owners.packages[item].id.ecosystem
            for sbom in sboms:
                _use_embedded_sbom(draft, libraries, component, item, ecosystem, sbom, copies)

    component_of: dict[Package, Component] = {}
    for component, item in represented:
        inclusions = inventory.inclusions.by_parent.get(item)
        if inclusions:
            modules = {inclusion.package: inventory.metadata.of_inclusions[inclusion] for inclusion in inclusions}
            component_of.update(libraries.add_modules(component, item, modules))
        if isinstance(item, ShippedFile) and item.build_record:
            for doubt in item.build_record.doubts:
                draft.notify(Severity.WARNING, NoticeKind.ASSUMPTION, f"{item.path}: {doubt}")
    package_files = _link_copied_files(draft, inventory, placement, component_of)
    return BuiltIn(frozenset(libraries.described), package_files)


def _link_copied_files(
    draft: Draft, inventory: Inventory, placement: Placement, component_of: Mapping[Package, Component]
) -> list[PackageFile]:
    """Link each file that was copied from a library, such as a shaded class, to the component of that library.

    If the library has no component, the file is linked to its archive and described as coming from another project.
    Return the files that have a library, so that they can take that library's creator and licence.
    """
    package_files = []
    for copied in placement.copied_files:
        package = inventory.owners.ownerships[copied.item].package
        library = component_of.get(package) if package else None
        if library:
            package_files.append(PackageFile(library, copied.file, copied.item.name))
        # A file that the input listed keeps the edges that the input gave it.
        if not draft.is_added(copied.file):
            continue
        draft.link(Edge(library or copied.archive, CONTAINS, copied.file))
        if library is None:
            draft.set(copied.file, "description", FOREIGN_FILE_DESCRIPTION, copied.item.provenance())
    return package_files


class _Libraries:
    """The components of built-in libraries. Each library version has one component, however many files include it."""

    def __init__(self, draft: Draft, items: Mapping[Component, Item], may_add: bool) -> None:
        self.described: set[Component] = set()
        self.delivered = {_key(component): component for component in items if component.purl}
        """The components that are shipped as files or packages of their own."""
        self._draft = draft
        self._may_add = may_add
        self._merged: dict[Hashable, Component] = {}
        self._edges = {(edge.source, edge.target) for edge in draft.sbom.edges if edge.relation in DEPENDENCY}
        self._listed: dict[Hashable, list[Component]] = {}
        """The components of the input that match no shipped file."""
        for component in draft.components:
            if component not in items and component not in draft.sbom.primaries and not has_own_filename(component):
                self._listed.setdefault(_key(component), []).append(component)

    def use_listed(self, components_of: Mapping[Package, list[Component]]) -> None:
        """Use these listed components for the libraries in linker maps, although their purls or names differ."""
        for package, components in components_of.items():
            self._listed[package] = components

    def link(self, source: Component, relation: str, target: Component) -> None:
        """Add an edge, unless the source depends on the target already."""
        if source is not target and (source, target) not in self._edges:
            self._edges.add((source, target))
            self._draft.link(Edge(source, relation, target))

    def build_in(self, parent: Component, item: Item, library: Component, key: Hashable) -> Component | None:
        """Link `parent` to a library compiled or bundled into its file `item`, and return the library's component.

        Components that the input lists under `key` are used and marked as merged. Otherwise `library` is added, or
        `None` is returned if adding is not allowed.
        """
        for listed in self._listed.get(key, ()):
            self._merged.setdefault(key, listed)
            self._draft.set(listed, "declared_kind", listed.declared_kind or Kind.MERGED, item.provenance("built in"))
            self.link(parent, STATIC_LINK, listed)
        if key not in self._merged and self._may_add:
            self._merged[key] = self._draft.add(library, library.purl or label(library) or "part", item.provenance())
        component = self._merged.get(key)
        if component:
            self.link(parent, STATIC_LINK, component)
        return component

    def add_modules(
        self, parent: Component, item: Item, modules: Mapping[Package, Metadata]
    ) -> dict[Package, Component]:
        """Add the libraries `modules` that are linked or bundled into `item`, and the dependency edges between them.

        Return the component of each library that has one.
        """
        components = {}
        for package, metadata in modules.items():
            component = self._add_module(parent, item, metadata)
            if component:
                components[package] = component
        by_release = {(name_of(package.id), package.id.version): one for package, one in components.items()}
        for package, component in components.items():
            for dependency in package.dependencies:
                target = by_release.get((dependency.names[0], dependency.version_range))
                if target:
                    self.link(component, DEPENDS_ON, target)
        return components

    def _add_module(self, parent: Component, item: Item, metadata: Metadata) -> Component | None:
        """Add or find the component for a library linked or bundled into `item`, and fill in its creator and licence.

        An inferred version is dropped if the user forbids inference. Return `None` if the library is not listed and may
        not be added.
        """
        package = metadata.package
        purl = metadata.purl.value if metadata.purl else None
        if metadata.version and metadata.version.provenance.is_inferred and not self._draft.may_infer:
            package = replace(package, id=replace(package.id, version=None))
            purl = purl_of(package)
        library = Component(
            name=name_of(package.id),
            version=package.id.version,
            purpose="library",
            declared_kind=Kind.MERGED,
            identifiers=(Identifier(Scheme.PURL, purl),) if purl else (),
        )
        # A library that has no purl, and that an earlier run listed, is known by its name.
        key: Hashable = (purl or library.name, library.version)
        if metadata.package in self._listed:
            key = metadata.package
        elif key not in self._listed:
            key = release_key(package.id)
        component = self.build_in(parent, item, library, key)
        if component:
            for same in self._listed.get(key, [component]):
                if key is metadata.package:
                    fill_version(self._draft, same, metadata)
                fill_origin(self._draft, same, metadata, item.path)
                fill_source_and_cpe(self._draft, same, package, item)
                self.described.add(same)
            if component.version is None and isinstance(item, ShippedFile):
                self._suggest_version(component, item)
        return component

    def _suggest_version(self, library: Component, program: ShippedFile) -> None:
        """Suggest the version that a text in `program` gives with the name of `library`."""
        for found in program.version_strings:
            if plain_name(found.name) == plain_name(library.name or ""):
                hint = f'{found.version}, since {program.filename} has the text "{found.text}"'
                self._draft.suggest(library, "version", hint)


def _copies_in(package: Item, inventory: Inventory, listed_as: Mapping[Item, Component]) -> _Copies:
    copies: dict[Hashable, Component | None] = {}
    for member in inventory.members(package):
        copy = inventory.package(member) if isinstance(member, InstalledPackage) else None
        if copy:
            key = release_key(copy.id) if copy.is_published else (copy.id.name, copy.id.version)
            copies[key] = listed_as.get(member)
    return copies


def _use_embedded_sbom(
    draft: Draft, libraries: _Libraries, parent: Component, item: Item, ecosystem: str, sbom: Sbom, copies: _Copies
) -> None:
    """Add the libraries that are linked or bundled into the package `parent`, as the `sbom` shipped in it lists them.

    Files, excluded components and packages of the parent's own `ecosystem` are skipped; the manifest covers the last. A
    library that is shipped as files, separately or among the parent's `copies`, is not added again.
    """
    component_of = dict.fromkeys(_entries_for_itself(sbom), parent)
    entries = [entry for entry in sbom.entries if _may_be_library(entry)]
    # If this build has its optional libraries as files, then it was made without the others.
    links_dynamically = any(entry.scope == "optional" and _key(entry) in copies for entry in entries)
    unconfirmed = []
    for entry in entries:
        key = _key(entry)
        delivered = copies.get(key) or libraries.delivered.get(key)
        if delivered:
            _fill_gaps(draft, delivered, entry, item)
            continue
        if entry in component_of or Purl(entry.purl).type == ecosystem:
            continue
        if entry.scope == "optional" and key not in copies:
            unconfirmed.append(entry)
            if links_dynamically:
                continue
        library = libraries.build_in(parent, item, _as_merged(entry), key)
        if library:
            component_of[entry] = library
    if unconfirmed:
        _report_optional(draft, item, unconfirmed, is_left_out=links_dynamically)
    for edge in sbom.edges:
        source = component_of.get(edge.source)
        target = component_of.get(edge.target)
        # An edge back to `parent` would make a cycle, since `parent` links to each library.
        if edge.relation in DEPENDENCY and source and target and target is not parent:
            libraries.link(source, DEPENDS_ON, target)
    draft.define_licenses(sbom.custom_licenses)


def _may_be_library(entry: Component) -> bool:
    return entry.role is Role.COMPONENT and entry.scope != "excluded" and entry.purpose != "file"


def _report_optional(draft: Draft, item: Item, entries: Sequence[Component], is_left_out: bool) -> None:
    """Warn of the libraries that the SBOM in the package `item` calls optional, and that no shipped file shows."""
    if is_left_out:
        result = "They are left out; if one is built in, declare it with `inside` in the facts file"
    else:
        result = "They may not be built in; check that with the package's makers"
    names = ", ".join(map(label, entries))
    message = f"{item.path}: its SBOM calls these libraries optional, and no file shows them: {names}. {result}"
    draft.notify(Severity.WARNING, NoticeKind.ASSUMPTION, message)


def _entries_for_itself(sbom: Sbom) -> list[Component]:
    """Return the components of an embedded `sbom` that describe the package itself, rather than a library in it.

    These are the product and its build targets, which have the product's purl with a subpath.
    """
    releases = {Purl(product.purl).release for product in sbom.primaries if product.purl}
    targets = [entry for entry in sbom.entries if entry.purl and Purl(entry.purl).release in releases]
    return [*sbom.primaries, *targets]


def _fill_gaps(draft: Draft, component: Component, entry: Component, item: Item) -> None:
    for field in _TAKEN_FROM_EMBEDDED_SBOM:
        if not getattr(component, field):
            draft.set(component, field, getattr(entry, field), item.provenance("its embedded SBOM"))


def _as_merged(entry: Component) -> Component:
    """Return a copy of an embedded SBOM's component, marked as merged: linked or bundled into a shipped file.

    The hashes and download links are dropped, since they describe a source archive that is not shipped.
    """
    links = tuple(link for link in entry.links if link.kind != DISTRIBUTION and "://" in (link.url or ""))
    return Component(
        name=entry.name,
        version=entry.version,
        group=entry.group,
        purpose="library",
        declared_kind=Kind.MERGED,
        scope=entry.scope if entry.scope == "optional" else None,
        identifiers=entry.identifiers,
        links=links,
        **{field: getattr(entry, field) for field in _TAKEN_FROM_EMBEDDED_SBOM},
    )


def _key(component: Component) -> Hashable:
    package_id = id_of_component(component)
    if package_id:
        return release_key(package_id)
    return component.purl or component.name, component.version
