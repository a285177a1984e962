"""A methodology's eligibility conditions and checks, applied to one scope."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sakugen.declare.checks import Check, Condition
from sakugen.declare.logs import TextColumn
from sakugen.engine.parameters import show
from sakugen.engine.scope import Scope
from sakugen.findings import Finding, error
from sakugen.formula.layout import numeric, symbolic
from sakugen.formula.nodes import Expr, Symbol
from sakugen.formula.printing import plain
from sakugen.inputs.project import Claim
from sakugen.text import LANGS, Text


@dataclass(frozen=True, eq=False)
class Test:
    expr: Expr
    passed: bool | None
    """None if the data cannot tell."""
    failed_row: int | None = None


@dataclass(frozen=True, eq=False)
class Verdict:
    condition: Condition
    claim: Claim | None
    has_evidence: bool
    tests: tuple[Test, ...]

    @property
    def holds(self) -> bool:
        declared = self.claim is not None and self.claim.met
        return declared and self.has_evidence and all(test.passed is not False for test in self.tests)


def verdicts(scope: Scope) -> tuple[Verdict, ...]:
    inputs = scope.year.inputs
    return tuple(
        Verdict(
            condition,
            inputs.project.eligibility.get(condition.name),
            condition.name in inputs.evidence,
            tuple(_test(expr, scope) for expr in condition.tests),
        )
        for condition in scope.year.methodology.eligibility
    )


def _test(expr: Expr, scope: Scope) -> Test:
    if expr.log is None:
        value = scope.figure(expr)
        return Test(expr, None if math.isnan(value) else bool(value))
    values = scope.rows(expr)
    if len(failed := np.flatnonzero(values == 0)):
        return Test(expr, False, int(failed[0]))
    return Test(expr, True if (values == 1).any() else None)


def worded(test: Test, scope: Scope) -> Text:
    """The test in symbols, and with its numbers where it has one set of them."""
    forms = (symbolic, numeric) if test.expr.log is None and test.passed is not None else (symbolic,)
    return Text(*(" → ".join(plain(form(test.expr, lang, scope)) for form in forms) for lang in LANGS))


def eligibility_findings(verdict: Verdict, scope: Scope) -> Iterator[Finding]:
    claim, name = verdict.claim, verdict.condition.name
    place = scope.year.inputs.place("eligibility", name)
    about = {"name": name, "title": verdict.condition.title}
    if claim is None:
        yield error("engine.ineligible.undeclared", place, **about)
    elif not claim.met:
        yield error("engine.ineligible.not_met", place, **about)
    elif not verdict.has_evidence:
        key = "engine.ineligible.evidence_missing" if claim.evidence else "engine.ineligible.no_evidence"
        yield error(key, place, path=claim.evidence, **about)
    for test in verdict.tests:
        if test.passed is False:
            row = (
                None if test.failed_row is None else scope.records[str(test.expr.log)].place(test.failed_row)
            )
            yield error("engine.ineligible.contradicted", row or place, test=worded(test, scope), **about)


def check_findings(check: Check, scope: Scope) -> Iterator[Finding]:
    mentioned = scope.year.methodology.mentioned(check)
    log = check.holds.log
    holds = scope.rows(check.holds) if log else scope.value(check.holds)
    for position in np.flatnonzero(holds == 0).tolist():
        values = {name: shown(symbol, scope, position) for name, symbol in mentioned.items()}
        place = scope.records[log].place(position) if log else None
        yield Finding(check.code, check.severity, check.message.format(**values), place)


def shown(symbol: Symbol, scope: Scope, position: int = 0) -> str:
    """A symbol's value with its unit; of a column, that in one row."""
    if isinstance(symbol, TextColumn):
        codes, names = scope.names(symbol)
        return names[codes[position]] if codes[position] >= 0 else "—"
    if supplied := scope.year.parameter(symbol):
        return supplied.shown
    return show(float(scope.rows(symbol)[position]) if symbol.log else scope.figure(symbol), symbol.unit)
