"""The package files of Alpine and Arch, and others that state their version."""

import pytest
from builders import zipped
from package_builders import PKGINFO, alpine_file, arch_file, create, messages
from support import entry, license_of, named_edges

FILES = {"usr/lib/tinycrc.lua": "return 1"}
each_format = pytest.mark.parametrize(("name", "build"), [("a.apk", alpine_file), ("a.pkg.tar.zst", arch_file)])


@each_format
def test_a_package_of_an_unknown_distribution_is_read_but_gets_no_purl(tmp_path, name, build):
    result = create(tmp_path, {name: build(PKGINFO, FILES)})
    assert (entry(result, "tinycrc").version, entry(result, "tinycrc").purl) == ("1.4.2-r0", None)
    assert license_of(result, "tinycrc.lua")[0] == "MIT"
    assert ("tinycrc", "zlib") in named_edges(result.sbom)


@pytest.mark.parametrize(
    ("name", "build", "address", "start"),
    [
        ("a.apk", alpine_file, "build@lists.alpinelinux.org", "pkg:apk/alpine"),
        ("a.pkg.tar.zst", arch_file, "build@archlinux.org", "pkg:alpm/arch"),
    ],
    ids=["Alpine", "Arch"],
)
def test_the_packager_shows_the_distribution(tmp_path, name, build, address, start):
    result = create(tmp_path, {name: build(f"{PKGINFO}packager = Builder <{address}>\n", FILES)})
    assert entry(result, "tinycrc").purl == f"{start}/tinycrc@1.4.2-r0?arch=x86_64"


@each_format
def test_a_package_without_a_version_is_reported(tmp_path, name, build):
    result = create(tmp_path, {name: build("pkgname = tinycrc\n", FILES)})
    assert "has no pkgver" in messages(result, "unreadable")[0]


@pytest.mark.parametrize(("name", "gets_time"), [("a.vsix", False), ("a.whl", False), ("a.zip", True), ("a.jar", True)])
def test_only_a_format_without_a_version_of_its_own_gets_its_modification_time(tmp_path, name, gets_time):
    assert bool(entry(create(tmp_path, {name: zipped(FILES)}), name).version) == gets_time
