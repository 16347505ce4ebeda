import hashlib
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import zlib
from pathlib import Path

import pytest
from builders import dpkg, elf, image, metadata, npm, tarred, wheel, write_all, zipped
from oracles import assert_valid
from support import run
from systems import not_on_windows, symlink

import sbomfit
from sbomfit.model.component import Role
from sbomfit.programs.elf import Elf

FACTS = """
[sbom]
creator = "Acme <sbom@example.com>"
[product]
name = "gateway"
version = "1.0"
creator = "Acme <dev@example.com>"
license = "LicenseRef-acme-own"
"""
OWN = """
[[component]]
match = "bin/*"
contents = "complete"
creator = "Acme <dev@example.com>"
license = "LicenseRef-acme-own"
[[component]]
match = "lib/"
contents = "complete"
creator = "Other <dev@other.example.com>"
license = "MIT"
"""
LOADER = "/lib64/ld-linux-x86-64.so.2"
PRODUCT = {
    "bin/app": elf(["libf.so.1", "libc.so.6"], interpreter=LOADER, versions=["GLIBC_2.4", "GLIBC_2.34"]),
    "bin/run": "#!/usr/bin/env -S python3.11 -u\nprint()\n",
    "lib/libf.so.1.0": elf(["libc.so.6"], "libf.so.1", versions=["GLIBC_2.17"]),
    "wheels/web-1.0-py3-none-any.whl": wheel("web", "1.0", "Requires-Dist: base", "Requires-Python: >=3.9"),
    "wheels/base-2.0-py3-none-any.whl": wheel("base", "2.0", "Requires-Python: >=3.12"),
    "README": "Hello",
}
SYSTEM = dpkg(
    libc6=("2.36-9", "libgcc", {"usr/lib/libc.so.6": elf(soname="libc.so.6"), LOADER[1:]: elf()}),
    libgcc=("12.2-1", "", {}),
    dash=("0.5-2", "libc6", {"bin/sh": elf(["libc.so.6"])}),
)


@pytest.fixture
def made(tmp_path):
    def make(files, more="", standards="bsi-2.1", **options):
        path = tmp_path / "product"
        path.write_bytes(files) if isinstance(files, bytes) else write_all(path, files)
        (tmp_path / "facts.toml").write_text(FACTS + more)
        options.setdefault("to", "spdx-3.0.1")  # which keeps each kind of edge
        return sbomfit.create(path, standards, facts=sbomfit.load_facts(tmp_path / "facts.toml"), **options)

    return make


def listed(created):
    return {entry.name: entry for entry in sbomfit.load(created.content).entries if entry.role is Role.COMPONENT}


def edges(created, relation="dependsOn"):
    return {(e.source.name, e.target.name) for e in sbomfit.load(created.content).edges if e.relation == relation}


def messages(created):
    return "\n".join(notice.message for notice in created.notices)


@pytest.mark.parametrize(
    ("standard", "to"), [("bsi-2.1", "cyclonedx-1.7"), ("bsi-2.1", "spdx-3.0.1"), ("telco-1.1", "spdx-2.3")]
)
@pytest.mark.parametrize("packed", [False, True], ids=["folder", "tar"])
def test_a_delivery_with_few_facts_conforms(made, standard, to, packed):
    created = made(tarred(PRODUCT) if packed else PRODUCT, OWN, standard, to=to)
    assert created.gaps == []
    assert sbomfit.check(sbomfit.load(created.content), standard).conformant
    assert_valid(created)


def test_files_are_nested_and_hashed_and_take_their_modification_time(made):
    created = made(zipped(PRODUCT), OWN)
    app = listed(created)["app"]
    assert (app.path, app.version) == ("bin/app", "2026-01-02T03:04:06Z")
    assert hashlib.sha512(PRODUCT["bin/app"]).hexdigest() in [found.value for found in app.deployable_hashes]
    assert {("gateway", "web"), ("web", "core.py")} <= edges(created, "contains")
    assert "README" not in listed(created)
    assert "README" in listed(made(zipped(PRODUCT), OWN, all_files=True))


def test_edges_lead_to_what_is_delivered_or_else_identified(made):
    created = made(PRODUCT, OWN)
    assert edges(created) == {
        *(("app", name) for name in ("libf.so.1.0", "libc.so.6", "ld-linux-x86-64.so.2")),
        *((name, "Python") for name in ("run", "web", "base")),
        ("libf.so.1.0", "libc.so.6"),
        ("web", "base"),
    }
    assert (listed(created)["libc.so.6"].version, listed(created)["Python"].version) == ("2.34", "3.12")


def test_a_library_for_another_machine_does_not_satisfy_a_need(made):
    created = made({"app": elf(["libx.so"]), "arm/libx.so.2": elf(soname="libx.so", machine=183)})
    assert edges(created) == {("app", "libx.so")}
    assert "libx.so is needed but not delivered" in messages(created)


def test_files_without_an_owner_are_gaps_by_folder(made):
    created = made(PRODUCT)
    keys = ["creator", "license", "contents"]
    assert {gap.match: gap.keys for gap in created.gaps} == {"bin/*": keys[:2], "bin/app": keys[2:], "lib/*": keys}
    assert not listed(created)["app"].creators


def test_a_pattern_on_paths_leaves_the_files_of_packages_alone(made):
    more = '[[component]]\nmatch = "*.py"\nlicense = "Zlib"\n'
    found = listed(made(PRODUCT | {"tool.py": "x = 1"}, more))
    assert [found[name].distribution_licenses[0].text for name in ("tool.py", "core.py")] == ["Zlib", "MIT"]


def test_the_environment_identifies_what_is_not_delivered(made, tmp_path):
    root = write_all(tmp_path / "root", SYSTEM)
    files = PRODUCT | {"bin/start": "#!/bin/sh\n"}
    created = made(files, OWN, environment=root)
    assert created.conformant
    assert {("app", "libc6"), ("start", "dash")} <= edges(created)
    assert listed(created)["libc6"].purl.startswith("pkg:deb/debian/libc6@2.36-9")
    assert "libgcc" not in listed(created)
    assert ("libc6", "libgcc") in edges(made(files, OWN, environment=root, depth="complete"))
    with pytest.raises(sbomfit.SbomfitError, match="no dpkg, rpm or apk database"):
        made(files, environment=tmp_path / "product")


def test_a_lesser_depth_states_what_it_leaves_out(made):
    top = listed(made(PRODUCT, OWN, depth="top-level"))
    assert set(top) == {"gateway", "app", "run", "libf.so.1.0", "web", "base"}
    assert (top["web"].contents, top["app"].dependency_completeness) == ("incomplete", "incomplete")
    assert set(listed(made(PRODUCT, OWN, depth="transitive"))) - set(top) == {"libc.so.6", LOADER[7:], "Python"}
    assert "core.py" in listed(made(PRODUCT, OWN, depth=2))
    with pytest.raises(sbomfit.SbomfitError, match="unknown depth"):
        made(PRODUCT, depth="0")


def test_the_type_is_analyzed_unless_the_facts_say_otherwise(made, tmp_path):
    assert sbomfit.load(made(PRODUCT).content).types == ("analyzed",)
    (tmp_path / "build.toml").write_text('[sbom]\ntype = "build"')
    created = sbomfit.create(tmp_path / "product", facts=sbomfit.load_facts(tmp_path / "build.toml"))
    assert sbomfit.load(created.content).types == ("build",)
    assert "had the type" not in messages(created)


def test_installed_packages_own_their_files(made):
    site = {"site/web-1.0.dist-info/METADATA": metadata("web"), "site/web-1.0.dist-info/RECORD": "web/a.py,,\n"}
    modules = {"node_modules/left/package.json": '{"name": "left", "version": "1.0.0"}', "node_modules/left/i.js": "1"}
    apk = {"lib/apk/db/installed": "P:musl\nV:1.2.5-r0\nL:MIT\nF:lib\nR:ld-musl.so.1\n\n", "lib/ld-musl.so.1": elf()}
    script = {"var/lib/dpkg/info/dash.postinst": "#!/bin/sh\n"}
    created = made(SYSTEM | site | modules | apk | script | {"site/web/a.py": "a", "site/stray.py": "b"})
    owned = {("web", "a.py"), ("left", "i.js"), ("musl", "ld-musl.so.1"), ("dash", "sh"), ("dash", "dash.postinst")}
    assert owned | {("gateway", "stray.py")} <= edges(created, "contains")
    assert {("dash", "libc6"), ("sh", "libc.so.6"), ("dash.postinst", "sh")} <= edges(created)


@pytest.mark.parametrize("oci", [False, True], ids=["docker", "oci"])
@pytest.mark.parametrize("packed", [False, True], ids=["folder", "tar"])
def test_files_that_a_later_layer_hides_are_still_delivered(made, oci, packed):
    first = SYSTEM | {"opt/secret": elf(machine=3), "srv/old": elf(machine=4), "app": elf(machine=5)}
    files = image(first, {"opt/.wh.secret": "", "srv/.wh..wh..opq": "", "srv/new": elf(), "app": elf()}, oci=oci)
    entries = sbomfit.load(made(tarred(files, bytes) if packed else files).content).entries
    paths = {entry.path for entry in entries if entry.path}
    assert {path for path in paths if "!/" in path} == {"layer-1!/opt/secret", "layer-1!/srv/old", "layer-1!/app"}
    assert {"app", "srv/new", "bin/sh"} <= paths
    assert {entry.name for entry in entries if (entry.purl or "").startswith("pkg:deb")} == {"libc6", "libgcc", "dash"}


def test_a_package_that_a_later_layer_upgrades_is_there_in_both_versions(made):
    layers = [dpkg(tool=(version, "", {"bin/tool": elf(machine=int(version))})) for version in "12"]
    sbom = sbomfit.load(made(image(*layers)).content)
    owners = {edge.target.path: edge.source.version for edge in sbom.edges if edge.target.path}
    assert owners == {"layer-1!/bin/tool": "1", "bin/tool": "2"}


def test_a_missing_layer_is_reported_and_the_contents_are_unknown(made):
    files = image({"a": elf()}, {"b": elf()})
    created = made(dict(list(files.items())[1:]))
    assert "this layer is missing" in messages(created)
    assert listed(created)["gateway"].contents == "unknown"


def test_statically_linked_modules_are_listed_without_hash_and_filename(made):
    modules = b"dep\tgithub.com/a/b/v2\tv2.1.0\th1:x\ndep\texample.com/old\tv1.0.0\n=>\texample.com/new\tv1.1.0\t\n"
    go = b"\xff Go buildinf:\x08\x02" + bytes(16) + b"\x08go1.22.1" + bytes([len(modules)]) + modules
    crates = [
        {"name": "own", "version": "1.0.0", "root": True, "dependencies": [1]},
        {"name": "serde", "version": "1.0.1", "dependencies": [2]},
        {"name": "cc", "version": "1.0.2", "kind": "build"},
    ]
    rust = zlib.compress(json.dumps({"packages": crates}).encode())
    created = made({"go": elf(sections={".go.buildinfo": go}), "rust": elf(sections={".dep-v0": rust})})
    names = ("stdlib", "github.com/a/b/v2", "example.com/new")
    assert edges(created, "hasStaticLink") == {*(("go", name) for name in names), ("rust", "serde")}
    serde = listed(created)["serde"]
    assert (serde.purl, serde.filename, serde.hashes) == ("pkg:cargo/serde@1.0.1", None, ())
    assert not any({"file"} & set(gap.keys) for gap in created.gaps)


def test_an_embedded_sbom_is_evidence_of_what_is_built_in(made):
    target = {"type": "library", "name": "_fast", "version": "1", "purl": "pkg:cargo/fast@1#src/lib.rs"}
    embedded = {
        "bomFormat": "CycloneDX",
        "specVersion": "1.5",
        "metadata": {"component": {"type": "library", "name": "f", "purl": "pkg:cargo/fast@1", "components": [target]}},
        "components": [{"type": "library", "name": "regex", "version": "1.9", "purl": "pkg:cargo/regex@1.9"}],
    }
    files = {"METADATA": metadata("fast"), "sboms/a.json": json.dumps(embedded), "sboms/b.json": "{"}
    created = made({"fast-1.0-py3-none-any.whl": zipped({f"fast-1.0.dist-info/{n}": c for n, c in files.items()})})
    assert edges(created, "hasStaticLink") == {("fast", "regex")}
    assert re.search("the embedded .*b.json", messages(created))


def test_a_single_package_is_its_own_product(tmp_path):
    path = write_all(tmp_path, {"left.tgz": npm("left", dependencies={"pad": "^2.1.0"})}) / "left.tgz"
    found = listed(sbomfit.create(path))
    assert (found["left"].purl, found["pad"].version) == ("pkg:npm/left@1.0.0", "2.1.0")
    assert found["index.js"].distribution_licenses[0].text == "ISC"


def test_links_are_not_followed(made, tmp_path):
    write_all(tmp_path, {"outside/tool": elf(), "product/own": elf()})
    symlink(tmp_path / "product/out", tmp_path / "outside")
    symlink(tmp_path / "product/loop", ".")
    created = made({})
    assert set(listed(created)) == {"gateway", "own"}
    assert "out: not followed" in messages(created)


@not_on_windows("no folder on Windows holds a named pipe")
def test_a_named_pipe_is_reported(made, tmp_path):
    os.mkfifo(write_all(tmp_path / "product", {"own": elf()}) / "pipe")
    created = made({})
    assert set(listed(created)) == {"gateway", "own"}
    assert "pipe: skipped" in messages(created)


def test_damaged_files_are_listed_and_reported(made):
    created = made({"broken.zip": zipped({"a.py": "a"})[:-30], "cut": elf(["libc.so.6"])[:100]})
    assert set(listed(created)) == {"gateway", "broken.zip", "cut"}
    assert "broken.zip: it is damaged" in messages(created)
    assert "cut: the program's dependencies cannot" in messages(created)


def test_the_command_gives_the_same_bytes_again_and_does_not_list_its_output(tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    write_all(tmp_path / "product", PRODUCT)
    output, todo = tmp_path / "product/sbom.spdx.json", tmp_path / "todo.toml"
    arguments = ("create", tmp_path / "product", "--all-files", "-o", output)
    assert run(*arguments).exit_code == 0
    first = output.read_bytes()
    assert run(*arguments).exit_code == 0
    assert output.read_bytes() == first
    assert str(tmp_path).encode() not in first
    assert json.loads(first)["spdxVersion"] == "SPDX-2.3"
    result = run(*arguments, "-s", "bsi-2.1", "--todo", todo, "--format", "json")
    assert (result.exit_code, json.loads(result.stdout)["conformant"]) == (1, False)
    assert 'match = "bin/*"' in todo.read_text()


@pytest.mark.skipif(not shutil.which("readelf") or sys.platform != "linux", reason="needs binutils")
@pytest.mark.parametrize("path", [sys.executable, "/bin/sh", "/bin/ls", shutil.which("readelf")])
def test_needed_libraries_and_versions_agree_with_readelf(path):
    printed = subprocess.run(["readelf", "-dVW", path], capture_output=True, text=True, check=True).stdout
    with Path(path).open("rb") as stream:
        program = Elf(stream).program()
    assert list(program.libraries) == re.findall(r"NEEDED.*\[(.*)\]", printed)
    assert list(program.symbol_versions) == re.findall(r"  Name: (\S+)  Flags", printed)


def test_a_packages_files_take_its_licence_where_a_placeholder_would_do(made):
    core = listed(made(PRODUCT, OWN, "telco-1.1", to="spdx-2.3", all_files=True))["core.py"]
    assert [license.text for license in core.original_licenses] == ["MIT"]


def test_an_npm_package_uses_the_copy_that_is_nearest_above_it(tmp_path):
    def manifest(name, version, **needs):
        return json.dumps({"name": name, "version": version, "dependencies": needs})

    modules = {
        "node_modules/a/package.json": manifest("a", "1.0.0", c="^1.0.0"),
        "node_modules/b/package.json": manifest("b", "1.0.0", c="^1.0.0"),
        "node_modules/c/package.json": manifest("c", "1.1.0"),
        "node_modules/b/node_modules/c/package.json": manifest("c", "1.0.0"),
    }
    sbom = sbomfit.load(sbomfit.create(write_all(tmp_path, modules)).content)
    uses = {(edge.source.name, edge.target.version) for edge in sbom.edges if edge.target.name == "c"}
    assert {use for use in uses if use[0] in "ab"} == {("a", "1.1.0"), ("b", "1.0.0")}


def test_an_empty_folder_and_a_repeated_path_are_remarked_on(tmp_path):
    assert "has no executable file" in sbomfit.create(tmp_path).notices[0].message
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        for script in (b"#!/bin/sh\none", b"#!/bin/sh\ntwo"):
            (member := tarfile.TarInfo("run")).size = len(script)
            archive.addfile(member, io.BytesIO(script))
    assert "has this path twice" in sbomfit.create(tmp_path / "a.tar").notices[0].message
