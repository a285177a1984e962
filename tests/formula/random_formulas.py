"""Random formulas, and a small project of two years to compute them over."""

import math
import operator
import random
from functools import partial
from unittest.mock import patch

import pytest

import sakugen as s
from orchards import WORDS, equation, log, titled
from sakugen.engine.run import report_periods
from sakugen.formula.units import as_text
from sakugen.reading.project import read_project

vans = log("vans", "register")
van = vans.text("van", key=True, **titled("van"))
payload = vans.column("payload", "t", **titled("payload"))
loads = log("loads", "dated")
carrier = loads.text("van", refers_to=vans, **titled("van"))
mass = loads.column("mass", "t", **titled("mass"))
water = loads.column("water", "%", blank=s.UNKNOWN, **titled("water"))
trips = loads.column("trips", "", blank=s.NOTHING, **titled("trips"))

parameter = partial(s.Parameter, cite=s.OURS, minimum=None, **titled("parameter"))
FIGURES = [
    parameter("limit", "t", default=3),
    parameter("small", "kg", default=500),
    parameter("rate", "%", default=25),
    parameter("minus", "", default=-8),
    parameter("none", "", default=0),
    s.YEAR_SHARE,
    s.constant(2, "t"),
    s.constant(1 / 3, ""),
    s.constant(2, ""),
]
ABSENT = parameter("absent", "t")
COLUMNS = [mass, mass, water, trips, s.given(water), s.filled(trips), s.look_up(payload, by=carrier), payload]
UNARY = [
    *(operator.neg, s.exp, s.ln, s.total, s.total, s.mean, s.highest, s.count),
    *(s.earlier, s.latest, s.to_date, s.in_plan, s.before_start),
    *(lambda x, power=power: x**power for power in (2, 0, -1, 0.5, 1 / 3)),
    *(partial(s.round_to, step=0.25, how=how) for how in ("down", "up", "nearest")),
    lambda x: 2**x,
    lambda x: x < math.inf,
    lambda x: s.first(ABSENT, x),
    lambda x: s.first(s.latest(x), x),
    lambda x: s.total_by(x, key=carrier, on=van),
    lambda x: s.highest(x, by=(carrier,)),
    lambda x: s.look_up(x, by=carrier),
]
BINARY = [
    *(operator.add, operator.sub, operator.mul, operator.mul, operator.truediv, operator.pow),
    *(operator.lt, operator.ge, s.minimum, s.maximum, s.first),
    lambda x, y: s.when(x > y, x * 0.5, y),
    lambda x, y: s.when(x, y, 0),
    lambda x, y: (x > 0) & (y > 0),
    lambda x, y: (x > 0) | (y <= 0),
    lambda x, y: x & y,
    lambda x, y: x | y,
    lambda x, y: s.mean(x, weight=y),
    lambda x, y: s.previous(x, initial=y),
]
FILES = {
    "project.toml": 'format = 1\nid = "random"\nname = "-"\nproponent = "-"\nmethodology = "random"\n'
    'start = 2021-01-01\nyear_starts = "01-01"\n{more}\n[monitoring]\n"loads.mass" = {{ tolerance = 5 }}',
    "plan/vans.csv": "van,payload\nA,4",
    "plan/loads.csv": "van,mass,water,trips\nA,6,50,2",
    "logs/vans.csv": "van,payload\nA,4\nB,0.5",
    "logs/loads.csv": """date,van,mass,water,trips
2021-03-01,A,4,25,1
2021-09-01,B,0,12.5,3
2022-03-01,A,2.5,,2
2022-04-01,B,1,50,0
2022-09-01,A,8,75,1""",
}


def methodology(*further, reference=None):
    nothing = s.constant(0, "tCO2")
    return s.Methodology(
        "random",
        version="1",
        **titled("Random"),
        publication=WORDS,
        standing=WORDS,
        logs=(vans, loads),
        reference=equation("RE", "tCO2", nothing if reference is None else reference),
        project=equation("PE", "tCO2", nothing),
        further=further,
    )


def results(folder, declared, *, last=2, more=""):
    """Return the project's periods up to `last`. They are years, unless `more` sets their ends."""
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text.format(more=more) + "\n", encoding="utf-8")
    with patch("sakugen.reading.project.load", return_value=declared):
        return report_periods(*read_project(folder), last)


def declare_at_random(seed, count):
    """Return `count` equations that are accepted, and the errors of those that were refused on the way.

    Each formula is built from earlier ones, so they share their parts.
    """
    pick = random.Random(seed).choice
    accepted, refused, pool = [], [], []
    while len(accepted) < count:
        arity, operate = pick([*((1, one) for one in UNARY), *((2, one) for one in BINARY * 2)])
        operands = [pick(pick([FIGURES, COLUMNS, *[pool[-30:]] * 3 * bool(pool)])) for _ in range(arity)]
        try:
            formula = operate(*operands)
            unit = pick([*[as_text(formula.measure)] * 9, "t"])
            named = equation(f"x{len(accepted)}", unit, formula)
            methodology(named)
        except s.DeclarationError as error:
            refused.append(error)
            continue
        pool.append(pick([formula, formula, named]))
        accepted.append(equation(f"sum{len(accepted)}", unit, s.total(named)) if named.log else named)
    return accepted, refused


def same(value):
    return pytest.approx(value, nan_ok=True, abs=1e-9) if isinstance(value, int | float) else value
