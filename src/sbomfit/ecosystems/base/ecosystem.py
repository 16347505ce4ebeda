"""What sbomfit has to know about an ecosystem. Each module in `ecosystems` has one class with this interface."""

from collections.abc import Iterator, Mapping, Sequence, Set
from pathlib import Path
from typing import IO, ClassVar, Protocol

from sbomfit.ecosystems.base.copies import Copy, PackageFiles
from sbomfit.ecosystems.base.imports import Language
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import BuildRecord, Installed, Package, PackageId, Project
from sbomfit.ecosystems.base.releases import Distribution
from sbomfit.ecosystems.base.stores import Store
from sbomfit.ecosystems.base.version_order import SortKey
from sbomfit.model.purl import Purl
from sbomfit.programs import Binary


class Ecosystem(Protocol):
    """A package ecosystem, such as npm: how its packages are named and versioned, and how its files are read.

    Subclass `Ecosystem` to get the defaults, and override what differs. Any exception from a `read_` method is reported
    as damaged metadata in the file that was being read.
    """

    purl_type: ClassVar[str]

    # Names and versions

    namespace_is_in_name: ClassVar[bool] = False
    """Whether the purl namespace is part of a package's name, as an npm scope is, and not just a distributor."""
    namespace_may_be_unknown: ClassVar[bool] = False
    """A package's own files may not show its namespace, as a jar without a pom does not show its group."""
    version_may_be_missing: ClassVar[bool] = False
    """A sound package file may state no version, as a jar without a pom or a manifest does."""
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
    """The value that each purl qualifier has when it is omitted, such as `type=jar` for Maven."""
    epoch_may_be_left_out: ClassVar[bool] = False
    """A version without an epoch means any epoch, and not 0."""
    osv_name: ClassVar[str | None] = None
    """The ecosystem's name in OSV records, such as `crates.io`. A distribution's packages have `distributions`."""
    distributions: ClassVar[tuple[Distribution, ...]] = ()
    """The Linux distributions that use this kind of package and publish OSV records."""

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
        """Return `namespace/name` from `purl`, or `None` if the purl has a subpath and so names part of a package."""
        return None if purl.subpath else purl.full_name

    def name_key(self, name: str) -> str:
        """Normalize a package `name` for comparison, so that all spellings of one package are equal."""
        return name.lower()

    def version_key(self, version: str) -> str:
        """Normalize `version` for comparison, so that all spellings of one release are equal."""
        return version

    def sort_key(self, version: str) -> SortKey | None:
        """Return a key that orders versions as the package manager does, or `None` if it has no place for `version`."""
        return None

    def is_valid_version(self, version: str) -> bool:
        """Return whether the package manager accepts `version`."""
        return self.sort_key(version) is not None

    def version_to_compare(self, version: str, bound: str) -> str:
        """Return the part of a package's `version` that counts when it is compared with the `bound` of a range."""
        return version

    def names_in_advisories(self, purl: Purl) -> tuple[str, ...]:
        """Return other names that a security advisory may use for the package `purl`, such as `group:artifact`."""
        return ()

    def name_in_osv(self, purl: Purl) -> str | None:
        """Return the name of the package `purl` in OSV records, or `None` if the purl lacks a part of that name."""
        return purl.full_name if self.namespace_is_in_name else purl.name

    def release_in_version(self, version: str) -> str | None:
        """Return the distribution's major release if a package's version shows it, as `1.4-2.el9` does."""
        return None

    def is_other_build(self, package: Package, purl: Purl) -> bool:
        """Return whether `purl` names another build of the same version of `package`, such as for another CPU."""
        return False

    def family_pattern(self, purl: Purl) -> str | None:
        """Return a purl pattern for the packages with the same origin as `purl`, such as one npm scope, or `None`.

        The facts template uses the pattern to ask one question for all those packages.
        """
        return None

    # Packages, as archives and installed

    manifests: ClassVar[str | None] = None
    """A regular expression for the paths of the files that the `read_` methods need, apart from licence files."""
    manifest_bytes: ClassVar[Mapping[str, int]] = {}
    """Higher size limits for large manifests, such as a package database, keyed by the suffix of the path."""
    suffixes: ClassVar[tuple[str, ...]] = ()
    """The extensions of package files, such as `.whl`. Such a file is reported if it is not a valid archive."""
    extra_manifests: ClassVar[tuple[str, ...]] = ()
    """The extensions of other files to keep from a package file, because the manifest may name one as its licence."""
    metadata_folder: ClassVar[str | None] = None
    """A regular expression for the name of the folder with a package's own metadata."""
    packages_folders: ClassVar[tuple[str, ...]] = ()
    """The names of the folders that packages are installed in. A licence file above such a folder is not theirs."""
    embedded_sboms: ClassVar[str | None] = None
    """A regular expression for the paths of SBOMs inside a package file."""
    holds_only_sources: ClassVar[bool] = False
    """Whether package files contain only source code, as a `.crate` does."""
    installed: ClassVar[str | None] = None
    """A regular expression for the path of a file that lists installed packages, such as dpkg's `status`.

    The first capture group is the path that is passed to `read_installed`.
    """
    is_distribution: ClassVar[bool] = False
    """Whether this is a Linux distribution's package manager, whose `manifests` form one database of all packages."""
    wraps_other_packages: ClassVar[bool] = False
    """Whether its packages install those of other ecosystems, with their metadata, as conda does with Python's."""
    may_be_wrapped_by_distribution: ClassVar[bool] = False
    """Whether a package whose record a distribution installed is merged with, or listed in, the distribution's."""
    checksum_algorithm: ClassVar[str | None] = None
    """The algorithm of `Installed.checksums`, if it is not SHA-256."""
    environment_files: ClassVar[tuple[str, ...]] = ()
    """Glob patterns, from a system's root, for the files that `read_installed` needs under `--environment`."""
    environment_license_files: ClassVar[tuple[str, ...]] = ()
    """Glob patterns for the licence files under `--environment`, read only if a standard asks for licences."""

    def read_package(self, filename: str, manifests: ManifestFiles) -> Package | None:
        """Return the package that the archive `filename` holds, or `None` if it is not a package of this ecosystem."""
        return None

    def read_installed(self, record: str, manifests: ManifestFiles) -> list[Installed]:
        """Return the installed packages listed at `record`, the database or metadata path that `installed` matched.

        Raises:
            PartlyRead: Only some of the packages can be read.
        """
        return []

    def linked_records(self, manifests: ManifestFiles) -> Iterator[str]:
        """Yield further paths for `read_installed`: those of packages that are installed as a symbolic link."""
        yield from ()

    def source_of(self, path: str) -> str | None:
        """Return the path of the source file that the file at `path` was compiled from on installation, or `None`."""
        return None

    def is_runnable(self, manifests: ManifestFiles) -> bool:
        """Return whether an archive can be run as it is, like a jar with a main class."""
        return False

    def banner_in(self, path: str, head: bytes) -> str | None:
        """Return the comment in `head` with which a script names its project, for `PackageFiles.banners`, or `None`."""
        return None

    def copies_in(self, files: PackageFiles) -> Iterator[Copy]:
        """Yield the code of this ecosystem that was copied in among `files`, such as what a `vendor.txt` names.

        This is called for every shipped package of any ecosystem, since a deb can carry a Java runtime. So look up
        paths from `files.folders`, and do not search all of `files.manifests`.
        """
        yield from ()

    def foreign_files(self, package: Package, filename: str, manifests: ManifestFiles) -> Mapping[str, Package | None]:
        """Return the files in the archive of `package` that come from other projects, such as shaded classes.

        Each path maps to its library in `package.built_in`, or to `None` if the library is unknown.
        """
        return {}

    def foreign_file_pattern(self, path: str) -> str | None:
        """Return a glob pattern for the files that probably come from the same library as the shaded file at `path`."""
        return None

    # Programs and bundles

    builds_programs: ClassVar[bool] = False
    """Whether `BuildRecord.main` is the source of the whole program, as a Go module or a Rust crate is."""
    has_bundles: ClassVar[bool] = False
    """Whether packages get built into bundles, as npm packages are by webpack."""
    names_binaries: ClassVar[bool] = False
    """Whether SBOM generators use this purl type for components found in a binary's version information."""
    may_name_c_library: ClassVar[bool] = False
    """Whether an SBOM may use this purl type for a C library that the build took from somewhere else."""

    def read_binary(self, binary: Binary) -> BuildRecord | None:
        """Return this ecosystem's build metadata in `binary`, such as Go's module list, or `None` if there is none."""
        return None

    def may_be_bundle(self, path: str) -> bool:
        """Return whether a script at this path may have packages of this ecosystem built in."""
        return False

    def looks_like_bundle(self, path: str, head: bytes) -> bool:
        """Return whether `head`, the start of the script at `path`, shows that a bundler wrote the script.

        Such a script is reported as unexplained unless a source map or the like names its packages.
        """
        return False

    def bundles_only_others(self, path: str, head: bytes) -> bool:
        """Return whether `head`, the start of the script at `path`, was bundled from other packages' sources alone."""
        return False

    def read_bundle(self, file: IO[bytes]) -> BuildRecord | None:
        """Return the packages and the source map that a bundle names in its own text, or `None` if it names neither."""
        return None

    def is_bundle_record(self, path: str, head: bytes) -> bool:
        """Return whether a file that begins with `head` may say what is in a bundle, as a source map does."""
        return False

    def condense(self, path: str, content: bytes) -> bytes:
        """Reduce the `content` of a source map or similar file to what `read_bundle_record` needs, to save memory."""
        return content

    def read_bundle_record(self, path: str, content: bytes) -> Iterator[tuple[str, tuple[Package, ...]]]:
        """Yield the path and packages of each bundle that a source map or similar file describes.

        The path starts from that file's folder. Each package's `folder` is where it lay during the build.
        """
        yield from ()

    # Dependencies

    language: ClassVar[Language | None] = None
    """Reads and resolves the imports of this ecosystem's scripts, for `--read-imports`."""
    substitute_type: ClassVar[str | None] = None
    """The purl type whose package of the same name meets a dependency, if none of this ecosystem is there."""
    built_in_meets_dependency: ClassVar[bool] = False
    """A package that is built into a bundle meets a manifest's dependency on it."""

    def satisfies(self, version: str, version_range: str) -> bool | None:
        """Return whether `version` is in `version_range`, or `None` if the range cannot be evaluated."""
        return None

    def loaded_copy(self, user_path: str, copy_paths: Sequence[str]) -> str | None:
        """Return which installed copy among `copy_paths` the package at `user_path` loads, or `None` if unknown."""
        return None

    def minimum_version(self, version_range: str) -> str | None:
        """Return the lowest version that a manifest's range allows, if it names one."""
        return None

    def id_of_dependency(self, name: str) -> PackageId | None:
        """Return the id, without a version, of the package that a dependency names. `None` if that is unclear."""
        return None

    def file_of_dependency(self, name: str) -> str | None:
        """Return the program path or library filename that the dependency `name` refers to, such as `/bin/sh`.

        Return `None` if `name` refers to a package.
        """
        return None

    # Evidence and source folders

    project_file: ClassVar[str | None] = None
    """The filename of a source project's manifest, such as `go.mod`, for use in messages."""
    project_rank: ClassVar[int] = 0
    """Of several projects in a folder, `init` takes the lowest rank. A `package.json` often only sets up tools."""
    ships_loose_libraries: ClassVar[bool] = False
    """Whether products ship its shared libraries without metadata, so that a file's hash has to show the package."""

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        """Return the package cache or vendor folder that `folder` is or belongs to, or `None`.

        `names` are the names of the files and subfolders in `folder`.
        """
        return None

    def store_in_file(self, path: Path, head: bytes) -> Store | None:
        """Return the record of a build that the JSON file at `path` is, such as Conan's graph, or `None`.

        `head` is the start of the file.
        """
        return None

    def read_lock_file(self, path: Path) -> list[Package]:
        """Return the packages in the lock file at `path`, or `[]` if the filename is not a lock file's."""
        return []

    def local_caches(self) -> list[Path]:
        """Return the folders of the current user's package caches, such as `~/.m2/repository`. They need not exist."""
        return []

    def is_identified_by_hash(self, filename: str) -> bool:
        """Return whether a file named `filename` is a whole package that a cache can identify by hash, as a jar is.

        That is not so for a file that is only part of a package, such as a DLL from a NuGet package.
        """
        return False

    def read_project(self, folder: Path) -> Project | None:
        """Return the source project in `folder` for `sbomfit init`, or `None` without this ecosystem's manifest."""
        return None

    def read_product(self, manifests: ManifestFiles) -> Package | None:
        """Return the product that a manifest at the top of the shipped folder `manifests.base` describes, or `None`."""
        return None
