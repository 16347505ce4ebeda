"""A delivery gives the same SBOM on Linux, macOS and Windows."""

import io
import zipfile
from pathlib import Path

import pytest
from builders import wheel, write_all, zipped
from support import EXAMPLES
from systems import only_on_windows

import sbomfit
from sbomfit.filesystems.archives import Zip
from sbomfit.filesystems.paths import sorted_paths
from sbomfit.inventory.scan import scan_paths
from sbomfit.inventory.scan.names import timestamp
from sbomfit.inventory.scan.options import ScanOptions

SCRIPT = "#!/bin/sh\n"


def scanned(*paths):
    return scan_paths([str(path) for path in paths], ScanOptions())


def test_paths_in_an_sbom_have_slashes(tmp_path):
    folder = write_all(tmp_path / "app", {"bin/tools/run.sh": SCRIPT})
    created = sbomfit.create(folder)
    assert [entry.path for entry in created.sbom.entries if entry.path] == ["bin/tools/run.sh"]


@pytest.mark.parametrize("spell", [Path, Path.as_posix], ids=["native", "slashes"])
def test_a_named_file_is_listed_by_its_filename(tmp_path, spell):
    write_all(tmp_path, {"dist/run.sh": SCRIPT})
    inventory = scanned(spell(tmp_path / "dist/run.sh"))
    assert [file.name for file in inventory.roots] == ["run.sh"]


def test_the_path_of_an_artifact_has_slashes(tmp_path, monkeypatch):
    monkeypatch.chdir(write_all(tmp_path, {"build/dist/libs/a-1.0-py3-none-any.whl": wheel("a")}))
    inventory = scanned(Path("build", "dist"))
    assert [file.path for file in inventory.roots[0].tree.files] == ["build/dist/libs/a-1.0-py3-none-any.whl"]


def test_a_file_in_a_folder_is_found_by_its_real_path(tmp_path):
    write_all(tmp_path, {"bin/run.sh": SCRIPT})
    named = tmp_path / "bin" / ".." / "bin" / "run.sh"
    inventory = scanned(tmp_path, named)
    (folder,) = inventory.roots
    assert inventory.named_files == {str(named): folder.tree.files[0]}


def test_upper_case_is_sorted_first():
    paths = [Path("a/b"), Path("B"), Path("a-b")]
    assert [path.as_posix() for path in sorted_paths(paths)] == ["B", "a/b", "a-b"]


def test_a_zip_folder_that_ends_in_a_backslash_is_no_file():
    content = zipped({"folder/": "", "run.sh": SCRIPT}).replace(b"folder/", b"folder\\")
    archive = Zip(io.BytesIO(content), lambda stream: stream)
    assert [entry.name for entry in archive.entries()] == ["run.sh"]


@pytest.mark.parametrize(
    ("seconds", "expected"),
    [
        pytest.param(1_700_000_000.75, "2023-11-14T22:13:20Z", id="fraction"),
        pytest.param(-86_400, "1969-12-31T00:00:00Z", id="before-1970"),
        pytest.param(1e30, None, id="beyond-the-calendar"),
    ],
)
def test_a_modification_time_is_written_in_utc(seconds, expected):
    assert timestamp(seconds) == expected


@only_on_windows("only Windows has junctions")
def test_a_junction_is_not_followed(tmp_path):
    import _winapi

    folder = write_all(tmp_path / "app", {"run.sh": SCRIPT})
    outside = write_all(tmp_path / "outside", {"other.sh": SCRIPT})
    try:
        _winapi.CreateJunction(str(outside), str(folder / "junction"))
    except OSError:
        pytest.skip("junctions cannot be made here")
    assert [artifact.name for artifact in scanned(folder).artifacts] == ["app/run.sh"]


def test_an_embedded_sbom_has_a_unix_file_mode(tmp_path):
    write_all(tmp_path, {"app.zip": zipped({"run.sh": SCRIPT})})
    embedded = sbomfit.embed(EXAMPLES / "app.cdx.json", tmp_path / "app.zip")
    added = zipfile.ZipFile(io.BytesIO(embedded.content)).infolist()[-1]
    assert (added.create_system, added.external_attr >> 16) == (3, 0o100644)
