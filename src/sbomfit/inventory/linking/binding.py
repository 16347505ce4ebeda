"""Deciding which linker map describes which shipped file.

A map has no hash of the file that was linked. It is bound to an ELF file by the addresses and sizes of the sections,
and to a firmware image through the ELF file that lies beside the map. A filename alone binds nothing.
"""

import hashlib
import os
import posixpath
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path

from msgspec import Struct

from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.inventory.evidence.sources import EvidenceSource
from sbomfit.inventory.items import ShippedFile
from sbomfit.model.hashes import hasher
from sbomfit.programs import PackageNote, flash_images
from sbomfit.programs.elf import ELF_MAGIC, Elf
from sbomfit.programs.layout import Layout, PlacedSection
from sbomfit.programs.linker_maps import LinkerMap, LinkInput

_FILL_BYTES = (b"\0", b"\xff")
_MAX_PADDED_BYTES = 64 << 20
_FLASH_PAGE_BYTES = 256
_NEVER_LINKED_SUFFIXES = (".o", ".obj", ".a", ".d", ".c", ".h")


class BuiltFile(Struct, frozen=True, eq=False, dict=True):
    """An ELF file in the build folder, as the linker wrote it."""

    path: Path
    layout: Layout

    @cached_property
    def blocks(self) -> list[flash_images.Block]:
        """What a firmware image of this file holds, sorted by address. It is empty if the file cannot be read."""
        try:
            with as_damage(), self.path.open("rb") as stream:
                return Elf(stream).flash_blocks()
        except Damaged:  # no image is bound to the map, and that is reported
            return []

    @cached_property
    def image_digests(self) -> tuple[str, ...]:
        """The values that `ShippedFile.image_digest` has for an image of this file."""
        if not self.blocks:
            return ()
        with self.path.open("rb") as stream:
            own_digest = hashlib.file_digest(stream, "sha256").hexdigest()
        digests = [own_digest, flash_images.digest_of_blocks(self.blocks)]
        size = flash_images.raw_size(self.blocks)
        for fill in _FILL_BYTES if size <= _MAX_PADDED_BYTES else ():  # as with `objcopy --gap-fill`
            filled = b"".join(flash_images.raw_image(self.blocks, fill, size))
            digests.append(flash_images.digest_of_blocks([(self.blocks[0][0], filled)]))
        return tuple(digests)

    def is_source_of(self, image: ShippedFile) -> bool:
        """Return whether the firmware `image` was made from this file, with or without padding."""
        if image.image_digest:
            return image.image_digest in self.image_digests
        if not self.blocks or not image.hashes:
            return False
        size = flash_images.raw_size(self.blocks)
        # Trying every larger file would take too long in a delivery with many.
        may_be_padded = image.size % _FLASH_PAGE_BYTES == 0 or stem_of(image.name) == stem_of(self.path.name)
        if size != image.size and not (may_be_padded and size < image.size <= _MAX_PADDED_BYTES):
            return False
        for fill in _FILL_BYTES:
            digest = hasher(image.hashes[0].algorithm)
            for part in flash_images.raw_image(self.blocks, fill, image.size):
                digest.update(part)
            if digest.hexdigest() == image.hashes[0].value:
                return True
        return False


class Link(Struct, frozen=True, eq=False):
    """One run of the linker: its map, and the file that it wrote."""

    source: EvidenceSource
    map: LinkerMap
    built: Sequence[BuiltFile]
    """The ELF files beside the map that have the map's sections."""

    @property
    def path(self) -> Path:
        return self.source.store.root

    @property
    def stems(self) -> set[str]:
        """The names, without extensions, that the linked file probably has."""
        return {stem_of(self.path.name), stem_of(self.map.output or self.path.name)}

    def first_difference(self, layout: Layout) -> PlacedSection | None:
        """Return the first section of `layout` that the map lacks, or has at another address or in another size."""
        return next((section for section in layout.sections if section not in self.map.inputs), None)

    def contradicts(self, layout: Layout) -> bool:
        """Return whether the map's own ELF file is another build than that with `layout`, despite equal sections."""
        return bool(self.built) and all(_is_other_build(built.layout, layout) for built in self.built)


def _is_other_build(first: Layout, second: Layout) -> bool:
    if first.build_id and second.build_id:
        return first.build_id != second.build_id
    checksums = dict(first.checksums)
    return any(checksums.get(name, checksum) != checksum for name, checksum in second.checksums)


class Binding(Struct, frozen=True, eq=False):
    """A linker map that describes a shipped file."""

    link: Link
    layout: Layout

    @property
    def inputs(self) -> frozenset[LinkInput]:
        """The inputs that have code or data in the file. Debug information and comments do not count."""
        return frozenset().union(*(self.link.map.inputs[section] for section in self.layout.sections))

    @property
    def package_notes(self) -> dict[str, PackageNote]:
        """The `.note.package` that each static library or object brought into the file, by that input's path."""
        inputs = self.link.map.package_notes
        return {inputs[address].path: note for address, note in self.layout.package_notes if address in inputs}


def stem_of(path: str) -> str:
    """Return a filename up to its first dot: `libz` for `lib/libz.so.1`."""
    return posixpath.basename(path).partition(".")[0]


class BuiltFiles:
    """Finds the ELF file that belongs to a map. Each folder is read only once, however many maps it has."""

    def __init__(self) -> None:
        self._by_folder: dict[Path, dict[PlacedSection, list[BuiltFile]]] = {}

    def of_map(self, path: Path, linker_map: LinkerMap) -> list[BuiltFile]:
        """Return the ELF files with the map's sections, from the folder of the map at `path` or of its output."""
        folders = [path.parent]
        output_folder = posixpath.dirname(linker_map.output or "")
        if output_folder:  # it starts from the folder in which the linker ran
            folders += [start / output_folder for start in (path.parent, path.absolute().parent.parent)]
        for folder in folders:
            by_section = self._in_folder(folder)
            candidates = [built for section in linker_map.inputs for built in by_section.get(section, ())]
            matches = [built for built in candidates if linker_map.inputs.keys() >= set(built.layout.sections)]
            named = [built for built in matches if stem_of(built.path.name) == stem_of(linker_map.output or path.name)]
            if matches:
                return named or matches
        return []

    def _in_folder(self, folder: Path) -> dict[PlacedSection, list[BuiltFile]]:
        if folder not in self._by_folder:
            by_section: dict[PlacedSection, list[BuiltFile]] = {}
            for built in _elf_files_in(folder):
                by_section.setdefault(_largest_section(built.layout), []).append(built)
            self._by_folder[folder] = by_section
        return self._by_folder[folder]


def _elf_files_in(folder: Path) -> Iterator[BuiltFile]:
    if not os.path.isdir(folder) or not os.access(folder, os.R_OK):  # noqa: PTH112 (never raises)
        return
    for path in sorted(folder.iterdir()):
        if path.name.endswith(_NEVER_LINKED_SUFFIXES) or not os.path.isfile(path):  # noqa: PTH113 (never raises)
            continue
        try:
            with as_damage(), path.open("rb") as stream:
                layout = Elf(stream).layout() if stream.read(len(ELF_MAGIC)) == ELF_MAGIC else None
        except Damaged:  # then it is not the file that the linker wrote
            continue
        if layout and layout.sections:
            yield BuiltFile(path, layout)


def _largest_section(layout: Layout) -> PlacedSection:
    return max(layout.sections, key=lambda section: section.size)


class Binder:
    """Finds the maps that fit a shipped file."""

    def __init__(self, links: Iterable[Link]) -> None:
        self._by_section: dict[PlacedSection, list[Link]] = {}
        self._built: list[tuple[Link, BuiltFile]] = []
        for link in links:
            for section in link.map.inputs:
                self._by_section.setdefault(section, []).append(link)
            self._built += [(link, built) for built in link.built]

    def bindings_for(self, file: ShippedFile) -> list[Binding]:
        """Return the maps that fit `file`. If several do, one with its ELF file or name is preferred."""
        layout = file.program.layout if file.program else None
        if layout is None:
            bindings = [Binding(link, built.layout) for link, built in self._built if built.is_source_of(file)]
        elif layout.sections:
            links = self._by_section.get(_largest_section(layout), ())
            fitting = [link for link in links if not link.first_difference(layout) and not link.contradicts(layout)]
            confirmed = [link for link in fitting if link.built]
            bindings = [Binding(link, layout) for link in confirmed or fitting]
        elif layout.build_id:  # its table of sections was removed
            same_build = [(link, built) for link, built in self._built if built.layout.build_id == layout.build_id]
            bindings = [Binding(link, built.layout) for link, built in same_build]
        else:
            bindings = []
        return [binding for binding in bindings if stem_of(file.name) in binding.link.stems] or bindings
