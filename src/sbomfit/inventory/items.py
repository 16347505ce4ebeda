"""The things that a delivery consists of: files, folders and installed packages."""

from collections.abc import Iterator, Mapping, Sequence
from enum import Enum, auto

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import BuildRecord, LicenseFile, Package
from sbomfit.filesystems.payload import Payload
from sbomfit.model.hashes import Hash
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.programs import Program
from sbomfit.programs.version_strings import VersionString

UNPACKED_SUFFIX = ".unpacked"
"""The suffix of the folder with the files left out of an asar archive: `app.asar.unpacked` for `app.asar`."""


class Traits(Struct, frozen=True):
    """Whether a file is executable, an archive and structured (as BSI TR-03183-2 asks), and how to open it."""

    executable: bool = False
    archive: bool = False
    structured: bool = False
    archive_format: str | None = None
    """A key of `filesystems.archives.ARCHIVES`, if the file is an archive that sbomfit can open."""
    unopened_reason: str | None = None
    """For an archive that is recognised but not opened: what it is, and how to get at its contents."""
    payload: Payload | None = None
    """The byte range of an archive embedded in the file. In a compressed file, offsets count decompressed bytes."""


class Content(Enum):
    """The type of a file's content, which decides whether the file may hide unlisted code.

    A compressed file is classified by its decompressed content.
    """

    DATA = auto()
    """Text, or a known kind of binary file that holds no code."""
    SCRIPT = auto()
    """Code that no other code is built into: a plain script, or the bytecode of one."""
    BUNDLE = auto()
    """A script that a bundler or a minifier wrote."""
    PROGRAM = auto()
    """A compiled program, library or firmware. It may carry an archive too."""
    ARCHIVE = auto()
    UNKNOWN = auto()
    """A binary file whose format is not recognised."""


class OwnLicense(Struct, frozen=True):
    """The licence of a single file, from the file's header or from a licence file in a folder above the file."""

    expression: str | None
    """`None` if the file has terms of its own that were not recognised."""
    source: str
    copyright: str | None = None
    is_inferred: bool = False
    is_of_other_project: bool = False
    """Whether the header says that the file was copied from elsewhere."""
    is_from_source: bool = False
    """Whether the file was compiled, as bytecode is, and the licence is from the header of its source."""
    license_files: tuple[LicenseFile, ...] = ()


class Item(Struct, frozen=True, eq=False):
    """A shipped file, folder or installed package, which can become an SBOM component. Compared by identity."""

    path: str
    """The full path of the item, for messages: `dist/app.tar.gz!/lib/libfoo.so`."""
    name: str
    """The item's path within the nearest scanned archive or folder. For a folder, the folder's name comes first."""

    @property
    def filename(self) -> str:
        return self.name.rpartition("/")[2]

    @property
    def is_whole(self) -> bool:
        """Whether the contents of the item are completely known."""
        return True

    @property
    def is_unopened(self) -> bool:
        """Whether the item is an archive, image or folder that could not be read, or only in part."""
        return not self.is_whole

    def provenance(self, part: str = "") -> Provenance:
        """Return the provenance of a value that was read from this item, or from the named part of it."""
        detail = f"{self.path}: {part}" if part else self.path
        return Provenance(Source.ARTIFACT, detail)


class ShippedFile(Item, frozen=True, eq=False):
    """A shipped file, on disk or inside an archive, with all that was learnt by reading the file."""

    size: int
    modified: str | None
    hashes: tuple[Hash, ...]
    database_hashes: tuple[Hash, ...] = ()
    """Weak hashes, such as MD5, for comparing the file with the checksums in package databases."""
    traits: Traits = Traits()
    content: Content = Content.DATA
    header_license: OwnLicense | None = None
    header_families: frozenset[str] = frozenset()
    """The families of the licences whose text or notice is at the top of a script, such as `BSD`."""
    banner: str | None = None
    """The comment at the top of a script, if it speaks of a copyright or licence."""
    bundles_only_others: bool = False
    """Whether a bundler's comments at the start of a script name only the sources of other packages."""
    copyright_notices: tuple[str, ...] = ()
    """The notices among the strings of a WebAssembly module."""
    program: Program | None = None
    build_record: BuildRecord | None = None
    image_digest: str | None = None
    """For a firmware image, such as a `.hex` file: the hash that ties it to the ELF file that it was made from."""
    version_strings: tuple[VersionString, ...] = ()
    """For a compiled program: the texts in it that look like a library's name and version."""
    compressed_source: bytes | None = None
    """With `--read-imports`: the content of a script or a `package.json`. `scan.sources.source_of` unpacks it."""
    tree: "FileTree | None" = None
    """The contents of the file, if it is an archive that was opened."""
    unread_reason: str | None = None
    """Why its contents were skipped, if it is damaged or over a limit."""
    hidden_in_layer: int | None = None
    """The number of the container image layer that holds the file, if a later layer replaces or deletes the file."""
    is_unpacked: bool = False
    """Whether an asar archive lists the file but stores it in the `.unpacked` folder, outside the archive's hash."""

    @property
    def is_executable_or_archive(self) -> bool:
        return self.traits.executable or self.traits.archive

    @property
    def is_asar(self) -> bool:
        """Whether the file is an Electron application's asar archive, which is run without being extracted."""
        return self.traits.archive_format == "asar"

    @property
    def is_whole(self) -> bool:
        if self.tree:
            return self.tree.is_whole
        return not self.traits.archive and self.unread_reason is None

    @property
    def main_package(self) -> Package | None:
        """The package that a program names as its own: its Go main module, Rust crate or Windows version resource."""
        return self.build_record.main if self.build_record else None

    def digest(self, algorithm: str) -> str | None:
        """Return the file's hash by `algorithm`, such as `SHA-256`, or `None` if that hash was not computed."""
        for file_hash in self.hashes:
            if file_hash.algorithm == algorithm:
                return file_hash.value
        return None


class Layer(Struct, frozen=True):
    """One layer of a container image, applied on top of those below it."""

    files: tuple[ShippedFile, ...]
    hidden: tuple[ShippedFile, ...]
    """The files of lower layers that this layer replaces or deletes."""
    manifests: ManifestFiles
    """The manifests of the whole filesystem, once this layer is applied."""
    changed_manifests: frozenset[str]
    """The paths of the manifests that this layer adds, replaces or deletes."""


class FileTree(Struct, frozen=True, eq=False):
    """What a folder, an archive or a container image holds."""

    files: tuple[ShippedFile, ...]
    manifests: ManifestFiles
    unread: tuple[str, ...] = ()
    """A description of each part that was not read, such as a damaged layer or bytes after the end of an archive."""
    platforms: tuple[tuple[Layer, ...], ...] | None = None
    """If it is a container image: the layers of each of its platforms."""
    cut_manifests: tuple[str, ...] = ()
    """The paths of the manifests that are over the limit on size. Only their start was kept."""
    unpacked: tuple[str, ...] = ()
    """For an asar archive: the names of the files that still have to be found in its `.unpacked` folder."""
    beside: Layer | None = None
    """If it is a container image: the files that are in none of its layers, such as an installer."""
    outer_manifests: ManifestFiles | None = None
    """If it is a container image: the manifests of the folder or archive itself, without those in the layers."""
    has_only_missing_layers: bool = False
    """Whether the tree is a container image whose only unread parts are layers that are not shipped."""
    dangling_links: Mapping[str, str] = {}
    """The target of each hard link whose file is not in this tree. In a layer, the target may be in a lower layer."""

    @property
    def is_whole(self) -> bool:
        return not self.unread

    def path_of(self, item: Item) -> str:
        """Return the path of `item`, a file or installed package in this tree, relative to the root of the tree."""
        return item.name.removeprefix(self.manifests.base)


class ShippedFolder(Item, frozen=True, eq=False):
    """A folder that the user named."""

    tree: FileTree

    @property
    def is_whole(self) -> bool:
        return self.tree.is_whole


class InstalledPackage(Item, frozen=True, eq=False):
    """A package that is installed as loose files. `name` is the path of its metadata, such as a `.dist-info` folder."""

    has_file_list: bool = True
    """Whether the package's metadata lists the files that belong to the package."""
    listed_as: str | None = None
    """The id of the SBOM component whose file list identified the package, if the package ships no metadata."""
    is_inferred: bool = False
    """Whether the package was only inferred, because a package in the evidence has files at the same paths."""
    is_copy: bool = False
    """Whether the package was copied into another one. It then serves only that one, and meets no dependency."""
    is_known_by_path: bool = False
    """Whether the package is a copy without a version or a purl, which only its path tells from another of its name."""

    @property
    def is_whole(self) -> bool:
        return self.has_file_list

    @property
    def is_unopened(self) -> bool:
        return False


Root = ShippedFile | ShippedFolder
"""A scanned file or folder. The roots of a scan are the paths that the user named."""

Members = Mapping[Item, Sequence[Item]]
"""The files and installed packages directly in each item. A file is under its installed package, if it has one."""


def has_recorded_path(item: Item) -> bool:
    """Return whether the SBOM records the path of `item`: for a file, and for a package that is a copy."""
    if isinstance(item, InstalledPackage):
        return item.is_copy or item.is_known_by_path
    return isinstance(item, ShippedFile)


def trees_in(roots: Sequence[Root]) -> Iterator[tuple[Root, FileTree]]:
    """Yield each folder and each opened archive at any depth, the outer one first, with what it holds."""
    for root in roots:
        if root.tree:
            yield root, root.tree
            yield from trees_in([file for file in root.tree.files if file.tree])


def filesystems_in(tree: FileTree) -> Iterator[tuple[Sequence[ShippedFile], ManifestFiles]]:
    """Yield the files and manifests of each separate filesystem in `tree`.

    A container image has one filesystem for each platform, and one for the files outside its layers. A folder or an
    ordinary archive is a single filesystem.
    """
    if tree.platforms is None:
        yield tree.files, tree.manifests
        return
    for layers in filter(None, tree.platforms):
        files = [file for layer in layers for file in layer.files]
        yield files, layers[-1].manifests
    # These are the files outside the image's layers.
    if tree.beside:
        yield tree.beside.files, tree.beside.manifests


def files_in(roots: Sequence[Root]) -> Iterator[ShippedFile]:
    """Yield each file at any depth."""
    for root in roots:
        if isinstance(root, ShippedFile):
            yield root
    for _, tree in trees_in(roots):
        yield from tree.files


def unpacked_files(item: Item) -> Iterator[ShippedFile]:
    """Yield the files of an asar archive that are stored in its `.unpacked` folder, and nothing for other items."""
    if not isinstance(item, ShippedFile) or item.tree is None or not item.is_asar:
        return
    for file in item.tree.files:
        if file.is_unpacked:
            yield file
            yield from unpacked_files(file)


def walk(item: Item, members: Members) -> Iterator[Item]:
    """Yield an item and all that is in it, each parent before its members."""
    pending = [item]
    while pending:
        item = pending.pop()
        yield item
        pending += reversed(members.get(item, ()))


def moved(file: ShippedFile, path: str) -> ShippedFile:
    """Return a copy of a file at another path, with copies of all files in it."""
    if not file.tree:
        return replace(file, path=path)
    copies = {inner: moved(inner, path + inner.path.removeprefix(file.path)) for inner in file.tree.files}
    platforms = file.tree.platforms
    if platforms is not None:
        platforms = tuple(layers_with(layers, copies) for layers in platforms)
    # For a container image, these are the files outside its layers.
    beside = file.tree.beside
    if beside is not None:
        (beside,) = layers_with([beside], copies)
    tree = replace(file.tree, files=tuple(copies.values()), platforms=platforms, beside=beside)
    return replace(file, path=path, tree=tree)


def layers_with(layers: Sequence[Layer], copies: Mapping[ShippedFile, ShippedFile]) -> tuple[Layer, ...]:
    """Return the layers with each file replaced by its copy, if it has one."""
    new_layers = []
    for layer in layers:
        files = tuple(copies.get(file, file) for file in layer.files)
        hidden = tuple(copies.get(file, file) for file in layer.hidden)
        new_layers.append(replace(layer, files=files, hidden=hidden))
    return tuple(new_layers)
