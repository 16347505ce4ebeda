import base64
import hashlib
import re

import pytest
from builders import write_all

import sbomfit
from sbomfit.ecosystems.apk import Apk
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import PackageId
from sbomfit.model.hashes import Hash

DATABASE = b"""\
P:busybox
V:1.36.1-r5
A:x86_64
L:MIT Zlib
D:so:libc.musl-x86_64.so.1 musl>=1.2 !toybox
F:etc
R:securetty
Z:Q1AAAAAAAAAAAAAAAAAAAAAAAAAAA=
F:usr/bin
R:busybox
Z:Q1AAAAAAAAAAAAAAAAAAAAAAAAAAA=

"""


def read_busybox(folder="lib/apk/db"):
    manifests = ManifestFiles({f"{folder}/installed": DATABASE, "etc/os-release": b"ID=alpine\n"})
    (installed,) = Apk().read_installed(folder, manifests)
    return installed


@pytest.mark.parametrize("path", Apk.environment_files)
def test_each_file_of_the_database_is_a_manifest(path):
    assert re.fullmatch(Apk.manifests, path)


@pytest.mark.parametrize("folder", ["lib/apk/db", "usr/lib/apk/db"])
def test_both_places_of_the_database_have_the_same_root(folder):
    installed = read_busybox(folder)
    assert installed.package.id == PackageId("apk", "alpine", "busybox", "1.36.1-r5")
    assert installed.owned == ("etc/securetty", "usr/bin/busybox")


def test_a_configuration_file_has_no_checksum():
    assert read_busybox().checksums == {"usr/bin/busybox": Hash("SHA-1", "0" * 40)}


def test_a_conflict_is_no_dependency():
    names = [dependency.names for dependency in read_busybox().package.dependencies]
    assert names == [("so:libc.musl-x86_64.so.1",), ("musl",)]


def test_licences_that_are_separated_by_spaces_all_apply():
    assert read_busybox().package.licensing.expression == "MIT AND Zlib"


@pytest.mark.parametrize(
    ("name", "file"),
    [("/bin/sh", "/bin/sh"), ("so:libz.so.1", "libz.so.1"), ("musl", None)],
    ids=["program", "library", "package"],
)
def test_a_dependency_may_name_a_file(name, file):
    assert Apk().file_of_dependency(name) == file


SCRIPT = b"#!/bin/sh\necho fern\n"
DIGEST = hashlib.sha256(SCRIPT).digest()
START = base64.b64encode(DIGEST[:20]).decode()


@pytest.mark.parametrize(("content", "is_altered"), [(SCRIPT, False), (SCRIPT + b"#", True)], ids=["intact", "altered"])
@pytest.mark.parametrize(("flags", "rest"), [("f:S\n", ""), ("", DIGEST[20:].hex())], ids=["cut-off", "with-rest"])
def test_a_file_is_compared_with_the_sha_256_of_apk_3(tmp_path, flags, rest, content, is_altered):
    database = f"P:fern\nV:1.0-r0\n{flags}F:bin\nR:fern\nZ:Q1{START}{rest}\n\n"
    result = sbomfit.create(write_all(tmp_path, {"lib/apk/db/installed": database, "bin/fern": content}), "bsi-2.1")
    assert any(notice.kind == "altered" for notice in result.notices) is is_altered
