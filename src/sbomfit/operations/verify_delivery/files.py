"""Which delivered files match, differ, are missing or are not listed."""

import logging
from collections.abc import Iterator, Mapping, Sequence

from sbomfit.describe.accepted import ancestors_of
from sbomfit.describe.matching import listed_files, match_components
from sbomfit.describe.matching.match import Match, Sign
from sbomfit.describe.unexplained import path_of
from sbomfit.identity.packages import id_of_component, release_key
from sbomfit.inventory import Inventory, digest_of
from sbomfit.inventory.account import Cause
from sbomfit.inventory.items import InstalledPackage, Item, ShippedFile
from sbomfit.model.component import Completeness, Component, Kind, Role
from sbomfit.model.graph import CONTAINMENT, reachable, successors
from sbomfit.model.habits.folders import has_own_filename
from sbomfit.model.hashes import COMPUTED, Hash
from sbomfit.model.kinds import classify
from sbomfit.model.placeholders import is_version
from sbomfit.model.purl import Purl
from sbomfit.model.results.unexplained import Unexplained
from sbomfit.model.sbom import Sbom
from sbomfit.model.subjects import subject_hash
from sbomfit.operations.verify_delivery.old_digests import (
    files_in_old_release,
    files_that_old_digests_lack,
    is_inner_tar,
)

log = logging.getLogger(__name__)


def name_of(entry: Component) -> str:
    """Return the name of the component `entry` for the report: its path, its filename, or its name and version."""
    return entry.path or entry.filename or " ".join(filter(None, (entry.name, entry.version)))


def comparable_hashes(hashes: Sequence[Hash]) -> set[Hash]:
    """Return, in lower case, the `hashes` that sbomfit can verify: no placeholders, and no unsupported algorithms."""
    comparable = [stated for stated in hashes if stated.algorithm in COMPUTED and not stated.is_placeholder]
    return {Hash(stated.algorithm, stated.value.lower()) for stated in comparable}


def _has_every_hash(file: ShippedFile, entry: Component) -> bool:
    """Return whether the delivered `file` matches the hashes of the component `entry` under every algorithm.

    If the component has several hashes of one algorithm, or links to several distributed files, these are alternatives,
    and one match is enough.
    """

    def fits(hashes: tuple[Hash, ...]) -> bool:
        stated = comparable_hashes(hashes)
        agreeing = stated.intersection(file.hashes)
        return {one.algorithm for one in stated} == {one.algorithm for one in agreeing}

    forms = [link.hashes for link in entry.links_for(file.filename)]
    return fits(entry.hashes) and (not forms or any(map(fits, forms)))


def _goes_by_paths(sbom: Sbom, contents: Mapping[Component, list[Component]]) -> bool:
    """Return whether the SBOM's paths are relative to the delivery, so that each file must be at its stated path.

    That is true of an SBOM from `create`, and is recognised by a product that is a folder or file with stated contents.
    `fix` also records paths, but may have seen the files in a layout other than the delivery's.
    """
    paths = {entry.path for entry in sbom.entries if entry.path}
    if not paths:
        return False
    seen_from_outside = _archives_without_path(paths)
    for entry in sbom.entries:
        if entry.filename in seen_from_outside:  # the paths from `create` begin inside the product
            continue
        is_product = entry in sbom.primaries or _may_be_merged_product(entry)
        is_delivery_item = entry.declared_kind is Kind.LOGICAL or entry.filename
        if is_product and is_delivery_item and (entry.contents or entry in contents):
            return True
    return False


def _may_be_merged_product(entry: Component) -> bool:
    """Return whether the component `entry` may have been the primary component of an SBOM before a merge."""
    if entry.purpose:
        return entry.purpose in ("application", "container")
    # SPDX 2.2 has no purposes. There, a product's folder is the logical component that is no package.
    return entry.declared_kind is Kind.LOGICAL and Purl(entry.purl).type in ("", "generic")


def _archives_without_path(paths: set[str]) -> set[str]:
    """Return the filenames of the outermost archives in `paths` that are not themselves in `paths`.

    For example, `lib/a.jar!/B.class` gives `a.jar`, unless `lib/a.jar` is in `paths` too.
    """
    outermost = {path.partition("!/")[0] for path in paths}
    return {archive.rpartition("/")[2] for archive in outermost - paths}


class Files:
    """The comparison of an SBOM's entries with the delivered files."""

    def __init__(
        self, sbom: Sbom, entries: list[Component], expected: Mapping[Component, set[Hash]], inventory: Inventory
    ) -> None:
        self._sbom = sbom
        self._entries = entries
        self._expected = expected
        self._inventory = inventory
        self.outside_digests: list[str] = []
        """The paths of the packages' files that the SBOM's digests do not cover."""
        self._root = inventory.only_root()
        self._kinds = {entry: kind for entry, (kind, _) in classify(sbom, {}).items()}
        self._contents = successors(sbom.edges, CONTAINMENT)
        self._goes_by_paths = _goes_by_paths(sbom, self._contents)

        locations = {self._root: self._root.filename} | inventory.locations(self._root)
        is_file = isinstance(self._root, ShippedFile)
        self._paths = {item: locations[item] for item in inventory.items() if is_file or item is not self._root}
        """The path of each file and installed package, each parent before its members."""

        self._verdicts: dict[Item, bool] = {}
        """Whether each item that was compared has its hashes."""
        self._item_of: dict[Component, Item] = {}
        self._entry_of: dict[Item, Component] = {}
        self._compare_entries()

    @property
    def has_compared(self) -> bool:
        return bool(self._verdicts)

    def _compare_entries(self) -> None:
        """Match each SBOM entry to a delivered file or installed package, and record whether their hashes agree."""
        # A delivered file of the same name is not the component that lies outside the delivery.
        wanted = [e for e in self._entries if e in self._expected or self._kinds.get(e) is not Kind.IDENTIFIED]
        all_matches = match_components(wanted, self._sbom.edges, self._inventory)
        matches = {entry: match for entry, match in all_matches.items() if self._counts(entry, match)}
        for entry, match in matches.items():
            self._item_of[entry] = match.item
            self._entry_of[match.item] = entry
        for entry, match in matches.items():
            log.debug("%s: is %s", name_of(entry), self._paths[match.item])
            if not isinstance(match.item, ShippedFile):
                self._compare_installed(entry, match.candidates)
            # The SBOM may have only the hashes of other files of the release, such as its source archive.
            elif entry in self._expected and comparable_hashes(entry.hashes_for(match.item.filename)):
                self._record(match.item, _has_every_hash(match.item, entry))

    def _counts(self, entry: Component, match: Match) -> bool:
        """Return whether `match` shows reliably enough that the delivered item is the component `entry`.

        A match by path always counts. A match by hash counts unless the SBOM demands a specific path. A weaker match,
        such as by name, counts only if the entry has a hash or identifies the item, and the match is not shared with
        other entries.
        """
        if match.sign is Sign.PATH:
            return True
        if entry.path and self._goes_by_paths:
            return False
        if match.sign is Sign.HASH:
            return True
        if match.sign is Sign.LOCATION and not self._is_same_package(entry, match.item):
            return False  # where a generator saw a file says nothing of the file that was delivered
        if entry not in self._expected and not self._is_identified_by(entry, match):
            return False
        is_file_with_hash = (has_own_filename(entry) or entry.purpose == "file") and entry in self._expected
        if is_file_with_hash and isinstance(match.item, InstalledPackage):  # its installed form is not that file
            return False
        return not match.is_shared

    def _is_identified_by(self, entry: Component, match: Match) -> bool:
        """Return whether the component `entry` names the exact file or release that `match` found.

        A name alone is not enough. A match by filename needs an entry that describes a file, and a package with a
        version needs an entry with a version.
        """
        if match.sign is Sign.FILENAME:
            return bool(entry.filename) or entry.purpose == "file"
        # The match is only by Go's main module, which a Go program names in its build information.
        if match.sign is Sign.MAIN_MODULE:  # any program can be built from that module
            return False
        package = self._inventory.package(match.item)
        # The delivered item states no version, so the entry needs none to identify it.
        if package is None or not package.id.version:
            return True
        return is_version(entry.version) or is_version(Purl(entry.purl).version)

    def _is_same_package(self, entry: Component, item: Item) -> bool:
        stated = id_of_component(entry)
        package = self._inventory.package(item)
        return bool(stated and package and release_key(stated) == release_key(package.id))

    def _record(self, item: Item, is_same: bool) -> None:
        self._verdicts[item] = is_same and self._verdicts.get(item, True)

    def _compare_installed(self, entry: Component, copies: Sequence[Item]) -> None:
        """Compare each installed copy of the package `entry` with the SBOM's digest of that package's files.

        A copy with another digest counts as differing, unless it matches a separate entry of its own.
        """
        for copy in copies:
            if not isinstance(copy, InstalledPackage):
                continue
            # A vendored copy of the same release has other files. Without an entry, its outer package covers it.
            if copy.is_copy and copy not in self._entry_of:
                continue
            own_entry = self._entry_of.setdefault(copy, entry)
            if not entry.files_digest:
                continue
            digest = self._inventory.files_digest(copy)
            if digest == entry.files_digest or self._has_old_digest(entry, copy):
                self._record(copy, True)
            elif digest != own_entry.files_digest:
                self._record(copy, False)

    def _has_old_digest(self, entry: Component, package: Item) -> bool:
        """Return whether a package has the entry's digest as 0.2.0 computed it. Note the files that this leaves out."""
        left_out = files_that_old_digests_lack(package, self._inventory)
        if digest_of(files_in_old_release(package, self._inventory), set(left_out)) != entry.files_digest:
            return False
        self.outside_digests += [file.path for file in left_out]
        return True

    def compare_subjects(self, subjects: Mapping[str, str]) -> bool:
        """Compare the delivered files with an attestation's `subjects`, and return whether any subject is delivered.

        `subjects` maps each digest to a filename. A top-level file with a subject's name but another hash is recorded
        as differing.
        """
        if not subjects:
            return False
        hashes = set(map(subject_hash, subjects))
        filenames = {name.rpartition("/")[2] for name in subjects.values()}
        is_delivered = False
        for item, path in self._paths.items():
            is_at_top = self._inventory.parents.get(item, self._root) is self._root and "!/" not in path
            if isinstance(item, ShippedFile) and not hashes.isdisjoint(item.hashes):
                is_delivered = True
                self._record(item, True)
            elif is_at_top and item.filename in filenames:
                self._record(item, False)
        return is_delivered

    def matching(self) -> list[str]:
        """Return the paths of the delivered files whose hashes equal those in the SBOM."""
        return [path for item, path in self._paths.items() if self._verdicts.get(item)]

    def differing(self, because_of: list[str]) -> list[str]:
        """Return the paths of the delivered files whose hashes differ from those in the SBOM.

        An archive is left out if a file inside it explains the difference: a differing file, or one of the missing and
        unlisted paths in `because_of`.
        """
        paths = {item: path for item, path in self._paths.items() if self._verdicts.get(item) is False}
        inner_paths = [path for item, path in paths.items() if item is not self._root]
        inner_paths += [path for path in because_of if path != self._root.filename]
        # Any difference inside the delivery already explains why the delivery's own hash differs.
        if inner_paths:
            paths.pop(self._root, None)
        archives = {archive for path in inner_paths for archive in _archives_around(path)}
        return [path for path in paths.values() if path not in archives]

    def not_compared(self) -> Iterator[Component]:
        """Yield the components that are files, or are delivered, and whose hash was not compared."""
        for entry in self._entries:
            if entry.role is Role.COMPONENT and self._lacks_hash(entry):
                yield entry

    def _lacks_hash(self, entry: Component) -> bool:
        item = self._item_of.get(entry)
        if item is None:
            return entry not in self._expected and entry not in self._kinds
        if item in self._verdicts:
            return False
        return isinstance(item, ShippedFile) or entry not in self._contents

    def missing(self) -> list[Component]:
        """Return the components whose file should be in the delivery but is not.

        Components inside an archive that is itself missing, or that could not be opened, are left out.
        """
        absent = [entry for entry in self._entries if entry not in self._item_of and self._must_be_delivered(entry)]
        is_unpacked = not isinstance(self._root, ShippedFile) and any(entry.path for entry in self._item_of)
        if is_unpacked and self._goes_by_paths:  # the product's own archive is then not there
            absent = [entry for entry in absent if entry not in self._sbom.primaries]
        for entry in absent:
            log.debug("%s: no file has its path, hash, package or filename", name_of(entry))
        unopened = [entry for entry, item in self._item_of.items() if isinstance(item, ShippedFile) and not item.tree]
        parts = [part for parent in (*absent, *unopened) for part in self._contents.get(parent, ())]
        parts += self._inner_tars(absent)
        out_of_sight = reachable(parts, self._contents)
        return [entry for entry in absent if entry not in out_of_sight]

    def _inner_tars(self, absent: Sequence[Component]) -> Iterator[Component]:
        """Yield those of the `absent` entries that are a tar file inside a verified gem or conda package."""
        tars = [entry for entry in absent if ".tar." in (entry.filename or "")]
        if not tars:
            return
        archive_at = {path: item for item, path in self._paths.items() if self._verdicts.get(item)}
        for entry in tars:
            archive_path = (entry.path or "").rpartition("!/")[0] or self._root.filename
            archive = archive_at.get(archive_path)
            if archive and is_inner_tar(archive, entry.filename):
                yield entry

    def _must_be_delivered(self, entry: Component) -> bool:
        """Return whether the delivery must contain a file or package with the hash of the component `entry`.

        That is not required of a component that has no hash, is compiled into another file, or is outside the delivery.
        """
        if entry not in self._expected and not entry.files_digest:
            return False
        # Data, documents or hardware with the scope "excluded" are no part of the delivery.
        if entry.role is Role.NOT_SOFTWARE and entry.scope == "excluded":
            return False
        return bool(entry.path) or self._kinds.get(entry) not in (Kind.IDENTIFIED, Kind.MERGED)

    def unlisted(self) -> Iterator[str]:
        """Yield the paths of the delivered executable files and archives that the SBOM does not list.

        Files inside an archive that is verified or already reported are skipped, and so are copies of verified files.
        """
        # The archives and folders that contain a listed file need no entry of their own.
        wrappers = ancestors_of(set(self._entry_of), self._inventory)
        listed_contents = self._listed_contents()
        # The items that are verified or already reported, so that the files inside them are skipped.
        settled: set[Item] = set()
        for item, path in self._paths.items():
            is_copy = isinstance(item, ShippedFile) and item.hashes in listed_contents
            if is_copy or self._is_settled_by_parent(item, settled) or self._is_covered(item, item in wrappers):
                settled.add(item)
            elif item in self._entry_of or item in wrappers:
                continue
            elif isinstance(item, ShippedFile) and (item.is_executable_or_archive or item.is_unopened):
                settled.add(item)
                yield path

    def _is_settled_by_parent(self, item: Item, settled: set[Item]) -> bool:
        parent = self._inventory.parents.get(item)
        if not (isinstance(item, ShippedFile) and item.is_unpacked):
            return parent in settled
        if isinstance(parent, InstalledPackage) and self._is_covered(parent, is_wrapper=False):
            return True
        return not settled.isdisjoint(self._parents_on_disk(item))

    def _parents_on_disk(self, item: Item) -> Iterator[Item]:
        """Yield the archives and folders that physically contain `item`, the innermost first.

        An Electron asar archive is skipped for its "unpacked" files, which are stored in a folder next to the archive.
        """
        is_beside_archive = False
        while item in self._inventory.parents:
            if isinstance(item, ShippedFile):
                is_beside_archive = item.is_unpacked
            item = self._inventory.parents[item]
            if not is_beside_archive:
                yield item

    def unexplained(self) -> Iterator[Unexplained]:
        """Yield the delivered files that may hold code which the SBOM does not list.

        A file is skipped if the SBOM accounts for it: by assigning it to a package, by listing the libraries linked or
        bundled into it, or by stating that its contents are complete. A file of unknown type is also skipped if the
        SBOM declares it to be a file component. An archive that could not be opened is always yielded.
        """
        built_into = {edge.source for edge in self._sbom.edges if edge.target.declared_kind is Kind.MERGED}
        in_packages = self._items_in_listed_packages()
        locations = {item: path for item, path in self._paths.items() if item is not self._root}
        for unexplained in self._inventory.unexplained:
            entry = self._entry_of.get(unexplained.item)
            # The SBOM assigns the file to a package, which accounts for the code in the file.
            if unexplained.cause is not Cause.UNOPENED and unexplained.item in in_packages:
                continue
            # The SBOM says what is inside the file, although the file itself has no list of its libraries.
            is_answered = entry and (entry.contents is Completeness.COMPLETE or entry in built_into)
            if unexplained.cause is Cause.NO_RECORD and is_answered:
                continue
            if (
                unexplained.cause is Cause.UNKNOWN_KIND
                and entry
                and (entry.declared_kind is Kind.FILE or entry in built_into)
            ):
                continue
            yield Unexplained(path_of(unexplained, locations), unexplained.reason)

    def _items_in_listed_packages(self) -> set[Item]:
        """Return the delivered files that the SBOM assigns to a logical package, such as one that the user declared.

        The SBOM explains these files, even if the delivery has no package metadata for them.
        """
        parts_of = dict(self._contents)
        for package, files in listed_files(self._sbom.edges).items():
            # CycloneDX cannot say "contains" of a file that is already nested elsewhere, so it is a dependency.
            if package not in self._item_of and package.contents is Completeness.COMPLETE:
                parts_of[package] = [*parts_of.get(package, ()), *files]
        items: set[Item] = set()
        for package, parts in parts_of.items():
            if package.declared_kind is Kind.LOGICAL and package not in self._sbom.primaries:
                items.update(self._item_of[part] for part in parts if part in self._item_of)
        return items

    def unrecorded_unknown_files(self) -> Iterator[str]:
        """Yield the paths of binaries of unknown type that are neither in the SBOM nor in a verified archive."""
        for unexplained in self._inventory.unexplained:
            file = unexplained.item
            if unexplained.cause is not Cause.UNKNOWN_KIND or file in self._entry_of:
                continue
            if not any(self._verdicts.get(parent) for parent in self._parents_on_disk(file)):
                yield self._paths[file]

    def _listed_contents(self) -> set[tuple[Hash, ...]]:
        """Return the hashes of the verified files, so that copies of these files are not reported as unlisted.

        The set is empty if the SBOM states each file's path, since each copy then needs its own entry.
        """
        if self._goes_by_paths:
            return set()
        return {item.hashes for item, is_same in self._verdicts.items() if is_same and isinstance(item, ShippedFile)}

    def _is_covered(self, item: Item, is_wrapper: bool) -> bool:
        """Return whether `item` and the files inside it need no further entries in the SBOM.

        That holds if the item's hash matches, and for a listed installed package whose files the SBOM does not list. It
        also holds for a differing file that the SBOM treats as one unit. `is_wrapper` says that `item` contains listed
        files.
        """
        if self._verdicts.get(item):
            return True
        entry = self._entry_of.get(item)
        if entry is None:
            return False
        if isinstance(item, InstalledPackage):  # it stands for its files, unless the SBOM lists them
            lists_files = any(part.filename for part in self._contents.get(entry, ()))
            return entry.contents is not Completeness.COMPLETE and not lists_files
        is_itemised = entry in self._contents or entry in self._sbom.primaries or is_wrapper
        return item in self._verdicts and not is_itemised  # it is reported as differing


def _archives_around(path: str) -> Iterator[str]:
    """Yield the path of each archive that contains `path`: `a.zip!/b.jar` and `a.zip` for `a.zip!/b.jar!/c`."""
    while "!/" in path:
        path = path.rpartition("!/")[0]
        yield path
