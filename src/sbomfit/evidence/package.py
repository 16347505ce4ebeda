"""What a package's own metadata says, whatever its ecosystem."""

from msgspec import Struct, field

from sbomfit.model.component import Link
from sbomfit.model.hashes import Hash
from sbomfit.model.party import Party
from sbomfit.model.sbom import CustomLicense


class Need(Struct, frozen=True):
    """One dependency that a manifest declares."""

    names: tuple[str, ...]
    """Any of them serves."""
    version_range: str | None = None
    conditional: bool = False
    """It holds only on some platforms."""
    extras: tuple[str, ...] = ()
    """The optional features that it asks of the needed package."""
    only_for: tuple[str, ...] = ()
    """It holds only if one of these optional features is asked for."""


class Package(Struct):
    """What a package's own metadata says."""

    ecosystem: str
    """Its purl type."""
    name: str
    version: str | None
    namespace: str | None = None
    qualifiers: dict[str, str] = field(default_factory=dict)
    creator: Party | None = None
    license: str | None = None
    license_source: str = "metadata"
    custom_licenses: tuple[CustomLicense, ...] = ()
    copyright: str | None = None
    homepage: str | None = None
    source_url: str | None = None
    needs: tuple[Need, ...] = ()
    lists_all_needs: bool = False
    provides: tuple[str, ...] = ()
    runtime: Need | None = None
    """The interpreter that it needs, by its command."""
    embedded_sboms: tuple[tuple[str, bytes], ...] = ()
    documents_in: str | None = None
    """The package that ships this one's licence, where there is only a link to it."""
    downloads: tuple[Link, ...] = ()
    """Where a lock file got it, with the hashes of those files."""
    manifest: bytes | None = None
    """Its own manifest, where that inherits values from another."""
    is_published: bool = True
    """False for code from a local folder or from git, which the purl of that name and version would not identify."""
    folder: str | None = None
    """Where it lay during the build, as in `node_modules/a/node_modules/b`."""
    built_in: tuple["Package", ...] = ()
    """The libraries that are shaded into it."""
    creator_is_organization: bool = False
    """The metadata names the creator as the vendor or organisation, and not as one of the authors."""
    inferred: set[str] = field(default_factory=set)
    """Of `license` and `creator`, those that follow from a rule and are not stated."""
    license_hint: str | None = None
    """What its files suggest, where they do not settle the licence."""
    taken_from: dict[str, str] = field(default_factory=dict)
    """For each field that comes from unshipped evidence, the place."""

    @property
    def full_name(self) -> str:
        """The name that people know it by: with the npm scope, or the whole path of a Go module."""
        return f"{self.namespace}/{self.name}" if self.namespace and self.ecosystem in ("npm", "golang") else self.name

    @property
    def purl(self) -> str:
        from packageurl import PackageURL

        purl = PackageURL(self.ecosystem, self.namespace, self.name, self.version, self.qualifiers).to_string()
        if self.ecosystem == "npm":  # the library lowers the case, but old names with capitals are other packages
            folder, _, rest = purl.rpartition("/")
            return f"{folder}/{rest.replace(self.name.lower(), self.name, 1)}"
        return purl


class Installed(Struct):
    name: str
    package: Package
    owned: list[str]
    """Paths of files, and with a final slash of whole folders."""
    checksums: dict[str, Hash] = {}
    """What the package database recorded, by path."""
    may_be_absent: bool = False
    """The record also lists packages that are not shipped, so this one counts only if one of its files is there."""


class Project(Struct, frozen=True):
    """A source folder, as its manifest describes it."""

    manifest: str
    package: Package
    build: str
    """The usual command that puts what is shipped at `shipped`."""
    shipped: str
    evidence: tuple[str, ...] = ("--local-caches",)
    """The options that lead `fix` and `create` to the licences of its dependencies."""
