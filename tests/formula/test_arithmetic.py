"""Long sums, and the algebra of units."""

import math
from fractions import Fraction

import numpy as np
import pytest

from sakugen.formula import units
from sakugen.formula.evaluate import add_up


@pytest.mark.parametrize("digits", [0, 3, 30, 304])
@pytest.mark.parametrize("count", [0, 501, 70_000])
def test_a_sum_is_correctly_rounded_however_much_cancels(count, digits):
    random = np.random.default_rng(count)
    rows = random.standard_normal(count) * 10.0 ** random.uniform(-digits, digits, count)
    assert add_up(rows) == math.fsum(rows)
    assert add_up(random.permutation(np.concatenate([rows, -rows, [0.1]]))) == 0.1


@pytest.mark.parametrize(
    ("source", "target", "multiplier"),
    [
        ("kW*day", "GJ", Fraction(24 * 36, 10_000)),
        ("MPa", "kPa", 1000),
        ("kgCO2/L", "tCO2/kL", 1),
        ("万kWh", "MWh", 10),
        ("ha*mm", "m3", 10),
        ("g/cm2", "t/m2", Fraction(1, 100)),
        ("%", "t/t", Fraction(1, 100)),
    ],
)
def test_units_convert_exactly(source, target, multiplier):
    assert units.conversion(source, target) == multiplier
    assert units.conversion(target, source) == 1 / Fraction(multiplier)


@pytest.mark.parametrize(("one", "other"), [("kW", "kWh"), ("t", "tCO2"), ("m3", "Nm3"), ("date", "day")])
def test_units_of_different_kinds_do_not_convert(one, other):
    with pytest.raises(units.UnitError):
        units.conversion(one, other)


def test_units_cancel_by_name_and_not_by_size():
    assert units.parse("kg/t") * units.parse("t") == units.parse("kg") != units.parse("t")
    assert units.spell(units.parse("kg/t") ** 2) == "kg**2/t**2"
    assert units.parse("kg") ** 0 == units.parse("")
