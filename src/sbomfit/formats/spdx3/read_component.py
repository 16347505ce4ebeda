"""One SPDX 3 package, file, agent or tool, without what relationships say about it."""

from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.index import Index, id_of, type_of
from sbomfit.formats.syntax import markers
from sbomfit.formats.syntax.tree import Node, as_list, nodes, text, texts
from sbomfit.model.component import DISTRIBUTION, SECURITY_TXT, WEBSITE, Component, Link, Role
from sbomfit.model.hashes import Hash, algorithm_name
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.party import Party, PartyKind, Tool, parse_party, parse_tool
from sbomfit.model.purl import Purl
from sbomfit.model.results.problem import Problem
from sbomfit.model.results.severity import Severity

_PURL = Scheme.PURL
_PURL_MISPLACED = (
    Problem("has its purl only as an external identifier, not in software_packageUrl", Severity.ERROR, keyword="purl"),
)
_BOTH_STRUCTURES = (
    Problem("is marked both structured and unstructured; the first prevails", Severity.WARNING, keyword="structured"),
)
_RARE_KEYS = frozenset(
    {"description", "summary", "comment", "software_homePage", "software_primaryPurpose", "externalRef", "extension"}
    | {"software_contentIdentifier", "builtTime", "releaseTime", "validUntilTime", "supportLevel"}
)


class Elements:
    def __init__(self, index: Index) -> None:
        self.index = index
        self._parties: dict[int, Party] = {}

    def package(self, entry: Node, pointer: str) -> Component:
        get = entry.get
        component = Component(id_of(entry), pointer, entry, text(get("name")), text(get("software_packageVersion")))
        component.copyright = text(get("software_copyrightText"))
        component.hashes = self.hashes(entry, component)
        if "originatedBy" in entry:
            component.creators = tuple([self.party(agent) for agent in self.index.all(entry["originatedBy"])])
        if supplier := self.index.get(get("suppliedBy")):
            component.supplier = self.party(supplier)
        if (location := text(get("software_downloadLocation"))) is not None:
            component.links = (Link(DISTRIBUTION, location),)
        self._read_identifiers(component, entry)
        if not _RARE_KEYS.isdisjoint(entry):
            self._read_rare_fields(component, entry)
        return component

    def file(self, entry: Node, pointer: str) -> Component:
        file = self.package(entry, pointer)
        file.role, file.purpose = Role.FILE_LISTING, "file"
        return file

    def add_distribution_file(self, package: Component, file: Node) -> None:
        """Take a file's values for its package. BSI's table 9 splits one component into these two."""
        package.filename = text(file.get("name"))
        purposes = texts(file.get("software_additionalPurpose"))
        structured, unstructured = "container" in purposes, "firmware" in purposes
        # The mapping says "no" by silence, which counts only where there is a sign that the author followed it.
        follows_bsi = structured or unstructured or "TR-03183" in (text(file.get("comment")) or "")
        purposes += (text(file.get("software_primaryPurpose")) or "",)
        package.executable = "executable" if "executable" in purposes else "non-executable" if follows_bsi else None
        package.archive = "archive" if "archive" in purposes else "no archive" if follows_bsi else None
        package.structured = "structured" if structured else "unstructured" if unstructured else None
        if structured and unstructured:
            package.flaws += _BOTH_STRUCTURES
        self.add_artifact(package, DISTRIBUTION, file)

    def add_artifact(self, package: Component, kind: str, artifact: Node) -> None:
        """Give the package a link with the address and hashes of its deployable or source form."""
        urls = texts(artifact.get("binaryArtifact") or artifact.get("software_downloadLocation"))
        if "externalRef" in artifact:
            urls += tuple(link.url for link in self.links(artifact) if link.kind == kind and link.url)
        hashes = self.hashes(artifact)
        own = package.link(kind)
        if own and not own.hashes and (not urls or own.url in urls):
            package.links = tuple([Link(kind, own.url, hashes) if link is own else link for link in package.links])
        elif urls or hashes:
            package.links += (Link(kind, urls[0] if urls else None, hashes),)

    def hashes(self, entry: Node, package: Component | None = None) -> tuple[Hash, ...]:
        hashes = []
        for method in self.index.all(entry.get("verifiedUsing")):
            if (value := text(method.get("hashValue"))) is None:
                continue
            if method.get("type") != "PackageVerificationCode" or entry.get("type") == "software_File":
                hashes.append(Hash(algorithm_name(text(method.get("algorithm"))), value))
            elif package:
                package.verification_code = value
        return tuple(hashes)

    def links(self, entry: Node) -> tuple[Link, ...]:
        links = []
        for reference in self.index.all(entry.get("externalRef")):
            word = words.camel_case(text(reference.get("externalRefType")) or "other")
            kind = words.LINK_KINDS.get(word) or words.hyphenated(word)
            for url in texts(reference.get("locator")):
                is_security_txt = word == "securityOther" and url.endswith("security.txt")
                links.append(Link(SECURITY_TXT if is_security_txt else kind, url, (), text(reference.get("comment"))))
        return tuple(links)

    def party(self, agent: Node) -> Party:
        if id(agent) not in self._parties:
            name = text(agent.get("name")) or ""
            named = parse_party(name.removeprefix("Organization:").removeprefix("Person:"))
            emails, urls = named.emails, named.urls
            for kind, value, _ in self.external_identifiers(agent):
                if kind == "email":
                    emails += (value.removeprefix("mailto:"),)
                elif kind == "urlscheme" or (kind == "other" and "://" in value):
                    urls += (value,)
            urls += tuple(link.url for link in self.links(agent) if link.url and link.kind in ("website", "support"))
            role = words.PARTY_KINDS.get(type_of(agent), PartyKind.UNSTATED)
            self._parties[id(agent)] = Party(role, named.name, emails, urls)
        return self._parties[id(agent)]

    def tool(self, entry: Node) -> Tool:
        """Read a tool. It has no version field, so that is taken from the name, else from a purl."""
        tool = parse_tool((text(entry.get("name")) or "").removeprefix("Tool:"))
        for kind, value, _ in self.external_identifiers(entry):
            if not tool.version and words.SCHEMES.get(kind) is _PURL:
                tool = Tool(tool.name, Purl(value).version)
        return tool

    def external_identifiers(self, entry: Node) -> list[tuple[str, str, Node]]:
        """Return each identifier's lower-case type, value and object. BSI's tables misspell the key in two ways."""
        found = entry.get("externalIdentifier") or entry.get("externalIdentifiers") or entry.get("externalIdentifers")
        return [
            ((text(identifier.get("externalIdentifierType")) or "").lower(), value, identifier)
            for identifier in self.index.all(found)
            if (value := text(identifier.get("identifier")))
        ]

    def identifiers(self, entry: Node) -> list[Identifier]:
        """Return a component's identifiers. A CVE names a vulnerability, not the component, and is left out."""
        return [
            Identifier(words.SCHEMES[kind], value)
            if kind in words.SCHEMES
            else Identifier(
                Scheme.OTHER, value, text(source.get("issuingAuthority")) or (None if kind == "other" else kind)
            )
            for kind, value, source in self.external_identifiers(entry)
            if kind != "cve"
        ]

    def _read_identifiers(self, component: Component, entry: Node) -> None:
        identifiers = self.identifiers(entry)
        if len(identifiers) != len(as_list(entry.get("externalIdentifier"))):
            found = self.external_identifiers(entry)
            component.links += tuple(Link("advisories", value) for kind, value, _ in found if kind == "cve")
        if own_purl := text(entry.get("software_packageUrl")):
            identifiers = [Identifier(_PURL, own_purl), *(i for i in identifiers if i.value != own_purl)]
        elif any(identifier.scheme is _PURL for identifier in identifiers):
            component.flaws = _PURL_MISPLACED
        component.identifiers = tuple(identifiers)

    def _read_rare_fields(self, component: Component, entry: Node) -> None:
        get = entry.get
        component.description = text(get("description"))
        component.summary = text(get("summary"))
        markers.read_comment(component, text(get("comment")))
        if purpose := text(get("software_primaryPurpose")):
            component.purpose = words.hyphenated(purpose)
        if homepage := text(get("software_homePage")):
            component.links += (Link(WEBSITE, homepage),)
        component.links += self.links(entry)
        for identifier in self.index.all(get("software_contentIdentifier")):
            scheme = words.SCHEMES.get(text(identifier.get("software_contentIdentifierType")) or "", Scheme.OTHER)
            if value := text(identifier.get("software_contentIdentifierValue")):
                component.identifiers += (Identifier(scheme, value),)
        for extension in self.index.all(get("extension")):
            for pair in nodes(extension.get("extension_cdxProperty")):
                name, content = text(pair.get("extension_cdxPropName")) or "", text(pair.get("extension_cdxPropValue"))
                if name in markers.NAMES:
                    markers.read_marker(component, name, content)
                else:
                    component.properties += ((name, content),)
        component.built = text(get("builtTime"))
        component.released = text(get("releaseTime"))
        component.end_of_life = text(get("validUntilTime"))
        component.support_level = next(iter(texts(get("supportLevel"))), None)


def best_file(artifacts: list[Node]) -> Node | None:
    """Return the best described of a package's distribution files. The others stay plain listings."""
    files = [artifact for artifact in artifacts if type_of(artifact) in words.FILE_TYPES]
    if len(files) > 1:
        files.sort(key=lambda file: ("software_additionalPurpose" not in file, -len(file), id_of(file) or ""))
    return files[0] if files else None


def is_executable(file: Node) -> bool:
    return "executable" in (file.get("software_primaryPurpose"), *as_list(file.get("software_additionalPurpose")))
