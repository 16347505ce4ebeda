"""A sign of copied code: a comment at the top of a file which says so."""

from collections.abc import Iterator, Sequence

from sbomfit.ecosystems.base.copies import Copy
from sbomfit.inventory.items import ShippedFile


def copies_by_header(files: Sequence[ShippedFile]) -> Iterator[Copy]:
    """Yield a copy of unknown origin for each of `files` that says it was copied from another project."""
    for file in files:
        if file.header_license and file.header_license.is_of_other_project:
            yield Copy((file.name,))
