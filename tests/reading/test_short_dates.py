import pytest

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
