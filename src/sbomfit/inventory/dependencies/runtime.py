"""Finding the libraries and interpreters that programs need, inside the delivery or outside it."""

import posixpath
import re
from collections.abc import Mapping, Sequence

from sbomfit.ecosystems import ecosystem_for
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Dependency
from sbomfit.ecosystems.maven.runtime_files import JVM_LIBRARIES
from sbomfit.ecosystems.pypi import frozen
from sbomfit.inventory.dependencies.outside import External, external_interpreter, external_library, external_package
from sbomfit.inventory.environment import Environment
from sbomfit.inventory.items import Item, Root, ShippedFile, files_in, filesystems_in, trees_in
from sbomfit.inventory.owners.ownership import Platform
from sbomfit.programs import WINDOWS, Program

Provider = ShippedFile | External
"""The shipped file or the external software that satisfies a dependency."""

_IN_FOLDER_OF_COMMANDS = re.compile(r"(?:^|/)s?bin/")
_JAVA_WITH_VERSION = re.compile(r"^java\d+$")


class RuntimeDependencies:
    """Resolves a needed library or interpreter to a shipped file, or else to an external dependency.

    Search paths such as RPATH are not evaluated. If several files have the right name, the one nearest to the dependent
    file is chosen. A file in a container image can depend only on files of the same platform of that image.
    """

    def __init__(
        self, roots: Sequence[Root], platforms: Mapping[Item, Platform], environment: Environment | None
    ) -> None:
        self.environment = environment
        self._external_interpreters: dict[tuple[str, str | None], External] = {}
        """A cache of interpreters by command and minimum version. Every class of a jar asks for the same Java."""
        self._platforms = platforms
        self._by_filename: dict[tuple[Platform | None, str], list[ShippedFile]] = {}
        self._frozen_pythons = _frozen_pythons(roots)
        for file in files_in(roots):
            if _can_be_run(file):
                for name in _names_of(file):
                    self._add(name, file)
        for _, tree in trees_in(roots):
            for files, manifests in filesystems_in(tree):
                self._add_links(files, manifests)

    def _add(self, filename: str, file: ShippedFile) -> None:
        self._by_filename.setdefault((self._platforms.get(file), filename), []).append(file)

    def _add_links(self, files: Sequence[ShippedFile], manifests: ManifestFiles) -> None:
        """Make each executable file in `files` findable under the names of the symbolic links that point to it."""
        if not manifests.links:
            return
        by_name = {file.name: file for file in files if _can_be_run(file)}
        for link in manifests.links:
            target = by_name.get(manifests.resolve(link))
            if target:
                self._add(posixpath.basename(link), target)

    def _named(self, filename: str, user: Item) -> Sequence[ShippedFile]:
        """Return the executable files called `filename` that are in the same container filesystem as `user`, if any."""
        return self._by_filename.get((self._platforms.get(user), filename), ())

    def of_program(self, file: ShippedFile, program: Program) -> list[Provider]:
        """Return the libraries and the interpreter that a program needs."""
        providers = [self._library(file, program, path) for path in program.libraries]
        if program.interpreter and program.platform:  # the loader of a binary
            providers.append(self._library(file, program, program.interpreter))
        elif program.interpreter:
            providers.append(self.interpreter(file, program.interpreter))
        return providers

    def interpreter(self, user: Item, command: str, minimum_version: str | None = None) -> Provider:
        """Return the interpreter, shipped or external, that runs the script or package `user`.

        `command` is a name such as `python`, or a path. The Python inside the same PyInstaller program comes first,
        then the nearest shipped file in a `bin` or `sbin` folder, and last an external dependency.
        """
        other_name = "python3" if command == "python" else _JAVA_WITH_VERSION.sub("java", command)
        frozen_python = self._frozen_python_of(user) if command == "python" else None
        if frozen_python:
            return frozen_python
        for name in (command, other_name):
            same_name = self._named(name.rpartition("/")[2], user)
            # A module or a launcher may happen to have the interpreter's name.
            commands = [file for file in same_name if file is not user and _IN_FOLDER_OF_COMMANDS.search(file.name)]
            if commands:
                return _nearest(commands, user)
        # An application with a launcher of its own needs no `java` command, only the virtual machine.
        if other_name == "java":
            machines = [file for name in JVM_LIBRARIES for file in self._named(name, user)]
            if machines:
                return _nearest(machines, user)
        key = (command, minimum_version)
        if key not in self._external_interpreters:
            filename = posixpath.basename(command)
            self._external_interpreters[key] = external_interpreter(filename, minimum_version, self.environment)
        return self._external_interpreters[key]

    def of_unmet(self, user: Item, purl_type: str, dependency: Dependency) -> Provider:
        """Return the shipped file or external software that satisfies a `dependency` which no shipped package does.

        `user` is the dependent package. A dependency on a file, such as `/bin/sh` or `libc.so.6`, may be satisfied by a
        shipped file. Any other dependency is external.
        """
        needed_file = ecosystem_for(purl_type).file_of_dependency(dependency.names[0])
        if needed_file is None:
            return external_package(purl_type, dependency, self.environment)
        # An absolute path names a command, and a bare filename names a library.
        if needed_file.startswith("/"):
            return self.interpreter(user, needed_file)
        libraries = self._named(needed_file, user)
        if libraries:
            return _nearest(libraries, user)
        return external_library(needed_file, Program(), self.environment)

    def _frozen_python_of(self, user: Item) -> ShippedFile | None:
        """Return the Python interpreter of the PyInstaller program around the file or package `user`, if any."""
        if not self._frozen_pythons:
            return None
        folder = user.path
        while "/" in folder:
            folder = folder.rpartition("/")[0]
            if folder in self._frozen_pythons:
                return self._frozen_pythons[folder]
        return None

    def _library(self, user: ShippedFile, program: Program, path: str) -> Provider:
        """Return the library at `path` that the `program` in the file `user` depends on.

        The result is the nearest shipped library of that filename and platform, or else an external dependency.
        """
        filename = posixpath.basename(path)
        # Windows ignores case in filenames.
        if program.platform == WINDOWS:
            filename = filename.lower()
        same_name = self._named(filename, user)
        libraries = [file for file in same_name if file.program and file.program.platform == program.platform]
        if libraries:
            return _nearest(libraries, user)
        return external_library(path, program, self.environment)


def _frozen_pythons(roots: Sequence[Root]) -> dict[str, ShippedFile]:
    """Return the Python interpreter of each PyInstaller program, keyed by the path that holds the program's files."""
    folders = {posixpath.dirname(file.path) for file in files_in(roots) if file.name.endswith(frozen.BASE_LIBRARY)}
    if not folders:
        return {}
    pythons = {}
    for file in files_in(roots):
        folder = posixpath.dirname(file.path)
        if folder in folders and frozen.is_interpreter(file.filename):
            pythons[folder.removesuffix("/_internal")] = file
    return pythons


def _can_be_run(file: ShippedFile) -> bool:
    return file.traits.executable and file.hidden_in_layer is None


def _names_of(file: ShippedFile) -> set[str]:
    """Return the names under which a program can ask for this file."""
    names = {file.filename}
    if file.program is None:
        return names
    if file.program.soname:
        names.add(file.program.soname)
    if file.program.platform == WINDOWS:
        return {name.lower() for name in names}
    return names


def _nearest(files: Sequence[ShippedFile], user: Item) -> ShippedFile:
    if len(files) == 1:
        return files[0]
    return max(files, key=lambda file: len(posixpath.commonpath([f"/{file.path}", f"/{user.path}"])))
