"""`{version}` and `{hash}`, which stand in a pattern for the parts of a path that change with each release."""

import re

VERSION = "{version}"
HASH = "{hash}"

_PRERELEASE = r"(?:[-.~]?(?i:alpha|beta|rc|pre|dev|post|snapshot|final|release|a|b|m)(?:[-.]?\d+)?)"
_BUILD = r"(?:-\d+)?(?:-g[0-9a-f]{7,})?(?:\+[\w.]+)?"
_ANY_VERSION = rf"\d+(?:\.\d+)*{_PRERELEASE}{{0,3}}{_BUILD}"
_TEXT_FOR = {VERSION: _ANY_VERSION, HASH: r"[\w-]{7,}", "*": "[^/]*"}
_SPECIAL = re.compile(r"(\{version\}|\{hash\}|\*)")
_PLACEHOLDER = re.compile(r"\{version\}|\{hash\}")

_DOTTED_VERSION = re.compile(rf"(?:(?<=[-_])|(?<=[-_]v))(?=\d+\.\d){_ANY_VERSION}(?![A-Za-z\d])")
_HEX_DIGEST = re.compile(r"(?<![A-Za-z\d])(?=[a-f]*\d)[0-9a-f]{7,}(?![A-Za-z\d])")
# Vite and esbuild put eight letters or digits into a bundle's name: `index-BxK3a9_c.js`.
_BUNDLE_DIGEST = re.compile(r"(?<=[-.])(?![A-Z]?[a-z_-]+\.)[\w-]{8}(?=\.[cm]?js$)")


def with_placeholders(path: str, product_version: str | None) -> str:
    """Return `path` with placeholders for the product's version and for hashes.

    If the product's version is not known, each version after a hyphen or underscore is taken for it.

    >>> with_placeholders("acme-2.1.zip!/lib/zlib-1.3/main.3f9a02bc.js", "2.1")
    'acme-{version}.zip!/lib/zlib-1.3/main.{hash}.js'
    """
    if product_version is None:
        path = _DOTTED_VERSION.sub(VERSION, path)
    elif is_distinctive(product_version):
        number = re.escape(product_version.removeprefix("v"))
        path = re.sub(rf"(?<!\d)(?<!\d\.){number}(?!\d|\.\d+\b)", VERSION, path)
    return _HEX_DIGEST.sub(HASH, _BUNDLE_DIGEST.sub(HASH, path))


def is_distinctive(version: str) -> bool:
    """Return whether `version` can be recognised in a filename. A single digit may be there by chance."""
    return len(version) > 1 and re.fullmatch(f"v?{_ANY_VERSION}", version) is not None


def has_digest(text: str) -> bool:
    """Return whether `text` has a hash in it, or a long number such as a date."""
    return _HEX_DIGEST.search(text) is not None


def split_at_placeholder(pattern: str) -> tuple[str, str] | None:
    """Split `pattern` after the first folder or file name that has a placeholder. Return `None` if there is none.

    >>> split_at_placeholder("opt/acme-{version}/bin/*")
    ('opt/acme-{version}', '/bin/*')
    """
    placeholder = _PLACEHOLDER.search(pattern)
    if not placeholder:
        return None
    name_end, slash, below = pattern[placeholder.end() :].partition("/")
    return pattern[: placeholder.end()] + name_end, slash + below


def leading_path(pattern: str) -> tuple[str, re.Pattern[str]]:
    """Return the literal start of `pattern`, and a regular expression for the leading folders of the paths it fits."""
    parts = _SPECIAL.split(pattern)
    expression = "".join(_TEXT_FOR.get(part) or re.escape(part) for part in parts)
    return parts[0], re.compile(rf"{expression}(?=/|\Z)")
