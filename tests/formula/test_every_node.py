"""Every kind of node goes through every derivation. A new kind fails here until each of them handles it."""

from io import BytesIO
from typing import get_args
from xml.etree import ElementTree

import numpy as np
import pytest
from pypdf import PdfReader

import orchards
from orchards import FURTHER, SAMPLES
from reporting.workbook.spreadsheets import figure, formulas, opened, recomputed
from sakugen.analysis.uncertainty.propagation import Propagation
from sakugen.declare.columns import Column
from sakugen.engine.scope import Scope
from sakugen.engine.sensitivity import column_slopes
from sakugen.engine.stake.what_if import Change, _Changed
from sakugen.formula import nodes, record_nodes, units
from sakugen.formula.graph import walk
from sakugen.formula.layout import numeric, symbolic
from sakugen.formula.printing import mathml, plain_text
from sakugen.reporting.documents import report_document
from sakugen.reporting.explain import explain
from sakugen.reporting.render.pdf import pdf
from sakugen.reporting.workbook import workbook
from sakugen.text import LANGS

NODES = list(walk(*FURTHER.values()))
COLUMNS = {
    name: column for name, column in orchards.METHODOLOGY.columns.items() if isinstance(column, Column)
}
TOLERANCES = "\n".join(f'"{name}" = {{ tolerance = 0.001 }}' for name in COLUMNS)
each_sample = pytest.mark.parametrize("name", SAMPLES)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    metered = ("project.toml", "[factors]", f"[monitoring]\n{TOLERANCES}\n[factors]")
    return orchards.result(tmp_path_factory.mktemp("orchards"), metered)


def with_column(scope, column, values):
    return Scope(scope.year, scope.folder, scope.records, pinned={column: values})


def test_the_samples_hold_every_kind_of_node_and_every_operator():
    declared = (vars(nodes) | vars(record_nodes)).values()
    kinds = {kind for kind in declared if isinstance(kind, type) and issubclass(kind, nodes.Expr)}
    assert {kind for kind in kinds if not any(isinstance(node, kind) for node in NODES)} == set()
    assert {node.operator for node in NODES if isinstance(node, nodes.Operation)} == set(
        get_args(nodes.Operator)
    )


@each_sample
def test_a_sample_has_its_unit_and_the_value_that_arithmetic_gives(result, name):
    unit, formula, value = SAMPLES[name]
    assert formula.measure == units.parse(unit)
    assert result.scope.figure(FURTHER[name]) == pytest.approx(value)


@pytest.mark.parametrize("lang", LANGS)
def test_every_node_is_typeset_as_text_and_as_mathml(result, lang):
    for node in NODES:
        for layout in (symbolic(node, lang), numeric(node, lang, result.scope)):
            assert plain_text(layout).strip()
            assert "nan" not in plain_text(layout)
            ElementTree.fromstring(f"<p>{mathml(layout).replace('<wbr>', '')}</p>")


def test_every_sample_is_typeset_in_the_pdf(result):
    text = "".join(
        page.extract_text() for page in PdfReader(BytesIO(pdf(report_document(result, "en")))).pages
    )
    assert [name for name in SAMPLES if name not in text] == []


@each_sample
def test_the_trace_reaches_the_rows_of_every_column_that_a_sample_reads(result, name):
    def steps(step):
        yield step
        for part in step.parts:
            yield from steps(part)

    traced = {step.node for step in steps(explain(result, name, "en")) if step.rows}
    assert traced >= {node for _, node in result.scope.trace(FURTHER[name]) if isinstance(node, Column)}


@each_sample
def test_each_cell_has_the_slope_that_moving_it_shows(result, name):
    scope, sample = result.scope, FURTHER[name]
    slopes = column_slopes(scope, sample)
    for column in COLUMNS.values():
        values = scope.rows(column)
        moved = [
            with_column(scope, column, values + step).figure(sample) for step in 1e-5 * np.eye(len(values))
        ]
        shown = (np.array(moved) - scope.figure(sample)) / 1e-5
        found = np.broadcast_to(slopes.get((scope, column), 0), shown.shape)
        assert found == pytest.approx(shown, rel=1e-4, abs=1e-5), column


@each_sample
def test_a_draw_and_a_what_if_equal_the_sample_computed_from_the_changed_column(result, name):
    scope, sample = result.scope, FURTHER[name]
    propagation = Propagation(sample, scope)
    for column_name, column in COLUMNS.items():
        key = next(
            (key for key, (source, *_) in propagation.inputs.items() if source.name == column_name), None
        )
        deviates = {other: np.array([1e3 * (other == key)]) for other in propagation.inputs}
        scale = propagation.inputs[key][0].at(deviates[key])[0] if key else 1.005
        values = scope.rows(column) * scale
        expected = with_column(scope, column, values).figure(sample)
        assert (propagation(deviates)[0] if deviates else scope.figure(sample)) == pytest.approx(expected), (
            column
        )
        assert _Changed(scope, {"logs": Change({column: values})}, {}).figure(sample) == pytest.approx(
            expected
        )


def test_libreoffice_computes_every_formula_as_the_engine_does(result, program, tmp_path):
    bills = "logs/bills.csv"
    results = {
        "as it stands": result,
        "a member at fault": orchards.result(tmp_path / "fault", (bills, "31,730", "31,7300")),
        "blanks and missing days": orchards.result(
            tmp_path / "gaps",
            (bills, "A,2026-03-12,2026-03-31,20,40", "A,2026-03-22,2026-03-31,,40"),
            heating="from,to,gas\n2025-03-22,2026-03-21,365",
        ),
    }
    ours = {name: workbook(result, "en") for name, result in results.items()}
    for name, theirs in recomputed(program("soffice", "libreoffice"), tmp_path, ours).items():
        stored, computed = opened(ours[name], values=True), opened(theirs, values=True)
        check = next(row for row in computed["Checks"].values if row[0] == "too-much-fruit")
        assert check[2] == (name != "a member at fault")
        assert set(SAMPLES) <= {defined.rstrip("_") for defined in stored.defined_names}
        for sheet, cell, text in formulas(opened(ours[name])):
            want, got = figure(stored[sheet][cell]), figure(computed[sheet][cell])
            is_number = isinstance(want, int | float)
            assert got == (pytest.approx(want, nan_ok=True) if is_number else want), (name, sheet, cell, text)
