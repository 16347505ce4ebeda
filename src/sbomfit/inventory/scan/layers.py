"""Applying the layers of a container image. A file that a later layer hides is still delivered, and is kept."""

import posixpath
from collections.abc import Iterable, Mapping
from typing import AnyStr

from msgspec.structs import replace

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.inventory.items import FileTree, Layer, ShippedFile, layers_with, moved
from sbomfit.inventory.scan.image_layouts import find_layers

_WHITEOUT = ".wh."
_OPAQUE_FOLDER = ".wh..wh..opq"


def unpack_image(tree: FileTree, prefix: str) -> tuple[FileTree, list[str]]:
    """Return the files in an image's layers, and a message for each unreadable layer.

    A tree that is no image is returned as it is. `prefix` is what the path of each file begins with.

    Raises:
        Damaged: The image's index cannot be read.
    """
    layer_names = find_layers(tree.manifests)
    if layer_names is None:
        return tree, []
    blobs = {file.name: file for file in tree.files}
    platforms = []
    problems = []
    unread = list(tree.unread)
    for names in layer_names:
        filesystem = _LayeredFilesystem(prefix)
        for number, name in enumerate(names, 1):
            blob = blobs.get(name)
            if blob and blob.tree:
                filesystem.apply(blob.tree, number)
                unread += [f"in the layer {name}, {part}" for part in blob.tree.unread]
            elif blob is None or not blob.is_whole:  # otherwise it is an empty layer
                problems.append(f"{prefix}{name}: this layer is missing or cannot be read")
                unread.append(f"the layer {name} is missing or cannot be read")
        platforms.append(filesystem.finish())
    return _joined(platforms, tuple(unread)), problems


def _joined(platforms: list[tuple[Layer, ...]], unread: tuple[str, ...]) -> FileTree:
    """Return one tree with the files of all platforms."""
    files: list[ShippedFile] = []
    manifests: dict[str, bytes] = {}
    links: dict[str, str] = {}
    for layers in platforms:
        for layer in layers:
            files += layer.files
        if layers:
            manifests.update(layers[-1].manifests.files)
            links.update(layers[-1].manifests.links)
    return FileTree(tuple(files), ManifestFiles(manifests, links), unread, tuple(platforms))


class _LayeredFilesystem:
    """One platform's filesystem, as it grows layer by layer."""

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._layers: list[Layer] = []
        self._manifests = ManifestFiles()
        self._visible: dict[str, ShippedFile] = {}
        self._layer_number: dict[ShippedFile, int] = {}
        self._paths: set[str] = set()
        """Of all files, manifests and links that are visible."""
        self._folders: set[str] = set()
        """The folders that any of those has been in."""

    def apply(self, layer: FileTree, number: int) -> None:
        """Put a layer on top."""
        hidden_paths = self._paths_hidden_by(layer.manifests)
        hidden_files = [self._visible.pop(path) for path in sorted(hidden_paths) if path in self._visible]
        self._paths -= hidden_paths

        # Each file is copied, since one layer can occur several times.
        files = [moved(file, self._prefix + file.name) for file in layer.files if not _is_whiteout(file.name)]
        for file in files:
            self._visible[file.name] = file
            self._layer_number[file] = number
        new_paths = {*layer.manifests.files, *layer.manifests.links, *(file.name for file in files)}
        self._paths |= new_paths
        self._folders |= parent_folders(new_paths)

        changed = hidden_paths.intersection(self._manifests.files).union(layer.manifests.files)
        if changed or layer.manifests.links or not hidden_paths.isdisjoint(self._manifests.links):
            self._manifests = _overlaid(self._manifests, layer.manifests, hidden_paths)
        self._layers.append(Layer(tuple(files), tuple(hidden_files), self._manifests, frozenset(changed)))

    def finish(self) -> tuple[Layer, ...]:
        """Return the layers, with each hidden file marked as such."""
        marked = {}
        for layer in self._layers:
            for file in layer.hidden:
                marked[file] = replace(file, hidden_in_layer=self._layer_number[file])
        return layers_with(self._layers, marked)

    def _paths_hidden_by(self, layer: ManifestFiles) -> set[str]:
        """Return the visible paths that a layer replaces, or deletes by a whiteout or an opaque folder."""
        removed, emptied = _removed_by(layer)
        # A folder replaces a file. It replaces a link only if the layer lists it, and not if it only has files in it.
        listed_folders = set(layer.folders)
        folders = listed_folders | parent_folders(layer.names)
        replaced_by_folder = set()
        for path in self._paths & folders:
            if path in listed_folders or path not in self._manifests.links:
                replaced_by_folder.add(path)

        hidden = self._paths & removed
        cleared_folders = (removed | emptied) & self._folders
        if "" in emptied:
            hidden = set(self._paths)
        elif cleared_folders:
            prefixes = tuple(f"{folder}/" for folder in cleared_folders)
            hidden.update(path for path in self._paths if path.startswith(prefixes))
        return (hidden - folders) | replaced_by_folder


def _is_whiteout(path: str) -> bool:
    return posixpath.basename(path).startswith(_WHITEOUT)


def _removed_by(layer: ManifestFiles) -> tuple[set[str], set[str]]:
    """Return the paths that a layer replaces or deletes, and the folders that it empties."""
    removed = set(layer.names)
    emptied = set()
    for path in layer.names:
        if _WHITEOUT not in path:
            continue
        folder, name = posixpath.split(path)
        if name == _OPAQUE_FOLDER:
            emptied.add(folder)
        elif name.startswith(_WHITEOUT):
            removed.add(posixpath.join(folder, name.removeprefix(_WHITEOUT)))
    return removed, emptied


def _overlaid(lower: ManifestFiles, upper: ManifestFiles, hidden_paths: set[str]) -> ManifestFiles:
    files = _without(lower.files, hidden_paths) | dict(upper.files)
    links = _without(lower.links, hidden_paths) | dict(upper.links)
    return ManifestFiles(files, links)


def _without(by_path: Mapping[str, AnyStr], paths: set[str]) -> dict[str, AnyStr]:
    return {path: value for path, value in by_path.items() if path not in paths}


def parent_folders(paths: Iterable[str]) -> set[str]:
    """Return all folders above these paths: `a` and `a/b` for `a/b/c`."""
    folders: set[str] = set()
    for path in paths:
        folder = path.rpartition("/")[0]
        while folder and folder not in folders:
            folders.add(folder)
            folder = folder.rpartition("/")[0]
    return folders
