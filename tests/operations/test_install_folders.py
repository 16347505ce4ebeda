"""`npm sbom` writes a package's folder as SPDX's `packageFileName`, beside the checksum of its tarball."""

import json

import pytest
from builders import write_all
from oracles import assert_valid
from support import load, saved

import sbomfit

FACTS = """
[sbom]
creator = "Acme <sbom@example.com>"
[product]
creator = "Acme <dev@example.com>"
license = "MIT"
kind = "logical"
"""


def npm_sbom(name, filename):
    purl = f"pkg:npm/{name.replace('@', '%40')}@1.0.0"
    common = {"versionInfo": "1.0.0", "downloadLocation": "NOASSERTION", "filesAnalyzed": False}
    library = {
        "SPDXID": "SPDXRef-library",
        "name": name,
        "packageFileName": filename,
        "licenseDeclared": "MIT",
        "checksums": [{"algorithm": "SHA512", "checksumValue": "ab" * 64}],
        "externalRefs": [
            {"referenceCategory": "PACKAGE-MANAGER", "referenceType": "purl", "referenceLocator": purl},
        ],
    }
    relationships = [
        ("SPDXRef-DOCUMENT", "DESCRIBES", "SPDXRef-app"),
        ("SPDXRef-library", "DEPENDENCY_OF", "SPDXRef-app"),
    ]
    return load(
        {
            "spdxVersion": "SPDX-2.3",
            "dataLicense": "CC0-1.0",
            "SPDXID": "SPDXRef-DOCUMENT",
            "name": "app",
            "documentNamespace": "https://example.com/app",
            "creationInfo": {"created": "2026-01-01T00:00:00Z", "creators": ["Tool: npm"]},
            "packages": [{"SPDXID": "SPDXRef-app", "name": "app"} | common, library | common],
            "relationships": [
                {"spdxElementId": source, "relationshipType": relation, "relatedSpdxElement": target}
                for source, relation, target in relationships
            ],
        }
    )


def installed(name):
    manifest = {"name": name, "version": "1.0.0", "license": "MIT", "author": "Pat <pat@example.com>"}
    return {f"node_modules/{name}/package.json": json.dumps(manifest), f"node_modules/{name}/index.js": "run()"}


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        pytest.param("left", "node_modules/left", id="plain"),
        pytest.param("@types/left", "node_modules/@types/left", id="scoped"),
        pytest.param("chart.js", "node_modules/chart.js", id="named-like-a-file"),
        pytest.param("left", "node_modules/tool/node_modules/left", id="moved-by-a-production-install"),
        pytest.param("left", "node_modules\\left", id="windows"),
    ],
)
def test_an_installed_package_is_not_asked_for_a_file_and_verifies(tmp_path, name, folder):
    write_all(tmp_path, {"facts.toml": FACTS})
    write_all(tmp_path / "dist", installed(name))
    options = {"artifacts": [tmp_path / "dist"], "facts": tmp_path / "facts.toml", "strict": True}
    result = sbomfit.fix(npm_sbom(name, folder), "bsi-2.1", **options)
    assert not result.gaps
    assert result.conformant
    assert_valid(result)
    assert sbomfit.verify_delivery(saved(tmp_path, "out.json", result), tmp_path / "dist").agrees


@pytest.mark.parametrize("standard", ["bsi-2.1", "ntia-2021"])
def test_a_bundled_package_is_listed_once(tmp_path, standard):
    write_all(tmp_path / "build", installed("left"))
    write_all(tmp_path / "dist", {"app.js": "// node_modules/left/index.js\na()\n"})
    options = {"artifacts": [tmp_path / "dist"], "evidence": [tmp_path / "build"], "add_missing": True}
    result = sbomfit.fix(npm_sbom("left", "node_modules/left"), standard, **options)
    assert [entry.declared_kind for entry in result.sbom.entries if entry.name == "left"] == ["merged"]


@pytest.mark.parametrize(
    ("filename", "missing"),
    [pytest.param("node_modules/left", [], id="folder"), pytest.param("left.tgz", ["left.tgz"], id="tarball")],
)
def test_verify_takes_an_installed_package_for_its_folder_but_not_for_its_tarball(tmp_path, filename, missing):
    write_all(tmp_path, installed("left"))
    assert sbomfit.verify_delivery(npm_sbom("left", filename), tmp_path).missing == missing


def test_the_folder_stays_if_no_standard_asks_for_a_filename():
    result = sbomfit.fix(npm_sbom("left", "node_modules/left"), "ntia-2021")
    assert "node_modules/left" in [entry.filename for entry in result.sbom.entries]
