import pytest

from projects import day, errors, found
from sakugen import OURS, Log
from sakugen.engine.blank_wording import blank_rule
from sakugen.engine.gaps import as_recorded
from sakugen.engine.run import report_year
from sakugen.plugins import load
from sakugen.reading.project import read_project

OUTPUT, FUEL, SAMPLES, SAMPLE_MASS, CARBON = 1, 2, 3, 4, 5


def value(result, symbol):
    return result["values"][symbol]["value"]


def test_a_blank_fuel_takes_the_days_output_times_the_worst_rate(kiln):
    production = kiln.logs["production"]
    production[0][OUTPUT], production[0][FUEL] = 50, 2  # 0.04 kL/t
    production[1][OUTPUT], production[1][FUEL] = 150, ""
    result = kiln.report()
    assert value(result, "PFC") == pytest.approx((2 + 6 + 8 * 3) / 1000)
    assert [(f["file"], f["row"]) for f in found(result, "filled-cell")] == [("logs/production.csv", 3)]


def test_a_blank_fuel_on_a_day_without_output_takes_the_highest_amount(kiln):
    kiln.logs["production"] += [[day(10), 0, 7, 0, 0, 0], [day(11), 0, "", 0, 0, 0]]
    assert value(kiln.report(), "PFC") == pytest.approx((30 + 7 + 7) / 1000)


def test_the_worst_rate_is_the_years_own(kiln):
    kiln.add_year(2026)
    kiln.logs["production"][0][FUEL], kiln.logs["production"][10][FUEL] = 5, ""
    assert value(kiln.report(2026), "PFC") == pytest.approx(0.03)


@pytest.mark.parametrize(
    ("log", "column"), [("production", FUEL), ("shipments", 2), ("carbonate_receipts", 3)]
)
def test_a_tenth_of_a_column_may_be_filled_and_no_more(kiln, log, column):
    kiln.logs[log][0][column] = ""
    assert errors(kiln.report()) == set()
    kiln.logs[log][1][column] = ""
    assert errors(kiln.report()) == {"too-many-blanks"}


def test_for_lots_the_tenth_holds_by_mass_too(kiln):
    kiln.logs["coal_waste_lots"][0][2], kiln.logs["coal_waste_lots"][0][CARBON] = 101, ""
    assert "by mass" in found(kiln.report(), "too-many-blanks")[0]["message"]


def test_nothing_to_fill_from_blocks_and_borrows_no_earlier_rate(kiln):
    kiln.add_year(2026)
    for row in kiln.logs["production"][10:]:
        row[FUEL] = ""
    result = kiln.report(2026)
    assert "nothing-to-fill-from" in errors(result)
    assert (result["emissions"]["reference"], result["emissions"]["project"]) == (pytest.approx(760), None)


@pytest.mark.parametrize(
    ("column", "cell", "valid"),
    [
        (SAMPLES, 10, True),  # a lot of 100 t needs a point for each 10 t
        (SAMPLES, 9, False),
        (SAMPLES, "", False),
        (SAMPLE_MASS, 90, True),
        (SAMPLE_MASS, 89.9, False),
    ],
)
def test_an_undersampled_lot_takes_the_highest_valid_carbon(kiln, column, cell, valid):
    lots = kiln.logs["coal_waste_lots"]
    lots[0][CARBON], lots[1][CARBON], lots[0][column] = 9, 7, cell
    assert value(kiln.report(), "EW_cw") == pytest.approx(((9 if valid else 7) + 7 + 8 * 6) / 1000 * 44 / 12)


def test_days_without_a_row_are_listed_unless_idle(kiln):
    assert "(355): 2025-04-11 to 2026-03-31" in found(kiln.report(), "missing-days")[0]["message"]
    kiln.toml += "[idle]\nranges = [[2025-04-11, 2026-03-31]]"
    assert not found(kiln.report(), "missing-days")


def test_a_value_ten_times_the_median_counts_with_a_warning(kiln):
    kiln.logs["production"][4][FUEL] = 30
    result = kiln.report()
    assert value(result, "PFC") == pytest.approx(0.057)
    assert [f["row"] for f in found(result, "unusual-value")] == [6]


def test_one_fraction_among_percentages_is_a_warning(kiln):
    kiln.logs["coal_waste_lots"][2][CARBON] = 0.06
    assert [f["row"] for f in found(kiln.report(), "perhaps-a-fraction")] == [4]


@pytest.mark.parametrize(("fuel", "warned"), [(1.49, True), (1.5, False), (6, False), (6.01, True)])
def test_a_rate_under_half_or_over_twice_the_plans_is_a_warning(kiln, fuel, warned):
    for row in kiln.logs["production"]:
        row[FUEL] = fuel
    assert bool(found(kiln.report(), "unusual-rate")) is warned


def test_the_records_can_be_had_as_they_were_before_filling(kiln):
    kiln.logs["production"][1][FUEL] = ""
    scope = report_year(*read_project(kiln.write()), 2025).scope
    recorded = as_recorded(scope.records, scope.gaps)["production"].frame["fuel"]
    assert recorded.isna().tolist() == [False, True] + [False] * 8
    assert scope.records["production"].frame["fuel"].tolist() == pytest.approx([3] * 10)


def test_a_default_is_the_rule_for_blanks_even_in_an_optional_column():
    log = Log("meters", en="Meters", ja="計器", cite=OURS, monitoring=load("mkp_pozzolan").logs[0].monitoring)
    stoves = log.column("stoves", "", en="Stoves", ja="台数", default=1, optional=True)
    assert blank_rule(stoves).en == "A blank counts as 1."
    assert blank_rule(log.text("note", en="Note", ja="備考", optional=True)).en == "It may be left blank."
    assert blank_rule(log.time).en == "A blank is refused."


def test_a_wrong_unit_in_both_the_plan_and_the_logs_is_a_warning_with_the_usual_ranges_far_end_at_stake(kiln):
    for row in (*kiln.logs["production"], *kiln.plan["production"]):
        row[-3] /= 1000  # 0.068 kWh/t
    [warning] = found(kiln.report(), "unusual-rate")
    assert warning["at_stake"] == pytest.approx(1000 * (400 - 0.068) * 0.0005)
