"""A sign of copied code: a folder such as `_vendor` or `third_party`."""

import posixpath
from collections.abc import Iterator

from sbomfit.ecosystems.base.copies import Copy, PackageFiles, is_vendor_folder

# The package's own code that makes the folder importable, and bytecode, which goes with its source.
_OWN_NAMES = ("__init__.py", "__pycache__")


def copies_in_vendor_folders(files: PackageFiles) -> Iterator[Copy]:
    """Yield a copy of unknown origin for each file and folder in a folder that is named like a place for copies."""
    vendor_folders = {folder for folder in files.subfolders if _is_vendor_folder(folder, files)}
    if not vendor_folders:
        return
    for folder in files.subfolders:
        parent, name = posixpath.split(folder)
        if parent in vendor_folders and name not in _OWN_NAMES:
            yield Copy((f"{folder}/",))
    for path in files.paths:
        parent, name = posixpath.split(path)
        if parent in vendor_folders and name not in _OWN_NAMES:
            yield Copy((path,))


def _is_vendor_folder(folder: str, files: PackageFiles) -> bool:
    name = posixpath.basename(folder)
    if not is_vendor_folder(name):
        return False
    return name.endswith("libs") or not files.is_named_after_package(name)
