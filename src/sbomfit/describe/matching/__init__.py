"""Step 7: find the file or package that each component stands for. `fix`, `create` and `verify` all use this."""

import logging
from collections.abc import Hashable, Iterable, Mapping, Sequence

from sbomfit.describe.matching.hashes import HashIndex, stated_filename, stated_hashes
from sbomfit.describe.matching.match import Match, Sign
from sbomfit.describe.matching.names import NameIndex
from sbomfit.describe.matching.paths import files_by_recorded_path
from sbomfit.edit.draft import label
from sbomfit.identity.packages import build_key
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Item, ShippedFile, files_in
from sbomfit.model.component import Component, Kind
from sbomfit.model.graph import DEPENDENCY, Edge, successors
from sbomfit.model.hashes import Hash

log = logging.getLogger(__name__)

_PATHS_IN_LOG = 5


def match_components(
    components: Sequence[Component],
    edges: Iterable[Edge],
    inventory: Inventory,
    named_files: Mapping[Component, str] | None = None,
) -> dict[Component, Match]:
    """Return the match of each component that is found, in the components' order. Nothing is changed.

    The surer a sign, the earlier it is tried for all components. Of several copies, each gets its own while they last.

    Args:
        components: The components to look for.
        edges: The SBOM's edges. A package's files are looked for in that package first.
        inventory: The delivery.
        named_files: The path that the facts give for some components. These are not looked for elsewhere.
    """
    if not components or not inventory.roots:
        return {}
    named_files = named_files or {}
    search = _Search(inventory)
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
    return {component: search.matches[component] for component in components if component in search.matches}


def listed_files(edges: Iterable[Edge]) -> dict[Component, list[Component]]:
    """Return the files that each component has an edge to, itself or through a library that is built into it.

    Any dependency counts, since CycloneDX cannot always say "contains".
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
    """The matches so far. Each method looks only for the components that have none yet."""

    def __init__(self, inventory: Inventory) -> None:
        self.matches: dict[Component, Match] = {}
        self._inventory = inventory
        self._taken: set[Item] = set()
        self._hashes = HashIndex(files_in(inventory.roots))
        self._names = NameIndex(inventory)

    def by_fact(self, component: Component, path: str) -> None:
        """Match the file that the facts name. The component's installed package is a candidate too."""
        file = self._inventory.scan.named_files.get(path)
        if file:
            installed = [item for item in self._names.same_package(component) if not isinstance(item, ShippedFile)]
            self._take(component, file, Sign.FACT, [file, *installed])

    def by_path(self, components: Sequence[Component]) -> None:
        recorded_paths = {component.path for component in components if component.path}
        by_path = files_by_recorded_path(self._inventory, recorded_paths)
        hashes_at: dict[str | None, set[Hash]] = {}
        for component in components:
            hashes_at.setdefault(component.path, set()).update(stated_hashes(component))
        for component in components:
            files = by_path.get(component.path or "")
            if not files:
                continue
            hashes = set(stated_hashes(component))
            best = min(files, key=lambda file: (hashes.isdisjoint(file.hashes), file in self._taken))
            # With several artifacts, `fix` may record one path for two files. The hash then tells them apart.
            is_namesake = hashes.isdisjoint(best.hashes) and not hashes_at[component.path].isdisjoint(best.hashes)
            if not (is_namesake and self._hashes.find(component, self._taken)):
                self._take(component, best, Sign.PATH, [best])

    def by_hash_or_name(self, components: Sequence[Component]) -> None:
        for component in components:
            if component not in self.matches:
                self._choose(component, Sign.HASH, self._hashes.find(component, self._taken))
        for component in components:
            if component not in self.matches:
                self._by_name(component)

    def _by_name(self, component: Component) -> None:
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

    def within_parents(self, files_of: Mapping[Component, list[Component]], wanted: set[Component]) -> None:
        """Match the listed files of each matched package among that package's own files."""
        parents = [component for component in self.matches if component in files_of]
        for parent in parents:  # it grows, since a file can be an archive with files of its own
            files = [file for file in files_of[parent] if file in wanted and file not in self.matches]
            if files:
                self._within(self.matches[parent].item, files)
                parents += [file for file in files if file in self.matches and file in files_of]

    def _within(self, parent: Item, components: list[Component]) -> None:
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
        """Match the uppermost file on the stack that is not taken."""
        while stack and component not in self.matches:
            file = stack.pop()
            if file not in self._taken:
                self._take(component, file, sign, [file])

    def _choose(self, component: Component, sign: Sign, candidates: Sequence[Item]) -> None:
        if not candidates:
            return
        best = _narrowed(component, candidates)
        free = [item for item in best if item not in self._taken]
        self._take(component, (free or best)[0], sign, candidates, self._rivals(best))

    def _rivals(self, items: Sequence[Item]) -> list[Item]:
        """Return one copy of each different item, if there are several. Copies are as good as one."""
        if len(items) < 2:
            return []
        by_content: dict[Hashable, Item] = {}
        for item in items:
            package = self._inventory.package(item)
            if isinstance(item, ShippedFile):
                by_content.setdefault(item.hashes, item)
            elif package and item not in self._inventory.owners.declared:  # that one may lie in several archives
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


def _narrowed(component: Component, candidates: Sequence[Item]) -> Sequence[Item]:
    """Return the best candidates. A package file says more than its installed form, and the filename decides next."""
    if len(candidates) < 2:
        return candidates
    files = [item for item in candidates if isinstance(item, ShippedFile)]
    filename = stated_filename(component)
    same_name = [file for file in files if file.filename == filename]
    return same_name or files or candidates
