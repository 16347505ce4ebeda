"""The list of crates that cargo-auditable writes into a program."""

import json
import zlib
from collections.abc import Sequence

from sbomfit.ecosystems.base.architectures import join_architectures
from sbomfit.ecosystems.base.package import BuildRecord, Dependency, Package
from sbomfit.ecosystems.cargo.manifest import crate_id
from sbomfit.formats.syntax.tree import Node, node
from sbomfit.programs import Binary, Sections

MAX_AUDIT_BYTES = 8 << 20

_SECTION_NAME = ".dep-v0"
# A crate from a folder, from git or from another registry may share its name and version with a public crate.
_OTHER_SOURCES = ("local", "git", "registry", "sparse")


def read_build_record(binary: Binary) -> BuildRecord | None:
    """Return the crates that a program was built from, or `None` if it has no list of them.

    A malformed or oversized list raises `ValueError`, or one of the errors that `open_binary` converts to that.
    """
    return join_architectures(map(_read_architecture, binary.architectures))


def _read_architecture(sections: Sections) -> BuildRecord | None:
    """Return the root crate and linked crates in a binary's `.dep-v0` section, or `None` without that section."""
    compressed = sections.section(_SECTION_NAME)
    if not compressed:
        return None
    content = zlib.decompressobj().decompress(compressed, MAX_AUDIT_BYTES)
    entries = [node(entry) for entry in json.loads(content)["packages"]]
    root = next(filter(_is_root, entries), None)
    libraries = []
    for entry in filter(_is_linked_library, entries):
        libraries.append(_crate(entry, _linked_dependencies(entry, entries)))
    return BuildRecord(main=_crate(root) if root else None, libraries=tuple(libraries))


def _is_root(entry: Node) -> bool:
    return bool(entry.get("root"))


def _is_linked_library(entry: Node) -> bool:
    """Return whether the crate `entry` is linked into the program, unlike the root crate and build dependencies."""
    return entry.get("kind", "runtime") == "runtime" and not _is_root(entry)


def _linked_dependencies(entry: Node, entries: Sequence[Node]) -> tuple[Dependency, ...]:
    """Return the linked dependencies of the crate `entry`, which refers to them by their indexes in `entries`."""
    dependencies = []
    for index in entry.get("dependencies", ()):
        needed = entries[index]
        if _is_linked_library(needed):
            dependencies.append(Dependency((str(needed["name"]),), str(needed["version"])))
    return tuple(dependencies)


def _crate(entry: Node, dependencies: tuple[Dependency, ...] = ()) -> Package:
    return Package(
        crate_id(str(entry["name"]), str(entry["version"])),
        is_published=entry.get("source") not in _OTHER_SOURCES,
        dependencies=dependencies,
    )
