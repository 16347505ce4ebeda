"""Random SBOMs with gaps and placeholders, the same for the same seed."""

import hashlib
import json
import random
import uuid

import sbomfit
from sbomfit.formats.writing.dump import target_format, write_model
from sbomfit.formats.writing.stamp import TOOL
from sbomfit.model.component import (
    DISTRIBUTION,
    OTHER_SBOM,
    REPOSITORY,
    SECURITY_TXT,
    SOURCE,
    Completeness,
    Component,
    Kind,
    Link,
    Role,
)
from sbomfit.model.graph import Edge
from sbomfit.model.hashes import Hash
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses.expressions import License
from sbomfit.model.party import Party, PartyKind, Tool
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Format, Sbom

ACME = Party(PartyKind.ORGANIZATION, "Acme", ("dev@acme.example.com",))
OTHER_PARTIES = [
    Party(PartyKind.PERSON, "Pat", ("pat@example.com",)),
    Party(PartyKind.ORGANIZATION, "Reed", (), ("https://reed.example.com",)),
    Party(PartyKind.ORGANIZATION, "No Contact"),
    Party(PartyKind.UNSTATED, "NOASSERTION"),
    Party(PartyKind.ORGANIZATION, "unknown"),
    Party(PartyKind.ORGANIZATION, "${vendor}"),
]
OTHER_LICENSES = [(), (License("NOASSERTION"),), (License("NONE"),), (License("LicenseRef-acme-eula"),)]
OTHER_LICENSES += [(License("Acme terms", is_name=True),), (License("MIT"), License("Zlib"))]
OTHER_RELATIONS = ["contains", "hasStaticLink", "hasDynamicLink", "hasOptionalDependency", "hasProvidedDependency"]
OTHER_RELATIONS += ["usesTool", "descendantOf", "hasVariant", None]

FURTHER_LINKS = [
    Link(SOURCE, "https://example.com/source.tgz", (Hash("SHA-256", hashlib.sha256(b"source").hexdigest()),)),
    Link(SECURITY_TXT, "https://example.com/.well-known/security.txt"),
    Link(SECURITY_TXT, "security.txt"),
    Link(OTHER_SBOM, "https://example.com/other.json"),
    Link(OTHER_SBOM, "https://noassertion/other.json"),
]


class Generator:
    """Makes one SBOM. Each field has its usual, correct value, or now and then another one."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        # A rule's result depends on its worst component, so most SBOMs must have few faults for a change to show.
        self.fault_rate = self.random.choice([0.03, 0.1, 0.3])

    def mostly(self, usual, *others):
        return self.random.choice(others) if self.random.random() < self.fault_rate else usual

    def hashes(self, name, *algorithms):
        return tuple(Hash(each, hashlib.new(each.replace("-", ""), name.encode()).hexdigest()) for each in algorithms)

    def package(self, name):
        package = Component(name, name=name, purpose="library")
        package.name = self.mostly(name, "unknown", "${name}")
        package.version = self.mostly("1.0", None, "NOASSERTION", "unknown", "^1.0")
        package.creators = self.mostly((ACME,), (), *[(party,) for party in OTHER_PARTIES])
        package.supplier = self.mostly(ACME, None, *OTHER_PARTIES)
        package.identifiers = self.mostly((Identifier(Scheme.PURL, f"pkg:generic/{name}"),), ())
        package.hashes = self.hashes(name, *self.mostly(["SHA-256", "SHA-512"], [], ["SHA-1"], ["SHA-256"]))
        package.distribution_licenses = self.mostly((License("MIT"),), *OTHER_LICENSES)
        package.original_licenses = self.mostly(package.distribution_licenses, *OTHER_LICENSES)
        package.copyright = self.mostly("Copyright Acme", None, "NOASSERTION", "NONE")
        links = (Link(DISTRIBUTION, f"https://example.com/{name}.tgz"), Link(REPOSITORY, f"https://example.com/{name}"))
        package.links = self.mostly(links, (), (Link(DISTRIBUTION, "NOASSERTION"),))
        package.dependency_completeness = self.mostly(Completeness.COMPLETE, None, *Completeness)
        package.contents = self.mostly(None, *Completeness)
        package.stated_unknown = self.mostly((), ("hash",), ("license",), ("creator",))
        package.declared_kind = self.mostly(None, Kind.IDENTIFIED, Kind.MERGED, Kind.LOGICAL)
        package.scope = self.mostly(None, "optional", "excluded")
        package.links += self.mostly((), *[(link,) for link in FURTHER_LINKS])
        package.support_level = self.mostly("support", None)
        package.end_of_life = self.mostly("2030-01-01T00:00:00Z", None)
        package.redaction = self.mostly(None, "", "by contract")
        if self.mostly(True, False):
            package.filename = f"{name}.so"
            package.executable = "executable"
            package.archive = "no archive"
            package.structured = self.mostly("structured", "unstructured")
        return package

    def model(self):
        packages = [self.package(f"package{number}") for number in range(self.random.randint(1, 4))]
        sbom = Sbom(Format("model", "0", "json"), {}, entries=list(packages), primaries=(packages[0],))
        for number, package in enumerate(packages[1:], 1):
            relation = self.random.choice(["dependsOn", "dependsOn", self.random.choice(OTHER_RELATIONS)])
            if relation:
                sbom.edges.append(Edge(self.random.choice(packages[:number]), relation, package))
        if self.random.random() < 0.4:
            self.add_file(sbom, packages)
        sbom.primaries = self.mostly(sbom.primaries, (), tuple(packages[:2]))
        sbom.uri = self.mostly("urn:uuid:6b1f0c52-3a57-4e0d-9c1e-0a4d7e2b9f10", uuid.UUID(int=0).urn)
        sbom.timestamp = self.mostly("2026-01-02T03:04:05Z", "1970-01-01T00:00:00Z")
        sbom.creators = self.mostly((ACME,), (), *[(party,) for party in OTHER_PARTIES])
        sbom.tools = self.mostly((Tool("lister", "1.2"),), (Tool("lister"),), (Tool("https://example.com/list2.2"),))
        sbom.types = self.mostly(("build",), (), ("source",), ("analyzed",))
        return sbom

    def add_file(self, sbom, packages):
        file = Component("file", name="core.so", role=Role.FILE_LISTING, purpose="file")
        file.hashes = self.hashes("core.so", "SHA-1")
        sbom.entries.append(file)
        for relation in self.random.choice([["contains"], ["dependsOn"], ["contains", "dependsOn"]]):
            sbom.edges.append(Edge(self.random.choice(packages), relation, file))


def generated_sbom(seed, format_name):
    """The SBOM of this seed in this format, as if another tool had written it."""
    tree = json.loads(write_model(Generator(seed).model(), target_format(format_name, "json"), Changes()))
    _remove_sbomfit(tree)
    return sbomfit.load(json.dumps(tree).encode())


def _remove_sbomfit(tree):
    if "bomFormat" in tree:
        tree["metadata"]["tools"]["components"].pop()
    elif "spdxVersion" in tree:
        tree["creationInfo"]["creators"].remove(f"Tool: {TOOL.label}")
    else:
        info = next(element for element in tree["@graph"] if element["type"] == "CreationInfo")
        info["createdUsing"].pop()
