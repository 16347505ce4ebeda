"""What is collected while the members of one archive are read."""

from msgspec import Struct, field

from sbomfit.filesystems.archives import RPM_HEADER
from sbomfit.inventory.items import ShippedFile
from sbomfit.inventory.scan.file_digests import with_hard_links


class OpenArchive(Struct):
    """What has been read of an archive so far."""

    path: str
    depth: int
    """How many archives lie around its members."""
    extra_endings: tuple[str, ...]
    base: str = ""
    """The prefix for the name of each member, such as `node_modules/`. See `ManifestFiles.base`."""
    packed_at: str | None = None
    """The modification time to use for all members, if the archive format stores none."""
    files: list[ShippedFile] = field(default_factory=list)
    file_named: dict[str, ShippedFile] = field(default_factory=dict)
    manifests: dict[str, bytes] = field(default_factory=dict)
    links: dict[str, str] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    folders: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    cut_manifests: list[str] = field(default_factory=list)
    unpacked: list[str] = field(default_factory=list)
    unread_links: dict[str, list[str]] = field(default_factory=dict)
    """The names of the hard links that are still to be read, by target. The target was skipped, or has not come yet."""
    hard_links: dict[str, str] = field(default_factory=dict)
    """The first name of the file that each hard link leads to."""
    regular_files: set[str] = field(default_factory=set)
    sha1s: dict[str, str | None] = field(default_factory=dict)


def dangling_links_of(archive: OpenArchive) -> dict[str, str]:
    """Return the target of each hard link whose file is not in the archive."""
    targets = {}
    for target, names in archive.unread_links.items():
        targets.update(dict.fromkeys(names, target))
    return targets


def all_sha1s_of(archive: OpenArchive) -> dict[str, str | None]:
    """Return the SHA-1 of each regular file of `archive`, or `None` for one that was skipped or is stored outside."""
    unpacked = [archive.base + name for name in archive.unpacked]
    sha1s = dict.fromkeys([*archive.regular_files, *unpacked]) | archive.sha1s
    sha1s.pop(RPM_HEADER, None)
    links_to_files = {name: target for name, target in archive.hard_links.items() if name not in archive.links}
    return with_hard_links(sha1s, links_to_files)
