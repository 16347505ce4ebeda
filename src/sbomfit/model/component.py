"""One entry of an SBOM."""

from enum import Enum, StrEnum, auto
from typing import Any

from msgspec import Struct

from sbomfit.model.hashes import Hash
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses.expressions import License
from sbomfit.model.party import Party
from sbomfit.model.results.problem import Problem

# Kinds of link go by CycloneDX's words, the widest vocabulary. These are the ones that standards ask about.
DISTRIBUTION = "distribution"
SOURCE = "source-distribution"
REPOSITORY = "vcs"
WEBSITE = "website"
SECURITY_TXT = "rfc-9116"
OTHER_SBOM = "bom"

ALIAS = "sbomfit:alias"

# BSI's file properties, each with its word for yes and for no.
FILE_PROPERTIES = {
    "executable": ("executable", "non-executable"),
    "archive": ("archive", "no archive"),
    "structured": ("structured", "unstructured"),
}


class Role(Enum):
    """Why an entry is in the model. Standards check only `COMPONENT`; all take part in the graph."""

    COMPONENT = auto()
    FILE_LISTING = auto()
    RELATIVE = auto()
    """An ancestor, descendant or variant, named only as a component's heritage."""
    NOT_SOFTWARE = auto()
    """A cryptographic asset, or data, documents or hardware that nothing depends on."""
    BUILD_INPUT = auto()
    """A source or tool that the document names only as what a build used."""
    SERVICE = auto()
    FOREIGN = auto()
    """An element of another document, of which only the id is known."""


class Kind(StrEnum):
    """BSI's kinds of component, which decide the fields that are required."""

    FILE = "file"
    LOGICAL = "logical"
    IDENTIFIED = "identified"
    REFERENCED = "referenced"
    MERGED = "merged"


class Completeness(StrEnum):
    """How whole a list of edges is. Together with whether the list is empty this gives Framing's four values."""

    COMPLETE = "complete"
    INCOMPLETE = "incomplete"
    UNKNOWN = "unknown"

    def weaker(self, other: "Completeness | None") -> "Completeness":
        """Return the claim that holds when two statements speak of one list."""
        return self if other is None or other is Completeness.COMPLETE or self is Completeness.INCOMPLETE else other


class Link(Struct, frozen=True, gc=False):
    """Something that belongs to a component, known by its address, its hashes or both."""

    kind: str
    url: str | None
    hashes: tuple[Hash, ...] = ()
    comment: str | None = None


class Component(Struct, eq=False):
    """Compared by identity: ids may be missing or duplicates, and two entries may say the same."""

    ref: str | None = None
    pointer: str = ""
    node: Any = None
    """The entry in the native tree."""
    name: str | None = None
    version: str | None = None
    role: Role = Role.COMPONENT
    group: str | None = None
    purpose: str | None = None
    """A CycloneDX component type, or an SPDX purpose in the same spelling (`source`, `disk-image`)."""
    description: str | None = None
    summary: str | None = None
    comment: str | None = None

    creators: tuple[Party, ...] = ()
    supplier: Party | None = None
    publisher: Party | None = None

    identifiers: tuple[Identifier, ...] = ()
    hashes: tuple[Hash, ...] = ()
    verification_code: str | None = None
    files_analyzed: bool | None = None
    links: tuple[Link, ...] = ()

    filename: str | None = None
    path: str | None = None
    """Where it lies in the delivery: `wheels/a.whl!/a/core.py`."""
    files_digest: str | None = None
    """For an installed package whose files are not listed: `Artifact.files_digest`, so that it can be verified."""
    executable: str | None = None
    archive: str | None = None
    structured: str | None = None

    distribution_licenses: tuple[License, ...] = ()
    original_licenses: tuple[License, ...] = ()
    effective_licenses: tuple[License, ...] = ()
    observed_licenses: tuple[License, ...] = ()
    license_kind_assumed: bool = False
    """The document does not say which kind of licence it gives, so it was taken as the distribution licence."""
    copyright: str | None = None

    dependency_completeness: Completeness | None = None
    contents: Completeness | None = None
    has_dangling_edge: bool = False
    """The document gives it a dependency that names nothing, so its edges here are fewer than those meant."""
    scope: str | None = None
    """`required`, `optional` or `excluded`, as in CycloneDX."""
    provided: bool = False
    """Expected from the environment, and so outside the scope of delivery."""
    declared_kind: Kind | None = None
    modified: bool = False

    built: str | None = None
    released: str | None = None
    end_of_life: str | None = None
    support_level: str | None = None
    properties: tuple[tuple[str, str | None], ...] = ()
    """Name and value pairs that no other field stands for."""

    stated_unknown: tuple[str, ...] = ()
    """Fields declared unknown by a marker, because the format has no placeholder for them."""
    withheld: tuple[str, ...] = ()
    """Fields that the author knows but does not give, by CISA's marker."""
    redaction: str | None = None
    """The rationale if the component is redacted; empty if it is marked so without one."""
    recorded_by: tuple[str, ...] = ()
    """The authors of the SBOMs that a merged entry came from."""
    flaws: tuple[Problem, ...] = ()
    """What is wrong with how a field was written, where the field's value does not show it."""

    @property
    def purl(self) -> str | None:
        for identifier in self.identifiers:
            if identifier.scheme is Scheme.PURL:
                return identifier.value
        return None

    @property
    def aliases(self) -> list[str]:
        return [value for name, value in self.properties if name == ALIAS and value]

    @property
    def deployable_hashes(self) -> tuple[Hash, ...]:
        """The component's own hashes, then those of its distributed form."""
        hashes = self.hashes
        for link in self.links:
            if link.hashes and link.kind == DISTRIBUTION:
                hashes += link.hashes
        return hashes

    @property
    def distributed_file(self) -> Link | None:
        """The link whose hashes are the component's. Of several forms, such as wheels, it is the one that agrees."""
        links = [link for link in self.links if link.hashes and link.kind == DISTRIBUTION]
        if len(links) > 1:
            links = [link for link in links if any(found in self.hashes for found in link.hashes)]
        return links[0] if links else None

    @property
    def has_file_data(self) -> bool:
        return bool(self.filename or self.executable or self.archive or self.structured or self.deployable_hashes)

    def link(self, kind: str) -> Link | None:
        for link in self.links:
            if link.kind == kind:
                return link
        return None
