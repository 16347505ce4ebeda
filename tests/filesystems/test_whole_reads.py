"""A reader says when it has not read a whole file, keeps what it could read, and is silent on honest input."""

import bz2
import gzip
import io
import lzma
import random
import shutil
import struct
import subprocess
import zipfile

import cramjam
import pytest
import zstandard
from builders import deb, elf, rpm, tarred, write_all, zipped

from sbomfit.filesystems import compressed_file
from sbomfit.filesystems.zip import Zip
from sbomfit.inventory import take_inventory
from sbomfit.inventory.account import Cause
from sbomfit.inventory.items import files_in
from sbomfit.inventory.scan.options import ScanOptions

SCRIPT = b"#!/bin/sh\necho hello\n"
NOISE = random.Random(1).randbytes(300_000)
PROGRAM = elf(sections={".text": NOISE[:3000]})
TEXT = NOISE.hex(" ", 3).replace("a", "the").encode()
FIRST = {"first.sh": SCRIPT}
SECOND = {"second.sh": SCRIPT}


def lz4_legacy(data):
    block = bytes(cramjam.lz4.compress_block(data, store_size=False))
    return b"\x02\x21\x4c\x18" + struct.pack("<I", len(block)) + block


COMPRESSIONS = {
    "gzip": gzip.compress,
    "bzip2": lambda data: bz2.compress(data, 1),
    "xz": lambda data: lzma.compress(data, preset=0),
    "zstd": zstandard.ZstdCompressor(write_checksum=True).compress,
    "lz4": lz4_legacy,
}
each_compression = pytest.mark.parametrize("compress", COMPRESSIONS.values(), ids=COMPRESSIONS)


def tar(files):
    return tarred(files, compress=bytes)


def cpio(files):
    data = b""
    for name, content in (files | {"TRAILER!!!": b""}).items():
        fields = [0, 0o100755, 0, 0, 1, 0, len(content), 0, 0, 0, 0, len(name) + 1, 0]
        data += b"070701" + b"".join(b"%08X" % field for field in fields) + name.encode() + b"\0"
        data += bytes(-len(data) % 4) + content
        data += bytes(-len(data) % 4)
    return data + bytes(-len(data) % 512)


def patched(data, offset, new):
    return data[:offset] + new + data[offset + len(new) :]


def zip_with_gap(gap):
    """Return a zip that has these bytes between its member and its directory."""
    data = zipped(FIRST)
    directory = data.index(b"PK\1\2")
    offset_field = struct.pack("<I", directory + len(gap))
    return data[:directory] + gap + data[directory:-6] + offset_field + data[-2:]


def zip_with_second_member_changed(offset, new):
    data = zipped(FIRST | SECOND)
    return patched(data, data.rindex(b"PK\1\2") + offset, new)


def zip_with_comment():
    buffer = io.BytesIO(zipped(FIRST))
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.comment = b"built today\n" * 500
    return buffer.getvalue()


@pytest.fixture
def read(tmp_path):
    """Give a function that returns the names of the files found in some bytes, and what was reported as unread."""

    def read(data, name="input"):
        (tmp_path / name).write_bytes(data)
        inventory = take_inventory([str(tmp_path / name)], ScanOptions())
        names = {file.name for file in files_in(inventory.scan.roots)}
        reasons = [entry.reason for entry in inventory.unexplained if entry.cause is Cause.UNOPENED]
        return names - {name}, "; ".join(reasons)

    return read


@pytest.fixture
def run(tmp_path):
    """Give a function that runs a real tool in a folder that has `tree/first.sh`, and returns its output."""
    write_all(tmp_path, {"tree/first.sh": SCRIPT})

    def run(line, stdin=b""):
        tool, *arguments = line.split()
        path = shutil.which(tool) or shutil.which(tool, path="/usr/sbin:/sbin")
        if path is None:
            pytest.skip(f"{tool} is not installed")
        return subprocess.run([path, *arguments], cwd=tmp_path, input=stdin, capture_output=True, check=True).stdout

    return run


DEB = deb("Package: a\nVersion: 1\n", FIRST)
RPM = rpm({1000: "a", 1001: "1"}, FIRST)
APK_SIGNATURES = struct.pack("<Q", 1024) + NOISE[:1000] + struct.pack("<Q", 1024) + b"APK Sig Block 42"
SELF_EXTRACTOR = b"MZ".ljust(60, b"\0") + b"\x40\0\0\0PE\0\0" + bytes(400) + zipped(FIRST)

WHOLE = {
    "tar with long padding": tar(FIRST) + bytes(100_001),
    "tar.gz with padding": tarred(FIRST) + bytes(1000),
    "tar.gz in erased flash": tarred(FIRST) + b"\xff" * 1000,
    "tar without padding": tar(FIRST)[: 512 + len(SCRIPT)],
    "tar.gz without an end mark": gzip.compress(tar(FIRST)[:1024]),
    "zstd with skippable frames": b"P*M\x18\1\0\0\0x" + zstandard.compress(tar(FIRST)) + b"^*M\x18\2\0\0\0xy",
    "zip with a comment": zip_with_comment(),
    "zip with padding": zipped(FIRST) + bytes(100_000),
    "zip with a launch script": SCRIPT + zipped(FIRST),
    "zip behind a program": PROGRAM + zipped(FIRST),
    "signed Android package": zip_with_gap(bytes(700) + APK_SIGNATURES),
    "zip with a filler": zip_with_gap(b"PK\3\4" + bytes(24) + struct.pack("<H", 500) + bytes(500)),
    "deb": DEB,
    "rpm": RPM,
}
SEVERAL = {
    "tars": tar(FIRST) + tar(SECOND),
    "tar.gz files": tarred(FIRST) + tarred(SECOND),
    "Alpine's streams": gzip.compress(tar(FIRST)[:1024]) + tarred(SECOND),
    "cpio archives": cpio(FIRST) + cpio(SECOND),
    "cpio archives in one stream": gzip.compress(cpio(FIRST) + cpio(SECOND)),
    "plain cpio behind compressed": gzip.compress(cpio(FIRST)) + bytes(3) + cpio(SECOND),
    "two compressions": lzma.compress(cpio(FIRST)) + gzip.compress(cpio(SECOND)),
}
IN_PART = {
    "damaged tar header": (patched(tar(FIRST | SECOND), 1028, b"X"), "header at byte 1,024 is damaged"),
    "zeroed tar header": (patched(tar(FIRST | SECOND), 1024, bytes(512)), "from byte 1,536 on"),
    "tar cut in a header": (tar(FIRST | SECOND)[:1100], "damaged or cut off"),
    "tar cut before a header": (tar(FIRST | SECOND)[:1024], "no end mark"),
    "tar cut in a member": (tar(FIRST | SECOND)[:1540], "after second.sh"),
    "behind a tar": (tar(FIRST) + PROGRAM, "from byte 10,240 on"),
    "behind a tar in its stream": (gzip.compress(tar(FIRST) + PROGRAM), "of the unpacked data"),
    "behind a zip": (zipped(FIRST) + PROGRAM, f"{len(PROGRAM):,} bytes lie behind the end of the zip"),
    "far behind a zip": (zipped(FIRST) + NOISE, "behind the end of the zip"),
    "second zip": (zipped(FIRST) + zipped(SECOND), "behind the end of the zip"),
    "unlisted in a zip": (zip_with_gap(PROGRAM), "directory does not list"),
    "encrypted zip member": (zip_with_second_member_changed(8, b"\1"), "'second.sh' is encrypted"),
    "Deflate64 zip member": (zip_with_second_member_changed(10, b"\x09"), "method that is not supported"),
    "zip member's checksum": (zip_with_second_member_changed(16, b"1234"), "Bad CRC"),
    "behind a deb": (DEB + PROGRAM, "is no archive member"),
    "behind a deb's data": (
        deb("Package: a\nVersion: 1\n", FIRST, lambda data: gzip.compress(data) + PROGRAM),
        "in data.tar",
    ),
    "behind an rpm": (RPM + PROGRAM, "behind the end of the cpio"),
    "behind a cpio": (cpio(FIRST) + PROGRAM, "behind the end of the cpio"),
    "compressed behind a cpio": (cpio(FIRST) + gzip.compress(PROGRAM), "behind the end of the cpio"),
    "behind a cpio in its stream": (gzip.compress(cpio(FIRST) + PROGRAM), "of the unpacked data"),
    "damaged cpio header": (patched(cpio(FIRST | SECOND), 160, b"X"), "a header is damaged"),
}


@pytest.mark.parametrize("case", WHOLE)
def test_honest_input_is_not_reported(read, case):
    assert read(WHOLE[case]) == ({"first.sh"}, "")


@pytest.mark.parametrize("case", SEVERAL)
def test_consecutive_archives_are_all_read(read, case):
    assert read(SEVERAL[case]) == ({"first.sh", "second.sh"}, "")


@pytest.mark.parametrize("case", IN_PART)
def test_what_was_not_read_is_reported_and_the_rest_is_kept(read, case):
    data, expected = IN_PART[case]
    names, reason = read(data)
    assert names == {"first.sh"}
    assert expected in reason


def test_the_signature_of_a_self_extracting_program_is_not_reported():
    signed = SELF_EXTRACTOR + bytes(-len(SELF_EXTRACTOR) % 8) + struct.pack("<I", 1008) + b"\0\2\2\0" + NOISE[:1000]
    assert [entry.name for entry in Zip(io.BytesIO(signed), lambda stream: stream).entries()] == ["first.sh"]


@pytest.mark.parametrize(
    ("prefix", "is_known"),
    [(SCRIPT, True), (PROGRAM, True), (SCRIPT + PROGRAM, False)],
    ids=["script", "program", "both"],
)
def test_only_a_script_or_a_program_may_stand_before_a_zip(prefix, is_known):
    entries = Zip(io.BytesIO(prefix + zipped(FIRST)), lambda stream: stream).entries()
    reports = [] if is_known else [f"{len(prefix):,} bytes lie before the start of the zip archive"]
    assert [entry.name for entry in entries] == ["first.sh", *reports]


def test_a_zip_member_that_poses_as_a_folder_is_read(read):
    names, _ = read(zipped({"folder/": PROGRAM}))
    assert names


@each_compression
def test_an_initramfs_is_read_in_each_compression(read, compress):
    assert read(cpio(FIRST) + compress(cpio(SECOND)) + bytes(9)) == ({"first.sh", "second.sh"}, "")


@each_compression
def test_several_streams_of_text_are_data(read, compress):
    assert read(compress(TEXT) + compress(b"The end\n") + bytes(4)) == (set(), "")


@each_compression
@pytest.mark.parametrize("content", [b"Hello", TEXT, PROGRAM, tar(FIRST)], ids=["short", "long", "program", "tar"])
def test_a_stream_that_is_cut_off_or_followed_by_something_is_reported(read, compress, content):
    assert "cut off" in read(compress(content)[:-1])[1]
    assert "behind the end of its compressed data" in read(compress(content) + PROGRAM)[1]


@pytest.mark.parametrize("compression", ["gzip", "bzip2", "xz", "zstd"])
def test_the_members_before_the_cut_in_a_stream_are_kept(read, compression):
    names, reason = read(tarred(FIRST | {"noise": NOISE} | SECOND, COMPRESSIONS[compression])[:-20_000])
    assert names == {"first.sh"}
    assert "read only in part" in reason


@pytest.mark.parametrize("compression", ["bzip2", "xz"])
def test_a_file_that_is_too_slow_to_unpack_is_checked_by_its_end_mark(read, monkeypatch, compression):
    monkeypatch.setattr(compressed_file, "MAX_SLOWLY_CHECKED_BYTES", 1000)
    packed = COMPRESSIONS[compression](TEXT)
    assert read(packed + bytes(4)) == (set(), "")
    assert "something else lies behind" in read(packed + PROGRAM)[1]


@pytest.mark.parametrize("compressor", ["gzip", "bzip2", "xz --check=crc32", "zstd", "pzstd", "lz4 -l"])
def test_an_initramfs_from_the_real_tools_is_read(read, run, compressor):
    main = run("cpio -o -H newc", b"tree/first.sh\n")
    assert read(cpio(SECOND) + run(f"{compressor} -c", main)) == ({"second.sh", "tree/first.sh"}, "")


@pytest.mark.parametrize("line", ["tar -cf - tree", "tar --format=pax -czf - tree", "zip -qr - tree"])
def test_an_archive_from_the_real_tools_is_whole(read, run, line):
    assert read(run(line)) == ({"tree/first.sh"}, "")


@pytest.mark.parametrize(("option", "expected"), [("-fz", ""), ("-Psecret", "is encrypted")])
def test_zip64_is_whole_and_an_encrypted_zip_is_not(read, run, tmp_path, option, expected):
    run(f"zip -qr {option} made.zip tree")
    _, reason = read((tmp_path / "made.zip").read_bytes())
    assert expected in reason
    assert bool(reason) == bool(expected)


@pytest.mark.parametrize("line", ["mksquashfs tree made -quiet", "mke2fs -q -t ext4 -b 4096 -d tree made 2M"])
def test_only_padding_and_a_hash_tree_may_follow_a_filesystem(read, run, tmp_path, line):
    run(line)
    image = (tmp_path / "made").read_bytes()
    assert read(image + b"\xff" * 999 + b"\xde\xad\xc0\xde") == ({"first.sh"}, "")
    assert "behind the end of the filesystem" in read(image + PROGRAM)[1]
    assert "behind the end of its compressed data" in read(gzip.compress(image) + PROGRAM)[1]

    run(f"veritysetup format made made --hash-offset={len(image)}")
    with_tree = (tmp_path / "made").read_bytes()
    assert read(with_tree) == ({"first.sh"}, "")
    assert f"{len(PROGRAM):,} bytes lie behind" in read(with_tree + PROGRAM)[1]


@pytest.mark.parametrize(
    "table",
    [b"label: gpt\n2048,64\n4096,64\n", b"label: dos\n2048,64\n4096,8000,5\n6144,64\n10240,64\n"],
    ids=["GPT", "MBR"],
)
@pytest.mark.parametrize("offset", [3000 * 512, 14000 * 512], ids=["between", "behind"])
def test_data_in_no_partition_is_reported(read, run, tmp_path, table, offset):
    (tmp_path / "made").write_bytes(bytes(8 << 20))
    run("sfdisk -q made", table)
    disk = (tmp_path / "made").read_bytes()
    assert read(disk)[1] == ""
    assert f"byte {offset:,} is in no partition" in read(patched(disk, offset, PROGRAM))[1]
