"""Detecting JavaScript that a bundler or minifier wrote, and that may therefore include third-party packages."""

import re

_SCRIPT_EXTENSIONS = (".js", ".mjs", ".cjs")
_NODE_SHEBANG = re.compile(rb"#![^\n]*\b(?:node|bun|deno)\b")

# The helper functions that each bundler adds to its output.
_BUNDLER_HELPERS = (
    b"__webpack_require__",
    b"__webpack_modules__",
    b"self.webpackChunk",
    b'self["webpackChunk',
    b"__nccwpck_require__",
    b"globalThis.TURBOPACK",
    b"__commonJS",  # esbuild, Rolldown and Bun
    b"function getDefaultExportFromCjs",  # Rollup and Vite
    b"var commonjsGlobal",
    b"parcelRequire",
    b"(require,module,exports){",  # Browserify
)

_SHORTEST_MINIFIED_LINE = 500
_FEWEST_PUNCTUATION_MARKS = 0.01
"""The minimum share of `(`, `;` and `=` in a minified line. Long lines of prose, Base64 or JSON have fewer."""
_MOST_SPACES = 0.1


def looks_like_bundle(path: str, head: bytes) -> bool:
    """Return whether a script's first bytes show a bundler's helper functions, or minified code."""
    if not path.endswith(_SCRIPT_EXTENSIONS) and not _NODE_SHEBANG.match(head):
        return False
    if any(helper in head for helper in _BUNDLER_HELPERS):
        return True
    long_lines = [line for line in head.split(b"\n") if len(line) >= _SHORTEST_MINIFIED_LINE]
    return any(map(_is_minified, long_lines))


def _is_minified(line: bytes) -> bool:
    punctuation_marks = line.count(b"(") + line.count(b";") + line.count(b"=")
    if punctuation_marks < len(line) * _FEWEST_PUNCTUATION_MARKS:
        return False
    return line.count(b" ") <= len(line) * _MOST_SPACES
