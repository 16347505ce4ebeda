"""The parts of a package's own code that a generator lists as components, such as a crate's build targets."""

from collections.abc import Container

from sbomfit.describe.placement import PackageFile
from sbomfit.edit.draft import Draft, label
from sbomfit.model.component import Component, Kind
from sbomfit.model.habits.subpaths import packages_of_parts
from sbomfit.model.results.provenance import Provenance, Source


def describe_parts(draft: Draft, shipped: Container[Component]) -> list[PackageFile]:
    """Return each part with its package, so that it takes the package's creator and licence as a file does.

    A part that is not `shipped` as a file of its own is marked as built in, if its package is. So is a library target,
    if a program target of the same package is shipped.
    """
    packages = packages_of_parts(draft.sbom.edges)
    with_shipped_part = {package for part, package in packages.items() if part in shipped}
    for part, package in packages.items():
        if part in shipped or part.declared_kind or part.has_file_data:
            continue
        is_in_program = part.purpose == "library" and package in with_shipped_part
        if package.declared_kind is Kind.MERGED or is_in_program:
            provenance = Provenance(Source.DOCUMENT, f"it is part of {label(package)}", is_inferred=True)
            draft.set(part, "declared_kind", Kind.MERGED, provenance)
    return [PackageFile(package, part, part.name or "") for part, package in packages.items()]
