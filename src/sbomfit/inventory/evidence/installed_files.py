"""The files of the packages that are installed on a system, as evidence for the shipped files with the same content."""

import os
import posixpath
import re
from collections.abc import Callable, Iterator, Sequence, Set
from functools import cached_property
from pathlib import Path

from sbomfit.ecosystems import ECOSYSTEMS, ecosystem_for
from sbomfit.ecosystems.base.package import Installed, Package
from sbomfit.ecosystems.base.stores import HashedFile, Store, is_same_file, tells_origin
from sbomfit.inventory.environment import Environment, is_file_under, read_system
from sbomfit.inventory.evidence.sources import EvidenceSource


def _databases() -> Iterator[str]:
    for ecosystem in ECOSYSTEMS:
        if ecosystem.is_distribution and ecosystem.installed:
            yield from filter(re.compile(ecosystem.installed).fullmatch, ecosystem.environment_files)


_DATABASES = [path for path in _databases() if "*" not in path]
"""Where the distributions keep their lists of packages, from the root of a system."""


class InstalledFiles(Store):
    """The files that a system's package databases list. The system is read only once a file is looked up."""

    def __init__(self, root: Path, read: Callable[[], Environment]) -> None:
        self.root = root
        self._read = read

    def find(self, wanted: Package) -> Package | None:
        return None

    def holder_of(self, file: HashedFile) -> Package | None:
        """Return the package that has installed a file with the same content, or `None` unless exactly one has.

        A file of the same name is preferred.
        """
        root = self._environment.root
        owners = {}
        for path, installed in self._by_size.get(file.size, {}).items():
            is_readable = is_file_under(root, root / path) and os.access(root / path, os.R_OK)
            if is_readable and tells_origin(file, _inside(path, installed)) and is_same_file(root / path, file):
                owners[path] = installed
        namesakes = [owner for path, owner in owners.items() if posixpath.basename(path) == file.filename]
        candidates = {owner.name: owner for owner in namesakes or owners.values()}
        if len(candidates) != 1:
            return None
        return self._environment.with_license(*candidates.values())

    @cached_property
    def _environment(self) -> Environment:
        return self._read()

    @cached_property
    def _by_size(self) -> dict[int, dict[str, Installed]]:
        """The package of each installed file, by the file's size and path."""
        by_size: dict[int, dict[str, Installed]] = {}
        root = str(self._environment.root)
        for installed in self._environment.installed:
            for path in installed.owned:
                try:
                    size = os.lstat(f"{root}/{path}").st_size
                except (OSError, ValueError):  # a database lists files that were not installed, such as manuals
                    continue
                by_size.setdefault(size, {})[path] = installed
        return by_size


def _inside(path: str, installed: Installed) -> str:
    """Return `path` without the folder that the package is installed in, which may itself be named `vendor`."""
    return path.removeprefix(f"{posixpath.dirname(installed.name)}/")


def system_at(folder: Path, names: Set[str], problems: list[str]) -> Store | None:
    """Return the installed files of the root filesystem `folder`, or `None` if it has no distribution's database.

    `names` is the folder's listing. A database that cannot be read is added to `problems`, once it is needed.
    """
    databases = [folder / path for path in _DATABASES if path.partition("/")[0] in names]
    if not any(is_file_under(Path(os.path.realpath(folder)), path) for path in databases):
        return None

    def read() -> Environment:
        environment = read_system(str(folder), with_licenses=False)
        problems.extend(environment.problems)
        return environment

    return InstalledFiles(folder, read)


def sources_in(environment: Environment) -> list[EvidenceSource]:
    """Return the system given with `--environment` as evidence for the shipped files that were copied from it.

    A virtual environment also says which package a frozen module is from. A whole system does not, since the program
    may have been built with other packages than the system's.
    """
    root = environment.root
    sources = [EvidenceSource(str(root), None, InstalledFiles(root, lambda: environment))]
    if not any(ecosystem_for(one.package.id.ecosystem).is_distribution for one in environment.installed):
        sources += _folders_of_packages(root, environment.installed)
    return sources


def _folders_of_packages(root: Path, installed: Sequence[Installed]) -> Iterator[EvidenceSource]:
    folders = dict.fromkeys((one.package.id.ecosystem, posixpath.dirname(one.name)) for one in installed)
    for purl_type, folder in folders:
        names = {path.name for path in (root / folder).glob("*")}
        store = ecosystem_for(purl_type).store_at(root / folder, names)
        if store:
            yield EvidenceSource(str(root), purl_type, store)
