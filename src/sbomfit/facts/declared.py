"""Components that the user declares with `inside` or `owns` in a facts file, and finding them in an SBOM."""

from collections.abc import Iterable

from msgspec import Struct

from sbomfit.model.component import Component, Kind, Role
from sbomfit.model.placeholders import is_version
from sbomfit.model.purl import Purl

INSIDE = "inside"
OWNS = "owns"
DECLARING_KEYS = (INSIDE, OWNS)
SUBJECT_KEYS = ("match", *DECLARING_KEYS)
"""The keys that say what an entry is about. Each entry has exactly one of them."""


class Declaration(Struct, frozen=True, eq=False):
    """A component that the user's facts file declares for some shipped files.

    It is either a library that is built into the files (`inside`), or a package that the files belong to (`owns`).
    """

    key: str
    """`INSIDE` or `OWNS`."""
    patterns: tuple[str, ...]
    """The paths, names or patterns of the files."""
    name: str
    version: str | None
    purl: str | None
    source: str
    """The path of the facts file that has the declaration."""


class ListedPackages:
    """An index of an SBOM's packages by name and purl, to find those that the user's facts file declares."""

    def __init__(self, components: Iterable[Component]) -> None:
        self._by_name: dict[str, list[Component]] = {}
        self._by_purl: dict[str, list[Component]] = {}
        for component in components:
            self.add(component)

    def add(self, component: Component) -> None:
        """Add `component` to the index, unless it is a plain file or an entry that standards do not check."""
        if component.purpose == "file" or component.role is not Role.COMPONENT:
            return
        name = (component.name or "").lower()
        self._by_name.setdefault(name, []).append(component)
        if component.group:
            self._by_name.setdefault(f"{component.group.lower()}/{name}", []).append(component)
        if component.purl:
            self._by_purl.setdefault(Purl(component.purl).package, []).append(component)

    def find(self, declaration: Declaration) -> list[Component]:
        """Return the SBOM's components that have the purl or name, and the version, of `declaration`.

        Components that the SBOM marks as outside the delivery are returned only if no delivered component matches.
        """
        components = self._in_its_version(declaration)
        delivered = [component for component in components if component.declared_kind is not Kind.IDENTIFIED]
        return delivered or components

    def _in_its_version(self, declaration: Declaration) -> list[Component]:
        """Return the components that match `declaration` in purl or name, and in version.

        If no component has the declared version, components without a version match. A declaration without a version
        also matches if the SBOM lists the package in just one version.
        """
        candidates = self._in_any_version(declaration)
        wanted = _plain_version(declaration.version)
        same_version = [component for component in candidates if _version_of(component) == wanted]
        if same_version:
            return same_version
        if wanted:
            return [component for component in candidates if _version_of(component) is None]
        versions = set(map(_version_of, candidates))
        return candidates if len(versions) == 1 else []

    def _in_any_version(self, declaration: Declaration) -> list[Component]:
        named = self._by_name.get(declaration.name.lower(), [])
        if not declaration.purl:
            return list(named)
        # A component of this name with a purl of another ecosystem is another package.
        without_ecosystem = [component for component in named if Purl(component.purl).type in ("", "generic")]
        same_purl = self._by_purl.get(Purl(declaration.purl).package, [])
        return list(dict.fromkeys(same_purl + without_ecosystem))


def _version_of(component: Component) -> str | None:
    return _plain_version(component.version) or _plain_version(Purl(component.purl).version)


def _plain_version(version: str | None) -> str | None:
    if not version or not is_version(version):
        return None
    return version.removeprefix("v")
