"""Facts and to-do files as spreadsheets."""

import doctest
import shutil
import subprocess
from datetime import datetime

import openpyxl
import pytest
from builders import zipped
from support import entry, part, product, run, saved

import sbomfit
from sbomfit.edit.gaps import _KEYS
from sbomfit.facts import dates
from sbomfit.reports.todo.wording import MEANINGS

FORMULA = '=HYPERLINK("https://example.com")'


def workbook(folder, *rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(folder / "facts.xlsx")
    return folder / "facts.xlsx"


def values(path, key):
    return [found.values[key].value for found in sbomfit.load_facts(path).entries if key in found.values]


@pytest.fixture
def todo(tmp_path):
    bare = {"type": "library", "bom-ref": "lib", "name": FORMULA}
    source = saved(tmp_path, "in.json", product(part("app"), bare))
    assert run("fix", source, "-s", "bsi-2.1", "--dry-run", "--todo", tmp_path / "gaps.xlsx").exit_code == 1
    return tmp_path / "gaps.xlsx"


def test_the_workbook_has_text_cells_choices_and_notes(todo):
    sheet = openpyxl.load_workbook(todo).active
    headings, row = sheet.rows
    assert (row[0].value, row[0].data_type) == (FORMULA, "s") and {cell.number_format for cell in row} == {"@"}
    assert all(heading.comment.text for heading in headings)
    choices = [choice.formula1 for choice in sheet.data_validations.dataValidation]
    assert choices == ['"file,logical,identified,merged,data"']
    assert {key for keys in _KEYS.values() for key in keys} <= MEANINGS.keys()


@pytest.mark.parametrize("through_libreoffice", [False, True], ids=["as written", "saved by LibreOffice"])
def test_the_filled_in_workbook_closes_the_gaps(todo, through_libreoffice):
    book, source = openpyxl.load_workbook(todo), todo.parent / "in.json"
    answers = {"version": "1.10", "creator": "Müller <m@example.com>", "license": "MIT", "kind": "merged"}
    for heading, cell in zip(*book.active.rows, strict=True):
        if heading.value in answers:
            cell.value = answers[heading.value]
    book.save(todo)
    if through_libreoffice:
        office = shutil.which("soffice") or pytest.skip("needs LibreOffice")
        profile = f"-env:UserInstallation={(todo.parent / 'profile').as_uri()}"
        subprocess.run([office, profile, "--convert-to", "xlsx", "--outdir", todo.parent / "saved", todo], check=True)
        todo = todo.parent / "saved" / todo.name
    fixed = sbomfit.fix(source, "bsi-2.1", facts=todo)
    assert fixed.conformant and entry(fixed, FORMULA).version == "1.10"


def test_a_workbook_of_ones_own_is_read_with_its_dates_and_a_warning(tmp_path):
    header = ["Match", "End of life", "Licence", "version"]
    path = workbook(
        tmp_path, ["Our list"], [], header, ["a", datetime(2030, 3, 4), "MIT", 3, "ask Kim"], [None, None, "x"]
    )
    assert (values(path, "end_of_life"), values(path, "version")) == (["2030-03-04T00:00:00Z"], ["3"])
    misspelt, unnamed = sbomfit.load_facts(path).warnings
    assert "'licence'" in misspelt and "did you mean 'license'" in misspelt and "column 5" in unnamed


@pytest.mark.parametrize("version", [1.1, datetime(2026, 1, 10)], ids=["number", "date"])
def test_a_version_that_the_spreadsheet_converted_is_refused(tmp_path, version):
    with pytest.raises(sbomfit.FactsError, match=r"facts.xlsx: cell B2: the version is a number or a date"):
        sbomfit.load_facts(workbook(tmp_path, ["match", "version"], ["a", version]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({"content.xml": b""}), "not an Excel workbook"),
        (zipped({"xl/workbook.xml": b"<"}), "damaged"),
        (b"PK\3\4cut off", "damaged"),
        (b"\xd0\xcf\x11\xe0", "old format"),
    ],
    ids=["ods", "broken", "cut", "xls"],
)
def test_what_is_no_workbook_gets_a_clear_error(tmp_path, content, cause):
    (tmp_path / "facts.xlsx").write_bytes(content)
    with pytest.raises(sbomfit.FactsError, match=f"facts.xlsx: .*{cause}"):
        sbomfit.load_facts(tmp_path / "facts.xlsx")


@pytest.mark.parametrize(
    ("column", "first"),
    [
        (["04/03/2030", "25/11/2029"], "2030-03-04"),
        (["04/03/2030", "11/25/2029"], "2030-04-03"),
        (["3/3/2030 12:00:00 AM"], "2030-03-03"),
        (["4. März 2030"], "2030-03-04"),
        (["04-Mar-2030"], "2030-03-04"),
        (["Monday, March 4, 2030"], "2030-03-04"),
        (["04/03/2030", "05/06/2031"], "ambiguous"),
        (["04/03/2030", "25/11/2029", "11/25/2029"], "ambiguous"),
        (["25.11.29"], "four digits"),
        (["March 2030"], "four digits"),
        (["31/02/2030"], "not a date"),
    ],
    ids=lambda value: " and ".join(value) if isinstance(value, list) else value,
)
def test_a_date_is_read_if_it_has_one_reading(tmp_path, column, first):
    path = tmp_path / "facts.csv"
    path.write_text("match;end_of_life\n" + "".join(f"a;{cell}\n" for cell in column), encoding="utf-8")
    if first[0].isdigit():
        assert values(path, "end_of_life")[0][:10] == first
    else:
        with pytest.raises(sbomfit.FactsError, match=f"row 2, end_of_life: .*{first}"):
            sbomfit.load_facts(path)


def test_the_example_in_the_docstring_holds():
    assert doctest.testmod(dates) == (0, 1)
