"""The npm packages in a JavaScript bundle, by the paths of its sources."""

import json
import posixpath
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import IO

from sbomfit.evidence.package import Package
from sbomfit.formats.base64text import from_base64
from sbomfit.formats.tree import Node, node, texts

MAX_BUNDLE_BYTES = 128 << 20

_SCRIPT = re.compile(r"(?!(?:.*/)?node_modules/).*\.[cm]?js")
_RECORD = re.compile(r"(?!(?:.*/)?node_modules/)(?:.*\.[cm]?js\.map|(?:.*[/.-])?meta(?:file)?(?:[.-][\w-]+)?\.json)")
# Of esbuild, Rolldown and webpack.
_PATH_COMMENT = re.compile(
    rb'^[ \t]*(?:;?//(?:#region| CONCATENATED MODULE:)? |/\*\*\*/ ")'
    rb'(\S*node_modules/\S+?\.(?:[cm]?[jt]sx?|json))(?:"[:,]?)?\r?$',
    re.MULTILINE,
)
_INLINE_MAP = re.compile(rb"^//# sourceMappingURL=data:application/json;[\w=;-]*base64,([\w+/=]+)", re.MULTILINE)
_SOURCES = re.compile(rb'"sources"\s*:\s*(\[(?:\s*+(?:"(?:[^"\\]|\\.)*+"|null)\s*+,?)*+\s*\])')
_FOLDER = re.compile(r"node_modules/(?:.*/node_modules/)?((?:@[^/]+/)?[^/@.][^/]*)(?=/)")


def may_be_bundle(path: str) -> bool:
    return _SCRIPT.fullmatch(path) is not None


def is_record(path: str) -> bool:
    """Return whether the file may be a source map or esbuild's metafile."""
    return path.endswith((".map", ".json")) and _RECORD.fullmatch(path) is not None


def condensed(path: str, content: bytes) -> bytes:
    """Return what is needed of a kept file. Of a source map, which is large, that is the list of sources."""
    if not (path.endswith(".map") and is_record(path)):
        return content
    return b"".join(b'{"sources":%s}' % found for found in _SOURCES.findall(content)[:1])


def named_in_comments(file: IO[bytes]) -> tuple[Package, ...]:
    """Return the packages that the bundler's comments or an inline source map name."""
    script = file.read(min(MAX_BUNDLE_BYTES, file.seek(0, 2) - file.seek(0)))
    paths = (
        [path.decode(errors="replace") for path in _PATH_COMMENT.findall(script)] if b"node_modules/" in script else []
    )
    if b"sourceMappingURL=data:" in script and (inline := _INLINE_MAP.search(script)):
        paths += _parsed(condensed("inline.js.map", from_base64(inline[1].decode()))).get("sources", ())
    return packages_at(texts(paths))


def recorded_sources(path: str, content: bytes) -> Iterator[tuple[str, Sequence[str]]]:
    """Yield the filename of each bundle that a source map or metafile describes, with the paths of its sources."""
    record = _parsed(content)
    if path.endswith(".map"):
        yield posixpath.basename(path).removesuffix(".map"), texts(record.get("sources"))
    for output, about in node(record.get("outputs")).items():
        inputs = node(node(about).get("inputs")).items()
        yield posixpath.basename(output), [source for source, share in inputs if node(share).get("bytesInOutput") != 0]


def packages_at(paths: Iterable[str], known: Iterable[Package] = ()) -> tuple[Package, ...]:
    """Return a package for each folder in `node_modules`. Only pnpm's paths show the version."""
    packages = {package.folder: package for package in known}
    for found in filter(None, (_FOLDER.search(path.replace("\\", "/")) for path in paths)):
        scope, _, name = found[1].rpartition("/")
        version = re.search(rf"\.pnpm/{re.escape(found[1].replace('/', '+'))}@(\d[^_/(]*)", found[0])
        packages.setdefault(
            found[0], Package("npm", name, version[1] if version else None, scope or None, folder=found[0])
        )
    return tuple(packages.values())


def _parsed(content: bytes) -> Node:
    try:
        return node(json.loads(content))
    except (ValueError, RecursionError):
        return {}
