"""Compiled Python files belong to the package of their source."""

import pytest
from builders import dpkg, write_all
from support import entry, license_of, named_edges

import sbomfit

BYTECODE = b"\xa7\r\r\n" + bytes(12) + b"\xe3"
SOURCE = "usr/lib/python3/larch/core.py"
CACHED = "usr/lib/python3/larch/__pycache__/core.cpython-311.pyc"


def root_with(tmp_path, more, source="a = 1\n"):
    return write_all(tmp_path / "root", dpkg(larch=("1.0", "", {SOURCE: source})) | more)


@pytest.mark.parametrize(
    "name",
    [
        "__pycache__/core.cpython-311.pyc",
        "__pycache__/core.cpython-311.opt-2.pyc",
        "__pycache__/core.pypy39.pyc",
        "core.pyc",
    ],
)
def test_bytecode_takes_the_licence_of_its_sources_package(tmp_path, name):
    created = sbomfit.create(root_with(tmp_path, {f"usr/lib/python3/larch/{name}": BYTECODE}))
    filename = name.rpartition("/")[2]
    assert ("larch", filename) in named_edges(created.sbom)
    assert license_of(created, filename)[0] == "MIT"


def test_bytecode_without_a_listed_source_has_no_package(tmp_path):
    created = sbomfit.create(root_with(tmp_path, {CACHED.replace("core", "other"): BYTECODE}))
    assert ("larch", "other.cpython-311.pyc") not in named_edges(created.sbom)


def test_bytecode_of_an_altered_source_has_no_package(tmp_path):
    checksums = {"var/lib/dpkg/info/larch.md5sums": f"{'1' * 32}  {SOURCE}\n"}
    created = sbomfit.create(root_with(tmp_path, {CACHED: BYTECODE} | checksums))
    assert ("larch", "core.cpython-311.pyc") not in named_edges(created.sbom)


def test_bytecode_takes_the_licence_in_its_sources_header(tmp_path):
    created = sbomfit.create(root_with(tmp_path, {CACHED: BYTECODE}, "# SPDX-License-Identifier: ISC\n"))
    assert license_of(created, "core.cpython-311.pyc") == ("ISC", True)


def test_a_changed_compiled_file_fails_verification(tmp_path):
    root = root_with(tmp_path, {CACHED: BYTECODE})
    created = sbomfit.create(root, "ntia-2021")
    assert entry(created, "larch").files_digest and sbomfit.verify_delivery(created.sbom, root).agrees
    (root / CACHED).write_bytes(BYTECODE + b"!")
    assert not sbomfit.verify_delivery(created.sbom, root).agrees
