"""Filesystem images, as the real tools write them."""

import contextlib
import gzip
import hashlib
import io
import os
import random
import shutil
import struct
import subprocess
import sys

import pytest
from builders import deb, elf, image, tarred, write_all
from support import entry, license_of, run, saved
from systems import symlink

import sbomfit
from sbomfit.filesystems.archives import ARCHIVES
from sbomfit.filesystems.damage import Damaged, as_damage

SCRIPT = "#!/bin/sh\necho hi\n"


def tool(*command, **options):
    if not (path := shutil.which(command[0], path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")):
        pytest.skip(f"needs {command[0]}")
    subprocess.run([path, *map(str, command[1:])], check=True, capture_output=True, **options)


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    noise = random.Random(1).randbytes
    files = {f"many/{'n' * (number % 200)}{number}": noise(number) for number in range(700)}
    files |= {"bin/run": SCRIPT, "empty": "", "large": noise(400_000) + b"a" * 300_000, "small/a": "x" * 100}
    root = write_all(tmp_path_factory.mktemp("tree"), files)
    with (root / "sparse").open("wb") as sparse:
        for start in range(1, 30):
            sparse.seek(start * 200_000)
            sparse.write(b"data")
        sparse.truncate(7_000_000)
    (root / "bin/same").hardlink_to(root / "bin/run")
    symlink(root / "short", "/bin/run")
    symlink(root / "long", "x/" * 100 + "y")
    return root


def in_folder(root):
    paths = (path for path in root.rglob("*") if path.is_symlink() or path.is_file())
    return {str(p.relative_to(root)): str(p.readlink()) if p.is_symlink() else digest(p.read_bytes()) for p in paths}


def in_image(kind, data):
    found = {}
    for member in ARCHIVES[kind](io.BytesIO(data), lambda stream: stream).entries():
        if member.open:
            with member.open() as stream:
                found[member.name] = digest(stream.read(min(member.size, 1 << 23) + 1))
        elif member.target:
            found[member.name] = member.target
    return found


def digest(data):
    return hashlib.sha256(data).hexdigest()


def squashfs(tree, folder, options=""):
    tool("mksquashfs", tree, folder / "root.bin", "-noappend", *options.split())
    return (folder / "root.bin").read_bytes()


def ext(tree, folder, options="-t ext4"):
    tool("mke2fs", "-qF", "-d", tree, *options.split(), folder / "root.img", "12M")
    return (folder / "root.img").read_bytes()


@pytest.mark.parametrize(
    "options", [*(f"-comp {name}" for name in ("gzip", "xz", "zstd", "lz4", "lzo")), "-noI -noD -noF -b 4k -tailends"]
)
def test_squashfs_holds_what_went_in(tree, tmp_path, options):
    if "lzo" in options:
        pytest.importorskip("lzallright")
    assert in_image("squashfs", squashfs(tree, tmp_path, options)) == in_folder(tree)


def test_without_the_lzo_library_an_image_is_unopened_and_the_report_says_what_to_install(tree, tmp_path, monkeypatch):
    squashfs(tree, tmp_path, "-comp lzo")
    monkeypatch.setitem(sys.modules, "lzallright", None)

    result = sbomfit.create(tmp_path / "root.bin", "bsi-2.1")

    assert "unopened" in {notice.kind for notice in result.notices}
    assert any("`pip install lzallright`" in notice.message for notice in result.notices)


@pytest.mark.parametrize(
    "options",
    [
        "-t ext2 -b 1024",
        "-t ext3 -b 4096",
        "-t ext4",
        "-t ext4 -O meta_bg,^resize_inode,^flex_bg -b 1024 -g 256 -N 800",
    ],
)
def test_ext_holds_what_went_in(tree, tmp_path, options):
    assert in_image("ext", ext(tree, tmp_path, options)) == in_folder(tree)


def test_ext_with_data_in_its_inodes(tree, tmp_path):
    assert in_image("ext", ext(tree / "small", tmp_path, "-t ext4 -O inline_data")) == in_folder(tree / "small")


@pytest.mark.parametrize("kind", ["squashfs", "ext"])
def test_a_damaged_image_ends_soon_and_a_cut_one_is_not_complete(tree, tmp_path, kind):
    data = (squashfs if kind == "squashfs" else ext)(tree / "bin", tmp_path)
    chance = random.Random(2)
    for _ in range(30):
        changed = bytearray(data)
        for _ in range(4):
            changed[chance.randrange(min(len(data), 4096))] = chance.randrange(256)
        with contextlib.suppress(Damaged), as_damage():
            in_image(kind, bytes(changed))
    created = sbomfit.create(
        write_all(tmp_path / "cut", {"root.bin": data[: 200 if kind == "squashfs" else 4096]}), "bsi-2.1"
    )
    assert "unopened" in {notice.kind for notice in created.notices}


@pytest.mark.parametrize(
    "table", ["label: gpt\n,1M\n,\n", "label: dos\n,1M\n,,E\n,\n"], ids=["GPT", "MBR with a logical partition"]
)
def test_a_compressed_disk_is_read_down_to_its_files(tree, tmp_path, table):
    disk = write_all(tmp_path, {"disk": bytes(16 << 20)}) / "disk"
    tool("sfdisk", disk, input=table.encode())
    data, inner = bytearray(disk.read_bytes()), ext(tree / "bin", tmp_path)
    start = (2 if "gpt" in table else 3) << 20
    data[start : start + len(inner)], data[40960:40964] = inner, b"boot"
    shipped = write_all(tmp_path / "dist", {"firmware.bin.gz": gzip.compress(data, 1)})
    created = sbomfit.create(shipped)
    paths = {found.path.partition("!/")[2] for found in created.sbom.entries if found.path}
    assert {"before-partitions.img", "partition-1.img", f"partition-{2 if 'gpt' in table else 5}.img!/run"} <= paths
    assert run("verify", saved(tmp_path, "s.json", created), "--artifacts", shipped).exit_code == 0


def test_a_loop_of_partition_tables_is_refused():
    table = (bytes(446) + struct.pack("<4xB3xII4xB3xII", 5, 1, 9, 5, 0, 0)).ljust(510, b"\0") + b"\x55\xaa"
    with pytest.raises(Damaged, match="loop"):
        in_image("disk", table * 2)


CONTROL = "Package: blink\nVersion: 1.4-r0\nLicense: MIT & (Zlib | ISC)\nOE: blink\nHomepage: https://example.com/\n"
FILES = {"./usr/bin/run": SCRIPT}
PACKAGED = {
    "yocto": {"b.ipk": deb(CONTROL, FILES)},
    "openwrt": {
        "b.ipk": tarred(
            {
                "./debian-binary": "2.0",
                "./data.tar.gz": tarred(FILES),
                "./control.tar.gz": tarred({"./control": CONTROL}),
            }
        )
    },
    "installed": FILES
    | {
        "var/lib/opkg/status": "Package: blink\nVersion: 1.4-r0\nStatus: install ok installed\n",
        "var/lib/opkg/info/blink.control": CONTROL,
        "var/lib/opkg/info/blink.list": "/usr/bin/run\t0100755\n",
    },
}


@pytest.mark.parametrize("kind", PACKAGED)
def test_opkg_packages_have_their_licence_and_no_debian_purl(tmp_path, kind):
    created = sbomfit.create(write_all(tmp_path, PACKAGED[kind]))
    assert (entry(created, "blink").purl, license_of(created, "run")[0]) == (None, "MIT AND (Zlib OR ISC)")


SPEC = """Name: blink\nVersion: 1\nRelease: 2\nSummary: b\nLicense: MIT\nVendor: Acme\nAutoReq: no\n%description\nb
%install\nmkdir -p %{buildroot}/opt; cd %{buildroot}/opt; echo '#!/bin/sh' > a; ln a b; echo '#!/bin/sh -e' > c
%files\n/opt/*
"""


def test_an_rpm_with_hard_links_and_its_database(tmp_path):
    write_all(tmp_path, {"b.spec": SPEC})
    tool("rpmbuild", "-bb", "--define", f"_topdir {tmp_path}", tmp_path / "b.spec")
    (package,) = tmp_path.glob("RPMS/*/*.rpm")
    created = sbomfit.create(package)
    assert entry(created, "a").hashes == entry(created, "b").hashes != entry(created, "c").hashes
    tool("rpm", "--dbpath", tmp_path / "root/var/lib/rpm", "--justdb", "--nodeps", "-i", package)
    installed = sbomfit.create(write_all(tmp_path / "root", {"opt/a": "#!/bin/sh\n", "opt/c": "#!/bin/sh\nchanged"}))
    assert entry(installed, "blink").purl.startswith("pkg:rpm/acme/blink@1-2")
    assert (license_of(installed, "a")[0], license_of(installed, "c")) == ("MIT", None)


def test_a_repeated_layer_counts_again_and_a_folder_replaces_a_file(tmp_path):
    added = {"bin/run": elf(), "opt/tool": SCRIPT}
    files = image(added, {"bin/.wh.run": ""}, added, {"opt/tool/inner": SCRIPT}, oci=True)
    paths = {found.path for found in sbomfit.create(write_all(tmp_path, files)).sbom.entries}
    assert {"layer-1!/bin/run", "bin/run", "layer-3!/opt/tool", "opt/tool/inner"} <= paths and "opt/tool" not in paths


@pytest.mark.parametrize(("start", "is_opened"), [("log", True), (SCRIPT, False)], ids=["log", "script"])
def test_a_huge_sparse_file_is_refused_only_if_it_has_to_be_read(tmp_path, start, is_opened):
    root = write_all(tmp_path / "tree", {"huge": start})
    os.truncate(root / "huge", 1 << 36)
    created = sbomfit.create(write_all(tmp_path / "dist", {"root.img": ext(root, tmp_path)}), "bsi-2.1")
    assert ("unopened" not in {notice.kind for notice in created.notices}) is is_opened
