"""What was learned about one shipped file or installed package."""

from collections.abc import Iterator

from msgspec import Struct, field

from sbomfit.model.hashes import Hash
from sbomfit.model.party import Party
from sbomfit.model.sbom import CustomLicense


class Traits(Struct, frozen=True):
    """BSI's three properties of a file, and how to open it if it is an archive that we can open."""

    executable: bool = False
    archive: bool = False
    structured: bool = False
    container: str | None = None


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
    documents_in: str | None = None
    """The package that ships this one's licence, where there is only a link to it."""

    @property
    def purl(self) -> str:
        from packageurl import PackageURL

        return PackageURL(self.ecosystem, self.namespace, self.name, self.version, self.qualifiers).to_string()


class Artifact(Struct, eq=False):
    """A file; or, without `traits`, a package that is installed as loose files."""

    path: str
    """For people: `dist/app.tar.gz!/lib/libfoo.so`."""
    name: str
    """Its path within what holds it."""
    traits: Traits | None = None
    hashes: tuple[Hash, ...] = ()
    modified: str | None = None
    package: Package | None = None
    members: list["Artifact"] = field(default_factory=list)
    """The executable files, archives and installed packages directly inside."""
    all_members_known: bool = True

    @property
    def filename(self) -> str:
        return self.name.rpartition("/")[2]

    def digest(self, algorithm: str) -> str | None:
        return next((found.value for found in self.hashes if found.algorithm == algorithm), None)

    def with_members(self) -> Iterator["Artifact"]:
        yield self
        for member in self.members:
            yield from member.with_members()


class Contents(Struct):
    """What is kept of an archive or folder for the package readers: its manifests and licence files, by path."""

    files: dict[str, bytes] = field(default_factory=dict)
    links: dict[str, str] = field(default_factory=dict)

    def text(self, path: str) -> str:
        data = self.files.get(path, b"")
        try:
            return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        except UnicodeDecodeError:
            return data.decode("latin-1")


class Damaged(Exception):
    """An artifact cannot be read to its end, or exceeds a limit."""
