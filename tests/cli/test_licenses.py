"""`sbomfit licenses`: its exit codes, its reports, and the notices as text, Markdown and HTML."""

import json
from pathlib import Path

import lxml.html
import pytest
from builders import MIT
from licensed_sboms import CLOSED, program
from support import part, product, run, saved

import sbomfit

MARKUP = "Copyright Pat\n</pre><script>alert(1)</script> & ```\n# <b>no heading</b>\nAll may use this, for any aim."


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(sbom):
    return saved(Path(), "sbom.json", sbom)


def with_text(name, body):
    return part(name, maker="Pat", licenses=[{"license": {"id": "MIT", "text": {"content": body}}}])


def notices(filename, *libraries):
    assert run("licenses", save(product(part("app"), *libraries)), "--notices", filename).exit_code == 0
    return Path(filename).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("library", "options", "exit_code"),
    [
        ("MIT", "", 0),
        ("MIT", "--strict", 0),
        ("LGPL-2.1-only", "", 0),
        ("LGPL-2.1-only", "--strict", 1),
        ("GPL-3.0-only", "", 1),
        ("MIT", "--notices notices.txt", 1),
    ],
)
def test_exit_code(library, options, exit_code):
    assert run("licenses", save(program(CLOSED, library)), *options.split()).exit_code == exit_code


def test_the_text_report_has_the_path_and_says_once_that_it_is_no_legal_advice():
    report = run("licenses", save(program(CLOSED, "GPL-3.0-only"))).stdout
    assert "conflict in app: GPL-3.0-only is strong copyleft" in report
    assert "    app 1.0 > lib1 1.0\n" in report
    assert " ".join(report.split()).count("no legal advice") == 1


def test_the_json_report_is_that_of_the_library():
    path = save(program(CLOSED, "GPL-3.0-only", None))
    report = json.loads(run("licenses", path, "--notices", "notices.txt", "--format", "json").stdout)
    assert report == sbomfit.licenses(path, notices=True).to_dict()
    assert (report["source_required"], report["without_text"]) == (["lib1"], ["lib1", "lib2"])


@pytest.mark.parametrize("filename", ["notices.txt", "notices.md", "notices.html"])
def test_a_shared_text_stands_once(filename):
    written = notices(filename, with_text("fern", MIT), with_text("reed", MIT.replace("\n", "\r\n")))
    assert written.count("Permission is hereby granted") == 1
    assert "reed 1.0" in written


@pytest.mark.parametrize("filename", ["notices.txt", "notices.md", "notices.html"])
def test_the_order_of_the_sbom_does_not_change_the_notices(filename):
    libraries = [with_text("fern", MIT), with_text("reed", MARKUP)]
    assert notices(filename, *libraries) == notices(filename, *reversed(libraries))


def test_a_text_stays_text_in_html():
    page = lxml.html.fromstring(notices("notices.html", with_text("<i>reed", MARKUP)))
    assert page.xpath("//pre/text()") == [MARKUP]
    assert page.xpath("//script | //b | //i") == []


def test_a_text_stays_text_in_markdown():
    written = notices("notices.md", with_text("[reed](x)", MARKUP))
    assert f"\n````text\n{MARKUP}\n````\n" in written
    assert "## \\[reed\\](x) 1.0" in written


def test_control_characters_reach_neither_the_notices_nor_the_terminal():
    assert "\x1b" not in notices("notices.txt", with_text("re\x1b[2Jed", MIT + "\x1b[2J"))
    sbom = product(part("app"), part("re\x1b[2Jed", maker="Pat", licenses=[]))
    assert "re\\x1b[2Jed" in run("licenses", save(sbom)).stdout


def test_the_notices_do_not_replace_the_sbom():
    path = save(program(CLOSED, "MIT"))
    before = path.read_bytes()
    assert run("licenses", path, "--notices", path).exit_code == 2
    assert path.read_bytes() == before


def test_a_file_that_is_no_sbom_is_an_error():
    Path("sbom.json").write_text('{"bomFormat": "CycloneDX", ')
    outcome = run("licenses", "sbom.json", "--notices", "notices.txt")
    assert (outcome.exit_code, "sbom.json" in outcome.stderr) == (2, True)
    assert not Path("notices.txt").exists()
