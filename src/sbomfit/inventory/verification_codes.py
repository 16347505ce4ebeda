"""The package verification code of SPDX 2.3, section 7.9: one SHA-1 over all files of a package.

It covers the regular files that are delivered, with the content that they have there. Symbolic links are no files. A
wrong code is worse than none, so each function returns `None` unless all of those files were read.
"""

from collections.abc import Iterable, Iterator

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.inventory.items import FileTree
from sbomfit.inventory.scan.manifests import is_bundle_record
from sbomfit.model.hashes import digest


def verification_code(paths: Iterable[str], manifests: ManifestFiles) -> str | None:
    """Return the code of the files at `paths`. Return `None` if there is no file, or if the SHA-1 of one is unknown."""
    sha1s = []
    for path in set(paths):
        sha1 = manifests.sha1s[path]
        if sha1 is None:
            return None
        sha1s.append(sha1)
    if not sha1s:
        return None
    return digest("SHA-1", "".join(sorted(sha1s)).encode())


def files_at(listed_paths: Iterable[str], manifests: ManifestFiles) -> Iterator[str]:
    """Yield the path of each regular file among `listed_paths`. A path that ends with a slash means a whole folder.

    A listed path may lead through a symbolic link to a folder.
    """
    real_folders: dict[str, str] = {}
    for path in listed_paths:
        if path in manifests.sha1s:
            yield path
            continue
        folder, _, filename = path.rpartition("/")
        if folder not in real_folders:
            resolved = manifests.resolve(folder)
            real_folders[folder] = f"{resolved}/" if resolved else ""
        real_path = real_folders[folder] + filename
        if not filename:
            yield from manifests.hashed_below(real_path)
        elif real_path in manifests.sha1s:
            yield real_path


def is_read_whole(tree: FileTree) -> bool:
    """Return whether all files of `tree` are known, and no package's list of files was cut off."""
    return tree.is_whole and all(map(is_bundle_record, tree.cut_manifests))


def code_of_folder(tree: FileTree, manifests: ManifestFiles, prefix: str = "") -> str | None:
    """Return the code of all files whose path starts with `prefix`, in `manifests`, which is a filesystem of `tree`."""
    if not tree.is_whole:
        return None
    return verification_code(manifests.hashed_below(prefix), manifests)
