"""Step 7: find the shipped file or package that each SBOM component describes, for `fix`, `create` and `verify`."""

import logging
import posixpath
from collections.abc import Hashable, Iterable, Mapping, Sequence

from sbomfit.describe.matching.hashes import HashIndex, stated_filename, stated_hashes
from sbomfit.describe.matching.match import Match, Sign
from sbomfit.describe.matching.names import NameIndex
from sbomfit.describe.matching.paths import files_by_recorded_path
from sbomfit.ecosystems import ecosystem_for
from sbomfit.edit.draft import label
from sbomfit.formats.loading.locations import recorded_locations
from sbomfit.identity.packages import build_key
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import InstalledPackage, Item, ShippedFile, files_in
from sbomfit.model.component import Component, Kind
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, Edge, successors
from sbomfit.model.habits.subpaths import packages_of_parts
from sbomfit.model.hashes import Hash
from sbomfit.model.purl import Purl

log = logging.getLogger(__name__)

_PATHS_IN_LOG = 5


def match_components(
    components: Sequence[Component],
    edges: Sequence[Edge],
    inventory: Inventory,
    named_files: Mapping[Component, str] | None = None,
) -> dict[Component, Match]:
    """Return the shipped file or package that each component describes, leaving out components without one.

    The more reliable criteria are tried first, for all components: the user's facts file, the recorded path, the hash,
    and then names. If a file is shipped several times, each component gets a copy of its own while unused copies
    remain. The result has the order of `components`, and no argument is changed.

    Args:
        components: The components to look for.
        edges: The SBOM's edges. A package's files are looked for in that package first.
        inventory: The files and packages that are shipped.
        named_files: The `file` that the user's facts file gives for a component. Only that path is tried for it.
    """
    if not components or not inventory.roots:
        return {}
    named_files = named_files or {}
    search = _Search(inventory, edges)
    for component, path in named_files.items():
        search.by_fact(component, path)
    components = list(components)
    unnamed = [component for component in components if component not in named_files]
    search.by_path(unnamed)

    files_of = listed_files(edges)
    in_packages = {file for files in files_of.values() for file in files}
    search.by_hash_or_name([component for component in unnamed if component not in in_packages])
    search.within_parents(files_of, set(unnamed))
    search.by_hash_or_name(unnamed)
    parts = packages_of_parts(edges)
    search.by_target([component for component in unnamed if component in parts])
    with_parts = set(parts.values())
    search.by_target([component for component in unnamed if component not in with_parts and _is_program(component)])
    return {component: search.matches[component] for component in components if component in search.matches}


def _is_program(component: Component) -> bool:
    """Return whether `component` is an application that is built into one program, which usually has its name."""
    if component.purpose != "application" or component.declared_kind or component.has_file_data:
        return False
    return ecosystem_for(Purl(component.purl).type).builds_programs


def listed_files(edges: Iterable[Edge]) -> dict[Component, list[Component]]:
    """Return the file components that the SBOM lists under each component.

    A file counts if it has a filename and a hash, and if an edge leads to the file from the component or from a library
    linked or bundled into the component. Any dependency edge counts, since CycloneDX cannot always say "contains".
    """
    targets = successors(edges, DEPENDENCY)
    files_of = {}
    for source, own_targets in targets.items():
        reached = list(own_targets)
        for target in own_targets:
            if target.declared_kind is Kind.MERGED:
                reached += targets.get(target, ())
        files = [target for target in reached if target.purpose == "file" and target.filename and target.hashes]
        if files:
            files_of[source] = files
    return files_of


class _Search:
    """A search for the shipped files and packages of components. Each method adds its results to `matches`."""

    def __init__(self, inventory: Inventory, edges: Sequence[Edge]) -> None:
        self.matches: dict[Component, Match] = {}
        self._in_packages = {edge.target for edge in edges if edge.relation in CONTAINMENT and edge.source.purl}
        self._inventory = inventory
        self._taken: set[Item] = set()
        self._hashes = HashIndex(files_in(inventory.roots))
        self._names = NameIndex(inventory)

    def by_fact(self, component: Component, path: str) -> None:
        """Match `component` to the file at `path`, which the user's facts file names.

        An installed package with the component's name and version is noted as a further candidate, so that the package
        is not reported as missing from the SBOM.
        """
        file = self._inventory.scan.named_files.get(path)
        if file:
            installed = [item for item in self._names.same_package(component) if not isinstance(item, ShippedFile)]
            self._take(component, file, Sign.FACT, [file, *installed])

    def by_path(self, components: Sequence[Component]) -> None:
        """Match the components whose path an earlier run of sbomfit recorded as `sbomfit:path`.

        Of several files at one path, a file with the component's hash is preferred, and then a file that is still
        unmatched. If the file belongs to another component with the same path, the component is left to the search by
        hash.
        """
        recorded_paths = {component.path for component in components if component.path}
        by_path = files_by_recorded_path(self._inventory, recorded_paths)
        hashes_at: dict[str | None, set[Hash]] = {}
        for component in components:
            hashes_at.setdefault(component.path, set()).update(stated_hashes(component))
        for component in components:
            items = by_path.get(component.path or "", [])
            files = [item for item in items if isinstance(item, ShippedFile)]
            if items and not files:  # a copied package
                self._take(component, items[0], Sign.PATH, items[:1])
            if not files:
                continue
            hashes = set(stated_hashes(component))
            best = min(files, key=lambda file: (hashes.isdisjoint(file.hashes), file in self._taken))
            # With several artifacts, `fix` may record one path for two files. The hash then tells them apart.
            is_namesake = hashes.isdisjoint(best.hashes) and not hashes_at[component.path].isdisjoint(best.hashes)
            if not (is_namesake and self._hashes.find(component, self._taken)):
                self._take(component, best, Sign.PATH, [best])

    def by_hash_or_name(self, components: Sequence[Component]) -> None:
        """Match the still unmatched `components`: first all that a hash identifies, and then the rest by name."""
        for component in components:
            if component not in self.matches:
                self._choose(component, Sign.HASH, self._hashes.find(component, self._taken))
        for component in components:
            if component not in self.matches:
                self._by_name(component)

    def _by_name(self, component: Component) -> None:
        """Match `component` by the first criterion other than a hash that finds anything, or log that none does."""
        searches = (
            (Sign.LOCATION, self._names.same_location),
            (Sign.PACKAGE, self._names.same_package),
            (Sign.MAIN_MODULE, self._names.same_main_module),
            (Sign.FILE_LIST, self._names.same_file_list),
            (Sign.FILENAME, self._names.same_filename),
        )
        for sign, search in searches:
            candidates = search(component)
            if candidates:
                self._choose(component, sign, candidates)
                return
        log.debug("%s: no artifact has its hash, package or filename (purl: %s)", label(component), component.purl)

    def by_target(self, parts: Sequence[Component]) -> None:
        """Match the build targets among `parts` to the programs of their names that no other component describes."""
        for part in parts:
            if part not in self.matches:
                programs = self._names.same_target(part)
                self._choose(part, Sign.TARGET, [program for program in programs if program not in self._taken])

    def within_parents(self, files_of: Mapping[Component, list[Component]], wanted: set[Component]) -> None:
        """Match the file components of each matched package, searching only inside that shipped package.

        `files_of` has the files that the SBOM lists for each package. Files that are not in `wanted` are skipped.
        """
        parents = [component for component in self.matches if component in files_of]
        for parent in parents:  # it grows, since a file can be an archive with files of its own
            files = [file for file in files_of[parent] if file in wanted and file not in self.matches]
            if files:
                self._within(self.matches[parent].item, files)
                parents += [file for file in files if file in self.matches and file in files_of]

    def _within(self, parent: Item, components: list[Component]) -> None:
        """Match file `components` to the members of `parent`: by filename and hash, and then by filename alone."""
        by_content: dict[Hashable, list[ShippedFile]] = {}
        by_filename: dict[str | None, list[ShippedFile]] = {}
        for member in reversed(self._inventory.members(parent)):
            if isinstance(member, ShippedFile):
                by_filename.setdefault(member.filename, []).append(member)
                for file_hash in member.hashes:
                    by_content.setdefault((member.filename, file_hash), []).append(member)
        for component in components:
            for stated in stated_hashes(component):
                self._take_next(component, Sign.HASH, by_content.get((component.filename, stated), []))
        for component in components:
            # A file that has changed has only its name. An edge may also lead to a file outside the package.
            if component not in self.matches and not self._hashes.find(component, self._taken):
                self._take_next(component, Sign.FILENAME, by_filename.get(component.filename, []))

    def _take_next(self, component: Component, sign: Sign, stack: list[ShippedFile]) -> None:
        """Pop files from `stack` until an unmatched file is found, and match `component` to that file."""
        while stack and component not in self.matches:
            file = stack.pop()
            if file not in self._taken:
                self._take(component, file, sign, [file])

    def _choose(self, component: Component, sign: Sign, candidates: Sequence[Item]) -> None:
        """Match `component` to the best of `candidates`, preferring one that no other component has matched."""
        if not candidates:
            return
        candidates = self._originals_first(candidates)
        best = _narrowed(component, candidates)
        if len(best) > 1:
            # pip vendors a copy of requests. That is the component only if the SBOM lists it inside a package.
            is_in_package = component in self._in_packages
            best = [item for item in best if _is_copy(item) == is_in_package] or best
        free = [item for item in best if item not in self._taken]
        self._take(component, (free or best)[0], sign, candidates, self._rivals(best))

    def _originals_first(self, items: Sequence[Item]) -> Sequence[Item]:
        """Return the `items` that are no vendored copies, or the copies once all others are matched.

        An environment may have the same release of requests as its pip has vendored.
        """
        copies = [item for item in items if isinstance(item, InstalledPackage) and item.is_copy]
        originals = [item for item in items if item not in copies]
        if not copies or not originals:
            return items
        are_originals_used_up = self._taken.issuperset(originals) and not self._taken.issuperset(copies)
        return copies if are_originals_used_up else originals

    def _rivals(self, items: Sequence[Item]) -> list[Item]:
        """Return one item for each distinct content among `items`, to report an ambiguous match.

        The result is empty if all items are identical copies, since the choice then makes no difference.
        """
        if len(items) < 2:
            return []
        by_content: dict[Hashable, Item] = {}
        for item in items:
            package = self._inventory.package(item)
            if isinstance(item, ShippedFile):
                by_content.setdefault(item.hashes, item)
            elif package and item not in self._inventory.owners.declared:  # a declared package may span archives
                by_content.setdefault((build_key(package), self._inventory.files_digest(item)), item)
        return list(by_content.values()) if len(by_content) > 1 else []

    def _take(
        self, component: Component, item: Item, sign: Sign, candidates: Sequence[Item], rivals: Sequence[Item] = ()
    ) -> None:
        if log.isEnabledFor(logging.DEBUG):
            paths = ", ".join(candidate.path for candidate in candidates[:_PATHS_IN_LOG])
            log.debug("%s: has the %s of %s", label(component), sign.value, paths)
        self.matches[component] = Match(item, sign, candidates, rivals, is_shared=item in self._taken)
        self._taken.add(item)


def _is_copy(item: Item) -> bool:
    return isinstance(item, InstalledPackage) and item.is_copy


def _narrowed(component: Component, candidates: Sequence[Item]) -> Sequence[Item]:
    """Return the `candidates` that fit `component` best.

    A package file, such as a wheel, is preferred to an installed package. Among files, those with the component's
    filename are preferred. Among installed packages, those at the place where a generator found the component are.
    """
    if len(candidates) < 2:
        return candidates
    files = [item for item in candidates if isinstance(item, ShippedFile)]
    filename = stated_filename(component)
    same_name = [file for file in files if file.filename == filename]
    return same_name or files or _at_recorded_location(component, candidates) or candidates


def _at_recorded_location(component: Component, installed: Sequence[Item]) -> list[Item]:
    """Return the `installed` packages whose metadata folder has the file in which a generator found `component`."""
    folders = tuple(f"/{posixpath.dirname(path)}" for path in recorded_locations(component))
    return [item for item in installed if f"/{item.name}".endswith(folders)]
