"""Matching OSV records with the components of an SBOM."""

import csv

import pytest
from osv_records import REED, exposure, lamp, record, sources, statuses
from support import SHARED, load, needs_shared, run, saved

import sbomfit


def is_affected(folder, purl, *records):
    return exposure(folder, lamp(purl), *records).may_be_affected


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        pytest.param(("0",), True, id="never fixed"),
        pytest.param(("1.2.0", "1.2.1"), True, id="introduced in it"),
        pytest.param(("0", "1.2.0"), False, id="fixed in it"),
        pytest.param(("1.2.1",), False, id="introduced later"),
        pytest.param(("0", "1.0.0", "1.1.0", "1.3.0"), True, id="second interval"),
        pytest.param(("1.3.0", "1.4.0", "0", "1.1.0"), False, id="unsorted, between the intervals"),
        pytest.param(("0", "1.1.0", "1.1.0", "1.3.0"), True, id="intervals that touch"),
        pytest.param(("0", {"last_affected": "1.2.0"}), True, id="last affected"),
        pytest.param(("0", {"last_affected": "1.1.9"}), False, id="after the last affected"),
        pytest.param(("0", {"limit": "1.2.0"}), False, id="at the limit"),
        pytest.param(("0", {"limit": "1.0.0"}, {"limit": "*"}), True, id="endless limit"),
    ],
)
def test_a_range_is_evaluated_as_the_schema_says(tmp_path, events, expected):
    assert is_affected(tmp_path, REED, record(events=events)) is expected


def test_zero_comes_before_a_prerelease_of_zero(tmp_path):
    assert is_affected(tmp_path, "pkg:npm/reed@0.0.0-0", record())


def test_listed_versions_count_beside_the_ranges(tmp_path):
    assert is_affected(tmp_path, REED, record(events=("2.0.0",), versions=["1.2.0"]))


def test_a_record_with_commits_alone_is_not_applied_but_named(tmp_path):
    result = exposure(tmp_path, lamp(REED), record(kind="GIT", events=("0", "9" * 40)))
    assert result.assessments == []
    assert result.warnings == ["GHSA-1 names reed 1.2.0 but no versions, so it was not applied; read it yourself"]


@pytest.mark.parametrize(
    ("purl", "ecosystem", "name"),
    [
        ("pkg:pypi/Reed_Pipe@1.2.0%2Bcpu", "PyPI", "reed.pipe"),
        ("pkg:npm/%40acme/reed@1.2.0", "npm", "@acme/reed"),
        ("pkg:maven/org.acme/reed@1.2.0.RELEASE", "Maven", "org.acme:reed"),
        ("pkg:maven/org.acme/reed@1.2.0", "Maven:https://repository.example", "org.acme:reed"),
        ("pkg:golang/example.com/acme/reed@v1.2.0", "Go", "example.com/Acme/reed"),
        ("pkg:golang/stdlib@go1.2", "Go", "stdlib"),
        ("pkg:cargo/reed@1.2.0", "crates.io", "reed"),
        ("pkg:nuget/Reed@1.2", "NuGet", "reed"),
        ("pkg:gem/reed@1.2", "RubyGems", "reed"),
        ("pkg:composer/acme/reed@v1.2.0", "Packagist", "acme/reed"),
        ("pkg:hex/reed@1.2.0", "Hex", "reed"),
        ("pkg:pub/reed@1.2.0", "Pub", "reed"),
        ("pkg:swift/example.com/acme/Reed@1.2.0", "SwiftURL", "example.com/acme/reed"),
        ("pkg:deb/debian/libreed1@9?distro=bookworm&upstream=reed%401.2", "Debian:12", "reed"),
        ("pkg:deb/debian/reed@1.2?distro=debian-12.5", "Debian", "reed"),
        ("pkg:deb/ubuntu/reed@1.2?distro=ubuntu-22.04", "Ubuntu:Pro:22.04:LTS", "reed"),
        ("pkg:apk/alpine/libreed@1.2-r0?distro=3.20.1&upstream=reed", "Alpine:v3.20", "reed"),
        ("pkg:apk/wolfi/reed@1.2-r0?distro=wolfi-20230201", "Wolfi", "reed"),
        ("pkg:rpm/alma/libreed@1.2-1?distro=alma-9.4&upstream=reed-1.2-1.src.rpm", "AlmaLinux:9", "libreed"),
        ("pkg:rpm/rocky/libreed@1.2-1?distro=rocky-9.4&upstream=reed-1.2-1.src.rpm", "Rocky Linux:9", "reed"),
        ("pkg:rpm/almalinux/reed@1.2-1.el8_7", "AlmaLinux:8", "reed"),
        ("pkg:rpm/redhat/reed@1.2-1?distro=rhel-9.4", "Red Hat:enterprise_linux:9::appstream", "reed"),
        ("pkg:rpm/suse/reed@1.2-1?distro=sles-15.5", "SUSE:Linux Enterprise Module for Basesystem 15 SP5", "reed"),
        ("pkg:rpm/opensuse/reed@1.2-1?distro=opensuse-leap-15.5", "openSUSE:Leap 15.5", "reed"),
    ],
)
def test_a_package_is_found_under_its_name_in_osv(tmp_path, purl, ecosystem, name):
    assert is_affected(tmp_path, purl, record(name=name, ecosystem=ecosystem))


@pytest.mark.parametrize(
    ("purl", "ecosystem"),
    [
        pytest.param("pkg:pypi/reed@1.2", "npm", id="other ecosystem"),
        pytest.param("pkg:npm/%40types/reed@1.2.0", "npm", id="other scope"),
        pytest.param("pkg:deb/debian/reed@1.2?distro=debian-11", "Debian:12", id="other release"),
        pytest.param("pkg:apk/alpine/reed@1.2-r0?distro=alpine-3.20.1", "Alpine:v3.2", id="prefix of the release"),
        pytest.param("pkg:deb/ubuntu/reed@1.2?distro=ubuntu-12.04", "Debian:12", id="other distribution"),
        pytest.param("pkg:deb/debian/reed@1.2?distro=debian-12&upstream=fern", "Debian:12", id="other source"),
        pytest.param("pkg:deb/ubuntu/reed@1.2?distro=jammy", "Ubuntu:Pro:FIPS:22.04:LTS", id="other build"),
        pytest.param("pkg:rpm/almalinux/reed@1.2-1?distro=almalinux-9&epoch=1", "AlmaLinux:9", id="higher epoch"),
    ],
)
def test_a_record_on_another_package_of_the_same_name_does_not_match(tmp_path, purl, ecosystem):
    assert not is_affected(tmp_path, purl, record(ecosystem=ecosystem))


def test_the_release_may_come_from_the_operating_system(tmp_path):
    sbom = lamp("pkg:deb/debian/reed@1.2", more=[{"type": "operating-system", "name": "debian", "version": "12.5"}])
    assert exposure(tmp_path, sbom, record(ecosystem="Debian:12")).may_be_affected


def test_a_withdrawn_record_never_matches(tmp_path):
    assert not is_affected(tmp_path, REED, record(withdrawn="2026-01-02T00:00:00Z"))


@pytest.mark.parametrize(
    ("later_copy", "expected"),
    [
        pytest.param(record(withdrawn="2026-02-01T00:00:00Z"), False, id="withdrawn"),
        pytest.param(record(name="other"), False, id="on another package"),
        pytest.param(record(ecosystem="Debian:12"), True, id="of another database"),
    ],
)
def test_the_later_copy_of_a_record_counts(tmp_path, later_copy, expected):
    assert is_affected(tmp_path, REED, later_copy | {"modified": "2026-02-01T00:00:00.5Z"}, record()) is expected


def test_aliases_are_one_finding_with_the_latest_fix(tmp_path):
    rating = {"severity": [{"type": "CVSS_V3", "score": "CVSS:3.1/AV:N"}], "database_specific": {"severity": "HIGH"}}
    first = record("GHSA-1", aliases=["X-1"], summary="Reed breaks", **rating)
    second = record("OSV-2", events=("0", "1.10.0"), aliases=["X-1", "CVE-2099-0001"])
    (found,) = exposure(tmp_path, lamp(REED), first, second).assessments
    assert (found.vulnerability, found.ids, found.fixed_in) == ("CVE-2099-0001", ["GHSA-1", "OSV-2"], "1.10.0")
    assert (found.severity, found.summary) == ("HIGH, CVSS:3.1/AV:N", "Reed breaks")
    assert (found.ref, found.purl, found.path) == (REED, REED, ["lamp 2.0", "reed 1.2.0"])


def test_related_records_stay_apart(tmp_path):
    result = exposure(tmp_path, lamp(REED), record("A-1", related=["A-2"]), record("A-2"))
    assert [name for name, _ in statuses(result)] == ["A-1", "A-2"]


def test_known_exploited_vulnerabilities_come_first(tmp_path):
    catalogue = {"catalogVersion": "1", "vulnerabilities": [{"cveID": "CVE-2099-0002"}]}
    records = (record("A-1"), record("Z-1", upstream=["CVE-2099-0002", "CVE-2099-0003"]))
    result = exposure(tmp_path, lamp(REED), catalogue, *records)
    assert [(one.vulnerability, one.known_exploited) for one in result.assessments] == [("Z-1", True), ("A-1", False)]


@pytest.mark.parametrize(
    ("component", "reason"),
    [
        ({"version": "1.0"}, "it has no purl"),
        ({"purl": "pkg:npm/moss"}, "it has no exact version"),
        ({"purl": "pkg:npm/moss", "version": "^1.0.0"}, "it has no exact version"),
        ({"purl": "pkg:npm/moss@nightly-2"}, "its version is not valid in npm, so a range may have been missed"),
        ({"purl": "pkg:pypi/moss@1.0"}, "no OSV records for PyPI were given"),
        ({"purl": "pkg:generic/moss@1.0"}, "no OSV ecosystem is known for pkg:generic"),
        ({"purl": "pkg:maven/moss@1.0"}, "its purl has no group"),
        ({"purl": "pkg:deb/debian/moss@1.0?distro=debian-13"}, "no OSV records for Debian 13 were given"),
        ({"purl": "pkg:deb/debian/moss@1.0"}, "the SBOM does not say which release of Debian it is from"),
        ({"purl": "pkg:deb/debian/moss@1.0?distro=raspbian-12"}, "no OSV ecosystem is known for raspbian-12"),
    ],
)
def test_what_was_not_looked_up_is_named_with_the_reason(tmp_path, component, reason):
    sbom = lamp("pkg:npm/fern@1.0.0", more=[{"type": "library", "name": "moss"} | component])
    result = exposure(tmp_path, sbom, record(), record("DSA-1", ecosystem="Debian:12"))
    assert [omitted.reason for omitted in result.not_looked_up] == [reason]


def test_a_packages_own_files_are_looked_up_with_it(tmp_path):
    tree = lamp(REED).tree
    tree["components"][0]["components"] = [{"type": "file", "name": "index.js", "version": "1.2.0"}]
    assert exposure(tmp_path, load(tree), record()).not_looked_up == []


def test_the_report_never_hides_what_was_not_looked_up(tmp_path):
    sbom = saved(tmp_path, "sbom.json", lamp("pkg:npm/fern@1.0.0", "pkg:pypi/moss@1.0"))
    result = run("vex", sbom, sources(tmp_path, record()))
    assert result.exit_code == 0
    assert result.stdout.splitlines() == [
        "Not looked up",
        "  moss 1.0: no OSV records for PyPI were given",
        "Nothing is open in what was looked up in 1 OSV record.",
        "Not looked up, and so possibly affected: 1 component.",
    ]


def test_an_sbom_without_source_packages_gets_a_warning(tmp_path):
    sbom = lamp(*(f"pkg:deb/debian/lib{number}@1?distro=debian-12" for number in range(20)))
    (warning,) = exposure(tmp_path, sbom, record(ecosystem="Debian:12")).warnings
    assert warning.startswith("no package of Debian names its source package")


def test_text_from_a_record_cannot_steer_the_terminal(tmp_path):
    hostile = record(
        "A\x1b[2J", summary="x\x1b[2J", events=("0", "9\x1b[2J"), database_specific={"severity": "\x1b[2J"}
    )
    assert "\x1b" not in run("vex", saved(tmp_path, "sbom.json", lamp(REED)), sources(tmp_path, hostile)).output


def cleared(*products, name="GHSA-1"):
    statement = {"vulnerability": {"name": name}, "products": list(products), "status": "not_affected"}
    return {"@context": "https://openvex.dev/ns/v0.2.0", "timestamp": "2001-01-01T00:00:00Z", "statements": [statement]}


@pytest.mark.parametrize(
    ("product", "is_open"),
    [
        pytest.param({"@id": "pkg:generic/lamp@2.0"}, False, id="the product"),
        pytest.param({"@id": "pkg:generic/lamp@2.0", "subcomponents": [{"@id": REED}]}, False, id="its part"),
        pytest.param({"@id": REED}, False, id="the package"),
        pytest.param({"@id": "pkg:generic/lamp@1.0"}, True, id="another release"),
        pytest.param({"@id": "pkg:generic/desk@2.0", "subcomponents": [{"@id": REED}]}, True, id="another product"),
        pytest.param({"@id": f"{REED}?arch=arm64"}, True, id="one build of the package"),
    ],
)
def test_an_older_statement_prevails_over_a_record_if_it_is_certain(tmp_path, product, is_open):
    result = exposure(tmp_path, lamp(REED), record(aliases=["CVE-2099-0001"]), cleared(product))
    assert result.may_be_affected is is_open


def test_a_statement_on_one_cve_does_not_clear_a_record_that_joins_two(tmp_path):
    joined = record("GO-1", aliases=["CVE-2099-0001", "CVE-2099-0002"])
    result = exposure(tmp_path, lamp(REED), joined, cleared({"@id": REED}, name="CVE-2099-0001"))
    assert statuses(result) == [("CVE-2099-0001", "not_affected"), ("GO-1", "under_investigation")]


@needs_shared
def test_real_records_give_the_matches_of_the_package_managers():
    folder = SHARED / "advisories" / "osv"
    rows = list(csv.DictReader((folder / "expected.tsv").read_text(encoding="utf-8").splitlines(), delimiter="\t"))
    components = [{"type": "library", "name": row["name"], "purl": row["purl"]} for row in rows]
    result = sbomfit.vex(lamp(more=components), folder / "records")
    found = {(assessment.purl, name) for assessment in result.assessments for name in assessment.ids}
    assert found == {(row["purl"], name) for row in rows for name in row["must_match"].split()}
