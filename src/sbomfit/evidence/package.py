"""What a package's own metadata says, whatever its ecosystem."""

from msgspec import Struct, field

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

    @property
    def full_name(self) -> str:
        """The name that people know it by: with the npm scope, or the whole path of a Go module."""
        return f"{self.namespace}/{self.name}" if self.namespace and self.ecosystem in ("npm", "golang") else self.name

    @property
    def purl(self) -> str:
        from packageurl import PackageURL

        return PackageURL(self.ecosystem, self.namespace, self.name, self.version, self.qualifiers).to_string()


class Installed(Struct):
    name: str
    package: Package
    owned: list[str]
    """Paths of files, and with a final slash of whole folders."""
    checksums: dict[str, Hash] = {}
    """What the package database recorded, by path."""
