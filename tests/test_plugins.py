import math
import random
import re
import zlib
from dataclasses import replace

import numpy as np
import pytest

import sakugen
from sakugen.declare.columns import Column, Highest, TextColumn
from sakugen.formula.evaluate import Evaluator, float_array
from sakugen.formula.graph import walk
from sakugen.formula.record_nodes import Filled, Is, Lookup, Previous, Total, TotalBy
from sakugen.plugins import built_in


@pytest.mark.parametrize(
    ("year", "digits", "published"), [(2024, 0, (59_958, 9_286, 50_672)), (2022, 1, (13.5, 2.1, 11.4))]
)
def test_the_outside_cookstove_plugin_gives_its_published_figures(cookstove, cli, year, digits, published):
    result = cli("report", cookstove.example, "--year", year, "--json").json
    ours = (result["emissions"]["reference"], result["emissions"]["project"], result["reduction"])
    assert tuple(round(figure, digits) for figure in ours) == published


def test_an_outside_plugin_gets_every_document_and_a_bundle_that_verifies(cookstove, cli):
    assert cli("init", "stoves", "--methodology", "cookstove", "--example").code == 0
    assert cli("report", "stoves", "--year", 2024, "--out", "out").code == 0
    assert cli("verify", "out/bundle.zip", "--json").json["recomputed"]["credits"] == 50_672


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ("import sakugen as s\n\ns.constant(1, 'kWh') + s.constant(1, 'GJ')", "kWh and GJ cannot be added"),
        ("\n\nimport no_such_module", "broken_plugin.py:3"),
        ("raise SystemExit(3)", "SystemExit"),
        ("METHODOLOGY = 1", "must be a Methodology"),
    ],
)
def test_a_broken_plugin_is_named_and_the_others_still_work(cli, kiln, tmp_path, monkeypatch, source, said):
    info = tmp_path / "site" / "broken-1.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Name: broken\nVersion: 1\n", encoding="utf-8")
    (info / "entry_points.txt").write_text(
        "[sakugen.methodologies]\nbroken = broken_plugin:METHODOLOGY\n", encoding="utf-8"
    )
    (info.parent / "broken_plugin.py").write_text(source, encoding="utf-8")
    monkeypatch.syspath_prepend(info.parent)
    ran = cli("methodologies")
    assert (ran.code, "mkp_pozzolan" in ran.out) == (0, True)
    assert "broken (broken_plugin:METHODOLOGY)" in ran.err
    assert said in ran.err
    assert cli("methodologies", "broken").code == 2
    assert kiln.report()["credits"] == 400


class Arbitrary(Evaluator):
    """Any project at all: each input is drawn from the seed, and `moved` is drawn a second time."""

    def __init__(self, seed, moved=None):
        super().__init__()
        self.seed, self.moved = seed, moved

    def draws(self, symbol, *, again):
        return random.Random(zlib.crc32(f"{self.seed} {symbol.log} {symbol.name} {again}".encode()))

    def input(self, symbol):
        draw = self.draws(symbol, again=symbol is self.moved)
        if draw.random() < 0.1 and not symbol.log and getattr(symbol, "default", 0) is None:
            return None
        if symbol.name in ("planning", "monitored"):
            return float_array(draw.random() < 0.5)
        values = [10 ** draw.uniform(-2, 2) for _ in range(2)]
        if draw.random() < 0.3:  # checks turn on a log with nothing in it, and on limits such as 105 °C
            values = [draw.choice([0, 105, 1000])] * 2
        blank = getattr(symbol, "optional", False) and draw.random() < 0.3
        return float_array([math.nan] * 2 if blank else values) if symbol.log else float_array(values[0])

    def total(self, values, term):
        return float_array(np.sum(values))

    def compute(self, expr):
        """Count every row in a total, since arbitrary figures would put every member at fault."""
        return (
            self.total(self.value(expr.summand), expr) if isinstance(expr, Total) else super().compute(expr)
        )

    def evaluate_in_context(self, node):
        if isinstance(node, Previous):
            return float_array(1)
        if isinstance(node, Filled):
            return float_array([0, 0])
        if isinstance(node, Is):
            draw = self.draws(node.symbol, again=node.symbol is self.moved)
            held = [draw.choice([*node.symbol.choices]) == node.choice for _ in range(2)]
            return float_array(held if node.log else held[0])
        if isinstance(node, Lookup | TotalBy):
            return float_array(math.prod(1 + self.value(part) for part in node.parts))
        place = getattr(node, "folder", None) or getattr(node, "keys", "")
        return self.value(node.term) * random.Random(f"{self.seed} {place}").uniform(0, 2)


def inert_inputs(methodology):
    """The inputs that no figure, condition or check responds to in any of the trials."""
    columns = methodology.columns.values()
    outcomes = [
        *methodology.results,
        *methodology.further,
        methodology.rules.material_share,
        *(test for condition in methodology.eligibility for test in condition.tests),
        *(check.holds for check in methodology.checks),
        *(
            c.blank.valid
            for c in columns
            if isinstance(c, Column) and isinstance(c.blank, Highest) and c.blank.valid is not None
        ),
    ]
    read = {
        part for node in walk(*outcomes) if isinstance(node, Is | Lookup | TotalBy) for part in node.parts
    }
    named_in_formulas = [
        c for c in columns if isinstance(c, TextColumn) and c in read and c is not c.owner.member
    ]
    inert = [
        # An explanation only lifts a check that arbitrary figures hardly ever reach.
        *(p for p in methodology.parameters.values() if not getattr(p, "needs_evidence", False)),
        # The engine corrects the readings by a meter's error, so no equation of the plugin holds it.
        *(c for c in columns if isinstance(c, Column) and c.name != "meter_error"),
        *named_in_formulas,
    ]
    inputs = {outcome: set(walk(outcome)) for outcome in outcomes}
    for seed in range(400):
        plain = Arbitrary(seed)
        valued = [outcome for outcome in outcomes if inert and not np.isnan(plain.value(outcome)).all()]
        inert = [
            symbol
            for symbol in inert
            if not differs(
                plain, Arbitrary(seed, symbol), [each for each in valued if symbol in inputs[each]]
            )
        ]
    return [symbol.name for symbol in inert]


def differs(one, other, outcomes):
    pairs = ((one.value(outcome), other.value(outcome)) for outcome in outcomes)
    return any(np.any(np.abs(a - b) > 1e-9 * np.abs(a)) for a, b in pairs)


@pytest.mark.parametrize("methodology", built_in(), ids=lambda methodology: methodology.name)
def test_each_declared_input_can_move_a_result(methodology):
    assert inert_inputs(methodology) == []


def test_each_of_the_cookstoves_inputs_can_move_a_result(cookstove):
    assert inert_inputs(cookstove) == []


def test_an_input_that_cancels_out_is_caught(cookstove):
    lost = sakugen.Parameter("lost", "tCO2", en="x", ja="x", cite=sakugen.OURS)
    leakage = sakugen.Equation(
        "LE_x", "tCO2", sakugen.maximum(0, lost - lost), en="x", ja="x", cite=sakugen.OURS
    )
    assert inert_inputs(replace(cookstove, leakage=leakage)) == ["lost"]


INSTRUCTION = re.compile(r"(^|\. )(Add|Check|Complete|Correct|Enter|Find|Give|Inspect|Look|Record) |ください")


@pytest.mark.parametrize("methodology", built_in(), ids=lambda methodology: methodology.name)
def test_a_checks_advice_is_in_its_remedy_and_every_error_has_one(methodology):
    for check in methodology.checks:
        assert not INSTRUCTION.search(check.en + check.ja), check.code
        assert check.remedy.en or check.severity != "error", check.code
