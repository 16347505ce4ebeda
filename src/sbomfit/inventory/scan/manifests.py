"""Which files are kept in memory for the ecosystems to read, and how much of each."""

import posixpath
import re
from collections.abc import Collection

from sbomfit.ecosystems import ECOSYSTEMS
from sbomfit.ecosystems.base.license_texts import LICENSE_FILE, NOTICES_FOR_FILE, NOTICES_FOR_FOLDER
from sbomfit.ecosystems.other_databases import OTHER_DATABASE_FILE
from sbomfit.inventory.scan.image_layouts import may_describe_image

MAX_MANIFEST_BYTES = 16 << 20

_MANIFEST = re.compile("|".join(ecosystem.manifests for ecosystem in ECOSYSTEMS if ecosystem.manifests))
_BUNDLE_RECORD_TESTS = [ecosystem.is_bundle_record for ecosystem in ECOSYSTEMS if ecosystem.has_bundles]


def is_manifest(name: str, head: bytes) -> bool:
    """Return whether a reader of packages, bundles or images needs this file's content."""
    filename = posixpath.basename(name)
    if _MANIFEST.fullmatch(name) or LICENSE_FILE.fullmatch(filename):
        return True
    if NOTICES_FOR_FILE.fullmatch(filename) or NOTICES_FOR_FOLDER.fullmatch(filename):
        return True
    if may_describe_image(name, head) or OTHER_DATABASE_FILE.fullmatch(name):
        return True
    return is_bundle_record(name, head)


def is_bundle_record(name: str, head: bytes = b"") -> bool:
    """Return whether a file may say what is in a bundle, as a source map does."""
    return any(test(name, head) for test in _BUNDLE_RECORD_TESTS)


def extra_manifest_endings(archive_name: str) -> tuple[str, ...]:
    """Return the filename suffixes that count as manifests only inside a package file called `archive_name`."""
    endings: tuple[str, ...] = ()
    for ecosystem in ECOSYSTEMS:
        if archive_name.endswith(ecosystem.suffixes):
            endings += ecosystem.extra_manifests
    return endings


def kept_bytes(name: str) -> int:
    """Return the maximum number of bytes that are read of the manifest called `name`."""
    for ecosystem in ECOSYSTEMS:
        for ending, limit in ecosystem.manifest_bytes.items():
            if name.endswith(ending):
                return limit
    return MAX_MANIFEST_BYTES


def condensed(name: str, content: bytes) -> bytes:
    """Return the part of a manifest that is needed later. Of a large source map, that is only a little."""
    if OTHER_DATABASE_FILE.fullmatch(name):
        return b""
    for ecosystem in ECOSYSTEMS:
        if ecosystem.is_bundle_record(name, content):
            return ecosystem.condense(name, content)
    return content


def database_algorithms(names: Collection[str]) -> tuple[str, ...]:
    """Return the hash algorithms of the package databases among these paths."""
    algorithms = []
    for ecosystem in ECOSYSTEMS:
        if ecosystem.checksum_algorithm and ecosystem.installed:
            is_database = re.compile(ecosystem.installed).fullmatch
            if any(map(is_database, names)):
                algorithms.append(ecosystem.checksum_algorithm)
    return tuple(algorithms)
