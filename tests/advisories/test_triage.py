"""The to-do file of `vex`, and the answers in it."""

import csv
import io

import openpyxl
import pytest
from osv_records import REED, exposure, lamp, record, sources, statuses, triage
from support import run, saved

import sbomfit
from sbomfit.advisories.triage import load_triage

CVE = "CVE-2099-0001"
FLAW = record(aliases=[CVE], summary="=1+1")
FORMATS = ["csv", "xlsx", "toml"]


def answered(folder, *rows, sbom=None, records=(FLAW,)):
    return exposure(folder, sbom or lamp(REED), *records, triage=triage(folder, *rows))


def write_todo(folder, name, *arguments, records=(FLAW,), sbom=None):
    path = saved(folder, "sbom.json", sbom or lamp(REED))
    return run("vex", path, sources(folder, *records), "--todo", folder / name, *arguments)


def fill_in(path):
    """Answer the first row of a to-do file, as a person would."""
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        book.active["C2"] = "Not affected"
        book.active["F2"] = "Never called."
        book.save(path)
        return
    text = path.read_text(encoding="utf-8")
    text = text.replace('"","","",""', '"not_affected","","","Never called."', 1)
    text = text.replace('status = ""', 'status = "not_affected"', 1).replace('note = ""', 'note = "Never called."', 1)
    path.write_text(text, encoding="utf-8")


@pytest.mark.parametrize("extension", FORMATS)
def test_an_answer_in_the_todo_file_carries_over_to_the_next_release(tmp_path, extension):
    path = tmp_path / f"todo.{extension}"
    assert write_todo(tmp_path, path.name).exit_code == 1
    assert exposure(tmp_path, lamp(REED), FLAW, triage=path).may_be_affected
    fill_in(path)
    result = exposure(tmp_path, lamp("pkg:npm/reed@1.2.5", version="2.1"), FLAW, triage=path)
    assert [(one.status, one.detail, one.ids) for one in result.assessments] == [
        ("not_affected", "Never called.", ["GHSA-1"])
    ]
    assert result.warnings == []


def test_two_versions_of_a_package_share_a_row(tmp_path):
    write_todo(tmp_path, "todo.csv", sbom=lamp(REED, "pkg:npm/reed@1.1.0"))
    assert [(row.vulnerability, row.match) for row in load_triage(str(tmp_path / "todo.csv")).answers] == [
        (CVE, "pkg:npm/reed")
    ]


def test_text_from_a_record_never_becomes_a_formula(tmp_path):
    records = [record("=A1", summary="=1+1", database_specific={"severity": "x;@SUM(1)"})]
    write_todo(tmp_path, "todo.csv", records=records)
    write_todo(tmp_path, "todo.xlsx", records=records)
    _, row = csv.reader(io.StringIO((tmp_path / "todo.csv").read_text(encoding="utf-8-sig")))
    assert (row[0], row[8], row[-1]) == ("'=A1", "x,@SUM(1)", "'=1+1")
    cells = openpyxl.load_workbook(tmp_path / "todo.xlsx").active[2]
    assert {cell.data_type for cell in cells if cell.value} == {"s"}


def test_text_from_a_record_never_becomes_an_answer_in_toml(tmp_path):
    write_todo(tmp_path, "todo.toml", records=[record(database_specific={"severity": '\nstatus = "fixed"'})])
    assert [row.status for row in load_triage(str(tmp_path / "todo.toml")).answers] == [None]


@pytest.mark.parametrize("extension", FORMATS)
def test_writing_the_todo_file_again_keeps_its_answers(tmp_path, extension):
    path = tmp_path / f"todo.{extension}"
    write_todo(tmp_path, path.name)
    fill_in(path)
    before = path.read_bytes()
    write_todo(tmp_path, path.name, "--triage", path)
    assert path.read_bytes() == before
    write_todo(tmp_path, path.name, records=[record("GHSA-9")])
    assert [(row.vulnerability, row.status) for row in load_triage(str(path)).answers] == [
        ("GHSA-9", None),
        (CVE, "not_affected"),
    ]
    assert (tmp_path / f"todo.answered.{extension}").read_bytes() == before


def test_a_todo_file_with_a_wrong_answer_is_not_replaced(tmp_path):
    before = triage(tmp_path, f"{CVE},reed,harmless").read_bytes()
    result = write_todo(tmp_path, "triage.csv")
    assert (result.exit_code, (tmp_path / "triage.csv").read_bytes()) == (2, before)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (f"{CVE},reed,harmless", "row 2, status: 'harmless' is not allowed; choose from affected, under_inv"),
        (f"{CVE},reed,not_affected,unused", "row 2, justification: 'unused' is not allowed; choose from component_"),
        (f"{CVE},reed,not_affected", "row 2: not_affected needs a justification or a note"),
        (f"{CVE},reed,not_affected,,,#N/A", "row 2: not_affected needs a justification or a note"),
        (f"{CVE},reed,affected,,,Soon.", "row 2: affected needs an action"),
        (f"{CVE},,fixed", "row 2: 'match' is empty"),
        (",reed,fixed", "row 2: 'vulnerability' is empty"),
        (f"{CVE},reed,fixed,,,one, two", "row 2: it has more cells than the header"),
    ],
)
def test_a_wrong_answer_is_an_error_with_its_row(tmp_path, row, message):
    with pytest.raises(sbomfit.FactsError, match=f"triage.csv: {message}"):
        answered(tmp_path, row)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("triage_version = 2", "triage_version 2 is not known"),
        ('[[triage]]\nstate = "fixed"', "number 1: unknown key 'state'; did you mean 'status'"),
        ("[triage]", "with double brackets"),
        ("[[triage]]\nstatus = true", "is not text"),
    ],
)
def test_a_wrong_toml_file_is_an_error(tmp_path, content, message):
    (tmp_path / "triage.toml").write_text(content)
    with pytest.raises(sbomfit.FactsError, match=message):
        exposure(tmp_path, lamp(REED), FLAW, triage=tmp_path / "triage.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_as_a_spreadsheet_saves_it(tmp_path, encoding):
    lines = ["Lamp 2.0;;;", "Match;Vulnerability;Status;Note", f"reed; {CVE.lower()} ;Not Affected;Geprüft", ";;;"]
    (tmp_path / "saved.csv").write_bytes("\r\n".join(lines).encode(encoding))
    (assessment,) = exposure(tmp_path, lamp(REED), FLAW, triage=tmp_path / "saved.csv").assessments
    assert (assessment.status, assessment.detail) == ("not_affected", "Geprüft")


@pytest.mark.parametrize(
    ("subject", "reason"),
    [
        (f"{CVE},pkg:npm/moss", "row 2 matches no component"),
        (f"{CVE},pkg:npm/reed@1.1.0", "row 2 matches no component"),
        ("CVE-2099-0002,reed", "row 2 matches a component, but no source reports this vulnerability for it"),
    ],
)
def test_an_answer_that_matches_nothing_is_reported(tmp_path, subject, reason):
    result = answered(tmp_path, f"{subject},fixed")
    assert result.may_be_affected
    assert [unmatched.reason for unmatched in result.unmatched] == [reason]


def test_an_alias_names_the_vulnerability_and_the_later_row_wins(tmp_path):
    result = answered(tmp_path, f"{CVE},[product],fixed", "GHSA-1,reed,affected,,Update.")
    assert (statuses(result), result.unmatched) == ([(CVE, "affected")], [])


def test_a_row_without_a_status_gets_a_warning(tmp_path):
    (warning,) = answered(tmp_path, f"{CVE},reed,,component_not_present").warnings
    assert warning.endswith("row 2: it has no status, so it is not an answer yet")


@pytest.mark.parametrize(
    ("names", "is_open"), [([CVE], True), ([CVE, "CVE-2099-0002"], False), (["GO-1"], False)], ids=str
)
def test_a_record_that_joins_two_cves_needs_an_answer_to_both(tmp_path, names, is_open):
    joined = record("GO-1", aliases=[CVE, "CVE-2099-0002"])
    result = answered(tmp_path, *(f"{name},reed,fixed" for name in names), records=[joined])
    assert (result.may_be_affected, bool(result.unmatched)) == (is_open, is_open)
