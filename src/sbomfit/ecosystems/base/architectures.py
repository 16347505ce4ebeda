"""One build record for a binary that may hold code for several architectures."""

from collections.abc import Iterable

from sbomfit.ecosystems.base.package import BuildRecord, Package, PackageId


def join_architectures(records: Iterable[BuildRecord | None]) -> BuildRecord | None:
    """Merge the build metadata of all architectures of a binary, without duplicate libraries or warnings.

    Return `None` if no architecture has build metadata.
    """
    present = [record for record in records if record]
    if not present:
        return None
    if len(present) == 1:
        return present[0]
    main = None
    libraries: dict[PackageId, Package] = {}
    doubts: list[str] = []
    for record in present:
        # `main` is the package that the binary itself was built from.
        main = record.main or main
        doubts += record.doubts
        for library in record.libraries:
            libraries[library.id] = library
    main_folder = present[-1].main_folder
    return BuildRecord(main, tuple(libraries.values()), tuple(dict.fromkeys(doubts)), main_folder=main_folder)
