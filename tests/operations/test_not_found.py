"""Each listed component is found in the delivery, is stated to be outside it, or is reported as not found."""

import json

import pytest
from builders import dpkg, elf, go_build_info, jar, npm, wheel, write_all
from oracles import assert_valid
from support import FORMATS, load, named_edges, run, saved

import sbomfit

FACTS = """
[sbom]
creator = "Acme <sbom@example.com>"
[product]
creator = "Acme <dev@example.com>"
license = "MIT"
kind = "logical"
"""
ALPHA = {"alpha-1.0-py3-none-any.whl": wheel("alpha")}
NPM_MARK = [{"name": "cdx:npm:package:development", "value": "true"}]


def package(purl, **fields):
    name, version = purl.rpartition("/")[2].split("@")
    return {
        "type": "library",
        "bom-ref": name,
        "name": name,
        "version": version,
        "purl": purl,
        "manufacturer": {"name": "Pat", "contact": [{"email": "pat@example.com"}]},
        "licenses": [{"expression": "MIT"}],
    } | fields


def sbom_of(*components, edges=None, to=None):
    """An SBOM whose product depends on all components, unless `edges` says what depends on what."""
    edges = edges or {"app": [component["bom-ref"] for component in components]}
    sbom = load(
        {
            "bomFormat": "CycloneDX",
            "specVersion": "1.6",
            "version": 1,
            "metadata": {"component": {"type": "application", "bom-ref": "app", "name": "app", "version": "1.0"}},
            "components": list(components),
            "dependencies": [{"ref": ref, "dependsOn": targets} for ref, targets in edges.items()],
        }
    )
    return sbomfit.load(sbomfit.convert(sbom, to).content) if to else sbom


@pytest.fixture
def fix(tmp_path):
    def fix(sbom, files, facts="", standard="bsi-2.1", **options):
        write_all(tmp_path / "dist", files)
        (tmp_path / "facts.toml").write_text(FACTS + facts)
        return sbomfit.fix(sbom, standard, artifacts=[tmp_path / "dist"], facts=tmp_path / "facts.toml", **options)

    return fix


def fact(match, line):
    return f'[[component]]\nmatch = "{match}"\n{line}\n'


def messages(result, kind):
    return [notice.message for notice in result.notices if notice.kind == kind]


def questions(result):
    return {gap.match: gap for gap in result.gaps if "shipped" in gap.keys}


def names(result):
    return {entry.name for entry in result.sbom.entries}


@pytest.mark.parametrize("to", FORMATS)
def test_a_listed_package_that_is_not_shipped_is_reported_and_asked_about(fix, to):
    sbom = sbom_of(package("pkg:pypi/alpha@1.0"), package("pkg:pypi/ghost@2.0"), to=to)
    result = fix(sbom, ALPHA)
    (message,) = messages(result, "not-found")
    assert "ghost" in message
    assert questions(result)["pkg:pypi/ghost"].keys[:2] == ["kind", "shipped"]


def test_nothing_is_reported_as_not_found_without_artifacts():
    result = sbomfit.fix(sbom_of(package("pkg:pypi/ghost@2.0")), "bsi-2.1")
    assert not messages(result, "not-found")
    assert not questions(result)


@pytest.mark.parametrize(("strict", "severity"), [(False, "warning"), (True, "error")])
def test_only_a_strict_run_fails_for_a_component_that_is_not_found(fix, strict, severity):
    sbom = sbom_of(package("pkg:pypi/alpha@1.0"), package("pkg:pypi/ghost@2.0"))
    result = fix(sbom, ALPHA, standard="ntia-2021", strict=strict)
    assert [notice.severity for notice in result.notices if notice.kind == "not-found"] == [severity]
    assert result.conformant is not strict


@pytest.mark.parametrize("to", FORMATS)
@pytest.mark.parametrize("answer", ['kind = "merged"', 'kind = "identified"', "shipped = false"])
def test_each_answer_closes_the_question_and_the_result_verifies(fix, tmp_path, answer, to):
    sbom = sbom_of(package("pkg:pypi/alpha@1.0"), package("pkg:pypi/ghost@2.0"), to=to)
    result = fix(sbom, ALPHA, fact("pkg:pypi/ghost", answer), strict=True)
    assert result.conformant
    assert not result.gaps
    assert ("ghost" in names(result)) is (answer != "shipped = false")
    assert_valid(result)
    assert run("verify", saved(tmp_path, "out.json", result), "--artifacts", tmp_path / "dist").exit_code == 0


@pytest.mark.parametrize(
    ("listed", "files", "answer"),
    [
        pytest.param(package("pkg:pypi/ghost@2.0"), ALPHA, "shipped = false", id="nothing-requires-it"),
        pytest.param(package("pkg:pypi/alpha@0.9"), ALPHA, "shipped = false", id="another-version-is-shipped"),
        pytest.param(package("pkg:npm/jest@1.0", properties=NPM_MARK), ALPHA, "shipped = false", id="marked"),
        pytest.param(
            package("pkg:pypi/ghost@2.0"),
            {"alpha-1.0-py3-none-any.whl": wheel("alpha", "1.0", "Requires-Dist: ghost>=2")},
            'kind = "identified"',
            id="a-shipped-package-requires-it",
        ),
        pytest.param(package("pkg:cargo/serde@1.0"), {"tool": elf()}, 'kind = "merged"', id="program-without-record"),
    ],
)
def test_the_question_suggests_the_answer_that_the_files_support(fix, listed, files, answer):
    (question,) = questions(fix(sbom_of(listed), files, add_missing=True)).values()
    assert question.suggestions[0].startswith(answer)


def test_a_library_that_the_program_records_is_found(fix):
    record = go_build_info("path example.com/tool", "mod example.com/tool v1.0.0 ", "dep example.com/lib v1.2.0 h1:x")
    listed = package("pkg:golang/example.com/lib@v1.2.0", name="example.com/lib")
    result = fix(sbom_of(listed), {"tool": elf(sections={".go.buildinfo": record})}, add_missing=True)
    assert not messages(result, "not-found")


def esbuild_builds():
    systems = ("linux-x64", "win32-x64", "darwin-arm64")
    return [package(f"pkg:npm/%40esbuild/{system}@1.0.0", group="@esbuild") for system in systems]


def test_a_family_gets_one_question_whose_answer_spares_the_shipped_member(fix):
    files = {"esbuild.tgz": npm("@esbuild/linux-x64")}
    (match,) = questions(fix(sbom_of(*esbuild_builds()), files))

    result = fix(sbom_of(*esbuild_builds()), files, fact(match, "shipped = false"), strict=True)
    assert [entry.name for entry in result.sbom.entries if entry.purl] == ["linux-x64"]
    assert result.conformant


def test_an_answer_for_a_family_does_not_call_its_shipped_member_unshipped(fix):
    files = {"esbuild.tgz": npm("@esbuild/linux-x64")}
    result = fix(sbom_of(*esbuild_builds()), files, fact("pkg:npm/@esbuild/*", 'kind = "identified"'))
    kinds = {entry.name: entry.declared_kind for entry in result.sbom.entries}
    assert kinds["win32-x64"] == "identified"
    assert kinds["linux-x64"] != "identified"


def test_a_fact_cannot_remove_a_package_that_is_shipped(fix):
    result = fix(sbom_of(package("pkg:pypi/alpha@1.0")), ALPHA, fact("alpha", "shipped = false"), strict=True)
    assert "alpha" in names(result)
    assert "it is in the delivery" in messages(result, "conflict")[0]
    assert not result.conformant


def test_a_fact_cannot_remove_the_product(fix):
    with pytest.raises(sbomfit.FactsError, match="the product itself"):
        fix(sbom_of(), ALPHA, "shipped = false")


def test_what_only_a_removed_component_depends_on_stays_connected(fix):
    starter = package("pkg:maven/org.example/starter@1.0")
    core = package("pkg:maven/org.example/core@1.0")
    sbom = sbom_of(starter, core, edges={"app": ["starter"], "starter": ["core"]})
    result = fix(sbom, {"core-1.0.jar": jar("org.example:core:1.0")}, fact("starter", "shipped = false"))
    assert named_edges(result.sbom) == {("app", "core")}


@pytest.mark.parametrize(
    ("name", "version", "is_found"),
    [("debian", "12", True), ("debian", "12.5", True), ("debian", "11", False), ("alpine", "12", False)],
)
def test_an_operating_system_is_found_if_the_os_release_file_names_it(fix, name, version, is_found):
    root = dpkg(base=("1.0", "", {"bin/base": elf()})) | {"etc/os-release": 'ID=debian\nVERSION_ID="12"\n'}
    system = {"type": "operating-system", "bom-ref": "os", "name": name, "version": version}
    result = fix(sbom_of(system), root, add_missing=True)
    assert bool(messages(result, "not-found")) is not is_found


@pytest.mark.parametrize(
    ("name", "values", "is_removed"),
    [
        ("cdx:npm:package:development", ["true"], True),
        ("cdx:npm:package:development", ["false"], False),
        ("cdx:composer:package:isDevRequirement", ["true"], True),
        ("cdx:maven:package:test", ["true"], True),
        ("cdx:poetry:group", ["dev"], True),
        ("cdx:poetry:group", ["dev", "main"], False),
        ("cdx:pipenv:category", ["develop"], True),
        ("cdx:pipenv:category", ["default"], False),
        ("unrelated", ["true"], False),
    ],
)
def test_shipped_only_knows_each_generators_mark(name, values, is_removed):
    tool = package("pkg:generic/tool@1.0", properties=[{"name": name, "value": value} for value in values])
    result = sbomfit.fix(sbom_of(tool), "ntia-2021", shipped_only=True)
    assert ("tool" in names(result)) is not is_removed


@pytest.mark.parametrize(
    ("mark", "left"),
    [
        pytest.param(
            [{"name": "cdx:poetry:group", "value": "dev"}], {"alpha", "common"}, id="poetry-marks-direct-ones"
        ),
        pytest.param(NPM_MARK, {"alpha", "common", "helper"}, id="npm-marks-each-one"),
    ],
)
def test_shipped_only_follows_the_graph_where_only_direct_dependencies_are_marked(mark, left):
    unmarked = [package(f"pkg:generic/{name}@1.0") for name in ("alpha", "common", "helper")]
    edges = {"app": ["alpha", "tool"], "alpha": ["common"], "tool": ["common", "helper"]}
    sbom = sbom_of(package("pkg:generic/tool@1.0", properties=mark), *unmarked, edges=edges)
    assert names(sbomfit.fix(sbom, "ntia-2021", shipped_only=True)) == {"app", *left}


def test_shipped_only_keeps_a_development_tool_of_poetry_that_another_package_needs():
    tool = package("pkg:generic/tool@1.0", properties=[{"name": "cdx:poetry:group", "value": "dev"}])
    sbom = sbom_of(tool, package("pkg:generic/alpha@1.0"), edges={"app": ["alpha", "tool"], "alpha": ["tool"]})
    assert "tool" in names(sbomfit.fix(sbom, "ntia-2021", shipped_only=True))


@pytest.mark.parametrize("mark", [{"properties": NPM_MARK}, {"scope": "excluded"}], ids=["property", "scope"])
def test_shipped_only_keeps_a_marked_package_that_is_shipped(fix, mark):
    sbom = sbom_of(package("pkg:npm/kept@1.0.0", **mark), package("pkg:npm/gone@1.0.0", **mark))
    result = fix(sbom, {"kept.tgz": npm("kept")}, shipped_only=True)
    assert names(result) & {"kept", "gone"} == {"kept"}
    assert any("it is in the delivery" in message for message in messages(result, "conflict"))


def test_shipped_only_keeps_what_has_no_mark_even_if_it_is_not_found(fix):
    result = fix(sbom_of(package("pkg:pypi/alpha@1.0"), package("pkg:pypi/ghost@2.0")), ALPHA, shipped_only=True)
    assert "ghost" in names(result)


def test_a_strict_run_that_succeeds_also_verifies(fix, tmp_path):
    """The component is stated to be built in, but has the hash and name of a file that the delivery lacks."""
    ghost = package(
        "pkg:pypi/ghost@2.0",
        hashes=[{"alg": "SHA-512", "content": "ab" * 64}],
        properties=[{"name": "bsi:component:filename", "value": "ghost.whl"}],
    )
    sbom = sbom_of(package("pkg:pypi/alpha@1.0"), ghost)
    result = fix(sbom, ALPHA, fact("ghost", 'kind = "merged"'), strict=True)
    verified = run("verify", saved(tmp_path, "out.json", result), "--artifacts", tmp_path / "dist")
    assert result.conformant is (verified.exit_code == 0)


def test_the_todo_file_explains_the_answers_to_a_component_that_is_not_found(tmp_path):
    write_all(tmp_path / "dist", ALPHA)
    tree = sbom_of(package("pkg:pypi/alpha@1.0"), package("pkg:pypi/ghost@2.0")).tree
    (tmp_path / "in.json").write_text(json.dumps(tree))
    todo = tmp_path / "todo.toml"
    run("fix", tmp_path / "in.json", "-s", "bsi-2.1", "--artifacts", tmp_path / "dist", "--dry-run", "--todo", todo)
    assert '"merged" if it is built in' in todo.read_text()
    assert "shipped = false, since" in todo.read_text()


def test_the_question_for_the_version_of_an_interpreter_names_a_file_that_needs_it(fix):
    files = ALPHA | {"tools/report.pl": "#!/usr/bin/perl\nprint 1;\n"}
    result = fix(sbom_of(package("pkg:pypi/alpha@1.0")), files, add_missing=True)
    (question,) = (gap for gap in result.gaps if gap.match == "Perl")
    assert "tools/report.pl needs it" in question.suggestions[0]
