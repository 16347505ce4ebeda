"""Fuzz one of sbomfit's own parsers with atheris, which is not among the test dependencies.

fuzz.py TARGET [SEED_FOLDER] [libFuzzer options]

The targets: sbom, link, artifact, asar, frozen, image, program, carrier, database, record, package, linker_map.
"""

import bz2
import contextlib
import gzip
import importlib
import io
import lzma
import struct
import sys
import tarfile
import tempfile
import zlib
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["sbomfit"]):
    import sbomfit
    from sbomfit.ecosystems import ecosystem_for
    from sbomfit.ecosystems.base.manifests import ManifestFiles
    from sbomfit.ecosystems.base.package import Package
    from sbomfit.filesystems.damage import Damaged
    from sbomfit.formats.spdx2 import rdf, tag_value  # noqa: F401 (so that they are instrumented)
    from sbomfit.identity.packages import purl_of
    from sbomfit.inventory import take_inventory
    from sbomfit.inventory.owners.records import read_record, records_in
    from sbomfit.inventory.scan.carriers import traits_of_code
    from sbomfit.inventory.scan.options import ScanOptions
    from sbomfit.inventory.scan.programs import read_executable
    from sbomfit.inventory.scan.traits import HEAD_BYTES, FileStart
    from sbomfit.model.references import Address
    from sbomfit.programs import flash_images, linker_maps

NAMES = ("input", "a.whl", "a.jar", "a.deb", "a.rpm", "a.crate", "a.nupkg", "a.tgz", "a.class")
CARRIER_SEEDS = (
    b"",
    b"#!/bin/sh\n",
    b"#!/bin/sh\n" + b"H4sI" * 130,
    b"#!/bin/sh\n" + b"504b0304" * 65,
    b"<?php __HALT_COMPILER(); ?>",
    b"\x7fELF\2\1\1",
    b"\x7fELF\1\2\1",
    b"MZ".ljust(60, b"\0") + b"\x40\0\0\0PE\0\0",
    b"\xcf\xfa\xed\xfe",
    b"\xca\xfe\xba\xbe\0\0\0\2",
)
DATABASES = ("var/lib/rpm/Packages", "var/lib/dpkg/status", "usr/lib/opkg/status", "lib/apk/db/installed")
RECORDS = ("conda-meta/a-1-0.json", "gems/3.1.0/specifications/default/a-1.gemspec", "vendor/composer/installed.json")
PACKAGE_FILES = (
    ("a.tar.bz2", "info/index.json"),
    ("a.gem", "metadata.gz"),
    ("a.apk", ".PKGINFO"),
    ("a.pkg.tar", ".PKGINFO"),
)
START_OF_LOG = b"<log>"
FOLDER = tempfile.TemporaryDirectory()
IMAGE_SEED = {
    "index.json": b'{"manifests": [{"digest": "sha256:a"}]}',
    "blobs/sha256/a": b'{"config": {}, "layers": [{"mediaType": "tar", "digest": "sha256:b"}, {"digest": "sha256:c"}]}',
    "manifest.json": b'[{"Layers": ["blobs/sha256/b", "blobs/sha256/c"]}]',
    "blobs/sha256/c": b"etc/.wh..wh..opq\nbin/ls=bin/sh\nrun.py=etc/motd\nlib>bin\n.wh.bin",
}
"""The last one describes a layer: a file, a hard link (`=`) or a symbolic link (`>`) on each line."""
ASAR_SEED = (
    b'{"files":{"a.js":{"size":2,"offset":"0"},"b":{"link":"node_modules/c"},"node_modules":{"files":{"c":{"files":'
    b'{"package.json":{"size":12,"offset":"2"},"c.node":{"size":4,"unpacked":true}}}}}}}\0a;{"name":"c"}'
)
FROZEN_SEED = b"\xdb\1\0\0\0)\2\xfa\3a.b)\3\xe9\0\0\0\0i\x11\0\0\0i\x09\0\0\0"
"""The table of a PYZ archive that has the module `a.b`."""


def sbom(data: bytes) -> None:
    with contextlib.suppress(sbomfit.ReadError):
        sbomfit.check(sbomfit.load(data), "telco-1.2")


def link(data: bytes) -> None:
    address = Address.parse("urn:cdx:3e671687-395b-41f5-a30f-a58921a69b79" + data.decode(errors="replace"))
    assert Address.parse(str(address)).element == address.element


def artifact(data: bytes) -> None:
    path = Path(FOLDER.name, NAMES[len(data) % len(NAMES)])
    path.write_bytes(data)
    take_inventory([str(path)], ScanOptions(reads_programs=True))


def image(data: bytes) -> None:
    """Read an image whose documents and upper layer are the parts of `data` between zero bytes."""
    files = IMAGE_SEED | dict(zip(IMAGE_SEED, data.split(b"\0"), strict=False))
    upper_layer = files["blobs/sha256/c"].decode("latin-1").split("\n")
    files["blobs/sha256/c"] = _tar(dict.fromkeys(upper_layer, b""))
    files["blobs/sha256/b"] = _tar({"bin/sh": b"#!/bin/sh\n", "etc/motd": b"hello"})
    path = Path(FOLDER.name, "image.tar")
    path.write_bytes(_tar(files | {"oci-layout": b"{}"}))
    take_inventory([str(path)], ScanOptions(reads_programs=True))


def _tar(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            for sign, link_type in (("=", tarfile.LNKTYPE), (">", tarfile.SYMTYPE)):
                if sign in name:
                    info.name, _, info.linkname = name.partition(sign)
                    info.type = link_type
            archive.addfile(info, io.BytesIO(content))
    return buffer.getvalue()


def asar(data: bytes) -> None:
    """Read an asar archive whose index is the part of `data` before a zero byte. It has one unpacked file."""
    index, _, content = data.partition(b"\0")
    padded = index + bytes(-len(index) % 4)
    archive = struct.pack("<4I", 4, len(padded) + 8, len(padded) + 4, len(index)) + padded + content
    path = Path(FOLDER.name, "application.tar")
    path.write_bytes(_tar({"app.asar": archive, "app.asar.unpacked/node_modules/c/c.node": b"\x7fELF"}))
    take_inventory([str(path)], ScanOptions(reads_programs=True))


def frozen(data: bytes) -> None:
    """Read a PyInstaller program whose PYZ has `data` as its table, and one that has it as its own table."""
    pyz = b"PYZ\0\xa7\r\r\n" + struct.pack("!I5x", 26) + zlib.compress(b"N") + data
    row = struct.pack("!IIIIBc8s", 26, 0, len(pyz), len(pyz), 0, b"z", b"PYZ.pyz")
    path = Path(FOLDER.name, "frozen")
    for table in (row, data):
        lengths = (len(pyz) + len(table) + 88, len(pyz), len(table))
        trailer = struct.pack("!8sIII4x64s", b"MEI\14\13\12\13\16", *lengths, b"libpython3.so")
        path.write_bytes(b"\x7fELF".ljust(64, b"\0") + pyz + table + trailer)
        take_inventory([str(path)], ScanOptions(reads_programs=True))


def _archive_seeds() -> list[bytes]:
    """Return archives that follow one another, plain and in each compression."""
    cpio = (b"070701" + b"0" * 88 + b"0000000B" + b"0" * 8 + b"TRAILER!!!").ljust(124, b"\0")
    zstd = b"\x28\xb5\x2f\xfd\0\x38" + (len(cpio) << 3 | 1).to_bytes(3, "little") + cpio
    lz4 = b"\x02\x21\x4c\x18" + struct.pack("<I", len(cpio) + 2) + bytes([0xF0, len(cpio) - 15]) + cpio
    streams = [gzip.compress(cpio), bz2.compress(cpio), lzma.compress(cpio), zstd, lz4]
    tar = _tar({"run.sh": b"#!/bin/sh\n"})[:2048]
    return [*streams, cpio + b"".join(streams), tar + tar, gzip.compress(tar) + tar]


def program(data: bytes) -> None:
    with contextlib.suppress(ValueError):
        read_executable("a.js", data, io.BytesIO(data))


def carrier(data: bytes) -> None:
    content = CARRIER_SEEDS[len(data) % len(CARRIER_SEEDS)] + data
    file = io.BytesIO(content)
    with contextlib.suppress(Damaged):
        traits = traits_of_code(FileStart("a.sh", content[:HEAD_BYTES]), file, lambda stream: stream)
        assert traits.payload is None or 0 <= traits.payload.start <= traits.payload.stop <= len(content)


def database(data: bytes) -> None:
    """Read `data` as a package database. Its first byte says which, and a write-ahead log may follow."""
    path = DATABASES[sum(data[:1]) % len(DATABASES)]
    content, _, log = data[1:].partition(START_OF_LOG)
    manifests = ManifestFiles({path: content, f"{path}-wal": log})
    for record in records_in(manifests):
        packages, _ = read_record(record, manifests)
        assert all(installed.package.id.name for installed in packages)


def record(data: bytes) -> None:
    """Read `data` as the record of a conda package, a gem or Composer's packages. Its first byte says which."""
    manifests = ManifestFiles({RECORDS[sum(data[:1]) % len(RECORDS)]: data[1:]})
    for found in records_in(manifests):
        packages, _ = read_record(found, manifests)
        for installed in packages:
            _use(installed.package)


def package(data: bytes) -> None:
    """Read a package file that has `data` as its metadata. The first byte says which kind of package."""
    filename, member = PACKAGE_FILES[sum(data[:1]) % len(PACKAGE_FILES)]
    content = gzip.compress(data[1:]) if member.endswith(".gz") else data[1:]
    path = Path(FOLDER.name, filename)
    path.write_bytes(_tar({member: content}))
    for found in take_inventory([str(path)], ScanOptions()).owners.packages.values():
        _use(found)


def linker_map(data: bytes) -> None:
    """Read `data` as a linker map, and as a firmware image in hex digits."""
    linker_maps.is_linker_map(data)
    linker_maps.unsupported_linker(data)
    flash_images.image_digest(data, io.BytesIO(data))
    try:
        found = linker_maps.read_linker_map(io.BytesIO(data))
    except ValueError as error:
        assert "cut short" in str(error)
        return
    assert not any("\0" in str(one) for inputs in found.inputs.values() for one in inputs)


def _map_seeds() -> list[bytes]:
    maps = [path.read_bytes() for path in sorted(Path(__file__).parent.parent.glob("tests/data/maps/*"))]
    return [*maps, b":020000040800F2\n:0200000001FEFF\n:00000001FF\n", b"S3070800000001FEF1\n"]


def _use(found: Package) -> None:
    """Do with a package what later steps do, where an exception would no longer be reported as damage."""
    (purl_of(found) or "").encode()
    ecosystem = ecosystem_for(found.id.ecosystem)
    for dependency in found.dependencies:
        ecosystem.satisfies(found.id.version or "1", dependency.version_range or "1")
        ecosystem.minimum_version(dependency.version_range or "")
        needed = ecosystem.id_of_dependency(dependency.names[0])
        if needed:
            purl_of(Package(needed))


def _record_seeds(target: str) -> list[bytes]:
    """Return a seed for each of the `RECORDS`, or for each of the `PACKAGE_FILES`."""
    sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
    builders = importlib.import_module("package_builders")
    conda = builders.conda_record("fern", {"bin/fern": "#!/bin/sh"}, depends=["moss >=1"])
    if target == "record":
        gemspec = builders.gemspec("fern", 's.add_runtime_dependency(%q<moss>.freeze, ["~> 1.0"])')
        composer = builders.composer_installed(builders.composer_entry("parts/fern", require={"parts/moss": "^1"}))
        texts = [conda, gemspec, composer]
    else:
        texts = [conda, builders.GEM_METADATA, builders.PKGINFO, builders.PKGINFO]
    return [bytes([number]) + text.encode() for number, text in enumerate(texts)]


def _write_database_seeds(folder: Path) -> None:
    sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
    builders = importlib.import_module("database_builders")
    headers = (builders.bare_header("fern"), builders.bare_header("moss"))
    seeds = (
        b"\0" + builders.berkeley(*headers),
        b"\0" + builders.ndb(*headers),
        b"\0" + START_OF_LOG.join(builders.sqlite_with_log(Path(FOLDER.name), *headers)),
        b"\1Package: fern\nStatus: install ok installed\nVersion: 1\nDepends: a | b\n\nPackage: moss\n",
        b"\2Package: fern\nVersion: 1\nLicense: MIT\n",
        b"\3P:fern\nV:1\nF:bin\nR:fern\nZ:Q1AAAAAAAAAAAAAAAAAAAAAAAAAAA=\n\nP:moss\n",
    )
    folder.mkdir()
    for number, seed in enumerate(seeds):
        Path(folder, str(number)).write_bytes(seed)


if __name__ == "__main__":
    if sys.argv[1] == "database":
        _write_database_seeds(Path(FOLDER.name, "database-seeds"))
        sys.argv.append(str(Path(FOLDER.name, "database-seeds")))
    seeds = Path(FOLDER.name, "seeds")
    seeds.mkdir()
    seeds_of = {
        "artifact": _archive_seeds(),
        "asar": [ASAR_SEED],
        "record": _record_seeds("record"),
        "package": _record_seeds("package"),
        "linker_map": _map_seeds(),
        "frozen": [FROZEN_SEED],
        "image": [b"\0".join(IMAGE_SEED.values())],
    }
    for number, seed in enumerate(seeds_of.get(sys.argv[1], ())):
        Path(seeds, str(number)).write_bytes(seed)
    if sys.argv[1] in seeds_of:  # libFuzzer starts from each folder that it is given
        sys.argv.append(str(seeds))
    functions = (sbom, link, artifact, asar, frozen, image, program, carrier, database, record, package, linker_map)
    targets = {function.__name__: function for function in functions}
    atheris.Setup([sys.argv[0], *sys.argv[2:]], targets[sys.argv[1]])
    atheris.Fuzz()
