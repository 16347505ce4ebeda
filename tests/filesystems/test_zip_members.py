"""Zip members of each compression method are unpacked piece by piece, and checked."""

import importlib
import io
import random
import tracemalloc
import zipfile
import zlib

import openpyxl
import pytest
from builders import zipped

import sbomfit
from sbomfit.filesystems.archives import ARCHIVES, zip_member_sizes

MIB = 1 << 20
SBOM = b'{"bomFormat": "CycloneDX", "specVersion": "1.6", "version": 1}'

each_method = pytest.mark.parametrize(
    "method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA], ids=["deflate", "bzip2", "lzma"]
)


def zip_of(content, method, stated_content=None):
    """Return an archive of one member. Its directory has the size and checksum of `stated_content`, if given."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        archive.writestr("sbom.json", content)
        if stated_content is not None:
            info = archive.getinfo("sbom.json")
            info.file_size = len(stated_content)
            info.CRC = zlib.crc32(stated_content)
    return buffer.getvalue()


def pieces(archive):
    """Yield the content of each member, 1,000 bytes at a time."""
    for member in ARCHIVES["zip"](io.BytesIO(archive), lambda stream: stream).entries():
        with member.open() as stream:
            while piece := stream.read(1000):
                yield piece


def peak_memory(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@each_method
@pytest.mark.parametrize("size", [0, 1000, 50_001])
def test_a_member_holds_what_went_in(method, size):
    content = random.Random(1).randbytes(size)
    assert b"".join(pieces(zip_of(content, method))) == content


@each_method
@pytest.mark.parametrize("stated", [b"other", b"right and more"], ids=["other bytes", "more bytes"])
def test_a_member_that_differs_from_its_checksum_is_refused(method, stated):
    with pytest.raises(zipfile.BadZipFile, match="Bad CRC-32"):
        list(pieces(zip_of(b"right", method, stated)))


@each_method
def test_reading_the_start_of_a_member_does_not_unpack_the_rest(method):
    archive = zip_of(bytes(16 * MIB), method)
    assert peak_memory(lambda: next(pieces(archive))) < 16 * MIB


@each_method
def test_an_embedded_sbom_is_not_unpacked_past_its_stated_size(method):
    archive = zip_of(SBOM.ljust(16 * MIB), method, stated_content=SBOM)
    assert sbomfit.load(archive).content == SBOM
    assert peak_memory(lambda: sbomfit.load(archive)) < 16 * MIB


def with_understated_member(archive, name, method):
    """Return a copy of a zip archive in which one member holds 16 MiB more than its directory states."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as source, zipfile.ZipFile(buffer, "w", method) as target:
        for other in source.namelist():
            if other != name:
                target.writestr(other, source.read(other))
        content = source.read(name)
        target.writestr(name, content + bytes(16 * MIB))
        info = target.getinfo(name)
        info.file_size = len(content)
        info.CRC = zlib.crc32(content)
    return buffer.getvalue()


RECORD = "lamp-1.dist-info/RECORD"
WHEEL = zipped({"lamp.py": b"pass", RECORD: b"lamp.py,,\n"})


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2], ids=["deflate", "bzip2"])
@pytest.mark.parametrize("name", ["lamp.py", RECORD])
def test_embed_does_not_unpack_a_member_past_its_stated_size(tmp_path, name, method):
    wheel = tmp_path / "lamp.whl"
    wheel.write_bytes(with_understated_member(WHEEL, name, method))
    sbom = sbomfit.load(SBOM)
    assert peak_memory(lambda: sbomfit.embed(sbom, wheel)) < 16 * MIB


def test_embed_refuses_a_wheel_whose_record_is_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.import_module("sbomfit.operations.embed"), "MAX_RECORD_BYTES", 9)
    wheel = tmp_path / "lamp.whl"
    wheel.write_bytes(WHEEL)
    with pytest.raises(sbomfit.ReadError, match="RECORD unpacks to more than"):
        sbomfit.embed(sbomfit.load(SBOM), wheel)


@each_method
def test_a_workbook_is_not_unpacked_past_its_stated_size(tmp_path, method):
    path = tmp_path / "facts.xlsx"
    book = openpyxl.Workbook()
    book.active.append(["match", "license"])
    book.active.append(["lib", "MIT"])
    book.save(path)
    path.write_bytes(with_understated_member(path.read_bytes(), "xl/workbook.xml", method))
    assert len(sbomfit.load_facts(path).entries) == 1
    assert peak_memory(lambda: sbomfit.load_facts(path)) < 16 * MIB


def test_the_sizes_of_the_members_are_given_by_name(tmp_path):
    path = tmp_path / "lamp.whl"
    path.write_bytes(WHEEL)
    assert zip_member_sizes(path) == {"lamp.py": 4, RECORD: 10}


def test_a_file_that_is_no_zip_has_no_member_sizes(tmp_path):
    path = tmp_path / "sbom.json"
    path.write_bytes(SBOM)
    assert zip_member_sizes(path) is None
