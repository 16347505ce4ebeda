"""Each bundle gets the packages of its own source map, in the versions that its build used."""

import json

import pytest
from builders import write_all, zipped

import sbomfit

CODE = "function f(){return __webpack_require__(1)}\n"


def script(link=None, code=CODE):
    return code + (f"//# sourceMappingURL={link}\n" if link else "")


def source_map(*sources, **fields):
    return json.dumps({"version": 3, "sources": sources, "mappings": "", **fields})


def map_of(name):
    return source_map(f"../node_modules/{name}/index.js")


def manifest(name, version):
    return json.dumps({"name": name, "version": version, "license": "MIT"})


def lock(packages):
    return json.dumps({"lockfileVersion": 3, "packages": packages})


@pytest.fixture
def create(tmp_path):
    def create(files, shipped="dist", evidence=()):
        write_all(tmp_path, files)
        return sbomfit.create(tmp_path / shipped, "bsi-2.1", evidence=[tmp_path / path for path in evidence])

    return create


def bundled(result):
    merged = [entry for entry in result.sbom.entries if entry.declared_kind == "merged"]
    return sorted(entry.purl.removeprefix("pkg:npm/") if entry.purl else f"local {entry.name}" for entry in merged)


@pytest.mark.parametrize(
    ("link", "path"),
    [
        pytest.param("93bd.js.map", "dist/93bd.js.map", id="other-name"),
        pytest.param("maps/93bd.json", "dist/maps/93bd.json", id="other-ending"),
        pytest.param("%5Broot%5D.js.map?v=2", "dist/[root].js.map", id="encoded-with-query"),
        pytest.param("https://example.com/maps/93bd.map", "build/93bd.map", id="url-and-evidence"),
    ],
)
def test_the_map_is_the_file_that_the_bundle_links_to(create, link, path):
    files = {"dist/app.js": script(link), "dist/app.js.map": map_of("stale"), path: map_of("fern"), "build/a": ""}
    if path.startswith("build"):
        del files["dist/app.js.map"]
    result = create(files, evidence=["build"])
    assert bundled(result) == ["fern"]
    assert not result.unexplained


def test_a_link_to_a_missing_map_explains_nothing(create):
    result = create({"dist/a/app.js": script("app.js.map"), "dist/b/app.js": "b()", "dist/b/app.js.map": map_of("b")})
    assert [entry.path for entry in result.unexplained] == ["a/app.js"]


def test_all_sections_of_an_index_map_count(create):
    sections = [{"offset": {}, "map": json.loads(map_of(name))} for name in ("fern", "moss")]
    result = create({"dist/app.js": script(), "dist/app.js.map": source_map(sections=sections)})
    assert bundled(result) == ["fern", "moss"]


def test_an_index_map_with_a_section_in_another_file_explains_nothing(create):
    sections = [{"map": json.loads(map_of("fern"))}, {"url": "rest.map"}]
    result = create({"dist/app.js": script(), "dist/app.js.map": source_map(sections=sections)})
    assert [entry.path for entry in result.unexplained] == ["app.js"]


def build_of(part, package):
    return {f"build/{part}/app.js": script("app.js.map", f"{part}();\n"), f"build/{part}/app.js.map": map_of(package)}


@pytest.mark.parametrize(
    ("shipped", "expected"),
    [
        pytest.param(script("app.js.map", "cli();\n"), ["fern"], id="same-content"),
        pytest.param("cli();\n", ["fern"], id="link-removed"),
        pytest.param(script("app.js.map", "old();\n"), [], id="neither"),
    ],
)
def test_a_map_in_the_evidence_belongs_to_the_script_beside_it(create, shipped, expected):
    files = {"dist/app.js": shipped} | build_of("cli", "fern") | build_of("web", "moss")
    assert bundled(create(files, evidence=["build"])) == expected


@pytest.mark.parametrize(("folder", "expected"), [("cli", ["fern"]), ("other", [])])
def test_maps_without_their_scripts_are_told_apart_by_their_folders(create, folder, expected):
    maps = {"maps/cli/app.js.map": map_of("fern"), "maps/web/app.js.map": map_of("moss")}
    assert bundled(create({f"dist/{folder}/app.js": script()} | maps, evidence=["maps"])) == expected


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("../.yarn/cache/fern-npm-2.0.0-0a1b2c3d4e-5f6a7b8c9d.zip/node_modules/fern/a.js", "fern@2.0.0"),
        ("../.yarn/cache/@a-b-npm-1.0.0-rc.1-0a1b2c3d4e-10c0.zip/node_modules/@a/b/a.js", "%40a/b@1.0.0-rc.1"),
        ("../.yarn/unplugged/fern-npm-2.0.0-0a1b2c3d4e/node_modules/fern/a.js", "fern@2.0.0"),
        ("../node_modules/.bun/fern@2.0.0/node_modules/fern/a.js", "fern@2.0.0"),
        ("../node_modules/.pnpm/fern@file+..+fern/node_modules/fern/a.js", "local fern"),
        ("turbopack:///[project]/node_modules/%40a/b/a.js", "%40a/b"),
        ("webpack://app/./node_modules/a-loader/a.js!./node_modules/fern/a.js?x=1", "fern"),
    ],
)
def test_the_path_of_a_source_names_its_package(create, source, expected):
    assert bundled(create({"dist/app.js": script(), "dist/app.js.map": source_map(source)})) == [expected]


def test_yarns_cache_gives_the_licence_of_each_version(create):
    files = {"dist/app.js": script()}
    sources = []
    for version in ("1.0.0", "2.0.0"):
        path = f".yarn/cache/fern-npm-{version}-0a1b2c3d4e-10c0.zip"
        files[path] = zipped({"node_modules/fern/package.json": manifest("fern", version)})
        sources.append(f"../{path}/node_modules/fern/a.js")
    result = create(files | {"dist/app.js.map": source_map(*sources)}, evidence=[".yarn"])
    ferns = [entry for entry in result.sbom.entries if entry.name == "fern"]
    assert [(fern.version, fern.distribution_licenses[0].text) for fern in ferns] == [
        ("1.0.0", "MIT"),
        ("2.0.0", "MIT"),
    ]


@pytest.mark.parametrize(
    ("path", "content"),
    [
        ("node_modules/old/package.json", manifest("fern", "2.0.0")),
        ("package-lock.json", lock({"node_modules/old": {"name": "fern", "version": "2.0.0"}})),
        ("package-lock.json", json.dumps({"dependencies": {"old": {"version": "npm:fern@2.0.0"}}})),
        ("yarn.lock", '"old@npm:fern@^2":\n  version "2.0.0"\n'),
        ("yarn.lock", '__metadata:\n  version: 8\n\n"old@npm:fern@^2":\n  version: 2.0.0\n'),
    ],
    ids=["installed", "lock-3", "lock-1", "yarn-1", "yarn-4"],
)
def test_an_alias_is_listed_under_the_packages_own_name(create, path, content):
    files = {"dist/app.js": script(), "dist/app.js.map": map_of("old"), f"build/{path}": content}
    assert bundled(create(files, evidence=["build"])) == ["fern@2.0.0"]


def test_an_alias_gets_the_licence_from_its_folder(create):
    installed = {"node_modules/old/package.json": manifest("fern", "2.0.0")}
    result = create({"dist/app.js": script(), "dist/app.js.map": map_of("old")} | installed, evidence=["node_modules"])
    (fern,) = (entry for entry in result.sbom.entries if entry.name == "fern")
    assert fern.distribution_licenses[0].text == "MIT"


@pytest.mark.parametrize(
    ("shipped", "source", "expected"),
    [
        pytest.param("web/dist", "../node_modules/moss/a.js", "moss@2.0.0", id="the-workspaces"),
        pytest.param("web/dist", "../../node_modules/moss/a.js", "moss@1.0.0", id="the-roots"),
        pytest.param("web/dist", "webpack://app/./web/node_modules/moss/a.js", "moss@2.0.0", id="from-the-root"),
        pytest.param("web/dist", "webpack://app/./node_modules/moss/a.js", "moss", id="from-either"),
        pytest.param("a/b/c", "../../../../web/node_modules/moss/a.js", "moss@2.0.0", id="moved"),
    ],
)
def test_a_workspace_and_the_root_have_their_own_versions(create, shipped, source, expected):
    packages = {"node_modules/moss": {"version": "1.0.0"}, "web/node_modules/moss": {"version": "2.0.0"}}
    files = {f"{shipped}/app.js": script(), f"{shipped}/app.js.map": source_map(source)}
    result = create(files | {"package-lock.json": lock(packages)}, shipped, ["package-lock.json"])
    assert bundled(result) == [expected]


WEBPACK = """\
var __webpack_modules__ = ({
/***/ 585
(module) {
module.exports = function dim() {};
/***/ },
/***/ 7
(module) {
%s
/***/ }
});
// EXTERNAL MODULE: ./node_modules/fern/index.js
var fern = __webpack_require__(585);
// MODULE: ./node_modules/moss/index.js
"""


@pytest.mark.parametrize(
    ("code", "unexplained"),
    [
        pytest.param('module.exports = require("fs");', [], id="all-named"),
        pytest.param("module.exports = function unnamed() {};", ["app.js"], id="module-without-path"),
    ],
)
def test_webpacks_comments_explain_a_bundle_only_if_they_name_each_module(create, code, unexplained):
    result = create({"dist/app.js": WEBPACK % code})
    assert bundled(result) == ["fern", "moss"]
    assert [entry.path for entry in result.unexplained] == unexplained


def test_a_question_on_a_bundled_package_names_the_bundle(create):
    result = create({"dist/app.js": script("app.js.map"), "dist/app.js.map": map_of("ash")})
    (gap,) = [gap for gap in result.gaps if gap.match == "pkg:npm/ash"]
    assert gap.reasons[-1] == "built into app.js"


def test_an_answer_for_a_package_without_a_version_still_matches_in_the_written_sbom(tmp_path):
    facts = 'facts_version = 1\n[[component]]\nmatch = "ash@"\nversion = "1.0.0"\nlicense = "MIT"'
    write_all(tmp_path, {"dist/app.js": script("app.js.map"), "dist/app.js.map": map_of("ash"), "facts.toml": facts})
    created = sbomfit.create(tmp_path / "dist", "bsi-2.1", facts=tmp_path / "facts.toml")
    assert sbomfit.licenses(created.sbom, facts=tmp_path / "facts.toml").warnings == []
