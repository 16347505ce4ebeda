"""Electron's asar archives, with the files that lie in the `.unpacked` folder beside them."""

import json
import struct
from pathlib import Path

import pytest
from builders import deb, elf, image, tarred, write_all, zipped
from support import entry, listing

import sbomfit
from sbomfit.model.component import Completeness
from sbomfit.model.graph import CONTAINS

REAL_ARCHIVE = Path(__file__).parents[1] / "data" / "linked.asar"
"""Written by @electron/asar 3.4.1, with `--unpack '*.node'`. `node_modules/larch` is a link, as with pnpm."""
ADDON = "node_modules/larch/addon.node"
BUNDLE = "(()=>{" + "var a=function(b){return b+1};" * 2000 + "})();"


def manifest(name):
    return json.dumps({"name": name, "version": "1.0.0", "license": "ISC", "author": "Pat <pat@example.com>"}).encode()


FILES = {
    "package.json": manifest("acme-desk"),
    "main.js": b"require('larch');\n",
    "node_modules/larch/package.json": manifest("larch"),
    "node_modules/larch/index.js": b"module.exports = 1;\n",
    ADDON: elf(),
}
ALL_OF_LARCH = [name for name in FILES if "larch" in name]


def with_header(index, data=b""):
    text = index if isinstance(index, bytes) else json.dumps({"files": index}).encode()
    padded = text + bytes(-len(text) % 4)
    return struct.pack("<4I", 4, len(padded) + 8, len(padded) + 4, len(text)) + padded + data


def asar(files, unpacked=()):
    index = {}
    data = b""
    for path, content in files.items():
        *folders, name = path.split("/")
        folder = index
        for folder_name in folders:
            folder = folder.setdefault(folder_name, {"files": {}})["files"]
        if path in unpacked:
            folder[name] = {"size": len(content), "unpacked": True}
        else:
            folder[name] = {"size": len(content), "offset": str(len(data))}
            data += content
    return with_header(index, data)


def application(unpacked=(ADDON,)):
    beside = {f"opt/app.asar.unpacked/{name}": FILES[name] for name in unpacked}
    return {"opt/app.asar": asar(FILES, unpacked), **beside}


@pytest.fixture
def create(tmp_path):
    """A function that creates the SBOM of the folder `dist` with the given files."""

    def create_from(files, **options):
        return sbomfit.create(write_all(tmp_path / "dist", files), standards=["bsi-2.1"], **options)

    return create_from


def names(result):
    return [component.name for component in result.sbom.entries]


def parents_of(result, name):
    return [edge.source.name for edge in result.sbom.edges if edge.relation == CONTAINS and edge.target.name == name]


def reason_for(result, path):
    return {file.path: file.reason for file in result.unexplained}[path]


def test_archive_of_the_real_tool_is_read_whole(create):
    addon = "app.asar.unpacked/node_modules/.store/node_modules/larch/addon.node"
    result = create({"app.asar": REAL_ARCHIVE.read_bytes(), addon: elf()})
    assert parents_of(result, "larch") == ["app.asar"]
    assert parents_of(result, "addon.node") == ["larch"]
    assert not result.unexplained


def test_archive_is_known_by_its_content(create):
    result = create({"payload.dat": asar(FILES)})
    assert entry(result, "larch").purl == "pkg:npm/larch@1.0.0"
    assert entry(result, "payload.dat").contents is Completeness.COMPLETE


def test_member_has_the_time_of_the_archive_as_its_version(create):
    result = create({"app.asar": asar(FILES)})
    assert entry(result, "main.js").version == entry(result, "app.asar").version


WRAPPERS = {
    "folder": lambda files: files,
    "zip": lambda files: {"desk.zip": zipped(files)},
    "tar": lambda files: {"desk.tar.gz": tarred(files)},
    "deb": lambda files: {"desk.deb": deb("Package: desk\nVersion: 1\nArchitecture: all\n", files)},
    "image": lambda files: {"image.tar": tarred(image(files))},
}


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
@pytest.mark.parametrize("unpacked", [[ADDON], ALL_OF_LARCH], ids=["one file", "whole package"])
def test_unpacked_file_is_listed_once_under_its_package(create, tmp_path, wrap, unpacked):
    result = create(wrap(application(unpacked)))
    assert names(result).count("larch") == 1
    assert parents_of(result, "addon.node") == ["larch"]
    assert entry(result, "addon.node").path.endswith(f"opt/app.asar.unpacked/{ADDON}")
    assert not result.unexplained
    assert sbomfit.verify_delivery(result.sbom, tmp_path / "dist").agrees


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_missing_unpacked_file_is_reported(create, wrap):
    files = application(ALL_OF_LARCH)
    del files[f"opt/app.asar.unpacked/{ADDON}"]
    result = create(wrap(files))
    (unexplained,) = result.unexplained
    assert f"{ADDON} is missing from app.asar.unpacked" in unexplained.reason
    assert entry(result, "app.asar").contents is not Completeness.COMPLETE


def test_archive_that_is_named_without_its_folder_is_not_whole(tmp_path):
    folder = write_all(tmp_path, application())
    result = sbomfit.create(folder / "opt/app.asar")
    assert "missing from app.asar.unpacked" in reason_for(result, "app.asar")


def test_file_that_the_index_does_not_name_belongs_to_no_package(create):
    stray = "opt/app.asar.unpacked/node_modules/larch/stray.node"
    result = create(application() | {stray: elf(soname="stray")})
    assert [file.path for file in result.unexplained] == [stray]


@pytest.mark.parametrize(
    ("list_contents", "differing"),
    [(True, f"opt/app.asar.unpacked/{ADDON}"), (False, "opt/app.asar!/node_modules/larch")],
    ids=["contents", "no contents"],
)
def test_hash_of_the_archive_does_not_vouch_for_an_unpacked_file(create, tmp_path, list_contents, differing):
    sbom = create(application(), list_contents=list_contents).sbom
    assert sbomfit.verify_delivery(sbom, tmp_path / "dist").agrees
    write_all(tmp_path / "dist", {f"opt/app.asar.unpacked/{ADDON}": elf(soname="other")})
    assert sbomfit.verify_delivery(sbom, tmp_path / "dist").differing == [differing]


def test_unpacked_file_that_the_sbom_lacks_is_unlisted(create, tmp_path):
    sbom = create({"opt/app.asar": asar(FILES, [ADDON])}).sbom
    write_all(tmp_path / "dist", application())
    assert sbomfit.verify_delivery(sbom, tmp_path / "dist").unlisted == [f"opt/app.asar.unpacked/{ADDON}"]


@pytest.mark.parametrize("path", ["package.json", "package/package.json"])
def test_own_manifest_is_no_package_and_explains_no_bundle(create, path):
    result = create({"app.asar": asar({path: manifest("acme-desk"), "main.js": BUNDLE.encode()})})
    assert "acme-desk" not in names(result)
    assert "bundle" in reason_for(result, "app.asar!/main.js")


def test_files_may_share_their_bytes(create):
    place = {"size": 4, "offset": "0"}
    result = create({"app.asar": with_header({"a.js": place, "b.js": place}, b"a();")})
    assert {"a.js", "b.js"} <= set(names(result))
    assert not result.unexplained


def test_links_in_a_circle_do_no_harm(create):
    assert not create({"app.asar": with_header({"a": {"link": "b"}, "b": {"link": "../../a"}})}).unexplained


WHOLE = asar(FILES)
DAMAGED = {
    "cut in the index": (WHOLE[:60], "cut off within its asar index"),
    "cut in a file": (WHOLE[:-1], f"{ADDON} lies past its end"),
    "bytes behind": (WHOLE + b"hidden", "6 bytes lie behind its last file"),
    "bytes between": (with_header({"a": {"size": 1, "offset": "6"}}, b"hiddena"), "6 bytes between its files"),
    "negative offset": (with_header({"a": {"size": 1, "offset": "-6"}}, b"a"), "no valid offset"),
    "no size": (with_header({"a": {"offset": "0"}}, b"a"), "no valid offset"),
    "wrong size in the header": (WHOLE[:4] + b"\xff" * 4 + WHOLE[8:], "contradict each other"),
    "no JSON": (with_header(b'{"files":{'), "index cannot be read"),
    "wrong type": (with_header({"a": []}), "index cannot be read"),
    "no list": (with_header(b"{}"), "no list of files"),
    "deep": (with_header(b'{"files":{"a":' * 100_000), "nested too deep"),
    "long path": (with_header({"a" * 5000: {"files": {}}}), "longer than 4,096"),
    "no header": (bytes(16) + WHOLE[16:], "cannot open"),
}


@pytest.mark.parametrize(("content", "reason"), DAMAGED.values(), ids=DAMAGED)
def test_damage_is_reported(create, content, reason):
    assert reason in reason_for(create({"app.asar": content}), "app.asar")


def test_files_before_the_damage_are_listed(create):
    assert "larch" in names(create({"app.asar": WHOLE[:-1]}))


def test_index_over_the_limit_is_not_read(create, monkeypatch):
    monkeypatch.setattr("sbomfit.filesystems.asar.MAX_INDEX_BYTES", 10)
    assert "index exceeds" in reason_for(create({"app.asar": WHOLE}), "app.asar")


def test_shared_bytes_count_towards_the_limit(create, monkeypatch):
    monkeypatch.setattr("sbomfit.inventory.scan.limits.MAX_UNPACKED_BYTES", 10_000)
    index = {f"{number}.js": {"size": 1000, "offset": "0"} for number in range(20)}
    assert "unpacks to more" in reason_for(create({"app.asar": with_header(index, b"a\n" * 500)}), "app.asar")


def test_fix_adds_the_archive_around_a_listed_package(tmp_path):
    folder = write_all(tmp_path, application())
    result = sbomfit.fix(listing("pkg:npm/larch@1.0.0"), ["bsi-2.1"], artifacts=[folder], add_missing=True)
    assert ("app.asar", "larch") in {(edge.source.name, edge.target.name) for edge in result.sbom.edges}
    assert parents_of(result, "addon.node") == ["larch"]
    assert names(result).count("main.js") == 1
    assert sbomfit.verify_delivery(result.sbom, folder).agrees


@pytest.mark.parametrize("unpacked", [["@oak/larch/addon.node"], ["@oak/larch/addon.node", "@oak/larch/package.json"]])
def test_archive_may_stand_for_node_modules(create, tmp_path, unpacked):
    files = {"@oak/larch/package.json": manifest("larch"), "@oak/larch/addon.node": elf(), "@oak/larch/a.js": b"a();"}
    beside = {f"node_modules.asar.unpacked/{name}": files[name] for name in unpacked}
    result = create({"node_modules.asar": asar(files, unpacked), **beside})
    assert parents_of(result, "addon.node") == parents_of(result, "a.js") == ["larch"]
    assert entry(result, "a.js").path == "node_modules.asar!/@oak/larch/a.js"
    assert entry(result, "addon.node").path == "node_modules.asar.unpacked/@oak/larch/addon.node"
    assert sbomfit.verify_delivery(result.sbom, tmp_path / "dist").agrees
