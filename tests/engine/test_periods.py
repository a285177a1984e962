"""Monitoring periods. The kiln saves 0.4 tCO2 for each tonne, so 40 tCO2 on each of its ten days a year."""

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sakugen
from projects import errors, found
from sakugen.engine.claim_windows import largest_remainder
from sakugen.inputs.monitoring_periods import monitoring_periods
from sakugen.inputs.project import Project


def end_periods(kiln, *ends):
    kiln.edit("start = 2025-04-01\n", f"start = 2025-04-01\nperiod_ends = [{', '.join(ends)}]\n")


def report(kiln, number):
    return sakugen.report(kiln.write(), period=number)


def refusal(kiln, **choice):
    with pytest.raises(sakugen.Refusal) as refused:
        sakugen.report(kiln.write(), **choice)
    (problem,) = refused.value.problems
    return problem


@given(st.lists(st.dates(date(2025, 6, 17), date(2033, 6, 16)), unique=True).map(sorted))
def test_every_day_of_the_crediting_period_is_in_exactly_one_period(ends):
    names = {"id": "p", "name": "p", "proponent": "p", "methodology": "m"}
    periods = monitoring_periods(Project(format=1, start=date(2025, 6, 17), period_ends=ends, **names))
    starts, last_days = [p.days.start for p in periods], [p.days.end for p in periods]
    assert starts == [date(2025, 6, 17), *(day + timedelta(1) for day in last_days[:-1])]
    assert last_days[: len(ends)] == ends
    assert last_days[-1] == date(2033, 6, 16)
    assert all((day.month, day.day) == (3, 31) for day in last_days[len(ends) : -1])


def test_each_piece_takes_its_own_years_rates_and_the_sum_is_rounded_once(kiln):
    # At 5.98% carbon a year emits 1,000 t × 0.02% × 44/12 = 0.733 tCO2 less, and at 5.99% 0.367 less.
    kiln.logs["coal_waste_lots"] = [[*row[:-1], 5.98] for row in kiln.logs["coal_waste_lots"]]
    kiln.add_year(2026, carbon=5.99)
    assert kiln.report(2025)["credits"] + kiln.report(2026)["credits"] == 800
    end_periods(kiln, "2027-03-31")
    result = report(kiln, 1)
    assert (result["reduction"], result["credits"]) == (pytest.approx(801.1), 801)
    assert result["period"] == {"start": "2025-04-01", "end": "2027-03-31"}
    assert [piece["reduction"] for piece in result["pieces"]] == pytest.approx([400.73333, 400.36667])
    assert [(w["start"], w["credits"]) for w in result["windows"]] == [
        ("2025-04-01", 401),
        ("2026-01-01", 0),
        ("2026-04-01", 400),
        ("2027-01-01", 0),
    ]


def test_a_year_cut_in_two_gives_each_period_its_own_days(kiln):
    end_periods(kiln, "2025-04-03")
    assert [report(kiln, number)["credits"] for number in (1, 2)] == [120, 280]


def test_a_loss_in_one_piece_is_set_against_the_gain_of_another(kiln):
    kiln.add_year(2026, carbon=18)  # 12% more carbon is 440 tCO2, so this year loses 40
    kiln.add_year(2027)
    end_periods(kiln, "2027-03-31")
    first, second = report(kiln, 1), kiln.report(2027)
    assert (first["credits"], first["deficit"], found(first, "deficit")) == (360, 0, [])
    assert [window["credits"] for window in first["windows"]] == [360, 0, 0, 0]
    assert (second["period_number"], second["opening"]["deficit"], second["credits"]) == (2, 0, 400)


def test_an_error_in_one_piece_blocks_the_period_and_its_gain_repays_nothing(kiln):
    kiln.add_year(2026)
    kiln.add_year(2027)
    for row in kiln.logs["production"][10:13]:
        row[2] = ""
    end_periods(kiln, "2027-03-31")
    result = report(kiln, 1)
    assert (result["credits"], errors(result)) == (0, {"too-many-blanks"})
    assert found(result, "too-many-blanks")[0]["message"].startswith("2026-04-01 to 2027-03-31: ")
    assert "period 1" in found(report(kiln, 2), "earlier-year-blocked")[0]["message"]


def test_a_blocked_period_leaves_the_rest_of_its_year_creditable(kiln):
    kiln.logs["production"][0][2] = ""
    end_periods(kiln, "2025-04-03")
    assert [report(kiln, number)["credits"] for number in (1, 2)] == [0, 280]


def test_later_period_ends_change_no_figure_of_an_earlier_year(kiln):
    kiln.edit("format = 1\n", "format = 1\n\n")  # findings name their lines, so these must not move
    before = kiln.report()
    kiln.edit("format = 1\n\n", "format = 1\n")
    end_periods(kiln, "2026-03-31", "2026-09-30")
    after = kiln.report()
    assert "windows" not in before
    assert {key: after[key] for key in before} == before == {key: report(kiln, 1)[key] for key in before}


@pytest.mark.parametrize(
    ("ends", "choice", "code", "said"),
    [
        (["2026-09-30", "2026-03-31"], {"period": 1}, "bad-period-end", "from the earliest to the latest"),
        (["2026-09-30", "2026-09-30"], {"period": 1}, "bad-period-end", "each period once"),
        (["2025-03-31"], {"period": 1}, "bad-period-end", "outside the crediting period"),
        (["2033-04-01"], {"year": 2025}, "bad-period-end", "2033-03-31"),
        (["2026-09-30"], {"year": 2026}, "year-is-no-period", "--period 1"),
        (["2026-09-30"], {"period": 0}, "no-such-period", "from 1 to 8"),
        ([], {"period": 9}, "no-such-period", "from 1 to 8"),
        ([], {}, "year-or-period", "--period"),
        ([], {"year": 2025, "period": 1}, "year-or-period", "--period"),
    ],
)
def test_a_period_that_cannot_be_is_refused_with_the_mend(kiln, ends, choice, code, said):
    end_periods(kiln, *ends)
    problem = refusal(kiln, **choice)
    assert problem.code == code
    assert said in problem.text.en


@pytest.mark.parametrize(
    ("credits", "reductions", "shares"),
    [
        (100, [21.9, 19.8, 58.4], [22, 20, 58]),
        (79, [79.1, 0.8], [79, 0]),
        (1, [0.5, 0.5], [1, 0]),
        (50, [60, 40], [30, 20]),  # a deficit of 50 was repaid
        (70, [100, -30], [70, 0]),
        (5, [0, -1], [0, 5]),  # a reserve was released
        (0, [float("nan"), 3], [0, 0]),
    ],
)
def test_whole_tonnes_are_shared_by_largest_remainder(credits, reductions, shares):
    assert largest_remainder(credits, reductions) == shares
