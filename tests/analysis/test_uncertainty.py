import json
import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from analysis.projects import EVERY_PROJECT, loaded, with_rows
from reporting.workbook import every_node
from reporting.workbook.every_node import KEPT, WORDS, equation, parameter, titled
from sakugen import Log, Methodology, factor, in_reference, maximum, total, when
from sakugen.analysis.uncertainty import propagation
from sakugen.analysis.uncertainty.interval import uncertainty
from sakugen.analysis.uncertainty.propagation import Propagation
from sakugen.analysis.uncertainty.ranges import factor_input, meter_input, parameter_input
from sakugen.declare.columns import Column
from sakugen.declare.symbols import Parameter
from sakugen.engine.run import report_year
from sakugen.engine.scope import Scope
from sakugen.formula.record_nodes import Lookup, Previous, Within
from sakugen.inputs.project import Entry, Measurement
from sakugen.reporting.model import Chart, Pairs, Paragraph
from sakugen.reporting.sections.uncertainty import uncertainty_section

# A 90% interval is ±1.644854 standard deviations, and a 95% range ±1.959964.
NARROWER = 1.644854 / 1.959964

burning = Log("burning", **titled("burning"), **KEPT)
fuel = burning.text("fuel", **titled("fuel"))
burnt = burning.column("burnt", "t", **titled("burnt"))
A, B = parameter("A", "tCO2"), parameter("B", "tCO2/t", default=0)
emitted = equation("emitted", "tCO2", total(burnt * factor(fuel, "tCO2/t")))
charged = emitted + B * total(burnt) / 2


@pytest.fixture
def year(tmp_path):
    """A + 2 × 300 t of the reference, less 2 × 100 rows of 1 t, less 50 B: 1,400 t with B = 0."""

    def result(*, A_="", B_="value = 0", coal="", monitoring="", project=charged):
        methodology = Methodology(
            "every_node",
            version="1",
            **titled("simple"),
            publication=WORDS,
            standing=WORDS,
            logs=(burning,),
            reference=equation("RE", "tCO2", A + in_reference(emitted)),
            project=equation("PE", "tCO2", project + 0 * B * total(burnt)),
        )
        head = every_node.FILES["project.toml"].split("[parameters]")[0]
        files = {
            "project.toml": f"""{head}
[parameters]
A = {{ value = 1000, unit = "tCO2" {A_} }}
B = {{ {B_} {"" if "factor" in B_ else ', unit = "tCO2/t"'} }}
[factors]
coal = {{ value = 2000, unit = "kgCO2/t" {coal} }}
[monitoring]
{monitoring}""",
            "reference/burning.csv": "fuel,burnt\ncoal,300",
            "plan/burning.csv": "fuel,burnt\ncoal,100",
            "logs/burning.csv": "date,fuel,burnt" + "\n2025-04-01,coal,1" * 100,
        }
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        return report_year(*every_node.read(tmp_path, methodology), 2025)

    return result


def around(reduction, below, above=None, within=0.001):
    """The interval of a reduction whose 95% range reaches so far."""
    ends = (reduction - NARROWER * below, reduction + NARROWER * (below if above is None else above))
    return pytest.approx(ends, abs=within * below)


def test_one_normal_input_gives_the_normal_interval(year):
    assert uncertainty(year(A_=", tolerance = 10")).interval == around(1400, 100)


def test_independent_errors_add_in_squares(year):
    outcome = uncertainty(year(A_=", range = [970, 1030]", monitoring='"burning.burnt" = { tolerance = 20 }'))
    assert outcome.interval == around(1400, math.hypot(30, 40), within=0.02)
    swings = [(s.inputs[0].name, s.at_low, s.at_high) for s in outcome.swings]
    assert swings == [
        ("burning.burnt", *map(pytest.approx, (40, -40))),
        ("A", *map(pytest.approx, (-30, 30))),
    ]


def test_a_meter_is_one_draw_for_the_year_and_does_not_measure_the_reference(year):
    # A draw for each of the 100 rows would give a tenth of this.
    assert uncertainty(year(monitoring='"burning.burnt" = { tolerance = 5 }')).interval == around(1400, 10)


def test_a_tolerance_on_an_equation_is_that_of_its_whole_figure(year):
    outcome = uncertainty(year(project=emitted, monitoring="emitted = { tolerance = 5 }"))
    assert outcome.interval == around(1400, 10)


def test_a_factor_on_both_sides_is_one_draw(year):
    # 10% of 600 − 200 t. Two draws would give the root of 60² + 20².
    assert uncertainty(year(coal=", tolerance = 10")).interval == around(1400, 40)


def test_a_factor_is_one_draw_through_a_parameter_and_a_look_up(year):
    outcome = uncertainty(year(coal=", tolerance = 10", B_='factor = "coal"'))
    assert outcome.interval == around(1300, 30)
    assert [len(swing.inputs) for swing in outcome.swings] == [2]


def test_an_uneven_range_keeps_each_side_its_own_width(year):
    assert uncertainty(year(A_=", range = [980, 1100]")).interval == around(1400, 20, 100, within=0.005)


def test_a_draw_stops_at_its_parameters_bound(year):
    # B cannot be negative, so half of the draws leave the reduction as it is.
    outcome = uncertainty(year(B_="value = 0, range = [-1, 1]"))
    assert outcome.interval == around(1400, 50, 0)


def test_a_step_that_is_not_linear_is_taken_for_each_draw(year):
    floored = total(maximum(0, burnt * factor(fuel, "tCO2/t") - A / 500))
    # A row emits its 2 t less A / 500. So a fall of 100 in A adds 20 t, and a rise takes nothing off.
    assert uncertainty(year(A_=", tolerance = 10", project=floored)).interval == around(1600, 120, 100)


def test_a_draw_can_take_the_other_branch(year):
    outcome = uncertainty(
        year(A_=", tolerance = 10", project=when(2 * in_reference(emitted) - emitted <= A, 0, emitted))
    )
    assert outcome.interval == pytest.approx((1400 - 100 * NARROWER, 1600 + 100 * NARROWER), abs=0.1)


def test_a_reduction_that_can_be_without_a_value_has_no_interval(year):
    result = year(B_="value = 1, range = [0, 2]", project=emitted * emitted / (B * total(burnt)))
    assert uncertainty(result).interval is None
    assert "sometimes without a value" in uncertainty_section(result, "en").blocks[0].text


def test_ranges_do_not_change_the_credits(year):
    assert year(A_=", range = [0, 1001]", coal=", tolerance = 50").credits == year().credits == 1400


def test_the_inputs_with_no_range_are_named(year):
    outcome = uncertainty(year(A_=", tolerance = 10")).as_json()
    names = [(source["kind"], source["name"]) for source in outcome["no_range"]]
    assert names == [("factor", "coal"), ("meter", "burning.burnt"), ("parameter", "B")]
    assert outcome["inputs"] == [{"kind": "parameter", "name": "A", "at_low": -100, "at_high": 100}]


def test_with_no_range_at_all_there_is_no_interval_rather_than_one_of_no_width(year):
    result = year()
    assert uncertainty(result).as_json()["interval"] is None
    opening = uncertainty_section(result, "en").blocks[0]
    assert isinstance(opening, Paragraph)
    assert "No input of the reduction has a stated range" in opening.text


@pytest.mark.parametrize(("lang", "interval"), [("en", "1,316 to 1,484 tCO2e"), ("ja", "1,316～1,484 tCO2e")])
def test_the_report_gives_the_interval_and_a_tornado(year, lang, interval):
    blocks = uncertainty_section(year(A_=", tolerance = 10"), lang).blocks
    assert isinstance(blocks[0], Pairs)
    assert blocks[0].items[0][1] == interval
    assert sum(isinstance(block, Chart) for block in blocks) == 1


def all_ranged(methodology, inputs, number):
    """The year, with 10% on every parameter, factor and meter."""

    def ranged(entries):
        numbers = (e for e in entries if e.factor or isinstance(e.value, float))
        return tuple(e.model_copy(update={"range": None, "tolerance": 10.0}) for e in numbers) or entries

    project, used = inputs.project, report_year(methodology, inputs, number).scope.factors_used()
    factors = {f.name: (Entry(factor=f.name),) for f in used if f.origin == "library"} | project.factors
    changes = {
        "parameters": {name: ranged(entries) for name, entries in project.parameters.items()},
        "factors": {name: ranged(entries) for name, entries in factors.items()},
        "monitoring": {
            n: Measurement(tolerance=10.0) for n, c in methodology.columns.items() if isinstance(c, Column)
        },
    }
    return report_year(methodology, replace(inputs, project=project.model_copy(update=changes)), number)


class OneDraw(Scope):
    """The plain evaluator, row by row, with each input moved by its deviate."""

    def __init__(self, plain, deviates):
        fixed = [*plain.carried, *(e for e in plain.year.methodology.equations.values() if e.held_fixed)]
        super().__init__(plain.year, plain.folder, plain.records, pinned={e: plain.value(e) for e in fixed})
        self.deviates = deviates

    def moved(self, source):
        return source.at(self.deviates.get(source.key, np.zeros(1)))[0] if source.range else source.value

    def input(self, symbol):
        if isinstance(symbol, Parameter) and (source := parameter_input(symbol, self)):
            return np.asarray(self.moved(source))
        source = meter_input(symbol, self) if isinstance(symbol, Column) else None
        return super().input(symbol) * self.moved(source) if source else super().input(symbol)

    def evaluate_in_context(self, node):
        if isinstance(node, Within):
            return OneDraw(self.scope_of(node), self.deviates).value(node.term)
        if isinstance(node, Previous) and (before := self.years_before(node.term)):
            return OneDraw(before[-1], self.deviates).value(node.term)
        value = super().evaluate_in_context(node)
        if isinstance(node, Lookup):
            resolved = self.resolved_factors[node]
            factors = [self.moved(factor_input(f)) if f else np.nan for f in resolved.factors]
            return (np.array(factors) * resolved.scales)[resolved.codes]
        return value


@EVERY_PROJECT
def test_merged_rows_give_what_the_plain_evaluator_gives_for_each_draw(name, tmp_path, monkeypatch):
    result = all_ranged(*loaded(name, tmp_path))
    root = result.settlement.reduction
    model, generator = Propagation(root, result.scope), np.random.default_rng(0)
    deviates = {key: generator.normal(0, 2, 5) for key in model.inputs}
    expected = [
        OneDraw(result.scope, {k: d[n : n + 1] for k, d in deviates.items()}).figure(root) for n in range(5)
    ]
    assert len(set(expected)) == 5
    assert model(deviates) == pytest.approx(expected, rel=1e-9)
    low, high = json.loads(json.dumps(uncertainty(result).as_json(), allow_nan=False))["interval"]
    assert low < high  # not always around the reduction: a draw past a threshold may void a test
    monkeypatch.setattr(propagation, "_MAX_ARRAY_SIZE", 2 * model.width)
    assert model(deviates) == pytest.approx(expected, rel=1e-9)


def test_the_order_of_the_rows_does_not_move_the_interval(tmp_path):
    result = all_ranged(*loaded("every_node", tmp_path))
    shuffled = with_rows(result, lambda _, count: np.random.default_rng(0).permutation(count))
    assert uncertainty(result).interval
    assert uncertainty(shuffled).as_json() == uncertainty(result).as_json()


def test_memory_does_not_grow_with_draws_times_rows(tmp_path):
    result = all_ranged(*loaded("mkp_pozzolan", tmp_path))
    long = with_rows(
        result, lambda log, count: np.tile(np.arange(count), 100 if log.name == "shipments" else 1)
    )
    assert len(long.scope.records["shipments"]) > 50_000  # times 20,000 draws, that would be 8 GB
    tracemalloc.start()
    outcome = uncertainty(long)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert outcome.draws == 20_000
    assert peak < 30_000_000
