"""A JavaScript bundle is explained by its source map. Without one, it is named."""

import base64
import json

import pytest
from builders import write_all

import sbomfit

MINIFIED = "".join(f"function f{number}(t,e){{return t+e*{number}}}" for number in range(100))
OWN_SOURCES = json.dumps({"version": 3, "sources": ["../src/main.js"]})
WITH_PACKAGE = json.dumps({"version": 3, "mappings": "AAAA", "sources": ["../node_modules/reed/index.js"]})


def create(folder, files):
    return sbomfit.create(write_all(folder, files))


def unexplained(created):
    return [entry.path for entry in created.unexplained]


def names(created):
    return {entry.name for entry in created.sbom.entries}


@pytest.mark.parametrize(
    ("name", "script"),
    [
        pytest.param("app.js", MINIFIED, id="minified"),
        pytest.param("app.mjs", "/*! a licence */\n" + MINIFIED, id="minified behind a comment"),
        pytest.param("app.js", "function __webpack_require__(id) {\n}\n", id="webpack, not minified"),
        pytest.param("app.cjs", "function getDefaultExportFromCjs (x) {\n}\n", id="Rollup, not minified"),
        pytest.param("index.android.bundle", MINIFIED, id="React Native"),
        pytest.param("index.html", f'<p>Hello<script type="module">{MINIFIED * 10}</script>', id="inline in a page"),
        pytest.param("load.js", f'const wasm = "AGFzbQEA{"QUJD" * 200}";\n', id="WebAssembly in Base64"),
        pytest.param("tool", "#!/usr/bin/env node\n" + MINIFIED, id="command without an extension"),
    ],
)
def test_a_bundle_without_a_record_is_unexplained(tmp_path, name, script):
    assert unexplained(create(tmp_path, {name: script})) == [name]


@pytest.mark.parametrize(
    "script",
    [
        pytest.param("export function add(a, b) {\n  return a + b;\n}\n" * 100, id="written by hand"),
        pytest.param(f'const logo = "{"QUJD" * 500}";\n', id="a long line of Base64"),
        pytest.param(f'const terms = "{"You may (not) use it; see above. " * 50}";\n', id="a long line of text"),
        pytest.param(f"const table = {json.dumps(list(range(500)), separators=',:')};\n", id="a long table"),
    ],
)
def test_a_plain_script_is_no_bundle(tmp_path, script):
    assert unexplained(create(tmp_path, {"app.js": script})) == []


def test_a_map_explains_a_bundle_even_if_it_names_no_package(tmp_path):
    inline_map = base64.b64encode(OWN_SOURCES.encode()).decode()
    files = {
        "a.js": MINIFIED,
        "a.js.map": OWN_SOURCES,
        "b.js": f"{MINIFIED}\n//# sourceMappingURL=data:application/json;base64,{inline_map}\n",
    }
    assert unexplained(create(tmp_path, files)) == []


def test_a_map_without_sources_explains_nothing(tmp_path):
    assert unexplained(create(tmp_path, {"a.js": MINIFIED, "a.js.map": '{"sources": []}'})) == ["a.js"]


def test_a_cut_off_map_is_reported(tmp_path):
    created = create(tmp_path, {"a.js": MINIFIED, "a.js.map": WITH_PACKAGE[:-12]})
    assert unexplained(created) == ["a.js"]
    assert any("a.js.map: its list of sources is damaged" in notice.message for notice in created.notices)


def test_every_section_of_an_index_map_is_read(tmp_path):
    maps = [{"sources": ["node_modules/reed/a.js"]}, {"sources": []}, {"sources": ["node_modules/sedge/a.js"]}]
    index_map = json.dumps({"version": 3, "sections": [{"map": section} for section in maps]})
    assert {"reed", "sedge"} <= names(create(tmp_path, {"a.js": MINIFIED, "a.js.map": index_map}))


def test_a_dependency_that_may_be_in_an_unexplained_bundle_gets_a_warning(tmp_path):
    manifest = json.dumps({"name": "shop", "version": "1.0.0", "dependencies": {"reed": "^3.0.0"}})
    created = create(tmp_path, {"package.json": manifest, "server.js": MINIFIED})
    assert any("reed" in notice.message and "unexplained bundle" in notice.message for notice in created.notices)


@pytest.mark.parametrize(
    "script",
    [
        pytest.param(f"<script>{MINIFIED}</script>", id="a short snippet"),
        pytest.param(f'<script type="application/json">{json.dumps(MINIFIED * 10)}</script>', id="its data"),
    ],
)
def test_an_ordinary_page_is_data(tmp_path, script):
    assert unexplained(create(tmp_path, {"index.html": f"<p>Hello{script}"})) == []
