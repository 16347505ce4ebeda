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
    """A place at which installed packages are recorded."""

    ecosystem: str
    path: str


def records_in(manifests: ManifestFiles) -> Iterator[Record]:
    """Yield each record among the manifests. A later one prevails on who owns a file."""
    for ecosystem in ECOSYSTEMS:
        if not ecosystem.installed:
            continue
        pattern = re.compile(ecosystem.installed)
        for path in manifests.files:
            match = pattern.fullmatch(path)
            if match:
                yield Record(ecosystem.purl_type, match[1])


def read_record(record: Record, manifests: ManifestFiles) -> tuple[list[Installed], str | None]:
    """Return the packages of a record that can be read, and the reason if that is not all of them."""
    try:
        with as_damage():
            return ecosystem_for(record.ecosystem).read_installed(record.path, manifests), None
    except PartlyRead as damage:
        return damage.installed, str(damage)
    except Damaged as damage:
        return [], str(damage)


def unreadable_record(path: str, reason: str) -> str:
    """Return the message for a record that cannot be read."""
    return f"{path}: its metadata cannot be read: {reason}"
