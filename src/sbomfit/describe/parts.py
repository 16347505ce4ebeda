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
    if a program target of the same package is shipped. A second entry for the product counts as a part of it.
    """
    packages = packages_of_parts(draft.sbom.edges) | _second_entries(draft, shipped)
    with_shipped_part = {package for part, package in packages.items() if part in shipped}
    for part, package in packages.items():
        if part in shipped or part.declared_kind or part.has_file_data:
            continue
        is_in_program = part.purpose == "library" and package in with_shipped_part
        is_in_product = package in shipped and part.purl == package.purl
        if package.declared_kind is Kind.MERGED or is_in_program or is_in_product:
            provenance = Provenance(Source.DOCUMENT, f"it is part of {label(package)}", is_inferred=True)
            draft.set(part, "declared_kind", Kind.MERGED, provenance)
    return [PackageFile(package, part, part.name or "") for part, package in packages.items()]


def _second_entries(draft: Draft, shipped: Container[Component]) -> dict[Component, Component]:
    """Return the product for each component that has the product's purl and version, and no file of its own.

    A lock file such as `Cargo.lock` lists the project beside its dependencies, and cdxgen copies that entry.
    """
    products = {(product.purl, product.version): product for product in draft.sbom.primaries if product.purl}
    second_entries = {}
    for component in draft.components:
        product = products.get((component.purl or "", component.version))
        if (
            product
            and component not in draft.sbom.primaries
            and component not in shipped
            and not component.has_file_data
        ):
            second_entries[component] = product
    return second_entries
