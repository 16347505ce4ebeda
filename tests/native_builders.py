"""C programs with their linker maps, and the trees of Conan and vcpkg. Some are imitated, and some are really built."""

import json
import shutil
import sqlite3
import struct
import subprocess
import sys
from contextlib import closing

import pytest
from builders import MIT

from sbomfit.model.component import Kind

FLASH = 0x8000000


def program(code=bytes(range(64)), build_id=None, more=None):
    """A static 64-bit program whose `.text` is `code`. `more` has the content of further sections, by name."""
    sections = {".text": code} | (more or {})
    if build_id:
        sections[".note.gnu.build-id"] = struct.pack("<III4s", 4, len(build_id), 3, b"GNU") + build_id
    names = b"\0" + b"".join(name.encode() + b"\0" for name in sections)
    body = bytearray(256)
    table = b""
    segments = [struct.pack("<I4xQQQQ16x", 1, 256, FLASH, FLASH, sum(map(len, sections.values())))]
    for name, content in sections.items():
        kind = 7 if name.startswith(".note") else 1
        address = FLASH + len(body) - 256
        table += struct.pack("<IIQQQQ24x", names.index(name.encode()), kind, 2, address, len(body), len(content))
        if name == ".note.gnu.build-id":
            segments.append(struct.pack("<I4xQQQQ16x", 4, len(body), address, address, len(content)))
        body += content
    table += struct.pack("<IIQQQQ24x", 0, 3, 0, 0, len(body), len(names))
    body += names
    header = (2, 62, 64, len(body), 56, len(segments), 64, len(sections) + 1, len(sections))
    start = b"\x7fELF\2\1\1" + struct.pack("<9xHH12xQQ6xHHHHH", *header) + b"".join(segments)
    return start + bytes(body[len(start) :]) + table


def gnu_map(*inputs, size=64, discarded=(), more=""):
    """The map that GNU ld writes for a `program` with `size` bytes of code from `inputs`."""
    text = "\nDiscarded input sections\n\n"
    text += "".join(f" .text          0x0000000000000000       0x10 {name}\n" for name in discarded)
    text += "\nMemory Configuration\n\n*default*        0x0000000000000000 0xffffffffffffffff\n\n"
    text += "".join(f"LOAD {name.partition('(')[0]}\n" for name in (*inputs, *discarded))
    text += f"\n.text           {FLASH:#018x} {size:#10x}\n *(.text .text.*)\n"
    for number, name in enumerate(inputs):
        text += f" .text          {FLASH + number:#018x}        0x1 {name}\n"
    return f"{text}{more}OUTPUT(meter elf64-x86-64)\n"


def built_in(result):
    """The version of each library that is listed as built into a file, by its name."""
    return {one.name: one.version for one in result.sbom.entries if one.declared_kind is Kind.MERGED}


def messages(result):
    return "\n".join(notice.message for notice in result.notices)


def conan_folder(name):
    return f"b/{name[:5]}0123456789abc"


def conan_cache(recipe="license = 'Zlib'", **files_by_name):
    """The folder `p` of Conan's home, with version 1.4.2 of each package. The tables are those of Conan 2.35."""
    cache = {}
    with closing(sqlite3.connect(":memory:")) as index:
        index.execute("CREATE TABLE recipes (reference text, rrev text, path text, timestamp real)")
        index.execute("CREATE TABLE packages (reference text, rrev text, pkgid text, path text, timestamp real)")
        for name, files in files_by_name.items():
            folder = conan_folder(name)
            index.execute("INSERT INTO recipes VALUES (?, 'r', ?, 1)", (f"{name}/1.4.2", name))
            index.execute("INSERT INTO packages VALUES (?, 'r', 'i', ?, 1)", (f"{name}/1.4.2", folder))
            attributes = f"    homepage = 'https://{name}.example.com'\n    author = 'Packager <p@example.com>'\n"
            cache[f"{name}/e/conanfile.py"] = f"class Recipe(ConanFile):\n{attributes}    {recipe}\n"
            cache[f"{folder}/p/conanmanifest.txt"] = "1\n" + "".join(f"{path}: {'0' * 32}\n" for path in files)
            cache |= {f"{folder}/p/{path}": content for path, content in files.items()}
        index.commit()
        return cache | {"cache.sqlite3": index.serialize()}


def vcpkg_tree(license="Zlib", more_status="", **files_by_name):
    """A folder such as `vcpkg_installed`, with version 1.4.2 of each port."""
    tree = {"vcpkg/status": ""}
    for name, files in files_by_name.items():
        tree["vcpkg/status"] += f"Package: {name}\nVersion: 1.4.2\n{more_status}Architecture: x64-linux\n"
        tree["vcpkg/status"] += "Status: install ok installed\n\n"
        port = {"SPDXID": "SPDXRef-port", "homepage": f"https://{name}.example.com", "licenseConcluded": license}
        documents = {f"share/{name}/vcpkg.spdx.json": json.dumps({"packages": [port]}), f"share/{name}/copyright": MIT}
        own = {f"x64-linux/{path}": content for path, content in (files | documents).items()}
        tree |= own | {f"vcpkg/info/{name}_1.4.2_x64-linux.list": "".join(f"{path}\n" for path in own)}
    return tree


def require(*tools):
    """Skip the test unless these programs are installed, on a system whose programs are ELF files."""
    if sys.platform != "linux":
        pytest.skip("the linkers of this system write no ELF files")
    for tool in tools:
        if not shutil.which(tool):
            pytest.skip(f"{tool} is not installed")


def build(folder, *commands):
    """Run each command in `folder`, and return what the last one prints. Skip the test if a program is missing."""
    for command in commands:
        words = command.split()
        require(words[0], *(f"ld.{word.partition('=')[2]}" for word in words if word.startswith("-fuse-ld=")))
        done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout
