"""What a package's own metadata says, whatever its ecosystem."""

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
    """Its purl type."""
    namespace: str | None
    name: str
    version: str | None


class Creator(Struct, frozen=True):
    """Who made a package."""

    party: Party
    is_organization: bool = False
    """The metadata names it as the vendor or organisation, and not as one of the authors."""
    is_inferred: bool = False
    """It follows from a rule, such as "the project's web page stands for its creator"."""


class Licensing(Struct, frozen=True):
    """What is known of a package's licence."""

    expression: str | None = None
    """An SPDX expression, or `None` if the licence could not be settled."""
    source: str = "metadata"
    """Which part of the package says so, for the report."""
    is_from_text: bool = False
    """It was recognised in a licence text. Such a text does not show whether there is a choice."""
    is_inferred: bool = False
    """It follows from a rule, and is not stated of this package."""
    hint: str | None = None
    """What the package's files suggest, for a person to confirm."""
    custom_licenses: tuple[CustomLicense, ...] = ()
    """The definition of each `LicenseRef-` in the expression."""


class Dependency(Struct, frozen=True):
    """One dependency that a manifest declares, on a package of the same ecosystem."""

    names: tuple[str, ...]
    """The alternatives. Any one of them meets the dependency."""
    version_range: str | None = None
    is_conditional: bool = False
    """It applies only on some platforms."""
    extras: tuple[str, ...] = ()
    """The optional features that it asks of the other package."""
    only_for_extras: tuple[str, ...] = ()
    """It applies only if some package asks for one of these optional features."""


class Runtime(Struct, frozen=True):
    """The interpreter that a package needs."""

    command: str
    version_range: str | None = None


class Package(Struct, frozen=True, eq=False):
    """A package, with all that its metadata says."""

    id: PackageId
    qualifiers: Mapping[str, str] = {}
    """The qualifiers of its purl."""
    is_published: bool = True
    """False for code from a local folder or from git. The purl of that name and version would mean other code."""

    creator: Creator | None = None
    licensing: Licensing = Licensing()
    copyright: str | None = None
    homepage: str | None = None
    source_url: str | None = None
    downloads: tuple[Link, ...] = ()
    """Where a lock file got it, with the hashes of those files."""

    dependencies: tuple[Dependency, ...] = ()
    lists_all_dependencies: bool = False
    provides: tuple[str, ...] = ()
    """The other names under which a dependency can ask for it."""
    runtime: Runtime | None = None

    built_in: tuple["Package", ...] = ()
    """The libraries that are built into it, as into a shaded jar."""
    embedded_sboms: tuple[tuple[str, bytes], ...] = ()
    """The path and content of each SBOM in it."""

    documents_in: str | None = None
    """The name of the package that ships this one's licence, where this one has only a link to it."""
    manifest: bytes | None = None
    """Its own manifest, where that inherits values from another one that the evidence may have."""
    folder: str | None = None
    """Where it lay during the build, as in `node_modules/a/node_modules/b`."""
    found_in: str | None = None
    """The file of the evidence that describes it, if it was not read from a shipped file."""


class Installed(Struct, frozen=True):
    """A package that is installed as loose files, as its database or its metadata folder records it."""

    name: str
    """The path of that record."""
    package: Package
    owned: tuple[str, ...]
    """The paths of its files. A path that ends with a slash stands for a whole folder."""
    checksums: Mapping[str, Hash] = {}
    """The recorded checksum of each file, by its path."""
    may_be_absent: bool = False
    """The record also lists packages that are not shipped. This one counts only if one of its files is there."""
    system_root: str | None = None
    """For a distribution's package, the root of its system. There it is one package, however many records have it."""


class BuildRecord(Struct, frozen=True):
    """What a program or a bundle says that it was built from."""

    main: Package | None = None
    """What it says of itself: its main module or crate, or its version resource."""
    libraries: tuple[Package, ...] = ()
    """The packages that are linked or bundled into it."""
    doubts: tuple[str, ...] = ()
    """Warnings for the user, where the list of libraries is not what it seems."""


class Project(Struct, frozen=True):
    """A source folder, as its manifest describes it."""

    manifest: str
    package: Package
    build: str
    """The usual command that puts what is shipped at `shipped`."""
    shipped: str
    evidence: tuple[str, ...] = ("--local-caches",)
    """The options that lead `fix` and `create` to the licences of its dependencies."""
