import io
from datetime import date, timedelta

import openpyxl
import pytest
from openpyxl.styles import Font

HEAD = "日付,出荷先,出荷量\n"
ROWS = "2025/4/1,北港,10\n2025/4/2,東部,20\n"
KILOGRAMS = "2025/4/1,北港,10000\n2025/4/2,東部,20000\n"
APRIL = date(2025, 4, 1)


@pytest.mark.parametrize(
    "table",
    [
        f"出荷記録 令和7年度\n作成日,2025/5/1\n\n{HEAD}{ROWS}\n※社外秘\n作成者,山田,承認\n,,2025/5/1 作成\n",
        ",,,\n,日付,出荷先,出荷量\n,2025/4/1,北港,10\n,,,\n,2025/4/2,東部,20\n",
        "No.,出荷量,備考,出荷先,日付\n1,10,雨,北港,2025/4/1\n2,20,合計は確認済,東部,2025/4/2\n3,,,,\n",
        f'日付,出荷先,"出荷量\n(kg)"\n{KILOGRAMS}',
        f"{HEAD},,kg\n{KILOGRAMS}",
        f"{HEAD}\n,,[kg]\n{KILOGRAMS}",
        f",,(kg)\n{HEAD}{KILOGRAMS}",
        f"日付,出荷,出荷\n,先,量(kg)\n{KILOGRAMS}",
        f"日付,出荷実績,\n,出荷先,出荷量\n{ROWS}",
        f"{HEAD}Date,Destination,Quantity [kg]\n{KILOGRAMS}",
        f"出荷記録,,（単位：kg）\n\n{HEAD}{KILOGRAMS}",
        f"{HEAD}{KILOGRAMS}※単位：kg\n",
        f"{HEAD}【4月】\n2025/4/1,北港,10\n{HEAD}2025/4/2,東部,20\n",
        f"sep=,\n日 付,出荷先名,出荷量※1,出荷量累計\n{ROWS}",
    ],
)
def test_a_table_is_found_however_it_is_laid_out(read, table):
    got = read({"shipments.csv": table})
    assert (got["shipments.destination"], got["shipments.quantity"], got.said) == (
        ["北港", "東部"],
        [10, 20],
        [],
    )


def test_rows_are_numbered_as_a_spreadsheet_numbers_them(read):
    table = 'Title\n\ndate,destination,quantity,note\n2025-04-01,A,1,"two\nlines"\n\n2025-04-02,A,-1,\n'
    assert read({"shipments.csv": table}).said == [("negative", 6)]


def test_a_sheet_s_table_may_start_anywhere_under_merged_headers(read, xlsx):
    rows = [
        [],
        [None, "製造日報"],
        [None, "日付", "生産量", "使用量", None, "投入量(kg)"],
        [None, None, None, "燃料", "電力", "ボタ", "炭酸カルシウム"],
        [None, None, "t", "L", "千kWh"],
        [None, APRIL, 30, 900, 2, 31000, 1500],
    ]
    got = read({"book.xlsx": xlsx(製造日報=rows, merged=["B3:B5", "C3:C4", "D3:E3", "F3:G3"])})
    names = ("output", "fuel", "electricity", "coal_waste", "carbonate", "_row")
    assert ([got[f"production.{name}"] for name in names], got.said) == (
        [[30], [0.9], [2000], [31], [1.5], [6]],
        [],
    )


def test_a_merged_date_or_name_repeats_and_a_merged_amount_counts_once(read, xlsx):
    rows = [["date", "destination", "quantity"], [APRIL, "A", 10], [None, "B"], [None, None, 5]]
    got = read({"book.xlsx": xlsx(shipments=rows, merged=["A2:A4", "C2:C3", "B3:B4"])})
    assert (got["shipments.date"], got["shipments.destination"]) == (["2025-04-01"] * 3, ["A", "B", "B"])
    assert (got["shipments.quantity"], got.said, got.only.severity) == (
        [10, 0, 5],
        [("merged-amount", 3)],
        "note",
    )


def test_a_merged_distance_repeats_and_a_merged_mass_that_multiplies_it_is_refused(read, xlsx):
    rows = [["date", "work_item", "mass", "distance"], [APRIL, "a", 10, 50], [APRIL, "b", 20, 70]]
    assert read({"book.xlsx": xlsx(deliveries=rows, merged=["D2:D3"])})["deliveries.distance"] == [50, 50]
    assert read({"book.xlsx": xlsx(deliveries=rows, merged=["C2:C3"])}).said == [("merged-factor", 3)]


def test_a_ditto_mark_repeats_the_record_above_not_a_subtotal(read):
    got = read({"shipments.csv": f"{HEAD}2025/4/1,北港,10\n,小計,10\n〃,同上,20\n2025/4/2,〃,〃\n"})
    assert got["shipments.date"] == ["2025-04-01", "2025-04-01", "2025-04-02"]
    assert (got["shipments.destination"], got["shipments.quantity"], got.said) == (
        ["北港"] * 3,
        [10, 20, 20],
        [],
    )


@pytest.mark.parametrize(
    "total",
    [
        *("合計,,30", "合　計,,30", "4月計,,30", ",小計,30", "2025/4/30,合計,30", "【総合計】,,30"),
        *("Total,,30", "Grand Total,,30", "Total April,,30", "2025/4/2,東部 計,20", "2025/4/2,北港計,10"),
        *("平均,,15", "累計,,999"),
    ],
)
def test_a_total_is_never_counted(read, total):
    got = read({"shipments.csv": f"{HEAD}{ROWS}{total}\n"})
    assert (got["shipments.quantity"], got.said) == ([10, 20], [])


def test_subtotals_and_totals_above_or_below_agree_with_their_own_rows(read):
    got = read({"shipments.csv": f"{HEAD}合計,,65\n{ROWS}4月計,,30\n2025/5/1,北港,35\n5月計,,35\n合計,,65\n"})
    assert (got["shipments.quantity"], got.said) == ([10, 20, 35], [])


def test_a_total_that_disagrees_is_a_warning_with_both_figures(read):
    got = read({"shipments.csv": f"日付,出荷先,出荷量(kg)\n{KILOGRAMS}合計,,31000\n"})
    assert (got["shipments.quantity"], got.said, got.only.severity) == (
        [10, 20],
        [("total-disagrees", 4)],
        "warning",
    )
    assert "31,000 kg" in got.only.message.en
    assert "30,000 kg" in got.only.message.en


def test_a_total_with_no_label_is_known_by_its_sum(read):
    got = read({"shipments.csv": f"{HEAD}{ROWS},,30\n"})
    assert (got["shipments.quantity"], got.said) == ([10, 20], [("taken-for-a-total", 4)])


def test_a_total_in_a_plan_without_dates_is_not_counted(read):
    table = "月,output,fuel,electricity,coal_waste,carbonate\n4月,1,1,1,1,1\n5月,2,2,2,2,2\n合計,3,3,3,3,3\n"
    assert read({"production.csv": table}, folder="plan")["production.output"] == [1, 2]


@pytest.mark.parametrize("name", ["山田設計", "Total Energies", "Summit", "計量所", "流量計"])
def test_a_name_that_is_like_a_label_is_a_name(read, name):
    assert read({"shipments.csv": f"{HEAD}{ROWS}2025/4/3,{name},5\n"})["shipments.quantity"] == [10, 20, 5]
    plan = read({"shipments.csv": f"出荷先,出荷量\n北港,10\n{name},5\n"}, folder="plan")
    assert plan["shipments.quantity"] == [10, 5]


@pytest.mark.parametrize(
    ("row", "code"),
    [
        (",北港,5", "no-date"),
        ("2025/4/3,夜間分の合計,5", "total-or-record"),
        ("4月上旬,北港,5", "not-a-date"),
        ("#REF!,北港,5", "error-cell"),
        ("2025/4/3,北港,1,234", "row-too-long"),
        ("日付,出荷先,出荷量(kg)", "second-table"),
        ("2025/4/3,,", "only-a-date"),
    ],
)
def test_a_last_row_that_could_be_data_is_never_taken_for_a_note(read, row, code):
    assert read({"shipments.csv": f"{HEAD}{ROWS}{row}\n"}).said == [(code, 4)]


def test_a_row_of_other_units_starts_another_table(read):
    assert read({"shipments.csv": f"日付,出荷先,出荷量(t)\n{ROWS},,kg\n"}).said == [("second-table", 4)]


def test_a_row_that_spills_into_an_empty_last_column_is_refused_however_far_down(read):
    table = "date,destination,quantity,note\n" + "2025-04-01,A,1.5,\n" * 3000 + "2025-04-01,A,1,234.5,\n"
    assert read({"shipments.csv": table}).said == [("row-too-long", 3002)]


def test_a_record_outside_the_table_is_said(read):
    got = read(
        {
            "shipments.csv": "2025/3/31,北港,5,,,\n"
            "日付,出荷先,出荷量,,,\n2025/4/1,北港,10,,,\n,,,2025/4/2,東部,20\n"
        }
    )
    assert (got["shipments.quantity"], sorted(got.said)) == ([10], [("row-not-read", 1), ("row-not-read", 4)])


@pytest.mark.parametrize("header", ["伝票No", "slip no", "slips", "quantity2", "quantity (night) [t]"])
def test_a_header_close_to_a_declared_one_is_not_ignored_silently(read, header):
    got = read({"shipments.csv": f"date,destination,quantity,{header}\n2025-04-01,A,1,7\n"})
    assert (got.only.code, got.only.place.column, got["shipments.quantity"]) == (
        "column-ignored",
        header,
        [1],
    )


@pytest.mark.parametrize("header", ["日付,出荷先,出荷量,出荷量\n", "日付,出荷先,出荷量(t),\n,,昼,夜\n"])
def test_one_column_twice_is_refused(read, header):
    assert read({"shipments.csv": f"{header}2025/4/1,北港,1,2\n"}).only.code == "column-twice"


def test_every_fault_of_a_file_is_listed_at_once(read):
    got = read({"shipments.csv": f"{HEAD}2025/4/31,北港,1\n2025/4/2,,x\n2025/4/3,北港,3\n"})
    assert (sorted(got.said), got["shipments.quantity"]) == (
        [("blank", 3), ("no-such-date", 2), ("not-a-number", 3)],
        [3],
    )


def test_a_remark_about_a_total_does_not_make_its_row_one(read):
    table = "work_item,name,mass,distance,備考\nhaul,Table 3 subtotal,5,10,3台の合計\nhaul,,5,10,合計\n"
    got = read({"deliveries.csv": table}, folder="plan")
    assert (got["deliveries.mass"], got.said) == ([5, 5], [("several-kinds", 1)])


def test_a_plan_may_be_one_row_for_the_whole_year(read):
    table = "期間,output,fuel,electricity,coal_waste,carbonate\n年間合計,3,3,3,3,3\n"
    assert read({"production.csv": table}, folder="plan")["production.output"] == [3]


def test_a_long_table_is_read_as_a_short_one_is(read):
    rows = [f"2025-04-01,A,{n}.125,伝票{n}\n" for n in range(3000)]
    last = f"2025-04-01,A,,{'長' * 40}\n合計,,{sum(range(3000)) + 375},\n"
    got = read({"shipments.csv": "date,destination,quantity,slip\n" + "".join(rows) + last})
    assert (got["shipments.quantity"], got.said) == ([*(n + 0.125 for n in range(3000)), None], [])
    assert got["shipments.slip"][-2:] == ["伝票2999", "長" * 40]


def test_a_column_s_own_name_comes_before_one_that_would_do(read):
    got = read({"shipments.csv": "日時,日付,出荷先名,出荷先,出荷量\n2025/5/1 9:00,2025/4/1,北港,N1,5\n"})
    assert (got["shipments.date"], got["shipments.destination"], got.said) == (["2025-04-01"], ["N1"], [])


@pytest.mark.parametrize("rows", ["a,sand,,t\nb,sand,2,t\n", "b,sand,2,t\na,sand,two,t\n"])
def test_a_first_or_last_record_with_no_number_is_not_taken_for_a_header_or_a_note(read, rows):
    got = read({"materials.csv": f"work_item,material,quantity,unit\n{rows}"}, folder="reference")
    assert (got.only.severity, got.only.place.column, got["materials.quantity"]) == ("error", "quantity", [2])


@pytest.mark.parametrize("total", ["合計,3,3,3,3,", "3,3,3,3,3,合計"])
def test_a_plan_with_no_column_for_labels_may_label_its_total_anywhere(read, total):
    table = f"output,fuel,electricity,coal_waste,carbonate,備考\n1,1,1,1,1,\n2,2,2,2,2,\n{total}\n"
    got = read({"production.csv": table}, folder="plan")
    assert (got["production.output"], got.said) == ([1, 2], [])


@pytest.mark.parametrize(
    "title", ["※数量はすべてキログラム", "All quantities in kg", "出荷記録 (kg)\n第1工場", "単位：袋"]
)
def test_a_unit_that_a_title_may_or_may_not_give_is_refused(read, title):
    assert read({"shipments.csv": f"{title}\n{HEAD}{KILOGRAMS}"}).only.code == "unit-in-doubt"


def test_one_note_does_not_give_the_unit_of_a_lot_and_of_its_sample(read):
    got = read(
        {"coal_waste_lots.csv": "単位：t\ndate,lot,mass,samples,sample_mass,carbon\n2025-04-01,A,20,4,20,6\n"}
    )
    assert (got.only.code, got.only.place.column) == ("unit-in-doubt", "sample_mass")


@pytest.mark.parametrize(
    "table",
    [
        f"単位,kg\n{HEAD}{KILOGRAMS}",
        f"単位 kg\n{HEAD}{KILOGRAMS}",
        f"10tトラック便\n①日付,②出荷先,③出荷量\n{ROWS}",
        "日付,出荷先,出荷量,単位\n2025/4/1,北港,10000,kg\n2025/4/2,東部,20,t\n合計,,30,\n",
        "日付,出荷先,単位,出荷量\n2025/4/1,北港,kg,10000\n2025/4/2,東部,〃,20000\n合計,,,30000\n",
        "日付,出荷先,出荷量,\n2025/4/1,北港,10000,㎏\n2025/4/2,東部,20000,㎏\n",
        "日付,出荷先,出荷量,\n2025/4/1,北港,10,G\n2025/4/2,東部,20,G\n",
    ],
)
def test_a_unit_may_stand_in_a_note_or_beside_its_number(read, table):
    got = read({"shipments.csv": table})
    assert (got["shipments.quantity"], got.said) == ([10, 20], [])


@pytest.mark.parametrize(
    ("file", "table", "said"),
    [
        ("shipments", "日付,出荷先,出荷量(t),単位\n2025/4/1,A,1,kg\n", ("two-units", 2)),
        ("shipments", "日付,出荷先,出荷量,単位\n2025/4/1,A,1,kg\n2025/4/1,A,1,\n", ("no-row-unit", 3)),
        ("shipments", "日付,出荷先,出荷量,単位\n2025/4/1,A,1,袋\n", ("not-a-number", 2)),
        ("deliveries", "date,work_item,mass,distance,note,unit\n2025/4/1,a,1,1,,kg\n", ("whose-unit", 2)),
    ],
)
def test_a_column_of_units_is_never_ignored(read, file, table, said):
    assert read({f"{file}.csv": table}).said == [said]


PLAN = "output,fuel,electricity,coal_waste,carbonate\n"


def test_a_plan_with_no_dates_or_names_does_not_count_its_unlabelled_total(read):
    got = read({"production.csv": f"{PLAN}1,1,10,1,1\n2,3,20,2,2\n3,4,30,3,3\n"}, folder="plan")
    assert (got["production.output"], got.said, got.only.severity) == (
        [1, 2],
        [("taken-for-a-total", 4)],
        "warning",
    )


@pytest.mark.parametrize("rows", ["1,1,1,1,1\n1,1,1,1,1\n", "1,1,1,1,1\n2,2,2,2,2\n3,3,3,3,4\n"])
def test_a_plan_s_last_row_counts_unless_each_figure_is_the_sum_of_several(read, rows):
    got = read({"production.csv": PLAN + rows}, folder="plan")
    assert (len(got["production.output"]), got.said) == (rows.count("\n"), [])


def test_a_daily_log_does_not_count_the_month_s_total_under_its_last_date(read):
    days = "".join(f"2025/4/{day},1,1,1,1,1\n" for day in range(1, 7))
    got = read({"production.csv": f"date,{PLAN}{days}2025/4/30,6,6,6,6,6\n"})
    assert (got["production.output"], got.said) == ([1] * 6, [("taken-for-a-total", 8)])


@pytest.mark.parametrize(
    ("last", "counted", "code"), [(30, [10, 20], "taken-for-a-total"), (7, [10, 20, 7], "perhaps-a-total")]
)
def test_a_row_that_only_a_remark_calls_a_total_goes_by_its_sum(read, last, counted, code):
    got = read({"shipments.csv": f"日付,出荷先,出荷量,備考\n{ROWS}2025/4/30,北港,{last},月合計\n"})
    assert (got["shipments.quantity"], got.said) == (counted, [(code, 4)])


def test_a_form_s_specimen_row_is_not_counted(read):
    got = read({"shipments.csv": f"No,{HEAD}記入例,2025/4/1,北港,99\n1,2025/4/1,北港,10\n"})
    assert (got["shipments.quantity"], got.said) == ([10], [("taken-for-an-example", 2)])


@pytest.mark.parametrize("name", ["記入例", "年間集計"])
def test_a_specimen_or_summary_sheet_is_not_counted_beside_the_records(read, xlsx, name):
    head = ["date", "destination", "quantity"]
    aside = {name: [head, [APRIL, "A", 99]]}
    got = read({"shipments.xlsx": xlsx(**aside, **{"4月集計": [head, [APRIL, "A", 10]]})})
    assert (got["shipments.quantity"], got.only.code, got.only.place.sheet) == ([10], "not-records", name)
    assert read({"shipments.xlsx": xlsx(**aside)})["shipments.quantity"] == [99]


def test_a_struck_out_figure_is_refused_and_a_hidden_sheet_is_said(read, xlsx):
    rows = [["date", "destination", "quantity"], [APRIL, "A", 10], [APRIL, "A", 99]]
    book = openpyxl.load_workbook(io.BytesIO(xlsx(cover=[], april=rows)))
    book["april"].sheet_state, book["april"]["C3"].font = "hidden", Font(strike=True)
    book.save(saved := io.BytesIO())
    got = read({"shipments.xlsx": saved.getvalue()})
    assert (got["shipments.quantity"], got.said) == ([10], [("struck-out", 3), ("hidden-sheet", None)])


@pytest.mark.parametrize("cell", [(2500, "#,##0㎏"), (2500, '0.0,"t"'), (2500, "#,##0.0,")])
def test_a_number_means_what_its_format_shows(read, xlsx, cell):
    got = read({"book.xlsx": xlsx(shipments=[["date", "destination", "quantity"], [APRIL, "A", cell]])})
    assert (got["shipments.quantity"], got.said) == ([2.5], [])


def test_hours_may_be_written_with_their_minutes(read, xlsx):
    spans = ["7:30", "7時間30分", (timedelta(hours=147, minutes=15), "[h]:mm")]
    rows = [["work_item", "material", "quantity", "unit"], *(["a", "crane", span, "h"] for span in spans)]
    got = read({"book.xlsx": xlsx(materials=rows)}, folder="plan")
    assert (got["materials.quantity"], got.said) == ([7.5, 7.5, 147.25], [])


def test_a_day_marked_as_off_is_no_record_if_it_is_declared_idle(read):
    table = f"date,{PLAN}2025/4/4,1,1,1,1,1\n2025/4/5,休,休止,／,***,\n"
    got = read({"production.csv": table}, '[idle]\nweekdays = ["土"]')
    assert (got["production.output"], got.said) == ([1], [])


def test_a_lot_s_number_may_be_headed_no(read):
    got = read({"carbonate_receipts.csv": "受入日,ロット№,受入量,純度\n2025/4/1,C1,10,98\n"})
    assert (got["carbonate_receipts.lot"], got.said) == (["C1"], [])


@pytest.mark.parametrize(
    "rows", ["北港,\n東部,5\n", "東部,5\n北港,-\n", "東部,5\n北港,\n※社外秘\n以下余白\n"]
)
def test_a_plan_s_name_with_no_figure_is_a_record_with_a_blank(read, rows):
    got = read({"shipments.csv": f"出荷先,出荷量\n{rows}"}, folder="plan")
    planned = dict(zip(got["shipments.destination"], got["shipments.quantity"], strict=True))
    assert (planned, got.said) == ({"北港": None, "東部": 5}, [])


@pytest.mark.parametrize(
    ("folder", "file", "table"),
    [
        ("logs", "shipments", f"{HEAD}{ROWS},西部,\n"),
        ("plan", "shipments", "出荷先,出荷量\n東部,5\n,\n北港,\n"),
        ("plan", "materials", "工種,材料,数量,単位\n基礎工,,,\n基礎工,sand,1,t\n,cement,,\n"),
    ],
)
def test_a_name_that_makes_no_record_is_said(read, folder, file, table):
    assert read({f"{file}.csv": table}, folder=folder).said == [("only-a-name", 4)]
