"""Package URLs, taken apart for comparing. `Identifier.fault` says whether one is well-formed."""

import re
from collections.abc import Callable
from urllib.parse import quote, unquote

from sbomfit.model.habits.names import USUAL_NAMES

_USUAL_PACKAGES = {f"pkg:{kind}/{name}": f"pkg:{kind}/{usual}" for (kind, name), usual in USUAL_NAMES.items()}

RPM_VENDOR_BY_SYSTEM = {
    "rhel": "redhat",
    "rhcos": "redhat",
    "ol": "oracle",
    "sles": "suse",
    "sled": "suse",
    "sles_sap": "suse",
    "sle-micro": "suse",
    "sl-micro": "suse",
    "opensuse-leap": "opensuse",
    "opensuse-tumbleweed": "opensuse",
    "opensuse-microos": "opensuse",
}
"""The namespace of an rpm's purl is its vendor. Generators, and sbomfit up to 0.2.0, put the os-release ID there."""


class Purl:
    """The parts of a package URL. Any text is accepted, and a part that it lacks is empty or `None`.

    >>> purl = Purl("pkg:npm/%40types/Node@20.1.0?arch=x64#lib")
    >>> purl.type, purl.namespace, purl.name, purl.version, purl.qualifiers, purl.subpath
    ('npm', '@types', 'Node', '20.1.0', {'arch': 'x64'}, 'lib')
    >>> purl.package
    'pkg:npm/@types/node'
    """

    # packageurl-python is twenty times slower, and refuses the malformed purls that real SBOMs have.
    __slots__ = ("_path", "_query", "subpath", "unqualified", "version")

    def __init__(self, text: str | None) -> None:
        rest, has_subpath, subpath = (text or "").partition("#")
        self.unqualified, _, self._query = rest.partition("?")
        """The purl as written, without its qualifiers and subpath."""
        folder, slash, last = self.unqualified.rpartition("/")
        name, _, version = last.partition("@")
        self._path = folder + slash + name
        self.version = unquote(version) or None
        self.subpath = subpath if has_subpath else None

    def with_version(self, version: str) -> str:
        """Return the purl as text, with `version` in place of its own."""
        query = f"?{self._query}" if self._query else ""
        subpath = f"#{self.subpath}" if self.subpath else ""
        return f"{self._path}@{quote(version, safe=':')}{query}{subpath}"

    @property
    def without_version(self) -> str:
        """The purl as written, up to its name."""
        return self._path

    def without_qualifiers(self, is_unwanted: Callable[[str], object]) -> str:
        """Return the purl as text, without each qualifier, such as `arch=x64`, for which `is_unwanted` is true."""
        query = "&".join(pair for pair in self._query.split("&") if not is_unwanted(pair))
        text = f"{self.unqualified}?{query}" if query else self.unqualified
        return text if self.subpath is None else f"{text}#{self.subpath}"

    @property
    def package(self) -> str:
        """Type, namespace and name in one spelling, so that two purls of one package give the same text."""
        package = unquote(self._path).lower()
        if package.startswith("pkg:pypi/"):  # PyPI treats `-`, `_` and `.` as the same
            return re.sub(r"[-_.]+", "-", package)
        if package.startswith("pkg:rpm/"):
            namespace, slash, name = package.removeprefix("pkg:rpm/").partition("/")
            if slash:
                return f"pkg:rpm/{RPM_VENDOR_BY_SYSTEM.get(namespace, namespace)}/{name}"
        return _USUAL_PACKAGES.get(package, package)

    @property
    def release(self) -> tuple[str, str | None]:
        """The normalized package and its version. Two purls of the same release give the same pair."""
        return self.package, self.version

    @property
    def type(self) -> str:
        """The ecosystem in lower case, such as `npm`."""
        return self._path.lower().removeprefix("pkg:").partition("/")[0]

    @property
    def namespace(self) -> str:
        """What stands between the type and the name, percent-decoded."""
        return unquote(self._path).partition("/")[2].rpartition("/")[0]

    @property
    def name(self) -> str:
        """The name without its namespace, percent-decoded."""
        return unquote(self._path).partition("/")[2].rpartition("/")[2]

    @property
    def full_name(self) -> str:
        """The namespace and the name, joined by a slash."""
        return unquote(self._path).partition("/")[2]

    @property
    def qualifiers(self) -> dict[str, str]:
        """The percent-decoded values by their lower-case keys. Empty values are left out."""
        pairs = (pair.partition("=") for pair in self._query.split("&"))
        return {key.lower(): unquote(value) for key, _, value in pairs if value}
