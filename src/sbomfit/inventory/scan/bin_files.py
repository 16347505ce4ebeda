"""Files with the extension `.bin`. They count as data inside a package, and as firmware outside any package."""

import posixpath

from msgspec.structs import replace

from sbomfit.ecosystems.base.license_texts import LICENSE_FILE
from sbomfit.inventory.items import Content, FileTree, ShippedFile
from sbomfit.inventory.scan.traits import CODE


def is_bin_file(name: str) -> bool:
    """Return whether a filename has the extension `.bin`."""
    return name.lower().endswith(".bin")


def with_bin_files_as_firmware(tree: FileTree) -> FileTree:
    """Return an archive's `tree` with each `.bin` file of unrecognised format marked as a program.

    A tree with package manifests is returned unchanged, since the files may be a package's data. If such a file turns
    out to have no owner, it is reported later as an unknown binary.
    """
    if not any(map(_is_unknown_bin_file, tree.files)) or _may_have_packages(tree):
        return tree
    return replace(tree, files=tuple(map(_as_firmware, tree.files)))


def _is_unknown_bin_file(file: ShippedFile) -> bool:
    return file.content is Content.UNKNOWN and is_bin_file(file.name) and bool(file.hashes)


def _as_firmware(file: ShippedFile) -> ShippedFile:
    if not _is_unknown_bin_file(file):
        return file
    return replace(file, traits=CODE, content=Content.PROGRAM)


def _may_have_packages(tree: FileTree) -> bool:
    return not all(LICENSE_FILE.fullmatch(posixpath.basename(path)) for path in tree.manifests.files)
