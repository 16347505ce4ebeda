"""The report of `diff` names packages first, and counts the files inside them."""

import json

import pytest
from support import part, product, run, saved


def package(name, version, file_count=0, content="0", **fields):
    files = [
        {"type": "file", "name": f"{name}{number}.py", "hashes": [{"alg": "SHA-1", "content": content * 40}]}
        for number in range(file_count)
    ]
    return part(name, version, components=files, **fields)


@pytest.fixture
def releases(tmp_path):
    old = [package("alder", "1.9", 60), package("fern", "2.0"), package("moss", "1", 2), package("zebra", "1.0")]
    gpl = [{"expression": "GPL-3.0-only"}]
    new = [package("alder", "1.10", 61, "1"), package("fern", "1.0"), package("`reed`", "1", 3)]
    new.append(package("zebra", "2.0", licenses=gpl))
    old_path = saved(tmp_path, "old.json", product(part("lamp", "1.0"), *old))
    return old_path, saved(tmp_path, "new.json", product(part("lamp", "2.0"), *new, version=2))


def test_packages_come_first_and_their_files_are_counted(releases):
    assert run("diff", *releases).stdout.splitlines() == [
        "added      `reed` 1, MIT (files: 3 added)",
        "removed    moss 1 (files: 2 removed)",
        "upgraded   alder 1.10, from 1.9 (files: 1 added, 60 changed)",
        "upgraded   lamp 2.0, from 1.0 (the product)",
        "upgraded   zebra 2.0, from 1.0",
        "downgraded fern 1.0, from 2.0",
        "licence    zebra 2.0: license MIT -> GPL-3.0-only",
        "new edge   lamp 2.0 > `reed` 1",
        "lost edge  lamp 2.0 > moss 1",
        "Inside packages, 6 edges changed too.",
    ]


def test_verbose_lists_the_files_below_their_package(releases):
    lines = run("diff", *releases, "--verbose").stdout.splitlines()
    assert lines[1:4] == [f"    added      `reed`{number}.py" for number in range(3)]
    assert sum(line.startswith("    changed    alder") for line in lines) == 60


def test_in_markdown_text_from_an_sbom_stays_text(releases):
    lines = run("diff", *releases, "--format", "markdown").stdout.splitlines()
    assert lines[:3] == ["### Added", "", "- `` `reed` 1, MIT `` (files: 3 added)"]
    assert "### Changed in licence" in lines


def test_the_json_report_has_the_packages(releases):
    packages = json.loads(run("diff", *releases, "--format", "json").stdout)["packages"]
    (alder,) = (entry for entry in packages if entry["name"] == "alder")
    assert (alder["change"], alder["old_version"], alder["files_changed"]) == ("upgraded", "1.9", 60)
