"""Several meters, a change of meter and unread days. Each total is the use that the test put in."""

import shutil
from pathlib import Path

import pytest

import sakugen

KILN = {
    "production.csv": "date,output,fuel,coal_waste,carbonate\n"
    + "".join(f"2025-04-0{day},30,1,31,2\n" for day in (1, 2, 3))
}
MAPPING = """[[logs.production.exports]]
file = "meters/{}.csv"
columns.electricity = {{ header = "kWh", reading = "{}" }}
"""
AMOUNTS, CUMULATIVE = MAPPING.format("*", "amount"), MAPPING.format("*", "cumulative")
TWO_MAPPINGS = MAPPING.format("old", "cumulative") + MAPPING.format("new", "cumulative")


def power(got):
    return got["production.electricity"]


def codes(got):
    return [problem.code for problem in got.findings if problem.severity != "note"]


def counter(hours, start, meter=""):
    """A meter that gains 10 an hour, read at these hours after 1 April 0:00."""
    return "".join(f"2025/4/{1 + n // 24} {n % 24}:00,{meter}{start + 10 * (n - hours[0])}\n" for n in hours)


TWO_METERS = "date,Line,kWh\n" + "".join(f"2025/4/{day},A,{day}\n2025/4/{day},B,{day}\n" for day in (1, 2, 3))


@pytest.mark.parametrize(
    ("chosen", "days"), [("Line", [2, 4, 6]), (True, [2, 4, 6]), ("B", [1, 2, 3]), (False, [1, 2, 3])]
)
def test_equal_rows_that_a_column_tells_apart_wait_for_the_project_to_say_what_they_are(read, chosen, days):
    got = read(KILN | {"meters/a.csv": TWO_METERS}, AMOUNTS)
    (refusal,) = got.errors
    assert (refusal.code, refusal.place.row, "add_rows" in refusal.remedy.en) == ("conflicting-rows", 3, True)
    settled = got.choose(chosen)
    assert (power(settled), settled.errors) == (days, [])


def test_one_file_may_give_each_column_of_a_log_its_own_meter(read):
    rows = "".join(f"2025/4/{day},電力,{day}00\n2025/4/{day},重油,{day}\n" for day in (1, 2, 3))
    files = {
        "production.csv": KILN["production.csv"].replace("fuel,", "x,"),
        "meters/a.csv": f"日付,計器,値\n{rows}",
    }
    mappings = "".join(
        f'[[logs.production.exports]]\nfile = "meters/a.csv"\ncolumns.{name} = "値"\n'
        f'where."計器" = "{meter}"\n'
        for name, meter in (("electricity", "電力"), ("fuel", "重油"))
    )
    got = read(files, mappings)
    assert (power(got), got["production.fuel"], codes(got)) == ([100, 200, 300], [1, 2, 3], [])
    assert codes(read(files, mappings.replace('"重油"', '"軽油"'))) == ["no-such-rows"]


def test_cumulative_meters_in_one_file_each_have_their_own_differences(read):
    rows = counter(range(73), 5_000, "A,") + counter(range(73), 70, "B,")
    got = read(KILN | {"meters/a.csv": f"date,計器,kWh\n{rows}"}, CUMULATIVE).choose("計器")
    assert (power(got), codes(got)) == ([480, 480, 480], [])


def test_a_day_that_lacks_one_of_its_meters_is_a_blank_not_a_low_sum(read):
    got = read(
        KILN | {"meters/a.csv": TWO_METERS.replace("2025/4/3,B,3\n", "")}, AMOUNTS + 'columns.meter = "Line"'
    )
    assert (power(got), codes(got)) == ([2, 4, None], ["missing-meter"])
    assert power(got.choose("unused")) == [2, 4, 3]


def test_sub_meters_with_files_and_multipliers_of_their_own_add_up_once_they_are_named(read):
    files = KILN | dict.fromkeys(("meters/old.csv", "meters/new.csv"), f"date,kWh\n{counter(range(73), 0)}")
    got = read(files, TWO_MAPPINGS.replace('"cumulative" }', '"cumulative", multiplier = 2 }', 1))
    assert power(got.choose("meters/new.csv")) == [720, 720, 720]


def test_day_and_night_add_up_and_a_logger_s_mark_in_either_is_a_blank(read):
    files = KILN | {"meters/a.csv": "日付,昼間,夜間\n2025/4/1,5,2\n2025/4/2,6,NaN\n2025/4/3,7,1\n"}
    got = read(files, AMOUNTS.replace('"kWh"', '"昼間", add = ["夜間"]'))
    assert (power(got), codes(got)) == ([7, None, 8], ["no-reading"])


@pytest.mark.parametrize("new_start", [0, 90_000])
def test_a_meter_replaced_at_midday_leaves_no_blank(read, new_start):
    old, new = counter(range(35), 5_000), counter(range(34, 73), new_start)
    got = read(
        KILN | {"meters/old.csv": f"date,kWh\n{old}", "meters/new.csv": f"date,kWh\n{new}"}, TWO_MAPPINGS
    )
    assert (power(got), got.said) == ([240, 240, 240], [])


def test_hours_that_neither_meter_measured_make_their_day_a_blank(read):
    old, new = counter(range(35), 5_000), counter(range(37, 73), 0)
    got = read(
        KILN | {"meters/old.csv": f"date,kWh\n{old}", "meters/new.csv": f"date,kWh\n{new}"}, TWO_MAPPINGS
    )
    assert (power(got), codes(got)) == ([240, None, 240], ["meter-gap", "short-days"])


@pytest.mark.parametrize(
    ("header", "old", "new"),
    [
        ("計器番号", "1", "2"),
        ("Asset", "SN4471", "SN9020"),
        ("Tag", "east", "west"),
        ("備考", "", "メーター交換"),
    ],
)
def test_a_change_of_meter_within_one_mapping_is_refused_until_its_column_is_named(read, header, old, new):
    rows = counter(range(35), 5_000, f"{old},") + counter(range(34, 73), 90_000, f"{new},")
    rows = rows.replace("4/2 10:00", "4/2 9:59", 1)  # the old meter's last reading
    got = read(KILN | {"meters/a.csv": f"date,{header},kWh\n{rows}"}, CUMULATIVE)
    assert (got.said, got.only.place.column) == ([("meter-changes", 37)], header)
    settled = got.choose(header)
    assert (power(settled), codes(settled)) == ([240, 240, 240], [])


def test_a_meter_s_number_may_change_in_the_titles_of_its_files(read):
    files = {
        "meters/a.csv": "計器番号,K-101\n日付,kWh\n2025/3/31,100\n2025/4/1,110\n2025/4/2,114\n",
        "meters/b.csv": "計器番号：K-245\n日付,kWh\n2025/4/2,900\n2025/4/3,916\n",
    }
    got = read(KILN | files, CUMULATIVE)
    assert (got.only.code, got.only.place.file) == ("meter-changes", "meters/b.csv")
    assert power(got.choose("計器番号")) == [10, 4, 16]


def test_a_new_reader_or_a_new_month_is_no_change_of_meter(read):
    rows = "2025/3/31,202503,佐藤,100\n2025/4/1,202504,佐藤,110\n"
    rows += "2025/4/2,202504,鈴木,122\n2025/4/3,202504,鈴木,131\n"
    got = read(KILN | {"meters/a.csv": f"日付,請求月,検針者,kWh\n{rows}"}, CUMULATIVE)
    assert (power(got), got.errors) == ([10, 12, 9], [])


@pytest.mark.parametrize(("chosen", "days"), [(True, [6, 9, 7]), (("2025-04-02",), [6, None, 7])])
def test_a_meter_that_runs_backwards_has_rolled_over_or_was_replaced(read, chosen, days):
    rows = "2025/3/31,9990\n2025/4/1,9996\n2025/4/2,5\n2025/4/3,12\n"
    got = read(KILN | {"meters/a.csv": f"date,kWh\n{rows}"}, CUMULATIVE)
    assert (got.said, power(got.choose(chosen))) == ([("meter-backwards", 4)], days)


@pytest.mark.parametrize(
    ("rows", "stamps", "days"),
    [
        ("2025/3/31,100\n2025/4/3,130\n", "end", [0, 0, 30]),
        ("2025/4/1,100\n2025/4/2,NaN\n2025/4/4,130\n", "start", [30, 0, 0]),
        (counter([*range(20), *range(55, 73)], 0), "end", [190, 0, 530]),
    ],
)
def test_unread_days_are_not_filled_on_top_of_the_gain(read, rows, stamps, days):
    got = read(KILN | {"meters/a.csv": f"date,kWh\n{rows}"}, f'{CUMULATIVE}stamps = "{stamps}"')
    assert (power(got), codes(got)[-1]) == (days, "meter-skips-days")


def test_an_unread_day_that_no_other_file_has_makes_no_row(read):
    rows = "2025/3/31,100\n2025/4/1,110\n2025/4/2,120\n2025/4/3,130\n2025/4/7,135\n"
    got = read(KILN | {"meters/a.csv": f"date,kWh\n{rows}"}, CUMULATIVE)
    assert (got["production.date"][3:], power(got)) == (["2025-04-07"], [10, 10, 10, 5])


def test_24_00_and_the_next_day_s_0_00_are_one_reading(read):
    rows = "".join(f"2025/4/{day},{hour}:00,{24 * day + hour}\n" for day in (1, 2, 3) for hour in range(25))
    got = read(KILN | {"meters/a.csv": f"date,time,kWh\n{rows}"}, CUMULATIVE)
    assert (power(got), got.said) == ([24, 24, 24], [])


@pytest.mark.parametrize("unread", ["", "2025-06-08,\n"], ids=["no row", "a blank"])
def test_an_unread_day_is_not_a_false_zero(tmp_path, unread):
    """The meter goes from 5,000 to 30,680 while 377 t are made."""
    folder = shutil.copytree(Path(__file__).parents[1] / "cases/sheets/unread-days", tmp_path / "kiln")
    meter = folder / "meters/power.csv"
    readings = meter.read_text(encoding="utf-8").replace("2025-06-09", f"{unread}2025-06-09")
    meter.write_text(readings, encoding="utf-8")
    result = sakugen.report(folder, 2025)
    assert result["values"]["PEC"]["value"] == pytest.approx(25_680 / 377)
