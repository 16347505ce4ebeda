"""The system that a product was built on or runs on, as its own package databases describe it."""

import glob
import os
import posixpath
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path

from msgspec.structs import replace

from sbomfit.ecosystems import ECOSYSTEMS, ecosystem_for
from sbomfit.ecosystems.base.c_files import linkable_files
from sbomfit.ecosystems.base.distribution import with_shared_documents
from sbomfit.ecosystems.base.manifests import MAX_LINK_HOPS, ManifestFiles
from sbomfit.ecosystems.base.package import Installed, Package
from sbomfit.errors import UsageError
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.filesystems.paths import sorted_paths, with_slashes
from sbomfit.formats.loading.folders import require_readable
from sbomfit.identity.packages import PackageKey, build_key, name_key, package_key
from sbomfit.inventory.owners.records import read_record, records_in, unreadable_record
from sbomfit.inventory.scan.manifests import kept_bytes
from sbomfit.programs.elf import Elf


class Environment:
    """The packages that are installed under a root folder."""

    def __init__(self, root: Path, installed: Sequence[Installed], problems: Sequence[str]) -> None:
        self.problems = problems
        """A message for each package database or `.dist-info` folder that could not be read."""
        self.root = root
        self.installed = installed
        self._with_license: dict[str, Package] = {}
        self._by_key: dict[PackageKey, Package] = {}
        self._by_filename: dict[str, list[tuple[str, Package]]] = {}
        for record in installed:
            package = record.package
            self._by_key[package_key(package.id)] = package
            for name in package.provides:
                self._by_key.setdefault(name_key(package.id.ecosystem, name), package)
            for path in record.owned:
                # Only shared libraries and commands are ever looked up by filename.
                if ".so" in path or "bin/" in path:
                    self._by_filename.setdefault(posixpath.basename(path), []).append((path, package))

    def package_named(self, ecosystem: str, name: str) -> Package | None:
        """Return the installed package that has or provides this name."""
        return self._by_key.get(name_key(ecosystem, name))

    def owner_of(self, filename: str, platform: str | None = None) -> Package | None:
        """Return the installed package that owns the library or program called `filename`.

        If several packages do, choose the one whose file is built for `platform`. Return `None` unless exactly one
        package remains.
        """
        files = self._by_filename.get(filename, [])
        owner = _only_package(files)
        if owner is None and platform:
            return _only_package([(path, package) for path, package in files if self._platform_of(path) == platform])
        return owner

    def with_license(self, installed: Installed) -> Package:
        """Return an installed package with its licence. Of all licence files under the root, only its own are read."""
        if installed.name not in self._with_license:
            packages = [self._read_again(installed)]
            # Debian's packages from one source may have one copyright file.
            packages += [
                self._read_again(one) for one in self.installed if one.package.id.name == packages[0].documents_in
            ]
            self._with_license[installed.name] = with_shared_documents(packages)[0]
        return self._with_license[installed.name]

    def _read_again(self, installed: Installed) -> Package:
        ecosystem = ecosystem_for(installed.package.id.ecosystem)
        patterns = [*ecosystem.environment_files, *ecosystem.environment_license_files]

        def is_own(path: str) -> bool:
            is_in_record = path.startswith(installed.name) or installed.name.startswith(f"{path}/")
            is_shared = path in patterns or "/common-licenses/" in path
            return is_shared or is_in_record or installed.package.id.name in path

        manifests = _read_manifests(self.root, patterns, is_own)
        for record in records_in(manifests):
            for other in read_record(record, manifests)[0]:
                if other.name == installed.name and build_key(other.package) == build_key(installed.package):
                    return other.package
        return installed.package

    def package_built_from(self, path: str) -> Package | None:
        """Return the installed package whose code a build took from the file at `path`, such as a static library.

        The path is absolute, and may begin with the system's root, as it does for a cross-compiler's sysroot.
        """
        as_given = Path(os.path.realpath(path))
        if as_given.is_relative_to(self.root):
            inner_path = as_given.relative_to(self.root).as_posix()
        else:
            inner_path = path.removeprefix(f"{self.root.as_posix()}/")
            # The sysroot may have been moved since the build.
            if f"/{self.root.name}/usr/" in inner_path:
                inner_path = inner_path.rpartition(f"/{self.root.name}/")[2]
        resolved = self._without_links(inner_path)
        candidates = [resolved, posixpath.normpath(inner_path).lstrip("/")]
        # Where /lib is a link to /usr/lib, the database may still have the former.
        if self._without_links(resolved.removeprefix("usr/")) == resolved:
            candidates.append(resolved.removeprefix("usr/"))
        for candidate in candidates:
            if candidate in self._by_linkable_path:
                package = self.with_license(self._by_linkable_path[candidate])
                return replace(package, found_in=str(self.root / candidate))
        return None

    @cached_property
    def _by_linkable_path(self) -> dict[str, Installed]:
        return {path: record for record in self.installed for path in linkable_files(record.owned)}

    def _without_links(self, path: str) -> str:
        """Return where `path` leads in this system. An absolute symbolic link starts at the system's root."""
        resolved = ""
        pending = path.split("/")[::-1]
        hops = 0
        while pending and hops < MAX_LINK_HOPS:
            resolved = posixpath.normpath(f"/{resolved}/{pending.pop()}".replace("//", "/")).lstrip("/")
            if os.path.islink(self.root / resolved):  # noqa: PTH114 (never raises)
                hops += 1
                target = with_slashes((self.root / resolved).readlink())
                resolved = "" if target.startswith("/") else posixpath.dirname(resolved)
                pending += target.split("/")[::-1]
        return resolved

    def read(self, path: str) -> bytes | None:
        """Return the content of the file at `path` in this system, or `None` if there is no such file."""
        return _read_manifests(self.root, [glob.escape(path)], lambda _: True).files.get(path)

    def _platform_of(self, path: str) -> str | None:
        if not is_file_under(self.root, self.root / path):
            return None
        try:
            with as_damage(), (self.root / path).open("rb") as stream:
                return Elf(stream).platform
        except Damaged:  # it is no ELF file, and so not the library that is meant
            return None


def read_environment(path: str, with_licenses: bool) -> Environment:
    """Return the packages under a system's root folder.

    Raises:
        UsageError: There is no package database under the root.
        ReadError: The root may not be opened.
    """
    require_readable(path)
    environment = read_system(path, with_licenses)
    if not environment.installed:
        raise UsageError(
            f"{path}: there is no dpkg, rpm or apk database, and no Python package, under this root; "
            "give --environment the root of a system, such as /, or a Python or conda environment"
        )
    return environment


def read_system(path: str, with_licenses: bool) -> Environment:
    """Return the packages under a system's root folder, which may be none."""
    root = Path(os.path.realpath(path))
    patterns: list[str] = []
    for ecosystem in ECOSYSTEMS:
        patterns += ecosystem.environment_files
        if with_licenses:
            patterns += ecosystem.environment_license_files
    manifests = _read_manifests(root, patterns, lambda _: True)
    installed: list[Installed] = []
    problems: list[str] = []
    for record in records_in(manifests):
        own_packages, reason = read_record(record, manifests)
        installed += own_packages
        if reason:
            problems.append(unreadable_record(f"{path}/{record.path}", reason))
    packages = with_shared_documents([record.package for record in installed])
    installed = [replace(record, package=package) for record, package in zip(installed, packages, strict=True)]
    return Environment(root, installed, problems)


def _read_manifests(root: Path, patterns: Sequence[str], is_wanted: Callable[[str], bool]) -> ManifestFiles:
    """Read the wanted files and symbolic links under `root` that match one of the glob `patterns`.

    Files that are unreadable, or that a link places outside `root`, are skipped.
    """
    files = {}
    links = {}
    for pattern in dict.fromkeys(patterns):
        for path in sorted_paths(root.glob(pattern)):
            name = path.relative_to(root).as_posix()
            if not is_wanted(name):
                continue
            if path.is_symlink():
                links[name] = with_slashes(path.readlink())
            if is_file_under(root, path) and os.access(path, os.R_OK):
                with path.open("rb") as stream:
                    files[name] = stream.read(min(path.stat().st_size, kept_bytes(name)))
    return ManifestFiles(files, links)


def is_file_under(root: Path, path: Path) -> bool:
    """Return whether a path leads to a file without leaving the root."""
    return Path(os.path.realpath(path)).is_relative_to(root) and os.path.isfile(path)  # noqa: PTH113 (never raises)


def _only_package(files: Sequence[tuple[str, Package]]) -> Package | None:
    builds = {build_key(package) for _, package in files}
    return files[0][1] if len(builds) == 1 else None
