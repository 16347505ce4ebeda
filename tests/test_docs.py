import re
import shlex
import shutil

import click
import pytest
from support import EXAMPLES, ROOT, run

import sbomfit
from sbomfit.cli import COMMANDS, cli
from sbomfit.reports.reference import rules_page

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def test_the_rules_page_is_current():
    assert (ROOT / "docs/rules.md").read_text(encoding="utf-8") == "\n".join(rules_page()) + "\n", "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_print_what_the_page_shows(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for session in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ sbomfit (.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE):
            outcome = run(*shlex.split(command))
            assert outcome.exit_code in (0, 1), outcome.output
            assert set(shown.splitlines()) - {"..."} <= set(outcome.output.splitlines())
    for program in blocks(page, "python"):
        exec(program, {})
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists()


def test_each_public_name_can_be_imported_and_each_option_has_help():
    assert [name for name in sbomfit.__all__ if not hasattr(sbomfit, name)] == []
    options = [option for name in COMMANDS for option in cli.get_command(None, name).params]
    assert [option.name for option in options if isinstance(option, click.Option) and not option.help] == []
