"""In vcpkg's SBOMs only the port has a library's name and release. The binary's version is a hash of its build."""

import pytest
from support import SHARED, load, needs_shared

import sbomfit


def port_and_binary(version_of_binary):
    packages = [
        {"SPDXID": "SPDXRef-port", "name": "tinycrc", "versionInfo": "1.4.2"},
        {"SPDXID": "SPDXRef-binary", "name": "tinycrc:x64-linux", "versionInfo": version_of_binary},
    ]
    edge = {"spdxElementId": "SPDXRef-port", "relationshipType": "GENERATES", "relatedSpdxElement": "SPDXRef-binary"}
    return load(
        {"spdxVersion": "SPDX-2.2", "SPDXID": "SPDXRef-DOCUMENT", "packages": packages, "relationships": [edge]}
    )


def shipped(sbom):
    return {(one.name, one.version) for one in sbomfit.fix(sbom, "ntia-2021", shipped_only=True).sbom.entries}


@pytest.mark.parametrize(("version", "is_kept"), [("ab" * 32, True), ("1.4.2", False)], ids=["hash", "release"])
def test_shipped_only_keeps_a_recipe_that_alone_has_the_release(version, is_kept):
    assert (("tinycrc", "1.4.2") in shipped(port_and_binary(version))) is is_kept


@needs_shared
def test_an_sbom_that_vcpkg_wrote():
    path = SHARED / "native/vcpkg/vcpkg_installed/x64-linux/share/xxhash/vcpkg.spdx.json"
    assert ("xxhash", "0.8.3") in shipped(sbomfit.load(path))
