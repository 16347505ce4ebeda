"""Reading what a JavaScript bundle says of itself: the bundler's comments, and the link to its source map."""

import os
import re
from typing import IO

from sbomfit.ecosystems.base.package import BuildRecord
from sbomfit.ecosystems.npm import source_maps
from sbomfit.ecosystems.npm.source_paths import packages_of

MAX_BUNDLE_BYTES = 128 << 20

_BUNDLE_PATH = re.compile(r"(?!(?:.*/)?node_modules/).*\.[cm]?js")

# The line that a bundler writes before each source:
#     // PATH                             esbuild, webpack
#     //#region PATH                      Rolldown
#     // CONCATENATED MODULE: PATH        webpack; also with EXTERNAL, or with neither word
#     /***/ "PATH":                       webpack
_BEFORE_PATH = rb'^[ \t]*(?:;?//(?:#region| (?:CONCATENATED |EXTERNAL )?MODULE:)? |/\*\*\*/ ")'
_EXTENSION = rb"\.(?:[cm]?[jt]sx?|json)"
_AFTER_PATH = rb'(?:"[:,]?|"\(.*| \+ \d+ modules)?\r?$'
_PATH_COMMENT = re.compile(rb"%b(\S*node_modules/\S+?%b)%b" % (_BEFORE_PATH, _EXTENSION, _AFTER_PATH), re.MULTILINE)
_ANY_PATH_COMMENT = re.compile(rb"%b(\S+?%b)%b" % (_BEFORE_PATH, _EXTENSION, _AFTER_PATH), re.MULTILINE)

# In a production build, webpack numbers the modules. It gives the path of only some of them.
_NUMBERED_MODULE = re.compile(rb"^/\*\*\*/ (\d+)\b", re.MULTILINE)
_NUMBER_WITH_PATH = re.compile(rb"^// EXTERNAL MODULE: .*\n.*?require__\((\d+)\)", re.MULTILINE)
_PATH_OF_OWN_CODE = re.compile(rb"^;?// (?:CONCATENATED MODULE: )?\.\.?/", re.MULTILINE)
_ONLY_REQUIRES = re.compile(rb'[^{]*\{\s*(?:"use strict";\s*)?module\.exports = require\("[^"]*"\);\s*')
_END_OF_MODULE = b"/***/ }"


def may_be_bundle(path: str) -> bool:
    """Return whether the file is JavaScript outside `node_modules`."""
    return _BUNDLE_PATH.fullmatch(path) is not None


def read_bundle(file: IO[bytes]) -> BuildRecord | None:
    """Return the packages that the bundler's comments or an inline source map name, and the link to a source map.

    Return `None` if the script has none of these. Raise `ValueError` if the inline source map is damaged.
    """
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    script = file.read(min(size, MAX_BUNDLE_BYTES))
    link = source_maps.link_in(script)
    in_map = source_maps.sources_in_inline_map(script)
    in_comments = _sources_in_comments(script)
    if not (in_map or in_comments or link):
        return None
    mapped = packages_of(in_map)
    mapped_folders = {package.folder for package in mapped}
    others = [package for package in packages_of(in_comments) if package.folder not in mapped_folders]
    is_partial = not in_map and (not in_comments or _has_module_without_path(script))
    return BuildRecord(libraries=(*mapped, *others), is_partial=is_partial, link=link)


def bundles_only_others(path: str, head: bytes) -> bool:
    """Return whether a bundler's comments in `head`, the start of a script, name only sources of other packages."""
    if b"node_modules/" not in head or not path.endswith((".js", ".mjs", ".cjs")):
        return False
    sources = _ANY_PATH_COMMENT.findall(head)
    return bool(sources) and all(b"node_modules/" in source for source in sources)


def _sources_in_comments(script: bytes) -> list[str]:
    if b"node_modules/" not in script:  # only for speed
        return []
    return [path.decode(errors="replace") for path in _PATH_COMMENT.findall(script)]


def _has_module_without_path(script: bytes) -> bool:
    """Return whether a bundle of webpack has code whose source no comment names.

    That is so for a CommonJS module that only other CommonJS modules require.
    """
    _, *numbers_and_code = _NUMBERED_MODULE.split(script)
    with_path = set(_NUMBER_WITH_PATH.findall(script))
    for number, rest in zip(numbers_and_code[::2], numbers_and_code[1::2], strict=True):
        code = rest.partition(_END_OF_MODULE)[0]
        if number not in with_path and not _PATH_OF_OWN_CODE.search(code) and not _ONLY_REQUIRES.fullmatch(code):
            return True
    return False
