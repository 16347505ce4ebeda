"""The types with which an ecosystem reads the imports of its scripts, and finds the files that they load."""

import re
from collections.abc import Callable, Sequence, Set
from typing import ClassVar, Protocol

from msgspec import Struct

from sbomfit.ecosystems.base.manifests import ManifestFiles

TOO_DEEP = "it is nested too deeply"


class Unparsable(Exception):
    """A script's imports cannot be read. The message says why."""


class Import(Struct, frozen=True):
    """One import whose target is written out in the script."""

    specifier: str
    """The module as the script names it, such as `..utils` or `lodash/fp`."""
    names: tuple[str, ...] = ()
    """The names after Python's `from ... import`, each of which may be a submodule."""
    is_require: bool = False
    """Whether it is a call of CommonJS's `require`, which searches in more places than `import` does."""
    is_for_types: bool = False
    """Whether only a type checker follows it. The interpreter does not, so its target need not be shipped."""


class Script(Struct, frozen=True):
    """What a script's text shows of its dependencies."""

    imports: tuple[Import, ...]
    doubt: str | None = None
    """Why the script may load more than `imports`, such as "line 12 uses exec"."""


class ModuleTree(Struct, frozen=True, eq=False):
    """A shipped folder, archive or container filesystem in which modules are looked up."""

    location: str
    """The path of the folder or archive, such as `dist/a-1.0-py3-none-any.whl`."""
    paths: Set[str]
    """The paths of the files in it that an import can load."""
    manifests: ManifestFiles
    read: Callable[[str], bytes]
    """Returns the content of a script or settings file, by its path. It raises `Unparsable` if that was not kept."""


class Module(Struct, frozen=True):
    """A shipped file that imports or is imported."""

    tree: ModuleTree
    path: str


class Loaded(Struct, frozen=True):
    """What one import loads."""

    modules: tuple[Module, ...] = ()
    needs_interpreter: bool = False
    """Whether it loads a module that comes with the interpreter, such as Python's `os` or Node's `fs`."""


class ImportResolver(Protocol):
    """Finds modules in the trees that it was made for."""

    def resolve(self, importer: Module, statement: Import) -> Loaded | None:
        """Return what `statement` loads, or `None` if that is not shipped or is ambiguous."""


class Language(Protocol):
    """A scripting language whose imports can be read."""

    interpreter: ClassVar[str]
    """The usual command of its interpreter."""
    commands: ClassVar[re.Pattern[str]]
    """Matches each command in a `#!` line that runs this language."""
    script_endings: ClassVar[tuple[str, ...]]
    data_endings: ClassVar[tuple[str, ...]] = ()
    """The endings of data files that a script can import."""
    settings_files: ClassVar[tuple[str, ...]] = ()
    """The filenames whose content the resolver reads, such as `package.json`."""

    def parse(self, content: bytes) -> Script:
        """Return the imports of a script, without running it. Raise `Unparsable` if they cannot be read."""

    def resolver(self, trees: Sequence[ModuleTree]) -> ImportResolver:
        """Return a resolver for the scripts in `trees`, which are shipped together."""
