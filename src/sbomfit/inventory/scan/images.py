"""Turning the files of an image layout into the files of its images, and those that lie beside them."""

from collections.abc import Mapping
from typing import TypeVar

from msgspec.structs import replace

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.filesystems.tar import NO_END_MARK
from sbomfit.inventory.items import Content, FileTree, Layer, ShippedFile
from sbomfit.inventory.scan.image_layouts import LayerNames, Layouts, find_layouts, is_empty_layer
from sbomfit.inventory.scan.layers import LayeredFilesystem
from sbomfit.inventory.scan.limits import check_layers

T = TypeVar("T")


def unpack_image(tree: FileTree, prefix: str) -> tuple[FileTree, list[str]]:
    """Return the files inside and outside the layers of each image, and a message for each missing layer.

    A tree that holds no image is returned as it is. `prefix` is what the path of each file begins with.

    Raises:
        Damaged: The index cannot be read, or the images are over a limit.
    """
    files = {file.name: file for file in tree.files}
    layouts = find_layouts(tree.manifests, files)
    if layouts is None:
        return tree, []
    platforms = list(dict.fromkeys(layouts.platforms))
    _check_size(platforms, files)
    unpacker = _Unpacker(tree, files, layouts, prefix)
    layers = tuple(map(unpacker.layers_of, platforms))
    return unpacker.joined(layers), list(dict.fromkeys(unpacker.problems))


def _check_size(platforms: list[LayerNames], files: Mapping[str, ShippedFile]) -> None:
    """Raise `OverLimit` if the images have too many layers or members.

    A layer counts each time that a manifest names it, since it is read once but applied each time.
    """
    member_count = 0
    for names in platforms:
        for name in names:
            member_count += 1
            blob = files.get(name)
            if blob and blob.tree:
                member_count += len(blob.tree.manifests.names)
        check_layers(len(names), member_count)


class _Unpacker:
    """Applies the layers of each platform, and notes what became of each blob."""

    def __init__(self, tree: FileTree, files: Mapping[str, ShippedFile], layouts: Layouts, prefix: str) -> None:
        self.problems: list[str] = []
        self._tree = tree
        self._files = files
        self._layouts = layouts
        self._prefix = prefix
        self._base = tree.manifests.base
        self._unread = [*tree.unread, *layouts.unread]
        self._cut_manifests = [name.removeprefix(self._base) for name in tree.cut_manifests]
        self._missing_layers: list[str] = []
        self._used: set[ShippedFile] = set()
        """The blobs that were applied as layers, or are empty or damaged layers. They are not listed as files."""
        self._unopened: set[ShippedFile] = set()
        """The layers that are no archives."""

    def layers_of(self, names: LayerNames) -> tuple[Layer, ...]:
        """Return one platform's layers, applied in order."""
        filesystem = LayeredFilesystem(self._prefix)
        for number, name in enumerate(names, 1):
            blob = self._files.get(name)
            if blob is None or blob.tree is None:
                self._note_layer_without_files(name, blob)
                continue
            self._used.add(blob)
            unread = filesystem.apply(blob.tree, number)
            # `umoci insert` writes layers without an end mark.
            self._unread += [f"in the layer {name}, {part}" for part in unread if part != NO_END_MARK]
            self._cut_manifests += blob.tree.cut_manifests
        return filesystem.finish()

    def _note_layer_without_files(self, name: str, blob: ShippedFile | None) -> None:
        """Handle a layer that gave no files.

        An empty layer is ignored, a layer that is no archive is listed as unopened, and a missing or damaged layer is
        reported.
        """
        content = self._tree.manifests.files.get(name)
        is_empty = content is not None and is_empty_layer(content)
        # The layer is present and intact, but is no archive.
        if blob and blob.is_whole and not is_empty:
            self._unopened.add(blob)
            return
        if blob:
            self._used.add(blob)
        if is_empty:
            return
        shown = name.removeprefix(self._base)
        self.problems.append(f"{self._prefix}{shown}: this layer is missing or cannot be read")
        messages = self._unread if blob else self._missing_layers
        messages.append(f"the layer {shown} is missing or cannot be read")

    def joined(self, platforms: tuple[tuple[Layer, ...], ...]) -> FileTree:
        """Return one tree with the files in the layers of all `platforms`, and the files outside the layers."""
        beside = self._beside()
        files: list[ShippedFile] = []
        contents: dict[str, bytes] = {}
        links: dict[str, str] = {}
        for layers in (*platforms, (beside,)):
            for layer in layers:
                files += layer.files
            if layers:
                contents.update(layers[-1].manifests.files)
                links.update(layers[-1].manifests.links)
        manifests = ManifestFiles(contents, links, self._tree.manifests.names, self._tree.manifests.folders)
        return replace(
            self._tree,
            files=tuple(files),
            manifests=manifests,
            unread=tuple(dict.fromkeys(self._unread + self._missing_layers)),
            has_only_missing_layers=bool(self._missing_layers) and not self._unread,
            platforms=platforms,
            beside=beside,
            outer_manifests=self._tree.manifests,
            cut_manifests=tuple(dict.fromkeys(self._cut_manifests)),
        )

    def _beside(self) -> Layer:
        """Return the files outside the image's layers, such as an installer, as one extra layer.

        Applied layers and the layout's own index files are left out. Names lose the prefix of the scanned folder, as in
        real layers.
        """
        files = []
        for file in self._tree.files:
            if file in self._unopened:
                file = _as_unopened(file, self._layouts.media_types.get(file.name, ""))
            elif file in self._used or (file.content is Content.DATA and self._layouts.is_own_file(file.name)):
                continue
            files.append(replace(file, name=file.name.removeprefix(self._base)))
        outer = self._tree.manifests
        contents = _without_base(outer.files, self._base)
        links = _without_base(outer.links, self._base)
        sha1s = _without_base(outer.sha1s, self._base)
        manifests = ManifestFiles(contents, links, outer.names, outer.folders, sha1s=sha1s)
        return Layer(tuple(files), (), manifests, frozenset(contents))


def _without_base(by_path: Mapping[str, T], base: str) -> dict[str, T]:
    return {path.removeprefix(base): value for path, value in by_path.items()}


def _as_unopened(blob: ShippedFile, media_type: str) -> ShippedFile:
    """Return `blob`, an image layer that is no tar archive, marked as an unopened archive so that it is reported."""
    if media_type.endswith("+encrypted"):
        reason = "it is an encrypted layer of a container image"
    else:
        reason = f"it is a layer of a container image, but no tar archive (media type: {media_type or 'none'})"
    traits = replace(blob.traits, archive=True, structured=True, unopened_reason=reason)
    content = blob.content if blob.traits.executable else Content.ARCHIVE
    return replace(blob, traits=traits, content=content)
