"""A sign of copied code: a comment at the top of a file which says so, or which has another licence."""

from collections.abc import Iterator, Sequence

from sbomfit.ecosystems import ecosystem_for
from sbomfit.ecosystems.base.copies import Copy
from sbomfit.ecosystems.base.license_families import families_in_expression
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


def copies_with_other_terms(files: Sequence[ShippedFile], package: Package) -> Iterator[Copy]:
    """Yield a copy of unknown origin for each script whose header has only licences that `package` does not have.

    A distribution's package is left alone: its creator is its maintainer, whoever wrote the script.
    """
    expression = package.licensing.expression
    if not expression or ecosystem_for(package.id.ecosystem).is_distribution:
        return
    package_families = families_in_expression(expression)
    for file in files:
        # A file with an `SPDX-License-Identifier` has that licence already.
        if file.header_families and not file.header_license and file.header_families.isdisjoint(package_families):
            yield Copy((file.name,))
