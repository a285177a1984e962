"""The habits of hand-kept ledgers are read as a person reads them, or refused with a way to settle them."""

import pytest

from plant_files import (
    LOADS,
    SHIPMENTS_HEADER,
    SHIPPED,
    USED,
    beside_production,
    mapping,
    power,
    production,
    shipments,
    table,
)

HEADER = SHIPMENTS_HEADER.split(",")
FIRST_ROWS = [(day * (number % 2 == 0), *rest) for number, (day, *rest) in enumerate(LOADS)]


def shipped(result):
    assert result.errors == []
    return round(sum(result["shipments.quantity"]), 6)


@pytest.mark.parametrize(
    "line",
    [
        "2025-06-30,棚卸,3.2,",
        "2025-06-30,在庫調整,3.2,",
        "2025-06-30,山手建材,3.2,月末棚卸差異",
        "2025-06-30,Stock adjustment,3.2,",
        "2025-06-05,西浜生コン,5,（うちフレコン）",
        "2025-06-05,西浜生コン,18.17,伝票紛失のため再発行",
    ],
)
def test_a_row_that_may_be_no_load_is_refused(read, line):
    assert shipped(read(shipments("備考", "", below=line)).choose("skip")) == SHIPPED


@pytest.mark.parametrize("again", ["S-101-1,再発行", "S-101-1,S-101の差替", "S-120,S-101の訂正"])
def test_a_slip_issued_again_with_another_amount_may_replace_the_first(read, again):
    slips = "|".join(f"S-10{number}," for number in range(8))
    result = read(shipments("伝票番号,備考", slips, below=f"2025-06-09,山手建材,17,{again}"))
    assert shipped(result.choose("skip")) == pytest.approx(SHIPPED - 17.94 + 17)
    assert shipped(result.choose("count")) == SHIPPED + 17


@pytest.mark.parametrize("where", ["above", "below"])
@pytest.mark.parametrize(
    "legend", ["※黄色の行は見込み（未出荷）", "※網掛けは取消", "※ grey rows are forecasts"]
)
def test_a_legend_that_marks_rows_by_colour_is_refused(read, where, legend):
    result = read(shipments(**{where: legend}))
    assert "cancelling-note" in [error.code for error in result.errors]
    assert shipped(result.choose("read")) == SHIPPED


@pytest.mark.parametrize(
    ("header", "cells"),
    [("収集率(%)", "100|100|75|100"), ("取得率", "1|1|0.75|1"), ("収集コマ数", "48|48|36|48")],
)
def test_a_day_of_which_some_readings_are_missing_is_refused(read, header, cells):
    result = read(beside_production(power(header, cells)), mapping()).choose("blank")
    assert result["production.electricity"] == [1968, 1990, None, 2112, 2274, 1400]


@pytest.mark.parametrize("header", ["LPG(kg)", "石炭(t)", "補助燃料(kg)", "LNG"])
def test_another_fuel_is_refused_in_any_unit(read, header):
    result = read(production(header, "5|6"))
    assert [error.code for error in result.errors] == ["further-amount"]
    assert sum(result.choose("ignore")["production.electricity"]) == USED


def test_a_copied_sheet_with_other_rows_for_the_same_days_is_refused(read, xlsx):
    edited = [*LOADS[:-1], (*LOADS[-1][:2], 18.71)]
    book = xlsx(**{"Sheet1": [HEADER, *LOADS], "Sheet1 (2)": [HEADER, *edited]})
    assert shipped(read({"出荷記録.xlsx": book}).choose("skip")) == SHIPPED


def test_a_copied_sheet_that_carries_on_is_read_and_a_cover_is_not(read, xlsx):
    cover = [["出荷台帳"], ["作成日", "2025-07-01"]]
    book = xlsx(**{"表紙": cover, "Sheet1": [HEADER, *LOADS[:5]], "Sheet1 (2)": [HEADER, *LOADS[5:]]})
    assert shipped(read({"出荷記録.xlsx": book})) == SHIPPED


@pytest.mark.parametrize("heading", ["他社品", "【参考】", "Consignment"])
def test_a_table_under_an_unknown_heading_is_refused(read, heading):
    result = read(shipments(below=f"\n{heading}\n{SHIPMENTS_HEADER}\n2025-06-06,山手建材,20.41"))
    assert shipped(result.choose("skip")) == SHIPPED
    assert shipped(result.choose("read")) == 170.41


@pytest.mark.parametrize("heading", ["出荷台帳(続き)", "7月分", "山手建材 様", "Page 2"])
def test_a_table_that_only_carries_on_is_read(read, heading):
    below = f"\n{heading}\n{SHIPMENTS_HEADER}\n2025-07-07,山手建材,20.41"
    assert shipped(read(shipments(above="出荷台帳", below=below))) == 170.41


def test_a_date_in_each_day_s_first_row_holds_for_the_day(read):
    result = read({"出荷記録.csv": table(SHIPMENTS_HEADER, FIRST_ROWS)})
    assert result["shipments.date"] == [load[0] for load in LOADS]
    assert (shipped(result), result.said) == (SHIPPED, [("date-from-above", 3)])


@pytest.mark.parametrize(
    "rows",
    [
        [*FIRST_ROWS[:4], *LOADS[4:]],
        [*FIRST_ROWS[4:], *FIRST_ROWS[:4]],
        [*FIRST_ROWS, (), ("", "山手建材", 20.41)],
        [*FIRST_ROWS, ("未定", "山手建材", 20.41)],
    ],
)
def test_blank_dates_are_refused_where_that_habit_is_not_kept_throughout(read, rows):
    assert read({"出荷記録.csv": table(SHIPMENTS_HEADER, rows)}).errors


@pytest.mark.parametrize("total", [("", "西浜生コン", 75.3), ("", "全社", 150), ("", "本日分", 37.44)])
def test_an_undated_total_does_not_take_the_date_above_and_earn(read, total):
    result = read({"出荷記録.csv": table(SHIPMENTS_HEADER, [*FIRST_ROWS, total])})
    assert result.errors or shipped(result) == SHIPPED


def test_the_day_of_weighing_will_do_for_the_date(read):
    assert shipped(read({"出荷記録.csv": table("計量日,出荷先,出荷量(t)", LOADS)})) == SHIPPED


def test_hours_that_a_note_gives_as_hours_and_minutes_are_refused(read):
    text = "稼働時間は「時.分」で記入\n日付,工種,稼働時間\n2025-06-02,基礎工,{}\n"
    result = read({"運転.csv": text.format("7.30")})
    assert [error.code for error in result.errors] == ["hours-and-minutes"]
    assert result.choose("read")["machines.hours"] == [7.3]
    result = read({"運転.csv": text.format("7:30")})
    assert (result.errors, result["machines.hours"]) == ([], [7.5])
