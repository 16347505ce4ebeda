import base64
import io
import json

import pytest

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Dependency, PackageId
from sbomfit.ecosystems.npm import Npm
from sbomfit.model.purl import Purl

NPM = Npm()


def folders_of(packages):
    return [package.folder for package in packages]


def shipped_folder(manifest):
    return ManifestFiles({"app/package.json": manifest}, base="app/")


def test_the_name_includes_the_scope():
    assert NPM.display_name(PackageId("npm", "@types", "node", "20.1.0")) == "@types/node"


def test_the_purl_keeps_the_capitals_of_the_name():
    assert NPM.purl(PackageId("npm", None, "JSONStream", "1.3.5"), {}) == "pkg:npm/JSONStream@1.3.5"


def test_a_scope_is_a_family():
    assert NPM.family_pattern(Purl("pkg:npm/%40babel/core@7.0.0")) == "pkg:npm/%40babel/*"


def test_a_package_without_a_scope_has_no_family():
    assert NPM.family_pattern(Purl("pkg:npm/express@4.0.0")) is None


def test_the_id_of_a_dependency_has_its_scope_as_the_namespace():
    assert NPM.id_of_dependency("@types/node") == PackageId("npm", "@types", "node", None)


def test_the_minimum_version_is_that_of_the_lowest_alternative():
    assert NPM.minimum_version("^10.1.0 || ^9.2.0") == "9.2.0"


def test_a_dependency_on_an_alias_is_on_the_real_package():
    manifest = json.dumps({"name": "a", "dependencies": {"old": "npm:@scope/new@^2"}})
    manifests = ManifestFiles({"node_modules/a/package.json": manifest.encode()})
    [installed] = NPM.read_installed("node_modules/a", manifests)
    assert installed.package.dependencies == (Dependency(("@scope/new",), "^2"),)


@pytest.mark.parametrize(
    ("user", "loaded"),
    [
        pytest.param("app/node_modules/a", "app/node_modules/a/node_modules/c", id="its own copy"),
        pytest.param("app/node_modules/ab", "app/node_modules/c", id="the copy above it"),
        pytest.param("other/node_modules/a", None, id="no copy above it"),
    ],
)
def test_a_package_loads_the_nearest_copy(user, loaded):
    assert NPM.loaded_copy(user, ["app/node_modules/c", "app/node_modules/a/node_modules/c"]) == loaded


def test_the_product_is_not_taken_for_the_published_package_of_its_name():
    product = NPM.read_product(shipped_folder(b'{"name": "@acme/app", "version": "1.0.0"}'))
    assert product.id == PackageId("npm", "@acme", "app", "1.0.0")
    assert not product.is_published


@pytest.mark.parametrize(
    "manifests",
    [
        pytest.param(shipped_folder(b'{"type": "module"}'), id="no name"),
        pytest.param(shipped_folder(b"{"), id="not JSON"),
        pytest.param(shipped_folder(b"[" * 100_000), id="nested too deeply"),
        pytest.param(ManifestFiles(base="app/"), id="no manifest"),
        pytest.param(ManifestFiles({"package.json": b'{"name": "app"}'}), id="no folder"),
    ],
)
def test_there_is_no_product_without_a_usable_manifest(manifests):
    assert NPM.read_product(manifests) is None


def test_a_script_in_node_modules_is_no_bundle():
    assert NPM.may_be_bundle("app/main.mjs")
    assert not NPM.may_be_bundle("app/node_modules/a/main.mjs")


def test_a_comment_with_a_path_of_pnpm_gives_the_version():
    script = b"// node_modules/.pnpm/@a+b@1.2.0/node_modules/@a/b/index.js\n"
    [package] = NPM.read_bundle(io.BytesIO(script)).libraries
    assert package.id == PackageId("npm", "@a", "b", "1.2.0")


def test_an_inline_source_map_names_packages():
    source_map = base64.b64encode(b'{"sources": ["../node_modules/a/index.js", "main.js"]}')
    script = b"//# sourceMappingURL=data:application/json;base64," + source_map
    assert folders_of(NPM.read_bundle(io.BytesIO(script)).libraries) == ["node_modules/a"]


def test_a_condensed_source_map_still_names_each_package_once():
    sources = ["../node_modules/a/one.js", "../node_modules/a/two.js", "../node_modules/a/node_modules/b/index.js"]
    source_map = json.dumps({"sources": sources, "sourcesContent": ["the code"]})
    condensed = NPM.condense("dist/app.js.map", source_map.encode())
    [(filename, packages)] = NPM.read_bundle_record("dist/app.js.map", condensed)
    assert b"the code" not in condensed
    assert filename == "app.js"
    assert folders_of(packages) == ["node_modules/a", "node_modules/a/node_modules/b"]


def test_a_package_that_the_bundler_left_out_is_not_in_the_bundle():
    inputs = {"node_modules/used/index.js": {"bytesInOutput": 9}, "node_modules/unused/index.js": {"bytesInOutput": 0}}
    metafile = json.dumps({"outputs": {"dist/app.js": {"inputs": inputs}}})
    [(filename, packages)] = NPM.read_bundle_record("meta.json", metafile.encode())
    assert filename == "dist/app.js"
    assert folders_of(packages) == ["node_modules/used"]
