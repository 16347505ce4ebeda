"""Step 2: find the shipped packages, and the package that owns each file. Each `find_` function is one method."""

from collections.abc import Sequence

from sbomfit.facts.declared import Declaration
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.items import Root
from sbomfit.inventory.owners.archives import find_package_files
from sbomfit.inventory.owners.copies import with_copies
from sbomfit.inventory.owners.declared import with_declared_packages
from sbomfit.inventory.owners.file_lists import FileList, find_by_build_output, find_by_file_lists, find_loose_libraries
from sbomfit.inventory.owners.foreign_files import find_foreign_files
from sbomfit.inventory.owners.frozen import find_frozen_modules
from sbomfit.inventory.owners.installed import find_installed_packages
from sbomfit.inventory.owners.ownership import Owners
from sbomfit.inventory.owners.same_hash import find_by_hash


def find_owners(
    roots: Sequence[Root],
    evidence: Evidence,
    file_lists: Sequence[FileList] = (),
    declarations: Sequence[Declaration] = (),
) -> Owners:
    """Return the packages under the roots, with their files. Each finder sees what the earlier ones found.

    `evidence` holds the build's caches and lock files, `file_lists` the files that an SBOM lists for each package, and
    `declarations` the owners that the user's facts file names.
    """
    owners = find_package_files(roots)
    owners = owners.joined(find_installed_packages(roots, owners))
    owners = owners.joined(find_frozen_modules(roots, owners, evidence))
    owners = owners.joined(find_foreign_files(roots, owners))
    owners = owners.joined(find_by_build_output(roots, owners, evidence))
    owners = owners.joined(find_by_file_lists(roots, owners, file_lists))
    owners = with_copies(roots, owners, evidence)
    owners = with_declared_packages(roots, owners, declarations)
    owners = owners.joined(find_by_hash(roots, owners, evidence))
    return owners.joined(find_loose_libraries(roots, owners))
