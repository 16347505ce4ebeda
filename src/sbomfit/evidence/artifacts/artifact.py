"""What was learned about one shipped file or installed package."""

import posixpath
from collections.abc import Iterator

from msgspec import Struct, field

from sbomfit.model.hashes import Hash
from sbomfit.model.party import Party
from sbomfit.model.sbom import CustomLicense


class Options(Struct, frozen=True):
    algorithms: tuple[str, ...]
    all_top_files: bool = True
    """In a folder, also the files that are neither executable nor archives."""
    all_members: bool = False
    """The same, inside archives and installed packages."""
    with_programs: bool = False
    is_delivery: bool = False
    """All that is there is shipped, even a `.git` folder."""
    ignored: str | None = None
    """The path of a file to pass over: the SBOM itself."""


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


class Program(Struct):
    """What an executable file needs."""

    interpreter: str | None = None
    platform: str | None = None
    """For a binary: it can use only libraries of the same."""
    soname: str | None = None
    libraries: tuple[str, ...] = ()
    symbol_versions: tuple[str, ...] = ()
    """Such as `GLIBC_2.34`."""
    modules: tuple[Package, ...] = ()
    """Those that are linked into it."""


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
    damaged: bool = False
    program: Program | None = None
    links: dict[str, str] = field(default_factory=dict)
    """The symbolic links inside, each with the name that it leads to in the end."""
    is_image: bool = False
    hidden_in_layer: int = 0
    """The number of the image's layer that holds it, if a later one hides it."""
    contents: "Contents | None" = None
    """Kept only for what may be a layer of an image."""

    @property
    def is_open(self) -> bool:
        return bool(self.traits and self.traits.container and not self.damaged)

    def files(self) -> list["Artifact"]:
        """The files directly inside, whether or not an installed package owns them."""
        return [file for member in self.members for file in ([member] if member.traits else member.members)]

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
    names: list[str] = field(default_factory=list)
    """Of all files and links in an archive."""
    base: str = ""
    """What every path begins with, and so where an absolute link starts."""

    def resolve(self, path: str) -> str:
        """Follow the symbolic links in a path, among these contents only."""
        done, pending, hops = "", path.split("/")[::-1], 0
        while pending and hops < 40:
            done = posixpath.normpath(f"/{done}/{pending.pop()}").lstrip("/")
            if (target := self.links.get(done)) is not None:
                done, hops = self.base if target.startswith("/") else posixpath.dirname(done), hops + 1
                pending += target.split("/")[::-1]
        return done

    def text(self, path: str) -> str:
        data = self.files.get(path, b"")
        try:
            return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        except UnicodeDecodeError:
            return data.decode("latin-1")
