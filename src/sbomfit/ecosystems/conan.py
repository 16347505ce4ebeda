"""The packages of Conan 2, read from its cache and from the graph that `conan install --format=json` prints."""

import ast
import json
import re
import sqlite3
import warnings
from collections.abc import Iterator, Mapping, Set
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from sbomfit.ecosystems.base.c_files import is_static_code, linkable_files
from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.licensing import license_from_list, read_copyright, read_license, read_license_files
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.ecosystems.base.prebuilt import FilesBySize
from sbomfit.ecosystems.base.stores import HashedFile, Store, below, folder_in, folder_manifests, read
from sbomfit.formats.syntax.tree import node, text

_INDEX = "cache.sqlite3"
_REFERENCE = re.compile(r"([^/@#\s]+)/([^/@#\s]+)(?:@([^/#\s]+)(?:/([^/#\s]+))?)?(?:#.*)?")
_START_OF_GRAPH = re.compile(rb'\{\s*"graph":\s*\{\s*"nodes":')
_IN_PACKAGE_FOLDER = re.compile(r"/(?P<name>[^/]*[0-9a-f]{8})/p(?=/)")
"""A binary package lies in a folder such as `zlibd1f2a3b4c5d6e/p`. Its name ends in a hash, so it survives a move."""


class Conan(Ecosystem):
    """The C and C++ packages of Conan."""

    purl_type = "conan"
    osv_name = "ConanCenter"
    may_name_c_library = True
    ships_loose_libraries = True

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        return Cache(folder) if _INDEX in names and _is_index(folder / _INDEX) else None

    def store_in_file(self, path: Path, head: bytes) -> Store | None:
        return Graph(path) if _START_OF_GRAPH.match(head) and b'"recipe"' in head else None

    def local_caches(self) -> list[Path]:
        return [folder_in("CONAN_HOME", ".conan2") / "p"]


class _Entry(NamedTuple):
    """A row of the cache's index. The folders start from the cache's root."""

    reference: str
    recipe_folder: str
    package_folder: str | None = None


class Cache(Store):
    """The folder `p` in Conan's home. Recipes are parsed, and never run."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._packages: dict[_Entry, Package | None] = {}
        self._linkable_files: dict[_Entry, set[str]] = {}

    def find(self, wanted: Package) -> Package | None:
        entry = self._by_release.get(f"{wanted.id.name}/{wanted.id.version}")
        return self._package_of(entry) if entry else None

    def holder_of(self, file: HashedFile) -> Package | None:
        entry = self._binaries.owner_of(file)
        return self._package_of(entry) if entry else None

    def built_from(self, path: str) -> Package | None:
        for folder_name, inner_path in _places_in_package(path):
            entry = self._by_folder_name.get(folder_name)
            if entry and inner_path in self._linkable_files_of(entry):
                return self._package_of(entry)
        return None

    @cached_property
    def _entries(self) -> list[_Entry]:
        """The recipes, and then the binary packages, each with the newest last."""
        with closing(sqlite3.connect(":memory:")) as index:
            index.deserialize(read(self.root / _INDEX))
            tables = {name for (name,) in index.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
            if not tables >= {"recipes", "packages"}:  # a view could run without end
                raise ValueError(f"{_INDEX} has no tables of recipes and packages")
            recipes = index.execute("SELECT reference, rrev, path FROM recipes ORDER BY timestamp").fetchall()
            packages = index.execute("SELECT reference, rrev, path FROM packages ORDER BY timestamp").fetchall()
        recipe_folders = {(reference, revision): folder for reference, revision, folder in recipes}
        entries = [_Entry(reference, folder) for reference, _, folder in recipes]
        for reference, revision, folder in packages:
            recipe_folder = recipe_folders.get((reference, revision), "")
            entries.append(_Entry(reference, recipe_folder, folder.replace("\\", "/")))
        return entries

    @cached_property
    def _by_release(self) -> dict[str, _Entry]:
        return {entry.reference.partition("@")[0]: entry for entry in self._entries}

    @cached_property
    def _by_folder_name(self) -> dict[str, _Entry]:
        return {entry.package_folder.rpartition("/")[2]: entry for entry in self._entries if entry.package_folder}

    @cached_property
    def _binaries(self) -> FilesBySize[_Entry]:
        files = []
        for entry in self._by_folder_name.values():
            for name in ("lib", "bin"):
                folder = below(self.root, entry.package_folder, "p", name)
                files += [(path, entry) for path in folder.rglob("*")] if folder else []
        return FilesBySize(files)

    def _linkable_files_of(self, entry: _Entry) -> set[str]:
        if entry not in self._linkable_files:
            # After a line with the time, the manifest has a line `PATH: MD5` for each file.
            manifest = read(below(self.root, entry.package_folder, "p/conanmanifest.txt")).decode(errors="replace")
            paths = [line.rpartition(": ")[0] for line in manifest.splitlines()]
            self._linkable_files[entry] = set(linkable_files(paths))
        return self._linkable_files[entry]

    def _package_of(self, entry: _Entry) -> Package | None:
        if entry not in self._packages:
            recipe = below(self.root, entry.recipe_folder, "e/conanfile.py")
            license_folder = below(self.root, entry.package_folder, "p/licenses")
            licenses = folder_manifests(license_folder, "") if license_folder else ManifestFiles()
            package = _read_package(entry.reference, _attributes_of_recipe(read(recipe)), licenses)
            self._packages[entry] = package and replace(package, found_in=str(recipe or self.root))
        return self._packages[entry]


class Graph(Store):
    """The dependency graph of one build. It names each package's folder, but not the files in it."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._by_release: dict[tuple[str, str | None], Package] = {}
        self._by_folder_name: dict[str, Package] = {}
        self._header_libraries: set[Package] = set()
        for fields in map(node, node(json.loads(read(root))["graph"]["nodes"]).values()):
            package = _read_package(text(fields.get("ref")) or "", fields, ManifestFiles())
            if package is None or fields.get("recipe") == "Consumer":
                continue
            self._by_release[package.id.name, package.id.version] = package
            folder = (text(fields.get("package_folder")) or "").replace("\\", "/")
            for folder_name, _ in _places_in_package(f"{folder}/"):
                self._by_folder_name[folder_name] = package
            if fields.get("package_type") == "header-library":
                self._header_libraries.add(package)

    def find(self, wanted: Package) -> Package | None:
        return self._by_release.get((wanted.id.name, wanted.id.version))

    def built_from(self, path: str) -> Package | None:
        for folder_name, _ in _places_in_package(path):
            package = self._by_folder_name.get(folder_name)
            if package and (is_static_code(path) or package in self._header_libraries):
                return package
        return None


def _is_index(path: Path) -> bool:
    """Return whether the database at `path` is Conan's. Other programs have a `cache.sqlite3` too."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return b"CREATE TABLE recipes" in stream.read(64 << 10)


def _places_in_package(path: str) -> Iterator[tuple[str, str]]:
    """Yield each folder name in `path` that may be a binary package's, with the path inside that package."""
    for match in _IN_PACKAGE_FOLDER.finditer(path):
        yield match["name"], path[match.end() + 1 :]


def _read_package(reference: str, attributes: Mapping[str, object], licenses: ManifestFiles) -> Package | None:
    """Return the package for a `reference` such as `zlib/1.3.1@user/channel`, or `None` if it is malformed.

    The recipe's `author` and `url` are those of the packager, so only its `homepage` says who made the library.
    """
    parts = _REFERENCE.fullmatch(reference)
    if parts is None:
        return None
    name, version, user, channel = parts.groups()
    homepage = url(attributes.get("homepage"))
    stated = attributes.get("license")
    names = [one for one in (stated if isinstance(stated, list | tuple) else [stated]) if isinstance(one, str)]
    paths = list(licenses.files)
    return Package(
        PackageId(Conan.purl_type, None, name, version),
        qualifiers={key: value for key, value in (("user", user), ("channel", channel)) if value},
        creator=choose_creator((), homepage=homepage),
        licensing=license_from_list(names, "AND") if len(names) > 1 else read_license(names, licenses, paths),
        copyright=read_copyright(licenses, paths, names),
        license_files=read_license_files(licenses, paths),
        homepage=homepage,
    )


def _attributes_of_recipe(source: bytes) -> dict[str, object]:
    """Return the class attributes that a recipe sets to a literal value. A recipe that does not parse has none."""
    try:
        with warnings.catch_warnings(action="ignore"):  # such as for an invalid escape sequence
            module = ast.parse(source)
    except SyntaxError:
        return {}
    attributes: dict[str, object] = {}
    for definition in module.body:
        if isinstance(definition, ast.ClassDef):
            for statement in definition.body:
                if isinstance(statement, ast.Assign):
                    attributes.update(_literals(statement.targets[0], statement.value))
    return attributes


def _literals(target: ast.expr, value: ast.expr) -> Iterator[tuple[str, object]]:
    """Yield the names and literal values of one assignment, such as `name, version = "zlib", "1.3.1"`."""
    if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
        for own_target, own_value in zip(target.elts, value.elts, strict=False):
            yield from _literals(own_target, own_value)
    elif isinstance(target, ast.Name):
        try:
            yield target.id, ast.literal_eval(value)
        except (ValueError, TypeError):  # the recipe computes it
            return
