"""Finding the record of each shipped JavaScript bundle: a file, such as a source map, that lists its packages.

A record is either shipped or given with `--evidence`. A project often has several bundles of one filename, so a record
counts only if it cannot be another bundle's.
"""

import hashlib
import os
import posixpath
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from msgspec import Struct, field

from sbomfit.ecosystems import ECOSYSTEMS
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.base.stores import read
from sbomfit.inventory.evidence.listed import BundleRecord
from sbomfit.inventory.evidence.sources import Evidence, EvidenceSource
from sbomfit.inventory.items import Root, ShippedFile, files_in, filesystems_in, trees_in
from sbomfit.model.results.notices import Notice, unreadable

_LONGEST_REMOVED_LINK = 1024
"""A build may cut the link to the source map from the end of a bundle before it ships the bundle."""


class Description(Struct, frozen=True, eq=False):
    """What one record says about one bundle."""

    record_path: str
    bundle_path: str
    """Where the bundle was written. Both paths are on disk for evidence, and otherwise names of shipped files."""
    packages: Sequence[Package]
    source: EvidenceSource | None = None
    """`None` if the record is shipped."""

    def folder_on_disk(self, bundle: ShippedFile) -> str:
        """Return the record's folder, from which the paths in the record start."""
        if self.source:
            return posixpath.dirname(self.record_path)
        to_record = posixpath.relpath(f"/{self.record_path}", f"/{bundle.name}")
        return posixpath.dirname(posixpath.normpath(f"{bundle.path}/{to_record}"))


class Bundles(Struct, frozen=True):
    """What the source maps and similar records say about the shipped bundles."""

    descriptions: dict[ShippedFile, Description] = field(default_factory=dict)
    """The description of each bundle that has a record. Without packages, it has only the project's own code."""
    notices: list[Notice] = field(default_factory=list)


def read_bundle_records(roots: Sequence[Root], evidence: Evidence) -> Bundles:
    """Return the description of each shipped bundle that has a record, and a notice for each unreadable record.

    A shipped record is preferred to one in `evidence`.
    """
    bundles = Bundles()
    for ecosystem in ECOSYSTEMS:
        if ecosystem.has_bundles:
            _add_shipped_records(bundles, ecosystem, roots)
            _add_records_in_evidence(bundles, ecosystem, roots, evidence)
    return bundles


def _add_shipped_records(bundles: Bundles, ecosystem: Ecosystem, roots: Sequence[Root]) -> None:
    """Add to `bundles` what the shipped records say about the bundles in the same folder tree or archive."""
    for _, tree in trees_in(roots):
        for files, manifests in filesystems_in(tree):
            descriptions: list[Description] = []
            for path, content in manifests.files.items():
                if ecosystem.is_bundle_record(path, content):
                    descriptions += _read(bundles, ecosystem, path, content)
            if descriptions:
                scripts = [file for file in files if ecosystem.may_be_bundle(file.name)]
                bundles.descriptions.update(_bind(scripts, descriptions))


def _add_records_in_evidence(bundles: Bundles, ecosystem: Ecosystem, roots: Sequence[Root], evidence: Evidence) -> None:
    """Add to `bundles` what the records in `evidence` say about the shipped bundles, and mark those as used."""
    descriptions: list[Description] = []
    for source in evidence.sources:
        record = source.store
        if isinstance(record, BundleRecord) and record.ecosystem is ecosystem:
            descriptions += _read(bundles, ecosystem, record.root.as_posix(), record.read(), source)
    if not descriptions:
        return
    scripts = [file for file in files_in(roots) if ecosystem.may_be_bundle(file.name)]
    for script, description in _bind(scripts, descriptions).items():
        assert description.source is not None
        bundles.descriptions.setdefault(script, description)
        evidence.mark_used(description.source)


def _read(
    bundles: Bundles, ecosystem: Ecosystem, path: str, content: bytes, source: EvidenceSource | None = None
) -> list[Description]:
    """Return the descriptions in the record at `path`. If it is malformed, add a notice to `bundles` instead."""
    try:
        outputs = list(ecosystem.read_bundle_record(path, content))
    except ValueError as error:
        bundles.notices.append(unreadable(f"{path}: {error}, so the packages in its bundle are not listed"))
        return []
    return [Description(path, _beside(path, output), packages, source) for output, packages in outputs]


def _bind(scripts: Sequence[ShippedFile], descriptions: Sequence[Description]) -> dict[ShippedFile, Description]:
    """Return the description of each script that has one. The record that a script links to is preferred."""
    built = _BuiltScripts(scripts)
    links = {}
    for script in scripts:
        if script.build_record and script.build_record.link:
            links[script] = _beside(script.name, script.build_record.link)
    by_link = _matches(links, descriptions, lambda description: description.record_path, built)

    # A record that one script links to is not that of another script.
    linked = set(by_link.values())
    others = [description for description in descriptions if description not in linked]
    names = {script: script.name for script in scripts}
    return _matches(names, others, lambda description: description.bundle_path, built) | by_link


def _matches(
    wanted_paths: dict[ShippedFile, str],
    descriptions: Sequence[Description],
    path_of: Callable[[Description], str],
    built: "_BuiltScripts",
) -> dict[ShippedFile, Description]:
    """Return for each script the description whose path ends most like the path that the script asks for.

    In the evidence, a description is certain if the build's own copy of the script lies beside it, and is ruled out if
    another script of that name does.
    """
    described: dict[str, list[Description]] = {}
    for description in descriptions:
        for ending in _endings(path_of(description)):
            described.setdefault(ending, []).append(description)
    contents: dict[str, set[object]] = {}
    for script, path in wanted_paths.items():
        for ending in _endings(path):
            contents.setdefault(ending, set()).add(script.hashes)

    matches = {}
    for script, path in wanted_paths.items():
        longest = next((ending for ending in _endings(path) if ending in described), None)
        if longest is None:
            continue
        match = built.with_same_content(script, described[posixpath.basename(path)])
        if match is None and longest == f"/{path}":
            match = _only_one([one for one in described[longest] if built.is_as_built(one, script)])
        # A record in another folder counts only if no other script ends in the same way.
        elif match is None and len(contents[longest]) == 1:
            elsewhere = [one for one in described[longest] if not built.is_of_other_script(one, script)]
            match = _only_one([one for one in elsewhere if built.is_as_built(one, script)])
        if match:
            matches[script] = match
    return matches


def _only_one(descriptions: Sequence[Description]) -> Description | None:
    """Return the first of `descriptions` if all name the same packages. Source maps are preferred to other records."""
    maps = [one for one in descriptions if one.record_path.startswith(one.bundle_path)]
    candidates = maps or descriptions
    contents = {frozenset((package.id, package.folder) for package in one.packages) for one in candidates}
    return candidates[0] if len(contents) == 1 else None


class _BuiltScripts:
    """Compares shipped scripts with those that lie beside the records."""

    def __init__(self, shipped: Sequence[ShippedFile]) -> None:
        self._shipped = {script.name: script for script in shipped}
        self._by_digest: dict[tuple[str, Description], dict[str | None, Description]] = {}

    def with_same_content(self, script: ShippedFile, descriptions: Sequence[Description]) -> Description | None:
        """Return the description whose own copy of `script` is identical. `descriptions` all have one filename."""
        key = (script.filename, descriptions[0])
        if key not in self._by_digest:
            self._by_digest[key] = {}
            for description in descriptions:
                content = _built_copy(description, script)
                if content:
                    self._by_digest[key].setdefault(hashlib.sha256(content).hexdigest(), description)
        return self._by_digest[key].get(script.digest("SHA-256"))

    def is_of_other_script(self, description: Description, script: ShippedFile) -> bool:
        """Return whether a shipped record lies beside a script of its own name, which differs from `script`."""
        beside = None if description.source else self._shipped.get(description.bundle_path)
        return beside is not None and beside.hashes != script.hashes

    def is_as_built(self, description: Description, script: ShippedFile) -> bool:
        """Return whether the build's copy of `script` is missing, or differs only by a comment at its end."""
        content = _built_copy(description, script)
        digest = script.digest("SHA-256")
        if not content or not digest:
            return True
        removed = content[script.size :]
        is_comment = len(removed) <= _LONGEST_REMOVED_LINK and removed.lstrip()[:2] in (b"", b"//")
        return is_comment and hashlib.sha256(content[: script.size]).hexdigest() == digest


def _built_copy(description: Description, script: ShippedFile) -> bytes:
    """Return the content of the file in the evidence that `description` is about, or no bytes if there is none."""
    if description.source is None:
        return b""
    path = _beside(description.bundle_path, script.filename)
    return read(Path(path)) if "\0" not in path and os.access(path, os.R_OK) else b""


def _beside(path: str, relative_path: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(path), relative_path))


def _endings(path: str) -> Iterator[str]:
    """Yield the endings of a path, longest first: `/a/b.js`, `a/b.js` and `b.js` for `a/b.js`."""
    names = f"/{path}".split("/")
    for start in range(len(names)):
        yield "/".join(names[start:])
