"""Recognising the stores under a path, by their content and at any depth."""

import os
from pathlib import Path

from sbomfit.errors import ReadError, UsageError
from sbomfit.evidence import ecosystems
from sbomfit.evidence.programs import bundles
from sbomfit.evidence.store import Store
from sbomfit.evidence.unshipped.build_systems import YoctoManifest, build_output_at
from sbomfit.evidence.unshipped.listed import Listed, Metafile, is_sbom
from sbomfit.evidence.unshipped.loose import LoosePackages
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.filesystems.paths import is_link, sorted_paths
from sbomfit.formats.folders import require_readable
from sbomfit.formats.load import load

Found = tuple[str | None, Store]
"""A store, after the ecosystem that it is of, if it is of one."""


def discover(root: Path, notices: list[str]) -> list[Found]:
    """Return the stores. The walk leaves a store at its first entry, so it does not list a cache."""
    require_readable(root)
    try:
        root.stat()
    except OSError as error:
        raise UsageError(f"{root}: {error.strerror}") from None
    found, files = _walk(root, notices) if root.is_dir() else ([], [root])
    packages = [path for path in files if path.name.lower().endswith(ecosystems.SUFFIXES)]
    found += [(None, LoosePackages(root, packages, notices))] if packages else []
    for path in sorted_paths(set(files).difference(packages)):
        try:
            with as_damage():
                if locked := [package for source in ecosystems.SOURCES for package in source.read_lock_file(path)]:
                    found.append((None, Listed(path, locked)))
                elif path.name.endswith("license.manifest"):
                    found.append((None, YoctoManifest(path)))
                elif bundles.is_record(path.name):
                    found.append((None, Metafile(path)))
                elif path == root or is_sbom(path):
                    found.append((None, Listed.of_sbom(path, load(path))))
        except (Damaged, ReadError) as error:
            notices.append(f"{path}: it is not used as evidence: {str(error).removeprefix(f'{path}: ')}")
    return found


def _walk(root: Path, notices: list[str]) -> tuple[list[Found], list[Path]]:
    found: list[Found] = []
    files: list[Path] = []
    pending = [root.resolve() if root.name in ("", "..") else root]
    while pending:
        folder = pending.pop()
        try:
            with os.scandir(folder) as listing:
                is_folder = {entry.name: not is_link(entry) and entry.is_dir() for entry in listing}
            kinds = [(None, build_output_at), *((source.purl_type, source.store_at) for source in ecosystems.SOURCES)]
            stores = [(kind, store) for kind, store_at in kinds if (store := store_at(folder, is_folder.keys()))]
        except OSError as error:
            notices.append(f"{folder}: skipped: {error.strerror}")
            continue
        found += stores
        for _, store in stores:
            while pending and pending[-1].is_relative_to(store.root):
                pending.pop()
        if not stores:
            pending += [folder / name for name in sorted(is_folder, reverse=True) if is_folder[name] and name != ".git"]
        if not stores or folder == root:
            files += [folder / name for name in sorted(is_folder) if not is_folder[name]]
    return found, files
