"""Applying the layers of a container image. A file that a later layer hides is still delivered, and is kept."""

import posixpath
from collections.abc import Iterable, Mapping
from typing import TypeVar

from msgspec.structs import replace

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.inventory.items import FileTree, Layer, ShippedFile, layers_with, moved
from sbomfit.inventory.scan.hard_links import dangling_link, needs_own_reading

T = TypeVar("T")

_WHITEOUT = ".wh."
_OPAQUE_FOLDER = ".wh..wh..opq"


class LayeredFilesystem:
    """One platform's filesystem, as it grows layer by layer."""

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._layers: list[Layer] = []
        self._manifests = ManifestFiles()
        self._visible: dict[str, ShippedFile] = {}
        self._layer_number: dict[ShippedFile, int] = {}
        self._paths: set[str] = set()
        """The paths of all files, manifests and links that no later layer has hidden."""
        self._folders: set[str] = set()
        """Every folder that has held a file, manifest or link in the layers so far."""
        self._names: set[str] = set()
        """The paths of all files in the layers so far, also of the data files."""

    def apply(self, layer: FileTree, number: int) -> list[str]:
        """Apply `layer` on top of the lower layers, and return a description of each part of `layer` that is unread.

        Files that the layer replaces or deletes are remembered as hidden. `number` counts the layers from 1.
        """
        layer = self._with_links_to_lower_layers(layer)
        self._names.update(layer.manifests.names)
        hidden_paths = self._paths_hidden_by(layer.manifests)
        hidden_files = [self._visible.pop(path) for path in sorted(hidden_paths) if path in self._visible]
        self._paths -= hidden_paths

        # Each file is copied, since one layer can occur several times.
        files = [moved(file, self._prefix + file.name) for file in layer.files if not _is_whiteout(file)]
        for file in files:
            self._visible[file.name] = file
            self._layer_number[file] = number
        new_paths = {
            *layer.manifests.files,
            *layer.manifests.links,
            *layer.manifests.sha1s,
            *(file.name for file in files),
        }
        self._paths |= new_paths
        self._folders |= parent_folders(new_paths)

        changed = hidden_paths.intersection(self._manifests.files).union(layer.manifests.files)
        # Rebuild the manifests only if the layer adds or hides a manifest or a link, or has the SHA-1 of its files.
        changes_links = layer.manifests.links or not hidden_paths.isdisjoint(self._manifests.links)
        if changed or changes_links or layer.manifests.sha1s:
            self._manifests = _overlaid(self._manifests, layer.manifests, hidden_paths)
        self._layers.append(Layer(tuple(files), tuple(hidden_files), self._manifests, frozenset(changed)))
        return list(layer.unread)

    def _with_links_to_lower_layers(self, layer: FileTree) -> FileTree:
        """Return `layer` with each hard link into a lower layer replaced by a copy of the target.

        A link stays reported as unread if its target is missing, or if the target would have to be read again under the
        link's name.
        """
        if not layer.dangling_links:
            return layer
        files = list(layer.files)
        contents = dict(layer.manifests.files)
        sha1s = dict(layer.manifests.sha1s)
        resolved = set()
        for name, target in layer.dangling_links.items():
            original = self._visible.get(target)
            is_manifest = target in self._manifests.files
            if target not in self._names or needs_own_reading(name, target, original, is_manifest):
                continue
            resolved.add(dangling_link(name, target))
            if name in sha1s:
                sha1s[name] = self._manifests.sha1s.get(target)
            if original:
                files.append(replace(original, name=name))
            if is_manifest:
                contents[name] = self._manifests.files[target]
        unread = tuple(part for part in layer.unread if part not in resolved)
        manifests = replace(layer.manifests, files=contents, sha1s=sha1s)
        return replace(layer, files=tuple(files), manifests=manifests, unread=unread)

    def finish(self) -> tuple[Layer, ...]:
        """Return the layers. Each file that a later layer replaces or deletes is marked with `hidden_in_layer`."""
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
        # An opaque root folder hides everything in the lower layers.
        if "" in emptied:
            hidden = set(self._paths)
        elif cleared_folders:
            prefixes = tuple(f"{folder}/" for folder in cleared_folders)
            hidden.update(path for path in self._paths if path.startswith(prefixes))
        return (hidden - folders) | replaced_by_folder


def _is_whiteout(file: ShippedFile) -> bool:
    """Return whether a file only marks a deletion. One with content is delivered, whatever its name."""
    return file.size == 0 and file.filename.startswith(_WHITEOUT)


def _removed_by(layer: ManifestFiles) -> tuple[set[str], set[str]]:
    """Return the paths that `layer` replaces or deletes by a whiteout, and the folders that it marks as opaque."""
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
    sha1s = _without(lower.sha1s, hidden_paths)
    for path, sha1 in upper.sha1s.items():
        if not posixpath.basename(path).startswith(_WHITEOUT):
            sha1s[path] = sha1
    return ManifestFiles(files, links, sha1s=sha1s)


def _without(by_path: Mapping[str, T], paths: set[str]) -> dict[str, T]:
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
