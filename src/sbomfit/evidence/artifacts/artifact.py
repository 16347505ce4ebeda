"""What was learned about one shipped file or installed package."""

import hashlib
from collections.abc import Iterator

from msgspec import Struct, field

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.package import Package
from sbomfit.evidence.programs.program import Program
from sbomfit.model.hashes import Hash


class Options(Struct, frozen=True):
    algorithms: tuple[str, ...]
    all_top_files: bool = True
    """In a folder, also the files that are neither executable nor archives."""
    all_members: bool = False
    """The same, inside archives and installed packages."""
    with_programs: bool = False
    with_classes: bool = True
    """Java classes in archives. They are most of the work, and of no use where contents are not listed."""
    is_delivery: bool = False
    """All that is there is shipped, even a `.git` folder."""
    database_algorithms: tuple[str, ...] = ()
    """Those by which a package database in the same folder records its files."""
    ignored: tuple[str, ...] = ()
    """The paths of files to pass over: the SBOM itself, and the other outputs of the run."""


class Traits(Struct, frozen=True):
    """BSI's three properties of a file, and how to open it if it is an archive that we can open."""

    executable: bool = False
    archive: bool = False
    structured: bool = False
    container: str | None = None


class OwnLicense(Struct, frozen=True):
    """What a file's header or folder says of its licence."""

    expression: str | None
    """`None` if it has terms of its own that were not recognised."""
    source: str
    copyright: str | None = None
    is_inferred: bool = False


class Artifact(Struct, eq=False):
    """A file; or, without `traits`, a package that is installed as loose files."""

    path: str
    """For people: `dist/app.tar.gz!/lib/libfoo.so`."""
    name: str
    """Its path within what holds it."""
    traits: Traits | None = None
    hashes: tuple[Hash, ...] = ()
    database_hashes: tuple[Hash, ...] = ()
    """By the weak algorithms of package databases. They are compared, and never written."""
    modified: str | None = None
    package: Package | None = None
    license: OwnLicense | None = None
    size: int = 0
    is_foreign: bool = False
    """It lies in a jar that it is not a part of."""
    library: int | None = None
    """If so, and if its library is known: the place of that in the jar's `built_in`."""
    taken_from: Package | None = None
    """The unshipped package that holds a file with the same hash."""
    altered_from: Package | None = None
    """The installed package that has a file at this path, but with another checksum."""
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
    contents: Contents | None = None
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

    @property
    def files_digest(self) -> str:
        """The SHA-256 of the `sha256sum` lines of its executable files and archives, by filename only, sorted."""
        code = (file for file in self.members if file.traits and (file.traits.executable or file.traits.archive))
        lines = sorted(f"{file.digest('SHA-256')}  {file.filename}\n" for file in code)
        return hashlib.sha256("".join(lines).encode()).hexdigest()

    @property
    def is_unopened(self) -> bool:
        """It is an archive, image or folder, and what it holds could not be listed, or not all of it."""
        is_plain_holder = self.is_open or (self.package is not None and not self.traits)
        return not self.all_members_known and (self.is_image or not is_plain_holder)

    def with_members(self) -> Iterator["Artifact"]:
        yield self
        for member in self.members:
            yield from member.with_members()
