from datetime import date, time

import pytest

DAYS = "date,output,fuel,electricity,coal_waste,carbonate\n"
KILN = {
    "production.csv": "date,output,fuel,coal_waste,carbonate\n2025-04-01,30,1,31,2\n2025-04-02,40,1,41,2\n"
}
METER = '[[logs.production.exports]]\nfile = "meters/*.csv"\ncolumns.date = "日時"\n'
POWER = METER + 'columns.electricity = {{ header = "電力", reading = "{}" }}\n'


def hourly(day, value, hours=range(24)):
    return "".join(f"2025/4/{day} {hour}:00,{value}\n" for hour in hours)


def test_two_systems_join_by_day_and_each_cell_remembers_its_own_file(read):
    mapping = METER + 'columns.electricity = { header = "買電", unit = "MWh" }'
    got = read(KILN | {"meters/a.csv": "受電日報\n日時,買電\n2025/4/2,2.5\n2025/4/1,2\n"}, mapping)
    assert (got["production.output"], got["production.electricity"], got.said) == ([30, 40], [2000, 2500], [])
    place = got.logs["production"].place(0, "electricity")
    assert (place.file, place.row, place.column) == ("meters/a.csv", 4, "買電")
    assert set(got.digests) == {"logs/production.csv", "meters/a.csv"}


def test_a_day_that_one_system_lacks_has_blanks_unless_it_is_idle(read):
    files = KILN | {"meters/a.csv": "日時,電力\n2025/4/1,5\n2025/4/3,7\n"}
    got = read(files, POWER.format("amount"))
    assert (got["production.output"], got["production.electricity"]) == ([30, 40, None], [5, None, 7])
    assert read(files, POWER.format("amount") + "[idle]\ndays = [2025-04-03]")["production.output"] == [
        30,
        40,
        0,
    ]


def test_readings_add_up_to_days_across_overlapping_files(read):
    first, second = hourly(1, 1) + hourly(2, 2, range(12)), hourly(2, 2, range(10, 24))
    got = read(
        KILN | {"meters/a.csv": f"日時,電力\n{first}", "meters/b.csv": f"日時,電力\n{second}"},
        POWER.format("amount"),
    )
    assert (got["production.electricity"], got.only.code) == ([24, 48], "repeated-rows")


def test_mean_power_becomes_energy(read):
    rows = "".join(f"2025/4/{day},{n // 2}:{n % 2 * 30:02},{day}\n" for day in (1, 2) for n in range(48))
    mapping = (
        METER + 'columns.time = "TIME"\ncolumns.electricity = { header = "実績(万kW)", reading = "mean" }'
    )
    got = read(
        KILN | {"meters/a.csv": f"更新 2025/5/1\n\n日時,TIME,実績(万kW)\n{rows}".encode("cp932")}, mapping
    )
    assert (got["production.electricity"], got.said) == ([10_000 * 24, 20_000 * 24], [])


def test_power_is_not_taken_for_energy(read):
    got = read(KILN | {"meters/a.csv": "日時,電力(kW)\n2025/4/1,5\n"}, POWER.format("amount"))
    assert got.only.code == "rate-for-amount"


@pytest.mark.parametrize("reading", ["mean", "amount"])
def test_a_day_that_lacks_a_reading_is_a_blank_not_a_low_sum(read, reading):
    got = read(
        KILN | {"meters/a.csv": f"日時,電力\n{hourly(1, 5)}{hourly(2, 5, range(23))}"}, POWER.format(reading)
    )
    assert (got["production.electricity"], got.said) == ([120, None], [("short-days", 26)])


def test_a_blank_reading_blanks_its_day_at_its_own_row(read):
    rows = hourly(1, 5) + hourly(2, 5, range(23)) + hourly(2, "欠測", [23])
    got = read(KILN | {"meters/a.csv": f"日時,電力\n{rows}"}, POWER.format("mean"))
    assert (got["production.electricity"], got.logs["production"].place(1, "electricity").row) == (
        [120, None],
        49,
    )


def test_means_at_uneven_times_are_refused(read):
    got = read(KILN | {"meters/a.csv": f"日時,電力\n{hourly(1, 5)}2025/4/1 23:10,5\n"}, POWER.format("mean"))
    assert got.said == [("uneven-readings", 26)]


def test_a_stamp_at_the_end_of_its_hour_stays_in_that_hour_s_day(read):
    to_24 = hourly(1, 1, range(1, 25)) + hourly(2, 2, range(1, 25))
    to_0 = to_24.replace("4/2 24:", "4/3 0:").replace("4/1 24:", "4/2 0:")
    assert read(KILN | {"meters/a.csv": f"日時,電力\n{to_24}"}, POWER.format("mean"))[
        "production.electricity"
    ] == [24, 48]
    got = read(KILN | {"meters/a.csv": f"日時,電力\n{to_0}"}, POWER.format("mean") + 'stamps = "end"')
    assert (got["production.electricity"], got.said) == ([24, 48], [])


def test_a_cumulative_meter_becomes_differences_across_files(read):
    files = {
        "meters/march.csv": '日時,電力\n2025/3/31,"20,000,000"\n',
        "meters/april.csv": "日時,電力\n2025/4/1,20000001\n2025/4/2,20000001.1\n",
    }
    got = read(KILN | files, POWER.format("cumulative"))
    assert (got["production.electricity"], got.said) == ([1, 0.1], [])


def test_a_reading_at_midnight_or_in_the_morning_closes_the_day_before(read):
    midnight = "日時,電力\n2025/4/1 0:00,100\n2025/4/1 12:00,104\n2025/4/2 0:00,110\n2025/4/3 0:00,130\n"
    assert read(KILN | {"meters/a.csv": midnight}, POWER.format("cumulative"))["production.electricity"] == [
        10,
        20,
    ]
    mornings = {"meters/a.csv": "日時,電力\n2025/4/1,100\n2025/4/2,110\n2025/4/3,130\n"}
    assert read(KILN | mornings, POWER.format("cumulative") + 'stamps = "start"')[
        "production.electricity"
    ] == [10, 20]


def test_a_meter_that_runs_backwards_is_refused(read):
    got = read(
        KILN | {"meters/a.csv": "日時,電力\n2025/3/31,100\n2025/4/1,110\n2025/4/2,109\n"},
        POWER.format("cumulative"),
    )
    assert (got.said, got.only.severity) == ([("meter-backwards", 4)], "error")


def test_a_missed_reading_loses_nothing_and_is_said(read):
    got = read(
        KILN | {"meters/a.csv": "日時,電力\n2025/3/31,100\n2025/4/1,\n2025/4/2,130\n"},
        POWER.format("cumulative"),
    )
    assert (got["production.electricity"], got.said) == ([0, 30], [("meter-skips-days", 4)])


def test_rows_of_one_date_add_up_only_where_the_mapping_says_so(read):
    files = KILN | {"meters/a.csv": "日時,直,電力\n2025/4/1,1,5\n2025/4/1,2,6\n2025/4/2,1,7\n2025/4/2,2,7\n"}
    assert "conflicting-rows" in dict(read(files, POWER.format("amount")).said)
    got = read(files, POWER.format("amount") + "add_rows = true")
    assert (got["production.electricity"], got.said) == ([11, 14], [])


def test_times_of_one_day_add_up_only_in_a_mapped_file(read):
    first = f"{DAYS}2025-04-01 08:00,15,1,1,1,1\n"
    same = read({"production.csv": f"{first}2025-04-01 08:01,15,1,1,1,1\n"})
    assert (same["production.output"], same.said) == ([15], [("repeated-rows", 3)])
    refused = read({"production.csv": f"{first}2025-04-01 20:00,16,1,1,1,1\n"}).only
    assert (refused.code, "[[logs.production.exports]]" in refused.remedy.en) == ("conflicting-rows", True)


def test_a_repeated_header_means_the_column_with_nothing_under_it_or_goes_by_letter(read):
    files = KILN | {
        "meters/a.csv": ",炉,炉,炉\n"
        "日時,電力(kWh),電力(kWh),電力(kWh)\n,,品質,番号\n2025/4/1,5,8,1\n2025/4/2,6,8,1\n"
    }
    assert read(files, POWER.format("amount"))["production.electricity"] == [5, 6]
    assert read(files, METER + 'columns.electricity = { column = "C" }')["production.electricity"] == [8, 8]


def test_a_mapped_sheet_leaves_the_workbook_s_other_sheets_to_their_names(read, xlsx):
    meter = [[date(2025, 4, 1), time(hour), 10] for hour in (0, 12)]
    book = xlsx(meter=meter, shipments=[["date", "destination", "quantity"], [date(2025, 4, 1), "A", 1]])
    mapping = """[[logs.materials.exports]]
        file = 'logs\\book.xlsx'
        sheet = "meter"
        [logs.materials.exports.columns]
        date.column = "A"
        time.column = "B"
        quantity = { column = "C", unit = "kW", reading = "mean" }
        work_item.value = "pumping"
        material.value = "grid"
    """
    got = read({"book.xlsx": book}, mapping)
    assert (got["materials.quantity"], got["materials.unit"], got["materials.material"]) == (
        [240],
        ["kWh"],
        ["grid"],
    )
    assert (got["shipments.quantity"], got.said) == ([1], [])


@pytest.mark.parametrize(
    ("settings", "code"),
    [
        (METER + 'columns.electricty = "電力"', "unknown-column"),
        (METER + 'columns.electricity = "買電"', "missing-mapped-column"),
        (METER + 'columns.electricity = { header = "電力", unit = "kg" }', "wrong-unit"),
        (METER + 'columns.electricity.value = "5"', "value-is-for-names"),
        (METER.replace("production", "shipments") + 'columns.quantity = "電力"', "unmapped-columns"),
        (POWER.format("amount").replace("meters/*", "meters/b"), "no-such-file"),
        (POWER.format("amount").replace("meters/*", "../a"), "outside"),
        ("[logs.productoin]\nnil = true", "unknown-log"),
        ('[logs.production]\nscale.fuel = "percent"', "not-a-percent-column"),
        ('[files."logs/gone.csv"]\ndecimal = ","', "unused-setting"),
        ('timezone = "Tokyo"', "invalid"),
        ('[idle]\nweekdays = ["Caturday"]', "invalid"),
        ("[idle]\nranges = [[2025-08-15, 2025-08-13]]", "invalid"),
        ('[idle]\nfiles = ["gone.csv"]', "no-such-file"),
    ],
)
def test_a_fault_in_the_settings_is_located(read, settings, code):
    found = read({"meters/a.csv": "日時,電力\n2025/4/1,5\n"}, settings).only
    assert (found.code, bool(found.place.row)) == (code, True)


def test_a_column_that_no_file_supplies_is_missing(read):
    got = read({"meters/a.csv": "日時,電力\n2025/4/1,5\n"}, POWER.format("amount"))
    assert [found.code for found in got.findings] == ["missing-column"] * 4


def test_idle_days_come_from_weekdays_ranges_and_lists(read):
    listed = "月日,名称\r\n1999/1/1,元日\r\n2025/4/29,昭和の日\r\n".encode("cp932")
    settings = (
        "years = 1\n"
        '[idle]\nweekdays = ["日"]\nranges = [[2025-08-13, 2025-08-15]]\nfiles = ["calendar/休日.csv"]'
    )
    got = read({"calendar/休日.csv": listed}, settings)
    sundays = {day for day in got.idle if day.weekday() == 6}
    assert (len(sundays), got.said, list(got.digests)) == (52, [], ["calendar/休日.csv"])
    assert got.idle - sundays == {date(2025, 4, 29), date(2025, 8, 13), date(2025, 8, 14), date(2025, 8, 15)}


def test_a_listed_day_that_does_not_exist_is_refused(read):
    got = read({"calendar/off.csv": "2025-04-29\n2025-04-31\n"}, '[idle]\nfiles = ["calendar/off.csv"]')
    assert got.said == [("no-such-date", 2)]


def test_an_empty_row_is_a_gap_unless_its_day_is_idle(read):
    files = {"production.csv": f"{DAYS}2025-04-04,,,,,\n2025-04-05,,,,,\n2025-04-06,,,9,,\n"}
    assert read(files, '[idle]\nweekdays = ["Sat", "Sunday"]')["production.date"] == [
        "2025-04-04",
        "2025-04-06",
    ]


def test_a_meter_first_read_at_noon_leaves_that_day_blank(read):
    rows = "".join(f"2025/4/{1 + n // 24} {n % 24}:00,{n}\n" for n in range(12, 73) if n != 30)
    got = read({"meters/a.csv": f"日時,電力\n{rows}"} | KILN, POWER.format("cumulative"))
    assert (got["production.electricity"], got.only.code) == ([None, 24, 24], "short-days")


@pytest.mark.parametrize("header", ["MWh", "energy_MWh", "電力量MWh"])
def test_a_mapped_header_s_own_unit_holds(read, header):
    files = KILN | {"meters/a.csv": f"日時,{header}\n2025/4/1,2\n2025/4/2,3\n"}
    assert read(files, METER + f'columns.electricity = "{header}"')["production.electricity"] == [2000, 3000]


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("日時,時刻", lambda day, hour: f"2025/4/{day},{hour:02}00"),
        ("年,月,日時,時", lambda day, hour: f"2025,4,{day},{hour + 1}"),
        ("日時,時間帯", lambda day, hour: f"{'' if hour else f'2025/4/{day}'},{hour}:00～{hour + 1}:00"),
    ],
)
def test_a_column_of_times_needs_no_mapping(read, head, row):
    rows = "".join(f"{row(day, hour)},{day}\n" for day in (1, 2) for hour in range(24))
    got = read(KILN | {"meters/a.csv": f"{head},電力\n{rows}"}, POWER.format("amount"))
    assert (got["production.electricity"], got.said) == ([24, 48], [])


def test_a_file_a_day_takes_its_day_from_its_title_or_name(read):
    table = "日時,電力\n" + "".join(f"{hour}:00,2\n" for hour in range(24)) + "最大,2\n"
    files = {"meters/20250401.csv": table, "meters/b.csv": f"令和7年4月2日(水),出力日,2025/4/3\n{table}"}
    got = read(KILN | files, POWER.format("amount"))
    assert (got["production.electricity"], got.said) == ([48, 48], [])


def test_a_meter_read_each_midnight_closes_the_day_before(read, xlsx):
    readings = {1: 100, 2: 105, 3: 112}
    text = "日時,電力\n" + "".join(f"2025/4/{day} 0:00,{value}\n" for day, value in readings.items())
    rows = [[(date(2025, 4, day), "yyyy/m/d h:mm"), value] for day, value in readings.items()]
    for content in (text, xlsx(meter=[["日時", "電力"], *rows])):
        got = read(KILN | {"meters/a.csv": content}, POWER.format("cumulative"))
        assert (got["production.electricity"], got.said) == ([5, 7], [])


def test_a_meter_s_multiplier_must_be_given_if_its_file_speaks_of_one(read):
    files = KILN | {"meters/a.csv": "乗率,×60\n日時,電力\n2025/3/31,10.1\n2025/4/1,10.3\n2025/4/2,11\n"}
    mapping = POWER.format("cumulative")
    assert read(files, mapping).said == [("needs-multiplier", 2)]
    got = read(files, mapping.replace(" }", ", multiplier = 60 }"))
    assert (got["production.electricity"], got.said) == ([12, 42], [("settled", 2)])


def test_a_cumulative_meter_is_not_added_up_by_default(read):
    files = KILN | {"meters/a.csv": "日時,積算値\n" + "".join(f"2025/4/{day},{day}\n" for day in range(1, 5))}
    assert read(files, METER + 'columns.electricity = "積算値"').said == [("perhaps-cumulative", 1)]
    assert read(files, METER + 'columns.electricity = { header = "積算値", reading = "amount" }').said == []
