from dataclasses import replace

from sakugen import OURS, Equation
from sakugen.engine.plan import make_plan
from sakugen.reading.project import read_project


def test_each_years_estimate_holds_back_the_reserve_as_the_headline_does(kiln):
    methodology, inputs = read_project(kiln.write())
    reserve = Equation("RS", "tCO2", methodology.reference / 10, en="x", ja="x", cite=OURS)
    plan = make_plan(replace(methodology, reserve=reserve), inputs)
    assert {plan.result.credits, *(estimate.credits for estimate in plan.estimates)} == {400 - 76}


def test_a_planned_loss_comes_off_the_later_estimates(kiln):
    """At CE = 200 kgCO2/t a year loses 360 - 190 t."""
    by_year = ", ".join(
        f'{{ year = {year}, value = {value}, unit = "kgCO2/t", source = "s" }}'
        for year, value in {2025: 800, 2026: 200, 2027: 800}.items()
    )
    kiln.edit('{ value = 800, unit = "kgCO2/t", source = "s" }', f"[{by_year}]")
    plan = make_plan(*read_project(kiln.write()))
    assert [estimate.credits for estimate in plan.estimates[:4]] == [400, 0, 230, 400]
