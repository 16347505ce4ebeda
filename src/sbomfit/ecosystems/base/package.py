"""The types that hold a package's metadata, in the same form for every ecosystem."""

from collections.abc import Mapping

from msgspec import Struct

from sbomfit.model.component import Link
from sbomfit.model.hashes import Hash
from sbomfit.model.party import Party
from sbomfit.model.sbom import CustomLicense

GENERIC = "generic"
"""The ecosystem of a package that belongs to no package manager."""


class PackageId(Struct, frozen=True):
    """Which package, in which version, as its ecosystem spells it.

    Two ids can be spelt differently and still mean one package. `sbomfit.identity` compares and names them.
    """

    ecosystem: str
    """The purl type, such as `npm`."""
    namespace: str | None
    name: str
    version: str | None


class Creator(Struct, frozen=True):
    """Who made a package."""

    party: Party
    is_organization: bool = False
    """Whether the metadata names the creator as the vendor or organisation, rather than as an author."""
    is_inferred: bool = False
    """Whether the creator was guessed rather than stated, for example from the project's web page."""
    is_stand_in: bool = False
    """Whether the party only built the package, and is named for lack of the project's own makers."""


class Licensing(Struct, frozen=True):
    """What is known of a package's licence."""

    expression: str | None = None
    """An SPDX expression, or `None` if the licence could not be settled."""
    source: str = "metadata"
    """Where in the package the licence was found, for the repair report."""
    is_from_text: bool = False
    """Whether the licence was recognised from its text. Texts do not show if several licences are alternatives."""
    is_inferred: bool = False
    """Whether the licence was deduced, for example from a parent pom, rather than stated for this package."""
    hint: str | None = None
    """What the package's files suggest, for a person to confirm."""
    custom_licenses: tuple[CustomLicense, ...] = ()
    """The definition of each `LicenseRef-` in the expression."""
    of_files: tuple[tuple[str, str | None], ...] = ()
    """The filename of each file that is known to have other terms, with their expression if that is known too."""


class LicenseFile(Struct, frozen=True):
    """A licence or NOTICE file of a package, for the notices."""

    path: str
    content: bytes | None
    """`None` for a file that another one refers to, and that is not available."""


class Dependency(Struct, frozen=True):
    """One dependency that a manifest declares."""

    names: tuple[str, ...]
    """The names of alternative packages, any one of which satisfies the dependency. Usually there is one name."""
    version_range: str | None = None
    is_conditional: bool = False
    """Whether the dependency may not apply, because it is optional or only for some platforms."""
    extras: tuple[str, ...] = ()
    """The extras (optional features) requested from the needed package, such as `socks` in `requests[socks]`."""
    only_for_extras: tuple[str, ...] = ()
    """If not empty, the dependency applies only when one of these extras of the declaring package is requested."""
    is_published: bool = True
    """False if the dependency is on a local folder or on git, and so not on the registry's package of that name."""
    ecosystem: str | None = None
    """The purl type of the needed package, if that is not the declaring package's."""


class Runtime(Struct, frozen=True):
    """The interpreter that a package needs."""

    command: str
    version_range: str | None = None


class Package(Struct, frozen=True, eq=False):
    """A package, with all that its metadata says."""

    id: PackageId
    qualifiers: Mapping[str, str] = {}
    """The qualifiers of the package's purl, such as `arch`."""
    is_published: bool = True
    """False for code from a local folder or git, which gets no purl: a purl would refer to a registry's package."""
    cpe: str | None = None
    """The CPE that the package's own metadata states."""

    creator: Creator | None = None
    licensing: Licensing = Licensing()
    copyright: str | None = None
    license_files: tuple[LicenseFile, ...] = ()
    homepage: str | None = None
    source_url: str | None = None
    downloads: tuple[Link, ...] = ()
    """The download URLs and hashes that a lock file gives for the package."""

    dependencies: tuple[Dependency, ...] = ()
    lists_all_dependencies: bool = False
    provides: tuple[str, ...] = ()
    """Other names by which a dependency can refer to the package, such as Debian's virtual packages."""
    runtime: Runtime | None = None

    built_in: tuple["Package", ...] = ()
    """The libraries that are built into the package, as in a shaded jar."""
    embedded_sboms: tuple[tuple[str, bytes], ...] = ()
    """The path and content of each SBOM that is shipped inside the package."""

    other_records: tuple["Package", ...] = ()
    """The same files as another package manager records them, such as conda's record of a Python package."""
    documents_in: str | None = None
    """The name of another package, if this package's copyright file is only a symbolic link into that package."""
    manifest: bytes | None = None
    """The package's own pom, kept so that inherited values can be resolved from a parent pom in `--evidence`."""
    folder: str | None = None
    """The folder where the package was installed during the build, such as `node_modules/a/node_modules/b`."""
    project_folder: str | None = None
    """The folder that `folder` is in, such as a workspace. It is relative to the file that names the package."""
    found_in: str | None = None
    """The `--evidence` file that describes the package, if the package was not read from a shipped file."""


class Installed(Struct, frozen=True):
    """A package that is installed as loose files, as its database or its metadata folder records it."""

    name: str
    """A path that identifies the installed package, such as its `.dist-info` folder or `var/lib/dpkg/status/bash`."""
    package: Package
    owned: tuple[str, ...]
    """The paths of the package's files. A path that ends with a slash means a whole folder."""
    checksums: Mapping[str, Hash] = {}
    """The recorded checksum of each file, by its path."""
    may_be_absent: bool = False
    """Whether the package counts only if one of its files is shipped. A `.deps.json` also lists unshipped packages."""
    is_copy: bool = False
    """Whether the package is another package's private copy, which no third package can load."""
    system_root: str | None = None
    """For a Linux distribution's package, the root folder of the system.

    Duplicate entries under one root are merged.
    """


class BuildRecord(Struct, frozen=True):
    """The build metadata inside a program or JavaScript bundle, such as Go's build info."""

    main: Package | None = None
    """The program itself: its main Go module or Rust crate, or the product in its version resource."""
    libraries: tuple[Package, ...] = ()
    """The packages that are linked or bundled into the program."""
    doubts: tuple[str, ...] = ()
    """Warnings for the user if `libraries` is incomplete or inexact, for example after the program was stripped."""
    is_partial: bool = False
    """Whether a bundle has code whose source the record does not name. The record then does not explain the bundle."""
    link: str | None = None
    """The path or URL of the file that lists a bundle's sources, such as its source map."""
    main_folder: str | None = None
    """The folder within `main` that the program was built from, such as `cmd/meter`. Empty for the top folder."""


class Project(Struct, frozen=True):
    """The user's source project as its manifest describes it, with the commands that `sbomfit init` suggests."""

    manifest: str
    package: Package
    build: str
    """The usual command that builds the project into the path `shipped`."""
    shipped: str
    evidence: tuple[str, ...] = ("--local-caches",)
    """The command-line options with which `fix` and `create` find the licences of the project's dependencies."""
