"""However a program is wrapped, `create` lists it, or reports something that holds it."""

import base64
import bz2
import gzip
import hashlib
import lzma
import random
import tempfile
import zlib
from pathlib import Path

from builders import elf, tarred, write_all, zipped
from hypothesis import given, settings
from hypothesis import strategies as st

import sbomfit

NOISE = random.Random(1).randbytes(3000)
PROGRAM = elf(["libc.so.6"], sections={".text": NOISE})
REAL_PNG = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg=="
)
OTHER_FILES = {"README": "Hello", "logo.png": b"\x89PNG\r\n\x1a\n" + bytes(40)}


def plain_tar(files):
    return tarred(files, compress=bytes)


def encrypted(_name, content):
    key = random.Random(2).randbytes(len(content))
    return bytes(byte ^ key_byte for byte, key_byte in zip(content, key, strict=True))


def with_damaged_second_header(name, content):
    archive = bytearray(plain_tar({"README": "Hello", name: content}))
    archive[1024 + 148 : 1024 + 156] = b"9" * 8  # the checksum
    return bytes(archive)


# Each takes a file's name and content, and returns the content of the file that holds it.
WRAPPERS = {
    "zip": lambda name, content: zipped({**OTHER_FILES, name: content}),
    "tar": lambda name, content: plain_tar({**OTHER_FILES, name: content}),
    "tar.gz": lambda name, content: tarred({name: content}),
    "tar.xz": lambda name, content: tarred({name: content}, compress=lzma.compress),
    "gzip": lambda _, content: gzip.compress(content),
    "bzip2": lambda _, content: bz2.compress(content),
    "behind a tar": lambda _, content: plain_tar(OTHER_FILES) + content,
    "behind a tar.gz": lambda _, content: tarred(OTHER_FILES) + content,
    "behind a zip": lambda _, content: zipped(OTHER_FILES) + content,
    "behind compressed text": lambda _, content: gzip.compress(b"Hello") + content,
    "behind a script": lambda _, content: b"#!/bin/sh\nexit 0\n" + content,
    "behind a long script": lambda _, content: b"#!/bin/sh\n" + b"# text\n" * 12_000 + content,
    "behind a program": lambda _, content: elf() + content,
    "behind a text": lambda _, content: b"Hello\n" * 100 + content,
    "behind a picture": lambda _, content: REAL_PNG + content,
    "before a zip": lambda _, content: content + zipped(OTHER_FILES),
    "behind a damaged header": with_damaged_second_header,
    "behind a header of no known kind": lambda _, content: b"ACME\0\1\0\0" + content,
    "zlib": lambda _, content: zlib.compress(content),
    "encrypted": encrypted,
    "hex digits": lambda _, content: content.hex("\n", 32).encode(),
    "Base64": lambda _, content: base64.encodebytes(content),
}
NAMES = ["part", "part.dat", "part.txt", "part.png", "part.zip", "part.sh"]
LAYERS = st.lists(st.tuples(st.sampled_from(sorted(WRAPPERS)), st.sampled_from(NAMES)), min_size=1, max_size=4)


@given(LAYERS)
@settings(max_examples=250)
def test_a_wrapped_program_is_listed_or_reported(layers):
    name = "app"
    content = PROGRAM
    for wrapper, outer_name in layers:
        content = WRAPPERS[wrapper](name, content)
        name = outer_name
    with tempfile.TemporaryDirectory() as folder:
        write_all(Path(folder), {**OTHER_FILES, name: content})
        created = sbomfit.create(folder)

    is_listed = hashlib.sha512(PROGRAM).hexdigest().encode() in created.content
    is_reported = any(entry.path.split("!/")[0] == name for entry in created.unexplained)
    assert is_listed or is_reported
