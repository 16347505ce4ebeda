"""The model of a whole SBOM, and of its format."""

from collections.abc import Iterable
from enum import Enum
from functools import lru_cache
from typing import Any

from msgspec import Struct
from msgspec.structs import force_setattr

from sbomfit.model.component import Component, Link, Role
from sbomfit.model.component_view import ComponentView
from sbomfit.model.graph import Edge
from sbomfit.model.party import Party, Tool
from sbomfit.model.results.problem import Problem
from sbomfit.model.values import UNKNOWN

SBOM_TYPES = ("design", "source", "build", "analyzed", "deployed", "runtime")


class Feature(Enum):
    """Information that only some SBOM formats can hold, such as a filename.

    Each value is a pair of texts for messages: the feature's name, and the formats that support it.
    """

    FILENAME = "a filename", "CycloneDX 1.3 and later, and SPDX"
    FILE_PROPERTIES = "BSI's file properties", "CycloneDX 1.3 and later, and SPDX 3"
    COMPLETE_LIST = "that a list of dependencies is complete", "CycloneDX 1.3 and later, and SPDX 3"
    SBOM_TYPE = "the SBOM type", "CycloneDX 1.5 and later, and SPDX"
    FILES_ANALYZED = "FilesAnalyzed", "SPDX 2.2 and 2.3"
    ORIGINAL_LICENSE = (
        "both an original (declared) and a distribution (concluded) licence",
        "CycloneDX 1.6 and later, and SPDX",
    )


_CYCLONEDX_SINCE = {
    Feature.FILENAME: (1, 3),
    Feature.FILE_PROPERTIES: (1, 3),
    Feature.COMPLETE_LIST: (1, 3),
    Feature.SBOM_TYPE: (1, 5),
    Feature.ORIGINAL_LICENSE: (1, 6),
}


class Format(Struct, frozen=True):
    """A format in one version and encoding.

    Attributes:
        name: `cyclonedx` or `spdx`.
        version: Such as `1.6` or `3.0.1`.
        encoding: `json`, `xml`, `yaml`, `tag-value` or `rdf-xml`.
    """

    name: str
    version: str
    encoding: str

    @property
    def number(self) -> tuple[int, ...]:
        """The version as numbers for comparing, such as `(1, 6)`."""
        return tuple(map(int, self.version.split(".")))

    @property
    def family(self) -> str:
        """`cyclonedx`, `spdx2` or `spdx3`. The versions within one family have the same JSON structure."""
        return self.name if self.name == "cyclonedx" else f"spdx{self.version[0]}"

    @property
    def cannot_hold(self) -> frozenset[Feature]:
        """The features that this format has no place for."""
        return _missing_features(self)

    def __str__(self) -> str:
        return f"{'CycloneDX' if self.name == 'cyclonedx' else 'SPDX'} {self.version}"


@lru_cache(maxsize=64)  # it is asked for each component
def _missing_features(format: Format) -> frozenset[Feature]:
    if format.family == "spdx2":
        return frozenset({Feature.FILE_PROPERTIES, Feature.COMPLETE_LIST})
    too_new = {feature for feature, since in _CYCLONEDX_SINCE.items() if format.number < since}
    return frozenset({Feature.FILES_ANALYZED} | too_new)


class CustomLicense(Struct, frozen=True):
    """The definition of a `LicenseRef-`."""

    id: str
    name: str | None = None
    body: str | None = None
    urls: tuple[str, ...] = ()
    comment: str | None = None

    def __post_init__(self) -> None:
        if self.body == UNKNOWN:  # SPDX requires a licence text, and has NOASSERTION where there is none
            force_setattr(self, "body", None)


class Sbom(Struct, eq=False):
    """An SBOM as `load` read it. Treat it as read-only; attributes that are not listed here are internal.

    Attributes:
        path: The file that the SBOM was read from, if any.
        format: The SBOM's format, version and encoding.
        valid: Whether the SBOM is valid in its format. `None` if sbomfit does not know the format's version.
        component_count: The number of SPDX packages or CycloneDX components, nested and primary ones included.
        components: The SBOM's components, including the primary component.
    """

    format: Format
    tree: dict[str, Any]
    """The parsed input. XML, YAML and tag-value are converted to the structure of the format's JSON."""
    path: str | None = None
    index: Any = None
    """Lookup tables into `tree` that the format's reader built, kept for other code of the same format."""
    content: bytes = b""
    """The bytes of the file, or of the package's member. The hash in another SBOM's reference must match these."""
    member: str | None = None
    """The SBOM's path inside the package, such as a wheel, that it was read from. `None` for a plain file."""
    envelopes: tuple[str, ...] = ()
    """The wrappers around the SBOM, such as an attestation, outermost first."""

    name: str | None = None
    uri: str | None = None
    version: str | None = None
    """The SBOM's own revision number. SPDX has no such field, so there the URI is used instead."""
    timestamp: str | None = None
    timestamp_pointer: str = ""
    creators: tuple[Party, ...] = ()
    tools: tuple[Tool, ...] = ()
    metadata_pointer: str = ""
    types: tuple[str, ...] = ()
    types_from_prose: bool = False
    """The types are words found in a comment, not a statement of the form `SBOM Type: Build`."""
    comment: str | None = None
    creator_comment: str | None = None
    stated_unknown: dict[str, str] = {}
    """The document's fields that a marker declares unknown or withheld, such as `{"sbom author": "withheld"}`."""
    signature: str | None = None
    """The kind of signature that the document or its envelope carries, unverified."""

    entries: list[Component] = []
    """Every node of the graph: components, but also listed files, services and the like. See `Role`."""
    component_count: int = 0
    primaries: tuple[Component, ...] = ()
    implied_primary: Component | None = None
    """The only package of an SPDX 2 document that has no DESCRIBES. SPDX requires that only for several packages."""
    edges: list[Edge] = []
    custom_licenses: tuple[CustomLicense, ...] = ()
    linked_sboms: tuple[Link, ...] = ()
    """Other SBOMs that the document as a whole refers to."""
    implemented: list[str] = []
    """The ids that CycloneDX lists under `provides`: what components implement, not what they depend on."""
    deep_links: list[tuple[str, str]] = []
    """The BOM-Links in vulnerabilities, annotations and services, each as a pair of JSON pointer and link."""

    validated: bool = True
    """False for a version of the format whose schema is not known."""
    violations: list[Problem] = []
    """Where the document breaks its format. Any of these makes it invalid."""
    skipped: list[Problem] = []
    """Content of the file that could not be parsed into `tree`. Writers report it as lost, under its `keyword`."""
    cautions: list[Problem] = []
    """Common breaches of the format's specification that its schema does not catch. They leave the document valid."""
    broken_references: list[Problem] = []
    """Duplicate ids, and references to ids that are not defined."""
    vulnerabilities: list[Problem] = []
    """Where the document has vulnerability data."""
    notes: list[str] = []

    @property
    def valid(self) -> bool | None:
        """Whether the SBOM is valid in its format; `None` if sbomfit does not know the format's version."""
        if self.violations:
            return False
        return True if self.validated else None

    @property
    def components(self) -> tuple[ComponentView, ...]:
        """A read-only view of each component. Entries with another role, such as listed files, are left out."""
        return tuple(ComponentView.of(entry) for entry in self.entries if entry.role is Role.COMPONENT)

    def choose_primaries(self, described: Iterable[Component]) -> None:
        """Set `primaries`, the components that the SBOM is about, from the entries that the SBOM marks as `described`.

        Packages are preferred. If only files are described, those files become the primary components. Elements of
        other documents never do.
        """
        candidates = [entry for entry in dict.fromkeys(described) if entry.role is not Role.FOREIGN]
        packages = [entry for entry in candidates if entry.role is Role.COMPONENT]
        self.primaries = tuple(packages or candidates)
        for primary in self.primaries:
            primary.role = Role.COMPONENT
            primary.is_listed_as_file = False

    def __repr__(self) -> str:
        return f"<Sbom {self.path or '-'}: {self.format}, {self.component_count} components>"
