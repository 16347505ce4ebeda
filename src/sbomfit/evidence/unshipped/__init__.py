"""What the build used but does not ship. It describes components, and never adds one."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from sbomfit.errors import ReadError
from sbomfit.evidence import ecosystems, naming
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.artifacts.built_in import add_bundled
from sbomfit.evidence.package import Package
from sbomfit.evidence.store import Store, read
from sbomfit.evidence.unshipped.build_systems import Buildroot
from sbomfit.evidence.unshipped.discovery import discover
from sbomfit.evidence.unshipped.listed import Metafile
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.formats.folders import require_readable

_FILLED_IN = ("copyright", "homepage", "source_url", "downloads")
_IDENTITY = ("version", "purl")


class Unshipped:
    def __init__(self, paths: Iterable[str] = (), local_caches: bool = False) -> None:
        """Find the stores under the paths.

        Raises:
            ReadError: A path may not be opened.
            UsageError: A path does not exist.
        """
        self.notices: list[str] = []
        self.unused = list(dict.fromkeys(paths))
        """The paths that have not described anything yet."""
        caches = _local_caches(self.notices) if local_caches else []
        roots = [*self.unused, *caches]
        self.stores = [(root, *found) for root in roots for found in discover(Path(root), self.notices)]

    def complete(self, top: Artifact) -> None:
        """Add what the evidence knows to each shipped package, and find the package that each other file is from."""
        for root, _, store in self.stores:
            if isinstance(store, Metafile):
                files = [file for file in top.with_members() if file.traits]
                if add_bundled(files, {store.root.name: read(store.root)}):
                    self.unused = [path for path in self.unused if path != root]
            elif isinstance(store, Buildroot) and store.group(top):
                self.unused = [path for path in self.unused if path != root]
        if self.stores:
            self._complete(top, is_owned=False)

    def _complete(self, artifact: Artifact, is_owned: bool) -> None:
        own = artifact.package
        is_code = artifact.traits and (artifact.traits.executable or artifact.traits.archive)
        if is_code and artifact.size and not (naming.purl_of(own) if own else is_owned):
            answer = next(self._ask(None, lambda store: store.holder_of(artifact), artifact.path), None)
            if answer and answer[1].ecosystem == "maven" and artifact.filename.endswith("ar"):  # a jar is the package
                place, found = answer
                known = Package("maven", found.name, found.version, found.namespace, found.qualifiers)
                known.taken_from = dict.fromkeys(_IDENTITY, place)
                known.built_in = own.built_in if own else ()
                artifact.package = _filled(_filled(known, own, None) if own else known, found, place)
            elif answer and not own:
                artifact.taken_from = replace(answer[1], downloads=())
                artifact.taken_from.taken_from = dict.fromkeys(
                    ("license", "creator", *_IDENTITY, *_FILLED_IN), answer[0]
                )
        if artifact.package:
            artifact.package = self._completed(artifact.package)
            artifact.package.built_in = tuple(map(self._completed, artifact.package.built_in))
        if program := artifact.program:
            program.modules = tuple(map(self._completed, program.modules))
            program.main = self._completed(program.main) if program.main and program.main.is_published else program.main
        for member in artifact.members:
            self._complete(member, is_owned or bool(artifact.package or artifact.taken_from))

    def _completed(self, package: Package) -> Package:
        if package.folder and not package.version:
            ask = partial(_installed_at, package.folder)
            if found := next(self._ask(package.ecosystem, ask, package.folder), None):
                package = replace(
                    package, version=found[1].version, inferred={"version"}, taken_from={"version": found[0]}
                )
        completed = self.about(package) or package
        if not package.is_published and package.ecosystem in (
            "golang",
            "cargo",
        ):  # the evidence may be of another package with its name and version
            completed.inferred |= completed.taken_from.keys()
        return completed

    def about(self, wanted: Package) -> Package | None:
        """Return the package with all that the evidence adds to it, or `None` if the evidence does not have it."""
        package, release = None, naming.release_key(wanted)
        if wanted.version:
            ask = partial(_same_release, wanted, release)
            for place, found in self._ask(wanted.ecosystem, ask, f"{wanted.full_name} {wanted.version}"):
                package = _filled(package or wanted, found, place)
        return package

    def _ask(
        self, ecosystem: str | None, question: Callable[[Store], Package | None], subject: str
    ) -> Iterator[tuple[str, Package]]:
        for root, own_ecosystem, store in self.stores:
            if ecosystem and own_ecosystem not in (None, ecosystem):
                continue
            try:
                with as_damage():
                    found = question(store)
            except Damaged as damage:
                self.notices.append(f"{store.root}: what it has on {subject} cannot be read: {damage}")
                continue
            if found:
                self.unused = [path for path in self.unused if path != root]
                yield found.taken_from.get("purl") or str(store.root), found


def _local_caches(notices: list[str]) -> list[str]:
    """Return this user's caches. One that may not be opened gets a notice, since the user did not name it."""
    caches = []
    for source in ecosystems.SOURCES:
        try:
            candidates = list(source.local_caches())
        except (OSError, RuntimeError) as error:  # the second is raised for a user without a home folder
            notices.append(f"the local {source.purl_type} cache cannot be found: {error}")
            continue
        for path in candidates:
            try:
                require_readable(path)
            except ReadError as error:
                notices.append(f"a local cache is skipped: {error}")
                continue
            if path.is_dir():
                caches.append(str(path))
    return caches


def _installed_at(folder: str, store: Store) -> Package | None:
    return store.installed_at(folder)


def _same_release(wanted: Package, release: naming.Release, store: Store) -> Package | None:
    found = store.find(wanted)
    return found if found and naming.release_key(found) == release else None


def _filled(own: Package, found: Package, place: str | None) -> Package:
    """Return a copy with the gaps filled in. Only a better statement replaces one that it has."""
    package = replace(own, inferred=set(own.inferred), taken_from=dict(own.taken_from))
    taken = [field for field in _FILLED_IN if getattr(found, field) and not getattr(own, field)]
    if _license_rank(found) > _license_rank(own):
        taken += ["license", "license_source", "custom_licenses"]
    if _creator_rank(found) > _creator_rank(own):
        taken += ["creator", "creator_is_organization"]
    for field in taken:
        setattr(package, field, getattr(found, field))
        package.inferred = (package.inferred - {field}) | (found.inferred & {field})
        package.taken_from |= {field: place} if place else {}
    package.license_hint = own.license_hint or found.license_hint
    return package


def _license_rank(package: Package) -> tuple[bool, ...]:
    """Return a sort key for competing licences.

    A manifest knows of a choice, where a licence file shows only one side.
    """
    if not package.license:
        return ()
    return "license" not in package.inferred, not package.license_source.startswith("the text")


def _creator_rank(package: Package) -> tuple[bool, ...]:
    if not (creator := package.creator):
        return ()
    return bool(creator.emails or creator.urls), "creator" not in package.inferred, package.creator_is_organization
