"""Reading the fields of one SPDX 2 package or file. Relationships are read in `read.py`."""

from functools import lru_cache
from urllib.parse import unquote

from sbomfit.formats.loading.file_types import flaws_of_listed_file
from sbomfit.formats.spdx2 import vocabulary as words
from sbomfit.formats.syntax import markers
from sbomfit.formats.syntax.source_info import source_package_in
from sbomfit.formats.syntax.tree import Node, node, nodes, text, texts
from sbomfit.model.component import DISTRIBUTION, WEBSITE, Component, Link, Role
from sbomfit.model.hashes import Hash, algorithm_name
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses.expressions import License
from sbomfit.model.party import Party, PartyKind, parse_party

_PARTY_KINDS = {"Organization": PartyKind.ORGANIZATION, "Person": PartyKind.PERSON, "Tool": PartyKind.SOFTWARE}
_SCHEMES_IN_ANY_CASE = {word.lower(): scheme for word, scheme in words.SCHEMES.items()}
_RARE_KEYS = frozenset(
    {"description", "summary", "comment", "homepage", "primaryPackagePurpose", "packageVerificationCode"}
    | {"licenseInfoFromFiles", "builtDate", "releaseDate", "validUntilDate", "sourceInfo"}
)


def read_package(entry: Node, pointer: str) -> Component:
    """Return the `Component` for the JSON object of an SPDX 2 package. `pointer` is the object's JSON pointer."""
    get = entry.get
    component = Component(text(get("SPDXID")), pointer, entry, text(get("name")), text(get("versionInfo")))
    component.filename = text(get("packageFileName"))
    component.copyright = text(get("copyrightText"))
    component.hashes = read_checksums(get("checksums"))
    component.distribution_licenses = _licenses(text(get("licenseConcluded")))
    component.original_licenses = _licenses(text(get("licenseDeclared")))
    supplier = text(get("supplier"))
    if supplier:
        component.supplier = read_party(supplier)
    originator = text(get("originator"))
    if originator:
        component.creators = (read_party(originator),)
    location = text(get("downloadLocation"))
    if location is not None:
        component.links = (Link(DISTRIBUTION, location),)
    analyzed = get("filesAnalyzed")
    if analyzed is not None:
        component.files_analyzed = analyzed is True or analyzed == "true"
    if "externalRefs" in entry:
        _read_external_refs(component, entry["externalRefs"])
    if not _RARE_KEYS.isdisjoint(entry):
        _read_rare_fields(component, entry)
    # SPDX 2.2 has no field for the purpose.
    if not component.purpose and (component.ref or "").startswith(words.OPERATING_SYSTEM_ID):
        component.purpose = "operating-system"
    return component


def read_file(entry: Node, pointer: str) -> Component:
    """Return the `Component` for the JSON object of an SPDX 2 file. `pointer` is the object's JSON pointer.

    A binary or an archive should have been listed as a package. That fault is noted in the component's `flaws`, which
    `check` reports under BSI.
    """
    get = entry.get
    file = Component(text(get("SPDXID")), pointer, entry, text(get("fileName")), role=Role.FILE_LISTING, purpose="file")
    file.hashes = read_checksums(get("checksums"))
    file.distribution_licenses = _licenses(text(get("licenseConcluded")))
    file.observed_licenses = tuple(map(License, texts(get("licenseInfoInFiles"))))
    file.copyright = text(get("copyrightText"))
    file.is_listed_as_file = True
    if "fileTypes" in entry:
        file.flaws = flaws_of_listed_file(file.name, texts(entry["fileTypes"]))
    markers.read_comment(file, text(get("comment")))
    return file


@lru_cache(maxsize=8192)
def read_party(source: str) -> Party:
    """Parse a creator, supplier or originator, such as `Person: Ida (ida@example.com)`."""
    keyword, _, rest = source.partition(":")
    kind = _PARTY_KINDS.get(keyword.strip())
    return parse_party(rest, kind) if kind else parse_party(source)


def read_checksums(value: object) -> tuple[Hash, ...]:
    """Return the hashes in `value`, which is one SPDX checksum object or a list of such objects."""
    hashes = []
    for checksum in nodes(value):
        algorithm = algorithm_name(text(checksum.get("algorithm")))
        hashes.append(Hash(algorithm, text(checksum.get("checksumValue")) or ""))
    return tuple(hashes)


@lru_cache(maxsize=4096)
def _licenses(source: str | None) -> tuple[License, ...]:
    return (License(source),) if source else ()


def read_external_ref(reference: Node) -> list[Identifier | Link]:
    """Convert an item of `externalRefs` to an identifier, such as a purl, or to a link.

    The result is a list of one item, or an empty list if the reference has no locator.
    """
    kind = text(reference.get("referenceType")) or ""
    locator = text(reference.get("referenceLocator"))
    if not locator:
        return []
    if kind not in words.SCHEMES:  # RDF gives the type as a URI
        kind = kind.replace("#", "/").rpartition("/")[2]
    scheme = _SCHEMES_IN_ANY_CASE.get(kind.lower())
    if scheme:
        if scheme is Scheme.SWID:
            locator = unquote(locator.removeprefix("swid:"))
        return [Identifier(scheme, locator)]
    # A known link type or a URL makes a link; any other reference is taken as an identifier.
    if kind in words.SECURITY_LINKS or kind in words.LINK_KINDS or "://" in locator:
        return [Link(words.SECURITY_LINKS.get(kind, kind), locator, (), text(reference.get("comment")))]
    return [Identifier(Scheme.OTHER, locator, kind)]


def _read_external_refs(component: Component, value: object) -> None:
    for reference in nodes(value):
        for stated in read_external_ref(reference):
            if isinstance(stated, Link):
                component.links += (stated,)
            else:
                component.identifiers += (stated,)


def _read_rare_fields(component: Component, entry: Node) -> None:
    """Read a package's less common fields (`_RARE_KEYS`), such as its description, home page and dates.

    For speed, the caller skips this function for a package that has none of these fields.
    """
    get = entry.get
    component.description = text(get("description"))
    component.summary = text(get("summary"))
    markers.read_comment(component, text(get("comment")))
    homepage = text(get("homepage"))
    if homepage:
        component.links += (Link(WEBSITE, homepage),)
    purpose = text(get("primaryPackagePurpose"))
    if purpose:
        component.purpose = purpose.lower().replace("_", "-")
    component.verification_code = text(node(get("packageVerificationCode")).get("packageVerificationCodeValue"))
    component.observed_licenses = tuple(map(License, texts(get("licenseInfoFromFiles"))))
    component.source_package = source_package_in(text(get("sourceInfo")))
    component.built = text(get("builtDate"))
    component.released = text(get("releaseDate"))
    component.end_of_life = text(get("validUntilDate"))
