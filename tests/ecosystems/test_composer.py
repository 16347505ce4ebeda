import json

import pytest
from builders import write_all
from package_builders import composer_entry, composer_installed, create, messages, purls
from support import entry, license_of, listing, named_edges

import sbomfit
from sbomfit.ecosystems.composer import Composer

RECORD = "vendor/composer/installed.json"
CLOCK = {"vendor/parts/clock/src/Clock.php": "<?php class Clock {}"}


@pytest.mark.parametrize(
    "record",
    [json.dumps([composer_entry("parts/clock")]), composer_installed(composer_entry("parts/clock"))],
    ids=["Composer 1", "Composer 2"],
)
def test_a_package_owns_its_folder(tmp_path, record):
    result = create(tmp_path, CLOCK | {RECORD: record})
    assert purls(result) == ["pkg:composer/parts/clock@v1.2.0"]
    assert license_of(result, "Clock.php")[0] == "MIT"


def test_a_package_may_be_installed_outside_the_vendor_folder(tmp_path):
    record = composer_installed(composer_entry("parts/clock", **{"install-path": "../../web/clock"}))
    result = create(tmp_path, {RECORD: record, "web/clock/a.php": "<?php"})
    assert ("parts/clock", "a.php") in named_edges(result.sbom)


@pytest.mark.parametrize("path", ["../..", "../../../..", "/", None])
def test_a_package_does_not_own_the_whole_project(tmp_path, path):
    record = composer_installed(composer_entry("parts/core", **{"install-path": path}))
    assert license_of(create(tmp_path, {RECORD: record, "own.php": "<?php"}), "own.php") is None


def test_a_package_from_a_local_folder_gets_no_purl(tmp_path):
    record = composer_installed(composer_entry("parts/clock", dist={"type": "path", "url": "../clock"}))
    assert entry(create(tmp_path, CLOCK | {RECORD: record}), "parts/clock").purl is None


def test_a_list_of_licences_is_a_choice(tmp_path):
    record = composer_installed(composer_entry("parts/clock", license=["MIT", "Zlib"]))
    assert license_of(create(tmp_path, CLOCK | {RECORD: record}), "parts/clock") == ("MIT OR Zlib", False)


def test_a_package_that_replaces_another_meets_a_dependency_on_it(tmp_path):
    user = composer_entry("parts/clock", require={"php": "^7.4 || ^8.0", "ext-json": "*", "parts/old": "^0.5"})
    record = composer_installed(user, composer_entry("parts/all", replace={"parts/old": "0.5.1"}))
    result = create(tmp_path, {RECORD: record})
    assert {to for source, to in named_edges(result.sbom) if source == "parts/clock"} == {"parts/all", "PHP"}
    assert entry(result, "PHP").version == "7.4"


@pytest.mark.parametrize(("allowed", "lowest"), [(">=7.2 <9", "7.2"), ("^8.0|^7.4", "7.4"), ("<8", None), ("*", None)])
def test_the_minimum_version_is_one_that_the_range_allows(allowed, lowest):
    assert Composer().minimum_version(allowed) == lowest


def test_a_damaged_entry_is_reported_and_the_others_are_listed(tmp_path):
    result = create(tmp_path, CLOCK | {RECORD: composer_installed({"version": "1"}, composer_entry("parts/clock"))})
    assert "entry 1: it has no package name" in messages(result, "unreadable")[0]
    assert purls(result) == ["pkg:composer/parts/clock@v1.2.0"]


def test_a_dependency_with_half_a_name_gets_no_purl(tmp_path):
    record = composer_installed(composer_entry("parts/clock", require={"parts/": "*"}))
    assert entry(create(tmp_path, {RECORD: record}), "parts/").purl is None


def test_a_record_without_a_list_is_reported(tmp_path):
    assert "no list of packages" in messages(create(tmp_path, CLOCK | {RECORD: "{}"}), "unreadable")[0]


def test_the_lock_file_describes_a_listed_package_without_its_credentials(tmp_path):
    source = {"type": "git", "url": "https://pat:secret@example.com/clock.git"}
    write_all(tmp_path, {"composer.lock": json.dumps({"packages": [composer_entry("parts/clock", source=source)]})})
    result = sbomfit.fix(listing("pkg:composer/parts/clock@1.2.0"), "bsi-2.1", evidence=[tmp_path])
    assert license_of(result, "clock")[0] == "MIT"
    assert b"secret" not in result.content
