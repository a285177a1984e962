"""What site offices, suppliers and weighbridges add to a table is read as meant, or asked about."""

from datetime import datetime

import pytest

from plant_files import DAYS, LOADS, SHIPMENTS_HEADER, SHIPPED, production, shipments, table


def shipped(result):
    assert [error.message.en for error in result.errors] == []
    return round(sum(result["shipments.quantity"]), 6)


def codes(result):
    return [error.code for error in result.errors]


@pytest.mark.parametrize(
    "title", [["設計本数", 2400], ["契約数量(t)", 2000], ["工事番号", 2031], ["A", 1200]]
)
def test_a_number_among_the_titles_is_no_year(read, xlsx, title):
    rows = [((datetime.fromisoformat(day), "m/d"), *rest) for day, *rest in LOADS]
    assert shipped(read({"出荷記録.xlsx": xlsx(S=[title, SHIPMENTS_HEADER.split(","), *rows])})) == SHIPPED


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("納品日,出荷先,出荷重量(t)", None),
        ("計量日,出荷先,正味重量(t)", None),
        ("日付,出荷先,出荷数量,単位", "トン"),
        ("計量日,出荷先,出荷量(t),納品日", "2025-07-01"),
    ],
)
def test_a_sales_system_s_names_will_do(read, header, cells):
    result = read({"出荷記録.csv": table(header, LOADS, cells)})
    assert (shipped(result), result["shipments.date"][0]) == (SHIPPED, "2025-06-02")


@pytest.mark.parametrize(("header", "cells"), [("重量(t)", "1"), ("単位", "袋")])
def test_a_quantity_that_may_count_bags_is_refused(read, header, cells):
    assert read({"出荷記録.csv": table(f"日付,出荷先,出荷数量,{header}", LOADS, cells)}).errors


def test_the_title_of_each_printed_page_starts_no_other_table(read):
    pages = (
        f"出荷台帳,,{page + 1}／2頁\n2025年6月分\n{table(SHIPMENTS_HEADER, LOADS[4 * page :][:4])}\n"
        for page in range(2)
    )
    assert shipped(read({"出荷記録.csv": "".join(pages)})) == SHIPPED


@pytest.mark.parametrize(("remark", "gaps"), [("休転", 0), ("定修", 0), ("計器点検", 1), ("", 1)])
def test_a_day_off_without_figures_is_no_gap(read, remark, gaps):
    result = read(production("状況", "", below=f"2025-06-08,-,-,-,-,-,{remark}"))
    assert result["production.output"] == [day[1] for day in DAYS] + [None] * gaps


@pytest.mark.parametrize("header", ["持戻り(t)", "返品(t)", "破損(t)", "うち不良", "うち返品"])
def test_a_column_of_what_came_back_or_was_lost_is_refused(read, header):
    result = read(shipments(header, "0|0|0|6.5|0|0|0|0"))
    assert codes(result) == ["returned-column"]
    assert shipped(result.choose("subtract")) == SHIPPED - 6.5


def test_a_part_of_a_few_loads_is_a_warning_under_any_name(read):
    result = read(shipments("未荷卸(t)", "0|0|0|6.5|0|0|0|0"))
    assert (shipped(result), result.only.code) == (SHIPPED, "returned-column")
    assert shipped(result.choose("subtract")) == SHIPPED - 6.5


def test_a_second_amount_in_an_inventory_is_refused(read):
    result = read({"資材.csv": "日付,工種,材料,数量,単位,追加給油(L)\n2025-06-02,土工,軽油,100,L,30\n"})
    assert codes(result) == ["further-amount"]
    assert result.choose("add")["materials.quantity"] == [130]


def test_a_mass_that_does_not_grow_with_the_trips_is_refused(read):
    text = "日付,工種,質量,便数,距離\n2025-06-02,土工,{},2,35\n2025-06-03,土工,{},6,35\n"
    assert read({"資材搬入.csv": text.format(19, 57)}).errors == []
    assert read({"資材搬入.csv": text.format(9.5, 9.5)}).choose("multiply")["deliveries.mass"] == [19, 57]


@pytest.mark.parametrize(
    ("hours", "refused"),
    [
        ("7.30 6.45 8.00 5.15", True),
        ("7.10 6.40 8.20 5.50 " * 3, True),
        ("7.5 6.5 8.25 5.5 " * 3, False),
        ("7.1 6.4 8.2 5.7 " * 3, False),
        ("7:18 6:18 8:27", False),
    ],
)
def test_hours_whose_decimals_look_like_minutes_are_refused(read, hours, refused):
    rows = [(f"2025-06-{day:02}", "土工", figure) for day, figure in enumerate(hours.split(), 1)]
    result = read({"運転.csv": table("日付,工種,稼働時間", rows)})
    assert codes(result) == ["hours-and-minutes"] * refused
    assert not refused or result.choose("read").errors == []


@pytest.mark.parametrize(
    ("mark", "note", "severity"),
    [
        ("※", "※印は台貫の試験計量", "error"),
        ("★", "※★は見込み", "error"),
        ("*2", "*2 自社の倉庫へ移したもの", "warning"),
    ],
)
def test_a_load_with_the_mark_of_a_note_is_shown(read, mark, note, severity):
    slips = "|".join(f"S-10{number}" for number in range(8))
    result = read(shipments("伝票番号", slips, below=f"2025-06-09,山手建材,17.9,S-200{mark}\n{note}"))
    assert (result.only.code, result.only.severity) == ("unknown-kind", severity)
    assert shipped(result.choose("skip")) == SHIPPED


@pytest.mark.parametrize("mark", ["(再)", "R", "-B", "'"])
def test_a_load_repeated_under_a_marked_slip_is_refused(read, mark):
    slips = "|".join(f"S-10{number}" for number in range(8))
    again, other = (f"2025-06-05,西浜生コン,{tonnes},S-107{mark}" for tonnes in (18.17, 5))
    assert shipped(read(shipments("伝票番号", slips, below=again)).choose("skip")) == SHIPPED
    assert shipped(read(shipments("伝票番号", slips, below=other))) == SHIPPED + 5


@pytest.mark.parametrize("label", ["前年", "（昨年同日）", "Last year"])
def test_last_year_s_row_is_refused(read, label):
    result = read(shipments("区分", "本年", below=f"2025-06-05,西浜生コン,17.2,{label}"))
    assert codes(result) == ["unknown-kind"]
    assert shipped(result.choose("skip")) == SHIPPED


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("備考", "|||自社倉庫へ||||"),
        ("", "|||横持||||"),
        ("値引", "|||3||||"),
        ("伝票番号", "1|2|3|4K|5|6|7|8"),
    ],
)
def test_whatever_sets_a_few_loads_apart_is_shown_with_their_amount(read, header, cells):
    result = read({"出荷記録.csv": table(f"{SHIPMENTS_HEADER},{header}", LOADS, cells)})
    assert (shipped(result), result.only.code) == (SHIPPED, "several-kinds")
    assert "19.35 t" in result.only.message.en
    assert shipped(result.choose("skip")) == 130.65


@pytest.mark.parametrize(
    ("name", "text", "column"),
    [
        ("資材.csv", "日付,工種,材料,給油量,単位\n2025-06-02,本体工,軽油,7,L\n", "materials.quantity"),
        ("資材.csv", "日付,工種,材料,納入数量,単位\n2025-06-02,本体工,砂,7,t\n", "materials.quantity"),
        ("運転.csv", "日付,工種,運転時間(h)\n2025-06-02,本体工,7\n", "machines.hours"),
        ("運転.csv", "日付,工種,運転時間(h),稼働時間\n2025-06-02,本体工,7,7\n", "machines.hours"),
        ("資材搬入.csv", "日付,工種,質量,運搬距離(km)\n2025-06-02,本体工,9,7\n", "deliveries.distance"),
        ("資材搬入.csv", "日付,工種,質量,片道距離(km)\n2025-06-02,本体工,9,7\n", "deliveries.distance"),
        (
            "carbonate_receipts.csv",
            "日付,Lot No.,受入量,純度\n2025-06-02,A,7,98\n",
            "carbonate_receipts.mass",
        ),
    ],
)
def test_a_site_s_own_names_will_do(read, name, text, column):
    result = read({name: text})
    assert (codes(result), result[column]) == ([], [7])


def test_a_form_s_revision_history_does_not_stop_its_records(read, xlsx):
    revisions = [["版", "改訂日", "内容"], [1, datetime.fromisoformat("2024-04-01"), "制定"]]
    book = xlsx(S=[SHIPMENTS_HEADER.split(","), *LOADS], 改訂履歴=revisions)
    assert shipped(read({"出荷記録.xlsx": book})) == SHIPPED


@pytest.mark.parametrize("shown", ['0"袋"', "#,##0袋", 'General" lb"', '"約"0"俵"', '0.0" ton"'])
def test_an_unknown_unit_in_a_cell_s_format_is_refused(read, xlsx, shown):
    rows = [["日付", "出荷先", "出荷量"], ["2025-06-02", "西浜生コン", (400, shown)]]
    assert [error.place.row for error in read({"出荷記録.xlsx": xlsx(S=rows)}).errors] == [2]


@pytest.mark.parametrize("shown", ['"約"0', "0.0_);[Red]\\(0.0\\)", '0" "', "0.00E+00"])
def test_a_format_s_other_words_are_no_unit(read, xlsx, shown):
    rows = [
        ["No", "日付", "出荷先", "出荷量", "車番"],
        [(1, '0"便"'), (20250602, '0000"年"00"月"00"日"'), "西浜生コン", (19, shown), (3, '0"号車"')],
    ]
    result = read({"出荷記録.xlsx": xlsx(S=rows)})
    assert (shipped(result), result["shipments.date"]) == (19, ["2025-06-02"])


@pytest.mark.parametrize(
    ("name", "rows"), [("6月(修正後)", LOADS[:5]), ("6月_v2", LOADS[:5]), ("経理確認", LOADS)]
)
def test_two_versions_of_a_sheet_are_not_added_up(read, xlsx, name, rows):
    header, first = SHIPMENTS_HEADER.split(","), [(day, to, mass + 0.3) for day, to, mass in rows]
    result = read({"出荷記録.xlsx": xlsx(**{"6月": [header, *first], name: [header, *LOADS]})})
    assert codes(result) == ["sheet-in-doubt"]
    assert shipped(result.choose("skip")) == SHIPPED


def test_a_sheet_for_each_line_is_no_version_of_another(read, xlsx):
    header = SHIPMENTS_HEADER.split(",")
    book = xlsx(第1=[header, *LOADS[::2]], 第2=[header, *LOADS[1::2]])
    assert shipped(read({"出荷記録.xlsx": book})) == SHIPPED


@pytest.mark.parametrize("packing", ["ドラム缶×{}本", "200Lドラム {}本", "{}缶"])
def test_a_count_of_containers_may_multiply_the_amount(read, packing):
    def book(*litres):
        rows = [
            (f"2025-06-0{count}", "本体工", "軽油", amount, "L", packing.format(count))
            for count, amount in enumerate(litres, 1)
        ]
        return read({"資材.csv": table("日付,工種,材料,数量,単位,荷姿", rows)})

    each = book(200, 200, 200)
    assert codes(each) == ["further-amount"]
    for result in (each.choose("multiply"), book(200, 400, 600)):
        assert (codes(result), result["materials.quantity"]) == ([], [200, 400, 600])


@pytest.mark.parametrize("note", ["注）出荷量は100kg単位で記入", "※数量は0.1t単位"])
def test_a_note_may_give_the_unit_that_the_figures_count(read, note):
    rows = [(day, to, round(mass * 10, 1)) for day, to, mass in LOADS]
    result = read({"出荷記録.csv": table("日付,出荷先,出荷量", rows) + f"\n{note}\n"})
    assert codes(result) == ["needs-multiplier"]
    assert shipped(result.choose(0.1)) == SHIPPED
    assert {found.severity for found in result.choose(0.1).findings} == {"note"}
    assert shipped(read(shipments(below=note))) == SHIPPED


@pytest.mark.parametrize(
    "parts", [((12, "第1サイロ"), (7.72, "第2サイロ")), ((12, "上記の内訳（第1サイロ）"),)]
)
def test_a_load_s_breakdown_is_not_added_to_it(read, parts):
    rows = [(*load, "") for load in LOADS]
    rows[1:1] = [(*LOADS[0][:2], *part) for part in parts]
    result = read({"出荷記録.csv": table(f"{SHIPMENTS_HEADER},備考", rows)})
    for _ in parts:
        assert set(codes(result)) == {"unknown-kind"}
        result = result.choose("skip")
    assert shipped(result) == SHIPPED


@pytest.mark.parametrize("mark", ["-R1", "-改", "(訂正)", " rev2"])
def test_a_revised_slip_is_not_added_to_its_original(read, mark):
    rows = [(*load, f"S-{number}" + mark * (number == 1)) for number, load in enumerate(LOADS, 1)]
    rows.insert(0, (*LOADS[0][:2], 21.8, "S-1"))
    result = read({"出荷記録.csv": table(f"{SHIPMENTS_HEADER},伝票番号", rows)})
    assert shipped(result.choose("skip")) == SHIPPED


@pytest.mark.parametrize(
    ("header", "counts", "litres"),
    [("缶数", "2|3", [400, 600]), ("荷姿", "ドラム缶×3本", [600, 600]), ("口", "2|3", [400, 600])],
)
def test_a_count_beside_the_amount_of_one_can_multiply_it(read, header, counts, litres):
    rows = [(f"2025-06-0{day}", "本体工", "軽油", 200, "L") for day in (2, 3)]
    result = read({"資材.csv": table(f"日付,工種,材料,数量,単位,{header}", rows, counts)})
    assert result.only.severity == ("warning" if header == "口" else "error")
    assert result.choose("multiply")["materials.quantity"] == litres


@pytest.mark.parametrize("limits", ["規格値,,20以下", "JIS,-,15~25", "管理値,,20"])
def test_a_row_of_limits_under_the_header_is_no_record(read, limits):
    result = read({"出荷記録.csv": table(f"{SHIPMENTS_HEADER}\n{limits}", LOADS)})
    assert (shipped(result), result.findings) == (SHIPPED, [])


def test_a_unit_over_several_columns_holds_whatever_stands_above_it(read):
    text = "配合(kg/m3),865,728,289\n日付,工種,搬入(t),,距離\n,,総重量,質量,\n2025-06-02,土工,30,19,35\n"
    result = read({"資材搬入.csv": text})
    assert (result.errors, result["deliveries.mass"]) == ([], [19])


@pytest.mark.parametrize(("unit", "tonnes"), [("t", SHIPPED), ("kg", SHIPPED / 1000)])
def test_a_unit_that_a_title_leaves_in_doubt_can_be_chosen(read, unit, tonnes):
    result = read({"出荷記録.csv": "kg計量の一覧\n" + table("日付,出荷先,出荷量", LOADS)})
    assert (codes(result), shipped(result.choose(unit))) == (["unit-in-doubt"], tonnes)


@pytest.mark.parametrize("header", ["品名", "銘柄", "Product name"])
def test_loads_of_several_products_are_refused_until_each_is_settled(read, header):
    result = read(shipments(header, "MKP", below="2025-06-09,山手建材,20,再生砕石"))
    own, other = result.errors
    assert shipped(result.choose("skip", other)) == SHIPPED
    assert shipped(result.choose("count", own).choose("count")) == SHIPPED + 20


@pytest.mark.parametrize(
    "note",
    ["注)パレット 400kg/車 込み", "※6/9に2tを追加（上表に含まず）", "Each load includes 0.4 t of bags"],
)
def test_a_note_of_an_amount_that_the_figures_include_or_lack_is_refused_at_its_row(read, note):
    result = read(shipments(below=note))
    assert (codes(result), result.only.place.row) == (["unexplained"], 10)
    assert result.describe().sheets[0].row(10)[0].reason.state == "doubt"
    assert shipped(result.choose("read")) == SHIPPED


def test_a_note_on_hours_and_minutes_is_refused_at_its_row(read):
    result = read({"運転.csv": "日付,工種,稼働時間\n2025-06-02,土工,7.3\n※小数点以下は分\n"})
    assert result.said == [("hours-and-minutes", 3)]


def test_a_header_that_names_one_line_of_two_is_refused(read):
    text = "日付,工種,稼働時間(h)（2系列中1系列分）\n2025-06-02,土工,7\n"
    assert codes(read({"運転.csv": text})) == ["unexplained"]


def test_a_legend_that_carries_shaded_loads_forward_is_refused(read):
    assert codes(read(shipments(below="網掛けは翌期へ持越し"))) == ["cancelling-note"]


def test_packaging_within_each_load_can_be_taken_off(read):
    assert shipped(read(shipments("うち容器重量(t)", "0.5")).choose("subtract")) == SHIPPED - 8 * 0.5


def test_figures_that_rise_evenly_with_the_calendar_are_no_running_total(read):
    rows = [(f"2025-06-{day:02}", "土工", 5 + day / 10) for day in range(1, 20) if day % 7]
    assert read({"運転.csv": table("日付,工種,稼働時間", rows)}).findings == []


@pytest.mark.parametrize(("title", "code"), [("出荷予定表", "planned-table"), ("返品一覧", "returned-table")])
def test_a_title_with_its_month_beside_it_still_says_what_the_table_is(read, title, code):
    assert codes(read(shipments(above=f"{title},,2025年6月"))) == [code]


def test_amounts_that_vary_but_not_with_their_count_are_refused(read):
    rows = [
        (f"2025-06-0{day}", "本体工", "軽油", litres, "L")
        for day, litres in enumerate((100, 100, 250, 250), 1)
    ]
    assert codes(read({"資材.csv": table("日付,工種,材料,数量,単位,台数", rows, "2|3")})) == [
        "further-amount"
    ]
