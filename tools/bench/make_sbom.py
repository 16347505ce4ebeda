#!/usr/bin/env python3
"""Write a large, richly filled, schema-valid SBOM for benchmarks.

    make_sbom.py {cdx,spdx2,spdx3} COUNT [--gaps K] > FILE

The same arguments always give the same bytes. The primary component `product` comes on top of
COUNT. With --gaps K, every K-th component (pkg0, pkgK, ...) has no version.
"""

import argparse
import hashlib
import json
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

LICENCES = ["MIT", "Apache-2.0", "BSD-3-Clause", "MIT OR Apache-2.0", "GPL-2.0-only WITH Classpath-exception-2.0"]
CREATED = "2026-01-15T10:00:00Z"
BASE = "https://example.com/sbom/product-1.0.0"
Json = dict[str, Any]


@dataclass
class Package:
    name: str
    version: str | None
    licence: str
    vendor: int
    needs: list[str]

    def digest(self, algorithm: str) -> str:
        return hashlib.new(algorithm, self.name.encode()).hexdigest()

    @property
    def purl(self) -> str:
        return f"pkg:pypi/{self.name}" + (f"@{self.version}" if self.version else "")

    @property
    def url(self) -> str:
        return f"https://example.com/files/{self.name}.whl"

    @property
    def email(self) -> str:
        return f"oss@vendor{self.vendor}.example.com"


def packages(count: int, gaps: int) -> Iterator[Package]:
    """A tree of fan-out 4 in which each package also needs the last one."""
    yield Package("product", "1.0.0", "MIT", 0, ["pkg0"])
    for i in range(count):
        needs = {*range(4 * i + 1, min(4 * i + 5, count)), count - 1} - {i}
        version = None if gaps and i % gaps == 0 else f"{i % 9 + 1}.{i % 31}.{i % 7}"
        yield Package(f"pkg{i}", version, LICENCES[i % 5], i % 200, [f"pkg{n}" for n in sorted(needs)])


def present(**fields: Any) -> Json:
    return {key: value for key, value in fields.items() if value is not None}


def cdx(items: list[Package]) -> Json:
    def component(p: Package) -> Json:
        vendor = {"name": f"Vendor {p.vendor}", "contact": [{"email": p.email}]}
        flags = {
            "filename": f"{p.name}.whl",
            "executable": "non-executable",
            "archive": "archive",
            "structured": "structured",
        }
        hashes = [{"alg": "SHA-256", "content": p.digest("sha256")}, {"alg": "SHA-512", "content": p.digest("sha512")}]
        return {"bom-ref": p.name} | present(
            type="library",
            name=p.name,
            version=p.version,
            purl=p.purl,
            manufacturer=vendor,
            supplier=vendor,
            copyright=f"Copyright Vendor {p.vendor}",
            hashes=hashes,
            licenses=[{"expression": p.licence, "acknowledgement": "concluded"}],
            externalReferences=[{"type": "distribution", "url": p.url, "hashes": hashes[1:]}],
            properties=[{"name": f"bsi:component:{k}", "value": v} for k, v in flags.items()],
        )

    maker = {"name": "Vendor 0", "contact": [{"email": items[0].email}]}
    return {
        "bomFormat": "CycloneDX",
        "specVersion": "1.6",
        "version": 1,
        "serialNumber": "urn:uuid:6f1c1d0e-8f55-4c0b-9d43-0a5f3d7f2b11",
        "metadata": {
            "timestamp": CREATED,
            "lifecycles": [{"phase": "build"}],
            "manufacturer": maker,
            "authors": [{"name": "Vendor 0", "email": items[0].email}],
            "component": component(items[0]),
        },
        "components": [component(p) for p in items[1:]],
        "dependencies": [{"ref": p.name, "dependsOn": p.needs} for p in items],
        "compositions": [{"aggregate": "complete", "dependencies": [p.name for p in items]}],
    }


def spdx2(items: list[Package]) -> Json:
    def package(p: Package) -> Json:
        vendor = f"Organization: Vendor {p.vendor} ({p.email})"
        return present(
            SPDXID=f"SPDXRef-{p.name}",
            name=p.name,
            versionInfo=p.version,
            supplier=vendor,
            originator=vendor,
            packageFileName=f"{p.name}.whl",
            downloadLocation=p.url,
            filesAnalyzed=False,
            checksums=[{"algorithm": a.upper(), "checksumValue": p.digest(a)} for a in ("sha256", "sha512")],
            licenseConcluded=p.licence,
            licenseDeclared=p.licence,
            copyrightText=f"Copyright Vendor {p.vendor}",
            externalRefs=[
                {"referenceCategory": "PACKAGE-MANAGER", "referenceType": "purl", "referenceLocator": p.purl}
            ],
        )

    def edge(source: str, kind: str, target: str) -> Json:
        return {
            "spdxElementId": f"SPDXRef-{source}",
            "relationshipType": kind,
            "relatedSpdxElement": f"SPDXRef-{target}",
        }

    edges = [edge(p.name, "CONTAINS" if p is items[0] else "DEPENDS_ON", n) for p in items for n in p.needs]
    return {
        "spdxVersion": "SPDX-2.3",
        "dataLicense": "CC0-1.0",
        "SPDXID": "SPDXRef-DOCUMENT",
        "name": "product-1.0.0",
        "documentNamespace": BASE,
        "creationInfo": {
            "created": CREATED,
            "comment": "SBOM Type: Build",
            "creators": [f"Organization: Vendor 0 ({items[0].email})", "Tool: make_sbom-1.0"],
        },
        "packages": [package(p) for p in items],
        "relationships": [edge("DOCUMENT", "DESCRIBES", "product"), *edges],
    }


def spdx3(items: list[Package]) -> Json:
    def node(kind: str, name: str, /, **fields: Any) -> Json:
        return present(type=kind, spdxId=f"{BASE}#{name}", creationInfo="_:creation", **fields)

    def edge(source: str, kind: str, targets: list[str]) -> Json:
        to = [f"{BASE}#{t}" for t in targets] or ["NoneElement"]
        ends = {"from": f"{BASE}#{source}", "to": to}
        return node("Relationship", f"{source}-{kind}", relationshipType=kind, completeness="complete", **ends)

    def identifier(kind: str, value: str) -> list[Json]:
        return [{"type": "ExternalIdentifier", "externalIdentifierType": kind, "identifier": value}]

    vendors = {p.vendor: p.email for p in items}
    graph = [
        node("Organization", f"vendor{v}", name=f"Vendor {v}", externalIdentifier=identifier("email", e))
        for v, e in vendors.items()
    ]
    graph += [
        node("simplelicensing_LicenseExpression", f"licence{i}", simplelicensing_licenseExpression=e)
        for i, e in enumerate(LICENCES)
    ]
    for p in items:
        vendor, licence = f"{BASE}#vendor{p.vendor}", [f"licence{LICENCES.index(p.licence)}"]
        hashes = [{"type": "Hash", "algorithm": "sha512", "hashValue": p.digest("sha512")}]
        graph += [
            node(
                "software_Package",
                p.name,
                name=p.name,
                software_packageVersion=p.version,
                originatedBy=[vendor],
                suppliedBy=vendor,
                software_downloadLocation=p.url,
                software_copyrightText=f"Copyright Vendor {p.vendor}",
                verifiedUsing=hashes,
                externalIdentifier=identifier("packageUrl", p.purl),
            ),
            node(
                "software_File",
                f"{p.name}-file",
                name=f"{p.name}.whl",
                verifiedUsing=hashes,
                software_additionalPurpose=["archive", "container"],
                comment="software_additionalPurpose field is used to indicate the properties of BSI TR-03183-2",
            ),
            edge(p.name, "hasDistributionArtifact", [f"{p.name}-file"]),
            edge(p.name, "hasConcludedLicense", licence),
            edge(p.name, "hasDeclaredLicense", licence),
            edge(p.name, "dependsOn", p.needs),
        ]
    members = [element["spdxId"] for element in graph]
    head = [
        {
            "type": "CreationInfo",
            "@id": "_:creation",
            "specVersion": "3.0.1",
            "created": CREATED,
            "createdBy": [f"{BASE}#vendor0"],
        },
        node(
            "SpdxDocument",
            "document",
            rootElement=[f"{BASE}#sbom"],
            profileConformance=["core", "software", "simpleLicensing"],
        ),
        node("software_Sbom", "sbom", rootElement=[f"{BASE}#product"], element=members, software_sbomType=["build"]),
    ]
    return {"@context": "https://spdx.org/rdf/3.0.1/spdx-context.jsonld", "@graph": head + graph}


if __name__ == "__main__":
    writers = {"cdx": cdx, "spdx2": spdx2, "spdx3": spdx3}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("format", choices=writers)
    parser.add_argument("count", type=int)
    parser.add_argument("--gaps", type=int, default=0, metavar="K")
    args = parser.parse_args()
    sys.stdout.write(json.dumps(writers[args.format](list(packages(args.count, args.gaps)))))
