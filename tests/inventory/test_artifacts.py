import bz2
import gzip
import hashlib
import json
import lzma
import threading

import pytest
import zstandard
from builders import ELF, MIT, deb, metadata, npm, rpm, tarred, wheel, write_all, zipped
from hypothesis import given, settings
from hypothesis import strategies as st
from systems import symlink

import sbomfit
from sbomfit.ecosystems import ecosystem_for
from sbomfit.inventory import take_inventory
from sbomfit.inventory.scan import limits, reader
from sbomfit.inventory.scan.options import ScanOptions
from sbomfit.model.licenses.names import expression_for

POM = """<project xmlns="http://maven.apache.org/POM/4.0.0"><parent><version>1.0</version></parent>
<organization><name>Pat</name><url>https://example.com/</url></organization>
<licenses><license><name>The Apache Software License, Version 2.0</name></license></licenses>
<dependencies><dependency><groupId>g</groupId><artifactId>b</artifactId></dependency>
<dependency><groupId>g</groupId><artifactId>t</artifactId><scope>test</scope></dependency></dependencies></project>"""
NUSPEC = """<package xmlns="urn:x"><metadata><id>A</id><version>1.0</version><authors>Pat</authors>
<projectUrl>https://example.com/</projectUrl><license type="expression">MIT</license>
<dependencies><dependency id="b"/></dependencies></metadata></package>"""
CARGO = '[package]\nname="a"\nversion="1.0.0"\nauthors=["Pat <pat@example.com>"]\nlicense="MIT/Zlib"\n[dependencies.b]'
CONTROL = "Package: a\nVersion: 1:1.0-1\nArchitecture: all\nMaintainer: Pat <pat@debian.org>\nDepends: b (>= 1) | c\n"
COPYRIGHT = """Format: 1.0

Files: *
Copyright: 2024 Pat
License: GPL-2+ or Expat, and odd

Files: debian/*
License: Zlib

License: odd
 Be kind.
"""
RPM_TAGS = {1000: "a", 1001: "1.0", 1002: "1", 1014: "ASL 2.0", 1015: "Pat <pat@example.com>", 1049: ["b", "rpmlib(x)"]}
PACKAGES = {
    "a-1.0-py3-none-any.whl": wheel("a", "1.0", "License: BSD", "Requires-Dist: b>1", "Requires-Dist: t; extra=='x'"),
    "a-1.0.tar.gz": tarred({"a-1.0/PKG-INFO": metadata("a", "1.0", "License-Expression: 0BSD", "Requires-Dist: b")}),
    "a.tgz": npm("@s/a", dependencies={"b": "^1"}, devDependencies={"t": "1"}),
    "a-1.0.jar": zipped({"META-INF/maven/g/a/pom.xml": POM, "A.class": b"\xca\xfe\xba\xbe"}),
    "a.nupkg": zipped({"A.nuspec": NUSPEC}),
    "a.crate": tarred({"a-1.0.0/Cargo.toml": CARGO}),
    "a.deb": deb(CONTROL, {"./usr/share/doc/a/copyright": COPYRIGHT, "./usr/bin/a": ELF}, zstandard.compress),
    "a.rpm": rpm(RPM_TAGS, {"./usr/bin/a": ELF}),
}


def inspect(folder, files):
    return inventory_of(write_all(folder, files))


def inventory_of(path):
    return take_inventory([str(path)], ScanOptions(algorithms=("SHA-512",), keeps_data_in_folders=True))


def top_items(inventory):
    return inventory.members(inventory.only_root())


def only_package(inventory):
    (item,) = top_items(inventory)
    return inventory.package(item)


@pytest.mark.parametrize(
    ("name", "purl", "license", "needs", "members"),
    [
        ("a-1.0-py3-none-any.whl", "pkg:pypi/a@1.0", "MIT", ("b",), ["a/core.py"]),
        ("a-1.0.tar.gz", "pkg:pypi/a@1.0", "0BSD", ("b",), []),
        ("a.tgz", "pkg:npm/%40s/a@1.0.0", "ISC", ("b",), ["package/index.js"]),
        ("a-1.0.jar", "pkg:maven/g/a@1.0", "Apache-2.0", ("g/b",), ["A.class"]),
        ("a.nupkg", "pkg:nuget/A@1.0", "MIT", ("b",), []),
        ("a.crate", "pkg:cargo/a@1.0.0", "MIT OR Zlib", ("b",), []),
        (
            "a.deb",
            "pkg:deb/debian/a@1:1.0-1?arch=all",
            "(GPL-2.0-or-later OR MIT) AND LicenseRef-deb-a-odd",
            ("b", "c"),
            ["usr/bin/a"],
        ),
        ("a.rpm", "pkg:rpm/a@1.0-1", "Apache-2.0", ("b",), ["usr/bin/a"]),
    ],
)
def test_each_kind_of_package(tmp_path, name, purl, license, needs, members):
    inventory = inspect(tmp_path, {name: PACKAGES[name]})
    (artifact,) = top_items(inventory)
    package = inventory.package(artifact)
    assert ecosystem_for(package.id.ecosystem).purl(package.id, package.qualifiers) == purl
    assert package.licensing.expression == license
    assert [dependency.names for dependency in package.dependencies if not dependency.only_for_extras] == [needs]
    creator = package.creator.party
    assert creator.name == "Pat" and (creator.emails or creator.urls)
    assert [member.name for member in inventory.members(artifact)] == members
    assert (artifact.digest("SHA-512"), inventory.notices) == (hashlib.sha512(PACKAGES[name]).hexdigest(), [])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.whl", wheel("a", "1.0", "License: Proprietary")),
        (
            "a.whl",
            zipped(
                {"a.dist-info/METADATA": metadata("a"), "a.dist-info/LICENSE": "Ours.", "a.dist-info/LICENSE.b": MIT}
            ),
        ),
        ("a.tgz", tarred({"package/package.json": '{"name": "a"}', "package/THIRD_PARTY-LICENSES": MIT})),
    ],
    ids=["proprietary", "own text", "third party"],
)
def test_somebody_elses_licence_text_is_not_the_packages(tmp_path, name, content):
    assert only_package(inspect(tmp_path, {name: content})).licensing.expression is None


def test_a_shaded_jar_is_not_the_library_inside_it(tmp_path):
    inventory = inspect(tmp_path, {"tool-2.0.jar": zipped({"META-INF/maven/g/gson/pom.xml": POM})})
    assert only_package(inventory).id.name == "tool"


@pytest.mark.parametrize("is_packed", [False, True], ids=["in a folder", "in an archive"])
def test_installed_packages_own_their_files(tmp_path, is_packed):
    files = {
        "site/a-1.0.dist-info/METADATA": metadata("a"),
        "site/a-1.0.dist-info/RECORD": "a.py,,\n",
        "site/a-1.0.dist-info/LICENSE": MIT,
        "site/a.py": "pass",
        "node_modules/b/package.json": json.dumps({"name": "b", "version": "1.0.0", "repository": "pat/b"}),
        "node_modules/b/lib/b.js": "1",
        "node_modules/b/node_modules/c/package.json": json.dumps({"name": "c", "version": "1.0.0"}),
        "node_modules/b/node_modules/c/c.js": "1",
    }
    inventory = inspect(tmp_path, {"all.tar.gz": tarred(files)} if is_packed else files)
    items = {package.id.name: item for item, package in inventory.owners.packages.items()}
    code = {
        name: [file.filename for file in inventory.members(item) if file.traits.executable]
        for name, item in items.items()
    }
    assert code == {"a": ["a.py"], "b": ["b.js"], "c": ["c.js"]}
    assert inventory.package(items["a"]).copyright == "Copyright (c) 2024 Pat Example"
    assert inventory.package(items["b"]).creator.party.urls == ("https://github.com/pat/b",)


@pytest.mark.parametrize(
    ("name", "content", "traits"),
    [
        ("config.ini", b"a=1", "---"),
        ("page.1.gz", gzip.compress(b"text"), "---"),
        ("lib.so", ELF, "x--"),
        ("module.ko.xz", lzma.compress(ELF), "x--"),
        ("a.exe", b"MZ" + bytes(58) + b"\x40\0\0\0PE\0\0", "x--"),
        ("a.dylib", b"\xcf\xfa\xed\xfe", "x--"),
        ("run", b"#!/bin/sh\n", "x--"),
        ("a.py", b"pass", "x--"),
        ("image.bin", b"\1\0\2", "x--"),
        ("image.hex", b":10010000214601360121470136007EFE09D2190140\n:00000001FF\n", "x--"),
        ("a.tar.bz2", tarred({"a": "a"}, bz2.compress), "-as"),
        ("a.iso", bytes(32769) + b"CD001", "-as"),
        ("a.jar", zipped({"META-INF/MANIFEST.MF": "Main-Class: A\n"}), "xas"),
        ("setup", ELF + zipped({"a": "a"}), "xas"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_properties_of_bsi_table_7(tmp_path, name, content, traits):
    found = top_items(inspect(tmp_path, {name: content}))[0].traits
    assert (found.executable, found.archive, found.structured) == tuple(letter != "-" for letter in traits)


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [("MAX_MEMBERS", 2, "more than 2 members"), ("MAX_UNPACKED_BYTES", 99, "unpacks to"), ("MAX_DEPTH", 1, "nested")],
)
def test_limits(tmp_path, monkeypatch, limit, value, message):
    monkeypatch.setattr(limits, limit, value)
    (notice,) = inspect(tmp_path, {"all.tar.gz": tarred({"a.whl": wheel("a")})}).notices
    assert message in notice.message


def test_nothing_outside_the_folder_is_written(tmp_path):
    folder = write_all(tmp_path / "dist", {"a.zip": zipped({"../../escape.py": "pass"})})
    inventory = inventory_of(folder)
    assert [item.name for item in inventory.items()] == ["dist", "dist/a.zip", "escape.py"]
    assert not list(tmp_path.rglob("escape.py"))


def test_nothing_outside_the_folder_is_read(tmp_path):
    folder = write_all(tmp_path / "dist", {"a.py": "pass"})
    symlink(folder / "link", write_all(tmp_path / "other", {"b.py": "pass"}))
    inventory = inventory_of(folder)
    assert [item.name for item in top_items(inventory)] == ["dist/a.py"]
    assert "link to outside" in inventory.notices[0].message


@settings(max_examples=150)
@given(st.sampled_from(sorted(PACKAGES)), st.floats(0, 1, exclude_max=True), st.booleans())
def test_damage_is_reported_and_stops_nothing(tmp_path, name, where, cut):
    content = bytearray(PACKAGES[name])
    position = int(where * len(content))
    content[position:] = b"" if cut else bytes([content[position] ^ 0xFF]) + content[position + 1 :]
    inventory = inventory_of(write_all(tmp_path, {name: bytes(content)}) / name)
    assert inventory.roots or name in inventory.notices[0].message


@pytest.mark.parametrize(
    ("name", "expression"),
    [
        ("Apache 2.0", "Apache-2.0"),
        ("Apache License, Version 2.0", "Apache-2.0"),
        ("The MIT License (MIT)", "MIT"),
        ("License :: OSI Approved :: Mozilla Public License 2.0 (MPL 2.0)", "MPL-2.0"),
        ("GNU Lesser General Public License v3 or later (LGPLv3+)", "LGPL-3.0-or-later"),
        ("(new BSD or GPLv2+) and zlib", "(BSD-3-Clause OR GPL-2.0-or-later) AND Zlib"),
        ("Public Domain", "LicenseRef-scancode-public-domain"),
        *(
            (name, None)
            for name in ("BSD", "GPL", "GPLv2", "GPL 2.0", "Apache", "Apache Software License", "MIT (modified)")
        ),
        *((name, None) for name in ("Proprietary", "MIT-like", "MIT and BSD", "GPLv2+ (with exceptions)", "")),
    ],
)
def test_licence_names(name, expression):
    assert expression_for(name) == expression


@pytest.mark.parametrize(("length", "is_whole"), [(512 + 10, True), (512 + 9, False)])
def test_a_tar_may_lack_the_padding_after_its_last_file_but_none_of_its_data(tmp_path, length, is_whole):
    content = tarred({"run.sh": b"#!/bin/sh\n"}, compress=lambda data: gzip.compress(data[:length]))
    (tmp_path / "layer.tar.gz").write_bytes(content)
    created = sbomfit.create(tmp_path, "bsi-2.1")
    assert all(notice.kind != "unopened" for notice in created.notices) is is_whole


def test_progress_moves_while_one_archive_is_read(tmp_path, monkeypatch):
    (tmp_path / "root.tar.gz").write_bytes(tarred({"a.sh": b"#!/bin/sh\n", "b.sh": b"#!/bin/sh\n"}))
    calls = []
    has_moved = threading.Event()
    unpack_image = reader.unpack_image

    def finish_once_progress_was_shown(*arguments):
        assert has_moved.wait(30)
        return unpack_image(*arguments)

    def progress(done, total):
        calls.append(done / total)
        if done:
            has_moved.set()

    monkeypatch.setattr(reader, "unpack_image", finish_once_progress_was_shown)
    sbomfit.create(tmp_path / "root.tar.gz", progress=progress)
    assert calls == sorted(calls) and calls[-1] == 1 and any(0 < share < 1 for share in calls)
