"""Spans, registers and programmes, on the orchards: a tonne of fruit earns 1 tCO2 and a kWh costs 0.001."""

import numpy as np
import pytest

import orchards
from projects import found
from sakugen import DeclarationError, Refusal, look_up, table
from sakugen.engine.plan import make_plan
from sakugen.formula.evaluate import add_up_by
from sakugen.reporting.explain import explain

BILLS, PLOTS, TOML = "logs/bills.csv", "logs/plots.csv", "project.toml"
A, B = 365 - 0.73, 180 - 0.09
HEADER = "plot,from,to,fruit,power\n"


@pytest.fixture
def report(tmp_path):
    return lambda *changes, **more: orchards.result(tmp_path, *changes, **more).as_json()


def refused(report, *changes, **files):
    with pytest.raises(Refusal) as refusal:
        report(*changes, **files)
    return refusal.value.problems


def reductions(result):
    return {key: member["reduction"] for key, member in result["members"].items()}


def test_a_member_earns_only_its_own_days_of_a_span(report):
    result = report()
    assert reductions(result) == pytest.approx({"A": A, "B": B})
    assert (result["reduction"], result["members"]["B"]["days"]) == (pytest.approx(A + B), 90)


def test_a_member_stops_on_its_last_day(report):
    result = report((PLOTS, "2025-04-01", "2023-04-11"))  # its two years end on 10 April 2025
    assert reductions(result)["A"] == pytest.approx(10 - 0.02)


def test_emissions_that_no_member_has_are_in_the_total_and_in_no_members_figure(report):
    result = report(heating="from,to,gas\n2025-03-22,2026-04-10,3850")
    assert result["reduction"] == pytest.approx(A + B - 3.65)
    assert reductions(result) == pytest.approx({"A": A, "B": B})


@pytest.mark.parametrize(
    "month", ["2025-04", "2025/4", "2025年4月", "R7.4", "令和7年4月分", "202504", "2025-04-01"]
)
def test_a_month_covers_all_of_its_days(tmp_path, month):
    _, inputs = orchards.read(orchards.write(tmp_path, heating=f"年月,gas\n{month},30"))
    frame = inputs.records["logs"]["heating"].frame
    assert [str(frame[name][0])[:10] for name in ("date", "to")] == ["2025-04-01", "2025-04-30"]


@pytest.mark.parametrize(
    ("heating", "code"),
    [
        ("from,gas\n2025-04-01,30", "missing-column"),
        ("from,to,gas\n2025-04-01,,30", "blank"),
        ("from,to,gas\n2025-04-02,2025-04-01,30", "ends-before-it-starts"),
        ("month,gas\n2025.1,30", "not-a-date"),
    ],
)
def test_a_span_whose_days_are_in_doubt_is_refused(report, heating, code):
    assert [problem.code for problem in refused(report, heating=heating)] == [code]


def test_spans_of_one_member_that_share_a_day_are_refused_with_both_rows(report):
    (problem,) = refused(report, (BILLS, "A,2026-03-12", "A,2026-03-11"))
    assert (problem.code, problem.place.row) == ("overlapping-spans", 4)
    assert "logs/bills.csv, row 2" in problem.message.en


def test_a_bill_that_two_files_hold_counts_once(report):
    assert report(bills_again=f"{HEADER}A,2026-03-12,2026-03-31,20,40")["reduction"] == pytest.approx(A + B)


def test_a_key_that_the_register_lacks_is_refused_and_another_width_is_not(report):
    (problem,) = refused(report, (BILLS, "B,2025", "C,2025"))
    assert (problem.code, problem.place.row) == ("unknown-reference", 3)
    assert reductions(report((BILLS, "B,2025", "ｂ,2025")))["B"] == pytest.approx(B)


def test_a_register_needs_its_dates_in_the_logs_and_one_row_for_a_key(report):
    assert refused(report, (PLOTS, "2026-01-01", ""))[0].code == "blank"
    assert refused(report, (PLOTS, "B,south", "A,south"))[0].code == "conflicting-rows"


def test_a_member_at_fault_earns_nothing_and_the_others_go_on(report):
    result = report((BILLS, "31,730", "31,7300"))
    (warning,) = found(result, "too-much-fruit")
    assert (result["status"], warning["severity"], warning["row"]) == ("ok", "warning", 3)
    assert reductions(result) == pytest.approx({"A": A, "B": 0})
    assert (result["members"]["B"]["status"], result["members"]["B"]["faults"]) == (
        "at_fault",
        ["too-much-fruit"],
    )


def test_a_member_whose_check_cannot_be_decided_earns_nothing(report):
    result = report((PLOTS, "south,sand", "south,clay"))  # the table of yields has no such row
    assert reductions(result) == pytest.approx({"A": A, "B": 0})


def test_a_fault_in_one_year_of_a_period_counts_in_the_other_too(report):
    longer = (TOML, "start = 2025-04-01", "start = 2025-04-01\nperiod_ends = [2026-04-10]")
    result = report(
        longer, (BILLS, "20,40", "20,40\nA,2026-04-01,2026-04-10,999,1\nB,2026-04-01,2026-04-10,5,0")
    )
    assert reductions(result) == pytest.approx({"A": 0, "B": B + 5})
    assert [window["reduction"] for window in result["windows"]] == pytest.approx([0, B, 5])


def test_a_blank_takes_its_own_members_worst_rate(report):
    result = report((BILLS, "20,40", "20,"), (BILLS, "730,365", "730,36500"))  # A uses 2 kWh a day, B 100
    assert reductions(result)["A"] == pytest.approx(A)


def test_the_limit_on_blanks_holds_for_each_member_and_blocks_no_other(report):
    result = report((BILLS, "345,690", "345,"))
    (warning,) = found(result, "member-too-many-blanks")
    assert (result["status"], warning["row"]) == ("ok", 2)
    assert reductions(result) == pytest.approx({"A": 0, "B": B})


def test_days_without_a_span_earn_nothing_and_are_charged_at_the_worst_rate(report):
    result = report((BILLS, "\nA,2026-03-12,2026-03-31,20,40", ""))
    assert reductions(result)["A"] == pytest.approx(345 - 0.73)
    assert "A 2026-03-12 to 2026-03-31" in found(result, "missing-days")[0]["message"]


def test_too_many_days_without_a_span_block_a_log_that_has_no_members(report):
    months = "".join(f"\n2025-04-{day:02},1" for day in range(1, 21))
    assert found(report(heating=f"date,gas{months}"), "too-many-blanks")


def test_a_value_is_unusual_by_the_day_and_beside_its_own_members_rows(report):
    rows = [
        f"{plot},2026-01-{day:02},2026-01-{day:02},1,{kwh}"
        for day in (1, 2)
        for plot, kwh in (("A", 1), ("B", 500))
    ]
    rows += ["A,2026-01-03,2026-03-30,87,87", "A,2026-03-31,2026-03-31,1,10"]
    assert [warning["row"] for warning in found(report(bills=HEADER + "\n".join(rows)), "unusual-value")] == [
        7
    ]


def test_a_planned_member_earns_its_share_of_the_years_days(tmp_path):
    dated = ("plan/plots.csv", "area\nA,north,clay,2", "area,joined\nA,north,clay,2,2026-01-01")
    plan = make_plan(*orchards.read(orchards.write(tmp_path, dated)))
    assert [estimate.reference for estimate in plan.estimates[:4]] == pytest.approx(
        [300 * 90 / 365, 300, 300 * 275 / 366, 0]
    )


def test_a_members_trace_has_its_own_figure_and_rows(tmp_path):
    result = orchards.result(tmp_path)
    assert explain(result, "ER", "en", member="b").value == pytest.approx(B)
    assert explain(result, "bills.fruit", "en", member="A").rows[0].runs == [(2, 2), (4, 4)]
    with pytest.raises(Refusal, match="no member C"):
        explain(result, "ER", "en", member="C")


def test_sums_by_member_do_not_depend_on_the_order_of_the_rows():
    assert add_up_by(np.array([1e16, 1, -1e16, 0.1, 0.2, 0.3]), np.array([0, 0, 0, 1, 1, 1]), 3).tolist() == [
        1,
        0.6,
        0,
    ]


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (
            lambda: orchards.log("a", "dated").text("k", refers_to=orchards.bills, en="k", ja="k"),
            "must be a register",
        ),
        (lambda: orchards.log("a", "spans", early_rows_count=True), "only rows of one day"),
        (lambda: orchards.log("a", "monthly"), "rows must be"),
        (lambda: orchards.visits.days, "no spans"),
        (lambda: orchards.joined + orchards.area, "only days"),
        (lambda: look_up(orchards.area, by=orchards.van), "refers_to"),
        (lambda: table("t", orchards.region, {"west": 1}), "not among the choices"),
        (lambda: orchards.plots.as_programme(), "once"),
    ],
)
def test_a_wrong_declaration_is_refused(declare, message):
    with pytest.raises(DeclarationError, match=message):
        declare()
