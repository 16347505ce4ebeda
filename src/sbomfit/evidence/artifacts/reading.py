"""Reading one shipped file: its hashes, its traits, and all that is inside it."""

import hashlib
import posixpath
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import IO, Any

from msgspec.structs import replace

from sbomfit.evidence.artifacts import containers, packages
from sbomfit.evidence.artifacts.artifact import Artifact, Contents, Damaged, Traits
from sbomfit.evidence.artifacts.containers import Member
from sbomfit.evidence.artifacts.traits import CODE, HEAD_BYTES, PLAIN, ends_with_zip, traits_of
from sbomfit.model.hashes import Hash

# Each limit is for one file that the user named, with all that is nested in it.
MAX_DEPTH = 8
MAX_MEMBERS = 1_000_000
MAX_UNPACKED_BYTES = 32 << 30
MAX_MANIFEST_BYTES = 16 << 20
MAX_KEPT_BYTES = 1 << 30

_CHUNK = 1 << 20
_IN_MEMORY = 32 << 20


class _OverLimit(Damaged):
    """Ends the reading of the whole file, not only of the archive in which it happened."""


@contextmanager
def _as_damage() -> Iterator[None]:
    """The archive and metadata libraries have no common error, and raise nearly any on malformed input."""
    try:
        yield
    except Damaged:
        raise
    except Exception as error:
        raise Damaged(str(error) or type(error).__name__) from error


class Reader:
    def __init__(self, algorithms: tuple[str, ...]) -> None:
        self.algorithms = algorithms
        self.notices: list[str] = []
        self.members = self.unpacked = self.kept = 0

    def read_file(self, file: IO[bytes], path: str, name: str, modified: float) -> Artifact:
        artifact = Artifact(path, name, modified=_timestamp(modified))
        head = file.read(HEAD_BYTES)
        artifact.hashes = self.hash(head, file)
        self.look_inside(artifact, head, file, 0)
        if artifact.traits == PLAIN and name.lower().endswith(".bin") and b"\0" in head:
            artifact.traits = CODE  # delivered on its own, this is a firmware image; in a package it is mostly data
        return artifact

    def hash(self, head: bytes, rest: Any, copy: IO[bytes] | None = None) -> tuple[Hash, ...]:
        digests = {name: hashlib.new(name.replace("-", ""), usedforsecurity=False) for name in self.algorithms}
        chunk = head
        while chunk:
            for digest in digests.values():
                digest.update(chunk)
            if copy:
                copy.write(chunk)
            chunk = rest.read(_CHUNK)
        return tuple(Hash(name, digest.hexdigest()) for name, digest in digests.items())

    def look_inside(self, artifact: Artifact, head: bytes, file: IO[bytes], depth: int) -> None:
        traits = artifact.traits = _traits(artifact.name, head, file)
        artifact.all_members_known = not traits.archive
        if not traits.container:
            return
        if depth == MAX_DEPTH:
            raise Damaged(f"archives are nested more than {MAX_DEPTH} deep")
        contents, found = Contents(), []
        with _as_damage():
            for member in self.members_of(traits.container, file):
                if inner := self.read_member(member, artifact.path, contents, depth + 1):
                    found.append(inner)
        artifact.members, artifact.all_members_known = found, True
        try:
            with _as_damage():
                artifact.package = packages.packaged(artifact.filename, contents)
        except Damaged as damage:
            self.notices.append(f"{artifact.path}: its metadata cannot be read: {damage}")
        if packages.is_runnable_jar(contents):
            artifact.traits = replace(traits, executable=True)
        artifact.members = self.with_installed(found, contents, artifact.path + "!/", artifact.package is None)

    def members_of(self, kind: str, file: IO[bytes]) -> Iterator[Member]:
        """A Debian package's two inner archives are its form, not its contents."""
        is_debian = False
        for member in containers.members(kind, file, lambda stream: _Metered(stream, self)):
            is_debian |= kind == "ar" and member.name == "debian-binary"
            if is_debian and member.name.startswith(("control.tar", "data.tar")):
                with tempfile.SpooledTemporaryFile(_IN_MEMORY) as copy:
                    while chunk := member.stream.read(_CHUNK):
                        copy.write(chunk)
                    prefix = "DEBIAN/" if member.name.startswith("control") else ""
                    yield from (replace(inner, name=prefix + inner.name) for inner in self.members_of("tar", copy))
            else:
                yield member

    def read_member(self, member: Member, holder: str, contents: Contents, depth: int) -> Artifact | None:
        self.members += 1
        if self.members > MAX_MEMBERS:
            raise _OverLimit(f"it has more than {MAX_MEMBERS:,} members")
        name = posixpath.normpath("/" + printable(member.name).replace("\\", "/")).lstrip("/")
        if member.stream is None:
            if member.link:
                contents.links[name] = member.link
            return None
        is_wanted = packages.wants(name)
        head = member.stream.read(MAX_MANIFEST_BYTES if is_wanted else HEAD_BYTES)
        if is_wanted:
            contents.files[name] = head
            self.kept += len(head)
            if self.kept > MAX_KEPT_BYTES:
                raise _OverLimit(f"its manifests and licence files exceed {MAX_KEPT_BYTES >> 20} MiB")
        if name == containers.RPM_HEADER or (traits_of(name, head) == PLAIN and not containers.is_compressed(head)):
            return None
        artifact = Artifact(f"{holder}!/{name}", name, modified=_timestamp(member.modified))
        with tempfile.SpooledTemporaryFile(_IN_MEMORY) as copy:
            artifact.hashes = self.hash(head, member.stream, copy)
            try:
                self.look_inside(artifact, head, copy, depth)
            except _OverLimit:
                raise
            except Damaged as damage:
                self.notices.append(f"{artifact.path}: its contents cannot be listed: {damage}")
        return artifact if artifact.traits and artifact.traits != PLAIN else None

    def with_installed(self, files: list[Artifact], contents: Contents, prefix: str, any_kind: bool) -> list[Artifact]:
        """Put the files of each installed package under that package."""
        owners: dict[str, Artifact] = {}
        installed = []
        for kind, root in packages.installed_roots(contents):
            if any_kind or "/" in root:  # a wheel's own .dist-info is not a package inside it
                try:
                    with _as_damage():
                        package, owned = kind.read_installed(root, contents)
                except Damaged as damage:
                    self.notices.append(f"{prefix}{root}: its metadata cannot be read: {damage}")
                    continue
                installed.append(artifact := Artifact(prefix + root, root, package=package))
                artifact.all_members_known = bool(owned)
                owners |= dict.fromkeys(owned, artifact)
        loose: list[Artifact] = []
        for file in files if installed else ():
            place = file.name
            while place and place not in owners:
                place = posixpath.dirname(place)
            (owners[place].members if place else loose).append(file)
        return installed + loose if installed else files


class _Metered:
    def __init__(self, stream: Any, reader: Reader) -> None:
        self.stream, self.reader = stream, reader

    def read(self, size: int) -> bytes:
        data: bytes = self.stream.read(size)
        self.reader.unpacked += len(data)
        if self.reader.unpacked > MAX_UNPACKED_BYTES:
            raise _OverLimit(f"it unpacks to more than {MAX_UNPACKED_BYTES >> 30} GiB")
        return data


def _traits(name: str, head: bytes, file: IO[bytes]) -> Traits:
    """Compression changes nothing (BSI 8.1.5), so a compressed file has the traits of what is in it."""
    if containers.is_compressed(head):
        file.seek(0)
        with _as_damage():
            traits = traits_of(name.rpartition(".")[0], containers.decompressed(file).read(HEAD_BYTES))
        return replace(traits, container=None) if traits.container in ("zip", "rpm") else traits
    traits = traits_of(name, head)
    if traits.executable:
        file.seek(max(0, file.seek(0, 2) - 1024))
        if ends_with_zip(file.read()):
            return Traits(True, True, True, "zip")
    return traits


def _timestamp(seconds: float | None) -> str | None:
    try:
        return None if seconds is None else f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}Z"
    except (ValueError, OverflowError, OSError):
        return None


def printable(name: str) -> str:
    """A name that is not valid UTF-8 still has to go into an SBOM."""
    return name if name.isascii() else name.encode(errors="surrogateescape").decode(errors="replace")
