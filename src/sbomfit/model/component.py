"""The model of a component, or of another entry that an SBOM lists, such as a file or a service."""

from enum import Enum, StrEnum, auto
from typing import Any

from msgspec import Struct

from sbomfit.model.habits.downloads import is_other_file
from sbomfit.model.hashes import Hash
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses.expressions import License
from sbomfit.model.party import Party
from sbomfit.model.results.problem import Problem
from sbomfit.model.values import is_value

# Kinds of `Link` that standards ask about. The names are CycloneDX's, because it has the most kinds.
DISTRIBUTION = "distribution"
SOURCE = "source-distribution"
REPOSITORY = "vcs"
WEBSITE = "website"
SECURITY_TXT = "rfc-9116"
OTHER_SBOM = "bom"

ALIAS = "sbomfit:alias"
"""The name of the property that gives another name of a component."""

FOREIGN_FILE_DESCRIPTION = "Not in one of the Java packages of its jar."
"""Marks a class whose library is unknown. Stored SBOMs have this very text, so it never changes."""

COPIED_FILE_DESCRIPTION = "Copied into its package from another project."
"""Marks any other file whose project is unknown. This text never changes either."""

# BSI's file properties, each with its word for yes and for no.
FILE_PROPERTIES = {
    "executable": ("executable", "non-executable"),
    "archive": ("archive", "no archive"),
    "structured": ("structured", "unstructured"),
}


class Role(Enum):
    """What an entry of an SBOM is: a component, a listed file, a service, and so on.

    Standards check only entries with the role `COMPONENT`, but all entries take part in the dependency graph.
    """

    COMPONENT = auto()
    FILE_LISTING = auto()
    """A file that is listed only as content, without the fields of a component."""
    RELATIVE = auto()
    """An ancestor, descendant or variant, that is named only in another component's pedigree."""
    NOT_SOFTWARE = auto()
    """A cryptographic asset, or data, documents or hardware that nothing depends on."""
    BUILD_INPUT = auto()
    """A source or recipe that the document names only as what a build used."""
    BUILD_TOOL = auto()
    """A tool that was used to build, develop or test a component, or something that only such a tool needs."""
    DISTRIBUTION = auto()
    """An operating system that is listed only so that scanners know which distribution's advisories apply."""
    SERVICE = auto()
    FOREIGN = auto()
    """An element of another document, of which only the id is known."""


class Kind(StrEnum):
    """The kinds of component in BSI TR-03183-2. The kind decides which fields a component must have.

    `FILE` is a delivered file, and needs all fields. `LOGICAL` is a group of other components, with no file of its own.
    `IDENTIFIED` is required by the product but not shipped with it. `REFERENCED` is described in another SBOM. `MERGED`
    is built into another file, as a statically linked library is.
    """

    FILE = "file"
    LOGICAL = "logical"
    IDENTIFIED = "identified"
    REFERENCED = "referenced"
    MERGED = "merged"


class Completeness(StrEnum):
    """Whether a component's list of dependencies, or of contents, is complete.

    CISA's Framing standard calls a complete list "known", or "none" if it is empty, and an incomplete list "partial".
    """

    COMPLETE = "complete"
    INCOMPLETE = "incomplete"
    UNKNOWN = "unknown"

    def weaker(self, other: "Completeness | None") -> "Completeness":
        """Return the less complete of `self` and `other`, for a list whose completeness is stated twice.

        `INCOMPLETE` wins over `UNKNOWN`, and `UNKNOWN` wins over `COMPLETE`. If `other` is `None`, return `self`.
        """
        if other is None or other is Completeness.COMPLETE or self is Completeness.INCOMPLETE:
            return self
        return other


class Link(Struct, frozen=True, gc=False):
    """An external reference of a component or a document: a URL, hashes or both."""

    kind: str
    url: str | None
    hashes: tuple[Hash, ...] = ()
    comment: str | None = None


class SourcePackage(Struct, frozen=True, gc=False):
    """The source package that a distribution has built a package from. Its advisories name only that."""

    name: str
    version: str | None = None
    """The whole version, with its epoch and release."""


class Component(Struct, eq=False):
    """One entry of an SBOM, such as a package, a file or a service.

    Entries are compared by identity, because ids may be missing or duplicates, and two entries may have equal fields.
    """

    ref: str | None = None
    """The entry's id in the SBOM: a bom-ref or an SPDX id."""
    pointer: str = ""
    """A JSON pointer to the entry in `Sbom.tree`, the parsed JSON of the input."""
    node: Any = None
    """The entry's own object in `Sbom.tree`, the parsed JSON of the input."""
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
    source_package: SourcePackage | None = None
    hashes: tuple[Hash, ...] = ()
    has_hash_reference: bool = False
    """Whether CycloneDX repeats the SHA-512 in a `distribution` reference to the filename, as BSI maps the hash."""
    verification_code: str | None = None
    files_analyzed: bool | None = None
    links: tuple[Link, ...] = ()

    filename: str | None = None
    path: str | None = None
    """The component's path among the delivered files. `!/` enters an archive: `wheels/a.whl!/a/core.py`."""
    files_digest: str | None = None
    """One digest of all files of an installed package. `verify` uses it if the SBOM does not list the files."""
    executable: str | None = None
    archive: str | None = None
    structured: str | None = None

    distribution_licenses: tuple[License, ...] = ()
    original_licenses: tuple[License, ...] = ()
    effective_licenses: tuple[License, ...] = ()
    observed_licenses: tuple[License, ...] = ()
    license_kind_assumed: bool = False
    """Whether the licence is marked neither concluded nor declared, and so was taken as the distribution licence."""
    copyright: str | None = None

    dependency_completeness: Completeness | None = None
    contents: Completeness | None = None
    """Whether the list of the files and components that this component contains is complete."""
    is_source_file: bool = False
    """Whether the SBOM calls this file source code or a patch."""
    is_listed_as_file: bool = False
    """Whether the SBOM has the entry as an SPDX file, or as a CycloneDX `file` without a component's fields."""
    has_dangling_edge: bool = False
    """Whether the component depends on an id that is no entry of the SBOM. `Sbom.edges` lacks that dependency."""
    scope: str | None = None
    """`required`, `optional` or `excluded`, as in CycloneDX."""
    provided: bool = False
    """Whether the environment is expected to provide the component, so that it is not shipped with the product."""
    declared_kind: Kind | None = None
    is_expanded_information: bool = False
    """Whether the entry is marked as more than a standard asks for (BSI 3.1). See `Role.DISTRIBUTION`."""
    modified: bool = False

    built: str | None = None
    released: str | None = None
    end_of_life: str | None = None
    support_level: str | None = None
    properties: tuple[tuple[str, str | None], ...] = ()
    """The properties that were not read into another field, as pairs of name and value."""

    stated_unknown: tuple[str, ...] = ()
    """Fields declared unknown by a marker, because the format has no placeholder for them."""
    withheld: tuple[str, ...] = ()
    """Fields that the author knows but does not give, by CISA's marker."""
    redaction: str | None = None
    """Why the component is redacted. Empty if it is redacted without a reason, and `None` if it is not redacted."""
    recorded_by: tuple[str, ...] = ()
    """The authors of the SBOMs that a merged entry came from."""
    flaws: tuple[Problem, ...] = ()
    """Faults that the field's value cannot show, such as a property given twice. Each `keyword` names the field."""

    @property
    def purl(self) -> str | None:
        """The component's first package URL, or `None`."""
        for identifier in self.identifiers:
            if identifier.scheme is Scheme.PURL:
                return identifier.value
        return None

    @property
    def aliases(self) -> list[str]:
        """The component's other names, from its `sbomfit:alias` properties."""
        return [value for name, value in self.properties if name == ALIAS and value]

    @property
    def license_texts(self) -> list[str]:
        """The text or URL of each distribution (concluded) licence, or else of each original (declared) licence.

        Placeholders such as `NOASSERTION` are left out.
        """
        for licenses in (self.distribution_licenses, self.original_licenses):
            texts = []
            for license in licenses:
                text = license.text or license.url
                if is_value(text):
                    texts.append(text)
            if texts:
                return texts
        return []

    @property
    def deployable_hashes(self) -> tuple[Hash, ...]:
        """The hashes of the delivered file: the component's own hashes, then those on its `distribution` links."""
        return self.hashes_for(self.filename)

    def hashes_for(self, filename: str | None) -> tuple[Hash, ...]:
        """Return the hashes that the SBOM states for the component, if it is delivered as the file `filename`."""
        hashes = self.hashes
        for link in self.links:
            if link.hashes and self._may_lead_to(link, filename):
                hashes += link.hashes
        return hashes

    def links_for(self, filename: str | None) -> list[Link]:
        """Return the `distribution` links with hashes that may lead to the component's file `filename`.

        A link to another file of the release, such as the wheel for another platform, is left out.
        """
        return [link for link in self.links if link.hashes and self._may_lead_to(link, filename)]

    def _may_lead_to(self, link: Link, filename: str | None) -> bool:
        if link.kind != DISTRIBUTION:
            return False
        return not is_other_file(link.url, filename) or self._shares_hash_with(link)

    def _shares_hash_with(self, link: Link) -> bool:
        return any(stated in self.hashes for stated in link.hashes)

    @property
    def distributed_file(self) -> Link | None:
        """The link to the file in which the component is distributed, with that file's hashes, or `None`.

        If several distribution links may lead to it, such as one for each wheel, the result is the first link that
        shares a hash with the component.
        """
        links = self.links_for(self.filename)
        if len(links) > 1:
            links = list(filter(self._shares_hash_with, links))
        return links[0] if links else None

    @property
    def other_downloads(self) -> set[Link]:
        """The `distribution` links that cannot serve as the component's one download location.

        These lead to other files of the release. If the links have different hashes, and nothing shows which of the
        files is delivered, that goes for all of them.
        """
        with_hashes = {link for link in self.links if link.hashes and link.kind == DISTRIBUTION}
        if not with_hashes:
            return with_hashes
        possible = self.links_for(self.filename)
        hashes = {stated for link in possible for stated in link.hashes}
        are_different_files = len(hashes) > len({stated.algorithm for stated in hashes})
        if are_different_files:
            return with_hashes - {self.distributed_file}
        return with_hashes.difference(possible)

    @property
    def has_file_data(self) -> bool:
        """Whether the component has a filename, a hash, or BSI's executable, archive or structured property."""
        return bool(self.filename or self.executable or self.archive or self.structured or self.deployable_hashes)

    @property
    def is_plain_file(self) -> bool:
        """Whether the entry is only a listed file, even if it counts as a component because something needs it."""
        if self.role is Role.FILE_LISTING:
            return True
        if self.role is not Role.COMPONENT or not self.is_listed_as_file:
            return False
        has_file_properties = self.filename or self.executable or self.archive or self.structured
        return not (self.version or self.purl or self.declared_kind or has_file_properties)

    @property
    def is_copied_in(self) -> bool:
        """Whether the entry is a file that is known to be another project's work than the package around it."""
        return self.description in (FOREIGN_FILE_DESCRIPTION, COPIED_FILE_DESCRIPTION)

    def link(self, kind: str) -> Link | None:
        """Return the component's first external reference of the type `kind`, such as `vcs`, or `None`."""
        for link in self.links:
            if link.kind == kind:
                return link
        return None
