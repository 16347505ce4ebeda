"""A sign of copied code: a comment at the top of a file which says so."""

from collections.abc import Iterator, Sequence

from sbomfit.ecosystems.base.copies import Copy
from sbomfit.ecosystems.base.package import GENERIC, Package, PackageId
from sbomfit.inventory.items import ShippedFile


def copies_by_header(files: Sequence[ShippedFile]) -> Iterator[Copy]:
    """Yield each of `files` that says it was copied from another project, as a package with only the file's name.

    What was compiled from the file goes with it, so that one answer covers both.
    """
    for file in files:
        if file.header_license and file.header_license.is_of_other_project:
            name = file.filename.partition(".")[0] or file.filename
            yield Copy((file.name,), Package(PackageId(GENERIC, None, name, None), is_published=False))
