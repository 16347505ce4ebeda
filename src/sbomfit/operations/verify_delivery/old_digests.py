"""The digests of installed packages in SBOMs that release 0.2.0 or an earlier one wrote.

`sbomfit:files-sha256` covers a package's executable files and archives. Those releases took some archives for data,
and left them out, as they did the files that the package's own record does not have. They also listed the tar files
inside a gem or a conda package, which are now read as the package itself. Such an SBOM still has to verify.
"""

import re
from collections.abc import Sequence

from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Item, ShippedFile, unpacked_files

_INNER_TAR = re.compile(r".*\.gem!/data\.tar\.gz|.*\.conda!/(?:pkg|info)-[^/]+\.tar\.zst")


def is_inner_tar(archive: Item, filename: str | None) -> bool:
    """Return whether `filename` is that of a tar file in which the gem or conda package `archive` keeps its files."""
    return _INNER_TAR.fullmatch(f"{archive.filename}!/{filename}") is not None


def files_in_old_release(package: Item, inventory: Inventory) -> Sequence[Item]:
    """Return the files that those releases gave a package. A vendored package with a record was no part of it."""
    return inventory.owners.recorded_members.get(package) or inventory.own_and_copied_files(package)


def files_that_old_digests_lack(package: Item, inventory: Inventory) -> list[Item]:
    """Return a package's asar archives with their unpacked files, its Java modules and image, and unrecorded files."""
    files: list[Item] = []
    for member in files_in_old_release(package, inventory):
        if isinstance(member, ShippedFile) and _was_taken_for_data(member):
            files.append(member)
            files += unpacked_files(member)
        elif member in inventory.owners.beyond_own_record:
            files.append(member)
    return files


def _was_taken_for_data(file: ShippedFile) -> bool:
    if file.traits.executable or not file.traits.archive:
        return False
    return file.filename == "modules" or file.filename.endswith((".jmod", ".asar"))
