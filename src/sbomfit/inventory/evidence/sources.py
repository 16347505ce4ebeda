"""Asking the evidence."""

from collections.abc import Callable, Iterator, Sequence

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.base.stores import Store
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.identity.packages import name_of, release_key
from sbomfit.inventory.items import ShippedFile


class EvidenceSource(Struct, frozen=True):
    """One store in the evidence."""

    named_path: str
    """The path under which it was found, as the user named it."""
    ecosystem: str | None
    """The ecosystem of all its packages, if they have one in common."""
    store: Store


class Evidence:
    """All stores of the evidence. Each package that it returns says in `found_in` which file describes it.

    A question never changes a later answer. All that is remembered is for the report: which paths were of use, and
    what could not be read.
    """

    def __init__(
        self, named_paths: Sequence[str] = (), sources: Sequence[EvidenceSource] = (), problems: list[str] | None = None
    ) -> None:
        self.sources = sources
        self.problems = [] if problems is None else problems
        """A message for all that could not be read. Stores that open their files late add to it."""
        self._unused = dict.fromkeys(named_paths)

    def __bool__(self) -> bool:
        return bool(self.sources)

    @property
    def unused_paths(self) -> list[str]:
        """The named paths that have not described anything."""
        return list(self._unused)

    def mark_used(self, source: EvidenceSource) -> None:
        self._unused.pop(source.named_path, None)

    def about(self, wanted: Package) -> Iterator[Package]:
        """Yield what each store says of the package with this name and exact version."""
        if not wanted.id.version or not self.sources:
            return
        release = release_key(wanted.id)

        def find_release(store: Store) -> Package | None:
            package = store.find(wanted)
            return package if package and release_key(package.id) == release else None

        yield from self._ask(find_release, f"{name_of(wanted.id)} {wanted.id.version}", wanted.id.ecosystem)

    def package_with(self, file: ShippedFile) -> Package | None:
        """Return the first package that is, or holds, a file with the same hash."""
        return next(self._ask(lambda store: store.holder_of(file), file.path), None)

    def package_in(self, folder: str, ecosystem: str) -> Package | None:
        """Return the package that lay in this folder during the build, such as `node_modules/a`."""
        return next(self._ask(lambda store: store.installed_at(folder), folder, ecosystem), None)

    def _ask(
        self, question: Callable[[Store], Package | None], subject: str, ecosystem: str | None = None
    ) -> Iterator[Package]:
        for source in self.sources:
            if ecosystem and source.ecosystem not in (None, ecosystem):
                continue
            try:
                with as_damage():
                    package = question(source.store)
            except Damaged as damage:
                self.problems.append(f"{source.store.root}: what it has on {subject} cannot be read: {damage}")
                continue
            if package:
                self.mark_used(source)
                yield replace(package, found_in=package.found_in or str(source.store.root))
