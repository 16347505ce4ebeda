import re
import shlex
import shutil
import textwrap
from pathlib import Path

import click
import pytest
from builders import tarred
from support import EXAMPLES, ROOT, part, product, run, saved

import sbomfit
from sbomfit.cli import COMMANDS, cli
from sbomfit.reports.reference import rules_page

WHEELS = ROOT / "build/wheels"
LOG4J = "pkg:maven/org.apache.logging.log4j/log4j-core@2.14.1"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def shell_commands(page):
    return re.findall(r"^sbomfit (.*)", "".join(blocks(page, "sh")).replace("\\\n", ""), re.MULTILINE)


def run_as_shown(command, page):
    if "wheels" in command and not WHEELS.is_dir():
        pytest.skip("`make demo` downloads the wheels")
    is_init = command.startswith("init")
    if is_init:
        Path("sbomfit.toml").unlink()
    outcome = run(*shlex.split(command.partition(" > ")[0], comments=True))
    assert outcome.exit_code == int("# exits with 1" in command), f"{command}\n{outcome.output}"
    if is_init:  # the reader then fills the file in, as the page shows
        Path("sbomfit.toml").write_text(blocks(page, "toml")[0], encoding="utf-8")
    return outcome.output


def test_the_rules_page_is_current():
    assert (ROOT / "docs/rules.md").read_text(encoding="utf-8") == "\n".join(rules_page()) + "\n", "run `make docs`"


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """A folder with the examples, and with files of the names that the pages' shell blocks make up."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(EXAMPLES, "examples")
    Path("dist").mkdir()
    Path("suppliers").mkdir()
    shutil.copy("examples/app.cdx.json", ".")
    shutil.copy("examples/sbomfit.toml", ".")
    shutil.copy("examples/bsi-2.1.cdx.json", "product.cdx.json")
    saved(tmp_path, "suppliers/server.cdx.json", product(part("server"), part("log4j-core", "2.14.1", purl=LOG4J)))
    Path("product.tar.gz").write_bytes(tarred({"run.sh": b"#!/bin/sh\n"}))
    if WHEELS.is_dir():
        shutil.copytree(WHEELS, "build/wheels")
        shutil.copytree(WHEELS, "wheels")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_sessions_print_what_the_page_shows(page, workspace):
    """A command must exit with 0, unless its line ends in `# exits with 1`."""
    for session in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ sbomfit (.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE):
            assert set(shown.splitlines()) - {"..."} <= set(run_as_shown(command, page).splitlines())
    names = {}
    for program in blocks(page, "python"):
        exec(program, names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_page_and_a_heading(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings], name


def test_the_recipes_use_options_that_exist():
    lines = re.findall(r"(?m)^sbomfit (.*)", (ROOT / "docs/recipes.md").read_text(encoding="utf-8"))
    contexts = [cli.get_command(None, name).make_context(name, words) for name, *words in map(shlex.split, lines)]
    assert len(contexts) > 6 and all(context.params["output"] for context in contexts)


@pytest.mark.parametrize("page", [page for page in PAGES if shell_commands(page)], ids=lambda page: page.name)
def test_shell_blocks_run(page, workspace):
    for command in shell_commands(page):
        if "--environment /" in command and not Path("/var/lib/dpkg/status").exists():
            pytest.skip("this system has no dpkg database")
        run_as_shown(command, page)


def test_each_public_name_can_be_imported_and_each_option_has_help():
    assert [name for name in sbomfit.__all__ if not hasattr(sbomfit, name)] == []
    options = [option for name in COMMANDS for option in cli.get_command(None, name).params]
    assert [option.name for option in options if isinstance(option, click.Option) and not option.help] == []


def test_the_ecosystem_in_the_guide_for_contributors_reads_a_package():
    guide = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    names = {}
    exec(textwrap.dedent(re.search(r"(?s)```python\n(.*?)```", guide)[1]), names)
    files = names["ManifestFiles"]({"fern/DESCRIPTION": b"Package: fern\nVersion: 1.2\nLicense: MIT\n"})
    package = names["Cran"]().read_package("fern_1.2.tar.gz", files)
    assert (package.id.name, package.id.version, package.licensing.expression) == ("fern", "1.2", "MIT")
