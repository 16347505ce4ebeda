"""Reading the records of installed packages: databases, `.dist-info` folders and the like."""

import re
from collections.abc import Iterator

from msgspec import Struct

from sbomfit.ecosystems import ECOSYSTEMS, ecosystem_for
from sbomfit.ecosystems.base.database import PartlyRead
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Installed
from sbomfit.filesystems.damage import Damaged, as_damage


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
            return ecosystem_for(record.ecosystem).read_installed(record.path, manifests), None
    except PartlyRead as damage:
        return damage.installed, str(damage)
    except Damaged as damage:
        return [], str(damage)


def unreadable_record(path: str, reason: str) -> str:
    """Return the message for a package database or metadata folder at `path` that cannot be read."""
    return f"{path}: its metadata cannot be read: {reason}"
