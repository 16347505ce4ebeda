import concurrent.futures
import json
import re

import jsonschema_rs
import pytest
from lxml import etree, html
from support import DATA, EXAMPLES, ROOT, SHARED, needs_shared, part, product, run, square_or_die
from systems import needs_dask, needs_process_pool, only_on_windows

import sbomfit
from sbomfit.operations.check.batch import Batch
from sbomfit.reports.check import FORMATS
from sbomfit.reports.check.json_schema import schema

NASTY = '=1+1</script><img src=x onerror=alert(1)>\x1b[2J`[a](http://example.com/)|"];'


@pytest.fixture
def folder(tmp_path):
    (sboms := tmp_path / "sboms").mkdir()
    (sboms / "a.json").write_bytes(product(part(NASTY, hashes=[]), part("lib")).content)
    (sboms / "b.json").write_text('{"bomFormat": "CycloneDX",\n"specVersion"')
    (sboms / "c.json").write_bytes(product(part("fine")).content)
    (sboms / "d.json").write_text("{}")
    return sboms


def report(form, *paths):
    return run("check", *paths, "-s", "bsi-2.1", "--format", form).stdout


def test_the_published_schema_is_current_and_fits(folder):
    published = json.loads((ROOT / "docs/report.schema.json").read_text(encoding="utf-8"))
    assert published == json.loads(json.dumps(schema())), "run `make docs`"
    jsonschema_rs.validate(published, whole := json.loads(report("json", folder)))
    assert [json.loads(line) for line in report("jsonl", folder).splitlines()] == [
        {"report_version": 1} | d for d in whole["documents"]
    ]


@needs_shared
def test_sarif_passes_its_schema(folder):
    official = json.loads((SHARED / "schemas/sarif-2.1.0/sarif-schema-2.1.0.json").read_bytes())
    jsonschema_rs.validate(official, json.loads(report("sarif", folder, DATA)), validate_formats=True)


@pytest.mark.parametrize(
    ("to", "encoding"),
    [
        ("cyclonedx-1.6", "json"),
        ("cyclonedx-1.6", "xml"),
        ("spdx-2.3", "tag-value"),
        ("spdx-2.3", "yaml"),
        ("spdx-3.0.1", "json"),
    ],
)
def test_sarif_points_at_the_components_line(tmp_path, to, encoding):
    content = sbomfit.convert(product(part("app"), part("one"), part("bare", hashes=[])), to, encoding=encoding).content
    (tmp_path / "s").write_bytes(content)
    (found,) = (
        r for r in json.loads(report("sarif", tmp_path / "s"))["runs"][0]["results"] if r["ruleId"] == "component-hash"
    )
    line = found["locations"][0]["physicalLocation"]["region"]["startLine"]
    assert b"bare" in b"".join(content.splitlines()[line - 1 : line + 2])


def test_junit_has_a_test_for_each_rule(folder):
    suites = etree.fromstring(report("junit", folder).encode())
    assert [(suite.get("failures"), suite.get("errors")) for suite in suites] == [("3", "0"), ("0", "1"), ("0", "0")]
    assert "component-hash (5.2.2)" in suites.xpath("//testcase[failure]/@name")


def test_text_from_an_sbom_stays_text(folder, tmp_path):
    path, vex = folder / "a.json", tmp_path / "v.json"
    vex.write_bytes(product(part("x"), vulnerabilities=[{"id": NASTY, "affects": [{"ref": NASTY}]}]).content)
    views = [("--view", view) for view in ("summary", "tree", "components", "licenses")]
    shown = {
        options[1]: run("show", path, *options).stdout
        for options in views + [("--format", f) for f in ("csv", "mermaid", "dot")]
    }
    others = [
        run(*arguments).stdout
        for arguments in (("find", "*", path), ("diff", folder / "c.json", path), ("vex", path, vex))
    ]
    for output in (*(report(form, path) for form in FORMATS), *shown.values(), *others):
        assert "1" in output
        assert "\x1b" not in output
    assert html.fromstring(report("html", path)).xpath("count(//img) + count(//script)") == 2
    assert "<" not in re.sub(r"(`+).*?(?<!`)\1(?!`)", "", report("markdown", path))
    assert "\n\"'=1+1" in shown["csv"]
    assert ("<" in shown["mermaid"], shown["mermaid"].count('"')) == (False, 4)
    assert re.sub(r"\\.", "", shown["dot"]).count('"') == 4


@needs_process_pool
def test_a_folder_ends_with_tables_and_is_the_same_on_any_number_of_cores(folder):
    failing = EXAMPLES / "app.cdx.json"
    one, two = (run("check", folder, failing, "-s", "bsi-2.1", "-j", jobs) for jobs in (1, 2))
    assert (one.exit_code, one.stdout, one.stderr) == (2, two.stdout, two.stderr)
    assert re.search(r"b\.json +unreadable\n.*c\.json +conforms", one.stdout)
    assert re.search(r"commonest gap +standard +files\n(.* 2\n)*component-hash +bsi-2.1 +2\n", one.stdout)


@needs_process_pool
def test_only_the_item_that_kills_its_worker_is_lost():
    results = Batch(square_or_die, lambda item, cause: None, 2, None).run(iter(range(100)), 100)
    assert list(results) == [None if number in (7, 30) else number * number for number in range(100)]


@only_on_windows("other systems have no such limit")
def test_no_more_workers_start_than_windows_can_wait_for(monkeypatch):
    sizes = []

    def pool_of_threads(size, initializer):
        sizes.append(size)
        return concurrent.futures.ThreadPoolExecutor(1)

    monkeypatch.setattr(concurrent.futures, "ProcessPoolExecutor", pool_of_threads)
    results = Batch(abs, lambda item, cause: None, 128, None).run(iter([-1, -2]), 2)
    assert list(results) == [1, 2]
    assert sizes == [61]


@needs_dask
def test_dask_workers_give_the_same_report(folder):
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        remote = run("check", folder, EXAMPLES, "--format", "jsonl", "--scheduler", cluster.scheduler_address)
    assert remote.stdout == run("check", folder, EXAMPLES, "--format", "jsonl", "-j", 1).stdout != ""
