"""Small SBOMs for the tests of `licenses`: a program, and the libraries that it uses."""

from support import load

CLOSED = "LicenseRef-acme"


def package(name, license, maker="Pat"):
    return {
        "SPDXID": f"SPDXRef-{name}",
        "name": name,
        "versionInfo": "1.0",
        "downloadLocation": "NOASSERTION",
        "originator": f"Organization: {maker}",
        "licenseConcluded": license or "NOASSERTION",
    }


def with_edges(own_license, libraries, edges):
    """An SPDX 2.3 SBOM of the product `app`. `libraries` has each one's licence. An edge is `app STATIC_LINK lib`."""
    relationships = []
    for edge in ["DOCUMENT DESCRIBES app", *edges]:
        source, kind, target = edge.split()
        relationships.append(
            {"spdxElementId": f"SPDXRef-{source}", "relationshipType": kind, "relatedSpdxElement": f"SPDXRef-{target}"}
        )
    packages = [package(name, license) for name, license in libraries.items()]
    return load(
        {
            "spdxVersion": "SPDX-2.3",
            "dataLicense": "CC0-1.0",
            "SPDXID": "SPDXRef-DOCUMENT",
            "name": "app",
            "documentNamespace": "https://acme.example.com/app",
            "creationInfo": {"created": "2026-01-02T03:04:05Z", "creators": ["Organization: Acme"]},
            "packages": [package("app", own_license, maker="Acme"), *packages],
            "relationships": relationships,
        }
    )


def program(own_license, *licenses, link="STATIC_LINK"):
    """An SBOM in which `app` links the libraries lib1, lib2, ... that are under `licenses`."""
    libraries = {f"lib{number}": license for number, license in enumerate(licenses, start=1)}
    return with_edges(own_license, libraries, [f"app {link} {name}" for name in libraries])


def topics(findings):
    return sorted(finding.topic for finding in findings)
