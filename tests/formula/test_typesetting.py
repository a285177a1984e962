import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sakugen import OURS, Parameter
from sakugen.engine.calculator import Calculator
from sakugen.formula.layout import numeric, symbolic
from sakugen.formula.printing import mathml, plain_text

a, b, c_x = (Parameter(name, "", en=name, ja=name, cite=OURS) for name in ("a", "b", "c_x"))
OPERATORS = [
    lambda x, y: x + y,
    lambda x, y: x - y,
    lambda x, y: x * y,
    lambda x, y: x / y,
    lambda x, _: x**2,
]
formulas = st.recursive(
    st.sampled_from([a, b, c_x]),
    lambda inner: st.builds(lambda apply, x, y: apply(x, y), st.sampled_from(OPERATORS), inner, inner),
    max_leaves=8,
)


@given(st.lists(formulas, min_size=8, max_size=8))
def test_the_printed_numbers_give_the_computed_value_on_any_calculator(exprs):
    calculator = Calculator({a: 7, b: -3, c_x: 0.25}, {})
    for expr in exprs:
        keyed_in = plain_text(numeric(expr, "en", calculator)).translate(
            str.maketrans({"−": "-", "×": "*", "^": "**"})
        )
        try:
            assert eval(keyed_in) == pytest.approx(calculator.figure(expr))
        except ZeroDivisionError:
            assert math.isnan(calculator.figure(expr)) or calculator.figure(expr) == 0


def test_brackets_stand_only_where_they_are_needed():
    assert plain_text(symbolic((a + b) * c_x - (a - b) + a * b, "en")) == "(a + b) × c_x − (a − b) + a × b"


def test_mathml_has_real_fractions_and_subscripts():
    tags = re.findall(r"<(\w+)", mathml(symbolic(a / c_x, "en")))
    assert tags == ["math", "mrow", "mfrac", "mi", "msub", "mi", "mtext"]
