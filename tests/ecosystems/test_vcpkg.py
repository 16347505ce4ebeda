import pytest
from builders import elf, write_all
from native_builders import messages, vcpkg_tree
from support import SHARED, license_of, listing, needs_shared

import sbomfit

LIBRARY = elf(soname="libnetlog.so")
NETLOG = {"lib/libnetlog.so": LIBRARY}


@pytest.fixture
def create(tmp_path):
    def create(tree):
        shipped = write_all(tmp_path / "dist", {"libnetlog.so": LIBRARY})
        return sbomfit.create(shipped, "bsi-2.1", evidence=[write_all(tmp_path / "vcpkg_installed", tree)])

    return create


def purls(result):
    return [one.purl for one in result.sbom.entries if one.purl and "#" not in one.purl]


def test_a_shipped_library_is_found_by_its_hash(create):
    result = create(vcpkg_tree(more_status="Port-Version: 3\n", netlog=NETLOG, spare={"lib/libspare.a": "a"}))
    assert purls(result) == ["pkg:vcpkg/netlog@1.4.2?port_version=3&triplet=x64-linux"]
    assert license_of(result, "libnetlog.so")[0] == "Zlib"


@pytest.mark.parametrize("stated", ["NOASSERTION", "LicenseRef-vcpkg-null"])
def test_a_port_that_states_no_licence_has_that_of_its_copyright_file(create, stated):
    assert license_of(create(vcpkg_tree(stated, netlog=NETLOG)), "netlog")[0] == "MIT"


def test_a_port_that_an_update_removed_is_not_installed(create):
    update = "Package: netlog\nVersion: 1.4.2\nArchitecture: x64-linux\nStatus: purge ok not-installed\n"
    assert purls(create(vcpkg_tree(netlog=NETLOG) | {"vcpkg/updates/0000000001": update})) == []


def test_a_damaged_sbom_of_a_port_is_reported(create):
    result = create(vcpkg_tree(netlog=NETLOG) | {"x64-linux/share/netlog/vcpkg.spdx.json": "{"})
    assert "line 1 column 2" in messages(result)


@needs_shared
def test_a_tree_that_vcpkg_wrote():
    result = sbomfit.fix(listing("pkg:vcpkg/xxhash@0.8.3"), "bsi-2.1", evidence=[SHARED / "native/vcpkg"])
    assert license_of(result, "xxhash")[0] == "BSD-2-Clause"
