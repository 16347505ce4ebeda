"""`create` is `fix --add-missing` on an SBOM that has only the product."""

import json
import os

import pytest
from builders import elf, image, metadata, npm, tarred, wheel, write_all, zipped
from support import entry, listing, load, run, saved

import sbomfit
from sbomfit.ecosystems.npm import Npm
from sbomfit.facts import Facts, with_settings

SCRIPT = "#!/bin/sh\necho hello\n"
CLASS = b"\xca\xfe\xba\xbe\0\0\0\x3d"
UNKNOWN_TERMS = "Use is allowed on Tuesdays only. Example Ltd keeps all other rights."
PRODUCT_FACTS = [
    "sbom.creator=Acme <sbom@example.com>",
    "product.name=gateway",
    "product.version=1.0",
    "product.creator=Acme <dev@example.com>",
    "product.license=MIT",
]


def installed(folder, name, version="1.0.0", **fields):
    manifest = {"name": name, "version": version, **fields}
    return {f"{folder}/package.json": json.dumps(manifest), f"{folder}/index.js": f"exports.name = '{name}';"}


DELIVERIES = {
    "programs": {"bin/meter": elf(), "bin/copy": elf(), "bin/run.sh": SCRIPT, "lib/tool.py": "pass", "README": "Hi"},
    "wheels": {"a-1.0-py3-none-any.whl": wheel("a", "1.0", "Requires-Dist: absent>=2"), "b.tgz": npm("@scope/b")},
    "node_modules": {
        "package.json": json.dumps({"name": "gateway", "version": "1.0", "dependencies": {"@scope/a": "^1"}}),
        "server.js": "require('@scope/a');",
        **installed("node_modules/@scope/a", "@scope/a", dependencies={"b": "^1"}),
        **installed("node_modules/b", "b", "2.0.0"),
        **installed("node_modules/@scope/a/node_modules/b", "b"),
    },
    "nested archives": {"all.tar.gz": tarred({"run.sh": SCRIPT, "inner.zip": zipped({"a.whl": wheel("a")})})},
    "shaded jar": {
        "tool-2.0-all.jar": zipped(
            {
                "META-INF/MANIFEST.MF": "Main-Class: com.acme.Main\n",
                "META-INF/maven/org.larch/csv/pom.properties": "version=1.2\n",
                "com/acme/Main.class": CLASS,
                "org/larch/csv/Reader.class": CLASS,
                "net/unknown/A.class": CLASS,
            }
        )
    },
    "unopened": {"payload.7z": b"7z\xbc\xaf\x27\x1c" + bytes(40)},
}


def facts(*settings):
    return with_settings(Facts(), [*PRODUCT_FACTS, *settings])


def only_the_product():
    product = {"type": "application", "bom-ref": "product", "name": "gateway", "version": "1.0"}
    return load({"bomFormat": "CycloneDX", "specVersion": "1.7", "version": 1, "metadata": {"component": product}})


def components(result):
    fields = ("name", "version", "purl", "path", "hashes", "creators", "distribution_licenses", "contents")
    parts = [part for part in result.sbom.entries if part not in result.sbom.primaries]
    return sorted(repr([getattr(part, field) for field in fields]) for part in parts)


def edges(result):
    return sorted((edge.source.name, edge.relation, edge.target.name) for edge in result.sbom.edges)


def questions(result):
    return sorted((gap.match, gap.keys, gap.covers) for gap in result.gaps)


@pytest.mark.parametrize("files", DELIVERIES.values(), ids=DELIVERIES)
def test_create_and_fix_give_the_same_components_edges_and_questions(tmp_path, files):
    folder = write_all(tmp_path / "dist", files)

    created = sbomfit.create(folder, "bsi-2.1", facts=facts())
    fixed = sbomfit.fix(only_the_product(), "bsi-2.1", artifacts=folder, add_missing=True, facts=facts())

    assert components(fixed) == components(created) != []
    assert edges(fixed) == edges(created)
    assert questions(fixed) == questions(created)
    assert sbomfit.verify_delivery(fixed.sbom, folder).agrees


def test_fix_keeps_the_scope_of_a_package_that_it_adds(tmp_path):
    folder = write_all(tmp_path, {"a-1.0-py3-none-any.whl": wheel("a"), "b.tgz": npm("@scope/b")})
    fixed = sbomfit.fix(listing("pkg:pypi/a@1.0"), "bsi-2.1", artifacts=folder, add_missing=True)
    assert entry(fixed, "@scope/b").purl == "pkg:npm/%40scope/b@1.0.0"


def test_the_answers_to_fix_still_apply_after_a_rebuild(tmp_path):
    folder = write_all(tmp_path, {"a-1.0-py3-none-any.whl": wheel("a"), "bin/meter": elf(), "bin/tool": elf() + b"2"})
    options = {"artifacts": folder, "add_missing": True}
    first = sbomfit.fix(listing("pkg:pypi/a@1.0"), "bsi-2.1", facts=facts(), **options)
    assert "bin/*" in [gap.match for gap in first.gaps]

    os.utime(folder / "bin/meter", (1, 1))
    answers = facts("bin/*.creator=Acme <dev@example.com>", "bin/*.license=MIT", "bin/*.contents=complete")
    second = sbomfit.fix(listing("pkg:pypi/a@1.0"), "bsi-2.1", facts=answers, **options)
    assert "bin/*" not in [gap.match for gap in second.gaps]


def test_an_answer_by_name_and_time_from_an_earlier_to_do_file_still_matches(tmp_path):
    folder = write_all(tmp_path, {"a-1.0-py3-none-any.whl": wheel("a"), "bin/meter": elf()})
    os.utime(folder / "bin/meter", (0, 0))
    answers = facts("meter@1970-01-01T00:00:00Z.license=Zlib")
    fixed = sbomfit.fix(listing("pkg:pypi/a@1.0"), "bsi-2.1", artifacts=folder, add_missing=True, facts=answers)
    (program,) = [part for part in fixed.sbom.entries if part.path == "bin/meter"]
    assert [license.text for license in program.distribution_licenses] == ["Zlib"]


def test_what_fix_wrote_verifies_when_the_files_are_delivered_in_another_layout(tmp_path):
    files = {"x/a-1.0-py3-none-any.whl": wheel("a"), "y/z/b-1.0-py3-none-any.whl": wheel("b")}
    build = write_all(tmp_path / "build", files)
    delivery = write_all(tmp_path / "delivery", {path.rpartition("/")[2]: content for path, content in files.items()})
    fixed = sbomfit.fix(listing("pkg:pypi/a@1.0"), "bsi-2.1", artifacts=build, add_missing=True)
    assert sbomfit.verify_delivery(fixed.sbom, delivery).agrees


def test_a_file_with_unknown_terms_is_asked_about_at_once_and_the_answer_reaches_only_it(tmp_path):
    files = {
        "lib-1.0.dist-info/METADATA": metadata("lib"),
        "lib/core.py": "a = 1",
        "lib/third_party/z/z.py": "b = 2",
        "lib/third_party/z/LICENSE": UNKNOWN_TERMS,
    }
    folder = write_all(tmp_path, {"lib.whl": zipped(files)})
    first = sbomfit.create(folder, "bsi-2.1", facts=facts())
    asked = [gap.match for gap in first.gaps if "license" in gap.keys]
    assert asked == ["pkg:pypi/lib", "lib.whl!/lib/third_party/z/*"]

    second = sbomfit.create(folder, "bsi-2.1", facts=facts(f"{asked[0]}.license=MIT", f"{asked[1]}.license=Zlib"))
    assert entry(second, "core.py").distribution_licenses[0].text == "MIT"
    assert entry(second, "z.py").distribution_licenses[0].text == "Zlib"


@pytest.mark.parametrize(("inference", "creators"), [(True, ["Python"]), (False, [])], ids=["inferred", "stated only"])
def test_the_creator_of_a_runtime_is_inferred(tmp_path, inference, creators):
    folder = write_all(tmp_path, {"run": "#!/usr/bin/python3\nprint(1)\n"})
    created = sbomfit.create(folder, "bsi-2.1", inference=inference)
    assert [party.name for party in entry(created, "Python").creators] == creators


def test_fix_identifies_what_is_not_shipped_from_the_environment(tmp_path):
    folder = write_all(tmp_path / "dist", {"a-1.0-py3-none-any.whl": wheel("a", "1.0", "Requires-Dist: b")})
    root = write_all(tmp_path / "root", {"lib/python3.11/site-packages/b-2.5.dist-info/METADATA": metadata("b", "2.5")})
    source = saved(tmp_path, "in.json", listing("pkg:pypi/a@1.0"))
    output = tmp_path / "out.json"

    run("fix", source, "-s", "bsi-2.1", "--artifacts", folder, "--environment", root, "-o", output)

    (needed,) = [part for part in sbomfit.load(output).entries if part.name == "b"]
    assert (needed.purl, needed.declared_kind) == ("pkg:pypi/b@2.5", "identified")


def test_a_layer_rereads_only_the_records_that_it_changes(tmp_path, monkeypatch):
    read_installed = Npm.read_installed
    records = []

    def counting(self, record, manifests):
        records.append(record)
        return read_installed(self, record, manifests)

    monkeypatch.setattr(Npm, "read_installed", counting)
    layers = [installed("node_modules/a", "a"), {"etc/step.conf": "on"}, installed("node_modules/b", "b")]
    folder = write_all(tmp_path, {"image.tar": tarred(image(*layers))})

    created = sbomfit.create(folder / "image.tar")

    assert records == ["node_modules/a", "node_modules/b"]
    assert {"a", "b"} <= {part.name for part in created.sbom.entries}
