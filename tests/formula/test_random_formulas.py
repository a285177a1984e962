"""A formula is refused as it is declared, or has one value in the engine, the trace and the workbook.

`SAKUGEN_SEEDS=50` tries that many batches of formulas in place of the usual few.
"""

import math
import os

import numpy as np
import pytest

from formula.random_formulas import declare_at_random, methodology, results, same
from reporting.workbook.spreadsheets import figure, formulas, opened, recomputed
from sakugen.analysis.uncertainty.propagation import Propagation
from sakugen.bundle.compare.read_workbook import read_workbook
from sakugen.bundle.compare.recalculate import named_cells, recalculate
from sakugen.engine.sensitivity import column_slopes
from sakugen.reporting.explain import explain
from sakugen.reporting.workbook import workbook

SEEDS = range(int(os.environ.get("SAKUGEN_SEEDS", "3")))
PERIODS = [(1, ""), (2, ""), (2, "period_ends = [2021-06-30, 2022-12-31]")]
"""A first year, a later one, and a period that begins inside one year and takes in the next."""


@pytest.fixture(scope="module")
def batches(tmp_path_factory):
    """Each seed's equations, refusals, result and workbook."""
    by_seed = {}
    for seed in SEEDS:
        equations, refused = declare_at_random(seed, 40)
        last, more = PERIODS[seed % len(PERIODS)]
        result = results(tmp_path_factory.mktemp("random"), methodology(*equations), last=last, more=more)[-1]
        by_seed[seed] = equations, refused, result, workbook(result, "en")
    return by_seed


@pytest.mark.parametrize("seed", SEEDS)
def test_a_refusal_gives_its_cause_in_the_authors_terms(batches, seed):
    refused = batches[seed][1]
    assert refused
    for error in refused:
        assert "Operation" not in str(error)
        is_found_late = str(error).startswith("x")  # so it names its equation, and needs that one's line
        assert error.line.startswith("orchards.py:") == is_found_late


@pytest.mark.parametrize("seed", SEEDS)
def test_the_trace_and_a_draw_with_no_error_give_the_engines_value(batches, seed):
    equations, _, result, _ = batches[seed]
    piece = result.pieces[-1]
    for equation in equations:
        value, step = piece.scope.figure(equation), explain(piece, equation.name, "en")
        assert step.value == same(value)
        assert not any("nan" in line or "inf" in line for line in step.lines())
        column_slopes(piece.scope, equation)
        draws = Propagation(equation, piece.scope)
        if draws.inputs and math.isfinite(value):
            assert draws(dict.fromkeys(draws.inputs, np.zeros(1)))[0] == same(value), equation.name


@pytest.mark.parametrize("seed", SEEDS)
def test_the_recalculated_workbook_gives_the_engines_values(batches, seed):
    equations, _, result, content = batches[seed]
    book, scope = read_workbook(content, 10**8), result.pieces[-1].scope
    computed = recalculate(book)
    for address, cell in book.cells.items():
        assert computed[address] == same(cell.value), (address, cell.formula)
    for equation in equations:
        prefix = f"logs_{scope.year.number}_" * bool(result.joined)
        name = next(name for name in book.names if name.rstrip("_") == prefix + equation.name)
        assert computed[named_cells(book, name)[0]] == same(scope.figure(equation))


def test_libreoffice_gives_the_engines_values(batches, program, tmp_path):
    ours = {seed: content for seed, (*_, content) in batches.items()}
    differences = []
    for seed, theirs in recomputed(program("soffice", "libreoffice"), tmp_path, ours).items():
        stored, computed = opened(ours[seed], values=True), opened(theirs, values=True)
        for sheet, cell, text in formulas(opened(ours[seed])):
            want, got = figure(stored[sheet][cell]), figure(computed[sheet][cell])
            if got != same(want):
                differences.append((seed, sheet, cell, text, want, got))
    assert differences == []
