"""MKP's zeros, lots and stock. A tonne earns 0.4 tCO2, and 1% more carbon in 1,000 t costs 36.67 tCO2."""

import pytest

import sakugen
from projects import day, errors, found, routes, ten_days

OUTPUT, FUEL, ELECTRICITY, COAL_WASTE = 1, 2, 3, 4
CARBON = 5
ONE_PERCENT = 1000 * 0.01 * 44 / 12


def tonnes(name, value):
    return f'{name} = {{ value = {value}, unit = "t", source = "s" }}'


def stakes(result, code):
    return pytest.approx([finding["at_stake"] for finding in found(result, code)])


def block(kiln, first_row):
    """Leave the fuel blank on two of a year's ten days."""
    for row in kiln.logs["production"][first_row : first_row + 2]:
        row[FUEL] = ""


@pytest.mark.parametrize(
    ("log", "column"),
    [
        ("production", FUEL),
        ("production", ELECTRICITY),
        ("production", COAL_WASTE),
        ("coal_waste_lots", CARBON),
        ("carbonate_receipts", 3),
    ],
)
def test_an_impossible_zero_is_filled_and_counts_towards_the_limit(kiln, log, column):
    kiln.logs[log][0][column] = 0
    result = kiln.report()
    assert (result["credits"], len(found(result, "filled-cell"))) == (400, 1)
    kiln.logs[log][1][column] = 0
    assert errors(kiln.report()) == {"too-many-blanks"}


@pytest.mark.parametrize("output", [0, ""])
def test_days_without_output_cannot_hide_the_blanks_of_working_days(kiln, output):
    block(kiln, 0)
    kiln.logs["production"] += [[day(n), output, 0, 0, 0, 0] for n in range(10, 40)]
    assert errors(kiln.report()) == {"too-many-blanks"}


def test_coal_waste_that_no_lot_covers_takes_the_highest_carbon_up_to_a_tenth(kiln):
    lots = kiln.logs["coal_waste_lots"]
    lots[0][CARBON] = 9
    lots.pop()
    result = kiln.report()
    assert result["emissions"]["project"] == pytest.approx(360 + 0.2 * 3 * ONE_PERCENT)
    assert stakes(result, "used-more-than-received") == [100 * 0.066 * 44 / 12]
    lots[1][CARBON] = ""
    assert errors(kiln.report()) == {"too-many-blanks"}


def test_lots_of_last_year_cover_this_year(kiln):
    kiln.add_year(2026)
    for lot in kiln.logs["coal_waste_lots"][10:15]:
        lot[0] = day(20)
    assert kiln.report(2026)["credits"] == 400


def test_a_shortage_of_lots_is_charged_to_its_own_year_alone(kiln):
    del kiln.logs["coal_waste_lots"][:5]
    kiln.add_year(2026)
    assert (kiln.report()["credits"], kiln.report(2026)["credits"]) == (0, 400)


def test_lots_from_before_the_start_count_once_declared_and_at_their_own_carbon(kiln):
    for lot in kiln.logs["coal_waste_lots"][:5]:
        lot[0], lot[CARBON] = day(-9), 8
    result = kiln.report()
    assert errors(result) == {"too-many-blanks"}
    assert found(result, "outside-period")
    kiln.give(tonnes("opening_coal_waste", 500))
    result = kiln.report()
    assert (errors(result), result["emissions"]["project"]) == (set(), pytest.approx(360 + ONE_PERCENT))
    assert not found(result, "outside-period")


def test_opening_coal_waste_without_its_lots_covers_nothing(kiln):
    del kiln.logs["coal_waste_lots"][:5]
    kiln.give(tonnes("opening_coal_waste", 500))
    assert errors(kiln.report()) == {"too-many-blanks"}


def test_lean_lots_that_were_never_burnt_are_a_warning_with_their_tonnes(kiln):
    kiln.logs["coal_waste_lots"] += [[day(300), f"L{n}", 100, 20, 100, 2] for n in range(10)]
    assert stakes(kiln.report(), "lots-unlike-use") == [2 * ONE_PERCENT]


def test_rich_lots_received_a_year_early_are_a_warning_with_their_tonnes(kiln):
    kiln.add_year(2026)
    for lot in kiln.logs["coal_waste_lots"][11:]:
        lot[0], lot[CARBON] = day(300), 9
    assert stakes(kiln.report(2026), "lots-unlike-use") == [3 * ONE_PERCENT]


@pytest.mark.parametrize(("own_lots", "from_pile"), [(1, 900), (0, 1000)])
def test_a_period_with_one_lean_lot_does_not_hide_a_rich_stockpile(kiln, own_lots, from_pile):
    kiln.add_year(2026)
    kiln.add_year(2027)
    lots = kiln.logs["coal_waste_lots"]
    for lot in lots[:10] + lots[11 : 30 - own_lots]:
        lot[0], lot[CARBON] = day(300), 9
    piled = 900 + from_pile  # at 9%, beside the second year's 100 t at 6%
    richer_by = 3 * piled / (piled + 100)
    assert stakes(kiln.report(2027), "older-lots-richer") == [richer_by * ONE_PERCENT * from_pile / 1000]
    assert not found(kiln.report(2026), "older-lots-richer")  # lots-unlike-use has it


def test_rich_lots_that_were_burnt_in_their_own_year_are_not_at_stake_later(kiln):
    kiln.logs = ten_days(carbon=9)
    kiln.add_year(2026)
    kiln.add_year(2027)
    for lot in kiln.logs["coal_waste_lots"][21:]:
        lot[0] = day(300, 2026)
    assert not found(kiln.report(2027), "older-lots-richer")


@pytest.mark.parametrize(
    ("kept", "at_stake"), [([], [30]), (routes(50), [30]), (routes(50) + routes(50, to="far"), [])]
)
def test_the_plans_routes_show_the_leakage_of_shipments_whose_routes_are_not_kept(kiln, kept, at_stake):
    kiln.plan["transport"] += routes(350, to="far")
    kiln.plan["shipments"].append([day(0), "far", 1])
    kiln.plan["shipments"][0][2] = 99
    for row in kiln.logs["shipments"][:5]:
        row[1] = "far"
    kiln.logs["transport"] = kept
    result = kiln.report()
    assert result["credits"] == 400
    assert stakes(result, "leakage-by-plan") == at_stake  # 500 t × 300 km × 0.0002


def test_output_above_the_feed_is_a_warning_with_its_tonnes(kiln):
    for made, shipped in zip(kiln.logs["production"], kiln.logs["shipments"], strict=True):
        made[OUTPUT] = shipped[2] = 150
    assert stakes(kiln.report(), "output-above-feed") == [(1500 - 1050) * 0.76]


@pytest.mark.parametrize(("stock", "credits", "at_stake"), [(250, 400, [100]), (251, 299, [])])
def test_opening_stock_earns_up_to_a_quarter_of_the_shipments(kiln, stock, credits, at_stake):
    kiln.give(tonnes("opening_stock", stock))
    result = kiln.report()
    assert result["credits"] == credits
    assert stakes(result, "unverified-stock-earns") == at_stake


@pytest.mark.parametrize(
    ("blocked", "shipped", "credits"),
    [
        (0, (0, 0, 3000), 800),
        (1, (0, 0, 3000), 800),
        (0, (0, 0, 1500), 200),
        (1, (0, 0, 1200), 400),
        (0, (0, 1000, 2000), 800),  # the blocked year's stock has gone already
        (1, (1000, 800, 1000), 400),  # 200 t of it are under a quarter of the shipments
    ],
)
def test_a_blocked_years_stock_earns_nothing_first_in_first_out(kiln, blocked, shipped, credits):
    kiln.add_year(2026)
    kiln.add_year(2027)
    block(kiln, 10 * blocked)
    kiln.logs["shipments"] = [[day(50, 2025 + n), "north", mass] for n, mass in enumerate(shipped)]
    assert kiln.report(2027)["credits"] == credits


def test_stock_of_a_sound_year_earns_in_full(kiln):
    kiln.logs = ten_days() | {"shipments": []}
    kiln.add_year(2026)
    result = kiln.report(2026)
    assert (result["credits"], found(result, "stock-earns-nothing")) == (400, [])


def test_the_higher_carbon_of_a_badly_sampled_lot_is_at_stake(kiln):
    kiln.logs["coal_waste_lots"][0][3:] = [3, 100, 16]
    assert stakes(kiln.report(), "filled-cell") == [ONE_PERCENT]


def test_the_energy_of_a_period_with_no_output_is_at_stake(kiln):
    kiln.logs["production"].append([day(0, 2026), 0, 10, 2000, 0, 0])
    assert stakes(kiln.report(2026), "energy-without-output") == [10 * 40 * 0.07 + 1]
    assert not found(kiln.report(), "energy-without-output")


def test_a_little_stock_made_at_far_worse_rates_is_at_stake(kiln):
    kiln.logs["shipments"][0][2] = 50
    kiln.add_year(2026)
    for row in kiln.logs["production"][:10]:
        row[FUEL] = 15
    assert stakes(kiln.report(2026), "stock-made-at-worse-rates") == [50 * 0.12 * 40 * 0.07]


def test_short_good_periods_do_not_wash_the_rates_of_older_stock(kiln):
    kiln.edit("[parameters]", f"period_ends = [{day(6)}, {day(7)}, {day(8)}, {day(9)}]\n[parameters]")
    kiln.logs["shipments"] = [[day(9), "north", 1000]]
    for row in kiln.logs["production"][:7]:
        row[FUEL] = 6
    result = sakugen.report(kiln.write(), period=4)
    assert stakes(result, "stock-made-at-worse-rates") == [7 * 3 * 40 * 0.07]


@pytest.mark.parametrize(("km", "at_stake"), [(50, [60]), (340, [])])
def test_monitored_leakage_far_below_the_plans_is_at_stake(kiln, km, at_stake):
    kiln.plan["transport"], kiln.logs["transport"] = routes(350), routes(km)
    assert stakes(kiln.report(), "below-plan") == at_stake


def test_rates_lowered_in_the_logs_and_the_locked_plan_alike_are_at_stake(kiln, cli):
    assert cli("plan", kiln.write(), "--lock", "--json").code == 0
    for row in (*kiln.logs["production"], *kiln.plan["production"]):
        row[FUEL] = 1
    assert stakes(kiln.report(), "below-plan") == [20 * 40 * 0.07]
