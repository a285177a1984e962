"""What could change a figure and is not understood is a warning with its rows. What is harmless is none."""

import io
from datetime import date

import openpyxl
import pytest
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill

from plant_files import LOADS, SHIPMENTS_HEADER, SHIPPED, production, shipments

GREY = PatternFill("solid", fgColor="BFBFBF")


def workbook(change, loads=LOADS):
    book = openpyxl.Workbook()
    for row in (SHIPMENTS_HEADER.split(","), *loads):
        book.active.append(row)
    change(book.active)
    book.save(output := io.BytesIO())
    return {"出荷記録.xlsx": output.getvalue()}


def shade(*rows):
    def change(sheet):
        for row in rows:
            for cell in sheet[row]:
                cell.fill = GREY

    return change


@pytest.mark.parametrize("where", ["above", "below"])
@pytest.mark.parametrize(
    "note",
    [
        "※山手建材は自社の倉庫です",
        "単価は税抜、数量は袋の重さを含む",
        "※6/3は出荷なし",
        "Weights include the bags",
    ],
)
def test_a_note_that_could_change_the_figures_puts_every_row_at_stake(read, where, note):
    result = read(shipments(**{where: note}))
    assert (result.only.code, result.only.severity) == ("unexplained", "warning")
    assert note in result.only.message.en
    assert result.only.rows.runs == (((3, 10),) if where == "above" else ((2, 9),))
    assert sum(result["shipments.quantity"]) == pytest.approx(SHIPPED)
    assert result.choose("read").only.severity == "note"


@pytest.mark.parametrize(
    "note",
    [
        "※伝票は5年間保管のこと",
        "※単価は税抜",
        "※6/6は雨天のため出荷なし",
        "計画値 160t",
        "出荷実績(返品を除く)",
    ],
)
def test_a_note_on_paperwork_prices_or_targets_is_no_warning(read, note):
    assert read(shipments(above=note)).findings == []


@pytest.mark.parametrize(
    "files", [shipments("含水率(%)", "8|9"), shipments("梱包(kg)", "400"), production("持分", "0.5")]
)
def test_a_full_column_that_could_change_an_amount_is_a_warning_until_it_is_ignored(read, files):
    result = read(files)
    assert (result.only.code, result.only.severity) == ("unexplained", "warning")
    assert result.choose("ignore").findings == []


@pytest.mark.parametrize(
    "files",
    [
        shipments("車番,総重量(t),風袋(t),単価", "1234,30.1,10.4,8000|5678,28.3,10.4,8000"),
        production("天候,気温(℃),運転時間(h),作業人数,備考", "晴,24,16,4,|雨,21,15,3,|晴,22,16,4,定期清掃"),
    ],
)
def test_the_usual_further_columns_are_no_warning(read, files):
    assert read(files).findings == []


def test_a_remark_in_a_daily_log_puts_its_day_at_stake(read):
    assert read(production("備考", "||ローリー直送あり|||")).only.rows.runs == ((4, 4),)


@pytest.mark.parametrize(
    "change",
    [
        shade(5),
        lambda sheet: setattr(sheet["C5"], "font", Font(color="FF0000")),
        lambda sheet: setattr(sheet["B5"], "font", Font(strike=True)),
        lambda sheet: setattr(sheet["C5"], "comment", Comment("先方と協議中", "")),
        lambda sheet: setattr(sheet.row_dimensions[5], "hidden", True),
    ],
)
def test_a_row_that_is_coloured_commented_or_hidden_is_shown_with_its_amount(read, change):
    warning = read(workbook(change)).only
    assert (warning.code, warning.rows.runs) == ("unexplained", ((5, 5),))
    assert "19.35 t" in warning.message.en


def test_a_hidden_column_that_is_read_puts_every_row_at_stake(read):
    files = workbook(lambda sheet: setattr(sheet.column_dimensions["C"], "hidden", True))
    assert read(files).only.rows.runs == ((2, 9),)


def test_stripes_and_shaded_weekends_are_no_warning(read):
    assert read(workbook(shade(2, 4, 6, 8))).findings == []
    week = [(date(2025, 6, day), *load[1:]) for day, load in enumerate(LOADS, 2)]
    assert read(workbook(shade(7, 8), week)).findings == []


def test_a_note_on_a_cover_is_a_warning(read):
    files = workbook(lambda sheet: sheet.parent.create_sheet("表紙").append(["数量は容器込み"]))
    assert [found.code for found in read(files).findings if found.severity == "warning"] == ["unexplained"]


def test_a_load_with_the_day_and_weight_of_another_is_a_warning_unless_its_truck_differs(read):
    twin = "2025-06-05,西浜生コン(株),18.17"
    assert read(shipments(below=twin)).only.rows.runs == ((10, 10),)
    assert read(shipments("車番", "1234", below=f"{twin},5678")).findings == []
