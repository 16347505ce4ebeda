"""Finding the shipped files that a Python import loads, by the rules of Python's path finder."""

from collections.abc import Sequence

from msgspec import Struct

from sbomfit.ecosystems.base.imports import Import, Loaded, Module, ModuleTree, Unparsable
from sbomfit.ecosystems.pypi.imports import standard_library
from sbomfit.ecosystems.pypi.imports.search_paths import Folder, Home, SearchPaths, above_packages
from sbomfit.ecosystems.pypi.imports.syntax import star_names


class _Unresolved(Exception):
    """The module is not shipped, or the delivery does not show which file it is."""


class _Found(Struct, frozen=True):
    """A module or package that was found."""

    files: Sequence[Module]
    """The module's file, or the package's `__init__`. A namespace package has none."""
    folders: Sequence[Folder] = ()
    """Where a package's submodules are."""


class PythonResolver:
    """Resolves the imports of the Python files in a delivery."""

    def __init__(self, trees: Sequence[ModuleTree]) -> None:
        self._paths = SearchPaths(trees)
        self._star_names: dict[Module, tuple[str, ...] | None] = {}

    def resolve(self, importer: Module, statement: Import) -> Loaded | None:
        """Return the files that `statement` runs: the module, each package above it, and the submodules that it names.

        Return `None` if one of them is not shipped, or is ambiguous.
        """
        home = self._paths.home_of(importer)
        try:
            if statement.specifier.startswith("."):
                return Loaded(self._load_relative(importer, home, statement))
            return self._load_absolute(importer, home, statement)
        except (_Unresolved, Unparsable):
            return None

    def _load_relative(self, importer: Module, home: Home, statement: Import) -> tuple[Module, ...]:
        name = statement.specifier.lstrip(".")
        dot_count = len(statement.specifier) - len(name)
        package = home.folder
        for _ in range(dot_count - 1):
            package = package.parent()
        # A loose file may be in a namespace package, which has no `__init__.py` to show where it begins.
        root = home.root if home.is_installed else above_packages(package.parent())
        prefix = f"{root.path}/" if root.path else ""
        if package == root or not package.path.startswith(prefix):
            raise _Unresolved
        parts = package.path.removeprefix(prefix).split("/")
        if name:
            parts += name.split(".")
        top = _find(importer, parts[0], [root])
        return self._load(importer, top, parts[1:], statement.names)

    def _load_absolute(self, importer: Module, home: Home, statement: Import) -> Loaded:
        """Search as Python does: beside the script, then in the standard library, then among installed packages."""
        first, *rest = statement.specifier.split(".")
        own = None
        if not home.is_installed and first not in standard_library.LOADED_AT_START:
            own = _find(importer, first, [home.root])
        if own and own.files:
            return Loaded(self._load(importer, own, rest, statement.names))
        if first not in standard_library.IN_ANY_RELEASE:
            return Loaded(self._load(importer, self._find_installed(importer, home, first), rest, statement.names))

        modules = self._load_from_shipped_library(importer, statement)
        if first in standard_library.IN_SOME_RELEASES:
            replacement = self._find_installed(importer, home, first)
            if replacement and replacement.files:
                modules += self._load(importer, replacement, rest, statement.names)
        return Loaded(modules, needs_interpreter=True)

    def _find_installed(self, importer: Module, home: Home, name: str) -> _Found | None:
        """Find a top-level module among the installed packages that a file at `home` can see."""
        sites = self._paths.sites_with(name)
        if not home.is_installed:
            return _find(importer, name, [home.root, *sites])
        # Another `site-packages` is another environment. Wheels in different folders may still be installed together.
        if home.root in sites or not importer.tree.location.endswith(".whl"):
            return _find(importer, name, [home.root])
        return _find(importer, name, sites)

    def _load_from_shipped_library(self, importer: Module, statement: Import) -> tuple[Module, ...]:
        """Return the files of the standard library that `statement` loads, if the delivery has its own Python."""
        libraries = self._paths.standard_libraries
        folders = [*libraries, *(library.child("lib-dynload") for library in libraries)]
        first, *rest = statement.specifier.split(".")
        top = _find(importer, first, folders)
        if top is None:  # it is built into the interpreter, or Python is not shipped
            return ()
        if not top.folders:  # a plain module can still provide submodules, as `os` does `os.path`
            return tuple(top.files)
        return self._load(importer, top, rest, statement.names)

    def _load(
        self, importer: Module, top: _Found | None, parts: Sequence[str], names: Sequence[str]
    ) -> tuple[Module, ...]:
        """Return the files on the way from the top-level module `top` down `parts`, and the submodules in `names`."""
        if top is None:
            raise _Unresolved
        files = list(top.files)
        current = top
        for part in parts:
            submodule = _find(importer, part, current.folders)
            if submodule is None:
                raise _Unresolved
            files += submodule.files
            current = submodule
        if "*" in names:
            names = self._names_for_star(current)
        for name in names:
            submodule = _find(importer, name, current.folders)
            if submodule:
                files += submodule.files
            elif not current.files:  # a namespace package has no code that could define the name
                raise _Unresolved
        return tuple(files)

    def _names_for_star(self, package: _Found) -> tuple[str, ...]:
        """Return the names that `from package import *` tries as submodules."""
        if not package.folders or not package.files:
            return ()
        init = package.files[0]
        if init not in self._star_names:
            self._star_names[init] = None  # it stays so if the file cannot be parsed
            self._star_names[init] = star_names(init.tree.read(init.path))
        names = self._star_names[init]
        if names is None:
            raise _Unresolved
        return names


def _find(importer: Module, name: str, folders: Sequence[Folder]) -> _Found | None:
    """Return the module or package `name` in `folders`, or `None`.

    A package with an `__init__` comes before a module, and that before a namespace package. The order of `sys.path` is
    not known, so `_Unresolved` is raised if several folders have the module.
    """
    found = []
    portions = []
    for folder in folders:
        child = folder.child(name)
        if child.path in child.index.broken_links:
            raise _Unresolved
        init_files = child.init_files()
        module_files = child.index.module_files(child.path)
        if init_files:
            found.append(_Found(_from_one_tree(importer, init_files), [child]))
        elif module_files:
            found.append(_Found(_from_one_tree(importer, module_files)))
        elif child.path in child.index.folders:
            portions.append(child)
    if len(found) > 1:
        raise _Unresolved
    if found:
        return found[0]
    return _Found((), portions) if portions else None


def _from_one_tree(importer: Module, files: list[Module]) -> list[Module]:
    """Return the importer's own copy of a module that several wheels have. Raise `_Unresolved` if it has none."""
    own = [file for file in files if file.tree is importer.tree]
    if own:
        return own
    if any(file.tree is not files[0].tree for file in files):
        raise _Unresolved
    return files
