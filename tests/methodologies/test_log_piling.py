"""300 m3 of logs at 0.4 t/m3 and half carbon hold 60 t of carbon, or 220 tCO2."""

import math

import pytest

import sakugen
from projects import errors, found
from works.jobs import BEFORE, Y1, Y2, Job, codes, emissions, entry, message, value

WOOD = {"L": 300, "D": 0.4, "CC": 0.5, "BEF": 1.2, "cal_L": 20, "ef_R": 0.01, "GWP": 21}
COAL = {"cal_F": 25, "ef_F": 2.5}
METHANE_AT_1_PERCENT = 60 * 0.01 * 16 / 12 * 28


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path, "log_piling")
    job.parameters |= {"D": entry(0.4, "t/m3"), "CC": entry(0.5), "MC": entry(1, "%")}
    job.put("plan/piles", "100,sugi,300")
    job.put("logs/piles", f"{Y1},100,sugi,300")
    job.put("logs/groundwater", f"{Y1},1,1.5", f"{Y2},1.5,1.5")
    return job


def test_a_year_with_no_losses_recorded_has_the_stored_carbon_at_stake(job):
    job.put("logs/losses", f"{Y2},10")
    one, two = (found(year, "no-losses-recorded") for year in job.years(2026))
    assert ([note["at_stake"] for note in one], two) == ([pytest.approx(220 * 0.98)], [])


def test_two_years_of_driving_with_a_loss_in_the_second(job):
    del job.parameters["D"]
    job.factors["logs"] = entry(0.03, "tCO2/m3")
    header = "area,species,volume,count,diameter [cm],length"
    job.put("logs/piles", f"{Y1},60,スギ,200,,,", f"{Y2},40,hinoki,,400,20,8", header=header)
    job.put("logs/materials", f"{Y1},piling,logs,200,m3", f"{Y2},piling,logs,100,m3")
    job.put("logs/energy", f"{Y1},piling,diesel,2000,L")
    job.put("logs/losses", f"{Y2},10")

    volumes = 200, 400 * math.pi * 0.1**2 * 8
    carbon = volumes[0] * 0.314 * 0.5, volumes[1] * 0.407 * 0.5
    stored = [tonnes * 44 / 12 * (1 - 0.02) for tonnes in carbon]
    methane = [tonnes * 0.01 * 16 / 12 * 28 for tonnes in carbon]
    reversal = 10 / sum(volumes) * sum(stored)
    one, two = job.years(2026)
    assert emissions(one) == (600, 6 + 6 + methane[0] - stored[0], 0)
    assert emissions(two) == (400, 3 + methane[1] - stored[1] + reversal, 0)
    assert (one["credits"], two["credits"]) == (689, 456)
    assert (value(one, "stored"), value(one, "avoided")) == (stored[0], 600 - 12)


@pytest.mark.parametrize(
    ("symbol", "given", "expected"),
    [
        ("C_emi_L", {}, 220),
        ("C_emi_R", {}, 44),
        ("C_seq_L", {}, 220),
        ("M_emi_L", {"GC": 10, "MG": 50}, 60 * 0.05 * 16 / 12 * 21),
        ("M_emi_L", {}, 60 * 0.085 * 16 / 12 * 21),
        ("MC", {"GC": 17, "MG": 50}, 8.5),
        ("GC", {"MC": 3}, 6),
        ("F_sub_L", COAL, 120 * 20 / 25),
        ("F_sub_R", COAL, 24 * 20 / 25),
        ("C_sub_L", COAL, 240),
        ("C_sub_R", COAL, 48 - 60 * 0.01),
        ("C_sub_L", {"fuel": "oil", "cal_oil": 40, "ef_oil": 2.7}, 60 * 2.7),
        ("C_sub_R", {"fuel": "oil", "cal_oil": 40, "ef_oil": 2.7}, 12 * 2.7 - 0.6),
    ],
)
def test_the_papers_equations_by_their_symbols(symbol, given, expected):
    assert sakugen.calc("log_piling", symbol, **WOOD, **given)["value"] == pytest.approx(expected)


def test_the_eight_scenarios_of_table_3():
    balances = [
        sakugen.calc("log_piling", f"W_{letter}", **WOOD, **COAL, MC=5)["value"] for letter in "abcdefgh"
    ]
    felled, left, logs_burnt, residues_burnt = 220 + 44, -220, -240, -47.4
    replanted = [0, logs_burnt + residues_burnt, left, left + residues_burnt]
    assert balances == pytest.approx([84 + forest + rest for forest in (felled, 0) for rest in replanted])


def test_at_the_break_even_rate_leaving_the_logs_equals_burning_them():
    given = {**WOOD, "cal_F": 40, "ef_F": 2.7}
    even = sakugen.calc("log_piling", "MC_even", **given)["value"]
    assert even == pytest.approx(100 * (220 - 162 - 31.8) / (60 * 16 / 12 * 21))
    left, burnt = (
        sakugen.calc("log_piling", s, **given, MC=MC)["value"] for s, MC in (("W_g", even), ("W_f", 0))
    )
    assert left == pytest.approx(burnt)


def test_without_a_sourced_rate_the_wood_earns_nothing_and_the_report_says_why(job):
    del job.parameters["MC"]
    result = job.report()
    assert emissions(result) == (1000, 8.5 * METHANE_AT_1_PERCENT - 220 * (1 - 0.17), 0)
    assert result["credits"] < 1000
    assert "8.5%" in message(result, "wood-earns-nothing")
    job.parameters["MC"] = '{ value = 1, unit = "%" }'
    assert "needs its source" in job.refusal()


@pytest.mark.parametrize(
    ("shares", "MC", "GC"), [({"MC": 0}, 0, 0), ({"MC": 1, "GC": 10}, 1, 10), ({"GC": 10, "MG": 30}, 3, 10)]
)
def test_carbon_that_turns_to_gas_is_not_stored(job, shares, MC, GC):
    del job.parameters["MC"]
    job.parameters |= {name: entry(share, "%") for name, share in shares.items()}
    assert emissions(job.report()) == (1000, MC * METHANE_AT_1_PERCENT - 220 * (1 - GC / 100), 0)


@pytest.mark.parametrize(
    ("shares", "blocking"),
    [
        ({"GC": 10, "MG": 50}, {"methane-shares-disagree"}),
        ({"GC": 0.5}, {"more-methane-than-gas"}),
        ({"MG": 10}, {"gas-understated"}),
        ({"MG": 50}, set()),
    ],
)
def test_shares_that_contradict_each_other_block_the_year(job, shares, blocking):
    job.parameters |= {name: entry(share, "%") for name, share in shares.items()}
    assert errors(job.report()) == blocking


def test_fuel_substitution_is_never_credited(job):
    plain = job.report()["reduction"]
    units = {"BEF": "", "cal_L": "GJ/t", "ef_R": "tCO2/m3", "cal_F": "GJ/t", "ef_F": "tCO2/t"}
    job.parameters |= {name: entry((WOOD | COAL)[name], unit) for name, unit in units.items()}
    result = job.report()
    assert (result["reduction"], value(result, "C_sub_L")) == (plain, 240)


def test_logs_past_the_design_quantity_store_nothing_and_their_methane_counts(job):
    job.put("logs/piles", f"{BEFORE},50,sugi,150", f"{Y1},100,sugi,300")
    assert emissions(job.report()) == (500, METHANE_AT_1_PERCENT - 220 * 0.98 / 2, 0)


def test_a_loss_in_a_later_year_is_a_deficit_and_methane_is_not_counted_again(job):
    job.put("logs/losses", f"{Y2},30")
    result = job.report(2026)
    assert (result["credits"], result["deficit"]) == (0, pytest.approx(0.1 * 220 * 0.98))


def test_water_below_the_heads_and_a_year_without_a_reading_give_the_tonnes_at_stake(job):
    assert not codes(job.report(2026)) & {"water-below-heads", "no-groundwater-reading"}
    job.put("logs/groundwater", f"{Y1},1.6,1.5")
    assert "215.6 tCO2" in message(job.report(2025), "water-below-heads")
    assert "215.6 tCO2" in message(job.report(2026), "no-groundwater-reading")


def test_the_forest_must_be_replanted_and_the_logs_stay_unclaimed_by_others(job):
    job.conditions = ["same_function"]
    result = job.report()
    said = [finding["message"] for finding in result["findings"] if finding["code"] == "ineligible"]
    assert result["credits"] == 0
    assert all(name in own for name, own in zip(("replanted", "permanent", "sole_claim"), said, strict=True))


def test_the_logs_own_factor_cannot_include_their_storage(job):
    job.factors["logs"] = entry(-0.5, "tCO2/m3")
    assert "factors.logs" in job.refusal()


@pytest.mark.parametrize(
    ("row", "said"),
    [("sugi,400,,8", "volume"), ("sugi,400,20,8", "diameter"), ("larch,400,0.2,8", "larch_density")],
)
def test_piles_whose_wood_is_unknown_are_refused(job, row, said):
    del job.parameters["D"]
    job.put("logs/piles", f"{Y1},100,{row}", header="area,species,count,diameter,length")
    assert said in job.refusal()


KEPT = 220 / 300 * (1 - 0.02)
"""For a m3, at an MC of 1%."""


@pytest.mark.parametrize("area", [10, 0])
def test_a_rich_row_past_the_design_quantity_stores_nothing(job, area):
    job.put("logs/piles", f"{Y1},100,sugi,300", f"2025-09-01,{area},sugi,600")
    assert value(job.report(), "stored") == 300 * KEPT


def test_like_rows_past_the_design_quantity_are_cut_in_proportion(job):
    job.put("logs/piles", f"{Y1},60,sugi,190", "2025-09-01,60,sugi,170")
    assert value(job.report(), "stored") == 360 * 100 / 120 * KEPT


def test_progress_before_the_start_counts_from_both_logs(job):
    job.put("logs/progress", f"{BEFORE},40")
    job.put("logs/piles", f"{BEFORE},10,sugi,30", f"{Y1},100,sugi,300")
    assert job.report()["emissions"]["reference"] == pytest.approx(500)


def test_progress_with_no_piles_blocks_even_if_the_plan_has_none(job):
    del job.files["plan/piles.csv"], job.files["logs/piles.csv"]
    job.put("logs/progress", f"{Y1},100")
    assert errors(job.report()) == {"progress-unrecorded"}


def test_piles_that_were_all_driven_before_the_start_are_a_log_that_was_kept(job):
    job.put("logs/piles", f"{BEFORE},100,sugi,300")
    job.parameters["completed"] = Y1
    assert "piles-never-kept" not in errors(job.report())


def test_lighter_logs_driven_later_do_not_thin_out_a_loss(job):
    del job.parameters["D"]
    job.put("logs/piles", f"{Y1},50,hinoki,100", "2026-09-01,50,sugi,100")
    job.put("logs/losses", f"{Y2},100")
    assert value(job.report(2026), "reversal") == 100 * 0.407 * 0.5 * 44 / 12 * (1 - 0.02)
