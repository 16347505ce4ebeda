"""Finding out which package a bundle has, if its source map gives only a folder such as `../node_modules/a`.

A project with workspaces has several `node_modules`, and each may have another version of that package.
"""

import os
import posixpath
from collections.abc import Sequence
from pathlib import Path

from sbomfit.ecosystems.base.package import Package
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.inclusions import Inclusion


def bundled_package(inclusion: Inclusion, evidence: Evidence) -> Package | None:
    """Return the package that lay in the folder of `inclusion` during the build, or `None` if that is not certain."""
    wanted = inclusion.package
    candidates = evidence.all_packages_in(wanted.folder or "", wanted.id.ecosystem)
    by_project: dict[Path, Package] = {}
    for package in candidates:
        if package.project_folder:
            by_project.setdefault(Path(package.project_folder), package)
    if not by_project:  # the lock files of Yarn and pnpm have no folders
        return _if_all_agree(candidates)

    written_path = wanted.project_folder or ""
    start = Path(os.path.realpath(inclusion.named_in or ""))
    # By the standard, the path starts at the source map. webpack and esbuild's comments start in a folder above it.
    meant = [Path(os.path.normpath(folder / written_path)) for folder in (start, *start.parents)]
    if meant[0] in by_project:
        return by_project[meant[0]]
    projects = [project for project in meant if project in by_project] or _ending_like(written_path, list(by_project))
    return _if_all_agree([by_project[project] for project in projects])


def _ending_like(written_path: str, projects: list[Path]) -> list[Path]:
    """Return the `projects` that end with the names in `written_path`, or all of them if none does.

    The bundle or the evidence may have been moved since the build.
    """
    names = tuple(name for name in posixpath.normpath(written_path).split("/") if name not in ("", ".", ".."))
    return [project for project in projects if project.parts[-len(names) :] == names] or projects


def _if_all_agree(packages: Sequence[Package]) -> Package | None:
    return packages[0] if len({package.id for package in packages}) == 1 else None
