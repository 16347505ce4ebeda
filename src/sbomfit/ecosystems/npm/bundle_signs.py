"""Detecting JavaScript that a bundler or minifier wrote, and that may therefore include third-party packages."""

import re

_SCRIPT_EXTENSIONS = (".js", ".mjs", ".cjs")
_REACT_NATIVE_BUNDLES = (".jsbundle", ".android.bundle", ".ios.bundle")
_PAGE_EXTENSIONS = (".html", ".htm")
_INLINE_SCRIPT = re.compile(rb"<script(?P<attributes>[^<>]*+)>(?P<code>.*?)(?:</script|\Z)", re.DOTALL)
_SHORTEST_INLINE_BUNDLE = 20_000
"""Many pages have a shorter minified script, such as one that chooses the colours."""
_BINARY_IN_BASE64 = re.compile(rb"(?:AGFzbQE|f0VMRg)[A-Za-z0-9+/]{500}")  # WebAssembly, or an ELF program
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
    if path.endswith(_REACT_NATIVE_BUNDLES):
        return True
    if path.endswith(_PAGE_EXTENSIONS):
        return any(map(_is_inline_bundle, _INLINE_SCRIPT.finditer(head)))
    is_javascript = path.endswith(_SCRIPT_EXTENSIONS) or _NODE_SHEBANG.match(head) is not None
    return is_javascript and _is_bundled(head)


def _is_inline_bundle(script: re.Match[bytes]) -> bool:
    """Return whether a page's script element holds a whole bundle, and not a snippet or the page's data."""
    code = script["code"]
    if len(code) < _SHORTEST_INLINE_BUNDLE or b"json" in script["attributes"]:
        return False
    return b"return" in code and _is_bundled(code)


def _is_bundled(code: bytes) -> bool:
    """Return whether JavaScript has a bundler's helper functions, an embedded binary, or a minified line."""
    if any(helper in code for helper in _BUNDLER_HELPERS) or _BINARY_IN_BASE64.search(code):
        return True
    long_lines = [line for line in code.split(b"\n") if len(line) >= _SHORTEST_MINIFIED_LINE]
    return any(map(_is_minified, long_lines))


def _is_minified(line: bytes) -> bool:
    punctuation_marks = line.count(b"(") + line.count(b";") + line.count(b"=")
    if punctuation_marks < len(line) * _FEWEST_PUNCTUATION_MARKS:
        return False
    return line.count(b" ") <= len(line) * _MOST_SPACES
