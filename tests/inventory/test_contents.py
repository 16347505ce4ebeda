"""Telling data from what may be code."""

import base64
import random
import sqlite3
import struct
import wave

import pytest
from builders import elf, tarred, zipped
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from sbomfit.inventory.items import Content
from sbomfit.inventory.scan.contents import content_of
from sbomfit.inventory.scan.traits import HEAD_BYTES, traits_of

NOISE = random.Random(1).randbytes(4000)
PNG = b"\x89PNG\r\n\x1a\n" + NOISE
PEM = b"-----BEGIN CERTIFICATE-----\n" + base64.encodebytes(NOISE) + b"-----END CERTIFICATE-----\n"


def kind_of(name, content):
    head = content[:HEAD_BYTES]
    return content_of(name, head, content[-4096:], traits_of(name, head))


DATA = {
    "empty": b"",
    "notes.txt": "Grüße\n".encode(),
    "latin-1.txt": "Grüße\n".encode("latin-1"),
    "utf-16.txt": "Grüße\n".encode("utf-16"),
    "utf-16-without-mark.txt": "Hello, world\r\n".encode("utf-16-le"),
    "utf-32.txt": "Grüße\n".encode("utf-32"),
    "coloured.log": b"\x1b[31mfailed\x1b[0m\n" * 50,
    "numbers.csv": b"12,34,56\n" * 200,
    "release.sha512": NOISE[:64].hex().encode() + b"\n",
    "ascii.enc": b"# Encoding file: ascii, single-byte\nS\n" + NOISE.hex("\n", 32).encode(),
    "gene.txt": (b"GATTACA" * 10 + b"\n") * 50,
    "umlauts-without-mark.txt": "Grüße aus Köln\r\n".encode("utf-16-le"),
    "release.sig": NOISE[:256],
    "root.pem": PEM,
    "lock": bytes(4096),
    "logo.png": PNG,
    "picture-without-ending": PNG,
    "drawing.psd": b"8BPS\0\1" + NOISE,
    "old.bmp": b"BM" + NOISE,
    "song.mp3": b"ID3\4\0" + NOISE,
    "film.mp4": b"\0\0\0\x18ftypmp42" + NOISE,
    "text.ttf": b"\0\1\0\0\0" + NOISE,
    "compact.cff": b"\1\0\4\2" + NOISE,
    "de.mo": struct.pack("<7I", 0x950412DE, 0, 0, 28, 28, 0, 28),
    "manual.pdf": b"%PDF-1.7\n" + NOISE,
    "long-and-padded.jpg": b"\xff\xd8\xff\xe0" + NOISE * 20 + b"\xff\xd9" + bytes(2000),
    "Berlin": b"TZif2" + bytes(15) + NOISE,
}

UNKNOWN = {
    "tables.cal": b"\0\x13\x37\0" + NOISE,
    "encrypted.txt": NOISE,
    "without-zero-bytes": NOISE.replace(b"\0", b""),
    "starts-like-a-bitmap.dat": b"BM" + NOISE,
    "starts-like-a-font.dat": b"\0\1\0\0" + NOISE,
    "named-as-a-picture.png": b"\0\x13\x37\0" + NOISE,
    "hex-dump.txt": NOISE.hex("\n", 16).encode(),
    "ti-txt.txt": b"@F000\n" + NOISE.hex(" ").upper().encode() + b"\nq\n",
    "payload.b64": base64.encodebytes(NOISE),
    "base64-behind-text.txt": b"Decode the rest of this file.\n" + base64.encodebytes(NOISE),
    "program-behind.png": PNG + elf(),
    "encrypted-behind.png": PNG + b"IEND\xaeB`\x82" + NOISE,
    "encrypted-behind-a-long.pdf": b"%PDF-1.7\n" + NOISE * 20 + b"%%EOF\n" + NOISE * 20,
    "zip-behind.png": PNG + zipped({"app": elf()}),
    "tar-behind.pdf": b"%PDF-1.7\n" + tarred({"run.sh": "#!/bin/sh\n"}, compress=bytes),
    "program-behind-long-text.txt": b"text\n" * 20_000 + elf(),
    "program-behind-zeros": bytes(100_000) + elf(),
}


@pytest.mark.parametrize("name", DATA)
def test_ordinary_data_is_data(name):
    assert kind_of(name, DATA[name]) is Content.DATA


@pytest.mark.parametrize("name", UNKNOWN)
def test_what_may_be_code_is_of_no_known_kind(name):
    assert kind_of(name, UNKNOWN[name]) is Content.UNKNOWN


def test_files_that_real_libraries_write_are_data(tmp_path):
    database = sqlite3.connect(tmp_path / "places.db")
    database.execute("create table place (name text)")
    database.close()
    with wave.open(str(tmp_path / "beep.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(NOISE)
    key = rsa.generate_private_key(65537, 2048).public_key()
    der = key.public_bytes(serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo)
    (tmp_path / "key.der").write_bytes(der)

    kinds = {path.name: kind_of(path.name, path.read_bytes()) for path in tmp_path.iterdir()}
    assert kinds == dict.fromkeys(["places.db", "beep.wav", "key.der"], Content.DATA)


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        pytest.param("logo.png", elf(), Content.PROGRAM, id="a program with a picture's name"),
        pytest.param("run", b"#!/bin/sh\necho\n", Content.SCRIPT, id="script"),
        pytest.param("run.ps1", "Write-Host 1\r\n".encode("utf-16"), Content.SCRIPT, id="script in UTF-16"),
        pytest.param("a.js", b"f(a);" * 200 + b'"\0asm\1"', Content.BUNDLE, id="bundle with binary strings"),
        pytest.param("a.hex", b":0400000001020304F2\n:00000001FF\n", Content.PROGRAM, id="firmware in Intel HEX"),
        pytest.param("notes.txt", zipped({"a": "b"}), Content.ARCHIVE, id="an archive with a text's name"),
    ],
)
def test_code_and_archives_are_known_by_their_content(name, content, expected):
    assert kind_of(name, content) is expected
