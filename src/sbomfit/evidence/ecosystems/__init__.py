"""One module for each ecosystem, with all that sbomfit knows about it. `source.EvidenceSource` is their interface."""

import posixpath
import re
from collections.abc import Collection, Iterator

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.ecosystems import apk, cargo, deb, golang, maven, npm, nuget, opkg, pypi, rpm
from sbomfit.evidence.license_texts import LICENSE_FILE
from sbomfit.evidence.package import Package
from sbomfit.evidence.source import EvidenceSource

# Distributions come last, so that their word prevails: on what an archive is, and on who owns an installed file.
SOURCES: tuple[EvidenceSource, ...] = (
    pypi.PyPI(),
    npm.Npm(),
    maven.Maven(),
    cargo.Cargo(),
    golang.Go(),
    nuget.NuGet(),
    rpm.Rpm(),
    deb.Deb(),
    opkg.Opkg(),
    apk.Apk(),
)
SUFFIXES = tuple(suffix for source in SOURCES for suffix in source.suffixes)
CHECKSUM_ALGORITHMS = tuple(source.checksum_algorithm for source in SOURCES if source.checksum_algorithm)
_BY_TYPE = {source.purl_type: source for source in SOURCES}
_MANIFESTS = re.compile("|".join(source.manifests for source in SOURCES if source.manifests))


class _Generic(EvidenceSource):
    purl_type = "generic"


def source_for(purl_type: str) -> EvidenceSource:
    """Return the ecosystem of a purl type. An unknown one compares names without case, and versions as they are."""
    return _BY_TYPE.get(purl_type) or _Generic()


def wants(path: str) -> bool:
    """Return whether some reader needs the content of the file at this path."""
    return bool(_MANIFESTS.fullmatch(path) or LICENSE_FILE.fullmatch(posixpath.basename(path)))


def read_package(filename: str, contents: Contents) -> Package | None:
    return next(filter(None, (source.read_package(filename, contents) for source in reversed(SOURCES))), None)


def installed_roots(contents: Contents) -> Iterator[tuple[EvidenceSource, str]]:
    """Yield each place that describes installed packages, with the ecosystem that reads it."""
    for source in SOURCES:
        if source.installed:
            matches = filter(None, map(re.compile(source.installed).fullmatch, contents.files))
            yield from ((source, match[1]) for match in matches)


def checksum_algorithms(paths: Collection[str]) -> tuple[str, ...]:
    """Return the algorithms by which the package databases among these paths record their files."""
    return tuple(
        source.checksum_algorithm
        for source in SOURCES
        if source.checksum_algorithm and source.installed and any(map(re.compile(source.installed).fullmatch, paths))
    )


def may_be_named_license(path: str) -> bool:
    """Return whether a manifest could name this member of an archive as its licence file, whatever it is called."""
    return path.lower().endswith((".txt", ".md")) and path.rpartition("!/")[0].endswith(nuget.NuGet.suffixes)
