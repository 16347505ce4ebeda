"""Finding the layers of container images, in OCI layouts and `docker save` archives."""

import io
import json
import posixpath
import re
from collections.abc import Container

from msgspec import Struct, field

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.filesystems.compression import decompressed, is_compressed
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.formats.syntax.tree import Node, node, nodes, texts

# A layout is at the top, or one folder down. In a folder on disk, each name also begins with that folder's own.
_INDEX_FILE = re.compile(r"(?:[^/]+/){0,2}(?:manifest\.json|index\.json|oci-layout)")
_BLOB = re.compile(r"(?:[^/]+/){0,2}(?:blobs/\w+/\w+|\w+/layer\.tar|[0-9a-f]{64}\.tar(?:\.gz)?)")
_OWN_FILE = re.compile(
    r"manifest\.json|index\.json|oci-layout|repositories|blobs/\w+/\w+|[0-9a-f]{64}(?:\.json|/json|/VERSION)"
)
_IMAGE_CONFIG_TYPES = ("application/vnd.oci.image.config.v1+json", "application/vnd.docker.container.image.v1+json")
_DOCUMENT_TYPE = re.compile(r"text/.*|.*[+/.](?:json|xml)(?:;.*)?")

_TAR_BLOCK_BYTES = 512
_LARGEST_EMPTY_TAR = 32 << 10
_LARGEST_COMPRESSED_EMPTY_TAR = 256

LayerNames = tuple[str, ...]
"""The paths of one platform's layers, in the order in which they are applied."""


class Layouts(Struct):
    """The container images that a folder or archive holds, as their OCI or Docker index files describe them."""

    folders: set[str] = field(default_factory=set)
    """The path of each folder that holds an image layout."""
    platforms: list[LayerNames] = field(default_factory=list)
    """The layer paths of each platform of each image. A platform appears twice if two indexes name it."""
    media_types: dict[str, str] = field(default_factory=dict)
    """The media type of each layer that states one, by the layer's path."""
    unread: list[str] = field(default_factory=list)
    """The indexes and manifests that could not be read, each with the reason."""

    def is_own_file(self, name: str) -> bool:
        """Return whether `name` is the path of an image layout's index, manifest, configuration or other blob."""
        steps = name.split("/")
        for depth in range(3):
            if "/".join(steps[:depth]) in self.folders and _OWN_FILE.fullmatch("/".join(steps[depth:])):
                return True
        return False


def may_be_blob(name: str) -> bool:
    """Return whether a file at this path may be a layer or a manifest of an image."""
    return _BLOB.fullmatch(name) is not None


def may_describe_image(name: str, head: bytes) -> bool:
    """Return whether a file may be an index, a manifest or an empty layer of an image."""
    if _INDEX_FILE.fullmatch(name):
        return True
    if may_be_blob(name) and (not head or head.lstrip().startswith(b"{")):
        return True
    return bool(head) and is_empty_layer(head)  # it looks like data, so nothing else of it would be kept


def is_empty_layer(content: bytes) -> bool:
    """Return whether this is a tar archive without members, plain or compressed."""
    if len(content) <= _LARGEST_COMPRESSED_EMPTY_TAR and is_compressed(content):
        try:
            with as_damage():
                content = decompressed(io.BytesIO(content)).read(_LARGEST_EMPTY_TAR + 1)
        except Damaged:
            return False
    # An empty tar archive is a few whole blocks of zeros.
    if len(content) % _TAR_BLOCK_BYTES or len(content) > _LARGEST_EMPTY_TAR:
        return False
    return not content.strip(b"\0")


def find_layouts(manifests: ManifestFiles, kept_files: Container[str]) -> Layouts | None:
    """Return the container images in a folder or archive, or `None` if it holds no OCI or Docker layout.

    `manifests` has the content of the small files, such as indexes. `kept_files` has the paths of the other scanned
    files, including every blob.

    Raises:
        Damaged: The files are one OCI layout, and its `index.json` is not JSON.
    """
    layouts = Layouts()
    index_files = [path for path in manifests.files if _is_index_file(path, manifests.base)]
    for path in index_files:
        if posixpath.basename(path) == "manifest.json":
            _add_docker_images(layouts, manifests, path)
    for path in index_files:
        if posixpath.basename(path) == "oci-layout":
            _add_oci_images(layouts, manifests, posixpath.dirname(path), kept_files)
    return layouts if layouts.folders else None


def _is_index_file(path: str, base: str) -> bool:
    return _INDEX_FILE.fullmatch(path) is not None and path.removeprefix(base).count("/") <= 1


def _add_docker_images(layouts: Layouts, manifests: ManifestFiles, path: str) -> None:
    """Add to `layouts` each image that the `manifest.json` of a `docker save` archive lists.

    Many unrelated files have that name, so a file with any other content is ignored.
    """
    try:
        images = nodes(_parsed(manifests, path))
    except Damaged:
        return
    folder = posixpath.dirname(path)
    for image in images:
        if "Layers" not in image or not _is_list_of_paths(image["Layers"]):
            continue
        paths = [posixpath.join(folder, layer) for layer in texts(image["Layers"])]
        layouts.platforms.append(tuple(map(manifests.resolve, paths)))
        layouts.folders.add(folder)


def _is_list_of_paths(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def _add_oci_images(layouts: Layouts, manifests: ManifestFiles, folder: str, kept_files: Container[str]) -> None:
    """Add to `layouts` each image of the OCI layout in `folder`, following nested indexes.

    A damaged manifest, or a layout without any manifest, is noted in `layouts.unread`. Raise `Damaged` if the top-level
    `index.json` is damaged and no Docker `manifest.json` describes the image instead.
    """
    index = posixpath.join(folder, "index.json")
    is_only_description = folder == manifests.base.rstrip("/") and folder not in layouts.folders
    layouts.folders.add(folder)
    pending = [index]
    seen = {index}
    has_found_any = False
    for path in pending:  # it grows, since an index may name further indexes
        # An index may name platforms that were not saved.
        if path not in manifests.files and path not in kept_files:
            continue
        try:
            document = node(_parsed(manifests, path))
        except Damaged as damage:
            if path == index and is_only_description:
                raise
            layouts.unread.append(str(damage))
            has_found_any = True
            continue
        for descriptor in nodes(document.get("manifests")):
            blob = _blob_path(manifests, folder, descriptor)
            if blob not in seen:
                seen.add(blob)
                pending.append(blob)
        # A document that names no further manifests is itself a manifest, and not an index.
        if not document.get("manifests"):
            _add_manifest(layouts, manifests, folder, document)
            has_found_any = True
    if not has_found_any:
        layouts.unread.append(f"{index} is missing, or none of the manifests that it names is there")


def _add_manifest(layouts: Layouts, manifests: ManifestFiles, folder: str, manifest: Node) -> None:
    """Add the layers of one OCI `manifest` to `layouts`. If the manifest is no image, add only its tar layers."""
    layers = nodes(manifest.get("layers"))
    if not _is_image(manifest):  # its other blobs are ordinary files
        layers = [layer for layer in layers if "tar" in _media_type(layer)]
    paths = []
    for layer in layers:
        path = _blob_path(manifests, folder, layer)
        layouts.media_types[path] = _media_type(layer)
        paths.append(path)
    if paths:
        layouts.platforms.append(tuple(paths))


def _is_image(manifest: Node) -> bool:
    """Return whether a manifest describes a filesystem, and not an attestation, a signature or another artifact."""
    config_type = _media_type(node(manifest.get("config")))
    if config_type and config_type not in _IMAGE_CONFIG_TYPES:
        return False
    layer_types = map(_media_type, nodes(manifest.get("layers")))
    return not all(map(_DOCUMENT_TYPE.fullmatch, layer_types))


def _media_type(descriptor: Node) -> str:
    return str(descriptor.get("mediaType", ""))


def _parsed(manifests: ManifestFiles, path: str) -> object:
    try:
        return json.loads(manifests.text(path))
    except (ValueError, RecursionError) as error:
        raise Damaged(f"{path} is not well-formed JSON: {error}") from None


def _blob_path(manifests: ManifestFiles, folder: str, descriptor: Node) -> str:
    digest = str(descriptor.get("digest"))
    return manifests.resolve(posixpath.join(folder, "blobs", digest.replace(":", "/")))
