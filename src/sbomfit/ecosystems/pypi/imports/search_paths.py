"""The places in a delivery where Python looks for modules: wheels, `site-packages`, and the folder of a script."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from msgspec import Struct, field

from sbomfit.ecosystems.base.imports import Module, ModuleTree

# The groups are in the order in which Python prefers the kinds of file.
_MODULE_FILE = re.compile(r"(?P<stem>[^.]+)(?:((?:\.[\w-]+)?\.(?:so|pyd))|(\.py)|(\.pyc))")
_LIBRARY_IN_WHEEL = re.compile(r"[^/]+\.data/(?:purelib|platlib)/")
_SCRIPT_IN_WHEEL = re.compile(r"[^/]+\.data/")
_SITE_PACKAGES = re.compile(r"(?:.*/)?(?:site|dist)-packages(?=/)")
_DIST_INFO = re.compile(r"(?:(.*)/)?[^/]+\.dist-info/METADATA")
_STANDARD_LIBRARY = re.compile(r"((?:.*/)?(?:python3\.\d+t?|Lib))/os\.py")


class Index(Struct, eq=False):
    """The modules of one tree, or of the wheels that are installed together. Keys are paths without an extension."""

    files: dict[str, dict[int, list[Module]]] = field(default_factory=dict)
    """The files of each module, by the rank of their kind."""
    folders: set[str] = field(default_factory=set)
    broken_links: set[str] = field(default_factory=set)
    """The links that lead to a folder, or to no shipped file. What an import finds there is not known."""

    def add(self, path: str, module: Module) -> None:
        """Add `module` as the file that is installed at `path`, if Python can import a file of that name."""
        folder, filename = posixpath.split(path)
        match = _MODULE_FILE.fullmatch(filename)
        if match is None:
            return
        by_rank = self.files.setdefault(posixpath.join(folder, match["stem"]), {})
        by_rank.setdefault(match.lastindex or 0, []).append(module)
        while folder and folder not in self.folders:
            self.folders.add(folder)
            folder = posixpath.dirname(folder)

    def module_files(self, stem: str) -> list[Module]:
        """Return the files that Python prefers for a module. An extension module may have one for each platform."""
        by_rank = self.files.get(stem)
        return by_rank[min(by_rank)] if by_rank else []


class Folder(Struct, frozen=True):
    """A folder in which Python looks for modules: an entry of `sys.path`, or of a package's `__path__`."""

    index: Index
    path: str

    def child(self, name: str) -> "Folder":
        return Folder(self.index, posixpath.join(self.path, name))

    def parent(self) -> "Folder":
        return Folder(self.index, posixpath.dirname(self.path))

    def init_files(self) -> list[Module]:
        return self.index.module_files(posixpath.join(self.path, "__init__"))


class Home(Struct, frozen=True):
    """Where a Python file is, as its imports see it."""

    folder: Folder
    root: Folder
    """The entry of `sys.path` that the file is under."""
    is_installed: bool
    """Whether `root` holds installed packages. Otherwise it is the folder of a script, or above a loose package."""


class SearchPaths:
    """Finds the folders that hold the installed packages and the standard library of a delivery."""

    def __init__(self, trees: Sequence[ModuleTree]) -> None:
        self.standard_libraries: list[Folder] = []
        self._index_of: dict[ModuleTree, Index] = {}
        self._dist_info_parents: dict[ModuleTree, set[str]] = {}
        self._sites_with: dict[str, dict[Folder, None]] = defaultdict(dict)
        wheels_in: dict[str, Index] = defaultdict(Index)
        for tree in trees:
            # The wheels in one folder are taken to be installed into one `site-packages`.
            index = wheels_in[posixpath.dirname(tree.location)] if _is_wheel(tree) else Index()
            self._add_tree(tree, index)

    def _add_tree(self, tree: ModuleTree, index: Index) -> None:
        self._index_of[tree] = index
        dist_infos = filter(None, map(_DIST_INFO.fullmatch, tree.manifests.files))
        self._dist_info_parents[tree] = {match[1] or "" for match in dist_infos}
        for path, module in _files_and_links(tree, index):
            path = _installed_path(tree, path)
            index.add(path, module)
            site = self._site_of(tree, path)
            if site is not None:
                first_name = path.removeprefix(site).lstrip("/").partition("/")[0]
                self._sites_with[first_name.partition(".")[0]][Folder(index, site)] = None
            standard_library = _STANDARD_LIBRARY.fullmatch(path)
            if standard_library:
                self.standard_libraries.append(Folder(index, standard_library[1]))

    def sites_with(self, name: str) -> list[Folder]:
        """Return the folders of installed packages that have something under the top-level module name `name`."""
        return list(self._sites_with.get(name, ()))

    def home_of(self, module: Module) -> Home:
        """Return the folder of a file, and the entry of `sys.path` that the file is under."""
        index = self._index_of[module.tree]
        path = _installed_path(module.tree, module.path)
        folder = Folder(index, posixpath.dirname(path))
        site = self._site_of(module.tree, path)
        if site is not None:
            return Home(folder, Folder(index, site), is_installed=True)
        return Home(folder, above_packages(folder), is_installed=False)

    def _site_of(self, tree: ModuleTree, path: str) -> str | None:
        """Return the folder of installed packages that `path` is in, or `None`."""
        if _is_wheel(tree):
            return None if _SCRIPT_IN_WHEEL.match(path) else ""
        site_packages = _SITE_PACKAGES.match(path)
        if site_packages:
            return site_packages[0]
        # `pip install --target` leaves no other sign than `.dist-info` folders. Vendored packages have them too, so
        # the outermost folder counts.
        outermost = None
        while path:
            path = posixpath.dirname(path)
            if path in self._dist_info_parents[tree]:
                outermost = path
        return outermost


def above_packages(folder: Folder) -> Folder:
    """Return the nearest folder, from `folder` upward, that has no `__init__.py`."""
    while folder.path and folder.init_files():
        folder = folder.parent()
    return folder


def _is_wheel(tree: ModuleTree) -> bool:
    return tree.location.endswith(".whl")


def _installed_path(tree: ModuleTree, path: str) -> str:
    """Return where a file of `tree` lies when it is imported. A wheel's `a.data/purelib/b.py` becomes `b.py`."""
    library = _LIBRARY_IN_WHEEL.match(path) if _is_wheel(tree) else None
    return path[library.end() :] if library else path


def _files_and_links(tree: ModuleTree, index: Index) -> Iterator[tuple[str, Module]]:
    """Yield each file of `tree` under its own path and those of the links to it. Other links are noted in `index`."""
    for path in sorted(tree.paths):
        yield path, Module(tree, path)
    for link in tree.manifests.links:
        target = tree.manifests.resolve(link)
        if target in tree.paths:
            yield link, Module(tree, target)
            continue
        folder, filename = posixpath.split(link)
        module_file = _MODULE_FILE.fullmatch(filename)
        index.broken_links.add(posixpath.join(folder, module_file["stem"]) if module_file else link)
