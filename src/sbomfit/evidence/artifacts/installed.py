"""Finding the packages that are installed as loose files, and putting each file under the package that owns it."""

import posixpath
from collections.abc import Iterator

from sbomfit.evidence import ecosystems
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.contents import Contents
from sbomfit.evidence.package import Installed, Package
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.model.hashes import Hash


def find_installed(contents: Contents, prefix: str, notices: list[str], skip_top: bool = False) -> Iterator[Installed]:
    for source, root in ecosystems.installed_roots(contents):
        if "/" in root or not skip_top:
            try:
                with as_damage():
                    found = source.read_installed(root, contents)
            except Damaged as damage:
                notices.append(f"{prefix}{root}: its metadata cannot be read: {damage}")
            else:
                yield from found


def group_installed(
    files: list[Artifact], contents: Contents, prefix: str, notices: list[str], skip_top: bool = False
) -> list[Artifact]:
    """Return the files grouped under their installed packages.

    With `skip_top`, a wheel's own `.dist-info` is no package.
    """
    owners: dict[str, Artifact] = {}
    checksums: dict[str, list[tuple[Hash, Artifact]]] = {}
    installed, uncertain = [], set()
    for found in find_installed(contents, prefix, notices, skip_top):
        installed.append(artifact := Artifact(prefix + found.name, found.name, package=found.package))
        artifact.all_members_known = bool(found.owned)
        uncertain.update([artifact] * found.may_be_absent)
        owners |= dict.fromkeys(found.owned, artifact)
        for path, checksum in found.checksums.items():
            checksums.setdefault(path, []).append((checksum, artifact))
    if not installed:
        return files
    loose: list[Artifact] = []
    for file in files:
        owner, folder = owners.get(file.name), file.name
        while owner is None and (folder := posixpath.dirname(folder)):
            owner = owners.get(folder + "/")
        if owner and (owner := _confirmed_owner(file, owner, checksums.get(file.name, []))) is None:
            file.altered_from = checksums[file.name][-1][1].package
        (owner.members if owner else loose).append(file)
    return [package for package in installed if package.members or package not in uncertain] + loose


def _confirmed_owner(file: Artifact, owner: Artifact, recorded: list[tuple[Hash, Artifact]]) -> Artifact | None:
    """Return the package whose checksum the file has, or `None` if it has another than the database recorded."""
    own = {found.algorithm: found for found in file.hashes + file.database_hashes}
    compared = [(own[found.algorithm] == found, package) for found, package in recorded if found.algorithm in own]
    return next((package for is_same, package in reversed(compared) if is_same), None) if compared else owner


def filesystems_in(top: Artifact) -> Iterator[tuple[Artifact, dict[str, Artifact]]]:
    """Yield each folder, archive and image that is no package, with its files by their paths from its root."""
    for holder in top.with_members():
        if holder.members and (holder is top or not holder.package):
            yield (
                holder,
                {
                    file.name if holder.traits or holder.is_image else file.name.partition("/")[2]: file
                    for file in holder.files()
                },
            )


def gather(holder: Artifact, package: Package, files: list[Artifact]) -> Artifact:
    """Return a new installed package in the holder. Those of the files that no package owns move into it."""
    wanted = set(files)
    name = f"{files[0].name.partition('/')[0]}/{package.name}" if files and not holder.traits else package.name
    installed = Artifact(f"{holder.path}: {package.name}", name, package=package)
    installed.members = [file for file in holder.members if file in wanted]
    holder.members[:] = [installed, *(member for member in holder.members if member not in wanted)]
    return installed
