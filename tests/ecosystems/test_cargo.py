"""Rust crates: their manifests, and the list of them in programs."""

import io
import json
import zlib

import pytest
from builders import elf

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Dependency, PackageId
from sbomfit.ecosystems.cargo import Cargo
from sbomfit.programs import open_binary

MANIFEST = b"""
[package]
name = "lamp"
version = "1.0.0"
license = "MIT/Apache-2.0"

[dependencies]
log = "0.4"
json = { package = "serde_json", optional = true }

[target.'cfg(unix)'.dependencies]
libc = "0.2"
"""
CRATES = [
    {"name": "app", "version": "0.3.0", "source": "local", "root": True, "dependencies": [1]},
    {"name": "ring", "version": "0.17.0", "dependencies": [2, 3]},
    {"name": "cc", "version": "1.0.0", "kind": "build"},
    {"name": "libc", "version": "0.2.1", "source": "git"},
]


def build_record(section):
    content = elf(sections={".dep-v0": section})
    with open_binary(content, io.BytesIO(content)) as binary:
        return Cargo().read_binary(binary)


@pytest.fixture
def crate():
    return Cargo().read_package("lamp-1.0.0.crate", ManifestFiles({"lamp-1.0.0/Cargo.toml": MANIFEST}))


@pytest.fixture
def record():
    return build_record(zlib.compress(json.dumps({"packages": CRATES}).encode()))


def test_a_slash_between_licences_is_a_choice(crate):
    assert crate.licensing.expression == "MIT OR Apache-2.0"


def test_optional_and_target_dependencies_are_conditional(crate):
    assert crate.dependencies == (
        Dependency(("log",)),
        Dependency(("serde_json",), is_conditional=True),
        Dependency(("libc",), is_conditional=True),
    )


def test_a_dependency_names_a_crate():
    assert Cargo().id_of_dependency("log") == PackageId("cargo", None, "log", None)


def test_the_root_crate_is_the_main_package(record):
    assert record.main.id == PackageId("cargo", None, "app", "0.3.0")


def test_a_crate_that_only_ran_during_the_build_is_left_out(record):
    assert [library.id.name for library in record.libraries] == ["ring", "libc"]
    assert record.libraries[0].dependencies == (Dependency(("libc",), "0.2.1"),)


def test_a_crate_from_git_is_unpublished(record):
    assert [library.is_published for library in record.libraries] == [True, False]


def test_a_damaged_list_of_crates_raises_value_error():
    with pytest.raises(ValueError, match="decompressing"):
        build_record(b"not compressed")


@pytest.mark.parametrize(
    ("source", "is_published"), [(None, True), ("registry", False), ("sparse", False), ("git", False)]
)
def test_only_a_crate_from_the_default_registry_is_published(source, is_published):
    crates = [{"name": "settings", "version": "0.1.0", "source": source}]
    (library,) = build_record(zlib.compress(json.dumps({"packages": crates}).encode())).libraries
    assert library.is_published == is_published


@pytest.mark.parametrize(
    ("table", "is_published"),
    [
        pytest.param("[package]", True, id="default"),
        pytest.param("[project]", True, id="old-table-name"),
        pytest.param("[package]\npublish = false", False, id="nowhere"),
        pytest.param('[package]\npublish = ["acme"]', False, id="own-registry"),
        pytest.param('[package]\npublish = ["acme", "crates-io"]', True, id="both"),
    ],
)
def test_a_crate_file_says_where_it_may_be_published(table, is_published):
    manifests = ManifestFiles({"lamp-1.0.0/Cargo.toml": f'{table}\nname = "lamp"\nversion = "1.0.0"'.encode()})
    assert Cargo().read_package("lamp-1.0.0.crate", manifests).is_published == is_published
