"""Joining an asar archive with its unpacked files.

The index of `app.asar` names all files of the application, but the content of some is in the folder `app.asar.unpacked`
beside it. Those files become members of the archive here, so that a package is whole wherever its files are.
"""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from sbomfit.inventory.items import UNPACKED_SUFFIX, FileTree, ShippedFile


def base_of_asar(filename: str) -> str:
    """Return the folder that an archive stands for, if that matters. VS Code packs `node_modules` on its own."""
    return "node_modules/" if filename == "node_modules.asar" else ""


def missing_unpacked(archive_name: str, names: Sequence[str]) -> tuple[str, ...]:
    """Return what to add to an archive's `unread` if these of its unpacked files are not there."""
    if not names:
        return ()
    folder = archive_name.rpartition("/")[2] + UNPACKED_SUFFIX
    what = f"{names[0]} is"
    if len(names) > 1:
        what = f"{names[0]} and {len(names) - 1:,} more of its files are"
    return (f"{what} missing from {folder}, which has to lie beside it in the folder or archive that you name",)


def join_unpacked(tree: FileTree, names: Iterable[str]) -> FileTree:
    """Return the tree with each unpacked file moved into its archive. `names` are those of all its files and links."""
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
        """Each file that is still here, with what it has become."""

    def join(self, archive: ShippedFile) -> None:
        """Move the unpacked files into their archive. A file that the index does not name stays where it is."""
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

        all_missing = missing_unpacked(archive.name, inner.unpacked)  # so it stood until now
        other_faults = tuple(part for part in inner.unread if part not in all_missing)
        unread = other_faults + missing_unpacked(archive.name, missing)
        joined = replace(inner, files=tuple(files), manifests=replace(inner.manifests, files=manifests), unread=unread)
        self._current[archive] = replace(archive, tree=replace(joined, unpacked=()))

    def rest(self) -> FileTree:
        """Return the tree without what was moved."""
        manifests = replace(self._tree.manifests, files=self._manifests)
        return replace(self._tree, files=tuple(self._current.values()), manifests=manifests)
