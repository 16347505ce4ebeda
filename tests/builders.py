"""Small packages of each kind, as bytes."""

import gzip
import hashlib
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


def sparse_tar(name, start, size, others=None):
    """A tar archive whose first file has `size` bytes: `start`, and then a hole that takes no room."""
    info = tarfile.TarInfo(name)
    info.size = len(start)
    info.pax_headers = {"GNU.sparse.map": f"0,{len(start)}", "GNU.sparse.size": str(size)}
    data = _bytes(start) + bytes(-len(start) % tarfile.BLOCKSIZE)
    return info.tobuf(tarfile.PAX_FORMAT) + data + tarred(others or {}, compress=bytes)


def metadata(name, version="1.0", *lines):
    head = ["Metadata-Version: 2.4", f"Name: {name}", f"Version: {version}", "Author-email: Pat <pat@example.com>"]
    return "\n".join([*head, *lines]) + "\n"


def wheel(name, version="1.0", *lines, license_text=MIT):
    info = f"{name}-{version}.dist-info"
    files = {f"{info}/METADATA": metadata(name, version, *lines), f"{info}/licenses/LICENSE": license_text}
    return zipped(files | {f"{name}/core.py": f"NAME = {name!r}", f"{name}/__init__.py": "", f"{name}/data.json": "{}"})


def python_wheel(name, files):
    """A wheel of version 1.0 with these files."""
    return zipped({f"{name}-1.0.dist-info/METADATA": metadata(name)} | files)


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


def elf(needed=(), soname=None, interpreter=None, sections=None, versions=(), machine=62):
    """A 64-bit file that is loaded whole at address 0."""
    body = bytearray(64)

    def put(data):
        body.extend(data)
        return len(body) - len(data), len(data)

    names = [*needed, *filter(None, [soname]), *versions, *(sections or {})]
    strings = put(b"\0" + b"".join(name.encode() + b"\0" for name in names))
    at = {name: 1 + sum(len(n) + 1 for n in names[:i]) for i, name in enumerate(names)}
    tags = [(1, at[name]) for name in needed] + [(14, at.get(soname))] * bool(soname) + [(5, strings[0])]
    if versions:
        chain = (struct.pack("<8xII", at[name], 16 * (name != versions[-1])) for name in versions)
        tags.append((0x6FFFFFFE, put(struct.pack("<8xII", 16, 0) + b"".join(chain))[0]))
    segments = {1: (0, 1 << 20), 2: put(b"".join(struct.pack("<qQ", *tag) for tag in [*tags, (0, 0)]))}
    if interpreter:
        segments[3] = put(interpreter.encode() + b"\0")
    parts = [(0, *strings), *((at[name], *put(data)) for name, data in (sections or {}).items())]
    first = put(b"".join(struct.pack("<I4xQQ8xQ16x", kind, o, o, size) for kind, (o, size) in segments.items()))[0]
    second = put(b"".join(struct.pack("<I20xQQ24x", *part) for part in parts))[0]
    header = (3, machine, first, second, 56, len(segments), 64, len(parts), 0)
    body[:64] = b"\x7fELF\2\1\1" + struct.pack("<9xHH12xQQ6xHHHHH", *header)
    return bytes(body)


def image(*layers, oci=False):
    """The files of a `docker save` archive, or of an OCI layout."""
    blobs = [tarred(layer, gzip.compress if oci else bytes) for layer in layers]
    if not oci:
        files = {f"{hashlib.sha256(blob).hexdigest()}/layer.tar": blob for blob in blobs}
        return files | {"manifest.json": json.dumps([{"Layers": list(files)}])}

    def described(blob):
        return {
            "mediaType": "application/vnd.oci.image.layer.v1.tar+gzip",
            "digest": f"sha256:{hashlib.sha256(blob).hexdigest()}",
        }

    manifest = json.dumps({"layers": [described(blob) for blob in blobs]}).encode()
    files = {f"blobs/sha256/{hashlib.sha256(blob).hexdigest()}": blob for blob in (manifest, *blobs)}
    return files | {"oci-layout": "{}", "index.json": json.dumps({"manifests": [described(manifest)]})}


def dpkg(**packages):
    """A root file system. Each package is its version, its dependencies and its files."""
    root = {"etc/os-release": "ID=debian\n", "var/lib/dpkg/status": ""}
    for name, (version, depends, files) in packages.items():
        root["var/lib/dpkg/status"] += (
            f"Package: {name}\nStatus: install ok installed\nArchitecture: amd64\nVersion: {version}\n"
            f"Maintainer: Pat <pat@example.com>\nDepends: {depends}\n\n"
        )
        root[f"var/lib/dpkg/info/{name}.list"] = "".join(f"/{path}\n" for path in files)
        root[f"usr/share/doc/{name}/copyright"] = MIT
        root |= files
    return root


def pom(group, name, version, more=""):
    identity = f"<groupId>{group}</groupId><artifactId>{name}</artifactId><version>{version}</version>"
    return f"<project>{identity}{more}</project>"


def jar(coordinates=None, more="", manifest="", files=None):
    """`coordinates` is `group:name:version`. Without it the jar has no pom."""
    members = {"META-INF/MANIFEST.MF": f"Manifest-Version: 1.0\n{manifest}\n"} | (files or {})
    if coordinates:
        group, name, version = coordinates.split(":")
        members[f"META-INF/maven/{group}/{name}/pom.xml"] = pom(group, name, version, more)
    return zipped(members)


def go_build_info(*lines, toolchain="go1.22.1"):
    text = "".join(line.replace(" ", "\t") + "\n" for line in lines).encode()
    size = bytes([len(text) & 0x7F | 0x80, len(text) >> 7])
    return b"\xff Go buildinf:\x08\x02" + bytes(16) + bytes([len(toolchain)]) + toolchain.encode() + size + text


ISC = """Permission to use, copy, modify, and/or distribute this software for any purpose with or without fee is hereby
granted, provided that the above copyright notice and this permission notice appear in all copies.

THE SOFTWARE IS PROVIDED "AS IS" AND THE AUTHOR DISCLAIMS ALL WARRANTIES WITH REGARD TO THIS SOFTWARE INCLUDING ALL
IMPLIED WARRANTIES OF MERCHANTABILITY AND FITNESS. IN NO EVENT SHALL THE AUTHOR BE LIABLE FOR ANY SPECIAL, DIRECT,
INDIRECT, OR CONSEQUENTIAL DAMAGES OR ANY DAMAGES WHATSOEVER RESULTING FROM LOSS OF USE, DATA OR PROFITS, WHETHER IN AN
ACTION OF CONTRACT, NEGLIGENCE OR OTHER TORTIOUS ACTION, ARISING OUT OF OR IN CONNECTION WITH THE USE OR PERFORMANCE OF
THIS SOFTWARE.
"""


def java_class(java=8, mark=0):
    return b"\xca\xfe\xba\xbe" + struct.pack(">HH36xI", 0, java + 44, mark)


def mach_o(install_name=None, needed=(), sections=None, versions=(0x10203, 0)):
    """A 64-bit file for macOS 11. `versions` are a library's current and compatibility version: 1.2.3 and none."""

    def dylib(command, path):
        name = path.encode() + bytes(8 - len(path) % 8)
        return struct.pack("<6I", command, 24 + len(name), 24, 0, *versions) + name

    table = data = b""
    for name, content in (sections or {}).items():
        table += struct.pack("<16s24xQI28x", name.encode(), len(content), 1024 + len(data))
        data += content
    commands = [struct.pack("<II64x", 0x19, 72 + len(table)) + table, struct.pack("<4I8x", 0x32, 24, 1, 11 << 16)]
    commands += [dylib(0xC, path) for path in needed] + ([dylib(0xD, install_name)] if install_name else [])
    head = b"\xcf\xfa\xed\xfe" + struct.pack("<12xII8x", len(commands), sum(map(len, commands)))
    return (head + b"".join(commands)).ljust(1024, b"\0") + data


def universal(*files):
    starts = [4096 * number for number in range(1, len(files) + 1)]
    table = b"".join(struct.pack(">8xII4x", start, len(file)) for start, file in zip(starts, files, strict=True))
    return b"".join(
        part.ljust(4096, b"\0") for part in (b"\xca\xfe\xba\xbe" + struct.pack(">I", len(files)) + table, *files)
    )


def pe(needed=(), version=None, sections=None):
    """A 64-bit program for Windows NT 6.0. `version` has the texts of its version resource."""

    def node(key, value=b"", children=()):
        data = (value + "\0").encode("utf-16-le") if isinstance(value, str) else value
        body = struct.pack("<HH", len(data) // (1 + isinstance(value, str)), not isinstance(value, bytes) or not value)
        body += (key + "\0").encode("utf-16-le")
        for piece in (data, *children):
            body += bytes(-(len(body) + 2) % 4) + piece
        return struct.pack("<H", len(body) + 2) + body

    first = 0x1000 + 20 * (len(needed) + 1)  # a list of one function, and then the names
    imports = b"".join(struct.pack("<I8xII", first, first + 16 + 64 * n, first) for n in range(len(needed))) + bytes(20)
    imports += struct.pack("<QQ", 1 << 63 | 1, 0) + b"".join(name.encode().ljust(64, b"\0") for name in needed)
    texts = node(
        "StringFileInfo", children=[node("040904b0", children=[node(*pair) for pair in (version or {}).items()])]
    )
    info = node("VS_VERSION_INFO", struct.pack("<II44x", 0xFEEF04BD, 0x10000), [texts])
    tree = b"".join(struct.pack("<14xHII", 1, *step) for step in ((16, 1 << 31 | 24), (1, 1 << 31 | 48), (1033, 72)))
    resources = tree + struct.pack("<II8x", 0x2058, len(info)) + info
    parts = {".idata": imports, ".rsrc": resources} | (sections or {})
    head = b"MZ" + struct.pack("<58xI", 64) + b"PE\0\0" + struct.pack("<HH12xHH", 0x8664, len(parts), 240, 0x22)
    head += struct.pack("<H22xQII8xH6xII4xH38xI", 0x20B, 1 << 32, 4096, 512, 6, 0x1000 * (len(parts) + 1), 4096, 3, 16)
    head += struct.pack(
        "<8x4I104x", *((0x1000, len(imports)) if needed else (0, 0)), *((0x2000, len(resources)) if version else (0, 0))
    )
    for number, (name, data) in enumerate(parts.items(), 1):
        flags = 0xC0000040 if name == ".data" else 0x40000040
        head += struct.pack("<8s4I12xI", name.encode(), len(data), 0x1000 * number, 4096, 4096 * number, flags)
    return b"".join(part.ljust(4096, b"\0") for part in (head, *parts.values()))
