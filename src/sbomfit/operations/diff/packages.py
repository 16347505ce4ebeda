"""Grouping the differences between two SBOMs by package, so that a package's files do not hide other packages."""

from collections.abc import Iterable, Mapping, Sequence

from msgspec import Struct, field

from sbomfit.identity.versions import order
from sbomfit.model.component import Component
from sbomfit.model.graph import packages_around
from sbomfit.model.outline import full_name, title, version_of
from sbomfit.model.packages import is_mere_file
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Sbom
from sbomfit.model.syntax import parse_timestamp
from sbomfit.operations.diff.fields import FieldChange, license_text


class Files(Struct):
    """The files that differ, within one package or outside all packages."""

    added: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    changed: list[list[FieldChange]] = field(default_factory=list)
    """The changes of each file."""
    redated: list[list[FieldChange]] = field(default_factory=list)
    """The files of which only the modification time differs, which BSI uses as a file's version."""

    def add(self, old: Component | None, new: Component | None, changes: list[FieldChange]) -> None:
        if old and new:
            (self.redated if _is_only_redated(changes) else self.changed).append(changes)
        elif new:
            self.added.append(title(new))
        elif old:
            self.removed.append(title(old))


class PackageChange(Struct):
    """A package, or another component that is no mere file, that differs or that has files that differ."""

    old: Component | None
    new: Component | None
    fields: list[FieldChange] = field(default_factory=list)
    files: Files = field(default_factory=Files)
    is_product: bool = False

    @property
    def component(self) -> Component:
        component = self.new or self.old
        assert component
        return component

    @property
    def kind(self) -> str:
        """`added`, `removed`, `upgraded`, `downgraded` or `changed`."""
        if not self.old or not self.new:
            return "added" if self.new else "removed"
        old_version = version_of(self.old)
        new_version = version_of(self.new)
        if not old_version or not new_version:
            return "changed"
        direction = order(Purl(self.new.purl).type, old_version, new_version)
        return {-1: "upgraded", 0: "changed", 1: "downgraded"}[direction]

    def to_dict(self) -> dict[str, object]:
        """Return this change as it stands under `packages` in the JSON report."""
        return {
            "name": full_name(self.component),
            "purl": self.component.purl,
            "change": self.kind,
            "old_version": version_of(self.old) if self.old else None,
            "new_version": version_of(self.new) if self.new else None,
            "old_license": license_text(self.old),
            "new_license": license_text(self.new),
            "files_added": len(self.files.added),
            "files_removed": len(self.files.removed),
            "files_changed": len(self.files.changed),
        }


class ByPackage:
    """The differences between the SBOMs `old` and `new`, whose components correspond as `pairs` says."""

    def __init__(self, old: Sbom, new: Sbom, pairs: Mapping[Component, Component]) -> None:
        self._new_of = pairs
        self._old_of = {after: before for before, after in pairs.items()}
        self._in_new = set(new.entries)
        self._primaries = {*old.primaries, *new.primaries}
        self._package_of = _packages_of_files(old) | _packages_of_files(new)
        self._changes: dict[Component, PackageChange] = {}
        self.loose_files = Files()
        """The files that belong to no package."""
        self.added_edges: list[tuple[str, str]] = []
        """The new edges that neither begin nor end at a file in a package."""
        self.removed_edges: list[tuple[str, str]] = []

    def __eq__(self, other: object) -> bool:
        """Return true for any other grouping, so that two `Difference`s are compared by their public lists alone."""
        return isinstance(other, ByPackage | None)

    @property
    def packages(self) -> list[PackageChange]:
        """The packages that differ, by name."""
        return sorted(self._changes.values(), key=lambda change: full_name(change.component).lower())

    def add(self, old: Component | None, new: Component | None, changes: list[FieldChange]) -> None:
        """Note a component that was added, was removed, or has `changes`."""
        component = new or old
        assert component
        if component in self._package_of:
            self._change_of(self._package_of[component]).files.add(old, new, changes)
        elif is_mere_file(component) and component not in self._primaries:
            self.loose_files.add(old, new, changes)
        else:
            self._change_of(component).fields = changes

    def outer(self, edges: Iterable[tuple[Component, Component]]) -> list[tuple[Component, Component]]:
        """Return the edges that neither begin nor end at a file in a package."""
        return [edge for edge in edges if self._package_of.keys().isdisjoint(edge)]

    def _change_of(self, component: Component) -> PackageChange:
        """Return the entry for a component of either SBOM."""
        if component in self._in_new:
            change = PackageChange(self._old_of.get(component), component)
        else:
            change = PackageChange(component, self._new_of.get(component))
        change.is_product = component in self._primaries
        return self._changes.setdefault(change.component, change)


def _is_only_redated(changes: Sequence[FieldChange]) -> bool:
    return all(change.field == "version" and parse_timestamp(change.new or "") for change in changes)


def _packages_of_files(sbom: Sbom) -> dict[Component, Component]:
    """Map each file in a package, at any depth, to the nearest package around it. The product is no package."""
    files = {entry for entry in sbom.entries if is_mere_file(entry) and entry not in sbom.primaries}
    return packages_around(files, sbom.edges, sbom.primaries)
