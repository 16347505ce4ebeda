import io
import json
import re

import pytest
from builders import elf

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.ecosystems.deb import Deb
from sbomfit.ecosystems.deb.copyright import read_copyright_file
from sbomfit.model.purl import Purl
from sbomfit.programs import open_binary

STATUS = b"""\
Package: dash
Status: install ok installed
Architecture: amd64
Version: 0.5.12-2
Depends: libc6 (>= 2.34) | musl

Package: removed
Status: deinstall ok config-files
"""
SYSTEM = {
    "root/etc/os-release": b'ID=debian\nVERSION_ID="12"\n',
    "root/var/lib/dpkg/status": STATUS,
    "root/var/lib/dpkg/info/dash.list": b"/.\n/bin/dash\n",
    "root/var/lib/dpkg/info/dash.md5sums": b"0" * 32 + b"  bin/dash\n",
}


def read_dash(links=None):
    (installed,) = Deb().read_installed("root/var/lib/dpkg/status", ManifestFiles(SYSTEM, links or {}))
    return installed


def read_note(**note):
    content = elf(sections={".note.package": b"FDO\0" + json.dumps(note).encode()})
    with open_binary(content, io.BytesIO(content)) as binary:
        return Deb().read_binary(binary)


def licensing_of(paragraphs, shipped):
    return read_copyright_file(f"Format: 1.0\n\n{paragraphs}", "tool", shipped).licensing


@pytest.mark.parametrize("path", [*SYSTEM, "var/lib/dpkg/status.d/dash", "var/lib/dpkg/status.d/dash.md5sums"])
def test_each_file_of_the_database_is_a_manifest(path):
    assert re.fullmatch(Deb.manifests, path)


def test_an_installed_package_has_the_distribution_of_its_system():
    package = read_dash().package
    assert package.id == PackageId("deb", "debian", "dash", "0.5.12-2")
    assert package.qualifiers == {"arch": "amd64", "distro": "debian-12"}


def test_a_file_in_bin_may_lie_in_usr_bin():
    installed = read_dash()
    assert "root/usr/bin/dash" in installed.owned
    assert set(installed.checksums) == {"root/bin/dash", "root/usr/bin/dash"}


def test_a_dependency_keeps_its_alternatives():
    (dependency,) = read_dash().package.dependencies
    assert dependency.names == ("libc6", "musl")


@pytest.mark.parametrize(
    "links",
    [{"root/usr/share/doc/dash": "base/"}, {"root/usr/share/doc/dash/copyright": "../base/copyright"}],
    ids=["folder", "file"],
)
def test_a_link_names_the_package_that_ships_the_documents(links):
    assert read_dash(links).package.documents_in == "base"


@pytest.mark.parametrize(
    ("purl", "is_other"),
    [
        pytest.param("pkg:deb/ubuntu/dash@1?arch=amd64", False, id="same build"),
        pytest.param("pkg:deb/ubuntu/dash@1", False, id="no architecture"),
        pytest.param("pkg:deb/ubuntu/dash@1?arch=arm64", True, id="other architecture"),
        pytest.param("pkg:deb/debian/dash@1?arch=amd64", True, id="other distributor"),
    ],
)
def test_builds_differ_by_architecture_and_distributor(purl, is_other):
    package = Package(PackageId("deb", "ubuntu", "dash", "1"), {"arch": "amd64"})
    assert Deb().is_other_build(package, Purl(purl)) is is_other


@pytest.mark.parametrize(
    "purl",
    ["pkg:deb/debian/libssl3@3.0?upstream=openssl%403.0", "pkg:deb/debian/openssl@3.0"],
    ids=["other name", "same name"],
)
def test_a_family_is_built_from_one_source_package(purl):
    assert Deb().family_pattern(Purl(purl)) == "pkg:deb/debian/*?upstream=openssl"


def test_a_package_note_names_the_source_package():
    main = read_note(type="deb", os="debian", name="systemd", version="252").main
    assert main.id == PackageId("deb", "debian", "systemd", "252")
    assert main.qualifiers == {"arch": "source"}
    assert main.is_published


def test_a_package_note_without_a_version_gives_no_purl():
    assert not read_note(type="deb", os="debian", name="systemd").main.is_published


def test_a_package_note_of_another_type_is_not_read():
    assert read_note(type="rpm", os="fedora", name="systemd", version="252") is None


def test_the_licence_of_the_tests_is_left_out():
    licensing = licensing_of("Files: *\nLicense: GPL-2+\n\nFiles: tests/*\nLicense: MIT\n", ["usr/bin/tool"])
    assert licensing.expression == "GPL-2.0-or-later"
    assert not licensing.is_inferred


def test_a_library_has_the_licence_of_its_own_folder():
    paragraphs = "Files: *\nLicense: GPL-2+\n\nFiles: libuuid/*\nLicense: BSD-3-clause\n"
    licensing = licensing_of(paragraphs, ["usr/lib/libuuid.so.1"])
    assert licensing.expression == "BSD-3-Clause"
    assert licensing.is_inferred


def test_an_unknown_short_name_is_defined_by_its_text():
    licensing = licensing_of("Files: *\nLicense: friendly\n Be kind.\n", ["usr/bin/tool"])
    assert licensing.expression == "LicenseRef-deb-tool-friendly"
    assert len(licensing.custom_licenses) == 1


def test_an_unknown_short_name_without_a_text_is_only_a_hint():
    licensing = licensing_of("Files: *\nLicense: MIT or friendly\n", ["usr/bin/tool"])
    assert licensing.expression is None
    assert licensing.hint == "its copyright file has MIT or friendly"


def copyright_with(*paragraphs):
    return "\n".join(f"Files: {files}\nLicense: {license}\n" for files, license in paragraphs)


@pytest.mark.parametrize(
    ("paragraphs", "expected"),
    [
        pytest.param([("*", "GPL-2"), ("lib/*", "LGPL-2.1")], "LGPL-2.1-only", id="lib-folder-of-a-gpl-project"),
        pytest.param([("*", "GPL-2+"), ("fern.*", "LGPL-2+")], "LGPL-2.0-or-later", id="files-named-after-it"),
        pytest.param([("*", "GPL-3+"), ("*.c *.h", "LGPL-3+")], "LGPL-3.0-or-later", id="all-c-sources"),
        pytest.param([("*", "MIT"), ("plugins/fast/*", "GPL-3")], "MIT", id="plugins"),
        pytest.param([("*", "MIT"), ("cli/main.c getopt*", "GPL-2+")], "MIT", id="programs"),
        pytest.param([("*", "MIT"), ("tests/* AUTHORS build/shtool", "GPL-2+")], "MIT", id="build-scripts"),
        pytest.param(
            [("*", "MIT"), ("src/libfern/md5.c", "ISC"), ("src/fernd/*", "GPL-2+")],
            "MIT AND ISC",
            id="gpl-outside-the-librarys-folder",
        ),
        pytest.param([("*", "MIT"), ("fonts/a.ttf", "OFL-1.1")], "MIT", id="data"),
        pytest.param([("*", "MIT"), ("src/md5.c", "ISC")], "MIT AND ISC", id="a-source-that-may-be-in-it"),
        pytest.param([("*", "GPL-3+"), ("wcwidth.c", "ISC")], "GPL-3.0-or-later AND ISC", id="library-under-the-gpl"),
    ],
)
def test_a_library_does_not_get_the_licence_of_what_its_package_lacks(paragraphs, expected):
    assert licensing_of(copyright_with(*paragraphs), ["usr/lib/libfern.so.1"]).expression == expected


@pytest.mark.parametrize(
    "paragraphs",
    [
        pytest.param([("*", "BSD-2-clause"), ("fernsum.c", "GPL-2")], id="one-file-under-the-gpl"),
        pytest.param([("*", "GPL-2"), ("base/*", "LGPL-2.1")], id="some-folder-under-the-lgpl"),
    ],
)
def test_a_licence_that_may_be_a_programs_leaves_a_gap_for_the_library(paragraphs):
    licensing = licensing_of(copyright_with(*paragraphs), ["usr/lib/libfern.so.1"])
    assert licensing.expression is None
    assert "GPL-2" in licensing.hint


def test_a_package_that_ships_plugins_has_their_licence():
    paragraphs = copyright_with(("*", "MIT"), ("plugins/fast/*", "ISC"))
    assert licensing_of(paragraphs, ["usr/lib/fern/plugins/libfast.so"]).expression == "MIT AND ISC"


def test_a_package_with_programs_keeps_their_licence():
    paragraphs = copyright_with(("*", "MIT"), ("cli/main.c", "GPL-2"))
    assert licensing_of(paragraphs, ["usr/lib/libfern.so.1", "usr/bin/fern"]).expression == "MIT AND GPL-2.0-only"


def test_a_package_for_all_architectures_does_not_get_the_licence_of_c_sources():
    text = "Format: 1.0\n\n" + copyright_with(("*", "MIT"), ("src/md5.c", "ISC"))
    assert read_copyright_file(text, "fern", ["usr/share/fern/a"], is_compiled=False).licensing.expression == "MIT"


def test_files_without_a_copyright_add_no_licence():
    assert licensing_of(copyright_with(("*", "MIT"), ("table.c", "none")), ["usr/bin/fern"]).expression == "MIT"


def test_the_gpl_without_a_version_or_a_text_allows_any_version():
    assert licensing_of(copyright_with(("*", "MIT or GPL")), ["usr/bin/fern"]).expression == "MIT OR GPL-1.0-or-later"


@pytest.mark.parametrize(
    ("diverted_by", "path"),
    [("bash", "root/bin/dash.distrib"), (":", "root/bin/dash.distrib"), ("dash", "root/bin/dash")],
    ids=["another-package", "the-administrator", "the-package-itself"],
)
def test_a_diverted_file_still_belongs_to_its_package(diverted_by, path):
    diversions = {"root/var/lib/dpkg/diversions": f"/bin/dash\n/bin/dash.distrib\n{diverted_by}\n".encode()}
    (installed,) = Deb().read_installed("root/var/lib/dpkg/status", ManifestFiles(SYSTEM | diversions))
    assert installed.owned[0] == path
    assert path in installed.checksums


@pytest.mark.parametrize(
    ("shipped", "expression"),
    [
        pytest.param(["usr/bin/tool", "usr/lib/tool/misc/setup.pl"], "Apache-2.0", id="no-module"),
        pytest.param(["usr/bin/tool", "usr/share/tool/Text/Fern.pm"], "Apache-2.0 AND ISC", id="module"),
    ],
)
def test_copied_modules_count_only_if_modules_of_their_language_are_shipped(shipped, expression):
    paragraphs = "Files: *\nLicense: Apache-2.0\n\nFiles: external/perl/Text-Fern-1.5/*\nLicense: ISC\n"
    assert licensing_of(paragraphs, shipped).expression == expression
