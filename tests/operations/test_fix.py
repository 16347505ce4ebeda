import csv
import hashlib
import io
import json
import re

import pytest
from builders import ELF, npm, tarred, wheel, write_all, zipped
from oracles import assert_valid
from support import (
    DATA,
    EXAMPLES,
    REMOVE,
    changed,
    entry,
    example,
    findings,
    generated,
    listing,
    load,
    part,
    product,
    run,
    saved,
)

import sbomfit

FACTS = """
[sbom]
creator = { name = "Acme", email = "sbom@example.com" }
type = "build"
[product]
name = "app"
version = "1.0"
creator = "Acme <dev@example.com>"
license = "LicenseRef-acme-own"
copyright = "Copyright Acme"
purl = "pkg:generic/app@1.0"
file = "app.tar.gz"
[[component]]
match = "app.tar.gz!/bin/*"
contents = "complete"
"""
WHEELS = {
    "dist/Web_Kit-1.0-py3-none-any.whl": wheel("Web_Kit", "1.0", "Requires-Dist: base"),
    "dist/base-2.0-py3-none-any.whl": wheel("base", "2.0", "Requires-Dist: absent"),
}


def sparse(*purls, **extra):
    """As a generator writes it: names, versions and purls, and no product."""
    purls = purls or ("pkg:pypi/web-kit@1.0.0", "pkg:pypi/base@2.0")
    named = [(purl, *purl.rpartition("/")[2].split("@")) for purl in purls]
    components = [{"type": "library", "bom-ref": p, "name": name, "version": v, "purl": p} for p, name, v in named]
    return {"bomFormat": "CycloneDX", "specVersion": "1.6", "version": 1, "components": components} | extra


@pytest.fixture
def project(tmp_path):
    return write_all(tmp_path, WHEELS | {"facts.toml": FACTS, "app.tar.gz": tarred({"bin/app": ELF})})


def fixed(project, source, standards="bsi-2.1", more="", **options):
    (project / "more.toml").write_text(more, encoding="utf-8")
    facts = sbomfit.load_facts(project / "facts.toml", project / "more.toml")
    sbom = load(source) if isinstance(source, dict) else source
    result = sbomfit.fix(sbom, standards, artifacts=[project / "dist"], facts=facts, **options)
    return result, sbomfit.load(result.content)


def named(sbom, name):
    return next(entry for entry in sbom.entries if entry.name == name)


def edges(sbom):
    return {(edge.source.name, edge.relation, edge.target.name) for edge in sbom.edges}


def notices(result, kind):
    return [notice.message for notice in result.notices if notice.kind == kind]


STANDARD_SETS = [
    *([standard] for standard in ("bsi-1.1", "bsi-2.0", "bsi-2.1", "telco-1.0", "telco-1.1", "telco-1.2")),
    *([standard] for standard in ("framing-3", "framing-3-aspirational", "ntia-2021", "cisa-2026")),
    ["bsi-2.1", "framing-3-recommended", "cisa-2026"],
]


@pytest.mark.parametrize("standards", STANDARD_SETS, ids=" ".join)
@pytest.mark.parametrize("start", ["cyclonedx-1.4", "cyclonedx-1.7", "spdx-2.3", "spdx-3.0.1"])
def test_a_generators_sbom_becomes_conformant_and_a_second_run_changes_nothing(project, start, standards):
    source = sbomfit.load(sbomfit.convert(load(sparse()), start).content)
    more = "".join(
        f'[[component]]\nmatch = "{n}"\ndownload_url = "https://example.com/{n}"\n' for n in ("app", "base", "web-kit")
    )
    first, output = fixed(project, source, standards, more)
    assert (first.conformant, first.gaps, output.broken_references) == (True, [], [])
    assert not first.before[0].conformant
    assert_valid(first)
    second, _ = fixed(project, output, standards, more)
    assert second.repairs == []
    assert (second.changed, second.content) == (False, first.content)


def test_values_come_from_the_artifact_with_their_evidence(project):
    result, output = fixed(project, sparse())
    kit, content = named(output, "web-kit"), WHEELS["dist/Web_Kit-1.0-py3-none-any.whl"]
    assert {h.value for h in kit.hashes} == {hashlib.sha256(content).hexdigest(), hashlib.sha512(content).hexdigest()}
    assert (kit.filename, kit.archive, kit.creators[0].emails) == (
        "Web_Kit-1.0-py3-none-any.whl",
        "archive",
        ("pat@example.com",),
    )
    repair = next(r for r in result.repairs if r.field == "license" and r.component.name == "web-kit")
    assert (repair.new, repair.source) == ("MIT", "artifact") and repair.evidence.endswith("licenses/LICENSE")
    part = next(edge.target for edge in output.edges if edge.source is kit and edge.relation == "contains")
    assert (part.name, part.version, part.creators) == ("core.py", "2026-01-02T03:04:06Z", kit.creators)
    assert output.version == "2"


def test_edges_and_completeness_follow_the_evidence(project):
    result, output = fixed(project, sparse(dependencies=[{"ref": "pkg:pypi/base@2.0"}]), to="spdx-3.0.1")
    assert {e for e in edges(output) if e[1] == "dependsOn"} == {
        ("app", "dependsOn", "web-kit"),
        ("web-kit", "dependsOn", "base"),
        ("web-kit", "dependsOn", "Python"),
        ("base", "dependsOn", "Python"),
    }
    assert named(output, "Python").version == "3"  # by the tag py3
    stated = {name: named(output, name).dependency_completeness for name in ("app", "web-kit", "base", "core.py")}
    assert stated == {"app": "unknown", "web-kit": "complete", "base": "unknown", "core.py": "unknown"}
    assert "needs absent" in notices(result, "unlisted-dependency")[0] and notices(result, "assumption")


def test_extras_and_ranges_decide_the_edges(project):
    wheels = {
        "a": wheel("a", "1", "Requires-Dist: b[x]", "Requires-Dist: base>=3"),
        "b": wheel("b", "1", "Requires-Dist: c; extra == 'x'"),
    }
    write_all(project, {f"dist/{name}.whl": content for name, content in wheels.items()})
    _, output = fixed(project, sparse("pkg:pypi/a@1", "pkg:pypi/b@1", "pkg:pypi/c@1", "pkg:pypi/base@2.0"), "ntia-2021")
    assert {(source, target) for source, _, target in edges(output) if source != "app"} == {("a", "b"), ("b", "c")}
    assert named(output, "b").dependency_completeness == "unknown"  # Python is not listed


def test_a_dependency_that_cannot_be_written_keeps_the_list_from_being_complete(project):
    _, output = fixed(project, sparse(), "ntia-2021", '[product]\ndepends_on = ["absent"]\ndependencies = "complete"')
    assert named(output, "app").dependency_completeness == "incomplete"


def test_a_file_is_matched_by_its_whole_path(project):
    write_all(project, {"dist/b/run.sh": "#!/bin/sh"})
    tree = sparse(components=[{"type": "file", "name": f"{folder}/run.sh", "version": "1"} for folder in "ab"])
    assert [named(fixed(project, tree)[1], f"{folder}/run.sh").filename for folder in "ab"] == [None, "run.sh"]


@pytest.mark.parametrize("kind", ["cdx", "spdx3"])
def test_a_fact_replaces_every_copy_of_a_value(tmp_path, kind):
    write_all(tmp_path, {"f.csv": f"match,hashes_sha512,source_url\nlibfoo,{'a' * 128},https://example.com/new"})
    result = sbomfit.fix(load(example(kind)), "bsi-2.1", facts=sbomfit.load_facts(tmp_path / "f.csv"))
    foo = named(sbomfit.load(result.content), "libfoo")
    assert result.conformant and {found.value for found in foo.deployable_hashes} == {"a" * 128}
    assert [link.url for link in foo.links if link.kind == "source-distribution"] == ["https://example.com/new"]


def test_an_edit_keeps_the_rest_of_what_it_touches(project):
    maker = {"name": "Pat", "address": {"country": "DE"}, "contact": [{"phone": "1"}]}
    composition = {"bom-ref": "c", "aggregate": "incomplete_third_party_only", "assemblies": ["pkg:pypi/base@2.0"]}
    tree = changed(sparse(compositions=[composition]), {"/components/1/manufacturer": maker})
    output = fixed(project, tree, "framing-3")[1]
    assert named(output, "base").node["manufacturer"] == maker | {
        "contact": [{"phone": "1"}, {"email": "pat@example.com"}]
    }
    assert output.tree["compositions"][0] == composition


def test_depends_on_says_otherwise(project):
    _, output = fixed(project, sparse(), "ntia-2021", '[product]\ndepends_on = ["base"]')
    assert {target for source, _, target in edges(output) if source == "app"} == {"base"}


def test_without_contents_none_are_claimed(project):
    result, output = fixed(project, sparse(), list_contents=False)
    assert (result.conformant, output.component_count, named(output, "base").contents) == (True, 4, "unknown")


def test_npm_ranges_choose_between_versions(project):
    write_all(project, {"dist/a.tgz": npm("a", dependencies={"b": "^2.0.0"})})
    _, output = fixed(project, sparse("pkg:npm/a@1.0.0", "pkg:npm/b@1.0.0", "pkg:npm/b@2.1.0"), "ntia-2021")
    assert [edge.target.version for edge in output.edges if edge.source.name == "a"] == ["2.1.0"]


def test_packages_inside_the_product_are_not_listed_twice(project):
    write_all(project, {"app.tar.gz": tarred(WHEELS)})
    result, output = fixed(project, sparse(), to="spdx-3.0.1")
    assert ("app", "contains", "base") in edges(output) and result.conformant
    assert sorted(entry.name for entry in output.entries) == ["Python", "app", "base", "core.py", "core.py", "web-kit"]


def test_a_package_inside_another_keeps_its_own_facts_and_passes_them_on(project):
    write_all(project, {"app.tar.gz": tarred({"lib/inner.whl": wheel("inner", "1.3", license_text="")})})
    assert [gap.match for gap in fixed(project, sparse())[0].gaps] == ["pkg:pypi/inner@1.3"]
    result, output = fixed(project, sparse(), more='[[component]]\nmatch = "pkg:pypi/inner@1.3"\nlicense = "Zlib"')
    parts = [edge.target for edge in output.edges if edge.source.name == "inner" and edge.relation == "contains"]
    assert result.conformant and [part.distribution_licenses[0].text for part in parts] == ["Zlib"]


def test_an_ambiguous_match_is_not_used_until_a_hash_settles_it(project):
    other = wheel("base", "2.0", "Summary: another build")
    write_all(project, {"dist/base-2.0-cp311-win.whl": other})
    result, output = fixed(project, sparse())
    assert notices(result, "ambiguous") and named(output, "base").filename is None
    digest = [{"alg": "SHA-1", "content": hashlib.sha1(other).hexdigest()}]
    assert named(fixed(project, changed(sparse(), {"/components/1/hashes": digest}))[1], "base").filename.endswith(
        "win.whl"
    )


def test_a_contradicting_hash_is_an_error(project):
    tree = changed(sparse(), {"/components/1/hashes": [{"alg": "SHA-256", "content": "1" * 64}]})
    result, output = fixed(project, tree, "ntia-2021", '[[component]]\nmatch = "base"\nsupplier = "Pat"')
    assert result.after[0].conformant and not result.conformant and notices(result, "hash-conflict")
    assert [h.value for h in named(output, "base").hashes] == ["1" * 64]


def test_artifacts_that_the_sbom_lacks(project):
    only_one = sparse("pkg:pypi/base@2.0")
    assert "Web_Kit" in notices(fixed(project, only_one)[0], "unlisted-artifact")[0]
    result, output = fixed(project, only_one, add_missing=True)
    assert result.conformant and ("Web_Kit", "dependsOn", "base") in edges(output)


def test_facts_override_the_document_and_the_document_the_artifact(project):
    tree = sparse()
    for component in tree["components"]:
        component["licenses"] = [{"license": {"id": "Zlib", "acknowledgement": "declared"}}]
    result, output = fixed(project, tree, more='[[component]]\nmatch = "base"\noriginal_license = "0BSD"')
    assert [named(output, name).distribution_licenses[0].text for name in ("web-kit", "base")] == ["Zlib", "0BSD"]
    assert len(notices(result, "conflict")) == 3


@pytest.mark.parametrize("start", ["cyclonedx-1.7", "spdx-2.3", "spdx-3.0.1"])
def test_each_fact_arrives(project, start):
    more = """[[component]]
match = "base"
supplier = { name = "Shop", url = "https://example.com/shop" }
cpe = "cpe:/a:pat:base:2.0"
source_url = "https://example.com/base.tar.gz"
download_url = "https://example.com/base.whl"
security_txt = "https://example.com/.well-known/security.txt"
derived_from = ["pkg:pypi/origin@1"]
end_of_life = 2030-01-01
dependencies = "unknown"
"""
    _, output = fixed(project, sbomfit.load(sbomfit.convert(load(sparse()), start).content), "framing-3", more)
    base = named(output, "base")
    assert (base.supplier.urls, base.end_of_life) == (("https://example.com/shop",), "2030-01-01T00:00:00Z")
    assert {link.kind for link in base.links} == {"source-distribution", "distribution", "rfc-9116"}
    assert "cpe:/a:pat:base:2.0" in [identifier.value for identifier in base.identifiers]
    assert ("base", "descendantOf", "origin") in edges(output) and output.format.family == start.replace("-", "")[
        : len(output.format.family)
    ]


def test_all_else_stays(project):
    kept = {
        "/services": [{"name": "api"}],
        "/components/0/tags": ["web"],
        "/components/0/externalReferences": [{"type": "chat", "url": "https://example.com/chat", "comment": "x"}],
        "/components/0/properties": [{"name": "own", "value": "1"}],
        "/components/0/manufacturer": {"name": "M", "url": ["https://example.com"], "address": {"country": "DE"}},
    }
    tree = fixed(project, changed(sparse(), kept))[1].tree
    tree["components"][0]["properties"][1:] = []
    tree["components"][0]["externalReferences"][1:] = []
    assert tree == changed(json.loads(json.dumps(tree)), kept)


@pytest.mark.parametrize(
    ("changes", "attribute", "value"),
    [
        ({"/licenses": [{"license": {"name": "Apache 2.0"}}]}, "distribution_licenses", "Apache-2.0"),
        ({"/licenses": [{"license": {"name": "BSD"}}]}, "distribution_licenses", "BSD"),
        ({"/licenses": [{"expression": "Zlib", "acknowledgement": "declared"}]}, "distribution_licenses", "Zlib"),
        ({"/version": REMOVE}, "version", "1.4.2"),
        ({"/properties/0/value": "lib/libfoo.so"}, "filename", "libfoo.so"),
        ({"/properties/2/value": "false"}, "archive", "no archive"),
        ({"/manufacturer": {"name": "Foo <foo@example.com>"}}, "creators", "foo@example.com"),
        ({"/manufacturer": REMOVE, "/externalReferences/1/type": "website"}, "creators", "foo.example.com/sources"),
    ],
    ids=[
        "licence name",
        "ambiguous licence name",
        "declared licence",
        "version from purl",
        "path as filename",
        "spelling of a property",
        "email in the name",
        "website as creator",
    ],
)
def test_what_is_plain_from_the_document(changes, attribute, value):
    tree = changed(example("cdx"), {f"/components/@libfoo{pointer}": new for pointer, new in changes.items()})
    result = sbomfit.fix(load(tree), "bsi-2.1")
    assert value in str(getattr(named(sbomfit.load(result.content), "libfoo"), attribute))
    assert result.conformant == (value != "BSD")


def test_unknowns_are_stated_only_when_asked_for_and_accepted():
    tree = changed(generated("cdx"), {f"/components/0/{key}": REMOVE for key in ("hashes", "externalReferences")})
    assert not sbomfit.fix(load(tree), "framing-3").conformant
    assert sbomfit.fix(load(tree), "framing-3", declare_unknowns=True).conformant
    assert b"sbomfit:unknown" not in sbomfit.fix(load(tree), "bsi-2.1", declare_unknowns=True).content


@pytest.mark.parametrize(
    ("name", "standards", "expected"),
    [
        ("lamp.spdx", ["ntia-2021"], "SPDX 2.3"),
        ("lamp.spdx", ["bsi-2.0"], "SPDX 3.0.1"),
        ("lamp.cdx.xml", ["telco-1.1"], "SPDX 2.3"),
        ("lamp.cdx.xml", ["bsi-2.1", "telco-1.2"], "SPDX 3.0.1"),
    ],
    ids=["same format", "newer SPDX", "CycloneDX to SPDX 2", "two standards"],
)
def test_the_nearest_format_that_fits(name, standards, expected):
    assert str(sbomfit.fix(sbomfit.load(DATA / name), standards).format) == expected


def test_standards_that_no_one_format_meets():
    with pytest.raises(sbomfit.UsageError, match="no single format"):
        sbomfit.fix(load(sparse()), ["bsi-2.1", "telco-1.0"])


@pytest.mark.parametrize("todo", ["gaps.toml", "gaps.csv"])
def test_the_todo_file_closes_the_gaps(project, monkeypatch, todo):
    monkeypatch.chdir(project)
    tree = sparse()
    tree["components"].append({"type": "library", "name": "=cmd|ü\n[x]", "version": "1"})
    write_all(
        project,
        {
            "in.json": json.dumps(tree),
            "dist/base-2.0-py3-none-any.whl": wheel("base", "2.0", license_text=""),
        },
    )
    arguments = ["fix", "in.json", "-s", "bsi-2.1", "--artifacts", "dist", "--facts", "facts.toml", "-o", "out.json"]
    first = run(*arguments, "--todo", todo)
    assert first.exit_code == 1 and f"Fill in {todo} (2 entries)" in first.stdout
    assert run(*arguments, "--facts", todo).exit_code == 1
    answers = {"license": "MIT", "kind": "merged", "shipped": "", "creator": "Jörg <j@example.com>"}
    source = (project / todo).read_text(encoding="utf-8-sig")
    if todo.endswith("toml"):
        filled = re.sub(
            r"(?m)^(license|kind|creator) = .*", lambda key: f'{key[1]} = "{answers[key[1]]}"', source
        ).encode()
    else:
        header, *rows = csv.reader(io.StringIO(source))
        assert not any(cell.startswith("=") for row in rows for cell in row)
        for row in rows:
            row[1:-1] = [answers[key] if key in row[-1].partition(".")[0] else "" for key in header[1:-1]]
        csv.writer(saved := io.StringIO(), delimiter=";").writerows([header, *rows])
        filled = saved.getvalue().encode("cp1252")
    (project / todo).write_bytes(filled)
    assert run(*arguments, "--facts", todo).exit_code == 0
    assert findings(output := sbomfit.load("out.json"), "bsi-2.1") == set()
    assert named(output, tree["components"][2]["name"]).creators[0].name == "Jörg"


def test_the_command_leaves_alone_what_is_right(tmp_path):
    source, output = EXAMPLES / "bsi-2.1.cdx.json", tmp_path / "out.json"
    assert run("fix", source, "-s", "bsi-2.1", "-o", output, "--dry-run").exit_code == 0 and not output.exists()
    assert "nothing changed" in run("fix", source, "-s", "bsi-2.1", "-o", output).stdout
    assert output.read_bytes() == source.read_bytes()
    settings = ["--set", "product.version=4", "--set", "pkg:generic/libfoo@1.4.2.creator.email=x@example.com"]
    report = json.loads(run("fix", source, "-s", "bsi-2.1", "-o", output, *settings, "--format", "json").stdout)
    assert {(r["field"], r["new"]) for r in report["repairs"] if r["source"] == "facts"} == {
        ("version", "4"),
        ("creator", "<x@example.com>"),
    }
    assert (
        "did you mean 'license'"
        in run("fix", source, "-s", "bsi-2.1", "--dry-run", "--set", "product.licence=MIT").stderr
    )


@pytest.mark.parametrize(
    ("fact", "warning"),
    [
        ('file = "dist/base-2.0-py3-none-any.whl"', "is the package base, but it is given as the file of web-kit"),
        ('version = "9"', "still has the version '1.0.0' in its purl"),
    ],
    ids=["file", "version"],
)
def test_a_fact_that_contradicts_the_purl_is_reported(project, fact, warning):
    result, _ = fixed(project, sparse(), more=f'[[component]]\nmatch = "web-kit"\n{fact}')
    assert any(warning in notice.message for notice in result.notices)


@pytest.mark.parametrize(
    ("name", "is_conflict"),
    [("License :: OSI Approved :: BSD License", False), ("BSD-ish 3", False), ("BSD-ish 2", True), ("GPL", True)],
)
def test_a_vague_licence_that_the_package_makes_exact_is_no_conflict(tmp_path, name, is_conflict):
    metadata = b"Metadata-Version: 2.4\nName: a\nVersion: 1\nLicense-Expression: BSD-3-Clause\n"
    (tmp_path / "a-1-py3-none-any.whl").write_bytes(zipped({"a-1.dist-info/METADATA": metadata}))
    source = listing("pkg:pypi/a@1", licenses=[{"license": {"name": name}}])
    fixed = sbomfit.fix(source, "bsi-2.1", artifacts=tmp_path)
    assert entry(fixed, "a").distribution_licenses[0].text == "BSD-3-Clause"
    assert any(notice.kind == "conflict" for notice in fixed.notices) is is_conflict


@pytest.mark.parametrize(("name", "is_conflict"), [("Acme", False), ("Other", True)])
def test_a_fact_that_only_adds_an_address_is_no_conflict(tmp_path, name, is_conflict):
    source = saved(tmp_path, "in.json", product(part("app", manufacturer={"name": "Acme"})))
    report = run("fix", source, "-s", "bsi-2.1", "--dry-run", "--set", f"product.creator={name} <a@example.com>")
    assert ("conflict" in report.output) is is_conflict


def test_an_ordinary_run_prints_no_notice(tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped({"run.py": b"print()"}))
    report = run("create", tmp_path, "-o", tmp_path / "out.cdx.json").output
    assert (
        "weakened" not in report and "weakened" in run("create", tmp_path, "-o", tmp_path / "out.cdx.json", "-v").output
    )
