"""Finds the packages that the modules of a frozen Python program are from.

PyInstaller copies modules, but only few of the `.dist-info` folders that say whose they are. A module without one is
looked up in the build's `site-packages`. Failing that, it is listed under the name that it is imported by.
"""

import posixpath
from collections.abc import Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.ecosystems.base.package import GENERIC, Package, PackageId
from sbomfit.ecosystems.pypi import frozen
from sbomfit.ecosystems.pypi.metadata import PURL_TYPE
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.items import Content, InstalledPackage, Item, Root, ShippedFile, trees_in
from sbomfit.inventory.owners.ownership import Owners, Ownership, Platform, Relation
from sbomfit.inventory.owners.records import Record, read_record

_PYTHON = Package(PackageId(GENERIC, None, "python", None), is_published=False)
_PYINSTALLER = Package(PackageId(PURL_TYPE, None, "pyinstaller", None))
_FILE_OF_PYINSTALLER = "PyInstaller/__init__.py"
_CONTENTS_FOLDER = "_internal"
_FOLDERS_BESIDE = (_CONTENTS_FOLDER, ".", "../Resources")
"""Where a one-folder build has its other files: since PyInstaller 6, before it, and in a macOS application."""

_Claims = Mapping[str, InstalledPackage]
"""The package that lists each path, from the folder that it is installed in."""


class _Build(Struct, frozen=True):
    """A frozen program, and the place that its packages are listed in."""

    program: ShippedFile
    claims: _Claims
    home: Item
    """The program itself, or what holds the `_internal` folder of a one-folder build."""
    folder: str = ""
    """The path of that folder, with a slash at its end."""
    loose_files: Sequence[ShippedFile] = ()
    """The files in that folder that no package owns."""


def find_frozen_modules(roots: Sequence[Root], known: Owners, evidence: Evidence) -> Owners:
    """Return the packages in each frozen program with their modules, and the names of those without a record."""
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
    """Return the programs that were opened, and the PYZ archives."""
    return [item for item in items if isinstance(item, ShippedFile) and _format_of(item) in ("pyinstaller", "pyz")]


def _build_of_one_file(program: ShippedFile, known: Owners) -> _Build:
    return _Build(program, _claims_by_folder(program, known).get(".", {}), home=program)


def _builds_in(parent: Root, known: Owners) -> list[_Build]:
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
    """Return whether it is a one-file program, so that what lies beside it is not its own."""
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
        self._packages: dict[Item, Package] = {}
        self._items: dict[tuple[Item, str, PackageId], InstalledPackage] = {}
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
        if file in self._known.ownerships:  # it differs from the checksum in its package's record
            return
        owner = self._known_owner(build, path)
        if owner is None and frozen.is_module(path) and not is_script:
            owner = self._owner_by_name(build, path)
        if owner:
            self._added_members.setdefault(owner, []).append(file)
            self._moved.add(file)
        elif file.content is Content.PROGRAM:  # such as a library of the build's system, which has its own licence
            self._ownerships[file] = Ownership(Relation.COPIED_IN, None)

    def _known_owner(self, build: _Build, path: str) -> InstalledPackage | None:
        is_of_python = frozen.is_of_python(path)
        if is_of_python and not frozen.may_be_replaced(path):
            return self._item_for(build, _PYTHON)
        if frozen.is_of_pyinstaller(path):
            return self._item_for(build, self._pyinstaller())
        installed_path = frozen.installed_path(path)
        if installed_path in build.claims:
            return build.claims[installed_path]
        package = self._evidence.package_in(installed_path, PURL_TYPE)
        if package:
            return self._item_for(build, package)
        return self._item_for(build, _PYTHON) if is_of_python else None

    def _pyinstaller(self) -> Package:
        """Return PyInstaller without its dependencies, which only the build needs."""
        in_evidence = self._evidence.package_in(_FILE_OF_PYINSTALLER, PURL_TYPE)
        if in_evidence is None:
            return _PYINSTALLER
        return replace(_PYINSTALLER, id=in_evidence.id, found_in=in_evidence.found_in)

    def _owner_by_name(self, build: _Build, path: str) -> InstalledPackage:
        """Return a package without a purl: `yaml` is imported from PyYAML, and may as well be the product's own."""
        name = frozen.top_level_name(path)
        package = Package(PackageId(PURL_TYPE, None, name, None), is_published=False)
        self._modules_without_record.setdefault(build.program, []).append(name)
        return self._item_for(build, package)

    def _item_for(self, build: _Build, package: Package) -> InstalledPackage:
        key = (build.home, build.folder, package.id)
        if key not in self._items:
            name = package.id.name
            is_inferred = package.found_in is not None
            item = InstalledPackage(f"{build.program.path}!/{name}", build.folder + name, is_inferred=is_inferred)
            self._items[key] = item
            self._packages[item] = package
            self._added_members[build.home].append(item)
            if build.program in self._known.platforms:
                self._platforms[item] = self._known.platforms[build.program]
        return self._items[key]
