"""What the workbook holds and how it shows it."""

import re
from dataclasses import replace
from datetime import date
from itertools import takewhile

import pytest

from reporting.workbook import every_node
from reporting.workbook.spreadsheets import RESULTS, formulas, given, named, opened, record
from sakugen.analysis.checking_list import checking_list
from sakugen.declare.symbols import Equation
from sakugen.engine.run import plan_result, report_year
from sakugen.inputs.lock import LOCK_FILE, LockFile
from sakugen.projects.lock import lock_for
from sakugen.reporting.workbook import checking_list_sheet, workbook
from sakugen.reporting.workbook.names import NameRegistry

# All are in Excel 2007 and in LibreOffice.
FUNCTIONS = {"ABS", "AND", "COUNT", "COUNTIF", "EXACT", "IF", "IFERROR", "INT", "ISBLANK", "ISERROR"}
FUNCTIONS |= {"ISNUMBER", "ISTEXT", "LOG10", "MAX", "MIN", "NA", "NOT", "OR", "ROUND", "ROWS", "SUM"}
FUNCTIONS |= {"GAMMAINV", "INDEX", "LARGE", "MATCH", "MOD"}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return every_node.result(tmp_path_factory.mktemp("project"))


@pytest.fixture(scope="module")
def book(result):
    return opened(workbook(result, "en"))


def texts(sheet):
    return [cell.value for row in sheet.iter_rows() for cell in row if cell.data_type == "s"]


def test_the_same_project_gives_the_same_bytes(result, tmp_path):
    again = every_node.result(tmp_path)
    checking_list(again)  # whatever was computed before
    assert workbook(again, "ja") == workbook(result, "ja")


def test_every_equation_is_a_formula_over_names(book, result):
    rows = takewhile(lambda row: row[0].value != "Symbol", book["Calculation"].iter_rows())
    cells = [row[2] for row in rows if row[1].value]
    titles = {row[1].value for row in book["Calculation"].iter_rows() if row[2].data_type == "f"}
    used = {
        node for _, node in result.scope.trace(*result.roots) if isinstance(node, Equation) and not node.log
    }
    assert {equation.en for equation in used} <= titles
    assert all(cell.data_type == "f" or cell.value == "Value" for cell in cells)
    assert named(book, "ER_").value == "=RE_-PE_-LE_"
    assert all(named(book, name).data_type == "f" for name in RESULTS)


def test_an_equation_of_rows_is_listed_with_its_log(book):
    listed = next(row for row in book["Calculation"].iter_rows(values_only=True) if row[0] == "TRUE")
    assert listed[2] == "Uses: a/b"
    assert {cell.data_type for cell in record("Uses  a b", "TRUE: TRUE")(book)} == {"f"}


def test_only_functions_that_excel_2016_and_libreoffice_share_are_used(book):
    written = [re.sub(r'"[^"]*"', "", text) for _, _, text in formulas(book)]
    assert {name for text in written for name in re.findall(r"([\w.]+)\(", text)} <= FUNCTIONS


@pytest.mark.parametrize(
    ("symbol", "name"),
    [
        ("PE_f", "PE_f"),
        ("share", "share"),
        ("C", "C_"),
        ("r", "r_"),
        ("RC", "RC_"),
        ("CO2", "CO2_"),
        ("XFD1", "XFD1_"),
        ("true", "true_"),
        ("R1C1", "_R1C1"),
        ("C2_max", "_C2_max"),
        ("2nd stage_mass", "_2nd_stage_mass"),
    ],
)
def test_a_symbol_that_excel_would_take_for_a_reference_is_marked(symbol, name):
    assert NameRegistry().cell(symbol) == name


def test_names_that_differ_only_in_case_are_kept_apart(book, result):
    names = [name.casefold() for name in book.defined_names]
    assert len(set(names)) == len(names)
    assert named(book, "reduction") is named(book, "ER_")  # though the methodology has a `reduction` too


def test_a_sheets_name_is_cut_and_cleared_of_what_excel_refuses():
    names = NameRegistry(["History"])
    assert names.sheet("history") == "history 2"
    assert [names.sheet("a/b: " + "x" * 40) for _ in "12"] == ["a b  " + "x" * 26, "a b  " + "x" * 24 + " 2"]


def test_users_words_stay_text(book):
    assert {"=1+1 & <b> (every-node)", "@SUM(1)"} <= set(texts(book["Summary"]))
    assert {"=2+2", "http://example.invalid/"} <= set(texts(book["Parameters"]))
    sites = record("History 2", "site")(book)
    assert {cell.data_type for cell in sites} == {"s"}
    assert {cell.value.casefold() for cell in sites} == {name.casefold() for name in every_node.SITES[:9]}
    assert not any(cell.hyperlink for row in book["Parameters"].iter_rows() for cell in row)


def test_each_record_shows_its_file_and_row(book):
    line = book["Uses  a b"][record("Uses  a b", "quantity", 4)(book)[0].row]
    assert [cell.value for cell in line[:2]] == ["logs/uses.csv", 4]
    assert [cell.value for cell in line[3:6]] == ["s*", "m3", 300]


def test_inputs_formulas_and_filled_cells_look_different(book):
    (recorded, blank), (kept, filled) = (
        record("History 2", h, 26, 27)(book) for h in ("fuel", "fuel, as counted")
    )
    assert (recorded.value, blank.value, kept.data_type, filled.data_type) == (0.53, None, "f", "f")
    assert len({cell.fill.fgColor.rgb for cell in (recorded, kept, filled)}) == 3
    assert len({cell.font.color.rgb for cell in (recorded, kept, filled)}) == 3


def test_a_parameter_stands_as_it_was_given_with_its_source(book):
    (cell,) = given("C_")(book)
    row = [each.value for each in book["Parameters"][cell.row]]
    assert row[2:4] == [1, "kt"]
    assert row[4].endswith(f"C{cell.row}*1000)")
    assert row[5:] == ["t", "=2+2", "project.toml, line 10, parameters.C"]


def test_what_earlier_years_hand_on_is_an_input_and_says_so(tmp_path):
    result = every_node.result(tmp_path, 2027)
    book = opened(workbook(result, "en"))
    words = texts(book["Parameters"])
    below = words[words.index("Brought forward: inputs here, computed elsewhere") :]
    assert {"opening_reserve", "opening_deficit", "earlier_P", "rate_carried"} <= set(below)
    assert given("rate_carried")(book)[0].value == 9 / 300
    assert given("opening_reserve")(book)[0].value == pytest.approx(result.earlier[-1].reserve)


def test_a_locked_share_is_an_input_and_an_unlocked_one_a_formula(book, result):
    assert named(book, "s_plan").parent.title == "Calculation"
    lock = lock_for(plan_result(result.methodology, result.inputs), date(2025, 3, 1))
    inputs = replace(result.inputs, locks=(LockFile(LOCK_FILE, lock),))
    locked = opened(workbook(report_year(result.methodology, inputs, 2025), "en"))
    assert given("s_plan")(locked)[0].value == pytest.approx(100 / (2011 - result.rule.project))


def test_the_checking_list_has_empty_cells_for_the_verifiers_marks(book, result):
    header, *rows = book["Checking list"].iter_rows(min_row=4, values_only=True)
    assert header[5:] == ("Mark", "Held against", "Remarks")
    assert [row[1] for row in rows] == [pick.place.text.en for pick in checking_list(result)]
    assert {row[5:] for row in rows} == {(None, None, None)}


def test_a_list_too_long_for_its_sheet_keeps_the_sample_and_says_what_it_cut(result, monkeypatch):
    picks = checking_list(result)
    kept = [pick.place.text.en for pick in picks if pick.reasons != ("flagged",)]
    monkeypatch.setattr(checking_list_sheet, "MOST_ROWS", len(kept))
    sheet = opened(workbook(result, "en"))["Checking list"]
    assert sheet["A3"].value.startswith(f"The list has {len(picks)} records, and the first {len(kept)} are")
    assert [row[1] for row in sheet.iter_rows(min_row=6, values_only=True)] == kept


def test_a_blocked_year_lists_its_errors(tmp_path):
    result = every_node.result(tmp_path, 2025, ("project.toml", "met = true", "met = false"))
    book = opened(workbook(result, "ja"), values=True)
    assert result.findings[0].text.ja in texts(book["判定"])
    assert (named(book, "blocked").value, named(book, "credits").value) == (1, 0)
