"""Finding the npm packages in a JavaScript bundle, from the paths of the bundle's source files.

Those paths are in the bundler's comments, in a source map or in esbuild's metafile. This module calls a source map or
metafile a *record*.
"""

import json
import os
import posixpath
import re
from collections.abc import Iterable, Iterator
from typing import IO

from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.npm.names import package_id
from sbomfit.formats.syntax.base64text import from_base64
from sbomfit.formats.syntax.tree import Node, node, texts

MAX_BUNDLE_BYTES = 128 << 20

_OUTSIDE_NODE_MODULES = r"(?!(?:.*/)?node_modules/)"
_SCRIPT = r".*\.[cm]?js"
_METAFILE = r"(?:.*[/.-])?meta(?:file)?(?:[.-][\w-]+)?\.json"  # such as `meta.json` or `app.metafile-esm.json`
_BUNDLE_PATH = re.compile(rf"{_OUTSIDE_NODE_MODULES}{_SCRIPT}")
_RECORD_PATH = re.compile(rf"{_OUTSIDE_NODE_MODULES}(?:{_SCRIPT}\.map|{_METAFILE})")

# The line that a bundler writes before each source:
#     // PATH                           esbuild
#     //#region PATH                    Rolldown
#     ;// CONCATENATED MODULE: PATH     webpack
#     /***/ "PATH":                     webpack
_PATH_COMMENT = re.compile(
    rb'^[ \t]*(?:;?//(?:#region| CONCATENATED MODULE:)? |/\*\*\*/ ")'
    rb'(\S*node_modules/\S+?\.(?:[cm]?[jt]sx?|json))(?:"[:,]?)?\r?$',
    re.MULTILINE,
)
_INLINE_SOURCE_MAP = re.compile(
    rb"^//# sourceMappingURL=data:application/json;[\w=;-]*base64,(?P<base64>[\w+/=]+)", re.MULTILINE
)
# A source map's JSON list of paths. Finding it is much cheaper than parsing the map, which has all the source code.
_LIST_OF_SOURCES = re.compile(rb'"sources"\s*:\s*(?P<list>\[(?:\s*+(?:"(?:[^"\\]|\\.)*+"|null)\s*+,?)*+\s*\])')
# The part of a path from its first `node_modules` to the name of the package in its last one.
_PACKAGE_FOLDER = re.compile(r"node_modules/(?:.*/node_modules/)?(?P<name>(?:@[^/]+/)?[^/@.][^/]*)(?=/)")


def may_be_bundle(path: str) -> bool:
    """Return whether the file is JavaScript outside `node_modules`."""
    return _BUNDLE_PATH.fullmatch(path) is not None


def is_record(path: str) -> bool:
    """Return whether the file may be a source map or a metafile."""
    if not path.endswith((".map", ".json")):  # only for speed: this is asked of every shipped file
        return False
    return _RECORD_PATH.fullmatch(path) is not None


def condense(path: str, content: bytes) -> bytes:
    """Reduce a source map to its `sources` list, to save memory. The `content` of any other file is unchanged."""
    if path.endswith(".map") and is_record(path):
        return _only_sources(content)
    return content


def read_bundle(file: IO[bytes]) -> tuple[Package, ...] | None:
    """Return the packages that the bundler's comments or an inline source map name, or `None` if it has neither.

    Raises:
        ValueError: The inline source map is not base64.
    """
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    script = file.read(min(size, MAX_BUNDLE_BYTES))
    sources = [*_sources_in_comments(script), *_sources_in_inline_map(script)]
    return _packages_of(sources) if sources else None


def read_record(path: str, content: bytes) -> Iterator[tuple[str, tuple[Package, ...]]]:
    """Yield the filename of each bundle that a source map or metafile describes, with the packages in it.

    Raises:
        ValueError: A source map has no list of sources.
    """
    record = _parse_or_empty(content)
    if path.endswith(".map") and "sources" not in record:
        raise ValueError("its list of sources is damaged, or is not within the limit on size")
    sources = texts(record.get("sources"))
    if path.endswith(".map") and sources:
        filename = posixpath.basename(path).removesuffix(".map")
        yield filename, _packages_of(sources)
    # A bundler's metafile lists its bundles under `outputs`.
    for output_path, output in node(record.get("outputs")).items():
        yield posixpath.basename(output_path), _packages_of(_sources_in_output(node(output)))


def _sources_in_comments(script: bytes) -> list[str]:
    if b"node_modules/" not in script:  # only for speed
        return []
    return [path.decode(errors="replace") for path in _PATH_COMMENT.findall(script)]


def _sources_in_inline_map(script: bytes) -> tuple[str, ...]:
    if b"sourceMappingURL=data:" not in script:  # only for speed
        return ()
    comment = _INLINE_SOURCE_MAP.search(script)
    if not comment:
        return ()
    source_map = from_base64(comment["base64"].decode())
    return texts(_parse_or_empty(_only_sources(source_map)).get("sources"))


def _sources_in_output(output: Node) -> list[str]:
    """Return the sources of one output in a metafile, without those that the bundler left out as unused."""
    inputs = node(output.get("inputs"))
    return [path for path, usage in inputs.items() if node(usage).get("bytesInOutput") != 0]


def _only_sources(source_map: bytes) -> bytes:
    """Return JSON with only the `sources` list of `source_map`, or empty bytes if the list is missing or cut off.

    For an index map, the lists of all sections are joined.
    """
    first_list = _LIST_OF_SOURCES.search(source_map)
    if not first_list:
        return b""
    is_index_map = b'"sections"' in source_map[: first_list.start()]
    if not is_index_map:
        return b'{"sources":%s}' % first_list["list"]

    # An index map has one list for each of its sections.
    # If the map is cut off, the lists of its last sections are missing.
    if not source_map.rstrip().endswith(b"}"):
        return b""
    lists = [sources[1:-1] for sources in _LIST_OF_SOURCES.findall(source_map)]
    return b'{"sources":[%s]}' % b",".join(paths for paths in lists if paths.strip())


def _parse_or_empty(content: bytes) -> Node:
    """Parse `content` as a JSON object, or return `{}`: a file named like a source map may be something else."""
    try:
        return node(json.loads(content))
    except (ValueError, RecursionError):
        return {}


def _packages_of(sources: Iterable[str]) -> tuple[Package, ...]:
    """Return one package for each `node_modules` folder among the paths `sources`. Other paths are ignored."""
    by_folder: dict[str, Package] = {}
    for source in sources:
        match = _PACKAGE_FOLDER.search(source.replace("\\", "/"))
        if not match or match[0] in by_folder:
            continue
        folder = match[0]
        name = match["name"]
        version = _version_in_folder(folder, name)
        by_folder[folder] = Package(package_id(name, version), folder=folder)
    return tuple(by_folder.values())


def _version_in_folder(folder: str, name: str) -> str | None:
    """Return the version in a path such as `.pnpm/@scope+name@1.2.3/`. Only pnpm's paths show one."""
    name_in_path = re.escape(name.replace("/", "+"))
    match = re.search(rf"\.pnpm/{name_in_path}@(?P<version>\d[^_/(]*)", folder)
    if not match:
        return None
    return match["version"]
