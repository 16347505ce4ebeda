"""The HTML reports, in a real browser where there is one."""

import json
import shutil

import pytest
from builders import zipped
from lxml import html
from support import chained, generated, part, product, run, saved

import sbomfit

NASTY = "</script><img src=x onerror=alert(1)>"
METADATA = b"Metadata-Version: 2.4\nName: a\nVersion: 1\nLicense-Expression: MIT\nAuthor-email: a@example.com\n"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or pytest.skip("needs chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])


@pytest.fixture
def opened(browser, tmp_path):
    """Open what a command prints. The test fails if the page has an error, or asks for another file."""
    page, mishaps = browser.new_page(), []
    page.on("pageerror", mishaps.append)
    page.on("console", lambda message: mishaps.append(message.text))
    page.on("request", lambda request: request.url.endswith("page.html") or mishaps.append(request.url))

    def open_report(*arguments):
        (tmp_path / "page.html").write_bytes(run(*arguments, "--format", "html").stdout_bytes)
        page.goto((tmp_path / "page.html").as_uri())
        return page

    yield open_report
    assert (mishaps, page.locator("img").count()) == ([], 0)
    page.close()


@pytest.fixture
def wheels(tmp_path):
    (tmp_path / "wheels").mkdir()
    content = zipped({"a-1.dist-info/METADATA": METADATA, "a/run.py": b"print()"})
    (tmp_path / "wheels/a-1-py3-none-any.whl").write_bytes(content)
    return tmp_path / "wheels"


def names(page):
    return page.locator(".components tbody th").all_text_contents()


def mark(page, name, rule):
    return page.locator(f".components tr:has(th:has-text('{name}')) td[title^='{rule}:']").text_content()


@pytest.mark.parametrize("count", [10, 10_000])
def test_search_filter_and_graph_lead_to_a_gap(opened, tmp_path, count):
    tree, last = generated("cdx", count), f"pkg{count - 2}"
    del tree["components"][-2]["version"]
    page = opened("check", saved(tmp_path, "a.json", tree), "-s", "bsi-2.1")
    assert names(page)[0] == last and (mark(page, last, "component-version"), mark(page, last, "component-name")) == (
        "✗",
        "✓",
    )
    page.fill("input", "PKG3 mit")
    assert "pkg3" in names(page) and all(name.startswith("pkg3") for name in names(page))
    page.fill("input", "")
    page.select_option(".filter", label="a gap in version")
    assert names(page) == [last] and page.text_content("output") == f"1 of {count + 1:,} entries"
    assert 4 < page.locator(".graph g").count() < 60
    page.click(".components tbody button")
    assert "component-version: has no version" in page.text_content(".about")
    page.click("text=Show in the graph")
    assert page.locator(".graph g.error title").text_content().startswith(last)
    page.click("nav button")
    assert page.locator(".graph g title").first.text_content() == "product 1.0.0"


def test_a_cell_is_met_only_where_the_rule_was_applied_and_the_format_can_hold_it(opened, tmp_path):
    sbom = product(part("app"), part("lib", hashes=[], properties=[]), part(NASTY), to="spdx-2.3")
    (tmp_path / "facts.toml").write_text('[[component]]\nmatch = "lib"\nkind = "merged"')
    page = opened("check", saved(tmp_path, "a.json", sbom), "-s", "bsi-2.1", "--facts", tmp_path / "facts.toml")
    assert (mark(page, "app", "component-archive"), mark(page, "lib", "component-archive")) == ("✗", "")
    assert NASTY in names(page)


def test_every_part_of_a_wide_deep_or_circular_graph_can_be_reached(opened, tmp_path):
    page = opened("check", saved(tmp_path, "a.json", product(part("app"), *(part(f"p{n}") for n in range(60)))))
    seen = set(page.locator(".graph g title").all_text_contents())
    while page.locator(".graph .rest").count():
        page.click(".graph .rest")
        seen |= set(page.locator(".graph g title").all_text_contents())
    assert {f"p{n} 1.0" for n in range(60)} <= seen
    tree = chained(3000).tree
    tree["dependencies"].append({"ref": "c2999", "dependsOn": ["c0"]})
    assert opened("check", saved(tmp_path, "b.json", tree)).locator(".graph g").count() == 4


def test_a_batch_opens_with_its_summary(opened, tmp_path):
    paths = [saved(tmp_path, "bad.json", product(part("bad", hashes=[])))]
    paths += [saved(tmp_path, "good.json", product(part("good"))), tmp_path / "absent.json"]
    page = opened("check", *paths, "-s", "bsi-2.1")
    assert page.inner_text("main").startswith("3 SBOMs\n1 of 3 conform")
    assert page.locator("main > .chart th").all_text_contents() == ["component-hash"]
    page.fill("#file-search", "conforms")
    page.click("#files tr:visible a")
    page.wait_for_selector(".components tbody th")
    assert names(page) == ["good"]


def test_the_page_of_create_says_where_an_inferred_value_came_from(opened, wheels, tmp_path):
    page = opened("create", wheels, "-s", "bsi-2.1", "-o", tmp_path / "out.json")
    page.select_option(".field", "license")
    page.select_option(".basis", "inferred")
    (row,) = page.locator(".values tbody tr").all_inner_texts()
    assert row.startswith("run.py") and "MIT" in row and "a-1-py3-none-any.whl: metadata" in row
    page.fill("input", "nothing like it")
    assert page.text_content("output").startswith("0 of ")


@pytest.mark.parametrize("command", ["create", "fix"])
def test_each_value_of_the_output_is_on_the_page(wheels, tmp_path, command):
    source = saved(tmp_path, "in.json", product(part("app")))
    inputs = [wheels] if command == "create" else [source, "--artifacts", wheels, "--add-missing"]
    page = html.fromstring(run(command, *inputs, "-s", "bsi-2.1", "-o", tmp_path / "o.json", "--format", "html").stdout)
    data = json.loads(page.xpath("//article/script/text()")[0])
    shown = " ".join(data["texts"][row[2]] for row in data["rows"])
    added = [entry for entry in sbomfit.load(tmp_path / "o.json").entries if entry.name != "app"]
    for entry in added:
        values = [entry.name, entry.version, entry.purl, entry.filename, entry.executable, entry.archive]
        values += [found.value for found in entry.hashes] + [found.text for found in entry.distribution_licenses]
        values += [address for party in entry.creators for address in party.emails + party.urls]
        assert [value for value in values if value and value not in shown] == []
    assert {"a", "run.py"} <= {entry.name for entry in added}
