"""Step 1: read the shipped files. Nothing is extracted to a path or run."""

import os
from collections.abc import Iterable, Mapping
from itertools import chain

from msgspec import Struct

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.errors import ReadError
from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.paths import with_slashes
from sbomfit.inventory.items import FileTree, Root, ShippedFile, ShippedFolder
from sbomfit.inventory.scan.images import unpack_image
from sbomfit.inventory.scan.listing import FileOnDisk, Listing, list_path
from sbomfit.inventory.scan.names import printable
from sbomfit.inventory.scan.options import Progress, ScanOptions
from sbomfit.inventory.scan.unpacked import join_unpacked
from sbomfit.inventory.scan.workers import Reading, read_all


class Scan(Struct, frozen=True):
    """The files under the paths that the user named."""

    roots: tuple[Root, ...]
    """The scanned file or folder of each named path. Unreadable files and files named twice are left out."""
    named_files: Mapping[str, ShippedFile]
    """The scanned file for each path argument that is a file and not a folder."""
    problems: tuple[str, ...]
    """A message for all that could not be read."""
    is_whole: bool
    """Whether every file and folder on disk could be read."""


def scan_paths(paths: Iterable[str], options: ScanOptions, progress: Progress | None = None) -> Scan:
    """Return the files under `paths`, with their hashes, their type (executable, archive) and the files inside them.

    Raises:
        UsageError: A path does not exist.
        ReadError: A path may not be opened, or is a container image whose index cannot be read.
    """
    listings, named_files = _list_each_file_once(paths, options)
    readings = read_all([file for listing in listings for file in listing.files], options, progress)

    roots: list[Root] = []
    problems: list[str] = []
    is_whole = True
    for listing in listings:
        own_readings = [readings[file] for file in listing.files]
        problems += listing.problems
        for reading in own_readings:
            problems += reading.problems
        if listing.folder_name is None:
            roots += [reading.file for reading in own_readings if reading.file]
            is_whole &= not any(reading.is_unreadable for reading in own_readings)
        else:
            folder, layer_problems = _folder(listing, own_readings, options)
            roots.append(folder)
            problems += layer_problems
            is_whole &= folder.is_whole

    shipped = {path: readings[file].file for path, file in named_files.items()}
    return Scan(tuple(roots), {path: file for path, file in shipped.items() if file}, tuple(problems), is_whole)


def _list_each_file_once(paths: Iterable[str], options: ScanOptions) -> tuple[list[Listing], dict[str, FileOnDisk]]:
    """List the files under `paths`, so that a file that several paths cover is listed only once.

    Return the listings, and a mapping from each path that names a single file to that file.
    """
    listings = []
    named_files = {}
    by_real_path: dict[str, FileOnDisk] = {}
    skipped = {os.path.realpath(path) for path in options.ignored_files}
    for path in paths:
        listing = list_path(path, options.skipped_folders, skipped)
        # The path names a single file, and not a folder.
        if listing.folder_name is None:
            file = listing.files[0]
            named_files[path] = by_real_path.get(file.real_path, file)
            if file.real_path in by_real_path:
                continue
        listings.append(listing)
        for file in listing.files:
            by_real_path[file.real_path] = file
            skipped.add(file.real_path)
    return listings, named_files


def _sha1s_in(listing: Listing, readings: list[Reading], ignored_files: Iterable[str]) -> dict[str, str | None]:
    """Return the SHA-1 of each shipped file in a folder, or `None` for one that was listed under another named path."""
    sha1s = {file.name: reading.sha1 for file, reading in zip(listing.files, readings, strict=True)}
    not_shipped = {os.path.realpath(path) for path in ignored_files}
    for name, real_path in listing.skipped.items():
        if real_path not in not_shipped:
            sha1s[name] = None
    return sha1s


def _folder(listing: Listing, readings: list[Reading], options: ScanOptions) -> tuple[ShippedFolder, list[str]]:
    """Build a scanned folder from its `listing` and the `readings` of its files.

    If the folder is a container image, apply its layers. Return the folder and a message for each unreadable layer.
    Raise `ReadError` if the image's index is damaged or the image is over a limit.
    """
    contents = {}
    for file, reading in zip(listing.files, readings, strict=True):
        if reading.manifest is not None:
            contents[file.name] = reading.manifest
    sha1s = _sha1s_in(listing, readings, options.ignored_files) if options.digests_all_files else {}
    manifests = ManifestFiles(contents, listing.links, base=f"{listing.folder_name}/", sha1s=sha1s)
    files = tuple(reading.file for reading in readings if reading.file)
    is_readable = listing.is_whole and not any(reading.is_unreadable for reading in readings)
    unread = () if is_readable else ("some of its files or subfolders could not be read",)
    cut_manifests = tuple(file.name for file, reading in zip(listing.files, readings, strict=True) if reading.is_cut)
    path = printable(with_slashes(listing.path))
    try:
        tree = FileTree(files, manifests, unread, cut_manifests=cut_manifests)
        tree = join_unpacked(tree, chain(listing.links, (file.name for file in listing.files)))
        tree, problems = unpack_image(tree, f"{path.rstrip('/')}/")
    except Damaged as damage:
        raise ReadError(f"{listing.path}: {damage}") from None
    return ShippedFolder(path, listing.folder_name or "", tree), problems
