"""A whole document."""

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
    """Something that not every format can hold. The value has its name for messages, and the formats that can."""

    FILENAME = "a filename", "CycloneDX 1.3 and later, and SPDX"
    FILE_PROPERTIES = "BSI's file properties", "CycloneDX 1.3 and later, and SPDX 3"
    COMPLETE_LIST = "that a list of dependencies is complete", "CycloneDX 1.3 and later, and SPDX 3"
    SBOM_TYPE = "the SBOM type", "CycloneDX 1.5 and later, and SPDX"
    FILES_ANALYZED = "FilesAnalyzed", "SPDX 2.2 and 2.3"
    ORIGINAL_LICENSE = "an original beside a distribution licence", "CycloneDX 1.6 and later, and SPDX"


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
        """`cyclonedx`, `spdx2` or `spdx3`: versions of one family share a native tree."""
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
        path: The file that it was read from, if any.
        format: Its format, version and encoding.
        valid: It meets its format. `None` if its version is newer than any known.
        component_count: Its SPDX packages or CycloneDX components, nested and primary ones included.
        components: Its components, the primary one included.
    """

    format: Format
    tree: dict[str, Any]
    """The native tree, shaped like the format's JSON whatever the encoding was."""
    path: str | None = None
    index: Any = None
    """What a format's reader built to find its way in the tree, for other parts of that format to use."""
    content: bytes = b""
    """The bytes of the file, or of the package's member. The hash in another SBOM's reference must match these."""
    member: str | None = None
    """Its path inside the package that it was read from, if it was read from one."""
    envelopes: tuple[str, ...] = ()
    """What the SBOM was wrapped in, outermost first."""

    name: str | None = None
    uri: str | None = None
    version: str | None = None
    """Tells this SBOM from earlier ones. SPDX has no such field; there the URI is used instead."""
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
    """The CISA elements that a marker declares `unknown` or `withheld`: that word, by the lower-case element name."""
    signature: str | None = None
    """The kind of signature that the document or its envelope carries, unverified."""

    entries: list[Component] = []
    """Everything in the graph, whatever its role."""
    component_count: int = 0
    primaries: tuple[Component, ...] = ()
    edges: list[Edge] = []
    custom_licenses: tuple[CustomLicense, ...] = ()
    linked_sboms: tuple[Link, ...] = ()
    """Other SBOMs that the document as a whole refers to."""
    implemented: list[str] = []
    """The ids that CycloneDX lists under `provides`. They are offered, not needed."""
    deep_links: list[tuple[str, str]] = []
    """The BOM-Links in vulnerabilities, annotations and services, each as a pair of JSON pointer and link."""

    validated: bool = True
    """False for a version of the format whose schema is not known."""
    violations: list[Problem] = []
    """Where the document breaks its format. Any of these makes it invalid."""
    skipped: list[Problem] = []
    """Content of the file that could not be read into the tree. Writing reports each as lost, under its `keyword`."""
    cautions: list[Problem] = []
    """Common breaches of the format's specification that its schema does not catch. They leave the document valid."""
    broken_references: list[Problem] = []
    """Duplicate ids, and references to ids that are not defined."""
    vulnerabilities: list[Problem] = []
    """Where the document has vulnerability data."""
    notes: list[str] = []

    @property
    def valid(self) -> bool | None:
        """Whether the document meets its format; `None` if its version is newer than any known."""
        if self.violations:
            return False
        return True if self.validated else None

    @property
    def components(self) -> tuple[ComponentView, ...]:
        """A read-only view of each component. Entries with another role, such as listed files, are left out."""
        return tuple(ComponentView.of(entry) for entry in self.entries if entry.role is Role.COMPONENT)

    def choose_primaries(self, described: Iterable[Component]) -> None:
        """Set `primaries` to the packages among the entries that the document describes.

        If it describes only files, those become the primary components. Elements of other documents never do.
        """
        candidates = [entry for entry in dict.fromkeys(described) if entry.role is not Role.FOREIGN]
        packages = [entry for entry in candidates if entry.role is Role.COMPONENT]
        self.primaries = tuple(packages or candidates)
        for primary in self.primaries:
            primary.role = Role.COMPONENT

    def __repr__(self) -> str:
        return f"<Sbom {self.path or '-'}: {self.format}, {self.component_count} components>"
