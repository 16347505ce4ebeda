"""Each shipped file is data, an archive that was read whole, explained code, or is named as unexplained."""

import gzip
import json
import random
import shutil
import subprocess

import pytest
from builders import dpkg, elf, tarred, wheel, write_all, zipped
from oracles import assert_valid
from support import run

import sbomfit
from sbomfit.model.component import Completeness, Role

FACTS = """
[sbom]
creator = "Acme <sbom@example.com>"
[product]
name = "gateway"
version = "1.0"
creator = "Acme <dev@example.com>"
license = "MIT"
[[component]]
match = "own/*"
creator = "Acme <dev@example.com>"
license = "MIT"
"""
UNKNOWN = b"\0\x13\x37\0" + random.Random(1).randbytes(2000)
SEVEN_ZIP = b"7z\xbc\xaf\x27\x1c" + bytes(40)
PNG = b"\x89PNG\r\n\x1a\n" + bytes(40)
FORMATS = ["cyclonedx-1.6", "spdx-2.3", "spdx-3.0.1"]


@pytest.fixture
def create(tmp_path):
    def create(files, facts="", standards="bsi-2.1", **options):
        write_all(tmp_path / "dist", files)
        (tmp_path / "facts.toml").write_text(FACTS + facts)
        return sbomfit.create(tmp_path / "dist", standards, facts=tmp_path / "facts.toml", **options)

    return create


def fact(match, line):
    return f'[[component]]\nmatch = "{match}"\n{line}\n'


def is_gnu_tar():
    return bool(shutil.which("tar")) and b"GNU" in subprocess.run(["tar", "--version"], capture_output=True).stdout


def paths(result):
    return [entry.path for entry in result.unexplained]


def contents_by_name(result):
    return {entry.name: entry.contents for entry in result.sbom.entries}


@pytest.mark.parametrize(
    ("content", "key", "answer", "conforms"),
    [
        pytest.param(elf(), "contents", 'contents = "complete"', True, id="program"),
        pytest.param(UNKNOWN, "kind", 'kind = "data"', True, id="unknown kind"),
        pytest.param(SEVEN_ZIP, "accept_unopened", "accept_unopened = true", False, id="unopened archive"),
    ],
)
def test_a_file_is_named_and_asked_about_until_a_fact_settles_it(create, content, key, answer, conforms):
    files = {"own/part": content, "own/logo.png": PNG, "own/run.sh": "echo\n"}
    created = create(files)
    assert paths(created) == ["own/part"]
    assert created.to_dict()["unexplained"][0].keys() == {"path", "reason"}
    assert [gap.keys for gap in created.gaps] == [[key]]
    assert created.conformant is conforms
    assert contents_by_name(created)["gateway"] is not Completeness.COMPLETE
    assert not create(files, strict=True).conformant

    settled = create(files, fact(created.gaps[0].match, answer), strict=True)
    assert (settled.unexplained, settled.gaps, settled.conformant) == ([], [], True)


def test_an_unopened_archive_is_only_a_warning_where_no_standard_asks_for_contents(create):
    created = create({"own/part": SEVEN_ZIP}, standards=())
    assert paths(created) == ["own/part"]
    assert created.conformant


def test_the_kind_data_never_hides_code_or_an_archive(create):
    created = create({"own/a.cal": elf(), "own/b.cal": SEVEN_ZIP}, fact("*.cal", 'kind = "data"'))
    assert paths(created) == ["own/a.cal", "own/b.cal"]


def test_an_unknown_file_that_the_facts_call_code_is_an_executable_component(create):
    created = create({"own/dsp.cal": UNKNOWN}, fact("*.cal", 'kind = "file"'))
    (component,) = [entry for entry in created.sbom.entries if entry.path == "own/dsp.cal"]
    assert (component.role, component.executable) == (Role.COMPONENT, "executable")
    assert created.conformant
    assert not created.unexplained


def test_a_package_explains_its_programs_and_its_binary_data_but_not_an_unopened_archive(create):
    files = {"usr/bin/tool": elf(), "usr/share/tool.cal": UNKNOWN, "usr/share/more.7z": SEVEN_ZIP}
    created = create(dpkg(tool=("1.0", "", files)), standards=())
    assert paths(created) == ["usr/share/more.7z"]


def test_a_manifest_at_the_top_does_not_make_the_product_an_owner(create):
    created = create({"package.json": '{"name": "gateway", "version": "1.0.0"}', "own/addon.node": elf()})
    assert paths(created) == ["own/addon.node"]


def test_nothing_that_holds_an_unexplained_file_has_complete_contents(create):
    inner = zipped({"tables.cal": UNKNOWN})
    created = create({"own/outer.tar.gz": tarred({"inner.zip": inner}), "own/plain.zip": zipped({"a.sh": "ls"})})
    assert paths(created) == ["own/outer.tar.gz!/inner.zip!/tables.cal"]
    complete = [name for name, contents in contents_by_name(created).items() if contents is Completeness.COMPLETE]
    assert complete == ["plain.zip"]


def test_one_question_covers_a_folder(create):
    tables = {f"tables/{number}.cal": UNKNOWN + bytes([number]) for number in range(30)}
    created = create({**tables, "own/run.sh": "echo\n"})
    assert [(gap.match, len(gap.covers)) for gap in created.gaps] == [("tables/*", 30)]


def test_a_compressed_file_is_what_it_holds(create):
    created = create({"own/logo.png.gz": gzip.compress(PNG), "own/tables.cal.gz": gzip.compress(UNKNOWN)})
    assert paths(created) == ["own/tables.cal.gz"]


@pytest.mark.parametrize("to", FORMATS)
def test_verify_notices_a_change_to_a_recorded_unknown_file(create, tmp_path, to):
    created = create({"own/tables.cal": UNKNOWN, "web.whl": wheel("web")}, standards=(), to=to)
    assert_valid(created)
    comparison = sbomfit.verify_delivery(created.sbom, tmp_path / "dist")
    assert comparison.agrees
    assert paths(comparison) == ["own/tables.cal"]

    (tmp_path / "dist/own/tables.cal").write_bytes(UNKNOWN + b"more")
    assert not sbomfit.verify_delivery(created.sbom, tmp_path / "dist").agrees


@pytest.mark.parametrize(
    ("added", "agrees"),
    [pytest.param(UNKNOWN, True, id="unknown kind"), pytest.param(SEVEN_ZIP, False, id="unopened archive")],
)
def test_verify_names_an_added_file(create, tmp_path, added, agrees):
    created = create({"own/run": "#!/bin/sh\n"})
    (tmp_path / "dist/added").write_bytes(added)
    comparison = sbomfit.verify_delivery(created.sbom, tmp_path / "dist")
    assert comparison.agrees is agrees
    assert paths(comparison) == ["added"]


@pytest.mark.parametrize("to", FORMATS)
def test_fix_finds_the_same_files_and_records_none_twice(create, tmp_path, to):
    created = create({"own/tables.cal": UNKNOWN, "own/app": elf()}, standards="ntia-2021", to=to)
    fixed = sbomfit.fix(created.sbom, "ntia-2021", artifacts=tmp_path / "dist", add_missing=True)
    assert paths(fixed) == paths(created) == ["own/app", "own/tables.cal"]
    assert len(fixed.sbom.entries) == len(created.sbom.entries)


def test_strict_refuses_a_fact_that_matches_nothing(create):
    files = {"own/run.sh": "echo\n"}
    assert create(files, fact("gone", 'version = "1"')).conformant
    assert not create(files, fact("gone", 'version = "1"'), strict=True).conformant


def test_a_depth_that_leaves_out_delivered_files_does_not_conform_to_bsi(create):
    files = {"own/tools.zip": zipped({"run.sh": "echo\n"})}
    own = fact("*.sh", 'creator = "Acme <dev@example.com>"\nlicense = "MIT"')
    assert create(files, own).conformant
    assert not create(files, own, depth="top-level").conformant


def test_check_ignores_the_kind_data(create, tmp_path):
    created = create({"own/run.sh": "echo\n"}, fact("*.sh", 'kind = "data"'))
    assert sbomfit.check(created.sbom, "bsi-2.1", facts=tmp_path / "facts.toml").conformant


def test_the_commands_count_and_name_unexplained_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_all(tmp_path, {"dist/own/app": elf(), "facts.toml": FACTS})
    line = ["create", "dist", "-s", "bsi-2.1", "--facts", "facts.toml", "-o", "out.json"]

    result = run(*line, "--todo", "todo.toml")
    assert result.exit_code == 0
    assert "1 unexplained file" in result.output
    assert "contents" in (tmp_path / "todo.toml").read_text()
    assert run(*line, "--strict").exit_code == 1
    assert "own/app" in run("verify", "out.json", "--artifacts", "dist").output

    fix_line = ["fix", "out.json", "-s", "bsi-2.1", "--artifacts", "dist", "-o", "fixed.json"]
    assert "1 unexplained file" in run(*fix_line).output
    assert run(*fix_line, "--strict").exit_code == 1
    report = json.loads(run(*fix_line, "--format", "json").stdout)
    assert report["unexplained"][0]["path"] == "own/app"
    assert "1 unexplained file" in run(*fix_line, "--format", "html").stdout


def test_a_digest_that_0_2_0_wrote_without_the_java_runtime_image_still_verifies(create, tmp_path):
    runtime = {"usr/bin/java": elf(), "usr/lib/jvm/lib/modules": UNKNOWN}  # it took the image for data
    created = create(dpkg(jre=("17", "", runtime)), standards="ntia-2021")
    (tmp_path / "dist/usr/lib/jvm/lib/modules").write_bytes(b"\xda\xda\xfe\xca" + UNKNOWN)

    comparison = sbomfit.verify_delivery(created.sbom, tmp_path / "dist")
    assert comparison.agrees
    assert any("modules was not compared" in notice for notice in comparison.notices)
    (tmp_path / "dist/usr/bin/java").write_bytes(elf() + b"changed")
    assert not sbomfit.verify_delivery(created.sbom, tmp_path / "dist").agrees


def test_a_package_file_that_is_no_archive_is_recorded_so_that_verify_notices_a_change(create, tmp_path):
    created = create({"own/app.tgz": UNKNOWN, "own/run.sh": "echo\n"})
    assert paths(created) == ["own/app.tgz"]
    assert sbomfit.verify_delivery(created.sbom, tmp_path / "dist").agrees

    write_all(tmp_path / "dist", {"own/app.tgz": UNKNOWN + b"more", "own/added.tgz": UNKNOWN + b"other"})
    comparison = sbomfit.verify_delivery(created.sbom, tmp_path / "dist")
    assert (len(comparison.differing), comparison.unlisted) == (1, ["own/added.tgz"])


def test_fix_takes_back_that_a_conformant_input_lists_all_contents(create, tmp_path):
    created = create({"own/run.sh": "echo\n"}, standards="ntia-2021")
    assert contents_by_name(created)["gateway"] is Completeness.COMPLETE
    (tmp_path / "dist/tables.cal").write_bytes(UNKNOWN)
    fixed = sbomfit.fix(created.sbom, "ntia-2021", artifacts=tmp_path / "dist")
    assert contents_by_name(fixed)["gateway"] is Completeness.UNKNOWN


@pytest.mark.skipif(not is_gnu_tar(), reason="needs GNU tar")
@pytest.mark.parametrize("name", ["app.tar", "app.tgz"])
def test_a_tar_of_unix_v7_is_opened(create, tmp_path, name):
    write_all(tmp_path, {"tree/app": elf(), "dist/own/run.sh": "echo\n"})
    subprocess.run(["tar", "--format=v7", "-caf", f"dist/own/{name}", "-C", "tree", "app"], cwd=tmp_path, check=True)
    assert paths(create({})) == [f"own/{name}!/app"]


def test_a_script_with_only_an_empty_line_is_no_firmware(create):
    assert paths(create({"own/__init__.py": "\n"})) == []
