"""The packages of the system that a product will run on, from that system's own databases."""

import os
import posixpath
from pathlib import Path

from sbomfit.errors import UsageError
from sbomfit.evidence import naming
from sbomfit.evidence.artifacts.installed import find_installed
from sbomfit.evidence.artifacts.reader import MAX_MANIFEST_BYTES
from sbomfit.evidence.contents import Contents
from sbomfit.evidence.distribution import share_documents
from sbomfit.evidence.package import Package
from sbomfit.evidence.programs.elf import Elf
from sbomfit.filesystems.paths import sorted_paths, with_slashes
from sbomfit.formats.folders import require_readable

_DATABASES = (
    *("etc/os-release", "usr/lib/os-release", "lib/apk/db/installed", "usr/lib/apk/db/installed"),
    *("var/lib/dpkg/status", "var/lib/dpkg/status.d/*", "var/lib/dpkg/info/*.list"),
    *(f"{prefix}lib/python*/*-packages/*.dist-info/METADATA" for prefix in ("", "usr/", "usr/local/")),
)


class Environment:
    def __init__(self, root: str | os.PathLike[str], with_licenses: bool, notices: list[str]) -> None:
        require_readable(root)
        self.root = Path(os.path.realpath(root))
        self.by_key: dict[tuple[str, str], Package] = {}
        self.by_filename: dict[str, list[tuple[str, Package]]] = {}
        contents = self.read((*_DATABASES, *(["usr/share/doc/*", "usr/share/doc/*/copyright"] * with_licenses)))
        if not (installed := list(find_installed(contents, f"{root}/", notices))):
            raise UsageError(f"{root}: there is no dpkg or apk database, and no Python package, under this root")
        share_documents([found.package for found in installed])
        for found in installed:
            package = found.package
            self.by_key[naming.package_key(package)] = package
            for name in package.provides:
                self.by_key.setdefault((package.ecosystem, naming.name_key(package.ecosystem, name)), package)
            for path in found.owned:
                if ".so" in path or "bin/" in path:
                    self.by_filename.setdefault(posixpath.basename(path), []).append((path, package))

    def read(self, patterns: tuple[str, ...]) -> Contents:
        contents = Contents()
        for path in (path for pattern in patterns for path in sorted_paths(self.root.glob(pattern))):
            name = path.relative_to(self.root).as_posix()
            if path.is_symlink():
                contents.links[name] = with_slashes(path.readlink())
            if self.holds(path) and os.access(path, os.R_OK):
                with path.open("rb") as stream:
                    contents.files[name] = stream.read(MAX_MANIFEST_BYTES)
        return contents

    def holds(self, path: Path) -> bool:
        return Path(os.path.realpath(path)).is_relative_to(self.root) and os.path.isfile(path)  # noqa: PTH113 (never raises)

    def owner_of(self, filename: str, platform: str | None) -> Package | None:
        """Return the package that has this file; of several, the one for the same platform.

        `None` if that leaves a doubt.
        """
        owners = self.by_filename.get(filename, [])
        if len({package.purl for _, package in owners}) > 1 and platform:
            owners = [(path, package) for path, package in owners if self.platform_of(path) == platform]
        return owners[0][1] if len({package.purl for _, package in owners}) == 1 else None

    def platform_of(self, path: str) -> str | None:
        try:
            if self.holds(self.root / path):
                with (self.root / path).open("rb") as stream:
                    return Elf(stream).platform
        except Exception:  # not an ELF file, and so not the library that is meant
            return None
        return None
