"""The files, folders and archives that `vex` reads."""

import bz2
import gzip
import json
import lzma
import zlib

import pytest
import zstandard
from builders import tarred, write_all, zipped
from osv_records import REED, lamp, record

import sbomfit
from sbomfit.filesystems import documents

RECORD = json.dumps(record()).encode()
OTHER = json.dumps(record("GHSA-2", name="other")).encode()

FILES = {
    "all.zip": zipped({"a.json": OTHER, "b.json": RECORD}),
    "all.tar.zst": tarred({"2026/a.json": RECORD}, zstandard.compress),
    "nested.zip": zipped({"npm/all.zip": zipped({"a.json.gz": gzip.compress(RECORD)})}),
    "a.json.xz": lzma.compress(RECORD),
    "a.json.bz2": bz2.compress(RECORD),
    "without-extension": RECORD,
    "utf-16.json": RECORD.decode().encode("utf-16"),
    "with-mark.JSON": b"\xef\xbb\xbf" + RECORD,
    "lines.jsonl": OTHER + b"\n" + RECORD,
    "list.json": b"[" + OTHER + b"," + RECORD + b"]",
    "from-the-api.json": b'{"vulns": [' + RECORD + b"]}",
}


def read(folder, files, **options):
    return sbomfit.vex(lamp(REED), write_all(folder, files), **options)


@pytest.mark.parametrize("name", FILES)
def test_a_record_is_read_however_it_is_packed(tmp_path, name):
    result = read(tmp_path, {name: FILES[name]})
    assert [assessment.ids for assessment in result.assessments] == [["GHSA-1"]]
    assert result.warnings == []


def test_a_file_of_an_unknown_kind_is_named_but_a_signature_is_not(tmp_path):
    result = read(tmp_path, {"a.json": OTHER, "a.json.asc": "signature", "b.yaml": "id: A-1", ".git/config": "x"})
    assert result.warnings == [f"{tmp_path / 'b.yaml'}: not read, since it is no VEX document or OSV record"]


def test_a_line_of_an_unknown_kind_is_named(tmp_path):
    (warning,) = read(tmp_path, {"a.jsonl": RECORD + b"\n{}"}).warnings
    assert "a.jsonl, JSON value 2: not read" in warning


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("all.zip", zipped({"a.json": RECORD[:-9]}), r"all\.zip!/a\.json: .*cut off"),
        ("all.zip", FILES["all.zip"][:-30], r"all\.zip: .*not a zip file"),
        ("all.zip", FILES["all.zip"].replace(zlib.crc32(RECORD).to_bytes(4, "little"), bytes(4)), "'b.json' is dam"),
        ("all.tar", tarred({"a.json": OTHER, "b.json": RECORD}, bytes)[:1024], "damaged or cut off"),
        ("a.json.xz", FILES["a.json.xz"][:-20], r"a\.json\.xz: .*cut off"),
        ("a.json", RECORD.replace(b'"fixed"', b'"mended"'), "the event 'mended'"),
        ("a.json", RECORD.replace(b'"1.3.0"', b"1.3"), r"'GHSA-1' is malformed: .*\$\.affected\[0\]\.ranges"),
        ("a.json", b'{"name": "reed"}', "not a VEX document"),
        ("all.zip", zipped({}), "no VEX document"),
    ],
    ids=["member", "zip", "checksum", "tar", "xz", "event", "number", "other JSON", "empty"],
)
def test_a_damaged_source_is_an_error(tmp_path, name, content, message):
    with pytest.raises(sbomfit.ReadError, match=message):
        read(tmp_path, {name: content})


def test_a_bomb_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(documents, "_FREE_BYTES", 0)
    with pytest.raises(sbomfit.ReadError, match="more than 500 times its size"):
        read(tmp_path, {"a.json.bz2": bz2.compress(RECORD + b" " * (1 << 20))})


def test_archives_may_not_be_nested_without_end(tmp_path):
    content = RECORD
    for _ in range(5):
        content = zipped({"inner": content})
    with pytest.raises(sbomfit.ReadError, match="nested more than 3 deep"):
        read(tmp_path, {"all.zip": content})


def test_progress_is_reported_within_an_archive(tmp_path):
    calls = []
    archive = zipped({f"{number}.json": OTHER for number in range(1000)})
    read(tmp_path, {"all.zip": archive}, progress=lambda done, total: calls.append(done / total))
    assert 0 < calls[0] < calls[1] < calls[-1] == 1
