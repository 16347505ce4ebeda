"""`init` takes what a project states, and leaves the rest blank."""

import json
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from builders import write_all, zipped
from support import EXAMPLES, run

import sbomfit
from sbomfit.cli.commands import init

ACME = {"name": "Müller Ltd", "email": "dev@example.com"}
BLANK = {"name": "", "email": "", "url": ""}
PROJECTS = {
    "pyproject.toml": """[project]\nname = "lamp"\nversion = "1.10"\nlicense = "MIT"
authors = [{ name = "Müller Ltd", email = "dev@example.com" }]""",
    "poetry/pyproject.toml": """[tool.poetry]\nname = "lamp"\nversion = "1.10"\nlicense = "MIT"
authors = ["Müller Ltd <dev@example.com>"]""",
    "package.json": '{"name": "lamp", "version": "1.10", "license": "MIT", "author": "Müller Ltd <dev@example.com>"}',
    "Cargo.toml": """[package]\nname = "lamp"\nversion.workspace = true\nlicense = "MIT"
authors = ["Müller Ltd <dev@example.com>"]\n[workspace.package]\nversion = "1.10" """,
    "pom.xml": """<project xmlns="http://maven.apache.org/POM/4.0.0"><groupId>a.b</groupId><artifactId>lamp</artifactId>
<version>${revision}</version><properties><revision>1.10</revision></properties>
<licenses><license><name>MIT</name></license></licenses>
<developers><developer><name>Müller Ltd</name><email>dev@example.com</email></developer></developers></project>""",
    "lamp.csproj": """<Project Sdk="Microsoft.NET.Sdk"><PropertyGroup Condition="'$(X)'=='y'"><Version>9</Version>
</PropertyGroup><PropertyGroup><Version>1.10</Version><PackageLicenseExpression>MIT</PackageLicenseExpression>
<Company>Müller Ltd &lt;dev@example.com&gt;</Company></PropertyGroup></Project>""",
}


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written():
    assert sbomfit.load_facts("sbomfit.toml").warnings == ()
    return tomllib.loads(Path("sbomfit.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", PROJECTS)
def test_each_manifest_gives_the_product(name, encoding):
    Path(Path(name).name).write_text(PROJECTS[name], encoding=encoding, newline="\r\n")
    output = run("init").output
    product = {"name": "lamp", "version": "1.10", "creator": ACME, "license": "MIT", "copyright": "", "kind": ""}
    assert written() == {"facts_version": 1, "sbom": {"creator": BLANK, "type": ""}, "product": product}
    assert "Fill in: sbom.creator." in output and "    sbomfit create " in output


@pytest.mark.parametrize(
    ("name", "content", "product"),
    [
        ("go.mod", "// ours\nmodule github.com/acme/lamp\n", "github.com/acme/lamp"),
        ("package.json", '{"name": "a\\"\\nb", "license": "UNLICENSED", "homepage": "https://example.com"}', 'a"\nb'),
        ("pyproject.toml", '[project]\nname = "a"\ndynamic = ["version"]\nlicense = { text = "BSD" }', "a"),
        ("pom.xml", "<project><artifactId>a</artifactId><version>${revision}</version></project>", "a"),
        ("notes.txt", "", ""),
    ],
    ids=["go", "npm", "python", "maven", "no-project"],
)
def test_nothing_is_invented(name, content, product):
    Path(name).write_text(content)
    assert run("init").exit_code == 0
    assert {key: value for key, value in written()["product"].items() if value not in ("", BLANK)} == (
        {"name": product} if product else {}
    )


def test_the_printed_command_gives_a_conformant_sbom():
    Path("pyproject.toml").write_text(PROJECTS["pyproject.toml"], encoding="utf-8")
    command = shlex.split(run("init").output.splitlines()[-1])
    metadata = b"Metadata-Version: 2.4\nName: a\nVersion: 1\nLicense-Expression: MIT\nAuthor-email: a@example.com\n"
    Path("wheels").mkdir()
    Path("wheels/a-1-py3-none-any.whl").write_bytes(zipped({"a-1.dist-info/METADATA": metadata}))
    assert run(*command[1:]).exit_code == 1
    assert run(*command[1:], "--set", "sbom.creator=Acme <sbom@example.com>").exit_code == 0


def test_with_an_sbom_the_command_is_fix():
    shutil.copy(EXAMPLES / "app.cdx.json", ".")
    Path("bom.json").write_text("{}")
    assert "sbomfit fix app.cdx.json --artifacts SHIPPED -s telco-1.1" in run("init", "-s", "telco-1.1").output
    assert (written()["product"]["name"], written()["sbom"]["creator"]) == ("app", BLANK)


def test_no_file_is_replaced_and_a_damaged_manifest_is_named():
    Path("Cargo.toml").write_text("[package")
    outcome = run("init")
    assert outcome.exit_code == 2 and "Cargo.toml: " in outcome.stderr and not Path("sbomfit.toml").exists()
    Path("sbomfit.toml").write_text("mine")
    assert "exists already" in run("init").stderr and Path("sbomfit.toml").read_text() == "mine"


def test_on_a_terminal_it_asks_until_an_answer_is_valid(monkeypatch):
    monkeypatch.setattr(init, "is_on_terminal", lambda: True)
    output = run("init", stdin="Müller Ltd <dev@example.com>\nlamp\n\n\nApache 2\nApache-2.0\n").output
    assert "did you mean 'Apache-2.0'" in output and "Fill in: product.version, product.creator." in output
    assert (written()["sbom"]["creator"], written()["product"]["license"]) == (ACME, "Apache-2.0")


def node_project(*packages, **fields):
    dependencies = dict.fromkeys(packages, "1")
    return json.dumps({"name": "lamp", "scripts": {"build": "make"}, "dependencies": dependencies} | fields)


ADVICE = {
    "pnpm": ({"package.json": node_project(), "pnpm-lock.yaml": ""}, "--frozen-lockfile && pnpm run build", "dist"),
    "pnpm without a build": ({"package.json": "{}", "pnpm-lock.yaml": ""}, "--frozen-lockfile --prod", "."),
    "yarn 1": ({"package.json": node_project(), "yarn.lock": ""}, "yarn install --frozen-lockfile", "dist"),
    "yarn 4": ({"package.json": node_project(packageManager="yarn@4.1.0")}, "yarn install --immutable", "dist"),
    "bun": ({"package.json": node_project(), "bun.lock": ""}, "bun run build", "dist"),
    "npm": ({"package.json": node_project(), "package-lock.json": ""}, "npm ci && npm run build", "dist"),
    "no lock file": ({"package.json": node_project()}, "npm install && npm run build", "dist"),
    "next": ({"package.json": node_project("next")}, "rm -r .next/cache", "."),
    "next, standalone": (
        {"package.json": node_project("next"), "next.config.mjs": "export default { output: 'standalone' }"},
        "cp -r .next/static",
        ".next/standalone",
    ),
    "next, exported": ({"package.json": node_project("next"), "next.config.ts": 'output: "export"'}, "build", "out"),
    "electron": ({"package.json": node_project("electron-builder")}, "--dir", "dist/PLATFORM-unpacked"),
    "pyinstaller": ({"lamp.spec": "a = Analysis(['lamp.py'])"}, "pyinstaller lamp.spec", "dist"),
    "conda": ({"environment.yml": ""}, "conda env create", "env"),
    "ruby": ({"Gemfile": "", "package.json": "{}"}, "bundle install", "."),
    "php": ({"composer.json": '{"name": "acme/lamp", "license": "MIT"}'}, "composer install --no-dev", "."),
    "gradle": ({"build.gradle.kts": "plugins {\n  application\n}"}, "gradle installDist", "build/install"),
    "make": ({"Makefile": "", "src/main.c": ""}, "-Map=", "PROGRAM"),
    "conan": ({"CMakeLists.txt": "project(lamp)", "conanfile.txt": ""}, "conan install", "dist"),
    "esp-idf": ({"CMakeLists.txt": "include($ENV{IDF_PATH}/a)\nproject(lamp)"}, "idf.py build", "build/lamp.bin"),
    "image": ({"Dockerfile": "", "Makefile": ""}, "docker save", "image.tar"),
    "go in an image": ({"Dockerfile": "", "go.mod": "module example.com/lamp"}, "go build", "dist"),
}


@pytest.mark.parametrize("kind", ADVICE)
def test_the_advice_fits_the_kind_of_project(kind):
    files, build, shipped = ADVICE[kind]
    write_all(Path(), files)
    *_, advice, _, command = run("init").output.splitlines()
    assert build in advice
    assert shlex.split(command)[:3] == ["sbomfit", "create", shipped]


def test_cmake_gives_the_name_and_the_version():
    Path("CMakeLists.txt").write_text("cmake_minimum_required(VERSION 3.20)\nproject(lamp\n  VERSION 1.10 LANGUAGES C)")
    run("init")
    assert (written()["product"]["name"], written()["product"]["version"]) == ("lamp", "1.10")
