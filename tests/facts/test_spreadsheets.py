"""Facts and to-do files as spreadsheets."""

import doctest
import shutil
import subprocess
import zipfile
from datetime import datetime, time

import openpyxl
import pytest
from builders import zipped
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from support import entry, part, product, run, saved

import sbomfit
from sbomfit.edit.questions.asking import KEYS
from sbomfit.facts import dates
from sbomfit.reports.todo import render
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
    assert {key for keys in KEYS.values() for key in keys} <= MEANINGS.keys()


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
        tmp_path, ["Our list"], [], header, ["a", datetime(2030, 3, 4), "MIT", "3", "ask Kim"], [None, None, "x"]
    )
    assert (values(path, "end_of_life"), values(path, "version")) == (["2030-03-04T00:00:00Z"], ["3"])
    misspelt, unnamed = sbomfit.load_facts(path).warnings
    assert "'licence'" in misspelt and "did you mean 'license'" in misspelt and "column 5" in unnamed


@pytest.mark.parametrize("version", [1.1, datetime(2026, 1, 10), time(1, 2)], ids=["fraction", "date", "time"])
def test_a_version_that_the_spreadsheet_converted_is_refused(tmp_path, version):
    with pytest.raises(sbomfit.FactsError, match=r"facts.xlsx: cell B2: the version is a number or a date"):
        sbomfit.load_facts(workbook(tmp_path, ["match", "version"], ["a", version]))


@pytest.mark.parametrize(
    ("column", "value"),
    [("name", datetime(2026, 3, 1)), ("match", 1.1), ("hashes_md5", 10**31), ("name", True), ("end_of_life", 2030)],
    ids=["name as date", "match as fraction", "hash as number", "name as truth value", "year as date"],
)
def test_any_other_converted_text_is_refused(tmp_path, column, value):
    with pytest.raises(sbomfit.FactsError, match=f"cell B2: the {column} is"):
        sbomfit.load_facts(workbook(tmp_path, ["match" if column != "match" else "name", column], ["a", value]))


def test_a_whole_number_as_a_version_is_read_with_a_warning_unless_it_is_shown_otherwise(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["match", "version"])
    book.active.append(["zlib", 2])
    book.save(tmp_path / "plain.xlsx")
    book.active["B2"].number_format = "0.0"
    book.save(tmp_path / "shown.xlsx")
    (warning,) = sbomfit.load_facts(tmp_path / "plain.xlsx").warnings
    assert "the version is the number 2" in warning
    with pytest.raises(sbomfit.FactsError, match="the version is a number or a date"):
        sbomfit.load_facts(tmp_path / "shown.xlsx")


def test_a_whole_number_as_a_name_is_read_with_a_warning(tmp_path):
    path = workbook(tmp_path, ["match", "name", "accept_unopened", "note"], ["a", 2048, True, 1.5])
    assert (values(path, "name"), values(path, "accept_unopened")) == (["2048"], [True])
    (warning,) = sbomfit.load_facts(path).warnings
    assert "cell B2: the name is the number 2048" in warning


@pytest.mark.parametrize("shown", ["mmm-yy", "d-mmm"])
def test_a_date_that_the_spreadsheet_completed_is_refused(tmp_path, shown):
    path = workbook(tmp_path, ["match", "end_of_life"], ["a", datetime(2030, 3, 1)])
    book = openpyxl.load_workbook(path)
    book.active["B2"].number_format = shown
    book.save(path)
    with pytest.raises(sbomfit.FactsError, match="cell B2: the end_of_life is not shown with a day"):
        sbomfit.load_facts(path)


def test_a_merged_cell_counts_for_each_of_its_rows(tmp_path):
    path = workbook(tmp_path, ["match", "license"], ["a", "MIT"], ["b"], [], ["c"])
    book = openpyxl.load_workbook(path)
    book.active.merge_cells("B2:B4")
    book.save(path)
    licensed = [found.match for found in sbomfit.load_facts(path).entries if "license" in found.values]
    assert licensed == ["a", "b"]


def with_shared_text(path, text):
    """Rewrite a workbook so that its cell with the number 77 has `text` from the shared table, as Excel stores it."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace('t="n"><v>77</v>', 't="s"><v>0</v>')
    parts["xl/sharedStrings.xml"] = f'<sst xmlns="{SHEET_MAIN_NS}"><si><t>{text}</t></si></sst>'
    override = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{SHARED_STRINGS}"/></Types>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace("</Types>", override)
    path.write_bytes(zipped(parts))
    return path


@pytest.mark.parametrize("is_shared", [False, True], ids=["inline", "shared"])
@pytest.mark.parametrize(
    ("stored", "meant"),
    [("a_x000D_", "a"), ("a_x005F_x8664_b", "a_x8664_b"), ("_xD83D__xDE00_", "\U0001f600"), ("a_x86_64_", "a_x86_64_")],
    ids=["line end", "underscore", "surrogates", "no escape"],
)
def test_an_escape_stands_for_its_character(tmp_path, stored, meant, is_shared):
    path = workbook(tmp_path, ["match", "name"], ["a", 77 if is_shared else stored])
    assert values(with_shared_text(path, stored) if is_shared else path, "name") == [meant]


def test_a_pattern_that_looks_like_an_escape_survives_the_workbook(tmp_path):
    path = tmp_path / "gaps.xlsx"
    path.write_bytes(render([sbomfit.Gap("lib_x8664_\x01.so", ["license"])], path.name))
    assert [found.match for found in sbomfit.load_facts(path).entries] == ["lib_x8664_\x01.so"]


def csv_with(folder, column, cell):
    path = folder / "facts.csv"
    path.write_text(f"match;{column}\na;{cell}\n", encoding="utf-8")
    return path


@pytest.mark.parametrize("version", ["2", "1.1", "01.02.2003", "1/2/2003", "2003-01-02"])
def test_a_version_in_csv_that_may_have_been_converted_gets_a_warning(tmp_path, version):
    path = csv_with(tmp_path, "version", version)
    (warning,) = sbomfit.load_facts(path).warnings
    assert values(path, "version") == [version] and f"{version} (row 2)" in warning


@pytest.mark.parametrize("version", ["2.0", "1.10", "1.2.3", "007", "1.0-mar", "'1.1"])
def test_a_version_in_csv_that_is_as_typed_gets_no_warning(tmp_path, version):
    path = csv_with(tmp_path, "version", version)
    assert values(path, "version") == [version.lstrip("'")] and not sbomfit.load_facts(path).warnings


@pytest.mark.parametrize("version", ["1,1", "2.02401E+11", "01. Okt", "1-Feb", "Jan-24"])
def test_a_version_in_csv_that_was_converted_is_refused(tmp_path, version):
    with pytest.raises(sbomfit.FactsError, match=r"row 2, version: .* a spreadsheet"):
        sbomfit.load_facts(csv_with(tmp_path, "version", version))


@pytest.mark.parametrize("error", ["#NAME?", "#SPILL!", "#ÜBERLAUF!", "Err:509", "#####"])
def test_a_formula_error_is_ignored_with_a_warning(tmp_path, error):
    path = csv_with(tmp_path, "name", error)
    (warning,) = sbomfit.load_facts(path).warnings
    assert not values(path, "name") and f"row 2, name: {error}" in warning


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
