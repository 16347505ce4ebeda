"""The imports of JavaScript files: CommonJS and ES modules."""

import re
from collections.abc import Sequence

from sbomfit.ecosystems.base.imports import ImportResolver, Language, ModuleTree, Script, Unparsable
from sbomfit.ecosystems.npm.imports.resolver import NodeResolver

_NO_PARSER = "the JavaScript parser is not installed; run `pip install tree-sitter tree-sitter-javascript`"


class JavaScript(Language):
    """JavaScript, as Node.js loads it."""

    interpreter = "node"
    commands = re.compile(r"node(?:js)?")
    script_endings = (".js", ".mjs", ".cjs")
    data_endings = (".json",)
    settings_files = ("package.json",)

    def parse(self, content: bytes) -> Script:
        try:
            from sbomfit.ecosystems.npm.imports.syntax import read_script  # some systems have no wheel of its parser
        except ImportError:
            raise Unparsable(_NO_PARSER) from None
        return read_script(content)

    def resolver(self, trees: Sequence[ModuleTree]) -> ImportResolver:
        return NodeResolver()
