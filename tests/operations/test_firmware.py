"""From a build system's output and its image to an SBOM of what is shipped."""

import hashlib
import json

import pytest
import zstandard
from builders import ELF, tarred, write_all
from oracles import assert_valid
from support import SHARED, each_shared_file, entry, license_of, load, needs_shared, part, product, run, saved

import sbomfit

TOOL = b"#!/bin/sh\necho blink\n"


def yocto_archive():
    def document(name, others=(), relationships=(), **sections):
        checksum = {"algorithm": "SHA1", "checksumValue": "0" * 40}
        keys = ("spdxElementId", "relationshipType", "relatedSpdxElement")
        return sections | {
            "SPDXID": "SPDXRef-DOCUMENT",
            "spdxVersion": "SPDX-2.2",
            "dataLicense": "CC0-1.0",
            "name": name,
            "documentNamespace": f"https://example.com/{name}",
            "creationInfo": {
                "created": "2026-01-02T03:04:05Z",
                "creators": ["Tool: OpenEmbedded Core create-spdx.bbclass"],
            },
            "externalDocumentRefs": [
                {
                    "externalDocumentId": f"DocumentRef-{n}",
                    "spdxDocument": f"https://example.com/{n}",
                    "checksum": checksum,
                }
                for n in others
            ],
            "relationships": [dict(zip(keys, line.split(), strict=True)) for line in relationships],
        }

    def package(kind, name, **fields):
        unknown = dict.fromkeys(
            ("copyrightText", "downloadLocation", "licenseConcluded", "licenseDeclared"), "NOASSERTION"
        )
        known = {"SPDXID": f"SPDXRef-{kind}-{name}", "name": name, "versionInfo": "1.4"}
        return unknown | known | {"supplier": "Organization: OpenEmbedded ()"} | fields

    sums = [{"algorithm": name, "checksumValue": hashlib.new(name, TOOL).hexdigest()} for name in ("SHA1", "SHA256")]
    file = {
        "SPDXID": "SPDXRef-File-1",
        "fileName": "usr/bin/blink",
        "checksums": sums,
        "licenseConcluded": "NOASSERTION",
    }
    documents = [
        document(
            "image",
            ["blink"],
            ["SPDXRef-Image-image CONTAINS DocumentRef-blink:SPDXRef-Package-blink"],
            packages=[package("Image", "image")],
        ),
        document(
            "blink",
            ["recipe-blink"],
            [
                "SPDXRef-Package-blink CONTAINS SPDXRef-File-1",
                "SPDXRef-Package-blink GENERATED_FROM DocumentRef-recipe-blink:SPDXRef-Recipe-blink",
            ],
            packages=[package("Package", "blink", licenseDeclared="MIT AND DocumentRef-recipe-blink:LicenseRef-PD")],
            files=[file | {"copyrightText": "NOASSERTION", "licenseInfoInFiles": ["NOASSERTION"]}],
        ),
        document(
            "recipe-blink",
            relationships=[
                f"SPDXRef-{used} BUILD_DEPENDENCY_OF SPDXRef-Recipe-blink"
                for used in ("Download-src", "Recipe-cc-native")
            ],
            packages=[
                package("Recipe", "blink", homepage="https://example.com/blink"),
                package("Recipe", "cc-native"),
                package("Download", "src", downloadLocation="https://example.com/blink.tar.gz", checksums=sums[1:]),
            ],
            hasExtractedLicensingInfos=[{"licenseId": "LicenseRef-PD", "extractedText": "Use it."}],
        ),
    ]
    files = {f"{found['name']}.spdx.json": json.dumps(found) for found in documents}
    index = json.dumps({"documents": [{"filename": name} for name in files]})
    return b"\x50\x2a\x4d\x18" + bytes(4) + tarred(files | {"index.json": index}, zstandard.compress)  # as by pzstd


def test_yoctos_archive_is_one_sbom_whose_build_inputs_describe_its_packages():
    source = sbomfit.load(yocto_archive())
    assert (source.valid, source.broken_references, source.primaries[0].name) == (True, [], "image")
    untrimmed = sbomfit.fix(source, "bsi-2.1")
    assert not {"cc-native", "src"} & {edge.target.name for edge in untrimmed.sbom.edges if edge.source.name == "image"}
    fixed = sbomfit.fix(source, "bsi-2.1", shipped_only=True)
    assert {repair.component.name for repair in fixed.repairs if repair.field == "removed component"} == {
        "blink",
        "cc-native",
        "src",
    }
    blink = entry(fixed, "blink")
    assert (blink.creators[0].urls, blink.link("source-distribution").url) == (
        ("https://example.com/blink",),
        "https://example.com/blink.tar.gz",
    )
    assert blink.distribution_licenses[0].text == "MIT AND LicenseRef-blink-PD"
    assert_valid(fixed)


@pytest.mark.parametrize("content", [TOOL, TOOL + b"changed"], ids=["same file", "changed file"])
def test_packages_are_found_in_an_image_by_their_listed_files(tmp_path, content):
    image = write_all(tmp_path, {"root.tar": tarred({"usr/bin/blink": content, "bin/stray": ELF}, bytes)}) / "root.tar"
    fixed = sbomfit.fix(sbomfit.load(yocto_archive()), "bsi-2.1", artifacts=image, shipped_only=True, add_missing=True)
    assert entry(fixed, "blink").declared_kind == "logical" and entry(fixed, "stray").hashes
    conflicts = [notice.message for notice in fixed.notices if notice.kind == "hash-conflict"]
    if content == TOOL:
        (file,) = (found for found in fixed.sbom.entries if found.filename == "blink")
        assert (conflicts, file.executable, file.distribution_licenses) == (
            [],
            "executable",
            entry(fixed, "blink").distribution_licenses,
        )
        assert run("verify", saved(tmp_path, "s.json", fixed), "--artifacts", image).exit_code == 0
    else:
        assert "usr/bin/blink does not have the SHA" in conflicts[0]


@pytest.mark.parametrize("path", each_shared_file("embedded/yocto-core-image-*"))
def test_a_real_yocto_sbom_keeps_each_installed_package(path):
    source = sbomfit.load(path)
    installed = {
        e.name for e in source.entries if e.purpose == "install" or (e.ref or "").startswith("SPDXRef-Package-")
    }
    fixed = sbomfit.fix(source, "bsi-2.1", shipped_only=True, split_vex=True)
    kept = {found.name for found in fixed.sbom.entries if found.purpose != "file"}
    assert kept == installed | {"core-image-minimal"} and fixed.sbom.broken_references == []
    assert "no-vulnerabilities" not in str(fixed.gaps)


@pytest.mark.parametrize("to", ["cyclonedx-1.6", "spdx-2.3", "spdx-3.0.1"])
def test_shipped_only_removes_what_is_marked_and_nothing_else(to):
    source = product(part("app"), part("lib"), part("linter", scope="excluded"), part("react-native"))
    (tree := source.tree)["components"].append(part("boot-loader"))
    if to != "cyclonedx-1.6":
        tree = sbomfit.convert(
            product(part("app"), *map(part, ("lib", "linter", "react-native", "boot-loader"))), "spdx-2.3"
        ).sbom.tree
        for edge in (edge for edge in tree["relationships"] if edge["relatedSpdxElement"].endswith("linter")):
            edge |= {"spdxElementId": edge["relatedSpdxElement"], "relatedSpdxElement": edge["spdxElementId"]}
            edge["relationshipType"] = "DEV_DEPENDENCY_OF"
    fixed = sbomfit.fix(sbomfit.convert(load(tree), to).sbom, "ntia-2021", shipped_only=True)
    assert {found.name for found in fixed.sbom.entries} == {"app", "lib", "react-native", "boot-loader"}
    assert fixed.sbom.broken_references == []
    assert not sbomfit.fix(fixed.sbom, "ntia-2021", shipped_only=True).changed


def test_vex_moves_vulnerabilities_to_a_file_that_points_to_the_output(tmp_path):
    source = product(part("app"), part("lib"), vulnerabilities=[{"id": "CVE-2026-1", "affects": [{"ref": "lib"}]}])
    out, vex = tmp_path / "out.json", tmp_path / "vex.json"
    assert run("fix", saved(tmp_path, "s.json", source), "-s", "bsi-2.1", "-o", out, "--vex", vex).exit_code == 0
    assert json.loads(vex.read_text())["vulnerabilities"][0]["affects"][0]["ref"].endswith("/2#lib")


def test_buildroots_output_describes_an_image_without_a_database(tmp_path):
    rows = [
        '"PACKAGE","VERSION","LICENSE","SOURCE ARCHIVE","SOURCE SITE"',
        '"blink","1.4","GPL-2.0+ (programs), MIT","b.tgz","https://example.com"',
    ]
    files = {"output/legal-info/manifest.csv": "\n".join([*rows, '"odd","2","Own terms","",""'])}
    files["output/build/packages-file-list.txt"] = "blink,./usr/bin/blink\nodd,./bin/odd\nabsent,./bin/absent\n"
    write_all(tmp_path, files | {"root.tar": tarred({"usr/bin/blink": TOOL, "bin/odd": ELF}, bytes)})
    created = sbomfit.create(tmp_path / "root.tar", "bsi-2.1", evidence=tmp_path / "output")
    packages = {found.name: found.version for found in created.sbom.entries if found.declared_kind == "logical"}
    assert packages == {"blink": "1.4", "odd": "2"} and license_of(created, "blink") == (
        "GPL-2.0-or-later AND MIT",
        True,
    )
    assert "Own terms" in next(gap for gap in created.gaps if gap.match == "odd@2").suggestions[0]
    assert run("verify", saved(tmp_path, "s.json", created), "--artifacts", tmp_path / "root.tar").exit_code == 0


def test_yoctos_manifest_knows_the_kernel_by_its_filename(tmp_path):
    manifest = "RECIPE NAME: linux\nVERSION: 6.1\nLICENSE: GPL-2.0-only & (MIT | ISC)\nFILES: zImage-6.1.bin m.tgz\n"
    write_all(tmp_path, {"build/image_license.manifest": manifest, "dist/zImage-6.1.bin": b"\0kernel"})
    created = sbomfit.create(tmp_path / "dist", evidence=tmp_path / "build")
    assert license_of(created, "zImage-6.1.bin") == ("GPL-2.0-only AND (MIT OR ISC)", True)


def west_document(name, packages, relationships=(), files=(), others=()):
    def relation(source, kind, target):
        return {"spdxElementId": source, "relationshipType": kind, "relatedSpdxElement": target}

    checksum = {"algorithm": "SHA1", "checksumValue": "12" * 20}
    return {
        "spdxVersion": "SPDX-2.3",
        "dataLicense": "CC0-1.0",
        "SPDXID": "SPDXRef-DOCUMENT",
        "name": name,
        "documentNamespace": f"https://example.com/{name}",
        "creationInfo": {"creators": ["Tool: Zephyr SPDX builder"], "created": "2026-01-02T03:04:05Z"},
        "externalDocumentRefs": [
            {"externalDocumentId": f"DocumentRef-{o}", "spdxDocument": f"https://example.com/{o}", "checksum": checksum}
            for o in others
        ],
        "packages": [
            {"SPDXID": f"SPDXRef-{p.replace('_', '-')}", "name": p, "downloadLocation": "NONE"} for p in packages
        ],
        "files": [{"SPDXID": f"SPDXRef-{file}", "fileName": file, "checksums": [checksum]} for file in files],
        "relationships": [relation(*(f"SPDXRef-{w}" if w.islower() else w for w in r.split())) for r in relationships],
    }


def test_zephyrs_folder_is_one_sbom_of_what_was_built(tmp_path):
    edges = ["zephyr-final CONTAINS elf", "kernel CONTAINS lib", "zephyr-final HAS_PREREQUISITE kernel"]
    edges += ["zephyr-final HAS_PREREQUISITE flash", "lib GENERATED_FROM DocumentRef-zephyr:SPDXRef-lib"]
    documents = {
        "build": west_document("build", ["zephyr_final", "kernel", "flash"], edges, ["elf", "lib"], ["zephyr"]),
        "zephyr": west_document("zephyr", ["lvgl-sources", "tls-sources"], ["lvgl-sources CONTAINS lib"], ["lib"]),
        "modules-deps": west_document("modules-deps", ["lvgl-deps", "tls-deps"]),
    }
    for name, tree in documents.items():
        saved(tmp_path, f"{name}.spdx.json", tree)
    sbom = sbomfit.load(tmp_path)
    assert (sbom.valid, sbom.broken_references, sbom.primaries[0].name) == (True, [], "zephyr_final")
    trimmed = sbomfit.fix(sbom, "ntia-2021", shipped_only=True).sbom
    assert {found.name for found in trimmed.entries} == {"zephyr_final", "kernel", "lvgl-deps", "elf", "lib"}
    assert len(json.loads(run("check", tmp_path, "--format", "json").stdout)["documents"]) == 1
    saved(tmp_path, "other.json", documents["zephyr"])
    assert len(json.loads(run("check", tmp_path, "--format", "json").stdout)["documents"]) == 4


@needs_shared
@pytest.mark.parametrize("folder", ["embedded/zephyr", "corpus/linked-zephyr"])
def test_real_zephyr_sets_lose_no_entry_and_have_no_dangling_id(folder):
    sbom = sbomfit.load(SHARED / folder)
    parts = [sbomfit.load(path) for path in (SHARED / folder).iterdir()]
    assert {e.name for part in parts for e in part.entries if e.node and e.name} <= {e.name for e in sbom.entries}
    assert (sbom.valid, sbom.broken_references) == (True, [])
    assert sbomfit.fix(sbom, "bsi-2.1", shipped_only=True).sbom.valid


def test_no_output_replaces_a_document_of_zephyrs_folder(tmp_path):
    saved(tmp_path, "zephyr.spdx.json", west_document("zephyr", ["lvgl-sources"]))
    build = saved(tmp_path, "build.spdx.json", west_document("build", ["zephyr_final"]))
    outcome = run("convert", tmp_path, "--to", "spdx-2.3", "-o", build)
    assert outcome.exit_code == 2
    assert "would overwrite" in outcome.stderr
