"""`fix`, `create` and `verify` give no all-clear for files that they did not examine."""

import base64
import gzip
import hashlib
import json
import shutil

import pytest
from builders import dpkg, elf, metadata, tarred, wheel, write_all, zipped
from support import load, part, product, run, saved

import sbomfit
from sbomfit.standards import STANDARDS

FACTS = """
[sbom]
creator = "Acme <sbom@example.com>"
[product]
name = "app"
version = "1.0"
creator = "Acme <dev@example.com>"
license = "MIT"
kind = "logical"
[[component]]
match = "*"
creator = "Acme <dev@example.com>"
license = "MIT"
"""
SCRIPT = b"#!/bin/sh\necho original\n"
MODULES = {
    f"{folder}node_modules/{name}/{file}": content
    for folder, name in (("", "alder"), ("", "birch"), ("node_modules/birch/", "alder"))
    for file, content in (("package.json", json.dumps({"name": name, "version": "1.0.0"})), ("index.js", name))
}
CLOSED = {
    "7z": b"7z\xbc\xaf\x27\x1c" + bytes(99),
    "squashfs cut off": b"hsqs" + bytes(20),
    "lz4": b"\x04\x22\x4d\x18" + bytes(20),
    "gzip twice": gzip.compress(tarred({"run.sh": SCRIPT})),
    "tar cut off": tarred({"run.sh": SCRIPT * 999}, compress=bytes)[:5000],
    "GPT": bytes(512) + b"EFI PART" + bytes(99),
    "MBR": bytes(446) + b"\x80\0\0\0\x83".ljust(64, b"\0") + b"\x55\xaa",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "facts.toml").write_text(FACTS)
    return tmp_path


def generated(*names):
    listed = [{"type": "library", "name": n, "version": "1.0.0", "purl": f"pkg:npm/{n}@1.0.0"} for n in names]
    head = {
        "bomFormat": "CycloneDX",
        "specVersion": "1.6",
        "metadata": {"component": {"type": "application", "name": "app"}},
    }
    return load(head | {"components": listed})


def assert_needs_acceptance(line):
    outcome = run(*line.split(), "-s", "bsi-2.1", "--facts", "facts.toml", "-o", "out.json")
    assert outcome.exit_code == 1
    assert "not met: 1 archive or image could not be opened" in outcome.stdout.splitlines()[1]
    accepting = ("--set", "payload.bin.accept_unopened=true")
    assert run(*line.split(), "-s", "bsi-2.1", "--facts", "facts.toml", "-o", "out.json", *accepting).exit_code == 0


@pytest.mark.parametrize("line", ["create dist", "fix in.json --artifacts dist --add-missing"])
@pytest.mark.parametrize("kind", CLOSED)
def test_bsi_needs_the_contents_of_each_archive_unless_a_fact_accepts_it(folder, line, kind):
    write_all(folder / "dist", {"payload.bin": CLOSED[kind]})
    saved(folder, "in.json", generated())
    assert_needs_acceptance(line)


def test_other_standards_do_not_ask_for_contents(folder):
    write_all(folder / "dist", {"payload.bin": CLOSED["7z"]})
    assert {notice.severity for notice in sbomfit.create("dist", "ntia-2021").notices} == {"warning"}


@pytest.mark.parametrize(
    ("content", "code"),
    [(elf(), 1), (zipped({"run.sh": SCRIPT}), 1), (CLOSED["7z"], 1), (zipped({"manual.txt": "text"}), 0)],
    ids=["program", "archive of programs", "unopened", "documents"],
)
def test_fix_fails_if_a_shipped_executable_is_not_listed(folder, content, code):
    write_all(folder / "dist", {"extra": content})
    outcome = run(
        "fix", saved(folder, "in.json", product(part("app"))), "-s", "ntia-2021", "--artifacts", "dist", "--dry-run"
    )
    assert (outcome.exit_code, "1 shipped file is not in the SBOM" in outcome.stdout) == (code, bool(code))


def installed(manager):
    """Return a root filesystem whose package `tool` has recorded `usr/bin/tool` as `SCRIPT`."""
    if manager == "dpkg":
        sums = {"var/lib/dpkg/info/tool.md5sums": f"{hashlib.md5(SCRIPT).hexdigest()}  usr/bin/tool\n"}
        return dpkg(tool=("1.0", "", {"usr/bin/tool": SCRIPT})) | sums
    if manager == "apk":
        checksum = base64.b64encode(hashlib.sha1(SCRIPT).digest()).decode()
        return {"lib/apk/db/installed": f"P:tool\nV:1.0\nL:MIT\nF:usr/bin\nR:tool\nZ:Q1{checksum}\n"}
    checksum = base64.urlsafe_b64encode(hashlib.sha256(SCRIPT).digest()).decode().rstrip("=")
    info = "usr/lib/tool-1.0.dist-info"
    return {
        f"{info}/METADATA": metadata("tool", "1.0", "License: MIT"),
        f"{info}/RECORD": f"../bin/tool,sha256={checksum},9\n",
    }


@pytest.mark.parametrize("is_packed", [False, True], ids=["folder", "tar"])
@pytest.mark.parametrize("manager", ["dpkg", "apk", "pip"])
@pytest.mark.parametrize("content", [SCRIPT, b"#!/bin/sh\necho other\n"], ids=["same", "replaced"])
def test_a_replaced_file_does_not_get_its_packages_licence(folder, manager, content, is_packed):
    files = installed(manager) | {"usr/bin/tool": content}
    write_all(folder / "root", {"root.tar.gz": tarred(files)} if is_packed else files)
    created = sbomfit.create("root")
    (file,) = [c for c in created.sbom.components if c.name == "tool" and c.hashes]
    assert file.licenses == (("MIT",) if content == SCRIPT else ())
    assert any(notice.kind == "altered" for notice in created.notices) == (content != SCRIPT)


@pytest.mark.parametrize("standard", STANDARDS)
def test_what_was_written_from_a_delivery_verifies_against_it_and_no_other(folder, standard):
    write_all(folder / "dist", MODULES | {"a-1.0-py3-none-any.whl": wheel("a"), "bin/app": elf()})
    options = {"facts": "facts.toml"}
    fixed = sbomfit.fix(generated("alder", "birch"), standard, artifacts="dist", add_missing=True, **options)
    written = [fixed.sbom, sbomfit.create("dist", standard, **options).sbom]
    assert [sbomfit.verify_delivery(sbom, "dist").agrees for sbom in written] == [True, True]
    for name in (
        "node_modules/alder/added.js",
        "node_modules/birch/index.js",
        "node_modules/birch/node_modules/alder/index.js",
    ):
        shutil.copytree("dist", changed := folder / "changed" / name.replace("/", "-") / "dist")
        (changed / name).write_text("altered")
        assert [sbomfit.verify_delivery(sbom, changed).agrees for sbom in written] == [False, False], name


def hashed(algorithm, content):
    return {"alg": algorithm, "content": hashlib.new(algorithm.replace("-", ""), content).hexdigest()}


@pytest.mark.parametrize("kind", ["file", "logical", "merged", "identified"])
@pytest.mark.parametrize(("other", "agrees"), [(SCRIPT, True), (b"other", False)], ids=["same", "other"])
def test_every_hash_is_compared_whatever_the_kind(folder, kind, other, agrees):
    library = part("lib", hashes=[hashed("SHA-512", SCRIPT), hashed("SHA-1", other)])
    library["properties"].append({"name": "sbomfit:kind", "value": kind})
    write_all(folder / "dist", {"lib.so": SCRIPT})
    assert sbomfit.verify_delivery(product(part("app", hashes=[], properties=[]), library), "dist").agrees is agrees


def test_comparing_nothing_fails(folder):
    write_all(folder / "dist", {"readme.txt": "text"})
    comparison = sbomfit.verify_delivery(
        product(part("app", hashes=[], properties=[{"name": "sbomfit:kind", "value": "logical"}])), "dist"
    )
    assert comparison.is_void and not comparison.agrees


def with_script(*components):
    """A generator's SBOM. It lists the file `ok.sh` with its hash, and these components."""
    script = {"type": "file", "name": "ok.sh", "hashes": [hashed("SHA-256", SCRIPT)]}
    document = {"bomFormat": "CycloneDX", "specVersion": "1.6", "version": 1, "components": [script, *components]}
    document["metadata"] = {"component": {"type": "application", "name": "gateway", "version": "1.0"}}
    return sbomfit.load(json.dumps(document).encode())


def test_added_program_with_the_name_of_the_product_is_unlisted(folder):
    write_all(folder / "gateway", {"ok.sh": SCRIPT})
    sbom = sbomfit.create("gateway").sbom
    write_all(folder / "gateway", {"bin/gateway": elf()})
    assert sbomfit.verify_delivery(sbom, "gateway").unlisted == ["bin/gateway"]


@pytest.mark.parametrize(
    ("component", "filename", "content"),
    [
        ({"name": "zlib", "version": "1.3"}, "zlib", elf()),
        ({"name": "a", "purl": "pkg:pypi/a"}, "a-9-py3-none-any.whl", wheel("a", "9")),
    ],
    ids=["library", "package without version"],
)
def test_name_alone_does_not_list_a_delivered_file(folder, component, filename, content):
    write_all(folder / "dist", {"ok.sh": SCRIPT, filename: content})
    sbom = with_script({"type": "library", **component})
    assert sbomfit.verify_delivery(sbom, "dist").unlisted == [filename]


@pytest.mark.parametrize("delivered", ["gateway-1.0.tar.gz", "release/linux/amd64/gateway.tar.gz"])
def test_archive_of_a_fixed_product_may_be_renamed_or_moved(folder, delivered):
    archive = tarred({"ok.sh": SCRIPT, "bin/meter": elf()})
    write_all(folder, {"gateway.tar.gz": archive, "facts.toml": '[product]\nfile = "gateway.tar.gz"'})
    write_all(folder / "dist", {delivered: archive})
    fixed = sbomfit.fix(with_script(), "bsi-2.1", facts="facts.toml")
    assert sbomfit.verify_delivery(fixed.sbom, "dist").agrees


def test_files_of_several_artifacts_may_have_the_same_path(folder):
    write_all(folder / "dist", {"ok.sh": SCRIPT, "bin/ok.sh": SCRIPT + b"echo other\n"})
    fixed = sbomfit.fix(with_script(), "bsi-2.1", artifacts=["dist/ok.sh", "dist/bin"], add_missing=True)
    assert sbomfit.verify_delivery(fixed.sbom, "dist").agrees
    assert not sbomfit.fix(fixed.sbom, "bsi-2.1", artifacts="dist", add_missing=True).changed
    write_all(folder / "dist", {"bin/ok.sh": SCRIPT + b"echo altered\n"})
    assert not sbomfit.verify_delivery(fixed.sbom, "dist").agrees


def test_moved_file_is_noticed_in_a_merged_sbom_without_purposes(folder):
    write_all(folder / "dist", {"bin/ok.sh": SCRIPT})
    (folder / "created.json").write_bytes(sbomfit.create("dist").content)
    run("merge", "created.json", "--name", "suite", "--version", "1", "-o", "merged.json")
    sbom = sbomfit.convert("merged.json", to="spdx-2.2").sbom
    assert sbomfit.verify_delivery(sbom, "dist").agrees
    (folder / "dist/bin").rename(folder / "dist/other")
    assert sbomfit.verify_delivery(sbom, "dist").missing == ["bin/ok.sh"]
