"""Monetary-unit sampling: its published factors, its arithmetic, and how often its bound holds."""

import random

import numpy as np
import pytest

from projects import Kiln, day
from sakugen.analysis.sampling.evaluation import evaluate
from sakugen.analysis.sampling.factors import confidence_factor
from sakugen.analysis.sampling.population import Unit, population
from sakugen.analysis.sampling.sample import follow, next_draw
from sakugen.analysis.sampling.selection import MODULUS, Plan, select
from sakugen.engine.run import report_year
from sakugen.reading.project import read_project

TOLERABLE = (50, 30, 10, 8, 6, 5, 4, 3, 2, 1, 0.5)
TABLE_C1 = {
    (95, 0): (6, 10, 30, 38, 50, 60, 75, 100, 150, 300, 600),
    (95, 10): (8, 13, 37, 46, 62, 74, 92, 123, 184, 368, 736),
    (95, 20): (10, 16, 47, 58, 78, 93, 116, 155, 232, 463, 925),
    (95, 30): (12, 20, 60, 75, 100, 120, 150, 200, 300, 600, 1199),
    (95, 40): (17, 27, 81, 102, 135, 162, 203, 270, 405, 809, 1618),
    (95, 50): (24, 39, 116, 145, 193, 231, 289, 385, 577, 1154, 2308),
    (90, 0): (5, 8, 24, 29, 39, 47, 58, 77, 116, 231, 461),
    (90, 20): (7, 12, 35, 43, 57, 69, 86, 114, 171, 341, 682),
    (90, 30): (9, 15, 44, 55, 73, 87, 109, 145, 217, 433, 866),
    (90, 40): (12, 20, 58, 72, 96, 115, 143, 191, 286, 572, 1144),
    (90, 50): (16, 27, 80, 100, 134, 160, 200, 267, 400, 799, 1597),
    (80, 0): (4, 6, 17, 21, 27, 33, 41, 54, 81, 161, 322),
    (80, 20): (5, 8, 23, 29, 38, 46, 57, 76, 113, 226, 451),
    (80, 30): (6, 10, 28, 35, 47, 56, 70, 93, 139, 277, 554),
    (80, 40): (8, 12, 36, 45, 59, 71, 89, 118, 177, 354, 707),
    (80, 50): (10, 16, 48, 60, 80, 95, 119, 159, 238, 475, 949),
}
"""Sample sizes by confidence and expected share, for each tolerable percentage.

They are table C-1 of the AICPA's Audit Guide "Audit Sampling" (2017), as the R package jfa prints it.
"""
NO_ERRORS, ONE_ERROR, TWO_ERRORS = 2.995732, 4.743865, 6.295794
"""The Poisson means under which 0, at most 1 and at most 2 errors have a chance of 5%."""


def unit(row, tonnes=10.0, recorded=100.0):
    return Unit("log", "column", "", f"slip {row}", "", recorded, tonnes, 1, "log.csv", None, row)


UNITS = [unit(row) for row in range(600)]
"""6,000 t. With a threshold of 300 t and no error expected, the table gives 60 draws, one in each 100 t."""


def drawn(units=UNITS):
    draw = next_draw(follow([], {}, units), 300, Plan(95, 0), seed=7)
    return draw, {(1, position): units[position].recorded for position in draw.drawn}


def evaluated(draws, evidence, units=UNITS):
    return evaluate(follow(draws, evidence, units), 300, 0.95)


@pytest.mark.parametrize("plan", TABLE_C1)
def test_the_sample_sizes_are_the_published_ones(plan):
    assert tuple(Plan(*plan).size(100, tolerable) for tolerable in TOLERABLE) == TABLE_C1[plan]


@pytest.mark.parametrize("errors", [0, 1, 2, 40, 3000])
@pytest.mark.parametrize("confidence", [0.8, 0.99])
def test_a_confidence_factor_leaves_so_few_errors_the_rest_of_the_chance(errors, confidence):
    mean = confidence_factor(confidence, errors)
    log_chances = np.cumsum([-mean, *np.log(mean / np.arange(1, errors + 1))])
    assert np.exp(log_chances).sum() == pytest.approx(1 - confidence, rel=1e-8)


def test_a_unit_is_drawn_in_proportion_to_its_tonnes_and_a_large_one_always():
    sizes, seeds = [250, 100, 80, 40, 20, 10, 5, 0], range(1, 4001)
    hits = np.bincount([position for seed in seeds for position in select(sizes, 100, seed)], minlength=8)
    assert hits[[0, 1, 7]].tolist() == [4000, 4000, 0]
    assert hits[2:7] / 4000 == pytest.approx([0.8, 0.4, 0.2, 0.1, 0.05], abs=0.02)


def test_errors_are_projected_over_their_intervals_and_understatements_stay_apart():
    draw, evidence = drawn()
    first, second, third, *_ = evidence
    assert evaluated([draw], evidence).upper_bound == pytest.approx(100 * NO_ERRORS)
    assert evaluated([draw], evidence).verdict == "within"

    found = evaluated([draw], evidence | {first: 80, second: 50, third: 130})

    assert (found.known, found.projected) == pytest.approx((2 + 5, 20 + 50))
    assert (found.known_understatement, found.projected_understatement) == pytest.approx((3, 30))
    bound = 100 * NO_ERRORS + 50 * (ONE_ERROR - NO_ERRORS) + 20 * (TWO_ERRORS - ONE_ERROR)
    assert (found.upper_bound, found.verdict) == (pytest.approx(bound), "inconclusive")


def test_an_emission_that_is_recorded_too_low_overstates_and_a_certain_item_is_not_projected():
    units = [unit(0, -1000), *UNITS[1:501]]
    draw, evidence = drawn(units)
    found = evaluated([draw], evidence | {(1, 0): 140}, units)
    assert (found.known, found.projected, found.verdict) == (400, 400, "material")
    assert found.upper_bound == pytest.approx(400 + 100 * NO_ERRORS)


def test_an_item_with_no_evidence_or_not_yet_examined_counts_as_wholly_overstated():
    draw, evidence = drawn()
    key, _ = evidence.popitem()
    waiting, missing = evaluated([draw], evidence), evaluated([draw], evidence | {key: None})
    assert waiting.upper_bound == missing.upper_bound == pytest.approx(100 * ONE_ERROR)
    assert (waiting.known, waiting.verdict, missing.known) == (0, "incomplete", 10)


@pytest.mark.parametrize("shown", [50, 0])
def test_a_correction_takes_out_its_own_error_and_leaves_the_projection(shown):
    draw, evidence = drawn()
    position, error = draw.drawn[0], (100 - shown) / 10
    revised = [one._replace(row=one.row + 3) for one in UNITS]  # the file was replaced, and its rows moved
    revised[position : position + 1] = [unit(position, shown / 10, shown)] if shown else []

    found = evaluated([draw], evidence | {(1, position): shown}, revised)

    assert (found.known, found.unexamined, found.unsampled) == (0, 0, 0)
    assert found.projected == pytest.approx(10 * error - error)


def test_what_changes_after_the_draw_counts_in_full_until_a_further_draw_covers_it():
    units = [*UNITS[:-1], unit(599, -10)]
    draw, evidence = drawn(units)
    assert (1, 599) not in evidence
    raised = next(position for position in range(600) if position not in draw.drawn)
    revised = [unit(raised, 200, 2000) if one.row == raised else one for one in units[:-1]]

    found = evaluated([draw], evidence, revised)
    assert (found.unsampled, found.verdict) == (2, "incomplete")
    assert found.upper_bound == pytest.approx(100 * NO_ERRORS + 200 + 10)

    further = next_draw(follow([draw], evidence, revised), 300, Plan(95, 0), seed=8)
    found = evaluated([draw, further], evidence, revised)
    assert raised in further.drawn
    assert (found.unsampled, found.unexamined) == (0, len(further.drawn))


def test_a_further_draw_only_adds_what_a_stricter_plan_needs():
    draw, evidence = drawn()
    items = follow([draw], evidence, UNITS)
    assert next_draw(items, 300, Plan(95, 0), seed=8) is None

    further = next_draw(items, 300, Plan(95, 30), seed=8)

    assert len(further.drawn) == 120 - 60
    evidence |= {(1, position): 100 for position in further.drawn} | {(1, draw.drawn[0]): 80}
    hits = [*draw.drawn, *further.drawn].count(draw.drawn[0])
    assert evaluated([draw, further], evidence).projected == pytest.approx(hits * 0.2 * 50)


def coverage(error_share, trials, count=200):
    """Return the share of seeded samples at 95% whose bound holds the true overstatement.

    `error_share` gives the share of a unit's tonnes that is overstated, from its position and a generator.
    """
    chance = random.Random(1)
    tonnes = sorted((round(chance.lognormvariate(0, 0.5), 6) for _ in range(count)), reverse=True)
    units = [unit(row, size * chance.choice((1, 1, -1))) for row, size in enumerate(tonnes)]
    shares = [error_share(row, chance) for row in range(count)]
    truth, threshold = (
        sum(size * max(share, 0) for size, share in zip(tonnes, shares, strict=True)),
        sum(tonnes) / 20,
    )
    unsampled, held = follow([], {}, units), 0
    for _ in range(trials):
        draw = next_draw(unsampled, threshold, Plan(95, 0), chance.randrange(1, MODULUS))
        evidence = {(1, at): 100 - 100 * shares[at] * np.sign(units[at].tonnes) for at in draw.drawn}
        held += evaluate(follow([draw], evidence, units), threshold, 0.95).upper_bound >= truth
    return held / trials


ERRORS = {
    "one record in 16 is invented": lambda row, chance: row % 16 == 5,
    "one in five is invented": lambda row, chance: chance.random() < 0.2,
    "one in three is out either way": lambda row, chance: (chance.random() < 1 / 3) * chance.uniform(-1, 1),
    "the smallest records are invented": lambda row, chance: row % 2 and row > 140,
}


@pytest.mark.parametrize("errors", ERRORS)
def test_the_bound_holds_at_least_as_often_as_its_confidence_says(errors):
    assert coverage(ERRORS[errors], trials=150) >= 0.95


def test_the_population_has_each_recorded_figure_and_one_total_for_a_day_of_many(tmp_path):
    kiln = Kiln(tmp_path)
    kiln.logs["shipments"][:1] = [[day(0), "north", 4]] * 25
    kiln.logs["production"][3][2] = ""
    result = report_year(*read_project(kiln.write()), 2025)
    units = population(result)

    shipments = [(one.day, one.records, one.recorded, one.tonnes) for one in units if one.log == "shipments"]
    assert shipments == [(str(day(n)), 1 if n else 25, 100, 40) for n in range(10)]  # 100 t × 0.4
    total = next(one for one in units if one.records > 1)
    assert total.rows_in(result.inputs.records["logs"]["shipments"]).tolist() == [True] * 25 + [False] * 9
    fuel = {one.row: one.tonnes for one in units if one.column == "fuel"}
    assert fuel == {row: -8.4 for row in range(2, 12) if row != 5}  # 3 kL × 40 × 0.07, but not the filled one
