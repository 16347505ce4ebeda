"""Telling which object files of a build went into a static library. The library only has their bare names."""

import hashlib
import posixpath
from collections.abc import Mapping, Set
from pathlib import Path

from sbomfit.filesystems.ar import Ar
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.filesystems.protocol import Stream
from sbomfit.inventory.linking.build_files import BuildFiles

_AR_MAGIC = b"!<arch>\n"
_CHUNK_BYTES = 1 << 20

_Digests = Mapping[str, Set[bytes]]
"""The hashes of a library's members, by their name. Several members may have one name."""


class Members:
    """Compares the members of the static libraries in the evidence with object files. Each file is read only once."""

    def __init__(self, files: BuildFiles) -> None:
        self._files = files
        self._of_archives: dict[str, _Digests] = {}
        self._of_objects: dict[str, bytes] = {}

    def can_compare(self, archive: str) -> bool:
        """Return whether the library at the path `archive` is in the evidence, and has the content of its members."""
        return bool(self._digests_in(archive))

    def has_copy_of(self, archive: str, object_path: str) -> bool:
        """Return whether `archive` has a member with the name and the content of the file at `object_path`."""
        if object_path not in self._of_objects:
            self._of_objects[object_path] = hashlib.sha256(self._files.content(object_path)).digest()
        return self._of_objects[object_path] in self._digests_in(archive).get(posixpath.basename(object_path), ())

    def _digests_in(self, archive: str) -> _Digests:
        if archive not in self._of_archives:
            self._of_archives[archive] = {}
            try:
                with as_damage():
                    if self._files.content(archive, len(_AR_MAGIC)) == _AR_MAGIC:
                        self._of_archives[archive] = _read_digests(Path(archive))
            except Damaged as damage:
                self._files.report(archive, damage)
        return self._of_archives[archive]


def _read_digests(path: Path) -> _Digests:
    digests: dict[str, set[bytes]] = {}
    with path.open("rb") as file:
        for entry in Ar(file, lambda stream: stream).entries():
            if entry.open:
                with entry.open() as member:
                    digests.setdefault(entry.name, set()).add(_digest_of(member))
    return digests


def _digest_of(stream: Stream) -> bytes:
    digest = hashlib.sha256()
    while chunk := stream.read(_CHUNK_BYTES):
        digest.update(chunk)
    return digest.digest()
