"""What sbomfit has to know about an ecosystem. Each module in `ecosystems` has one class with this interface."""

from collections.abc import Set
from pathlib import Path
from typing import ClassVar, Protocol

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.package import Installed, Package, Project
from sbomfit.evidence.store import Store


class EvidenceSource(Protocol):
    """Subclass it to get the defaults, and override what the ecosystem does differently."""

    purl_type: ClassVar[str]

    manifests: ClassVar[str | None] = None
    """A regular expression for the paths that the readers below need. Licence files are kept anyway."""
    installed: ClassVar[str | None] = None
    """A regular expression for the manifest of installed packages. Its group is what `read_installed` gets."""
    checksum_algorithm: ClassVar[str | None] = None
    """The algorithm of `Installed.checksums`, if it is not SHA-256."""
    suffixes: ClassVar[tuple[str, ...]] = ()
    """The endings of its package files. A file with one of them is reported if it is no archive."""

    project_file: ClassVar[str | None] = None
    """The manifest of a source folder, for messages."""

    namespace_is_in_name: ClassVar[bool] = False
    """The namespace tells packages apart, as an npm scope does. Otherwise it names only the distributor."""
    purl_needs_namespace: ClassVar[bool] = False
    version_class: ClassVar[str | None] = None
    """The class in `univers.versions` that orders its versions."""

    def read_package(self, filename: str, contents: Contents) -> Package | None:
        """Return the package that an archive is, or `None` if it is none of this ecosystem.

        Any exception is reported as damaged metadata of that one file.
        """
        return None

    def read_installed(self, folder: str, contents: Contents) -> list[Installed]:
        """Return the packages whose metadata is in `folder`, which `installed` matched."""
        return []

    def name_key(self, name: str) -> str:
        """Return the one spelling of all names that mean the same package."""
        return name.lower()

    def version_key(self, version: str) -> str:
        """Return the one spelling of all versions that mean the same release."""
        return version

    def satisfies(self, version: str, version_range: str) -> bool:
        """Return whether the version is in a manifest's range. A range that cannot be evaluated has every version."""
        return True

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        """Return the store that this folder is, or is an entry of. `names` are those of all that is in it."""
        return None

    def read_lock_file(self, path: Path) -> list[Package]:
        """Return the packages in a file, if its name is that of one of the ecosystem's lock files."""
        return []

    def read_project(self, folder: Path) -> Project | None:
        """Return the project in a source folder, if that has this ecosystem's manifest. `sbomfit init` uses it."""
        return None

    def local_caches(self) -> list[Path]:
        """Return where its tools keep packages for this user, by their own settings. The folders need not exist."""
        return []
