"""Finding packages in an image that has no package database, by the files that the SBOM lists for each."""

import re

from sbomfit.edit.draft import Draft, label
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.artifacts.installed import filesystems_in, gather
from sbomfit.evidence.package import Package
from sbomfit.model.component import Component, Role
from sbomfit.model.graph import CONTAINMENT, successors
from sbomfit.model.severity import Severity


def find_by_listed_files(draft: Draft, top: Artifact, found: dict[Component, Artifact]) -> dict[Component, Artifact]:
    """Return an installed package for each component that was not `found`, and report each file that differs."""
    contents = successors(draft.sbom.edges, CONTAINMENT)
    listings = {c: [f for f in contents.get(c, ()) if f.role is Role.FILE_LISTING] for c in draft.components}
    listings = {c: files for c, files in listings.items() if c not in draft.sbom.primaries}
    paths = {_path(file) for files in listings.values() for file in files}
    in_image = {part for primary in draft.sbom.primaries for part in contents.get(primary, ())}
    for holder, by_path in filesystems_in(top) if paths else ():
        if not any("/" in path and path in by_path for path in paths):
            continue
        installed = {}
        for component, listed in listings.items():
            files = [
                file
                for entry in listed
                if (file := by_path.get(_path(entry))) and _agrees(draft, component, entry, file)
            ]
            # Yocto's packages count also if they have no executable file.
            is_packaged = component in in_image and (component.ref or "").startswith("SPDXRef-Package-")
            is_installed = files or is_packaged or component.purpose == "install"
            if is_installed and component not in found and not component.has_file_data:
                package = Package("generic", component.name or "", component.version, is_published=False)
                installed[component] = gather(holder, package, files)
        return installed
    return {}


def _path(entry: Component) -> str:
    return re.sub(r"^\.?/+", "", entry.name or "")


def _agrees(draft: Draft, package: Component, entry: Component, file: Artifact) -> bool:
    differing = [
        found.algorithm for found in entry.hashes if file.digest(found.algorithm) not in (None, found.value.lower())
    ]
    if differing:
        message = f"{file.path} does not have the {differing[0]} that the SBOM records for it in {label(package)}"
        draft.notify(Severity.ERROR, "hash-conflict", message)
    return not differing
