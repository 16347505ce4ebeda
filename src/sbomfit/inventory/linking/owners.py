"""Finding the owner of each input of a linker map: a package, a library among the sources, or the product itself."""

import io
import posixpath
import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property

from msgspec import Struct, field
from msgspec.structs import replace

from sbomfit.ecosystems.base.c_files import LIBRARY_SUFFIXES, is_library
from sbomfit.ecosystems.base.package import GENERIC, Licensing, Package, PackageId
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.inventory.environment import Environment
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.linking.binding import Binding, stem_of
from sbomfit.inventory.linking.build_files import BuildFiles, folders_above, is_absolute, real_path
from sbomfit.inventory.linking.copyright_holders import sources_of_other_holders
from sbomfit.inventory.linking.objects import Compilation, Compilations
from sbomfit.inventory.linking.source_folders import SourceFolders, SourceLibrary
from sbomfit.inventory.scan.license_headers import HEADER_BYTES, license_in_header
from sbomfit.inventory.scan.programs import package_of_note
from sbomfit.programs.elf import ELF_MAGIC, Elf
from sbomfit.programs.linker_maps import LinkInput

_MAX_NAMED = 8
_STARTUP_FILES = {
    "libc": re.compile(r"(?:[SMgr]?crt[01]|grcrt1|crt[in])\.o"),
    "libgcc": re.compile(r"crt(?:begin|end|fastmath)\w?\.o"),
}
"""The objects that the compiler adds to every program, by the library that they come with."""
_COMPILER_TEMPORARY = re.compile(r"cc\w{6}\.o|.+-[0-9a-f]{6}\.o")
_CMAKE_PROJECT = re.compile(r"^CMAKE_HOME_DIRECTORY:INTERNAL=(.+?)\r?$", re.MULTILINE)


class LinkedLibrary(Struct, frozen=True):
    """A library of which the linker put something into a file."""

    package: Package
    paths: tuple[str, ...]
    """The static libraries, objects, sources or headers that show it."""
    has_owner: bool = True
    """False if nothing says which package it is. It then has only the name of its file or folder."""
    is_only_optimized: bool = False
    """Whether all of it went through link-time optimisation, which may have removed it."""


class LinkedContents(Struct, frozen=True):
    """What a linker map shows to be in one file, besides the product's own code."""

    libraries: Sequence[LinkedLibrary]
    doubt: str | None
    """Why the file may hold more than is known, or `None` if all its inputs have an owner."""


def some_of(names: Iterable[str]) -> str:
    """Return the first few of `names` for a message, with the number of the others."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _MAX_NAMED:,} more" if len(distinct) > _MAX_NAMED else ""
    return ", ".join(distinct[:_MAX_NAMED]) + more


class _Findings(Struct):
    """What has been learnt of one map's inputs so far."""

    product_folders: set[str]
    linked_objects: set[str]
    libraries: dict[Hashable, LinkedLibrary] = field(default_factory=dict)
    paths: dict[Hashable, dict[str, None]] = field(default_factory=dict)
    compilations: dict[Compilation, bool] = field(default_factory=dict)
    """The compiler runs that made the inputs, each with whether link-time optimisation followed."""
    untraced: dict[str, str] = field(default_factory=dict)
    """The objects of the build whose sources were not found: each one's path, and its name for messages."""
    own_sources: set[str] = field(default_factory=set)

    def add(self, key: Hashable, package: Package, path: str, has_owner: bool, is_optimized: bool) -> None:
        self.paths.setdefault(key, {})[path] = None
        if key not in self.libraries or not is_optimized:
            self.libraries[key] = LinkedLibrary(package, (), has_owner, is_optimized)

    def add_package(self, package: Package, path: str, is_optimized: bool) -> None:
        self.add(package.id, package, path, True, is_optimized)

    def add_sources(self, library: SourceLibrary, path: str, is_optimized: bool) -> None:
        self.add(library.path, library.package, path, library.is_stated, is_optimized)

    def add_unknown(self, name: str, path: str, is_optimized: bool) -> None:
        package = Package(PackageId(GENERIC, None, name, None), is_published=False, found_in=path)
        self.add(name, package, path, False, is_optimized)


class InputOwners:
    """Finds the owners of linker inputs, in the `--environment` system and in the evidence."""

    def __init__(self, evidence: Evidence, environment: Environment | None) -> None:
        self._evidence = evidence
        self._environment = environment
        self._files = BuildFiles(evidence)
        self._compilations = Compilations(self._files)
        self._folders = SourceFolders(self._files)
        self._packages: dict[str, Package | None] = {}

    def contents_of(self, binding: Binding) -> LinkedContents:
        """Return the libraries in the file that the map of `binding` describes."""
        linker_map = binding.link.map
        placed = binding.inputs
        inputs = sorted(placed | linker_map.optimized_inputs, key=str)
        map_path = real_path(binding.link.path)
        start = self._files.working_folder(map_path, [linker_map.output or "", *(one.path for one in inputs)])
        objects = {self._files.locate(one.path, start) for one in inputs if one.member is None}
        findings = _Findings(self._product_folders(map_path), objects)

        by_file: dict[str, list[LinkInput]] = {}
        for link_input in inputs:
            by_file.setdefault(link_input.path, []).append(link_input)
        notes = binding.package_notes
        for written, own_inputs in by_file.items():
            path = self._files.locate(written, start)
            is_optimized = placed.isdisjoint(own_inputs)
            package = self._package_at(path, written)
            # An object with a note is rather the product's own way to name itself.
            if package is None and written in notes and own_inputs[0].member:
                package = package_of_note(notes[written])
            if package:
                findings.add_package(package, path, is_optimized)
            else:
                self._add_file(findings, own_inputs, path, is_optimized)
        self._add_sources(findings)
        self._add_header_libraries(findings)

        libraries = [self._completed(one, tuple(findings.paths[key])) for key, one in findings.libraries.items()]
        return LinkedContents(libraries, "; ".join(self._doubts(findings, linker_map.hides_inputs)) or None)

    def _product_folders(self, map_path: str) -> set[str]:
        """Return the folders that are the user's own: those around the map, and around the project that CMake built."""
        folders = set(folders_above(map_path))
        for folder in folders_above(map_path):
            project = _CMAKE_PROJECT.search(self._files.text(f"{folder}/CMakeCache.txt"))
            if project:
                build_script = f"{project[1]}/CMakeLists.txt".replace("\0", "")
                folders.update(folders_above(self._files.locate(build_script, folder)))
        return folders

    def _package_at(self, path: str, written: str = "") -> Package | None:
        """Return the package that a package manager installed the file at `path` for, or `None`.

        `written` is the path as the linker had it. It may have `..` behind a symbolic link.
        """
        if path not in self._packages:
            package = self._evidence.package_built_from(path)
            if package is None and self._environment:
                package = self._environment.package_built_from(written if is_absolute(written) else path)
            self._packages[path] = package
        return self._packages[path]

    def _add_file(self, findings: _Findings, inputs: Sequence[LinkInput], path: str, is_optimized: bool) -> None:
        """Note the owner of the object or static library at `path`, which is in no package.

        `inputs` are that object, or the library's linked members.
        """
        written = inputs[0].path
        is_of_build = not is_absolute(written) or self._files.root_of(path) is not None
        around = self._folders.library_of(path, findings.product_folders)
        compilations = self._trace(findings, inputs, path) if is_of_build else []
        # A library that came ready-built may have members that are named like the product's own objects.
        if around and not all(one.source.startswith(around.path) for one in compilations):
            compilations = []
        if compilations:
            findings.compilations.update(dict.fromkeys(compilations, is_optimized))
            return
        original = self._original_of(path) if inputs[0].member else None
        if original:
            findings.add_package(original, path, is_optimized)
        elif around:
            findings.add_sources(around, path, is_optimized)
            self._files.mark_used(path)
        elif inputs[0].member is None and (is_of_build or _COMPILER_TEMPORARY.fullmatch(posixpath.basename(path))):
            findings.untraced[path] = written
        else:
            findings.add_unknown(_name_of_unknown(path), path, is_optimized)

    def _original_of(self, archive: str) -> Package | None:
        """Return the package from which the static library at the path `archive` was copied into the build."""
        content = self._files.content(archive)
        return self._evidence.package_with_copy_of(archive, content) if content else None

    def _trace(self, findings: _Findings, inputs: Sequence[LinkInput], path: str) -> list[Compilation]:
        """Return the compiler runs that made `inputs`, or none unless the owner of each input's source is certain."""
        compilations = []
        for link_input in inputs:
            if link_input.member:
                candidates = self._compilations.of_member(path, link_input.member, findings.linked_objects)
            else:
                candidates = self._compilations.of_object(path)
            if len({self._folders.library_of(one.source, findings.product_folders) for one in candidates}) != 1:
                return []
            compilations += candidates
        return compilations

    def _add_sources(self, findings: _Findings) -> None:
        """Note the owner of each compiled source file."""
        self._add_product_beside_build(findings)
        for compilation, is_optimized in findings.compilations.items():
            source = compilation.source
            self._files.mark_used(source)
            package = self._package_at(source)
            library = self._folders.library_of(source, findings.product_folders)
            if package:
                findings.add_package(package, source, is_optimized)
            elif library:
                findings.add_sources(library, source, is_optimized)
            elif self._files.root_of(source):
                findings.own_sources.add(source)
            else:
                findings.untraced[source] = source

    def _add_product_beside_build(self, findings: _Findings) -> None:
        """Add the project's folder to `product_folders`, if it was built elsewhere and so looks like a library.

        That is assumed only if no source would be the product's otherwise. The project is then the one with a `main`
        source file, or else the one that holds all sources.
        """
        sources = [compilation.source for compilation in findings.compilations]
        libraries = {source: self._folders.library_of(source, findings.product_folders) for source in sources}
        if findings.untraced or not all(libraries.values()):
            return
        candidates = {library for library in libraries.values() if library and library.may_be_product}
        with_main = candidates & {libraries[source] for source in sources if stem_of(source) == "main"}
        with_all = {one for one in candidates if all(source.startswith(f"{one.path}/") for source in sources)}
        for products in (with_all, with_main):
            if len(products) == 1:
                findings.product_folders.add(products.pop().path)
                return

    def _add_header_libraries(self, findings: _Findings) -> None:
        """Note each library that has only headers, if a linked object includes one. Its code is in that object."""
        headers: set[str] = set()
        for compilation in findings.compilations:
            headers.update(self._compilations.headers(compilation))
        for header in sorted(headers):
            package = self._package_at(header)
            library = self._folders.library_of(header, findings.product_folders)
            if package and package.id not in findings.libraries:
                findings.add_package(package, header, is_optimized=False)
            elif not package and library and library.path not in self._paths_with_compiled_code:
                findings.add_sources(library, header, is_optimized=False)

    @cached_property
    def _paths_with_compiled_code(self) -> set[str]:
        """The folders that have a compiled source or a built library, and those files' paths without extension."""
        files = [compilation.source for compilation in self._compilations.recorded]
        files += filter(is_library, self._files.paths)
        paths = {posixpath.splitext(file)[0] for file in files}
        for file in files:
            paths.update(folders_above(file))
        return paths

    def _completed(self, library: LinkedLibrary, paths: tuple[str, ...]) -> LinkedLibrary:
        """Return `library` with its `paths`. One without an owner gets the licence that all its sources state."""
        if library.has_owner:
            return replace(library, paths=paths)
        headers = [license_in_header(self._files.text(path, HEADER_BYTES).encode()) for path in paths]
        expressions = {header.expression if header else None for header in headers}
        package = library.package
        if len(expressions) == 1 and None not in expressions:
            licensing = Licensing(expressions.pop(), "the SPDX-License-Identifier of its sources", is_inferred=True)
            package = replace(package, licensing=licensing)
        return replace(library, package=package, paths=paths)

    def _doubts(self, findings: _Findings, hides_inputs: bool) -> Iterator[str]:
        """Yield each reason why the linked file may hold more than is known."""
        without_owner = [library.package.id.name for library in findings.libraries.values() if not library.has_owner]
        if without_owner:
            remedy = "" if self._environment else " (--environment / identifies the build machine's libraries)"
            yield f"its linker map has inputs of no known package, listed as {some_of(without_owner)}{remedy}"
        if findings.untraced and not self._lacks_only_own_source(findings):
            remedy = "compile with -c -MD, and give the build and source folders with --evidence"
            yield f"the evidence does not show whose code is in {some_of(findings.untraced.values())} ({remedy})"
        others = sources_of_other_holders(list(findings.own_sources), self._files)
        if others:
            paths = some_of(path.removeprefix(f"{self._files.root_of(path)}/") for path in others)
            yield f"some of its sources name other copyright holders than the rest, and may be copies, such as {paths}"
        if hides_inputs:
            yield "it was linked with -flto, and only GNU ld's map names all the inputs that this merges"

    def _lacks_only_own_source(self, findings: _Findings) -> bool:
        """Return whether just one source is unknown, and no other is the product's. A program has code of its own."""
        if findings.own_sources or len(findings.untraced) > 1:
            return False
        content = self._files.content(next(iter(findings.untraced)))
        try:
            with as_damage():
                return not content.startswith(ELF_MAGIC) or Elf(io.BytesIO(content)).source_count() <= 1
        except Damaged:  # the object is then reported as one of unknown origin
            return False


def _name_of_unknown(path: str) -> str:
    """Return a name for an input without an owner: that of a static library, or that of an object's folder."""
    folder, filename = posixpath.split(path)
    if filename.endswith(LIBRARY_SUFFIXES):
        return posixpath.splitext(filename)[0]
    for library, startup_file in _STARTUP_FILES.items():
        if startup_file.fullmatch(filename):
            return library
    return posixpath.basename(folder) or filename
