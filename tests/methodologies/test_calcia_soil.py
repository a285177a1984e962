"""1,000 m3 of a mix with 1,000 t of slag, which holds 50 tCO2."""

import shutil

import pytest

import sakugen
from projects import errors, found
from sakugen.analysis.diff.results import differences
from sakugen.engine.run import report_year
from sakugen.reading.project import read_project
from works.curves import as_csv, curve
from works.jobs import BEFORE, Y1, Y2, Job, codes, emissions, entry, message, value

SOUND = {
    "mass": 1000,
    "method": "tg",
    "curve": "",
    "ML": 5.5,
    "IC": "",
    "A_w": 10,  # so C_sc is 55 / 1.1 = 50 kgCO2/t
    "sealed": "yes",
    "dried_at": 105,
    "sieve": 150,
    "ground_inert": "yes",
    "desiccator": "yes",
    "measured_inert": "yes",
    "sulphur": "",
    "analysed_at": "",
}
BY_CARBON = {"ML": "", "IC": 1.5}


def lots(job, *changes):
    rows = [
        ",".join(map(str, ({"date": Y1, "lot": f"L{number}", **SOUND} | change).values()))
        for number, change in enumerate(changes, start=1)
    ]
    job.put("logs/slag_tests", *rows, header=",".join(["lot", *SOUND]))


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path, "calcia_soil")
    job.parameters["design_quantity"] = entry(1000, "m3")
    job.put("plan/placements", "1000,1000,800,0")
    job.put("plan/slag_tests", "design,1000,ic,1.5,10", header="lot,mass,method,IC,A_w")
    job.put("logs/placements", f"{Y1},1000,1000,800,0")
    lots(job, {})
    return job


def test_two_years_of_treated_slag_with_ground_slag(job):
    job.parameters |= {"treated": "true", "I_t": entry(5, "kgCO2/t")}
    job.put("logs/placements", f"{Y1},600,600,480,100", f"{Y2},400,400,320,50")
    job.put("logs/energy", f"{Y1},mix,diesel,2000,L", f"{Y2},mix,diesel,1000,L")
    lots(
        job,
        {"mass": 400},
        {"mass": 200, "method": "ic", "ML": "", "IC": 1.2, "A_w": 5},
        {"date": Y2, "mass": 400},
    )

    stored = (400 * 50 + 200 * (1.2 / 100 * 44 / 12 * 1000) * 100 / 105) / 1000, 400 * 50 / 1000
    making = ((2.96 + 5) * 600 + 40.21 * 100) / 1000, ((2.96 + 5) * 400 + 40.21 * 50) / 1000
    one, two = job.years(2026)
    assert emissions(one) == (600, making[0] - stored[0] + 6, 0)
    assert emissions(two) == (400, making[1] - stored[1] + 3, 0)
    assert (one["credits"], two["credits"]) == (613, 411)
    assert value(one, "I_cal") == 1000 * (making[0] - stored[0]) / 600
    assert (value(one, "stored"), value(one, "avoided")) == (stored[0], 600 - making[0] - 6)
    assert "uptake-in-the-yard" not in codes(one)


@pytest.mark.parametrize(
    ("symbol", "given", "expected"),
    [
        ("CC_s", {"ML": 4.4}, 100),
        ("C_s", {"ML": 5.5, "IC": 1.2}, 44),
        ("C_cal", {"TC": 1.5}, 55),
        (
            "I_cal",
            {"C_sc": 50, "I_t": 5, "I_g": 52.7, "M_d": 0.7, "M_s": 1, "M_g": 0.1},
            2.96 + 5 - 50 + 5.27,
        ),
        ("I_cal", {"ML": 5.5, "A_w": 10, "I_s": 0, "M_d": 0.7, "M_s": 0.9, "M_g": 0}, -45),
        ("RA", {"E_n": 10, "E_c": -5}, 15),
    ],
)
def test_the_guidelines_equations_by_their_symbols(symbol, given, expected):
    assert sakugen.calc("calcia_soil", symbol, **given)["value"] == pytest.approx(expected)


@pytest.mark.parametrize(("I_cal", "a_metre"), [(-6.1, 8.49), (-30.5, 23.27)])
def test_table_a3s_materials_alone_do_not_give_the_printed_reduction(job, I_cal, a_metre):
    job.parameters["design_quantity"] = entry(605.5, "m3")
    del job.files["reference/stated.csv"]
    job.put("reference/materials", "fill,backfill_stone,487.7,m3", "fill,dredged_soil,775.4,m3")
    job.put("plan/materials", "fill,backfill_stone,112.8,m3", "fill,dredged_soil,544.8,m3")
    job.put("plan/placements", "605.5,605.5,500,0")
    job.put(
        "plan/slag_tests", f"design,605.5,tg,{(2.96 - I_cal) * 1.1 / 10},10", header="lot,mass,method,ML,A_w"
    )
    assert round(job.plan()["reduction"], 2) == a_metre


def test_treated_slag_needs_the_emissions_of_its_treatment(job):
    job.parameters["treated"] = "true"
    assert "I_t" in job.refusal()
    job.parameters["I_t"] = entry(0.0065, "kgCO2/t")  # tonnes, in the wrong unit
    assert "treatment-nearly-free" in codes(job.report())


def test_untreated_slag_counts_with_a_warning_that_it_would_have_taken_up_the_co2_anyway(job):
    assert "50 tCO2" in message(job.report(), "uptake-in-the-yard")


def test_the_highest_published_factor_can_be_chosen(job):
    job.parameters["I_g"] = '{ factor = "ground_slag_6000" }'
    job.put("logs/placements", f"{Y1},1000,1000,800,100")
    assert emissions(job.report()) == (1000, 2.96 + 5.27 - 50, 0)


def test_a_mix_that_is_not_net_negative_is_not_eligible(job):
    job.parameters["I_t"] = entry(50 - 2.96, "kgCO2/t")
    result = job.report()
    assert (errors(result), result["credits"]) == ({"ineligible"}, 0)
    assert "I_cal" in message(result, "ineligible")


@pytest.mark.parametrize(("strength", "blocking"), [(300, set()), (299, {"ineligible"})])
def test_the_mix_must_have_the_strength_that_the_design_needs(job, strength, blocking):
    job.parameters |= {"strength": entry(strength, "kN/m2"), "strength_needed": entry(0.3, "N/mm2")}
    assert errors(job.report()) == blocking


def test_nobody_else_may_claim_the_uptake(job):
    job.conditions.remove("sole_claim")
    assert "sole_claim" in message(job.report(), "ineligible")


def test_untested_slag_has_no_uptake(job):
    lots(job, {"mass": 600})
    result = job.report()
    assert value(result, "stored") == 600 * 50 / 1000
    assert "60%" in message(result, "slag-untested")


def test_lots_beyond_the_slag_placed_earn_nothing_and_cover_no_voided_one(job):
    lots(job, {}, {})
    assert value(job.report(), "stored") == 50
    lots(job, {}, {"sealed": "no"})
    assert value(job.report(), "stored") == 25


def test_each_fault_in_a_test_voids_its_lot(job):
    faults = [
        ({"sealed": "no"}, "slag-exposed"),
        ({"desiccator": ""}, "slag-exposed"),
        ({"dried_at": 60}, "slag-drying"),
        ({"dried_at": 200}, "slag-drying"),
        ({"sieve": 301}, "slag-grinding"),
        ({"ground_inert": "無"}, "slag-grinding"),
        ({"measured_inert": "no"}, "slag-atmosphere"),
        ({"method": "infrared", **BY_CARBON, "sulphur": "yes", "analysed_at": 900}, "slag-sulphur"),
        ({"method": "infrared", **BY_CARBON, "analysed_at": 900}, "slag-sulphur"),
        ({"method": "infrared", **BY_CARBON, "sulphur": "yes"}, "slag-sulphur"),
        ({"A_w": ""}, "slag-no-result"),
        ({"method": "ic"}, "slag-no-result"),
        ({"ML": ""}, "slag-no-result"),
    ]
    lots(job, *({"mass": 10, **change} for change, _ in faults), {"mass": 870})
    result = job.report()
    assert value(result, "stored") == 870 * 50 / 1000
    found = {(f["row"], f["code"]) for f in result["findings"] if f.get("file") == "logs/slag_tests.csv"}
    assert {pair for pair in found if pair[1].startswith("slag-")} == {
        (row, code) for row, (_, code) in enumerate(faults, start=2)
    }


def test_what_the_guideline_allows_counts(job):
    allowed = [
        {"sieve": 300},
        {"method": "din19539", **BY_CARBON, "measured_inert": "no"},
        {"method": "infrared", **BY_CARBON, "sulphur": "yes", "analysed_at": 800},
        {"method": "infrared", **BY_CARBON, "sulphur": "no", "analysed_at": 950},
    ]
    lots(job, *({"mass": 250, **change} for change in allowed))
    result = job.report()
    assert value(result, "stored") == 50
    assert "L1" in message(result, "slag-coarse")


def test_two_results_for_one_lot_are_refused(job):
    lots(job, {}, {"lot": "L1", "ML": 6})
    assert "L1" in job.refusal()


def test_carbon_stored_past_the_design_quantity_earns_nothing_and_its_making_counts(job):
    job.put("logs/placements", f"{Y1},1250,1000,800,0")
    assert emissions(job.report()) == (1000, 2.96 - 50 * 100 / 125, 0)


def test_soil_placed_before_the_start_earns_nothing_and_its_making_is_charged_once(job):
    job.put("logs/placements", f"{BEFORE},200,500,400,0", f"{Y1},800,1000,800,0")
    assert emissions(job.report()) == (800, 2.96 * 1.5 - 50, 0)
    assert emissions(job.report(2026)) == (0, 0, 0)


def test_a_placement_whose_materials_cannot_fit_its_volume_blocks_the_year(job):
    job.put("logs/placements", f"{Y1},500,500000,400,0", f"{Y1},0,500,400,0")
    rows = [f["row"] for f in job.report()["findings"] if f["code"] == "placement-too-dense"]
    assert rows == [2, 3]


def test_ground_slag_in_the_wrong_unit_is_a_warning_although_the_plan_agrees(job):
    job.parameters["I_g"] = entry(40, "kgCO2/t")
    job.put("plan/placements", "1000,1000,800,0.2")
    job.put("logs/placements", f"{Y1},1000,1000,800,0.2")
    [warning] = found(job.report(), "ground-slag-trace")
    assert warning["at_stake"] == pytest.approx((200 - 0.2) * 0.04)


def test_progress_without_placements_blocks_the_year(job):
    del job.files["logs/placements.csv"]
    job.put("logs/progress", f"{Y1},100")
    assert errors(job.report()) == {"progress-unrecorded"}


@pytest.mark.parametrize(("later", "at_stake"), [(1.2, "19.8 tCO2"), (1.8, None)])
def test_a_fall_in_the_cores_is_a_warning_and_neither_it_nor_a_rise_moves_the_credit(job, later, at_stake):
    job.put("logs/cores", f"{Y1},initial,1.4", f"{Y1},initial,1.6", f"{Y2},later,{later}")
    result = job.report(2026)
    assert (result["status"], result["reduction"]) == ("ok", 0)
    warnings = [f["message"] for f in result["findings"] if f["code"] == "total-carbon-fell"]
    assert [at_stake in said for said in warnings] == [True] * bool(at_stake)  # 0.3% × 44/12 × 1,800 t


@pytest.fixture
def measured(job):
    job.files["curves/L1.csv"] = as_csv(*curve(step=5.5, slope=0.004))
    lots(job, {"ML": "", "curve": "curves/L1.csv"})
    return job


def test_a_lots_curve_is_read_by_the_tangent_method(measured):
    assert measured.report()["values"]["stored"]["value"] == pytest.approx(50, rel=0.01)


def test_the_curve_prevails_over_a_typed_result_with_a_warning(measured):
    lots(measured, {"ML": 6.4, "curve": "curves/L1.csv"})
    result = measured.report()
    assert result["values"]["stored"]["value"] == pytest.approx(50, rel=0.01)
    assert "6.4%" in message(result, "curve-differs")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (None, "There is no file curves/L1.csv"),
        ("time,signal\n1,2\n", "No curve was found"),
        ("temperature,mass\n", "curves/L1.csv"),
        ("temperature,mass\n30,0\n700,3\n", "remaining mass"),
        ("temperature,mass\n30,100\n700,n/a\n", "row 3"),
        (as_csv(*curve(step=0, slope=0.004)), "no step"),
        (as_csv(*curve(step=60)), "impossible"),
    ],
    ids=["missing", "headings", "empty", "change", "cell", "flat", "too large"],
)
def test_a_curve_that_cannot_be_read_is_refused(measured, content, said):
    measured.files["curves/L1.csv"] = content
    measured.files = {path: text for path, text in measured.files.items() if text}
    assert said in measured.refusal()


def test_a_curve_outside_the_project_is_not_read(measured, tmp_path):
    (tmp_path / "other.csv").write_text(measured.files["curves/L1.csv"], encoding="utf-8")
    lots(measured, {"ML": "", "curve": "../other.csv"})
    assert "../other.csv" in measured.refusal()


def test_a_bundle_holds_its_curves_and_a_changed_one_is_accounted_for(measured, cli):
    before = report_year(*read_project(measured.write()), 2025)
    measured.files["curves/L1.csv"] = as_csv(*curve(step=4.4, slope=0.004))
    (change,) = differences(before, report_year(*read_project(measured.write()), 2025)).changes
    assert change.tonnes == pytest.approx(-10, rel=0.01)
    assert [detail.as_json("en")["row"] for detail in change.details] == [2]
    assert cli("report", measured.root, "--year", 2025, "--out", "out").code == 0
    shutil.rmtree(measured.root)
    assert cli("verify", "out/bundle.zip").code == 0


def stakes(result, code):
    return [finding["at_stake"] for finding in found(result, code)]


def test_a_curve_that_stands_for_a_second_lot_has_that_lot_at_stake(measured):
    half = {"mass": 500, "ML": "", "curve": "curves/L1.csv"}
    lots(measured, half, half)
    assert stakes(measured.report(), "curve-reused") == pytest.approx([25], rel=0.01)


@pytest.mark.parametrize(("ground_slag", "at_stake"), [(0, [0.9 * 40.21]), (880, []), (950, [])])
def test_a_mix_that_earns_far_more_than_the_planned_one_is_at_stake(job, ground_slag, at_stake):
    job.parameters["design_quantity"] = entry(10_000, "m3")
    job.put("plan/placements", "10000,10000,8000,9000")
    job.put("plan/slag_tests", "design,10000,ic,1.5,10", header="lot,mass,method,IC,A_w")
    job.put("logs/placements", f"{Y1},1000,1000,800,{ground_slag}")
    assert stakes(job.report(), "mix-better-than-plan") == pytest.approx(at_stake)


@pytest.mark.parametrize(("factor", "at_stake"), [("4000", [0.1 * (40.21 - 20.9)]), ("6000", [])])
def test_a_factor_far_below_the_default_is_at_stake(job, factor, at_stake):
    job.parameters["I_g"] = f'{{ factor = "ground_slag_{factor}" }}'
    job.put("logs/placements", f"{Y1},1000,1000,800,100")
    assert stakes(job.report(), "far-from-library") == pytest.approx(at_stake)


def test_a_plan_that_overstates_the_uptake_does_not_hide_missing_ground_slag(job):
    job.put("reference/stated", "dig,200,s")
    job.put("plan/placements", "1000,1000,800,900")
    job.put("plan/slag_tests", "design,1000,ic,3,10", header="lot,mass,method,IC,A_w")
    assert stakes(job.report(), "mix-better-than-plan") == pytest.approx([0.9 * 40.21])


def test_the_materials_of_a_blocked_period_with_no_volume_are_carried_as_a_deficit(job):
    job.put("logs/placements", f"{Y1},0,0,0,1000", f"{Y2},1000,1000,800,0")
    one = job.report()
    assert (one["status"], one["deficit"]) == ("blocked", pytest.approx(40.21))
