"""Zip members of each compression method are unpacked piece by piece, and checked."""

import io
import random
import tracemalloc
import zipfile
import zlib

import pytest

import sbomfit
from sbomfit.filesystems.archives import ARCHIVES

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
