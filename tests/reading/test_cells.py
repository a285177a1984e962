import io
import time
from datetime import date, datetime

import pytest
import xlsxwriter
from openpyxl.utils.datetime import MAC_EPOCH

HEAD = ["date", "destination", "quantity"]


def shipments(*cells, separator=",", header="quantity"):
    rows = [["date", "destination", header], *(["2025-04-01", "A", f'"{cell}"'] for cell in cells)]
    return {"shipments.csv": "\n".join(separator.join(row) for row in rows)}


def dated(*cells, title="", header="date"):
    return {
        "shipments.csv": f"{title}{header},destination,quantity\n"
        + "".join(f'"{cell}",A,1\n' for cell in cells)
    }


def purities(*cells):
    rows = "".join(f"2025-04-01,L{lot},10,{cell}\n" for lot, cell in enumerate(cells))
    return {"carbonate_receipts.csv": "date,lot,mass,purity [%]\n" + rows}


@pytest.mark.parametrize(
    ("cell", "tonnes"),
    [
        ("１２．５", 12.5),
        (" 12.5\xa0", 12.5),
        ("1,234.5", 1234.5),
        ("１，２３４，５６７", 1234567),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("0,125", 0.125),
        ("1.25E+02", 125),
        ("+.5", 0.5),
        ("12.5t", 12.5),
        ("12.5 トン", 12.5),
        ("1250㎏", 1.25),
        ("1.5万", 15000),
        ("0", 0),
    ],
)
def test_a_number_as_it_is_typed(read, cell, tonnes):
    got = read(shipments(cell))
    assert (got["shipments.quantity"], got.said) == ([tonnes], [])


@pytest.mark.parametrize("cell", ["", " ", "-", "－", "―", "ー", "N/A", "ｎ／ａ", "欠測"])
def test_a_dash_is_a_blank(read, cell):
    got = read(shipments(cell))
    assert (got["shipments.quantity"], got.said) == ([None], [])


@pytest.mark.parametrize(
    ("cell", "code"),
    [
        *((cell, "negative") for cell in ("-5", "▲5", "△ 5.5", "−5", "(5)")),
        *(
            (cell, "not-a-number")
            for cell in ("NaN", "inf", "1e999", "10²", "①", "1,23,4", "12-13", "約12", "12 ton", "5-")
        ),
        *((cell, "wrong-unit") for cell in ("12 kWh", "12%")),
        *((cell, "error-cell") for cell in ("#N/A", "#DIV/0!", "####")),
    ],
)
def test_an_impossible_cell_is_refused_where_it_stands(read, cell, code):
    got = read(shipments("1", cell, "2", header="出荷量(t)"))
    assert (got.said, got.only.place.column, got["shipments.quantity"]) == ([(code, 3)], "出荷量(t)", [1, 2])
    assert cell in got.only.message.en
    assert cell in got.only.message.ja


def test_the_file_s_other_numbers_settle_a_thousand(read):
    assert read(shipments("1,234", "0.5"))["shipments.quantity"] == [1234, 0.5]
    assert read(shipments("1,234", "0,5"))["shipments.quantity"] == [1.234, 0.5]
    assert read(shipments("1.234", "0,5", separator=";"))["shipments.quantity"] == [1234, 0.5]
    assert read(shipments("1,234", header="出荷量"))["shipments.quantity"] == [1234]
    assert read(shipments("1.234"))["shipments.quantity"] == [1.234]


@pytest.mark.parametrize(("cell", "separator"), [("1,234", ","), ("1,234", ";"), ("1.234", ";")])
def test_a_thousand_that_nothing_settles_is_refused_until_the_mark_is_named(read, cell, separator):
    files = shipments("987", cell, separator=separator)
    assert read(files).said == [("ambiguous-number", 3)]
    assert read(files, f'[files."logs/shipments.csv"]\ndecimal = "{cell[1]}"')["shipments.quantity"] == [
        987,
        1.234,
    ]


def test_two_decimal_marks_in_one_file_are_refused(read):
    assert read(shipments("1.5", "2,5", "3.5")).said == [("other-decimal-mark", 3)]


def test_a_flood_of_one_fault_is_counted(read):
    got = read(shipments(*["-1"] * 100))
    assert got.said == [*(("negative", row) for row in range(2, 22)), ("more-alike", 22)]
    assert "80" in got.findings[-1].message.en


@pytest.mark.parametrize(
    ("fuel", "kilolitres", "power", "kwh"),
    [
        ("(kl)", 2, "（千kWh）", 3000),
        ("[㎘]", 2, "[万kWh]", 30000),
        ("（ℓ）", 0.002, "【MWh】", 3000),
        (" m3", 2, "_kwh", 3),
        ("(㎥)", 2, "(単位：kWh)", 3),
        ("(L/日)", 0.002, "(GJ)", 833.333333333333),
    ],
)
def test_a_unit_in_the_header_is_converted(read, fuel, kilolitres, power, kwh):
    got = read(
        {
            "production.csv": f"date,output(トン),fuel{fuel},electricity{power},coal_waste,carbonate\n"
            "2025-04-01,1,2,3,4,5"
        }
    )
    assert (got["production.fuel"], got["production.electricity"], got.said) == ([kilolitres], [kwh], [])


@pytest.mark.parametrize(
    ("header", "code"),
    [
        ("quantity [kWh]", "wrong-unit"),
        ("quantity [t/h]", "rate-for-amount"),
        ("quantity [ton]", "unknown-unit"),
        ("quantity (袋)", "unknown-unit"),
        ("quantity [t] (x1000)", "unknown-unit"),
        ("quantity lbs", "missing-column"),
    ],
)
def test_a_unit_that_does_not_convert_is_refused(read, header, code):
    assert read(shipments("1", header=header)).said == [(code, 1)]


def test_a_cell_means_what_its_format_shows(read, xlsx):
    rows = [
        ["date", "lot", "mass", "purity"],
        [date(2025, 4, 1), (7, "000"), (9500, '#,##0" kg"'), (0.061, "0.0%")],
    ]
    got = read({"book.xlsx": xlsx(carbonate_receipts=[*rows, [date(2025, 4, 2), "B", 10, (98.5, '0.0"%"')]])})
    assert got["carbonate_receipts.purity"] == [6.1, 98.5]
    assert (got["carbonate_receipts.lot"], got["carbonate_receipts.mass"]) == (["007", "B"], [9.5, 10])


def test_percentages_that_look_like_fractions_wait_for_their_scale(read):
    files, scale = purities("0.98", "0.965"), '[logs.carbonate_receipts]\nscale.purity = "{}"'
    assert read(files).said == [("percent-or-fraction", 2)]
    assert read(files, scale.format("fraction"))["carbonate_receipts.purity"] == [98, 96.5]
    assert read(files, scale.format("percent"))["carbonate_receipts.purity"] == [0.98, 0.965]
    assert read(purities("98", "0.5%"), scale.format("fraction"))["carbonate_receipts.purity"] == [98, 0.5]


def test_one_fraction_among_percentages_is_a_warning(read):
    got = read(purities("98", "0.97"))
    assert (got["carbonate_receipts.purity"], got.said) == ([98, 0.97], [("perhaps-a-fraction", 3)])


def test_a_share_over_100_is_refused(read):
    assert read(purities("100", "100.1")).said == [("too-high", 3)]


def test_a_blank_with_no_rule_is_refused(read):
    got = read(
        {
            "carbonate_receipts.csv": "date,lot,mass,purity\n"
            "2025-04-01,A,,98\n2025-04-02,,10,98\n2025-04-03,C,10,\n"
        }
    )
    assert (sorted(got.said), got["carbonate_receipts.purity"]) == ([("blank", 2), ("blank", 3)], [None])


def test_a_formula_with_no_stored_result_is_refused(read, xlsx):
    assert read({"book.xlsx": xlsx(shipments=[HEAD, [date(2025, 4, 1), "A", "=1+1"]])}).said == [
        ("uncalculated", 2)
    ]


def test_a_formula_counts_by_its_result_but_not_by_a_library_s_placeholder(read):
    with xlsxwriter.Workbook(output := io.BytesIO()) as book:
        sheet = book.add_worksheet("shipments")
        sheet.write_row(0, 0, HEAD)
        sheet.write_row(1, 0, ["2025-04-01", "A"])
        sheet.write_formula(1, 2, "=1+1", None, 2)
        sheet.write_row(2, 0, ["2025-04-01", "A", "=1+2"])
    got = read({"book.xlsx": output.getvalue()})
    assert (got["shipments.quantity"], got.said) == ([2], [("uncalculated", 3)])


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2025-04-01",
            "2025/4/1",
            "2025.4.1",
            "20250401",
            "２０２５／４／１",
            "2025/04/01 13:05",
            "20250401130500",
        ),
        *(
            "2025年4月1日",
            "2025年4月1日(火)",
            "2025年4月1日 火曜日",
            "2025/4/1（火）",
            "2025年 4月 1日 午後1時5分",
        ),
        *(
            "令和7年4月1日",
            "令和７年４月１日（火）",
            "R7.4.1",
            "R07/04/01",
            "令7.4.1",
            "㋿7年4月1日",
            "R070401",
        ),
        *(
            "2025年度4月1日",
            "45748",
            "45748.75",
            "1743435000",
            "1 Apr 2025",
            "01-Apr-25",
            "Tuesday, April 1, 2025",
        ),
        *("2025-03-31T15:30Z", "2025-03-31 15:30:00.000+00:00", "2025-04-01T23:59+09:00", "2025/4/1 24:00"),
    ],
)
def test_the_first_of_april_as_it_is_written(read, cell):
    got = read(dated(cell))
    assert (got["shipments.date"], got.said) == (["2025-04-01"], [])


def test_eras_and_fiscal_years_count_from_their_start(read):
    got = read(dated("令和元年5月1日", "H31.4.30", "令和7年度1月5日"))
    assert got["shipments.date"] == ["2019-05-01", "2019-04-30", "2026-01-05"]


def test_a_title_gives_the_year_that_dates_leave_out(read, xlsx):
    assert read(dated("4月1日", "1/5", title="令和7年度 出荷記録\n"))["shipments.date"] == [
        "2025-04-01",
        "2026-01-05",
    ]
    book = xlsx(**{"2025年5月": [HEAD, [1, "A", 1], ["2日", "A", 1]]})
    assert read({"shipments.xlsx": book})["shipments.date"] == ["2025-05-01", "2025-05-02"]
    assert read(dated("4月1日")).said == [("no-year", 2)]


@pytest.mark.parametrize(
    "cell", ["2025-02-29", "2025/13/1", "R7.4.31", "20250431", "1900-01-00", "2025/4/1 25:00"]
)
def test_a_date_that_does_not_exist_is_refused(read, cell):
    assert read(dated("2025-04-01", cell)).said == [("no-such-date", 3)]


def test_one_date_settles_the_order_of_its_column(read):
    assert read(dated("01/04/2025", "13/04/2025"))["shipments.date"] == ["2025-04-01", "2025-04-13"]
    assert read(dated("04/01/2025", "04/13/2025"))["shipments.date"] == ["2025-04-01", "2025-04-13"]
    assert read(dated("13/04/2025", "14/04/2025", "04/15/2025")).said == [("other-date-order", 4)]


@pytest.mark.parametrize(("cell", "order"), [("01/04/2025", "dmy"), ("4/1/2025", "mdy"), ("25/04/01", "ymd")])
def test_an_order_that_nothing_settles_is_refused_until_it_is_named(read, cell, order):
    assert read(dated(cell)).said == [("ambiguous-date", 2)]
    assert read(dated(cell), f'[files."logs/*.csv"]\ndate_order = "{order}"')["shipments.date"] == [
        "2025-04-01"
    ]


def test_the_1904_system_gives_the_same_days(read, xlsx):
    rows = [HEAD, [datetime.fromisoformat("2025-04-01"), "A", 1], [45748 - 1462, "A", 1]]
    assert read({"book.xlsx": xlsx(shipments=rows, epoch=MAC_EPOCH)})["shipments.date"] == ["2025-04-01"] * 2


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the machine's zone cannot be set")
def test_a_time_with_a_zone_falls_on_the_project_s_day_not_the_machine_s(read, monkeypatch):
    files = dated("2025-03-31T14:59Z", "2025-03-31T15:00Z")
    with monkeypatch.context() as machine:
        machine.setenv("TZ", "America/Los_Angeles")
        time.tzset()
        japan, london = read(files), read(files, 'timezone = "Europe/London"')
    time.tzset()
    assert (japan["shipments.date"], london["shipments.date"]) == (
        ["2025-03-31", "2025-04-01"],
        ["2025-03-31"] * 2,
    )


def test_a_header_can_give_the_zone(read):
    assert read(dated("2025-03-31 15:30", header="date (UTC)"))["shipments.date"] == ["2025-04-01"]


def test_thousands_of_stamps_fall_on_the_same_days_as_a_few(read):
    got = read(
        dated(*(f"2025-03-31T{14 + n // 3600}:{n // 60 % 60:02}:{n % 60:02}Z" for n in range(2000, 5000)))
    )
    assert got["shipments.date"] == ["2025-03-31"] * 1600 + ["2025-04-01"] * 1400


def test_years_and_choices_in_either_language(read):
    rows = (
        "年度,出荷先,貨物,輸送方法,輸送距離\n"
        "令和7年度,A,セメント,truck,5\nFY2026,A,ｍｋｐ,truck,5\n2025,A,砂,truck,5\n"
    )
    got = read({"輸送経路.csv": rows})
    assert (got["transport.year"], got["transport.cargo"]) == ([2025, 2026], ["cement", "mkp"])
    assert got.said == [("unknown-choice", 4)]


def test_a_name_has_one_spelling_across_width_case_spaces_and_files(read):
    row = "date,destination,quantity\n2025-04-0{},{},1\n"
    spellings = ["ﾌﾟﾗﾝﾄ Ａ", "プラントA", " プラント　a "]
    got = read({f"shipments{n}.csv": row.format(n + 1, name) for n, name in enumerate(spellings)})
    assert got["shipments.destination"] == ["プラントA"] * 3


def test_a_row_s_unit_comes_from_its_column_its_cell_or_the_header(read):
    head = "date,work_item,material,quantity"
    listed = read({"materials.csv": f"{head},unit\n2025-04-01,a,sand,5,m3\n2025-04-01,a,sand,6 kg,\n"})
    assert (listed["materials.quantity"], listed["materials.unit"], listed.said) == ([5, 6], ["m3", "kg"], [])
    assert read({"materials.csv": f"{head} [t]\n2025-04-01,a,sand,5\n"})["materials.unit"] == ["t"]
    faulty = f"{head},unit\n2025-04-01,a,sand,5,\n2025-04-01,a,sand,5,ton\n2025-04-01,a,sand,5 kg,t\n"
    assert read({"materials.csv": faulty}).said == [("blank", 2), ("unknown-row-unit", 3), ("two-units", 4)]


def test_a_default_stands_in_for_a_column_or_a_cell(read):
    head = "work_item,mass,distance"
    got = read(
        {"deliveries_a.csv": f"{head},count\na,1,5,3\nb,1,5,\n", "deliveries_b.csv": f"{head}\nc,1,5\n"},
        folder="plan",
    )
    assert (got["deliveries.count"], got["deliveries.load"], got.said) == ([3, 1, 1], [None] * 3, [])


@pytest.mark.parametrize("cell", ["2025/4/1 10:00-11:00", "2025/4/1(取消)", "2025年4月"])
def test_what_is_more_or_less_than_a_day_is_not_taken_for_one(read, cell):
    assert [found.severity for found in read(dated(cell)).findings] == ["error"]


def test_a_run_of_fractions_among_percentages_is_refused_until_the_scale_is_confirmed(read):
    rows = "".join(f"2025-04-01,L{n},1,{purity}\n" for n, purity in enumerate((98, 97, 0.98, 0.97, 0.99)))
    files = {"carbonate_receipts.csv": f"date,lot,mass,purity\n{rows}"}
    assert read(files).said == [("partly-fractions", 4)]
    assert read(files, '[logs.carbonate_receipts]\nscale.purity = "percent"').said == []
