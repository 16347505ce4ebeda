"""The manifests with which a folder of C sources names its project: those of ESP-IDF and of Zephyr."""

import posixpath
from collections.abc import Mapping

from msgspec import Struct

from sbomfit.formats.syntax.tree import Node, node
from sbomfit.inventory.linking.build_files import BuildFiles, folders_above

_ESP_SBOM = "sbom.yml"
_ESP_COMPONENT = "idf_component.yml"
_ZEPHYR_MODULE = "zephyr/module.yml"
_MAX_MANIFEST_BYTES = 1 << 20


class SourceManifest(Struct, frozen=True):
    """What a manifest states about the sources in a folder."""

    path: str
    name: str | None = None
    version: str | None = None
    license: str | None = None
    creator: str | None = None
    url: str | None = None
    cpe: str | None = None
    purl: str | None = None


class SourceManifests:
    """Finds the manifest of a folder. A malformed one is reported, and still marks its folder as a project."""

    def __init__(self, files: BuildFiles) -> None:
        self._files = files
        self._loaded: dict[str, Node] = {}

    def of_folder(self, folder: str) -> SourceManifest | None:
        """Return the manifest that describes `folder`, or `None` if it has none."""
        for path in (self._named_from_above(folder), f"{folder}/{_ESP_SBOM}"):
            if path and path in self._files.paths:
                return esp_manifest(path, self._load(path))
        path = f"{folder}/{_ZEPHYR_MODULE}"
        if path in self._files.paths:
            return _zephyr_manifest(path, self._load(path))
        # An application's own component has this file too, with only its dependencies.
        path = f"{folder}/{_ESP_COMPONENT}"
        if path in self._files.paths and "version" in self._load(path):
            return esp_manifest(path, self._load(path))
        return None

    def _named_from_above(self, folder: str) -> str | None:
        """Return the manifest that an `sbom.yml` in an outer folder gives for `folder`, such as a submodule."""
        for outer in folders_above(folder):
            if _ESP_SBOM not in self._files.names_in(outer):
                continue
            for entry in map(node, _as_list(self._load(f"{outer}/{_ESP_SBOM}").get("manifests"))):
                if posixpath.normpath(f"{outer}/{_first_text(entry.get('dest'))}") == folder:
                    return posixpath.normpath(f"{outer}/{_first_text(entry.get('path'))}")
        return None

    def _load(self, path: str) -> Node:
        import yaml  # it is slow to import

        if path not in self._loaded:
            try:
                # This loader reads every value as text, so the version 1.10 keeps its zero.
                self._loaded[path] = node(yaml.load(self._files.text(path, _MAX_MANIFEST_BYTES), yaml.BaseLoader))
            except (yaml.YAMLError, RecursionError) as error:
                self._files.report(path, " ".join(str(error).split()))
                self._loaded[path] = {}
        return self._loaded[path]


def esp_manifest(path: str, fields: Mapping[str, object]) -> SourceManifest:
    """Return the manifest with these `fields`, which have the keys of ESP-IDF's `sbom.yml`."""
    version = _first_text(fields.get("version"))
    party = _first_text(fields.get("originator")) or _first_text(fields.get("supplier")) or ""
    return SourceManifest(
        path,
        name=_first_text(fields.get("name")),
        version=version,
        license=_first_text(fields.get("license")),
        creator=party.removeprefix("Organization:").removeprefix("Person:").strip() or None,
        url=_first_text(fields.get("url")),
        cpe=_with_version(_first_text(fields.get("cpe")), version),
        purl=_with_version(_first_text(fields.get("purl")), version),
    )


def _with_version(identifier: str | None, version: str | None) -> str | None:
    """Return `identifier` with the version in place of `{}`, or `None` if it needs a version that is not known."""
    if identifier is None or "{}" not in identifier:
        return identifier
    return identifier.replace("{}", version) if version else None


def _zephyr_manifest(path: str, fields: Node) -> SourceManifest:
    references = list(filter(None, map(_first_text, _as_list(node(fields.get("security")).get("external-references")))))
    return SourceManifest(
        path,
        name=_first_text(fields.get("name")),
        cpe=next((reference for reference in references if reference.startswith("cpe:")), None),
        purl=next((reference for reference in references if reference.startswith("pkg:")), None),
    )


def _as_list(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def _first_text(value: object) -> str | None:
    first = next(iter(_as_list(value)), None)
    if not isinstance(first, str):
        return None
    return first.strip() or None
