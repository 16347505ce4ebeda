"""What sbomfit has to know about an ecosystem. Each module in `ecosystems` has one class with this interface."""

from collections.abc import Iterator, Mapping, Sequence, Set
from pathlib import Path
from typing import IO, ClassVar, Protocol

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import BuildRecord, Installed, Package, PackageId, Project
from sbomfit.ecosystems.base.stores import Store
from sbomfit.model.purl import Purl
from sbomfit.programs import Binary


class Ecosystem(Protocol):
    """A package manager, with its files and its rules.

    Subclass it to get the defaults, and override what the ecosystem does differently. Any exception from a method
    that reads is reported as damaged metadata of that one file.
    """

    purl_type: ClassVar[str]

    # Names and versions

    namespace_is_in_name: ClassVar[bool] = False
    """The namespace tells packages apart, as an npm scope does. Otherwise it names only the distributor."""
    namespace_may_be_unknown: ClassVar[bool] = False
    """A package's own files may not show its namespace, as a jar without a pom does not show its group."""
    purl_needs_namespace: ClassVar[bool] = False
    namespace_is_group: ClassVar[bool] = False
    """The namespace is what SBOMs and advisories call a component's group."""
    namespace_is_distributor: ClassVar[bool] = False
    """The namespace of its purls names the distributor, as in `pkg:rpm/redhat/zlib`."""
    is_known_without_namespace: ClassVar[bool] = False
    """People call a package by its name alone. That is not so for npm, where `@types/node` is not `node`."""
    names_are_case_sensitive: ClassVar[bool] = False
    """Two names that differ only in their capitals may be two packages."""
    purl_normalizes_name: ClassVar[bool] = False
    """A purl may spell the name in another way than the package does, such as `-` for `_`."""
    default_qualifiers: ClassVar[Mapping[str, str]] = {}
    """What a purl means if it leaves these qualifiers out."""
    epoch_may_be_left_out: ClassVar[bool] = False
    """A version without an epoch means any epoch, and not 0."""
    version_class: ClassVar[str | None] = None
    """The class in `univers.versions` that orders its versions."""

    def display_name(self, package_id: PackageId) -> str:
        """Return the name that people know a package by."""
        return package_id.name

    def purl(self, package_id: PackageId, qualifiers: Mapping[str, str]) -> str:
        """Return the package URL."""
        from packageurl import PackageURL  # it is slow to import

        purl = PackageURL(
            package_id.ecosystem, package_id.namespace, package_id.name, package_id.version, dict(qualifiers)
        )
        return purl.to_string()

    def path_in_purl(self, purl: Purl) -> str | None:
        """Return a purl's namespace and name, joined by a slash. `None` if it names only a part of a package."""
        return None if purl.subpath else purl.full_name

    def name_key(self, name: str) -> str:
        """Return the one spelling of all names that mean the same package."""
        return name.lower()

    def version_key(self, version: str) -> str:
        """Return the one spelling of all versions that mean the same release."""
        return version

    def version_for_ordering(self, version: str) -> str:
        """Return a version in the form that `version_class` reads."""
        return version

    def names_in_advisories(self, purl: Purl) -> tuple[str, ...]:
        """Return the names that an advisory without purls may have for this package, besides the component's own."""
        return ()

    def is_other_build(self, package: Package, purl: Purl) -> bool:
        """Return whether a purl with the package's name and version means another build, as for another CPU."""
        return False

    def family_pattern(self, purl: Purl) -> str | None:
        """Return a pattern for the packages that share this one's origin, so that one question can cover them all."""
        return None

    # Packages, as archives and installed

    manifests: ClassVar[str | None] = None
    """A regular expression for the paths of the files that the readers below need. Licence files are kept anyway."""
    manifest_bytes: ClassVar[Mapping[str, int]] = {}
    """By the ending of a path: how much of a manifest is read, where that is more than usual."""
    suffixes: ClassVar[tuple[str, ...]] = ()
    """The endings of its package files. A file with one of them is reported if it is no archive."""
    extra_manifests: ClassVar[tuple[str, ...]] = ()
    """The endings of further files that are kept inside its own package files, since a manifest may name them."""
    metadata_folder: ClassVar[str | None] = None
    """A regular expression for the name of the folder with a package's own metadata."""
    embedded_sboms: ClassVar[str | None] = None
    """A regular expression for the paths of SBOMs in its package files."""
    holds_only_sources: ClassVar[bool] = False
    """Its package files hold source code, and nothing that is built."""
    installed: ClassVar[str | None] = None
    """A regular expression for the record of installed packages. Its group is the path that `read_installed` gets."""
    is_distribution: ClassVar[bool] = False
    """It installs an operating system. One database, made of all its `manifests`, records all packages."""
    checksum_algorithm: ClassVar[str | None] = None
    """The algorithm of `Installed.checksums`, if it is not SHA-256."""
    environment_files: ClassVar[tuple[str, ...]] = ()
    """Glob patterns, from a system's root, for the files that `read_installed` needs under `--environment`."""
    environment_license_files: ClassVar[tuple[str, ...]] = ()
    """The same for the files that give the licences. They are read only if a standard asks for those."""

    def read_package(self, filename: str, manifests: ManifestFiles) -> Package | None:
        """Return the package that an archive is, or `None` if it is none of this ecosystem."""
        return None

    def read_installed(self, record: str, manifests: ManifestFiles) -> list[Installed]:
        """Return the packages that are recorded at this path, which `installed` matched.

        Raises:
            PartlyRead: Only some of them can be read.
        """
        return []

    def is_runnable(self, manifests: ManifestFiles) -> bool:
        """Return whether an archive can be run as it is, like a jar with a main class."""
        return False

    def foreign_files(self, package: Package, filename: str, manifests: ManifestFiles) -> Mapping[str, Package | None]:
        """Return the paths of the files in a package's archive that are another project's work.

        Each comes with its library among the package's `built_in`, or with `None` if the library is unknown.
        """
        return {}

    def foreign_file_pattern(self, path: str) -> str | None:
        """Return a pattern for the files in an archive that are probably from the same library as this foreign one."""
        return None

    # Programs and bundles

    builds_programs: ClassVar[bool] = False
    """The `main` package of its build records is the source of the whole program, as a Go module or a crate is."""
    has_bundles: ClassVar[bool] = False
    """Its packages get built into bundles, which the methods below read."""
    names_binaries: ClassVar[bool] = False
    """A generator may read a component of this type from a binary's own version information."""

    def read_binary(self, binary: Binary) -> BuildRecord | None:
        """Return what a compiled program records of its build, or `None` if it has no record of this ecosystem."""
        return None

    def may_be_bundle(self, path: str) -> bool:
        """Return whether a script at this path may have packages of this ecosystem built in."""
        return False

    def looks_like_bundle(self, path: str, head: bytes) -> bool:
        """Return whether a script's first bytes show that a bundler wrote it. Without a record it is unexplained."""
        return False

    def read_bundle(self, file: IO[bytes]) -> tuple[Package, ...] | None:
        """Return the packages that a bundle names in its own text, or `None` if it does not name its sources."""
        return None

    def is_bundle_record(self, path: str) -> bool:
        """Return whether a file at this path may say what is in a bundle, as a source map does."""
        return False

    def condense(self, path: str, content: bytes) -> bytes:
        """Return the part of a bundle record that `read_bundle_record` needs. Only that is kept in memory."""
        return content

    def read_bundle_record(self, path: str, content: bytes) -> Iterator[tuple[str, tuple[Package, ...]]]:
        """Yield the filename of each bundle that a record describes, with its packages. Each has its `folder`."""
        yield from ()

    # Dependencies

    built_in_meets_dependency: ClassVar[bool] = False
    """A package that is built into a bundle meets a manifest's dependency on it."""

    def satisfies(self, version: str, version_range: str) -> bool:
        """Return whether a version is in a manifest's range. A range that cannot be evaluated has every version."""
        return True

    def loaded_copy(self, user_path: str, copy_paths: Sequence[str]) -> str | None:
        """Return which of several installed copies of a package the one at `user_path` loads, if a rule says so."""
        return None

    def minimum_version(self, version_range: str) -> str | None:
        """Return the lowest version that a manifest's range allows, if it names one."""
        return None

    def id_of_dependency(self, name: str) -> PackageId | None:
        """Return the id, without a version, of the package that a dependency names. `None` if that is unclear."""
        return None

    def file_of_dependency(self, name: str) -> str | None:
        """Return the absolute path of the program, or the filename of the library, that a dependency names.

        Return `None` if it names a package.
        """
        return None

    # Evidence and source folders

    project_file: ClassVar[str | None] = None
    """The manifest of a source folder, for messages."""
    often_serves_other_projects: ClassVar[bool] = False
    """Its manifest often serves only the tools or web pages of a project in another language."""

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        """Return the store that this folder is, or is an entry of. `names` are those of all that is in the folder."""
        return None

    def read_lock_file(self, path: Path) -> list[Package]:
        """Return the packages in a file, if its name is that of one of the ecosystem's lock files."""
        return []

    def local_caches(self) -> list[Path]:
        """Return where its tools keep packages for this user, by their own settings. The folders need not exist."""
        return []

    def is_identified_by_hash(self, filename: str) -> bool:
        """Return whether a file of this name is the very package that a store has under its hash, not a part of it."""
        return False

    def read_project(self, folder: Path) -> Project | None:
        """Return the project in a source folder, if that has this ecosystem's manifest. `sbomfit init` uses it."""
        return None

    def read_product(self, manifests: ManifestFiles) -> Package | None:
        """Return the product that a shipped folder is, if a manifest at its top, `manifests.base`, says so."""
        return None
