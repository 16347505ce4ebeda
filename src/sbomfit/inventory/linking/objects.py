"""Finding the source file and the headers of an object file.

The compiler's `.d` files and Ninja's log give both, and `compile_commands.json` gives the source. Without those, a
source file of the object's name is looked for.
"""

import posixpath
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TypeVar

import msgspec
from msgspec import Struct

from sbomfit.inventory.linking.binding import stem_of
from sbomfit.inventory.linking.build_files import BuildFiles, folders_above, is_absolute
from sbomfit.inventory.linking.members import Members
from sbomfit.inventory.linking.ninja_log import read_ninja_log

T = TypeVar("T")

SOURCE_SUFFIXES = (".c", ".cc", ".cpp", ".cxx", ".c++", ".C", ".s", ".S", ".asm", ".m", ".mm", ".f", ".f90", ".cu")
_RULE_SUFFIXES = (".d", ".Po", ".Plo")  # the last two are Automake's
_OBJECT_SUFFIXES = (".o", ".obj", ".lo")
_RULE_HEAD_BYTES = 4096

_CONTINUATION = re.compile(r"\\\r?\n")
_END_OF_TARGETS = re.compile(r":(?:\s|$)")
_WORD = re.compile(r"(?:\\[ #]|\S)+")
_OUTPUT_OPTION = re.compile(r"""\s-o\s*("[^"]+"|\S+)""")


class _CompileCommand(Struct):
    """An entry of `compile_commands.json`."""

    directory: str
    file: str
    output: str | None = None
    arguments: list[str] = []
    command: str = ""


class Compilation(Struct, frozen=True, eq=False):
    """One run of the compiler."""

    object: str
    source: str
    rule_file: str | None = None
    """The `.d` file that names the headers."""
    working_folder: str = ""
    logged_headers: Sequence[str] = ()
    """The headers as Ninja's log names them."""


class Compilations:
    """The compiler runs that the evidence records."""

    def __init__(self, files: BuildFiles) -> None:
        self._files = files
        self._members = Members(files)

    @cached_property
    def recorded(self) -> list[Compilation]:
        compilations: list[Compilation] = []
        for path in sorted(self._files.paths):
            if path.endswith(_RULE_SUFFIXES):
                compilations += self._read_rule(path)
            elif path.endswith("/compile_commands.json"):
                compilations += self._read_commands(path)
            elif path.endswith("/.ninja_deps"):
                compilations += self._read_ninja_log(path)
        return compilations

    def of_object(self, path: str) -> list[Compilation]:
        """Return the runs that may have made the object file at `path`. There are several if that is not certain."""
        namesakes = self._by_object_name.get(posixpath.basename(path), [])
        return [one for one in namesakes if one.object == path] or self._by_name_alone(path)

    def of_member(self, archive: str, member: str, linked_objects: set[str]) -> list[Compilation]:
        """Return the runs that may have made a member of `archive`. There are several if that is not certain.

        The object file with the member's content decides. Where the objects were deleted, the nearest one of that name
        counts, except for the `linked_objects`, which were given to the linker directly.
        """
        name = posixpath.basename(member)
        if name != member:  # a thin archive refers to its members by their paths
            path = self._files.locate(member, posixpath.dirname(archive))
            if path in self._files.paths:
                return self.of_object(path)
        objects = [path for path in self._by_stem.get(stem_of(name), ()) if path.endswith(f"/{name}")]
        if objects and self._members.can_compare(archive):
            copies = [path for path in objects if self._members.has_copy_of(archive, path)]
            return [compilation for path in _nearest_to(archive, copies) for compilation in self.of_object(path)]
        recorded = [one.object for one in self._by_object_name.get(name, ())]
        objects = [path for path in dict.fromkeys(recorded or objects) if path not in linked_objects]
        return [compilation for path in _nearest_to(archive, objects) for compilation in self.of_object(path)]

    def headers(self, compilation: Compilation) -> list[str]:
        """Return the files that the compiler read besides the source. `compile_commands.json` does not name them."""
        written = compilation.logged_headers
        if compilation.rule_file:
            written = _first_rule(self._files.text(compilation.rule_file))[1][1:]
        return [self._files.locate(_with_slashes(path), compilation.working_folder) for path in written]

    def _by_name_alone(self, path: str) -> list[Compilation]:
        """Return the sources that are named like the object at `path`, preferring those in a like-named folder."""
        sources = [source for source in self._by_stem.get(stem_of(path), ()) if source.endswith(SOURCE_SUFFIXES)]
        folder_names = path.split("/")[-2::-1]
        likeliest = _best(sources, lambda source: _shared_names(source.split("/")[-2::-1], folder_names))
        return [Compilation(path, source) for source in likeliest]

    @cached_property
    def _by_object_name(self) -> dict[str, list[Compilation]]:
        by_name: dict[str, list[Compilation]] = {}
        for compilation in self.recorded:
            by_name.setdefault(posixpath.basename(compilation.object), []).append(compilation)
        return by_name

    @cached_property
    def _by_stem(self) -> dict[str, list[str]]:
        by_stem: dict[str, list[str]] = {}
        for path in sorted(self._files.paths):
            if path.endswith(SOURCE_SUFFIXES + _OBJECT_SUFFIXES):
                by_stem.setdefault(stem_of(path), []).append(path)
        return by_stem

    def _read_rule(self, path: str) -> Iterator[Compilation]:
        """Yield the run that the `.d` file at `path` records. Other files with that extension yield nothing."""
        targets, prerequisites = _first_rule(self._files.text(path, _RULE_HEAD_BYTES))
        objects = [re.sub(r"\.lo$", ".o", target) for target in targets if target.endswith(_OBJECT_SUFFIXES)]
        if not objects or not prerequisites:
            return
        folder = self._files.working_folder(path, [objects[0], prerequisites[0]])
        source = self._files.locate(prerequisites[0], folder)
        yield Compilation(self._object_of_rule(path, objects[0], folder), source, path, folder)

    def _object_of_rule(self, path: str, target: str, working_folder: str) -> str:
        """Return the path of the object `target` of the `.d` file at `path`. A deleted object lay beside that file."""
        located = self._files.locate(target, working_folder)
        if located in self._files.paths:
            return located
        return posixpath.join(posixpath.dirname(path).removesuffix("/.deps"), posixpath.basename(target))

    def _read_ninja_log(self, path: str) -> Iterator[Compilation]:
        try:
            inputs_of = read_ninja_log(self._files.content(path))
        except ValueError as error:
            self._files.report(path, error)
            return
        folder = posixpath.dirname(path)
        for output, inputs in inputs_of.items():
            # With Microsoft's compiler, the log has only the headers.
            if inputs and inputs[0].endswith(SOURCE_SUFFIXES):
                object_path = self._files.locate(_with_slashes(output), folder)
                source = self._files.locate(_with_slashes(inputs[0]), folder)
                yield Compilation(object_path, source, working_folder=folder, logged_headers=inputs[1:])

    def _read_commands(self, path: str) -> Iterator[Compilation]:
        try:
            commands = msgspec.json.decode(self._files.text(path), type=list[_CompileCommand])
        except (msgspec.DecodeError, RecursionError) as error:
            self._files.report(path, error)
            return
        for command in commands:
            source = self._in_directory(command.file, command.directory, path)
            yield Compilation(self._in_directory(_output_of(command), command.directory, path), source)

    def _in_directory(self, written: str, directory: str, database: str) -> str:
        """Return where a file of a compile command lies now. The command ran in `directory`."""
        written = _with_slashes(written)
        folder = next(folders_above(database))
        path = written if is_absolute(written) else posixpath.join(_with_slashes(directory), written)
        located = self._files.locate(path, folder)
        if located in self._files.paths or self._files.root_of(located) or is_absolute(written):
            return located
        return self._files.locate(written, folder)


def _output_of(command: _CompileCommand) -> str:
    """Return the object that a compile command writes. The option is preferred, since it starts from `directory`."""
    if "-o" in command.arguments[:-1]:
        return command.arguments[command.arguments.index("-o") + 1]
    options = _OUTPUT_OPTION.findall(command.command)
    if options:
        return str(options[-1]).strip('"')
    return command.output or f"{posixpath.splitext(posixpath.basename(command.file))[0]}.o"


def _first_rule(text: str) -> tuple[list[str], list[str]]:
    """Return the targets and the prerequisites of the first rule in a makefile."""
    line = _CONTINUATION.sub(" ", text).lstrip().partition("\n")[0]
    parts = _END_OF_TARGETS.split(line, maxsplit=1)
    if len(parts) == 1:
        return [], []
    return _paths_in(parts[0]), _paths_in(parts[1])


def _paths_in(text: str) -> list[str]:
    words = _WORD.findall(text)
    return [_with_slashes(word.replace("\\ ", " ").replace("\\#", "#").replace("$$", "$")) for word in words]


def _with_slashes(path: str) -> str:
    return path.replace("\\", "/").replace("\0", "")


def _shared_names(first: Sequence[str], second: Sequence[str]) -> int:
    """Return how many names two paths have in common at their start."""
    count = 0
    for own, other in zip(first, second, strict=False):
        if own != other:
            break
        count += 1
    return count


def _nearest_to(archive: str, objects: Sequence[str]) -> list[str]:
    return _best(objects, lambda path: _shared_names(path.split("/"), archive.split("/")))


def _best(candidates: Sequence[T], score: Callable[[T], int]) -> list[T]:
    highest = max(map(score, candidates), default=0)
    return [candidate for candidate in candidates if score(candidate) == highest]
