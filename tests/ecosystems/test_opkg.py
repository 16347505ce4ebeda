import re

import pytest

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.opkg import Opkg

SYSTEM = {
    "root/usr/lib/opkg/status": b"Package: zlib\nVersion: 1.3-r0\nStatus: install ok installed\n",
    "root/usr/lib/opkg/info/zlib.control": b"Package: zlib\nLicense: Zlib\n",
    "root/usr/lib/opkg/info/zlib.list": b"/usr/lib/libz.so.1\t0100755\n",
}


def read_ipk(fields, filename="zlib.ipk"):
    control = f"Package: zlib\nVersion: 1.3\n{fields}"
    return Opkg().read_package(filename, ManifestFiles({"DEBIAN/control": control.encode()}))


@pytest.mark.parametrize("path", SYSTEM)
def test_each_file_of_the_database_is_a_manifest(path):
    assert re.fullmatch(Opkg.manifests, path)


def test_an_installed_package_is_read_from_the_status_and_from_its_own_files():
    (installed,) = Opkg().read_installed("root/usr/lib/opkg", ManifestFiles(SYSTEM))
    assert installed.package.id.version == "1.3-r0"
    assert installed.package.licensing.expression == "Zlib"
    assert "root/usr/lib/libz.so.1" in installed.owned


def test_a_debian_package_is_no_ipk():
    assert read_ipk("", filename="zlib.deb") is None


@pytest.mark.parametrize(
    ("stated", "is_inferred"),
    [("MIT & Zlib", False), ("MIT Zlib", True)],
    ids=["Yocto", "OpenWrt"],
)
def test_an_operator_that_is_not_stated_is_inferred(stated, is_inferred):
    licensing = read_ipk(f"License: {stated}\n").licensing
    assert licensing.expression == "MIT AND Zlib"
    assert licensing.is_inferred is is_inferred


def test_the_maintainer_of_a_yocto_package_is_not_its_creator():
    package = read_ipk("OE: zlib\nMaintainer: Poky <poky@example.com>\nHomepage: https://zlib.net/\n")
    assert package.creator.party.urls == ("https://zlib.net/",)
    assert package.creator.is_inferred


def test_the_epoch_and_the_revision_do_not_tell_releases_apart():
    assert Opkg().version_key("1:1.3-r0.1") == Opkg().version_key("1.3")
