"""Times of day in mapped files. Each day's readings add up to 48 times the number of its day."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

KILN = {
    "production.csv": "date,output,fuel,coal_waste,carbonate\n2025-04-01,30,1,31,2\n2025-04-02,40,1,41,2\n"
}
FILE = '[[logs.production.exports]]\nfile = "meters/a.csv"\n'
POWER = FILE + 'columns.electricity = "使用量"\n'
MEAN = FILE + 'columns.electricity = { header = "使用量", reading = "mean" }\n'
HALF_HOURS = [f"{n // 2}:{n % 2 * 30:02}" for n in range(49)]
LABELS = {
    "starts": HALF_HOURS[:-1],
    "ends": HALF_HOURS[1:],
    "ends, with 0:00 last": [*HALF_HOURS[1:-1], "0:00"],
    "spans": [f"{HALF_HOURS[n]}～{HALF_HOURS[n + 1]}" for n in range(48)],
    "slot codes": [str(n + 1) for n in range(48)],
    "named slots": [f"コマ{n + 1}" for n in range(48)],
    "quarter-hours": [str(n + 1) for n in range(96)],
    "hours": [f"{n}時台" for n in range(24)],
    "spans of hours": [f"{n}-{n + 1}時" for n in range(24)],
    "numbered hours": [str(n + 1) for n in range(24)],
    "digits": [label.replace(":", "").lstrip("0") or "0" for label in HALF_HOURS[:-1]],
}


def power(got):
    return got["production.electricity"], [problem.code for problem in got.findings]


def across(labels, head="", under=""):
    rows = "".join(
        f"2025/4/{day},火,{f'{48 * day / len(labels)},' * len(labels)}{48 * day}\n" for day in (1, 2)
    )
    return KILN | {"meters/a.csv": f"{head}日付,区分,{','.join(labels)},合計\n{under}{rows}"}


def down(labels):
    rows = "".join(f"2025/4/{day},{label},{48 * day / len(labels)}\n" for day in (1, 2) for label in labels)
    return KILN | {"meters/a.csv": f"日付,時刻,使用量\n{rows}"}


@pytest.mark.parametrize("kind", LABELS)
def test_an_interval_may_be_named_in_any_usual_way(read, kind):
    assert power(read(down(LABELS[kind]), POWER)) == ([48, 96], [])


@pytest.mark.parametrize("kind", ["slot codes", "spans", "hours", "ends"])
@pytest.mark.parametrize("stamps", ["", 'stamps = "end"'])
def test_a_slot_is_as_long_as_its_code_says_and_stays_in_its_day(read, kind, stamps):
    hours = 24 / len(LABELS[kind])
    assert power(read(down(LABELS[kind]), MEAN + stamps)) == ([48 * hours, 96 * hours], [])


@pytest.mark.parametrize("kind", LABELS)
def test_one_column_out_of_many_times_is_refused_until_all_are_taken(read, kind):
    got = read(across(LABELS[kind]), FILE + 'columns.electricity.column = "C"')
    assert got.said == [("times-across", 1)]
    assert power(got.choose(True)) == ([48, 96], [])


def test_the_project_may_mean_the_one_column_or_the_total(read):
    files = across(LABELS["starts"])
    assert power(read(files, FILE + 'columns.electricity.column = "C"').choose(False))[0] == [1, 2]
    assert power(read(files, FILE + 'columns.electricity = "合計"')) == ([48, 96], [])
    assert read(files, FILE + 'columns.electricity = "12:00"').said == [("times-across", 1)]


@pytest.mark.parametrize(
    ("head", "under"),
    [(",,使用量(MWh)\n", ""), ("30分使用量\n単位：MWh\n", ""), ("使用量\n", f",,{'MWh,' * 48}\n")],
)
def test_a_heading_over_all_the_times_takes_them_all_with_its_unit(read, head, under):
    assert power(read(across(LABELS["spans"], head, under), POWER)) == ([48_000, 96_000], [])


def test_times_that_head_only_every_other_column_are_not_added_up(read):
    labels = [label for hour in range(24) for label in (f"{hour}時", "")]
    assert read(across(labels, "使用量\n"), POWER + "across = true").only.code == "times-across"


def test_a_blank_among_the_columns_blanks_its_day_and_is_named_by_its_cell(read):
    files = across(LABELS["hours"], "使用量\n")
    files["meters/a.csv"] = files["meters/a.csv"].replace("火,4.0,4.0", "火,4.0,---")
    got = read(files, POWER)
    assert (power(got), got.only.place.column) == (([48, None], ["no-reading"]), "使用量 (D4)")


def test_excel_s_own_times_may_head_the_columns(read, xlsx):
    head = ["日付", *(time(hour) for hour in range(1, 24)), (1, "[h]:mm")]
    book = xlsx(使用量=[["使用量"], head, *([date(2025, 4, day), *[2 * day] * 24] for day in (1, 2))])
    assert power(read(KILN | {"meters/a.csv": book}, POWER)) == ([48, 96], [])


@pytest.mark.parametrize("days", ["1日,2日,3日", "2025/4/1,2025/4/2,2025/4/3"])
def test_days_may_run_across_with_the_times_down_the_side(read, days):
    rows = "".join(f"{label},1,2,3,6\n" for label in LABELS["spans"])
    files = KILN | {"meters/a.csv": f"2025年4月 使用量\n時間帯,{days},計\n{rows}合計,48,96,144,288\n"}
    assert power(read(files, POWER)) == ([48, 96, 144], [])


@pytest.mark.parametrize("late", [[0, 1, 2], [-2, 0, 1], [70, 65, 80], [-1]])
@pytest.mark.parametrize("minutes", ["", "minutes = 30"])
def test_stamps_that_are_a_little_off_keep_to_the_interval(read, late, minutes):
    # A logger that is always early writes each stamp as its interval ends.
    first = datetime(2025, 4, 1, 0, 30 * (late == [-1]))  # noqa: DTZ001
    stamps = (first + timedelta(seconds=1800 * n + late[n % len(late)]) for n in range(96))
    rows = "".join(f"{stamp},{2 + 2 * (n // 48)}\n" for n, stamp in enumerate(stamps))
    assert power(read(KILN | {"meters/a.csv": f"日時,使用量\n{rows}"}, MEAN + minutes)) == ([48, 96], [])


@pytest.mark.parametrize(("day", "hours"), [(date(2025, 10, 26), 25), (date(2026, 3, 29), 23)])
@pytest.mark.parametrize(
    "form", ["{local:%Y-%m-%dT%H:%M%z}", "{utc:%Y-%m-%dT%H:%MZ}", "{local:%Y-%m-%d %H:%M}"]
)
@pytest.mark.parametrize("reading", ["amount", "mean", "cumulative"])
def test_a_day_of_daylight_saving_has_all_of_its_hours(read, day, hours, form, reading):
    zone, is_cumulative = ZoneInfo("Europe/Berlin"), reading == "cumulative"
    first = datetime.combine(day - timedelta(days=1), time(), zone).astimezone(UTC)
    instants = [first + timedelta(hours=n) for n in range(48 + hours + is_cumulative)]
    stamps = (form.format(utc=instant, local=instant.astimezone(zone)) for instant in instants)
    rows = "".join(f"{stamp},{n if is_cumulative else 1}\n" for n, stamp in enumerate(stamps))
    got = read(
        {"meters/a.csv": f"date,使用量\n{rows}"},
        f'timezone = "Europe/Berlin"\n{MEAN.replace("mean", reading)}',
    )
    assert (power(got)[0], set(power(got)[1])) == ([24, hours, 24], {"missing-column"})


@pytest.mark.parametrize("mark", ["NaN", "---", "-----", "--.-", "ERR", "通信異常"])
def test_a_logger_s_mark_for_no_value_is_a_blank_with_a_finding(read, mark):
    files = down(LABELS["starts"])
    files["meters/a.csv"] = files["meters/a.csv"].replace("2025/4/2,1:00,2.0", f"2025/4/2,1:00,{mark}")
    got = read(files, POWER)
    assert (got["production.electricity"], got.said) == ([48, None], [("no-reading", 52)])


def test_an_error_code_among_the_readings_is_a_warning_at_its_row(read):
    files = down(LABELS["starts"])
    files["meters/a.csv"] = files["meters/a.csv"].replace("2025/4/2,1:00,2.0", "2025/4/2,1:00,99.9")
    assert read(files, POWER).said == [("unusual-value", 52)]
