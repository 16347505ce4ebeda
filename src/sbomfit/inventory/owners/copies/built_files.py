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


def bundles_of_other_packages(files: Sequence[ShippedFile]) -> Iterator[Copy]:
    """Yield a copy of unknown origin for each bundle among a package's `files` that has only other packages' code.

    Two kinds are left alone. A bundle whose libraries are listed as built in leaves their creators and licences to
    them. And if a bundle is most of the package's code, the package's own statements are about that bundle.
    """
    code_bytes = sum(file.size for file in files if file.is_executable_or_archive)
    for file in files:
        if file.bundles_only_others and not file.build_record and file.size * 2 < code_bytes:
            yield Copy((file.name,))
