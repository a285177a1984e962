"""An author's mistake gets a message with its cause, and no formula stalls a report."""

from dataclasses import replace

import pytest

import sakugen as s
from formula.random_formulas import FIGURES, log, mass, methodology, payload, results, water
from orchards import equation, titled
from sakugen.analysis.uncertainty.interval import uncertainty
from sakugen.bundle.compare.read_workbook import read_workbook
from sakugen.bundle.compare.recalculate import named_cells, recalculate
from sakugen.formula.layout import symbolic
from sakugen.formula.printing import plain_text
from sakugen.reporting.documents import report_document
from sakugen.reporting.explain import explain
from sakugen.reporting.workbook import workbook

LIMIT, _, RATE = FIGURES[:3]
EARNS = s.constant(1, "tCO2/t")


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        (lambda: LIMIT * LIMIT, r"X: the formula gives t\*\*2, not t"),
        (lambda: LIMIT * LIMIT + LIMIT, r"t\*\*2 and t cannot be added"),
        (lambda: (LIMIT * LIMIT) ** 0.5, r"raised to a power .* must be a pure number, not t\*\*2"),
        (lambda: 2**LIMIT, "an exponent must be a pure number, not t"),
        (lambda: s.exp(LIMIT), r'exp\(\) must be a pure number, not t; divide it by constant\(1, "t"\)'),
        (lambda: s.ln(LIMIT), r"ln\(\) must be a pure number"),
        (lambda: LIMIT**10**9, "which is no figure's unit"),
        (lambda: s.previous(LIMIT, initial=5), "give the number its unit"),
        (lambda: s.previous(mass, initial=0), r"X: previous\(\) needs one figure a year"),
        (lambda: s.total(mass + payload), "X: rows of loads and vans are mixed"),
        (lambda: sum([LIMIT] * 500), "X: it rests on a chain of over 400 operations"),
    ],
)
def test_a_wrong_formula_is_refused_with_its_cause_and_its_equations_line(formula, cause):
    wrong = s.Equation("X", "t", formula, cite=s.OURS, **titled("X"))
    with pytest.raises(s.DeclarationError, match=cause) as refusal:
        methodology(wrong)
    assert refusal.value.line.startswith("test_authors_mistakes.py:")


def test_a_column_of_numbers_cannot_be_of_dates():
    with pytest.raises(s.DeclarationError, match=r'write log.date\("sown"'):
        log("fields", "dated").column("sown", "date", **titled("sown"))


def test_first_passes_over_latest_until_an_earlier_year_has_the_figure(tmp_path):
    made = s.total(mass)
    reference = s.first(2 * s.latest(made), made) * EARNS
    assert [year.reference for year in results(tmp_path, methodology(reference=reference))] == [4, 2 * 4]


def test_a_logarithm_of_nothing_blocks_the_year_and_is_named(tmp_path):
    reference = s.total(s.ln(mass / LIMIT)) * s.constant(1, "tCO2")
    year = results(tmp_path, methodology(reference=reference), last=1)[0]
    errors = [finding.message.en for finding in year.findings if finding.severity == "error"]
    assert errors == [
        "RE cannot be computed, because ln(mass / limit) is undefined or too large for these figures."
    ]


def test_a_negative_exponent_is_typeset_with_its_sign():
    assert plain_text(symbolic(s.exp(-s.constant(2, "")), "en")) == "exp(− 2)"


def halved(f, _):
    return s.when(f > LIMIT, f * 0.5, f)


def named(f, level):
    return equation(f"f{level}", "t", (f + f * RATE * 4) / 2)


@pytest.mark.parametrize(
    ("step", "expected"),
    [(halved, 2.5 + 1 + 2), (named, 11.5)],
)
def test_a_formula_that_shares_its_parts_twenty_deep_is_reported_at_its_own_size(tmp_path, step, expected):
    formula = mass
    for level in range(20):
        formula = step(formula, level)
    reference = s.total(formula) * EARNS
    result = results(tmp_path, methodology(reference=reference))[-1]
    assert result.reference == pytest.approx(expected)
    assert len(repr(report_document(result, "en"))) < 500_000
    assert len(list(explain(result, "RE", "en").lines())) < 500
    assert uncertainty(result).interval[0] < expected
    book = read_workbook(workbook(result, "en"), 10**8)
    assert len(book.cells) < 2000
    assert recalculate(book)[named_cells(book, "reference_emissions")[0]] == pytest.approx(expected)


def test_a_check_that_would_be_written_out_at_great_length_is_refused():
    formula = mass
    for level in range(12):
        formula = halved(formula, level)
    check = s.Check("long", "warning", formula > LIMIT, cite=s.OURS, **titled("long"))
    with pytest.raises(s.DeclarationError, match="make its formula an Equation"):
        replace(methodology(), checks=[check])


def test_a_missing_value_is_traced_once_through_shared_parts(tmp_path):
    formula = mass * water
    for level in range(20):
        formula = named(formula, level)
    result = results(tmp_path, methodology(reference=s.total(formula) * EARNS))[-1]
    assert [finding.place.row for finding in result.findings if finding.severity == "error"] == [4]


def test_a_long_chain_stays_within_the_limits_of_python_and_of_excel(tmp_path):
    formula = s.total(mass)
    for _ in range(130):
        formula = s.maximum(formula, LIMIT)
    result = results(tmp_path, methodology(reference=formula * EARNS))[-1]
    report_document(result, "en")
    assert explain(result, "RE", "en").value == 11.5
    book = read_workbook(workbook(result, "en"), 10**8)
    assert max((cell.formula or "").count("MAX(") for cell in book.cells.values()) <= 64
    assert recalculate(book)[named_cells(book, "reference_emissions")[0]] == 11.5
