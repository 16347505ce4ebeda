"""Reading one shipped file: its hashes, its traits, and all that is inside it."""

import io
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.ecosystems import ECOSYSTEMS
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.other_databases import other_database_of
from sbomfit.filesystems.archives import ARCHIVES, CHUNK_BYTES, IN_MEMORY_BYTES, RPM_HEADER
from sbomfit.filesystems.compressed_file import unpacked_tail
from sbomfit.filesystems.damage import Damaged, Unsupported, as_damage
from sbomfit.filesystems.image import seekable
from sbomfit.filesystems.protocol import Entry, EntryType, Filesystem, Stream
from sbomfit.inventory.items import Content, FileTree, ShippedFile, Traits, files_in, moved
from sbomfit.inventory.scan import background_hashes, webassembly
from sbomfit.inventory.scan.bin_files import is_bin_file, with_bin_files_as_firmware
from sbomfit.inventory.scan.carriers import traits_of_code
from sbomfit.inventory.scan.contents import content_of, is_data
from sbomfit.inventory.scan.file_digests import DigestingStream, with_sha1
from sbomfit.inventory.scan.first_look import (
    TAIL_BYTES,
    is_named_as_package,
    is_plainly_data,
    may_be_code_or_archive,
    tail_of,
)
from sbomfit.inventory.scan.hard_links import dangling_link, needs_own_reading
from sbomfit.inventory.scan.image_layouts import may_be_blob
from sbomfit.inventory.scan.images import unpack_image
from sbomfit.inventory.scan.license_headers import license_in_header, with_banner
from sbomfit.inventory.scan.limits import Budget, OverLimit, check_depth
from sbomfit.inventory.scan.manifests import (
    condensed,
    extra_manifest_endings,
    is_bundle_record,
    is_manifest,
    kept_bytes,
)
from sbomfit.inventory.scan.names import member_name, printable, timestamp
from sbomfit.inventory.scan.open_archive import OpenArchive, all_sha1s_of, dangling_links_of
from sbomfit.inventory.scan.options import ScanOptions
from sbomfit.inventory.scan.programs import read_executable
from sbomfit.inventory.scan.sources import may_be_imported, source_to_keep
from sbomfit.inventory.scan.traits import (
    CODE,
    HEAD_BYTES,
    PLAIN,
    UNOPENED,
    is_apple_double,
    start_of,
    traits_of_file,
)
from sbomfit.inventory.scan.unpacked import base_of_asar, join_unpacked, missing_unpacked
from sbomfit.inventory.scan.version_strings import with_version_strings
from sbomfit.model.hashes import Hash, hasher
from sbomfit.programs.flash_images import image_digest

# An archive is read once, before it is known whether it has a package database. Such a database may list these paths.
_SYSTEM_PATH = re.compile(r"(?:[^/]+/){0,2}(?:usr|s?bin|lib|lib32|lib64|etc|opt|var|srv|boot)/")
_ALL_DATABASE_ALGORITHMS = tuple(filter(None, (ecosystem.checksum_algorithm for ecosystem in ECOSYSTEMS)))

_LARGEST_UNKNOWN_FILE = 1 << 30
"""A larger archive member of unknown format is listed without a hash. A sparse file would use up the size limit."""

KnownJars = dict[tuple[str, tuple[Hash, ...]], ShippedFile]
"""A cache of scanned jars by filename and hashes. Deliveries often have copies of a jar, which are slow to read."""


class Place(Struct, frozen=True):
    """Where a file is, and when it was changed. This is known before the file is read."""

    path: str
    name: str
    modified: str | None = None


class Reader:
    """Reads one file on disk. What cannot be read is marked in the result, and explained in `problems`."""

    def __init__(
        self,
        options: ScanOptions,
        budget: Budget,
        database_algorithms: tuple[str, ...] = (),
        known_jars: KnownJars | None = None,
    ) -> None:
        self.problems: list[str] = []
        self._options = options
        self._budget = budget
        self._database_algorithms = database_algorithms
        self._known_jars = {} if known_jars is None else known_jars

    def read_file(self, place: Place, head: bytes, stream: IO[bytes], keeps_data: bool) -> ShippedFile | None:
        """Hash and inspect one file on disk, including the files inside it if it is an archive.

        Return `None` for a data file, unless `keeps_data` is set. `head` has already been read from `stream`. A copy of
        a known jar is not opened again, and a binary `.bin` file counts as firmware.
        """
        keeps_data = keeps_data or self._is_kept_for_imports(place.name)
        is_firmware = is_bin_file(place.name) and b"\0" in head and not is_apple_double(head)
        if not (keeps_data or is_firmware) and is_plainly_data(place.name, head, tail_of(stream, head)):
            return None
        file = self._read_on_disk(place, head, stream)
        if is_firmware and file.traits == PLAIN:
            return replace(file, traits=CODE, content=Content.PROGRAM)
        return file if keeps_data or file.content is not Content.DATA else None

    def report_cut(self, path: str, name: str) -> None:
        """Report that only the start of the manifest at `path` was read, since the manifest is over the size limit.

        Source maps are reported elsewhere if their start is not enough, and unsupported package databases always are.
        """
        if not is_bundle_record(name) and not other_database_of(name):
            self.problems.append(f"{path}: only its first {kept_bytes(name) >> 20} MiB were read")

    def _read_on_disk(self, place: Place, head: bytes, stream: IO[bytes]) -> ShippedFile:
        # A jar is hashed first, since a copy of a known one need not be inspected.
        if not place.name.endswith(".jar") and background_hashes.is_worthwhile(head, os.fstat(stream.fileno()).st_size):
            return self._hash_while_inspecting(place, self._database_algorithms, head, stream, depth=0)
        file = self._hash(place, self._database_algorithms, head, stream)
        same_jar = self._known_jars.get((file.filename, file.hashes))
        if same_jar:
            return replace(moved(same_jar, file.path), name=file.name, modified=file.modified)
        return self._inspect(file, head, stream, depth=0)

    def _is_kept_for_imports(self, name: str) -> bool:
        return self._options.reads_imports and may_be_imported(name)

    def _hash(
        self,
        place: Place,
        database_algorithms: tuple[str, ...],
        head: bytes,
        rest: Stream,
        copy: IO[bytes] | None = None,
    ) -> ShippedFile:
        """Read a file to its end, and return it with its size and hashes. Its content is also written to `copy`."""
        digests = {name: hasher(name) for name in self._options.algorithms + database_algorithms}
        size = 0
        chunk = head
        while chunk:
            self._budget.stop_if_cancelled()
            size += len(chunk)
            for digest in digests.values():
                digest.update(chunk)
            if copy:
                copy.write(chunk)
            chunk = rest.read(CHUNK_BYTES)
        hashes = tuple([Hash(name, digests[name].hexdigest()) for name in self._options.algorithms])
        database_hashes = tuple([Hash(name, digests[name].hexdigest()) for name in database_algorithms])
        return ShippedFile(place.path, place.name, size, place.modified, hashes, database_hashes)

    def _hash_while_inspecting(
        self, place: Place, database_algorithms: tuple[str, ...], head: bytes, content: IO[bytes], depth: int
    ) -> ShippedFile:
        """Inspect a large file while a second thread hashes it. `content` must be a whole file on disk."""
        size = content.seek(0, os.SEEK_END)
        algorithms = self._options.algorithms
        all_algorithms = algorithms + database_algorithms
        with background_hashes.hashing(content, all_algorithms, self._budget) as hashing:
            file = self._inspect(ShippedFile(place.path, place.name, size, place.modified, ()), head, content, depth)
            hashes = tuple(hashing.result())
        further = [found for found in file.database_hashes if found.algorithm not in all_algorithms]
        return replace(file, hashes=hashes[: len(algorithms)], database_hashes=(*hashes[len(algorithms) :], *further))

    def _inspect(self, file: ShippedFile, head: bytes, content: IO[bytes], depth: int) -> ShippedFile:
        """Return `file` with its type (executable, archive, data), licence header, program information and members.

        `content` is the whole file, and `depth` is the number of archives around it. A damaged file is reported and
        returned with an `unread_reason`. `OverLimit` is raised from a nested file, so that the outermost file is given
        up.
        """
        try:
            start = start_of(file.name, head, content)
            with as_damage():
                traits = traits_of_file(start, content)
                if traits == CODE:
                    traits = traits_of_code(start, content, self._budget.metered)
        except Damaged as damage:
            return self._give_up(replace(file, traits=UNOPENED, content=Content.ARCHIVE), damage)
        # The last bytes are needed only to tell data from an unknown binary.
        tail = None if start.is_compressed or traits != PLAIN else tail_of(content, head)
        # A compressed archive is checked as its members are read. Any other compressed file is checked here.
        if start.is_compressed and (traits.payload or not traits.archive):
            file, tail = self._check_compressed(file, content, depth)
            # Damaged code is still listed as code. Any other damaged file counts as an unopened archive.
            if file.unread_reason and traits != CODE:
                return replace(file, traits=UNOPENED)
        kind = content_of(start.name, start.head, tail, traits)
        file = replace(file, traits=traits, content=kind, header_license=license_in_header(head))
        file = with_banner(file, start.name, start.head)
        if kind is Content.UNKNOWN:
            file = with_sha1(file, content)
        if self._options.reads_programs:
            file = with_version_strings(self._with_program(file, head, content), head, content)
        file = self._with_source(file, content)
        # A file on disk that is named like a package file but is no archive is damaged.
        if depth == 0 and not traits.archive and is_named_as_package(file.name, head):
            return self._give_up(file, Damaged("it is not an archive"))
        if not traits.archive_format:
            return file
        try:
            with as_damage(), self._archive_in(content, traits) as archive:
                tree = self._read_archive(file, traits.archive_format, archive, depth)
        except Damaged as damage:
            if isinstance(damage, OverLimit) and depth > 0:
                raise
            return self._give_up(file, damage)
        return replace(file, tree=tree, traits=_traits_of_archive(traits, tree))

    @contextmanager
    def _archive_in(self, content: IO[bytes], traits: Traits) -> Iterator[IO[bytes]]:
        """Open the archive as a context manager: `content` itself, or the payload of a self-extracting file."""
        if traits.payload is None:
            yield content
            return
        with seekable(content, self._budget.metered) as unpacked, traits.payload.open(unpacked) as archive:
            yield archive

    def _check_compressed(self, file: ShippedFile, content: IO[bytes], depth: int) -> tuple[ShippedFile, bytes | None]:
        """Decompress a single compressed file, such as `a.txt.gz`, to check that it is intact.

        Return `file`, marked as unread if it is damaged, and the last decompressed bytes, or `None` for them if the end
        was not reached.
        """
        try:
            with as_damage():
                return file, unpacked_tail(content, self._budget.metered, TAIL_BYTES)
        except Damaged as damage:
            if isinstance(damage, OverLimit) and depth > 0:
                raise
            return self._give_up(file, damage), None

    def _with_program(self, file: ShippedFile, head: bytes, content: IO[bytes]) -> ShippedFile:
        """Return `file` with its needed libraries and build information. If those are malformed, report the problem."""
        if not file.traits.executable:
            return file
        try:
            program, build_record = read_executable(file.name, head, content)
        except (ValueError, RecursionError) as error:
            self.problems.append(f"{file.path}: the program's dependencies cannot be read: {error}")
            return file
        if head.startswith(webassembly.MAGIC):
            file = replace(file, copyright_notices=webassembly.notices_in_module(content))
        return replace(file, program=program, build_record=build_record, image_digest=image_digest(head, content))

    def _with_source(self, file: ShippedFile, content: IO[bytes]) -> ShippedFile:
        """Return `file` with its compressed content, if that is needed to read or resolve imports."""
        source = source_to_keep(file, content) if self._options.reads_imports else None
        if source is None:
            return file
        self._budget.count_source(len(source))
        return replace(file, compressed_source=source)

    def _give_up(self, file: ShippedFile, damage: Damaged) -> ShippedFile:
        """Report that the contents of `file` are skipped because of `damage`, and return `file` marked as unread."""
        cause = "it was not opened" if isinstance(damage, Unsupported) else "it is damaged or too large"
        self.problems.append(f"{file.path}: {cause}, and its contents were skipped: {damage}")
        kind = file.content if file.traits.executable else Content.ARCHIVE
        return replace(file, content=kind, unread_reason=str(damage))

    def _read_archive(self, file: ShippedFile, archive_format: str, content: IO[bytes], depth: int) -> FileTree:
        """Read all members of an archive, and return them as a tree.

        Hard links are resolved, asar archives are joined with their `.unpacked` folders, and the layers of a container
        image are applied. Raise `Damaged` if nothing could be read or a limit is exceeded. Other damage is noted in the
        tree's `unread`.
        """
        check_depth(depth)
        archive = OpenArchive(file.path, depth + 1, extra_manifest_endings(file.name))
        # These formats store no time for their members, so the archive's own time is used.
        if archive_format in ("asar", "pyinstaller", "pyz"):
            archive.packed_at = file.modified
        if file.is_asar:
            archive.base = base_of_asar(file.filename)
        with self._keeping_members(archive), as_damage():
            for entry in ARCHIVES[archive_format](content, self._budget.metered).entries():
                self._add_entry(archive, entry)
            # Read the archive again if a postponed hard link has its target in it.
            if not archive.regular_files.isdisjoint(archive.unread_links):
                self._add_unread_links(archive, ARCHIVES[archive_format](content, self._budget.metered))
        dangling_links = dangling_links_of(archive)
        archive.unread += [dangling_link(name, target) for name, target in dangling_links.items()]
        manifests = ManifestFiles(archive.manifests, archive.links, archive.names, archive.folders, archive.base)
        if self._options.digests_all_files:
            manifests = replace(manifests, sha1s=all_sha1s_of(archive))
        unread = (*archive.unread, *missing_unpacked(file.name, archive.unpacked))
        tree = FileTree(
            tuple(archive.files),
            manifests,
            unread,
            cut_manifests=tuple(archive.cut_manifests),
            dangling_links=dangling_links,
        )
        tree = join_unpacked(replace(tree, unpacked=tuple(archive.unpacked)), archive.names)
        tree = with_bin_files_as_firmware(tree)
        tree, problems = unpack_image(tree, f"{file.path}!/")
        self.problems += problems
        return tree

    @contextmanager
    def _keeping_members(self, archive: OpenArchive) -> Iterator[None]:
        """Catch `Damaged` while `archive` is read, report it, and keep the members that were read before it.

        The error is raised again if nothing was read yet, or if it is `OverLimit`.
        """
        try:
            yield
        except Damaged as damage:
            if isinstance(damage, OverLimit) or not (archive.files or archive.manifests):
                raise
            cause = printable(str(damage))
            self.problems.append(f"{archive.path}: it is damaged, and the rest of its contents was skipped: {cause}")
            archive.unread.append(f"reading stopped at or after {archive.names[-1]}: {cause}")

    def _add_entry(self, archive: OpenArchive, entry: Entry[Stream]) -> None:
        """Add one member to `archive`: read a file, or note a folder, a link or an unreadable part.

        A special file, such as a pipe, is reported as skipped. Java classes are not read unless the options ask for
        them.
        """
        self._budget.count_members(1)
        if entry.type is EntryType.UNREAD:
            archive.unread.append(printable(entry.name))
            return
        stored_name = member_name(entry.name)
        name = archive.base + stored_name
        if entry.open or entry.target:
            archive.names.append(name)

        if entry.open:
            archive.regular_files.add(name)
            self._add_regular_file(archive, entry, stored_name)
        elif entry.type is EntryType.FOLDER:
            archive.folders.append(name)
        elif entry.type is EntryType.SYMLINK and entry.target:
            archive.links[name] = printable(entry.target)
        elif entry.type is EntryType.HARD_LINK:
            self._add_hard_link(archive, name, member_name(entry.target))
        elif entry.type is EntryType.UNPACKED:
            archive.unpacked.append(stored_name)
        elif entry.type is EntryType.SPECIAL:
            self.problems.append(f"{archive.path}!/{name}: skipped, as it is not a regular file")

    def _add_regular_file(self, archive: OpenArchive, entry: Entry[Stream], stored_name: str) -> None:
        """Read the regular file `entry` of `archive`, as far as the options ask for it or for its SHA-1."""
        name = archive.base + stored_name
        is_wanted = self._options.keeps_classes or not name.endswith(".class")
        # The classes in a jar would take most of the time, and are hardly ever files of an installed package.
        needs_sha1 = self._options.digests_all_files and (is_wanted or not archive.path.endswith(".jar"))
        if not entry.open or not (is_wanted or needs_sha1):
            return
        place = Place(f"{archive.path}!/{stored_name}", name, timestamp(entry.modified) or archive.packed_at)
        with entry.open() as stream:
            digesting = DigestingStream(stream) if needs_sha1 else None
            if is_wanted:
                self._add_file(archive, place, entry.size, digesting or stream)
            if digesting and entry.size - digesting.bytes_read <= _LARGEST_UNKNOWN_FILE:
                archive.sha1s[name] = digesting.finish()

    def _add_hard_link(self, archive: OpenArchive, name: str, target: str) -> None:
        """Add the hard link `name` to `archive` as a copy of the file or symbolic link `target`.

        The link is put off for a second pass if the target has not come yet, or if `name` shows that a skipped target
        is a script or manifest.
        """
        target = archive.hard_links.get(target, target)
        if name == target:
            return
        archive.hard_links[name] = target
        if target in archive.links:
            archive.links[name] = archive.links[target]
            return
        original = archive.file_named.get(target)
        has_come = target in archive.regular_files
        if not has_come or needs_own_reading(name, target, original, target in archive.manifests):
            archive.unread_links.setdefault(target, []).append(name)
            return
        if target in archive.manifests:
            archive.manifests[name] = archive.manifests[target]
        if original:
            inner_files = sum(1 for _ in files_in([original])) - 1
            self._budget.count_members(inner_files)
            self._keep(archive, replace(moved(original, f"{archive.path}!/{name}"), name=name))

    def _add_unread_links(self, archive: OpenArchive, filesystem: Filesystem) -> None:
        """Read the archive a second time, for the files that must be read under the name of a hard link.

        For example, pnpm links each installed file to a file in its store, whose name is only a hash.
        """
        for entry in filesystem.entries():
            names = archive.unread_links.pop(member_name(entry.name), ()) if entry.open else ()
            if not names or not entry.open:
                continue
            with entry.open() as stream, tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES) as copy:
                while chunk := stream.read(CHUNK_BYTES):
                    copy.write(chunk)
                for name in names:
                    copy.seek(0)
                    place = Place(f"{archive.path}!/{name}", name, timestamp(entry.modified))
                    self._add_file(archive, place, entry.size, self._budget.metered(copy))

    def _add_file(self, archive: OpenArchive, place: Place, size: int, stream: Stream) -> None:
        """Read one regular file of `archive`: keep its content if it is a manifest, then hash and inspect it.

        Data files are dropped unless the options keep them or they may be blobs of a container image. A huge file of
        unknown format is listed without a hash.
        """
        name = place.name
        head = stream.read(HEAD_BYTES)
        if is_manifest(name, head) or name.lower().endswith(archive.extra_endings):
            head += stream.read(kept_bytes(name) - len(head))
            self._add_manifest(archive, place, head, is_cut=size > len(head))
        # The header is an rpm's metadata, and not one of its files.
        if name == RPM_HEADER:
            return
        keeps_data = self._options.keeps_data_in_archives or may_be_blob(name) or self._is_kept_for_imports(name)
        if not keeps_data and is_plainly_data(name, head, None):
            if size > IN_MEMORY_BYTES:  # it may be a sparse file of many gigabytes
                return
            head += stream.read(max(size - len(head), 0))
            if is_data(name, head[:HEAD_BYTES], head[-TAIL_BYTES:]):
                return
        elif not keeps_data and size > _LARGEST_UNKNOWN_FILE and not may_be_code_or_archive(name, head):
            self._keep(archive, ShippedFile(place.path, name, size, place.modified, (), content=Content.UNKNOWN))
            return
        database_algorithms = _ALL_DATABASE_ALGORITHMS if _SYSTEM_PATH.match(name) else ()
        with _room_for_copy(head) as copy:
            if background_hashes.is_worthwhile(head, size):
                copy.write(head)
                while chunk := stream.read(CHUNK_BYTES):
                    copy.write(chunk)
                file = self._hash_while_inspecting(place, database_algorithms, head, copy, archive.depth)
            else:
                file = self._hash(place, database_algorithms, head, stream, copy)
                file = self._inspect(file, head, copy, archive.depth)
        if keeps_data or file.content is not Content.DATA:
            self._keep(archive, file)

    def _add_manifest(self, archive: OpenArchive, place: Place, content: bytes, is_cut: bool) -> None:
        archive.manifests[place.name] = condensed(place.name, content)
        self._budget.count_kept(len(archive.manifests[place.name]))
        if is_cut:
            archive.cut_manifests.append(place.name)
            self.report_cut(place.path, place.name)

    def _keep(self, archive: OpenArchive, file: ShippedFile) -> None:
        if file.name in archive.file_named:
            self.problems.append(f"{file.path}: the archive has this path twice; both files are listed")
        archive.file_named.setdefault(file.name, file)
        archive.files.append(file)


def _room_for_copy(head: bytes) -> IO[bytes]:
    """Return an empty buffer for a copy of an archive member that starts with `head`.

    A small member gets a plain `BytesIO`, since creating a spooled temporary file would take longer than reading the
    member.
    """
    if len(head) < HEAD_BYTES:
        return io.BytesIO()
    return tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)


def _traits_of_archive(traits: Traits, tree: FileTree) -> Traits:
    is_image = tree.platforms is not None
    if not is_image and any(ecosystem.is_runnable(tree.manifests) for ecosystem in ECOSYSTEMS):
        return replace(traits, executable=True)
    return traits
