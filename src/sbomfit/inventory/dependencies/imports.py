"""Finding the shipped files that each script imports, for `--read-imports`."""

import posixpath
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from msgspec import Struct

from sbomfit.ecosystems.base.imports import ImportResolver, Language, Module, ModuleTree, Script, Unparsable
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.inventory.dependencies.runtime import Provider, RuntimeDependencies
from sbomfit.inventory.items import Content, Item, Root, ShippedFile, filesystems_in, trees_in
from sbomfit.inventory.owners.ownership import Platform
from sbomfit.inventory.scan.sources import language_of, source_of

_NAMES_IN_MESSAGE = 3
_LONGEST_NAME = 80


class Imports(Struct, frozen=True):
    """What one script imports."""

    files: tuple[ShippedFile, ...] = ()
    interpreter: Provider | None = None
    """The interpreter, if the script imports a module that comes with it."""
    doubt: str | None = None
    """Why the script may need more than this. `None` if each import was resolved and none is computed."""
    is_parsed: bool = True


class _Filesystem(Struct, frozen=True):
    """A `ModuleTree`, with the shipped file at each of its paths."""

    tree: ModuleTree
    files: Mapping[str, ShippedFile]
    is_whole: bool


def find_imports(
    roots: Sequence[Root], platforms: Mapping[Item, Platform], runtime: RuntimeDependencies
) -> dict[ShippedFile, Imports]:
    """Return the imports of each script. A script in a container image sees only the files of its own platform."""
    by_platform: dict[Platform | None, list[_Filesystem]] = defaultdict(list)
    for filesystem in _filesystems(roots):
        if filesystem.files:
            any_file = next(iter(filesystem.files.values()))
            by_platform[platforms.get(any_file)].append(filesystem)
    imports: dict[ShippedFile, Imports] = {}
    for filesystems in by_platform.values():
        imports.update(_Finder(filesystems, runtime).find_all())
    return imports


def _filesystems(roots: Sequence[Root]) -> Iterator[_Filesystem]:
    """Yield each folder, archive and container filesystem. Files that the user named are grouped by their folder."""
    for holder, tree in trees_in(roots):
        for files, manifests in filesystems_in(tree):
            yield _filesystem(holder.path, files, manifests, tree.is_whole)
    named_files: dict[str, list[ShippedFile]] = defaultdict(list)
    for root in roots:
        if isinstance(root, ShippedFile):
            named_files[posixpath.dirname(root.path)].append(root)
    for folder, files in named_files.items():
        yield _filesystem(folder, files, ManifestFiles(), is_whole=True)


def _filesystem(location: str, files: Sequence[ShippedFile], manifests: ManifestFiles, is_whole: bool) -> _Filesystem:
    visible = {file.name: file for file in files if file.hidden_in_layer is None}
    tree = ModuleTree(location, visible.keys(), manifests, lambda path: source_of(visible[path]))
    return _Filesystem(tree, visible, is_whole)


class _Finder:
    """Parses the scripts of filesystems that are shipped together, and resolves their imports."""

    def __init__(self, filesystems: Sequence[_Filesystem], runtime: RuntimeDependencies) -> None:
        self._filesystems = {filesystem.tree: filesystem for filesystem in filesystems}
        self._runtime = runtime
        self._resolvers: dict[Language, ImportResolver] = {}

    def find_all(self) -> Iterator[tuple[ShippedFile, Imports]]:
        for filesystem in self._filesystems.values():
            for file in filesystem.files.values():
                language = language_of(file)
                if language and file.traits.executable:
                    yield file, self._imports_of(file, language, filesystem)

    def _imports_of(self, file: ShippedFile, language: Language, filesystem: _Filesystem) -> Imports:
        try:
            script = language.parse(source_of(file))
        except Unparsable as error:
            return Imports(doubt=str(error), is_parsed=False)
        if file.content is Content.BUNDLE:
            script = Script(script.imports, doubt="it is a bundle or minified, and may load code in its own ways")
        if language not in self._resolvers:
            self._resolvers[language] = language.resolver(list(self._filesystems))

        importer = Module(filesystem.tree, file.name)
        modules = [importer]
        unresolved = []
        interpreter = None
        for statement in script.imports:
            loaded = self._resolvers[language].resolve(importer, statement)
            if loaded is None:
                if not statement.is_for_types:
                    unresolved.append(statement.specifier)
                continue
            modules += loaded.modules
            if loaded.needs_interpreter and interpreter is None:
                interpreter = self._interpreter_of(file, language)
        files = dict.fromkeys(self._filesystems[module.tree].files[module.path] for module in modules)
        del files[file]
        is_whole = all(self._filesystems[module.tree].is_whole for module in modules)
        return Imports(tuple(files), interpreter, _doubt(script, unresolved, is_whole))

    def _interpreter_of(self, file: ShippedFile, language: Language) -> Provider:
        in_shebang = file.program.interpreter if file.program else None
        if in_shebang and language.commands.fullmatch(posixpath.basename(in_shebang)):
            return self._runtime.interpreter(file, in_shebang)
        return self._runtime.interpreter(file, language.interpreter)


def _doubt(script: Script, unresolved: Sequence[str], is_whole: bool) -> str | None:
    """Return why a script may need more than was found, or `None`."""
    if script.doubt:
        return script.doubt
    if unresolved:
        names = [name[:_LONGEST_NAME] for name in dict.fromkeys(unresolved)]
        if len(names) > _NAMES_IN_MESSAGE:
            names = [*names[:_NAMES_IN_MESSAGE], "..."]
        return f"it imports {', '.join(names)}, for which no single shipped file was found"
    if not is_whole:
        return "its imports lead into a folder or archive that was read only in part"
    return None
