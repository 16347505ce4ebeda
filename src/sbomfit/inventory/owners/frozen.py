"""Finds the packages that the modules of a frozen Python program (one built by PyInstaller) are from.

PyInstaller copies modules, but only a few of the `.dist-info` folders that name their packages. Any other module is
looked up in the build's `site-packages`, or else listed under its import name.
"""

import posixpath
from collections.abc import Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.ecosystems.pypi import frozen
from sbomfit.ecosystems.pypi.metadata import PURL_TYPE
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.items import Content, InstalledPackage, Item, Root, ShippedFile, trees_in
from sbomfit.inventory.owners.ownership import Owners, Ownership, Platform, Relation
from sbomfit.inventory.owners.records import Record, read_record

_PYINSTALLER = Package(PackageId(PURL_TYPE, None, "pyinstaller", None))
_FILE_OF_PYINSTALLER = "PyInstaller/__init__.py"
_CONTENTS_FOLDER = "_internal"
_FOLDERS_BESIDE = (_CONTENTS_FOLDER, ".", "../Resources")
"""Where a one-folder build has its other files: since PyInstaller 6, before it, and in a macOS application."""

_Claims = Mapping[str, InstalledPackage]
"""The installed package that lists each path in its `RECORD` file. Paths are relative to `site-packages`."""


class _Build(Struct, frozen=True):
    """One PyInstaller program, with the files that belong to it and the item that its packages are listed under."""

    program: ShippedFile
    claims: _Claims
    home: Item
    """The parent of the packages: the program, or the folder or archive that holds the program's `_internal` folder."""
    folder: str = ""
    """The path of the `_internal` folder with a trailing slash, or empty if the program has no such folder."""
    loose_files: Sequence[ShippedFile] = ()
    """The files in the `_internal` folder that no package owns yet."""


def find_frozen_modules(roots: Sequence[Root], known: Owners, evidence: Evidence) -> Owners:
    """Return the packages in each PyInstaller program with their modules, and the modules of unknown packages."""
    finder = _Finder(known, evidence)
    for program in _frozen_programs(roots):
        finder.add(_build_of_one_file(program, known))
    for parent, _ in trees_in(roots):
        for build in _builds_in(parent, known):
            finder.add(build)
    return finder.owners()


def _format_of(item: Item) -> str | None:
    if isinstance(item, ShippedFile) and item.tree:
        return item.traits.archive_format
    return None


def _frozen_programs(items: Sequence[Item]) -> list[ShippedFile]:
    """Return the opened PyInstaller programs and PYZ archives among `items`."""
    return [item for item in items if isinstance(item, ShippedFile) and _format_of(item) in ("pyinstaller", "pyz")]


def _build_of_one_file(program: ShippedFile, known: Owners) -> _Build:
    return _Build(program, _claims_by_folder(program, known).get(".", {}), home=program)


def _builds_in(parent: Root, known: Owners) -> list[_Build]:
    """Return the PyInstaller programs directly in `parent`, each with the package metadata and files that it uses.

    A one-file program contains all it needs. A one-folder program uses the `_internal` folder next to it, or in older
    versions the `.dist-info` folders next to it.
    """
    assert parent.tree
    programs = _frozen_programs(parent.tree.files)
    if _format_of(parent) == "pyinstaller":  # its PYZ archives are a part of its own build
        programs = [file for file in programs if _format_of(file) != "pyz"]
    if not programs:
        return []
    if len(parent.tree.platforms or ()) > 1:  # a path does not tell which platform's files lie beside a program
        return [_build_of_one_file(program, known) for program in programs]
    claims = _claims_by_folder(parent, known)
    loose_files = _files_by_contents_folder(known.members[parent])
    builds = []
    for program in programs:
        folder = posixpath.join(posixpath.dirname(program.name), _CONTENTS_FOLDER, "")
        # The three cases: a one-file program, one with an `_internal` folder, and one without that folder.
        if _holds_python(program):
            builds.append(_build_of_one_file(program, known))
        elif folder in loose_files:
            builds.append(_Build(program, _claims_beside(program, claims), parent, folder, loose_files[folder]))
            loose_files[folder] = []  # several programs may share the folder
        else:
            own_claims = _build_of_one_file(program, known).claims
            builds.append(_Build(program, own_claims or _claims_beside(program, claims), home=program))
    return builds


def _holds_python(program: ShippedFile) -> bool:
    """Return whether `program` is a PyInstaller one-file build, which uses no files from the folder around it."""
    assert program.tree
    return any(file.name == frozen.BASE_LIBRARY for file in program.tree.files)


def _files_by_contents_folder(members: Sequence[Item]) -> dict[str, list[ShippedFile]]:
    files: dict[str, list[ShippedFile]] = {}
    for member in members:
        above, folder, _ = f"/{member.name}".partition(f"/{_CONTENTS_FOLDER}/")
        if folder and isinstance(member, ShippedFile):
            files.setdefault((above + folder).removeprefix("/"), []).append(member)
    return files


def _claims_by_folder(parent: Root, known: Owners) -> Mapping[str, _Claims]:
    """Return, for each folder of `parent` that has `.dist-info` folders, the package that lists each path there."""
    assert parent.tree
    claims: dict[str, dict[str, InstalledPackage]] = {}
    for item in known.members[parent]:
        if not isinstance(item, InstalledPackage) or not item.name.endswith(".dist-info"):
            continue
        folder = posixpath.dirname(item.name)
        own_claims = claims.setdefault(posixpath.normpath(folder), {})
        records, _ = read_record(Record(PURL_TYPE, item.name), parent.tree.manifests)
        for record in records:
            for path in record.owned:
                own_claims[path.removeprefix(f"{folder}/")] = item
    return claims


def _claims_beside(program: ShippedFile, claims: Mapping[str, _Claims]) -> _Claims:
    """Return the owner of each path, from the `.dist-info` folders next to a one-folder `program`, if it has any."""
    for relative in _FOLDERS_BESIDE:
        folder = posixpath.normpath(posixpath.join(posixpath.dirname(program.name), relative))
        if folder in claims:
            return claims[folder]
    return {}


class _Finder:
    """Moves the files of frozen programs to their packages."""

    def __init__(self, known: Owners, evidence: Evidence) -> None:
        self._known = known
        self._evidence = evidence
        self._python = frozen.PYTHON
        """The Python of the build that is being added."""
        self._packages: dict[Item, Package] = {}
        self._items: dict[tuple[Item, str, PackageId, str | None], InstalledPackage] = {}
        self._added_members: dict[Item, list[Item]] = {}
        self._moved: set[Item] = set()
        self._ownerships: dict[ShippedFile, Ownership] = {}
        self._platforms: dict[Item, Platform] = {}
        self._modules_without_record: dict[Item, list[str]] = {}

    def add(self, build: _Build) -> None:
        """Find the owner of each file in a program, in its PYZ archives, and in its `_internal` folder."""
        program = build.program
        archives = [file for file in self._files_in(program) if _format_of(file) == "pyz"]
        for parent in (build.home, program, *archives):
            self._added_members.setdefault(parent, [])
        self._python = self._python_of(build)
        modules = [file for archive in archives for file in self._files_in(archive)]
        for file in modules:
            self._assign(build, file, file.name)
        for file in self._files_in(program):
            # The program's own script lies beside the PYZ. In a build without one, it looks like any module.
            is_script = bool(modules) and "/" not in file.name and file.name.endswith(".pyc")
            self._assign(build, file, file.name, is_script)
        for file in build.loose_files:
            self._assign(build, file, file.name.removeprefix(build.folder))

    def owners(self) -> Owners:
        """Return what was found in all builds."""
        members = {}
        for parent, added in self._added_members.items():
            kept = [member for member in self._known.members.get(parent, ()) if member not in self._moved]
            members[parent] = kept + added
        return Owners(
            packages=self._packages,
            members=members,
            ownerships=self._ownerships,
            platforms=self._platforms,
            modules_without_record=self._modules_without_record,
        )

    def _files_in(self, parent: Item) -> list[ShippedFile]:
        return [member for member in self._known.members[parent] if isinstance(member, ShippedFile)]

    def _assign(self, build: _Build, file: ShippedFile, path: str, is_script: bool = False) -> None:
        """Move `file` to the package that it is from.

        `path` is the file's path as it would be in `site-packages`. A module of an unknown package is listed under its
        import name, unless it is the program's own script (`is_script`). A compiled library without an owner is marked
        as copied in.
        """
        if file in self._known.ownerships:  # it differs from the checksum in its package's record
            return
        # A distribution's build of Python is named by its hash, like any other library of the build's system.
        is_of_system = (
            file.content is Content.PROGRAM and frozen.is_of_python(path) and self._evidence.package_with(file)
        )
        owner = None if is_of_system else self._known_owner(build, path)
        if owner is None and frozen.is_module(path) and not is_script:
            owner = self._owner_by_name(build, path)
        if owner:
            self._added_members.setdefault(owner, []).append(file)
            self._moved.add(file)
        elif file.content is Content.PROGRAM:  # such as a library of the build's system, which has its own licence
            self._ownerships[file] = Ownership(Relation.COPIED_IN, None)

    def _known_owner(self, build: _Build, path: str) -> InstalledPackage | None:
        """Return the package that the file at `path` is from, or `None` if that is unknown.

        The candidates are, in order: Python's standard library, PyInstaller, a shipped `.dist-info` folder, and the
        build's own `site-packages`, if given. A standard module that a package may replace counts as Python's only if
        no package lists it.
        """
        is_of_python = frozen.is_of_python(path)
        if is_of_python and not frozen.may_be_replaced(path):
            return self._item_for(build, self._python)
        if frozen.is_of_pyinstaller(path):
            return self._item_for(build, self._pyinstaller())
        installed_path = frozen.installed_path(path)
        if installed_path in build.claims:
            return build.claims[installed_path]
        package = self._evidence.package_in(installed_path, PURL_TYPE)
        if package:
            return self._item_for(build, package)
        return self._item_for(build, self._python) if is_of_python else None

    def _python_of(self, build: _Build) -> Package:
        """Return the Python that a program was frozen with, with its version if the build's environment states it."""
        files = [*self._files_in(build.program), *build.loose_files]
        for file in files:
            path = file.name.removeprefix(build.folder)
            if not frozen.is_interpreter(path):
                continue
            python = self._evidence.package_in(path, PURL_TYPE)
            if python:
                return python
            # A distribution's Python has a package for the interpreter, of the same version as the standard library.
            origin = self._evidence.package_with(file)
            if origin and "python" in origin.id.name:
                return replace(
                    frozen.PYTHON, id=replace(frozen.PYTHON.id, version=origin.id.version), found_in=origin.found_in
                )
        return frozen.PYTHON

    def _pyinstaller(self) -> Package:
        """Return PyInstaller without its dependencies, which only the build needs."""
        in_evidence = self._evidence.package_in(_FILE_OF_PYINSTALLER, PURL_TYPE)
        if in_evidence is None:
            return _PYINSTALLER
        return replace(_PYINSTALLER, id=in_evidence.id, found_in=in_evidence.found_in)

    def _owner_by_name(self, build: _Build, path: str) -> InstalledPackage:
        """Return a package named after the import name of the module at `path`, and note the module as unidentified.

        The package gets no purl, since an import name proves nothing: `yaml` may be PyYAML or the product's own code.
        """
        name = frozen.top_level_name(path)
        package = Package(PackageId(PURL_TYPE, None, name, None), is_published=False)
        self._modules_without_record.setdefault(build.program, []).append(name)
        return self._item_for(build, package)

    def _item_for(self, build: _Build, package: Package) -> InstalledPackage:
        """Return the inventory item of `package` in this `build`, and create the item on first use."""
        key = (build.home, build.folder, package.id, package.folder)
        if key not in self._items:
            name = package.id.name
            is_inferred = package.found_in is not None
            item = InstalledPackage(f"{build.program.path}!/{name}", build.folder + name, is_inferred=is_inferred)
            if package.folder:  # another package has vendored it there
                item = replace(item, name=f"{package.folder}/{name}", is_copy=True)
            self._items[key] = item
            self._packages[item] = package
            self._added_members[build.home].append(item)
            if build.program in self._known.platforms:
                self._platforms[item] = self._known.platforms[build.program]
        return self._items[key]
