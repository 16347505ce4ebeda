"""What programs and scripts carry behind themselves, installers, and firmware."""

import base64
import binascii
import bz2
import gzip
import io
import lzma
import random
import shutil
import struct
import subprocess
import zipfile

import pytest
from builders import elf, mach_o, pe, tarred, universal, write_all, zipped

from sbomfit.inventory import take_inventory
from sbomfit.inventory.items import Content
from sbomfit.inventory.scan.options import ScanOptions

NOISE = random.Random(1).randbytes(3000)
PROGRAM = elf(sections={".text": NOISE})
FILES = {"bin/tool": PROGRAM}
SCRIPT = b"#!/bin/sh\nexit 0\n"
PNG = b"\x89PNG\r\n\x1a\n" + NOISE
SEVEN_ZIP = b"7z\xbc\xaf\x27\x1c\0\4" + NOISE
NSIS = bytes(4) + b"\xef\xbe\xad\xdeNullsoftInst" + NOISE
DOTNET_MARK = bytes.fromhex("8b1202b96a612038727b930214d7a03213f5b9e6efae3318ee3b2dce24b36aae")
PHAR = b"<?php __HALT_COMPILER(); ?>\r\n" + struct.pack("<II2sIII", 60, 1, b"\x11\0", 0x10000, 0, 0) + NOISE
APPLE_DOUBLE = b"\0\5\x16\7\0\2\0\0Mac OS X        " + bytes(60)

STUBS = {
    "ELF": elf(),
    "ELF with padding": elf() + bytes(700),
    "PE": pe(),
    "Mach-O": mach_o(),
    "script": SCRIPT,
    "long script": SCRIPT + b"# text\n" * 30_000,
    "script with padding": SCRIPT.ljust(4096, b"\0"),
    "script with a control character": b"#!/bin/sh\nPS1='\1'\n" + b"# text\n" * 100,
}
ARCHIVES = {
    "tar": tarred(FILES, bytes),
    "tar.gz": tarred(FILES),
    "tar.xz": tarred(FILES, lzma.compress),
    "tar.bz2": tarred(FILES, bz2.compress),
    "zip": zipped(FILES),
}


@pytest.fixture
def read(tmp_path):
    def read(content, name="part"):
        write_all(tmp_path, {name: content})
        return take_inventory([str(tmp_path / name)], ScanOptions()).only_root()

    return read


def members(file):
    assert file.is_whole
    return [member.name for member in file.tree.files]


def signed(program):
    """A file from `pe`, with something in the place of an Authenticode signature."""
    padded = bytearray(program + bytes(-len(program) % 8))
    struct.pack_into("<II", padded, 64 + 24 + 144, len(padded), len(NOISE))
    return bytes(padded) + NOISE


def dotnet_host(bundle_offset):
    return pe(sections={".data": struct.pack("<Q", bundle_offset) + DOTNET_MARK})


def with_zip_appended(stub):
    """The zip's offsets count from the start of the whole file, as after `zip -A`."""
    file = io.BytesIO(stub)
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("bin/tool", PROGRAM)
    return file.getvalue()


def in_here_document(content):
    return b"#!/bin/sh\nbase64 -d <<EOF\n" + base64.encodebytes(content) + b"EOF\nexit 0\n"


@pytest.mark.parametrize("archive", ARCHIVES)
@pytest.mark.parametrize("stub", STUBS)
def test_an_archive_behind_code_is_opened(read, stub, archive):
    file = read(STUBS[stub] + ARCHIVES[archive])
    assert members(file) == ["bin/tool"]
    assert file.traits.executable
    assert file.traits.archive


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(signed(pe() + tarred(FILES)), id="before a signature"),
        pytest.param(signed(pe()) + tarred(FILES), id="behind a signature"),
        pytest.param(pe() + b"#!python.exe\n" + zipped(FILES), id="zip behind a launcher's settings"),
        pytest.param(with_zip_appended(SCRIPT), id="adjusted zip behind a script"),
        pytest.param(with_zip_appended(pe() + b"settings"), id="adjusted zip behind settings"),
        pytest.param(universal(mach_o().ljust(4096, b"\0")) + tarred(FILES), id="behind a universal Mach-O"),
        pytest.param(SCRIPT.rstrip() + tarred(FILES), id="without a line break"),
        pytest.param(gzip.compress(SCRIPT + tarred(FILES)), id="in a compressed script"),
        pytest.param(SCRIPT + base64.encodebytes(tarred(FILES)), id="Base64"),
        pytest.param(SCRIPT + tarred(FILES).hex("\n", -32).encode(), id="hex digits"),
        pytest.param(in_here_document(zipped(FILES)), id="here document"),
        pytest.param(b"JM\1\0" + zipped(FILES), id="jmod"),
    ],
)
def test_an_archive_is_found_in_other_places(read, content):
    assert members(read(content)) == ["bin/tool"]


@pytest.mark.skipif(not shutil.which("mksquashfs"), reason="needs mksquashfs")
def test_an_appimage_is_opened(read, tmp_path):
    write_all(tmp_path / "AppDir", FILES)
    subprocess.run(["mksquashfs", tmp_path / "AppDir", tmp_path / "image"], check=True, capture_output=True)
    assert members(read(elf() + (tmp_path / "image").read_bytes())) == ["bin/tool"]


UNOPENED = {
    "NSIS installer": pe() + NSIS,
    "Inno Setup installer": signed(pe() + b"zlb\x1a" + NOISE),
    "self-extracting 7z": pe() + b";!@Install@!UTF-8!\r\n;!@InstallEnd@!\r\n" + SEVEN_ZIP,
    ".NET single-file": dotnet_host(len(dotnet_host(0))) + struct.pack("<III", 6, 0, 1),
    "carries a cabinet": pe() + b"MSCF\0\0\0\0" + NOISE,
    "carries a 7z": SCRIPT + SEVEN_ZIP,
    "carries a compiled program": SCRIPT + PROGRAM,
    "carries data": SCRIPT + NOISE,
    "in a format that": SCRIPT + base64.encodebytes(NOISE),
    "several encoded files": in_here_document(tarred(FILES)) * 2,
    "uuencode": SCRIPT + b"begin 644 a\n" + binascii.b2a_uu(NOISE[:45]) * 9,
    "phar": PHAR,
    "MSI": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1".ljust(592, b"\0") + bytes.fromhex("84100c0000000000c000000000000046"),
    "jimage": b"\xda\xda\xfe\xca" + NOISE,
    "UBI image": b"UBI#" + NOISE,
    "JFFS2": b"\x85\x19\x01\xe0" + NOISE,
}


@pytest.mark.parametrize("words", UNOPENED)
def test_what_cannot_be_opened_is_named(read, words):
    file = read(UNOPENED[words])
    assert file.is_unopened
    assert words in file.traits.unopened_reason


def test_a_payload_that_is_cut_off_is_not_whole(read):
    assert read(elf() + tarred(FILES)[:-500]).is_unopened


@pytest.mark.parametrize(
    ("name", "content"),
    [
        pytest.param("a.exe", pe(sections={".data": NSIS + b"Inno Setup" + SEVEN_ZIP[:9]}), id="marks in the code"),
        pytest.param("a.exe", signed(pe()), id="signature"),
        pytest.param("a.exe", dotnet_host(0) + NOISE, id=".NET host without a bundle"),
        pytest.param("a", elf(sections={".data": tarred(FILES)}), id="compressed data inside"),
        pytest.param("a", elf() + gzip.compress(NOISE), id="compressed data behind"),
        pytest.param("a", elf() + b"\x04\x22\x4d\x18" + NOISE, id="lz4 behind"),
        pytest.param("a", b"#!/bin/sh\n# Makeself writes archives\n", id="a tool's name"),
        pytest.param("a", SCRIPT + PNG, id="picture behind a script"),
        pytest.param("a", in_here_document(NOISE), id="key in a script"),
        pytest.param("a.sh", "echo 'ä\1\2\3\4\5'\n".encode(), id="control characters"),
        pytest.param("a.ps1", ("Write-Host 1\r\n" * 99).encode("utf-16"), id="UTF-16"),
        pytest.param("a.php", b"<?php\n$table = '" + NOISE + b"';\n" + b"echo 1;\n" * 9, id="bytes in a string"),
    ],
)
def test_ordinary_code_is_no_archive(read, name, content):
    file = read(content, name)
    assert file.traits.executable
    assert not file.traits.archive


def test_a_binary_file_with_a_scripts_ending_is_no_plain_script(read):
    assert read(b"\0" + NOISE, "part.sh").content is Content.PROGRAM
    assert read(b"echo\n" * 20_000 + NOISE, "part.sh").is_unopened


@pytest.mark.parametrize(
    ("name", "content"),
    [
        pytest.param("a", struct.pack("<4I", 0x20005000, 0x08000101, 0x08000103, 0x08000103) + NOISE, id="Cortex-M"),
        pytest.param("a", b"\xe9\3\2\x20" + struct.pack("<I", 0x40080000) + NOISE, id="ESP"),
        pytest.param("a", NOISE + struct.pack("<4H3sBI", 1, 2, 3, 0x100, b"UFD", 16, 0), id="DFU"),
        pytest.param("a.bin", NOISE, id="bin"),
    ],
)
def test_firmware_in_an_archive_is_a_program(read, name, content):
    (member,) = read(zipped({name: content})).tree.files
    assert member.traits.executable
    assert member.content is Content.PROGRAM


def test_a_bin_file_in_a_package_is_no_firmware(read):
    files = {"a/table.bin": NOISE, "a-1.0.dist-info/METADATA": "Name: a\nVersion: 1.0\n"}
    package = read(zipped(files), "a-1.0-py3-none-any.whl")
    assert not any(member.traits.executable for member in package.tree.files)


@pytest.mark.parametrize("name", ["._a.py", "._a.bin", "._a.jar", "._a.msi", "._a.img"])
def test_an_apple_double_file_is_data(tmp_path, name):
    write_all(tmp_path, {name: APPLE_DOUBLE, "a.zip": zipped({name: APPLE_DOUBLE})})
    inventory = take_inventory([str(tmp_path)], ScanOptions())
    assert [item.filename for item in inventory.items()][1:] == ["a.zip"]
    assert not inventory.notices
