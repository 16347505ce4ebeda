"""The imports of Python files."""

import re
from collections.abc import Sequence

from sbomfit.ecosystems.base.imports import ImportResolver, Language, ModuleTree, Script
from sbomfit.ecosystems.pypi.imports.resolver import PythonResolver
from sbomfit.ecosystems.pypi.imports.syntax import read_script


class Python(Language):
    """Python source files."""

    interpreter = "python"
    commands = re.compile(r"(?:python|pypy)[\d.]*")
    script_endings = (".py", ".pyw")

    def parse(self, content: bytes) -> Script:
        return read_script(content)

    def resolver(self, trees: Sequence[ModuleTree]) -> ImportResolver:
        return PythonResolver(trees)
