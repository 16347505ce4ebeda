"""Reading the fields of one SPDX 3 package, file, agent or tool. Relationships are read in `read.py`."""

from sbomfit.formats.loading.file_types import flaws_of_listed_file
from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.index import Index, id_of, type_of
from sbomfit.formats.syntax import markers
from sbomfit.formats.syntax.source_info import source_package_in
from sbomfit.formats.syntax.tree import Node, as_list, nodes, text, texts
from sbomfit.model.component import DISTRIBUTION, SECURITY_TXT, WEBSITE, Component, Link, Role
from sbomfit.model.habits.downloads import is_other_file
from sbomfit.model.hashes import Hash, algorithm_name
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.party import Party, PartyKind, Tool, parse_party, parse_tool
from sbomfit.model.purl import Purl
from sbomfit.model.results.problem import FlawedField, Problem
from sbomfit.model.results.severity import Severity

_PURL = Scheme.PURL
_PURL_MISPLACED = (
    Problem(
        "has its purl only as an external identifier, not in software_packageUrl",
        Severity.ERROR,
        keyword=FlawedField.PURL,
    ),
)
_BOTH_STRUCTURES = (
    Problem(
        "is marked both structured and unstructured; it counts as structured",
        Severity.WARNING,
        keyword=FlawedField.STRUCTURED,
    ),
)
_TYPE_KEYS = ("software_primaryPurpose", "software_additionalPurpose", "contentType")
_RARE_KEYS = frozenset(
    {"description", "summary", "comment", "software_homePage", "software_primaryPurpose", "externalRef", "extension"}
    | {"software_contentIdentifier", "builtTime", "releaseTime", "validUntilTime", "supportLevel"}
)


class Elements:
    """Reads single elements of one graph into the model's components, parties, tools, links and hashes."""

    def __init__(self, index: Index) -> None:
        self.index = index
        self._parties: dict[int, Party] = {}

    def package(self, entry: Node, pointer: str) -> Component:
        """Return the `Component` for the package element `entry`, whose JSON pointer is `pointer`.

        Licences and relationships are separate elements in SPDX 3, so the caller adds them later.
        """
        get = entry.get
        component = Component(id_of(entry), pointer, entry, text(get("name")), text(get("software_packageVersion")))
        component.copyright = text(get("software_copyrightText"))
        component.hashes = self.hashes(entry, component)
        if "software_sourceInfo" in entry:
            component.source_package = source_package_in(text(entry["software_sourceInfo"]))
        if "originatedBy" in entry:
            component.creators = tuple([self.party(agent) for agent in self.index.all(entry["originatedBy"])])
        supplier = self.index.get(get("suppliedBy"))
        if supplier:
            component.supplier = self.party(supplier)
        location = text(get("software_downloadLocation"))
        if location is not None:
            component.links = (Link(DISTRIBUTION, location),)
        self._read_identifiers(component, entry)
        if not _RARE_KEYS.isdisjoint(entry):
            self._read_rare_fields(component, entry)
        return component

    def file(self, entry: Node, pointer: str) -> Component:
        """Return the `Component` for the file element `entry`, whose JSON pointer is `pointer`."""
        file = self.package(entry, pointer)
        file.role = Role.FILE_LISTING
        file.is_source_file = file.purpose in ("source", "patch")
        file.purpose = "file"
        file.is_listed_as_file = True
        types = [word for key in _TYPE_KEYS if key in entry for word in texts(entry[key])]
        file.flaws += flaws_of_listed_file(file.name, types)
        return file

    def add_distribution_file(self, package: Component, file: Node) -> None:
        """Give `package` the filename, URL and hashes of its distribution `file`, and BSI's three file properties.

        BSI TR-03183-2, table 9, maps one component to a package plus a file. The file's purposes give the executable,
        archive and structured properties: `container` means structured, and `firmware` unstructured.
        """
        package.filename = text(file.get("name"))
        purposes = texts(file.get("software_additionalPurpose"))
        is_structured = "container" in purposes
        is_unstructured = "firmware" in purposes
        package.executable = package.archive = package.structured = None
        # In BSI's mapping, a missing purpose means "no". Assume that only if the file uses BSI's mapping.
        if is_structured or is_unstructured or "TR-03183" in (text(file.get("comment")) or ""):
            package.executable = "non-executable"
            package.archive = "no archive"
        purposes += (text(file.get("software_primaryPurpose")) or "",)
        if "executable" in purposes:
            package.executable = "executable"
        if "archive" in purposes:
            package.archive = "archive"
        if is_structured:
            package.structured = "structured"
            if is_unstructured:
                # The two purposes contradict each other; `flaws` holds such faults for `check` to report.
                package.flaws += _BOTH_STRUCTURES
        elif is_unstructured:
            package.structured = "unstructured"
        self.add_artifact(package, DISTRIBUTION, file)

    def add_artifact(self, package: Component, kind: str, artifact: Node) -> None:
        """Give `package` a link with the URL and hashes of `artifact`, its distribution file or source element.

        `kind` is the link's kind, `DISTRIBUTION` or `SOURCE`. No link is added if `artifact` has no URL and no hash.
        """
        urls = texts(artifact.get("binaryArtifact") or artifact.get("software_downloadLocation"))
        if "externalRef" in artifact:
            for reference in self.links(artifact):
                if reference.kind == kind and reference.url:
                    urls += (reference.url,)
        hashes = self.hashes(artifact)
        existing = package.link(kind)
        if existing and kind == DISTRIBUTION and is_other_file(existing.url, package.filename):
            existing = None
        # An existing link without hashes gets the artifact's hashes, unless the artifact has a different URL.
        if existing and not existing.hashes and (not urls or existing.url in urls):
            with_hashes = Link(kind, existing.url, hashes)
            package.links = tuple([with_hashes if link is existing else link for link in package.links])
        elif urls:
            package.links += (Link(kind, urls[0], hashes),)
        elif hashes:
            package.links += (Link(kind, None, hashes),)

    def hashes(self, entry: Node, package: Component | None = None) -> tuple[Hash, ...]:
        """Return the hashes in the element's `verifiedUsing`.

        A package verification code is not returned, but stored in `package` if that is given. On a file, a verification
        code counts as a plain hash.
        """
        hashes = []
        for method in self.index.all(entry.get("verifiedUsing")):
            value = text(method.get("hashValue"))
            if value is None:
                continue
            if method.get("type") != "PackageVerificationCode" or entry.get("type") == "software_File":
                hashes.append(Hash(algorithm_name(text(method.get("algorithm"))), value))
            elif package:
                package.verification_code = value
        return tuple(hashes)

    def links(self, entry: Node) -> tuple[Link, ...]:
        """Return a link for each URL in the `externalRef` list of the element `entry`."""
        links = []
        for reference in self.index.all(entry.get("externalRef")):
            word = words.camel_case(text(reference.get("externalRefType")) or "other")
            kind = words.LINK_KINDS.get(word) or words.hyphenated(word)
            for url in texts(reference.get("locator")):
                is_security_txt = word == "securityOther" and url.endswith("security.txt")
                links.append(Link(SECURITY_TXT if is_security_txt else kind, url, (), text(reference.get("comment"))))
        return tuple(links)

    def party(self, agent: Node) -> Party:
        """Return the person, organization or software that the `Agent` element `agent` represents."""
        if id(agent) not in self._parties:
            self._parties[id(agent)] = self._read_party(agent)
        return self._parties[id(agent)]

    def _read_party(self, agent: Node) -> Party:
        """Build the `Party` for an agent, with the email addresses and URLs in its name, identifiers and references."""
        name = text(agent.get("name")) or ""
        from_name = parse_party(name.removeprefix("Organization:").removeprefix("Person:"))
        emails = from_name.emails
        urls = from_name.urls
        for kind, value, _ in self.external_identifiers(agent):
            if kind == "email":
                emails += (value.removeprefix("mailto:"),)
            elif kind == "urlscheme" or (kind == "other" and "://" in value):
                urls += (value,)
        for link in self.links(agent):
            if link.url and link.kind in ("website", "support"):
                urls += (link.url,)
        party_kind = words.PARTY_KINDS.get(type_of(agent), PartyKind.UNSTATED)
        return Party(party_kind, from_name.name, emails, urls)

    def tool(self, entry: Node) -> Tool:
        """Return the name and version of a `Tool` element.

        An SPDX 3 `Tool` has no version field, so the version is taken from the tool's name or purl.
        """
        tool = parse_tool((text(entry.get("name")) or "").removeprefix("Tool:"))
        for kind, value, _ in self.external_identifiers(entry):
            if not tool.version and words.SCHEMES.get(kind) is _PURL:
                tool = Tool(tool.name, Purl(value).version)
        return tool

    def external_identifiers(self, entry: Node) -> list[tuple[str, str, Node]]:
        """Return the lower-case type, the value and the JSON object of each external identifier of the element `entry`.

        Two misspellings of the key `externalIdentifier` are accepted, because BSI TR-03183-2 prints them.
        """
        listed = entry.get("externalIdentifier") or entry.get("externalIdentifiers") or entry.get("externalIdentifers")
        identifiers = []
        for identifier in self.index.all(listed):
            value = text(identifier.get("identifier"))
            if value:
                kind = text(identifier.get("externalIdentifierType")) or ""
                identifiers.append((kind.lower(), value, identifier))
        return identifiers

    def identifiers(self, entry: Node) -> list[Identifier]:
        """Return a component's identifiers. A CVE names a vulnerability, not the component, and is left out."""
        identifiers = []
        for kind, value, source in self.external_identifiers(entry):
            if kind in words.SCHEMES:
                identifiers.append(Identifier(words.SCHEMES[kind], value))
            elif kind != "cve":
                default_label = None if kind == "other" else kind
                label = text(source.get("issuingAuthority")) or default_label
                identifiers.append(Identifier(Scheme.OTHER, value, label))
        return identifiers

    def _read_identifiers(self, component: Component, entry: Node) -> None:
        """Set the component's identifiers, with `software_packageUrl` first. A CVE becomes an advisory link instead.

        If the purl is only an external identifier and not in `software_packageUrl`, that fault is noted in the
        component's `flaws`, which `check` reports.
        """
        identifiers = self.identifiers(entry)
        # `identifiers` leaves CVEs out, so a second pass is needed only if the counts differ.
        may_have_cves = len(identifiers) != len(as_list(entry.get("externalIdentifier")))
        if may_have_cves:
            for kind, value, _ in self.external_identifiers(entry):
                if kind == "cve":
                    component.links += (Link("advisories", value),)
        purl = text(entry.get("software_packageUrl"))
        if purl:
            others = [identifier for identifier in identifiers if identifier.value != purl]
            identifiers = [Identifier(_PURL, purl), *others]
        elif any(identifier.scheme is _PURL for identifier in identifiers):
            component.flaws = _PURL_MISPLACED
        component.identifiers = tuple(identifiers)

    def _read_rare_fields(self, component: Component, entry: Node) -> None:
        """Read a component's less common fields (`_RARE_KEYS`), such as its description, home page and dates.

        For speed, the caller skips this function for an element that has none of these fields.
        """
        get = entry.get
        component.description = text(get("description"))
        component.summary = text(get("summary"))
        markers.read_comment(component, text(get("comment")))
        purpose = text(get("software_primaryPurpose"))
        if purpose:
            component.purpose = words.hyphenated(purpose)
        homepage = text(get("software_homePage"))
        if homepage:
            component.links += (Link(WEBSITE, homepage),)
        component.links += self.links(entry)
        for identifier in self.index.all(get("software_contentIdentifier")):
            scheme = words.SCHEMES.get(text(identifier.get("software_contentIdentifierType")) or "", Scheme.OTHER)
            value = text(identifier.get("software_contentIdentifierValue"))
            if value:
                component.identifiers += (Identifier(scheme, value),)
        for extension in self.index.all(get("extension")):
            _read_properties(component, extension)
        component.built = text(get("builtTime"))
        component.released = text(get("releaseTime"))
        component.end_of_life = text(get("validUntilTime"))
        component.support_level = next(iter(texts(get("supportLevel"))), None)


def _read_properties(component: Component, extension: Node) -> None:
    """Read the CycloneDX properties in an SPDX 3 `extension` into `component`.

    A property whose name sbomfit knows (`markers.NAMES`) sets a field of `component`. All others are kept as plain
    properties.
    """
    for pair in nodes(extension.get("extension_cdxProperty")):
        name = text(pair.get("extension_cdxPropName")) or ""
        value = text(pair.get("extension_cdxPropValue"))
        if name in markers.NAMES:
            markers.read_marker(component, name, value)
        else:
            component.properties += ((name, value),)


def best_file(artifacts: list[Node]) -> Node | None:
    """Choose which of a package's distribution `artifacts` to merge into the package. Return `None` if none is a file.

    A file with `software_additionalPurpose`, which holds BSI's properties, is preferred, and then the file with the
    most fields.
    """
    files = [artifact for artifact in artifacts if type_of(artifact) in words.FILE_TYPES]
    if len(files) > 1:
        files.sort(key=lambda file: ("software_additionalPurpose" not in file, -len(file), id_of(file) or ""))
    return files[0] if files else None


def is_executable(file: Node) -> bool:
    """Return whether one of the file's purposes is `executable`."""
    return "executable" in (file.get("software_primaryPurpose"), *as_list(file.get("software_additionalPurpose")))
