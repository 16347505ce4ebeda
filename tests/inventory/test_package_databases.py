"""Package databases: each is read whole, or is named as unexplained with all that could be read of it."""

import lzma
import sqlite3

import pytest
from builders import image, tarred, write_all
from database_builders import PAGE, bare_header, berkeley, ndb, sqlite, sqlite_with_log
from support import SHARED, needs_shared

import sbomfit
from sbomfit.ecosystems.rpm import Rpm
from sbomfit.inventory.scan.manifests import kept_bytes

FERN = bare_header("fern")
MOSS = bare_header("moss")
BOTH = ["fern 1.0-1", "moss 1.0-1"]
SQLITE = "usr/lib/sysimage/rpm/rpmdb.sqlite"
NDB = "var/lib/rpm/Packages.db"
BERKELEY = "var/lib/rpm/Packages"
DPKG = "var/lib/dpkg/status"
OPKG = "usr/lib/opkg/status"
APK = "lib/apk/db/installed"
SOUND_ENTRY = {
    DPKG: "Package: fern\nVersion: 1.0-1\n",
    OPKG: "Package: fern\nVersion: 1.0-1\n",
    APK: "P:fern\nV:1.0-1\n",
}


@pytest.fixture
def read(tmp_path):
    """A function that returns the packages in a folder of these files, and why each unexplained path is so."""

    def read_folder(files):
        result = sbomfit.create(write_all(tmp_path / "dist", files))
        packages = [f"{one.name} {one.version}" for one in result.sbom.entries if one.version and not one.hashes]
        return sorted(packages), {one.path: one.reason for one in result.unexplained}

    return read_folder


def patched(content, position, replacement):
    return content[:position] + replacement + content[position + len(replacement) :]


@pytest.mark.parametrize("folder", ["var/lib/rpm", "usr/lib/sysimage/rpm", "usr/share/rpm"])
@pytest.mark.parametrize(
    ("filename", "database"),
    [
        pytest.param("rpmdb.sqlite", sqlite(FERN, MOSS), id="sqlite"),
        pytest.param("Packages.db", ndb(FERN, MOSS), id="ndb"),
        pytest.param("Packages", berkeley(FERN, MOSS), id="berkeley"),
        pytest.param("Packages", berkeley(FERN, MOSS, order=">"), id="big-endian berkeley"),
    ],
)
def test_an_rpm_database_is_read_in_each_format_and_place(read, folder, filename, database):
    assert read({f"{folder}/{filename}": database}) == (BOTH, {})


@needs_shared
@pytest.mark.parametrize(
    ("path", "sample", "count"), [(BERKELEY, "berkeley.Packages", 1), (NDB, "ndb.Packages.db", 35)]
)
def test_a_real_rpm_database_is_read(read, path, sample, count):
    packed = (SHARED / "native/rpm-databases" / f"{sample}.xz").read_bytes()
    packages, unexplained = read({path: lzma.decompress(packed)})
    assert (len(packages), unexplained) == (count, {})


@pytest.mark.parametrize(
    ("filename", "start"),
    [
        pytest.param("Index.db", b"RpmX\0\0\0\0\1", id="index of ndb"),
        pytest.param("rpmdb.sqlite-shm", b"\x18\xe2\x2d\0\0\0\0\0\1", id="index of the log"),
        pytest.param("__db.001", b"\x97\x08\x12\0\0\0\0\0\5", id="environment of berkeley"),
        pytest.param("__db.002", b"\0\0\7\1\0\0\0\0\5", id="cache of berkeley"),
    ],
)
def test_the_files_beside_an_rpm_database_are_data(read, filename, start):
    assert read({f"var/lib/rpm/{filename}": start + bytes(100)}) == ([], {})


def test_a_copy_of_an_rpm_database_adds_nothing(read):
    files = {SQLITE: sqlite(FERN, MOSS), "usr/share/rpm/rpmdb.sqlite": sqlite(FERN, MOSS), NDB: ndb(MOSS)}
    assert read(files) == (BOTH, {})


def test_a_copy_of_an_apk_database_adds_nothing(read):
    assert read({APK: SOUND_ENTRY[APK], f"usr/{APK}": SOUND_ENTRY[APK]}) == (["fern 1.0-1"], {})


def test_an_empty_rpm_database_does_not_hide_another(read):
    assert read({SQLITE: sqlite(), BERKELEY: berkeley(FERN, MOSS)}) == (BOTH, {})


def test_a_second_rpm_database_that_differs_is_named(read):
    packages, unexplained = read({SQLITE: sqlite(bare_header("fern", "2")), BERKELEY: berkeley(FERN)})
    assert packages == ["fern 1.0-2"]
    assert f"{SQLITE} is read instead, which lacks 1 of its packages, such as fern 1.0-1" in unexplained[BERKELEY]


def test_each_of_two_systems_has_its_own_packages(read):
    assert read({f"a/{SQLITE}": sqlite(FERN), f"b/{NDB}": ndb(MOSS)}) == (BOTH, {})


def test_a_layer_that_converts_the_database_adds_no_package(read):
    layers = image({BERKELEY: berkeley(FERN, MOSS)}, {"var/lib/rpm/.wh.Packages": "", SQLITE: sqlite(FERN, MOSS)})
    assert read({"image.tar": tarred(layers)}) == (BOTH, {})


@pytest.mark.parametrize(
    ("path", "database", "cause"),
    [
        pytest.param(SQLITE, sqlite(FERN, b"\xff" * 20), "entry 2: its header is damaged", id="header"),
        pytest.param(SQLITE, sqlite(FERN, bare_header("")), "entry 2: it has no package name", id="name"),
        pytest.param(NDB, ndb(FERN, MOSS)[:-20], "entry 2: it is cut short", id="ndb cut"),
        pytest.param(NDB, ndb(FERN, MOSS).replace(b"moss", b"mess"), "checksum is wrong", id="ndb checksum"),
        pytest.param(NDB, patched(ndb(FERN, MOSS), 48, bytes(16)), "damaged at byte 48", id="ndb slot"),
        pytest.param(BERKELEY, berkeley(FERN, MOSS)[:-PAGE], "page 5 is beyond the end", id="berkeley cut"),
        pytest.param(BERKELEY, patched(berkeley(FERN, MOSS), 5 * PAGE + 16, b"\4"), "used twice", id="berkeley loop"),
        pytest.param(BERKELEY, patched(berkeley(FERN, MOSS), 4 * PAGE + 16, b"\0"), "in place of", id="berkeley chain"),
        pytest.param(BERKELEY, patched(berkeley(FERN, MOSS), PAGE + 20, b"\4"), "its hash table", id="berkeley lost"),
    ],
)
def test_a_damaged_rpm_entry_is_named_and_the_others_are_listed(read, path, database, cause):
    packages, unexplained = read({path: database})
    assert packages == ["fern 1.0-1"]
    assert cause in unexplained[path]


@pytest.mark.parametrize(
    ("path", "database", "cause"),
    [
        pytest.param(SQLITE, b"", "the file is empty", id="empty"),
        pytest.param(SQLITE, sqlite(FERN)[:5000], "it is cut short", id="sqlite cut"),
        pytest.param(BERKELEY, b"something else", "none of the formats", id="unknown"),
        pytest.param(BERKELEY, patched(berkeley(FERN), 16, b"\x63"), "version 99", id="berkeley version"),
        pytest.param(BERKELEY, patched(berkeley(FERN), 24, b"\1"), "encrypted", id="berkeley cipher"),
        pytest.param(BERKELEY, patched(berkeley(FERN), 72, b"\xff" * 4), "cut short", id="berkeley buckets"),
        pytest.param(NDB, patched(ndb(FERN), 4, b"\1"), "version 1", id="ndb version"),
        pytest.param(APK, b"ADB.pkg", "apk-tools 3", id="apk 3"),
        pytest.param(DPKG, bytes(4096), "is not a field", id="zeros"),
    ],
)
def test_an_unreadable_database_is_named(read, path, database, cause):
    packages, unexplained = read({path: database})
    assert packages == []
    (reason,) = unexplained.values()
    assert cause in reason


def test_a_row_that_sqlite_has_no_memory_for_does_not_end_the_run(read, monkeypatch):
    class WithoutMemory(sqlite3.Connection):
        def execute(self, query):
            raise MemoryError

    database = sqlite(FERN)
    monkeypatch.setattr(sqlite3, "connect", WithoutMemory)
    assert "a row is damaged" in read({SQLITE: database})[1][SQLITE]


@pytest.mark.parametrize("path", [SQLITE, f"{SQLITE}-wal", NDB, BERKELEY])
def test_the_limit_lets_the_rpm_database_of_a_large_system_be_read(path):
    assert kept_bytes(path) > 300 << 20


def test_a_database_over_the_limit_is_named(read, monkeypatch):
    monkeypatch.setitem(Rpm.manifest_bytes, "/rpm/Packages.db", 4096)
    assert "over the limit" in read({NDB: ndb(FERN)})[1][NDB]


@pytest.mark.parametrize(
    ("releases", "cut_bytes", "current"),
    [
        pytest.param(["2", "3"], 0, "3", id="completed"),
        pytest.param(["2", "3"], 1, "2", id="interrupted"),
        pytest.param(["2", "3", "4", None, "5"], 0, "5", id="started again"),
    ],
)
def test_the_write_ahead_log_gives_the_last_completed_state(read, tmp_path, releases, cut_bytes, current):
    updates = [release and bare_header("fern", release) for release in releases]
    database, log = sqlite_with_log(tmp_path, FERN, *updates)
    assert read({SQLITE: database, f"{SQLITE}-wal": log[: len(log) - cut_bytes]}) == ([f"fern 1.0-{current}"], {})


def test_a_write_ahead_log_may_make_the_database_larger(read, tmp_path):
    database, log = sqlite_with_log(tmp_path, FERN, MOSS + bytes(20 * PAGE))
    assert read({SQLITE: database, f"{SQLITE}-wal": log}) == (["moss 1.0-1"], {})


@pytest.mark.parametrize("position", [0, 13, 100], ids=["mark", "header", "page"])
def test_a_damaged_write_ahead_log_is_named(read, tmp_path, position):
    database, log = sqlite_with_log(tmp_path, FERN, MOSS)
    _, unexplained = read({SQLITE: database, f"{SQLITE}-wal": patched(log, position, b"\xff\xfe")})
    assert "its write-ahead log" in unexplained[SQLITE]


@pytest.mark.parametrize(
    ("path", "entry", "cause"),
    [
        (DPKG, "Package:\n", "it has no package name"),
        (DPKG, "Version: 2\n", "it has no package name"),
        (DPKG, "Package: /\n", "'/' is not a package name"),
        (DPKG, "Package: a\nVersion: 1\nPackage: b\n", "it names several packages"),
        (DPKG, "<html>\n", "the line '<html>' is not a field"),
        (OPKG, "Package:\n", "it has no package name"),
        (APK, "P:\nV:2\n", "it has no package name"),
        (APK, "V:2\n", "it has no package name"),
        (APK, "P:a\nV:1\nP:b\n", "it names several packages"),
        (APK, "P:a\nF:bin\nR:a\nZ:Q1A\n", ""),
    ],
)
def test_an_entry_that_is_not_understood_is_named_and_the_others_are_listed(read, path, entry, cause):
    packages, unexplained = read({path: f"\n{entry}\n{SOUND_ENTRY[path]}"})
    assert packages == ["fern 1.0-1"]
    (reason,) = unexplained.values()
    assert f"the entry at line 2: {cause}" in reason


@pytest.mark.parametrize("path", SOUND_ENTRY)
def test_an_entry_with_a_stray_line_is_listed_and_named(read, path):
    packages, unexplained = read({path: f"{SOUND_ENTRY[path]}Please ignore\n"})
    assert packages == ["fern 1.0-1"]
    assert len(unexplained) == 1


@pytest.mark.parametrize("path", SOUND_ENTRY)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"], ids=["lf", "crlf"])
def test_blank_lines_and_line_ends_are_no_damage(read, path, line_end):
    text = f"\n{SOUND_ENTRY[path]}\n\n{SOUND_ENTRY[path].replace('fern', 'moss')}\n\n"
    assert read({path: text.replace("\n", line_end).encode()}) == (BOTH, {})


@pytest.mark.parametrize(
    ("database", "files"),
    [
        ("var/lib/pacman/local", ["/zlib-1.3-1/desc", "/bash-5.2-1/desc"]),
        ("var/db/pkg", ["/sys-libs/zlib-1.3/CONTENTS"]),
        ("var/db/xbps/pkgdb-0.38.plist", [""]),
        ("lib/apk/db/installed.adb", [""]),
        ("var/db/pkg/local.sqlite", [""]),
        ("nix/var/nix/db/db.sqlite", [""]),
    ],
)
@pytest.mark.parametrize("prefix", ["", "root.tar!/"], ids=["folder", "archive"])
def test_the_database_of_another_package_manager_is_named_once(read, database, files, prefix):
    system = {database + file: "content" for file in files}
    _, unexplained = read({"root.tar": tarred(system)} if prefix else system)
    assert list(unexplained) == [prefix + database]
