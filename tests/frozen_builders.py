"""Programs as PyInstaller writes them."""

import marshal
import struct
import zlib

from builders import elf


def pyz(*modules):
    """A name that ends with a dot is that of a package."""
    body = bytearray(17)
    table = []
    for name in modules:
        packed = zlib.compress(marshal.dumps(compile("x = 1", name, "exec")))
        table.append((name.rstrip("."), (int(name.endswith(".")), len(body), len(packed))))
        body += packed
    body[:12] = b"PYZ\0\xa7\r\r\n" + struct.pack("!i", len(body))
    return bytes(body) + marshal.dumps(table)


def pyinstaller_archive(*members, unlisted=b""):
    """Each member is its type, its name and its content."""
    body = unlisted
    table = b""
    for member_type, name, content in members:
        packed = zlib.compress(content) if content else b""
        padded = name.encode() + b"\0"
        row = (18 + len(padded), len(body), len(packed), len(content), bool(content), member_type.encode())
        table += struct.pack("!IIIIBc", *row) + padded
        body += packed
    lengths = (len(body) + len(table) + 88, len(body), len(table))
    return body + table + struct.pack("!8sIIII64s", b"MEI\14\13\12\13\16", *lengths, 311, b"libpython3.11.so.1.0")


def frozen_program(*members):
    return elf(sections={"pydata": pyinstaller_archive(*members)})
