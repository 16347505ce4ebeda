"""Step 8: add a component for each shipped file and package that the SBOM lacks, linked to its parent."""

from collections.abc import Hashable, Mapping

from sbomfit.describe.accepted import accept_matches, ancestors_of, content_key, is_listable, unlisted_items
from sbomfit.describe.declarations import components_for, declared_in, set_delivered_kind
from sbomfit.describe.layout import Layout
from sbomfit.describe.matching import listed_files
from sbomfit.describe.matching.match import Match
from sbomfit.describe.placement import CopiedFile, PackageFile, Placement
from sbomfit.describe.plain_files import PlainFiles
from sbomfit.describe.scope import Contents, Scope
from sbomfit.edit.draft import Draft
from sbomfit.facts.declared import Declaration, ListedPackages
from sbomfit.identity.packages import name_of
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import (
    InstalledPackage,
    Item,
    Root,
    ShippedFile,
    ShippedFolder,
    has_recorded_path,
    unpacked_files,
)
from sbomfit.inventory.metadata.values import Metadata
from sbomfit.inventory.owners.ownership import Relation
from sbomfit.model.component import (
    COPIED_FILE_DESCRIPTION,
    FOREIGN_FILE_DESCRIPTION,
    Completeness,
    Component,
    Kind,
    Role,
)
from sbomfit.model.graph import CONTAINS, DEPENDENCY, Edge
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.results.severity import Severity

_HIDDEN_DESCRIPTION = "Hidden by a later layer of the image, but still delivered."
_CONTENTS_NOT_LISTED = Provenance(Source.UNKNOWN, "its contents are not listed")


def add_components(
    draft: Draft,
    inventory: Inventory,
    matches: Mapping[Component, Match],
    layout: Layout,
    unknown_files: Mapping[Item, Role],
    scope: Scope,
) -> Placement:
    """Add components for the shipped files and packages that the SBOM lacks, and return what each component describes.

    Without `scope.adds_missing`, missing top-level items are only reported. The contents of archives and packages are
    listed as far as `scope.contents` asks. `unknown_files` says for each binary file of unknown type whether it becomes
    a component, or is listed with only its path and hashes.
    """
    if not inventory.roots:
        return Placement({})
    items = accept_matches(draft, matches)
    plain_files = PlainFiles(draft, inventory, scope, unknown_files)
    listing = _Listing(draft, inventory, scope, items, layout, unknown_files)
    if layout.delivery:
        listing.add_product(layout.delivery)
    else:
        _report_empty_folders(draft, inventory)
        listing.match_product_by_manifest()
        unlisted = [item for item in unlisted_items(inventory, matches, unknown_files) if not listing.is_declared(item)]
        missing = [item for item in unlisted if not plain_files.has(item)]
        listing.add_all(list(filter(plain_files.needs_component, unlisted)))
        if scope.adds_missing:
            listing.add_all(missing)
        else:
            _report_unlisted(draft, inventory, list(filter(is_listable, missing)))
    placement = listing.list_contents()
    plain_files.replace_by_components(placement.items)
    return placement


def _report_empty_folders(draft: Draft, inventory: Inventory) -> None:
    """Warn if there is no shipped file at all, as when the build wrote its output somewhere else."""
    if all(isinstance(root, ShippedFolder) and not inventory.members(root) for root in inventory.roots):
        paths = ", ".join(root.path for root in inventory.roots)
        draft.notify(
            Severity.WARNING,
            NoticeKind.UNREADABLE,
            f"there is no file in {paths}; check where the build writes its output",
        )


def _report_unlisted(draft: Draft, inventory: Inventory, items: list[Item]) -> None:
    """Report the shipped `items` that the SBOM lacks, with one notice for each set of identical copies.

    The notice is an error if the item is or may contain an executable file, and otherwise a warning.
    """
    one_of_each: dict[Hashable, Item] = {}
    for item in items:
        one_of_each.setdefault(content_key(item, inventory), item)
    for item in one_of_each.values():
        may_run = any(map(_may_run, inventory.within(item)))
        severity = Severity.ERROR if may_run else Severity.WARNING
        draft.notify(severity, NoticeKind.UNLISTED_ARTIFACT, f"{item.path} is not in the SBOM; --add-missing adds it")


def _may_run(item: Item) -> bool:
    return isinstance(item, ShippedFile) and (item.traits.executable or (item.traits.archive and item.is_unopened))


def ref_for(metadata: Metadata) -> str:
    """Return the SBOM id (`bom-ref`) for a package's new component: the purl, or else `name@version`."""
    if metadata.purl:
        return metadata.purl.value
    package_id = metadata.package.id
    return "@".join(filter(None, (name_of(package_id), package_id.version)))


class _Listing:
    """Walks the shipped folders, archives and packages, and adds a component and an edge for each member."""

    def __init__(
        self,
        draft: Draft,
        inventory: Inventory,
        scope: Scope,
        items: dict[Component, Item],
        layout: Layout,
        unknown_files: Mapping[Item, Role],
    ) -> None:
        self._draft = draft
        self._inventory = inventory
        self._scope = scope
        self._delivery = layout.delivery
        self._locations = layout.locations
        self._unknown_files = unknown_files
        self._items = items
        self._package_files: list[PackageFile] = []
        self._copied_files: list[CopiedFile] = []

        # The edges and components that the SBOM had before anything was added.
        self._edges = {(edge.source, edge.target) for edge in draft.sbom.edges if edge.relation in DEPENDENCY}
        self._containers = {edge.source for edge in draft.sbom.edges if edge.relation == CONTAINS}
        self._files_of = {package: set(files) for package, files in listed_files(draft.sbom.edges).items()}
        self._component_of: dict[Item, Component] = {}
        self._listed_packages: dict[Hashable, Component] = {}
        for component, item in items.items():
            self._component_of.setdefault(item, component)
            if inventory.package(item):
                self._listed_packages.setdefault(content_key(item, inventory), component)

    def add_product(self, delivery: Root) -> None:
        """Match the product to `delivery`, the folder or file that is shipped, and add a product if the SBOM has none.

        Warn if `delivery` is a folder with nothing to list.
        """
        draft = self._draft
        if not draft.sbom.primaries:
            is_image = delivery.tree is not None and delivery.tree.platforms is not None
            product = self._add(delivery, "container" if is_image else "application", "component")
            draft.set_on_sbom("primaries", (product,), delivery.provenance(), "primary component")
        self._items[draft.sbom.primaries[0]] = delivery
        if isinstance(delivery, ShippedFolder) and not self._listable_members(delivery):
            message = f"{delivery.path} has no executable file or archive in it"
            draft.notify(Severity.WARNING, NoticeKind.ASSUMPTION, message)

    def match_product_by_manifest(self) -> None:
        """Let a manifest at the top of a folder describe the product, unless the product is a shipped file."""
        if len(self._draft.sbom.primaries) != 1:
            return
        for root in self._inventory.roots:
            if isinstance(root, ShippedFolder) and self._inventory.package(root):
                self._items.setdefault(self._draft.sbom.primaries[0], root)

    def add_all(self, items: list[Item]) -> None:
        for item in items:
            self._add(item, self._purpose_of(item), "component")

    def list_contents(self) -> Placement:
        """Add the members of each matched archive and package, as far as the scope asks, and return all matches."""
        for component, item in list(self._items.items()):
            # Packages that the user declared with `owns` are listed after this loop.
            if item in self._inventory.owners.declared:
                continue
            # A scanned folder has its contents listed here only if the folder is the product.
            if item is self._delivery or not isinstance(item, ShippedFolder):
                self._list_inside(component, item, is_in_package=False)
        self._list_declared_packages()
        is_whole_delivery = self._delivery is not None
        return Placement(self._items, self._package_files, self._copied_files, is_whole_delivery)

    def is_declared(self, item: Item) -> bool:
        """Return whether `item` is a package that the user declared with `owns`, or a file of such a package."""
        declared = self._inventory.owners.declared
        return item in declared or self._inventory.parents.get(item) in declared

    def _list_declared_packages(self) -> None:
        """Add each package that the user declared with `owns`, together with its files, whatever the scope.

        `verify` can find such a package only by its listed files. A package that is known from the declaration alone
        becomes a logical component, which has no file of its own, and its contents are stated to be complete.
        """
        declared = self._inventory.owners.declared
        if not declared:
            return
        listed = ListedPackages(self._draft.components)
        for item, declaration in declared.items():
            package = components_for(self._draft, listed, declaration)[0]
            self._link_to_holder(package, item, declaration)
            self._component_of[item] = package
            is_only_declared = self._items.setdefault(package, item) in declared
            if is_only_declared and not package.has_file_data:
                set_delivered_kind(self._draft, package, Kind.LOGICAL, declaration)
            self._list_members(package, item, is_in_package=False)
            if is_only_declared and self._listable_members(item):
                self._draft.set(package, "contents", Completeness.COMPLETE, declared_in(declaration))

    def _link_to_holder(self, package: Component, item: Item, declaration: Declaration) -> None:
        """Link a declared package to the nearest listed archive or folder that its files lie in."""
        holder = self._inventory.parents.get(item)
        while holder is not None and holder not in self._component_of:
            holder = self._inventory.parents.get(holder)
        parent = self._component_of.get(holder) if holder else None
        if parent and parent is not package and (parent, package) not in self._edges:
            self._edges.add((parent, package))
            self._draft.link(Edge(parent, CONTAINS, package), declared_in(declaration))

    def _list_inside(self, component: Component, item: Item, is_in_package: bool) -> None:
        """List the members of `item` under `component`, and state whether that list of contents is complete.

        If the scope asks for no contents, only the unpacked files of an asar archive are listed. `is_in_package` says
        whether `item` lies inside a package.
        """
        contents = self._scope.contents
        # The product's own members are listed whatever the scope.
        if contents is Contents.NOTHING and item is not self._delivery and not self._needs_its_files(item):
            self._state_unlisted_contents(component, item)
            self._list_unpacked(component, item)
            return
        is_package = self._inventory.package(item) is not None and not isinstance(item, ShippedFolder)
        is_all_listed = self._list_members(component, item, is_in_package or is_package)
        # The classes in a package file are read only if they are listed.
        may_hold_more = is_package and isinstance(item, ShippedFile) and contents is not Contents.EVERYTHING
        if may_hold_more or not is_all_listed:
            self._state_unlisted_contents(component, item, is_certain=True)
        # A part of `item` could not be read.
        elif not item.is_whole:
            self._draft.set(component, "contents", Completeness.UNKNOWN, item.provenance())
        elif self._listable_members(item):
            self._draft.set(component, "contents", Completeness.COMPLETE, item.provenance())

    def _list_unpacked(self, component: Component, item: Item) -> None:
        """List the files in the `.unpacked` folder of the asar archive `item`, which the archive's hash does not cover.

        For a file of an installed package, the package is listed instead.
        """
        for file in unpacked_files(item):
            parent = self._inventory.parents[file]
            member = parent if isinstance(parent, InstalledPackage) else file
            is_wanted = is_listable(file) or file in self._unknown_files
            if is_wanted and member not in self._component_of:
                added = self._add(member, self._purpose_of(member), "contained file")
                self._draft.link(Edge(component, CONTAINS, added))
                self._state_unlisted_contents(added, member)

    def _list_members(self, component: Component, item: Item, is_in_package: bool) -> bool:
        """List the members of `item` under `component`, recursively, and return whether every member got a component.

        A member that is already listed is only linked. Inside a package, ordinary files are skipped unless the scope
        asks for them.
        """
        is_all_listed = True
        for member in self._listable_members(item):
            if member in self._inventory.owners.declared or member is self._delivery:
                continue  # a declared package is listed last, and the product has no parent
            existing = self._existing_component(member)
            if existing:
                self._link_existing(component, item, existing, member)
            elif is_in_package and not self._is_listed_in_package(member):
                is_all_listed = False
                self._list_members(component, member, is_in_package)  # it may hold packages
            else:
                added = self._add(member, self._purpose_of(member), "contained file")
                self._put(component, item, added, member)
                self._list_inside(added, member, is_in_package)
        return is_all_listed

    def _listable_members(self, item: Item) -> list[Item]:
        members = self._inventory.members(item)
        if self._scope.lists_data_files:
            return list(members)
        return [member for member in members if is_listable(member) or member in self._unknown_files]

    def _is_listed_in_package(self, member: Item) -> bool:
        if self._scope.contents is Contents.EVERYTHING or self._needs_its_files(self._inventory.parents[member]):
            return True
        return self._inventory.package(member) is not None or self._inventory.relation(member) is Relation.ALTERED

    def _is_known_from_evidence(self, item: Item | None) -> bool:
        """Return whether `item` is, or is in, a package that only the evidence names. `verify` cannot find that one."""
        if not isinstance(item, InstalledPackage):
            return False
        is_from_evidence = self._inventory.owners.packages[item].found_in is not None
        return is_from_evidence or self._is_known_from_evidence(self._inventory.parents.get(item))

    def _needs_its_files(self, item: Item) -> bool:
        """Return whether `verify` can check the package `item` only if its files are listed."""
        if not self._is_known_from_evidence(item):
            return False
        return not any(isinstance(holder, ShippedFile) for holder in ancestors_of({item}, self._inventory))

    def _existing_component(self, member: Item) -> Component | None:
        """Return the component that already describes `member`, or the input's component for a copy of that package."""
        if member in self._component_of:
            return self._component_of[member]
        if self._listed_packages and self._inventory.package(member):
            return self._listed_packages.get(content_key(member, self._inventory))
        return None

    def _link_existing(self, parent: Component, parent_item: Item, existing: Component, member: Item) -> None:
        """Link `parent` to `existing`, the already listed component of `member`, if the edge is missing.

        If the SBOM or the user's `owns` makes `member` a file of `parent`, the file is also noted so that it later
        takes the creator and licence of `parent`.
        """
        is_linked = (parent, existing) in self._edges
        if existing in self._files_of.get(parent, ()) or (is_linked and self.is_declared(member)):
            self._put(parent, parent_item, existing, member)
        elif existing is not parent and not is_linked:
            self._edges.add((parent, existing))
            self._draft.link(Edge(parent, CONTAINS, existing), member.provenance())
            if parent_item in self._inventory.owners.declared:
                self._note_package_file(parent, parent_item, existing, member)

    def _put(self, parent: Component, parent_item: Item, component: Component, member: Item) -> None:
        """Link a newly added `component` to `parent`, and note the component as a file of that package.

        A file of a library that was bundled into an archive, such as a shaded Java class, is set aside until the
        library has a component.
        """
        if isinstance(member, ShippedFile) and self._is_of_known_library(member):
            self._copied_files.append(CopiedFile(parent, component, member))
            return
        if self._draft.is_added(component):
            self._draft.link(Edge(parent, CONTAINS, component))
        self._note_package_file(parent, parent_item, component, member)

    def _note_package_file(self, parent: Component, parent_item: Item, component: Component, member: Item) -> None:
        """Note `component` as a file of the package `parent`, so that it later takes the package's creator and licence.

        Nested packages, altered files, files copied in from other libraries and plain file listings are not noted, and
        so take nothing.
        """
        relation = self._inventory.relation(member)
        # That a file lies in the product's folder or archive does not make it the product's own.
        only_lies_there = parent_item is self._delivery and not self._inventory.package(parent_item)
        if component.role is Role.FILE_LISTING:
            return
        if only_lies_there or self._inventory.package(member) or relation in (Relation.ALTERED, Relation.COPIED_IN):
            return
        path_in_package = self._locations[member].rpartition("!/")[2]
        self._package_files.append(PackageFile(parent, component, path_in_package, self.is_declared(member)))

    def _is_of_known_library(self, file: ShippedFile) -> bool:
        ownership = self._inventory.owners.ownerships.get(file)
        return ownership is not None and ownership.relation is Relation.COPIED_IN and ownership.package is not None

    def _purpose_of(self, item: Item) -> str:
        return "library" if self._inventory.package(item) else "file"

    def _add(self, item: Item, purpose: str, field: str) -> Component:
        """Add and return a component with the name and path of `item`.

        `field` names the addition in the repair report. A binary file of unknown type becomes a plain file listing,
        unless the scope lists data files.
        """
        metadata = self._inventory.metadata.of_packages.get(item)
        name = name_of(metadata.package.id) if metadata else item.filename
        path = self._locations.get(item) if has_recorded_path(item) else None
        ref = ref_for(metadata) if metadata else path or name
        component = Component(name=name, purpose=purpose, path=path, description=self._description_of(item))
        if path and self._unknown_files.get(item) is Role.FILE_LISTING and not self._scope.lists_data_files:
            component = Component(name=path, purpose="file", path=path, role=Role.FILE_LISTING)
        self._draft.add(component, ref, item.provenance(), field)
        self._items[component] = item
        self._component_of[item] = component
        return component

    def _description_of(self, item: Item) -> str | None:
        if not isinstance(item, ShippedFile):
            return None
        if self._inventory.relation(item) is Relation.COPIED_IN and not self._is_of_known_library(item):
            return FOREIGN_FILE_DESCRIPTION if item.name.endswith(".class") else COPIED_FILE_DESCRIPTION
        return _HIDDEN_DESCRIPTION if item.hidden_in_layer else None

    def _state_unlisted_contents(self, component: Component, item: Item, is_certain: bool = False) -> None:
        """Mark the contents of `component` as unknown, because the members of `item` are not all listed.

        The mark is set only if a standard asks about archives, and the input has not stated the contents itself.
        `is_certain` sets the mark even if no members were seen. An installed package also gets a digest of its files,
        which `verify` checks in place of a file list.
        """
        draft = self._draft
        has_members = bool(self._listable_members(item))
        if has_members and isinstance(item, InstalledPackage) and not self._is_known_from_evidence(item):
            draft.set(component, "files_digest", self._inventory.files_digest(item), item.provenance())
        has_contents = is_certain or has_members or not item.is_whole
        is_stated_by_input = component.contents and component in self._containers
        if has_contents and not is_stated_by_input and draft.asks("component-archive"):
            draft.set(component, "contents", Completeness.UNKNOWN, _CONTENTS_NOT_LISTED)
