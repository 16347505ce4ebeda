"""The standard streams of a whole process."""

import os
import subprocess
import sys

import pytest
from support import part, product, saved
from systems import only_on_windows

from sbomfit.cli.streams import enable_colours, is_terminal

NAME = "Łódź-图书馆"


@pytest.fixture
def sbom(tmp_path):
    return saved(tmp_path, "app.json", product(part(NAME)))


def sbomfit(*arguments):
    return subprocess.run([sys.executable, "-m", "sbomfit", *arguments], capture_output=True)


@only_on_windows("elsewhere the locale names the encoding")
def test_a_redirected_report_is_utf8(sbom, monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    assert NAME.encode() in sbomfit("show", sbom).stdout


@only_on_windows("elsewhere the locale names the encoding")
def test_a_redirected_message_is_utf8(monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    assert NAME.encode() in sbomfit("show", f"{NAME}.json").stderr


def test_letters_that_the_chosen_encoding_lacks_are_escaped(sbom, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert NAME.encode("cp1252", "backslashreplace") in sbomfit("show", sbom).stdout


@pytest.mark.parametrize("question", [is_terminal, enable_colours])
def test_the_null_device_is_no_terminal(question):
    with open(os.devnull, "w", encoding="utf-8") as stream:  # noqa: PTH123 (a device)
        assert not question(stream)
