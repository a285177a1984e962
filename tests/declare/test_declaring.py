import pytest

from sakugen import (
    OURS,
    PLANNING,
    Check,
    DeclarationError,
    Equation,
    Log,
    Methodology,
    Monitoring,
    Parameter,
    Text,
    WorstRate,
    constant,
    factor,
    first,
    total,
    when,
)
from sakugen.engine.calculator import Calculator
from sakugen.formula.layout import numeric
from sakugen.formula.printing import formula_text, plain_text

NAMED = {"en": "x", "ja": "x", "cite": OURS}
WORDS = Text("x", "x")


def parameter(name, unit):
    return Parameter(name, unit, **NAMED)


def log(name):
    return Log(name, en=name, ja=name, cite=OURS, monitoring=Monitoring(method=WORDS, frequency=WORDS))


def methodology(formula, **more):
    emissions = {
        "reference": Equation("RE", "tCO2", formula, **NAMED),
        "project": Equation("PE", "tCO2", 0, **NAMED),
    }
    about = {"version": "1", "en": "x", "ja": "x", "publication": WORDS, "standing": WORDS, "logs": ()}
    return Methodology("x", **{**about, **emissions, **more})


@pytest.mark.parametrize(
    ("left", "right"), [("kWh", "GJ"), ("tC", "tCO2"), ("t", "kg"), ("t", "tCO2"), ("t", "")]
)
def test_unlike_units_cannot_be_added_compared_or_chosen_between(left, right):
    a, b = parameter("a", left), parameter("b", right)
    for combine in (lambda: a + b, lambda: a < b, lambda: first(a, b), lambda: when(a > 0, a, b)):
        with pytest.raises(DeclarationError, match="cannot be added or compared"):
            combine()


def test_a_formula_must_give_its_declared_kind():
    with pytest.raises(DeclarationError, match="EW: the formula gives %, not tCO2/t"):
        Equation("EW", "tCO2/t", parameter("carbon", "%"), **NAMED)


@pytest.mark.parametrize(
    ("given", "declared", "shown", "value"),
    [
        ("kgCO2", "tCO2", "a / 1,000", 0.005),
        ("MWh", "GJ", "a × 3.6", 18),
        ("", "%", "a × 100", 500),
        ("%", "kg/t", "a × 10", 50),
    ],
)
def test_a_conversion_stands_in_the_formula_for_all_to_see(given, declared, shown, value):
    a = parameter("a", given)
    equation = Equation("b", declared, a, **NAMED)
    assert formula_text(equation.definition).en == shown
    assert Calculator({a: 5}, {}).figure(equation) == pytest.approx(value)


def test_a_percentage_is_a_fraction_beside_a_pure_number_only():
    a, b = parameter("a", "%"), parameter("b", "%")
    calculator = Calculator({a: 5, b: 20}, {})
    assert [calculator.figure(e) for e in (1 - a, a + b, a * b, a / b)] == pytest.approx(
        [0.95, 25, 0.01, 0.25]
    )


def test_a_symbol_declared_twice_fails():
    with pytest.raises(DeclarationError, match="a is declared twice"):
        methodology(parameter("a", "tCO2") + parameter("a", "tCO2"))


def test_the_engines_symbols_are_not_a_plugins_to_declare():
    with pytest.raises(DeclarationError, match="ER is one of the engine's"):
        methodology(parameter("ER", "tCO2"))


def test_a_cycle_fails_and_is_named():
    a = Equation("a", "tCO2", lambda: b * 2, **NAMED)
    b = Equation("b", "tCO2", lambda: a * 2, **NAMED)
    with pytest.raises(DeclarationError, match="a cycle: a -> b -> a"):
        methodology(a)


def test_rows_of_two_logs_cannot_be_mixed():
    one, two = log("one"), log("two")
    mixed = one.column("a", "tCO2", en="a", ja="a") + two.column("b", "tCO2", en="b", ja="b")
    with pytest.raises(DeclarationError, match="RE: rows of one and two are mixed"):
        methodology(total(mixed), logs=(one, two))


def test_a_column_needs_its_log_listed_and_a_result_its_total():
    one = log("one")
    column = one.column("a", "tCO2", en="a", ja="a")
    with pytest.raises(DeclarationError, match="not among the logs"):
        methodology(total(column))
    with pytest.raises(DeclarationError, match="one figure a year"):
        methodology(column, logs=(one,))


def test_pythons_own_max_and_if_fail_rather_than_pick_a_side():
    with pytest.raises(DeclarationError, match="no truth value"):
        max(parameter("a", "t"), constant(1, "t"))


def test_a_declaration_needs_both_languages_and_a_citation():
    with pytest.raises(DeclarationError, match="both English and Japanese"):
        Parameter("a", "t", en="a", ja="", cite=OURS)
    with pytest.raises(DeclarationError, match="needs a citation"):
        Parameter("a", "t", en="a", ja="a", cite="")


def test_a_checks_message_may_name_only_declared_symbols():
    a = parameter("a", "tCO2")
    with pytest.raises(DeclarationError, match="names b"):
        methodology(a, checks=[Check("c", "warning", a > 0, en="{a}", ja="{b}", cite=OURS)])


def column(**options):
    return log("one").column("a", "t", en="a", ja="a", **options)


@pytest.mark.parametrize(
    ("declare", "said"),
    [
        (lambda: column(blank=0), "a: blank must be Assume or"),
        (lambda: column(blank=WorstRate(per="output")), "per must be Column or Equation, not 'output'"),
        (lambda: column(default=500, maximum=100), "beyond its own bounds"),
        (lambda: log("one").text("a", en="a", ja="a", choices=["x"]), "choices must be a dict of Text"),
        (lambda: Monitoring(method="Meter", frequency=WORDS), "method must be Text, not 'Meter'"),
        (lambda: Check("c", "warn", column() > 0, **NAMED), "severity must be 'error' or 'warning'"),
        (lambda: Check("c", "error", column(), **NAMED), "needs a condition, not a figure in t"),
        (lambda: methodology(0, version=1.0), "version must be str"),
        (lambda: methodology(0, reference=parameter("a", "tCO2") * 2), "reference must be Equation"),
        (lambda: when(column() == 90, 1, 0), "== makes no condition"),
        (lambda: column() <= 200, r"give the number its unit, with constant"),
        (lambda: factor("diesel", "tCO2"), "takes a column"),
        (lambda: methodology(factor(parameter("a", ""), "tCO2")), "a column of names"),
        (
            lambda: methodology(0, checks=[Check("c", "note", PLANNING, en="{RE:.2f}", ja="x", cite=OURS)]),
            "bare name",
        ),
    ],
)
def test_an_argument_of_the_wrong_kind_fails_as_it_is_declared(declare, said):
    with pytest.raises(DeclarationError, match=said):
        declare()


def test_a_date_among_numbers_is_shown_as_a_date():
    a, b = parameter("a", "date"), parameter("b", "date")
    assert (
        plain_text(numeric(a <= b, "en", Calculator({a: 45748, b: 46112}, {}))) == "2025-04-01 ≤ 2026-03-31"
    )
