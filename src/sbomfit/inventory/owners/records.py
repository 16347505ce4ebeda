"""Reading the records of installed packages: databases, `.dist-info` folders and the like."""

import re
from collections.abc import Iterator

from msgspec import Struct

from sbomfit.ecosystems import ECOSYSTEMS, ecosystem_for
from sbomfit.ecosystems.base.database import PartlyRead
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Installed, Package
from sbomfit.filesystems.damage import Damaged, as_damage

_SURROGATE = re.compile(r"[\ud800-\udfff]")


class Record(Struct, frozen=True):
    """The location of a package database or metadata folder, such as `var/lib/dpkg/status` or a `.dist-info`."""

    ecosystem: str
    path: str


def records_in(manifests: ManifestFiles) -> Iterator[Record]:
    """Yield each package database and metadata folder among `manifests`. If two list a file, the later one owns it."""
    for ecosystem in ECOSYSTEMS:
        if not ecosystem.installed:
            continue
        pattern = re.compile(ecosystem.installed)
        for path in manifests.files:
            match = pattern.fullmatch(path)
            if match:
                yield Record(ecosystem.purl_type, match[1])
        for path in ecosystem.linked_records(manifests):
            yield Record(ecosystem.purl_type, path)


def read_record(record: Record, manifests: ManifestFiles) -> tuple[list[Installed], str | None]:
    """Read the installed packages from a package database or metadata folder.

    Return the packages that could be read, and the reason why others could not, or `None` as the reason if nothing is
    damaged.
    """
    try:
        with as_damage():
            packages = ecosystem_for(record.ecosystem).read_installed(record.path, manifests)
        reason = None
    except PartlyRead as damage:
        packages = damage.installed
        reason = str(damage)
    except Damaged as damage:
        return [], str(damage)
    sound = [installed for installed in packages if not _has_broken_text(installed.package)]
    if len(sound) < len(packages):
        reason = reason or "a package's name, version or build is not valid Unicode"
    return sound, reason


def _has_broken_text(package: Package) -> bool:
    """Return whether a part of the package's purl has half a surrogate pair, which JSON allows but UTF-8 does not."""
    parts = (package.id.namespace, package.id.name, package.id.version, *package.qualifiers.values())
    return any(_SURROGATE.search(part) for part in parts if part)


def unreadable_record(path: str, reason: str) -> str:
    """Return the message for a package database or metadata folder at `path` that cannot be read."""
    return f"{path}: its metadata cannot be read: {reason}"
