"""A sign of copied code: a file that was built from another project's sources, and says so itself."""

from collections.abc import Iterator, Sequence

from sbomfit.ecosystems.base.copies import Copy, PackageFiles
from sbomfit.ecosystems.base.license_texts import telling_words
from sbomfit.inventory.items import ShippedFile


def modules_of_other_holders(files: Sequence[ShippedFile], package_files: PackageFiles) -> Iterator[Copy]:
    """Yield a copy of unknown origin for each WebAssembly module whose notices name only other copyright holders.

    A module that is named after its package is the package's own, with the other holders' libraries built in.
    """
    for file in files:
        if not file.copyright_notices:
            continue
        stem = file.filename.partition(".")[0]
        if package_files.is_named_after_package(stem) or package_files.has_name_of_package(stem):
            continue
        holders = telling_words(" ".join(file.copyright_notices).replace("Copyright", ""))
        if not package_files.is_made_by(holders):
            yield Copy((file.name,))
