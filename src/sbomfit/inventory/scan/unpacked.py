"""Joining an asar archive with its unpacked files.

The index of `app.asar` names all files of the application, but the content of some is in the folder `app.asar.unpacked`
beside it. Those files become members of the archive here, so that a package is whole wherever its files are.
"""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from sbomfit.inventory.items import UNPACKED_SUFFIX, FileTree, ShippedFile


def base_of_asar(filename: str) -> str:
    """Return the prefix for the member names of an asar archive: `node_modules/` for `node_modules.asar`, else empty.

    VS Code ships such an archive, and its packages are recognised only under that prefix.
    """
    return "node_modules/" if filename == "node_modules.asar" else ""


def missing_unpacked(archive_name: str, names: Sequence[str]) -> tuple[str, ...]:
    """Return the message that the files `names` are missing from an asar archive's `.unpacked` folder.

    The result is a tuple for `FileTree.unread`, and is empty if `names` is.
    """
    if not names:
        return ()
    folder = archive_name.rpartition("/")[2] + UNPACKED_SUFFIX
    what = f"{names[0]} is"
    if len(names) > 1:
        what = f"{names[0]} and {len(names) - 1:,} more of its files are"
    return (f"{what} missing from {folder}, which has to lie beside it in the folder or archive that you name",)


def join_unpacked(tree: FileTree, names: Iterable[str]) -> FileTree:
    """Return `tree` with the files of each `.unpacked` folder moved into the asar archive that lists them.

    `names` has the paths of all files and links in `tree`, including data files that the scan dropped.
    """
    archives = [file for file in tree.files if file.tree and file.tree.unpacked]
    if not archives:
        return tree
    surroundings = _Surroundings(tree, names)
    # An archive can itself be an unpacked file of another. It is then joined first.
    for archive in sorted(archives, key=lambda file: len(file.name), reverse=True):
        surroundings.join(archive)
    return surroundings.rest()


class _Surroundings:
    """The folder or archive that holds asar archives, while their unpacked files are taken out of it."""

    def __init__(self, tree: FileTree, names: Iterable[str]) -> None:
        self._tree = tree
        self._names = set(names)
        self._manifests = dict(tree.manifests.files)
        self._file_named = {file.name: file for file in tree.files}
        self._current = {file: file for file in tree.files}
        """Each file that has not been moved into an asar archive, mapped to its updated copy."""

    def join(self, archive: ShippedFile) -> None:
        """Move the files that the asar `archive` lists as unpacked from its `.unpacked` folder into the archive.

        Listed files that are missing are noted as unread. A file that the archive does not list stays where it is.
        """
        inner = archive.tree
        assert inner is not None
        files = list(inner.files)
        manifests = dict(inner.manifests.files)
        missing = []
        for name in inner.unpacked:
            outer_name = f"{archive.name}{UNPACKED_SUFFIX}/{name}"
            inner_name = inner.manifests.base + name
            if outer_name not in self._names:
                missing.append(name)
            if outer_name in self._manifests:
                manifests[inner_name] = self._manifests.pop(outer_name)
            if outer_name in self._file_named:
                file = self._current.pop(self._file_named.pop(outer_name))
                files.append(replace(file, name=inner_name, is_unpacked=True))

        all_missing = missing_unpacked(archive.name, inner.unpacked)  # the message from before the join
        other_faults = tuple(part for part in inner.unread if part not in all_missing)
        unread = other_faults + missing_unpacked(archive.name, missing)
        joined = replace(inner, files=tuple(files), manifests=replace(inner.manifests, files=manifests), unread=unread)
        self._current[archive] = replace(archive, tree=replace(joined, unpacked=()))

    def rest(self) -> FileTree:
        """Return the surrounding tree without the files that were moved into asar archives."""
        manifests = replace(self._tree.manifests, files=self._manifests)
        return replace(self._tree, files=tuple(self._current.values()), manifests=manifests)
