"""Finding the layers of a container image, in an OCI layout or a `docker save` archive."""

import json
import posixpath
import re
from collections.abc import Iterator

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.filesystems.damage import Damaged
from sbomfit.formats.syntax.tree import Node, node, nodes, texts

_INDEX_FILE = re.compile(r"(?:[^/]+/)?(?:manifest\.json|index\.json|oci-layout)")
_BLOB = re.compile(r"(?:[^/]+/)?(?:blobs/\w+/\w+|\w+/layer\.tar|[0-9a-f]{64}\.tar(?:\.gz)?)")

LayerNames = tuple[str, ...]
"""The paths of one platform's layers, in the order in which they are applied."""


def may_be_blob(name: str) -> bool:
    """Return whether a file at this path may be a layer or a manifest of an image."""
    return _BLOB.fullmatch(name) is not None


def may_describe_image(name: str, head: bytes) -> bool:
    """Return whether a file may be an index or a manifest of an image."""
    if _INDEX_FILE.fullmatch(name):
        return True
    return head.startswith(b"{") and may_be_blob(name)


def find_layers(manifests: ManifestFiles) -> list[LayerNames] | None:
    """Return the layers of each platform, or `None` if these are not the files of an image.

    Raises:
        Damaged: An index of an OCI layout is not JSON.
    """
    index_files = [path for path in manifests.files if _INDEX_FILE.fullmatch(path)]
    for path in index_files:
        if posixpath.basename(path) == "manifest.json":
            platforms = _docker_layers(manifests, path)
            if platforms:
                return list(dict.fromkeys(platforms))
    for path in index_files:
        if posixpath.basename(path) == "oci-layout":
            platforms = list(_oci_layers(manifests, posixpath.dirname(path)))
            return list(dict.fromkeys(platforms))
    return None


def _docker_layers(manifests: ManifestFiles, path: str) -> list[LayerNames]:
    """Return the layers of each image in a `manifest.json`. Many other files have that name too."""
    try:
        images = nodes(json.loads(manifests.text(path)))
    except (ValueError, RecursionError):
        return []
    folder = posixpath.dirname(path)
    platforms = []
    for image in images:
        if "Layers" in image:
            paths = [posixpath.join(folder, layer) for layer in texts(image["Layers"])]
            platforms.append(tuple(map(manifests.resolve, paths)))
    return platforms


def _oci_layers(manifests: ManifestFiles, folder: str) -> Iterator[LayerNames]:
    pending = [posixpath.join(folder, "index.json")]
    for path in pending:  # it grows, since an index may name further indexes
        try:
            document = node(json.loads(manifests.text(path) or "{}"))  # it may name platforms that were not saved
        except (ValueError, RecursionError) as error:
            raise Damaged(f"{path} is not well-formed JSON: {error}") from None
        for descriptor in nodes(document.get("manifests")):
            blob = _blob_path(folder, descriptor)
            if blob not in pending:
                pending.append(blob)
        layers = [layer for layer in nodes(document.get("layers")) if "tar" in str(layer.get("mediaType", "tar"))]
        yield tuple(_blob_path(folder, layer) for layer in layers)


def _blob_path(folder: str, descriptor: Node) -> str:
    digest = str(descriptor.get("digest"))
    return posixpath.join(folder, "blobs", digest.replace(":", "/"))
