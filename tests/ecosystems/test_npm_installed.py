"""Installed npm packages are read as npm and Node.js see them: with links, overrides and local folders."""

import json

import pytest
from builders import write_all
from systems import symlink

import sbomfit

APP = {"package.json": json.dumps({"name": "app", "version": "1.0.0"})}


def package(folder, version="1.0.0", **fields):
    manifest = {"name": folder.rpartition("/")[2], "version": version, "license": "ISC", **fields}
    return {f"{folder}/package.json": json.dumps(manifest), f"{folder}/index.js": f"// {folder}"}


def lock(resolved):
    return json.dumps({"packages": {"node_modules/fern": {"version": "1.0.0", "resolved": resolved}}})


@pytest.fixture
def create(tmp_path):
    def create(files, links=None, **options):
        write_all(tmp_path / "dist", APP | files)
        for link, target in (links or {}).items():
            path = tmp_path / "dist" / link
            path.parent.mkdir(parents=True, exist_ok=True)
            symlink(path, target, target_is_directory=True)
        return sbomfit.create(tmp_path / "dist", "bsi-2.1", **options)

    return create


def named(result, name):
    (component,) = (entry for entry in result.sbom.entries if entry.name == name)
    return component


def needs_of(result, name):
    targets = [edge.target for edge in result.sbom.edges if edge.source.name == name]
    return [(target.name, target.version) for target in targets if target.purpose != "file"]


def test_a_linked_workspace_is_a_package_without_a_purl_that_meets_dependencies(create):
    files = package("packages/pricing", "0.1.0") | package("node_modules/fern", dependencies={"pricing": "*"})
    result = create(files, {"node_modules/pricing": "../packages/pricing"})
    assert named(result, "pricing").purl is None
    assert named(result, "pricing").distribution_licenses[0].text == "ISC"
    assert needs_of(result, "fern") == [("pricing", "0.1.0")]


def test_a_workspace_does_not_explain_its_bundle(create):
    files = package("packages/web") | {"packages/web/app.js": "__webpack_require__(1)"}
    result = create(files, {"node_modules/web": "../packages/web"})
    assert [entry.path for entry in result.unexplained] == ["packages/web/app.js"]


def test_a_link_to_the_project_itself_is_no_second_package(create):
    assert named(create({"index.js": "run()"}, {"node_modules/app": ".."}), "app").purpose == "application"


@pytest.mark.parametrize(
    ("files", "links", "expected"),
    [
        pytest.param(package("node_modules/moss", "2.0.1"), {}, ("moss", "2.0.1"), id="other-version"),
        pytest.param(package("node_modules/moss", name="fork"), {}, ("fork", "1.0.0"), id="other-package"),
        pytest.param(
            package("node_modules/fern/node_modules/moss", "2.0.1") | package("node_modules/moss", "0.0.8"),
            {},
            ("moss", "2.0.1"),
            id="nearer-than-one-that-fits",
        ),
        pytest.param(
            package("node_modules/.pnpm/moss@2.0.1/node_modules/moss", "2.0.1"),
            {"node_modules/moss": ".pnpm/moss@2.0.1/node_modules/moss"},
            ("moss", "2.0.1"),
            id="pnpm",
        ),
    ],
)
def test_an_override_leads_to_what_node_loads(create, files, links, expected):
    result = create(files | package("node_modules/fern", dependencies={"moss": "0.0.8"}), links)
    assert needs_of(result, "fern") == [expected]


@pytest.mark.parametrize(
    ("files", "purl"),
    [
        pytest.param(package("node_modules/fern", private=True), None, id="private"),
        pytest.param(package("node_modules/fern", _resolved="file:../fern"), None, id="npm-6"),
        pytest.param({"node_modules/.package-lock.json": lock("git+ssh://example.com/f.git#1")}, None, id="git"),
        pytest.param(
            {"node_modules/.package-lock.json": lock("https://example.com/f.tgz")}, "pkg:npm/fern@1.0.0", id="registry"
        ),
        pytest.param({"node_modules/.package-lock.json": "{"}, "pkg:npm/fern@1.0.0", id="damaged-record"),
    ],
)
def test_only_a_registrys_package_has_a_purl(create, files, purl):
    assert named(create(package("node_modules/fern") | files), "fern").purl == purl


@pytest.mark.parametrize(
    ("filename", "content"),
    [("package-lock.json", lock("file:../fern")), ("yarn.lock", '"fern@file:../fern":\n  version "1.0.0"\n')],
    ids=["npm", "yarn"],
)
def test_a_lock_file_shows_that_a_package_is_local(create, tmp_path, filename, content):
    (tmp_path / filename).write_text(content)
    assert named(create(package("node_modules/fern"), evidence=[tmp_path / filename]), "fern").purl is None


def test_an_unshipped_dependency_on_a_folder_has_no_purl(create):
    assert named(create(package("node_modules/fern", dependencies={"moss": "file:../moss"})), "moss").purl is None
