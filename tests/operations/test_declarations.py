"""The facts `inside` and `owns` declare the libraries and packages that no shipped file records."""

import json
import random

import openpyxl
import pytest
from builders import elf, metadata, write_all, zipped
from oracles import assert_valid

import sbomfit
from sbomfit.model.component import Kind, Role
from sbomfit.reports import todo

FACTS = """
[sbom]
creator = "Acme <sbom@example.com>"
[product]
name = "gateway"
version = "1.0"
creator = "Acme <dev@example.com>"
license = "MIT"
"""
OWN = '[[component]]\nmatch = "own/*"\ncreator = "Acme <dev@example.com>"\nlicense = "MIT"\n'
UNKNOWN = b"\0\x13\x37\0" + random.Random(1).randbytes(2000)
FORMATS = ["cyclonedx-1.6", "spdx-2.3", "spdx-3.0.1"]
SDK = {"own/vendor-sdk/libsdk.so": elf(), "own/run.sh": "echo\n"}


def declare(key, patterns, name="part", version="1.4", more=""):
    origin = 'creator = "Parts <dev@parts.example.com>"\nlicense = "Zlib"'
    return f'[[component]]\n{key} = {json.dumps(patterns)}\nname = "{name}"\nversion = "{version}"\n{origin}\n{more}\n'


class Project:
    """A folder with a delivery, its facts and its SBOM."""

    def __init__(self, folder):
        self.dist = folder / "dist"
        self.facts = folder / "facts.toml"
        self.sbom = folder / "sbom.json"

    def create(self, files, facts="", standard="bsi-2.1", within="", **options):
        write_all(self.dist, files)
        self.facts.write_text(FACTS + OWN + facts)
        return self._saved(sbomfit.create(self.dist / within, standard, facts=self.facts, **options))

    def fix(self, facts, standard="bsi-2.1", **options):
        self.facts.write_text(FACTS + OWN + facts)
        options.setdefault("artifacts", self.dist)
        return self._saved(sbomfit.fix(self.sbom, standard, facts=self.facts, **options))

    def list_only(self, *components):
        product = {"type": "application", "name": "gateway", "version": "1.0", "bom-ref": "gateway"}
        tree = {"bomFormat": "CycloneDX", "specVersion": "1.6", "metadata": {"component": product}}
        self.sbom.write_text(json.dumps(tree | {"components": components}))

    def _saved(self, result):
        self.sbom.write_bytes(result.content)
        return result


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def named(result, name):
    return [entry for entry in result.sbom.entries if entry.name == name]


def origin(result, name):
    (entry,) = named(result, name)
    return entry.creators[0].name, entry.distribution_licenses[0].text


def sources(result, name):
    return sorted(edge.source.name for edge in result.sbom.edges if edge.target.name == name)


def warnings(result):
    return [notice.message for notice in result.notices if notice.severity != "note"]


@pytest.mark.parametrize("to", FORMATS)
@pytest.mark.parametrize("standard", ["bsi-2.1", "ntia-2021"])
@pytest.mark.parametrize("route", ["create", "fix"])
def test_declarations_explain_their_files_once_and_verify_agrees(project, route, standard, to):
    files = SDK | {"own/meter": elf() + b"1"}
    facts = declare("inside", "own/meter", "tinycrc") + declare("owns", "own/vendor-sdk/*", "sdk")
    result = project.create(files, facts if route == "create" else "", standard, to=to)
    if route == "fix":
        result = project.fix(facts, standard, to=to)
    assert_valid(result)
    assert result.unexplained == []
    assert named(result, "tinycrc")[0].declared_kind is Kind.MERGED
    assert sources(result, "tinycrc") == ["meter"]
    assert "sdk" in sources(result, "libsdk.so")
    assert origin(result, "tinycrc") == origin(result, "sdk") == origin(result, "libsdk.so") == ("Parts", "Zlib")
    assert origin(result, "run.sh") == ("Acme", "MIT")

    again = project.fix(facts, standard, to=to)
    assert len(again.sbom.entries) == len(result.sbom.entries)
    assert len(again.sbom.edges) == len(result.sbom.edges)
    assert origin(again, "libsdk.so") == ("Parts", "Zlib")
    comparison = sbomfit.verify_delivery(project.sbom, project.dist)
    assert comparison.agrees
    assert (comparison.unexplained, comparison.notices) == ([], [])


@pytest.mark.parametrize(
    ("patterns", "parents"),
    [
        pytest.param("own/a", ["a"], id="path"),
        pytest.param("b", ["b"], id="name"),
        pytest.param(["./own/a", "b"], ["a", "b"], id="list"),
        pytest.param("own/*", ["a", "b", "c.zip"], id="an archive, and neither its members nor data"),
        pytest.param("*.zip!/bin/*", ["c"], id="in an archive"),
        pytest.param("own/site.css", ["gateway"], id="only data"),
    ],
)
def test_inside_links_the_library_to_each_matching_file(project, patterns, parents):
    files = {"own/a": elf(), "own/b": elf() + b"1", "own/c.zip": zipped({"bin/c": elf()}), "own/site.css": "a {}"}
    created = project.create(files, declare("inside", patterns))
    assert sources(created, "part") == parents
    assert {entry.path.rpartition("/")[2] for entry in created.unexplained} == {"a", "b", "c"} - set(parents)


def test_a_file_of_no_known_kind_with_a_library_in_it_is_code(project):
    created = project.create({"own/blob": UNKNOWN}, declare("inside", "blob"))
    assert named(created, "blob")[0].role is Role.COMPONENT
    assert created.conformant
    assert created.unexplained == sbomfit.verify_delivery(project.sbom, project.dist).unexplained == []


@pytest.mark.parametrize("key", ["inside", "owns"])
def test_a_declaration_does_not_settle_an_unopened_archive(project, key):
    created = project.create({"own/a.7z": b"7z\xbc\xaf\x27\x1c" + bytes(40)}, declare(key, "own/a.7z"))
    assert [entry.path for entry in created.unexplained] == ["own/a.7z"]


@pytest.mark.parametrize("key", ["inside", "owns"])
@pytest.mark.parametrize(
    ("listed", "more", "count"),
    [
        pytest.param({"name": "part", "version": "1.4"}, "", 1, id="same name and version"),
        pytest.param({"name": "part"}, "", 1, id="no version"),
        pytest.param({"name": "p", "purl": "pkg:conan/p@1.4"}, 'purl = "pkg:conan/p@1.4"', 1, id="same purl"),
        pytest.param({"name": "part", "version": "2.0"}, "", 2, id="other version"),
        pytest.param({"name": "part", "purl": "pkg:npm/part@1.4"}, 'purl = "pkg:conan/part"', 2, id="other ecosystem"),
    ],
)
def test_what_the_sbom_lists_gets_the_edge_and_no_copy(project, key, listed, more, count):
    write_all(project.dist, {"own/meter": elf()})
    project.list_only({"type": "library", **listed}, {"type": "application", "name": "meter"})
    fixed = project.fix(declare(key, "own/meter", more=more))
    assert len(named(fixed, "part")) == count
    pairs = [{edge.source.name, edge.target.name} for edge in fixed.sbom.edges]
    assert {"part", "meter"} in pairs


@pytest.mark.parametrize("key", ["inside", "owns"])
@pytest.mark.parametrize("strict", [False, True])
def test_a_pattern_that_matches_no_file_is_reported(project, key, strict):
    created = project.create({"own/run.sh": "echo\n"}, declare(key, "gone/*"), strict=strict)
    assert warnings(created) == [f"{project.facts}: {key} = 'gone/*' of part matches no shipped file"]
    assert created.conformant is not strict
    assert not named(created, "part")


def test_fix_says_that_a_declaration_needs_the_shipped_files(project):
    project.create({"own/meter": elf()})
    assert "--artifacts" in warnings(project.fix(declare("inside", "meter"), artifacts=()))[0]


@pytest.mark.parametrize("within", ["", "demo-1.0-py3-none-any.whl"], ids=["in a folder", "the product"])
def test_owns_wins_over_the_package_in_whose_archive_the_files_lie(project, within):
    package = zipped(
        {"demo-1.0.dist-info/METADATA": metadata("demo", "1.0"), "demo/sdk/libsdk.so": elf(), "demo/core.py": "x = 1\n"}
    )
    facts = declare("owns", "*.whl!/demo/sdk/*")
    created = project.create({"demo-1.0-py3-none-any.whl": package}, facts, within=within)
    assert sources(created, "libsdk.so") == ["part"]
    assert origin(created, "libsdk.so") == ("Parts", "Zlib")
    assert sources(created, "part") == sources(created, "core.py")
    assert sbomfit.verify_delivery(project.sbom, project.dist / within).agrees


def test_a_package_in_several_archives_is_listed_once(project):
    files = {"own/a.zip": zipped({"sdk/a.so": elf()}), "own/b.zip": zipped({"sdk/b.so": elf() + b"1"})}
    facts = declare("owns", "sdk/")
    created = project.create(files, facts)
    assert origin(created, "part") == origin(created, "a.so") == origin(created, "b.so")
    again = project.fix(facts)
    assert (again.repairs, warnings(again)) == ([], [])


def test_an_installed_package_within_a_declared_one_keeps_its_files(project):
    manifest = json.dumps({"name": "a", "version": "1.0.0", "license": "ISC", "author": "Ann <ann@example.com>"})
    files = {"sdk/node_modules/a/package.json": manifest, "sdk/node_modules/a/a.js": "f()\n", "sdk/main.js": "g()\n"}
    created = project.create(files, declare("owns", "sdk/*"))
    assert (sources(created, "a.js"), sources(created, "main.js")) == (["a"], ["part"])


def test_the_licence_file_of_a_declared_package_is_its_own(project):
    created = project.create(SDK | {"own/vendor-sdk/LICENSE": "Ask us."}, declare("owns", "own/vendor-sdk/*"))
    assert origin(created, "libsdk.so") == ("Parts", "Zlib")
    assert created.conformant


def test_only_its_exact_path_gives_an_owned_file_other_values(project):
    by_name = '[[component]]\nmatch = "*.s*"\ncreator = "Acme <dev@example.com>"\n'
    by_path = '[[component]]\nmatch = "own/vendor-sdk/libsdk.so"\nlicense = "ISC"\n'
    facts = declare("owns", "own/vendor-sdk/*") + by_name + by_path
    assert origin(project.create(SDK, facts), "libsdk.so") == ("Parts", "ISC")
    assert origin(project.fix(facts), "libsdk.so") == ("Parts", "ISC")


def test_an_owned_file_of_no_known_kind_is_recorded_for_verify(project):
    created = project.create(SDK | {"own/vendor-sdk/tables.dat": UNKNOWN}, declare("owns", "own/vendor-sdk/*"))
    comparison = sbomfit.verify_delivery(project.sbom, project.dist)
    assert "own/vendor-sdk/tables.dat" in comparison.matching
    assert created.unexplained == comparison.unexplained == comparison.notices == []


def test_a_package_may_have_only_data_files(project):
    created = project.create({"own/run.sh": "echo\n", "words/en.txt": "a\n"}, declare("owns", "words/*"))
    assert origin(created, "part") == ("Parts", "Zlib")
    assert (warnings(created), created.conformant) == ([], True)


def test_a_package_may_have_the_name_of_its_program(project):
    facts = declare("owns", "own/part")
    project.create({"own/part": elf()}, facts)
    assert project.fix(facts).repairs == []


def test_a_file_that_is_named_as_an_artifact_can_be_owned(project):
    write_all(project.dist, {"libsdk.so": elf()})
    project.list_only()
    fixed = project.fix(declare("owns", "libsdk.so"), artifacts=project.dist / "libsdk.so")
    assert origin(fixed, "libsdk.so") == ("Parts", "Zlib")
    assert fixed.unexplained == []


@pytest.mark.parametrize("to", ["cyclonedx-1.6", "cyclonedx-1.7"])
@pytest.mark.parametrize("route", ["create", "fix"])
def test_a_dependency_that_is_declared_in_a_bundle_is_not_also_outside(project, route, to):
    manifest = json.dumps({"name": "gateway", "version": "1.0.0", "dependencies": {"part": "1.4.0"}})
    facts = declare("inside", "app.js", version="1.4.0")
    files = {"package.json": manifest, "own/app.js": "f()\n"}
    result = project.create(files, facts if route == "create" else "", to=to)
    if route == "fix":
        result = project.fix(facts, to=to)
    assert [(part.declared_kind, bool(part.provided)) for part in named(result, "part")] == [(Kind.MERGED, False)]


def test_a_declared_runtime_is_not_also_outside(project):
    files = {"own/run.py": "#!/usr/bin/python3\n", "runtime/libpython.so": elf()}
    created = project.create(files, declare("owns", "runtime/*", "Python"))
    assert [python.declared_kind for python in named(created, "Python")] == [Kind.LOGICAL]


def test_check_and_merge_do_not_warn_of_declarations(project):
    project.create({"own/run.sh": "echo\n"})
    project.facts.write_text(FACTS + declare("inside", "gone") + declare("owns", "gone/*", "sdk"))
    facts = sbomfit.load_facts(project.facts)
    assert facts.assign(sbomfit.load(project.sbom))[1] == []
    assert warnings(sbomfit.merge([project.sbom], facts=facts)) == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[component]]\nname = "a"', "number 1: 'match' is missing; .* 'inside' or 'owns'"),
        ('[[component]]\ninside = []\nname = "a"', "'match' is missing"),
        ('[[component]]\nmatch = "a"\ninside = "b"\nname = "a"', "it has 'match' and 'inside'"),
        ('[[component]]\nowns = "a"\ninside = "b"\nname = "a"', "it has 'inside' and 'owns'"),
        ('[[component]]\nowns = "a"', "'name' is missing"),
        ('[[component]]\ninside = [1]\nname = "a"', "inside: 1 is not text"),
        ('[[component]]\ninsde = "a"\nname = "a"', "did you mean 'inside'"),
        ('[product]\nowns = "a"', "an entry of its own"),
        ("match,inside,name\na,b,c", "row 2: it has 'match' and 'inside'"),
        ("match,owns,name\n,b,", "row 2: 'name' is missing"),
        ("match,owns,name\n,,a", "row 2: 'match' is empty"),
    ],
)
def test_a_faulty_declaration_is_refused(project, text, message):
    project.facts.write_text(text)
    with pytest.raises(sbomfit.FactsError, match=message):
        sbomfit.load_facts(project.facts)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("first_column", ["match", "note"])
def test_a_spreadsheet_can_declare(tmp_path, suffix, first_column):
    rows = [[first_column, "name", "inside", "owns"], ["", "crc", "a|b", ""], ["", "sdk", "", "sdk/*"]]
    path = tmp_path / f"facts.{suffix}"
    path.write_text("\n".join(map(",".join, rows)))
    if suffix == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    declared = [(one.name, one.key, one.patterns) for one in sbomfit.load_facts(path).declarations]
    assert declared == [("crc", "inside", ("a", "b")), ("sdk", "owns", ("sdk/*",))]


@pytest.mark.parametrize("name", ["todo.toml", "todo.csv"])
def test_the_question_on_contents_mentions_inside(project, name):
    assert b"inside" in todo.render(project.create({"own/meter": elf()}).gaps, name)
