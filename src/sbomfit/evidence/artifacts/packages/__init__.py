"""One module for each kind of package.

A module has `MANIFEST`, a pattern for the paths that it reads, and `read(filename, contents)`, which returns the
archive's package or `None`. A kind that can be installed as loose files also has `INSTALLED`, a pattern whose group
is the folder of its metadata, and `read_installed(folder, contents)`, which returns the packages there.
"""

import posixpath
import re
from collections.abc import Iterator
from types import ModuleType

from sbomfit.evidence.artifacts.artifact import Contents, Package
from sbomfit.evidence.artifacts.license_texts import LICENSE_FILE
from sbomfit.evidence.artifacts.packages import apk, crate, deb, jar, npm, nuget, python, rpm

KINDS = (deb, rpm, nuget, crate, jar, python, npm, apk)
SUFFIXES = (".whl", ".tgz", ".tar.gz", ".jar", ".war", ".ear", ".deb", ".rpm", ".crate", ".nupkg", ".zip")

is_runnable_jar = jar.is_runnable
_MANIFESTS = re.compile("|".join(kind.MANIFEST for kind in KINDS))


def wants(path: str) -> bool:
    return bool(_MANIFESTS.fullmatch(path) or LICENSE_FILE.fullmatch(posixpath.basename(path)))


def packaged(filename: str, contents: Contents) -> Package | None:
    return next(filter(None, (kind.read(filename, contents) for kind in KINDS)), None)


def installed_roots(contents: Contents) -> Iterator[tuple[ModuleType, str]]:
    """A distribution's database comes last, so that its word on who owns a file prevails."""
    for kind in (python, npm, deb, apk):
        for path in contents.files:
            if match := re.fullmatch(kind.INSTALLED, path):
                yield kind, match[1]


def share_documents(packages: list[Package]) -> None:
    """Debian packages of one source may ship their copyright file only once."""
    by_name = {(package.ecosystem, package.name): package for package in packages}
    for package in packages:
        if package.documents_in and (other := by_name.get((package.ecosystem, package.documents_in))):
            package.license, package.custom_licenses = other.license, other.custom_licenses
            package.copyright, package.license_source = other.copyright, f"the copyright file of {other.name}"
