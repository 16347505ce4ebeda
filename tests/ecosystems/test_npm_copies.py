"""JavaScript that was copied into a package is named, and does not take that package's creator and licence."""

import json

import pytest
from builders import metadata, write_all, zipped
from support import named_edges, run, saved

import sbomfit
from sbomfit.ecosystems.npm.banners import banner_in, read_banner

FACTS = """
[sbom]
creator = "Acme <sbom@example.com>"
[product]
name = "gateway"
version = "1.0"
creator = "Acme <dev@example.com>"
license = "MIT"
"""
FERN = {"name": "fern", "version": "2.0.0", "author": "Robin <robin@fern.test>", "license": "Apache-2.0"}
JQUERY = "/*! jQuery v3.7.1 | (c) OpenJS Foundation and other contributors | jquery.org/license */\n!function(){}()"


def in_npm_package(files):
    manifest = {"name": "larch", "version": "1.0.0", "author": "Pat <pat@example.com>", "license": "MIT"}
    files = {"package.json": json.dumps(manifest), "own.js": "own()", **files}
    return {f"node_modules/larch/{path}": content for path, content in files.items()}


def in_wheel(files):
    files = {f"larch/{path}": content for path, content in {"own.js": "own()", **files}.items()}
    files["larch-1.0.dist-info/METADATA"] = metadata("larch", "1.0", "License-Expression: MIT")
    return {"larch-1.0-py3-none-any.whl": zipped(files)}


each_form = pytest.mark.parametrize("form", [in_npm_package, in_wheel])


def folder(path, **manifest):
    return {f"{path}/package.json": json.dumps(manifest), f"{path}/copy.js": f"// {path}"}


@pytest.fixture
def create(tmp_path):
    def create(files, facts=""):
        write_all(tmp_path / "dist", files)
        (tmp_path / "facts.toml").write_text(FACTS + facts)
        return sbomfit.create(tmp_path / "dist", "bsi-2.1", facts=tmp_path / "facts.toml")

    return create


def named(result, name):
    (component,) = (entry for entry in result.sbom.entries if entry.name == name)
    return component


def creators_of(result, name):
    return [creator.name for creator in named(result, name).creators]


def copies(result):
    packages = [entry for entry in result.sbom.entries if entry.declared_kind == "logical"]
    return [entry.purl or entry.name for entry in packages if entry.name not in ("larch", "gateway")]


@each_form
def test_a_folder_with_another_projects_manifest_is_that_package(create, tmp_path, form):
    result = create(form(folder("lib/fern", **FERN, dependencies={"moss": "1"})))
    assert copies(result) == ["pkg:npm/fern@2.0.0"]
    assert ("larch", "fern") in named_edges(result.sbom)
    assert creators_of(result, "copy.js") == ["Robin"]
    assert creators_of(result, "own.js") == ["Pat"]
    assert "moss" not in [entry.name for entry in result.sbom.entries]
    assert run("verify", saved(tmp_path, "out.json", result), "--artifacts", tmp_path / "dist").exit_code == 0


@pytest.mark.parametrize(
    ("path", "name", "purl"),
    [
        ("compiled/fern2", "fern", "pkg:npm/fern"),
        ("compiled/babel", "@babel/core", "pkg:npm/%40babel/core"),
        ("compiled/@babel/template", "@babel/template", "pkg:npm/%40babel/template"),
        ("next/dist/compiled/react-dom", "react-dom-builtin", "pkg:npm/react-dom"),
    ],
)
def test_a_copy_without_author_and_version_is_known_by_its_folder(create, path, name, purl):
    result = create(in_npm_package(folder(path, name=name, license="MIT")))
    (copy,) = (entry for entry in result.sbom.entries if entry.purl == purl)
    assert copy.version is None
    assert creators_of(result, "copy.js") == []


@each_form
@pytest.mark.parametrize(
    "files",
    [
        pytest.param(folder("esm", type="module"), id="settings"),
        pytest.param(folder("hooks", name="larch-hooks", private=True, license="MIT"), id="private-entry-point"),
        pytest.param(folder("query", name="query", main="../dist/query.js", license="MIT"), id="pointer"),
        pytest.param(folder("ajax", name="larch/ajax", license="MIT"), id="subpath"),
        pytest.param(folder("dist", name="larch", license="MIT"), id="same-name"),
        pytest.param(folder("test/resolver/fern", **FERN), id="fixture"),
        pytest.param(folder("template-fern", **FERN), id="template"),
        pytest.param(folder("ui", name="frontend", author="Pat <pat@example.com>"), id="same-author"),
        pytest.param({"ui/package.json": "{", "ui/copy.js": "a()"}, id="damaged"),
    ],
)
def test_a_packages_own_manifest_is_no_copy(create, form, files):
    result = create(form(files))
    assert copies(result) == []
    assert creators_of(result, "copy.js") == ["Pat"]


def versionless_copies():
    files = {}
    for name in ("ash", "beech", "cedar", "elm", "elm2"):
        files |= folder(f"compiled/{name}", name=name.rstrip("2"), author="Robin <robin@fern.test>", license="ISC")
    return files


def test_a_folder_among_copies_is_one_too_unless_it_has_the_packages_name(create):
    others = {"compiled/yew/other.js": "a()", "compiled/larch-server/server.js": "b()"}
    result = create(in_npm_package(versionless_copies() | others))
    assert creators_of(result, "other.js") == []
    assert creators_of(result, "server.js") == ["Pat"]


def test_copies_without_a_version_share_a_question_that_spares_an_installed_namesake(create, tmp_path):
    installed = {"node_modules/ash/package.json": json.dumps(FERN | {"name": "ash"})}
    files = in_npm_package(versionless_copies()) | installed
    (gap,) = create(files).gaps
    assert gap.keys == ["version"]
    result = create(files, f'[[component]]\nmatch = "{gap.match}"\nversion = "0.1.0"')
    assert not result.gaps
    assert sorted(entry.version for entry in result.sbom.entries if entry.name == "ash") == ["0.1.0", "2.0.0"]
    assert run("verify", saved(tmp_path, "out.json", result), "--artifacts", tmp_path / "dist").exit_code == 0


@each_form
def test_a_banner_names_a_copied_script(create, tmp_path, form):
    result = create(form({"static/jquery.min.js": JQUERY, "static/jquery.js": JQUERY + "\n"}))
    assert copies(result) == ["pkg:npm/jquery@3.7.1"]
    assert creators_of(result, "jquery.min.js") == ["OpenJS Foundation and other contributors"]
    assert not named(result, "jquery.min.js").distribution_licenses
    assert run("verify", saved(tmp_path, "out.json", result), "--artifacts", tmp_path / "dist").exit_code == 0


def test_a_library_whose_npm_name_is_not_known_gets_no_purl(create):
    assert copies(create(in_wheel({"fern.js": "/*! Fern v2.0.0 | (c) Robin */"}))) == ["Fern"]


@pytest.mark.parametrize(
    ("filename", "content"),
    [
        pytest.param("everything.js", JQUERY, id="bundle-that-begins-with-a-library"),
        pytest.param("fern.min.js", "/* Copyright 2020 Robin */a()", id="other-holder"),
        pytest.param("fern.min.js", "a()", id="minified-without-source"),
    ],
)
def test_a_foreign_script_that_cannot_be_named_takes_nothing(create, filename, content):
    result = create(in_wheel({filename: content}))
    assert copies(result) == []
    assert creators_of(result, filename) == []


@pytest.mark.parametrize(
    "files",
    [
        pytest.param({"widgets.js": "/*! Widgets v3.1.0 | (c) Pat */"}, id="same-holder"),
        pytest.param({"larch-ui.js": "/*! Larch UI v3.1.0 | MIT License */"}, id="same-name"),
        pytest.param({"forms.js": "/* Copyright 2020 Robin */"}, id="contributor"),
        pytest.param({"forms.min.js": "a()", "forms.js": "a( )"}, id="minified-with-source"),
        pytest.param({"app.min.js": "a()"}, id="the-application"),
    ],
)
def test_a_packages_own_script_still_takes_the_creator(create, files):
    assert creators_of(create(in_wheel(files)), next(iter(files))) == ["Pat"]


def test_a_banner_may_describe_its_library_after_the_title(create):
    banner = "/**\n * fern - Draws ferns\n * @version v2.2.10\n * @license Apache-2.0\n */a()"
    result = create(in_wheel({"fern.js": banner}))
    assert copies(result) == ["fern"]
    assert creators_of(result, "fern.js") == []


def test_a_minified_script_beside_a_copied_one_takes_nothing(create):
    minified = "a(b);" * 200
    scripts = {"lib/jquery.js": JQUERY, "lib/ash.js": minified, "lib/main.js": minified, "js/oak.js": minified}
    result = create(in_wheel(scripts | {"lib/setup.js": "a( )"}))
    assert creators_of(result, "ash.js") == []
    for own in ("main.js", "oak.js", "setup.js"):
        assert creators_of(result, own) == ["Pat"]


def test_outside_packages_only_a_well_known_banner_names_a_library(create):
    own = "/*! Gateway v1.2.0 | (c) Acme */__webpack_require__(1)"
    result = create({"jquery.min.js": JQUERY, "gateway.min.js": own})
    assert copies(result) == ["pkg:npm/jquery@3.7.1"]
    assert [entry.path for entry in result.unexplained] == ["gateway.min.js"]


@pytest.mark.parametrize(
    ("comment", "expected"),
    [
        (
            "/*!\n * Fern Forms v1.2.3 (https://fern.test/)\n * Licensed under MIT (x)\n */",
            ("Fern Forms", "1.2.3", "MIT"),
        ),
        ("/** @license Fern 1.2.3-rc.1 | MIT License */", ("Fern", "1.2.3-rc.1", "MIT")),
        ("//! fern.js\n//! version : 1.2.3\n//! license : MIT\n", ("fern.js", "1.2.3", "MIT")),
        ("/*! @acme/fern@1.2.3 | (c) Robin */", ("fern", "1.2.3", None)),
        ("/*! Fern - v1.2\n * Dual licensed under the MIT\n * or GPL licenses */", ("Fern", "1.2", None)),
        ("/*! Fern v1.2 | MIT/GPL2 Licensed */", ("Fern", "1.2", None)),
        ("/* Apache License 2.0 */", None),
        ("/* Generated by CoffeeScript 1.6.3. Copyright Pat */", None),
    ],
)
def test_what_a_banner_says(comment, expected):
    package = read_banner(banner_in("a.js", comment.encode())).package
    assert (package and (package.id.name, package.id.version, package.licensing.expression)) == expected
