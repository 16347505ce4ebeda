"""Where npm and pnpm keep packages: `node_modules`, and npm's cache."""

import hashlib
import json
import posixpath
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path

from sbomfit.evidence.ecosystems.npm.locks import integrity_hashes
from sbomfit.evidence.ecosystems.npm.manifest import read_manifest
from sbomfit.evidence.license_texts import LICENSE_FILE
from sbomfit.evidence.package import Package
from sbomfit.evidence.store import Store, archive_contents, below, folder_contents, read
from sbomfit.filesystems.paths import sorted_paths
from sbomfit.formats.tree import Node, node, text

SAMPLED_ENTRIES = 500

_REQUEST = "make-fetch-happen:request-cache:"


class NodeModules(Store):
    def __init__(self, root: Path) -> None:
        self.root = root

    def find(self, wanted: Package) -> Package | None:
        for folder in self._candidates(wanted.full_name):
            if folder and (folder / "package.json").is_file():
                package = read_manifest("package", folder_contents(folder, "package", "package.json"))
                if package.version == wanted.version:
                    return package
        return None

    def installed_at(self, folder: str) -> Package | None:
        found = below(self.root, folder.removeprefix("node_modules/"))
        return read_manifest("package", folder_contents(found, "package", "package.json")) if found else None

    def _candidates(self, name: str) -> Iterator[Path | None]:
        yield below(self.root, name)
        yield from self._nested.get(name, ())

    @cached_property
    def _nested(self) -> dict[str, list[Path]]:
        """Return the folders of other versions, which lie in further `node_modules`.

        No package's own files are listed.
        """
        found: dict[str, list[Path]] = {}
        pending = [self.root, *sorted_paths(self.root.glob(".pnpm/*/node_modules"))]
        for holder in pending:
            for folder in sorted_paths([*holder.glob("[!@.]*"), *holder.glob("@*/*")]):
                if not folder.is_symlink():
                    found.setdefault(folder.relative_to(holder).as_posix(), []).append(folder)
                    inner = folder / "node_modules"
                    pending += [inner] if inner.is_dir() and not inner.is_symlink() else []
        return found


class Cache(Store):
    """An entry is filed under the hash of its address, so the registries that were used have to be known."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def find(self, wanted: Package) -> Package | None:
        for registry in self._registries:
            key = f"{_REQUEST}{registry}/{wanted.full_name}/-/{wanted.name}-{wanted.version}.tgz"
            entry = self._entry(below(self.root, "index-v5", _spread(hashlib.sha256(key.encode()).hexdigest())))
            for found in integrity_hashes(entry.get("integrity")):
                if tarball := below(self.root, "content-v2/sha512", _spread(found.value)):
                    contents = archive_contents(tarball, "tar", _is_wanted)
                    return read_manifest(next(iter(contents.files), "").partition("/")[0], contents)
        return None

    @cached_property
    def _registries(self) -> list[str]:
        """Return the registries in the cache.

        Entries are spread evenly, so a sample shows each registry that is in common use.
        """
        keys = (
            text(self._entry(path).get("key")) for path in islice(self.root.glob("index-v5/*/*/*"), SAMPLED_ENTRIES)
        )
        found = (re.fullmatch(rf"{_REQUEST}(.+?)/(?:@[^/]+/)?[^/]+(?:/-/[^/]+)?", key or "") for key in keys)
        return sorted({match[1] for match in found if match})

    def _entry(self, path: Path | None) -> Node:
        """Return the last record in an index file. Each line has a checksum, a tab and JSON."""
        try:
            return node(json.loads(read(path).rpartition(b"\t")[2]))
        except ValueError:
            return {}


def _spread(digest: str) -> str:
    return f"{digest[:2]}/{digest[2:4]}/{digest[4:]}"


def _is_wanted(path: str) -> bool:
    name = posixpath.basename(path)
    return path.count("/") == 1 and (name == "package.json" or bool(LICENSE_FILE.fullmatch(name)))
