"""What generators mean by the subpath of a purl.

By the purl specification, it names a part of a package. Some generators also put one on the package itself.
"""

from collections.abc import Iterable

from sbomfit.model.component import Component
from sbomfit.model.graph import CONTAINS, Edge
from sbomfit.model.purl import Purl

_TYPES_WITH_FOLDER_AS_SUBPATH = frozenset(
    {
        "golang",  # cyclonedx-gomod: the folder that a program was built from, such as `cmd/meter`
        "npm",  # cyclonedx-npm: the package's folder in a repository that holds several
    }
)
"""The purl types in which a component is the whole package despite a subpath, if it has the package's name."""
_QUALIFIERS_OF_PARTS = frozenset({("type", "package")})  # cyclonedx-gomod: a Go package, beside its module
"""The qualifiers that mark a part of a package, whose purl may then have a longer name in place of a subpath."""


def package_purl(component: Component) -> Purl:
    """Return the purl of `component`, without its subpath if the component is the whole package."""
    purl = Purl(component.purl)
    if purl.subpath is None or purl.type not in _TYPES_WITH_FOLDER_AS_SUBPATH or component.purpose == "file":
        return purl
    name = f"{component.group}/{component.name}" if component.group else component.name or ""
    if name.lower() == purl.full_name.lower() and not _is_marked_as_part(purl):
        purl.subpath = None
    return purl


def packages_of_parts(edges: Iterable[Edge]) -> dict[Component, Component]:
    """Return the package of each component that is only a part of that package's own code.

    Examples are the build targets that cargo-cyclonedx nests under a crate, and the Go packages that cyclonedx-gomod
    nests under a module. Files are left out.
    """
    packages = {}
    for edge in edges:
        if edge.relation == CONTAINS and edge.target.purpose != "file" and _is_part(edge.target, edge.source):
            packages[edge.target] = edge.source
    return packages


def _is_part(part: Component, package: Component) -> bool:
    if not part.purl or not package.purl:
        return False
    own = Purl(part.purl)
    outer = package_purl(package)
    if own.version != outer.version or outer.subpath is not None:
        return False
    if _is_marked_as_part(own):
        return f"{own.package}/".startswith(f"{outer.package}/")
    return bool(own.subpath) and own.package == outer.package


def _is_marked_as_part(purl: Purl) -> bool:
    return not _QUALIFIERS_OF_PARTS.isdisjoint(purl.qualifiers.items())
