"""`--read-imports` finds the files that Node.js would load."""

import json
import shutil
import subprocess
import sys

import pytest
from builders import write_all
from import_lists import import_lists, lists_in, notices_on_imports

import sbomfit

CODE = "exports.a = 1;"
EXPORTS = {
    ".": {"browser": "./browser.js", "import": "./esm.js", "default": ["./cjs.js"]},
    "./parts/*": "./lib/*.js",
    "./parts/secret": None,
    "./parts/own/*": "./own/*.js",
}


def package(folder, *scripts, **fields):
    manifest = {"name": folder.rpartition("node_modules/")[2], "version": "1.0.0"} | fields
    return {f"{folder}/package.json": json.dumps(manifest)} | {f"{folder}/{name}": CODE for name in scripts}


TREE = {
    **package(
        "app", "near.js", "both.js", "both/index.js", exports="./near.js", imports={"#a": "./near.js", "#b": "old"}
    ),
    "app/folder/package.json": '{"main": "start"}',
    "app/folder/start.js": CODE,
    **package("app/node_modules/twice", "index.js"),
    **package("node_modules/twice", "index.js"),
    **package("node_modules/old", "lib/index.js", "extra.js", main="lib"),
    **package("node_modules/fs", "index.js"),
    **package("node_modules/@s/new", "esm.js", "cjs.js", "lib/a.js", "lib/secret.js", "own/a.js", exports=EXPORTS),
}
# Each specifier, with the file for `require` and for `import`.
CASES = {
    "./near.js": ("app/near.js", "app/near.js"),
    "./near": ("app/near.js", None),
    "./both": ("app/both.js", None),
    "./both/": ("app/both/index.js", None),
    "./folder": ("app/folder/start.js", None),
    "./near.js?v=1": (None, "app/near.js"),
    "#a": ("app/near.js", "app/near.js"),
    "#b": ("node_modules/old/lib/index.js", "node_modules/old/lib/index.js"),
    "#c": (None, None),
    "app": ("app/near.js", "app/near.js"),
    "twice": ("app/node_modules/twice/index.js", "app/node_modules/twice/index.js"),
    "old": ("node_modules/old/lib/index.js", "node_modules/old/lib/index.js"),
    "old/extra": ("node_modules/old/extra.js", None),
    "@s/new": ("node_modules/@s/new/cjs.js", "node_modules/@s/new/esm.js"),
    "@s/new/parts/a": ("node_modules/@s/new/lib/a.js", "node_modules/@s/new/lib/a.js"),
    "@s/new/parts/own/a": ("node_modules/@s/new/own/a.js", "node_modules/@s/new/own/a.js"),
    "@s/new/parts/secret": (None, None),
    "@s/new/parts/../cjs": (None, None),
    "@s/new/cjs.js": (None, None),
    "fs": ("Node.js", "Node.js"),
    "node:test": ("Node.js", "Node.js"),
    "absent": (None, None),
    "../../../outside.js": (None, None),
}
ASK_NODE = """
const [specifier, parent] = process.argv.slice(1);
const required = () => require("module").createRequire(parent).resolve(specifier);
const imported = async () => {
  const from = require("url").pathToFileURL(parent);
  return (await import(from)).resolve(specifier);
};
(async () => {
  for (const find of [required, imported]) console.log(await (async () => find())().catch(() => "none"));
})();
"""
NODE_HELPER = "export const resolve = async (name) => { await import(name); return import.meta.resolve(name); };"


@pytest.mark.parametrize("specifier", CASES)
def test_require_and_import_each_follow_their_rules(tmp_path, specifier):
    users = {"app/user.cjs": f"require('{specifier}');", "app/user.mjs": f"import a from '{specifier}';"}
    lists = import_lists(tmp_path, TREE | users)
    expected = [(True, {target}) if target else (False, set()) for target in CASES[specifier]]
    assert [lists[name] for name in users] == expected


@pytest.mark.skipif(not shutil.which("node") or sys.platform == "win32", reason="needs Node.js")
@pytest.mark.parametrize("specifier", CASES)
def test_node_agrees_with_the_cases(tmp_path, specifier):
    write_all(tmp_path, TREE | {"app/user.mjs": NODE_HELPER})
    output = subprocess.check_output(["node", "-e", ASK_NODE, specifier, tmp_path / "app/user.mjs"], text=True)
    answers = [line.partition("?")[0].rpartition(f"{tmp_path.name}/")[2] for line in output.splitlines()]
    names = {"none": None, "fs": "Node.js", "node:fs": "Node.js", "node:test": "Node.js"}
    assert tuple(names.get(answer, answer) for answer in answers) == CASES[specifier]


@pytest.mark.parametrize(
    "code",
    [
        "export * from './a.js';",
        "import './a.js';",
        "async function f() { await import(`./a.js`); }",
        "if (typeof require === 'function' && require.main === module) require(/* why */ './a.js');",
        "require('./a.js'); // require(name)\nconst text = \"require('absent')\", pattern = /require\\(x\\)/;",
    ],
    ids=["export", "bare import", "dynamic import", "tests of require", "comment, text and pattern"],
)
def test_each_written_out_import_is_found(tmp_path, code):
    assert import_lists(tmp_path, {"user.js": code, "a.js": CODE})["user.js"] == (True, {"a.js"})


@pytest.mark.parametrize(
    "code",
    [
        "require(name);",
        "require('./a' + '.js');",
        "require(`./${name}.js`);",
        "import(name);",
        "const load = require;",
        "module.require(name);",
        "module['require'](name);",
        "require.resolve(name);",
        "requ\\u0069re(name);",
        "import { createRequire as make } from 'module';",
        "(0, eval)(text);",
        "new Function(text);",
        "new Worker(path);",
        "process.dlopen(module, path);",
        "define(['jquery'], factory);",
        "__webpack_require__(1);",
    ],
)
def test_a_computed_import_leaves_the_list_unknown(tmp_path, code):
    assert import_lists(tmp_path, {"user.js": CODE + code, "a.js": CODE})["user.js"][0] is False


@pytest.mark.parametrize(
    ("code", "is_complete"),
    [("jQuery('a').hide();", False), ("const f = (a) => a; console.log(f(1));", True)],
    ids=["global of a page", "own names"],
)
def test_a_script_that_is_no_module_may_depend_on_global_variables(tmp_path, code, is_complete):
    assert import_lists(tmp_path, {"page.js": code})["page.js"] == (is_complete, set())


def test_a_json_file_is_stood_for_by_its_package(tmp_path):
    user = {"node_modules/a/index.js": "require('./package.json'); require('db');"}
    files = package("node_modules/a") | package("node_modules/db") | user | {"node_modules/db/index.json": "[]"}
    assert import_lists(tmp_path, files)["node_modules/a/index.js"] == (True, {"db"})


def test_a_damaged_manifest_resolves_nothing(tmp_path):
    files = {"user.js": "require('./lib');", "lib/package.json": "{", "lib/index.js": CODE}
    assert import_lists(tmp_path, files)["user.js"] == (False, set())


@pytest.mark.skipif(sys.platform == "win32", reason="links need rights")
def test_the_links_of_pnpm_are_followed(tmp_path):
    write_all(tmp_path, package("node_modules/.pnpm/a@1/node_modules/a", "index.js"))
    (tmp_path / "node_modules/a").symlink_to(".pnpm/a@1/node_modules/a")
    lists = import_lists(tmp_path, {"user.js": "require('a');"})
    assert lists["user.js"] == (True, {"node_modules/.pnpm/a@1/node_modules/a/index.js"})


def test_the_report_says_how_to_install_a_missing_parser(tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "sbomfit.ecosystems.npm.imports.syntax", raising=False)
    monkeypatch.setitem(sys.modules, "tree_sitter", None)
    result = sbomfit.create(write_all(tmp_path, {"a.js": CODE}), read_imports=True)
    assert lists_in(result)["a.js"] == (False, set())
    assert "pip install tree-sitter" in notices_on_imports(result)[0]


def test_a_bundle_gets_its_edges_but_stays_unknown(tmp_path):
    files = {"out.js": "var commonjsGlobal = require('./a.js');", "a.js": CODE}
    assert import_lists(tmp_path, files)["out.js"] == (False, {"a.js"})
