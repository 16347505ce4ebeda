"""Reading the files that list a bundle's sources: source maps (ECMA-426) and esbuild's metafile.

This module calls either of them a *record*.
"""

import json
import posixpath
import re
from collections.abc import Iterator
from urllib.parse import unquote

from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.npm.source_paths import packages_of
from sbomfit.formats.syntax.base64text import from_base64
from sbomfit.formats.syntax.tree import Node, node, text, texts

_SOURCE_MAP_NAME = re.compile(r"\.[cm]?js\.map$")
_METAFILE_NAME = re.compile(r"(?:^|[/.-])meta(?:file)?(?:[.-][\w-]+)?\.json$")  # such as `app.metafile-esm.json`
_IN_NODE_MODULES = re.compile(r"(?:^|/)node_modules/")
_STYLE_SHEET_MAP = ".css.map"

# A server may put the line `)]}'` before a map, so that no page can run it as a script.
_START_OF_SOURCE_MAP = re.compile(
    rb'(?:\xef\xbb\xbf)?(?:\)\]\}\'[^\n]*\n)?\s*\{\s*"version"\s*:\s*3\s*,'
    rb'\s*"(?:file|sources|sourceRoot|sections|mappings|names|debugId|debug_id)"'
)
_DAMAGED_SOURCE_MAP = b'{"version":3,"mappings":""}'

# Finding these fields is much cheaper than parsing a map, which has all the source code.
_JSON_TEXT = rb'"(?:[^"\\]|\\.)*+"'
_LIST_OF_SOURCES = re.compile(rb'"sources"\s*:\s*\[(?P<paths>(?:\s*+(?:%s|null)\s*+,?)*+)\s*\]' % _JSON_TEXT)
_SOURCE_ROOT = re.compile(rb'"sourceRoot"\s*:\s*(%s)' % _JSON_TEXT)
_SECTIONS = re.compile(rb'"sections"\s*:')
_SECTION_IN_OTHER_FILE = re.compile(rb'"url"\s*:')

_INLINE_SOURCE_MAP = re.compile(
    rb"^//# sourceMappingURL=data:application/json;[\w=;-]*base64,(?P<base64>[\w+/=]+)", re.MULTILINE
)
_LINK = re.compile(rb"(?://|/\*)[#@] sourceMappingURL=(?!data:)(?P<url>[^\s'\"`*]+)(?: ?\*/)?[ \t]*\r?$", re.MULTILINE)
_LINK_WITHIN_LAST_BYTES = 4096


def is_record(path: str, head: bytes) -> bool:
    """Return whether a file outside `node_modules` may be a record, by its name or by its first bytes."""
    is_metafile = path.endswith(".json") and _METAFILE_NAME.search(path) is not None
    if not is_metafile and not _is_source_map(path, head):
        return False
    return not _IN_NODE_MODULES.search(path)


def condense(path: str, content: bytes) -> bytes:
    """Reduce a source map to its list of sources, to save memory. The `content` of any other file is unchanged."""
    return _only_sources(content) if _is_source_map(path, content) else content


def read_record(path: str, content: bytes) -> Iterator[tuple[str, tuple[Package, ...]]]:
    """Yield the path of each bundle that a record describes, from the record's folder, with the packages in it.

    Raises:
        ValueError: A source map has no list of sources.
    """
    if _is_source_map(path, content):
        sources = _sources_of(content)
        if sources:
            yield posixpath.basename(path).removesuffix(".map"), packages_of(sources)
        return
    for output_path, output in node(_parse_or_empty(content).get("outputs")).items():
        yield output_path, packages_of(_sources_in_output(node(output)))


def link_in(script: bytes) -> str | None:
    """Return the path or URL of the source map that the comment at the end of a script names, or `None`."""
    urls = _LINK.findall(script[-_LINK_WITHIN_LAST_BYTES:])
    if not urls:
        return None
    without_query = re.split(r"[?#]", urls[-1].decode(errors="replace"))[0]
    return unquote(without_query)


def sources_in_inline_map(script: bytes) -> list[str]:
    """Return the sources of a source map that is inside a script. Raise `ValueError` if that map is damaged."""
    if b"sourceMappingURL=data:" not in script:  # only for speed
        return []
    comment = _INLINE_SOURCE_MAP.search(script)
    return _sources_of(from_base64(comment["base64"].decode())) if comment else []


def _is_source_map(path: str, head: bytes) -> bool:
    if path.endswith(".map") and _SOURCE_MAP_NAME.search(path):
        return True
    return _START_OF_SOURCE_MAP.match(head) is not None and not path.endswith(_STYLE_SHEET_MAP)


def _sources_of(source_map: bytes) -> list[str]:
    """Return the sources of a source map, each with its `sourceRoot`. Raise `ValueError` if they cannot be read."""
    fields = _parse_or_empty(_only_sources(source_map))
    if "sources" not in fields:
        raise ValueError("its list of sources is damaged, or is not within the limit on size")
    root = text(fields.get("sourceRoot")) or ""
    return [posixpath.join(root, source) for source in texts(fields["sources"])]


def _sources_in_output(output: Node) -> list[str]:
    """Return the sources of one output in a metafile, without those that the bundler left out as unused."""
    inputs = node(output.get("inputs"))
    return [path for path, usage in inputs.items() if node(usage).get("bytesInOutput") != 0]


def _only_sources(source_map: bytes) -> bytes:
    """Return a source map with only the sources of `source_map`. It has no such list if that is missing or cut off.

    An index map has one list for each of its sections. They are joined.
    """
    lists = _LIST_OF_SOURCES.findall(source_map)
    is_index_map = _SECTIONS.search(source_map) is not None
    if is_index_map and (not source_map.rstrip().endswith(b"}") or _SECTION_IN_OTHER_FILE.search(source_map)):
        return _DAMAGED_SOURCE_MAP
    if not lists and not is_index_map:
        return _DAMAGED_SOURCE_MAP
    paths = b",".join(paths for paths in lists if paths.strip())
    root = None if is_index_map else _SOURCE_ROOT.search(source_map)
    return b'{"version":3,"sourceRoot":%s,"sources":[%s]}' % (root[1] if root else b'""', paths)


def _parse_or_empty(content: bytes) -> Node:
    """Parse `content` as a JSON object, or return `{}`: a file named like a record may be something else."""
    try:
        return node(json.loads(content))
    except (ValueError, RecursionError):
        return {}
