"""What could raise the credit is left out, refused or warned of, whatever its words."""

from itertools import accumulate

import pytest

from plant_files import (
    DAYS,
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

EXTRA = "2025-06-06,山手建材,20.41"
MARKS = [
    ("区分", "出荷", "入荷"),
    ("区分", "", "赤"),
    ("区分", "黒", "赤"),
    ("赤黒区分", "黒", "赤"),
    ("処理", "", "抹消"),
    ("処理区分", "登録", "削除"),
    ("Status", "OK", "VOID"),
    ("Status", "", "Struck off"),
    ("Txn", "Sale", "Credit"),
    ("Type", "Invoice", "Credit"),
    ("Type", "OUT", "IN"),
    ("入出区分", "出庫", "入庫"),
    ("入出庫", "出", "入"),
    ("取引", "売上", "値引"),
    ("区分", "出荷", "引取"),
    ("区分", "出荷", "社内移動"),
    ("区分", "実", "予"),
    ("予実", "実", "予"),
    ("区分", "確定", "未定"),
    ("区分", "", "未定"),
    ("区分", "", "見込"),
    ("Basis", "Actual", "Outlook"),
    ("Basis", "", "Estimate"),
    ("区分", "", "概算"),
    ("備考", "", "伝票ミスのため無効"),
    ("備考", "", "先方都合により取りやめ"),
    ("備考", "", "積込後に中止となった"),
    ("備考", "", "品質不良で工場へ戻した"),
    ("備考", "", "まだ出荷していない"),
    ("備考", "", "二重伝票"),
    ("備考", "", "No.3と重複"),
    ("備考", "", "テスト計量"),
    ("備考", "", "計量テスト"),
    ("Notes", "", "load came back"),
    ("Notes", "", "rejected at site"),
    ("Notes", "", "ticket raised in error"),
    ("Notes", "", "wrong ticket - ignore"),
    ("Notes", "", "not yet dispatched"),
    ("Notes", "", "to be confirmed"),
    ("Notes", "", "TBC"),
    ("DEL", "0", "1"),
    ("削除FLG", "0", "1"),
    ("有効", "1", "0"),
    ("有効フラグ", "TRUE", "FALSE"),
    ("Valid", "Y", "N"),
    ("出荷済", "○", ""),
    ("出荷済", "済", "未"),
    ("確定", "○", ""),
    ("Shipped", "yes", "no"),
    ("取消日", "", "2025-06-07"),
    ("状態", "1", "9"),
    ("", "", "取消"),
    ("区分", "", "ｷｬﾝｾﾙ"),
    ("区分", "", "取\u3000消"),
    ("区分", "", "返 品"),
    ("区分", "", "予\u3000定"),
    ("伝票種別", "納品書", "返品伝票"),
    ("区分", "売上", "戻"),
    ("区分", "", "消"),
]
"""A header, what the true loads have under it, and what EXTRA has."""
OTHER_KINDS = [
    ("区分", "通常", "訂正"),
    ("A/F", "A", "F"),
    ("備考", "", "来週出荷の見込み"),
    ("Active", "Y", "N"),
    ("状態", "完了", ""),
    ("区分", "1", "9"),
    ("品名", "MKP バラ", "MKP フレコン"),
    ("Movement", "GI", "GR reversal"),
    ("Doc type", "DN", "CN"),
]
NO_LOADS = [
    "2025-06-05,週計,150",
    "2025-06-05,Week 23,150",
    "2025-06-05,*,150",
    "2025-06-05,,150",
    "2025-06-05,ALL,150",
    "2025-06-30,6月分,150",
    "2025-06-30,締切,150",
    "2025-06-05,当日分,37.44",
    "2025-06-05,日計,37.44",
    "2025-06-30,全社,150\n2025-06-30,請求,150",
    "2025-06-30,西浜生コン,75.3\n2025-06-30,山手建材,54.52\n2025-06-30,北港工業,20.18",
    "2025-06-30,西浜生コン分,75.3\n2025-06-30,山手建材分,54.52",
    "2025-06-05,平均,18.75",
    "2025-06-30,Σ,150",
    "2025-06-30,西浜生コン,150",
    "\n返品\n2025-06-06,山手建材,20.41",
    "\n来月分(見込)\n2025-06-06,山手建材,20.41",
    "\nUpcoming\n2025-06-06,山手建材,20.41",
    "\n以下は未出荷\n2025-06-06,山手建材,20.41",
    "\n受注残\n日付,出荷先,出荷量(t)\n2025-06-06,山手建材,20.41",
    "\n原料入荷\n日付,仕入先,入荷量(t)\n2025-06-06,山手建材,20.41",
    "2025-06-06,山手建材(キャンセル),20.41",
    "2025-06-06,山手建材 予定,20.41",
    "2025-06-06(予定),山手建材,20.41",
    "2025-06-06,山手建材,(20.41)",
    "2025-06-06,山手建材,20.41(予定)",
    "2025-06-06,テスト,20.41",
]
QUALIFIERS = [
    ("倍率", "40"),
    ("CT", "200/5"),
    ("Factor", "40"),
    ("係数", "40"),
    ("Ratio", "40"),
    ("K", "40"),
    ("定数", "40"),
    ("換算係数", "10"),
    ("Scale", "10"),
    ("単位", "10kWh"),
    ("夜間", "300|310"),
    ("使用量2", "300|310"),
    ("Quality", "A|A|E"),
    ("Flag", "0|0|1"),
    ("区分", "実測|実測|推定"),
    ("備考", "||推定値"),
    ("備考", "||午後欠測"),
    ("欠測コマ数", "0|0|12"),
    ("備考", "||通信異常"),
]


def is_refused_or_right(result):
    return bool(result.errors) or sum(result["shipments.quantity"]) == pytest.approx(SHIPPED)


@pytest.mark.parametrize(("header", "usual", "odd"), MARKS)
def test_a_marked_row_is_refused_until_the_project_says_what_it_is(read, header, usual, odd):
    result = read(shipments(header or " ", usual, below=f"{EXTRA},{odd}"))
    settled = result.choose("skip", next(doubt for doubt in result.errors if doubt.place.row == 10))
    if settled.errors:  # loads in and out are each asked about
        settled = settled.choose("count")
    assert settled.errors == []
    assert sum(settled["shipments.quantity"]) == pytest.approx(SHIPPED)


@pytest.mark.parametrize(("header", "usual", "odd"), OTHER_KINDS)
def test_any_other_kind_of_row_counts_with_a_warning_of_its_amount(read, header, usual, odd):
    warning = read(shipments(header, usual, below=f"{EXTRA},{odd}")).only
    assert warning.severity == "warning"
    assert "20.41 t" in warning.message.en


@pytest.mark.parametrize("lines", NO_LOADS)
def test_a_dated_row_that_is_no_load_never_earns(read, lines):
    assert is_refused_or_right(read(shipments(below=lines)))


def loads_of_many_customers():
    """Return three small loads for each of 400 customers, whose sums are every whole number from 33 to 72."""
    return [
        (f"2025-06-0{turn + 2}", f"顧客{number}", 10 + turn + (number % 40 + turn) // 3)
        for turn in range(3)
        for number in range(400)
    ]


def test_large_loads_that_equal_one_of_many_customers_sums_by_chance_are_records(read):
    large = [("2025-06-05", "大口生コン", 40 + number * 7 % 30) for number in range(30)]
    loads = [*loads_of_many_customers(), *large]
    result = read({"出荷記録.csv": table(SHIPMENTS_HEADER, loads)})
    assert result.errors == []
    assert sum(result["shipments.quantity"]) == sum(load[2] for load in loads)


@pytest.mark.parametrize(("name", "count"), [("顧客{}", 30), ("得意先{}", 400)])
def test_totals_among_many_customers_are_doubted_if_they_bear_its_name_or_most_have_one(read, name, count):
    totals = [("2025-06-30", name.format(number), 33 + number % 40) for number in range(count)]
    result = read({"出荷記録.csv": table(SHIPMENTS_HEADER, [*loads_of_many_customers(), *totals])})
    assert "total-or-record" in {problem.code for problem in result.errors}


def test_a_customer_s_total_under_its_own_name_is_settled_as_a_total(read):
    result = read(shipments(below="2025-06-30,西浜生コン,75.3")).choose("total")
    assert result.errors == []
    assert sum(result["shipments.quantity"]) == pytest.approx(SHIPPED)


@pytest.mark.parametrize(
    "label", ["前月繰越", "前月まで", "先月迄の実績", "Opening balance", "期首", "B/F", "Previous"]
)
def test_an_amount_brought_forward_never_earns(read, label):
    text = table(SHIPMENTS_HEADER, [("2025-06-01", label, 412.6), *LOADS])
    assert is_refused_or_right(read({"出荷記録.csv": text}))


@pytest.mark.parametrize("title", ["", "Year to date\n", "月初からの合計\n", "Progressive tonnage\n"])
def test_amounts_that_pile_up_are_running_totals_under_any_title(read, title):
    totals = accumulate(load[2] for load in LOADS)
    rows = [(*load[:2], round(total, 2)) for load, total in zip(LOADS, totals, strict=True)]
    result = read({"出荷記録.csv": title + table(SHIPMENTS_HEADER, rows)}).choose("running")
    assert result["shipments.quantity"] == pytest.approx([load[2] for load in LOADS])


@pytest.mark.parametrize(
    "name",
    [
        "予算",
        "Budget FY25",
        "来月",
        "案",
        "試算",
        "シミュレーション",
        "目標",
        "Outlook",
        "旧",
        "old",
        "backup",
        "前年",
        "下書き",
        "受注残",
        "Orders",
    ],
)
def test_a_sheet_beside_the_actual_figures_does_not_join_them_unasked(read, xlsx, name):
    header = SHIPMENTS_HEADER.split(",")
    book = xlsx(**{"実績": [header, *LOADS], name: [header, ("2025-06-09", "山手建材", 20)]})
    assert is_refused_or_right(read({"出荷記録.xlsx": book}))


@pytest.mark.parametrize(
    "header",
    [
        "電力使用量2(kWh)",
        "Night kWh",
        "第2工場電力",
        "粉砕機(kWh)",
        "自家発(kWh)",
        "重油(L)",
        "補助燃料",
        "軽油使用量",
        "電力(夜)",
        "Electricity (mill)",
        "買電(kWh)",
        "都市ガス(m3)",
        "灯油",
        "電気 夜間",
    ],
)
def test_a_further_column_of_energy_is_refused(read, header):
    assert [error.code for error in read(production(header, "310|295|330")).errors] == ["further-amount"]


def test_an_undated_amount_below_a_daily_report_s_total_is_refused(read):
    result = read(production(below="合計,186,5.82,12000,195,9.5\n追加分,,0.5,300,,"))
    assert [error.code for error in result.errors] == ["not-a-date"]


@pytest.mark.parametrize(("header", "cells"), QUALIFIERS)
def test_a_column_that_qualifies_a_meter_s_readings_is_refused_or_blanks_them(read, header, cells):
    result = read(beside_production(power(header, cells)), mapping())
    assert result.errors or None in result["production.electricity"]


def test_the_night_s_power_is_added_to_the_day_s_once_the_project_says_so(read):
    text = table("日付,昼間,夜間", ((day[0], day[3] - 500, 500) for day in DAYS))
    result = read(beside_production({"meters/power.csv": text}), mapping("昼間")).choose("add")
    assert sum(result["production.electricity"]) == USED


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        ("乗率 40", 40),
        ("指示値×40", 40),
        ("CT 200/5A", 40),
        ("Readings must be multiplied by 40", 40),
        ("Meter factor: 40", 40),
        ("係数:40", 40),
        ("計器倍数 40", 40),
        ("1パルス=10kWh", 10),
        ("単位:10kWh", 10),
    ],
)
def test_a_multiplier_in_a_title_is_offered_in_any_words(read, title, factor):
    result = read(beside_production(power(above=title)), mapping()).choose(factor)
    assert sum(result["production.electricity"]) == USED * factor


def test_a_multiplier_of_zero_is_asked_about_and_divides_nothing(read):
    rows = "日付,出荷先,出荷量(t),乗率\n2025/4/1,北港,12.5,0\n2025/4/2,東部,9.1,10\n"
    assert [found.code for found in read({"shipments.csv": rows}).errors] == ["needs-multiplier"]


@pytest.mark.parametrize("flag", ["*", "E", "1"])
def test_a_mark_that_stands_only_beside_zeros_makes_blanks_of_them(read, flag):
    rows = [(day[0], 0, flag) if day is DAYS[2] else (day[0], day[3], "") for day in DAYS]
    result = read(beside_production({"meters/power.csv": table("日付,使用量,F", rows)}), mapping())
    assert result["production.electricity"] == [1968, 1990, None, 2112, 2274, 1400]


def test_a_long_table_s_total_may_stand_above_its_rows(read, monkeypatch):
    monkeypatch.setattr("sakugen.reading.tables.checks.subtotals_by_figures._LONG_TABLE", 0)
    text = table(SHIPMENTS_HEADER, [("2025-06-02", "当月分", SHIPPED), *LOADS])
    result = read({"出荷記録.csv": text})
    assert result.said == [("taken-for-a-total", 2)]
    assert sum(result["shipments.quantity"]) == pytest.approx(SHIPPED)
