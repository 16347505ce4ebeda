"""What an entry with `inside` or `owns` declares, and which listed components are that library or package."""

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
    """A library that is built into some shipped files, or a package that owns them."""

    key: str
    """`INSIDE` or `OWNS`."""
    patterns: tuple[str, ...]
    """The paths, names or patterns of the files."""
    name: str
    version: str | None
    purl: str | None
    source: str
    """The facts file that states it."""


class ListedPackages:
    """Finds the components that are a declared library or package. A plain file never is one."""

    def __init__(self, components: Iterable[Component]) -> None:
        self._by_name: dict[str, list[Component]] = {}
        self._by_purl: dict[str, list[Component]] = {}
        for component in components:
            self.add(component)

    def add(self, component: Component) -> None:
        """Let declarations find one more component."""
        if component.purpose == "file" or component.role is not Role.COMPONENT:
            return
        name = (component.name or "").lower()
        self._by_name.setdefault(name, []).append(component)
        if component.group:
            self._by_name.setdefault(f"{component.group.lower()}/{name}", []).append(component)
        if component.purl:
            self._by_purl.setdefault(Purl(component.purl).package, []).append(component)

    def find(self, declaration: Declaration) -> list[Component]:
        """Return the components with the declared purl or name, in the declared version.

        If one side has no version, they are the same only if the SBOM leaves no choice between versions.
        A component that is stated to be outside the delivery counts only if there is no other.
        """
        components = self._in_its_version(declaration)
        delivered = [component for component in components if component.declared_kind is not Kind.IDENTIFIED]
        return delivered or components

    def _in_its_version(self, declaration: Declaration) -> list[Component]:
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
