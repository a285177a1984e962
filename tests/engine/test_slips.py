"""Mistakes that are possible values, and so count, but must not pass unseen."""

import pytest

from projects import day, found, routes, ten_days


@pytest.mark.parametrize(("old", "new"), [('800, unit = "kgCO2/t"', '800, unit = "tCO2/t"'), ("0.07", "0")])
def test_a_parameter_far_from_its_usual_range_is_a_warning(kiln, old, new):
    assert not found(kiln.report(), "unusual-parameter")
    kiln.edit(old, new)
    assert [f["severity"] for f in found(kiln.report(), "unusual-parameter")] == ["warning"]


def test_no_carbonate_on_a_day_with_output_is_a_warning_and_on_an_idle_day_is_not(kiln):
    kiln.logs["production"].append([day(10), 0, 0, 0, 0, 0])
    assert not found(kiln.report(), "unusual-value")
    kiln.logs["production"][3][5] = 0
    assert [(f["row"], f["column"]) for f in found(kiln.report(), "unusual-value")] == [(5, "carbonate")]


def test_a_placeholder_is_no_source(kiln):
    kiln.edit('"kgCO2/t", source = "s"', '"kgCO2/t", source = "…"')
    assert [f["column"] for f in found(kiln.report(), "no-source")] == ["parameters.CE"]


def test_a_plan_with_the_routes_of_two_years_is_a_warning(kiln):
    kiln.plan["transport"] += routes(50, year=2026)
    assert "2025, 2026" in found(kiln.report(), "plan-of-years")[0]["message"]


def test_check_says_when_every_row_is_before_the_start(kiln, cli):
    kiln.logs = ten_days(2023)
    assert found(cli("check", kiln.write(), "--json").json, "outside-period")


def test_check_tells_each_year_of_its_own_empty_log(kiln, cli):
    kiln.add_year(2026)
    kiln.logs["shipments"] = []
    assert [f["year"] for f in found(cli("check", kiln.write(), "--json").json, "no-rows")] == [2025, 2026]


def test_a_year_with_nothing_to_credit_is_not_called_creditable(kiln, cli):
    said = cli("report", kiln.write(), "--year", 2030).out
    assert "No credits" in said
    assert "Creditable" not in said


def test_a_thousands_separator_taken_for_a_decimal_point_is_a_warning(kiln):
    kiln.logs["production"][3][3] = 6.8
    assert [(f["row"], f["column"]) for f in found(kiln.report(), "unusual-value")] == [(5, "electricity")]
