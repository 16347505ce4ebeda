"""On Windows, sbomfit expands wildcards in paths, and nowhere else."""

import subprocess
import sys
from pathlib import Path

import click
import pytest
from builders import write_all
from support import logging, run, saved
from systems import only_on_windows

from sbomfit.cli import COMMANDS, cli
from sbomfit.cli.wildcards import INPUTS, OUTPUTS, expand_paths
from sbomfit.errors import UsageError

# `into` is a file or a pattern for a component, and is taken as it was typed.
TEXTS = {"depth", "identity", "into", "issuer", "matches", "name", "query", "reason", "rule", "scheduler", "settings"}
TEXTS |= {"standard", "standards", "target", "url", "version", "versions"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    return write_all(tmp_path, {"a.json": "", "B.json": "", "c[1].xml": "", "c1.xml": "", "deep/down/d.spdx": ""})


@pytest.mark.parametrize("command", COMMANDS)
def test_each_parameter_is_known_as_a_path_or_a_text(command):
    parameters = cli.get_command(None, command).params
    names = {parameter.name for parameter in parameters if isinstance(parameter.type, type(click.STRING))}
    assert names <= INPUTS | OUTPUTS | TEXTS


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        pytest.param("*.json", ["B.json", "a.json"], id="star"),
        pytest.param("c?.xml", ["c1.xml"], id="question-mark"),
        pytest.param("c[1].*", ["c[1].xml"], id="brackets"),
        pytest.param("**/*.spdx", ["deep/down/d.spdx"], id="any-depth"),
        pytest.param("missing.json", ["missing.json"], id="no-wildcard"),
        pytest.param("%HOME%$HOME", ["%HOME%$HOME"], id="variables"),
        pytest.param("~root", ["~root"], id="tilde-in-a-name"),
        pytest.param("-", ["-"], id="standard-input"),
    ],
)
def test_an_input_is_expanded(typed, expected):
    paths = expand_paths({"paths": (typed,)})["paths"]
    assert [Path(path).as_posix() for path in paths] == expected


@pytest.mark.parametrize("name", ["file", "output"])
def test_a_tilde_is_the_home_folder(folder, name):
    assert Path(expand_paths({name: "~/a.json"})[name]) == folder / "a.json"


@pytest.mark.parametrize("name", ["query", "output"])
def test_a_wildcard_stays_in_anything_but_an_input(name):
    assert expand_paths({name: "a*"}) == {name: "a*"}


def test_a_pattern_without_a_match_is_wrong_usage():
    with pytest.raises(UsageError, match=r"\*\.whl: no file matches"):
        expand_paths({"artifacts": ("*.whl",)})


def test_several_matches_for_one_file_are_wrong_usage():
    with pytest.raises(UsageError, match="it matches 2 files"):
        expand_paths({"file": "*.json"})


@only_on_windows("elsewhere the shell expands wildcards")
def test_a_command_gets_the_expanded_paths(folder):
    saved(folder, "app.cdx.json", logging("app", "2.14.1"))
    assert run("show", "*.cdx.json").stdout == run("show", "app.cdx.json").stdout != ""


def test_a_query_is_not_taken_for_the_files_that_it_matches(folder):
    saved(folder, "log4j-users.json", logging("app", "2.14.1"))
    command = [sys.executable, "-m", "sbomfit", "find", "log4j*", "log4j-users.json"]
    process = subprocess.run(command, capture_output=True)
    assert process.returncode == 0
    assert b"log4j-core" in process.stdout
