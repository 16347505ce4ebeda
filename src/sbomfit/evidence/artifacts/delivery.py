"""One delivery item: a folder, an archive, a package, a single binary or a container image."""

import os
from collections.abc import Iterator
from pathlib import Path

from msgspec import Struct

from sbomfit.errors import ReadError
from sbomfit.evidence.artifacts.artifact import Artifact, Options
from sbomfit.evidence.artifacts.reader import printable
from sbomfit.evidence.artifacts.scan import Progress, scan
from sbomfit.filesystems.paths import with_slashes


class Place(Struct):
    """An artifact, with its path from the root of the delivery: `wheels/a.whl!/a/core.py`."""

    path: str
    artifact: Artifact
    holder: Artifact


class Delivery(Struct):
    root: Artifact
    notices: list[str]

    def places(self) -> Iterator[Place]:
        """Yield each file with its path, after the archive or package that holds it."""
        skip = 0 if self.root.traits or self.root.is_image else len(self.root.name) + 1
        return _places(self.root, "", skip)


def _places(holder: Artifact, prefix: str, skip: int) -> Iterator[Place]:
    for member in holder.members:
        layer = f"layer-{member.hidden_in_layer}!/" if member.hidden_in_layer else ""
        yield Place(path := prefix + layer + member.name[skip:], member, holder)
        yield from _places(member, f"{path}!/", 0) if member.traits else _places(member, prefix, skip)


def inspect_delivery(path: str | os.PathLike[str], options: Options, progress: Progress | None) -> Delivery:
    inventory = scan([path], options, progress)
    if Path(path).is_dir():
        root = Artifact(
            printable(with_slashes(path)), printable(Path(path).resolve().name), members=inventory.artifacts
        )
        root.package = inventory.product
        root.all_members_known, root.is_image, root.links = inventory.is_whole, inventory.is_image, inventory.links
    elif inventory.files:
        root = next(iter(inventory.files.values()))
    else:
        raise ReadError(inventory.notices[0])
    return Delivery(root, inventory.notices)
