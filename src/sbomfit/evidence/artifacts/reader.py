"""Reading one shipped file: its hashes, its traits, and all that is inside it."""

import io
import posixpath
import re
import tempfile
import threading
from datetime import datetime, timedelta
from functools import lru_cache
from typing import IO

from msgspec.structs import replace

from sbomfit.evidence import ecosystems
from sbomfit.evidence.artifacts import built_in, images, own_licenses
from sbomfit.evidence.artifacts.artifact import Artifact, Options, Traits
from sbomfit.evidence.artifacts.installed import group_installed
from sbomfit.evidence.artifacts.traits import CODE, HEAD_BYTES, PLAIN, UNOPENED, ends_with_zip, traits_of
from sbomfit.evidence.contents import Contents
from sbomfit.evidence.ecosystems.maven import is_runnable_jar
from sbomfit.evidence.programs import bundles, read_program
from sbomfit.filesystems.archives import ARCHIVES, CHUNK_BYTES, IN_MEMORY_BYTES, RPM_HEADER
from sbomfit.filesystems.compression import decompressed, is_compressed
from sbomfit.filesystems.damage import Damaged, Unsupported, as_damage
from sbomfit.filesystems.protocol import Entry, EntryType, Stream
from sbomfit.model.hashes import Hash, hasher

# Each limit is for one file that the user named, with all that is nested in it.
MAX_DEPTH = 8
MAX_MEMBERS = 1_000_000
MAX_UNPACKED_BYTES = 32 << 30
MAX_MANIFEST_BYTES = 16 << 20
MAX_DATABASE_BYTES = 512 << 20
MAX_KEPT_BYTES = 1 << 30

# An archive is read once, before it is known whether it has a package database. These files may be in one.
_SYSTEM_PATH = re.compile(r"(?:[^/]+/){0,2}(?:usr|s?bin|lib|lib32|lib64|etc|opt|var|srv|boot)/")


class _OverLimit(Damaged):
    """Ends the reading of the whole file, not only of the archive in which it happened."""


class Cancelled(BaseException):
    """Ends a thread whose result is no longer wanted. It is no `Exception`, so that it is not taken for damage."""


def is_kept(name: str, head: bytes) -> bool:
    """Return whether the package or image readers need this file's content."""
    return ecosystems.wants(name) or images.wants(name, head) or bundles.is_record(name)


def kept_bytes(name: str) -> int:
    return MAX_DATABASE_BYTES if name.endswith("/rpmdb.sqlite") else MAX_MANIFEST_BYTES


class Reader:
    def __init__(
        self, options: Options, jars: dict[object, Artifact] | None = None, cancelled: threading.Event | None = None
    ) -> None:
        self.options = options
        self.cancelled = cancelled
        self.jars = {} if jars is None else jars
        """Those that were read before. A delivery often has copies of one, and each holds many small files."""
        self.notices: list[str] = []
        self.members = self.unpacked = self.kept = 0

    def read_file(self, file: IO[bytes], head: bytes, artifact: Artifact, always: bool) -> bool:
        """Fill in the artifact, and return whether it is to be listed. `head` has been read from the file already."""
        # In a package a .bin file is mostly data; delivered on its own, it is a firmware image.
        is_firmware = artifact.name.lower().endswith(".bin") and b"\0" in head
        if not (always or is_firmware or _may_be_listed(artifact.name, head)):
            return False
        self.hash(artifact, self.options.database_algorithms, head, file)
        if same := self.jars.get((artifact.filename, artifact.hashes)):
            artifact.traits, artifact.package, artifact.links = same.traits, same.package, same.links
            artifact.members = [_moved(member, same.path, artifact.path) for member in same.members]
            return True
        try:
            self.look_inside(artifact, head, file, 0)
        except Damaged as damage:
            self.give_up(artifact, damage)
        if artifact.name.endswith(".jar") and artifact.is_open and artifact.all_members_known and not self.notices:
            self.jars[artifact.filename, artifact.hashes] = artifact
        if is_firmware and artifact.traits == PLAIN:
            artifact.traits = CODE
        return always or artifact.traits != PLAIN

    def stop_if_cancelled(self) -> None:
        if self.cancelled and self.cancelled.is_set():
            raise Cancelled

    def forget(self, artifact: Artifact) -> None:
        """Discard all that was learnt from a file that changed while it was read."""
        self.jars.pop((artifact.filename, artifact.hashes), None)
        self.notices = []
        self.members = self.unpacked = self.kept = 0

    def give_up(self, artifact: Artifact, damage: Damaged) -> None:
        artifact.damaged, artifact.members, artifact.all_members_known = True, [], False
        artifact.traits = artifact.traits or UNOPENED
        cause = "it was not opened" if isinstance(damage, Unsupported) else "it is damaged or too large"
        self.notices.append(f"{artifact.path}: {cause}, and its contents were skipped: {damage}")

    def hash(
        self,
        artifact: Artifact,
        of_databases: tuple[str, ...],
        head: bytes,
        rest: Stream,
        copy: IO[bytes] | None = None,
    ) -> None:
        digests = {name: hasher(name) for name in self.options.algorithms + of_databases}
        chunk = head
        while chunk:
            self.stop_if_cancelled()
            artifact.size += len(chunk)
            for digest in digests.values():
                digest.update(chunk)
            if copy:
                copy.write(chunk)
            chunk = rest.read(CHUNK_BYTES)
        artifact.hashes = tuple(Hash(name, digests[name].hexdigest()) for name in self.options.algorithms)
        artifact.database_hashes = tuple(Hash(name, digests[name].hexdigest()) for name in of_databases)

    def look_inside(self, artifact: Artifact, head: bytes, file: IO[bytes], depth: int) -> None:
        traits = artifact.traits = _traits(artifact.name, head, file)
        artifact.all_members_known, artifact.license = not traits.archive, own_licenses.in_header(head)
        if traits.executable and self.options.with_programs:
            try:
                artifact.program = read_program(artifact.name, head, file)
            except (ValueError, RecursionError) as error:
                self.notices.append(f"{artifact.path}: what it needs cannot be read: {error}")
        if not traits.archive and depth == 0 and artifact.name.lower().endswith(ecosystems.SUFFIXES):
            raise Damaged("it is not an archive")
        if not traits.container:
            return
        if depth == MAX_DEPTH:
            raise Damaged(f"archives are nested more than {MAX_DEPTH} deep")
        contents, found = Contents(), dict[str, Artifact]()
        with as_damage():
            for member in ARCHIVES[traits.container](file, lambda stream: _Metered(stream, self)).entries():
                self.read_member(member, artifact.path, contents, found, depth + 1)
        try:
            with as_damage():
                artifact.package = ecosystems.read_package(artifact.filename, contents)
        except Damaged as damage:
            self.notices.append(f"{artifact.path}: its metadata cannot be read: {damage}")
        if is_runnable_jar(contents):
            artifact.traits = replace(traits, executable=True)
        self.arrange(artifact, list(found.values()), contents, f"{artifact.path}!/")

    def arrange(self, holder: Artifact, files: list[Artifact], contents: Contents, prefix: str) -> None:
        """Make the files the holder's members: an image's by its layers, and each under the package that owns it."""
        holder.all_members_known = True
        if (stacks := images.layer_stacks(contents)) is not None:
            holder.is_image, holder.members, contents = True, [], Contents()
            for layers in stacks:
                members, state, is_whole = images.apply_layers(layers, files, prefix, self.notices)
                holder.members += members
                holder.all_members_known &= is_whole
                contents.files, contents.links = contents.files | state.files, contents.links | state.links
        else:
            holder.members = group_installed(files, contents, prefix, self.notices, skip_top=holder.package is not None)
        built_in.mark_foreign_classes(holder, contents)
        if self.options.with_programs:
            built_in.add_bundled(holder.files(), {p: c for p, c in contents.files.items() if bundles.is_record(p)})
        own_licenses.from_folders(holder.members, contents)
        holder.links = {name: contents.resolve(name) for name in contents.links}
        holder.contents = contents if images.BLOB.fullmatch(holder.name) else None

    def read_member(
        self, member: Entry[Stream], holder: str, contents: Contents, found: dict[str, Artifact], depth: int
    ) -> None:
        self.members += 1
        if self.members > MAX_MEMBERS:
            raise _OverLimit(f"it has more than {MAX_MEMBERS:,} members")
        name = _normal(member.name)
        if member.type is EntryType.FOLDER:
            contents.folders.append(name)
        elif member.open or member.target:
            contents.names.append(name)
        if member.type is EntryType.SYMLINK and member.target:
            contents.links[name] = printable(member.target)
        elif member.type is EntryType.HARD_LINK:
            if original := found.get(first := _normal(member.target)):
                found[name] = replace(
                    original, name=name, path=f"{holder}!/{name}", members=[], all_members_known=not original.members
                )
            if first in contents.files:
                contents.files[name] = contents.files[first]
        elif member.type is EntryType.SPECIAL:
            self.notices.append(f"{holder}!/{name}: skipped, as it is not a regular file")
        elif member.open and (self.options.with_classes or not name.endswith(".class")):
            artifact = Artifact(f"{holder}!/{name}", name, modified=timestamp(member.modified))
            with member.open() as stream:
                is_listed = self.read_content(artifact, stream, contents, depth)
            if is_listed:
                if name in found:
                    self.notices.append(f"{artifact.path}: the archive has this path twice; both files are listed")
                found[f"{name}\0{self.members}" if name in found else name] = artifact

    def read_content(self, artifact: Artifact, stream: Stream, contents: Contents, depth: int) -> bool:
        name, head = artifact.name, stream.read(HEAD_BYTES)
        if is_kept(name, head) or ecosystems.may_be_named_license(artifact.path):
            head += stream.read(kept_bytes(name) - len(head))
            contents.files[name] = bundles.condensed(name, head)
            self.kept += len(contents.files[name])
            if self.kept > MAX_KEPT_BYTES:
                raise _OverLimit(f"its manifests and licence files exceed {MAX_KEPT_BYTES >> 20} MiB")
        always = self.options.all_members or images.BLOB.fullmatch(name) is not None
        if name == RPM_HEADER or not (always or _may_be_listed(name, head)):
            return False
        is_whole = len(head) < HEAD_BYTES  # most are, and a temporary file would cost more than all the rest
        with io.BytesIO() if is_whole else tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES) as copy:
            self.hash(artifact, ecosystems.CHECKSUM_ALGORITHMS if _SYSTEM_PATH.match(name) else (), head, stream, copy)
            try:
                self.look_inside(artifact, head, copy, depth)
            except _OverLimit:
                raise
            except Damaged as damage:
                self.give_up(artifact, damage)
        return always or artifact.traits != PLAIN


class _Metered:
    def __init__(self, stream: Stream, reader: Reader) -> None:
        self.stream, self.reader = stream, reader

    def read(self, size: int, /) -> bytes:
        self.reader.stop_if_cancelled()
        data = self.stream.read(size)
        self.reader.unpacked += len(data)
        if self.reader.unpacked > MAX_UNPACKED_BYTES:
            raise _OverLimit(f"it unpacks to more than {MAX_UNPACKED_BYTES >> 30} GiB")
        return data


def _moved(artifact: Artifact, old: str, new: str) -> Artifact:
    members = [_moved(member, old, new) for member in artifact.members]
    return replace(artifact, path=new + artifact.path.removeprefix(old), members=members)


def _may_be_listed(name: str, head: bytes) -> bool:
    return traits_of(name, head) != PLAIN or is_compressed(head) or name.lower().endswith(ecosystems.SUFFIXES)


def _traits(name: str, head: bytes, file: IO[bytes]) -> Traits:
    """Return whether a file is executable, an archive and structured.

    Compression changes nothing (BSI 8.1.5), so a compressed file has the traits of what is in it.
    """
    if is_compressed(head):
        file.seek(0)
        with as_damage():
            inner = decompressed(file).read(HEAD_BYTES)
        traits = UNOPENED if is_compressed(inner) else traits_of(name.rpartition(".")[0], inner)
        return replace(traits, container=None) if traits.container in ("zip", "rpm") else traits
    traits = traits_of(name, head)
    if traits.executable:
        file.seek(max(0, file.seek(0, 2) - 1024))
        if ends_with_zip(file.read()):
            return Traits(True, True, True, "zip")
    return traits


def _normal(name: str) -> str:
    return posixpath.normpath("/" + printable(name).replace("\\", "/")).lstrip("/")


@lru_cache(maxsize=256)  # the members of an archive share a few times
def timestamp(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    try:
        # On Windows, `datetime.fromtimestamp` refuses times before 1970.
        moment = datetime(1970, 1, 1) + timedelta(seconds=seconds)
    except (ValueError, OverflowError):
        return None
    return f"{moment.isoformat(timespec='seconds')}Z"


def printable(name: str) -> str:
    """Return a file name as valid UTF-8, which an SBOM has to be."""
    return name if name.isascii() else name.encode(errors="surrogateescape").decode(errors="replace")
