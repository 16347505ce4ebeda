"""What `--read-imports` writes into the SBOM and the report. The languages' rules are in tests/ecosystems."""

import json

import pytest
from builders import image, python_wheel, tarred, write_all
from import_lists import import_lists, lists_in, notices_on_imports
from support import entry, listing, run, saved

import sbomfit

FORMATS = ("cyclonedx-1.6", "spdx-2.3", "spdx-3.0.1")
WHEELS = {
    "app-1.0-py3-none-any.whl": python_wheel(
        "app",
        {"app/main.py": "import os, lib.core", "app/plugins.py": "import lib.core\nexec(text)", "app/leaf.py": "A = 1"},
    ),
    "lib-1.0-py3-none-any.whl": python_wheel("lib", {"lib/__init__.py": "", "lib/core.py": "B = 2"}),
}


@pytest.fixture
def wheels(tmp_path):
    return write_all(tmp_path / "dist", WHEELS)


def fixed(wheels, standard="bsi-2.1", **options):
    return sbomfit.fix(listing("pkg:pypi/app@1.0", "pkg:pypi/lib@1.0"), standard, artifacts=wheels, **options)


@pytest.mark.parametrize("to", FORMATS)
def test_each_format_has_the_edges_and_says_which_lists_are_complete(wheels, to):
    lists = lists_in(sbomfit.create(wheels, to=to, read_imports=True))
    # SPDX 2 can say that there are no dependencies, but not that a list is complete.
    assert lists["app/main.py"] == (to != "spdx-2.3", {"Python", "lib", "lib/core.py"})
    assert lists["app/plugins.py"] == (False, {"lib", "lib/core.py"})
    assert lists["app/leaf.py"] == (True, set())


@pytest.mark.parametrize("to", FORMATS)
@pytest.mark.parametrize("read_again", [True, False], ids=["with the option", "without it"])
def test_a_second_run_changes_nothing(wheels, to, read_again):
    standard = "bsi-2.0" if to == "spdx-2.3" else "bsi-2.1"
    first = fixed(wheels, standard, to=to, read_imports=True)
    assert lists_in(first)["app/main.py"][1] >= {"lib/core.py"}
    assert not sbomfit.fix(first.sbom, standard, artifacts=wheels, to=to, read_imports=read_again).changed


def test_a_later_run_completes_the_lists_that_an_earlier_run_left_unknown(wheels):
    again = sbomfit.fix(fixed(wheels).sbom, "bsi-2.1", artifacts=wheels, read_imports=True)
    assert lists_in(again) == lists_in(fixed(wheels, read_imports=True))


@pytest.mark.parametrize("to", FORMATS)
def test_the_delivery_still_verifies(wheels, tmp_path, to):
    path = saved(tmp_path, "sbom.json", sbomfit.create(wheels, to=to, read_imports=True))
    assert run("verify", path, "--artifacts", wheels).exit_code == 0


def test_the_option_adds_no_data_file(wheels):
    write_all(wheels, {"settings.json": "{}", "empty.py": ""})
    assert sbomfit.create(wheels, read_imports=True).components == sbomfit.create(wheels).components


def test_a_fact_wins_over_the_imports(wheels, tmp_path):
    write_all(tmp_path, {"facts.toml": '[[component]]\nmatch = "plugins.py"\ndependencies = "complete"'})
    result = fixed(wheels, read_imports=True, facts=tmp_path / "facts.toml")
    assert entry(result, "plugins.py").dependency_completeness == "complete"


def test_a_list_is_unknown_if_the_sbom_lacks_an_imported_file(wheels):
    result = sbomfit.fix(listing("pkg:pypi/app@1.0"), "bsi-2.1", artifacts=wheels, read_imports=True)
    assert lists_in(result)["app/main.py"] == (False, {"Python"})
    assert any("lib/core.py, which the SBOM does not list" in text for text in notices_on_imports(result))


def test_a_list_is_unknown_if_the_interpreter_may_not_be_listed(wheels):
    result = fixed(wheels, ["bsi-2.1", "ntia-2021"], read_imports=True)
    assert lists_in(result)["app/main.py"] == (False, {"lib", "lib/core.py"})


def test_a_package_stands_for_its_files_if_they_are_not_listed(wheels):
    write_all(wheels, {"run.py": "import lib.core"})
    result = sbomfit.create(wheels, read_imports=True, list_contents=False)
    assert lists_in(result)["run.py"] == (True, {"Python", "lib"})


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.py", "print 'a'", "cannot parse it: Missing parentheses"),
        ("a.py", "# coding: none\nA = 1", "cannot parse it"),
        ("a.py", "A = " + "-" * 100_000 + "1", "nested too deeply"),
        ("a.py", "A = 1\n" * 800_000, "larger than 4 MiB"),
        ("a.js", "let a;\nlet b: number = 1;", "cannot be parsed as JavaScript, from line 2"),
        ("a.js", "a = " + "[\n" * 50_000 + "]\n" * 50_000, "nested too deeply"),
        ("a.js", "a\n" + "/[" * 100_000, "cannot be parsed as JavaScript"),
    ],
    ids=["Python 2", "encoding", "deep Python", "large", "TypeScript", "deep JavaScript", "endless pattern"],
)
def test_a_file_that_cannot_be_parsed_stays_unknown_with_a_warning(tmp_path, name, text, cause):
    result = sbomfit.create(write_all(tmp_path, {name: text}), read_imports=True)
    (notice,) = [notice for notice in result.notices if notice.kind == "imports"]
    assert notice.severity == "warning" and name in notice.message and cause in notice.message
    assert entry(result, name).dependency_completeness == "unknown"


def test_a_list_is_unknown_in_an_archive_that_was_read_only_in_part(tmp_path):
    files = {"pkg/__init__.py": "A = 1", "main.py": "from pkg import lost", "pkg/lost.py": "B = 2"}
    cut = tarred(files, compress=bytes)[: 4 * 512 + 100]
    assert import_lists(tmp_path, {"app.tar": cut})["main.py"][0] is False


def test_the_scripts_kept_of_one_archive_have_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("sbomfit.inventory.scan.limits.MAX_KEPT_BYTES", 10)
    result = sbomfit.create(write_all(tmp_path, {"app.tgz": tarred({"a.py": "import os, sys"})}), read_imports=True)
    assert any("its compressed scripts exceed" in notice.message for notice in result.notices)


def test_a_file_that_a_later_layer_deletes_is_not_imported(tmp_path):
    layers = image({"app/main.py": "import old", "app/old.py": "A = 1"}, {"app/.wh.old.py": ""})
    assert import_lists(tmp_path, layers)["app/main.py"] == (False, {"Python"})


def test_the_report_names_the_option_where_it_would_help(wheels):
    (hint,) = notices_on_imports(fixed(wheels))
    assert "4 Python or JavaScript files" in hint and "--read-imports" in hint


def test_the_report_does_not_name_the_option_for_other_scripts(tmp_path):
    assert notices_on_imports(sbomfit.create(write_all(tmp_path, {"run.sh": "#!/bin/sh\n"}))) == []


@pytest.mark.parametrize("command", ["fix", "create"])
def test_both_commands_take_the_option(wheels, tmp_path, command):
    source = [saved(tmp_path, "in.json", fixed(wheels)), "--artifacts"] if command == "fix" else []
    options = ["-s", "bsi-2.1", "--read-imports", "-o", tmp_path / "out.json", "--format", "json"]
    report = json.loads(run(command, *source, wheels, *options).stdout)
    (notice,) = [notice for notice in report["notices"] if notice["kind"] == "imports"]
    assert "app/plugins.py" in notice["message"] and "line 2 uses exec" in notice["message"]
