import io
from datetime import date

import pytest
import xlsxwriter
import xlwt

REST = "出荷先,出荷量"


def monthly(title, *days, head="日"):
    return f"{title}\n{head},{REST}\n" + "".join(f"{day},A,1\n" for day in days)


@pytest.mark.parametrize(
    ("head", "rows"),
    [
        ("年,月,日", ("2025,12,31", "2026,1,5")),
        ("Year,Month,Day", ("2025,Dec,31", "2026,Jan,5")),
        ("年,月,日,曜日", ("R7年,12月,31日,水", "令和8,1,5,月")),
        ("年度,月,日", ("2025,12,31", ",1,5")),
        ("年月,日", ("202512,31", "2026年1月,5")),
        ("年,月日", ("2025,12/31", "2026,1月5日")),
        ("年月日,,", ("2025,12,31", "2026,1,5")),
    ],
)
def test_a_date_may_be_split_over_columns(read, head, rows):
    got = read({"shipments.csv": monthly("", *rows, head=head)})
    assert (got["shipments.date"], got.said) == (["2025-12-31", "2026-01-05"], [])


@pytest.mark.parametrize("head", ["月,日", "月日,"])
def test_a_month_written_once_holds_until_the_next(read, head):
    rows = "4,1,A,1\n,2,A,2\n4月計,,,3\n5,1,A,4\n〃,〃,A,5\n"
    got = read({"shipments.csv": f"令和7年度\n{head},{REST}\n{rows}"})
    assert (got["shipments.date"], got.said) == (["2025-04-01", "2025-04-02", "2025-05-01", "2025-05-01"], [])


@pytest.mark.parametrize(
    ("file", "title"),
    [
        ("shipments_202504.csv", ""),
        ("shipments_R7.csv", "4月分"),
        ("shipments_FY2025.csv", "April"),
        ("shipments.csv", "2025,年,4,月,出荷記録"),
        ("shipments.csv", "Shipments for April 2025"),
        ("shipments.csv", "2025年4月1日～2025年4月30日"),
        ("shipments.csv", "R7.4,作成日,2025年5月"),
        ("shipments_2025年度.csv", "4月,様式 2019年4月改訂"),
    ],
)
def test_a_monthly_table_takes_its_month_from_a_title_or_a_name(read, file, title):
    got = read({file: monthly(title, 1, "2日(水)")})
    assert (got["shipments.date"], got.said) == (["2025-04-01", "2025-04-02"], [])


def test_a_sheet_a_month_runs_through_the_fiscal_year_and_a_form_s_unused_rows_are_no_records(read, xlsx):
    head = ["日", "出荷先", "出荷量"]
    sheets = {"4月": [head, [30, "A", 1], [31, None, 0], [None, None, 0]], "1月": [head, [5, "A", 2]]}
    got = read({"出荷記録_2025年度.xlsx": xlsx(**sheets)})
    assert (sorted(got["shipments.date"]), got.said) == (["2025-04-30", "2026-01-05"], [])


def test_a_month_may_run_from_one_closing_day_to_the_next(read):
    got = read({"shipments.csv": monthly("2026年1月度", "12/21", "1/20")})
    assert got["shipments.date"] == ["2025-12-21", "2026-01-20"]


def test_a_table_may_list_the_newest_day_first(read):
    assert read({"shipments.csv": monthly("2025年4月", 3, 2, 1)}).said == []


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (monthly("2025年4月度", 21, 30, 1, 20), ("days-start-again", 5)),
        (monthly("", "2025,12,31", ",1,5", head="年,月,日"), ("days-start-again", 4)),
        (monthly("2025年4月", 31), ("no-such-date", 3)),
        (monthly("2025年", "4月1日", "1月5日"), ("no-year", 4)),  # of 2025, or of its fiscal year?
        (monthly("2024年度,2025年4月", 1, 2), ("no-year", 3)),
        (monthly("出力日 2026年4月5日", "4/1"), ("no-year", 3)),
        (monthly("2025年4月", 1) + monthly("2025年5月", 2), ("no-year", 3)),
        ("FY2025\ndate,destination,quantity\n5/4,A,1\n", ("ambiguous-date", 3)),
    ],
)
def test_a_month_or_year_that_could_be_another_is_refused(read, table, said):
    assert read({"shipments.csv": table}).said == [said]


@pytest.mark.parametrize(("head", "day"), [("日,曜", "1,火"), ("日付", "4/1(火)")])
def test_a_weekday_shows_a_title_left_over_from_last_year(read, head, day):
    got = read({"shipments.csv": monthly("2024年4月", day, head=head)})
    assert got.said == [("other-weekday", 3)]


def test_a_log_goes_by_the_day_of_its_own_event(read):
    got = read({"shipments.csv": f"製造日,出荷日,{REST}\n2025/3/31,2025(令和7)年4月1日,A,1\n"})
    assert (got["shipments.date"], got.said) == (["2025-04-01"], [])
    refused = read({"shipments.csv": f"製造日,{REST}\n2025/3/31,A,1\n"}).only
    assert (refused.code, "製造日" in refused.message.en) == ("missing-column", True)


@pytest.mark.parametrize(
    "cell",
    [
        "令和七年六月二十一日",
        "二〇二五年六月二一日",
        "二千二十五年六月廿一日(土)",
        "二〇二五・六・二一",
        "六月二十一日",
        "二十一",
    ],
)
def test_kanji_numerals_are_read_in_dates_and_titles(read, cell):
    got = read({"shipments.csv": monthly("四日市工場 令和七年六月分", cell)})
    assert (got["shipments.date"], got.said) == (["2025-06-21"], [])


@pytest.mark.parametrize(
    ("title", "days"),
    [
        ("2025/12/21～2026/1/20", ("12/31", "1/5")),
        ("令和7年4月～令和8年3月", ("12月31日", "1月5日")),
        ("2025年11月～2月", ("31 Dec", "Jan 5th")),
        ("2026年1月度 出力日 2026/2/3", ("12/31", "1/5")),
    ],
)
def test_a_span_in_a_title_gives_each_month_its_year(read, title, days):
    assert read({"shipments.csv": monthly(title, *days)})["shipments.date"] == ["2025-12-31", "2026-01-05"]


@pytest.mark.parametrize(
    ("month", "days"), [("last", ["2025-12-22", "2026-01-19"]), ("first", ["2026-01-22", "2026-02-19"])]
)
def test_days_from_one_closing_day_to_the_next_are_settled_by_the_month_that_the_title_names(
    read, month, days
):
    assert read({"shipments.csv": monthly("2026年1月度", 22, 19)}).choose(month)["shipments.date"] == days


def test_a_year_or_an_order_that_nothing_gives_is_settled_by_a_choice(read):
    assert read({"shipments.csv": monthly("1月", 5)}).choose(2025)["shipments.date"] == ["2026-01-05"]
    assert read({"shipments.csv": monthly("", "5/4/2025")}).choose("dmy")["shipments.date"] == ["2025-04-05"]


def sheet(xlsx, title, form, *days):
    rows = [[title], ["日付", "出荷先", "出荷量"], *([(day, form), "A", n + 1] for n, day in enumerate(days))]
    return {"shipments.xlsx": xlsx(Sheet1=rows)}


@pytest.mark.parametrize("title", ["2025年6月", (date(2025, 6, 1), 'yyyy"年"m"月"')])
@pytest.mark.parametrize("form", ['d"日"', "dd", "d(ddd)"])
def test_a_day_number_in_a_date_s_format_takes_the_title_s_month(read, xlsx, title, form):
    got = read(sheet(xlsx, title, form, 1, 30))
    assert (got["shipments.date"], got.said) == (["2025-06-01", "2025-06-30"], [])


@pytest.mark.parametrize(
    ("title", "form", "second"),
    [
        ("2025年12月", "m/d", date(2026, 12, 19)),
        ("FY2025", "d-mmm", date(2026, 12, 19)),
        ("2025年12月", 'd"日"', date(2025, 10, 19)),
    ],
)
def test_a_date_s_hidden_part_must_agree_with_the_title(read, xlsx, title, form, second):
    got = read(sheet(xlsx, title, form, date(2025, 12, 5), second))
    assert got.said == [("hidden-date", 4)]
    assert got.choose("shown")["shipments.date"] == ["2025-12-05", "2025-12-19"]
    assert got.choose("stored")["shipments.date"] == ["2025-12-05", str(second)]


def test_a_hidden_year_must_agree_with_its_neighbours_and_a_copied_month_with_its_title(read, xlsx):
    assert read(sheet(xlsx, "出荷", "m/d", date(2025, 12, 5), date(2026, 12, 19))).said == [
        ("hidden-date", 4)
    ]
    assert read(sheet(xlsx, "2025年6月", "d", date(2025, 5, 5), date(2025, 5, 19))).said == [
        ("hidden-date", 3)
    ]


@pytest.mark.parametrize("title", ["2026年1月度", "2025年度", "2025年", "出荷"])
@pytest.mark.parametrize("form", ["m/d", "d", "yyyy/m/d"])
def test_hidden_parts_that_fit_the_title_raise_no_question(read, xlsx, title, form):
    assert read(sheet(xlsx, title, form, date(2025, 12, 22), date(2026, 1, 19))).said == []


def in_built_in_formats(suffix, rows):
    """A workbook in which a cell `(serial, number)` has a format that Excel knows by its number alone."""
    output = io.BytesIO()
    book = xlsxwriter.Workbook(output) if suffix == "xlsx" else xlwt.Workbook()
    sheet = book.add_worksheet("a") if suffix == "xlsx" else book.add_sheet("a")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            value, number = cell if isinstance(cell, tuple) else (cell, 0)
            if suffix == "xlsx":
                sheet.write(row, column, value, book.add_format({"num_format": number}))
            else:
                book._Workbook__styles._num_formats[str(number)] = number
                sheet.write(row, column, value, xlwt.easyxf(num_format_str=str(number)))
    book.close() if suffix == "xlsx" else book.save(output)
    return output.getvalue()


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_japanese_excel_s_own_formats_hide_a_year_too(read, suffix):
    """Typing 2025年12月 gives format 55, and 12/19 format 56. The days are 2025-12-05 and 2026-12-19."""
    rows = [[(45992, 55)], ["日付", *REST.split(",")], [(45996, 56), "A", 1], [(46375, 56), "A", 2]]
    got = read({f"shipments.{suffix}": in_built_in_formats(suffix, rows)})
    assert got.said == [("hidden-date", 4)]
    assert got.choose("shown")["shipments.date"] == ["2025-12-05", "2025-12-19"]
