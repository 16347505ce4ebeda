"""Container images, as an OCI layout or a `docker save` archive."""

import json
import posixpath
import re
from collections.abc import Container, Iterator

from msgspec.structs import replace

from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.artifacts.installed import group_installed
from sbomfit.evidence.contents import Contents
from sbomfit.filesystems.damage import Damaged
from sbomfit.formats.tree import node, nodes, texts

_MANIFEST = re.compile(r"(?:[^/]+/)?(?:manifest\.json|index\.json|oci-layout)")
BLOB = re.compile(r"(?:[^/]+/)?(?:blobs/\w+/\w+|\w+/layer\.tar|[0-9a-f]{64}\.tar(?:\.gz)?)")

Stack = tuple[str, ...]
"""Layers in the order in which they are applied."""


def wants(path: str, head: bytes) -> bool:
    return bool(_MANIFEST.fullmatch(path) or (head.startswith(b"{") and BLOB.fullmatch(path)))


def layer_stacks(contents: Contents) -> list[Stack] | None:
    """Return the layers of each platform or image; `None` if this is no image."""
    for path in contents.files:
        folder, name = posixpath.split(path)
        try:
            if name == "manifest.json" and (
                images := [i for i in nodes(json.loads(contents.text(path))) if "Layers" in i]
            ):
                stacks = ([posixpath.join(folder, layer) for layer in texts(image["Layers"])] for image in images)
                return list(dict.fromkeys(tuple(map(contents.resolve, stack)) for stack in stacks))
        except (ValueError, RecursionError):
            continue
    marker = next((path for path in contents.files if posixpath.basename(path) == "oci-layout"), None)
    return None if marker is None else list(dict.fromkeys(_oci_layers(contents, posixpath.dirname(marker))))


def _oci_layers(contents: Contents, folder: str) -> Iterator[Stack]:
    def blob(descriptor: dict[str, object]) -> str:
        return posixpath.join(folder, "blobs", str(descriptor.get("digest")).replace(":", "/"))

    pending = [posixpath.join(folder, "index.json")]
    for path in pending:  # grows: an index may name further indexes
        try:
            document = node(json.loads(contents.text(path) or "{}"))  # an index may name platforms that were not saved
        except (ValueError, RecursionError) as error:
            raise Damaged(f"{path} is not well-formed JSON: {error}") from None
        pending += [blob(entry) for entry in nodes(document.get("manifests")) if blob(entry) not in pending]
        yield tuple(
            blob(layer) for layer in nodes(document.get("layers")) if "tar" in str(layer.get("mediaType", "tar"))
        )


def apply_layers(
    names: Stack, files: list[Artifact], prefix: str, notices: list[str]
) -> tuple[list[Artifact], Contents, bool]:
    """Return all files of the layers, hidden ones too; the final filesystem; and whether all could be read."""
    blobs = {file.name: file for file in files}
    state, is_whole = Contents(), True
    visible: dict[str, tuple[int, Artifact]] = {}
    packages: dict[str, Artifact] = {}
    loose: list[Artifact] = []
    for number, name in enumerate(names, 1):
        layer = blobs.get(name)
        if layer is None or layer.contents is None:
            is_empty = layer is not None and not layer.damaged and not (layer.traits and layer.traits.archive)
            if not is_empty:
                is_whole = False
                notices.append(f"{prefix}{name}: this layer is missing or cannot be read")
            continue
        for path in _hidden_by(layer.contents, {*visible, *state.files, *state.links}, set(state.links)):
            state.files.pop(path, None)
            state.links.pop(path, None)
            if path in visible:
                earlier, file = visible.pop(path)
                file.hidden_in_layer = earlier
        state.files |= layer.contents.files
        state.links |= layer.contents.links
        own = [replace(file) for file in layer.files() if not file.filename.startswith(".wh.")]  # it may come again
        for file in own:
            file.path, visible[file.name] = prefix + file.name, (number, file)
        # A file belongs to the package that the database names when its layer is applied.
        grouped = group_installed(own + [file for file in loose if not file.hidden_in_layer], state, prefix, notices)
        loose = [file for file in loose if file.hidden_in_layer] + [artifact for artifact in grouped if artifact.traits]
        for installed in grouped:
            if installed.package and not installed.traits:
                known = packages.setdefault(f"{installed.name} {installed.package.purl}", installed)
                if known is not installed:
                    known.members += installed.members
    return [*packages.values(), *loose], state, is_whole


def _hidden_by(layer: Contents, paths: set[str], links: Container[str]) -> Iterator[str]:
    """Yield the paths that a layer hides.

    A layer hides a path by replacing it, by a whiteout of it or above it, or by an opaque folder.
    """
    gone, emptied = set(layer.names), set()
    for folder, name in (posixpath.split(path) for path in layer.names if ".wh." in path):
        if name == ".wh..wh..opq":
            emptied.add(folder)
        elif name.startswith(".wh."):
            gone.add(posixpath.join(folder, name[4:]))
    folders = {*layer.folders, *(name[: slash.start()] for name in layer.names for slash in re.finditer("/", name))}
    yield from (path for path in paths & folders if path in layer.folders or path not in links)
    for path in paths - folders:
        place = path
        while place and place not in gone and posixpath.dirname(place) not in emptied:
            place = posixpath.dirname(place)
        if place:
            yield path
