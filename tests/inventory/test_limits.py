"""The limits on shipped files, evidence and facts: what is at a limit is read, and what is past it is not."""

import hashlib
import json
import struct
import zipfile
import zlib

import openpyxl
import pytest
from builders import (
    MIT,
    deb,
    dpkg,
    elf,
    go_build_info,
    mach_o,
    metadata,
    pe,
    pom,
    sparse_tar,
    tarred,
    universal,
    write_all,
    zipped,
)
from support import entry, license_of, listing

import sbomfit
from sbomfit.inventory.scan.manifests import kept_bytes

LIMITS = "sbomfit.inventory.scan.limits"
PROGRAMS = "sbomfit.programs"
SCRIPT = "#!/bin/sh\n"


@pytest.fixture
def create(tmp_path):
    """A function that creates the SBOM of a folder with the given files."""

    def create_from(files, **options):
        return sbomfit.create(write_all(tmp_path / "dist", files), **options)

    return create_from


def names(result):
    return {component.name for component in result.sbom.entries}


def notices(result):
    return "\n".join(notice.message for notice in result.notices)


def skipped(path, cause):
    return f"{path}: it is damaged or too large, and its contents were skipped: {cause}"


# Archives


def nested_archives(depth):
    content = zipped({"run": SCRIPT})
    for _ in range(depth - 1):
        content = zipped({"inner.zip": content})
    return content


def test_archives_are_opened_eight_deep(create):
    assert "run" in names(create({"outer.zip": nested_archives(8)}))


def test_the_ninth_nested_archive_is_reported_and_left_closed(create):
    created = create({"outer.zip": nested_archives(9)})
    assert "run" not in names(created)
    assert skipped("inner.zip", "archives are nested more than 8 deep") in notices(created)


LICENSE = "All rights reserved."
INNER = zipped({"LICENSE": LICENSE, "run": SCRIPT})
OUTER = zipped({"LICENSE": LICENSE, "inner.zip": INNER})

# What OUTER takes of each limit. It reaches each total only inside INNER.
TOTALS = {
    "MAX_MEMBERS": 4,
    "MAX_UNPACKED_BYTES": 2 * len(LICENSE) + len(INNER) + len(SCRIPT),
    "MAX_KEPT_BYTES": 2 * len(LICENSE),
}


@pytest.mark.parametrize("limit", TOTALS)
def test_each_shipped_archive_may_reach_the_limit(create, monkeypatch, limit):
    monkeypatch.setattr(f"{LIMITS}.{limit}", TOTALS[limit])
    created = create({"first.zip": OUTER, "second.zip": OUTER})
    assert "run" in names(created)
    assert "too large" not in notices(created)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        pytest.param("MAX_MEMBERS", "it has more than 3 members", id="members"),
        pytest.param("MAX_UNPACKED_BYTES", "it unpacks to more than", id="unpacked bytes"),
        pytest.param("MAX_KEPT_BYTES", "its manifests and licence files exceed", id="kept bytes"),
    ],
)
def test_a_limit_passed_in_an_inner_archive_closes_the_outer_one(create, monkeypatch, limit, cause):
    monkeypatch.setattr(f"{LIMITS}.{limit}", TOTALS[limit] - 1)
    created = create({"outer.zip": OUTER})
    assert "inner.zip" not in names(created)
    assert skipped("outer.zip", cause) in notices(created)


def test_an_archive_past_a_limit_does_not_conform(create, monkeypatch):
    monkeypatch.setattr(f"{LIMITS}.MAX_MEMBERS", 1)
    created = create({"outer.zip": OUTER}, standards="bsi-2.1")
    assert "unopened" in {notice.kind for notice in created.notices}
    assert not created.conformant


def test_a_compressed_tar_counts_as_unpacked_even_where_it_is_skipped(create, monkeypatch):
    monkeypatch.setattr(f"{LIMITS}.MAX_UNPACKED_BYTES", 50_000)
    created = create({"a.tar.gz": tarred({"notes.txt": "x" * 100_000})})
    assert skipped("a.tar.gz", "it unpacks to more than") in notices(created)


def test_a_sparse_tar_member_within_the_unpacked_limit_is_hashed_with_its_holes(create):
    created = create({"a.tar": sparse_tar("run", SCRIPT, size=100_000)})
    content = SCRIPT.encode().ljust(100_000, b"\0")
    assert hashlib.sha512(content).hexdigest() in {found.value for found in entry(created, "run").hashes}


def test_the_holes_of_a_sparse_tar_member_count_as_unpacked(create, monkeypatch):
    monkeypatch.setattr(f"{LIMITS}.MAX_UNPACKED_BYTES", 50_000)
    created = create({"a.tar": sparse_tar("run", SCRIPT, size=100_000)})
    assert skipped("a.tar", "it unpacks to more than") in notices(created)


# Manifests, which are cut at their limit

# The padding puts the licence beyond the head that is read of every file.
LONG_METADATA = metadata("lib", "1.0", "Summary: " + "x" * 100_000, "License-Expression: MIT-0").rstrip()
CUTS = [
    pytest.param(len(LONG_METADATA), "MIT-0", id="at the limit"),
    pytest.param(len(LONG_METADATA) - len("-0"), "MIT", id="past the limit"),
]


@pytest.mark.parametrize(("limit", "license"), CUTS)
def test_a_manifest_in_a_shipped_archive_is_read_up_to_the_limit(create, monkeypatch, limit, license):
    monkeypatch.setattr("sbomfit.inventory.scan.manifests.MAX_MANIFEST_BYTES", limit)
    created = create({"lib-1.0-py3-none-any.whl": zipped({"lib-1.0.dist-info/METADATA": LONG_METADATA})})
    assert license_of(created, "lib")[0] == license


@pytest.mark.parametrize(("limit", "license"), CUTS)
def test_a_manifest_in_an_evidence_folder_is_read_up_to_the_limit(tmp_path, monkeypatch, limit, license):
    monkeypatch.setattr("sbomfit.ecosystems.base.stores.MAX_FILE_BYTES", limit)
    write_all(tmp_path, {"site/lib-1.0.dist-info/METADATA": LONG_METADATA})
    fixed = sbomfit.fix(listing("pkg:pypi/lib@1.0"), "bsi-2.1", evidence=tmp_path)
    assert license_of(fixed, "lib")[0] == license


def test_a_file_in_an_evidence_archive_is_read_up_to_the_limit(tmp_path, monkeypatch):
    within_limit = "Copyright 2024 First\n"
    monkeypatch.setattr("sbomfit.ecosystems.base.stores.MAX_FILE_BYTES", len(within_limit))
    module = zipped({"example.com/lib@v1.0.0/LICENSE": within_limit + "Copyright 2024 Second\n"})
    write_all(tmp_path, {"mod/cache/download/example.com/lib/@v/v1.0.0.zip": module})
    fixed = sbomfit.fix(listing("pkg:golang/example.com/lib@v1.0.0"), "cisa-2026", evidence=tmp_path, record_all=True)
    assert entry(fixed, "lib").copyright == "Copyright 2024 First"


def test_a_database_of_the_environment_is_read_up_to_the_limit(create, tmp_path, monkeypatch):
    system = dpkg(first=("1.0", "", {}), dash=("1.0", "", {"bin/sh": SCRIPT}))
    before_dash = system["var/lib/dpkg/status"].index("Package: dash")
    monkeypatch.setattr("sbomfit.inventory.scan.manifests.MAX_MANIFEST_BYTES", before_dash)
    created = create({"run": SCRIPT}, environment=write_all(tmp_path / "root", system))
    assert "dash" not in names(created)
    assert "Bourne Shell" in names(created)


def test_an_rpm_database_has_a_larger_limit_than_a_manifest():
    assert kept_bytes("var/lib/rpm/rpmdb.sqlite") == 512 << 20
    assert kept_bytes("var/lib/dpkg/status") == 16 << 20


# Licence texts


def wheel_with_license_file(text):
    files = {"lib-1.0.dist-info/METADATA": metadata("lib"), "lib-1.0.dist-info/LICENSE": text}
    return {"lib-1.0-py3-none-any.whl": zipped(files)}


def deb_with_copyright_file(text):
    control = "Package: lib\nVersion: 1.0\nArchitecture: all\n"
    return {"lib.deb": deb(control, {"./usr/share/doc/lib/copyright": text})}


def deb_with_machine_readable_copyright(text):
    holders = text.replace("\n", "\n ")
    return deb_with_copyright_file(f"Format: 1.0\n\nFiles: *\nCopyright: {holders}\nLicense: MIT\n")


@pytest.mark.parametrize(
    "package_with",
    [wheel_with_license_file, deb_with_copyright_file, deb_with_machine_readable_copyright],
    ids=["licence file", "Debian prose", "Debian machine-readable"],
)
def test_only_the_first_50_copyright_notices_are_kept(create, package_with):
    lines = [f"Copyright {year} Pat Example" for year in range(1970, 2021)]
    created = create(package_with("\n".join(lines)))
    assert entry(created, "lib").copyright.splitlines() == lines[:50]


def test_a_licence_that_ends_at_the_text_limit_is_found(create):
    created = create(wheel_with_license_file(MIT.rjust(200_000, "\n")))
    assert license_of(created, "lib")[0] == "MIT"
    assert entry(created, "lib").copyright == "Copyright (c) 2024 Pat Example"


def test_a_licence_that_begins_past_the_text_limit_is_not_found(create):
    created = create(wheel_with_license_file("\n" * 200_000 + MIT))
    assert license_of(created, "lib") is None
    assert entry(created, "lib").copyright is None


# Programs

CRATES = json.dumps({"packages": [{"name": "serde", "version": "1.0.0"}]}).encode()


def test_a_list_of_crates_that_unpacks_to_the_limit_is_read(create, monkeypatch):
    monkeypatch.setattr("sbomfit.ecosystems.cargo.auditable.MAX_AUDIT_BYTES", len(CRATES))
    assert "serde" in names(create({"app": elf(sections={".dep-v0": zlib.compress(CRATES)})}))


def test_a_list_of_crates_that_unpacks_past_the_limit_is_reported(create, monkeypatch):
    monkeypatch.setattr("sbomfit.ecosystems.cargo.auditable.MAX_AUDIT_BYTES", len(CRATES) - 1)
    created = create({"app": elf(sections={".dep-v0": zlib.compress(CRATES)})})
    assert "app: the program's dependencies cannot be read" in notices(created)


# It ends with the module's version, so its very last byte matters.
GO_SECTION = go_build_info("dep example.com/lib v1.0.0").rstrip().rjust(2048, b"\0")
GO_PROGRAMS = [
    pytest.param(elf(sections={".go.buildinfo": GO_SECTION}), "elf.MAX_TABLE_BYTES", id="elf"),
    pytest.param(mach_o(sections={"__go_buildinfo": GO_SECTION}), "macho.MAX_TABLE_BYTES", id="mach-o"),
    pytest.param(pe(sections={".data": GO_SECTION}), "pe.MAX_SECTION_BYTES", id="pe"),
]


@pytest.mark.parametrize(("program", "limit"), GO_PROGRAMS)
def test_a_section_at_the_size_limit_is_read_whole(create, monkeypatch, program, limit):
    monkeypatch.setattr(f"{PROGRAMS}.{limit}", len(GO_SECTION))
    assert entry(create({"app": program}), "example.com/lib").version == "v1.0.0"


@pytest.mark.parametrize(("program", "limit"), GO_PROGRAMS)
def test_the_part_of_a_section_past_the_size_limit_is_not_read(create, monkeypatch, program, limit):
    monkeypatch.setattr(f"{PROGRAMS}.{limit}", GO_SECTION.index(b"\xff Go"))
    assert "example.com/lib" not in names(create({"app": program}))


def universal_go_program(architectures):
    return universal(*[mach_o(sections={"__go_buildinfo": GO_SECTION})] * architectures)


def test_a_universal_file_of_20_architectures_is_read(create):
    assert "example.com/lib" in names(create({"app": universal_go_program(20)}))


def test_a_file_that_claims_21_architectures_is_not_read_as_mach_o(create):
    assert "example.com/lib" not in names(create({"app": universal_go_program(21)}))


def test_a_mach_o_load_command_that_does_not_advance_is_reported(create):
    header = b"\xcf\xfa\xed\xfe" + struct.pack("<12xII8x", 1000, 8)  # 1,000 commands in 8 bytes
    command_of_no_size = bytes(8)
    created = create({"app": header + command_of_no_size})
    assert "app: the program's dependencies cannot be read: a load command has no size" in notices(created)


def test_a_bundle_is_searched_up_to_the_size_limit(create, monkeypatch):
    within_limit = "// node_modules/early/index.js"
    monkeypatch.setattr("sbomfit.ecosystems.npm.bundles.MAX_BUNDLE_BYTES", len(within_limit))
    created = create({"app.js": within_limit + "\n// node_modules/late/index.js\n"})
    assert "early" in names(created)
    assert "late" not in names(created)


# Maven's parent poms


def fix_with_licensed_ancestor(folder, generations):
    """Fix an SBOM from a Maven repository in which only the last of so many parents of `p0` names a licence."""
    for number in range(generations + 1):
        if number < generations:
            more = f"<parent><groupId>g</groupId><artifactId>p{number + 1}</artifactId><version>1</version></parent>"
        else:
            more = "<licenses><license><name>MIT</name></license></licenses>"
        write_all(folder, {f"m2/g/p{number}/1/p{number}-1.pom": pom("g", f"p{number}", "1", more)})
    return sbomfit.fix(listing("pkg:maven/g/p0@1"), "bsi-2.1", evidence=folder)


def test_a_licence_is_inherited_from_the_20th_parent(tmp_path):
    assert license_of(fix_with_licensed_ancestor(tmp_path, 20), "p0")[0] == "MIT"


def test_the_21st_parent_is_not_read(tmp_path):
    assert license_of(fix_with_licensed_ancestor(tmp_path, 21), "p0") is None


# Workbooks of facts


def workbook(folder, license_column=2):
    book = openpyxl.Workbook()
    book.active.append({1: "match", license_column: "license"})
    book.active.append({1: "lib", license_column: "MIT"})
    path = folder / "facts.xlsx"
    book.save(path)
    return path


def unpacked_size(path):
    with zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist())


def stated_keys(path):
    return [key for facts in sbomfit.load_facts(path).entries for key in facts.values]


def test_a_workbook_that_unpacks_to_the_limit_is_read(tmp_path, monkeypatch):
    path = workbook(tmp_path)
    monkeypatch.setattr("sbomfit.facts.xlsx.MAX_UNPACKED_BYTES", unpacked_size(path))
    assert stated_keys(path) == ["license"]


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    path = workbook(tmp_path)
    monkeypatch.setattr("sbomfit.facts.xlsx.MAX_UNPACKED_BYTES", unpacked_size(path) - 1)
    with pytest.raises(sbomfit.SbomfitError, match="the workbook unpacks to more than"):
        sbomfit.load_facts(path)


def test_column_200_of_a_workbook_is_read(tmp_path):
    assert stated_keys(workbook(tmp_path, license_column=200)) == ["license"]


def test_column_201_of_a_workbook_is_not_read(tmp_path):
    assert stated_keys(workbook(tmp_path, license_column=201)) == []
