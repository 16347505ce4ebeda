"""Small packages of each kind, as bytes."""

import gzip
import io
import json
import struct
import tarfile
import zipfile

ELF = b"\x7fELF" + bytes(60)
MIT = """Copyright (c) 2024 Pat Example

Permission is hereby granted, free of charge, to any person obtaining a copy of this software and associated
documentation files (the "Software"), to deal in the Software without restriction, including without limitation the
rights to use, copy, modify, merge, publish, distribute, sublicense, and/or sell copies of the Software, and to permit
persons to whom the Software is furnished to do so, subject to the following conditions:

The above copyright notice and this permission notice shall be included in all copies or substantial portions of the
Software.

THE SOFTWARE IS PROVIDED "AS IS", WITHOUT WARRANTY OF ANY KIND, EXPRESS OR IMPLIED, INCLUDING BUT NOT LIMITED TO THE
WARRANTIES OF MERCHANTABILITY, FITNESS FOR A PARTICULAR PURPOSE AND NONINFRINGEMENT. IN NO EVENT SHALL THE AUTHORS OR
COPYRIGHT HOLDERS BE LIABLE FOR ANY CLAIM, DAMAGES OR OTHER LIABILITY, WHETHER IN AN ACTION OF CONTRACT, TORT OR
OTHERWISE, ARISING FROM, OUT OF OR IN CONNECTION WITH THE SOFTWARE OR THE USE OR OTHER DEALINGS IN THE SOFTWARE.
"""


def _bytes(content):
    return content.encode() if isinstance(content, str) else content


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name, (2026, 1, 2, 3, 4, 6)), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def tarred(files, compress=gzip.compress):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(_bytes(content))
            archive.addfile(info, io.BytesIO(_bytes(content)))
    return compress(buffer.getvalue())


def metadata(name, version="1.0", *lines):
    head = ["Metadata-Version: 2.4", f"Name: {name}", f"Version: {version}", "Author-email: Pat <pat@example.com>"]
    return "\n".join([*head, *lines]) + "\n"


def wheel(name, version="1.0", *lines, license_text=MIT):
    info = f"{name}-{version}.dist-info"
    files = {f"{info}/METADATA": metadata(name, version, *lines), f"{info}/licenses/LICENSE": license_text}
    return zipped(files | {f"{name}/core.py": f"NAME = {name!r}", f"{name}/__init__.py": "", f"{name}/data.json": "{}"})


def npm(name, version="1.0.0", **fields):
    manifest = {"name": name, "version": version, "license": "ISC", "author": "Pat <pat@example.com>"} | fields
    return tarred({"package/package.json": json.dumps(manifest), "package/index.js": f"// {name} {version}"})


def deb(control, files, compress=gzip.compress):
    members = {"debian-binary": b"2.0\n", "control.tar.gz": tarred({"./control": control})}
    members["data.tar.x"] = tarred(files, compress)
    entries = (
        f"{n:<16}{0:<12}{0:<6}{0:<6}{644:<8}{len(c):<10}`\n".encode() + c + b"\n" * (len(c) % 2)
        for n, c in members.items()
    )
    return b"!<arch>\n" + b"".join(entries)


def rpm(tags, files):
    def header(entries):
        index = store = b""
        for tag, value in entries.items():
            values = value if isinstance(value, list) else [value]
            index += struct.pack("!iiii", tag, 8 if isinstance(value, list) else 6, len(store), len(values))
            store += b"".join(text.encode() + b"\0" for text in values)
        return b"\x8e\xad\xe8\x01" + bytes(4) + struct.pack("!ii", len(entries), len(store)) + index + store

    payload = b""
    for name, content in (files | {"TRAILER!!!": b""}).items():
        fields = [0, 0o100755, 0, 0, 1, 0, len(content), 0, 0, 0, 0, len(name) + 1, 0]
        for part in (b"070701" + "".join(f"{n:08x}" for n in fields).encode() + name.encode() + b"\0", content):
            payload += part + bytes(-len(part) % 4)
    return b"\xed\xab\xee\xdb" + bytes(92) + header({}) + header(tags) + gzip.compress(payload)


def write_all(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(_bytes(content))
    return folder
