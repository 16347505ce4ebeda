"""SPDX's verification code, which the Telco guide takes for a package that has no one file to hash."""

import hashlib
import io
import json
import tarfile

import pytest
from builders import dpkg, image, java_class, metadata, tarred, write_all, zipped
from oracles import assert_valid
from support import findings, load

import sbomfit

FACTS = """
[sbom]
creator = "Acme <sbom@example.com>"
[product]
name = "gateway"
version = "1.0"
creator = "Acme <dev@example.com>"
license = "MIT"
kind = "logical"
"""
ALDER = {
    "usr/bin/alder": b"#!/bin/sh\necho alder\n",
    "usr/share/alder/words.txt": b"only data\n",
    "usr/share/alder/same.txt": b"only data\n",
    "usr/share/alder/Main.class": java_class(),
    "etc/alder.conf": b"",
}
ROOT = dpkg(alder=("1.4", "", ALDER))
LIST = "var/lib/dpkg/info/alder.list"


def code_of(*contents):
    """The algorithm of SPDX 2.3, section 7.9."""
    encoded = [content.encode() if isinstance(content, str) else content for content in contents]
    sha1s = sorted(hashlib.sha1(content).hexdigest() for content in encoded)
    return hashlib.sha1("".join(sha1s).encode()).hexdigest()


def codes(result, name="alder"):
    return {entry.version: entry.verification_code for entry in result.sbom.entries if entry.name == name}


def tar_with_links(files, kind, links):
    buffer = io.BytesIO(tarred(files, bytes))
    with tarfile.open(fileobj=buffer, mode="a") as archive:
        for name, target in links.items():
            link = tarfile.TarInfo(name)
            link.type = kind
            link.linkname = target
            archive.addfile(link)
    return buffer.getvalue()


@pytest.fixture
def create(tmp_path):
    def create(files, standard="telco-1.2", **options):
        write_all(tmp_path / "dist", files)
        (tmp_path / "facts.toml").write_text(FACTS)
        return sbomfit.create(tmp_path / "dist", standard, facts=tmp_path / "facts.toml", **options)

    return create


@pytest.mark.parametrize(
    "files",
    [ROOT, {"root.tar.gz": tarred(ROOT)}, {"root.zip": zipped(ROOT)}, image(ROOT), {"i.tar": tarred(image(ROOT))}],
    ids=["folder", "tar", "zip", "image folder", "image"],
)
def test_the_code_covers_code_and_data(create, files):
    result = create(files)
    assert codes(result) == {"1.4": code_of(*ALDER.values())}
    assert codes(result, "debian") == {None: code_of(*ROOT.values())}
    assert codes(result, "gateway") == {"1.0": code_of(*files.values())}
    assert findings(result.sbom, "telco-1.2").isdisjoint({("component-hash", "alder"), ("component-hash", "gateway")})


@pytest.mark.parametrize(
    ("to", "encoding"), [("spdx-2.2", "json"), ("spdx-2.3", "tag-value"), ("spdx-3.0.1", "json")], ids=str
)
def test_each_spdx_form_has_the_code(create, to, encoding):
    result = create(ROOT, to=to, encoding=encoding)
    assert codes(result) == {"1.4": code_of(*ALDER.values())}
    assert result.sbom.valid


def test_other_standards_get_no_code(create):
    assert codes(create(ROOT, "ntia-2021", to="spdx-2.3")) == {"1.4": None}


@pytest.mark.parametrize("other", ["framing-3-recommended", "cisa-2026"])
def test_the_code_does_not_fail_another_standard(create, other):
    alone = create(ROOT, other, to="spdx-2.3", declare_unknowns=True)
    together = create(ROOT, ["telco-1.2", other], declare_unknowns=True)
    assert findings(together.sbom, other) == findings(alone.sbom, other)


def test_a_listed_file_that_is_not_delivered_is_left_out(create):
    assert codes(create(ROOT | {LIST: ROOT[LIST] + "/usr/share/man/alder.1\n"})) == {"1.4": code_of(*ALDER.values())}


@pytest.mark.parametrize(
    ("kind", "more"), [(tarfile.LNKTYPE, [b"only data\n"]), (tarfile.SYMTYPE, [])], ids=["hard", "symbolic"]
)
def test_only_a_hard_link_is_a_file(create, kind, more):
    root = ROOT | {LIST: ROOT[LIST] + "/linked.txt\n"}
    archive = tar_with_links(root, kind, {"linked.txt": "usr/share/alder/words.txt"})
    assert codes(create({"root.tar": archive})) == {"1.4": code_of(*ALDER.values(), *more)}


def test_a_file_behind_a_linked_folder_counts_once(create):
    root = ROOT | {LIST: ROOT[LIST] + "/bin/sh\n/opt/a.txt\n", "usr/bin/sh": b"shell", "srv/a.txt": b"a"}
    archive = tar_with_links(root, tarfile.SYMTYPE, {"bin": "usr/bin", "opt": "/srv"})
    assert codes(create({"root.tar": archive})) == {"1.4": code_of(*ALDER.values(), b"shell", b"a")}


def test_bin_and_usr_bin_may_have_files_of_two_packages(create):
    root = dpkg(alder=("1.4", "", {"bin/which": b"#!/bin/sh\n"}), birch=("2", "", {"usr/bin/which": b"#!/bin/ash\n"}))
    assert codes(create(root)) == {"1.4": code_of(b"#!/bin/sh\n")}


def test_a_file_that_two_packages_list_counts_for_both(create):
    result = create(dpkg(alder=("1.4", "", ALDER), birch=("2", "", {"usr/share/alder/words.txt": b"only data\n"})))
    assert codes(result) == {"1.4": code_of(*ALDER.values())}
    assert codes(result, "birch") == {"2": code_of(b"only data\n")}


def test_later_layers_replace_and_delete_data_files(create):
    upper = {"etc/alder.conf": b"changed\n", "usr/share/.wh.alder": b""}
    assert codes(create(image(ROOT, upper))) == {"1.4": code_of(ALDER["usr/bin/alder"], b"changed\n")}


def test_a_package_that_a_later_layer_upgrades_keeps_the_code_of_its_own_files(create):
    newer = ALDER | {"usr/bin/alder": b"#!/bin/sh\necho newer\n"}
    result = create(image(ROOT, dpkg(alder=("1.5", "", newer))))
    assert codes(result) == {"1.4": code_of(*ALDER.values()), "1.5": code_of(*newer.values())}


def test_a_package_in_the_folder_of_another_is_not_part_of_its_code(create):
    def package(folder, name):
        manifest = json.dumps({"name": name, "version": "1.0.0"})
        return {f"{folder}/package.json": manifest, f"{folder}/index.js": f"// {name}\n", f"{folder}/a/b.md": name}

    outer = package("node_modules/alder", "alder")
    inner = package("node_modules/alder/node_modules/birch", "birch")
    result = create(outer | inner | package("node_modules/alder-cli", "alder-cli"))
    assert codes(result) == {"1.0.0": code_of(*outer.values())}
    assert codes(result, "birch") == {"1.0.0": code_of(*inner.values())}


def test_a_copied_package_has_its_own_code_and_is_part_of_the_outer_one(create):
    copy = {"alder/_vendor/birch/__init__.py": "b = 1\n", "alder/_vendor/birch/table.txt": "data\n"}
    files = copy | {"alder/__init__.py": "a = 1\n", "alder/_vendor/vendor.txt": "birch==2.0\n"}
    files["alder-1.0.dist-info/METADATA"] = metadata("alder")
    files["alder-1.0.dist-info/RECORD"] = "".join(f"{path},,\n" for path in files)
    result = create(files)
    assert codes(result) == {"1.0": code_of(*files.values())}
    assert codes(result, "birch") == {"2.0": code_of(*copy.values())}


@pytest.mark.parametrize(
    "files",
    [
        {"root.tar": tarred(ROOT | {"z.txt": b"z" * 50_000}, bytes)[:-30_000]},
        {"root.jar": zipped(ROOT)},
        {path: content for path, content in ROOT.items() if path != LIST},
        {path: content for path, content in ROOT.items() if path not in ALDER},
    ],
    ids=["archive cut off", "class not read", "no list of files", "no files"],
)
def test_there_is_no_code_unless_all_files_were_read(create, files):
    assert codes(create(files))["1.4"] is None


def test_fix_adds_the_code_once(create, tmp_path):
    fixed = sbomfit.fix(create(ROOT, "ntia-2021").sbom, "telco-1.2", artifacts=tmp_path / "dist")
    assert codes(fixed) == {"1.4": code_of(*ALDER.values())}
    assert_valid(fixed)
    assert not sbomfit.fix(fixed.sbom, "telco-1.2", artifacts=tmp_path / "dist").changed


def test_fix_keeps_the_code_that_the_input_states(create, tmp_path):
    other = code_of(b"other files")
    tree = json.loads(create(ROOT).content.decode().replace(code_of(*ALDER.values()), other))
    assert codes(sbomfit.fix(load(tree), "telco-1.2", artifacts=tmp_path / "dist")) == {"1.4": other}
