import io
import re
import sqlite3
from contextlib import closing

import pytest
from builders import elf, rpm

from sbomfit.ecosystems.base.database import PartlyRead
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.ecosystems.rpm import Rpm
from sbomfit.filesystems.archives import RPM_HEADER
from sbomfit.model.purl import Purl
from sbomfit.programs import open_binary

DATABASE = "var/lib/rpm/rpmdb.sqlite"
# The numbers of the tags: name, version, release, vendor, licence and architecture.
BASH = {1000: "bash", 1001: "5.2", 1002: "1.el9", 1011: "Red Hat, Inc.", 1014: "MIT", 1022: "x86_64"}
# The folder's number and the name of each file, and the folders.
FILES = {1116: ["0"], 1117: ["bash"], 1118: ["/usr/bin/"]}
BYTES_BEFORE_BARE_HEADER = 120


def database_of(*headers, schema="CREATE TABLE Packages (hnum INTEGER PRIMARY KEY, blob BLOB)"):
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.execute(schema)
        for tags in headers:
            connection.execute("INSERT INTO Packages (blob) VALUES (?)", [rpm(tags, {})[BYTES_BEFORE_BARE_HEADER:]])
        connection.commit()
        return ManifestFiles({DATABASE: connection.serialize(), "etc/os-release": b"ID=rhel\n"})


@pytest.mark.parametrize("path", [DATABASE, "root/usr/lib/sysimage/rpm/rpmdb.sqlite", "etc/os-release"])
def test_each_file_of_the_database_is_a_manifest(path):
    assert re.fullmatch(Rpm.manifests, path)


def test_a_package_file_has_its_vendor_as_the_namespace():
    package = Rpm().read_package("bash.rpm", ManifestFiles({RPM_HEADER: rpm(BASH, {})}))
    assert package.id == PackageId("rpm", "redhat", "bash", "5.2-1.el9")
    assert package.qualifiers == {"arch": "x86_64"}


def test_a_source_package_is_not_for_the_architecture_that_it_was_built_on():
    content = bytearray(rpm(BASH, {}))
    content[7] = 1  # the package type in the lead
    package = Rpm().read_package("bash.src.rpm", ManifestFiles({RPM_HEADER: bytes(content)}))
    assert package.qualifiers == {"arch": "src"}


def test_an_installed_package_owns_and_provides_its_programs():
    (installed,) = Rpm().read_installed(DATABASE, database_of(BASH | FILES))
    assert installed.package.id.namespace == "redhat"
    assert installed.owned == ("usr/bin/bash",)
    assert installed.package.provides == ("/usr/bin/bash",)


def test_a_signing_key_is_no_package():
    assert Rpm().read_installed(DATABASE, database_of(BASH | {1000: "gpg-pubkey"})) == []


def test_a_view_is_not_run_in_place_of_the_table():
    manifests = database_of(schema="CREATE VIEW Packages AS SELECT 1 AS hnum, x'' AS blob")
    with pytest.raises(PartlyRead, match="no table of packages"):
        Rpm().read_installed(DATABASE, manifests)


@pytest.mark.parametrize(
    ("name", "file"),
    [("/bin/sh", "/bin/sh"), ("libz.so.1()(64bit)", "libz.so.1"), ("zlib(x86-64)", None), ("(a if libz.so.1)", None)],
    ids=["program", "library", "package", "boolean"],
)
def test_a_dependency_may_name_a_file(name, file):
    assert Rpm().file_of_dependency(name) == file


def test_another_architecture_is_another_build():
    package = Package(PackageId("rpm", "fedora", "bash", "5.2-1"), {"arch": "x86_64"})
    assert Rpm().is_other_build(package, Purl("pkg:rpm/fedora/bash@5.2-1?arch=i686"))


def test_a_package_note_names_the_source_package():
    content = elf(sections={".note.package": b'FDO\0{"type": "rpm", "name": "bash", "version": "5.2-1"}'})
    with open_binary(content, io.BytesIO(content)) as binary:
        main = Rpm().read_binary(binary).main
    assert main.id == PackageId("rpm", None, "bash", "5.2-1")
    assert main.qualifiers == {"arch": "src"}
