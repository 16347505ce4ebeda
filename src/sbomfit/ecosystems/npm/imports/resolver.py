"""Finding the shipped file that Node.js loads for a `require` or an `import`."""

import json
import posixpath
import re
from collections.abc import Iterator
from urllib.parse import unquote

from sbomfit.ecosystems.base.imports import Import, Loaded, Module, ModuleTree, Unparsable
from sbomfit.ecosystems.npm.imports.maps import Unresolved, exported_target, mapped_target
from sbomfit.formats.syntax.tree import Node, node

# Newer built-in modules, such as `node:test`, exist only with their prefix.
_BUILT_IN_NAMES = """
_http_agent _http_client _http_common _http_incoming _http_outgoing _http_server _stream_duplex _stream_passthrough
_stream_readable _stream_transform _stream_wrap _stream_writable _tls_common _tls_wrap assert assert/strict async_hooks
buffer child_process cluster console constants crypto dgram diagnostics_channel dns dns/promises domain events fs
fs/promises http http2 https inspector inspector/promises module net os path path/posix path/win32 perf_hooks process
punycode querystring readline readline/promises repl stream stream/consumers stream/promises stream/web string_decoder
sys timers timers/promises tls trace_events tty url util util/types v8 vm wasi worker_threads zlib
"""
_BUILT_IN = frozenset(_BUILT_IN_NAMES.split())

_CONDITIONS = ("node", "node-addons", "module-sync", "default")
_EXTENSIONS = (".js", ".json", ".node")
_RELATIVE = re.compile(r"\.\.?(?:/|$)")
_NAMES_A_FOLDER = re.compile(r"(?:^|/)\.{0,2}$")
_PACKAGE_AND_SUBPATH = re.compile(r"((?:@[^/]+/)?[^/:@.][^/:]*)(/.*)?")
_QUERY_OR_FRAGMENT = re.compile(r"[?#].*")


class NodeResolver:
    """Resolves the imports of the JavaScript files in a delivery. A file sees only its own folder or archive."""

    def __init__(self) -> None:
        self._lookups: dict[tuple[ModuleTree, bool], _Lookup] = {}

    def resolve(self, importer: Module, statement: Import) -> Loaded | None:
        """Return the file or built-in module that `statement` loads, or `None` if it is not shipped."""
        key = (importer.tree, statement.is_require)
        if key not in self._lookups:
            self._lookups[key] = _Lookup(importer.tree, statement.is_require)
        try:
            return self._lookups[key].load(statement.specifier, posixpath.dirname(importer.path))
        except (Unresolved, RecursionError):  # the conditions in a `package.json` can be nested to any depth
            return None


class _Lookup:
    """The rules of either `require` or `import`, in one tree. A method that finds nothing raises `Unresolved`."""

    def __init__(self, tree: ModuleTree, is_require: bool) -> None:
        self._tree = tree
        self._is_require = is_require
        self._conditions = (*_CONDITIONS, "require" if is_require else "import")
        self._manifests: dict[str, Node | None] = {}

    def load(self, specifier: str, folder: str) -> Loaded:
        """Return what a file in `folder` gets for `specifier`."""
        if _RELATIVE.match(specifier):
            return self._loaded(self._at(folder, specifier))
        if not specifier.startswith("#"):
            return self._load_package(specifier, folder)
        scope, manifest = self._scope_of(folder)
        target = mapped_target(node(manifest.get("imports")), specifier, self._conditions)
        if target.startswith("./"):
            return self._loaded(self._exactly(scope, target))
        return self._load_package(target, scope)

    def _loaded(self, path: str | None) -> Loaded:
        if path is None:
            raise Unresolved
        return Loaded((Module(self._tree, path),))

    def _load_package(self, specifier: str, folder: str) -> Loaded:
        """Look among the built-in modules, in the importer's own package, and in each `node_modules` above it."""
        if specifier.startswith("node:") or specifier in _BUILT_IN:
            return Loaded(needs_interpreter=True)
        match = _PACKAGE_AND_SUBPATH.fullmatch(specifier)
        if match is None:  # an absolute path, or a URL
            raise Unresolved
        name = match[1]
        subpath = "." + (match[2] or "")

        scope, manifest = self._scope_of(folder)
        if manifest.get("name") == name and manifest.get("exports") is not None:
            return self._loaded(self._exported(scope, manifest, subpath))
        for parent in _upward(folder):
            if posixpath.basename(parent) == "node_modules":
                continue
            modules = posixpath.join(parent, "node_modules")
            package = f"{modules}/{name}"
            path = self._in_package(modules, name, subpath)
            # A package that is there but lacks the file is not passed over, since the file may just not be shipped.
            if path or self._manifest_in(package) or package in self._tree.manifests.links:
                return self._loaded(path)
        raise Unresolved

    def _in_package(self, modules: str, name: str, subpath: str) -> str | None:
        """Return the file for `subpath` of the package `name` in the folder `modules`, or `None`."""
        package = f"{modules}/{name}"
        manifest = self._manifest_in(package)
        if manifest.get("exports") is not None:
            return self._exported(package, manifest, subpath)
        if subpath == "." and not self._is_require:
            return self._main_file(package)
        return self._at(modules, name + subpath.removeprefix("."))

    def _exported(self, package: str, manifest: Node, subpath: str) -> str | None:
        return self._exactly(package, exported_target(manifest["exports"], subpath, self._conditions))

    def _at(self, folder: str, relative_path: str) -> str | None:
        """Return the file at a path. Only `require` tries extensions, and takes a folder for its main file."""
        if not self._is_require:
            return self._exactly(folder, relative_path)
        path = _joined(folder, relative_path)
        file = None if _NAMES_A_FOLDER.search(relative_path) else self._first_file(path, ("", *_EXTENSIONS))
        return file or self._main_file(path)

    def _exactly(self, folder: str, relative_url: str) -> str | None:
        relative_path = unquote(_QUERY_OR_FRAGMENT.sub("", relative_url))
        return self._first_file(_joined(folder, relative_path), ("",))

    def _main_file(self, folder: str) -> str | None:
        """Return the file that `main` names in the folder's `package.json`, or else the folder's index file."""
        main = self._manifest_in(folder).get("main")
        file = None
        if main and isinstance(main, str):
            path = _joined(folder, main)
            file = self._first_file(path, ("", *_EXTENSIONS)) or self._index_in(path)
        return file or self._index_in(folder)

    def _index_in(self, folder: str) -> str | None:
        return self._first_file(posixpath.join(folder, "index"), _EXTENSIONS)

    def _first_file(self, path: str, extensions: tuple[str, ...]) -> str | None:
        """Return the real path, with links followed, of the first file that is `path` with one of `extensions`."""
        for extension in extensions:
            candidate = path + extension
            if self._tree.manifests.links and candidate not in self._tree.paths:
                candidate = self._tree.manifests.resolve(candidate)
            if candidate in self._tree.paths:
                return candidate
        return None

    def _scope_of(self, folder: str) -> tuple[str, Node]:
        """Return the nearest folder with a `package.json`, and its fields. There are none outside a package."""
        for parent in _upward(folder):
            if posixpath.basename(parent) == "node_modules":
                break
            if posixpath.join(parent, "package.json") in self._tree.paths:
                return parent, self._manifest_in(parent)
        return folder, {}

    def _manifest_in(self, folder: str) -> Node:
        """Return the fields of the folder's `package.json`, if it has one. Raise `Unresolved` if it is damaged."""
        if folder not in self._manifests:
            path = self._first_file(posixpath.join(folder, "package.json"), ("",))
            try:
                self._manifests[folder] = node(json.loads(self._tree.read(path))) if path else {}
            except (Unparsable, ValueError, RecursionError):
                self._manifests[folder] = None
        manifest = self._manifests[folder]
        if manifest is None:
            raise Unresolved
        return manifest


def _joined(folder: str, relative_path: str) -> str:
    path = posixpath.normpath(posixpath.join(folder, relative_path))
    if path.partition("/")[0] in ("..", ""):  # it leaves the tree
        raise Unresolved
    return "" if path == "." else path


def _upward(folder: str) -> Iterator[str]:
    """Yield `folder` and each folder above it, up to the top of the tree."""
    yield folder
    while folder:
        folder = folder.rpartition("/")[0]
        yield folder
